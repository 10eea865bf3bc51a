"""Beyond the paper: a streamer's multiples, removed in the data space by srme and in the image space by shotmig."""

from typing import Any

import numpy as np

from rsf_py import Cube
from rsf_py.proj import Claim, Flow, Plot, Result, Variant

FIRST_SHOT, LONGEST = 1800, 1587
WHOLLY_ON_LINE = FIRST_SHOT + LONGEST  # the first shot whose streamer lies where there were shots
DEEP = "min1=600 max1=1750 min2=2700 max2=4700"
BEYOND = "Beyond the paper."


def _flat_layers() -> None:
    for name, order in (("with", 5), ("without", 0)):
        Flow(name, None, f"""flatmod v=1500,1900,2400 z=300,750,1250 r=0.45,0.2,0.25 order={order} freq=20
             nt=551 dt=0.004 nh=72 dh=25 oh=112 | spray axis=3 n=12 d=50 label=Shot unit=m""")


def _folded_layers() -> None:
    """Finite differences with both ghosts. Without the free surface, mirror images above it give the same ghosts."""
    tops = ("300+0.04*x2+25*sin(x2/350)", "850+70*sin(x2/450+1)", "1600-0.07*x2")
    grid = "n1=187 o1=-60 d1=10 n2=521 d2=10 label1=Depth unit1=m label2=Distance unit2=m"
    for name, water, steps in (("earth", 1500, (300, 400, 500)), ("earth_density", 1000, (900, 300, 200))):
        layers = "".join(f"+{step}*(1+tanh((x1-({top}))/6))/2" for step, top in zip(steps, tops, strict=True))
        Flow(name, None, f'math {grid} output="{water}{layers}"')
    Flow("model", "earth", "window min1=0")
    Flow("density", "earth_density", "window min1=0")
    Flow("velocity", "model", "window j2=2")
    one = f"acoustic freq=12 nt=276 dt=0.008 sx={FIRST_SHOT} rx=-112 drx=-25 nrx=60 moving=y aperture=400"
    for name, model, density, depths in (("with", "model", "density", "free=y sz=10 rz=10"),
                                         ("source", "earth", "earth_density", "sz=10 rz=10,-10"),
                                         ("mirrored", "earth", "earth_density", "sz=-10 rz=10,-10")):
        Flow(f"{name}_direct", model, f"math output=1500 | {one} {depths} | window | spray axis=3 n=132")
        Flow(name, model, f"""{one} {depths} dsx=25 nsx=132 density={density}.rsf
             | add {name}_direct.rsf scale=1,-1""")
    Flow("without", "source mirrored", """add ${SOURCES[1]} scale=1,-1
         | put o4=1 d4=-2 | math output=input*x4 | stack axis=4 norm=n""")


def rules() -> None:
    with Variant("plain_"):
        _flat_layers()
        Flow("srme", "with", "srme")
        Flow("spoilt", "with", "srme niter=1")
        _shots("A", "Flat layers from exact traveltimes", "0")
    with Variant("folds_"):
        _folded_layers()
        Flow("srme", "with", "srme")
        Flow("spoilt", "with", "put o2=112 d2=25 | srme | put o2=-112 d2=-25")  # the streamer on the wrong side
        _shots("B", "Folded layers by finite differences, with ghosts", "4300")
        migrate = "shotmig velocity=velocity.rsf fmin=2 fmax=32 period=4 aperture=400"
        Flow("with_image", "with", f"{migrate} below=500 multiples=filled.rsf | window {DEEP}")
        Flow("unfilled_image", "with", f"put o2=-112.5 | splitspread | {migrate} below=500 multiples=unfilled.rsf")
        for name in ("without", "srme"):
            Flow(f"{name}_image", name, f"{migrate} | window {DEEP}")
        for name in ("filled", "unfilled"):
            Flow(f"{name}_deep", name, f"window {DEEP}")
            Flow(f"{name}_result", "with_image", f"adaptsub prediction={name}_deep.rsf robust=y")
        Flow("plain_result", "with_image", "adaptsub prediction=filled_deep.rsf")
        _images()
    _claims()


def _shots(number: str, words: str, position: str) -> None:
    Flow("error", "srme without", "add ${SOURCES[1]} scale=1,-1")
    titles = {"with": "Recorded", "srme": "After srme", "without": "Primaries", "error": "Error"}
    for name, title in titles.items():
        Plot(name, f"""window n3=1 min3={position} | pow pow1=1
             | grey pclip=99.5 title='{title}' label2=Offset unit2=m width=2.8 screenratio=1.7""")
    Result("shots", list(titles), "SideBySideAniso shareclip=y", figure=number,
           caption=f"{BEYOND} {words}: a shot into a streamer that starts at 112 m, gained by t and at one clip. "
                   "(a) As recorded, (b) after srme with its defaults, (c) modelled without multiples, and (d) the "
                   "difference of (b) and (c).")


def _images() -> None:
    titles = {"with_image": "With multiples", "without_image": "Primaries", "srme_image": "Data space",
              "filled_result": "Image space"}
    shown = "grey pclip=99 width=4.5 screenratio=0.58"
    for name, title in titles.items():
        Plot(name, f"{shown} title='{title}'")
    for name, letter in (("srme_image", "c"), ("filled_result", "d")):
        Plot(f"{name}_error", [name, "without_image"],
             f"add ${{SOURCES[1]}} scale=1,-1 | {shown} title='Error of ({letter})'")
    Result("domains", [*titles, "srme_image_error", "filled_result_error"],
           "Panels columns=2 shareclip=y screenratio=0.9", figure="C",
           caption=f"{BEYOND} The folded layers' image at one clip, (a) with and (b) without multiples in the data. "
                   "They are removed (c) by srme before migration, and (d) from the image, with a prediction from the "
                   "same filled gathers and adaptsub robust=y. (e, f) The differences from (b).")


def removed(result: Cube, recorded: Cube, primaries: Cube, first: int = 0) -> float:
    """In dB, from the shot or trace `first` on. Harm to the primaries counts against it."""
    before, after = (np.linalg.norm(cube.data[first:] - primaries.data[first:]) for cube in (recorded, result))
    return float(20 * np.log10(before / after))


def removed_on_line(result: Cube, recorded: Cube, primaries: Cube) -> float:
    return removed(result, recorded, primaries, int(np.searchsorted(result.axes[2].values, WHOLLY_ON_LINE)))


def primaries_change(result: Cube, primaries: Cube) -> float:
    ours, true = (cube.data.astype(float).ravel() for cube in (result, primaries))
    return abs(float(20 * np.log10(abs(ours @ true) / (true @ true))))


def _claims() -> None:
    tenth: dict[str, Any] = {"own": True, "unit": "dB", "at_least": 10, "basis": "a tenth of the energy is left"}
    thirtieth: dict[str, Any] = tenth | {"at_least": 15, "basis": "a thirtieth of the energy is left"}
    flat, folded = "plain_with plain_without", "folds_with folds_without"
    images = "folds_with_image folds_without_image"
    Claim("srme_flat", f"{BEYOND} srme removes the multiples of flat layers from a streamer. Control: one iteration.",
          sources=f"plain_srme {flat}", control=f"plain_spoilt {flat}", measure=removed, **thirtieth)
    Claim("srme_folded", f"{BEYOND} It removes those of folded layers, once the streamer lies where there were shots. "
          "Control: the streamer on the wrong side.", sources=f"folds_srme {folded}",
          control=f"folds_spoilt {folded}", measure=removed_on_line, **tenth)
    Claim("srme_whole_line", f"{BEYOND} It removes those of folded layers from the whole line, first shots included. "
          "Control: the streamer on the wrong side.", sources=f"folds_srme {folded}",
          control=f"folds_spoilt {folded}", measure=removed, **tenth)
    Claim("srme_primaries", f"{BEYOND} It keeps their primaries: the change. Control: the error alone.", own=True,
          sources="folds_srme folds_without", control="folds_error folds_without", measure=primaries_change,
          at_most=1, unit="dB", basis="the least that shows in a picture")
    Claim("data_space", f"{BEYOND} In the image, the data space removes them. Control: no removal.",
          sources=f"folds_srme_image {images}", control=f"folds_with_image {images}", measure=removed, **tenth)
    Claim("image_space", f"{BEYOND} So does the image space, with adaptsub's defaults.",
          sources=f"folds_plain_result {images}", measure=removed, **tenth,
          not_reproduced="part of the first multiple is left where a strong primary runs along it.")
    Claim("image_space_robust", f"{BEYOND} So does it with robust=y, which matches as srme does. Control: the near "
          "offsets left empty.", sources=f"folds_filled_result {images}", control=f"folds_unfilled_result {images}",
          measure=removed, **tenth,
          not_reproduced="one pass gives the higher orders too much weight, and the stack has no moveout to tell a "
                         "multiple from a primary.")
