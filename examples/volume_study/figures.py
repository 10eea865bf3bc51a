"""The figures of the study."""

from rsf_py.proj import Flow, Plot, Result

PANEL = "width=4 screenratio=1.3"
SHOWN_SHOT = "f2=3200 n2=80"
SHOWN_PANEL = 5  # of the scan, along x and along y
CUTS = "frame1=152 frame2=18 frame3=12"  # through the diffractor, in samples of time, x and y
FROM_THE_CORNER = 'put o2=0 o3=0 label2="Grid x" label3="Grid y"'  # shorter numbers than those of the map


def of_every_step() -> None:
    Result("geometry", "headers", "foldplot", caption="The sources and receivers on the map, and the fold of the bins.")
    Result("shot", "traces", f"window {SHOWN_SHOT} | grey", caption="One shot, recorded on five lines.")
    velocities()
    volumes()


def velocities() -> None:
    Flow("picks", "velocity", f"window n2=1 f2={SHOWN_PANEL} n3=1 f3={SHOWN_PANEL}")
    Plot("semblance", "scan", f"""window n3=1 f3={SHOWN_PANEL} n4=1 f4={SHOWN_PANEL}
         | grey color=viridis allpos=y clip=0.8 title=Semblance {PANEL}""")
    Plot("picks", "graph transp=y yreverse=y plotcol=red plotfat=3")
    Plot("picked", "semblance picks", "Overlay")
    Plot("velocity", f"""{FROM_THE_CORNER} | window n1=1 min1=0.764 | grey transp=n yreverse=n color=viridis mean=y
         scalebar=y title="Stacking velocity at 0.76 s" width=5 screenratio=1""")
    Result("velocities", "picked velocity", "SideBySideAniso",
           caption="The semblance of a supergather near the centre, with its picks; and the picks of the deepest bed, "
                   "whose true velocity rises from 2,310 to 2,390 m/s along x. At the edges all offsets are "
                   "short, and tell little.")


def volumes() -> None:
    slices = f"{FROM_THE_CORNER} | grey3 {CUTS} point1=0.6"
    Result("nmo_stack", f'{slices} clip=0.8 title="NMO stack"', caption="The NMO stack. Its edges have a low fold.")
    Result("crs_stack", f'{slices} clip=0.8 title="CRS stack"', caption="The CRS stack, at the same clip.")
    Result("coherence", f"{slices} color=viridis allpos=y clip=1 title=Coherence",
           caption="The coherence along the CRS operators, from 0 to 1. Where it is near zero, the stack fades.")
    Result("migrated", "migrated.sgy", f'segyread | {slices} clip=0.8 title="Migrated in time"',
           caption="The CRS stack after 3-D time migration, read back from the SEG-Y file that goes out. The "
                   "faint arcs come from the edges of the patch.")
