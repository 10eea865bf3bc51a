"""The random earths, Marmousi, and the streamer lines over them. Lengths are in metres.

Each function makes the rules of one line. Those of the three `Line`s return what it takes to run them.
"""

from dataclasses import dataclass

import numpy as np
from scores import Window

from rsf_py import draw_seed
from rsf_py.proj import Flow, Given, Needs, Variant

AXES = "label1=Depth unit1=m label2=Distance unit2=m"
ABOVE = 4  # cells of water over depth 0, which keep the sources and receivers off the absorbing edge


@dataclass(frozen=True)
class Line:
    """Its files have its prefix: `traces` with their `headers`, the `exact` velocity, and the `true` one to score by.

    The last two differ only for Marmousi. They lie on the grid of all the images, which is a cell by two.
    """

    prefix: str
    title: str
    cell: float
    depths: int
    scored: Window
    gathers: str  # shotmig's settings for the places of the angle gathers
    quick: str  # its settings for a band and an aperture that cost a fraction of the defaults
    mark: str = "ER"


SMALL = Line("", "small basin", 15, 134, Window(2000, 5000, 300, 1600, bed=1500), "ox=2310 dx=600 nx=5",
             "fmax=28 period=2.45 aperture=450")
LARGE = Line("large_", "large basin", 12.5, 201, Window(2500, 7500, 300, 2000, bed=1800), "ox=3000 dx=1000 nx=5",
             "fmax=35 period=2.75 aperture=400", "CR")
MARMOUSI = Line("marmousi_", "Marmousi", 12.5, 240, Window(2500, 7500, 300, 2500, bed=2000), "ox=3000 dx=1000 nx=5",
                "fmax=28 period=3.3 aperture=600", "CR")
LONG_STREAMER = "sx=2500 dsx=50 nsx=130 rx=-100 drx=-25 nrx=96"  # offsets of 100 to 2,475 m


def _basin(line: Line, seed: int, length: float, lenses: tuple[int, ...], deepest: float) -> None:
    """Water, a gradient that follows the folds, and lenses of 15% near the given places. Only the density has beds."""
    random, cell = np.random.default_rng(draw_seed(seed)), line.cell

    def between(low: float, high: float) -> str:
        return f"{random.uniform(low, high):.4g}"

    seabed = between(100, 250)
    fold = (f"{between(60, 130)}*sin(x/{between(640, 1100)}+{between(0, 6.28)})"
            f"+{between(20, 45)}*sin(x/{between(320, 480)}+{between(0, 6.28)})"
            f"+(x-{length / 2:g})*({between(-0.03, 0.03)})")
    velocity = f"({between(1550, 1700)}+{between(0.5, 0.75)}*age)"  # the age is the unfolded depth under the sea bed
    signs = random.permutation(["+", "-", *random.choice(["+", "-"], len(lenses) - 2)])
    for centre, sign in zip(lenses, signs, strict=True):
        # The widths are those at half of the height, where 2.773 / 4 is ln 2.
        velocity += (f"*(1{sign}0.15*exp(-2.773*(((x-{between(centre - 250, centre + 250)})/{between(800, 1200)})^2"
                     f"+((z-{between(600, deepest)})/{between(250, 400)})^2)))")
    Flow("age", None, f"""math n1={line.depths + ABOVE} o1={-ABOVE * cell} d1={cell}
         n2={round(length / cell) + 1} d2={cell} {AXES} output=x1
         | deform datum={seabed} fold={fold} growth=tanh(depth/1200)""")
    Flow("model", "age", f"sediment seabed={seabed} age=age.rsf value={velocity} | put label=Velocity unit=m/s")
    Flow("density", "age", f"""strata thickness=140 seed={seed}
         | sediment seabed={seabed} water=1000 value=2000+250*beds""")
    Flow("exact", "model", f"window f1={ABOVE} j2=2")
    Flow("true", "exact", "scale")


def _streamer(survey: str, seed: int, redraw: bool = True) -> None:
    """Sources and receivers are at depth 0. There is no free surface, and the direct wave is left in."""
    Flow("shots headers", "model", f"acoustic {survey} sz=0 moving=y dt=0.004 aperture=600 tfile=${{TARGETS[1]}}")
    Flow("traces", "shots", f"bandnoise ratio=0.5 seed={seed}", redraw=redraw)


def small_basin() -> tuple[Needs, ...]:
    """6 by 2 km at 12 Hz, with offsets of 90 to 1,980 m."""
    _basin(SMALL, seed=101, length=6000, lenses=(2900, 4100), deepest=1100)
    _streamer("density=density.rsf freq=12 nt=551 sx=2010 dsx=60 nsx=67 rx=-90 drx=-30 nrx=64", seed=111)
    return ()


def large_basin() -> tuple[Needs, ...]:
    """9 by 2.5 km at 15 Hz."""
    with Variant("large_"):
        _basin(LARGE, seed=102, length=9000, lenses=(3300, 5000, 6700), deepest=1400)
        _streamer(f"density=density.rsf freq=15 nt=626 {LONG_STREAMER}", seed=112)
    return (Needs.time(6),)


def marmousi() -> tuple[Needs, ...]:
    """At 12 Hz, with a constant density. Reflection times cannot resolve its thin beds, so the truth is smoothed."""
    model, need = Given("marmousi", "rsf", "make the Marmousi model of the Institut Français du Pétrole an RSF file, "
                                           "depth × x in m and m/s at 12.5 m")
    with Variant("marmousi_"):
        Flow("model", [model], f"""math output=input-1500 | pad beg1={ABOVE} | math output=input+1500
             | put {AXES} label=Velocity unit=m/s""")
        Flow("exact", "model", f"window f1={ABOVE} j2=2")
        # These triangles have a standard deviation of 100 m.
        Flow("true", "exact", "math output=1/input | smooth rect1=20 rect2=10 | math output=1/input")
        _streamer(f"freq=12 nt=751 {LONG_STREAMER}", seed=113, redraw=False)
    return (Needs.time(12), need)


def faulted() -> None:
    """Four thin beds in a gradient, cut by two faults, and six point scatterers. All are changes of the density.

    `diffractors` gets the x, the two-way vertical time and the wavelength of the eight cuts and the six scatterers.
    """
    random, frequency = np.random.default_rng(draw_seed(103)), 18
    gradient, height, radius, phase = random.uniform([0.6, 20, 300, 0], [0.9, 45, 450, 6.28]).round(2)
    tops = (np.linspace(400, 1100, 4) + random.uniform(-30, 30, 4)).round()
    contrasts = (random.choice([-1, 1], 4) * random.uniform(200, 400, 4)).round()
    # For each fault: its x at a depth of 750 m, its dx/dz, and how far it lifts the beds on its right.
    faults = random.uniform([[1000, 0.1, -60], [2200, -0.5, 25]], [[1400, 0.5, -25], [2600, -0.1, 60]]).round(2)
    x = (600 + 400 * (np.arange(6) + random.uniform(0.15, 0.85, 6))).round()
    z = random.uniform(330, 1150, 6).round()
    beds = "".join(f"{size:+g}*exp(-((age-{top:g})/13)^2)" for size, top in zip(contrasts, tops, strict=True))
    Flow("age", None, f"""math n1={131 + ABOVE} o1={-10 * ABOVE} d1=10 n2=451 o2=-700 d2=10 {AXES} output=x1
         | deform fold={height}*sin(x/{radius}+{phase}) throws={_listed(faults[:, 2])}
           faults={",".join(f"{place}{slant:+g}*(z-750)" for place, slant, _ in faults)}""")
    Flow("density", "age", f"""sediment seabed=-100 age=age.rsf value=2000{beds}
         px={_listed(x)} pz={_listed(z)} excess=800 radius=13""")
    Flow("model", "age", f"math output=1500+{gradient}*(x1+abs(x1))/2")
    _streamer(f"density=density.rsf freq={frequency} nt=376 sx=325 dsx=50 nsx=70 rx=-25 drx=-25 nrx=40", seed=114)

    for (place, slant, throw), lift in zip(faults, np.cumsum(faults[:, 2]), strict=True):
        depths = tops
        for _ in range(8):  # the cut lies half way between a bed's two ends
            along = place + slant * (depths - 750)
            depths = tops - height * np.sin(along / radius + phase) - lift + throw / 2
        x, z = np.append(x, along), np.append(z, depths)
    velocity = 1500 + gradient * z
    table = np.concatenate([x, 2 * np.log(velocity / 1500) / gradient, velocity / frequency])
    Flow("diffractors", None, f"""spike n1={len(table)} nsp={len(table)} k1={_listed(np.arange(len(table)) + 1)}
         mag={_listed(table)} | put n1={len(x)} n2=3 fdom={frequency}""")


def _listed(values: np.ndarray) -> str:
    return ",".join(f"{value:.5g}" for value in values)
