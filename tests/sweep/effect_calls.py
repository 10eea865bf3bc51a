"""What the search for parameters without effect needs besides the base calls."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from rsf_py import Cube, sf
from tests.sweep.base_calls import _parsed, cubes

# Each is added to the program's first base call, from which a key with no value is taken out. Between these and the
# program's switches, every declared condition is reached.
FURTHER_CALLS = {
    "add": ["0="],
    "arealmig": ["<field3 source=field3 velocity=velocity3"],
    "bandpass": ["flo= fhi="],
    "bornmod": ["<image3 like=field3 source=field3 velocity=velocity3"],
    "byte": ["clip=0.5", "minval=-0.3 maxval=0.4", "allpos=y maxval=0.4", "<fields clip=0.5 mean=y"],
    "contour": ["c=0.1,0.25", "nc=4 c0=0 dc=0.2"],
    "crs": ["fresnel=0"],
    "crsstack": ["fresnel=0"],
    "cut": ["f1=4 n1=3 j1=2"],
    "deform": ["fold= faults= throws="],
    "dots": ["clip=0.5"],
    "elevstatics": ["vertices=vertices"],
    "fft1": ["<complex inv=y"],
    "focusscan": ["<field3 source=field3 velocity=velocity3", "<fields source=fields vertices=vertices"],
    "graph": ["min2=-1 max2=2", "symbol=o", "symbol=o join=y legend=A"],
    "grey": ["clip=0.5", "minval=-0.3 maxval=0.4", "allpos=y maxval=0.4", "minval=-0.3 gpow=0.5"],
    "grey3": ["clip=0.5", "minval=-0.3 maxval=0.4"],
    "headermath": ["key=offset"],
    "headertable": ["match= table=traces.csv"],
    "in": ["a.rsf info=n"],
    "intbin": ["xk=tracf yk=fldr"],
    "math": ["output=input", "d5=2 o5=1 label5=A unit5=m"],
    "mutter": ["slope0=0.0004"],
    "nmo": ["mute=3", "<traces tfile=headers velocity=guide h0=10"],
    "pad": ["n1=40"],
    "pow": ["pow1=2"],
    "remap1": ["o1=0.01"],
    "reverse": ["which=0"],
    "ricker1": ["frequency=20"],
    "scale": ["rscale=2"],
    "sediment": ["excess=", "px= pz="],
    "segyheader": ["ns=keys dt=keys delrt=keys"],
    "smooth": ["rect1=1"],
    "spike": ["p2=1 k2=2", "d3=2 o3=1 label3=A unit3=m p3=1"],
    "tracekill": ["<traces tfile=headers vertices=vertices auto=n"],
    "unif2": ["dvdx=1 dvdz=1"],
    "wemva": ["<fields source=fields vertices=vertices"],
    "wiggle": ["clip=0.5", "min2=0 max2=100"],
    "window": ["f1=4 n1=3 j1=2"],
}

# Values to try first, by parameter or by PROGRAM.PARAMETER.
VALUES = {
    "CDPtype": "2",
    "edge": "0.4",
    "fmax": "20",
    "times": "0.1,0.2",
    "extrap.start": "20",
    "intbin.xmin": "2",
}

# How many changes the test makes for a program. Most have fewer, and get them all.
MOST_CHANGES = 100
FEWER_CHANGES = {"adaptsub": 4, "crs": 10, "crs3": 10, "lsmig": 15, "niptomo": 10, "pen": 1, "srme": 4, "wemva": 4}
FEWER_CHANGES |= dict.fromkeys("arealmig bornmod crsgather crsopt crssmooth crsstack graph resstatics".split(), 15)
FEWER_CHANGES |= dict.fromkeys("acoustic cmpscan cmpstack contour dots focusscan shotmig wiggle".split(), 30)
FEWER_CHANGES |= dict.fromkeys("marchenko rmarchenko smarchenko srmarchenko".split(), 30)

# Where a parameter may change nothing, and yet gets no warning. An entry is PROGRAM.PARAMETER, with * for any.
# After @ may follow some text that the call must have.
EXCUSES = {
    "It affects only the speed and the memory.": "*.memory",
    "It overrules a file's headers, and these are right.": """
        *.geometry *.dcdp *.component *.line *.byteorder *.weighting
        segyread.d1@read=h segyread.format@read=h suread.d1@read=h suread.format@read=h
    """,
    "The stages of crs take one aperture and one set of limits, and their help says which parts each passes over.": """
        cmpscan.xmax cmpscan.xtimes cmpscan.amin cmpscan.amax cmpstack.xmax cmpstack.xtimes
        anglescan.hmax anglescan.htimes anglescan.vmin anglescan.vmax knscan.hmax knscan.htimes crsstack.window
        crsopt.*@pragmatic
    """,
    "Its other value is the one in effect, or is refused.": """
        laplac.adj smooth.adj smooth.box1@diff1=y smooth.diff1@box1=y stack.norm
        *.intime@velocities= *.times@velocities=2000 *.scalebar@scalebar=y *.wantscalebar@scalebar=y
        vscan.type@semblance=y vscan.semblance@type=s vscan.weight@plain=y
        timemig.volume contour.allpos@c= contour.allpos@c0= nmo.plain foldplot.map@geometry=cdp
        cmpstack.nx crsopt.nx crssmooth.nx crsstack.nx crsgather.nx
    """,
    "Velocities that are read as slownesses or as squares leave nothing of this input.": """
        *.*@slowness=y *.*@squared=y *.*@slow=y
    """,
    "This small input cannot show it.": """
        basins.conjugate minimise.conjugate
        Movie.shareclip basins.niter basins.wide minimise.wide calibrate.freq clip.value convolve.correlate
        datstretch.inv dipfilter.ang1 dipfilter.v3 dipfilter.v4 dix.niter dix.vmin dix.vmax
        fft1.opt fft3.opt fft3.even spectra.opt grey3.wanttitle@bytes
        headertable.missing headertable.offset in.history intbin.xmin@inv=y intbin.xmax@inv=y intbin.ymin@inv=y
        marchenko.tol mme.niter shotmig.fill@multiples=y spline.sort time2depth.hold timemig.bend window.squeeze
        elevstatics.vertices tracekill.vertices
        tracekill.auto tracekill.factor tracekill.keep tracekill.tfile pretimemig.bend pretimemig.trim@gathers=cmp
        crssmooth.* crsgather.hmax crsgather.taper spline.fp spline.pattern wemva.mask@source=
        fieldread.pad fieldread.sort fieldread.fldr fieldread.unit segyread.axes picktable.tunit
        csvread.decimal csvread.separator csvread.skip csvread.type
        *.nref@velocity3 bornmod.like@velocity3
        arealmig.aperture bornmod.aperture@source= focusscan.aperture@source= wemva.aperture@source=
    """,
}


def further_calls(program: str, first: dict[Any, Any]) -> Iterator[tuple[str, dict[Any, Any]]]:
    for text in FURTHER_CALLS.get(program, ()):
        arguments = {}
        for key, value in (first | _parsed(text)).items():
            if f"{key}=" not in text.split():
                arguments[key] = _volumes().get(value, value) if isinstance(value, str) else value
        yield f"[+ {text}]", arguments


@cache
def _volumes() -> dict[str, Cube]:
    return {
        "field3": sf.spray(cubes()["field"], axis=3, n=3, d=20, unit="m"),
        "image3": sf.spray(cubes()["reflector3"], axis=3, n=1),
    }


def excuse_for(program: str, key: str, call: str) -> str | None:
    for reason, entries in EXCUSES.items():
        for name, _, word in (entry.partition("@") for entry in entries.split()):
            if name in (f"{program}.{key}", f"*.{key}", f"{program}.*", "*.*") and word in call:
                return reason
    return None
