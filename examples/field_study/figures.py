"""Each step before and after."""

from lines import Line

from rsf_py.proj import Flow, Plot, Result

PANEL = "width=4 screenratio=1.5"
STEPS = (
    ("editing", "raw", "edited", "Bad traces are killed."),
    ("gain", "edited", "gained", "Gain, and the mute of the first breaks."),
    ("fan_filter", "gained", "filtered", "The fan filter against ground roll."),
    ("deconvolution", "filtered", "whitened", "Spiking deconvolution, and a band-pass filter."),
    ("elevation_statics", "whitened", "datumed", "Elevation statics."),
    ("residual_statics", "datumed", "aligned", "Surface-consistent residual statics."),
    ("moveout", "aligned", "flat", "Normal moveout, with its stretch mute."),
)


def of_every_step(line: Line) -> None:
    Result("geometry", "headers", "foldplot", caption="The stacking chart, and the fold.")
    shots(line)
    velocities(line)
    sections()
    depth_migration(line)


def shots(line: Line) -> None:
    Result("shots", "raw", f"window {line.shown_traces} | grey pclip=92", caption="Raw shots.")
    for name, *files, words in STEPS:
        for title, file in zip(("Before", "After"), files, strict=True):
            clip = 92 if file in ("raw", "edited") else 99
            Plot(f"{name}_{title}", file, f"window {line.shown_traces} | grey pclip={clip} title={title} {PANEL}")
        Result(name, f"{name}_Before {name}_After", "SideBySideAniso", caption=f"{words} Each panel has its own clip.")


def velocities(line: Line) -> None:
    for prefix, title in (("first_", "Before residual statics"), ("", "After")):
        Flow(f"{prefix}picks", f"{prefix}velocity", f"window n2=1 min2={line.shown_midpoint}")
        Plot(f"{prefix}semblance", f"{prefix}scan", f"""window n3=1 min3={line.shown_midpoint}
             | grey color=viridis allpos=y clip=0.8 title="{title}" {PANEL}""")
        Plot(f"{prefix}picks", "graph transp=y yreverse=y plotcol=red plotfat=3")
        Plot(f"{prefix}picked", f"{prefix}semblance {prefix}picks", "Overlay")
    Plot("velocity", f'grey color=viridis mean=y scalebar=y title="Stacking velocity" {PANEL}')
    Result("velocities", "first_picked picked velocity", "SideBySideAniso",
           caption=f"The semblance at the midpoint {line.shown_midpoint}, from 0 to 0.8, with the picks; and the "
                   "last picks along the line.")


def sections() -> None:
    titles = {"first_stack": "NMO, no residual statics", "nmo_stack": "NMO", "crs_stack": "CRS",
              "migrated": "Migrated in time", "depth": "Stretched to depth"}
    for name, title in titles.items():
        Plot(name, f'grey pclip=99 title="{title}" {PANEL}')
    Result("stacks", "first_stack nmo_stack crs_stack", "SideBySideAniso shareclip=y",
           caption="The NMO stack before and after residual statics, and the CRS stack, at one clip.")
    Plot("coherence", f'grey color=viridis allpos=y clip=1 scalebar=y title=Coherence {PANEL}')
    Result("coherence", "crs_stack coherence", "SideBySideAniso",
           caption="The CRS stack, and the coherence along its operators. Where that is near zero the operators fit "
                   "only noise, and the stack fades, except at the top, where too few traces are live to tell.")
    Result("migration", "crs_stack migrated depth", "SideBySideAniso shareclip=y",
           caption="The CRS stack, its Kirchhoff time migration, and that in depth by Dix's interval velocities.")
    Result("tape", "migrated.sgy", "segyread | grey pclip=99", caption="The SEG-Y file that goes out, read back.")


def depth_migration(line: Line) -> None:
    for name, title in (("tomogram", "From niptomo"), ("depth_velocity", "After wemva")):
        Plot(name, f'grey color=viridis mean=y pclip=100 scalebar=y title="{title}" {PANEL}')
    Plot("uncertainty", f'grey color=magma allpos=y clip=10 scalebar=y title="Uncertainty of niptomo" {PANEL}')
    Result("depth_velocities", "tomogram depth_velocity uncertainty", "SideBySideAniso",
           caption="The interval velocity from the CRS attributes, that after the migrated shots were made to agree, "
                   "and the estimated error of the first. That estimate is too small at depths far beyond the "
                   "longest offset.")
    Plot("depth_image", f'grey pclip=99 title="Migrated in depth before stack" {PANEL}')
    Plot("stretched", "depth", f'grey pclip=99 max1={line.deepest} title="Stretched to depth" {PANEL}')
    Result("depth_image", "stretched depth_image", "SideBySideAniso",
           caption="The time migration stretched to depth, and the shots migrated in depth. Each has its own clip.")
    for x in line.shown_gathers:
        Plot(f"angles{x}", "angle_gathers", f"""window n2=1 min2={x}
             | grey pclip=99 title="Midpoint {x}" width=3 screenratio=2""")
    Result("angle_gathers", [f"angles{x}" for x in line.shown_gathers], "SideBySideAniso shareclip=y",
           caption="Angle gathers at four positions along the line. Where the velocity is right, the events are flat "
                   "over the angles that were recorded.")
