"""Beyond the chapter: a lens that the starting velocity lacks, recovered from PERM data and from the shots."""

from dataclasses import dataclass

import lens_claims
import lens_figures
import numpy as np
from earth import AXES

from rsf_py import draw_seed
from rsf_py.proj import Flow, Variant

BACKGROUND = "2000+0.2*x1"
SHOTS, AREAL = 51, 4
AS_DEAR = 17  # so many ordinary or encoded shots cost as much for each trial as PERM's areal ones


@dataclass(frozen=True)
class Lens:
    """A Gaussian, 600 m wide and 500 m thick where it has fallen to 1/e."""

    strength: float
    x: int
    depth: int
    frequency: int  # the Ricker's peak, in hertz


def first_lens() -> Lens:
    """The lens on which the defaults of wemva were chosen. Each draw has a random one instead, fast or slow."""
    if (seed := draw_seed(1)) == 1:
        return Lens(0.1, 2000, 450, 10)
    random = np.random.default_rng(seed)
    strength = round(float(random.choice([-1, 1]) * random.uniform(0.07, 0.12)), 3)
    return Lens(strength, int(random.integers(1600, 2400)), int(random.integers(350, 500)), 10)


def survey(lens: Lens) -> None:
    """By finite differences, over three steps in density. A second run without them takes the direct wave away."""
    bump = f"exp(-((x2-{lens.x})/300)^2-((x1-{lens.depth})/250)^2)"
    steps = "+".join(f"tanh((x1-{depth}-{slope}*(x2-2000))/8)" for depth, slope in lens_claims.REFLECTORS)
    Flow("fine", None, f"math n1=146 d1=10 n2=401 d2=10 {AXES} output=({BACKGROUND})*(1{lens.strength:+}*{bump})")
    Flow("density", "fine", f"math output=1300+100*({steps})")
    Flow("true", "fine", "window j2=2")
    Flow("start", "true", f"math output={BACKGROUND}")
    shoot = f"acoustic sx=0 dsx=80 nsx={SHOTS} sz=0 rx=0 drx=20 nrx=201 nt=200 dt=0.012 freq={lens.frequency}"
    Flow("direct", "fine", f"{shoot} rho=1000")
    Flow("shots", "fine", f"{shoot} density=density.rsf | add direct.rsf scale=1,-1")


def perm_data(lens: Lens) -> None:
    """From the image in the starting velocity. Each window follows its reflector as it lies beside the lens."""
    Flow("start_image", "shots", "shotmig velocity=start.rsf nh=31 oz=600 period=2.4")
    for k, (depth, slope) in enumerate(lens_claims.REFLECTORS, 1):
        Flow(f"horizon{k}", None, f"math n1=2 d1=4000 output={depth}+{slope}*(x1-2000)")
        Flow(f"up{k}", "start_image", f"""isolate horizon=horizon{k}.rsf above=80 taper=60
             | perm velocity=start.rsf comb={AREAL} encode=y seed={k} fmax={4.8 * lens.frequency:g}
               source=down{k}.rsf""")
    for side in ("up", "down"):
        Flow(f"perm_{side}", [f"{side}{k}" for k in (1, 2, 3)], "add ${SOURCES[1:]}")


def update(name: str, data: str, options: str = "method=focus") -> None:
    """With the defaults. Areal shots are always focused, so ordinary ones are too, and only the data differ."""
    Flow(name, data, f"wemva velocity=start.rsf history={name}_history.rsf {options}")


def encoded(name: str, count: int) -> None:
    Flow(f"{name}_up", "shots", f"shotcomb velocity=start.rsf comb={count} encode=y source={name}_down.rsf")
    update(name, f"{name}_up", f"source={name}_down.rsf")


def three_kinds(lens: Lens) -> None:
    survey(lens)
    perm_data(lens)
    update("perm", "perm_up", "source=perm_down.rsf")
    encoded("encoded", AS_DEAR)
    update("all", "shots")
    for name in ("all", "perm", "encoded"):
        Flow(f"{name}_image", "shots", f"shotmig velocity={name}.rsf nh=31 oz=600 period=2.4")


def velocity_analysis() -> None:
    with Variant("lens_"):
        three_kinds(first_lens())
        Flow("few_shots", "shots", f"window f3=1 j3={SHOTS // AS_DEAR}")
        update("few", "few_shots")
        encoded("cheap", AREAL)
        Flow("mismatched_up", "perm_up", "reverse which=4 opt=i")  # each with another's phases
        update("mismatched", "mismatched_up", "source=perm_down.rsf")
        lens_figures.comparison(SHOTS, AREAL, AS_DEAR)
        lens_claims.comparison()
    # The defaults were fixed before this lens was modelled.
    with Variant("slow_lens_"):
        three_kinds(Lens(-0.1, 2350, 420, 12))
        lens_figures.second_lens(SHOTS, AREAL, AS_DEAR)
    lens_figures.table()
