"""The paper's models and surveys, stand-ins for its two real lines, and the way in for those lines."""

from collections.abc import Mapping
from dataclasses import dataclass

from rsf_py.proj import Flow, Given, Needs, Variant

AXES = "label1=Depth unit1=m label2=Distance unit2=m"


def plane_wave() -> None:
    """In 300 m of water, with one multiple."""
    pulse, plane = "exp(-((x1-{})/0.02)^2)", "n1=401 o1=-0.4 d1=0.005 label1=Time unit1=s n2=200 d2=50"
    Flow("water", None, "math n1=31 d1=20 n2=200 d2=50 output=1500")
    Flow("up", None, f"math {plane} output={pulse.format(0.4)}-0.6*{pulse.format(0.8)}")
    Flow("down", None, f"math {plane} output={pulse.format(0)}")


def wavelets() -> None:
    for frequency in (18, 10):
        Flow(f"ricker{frequency}", None, f"""math n1=101 o1=-0.2 d1=0.004 output=(3.14159265*{frequency}*x1)^2
             | math output=(1-2*input)*exp(-input)""")


def flat_layers() -> None:
    """350 shots 20 m apart. The sample on the interface has the mean slowness of its two sides."""
    Flow("flat_velocity", None, f"""math n1=291 d1=10 n2=551 d2=20 {AXES}
         output="1/(1/1500+(1/2500-1/1500)*(1+sign(x1-400))/2)" """)
    Flow("wrong_velocity", "flat_velocity", "scale dscale=0.9")
    for name, order in (("primaries", 0), ("all", 1)):
        Flow(f"{name}_shot", None,
             f"flatmod v=1500,2500 z=400,1200 r=0.5,0.5 order={order} freq=18 nt=351 dt=0.008 nh=201 dh=20 oh=-2000")
    for name, full in (("gap", "all"), ("gap_primaries", "primaries")):
        Flow(f"{name}_shot", f"{full}_shot", 'math output="input*(1+sign(abs(x2-10)-100))/2"')  # ten traces, 200 m
    for name in ("primaries", "all", "gap", "gap_primaries"):
        Flow(f"{name}_shots", f"{name}_shot", "spray axis=3 n=350 o=2000 d=20 label=Shot unit=m")


@dataclass(frozen=True)
class Line:
    """Its shots and its velocity are the files with its prefix."""

    prefix: str
    title: str
    migration: str  # shotmig's settings
    deep: str  # the window that has multiples
    position: str = ""  # of the gathers that are shown
    mark: str = "ER"
    needs: tuple[Needs, ...] = ()
    prediction: str = ""  # shotmig's settings for the multiples alone


def _salt_in_sediments(grid: str, seabed: str, top: str, base: str, seed: int) -> None:
    Flow("beds", None, f"""math {grid} {AXES} output=x1
         | deform datum={seabed} fold=-depth*(0.05*sin(x/1100)+0.00002*(x-3000)) | strata thickness=130 seed={seed}""")
    Flow("salt", "beds", f"body top={top} base={base} edge=10")
    Flow("model", "beds", f"sediment seabed={seabed} value=1650+0.45*depth | embed body=salt.rsf value=4500")
    Flow("density", "beds", f"sediment seabed={seabed} water=1000 value=1900+180*beds | embed body=salt.rsf value=2150")
    Flow("velocity", "model", "window j2=2")


def salt() -> Line:
    """With a vertical force and vertical velocity, both at the surface, the free surface multiplies the primaries by
    exactly 4, and adds no ghost.
    """
    shots = "acoustic freq=10 nt=301 dt=0.012 source=dipole sz=0 sx=0 dsx=50 nsx=121 rx=0 drx=30 nrx=201 absorb=12"
    with Variant("salt_"):
        _salt_in_sediments("n1=221 d1=15 n2=401 d2=15", seabed="450+0.015*x", top="950+40*sin(x/260)+((x-3200)/75)^2",
                           base="1600+60*sin(x/600)", seed=2)
        for data, surface, factor in (("with", "y", 0.25), ("without", "n", 1)):
            Flow(f"{data}_vz", "model", f"{shots} density=density.rsf free={surface} vz=$TARGET > /dev/null", stdout=0)
            # No direct wave travels along the surface in vz, so a mute removes the source's own field.
            Flow(data, f"{data}_vz", f"math output=-{factor}e9*input*(1+sign(x1-0.35))/2")
    return Line("salt_", "Stand-in for Sigsbee 2B", "wavelet=ricker10.rsf fmin=1 fmax=25 period=6.5 below=700",
                "min1=1800 min2=900 max2=5100")


def gulf() -> Line:
    """A noisy streamer that starts 150 m behind the source.

    The two ghosts reverse the wavelet, so the sign is changed to make the water bottom image white.
    """
    streamer = """acoustic freq=10 nt=301 dt=0.012 free=y sz=15 sx=2500 rx=-150 drx=-25 nrx=95 moving=y
                  aperture=500 absorb=12"""
    with Variant("gulf_"):
        _salt_in_sediments("n1=201 d1=15 n2=601 d2=12.5", seabed="600+0.02*x+30*sin(x/500)",
                           top="1150+50*sin(x/210)+((x-5000)/60)^2", base="1650+50*sin(x/450)", seed=7)
        Flow("direct", "model", f"math output=1500 | {streamer} | spray axis=3 n=200")
        Flow("shots", "model", f"""{streamer} dsx=25 nsx=200 density=density.rsf
             | add direct.rsf scale=-1,1 | noise snr=25 seed=3 | smooth rect1=2""")
    return Line("gulf_", "Stand-in for the Mississippi Canyon line",
                "wavelet=ricker10.rsf fmin=1 fmax=25 period=6.5 aperture=500",
                "min1=1860 min2=1800 max2=6800", "3500", prediction="below=900")


def _real_data(line: str, tapes: tuple[str, ...], how: str, then: str = "") -> tuple[Needs, ...]:
    """Read a line's SEG-Y files into cubes, and its velocity. Returns what they need."""
    velocity, need = Given(f"{line}_velocity", "rsf",
                           f"{how}; make its velocity an RSF file, depth × x in the data's units")
    Flow(f"{line}_velocity", [velocity], "scale")
    needs = [need, Needs.memory(16), Needs.time(600)]
    for name in tapes:
        tape, need = Given(name, "sgy", how)
        Flow(name, [tape], f"segyread tfile={name}_headers.rsf | shotbin tfile={name}_headers.rsf {then}")
        needs.append(need)
    return tuple(needs)


def sigsbee(arguments: Mapping[str, str]) -> Line:
    needs = _real_data("sigsbee", ("sigsbee_with", "sigsbee_without"),
                       "get Sigsbee 2B, which the SMAART JV made public with and without a free surface",
                       "| splitspread")
    return Line("sigsbee_", "Sigsbee 2B", arguments.get("sigsbee_options", "fmax=40"),
                arguments.get("sigsbee_deep", "f1=-400"), mark="CR", needs=needs)


def canyon(arguments: Mapping[str, str]) -> Line:
    needs = _real_data("canyon", ("canyon_shots",),
                       "get WesternGeco's Mississippi Canyon line, or take a marine line of your own")
    return Line("canyon_", "Mississippi Canyon", arguments.get("canyon_options", "fmin=3 fmax=65"),
                arguments.get("canyon_deep", "min1=3000"), arguments.get("canyon_x", "10000"), "CR", needs)
