"""A small call of every program that succeeds. The sweep changes one thing in it at a time."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rsf_py import Axis, Cube, sf, write
from rsf_py.formats.trace_headers import header_table
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.parameters import REQUIRED
from rsf_py.programs.definition.program import Program
from rsf_py.waves.wavelets import ricker
from tests.records import seg2


class Trial(NamedTuple):
    """Files without a key are in `arguments` under numbers, and standard input under "<"."""

    program: str
    arguments: dict[Any, Any]
    change: str = ""


def _metres(n: int, o: float, d: float, label: str = "Distance") -> Axis:
    return Axis(n, o, d, label, "m")


TIME, DEPTH, ALONG = Axis(32, 0, 0.008, "Time", "s"), _metres(10, 0, 20, "Depth"), _metres(8, 0, 20)
OFFSETS, HALVES, ACROSS = _metres(5, -40, 20, "Offset"), _metres(3, -20, 20, "Half-offset"), _metres(3, 0, 20)
SHOTS, POINTS = _metres(3, 40, 20, "Shot"), _metres(2, 60, 20)
CMP_OFFSETS = _metres(8, 40, 40, "Offset")


def _filled(value: Any, *axes: Axis) -> Cube:
    return Cube(np.float32(value + np.zeros([axis.n for axis in axes[::-1]])), axes)


def _event(at: float, *axes: Axis, size: float = 1.0) -> Cube:
    """A wavelet that comes a little later from trace to trace."""
    first, lags = axes[0], np.linspace(0, 0.5, axes[1].n)[:, None] if axes[1:] else 0
    return _filled(size * ricker((first.values - at) / first.d - lags, 0.15), *axes)


def _headers(first: float = OFFSETS.o) -> Cube:
    shot, channel = np.indices((SHOTS.n, OFFSETS.n)).reshape(2, -1)
    sx, offset = SHOTS.values[shot], first + OFFSETS.d * channel
    keys = {"fldr": shot + 1, "tracf": channel + 1, "sx": sx, "gx": sx + offset, "offset": offset, "gstat": channel}
    return header_table(len(sx), "m", trid=1, gelev=channel, sdepth=4, sut=5, **keys)


def _patch_headers() -> Cube:
    """A line of shots crosses a line of receivers."""
    shot, channel = np.indices((SHOTS.n, OFFSETS.n)).reshape(2, -1)
    keys = {"fldr": shot + 1, "tracf": channel + 1, "sx": 20, "sy": 20 + 40 * shot, "gx": 40 * channel, "gy": 40}
    return header_table(len(shot), "m", trid=1, **keys)


def _cmp_headers() -> Cube:
    cdp, channel = np.indices((SHOTS.n, CMP_OFFSETS.n)).reshape(2, -1)
    offset = CMP_OFFSETS.values[channel]
    sx = 200 + SHOTS.values[cdp] - offset / 2
    record, trace = np.divmod(np.arange(len(sx)), OFFSETS.n)  # numbered as in the other headers
    return header_table(
        len(sx), "m", trid=1, fldr=record + 1, tracf=trace + 1, cdp=cdp + 1, sx=sx, gx=sx + offset, offset=offset
    )


def _areal_survey() -> dict[str, Cube]:
    """Four shots into a square of receivers, over a plane that dips in both directions."""
    sy, sx, gy, gx = np.indices((2, 2, 4, 4)).reshape(4, -1) * [[80], [80], [40], [40]]
    times = np.hypot(0.15 + 5e-5 * (sx + gx) - 3e-5 * (sy + gy), np.hypot(gx - sx, gy - sy) / 2000)
    traces = np.float32(ricker(TIME.values - times[:, None], 19))
    record, trace = np.divmod(np.arange(len(sx)), OFFSETS.n)  # numbered as in the other headers
    headers = header_table(len(sx), "m", trid=1, fldr=record + 1, tracf=trace + 1, sx=sx, sy=sy, gx=gx, gy=gy)
    return {"areal_traces": Cube(traces, [TIME, Axis(len(sx), label="Trace")]), "areal_headers": headers}


@cache
def cubes() -> dict[str, Any]:
    gathers = _event(0.12, TIME, OFFSETS, SHOTS)
    multiple = ricker(TIME.values - 0.08 - 0.1 * (CMP_OFFSETS.values[:, None] / CMP_OFFSETS.last) ** 2, 19)
    corrected = _event(0.12, TIME, CMP_OFFSETS, SHOTS) + np.float32(multiple)
    section, flat = _event(0.12, TIME, SHOTS), _filled(0, TIME, SHOTS)
    return {
        "gathers": gathers,
        "streamer": _event(0.08, TIME, _metres(5, 30, 20, "Offset"), SHOTS),
        "streamer_traces": Cube(gathers.data.reshape(-1, TIME.n), [TIME, Axis(15, label="Trace")]),
        "streamer_headers": _headers(30),
        "offend": _event(0.12, TIME, _metres(3, 0, 20, "Offset"), SHOTS),
        "traces": Cube(gathers.data.reshape(-1, TIME.n), [TIME, Axis(15, label="Trace")]),
        "corrected": corrected,
        "corrected_offsets": _filled(CMP_OFFSETS.values + 5, CMP_OFFSETS),
        "corrected_traces": Cube(corrected.data.reshape(-1, TIME.n), [TIME, Axis(24, label="Trace")]),
        "cmp_headers": _cmp_headers(),
        **_areal_survey(),
        "guide": _filled(2000, TIME, SHOTS),
        "headers": _headers(),
        "vertices": Cube(np.array([[-20.0, 300], [0, 10]])),
        "keys": _filled(np.arange(15) % 4, Axis(15)),
        "offsets": _filled(OFFSETS.values + 5, OFFSETS),
        "complex": gathers.with_samples(np.complex64(gathers.data * (1 + 2j))),
        "spectra": sf.fft1(gathers),
        "section": section,
        "flat": flat,
        "curvature": _filled(0.008, TIME, SHOTS),
        "times": _filled(0.1, SHOTS),
        "wavelet": _event(0, Axis(17, -0.064, 0.008, "Time", "s")),
        "slow_wavelet": _filled(ricker(np.linspace(-0.16, 0.16, 41), 10), Axis(41, -0.16, 0.008)),
        "stacking": _filled(2000, TIME),
        "stacking3": _filled(2000 + ALONG.values[:, None], TIME, ALONG, ACROSS),
        "volume": _event(0.12, TIME, ALONG, ACROSS),
        "scans": _filled(
            1 + np.sin(np.arange(32 * 5 * 9)).reshape(3, 3, 5, 32), TIME, Axis(5, 1500, 200), SHOTS, ACROSS
        ),
        "patch_headers": _patch_headers(),
        "velocity": _filled(2000 + DEPTH.values + ALONG.values[:, None] / 2, DEPTH, ALONG),
        "velocity3": _filled(2000 + DEPTH.values, DEPTH, ALONG, ACROSS),
        "reflector": _event(100, DEPTH, ALONG),
        "weights": _filled(0.5, DEPTH, ALONG),
        "reflector3": _event(100, DEPTH, ALONG, ACROSS),
        "image": _event(100, DEPTH, ALONG, HALVES),
        "horizon": _filled(100, ALONG),
        "field": _event(0.12, TIME, ALONG),
        "field_angles": _filled(2, TIME, ALONG),
        "field_curvatures": _filled(0.007 + ALONG.values[:, None] / 3e5, TIME, ALONG),
        "field_coherence": _filled(0.6 + ALONG.values[:, None] / 500, TIME, ALONG),
        "fields": _event(0.12, TIME, ALONG, POINTS),
        "weak_fields": _event(0.16, TIME, ALONG, POINTS, size=0.1),
        "vz": _event(0.12, TIME, ALONG, size=3e-7),
        "survey3": _event(0.12, TIME, HALVES, ALONG, ACROSS),
        "response": _event(0.1, TIME, ALONG, ALONG, size=0.05),
        "incident": _event(0.03, TIME, ALONG, ALONG),
        "arrivals": _filled(0.122, ALONG, POINTS),
        "late_arrivals": _filled(0.15, ALONG, POINTS),
        "interfaces": _filled(100 + np.arange(8) ** 2 / 4, _metres(8, -100, 50)),
        "bytes": sf.byte(gathers),
        "picture": sf.grey(section),
    }


def write_files() -> None:
    """In the current folder. Commands move and remove them, so they are written before each such call."""
    from PIL import Image

    write("a.rsf", cubes()["gathers"])
    for name, content in {
        "a.sgy": (tape := sf.segywrite(cubes()["gathers"])),
        "short.sgy": tape[:-7],
        "a.su": sf.suwrite(cubes()["gathers"]),
        "a.sg2": seg2(STACK=2, POLARITY=-1, RECEIVER_LOCATION=[5, 10, 15], SHOT_SEQUENCE_NUMBER=4),
        "text.hdr": b"C 1 A line\n",
        "binary.hdr": tape[3200:3600],
        "script.py": b"def draw(canvas):\n    canvas.line([0, 1], [0, 1])\n",
        "shots.csv": b"fldr,selev,remark\n1,10.5,dry\n2,11,\n3,12,wet\n",
        "stations.csv": b"x,y,z\n" + b"".join(b"%d,7,1.5\n" % x for x in range(0, 160, 20)),
        "picks.csv": b"x,t,angle,knip\n" + b"".join(b"%d,0.12,2,0.007\n" % x for x in range(0, 160, 20)),
        "velocities.csv": b"x,t,v\n0,0,1800\n0,0.2,2200\n140,0.1,2100\n",
        "mute.csv": b"offset,time\n0,0.02\n200,0.1\n",
        "horizon.csv": b"x,time\n0,0.1\n140,0.15\n",
        "a.npy": sf.npywrite(cubes()["gathers"]),
        "a.csv": b"depth,v,rho\n0,1500.5,\n10,1600,2.1\n20,1700,2.2\n30,1800,2.3\n",
        "empty.bin": b"",
        "junk.bin": np.random.default_rng(0).bytes(5000),
    }.items():
        Path(name).write_bytes(content)
    Image.new("RGB", (4, 3)).save("a.png")
    Path("short.png").write_bytes(Path("a.png").read_bytes()[:45])
    Path("missing.rsf").unlink(missing_ok=True)
    Path("folder").mkdir(exist_ok=True)


_CRS = "v0=2000 fdom=19"
_SEARCH = "function=(x1-1)^2+x2^2 niter=5"
_SPREAD = "<velocity sx=60 sz=20 rx=20 nrx=3 drx=20 nt=16 dt=0.008"
_FOCUS = "niter=2"
_REFERENCE = "reference=response g0down=fields niter=2 niter0=2"

# For programs whose signature does not tell enough. The first call is varied in every way. A further one, in which
# "+" stands for the first, reaches optional files and other branches. Each file parameter must be in one of them.
TABLE = {
    "acoustic": [f"{_SPREAD} freq=10", f"{_SPREAD} wavelet=slow_wavelet density=velocity vz=y nsx=2 dsx=20 free=y"],
    "anglescan": [f"<section q=curvature {_CRS}"],
    "arealmig": ["<fields source=fields velocity=velocity"],
    "attr": ["", "+ lval=3"],
    "average": ["axis=2", "over=Shot"],
    "bandpass": ["flo=5 fhi=40"],
    "basins": [f"<times {_SEARCH} method=nelder-mead", f"<times {_SEARCH} method=powell"],
    "body": ["<velocity top=40+x/9 base=120"],
    "born3": ["<reflector3 velocity=velocity3 nt=16 dt=0.016 nh=2 dh=40 oh=0 freq=4"],
    "bornmod": [
        "<reflector velocity=velocity like=gathers",
        "+ wavelet=wavelet",
        "<reflector velocity=velocity like=fields source=fields",
    ],
    "calibrate": ["<response misfit=y"],
    "camig": ["<survey3 velocity=velocity3"],
    "cat": ["<gathers gathers", "+ space=y"],
    "cmpbin": ["<traces tfile=headers", "+ half=n ox=40 dx=20 nx=3 oh=0 dh=20 nh=2"],
    "cmplx": ["<gathers gathers"],
    "cmpscan": [_CRS, "<traces tfile=headers v0=2000", "+ guide=guide"],
    "cmpstack": [f"q=curvature {_CRS}", "+ <traces tfile=headers ox=40 dx=20 nx=3"],
    "collect": ["a.rsf a.rsf values1=1,4"],
    "contour": ["<section", "+ numbers=y scalebar=y"],
    "convolve": ["other=wavelet"],
    "cp": ["a.rsf b.rsf", "<gathers"],
    "crs": [
        _CRS,
        "<traces tfile=headers v0=2000",
        "+ method=powell dips=2 rn=y",
        "+ vguide=2000,2100 tguide=0,1 vmig=y",
        "+ guide=guide coherence=y",
        "+ diffractions=y",
    ],
    "crs3": [
        "<areal_traces tfile=areal_headers v0=2000 dy=20 nx=2 ny=2",
        "+ vguide=2000,2100 tguide=0,1 knip=y",
    ],
    "crsgather": [f"angle=flat kn=flat knip=curvature {_CRS}", "+ <traces tfile=headers ox=40 dx=20 nx=3"],
    "crsopt": [
        f"angle0=flat kn0=flat knip0=curvature {_CRS}",
        "+ <traces tfile=headers ox=40 dx=20 nx=3",
        "+ method=nelder-mead",
        "+ method=spg",
        "+ guide=guide",
    ],
    "crssmooth": [
        f"angle0=flat kn0=flat knip0=curvature {_CRS}",
        "+ guide=guide",
        "+ <traces tfile=headers ox=40 dx=20 nx=3",
    ],
    "crsstack": [f"angle=flat kn=flat knip=curvature {_CRS}", "+ <traces tfile=headers ox=40 dx=20 nx=3"],
    "csvread": ["<a.csv missing=0", "file=a.csv columns=rho missing=0"],
    "datstretch": ["datum=offsets"],
    "dd": ["", "+ type=int", "+ type=complex", "+ type=float form=ascii"],
    "decon": ["", "+ gap=0.024 length=0.04 tmin=0.02 tmax=0.2"],
    "deform": ["<velocity fold=x/9 faults=60 throws=20"],
    "depth2time": [
        "<reflector velocity=velocity",
        "<reflector times=0,1 velocities=2000,2500 hold=y",
        "<reflector velocity=stacking intime=y nt=8 dt=0.01",
    ],
    "dipangle": ["<image x=60 width=60 nd=3 na=3"],
    "dipfilter": ["<complex", "+ angle=y dim=3 pass=n"],
    "diprotate": ["<image side=source"],
    "dix": ["<guide", "+ weight=guide rect1=3 rect2=2 vrmsout=y", "times=0,0.2 velocities=2000,2500"],
    "dots": ["<section"],
    "drawing": ["<script.py"],
    "elevstatics": ["<traces tfile=headers v=2000 datum=-5", "<traces tfile=headers uphole=y"],
    "embed": ["<velocity body=reflector value=4500", "<velocity body=reflector filling=velocity"],
    "ermig": ["<field velocity=velocity"],
    "ermod": ["<reflector velocity=velocity"],
    "extrap": ["<field velocity=velocity to=40"],
    "fanfilter": ["v1=1000", "+ <traces tfile=headers v2=2000"],
    "fetch": ["a.sgy"],
    "fieldread": ["a.sg2 tfile=y"],
    "fft1": ["", "<spectra inv=y"],
    "fft3": ["<complex", "+ inv=y"],
    "firstarrival": ["<fields", "+ length=0.05"],
    "flatmod": ["v=2000 z=100 r=0.2 nt=32 dt=0.008 nh=3 dh=20 oh=0 freq=15"],
    "focusscan": [
        "velocity=velocity nh=3 ns=1",
        "+ <traces tfile=headers wavelet=wavelet",
        "+ <fields source=fields",
    ],
    "foldplot": ["<headers"],
    "get": ["<gathers n1"],
    "graph": ["<section", "+ mask=section symbol=o", "+ error=curvature", "+ lower=flat upper=curvature band=y"],
    "grey": ["<section", "+ mask=section scalebar=y"],
    "grey3": ["", "<bytes flat=n"],
    "headerattr": ["<headers"],
    "headermath": ["<headers output=gx-sx", "<section output=key1/key16"],
    "headersort": ["<traces head=keys"],
    "headerstatics": ["<traces tfile=headers"],
    "headertable": [
        "<headers table=shots.csv match=fldr",
        "+ columns=fldr,sx,- offset=y missing=keep",
        "<headers table=stations.csv source=fldr receiver=tracf+1",
    ],
    "headercut": ["<traces mask=keys"],
    "headerwindow": ["<traces mask=keys"],
    "horizon": ["<section times=times"],
    "horizontable": ["table=horizon.csv nx=8 dx=20", "table=horizon.csv like=section"],
    "imag": ["<complex"],
    "image": ["<a.png"],
    "in": ["", "a.rsf"],
    "inmo": ["velocity=stacking", "+ offset=offsets", "<traces tfile=headers velocities=2000"],
    "intbin": ["<traces head=headers", "<gathers head=headers inv=y"],
    "isolate": ["<image horizon=horizon above=40"],
    "knscan": [f"<section angle=flat knip=curvature {_CRS}"],
    "layergrid": ["<interfaces v=2000,2500 nz=8 dz=20"],
    "lsmig": ["velocity=velocity niter=2", "+ <traces tfile=headers wavelet=wavelet misfits=y", "+ signature=y"],
    "marchenko": [
        f"<response direct=fields {_FOCUS}",
        "+ traveltime=arrivals method=inversion fup=y",
        f"<response velocity=velocity fz=160 freq=15 fx=60 dfx=20 nfx=2 {_FOCUS}",
    ],
    "math": ["<gathers output=input*x1+other other=gathers", "n1=4 n2=3 output=x1"],
    "mdd": ["<weak_fields down=fields v=2000 niter=2", "<weak_fields down=fields domain=frequency"],
    "minimise": [f"{_SEARCH} method=nelder-mead start=0,1", f"{_SEARCH} method=powell start=0,1"],
    "mme": [f"<response shots=fields {_FOCUS}", "+ compensate=y"],
    "mutter": ["v0=2000", "+ offset=offsets hyper=y", "+ <traces tfile=headers", "table=mute.csv"],
    "mv": ["a.rsf b.rsf"],
    "niptomo": [
        "<field v0=2000 angle=field_angles knip=field_curvatures coherence=field_coherence",
        "+ start=velocity water=20,30 xwater=0,140 hmax=40,80 htimes=0,0.2",
        "<field v0=2000 picks=picks.csv",
    ],
    "nmo": [
        "velocity=stacking",
        "+ offset=offsets mask=offsets",
        "<traces tfile=headers velocity=guide",
        "times=0,1 velocities=1500,2000",
    ],
    "noise": ["", "+ snr=2 type=n"],
    "npyread": ["<a.npy", "file=a.npy"],
    "offset2angle": ["<image na=3"],
    "pen": ["<picture dpi=30 format=svg"],
    "perm": ["<image velocity=velocity"],
    "pick": ["", "+ vel0=0 smooth=n", "<scans rect3=2"],
    "picktable": ["table=velocities.csv nt=32 dt=0.008 nx=8 dx=20", "table=velocities.csv like=section"],
    "pretimemig": ["velocity=guide", "<traces tfile=headers times=0,1 velocities=2000,2500"],
    "put": ["d1=2 n1=32 o2=1 title=A"],
    "radondemult": [
        "<corrected niter=5",
        "+ offset=corrected_offsets panel=y",
        "+ <corrected_traces tfile=cmp_headers panel=y",
    ],
    "rayattr": ["<interfaces v=2000,2500", "+ nx=2 dx=20 ox=40"],
    "raymod": ["<interfaces v=2000,2500 nt=32 dt=0.008 nh=1 dh=20 nx=1 dx=20 ox=40 freq=15"],
    "real": ["<complex"],
    "resstatics": ["<traces tfile=headers velocity=guide", "<traces tfile=headers velocities=2000 maxshift=0.01"],
    "rm": ["a.rsf"],
    "rmarchenko": [f"<response incident=incident direct=fields {_FOCUS}", "+ traveltime=arrivals stime=late_arrivals"],
    "score": ["<curvature reference=section", "+ measure=snr"],
    "rtm": [
        "velocity=velocity freq=10",
        "+ laplacian=y",
        "<traces velocity=velocity tfile=headers wavelet=slow_wavelet",
    ],
    "scale": ["", "+ axis=1"],
    "sediment": ["<reflector value=2000+beds px=60 pz=80 excess=9", "+ age=velocity"],
    "segyheader": ["<traces sx=keys", "+ tfile=headers"],
    "segyread": ["tape=a.sgy tfile=y", "<a.sgy"],
    "segywrite": ["", "<traces tfile=headers hfile=text.hdr bfile=binary.hdr format=1"],
    "shotbin": ["<traces tfile=headers"],
    "shotcomb": ["comb=2 velocity=velocity", "+ <traces tfile=headers wavelet=wavelet source=y", "+ encode=y"],
    "shotmig": ["velocity=velocity", "+ <traces tfile=headers wavelet=wavelet multiples=y condition=deconvolution"],
    "smarchenko": [f"<response {_REFERENCE}", "+ g0up=weak_fields traveltime=arrivals"],
    "smooth": ["rect1=3", "+ diff1=y rect2=2 box2=y"],
    "spike": ["n1=8 n2=3 k1=2", "<section k1=2"],
    "spline": ["<section n1=9 d1=0.01 o1=0", "<section pattern=stacking fp=0,1"],
    "splitspread": ["<offend"],
    "srme": ["<streamer niter=2 tpow=0", "<streamer_traces tfile=streamer_headers multiples=y"],
    "fillshots": ["<streamer", "<streamer_traces tfile=streamer_headers"],
    "srmarchenko": [
        f"<response incident=incident {_REFERENCE}",
        "+ g0up=weak_fields traveltime=arrivals stime=late_arrivals",
    ],
    "stack": ["", "+ rms=y", "+ prod=y", "<traces tfile=headers", "<traces tfile=patch_headers dy=40"],
    "strata": ["<velocity thickness=50"],
    "suread": ["tape=a.su tfile=y", "<a.su"],
    "suwrite": ["", "<traces tfile=headers"],
    "time2depth": [
        "<field velocity=velocity",
        "<section velocity=guide intime=y",
        "<section times=0,1 velocities=2000,2500 hold=y",
    ],
    "timemig": ["<section velocity=guide", "<section times=0,1 velocities=2000,2500", "<volume velocity=stacking3"],
    "tracekill": ["", "<traces tfile=headers kill=2 keep=3"],
    "updown": ["<field vz=vz v=2000"],
    "costaper": ["nw1=3 nw2=1"],
    "deriv": ["", "+ scale=y"],
    "halfint": ["", "+ inv=y"],
    "max": [""],
    "min": [""],
    "remap1": ["n1=9 d1=0.01", "pattern=stacking"],
    "tpow": ["tpow=2"],
    "unif2": ["<section n1=9 d1=0.2 v00=1,2"],
    "vscan": [
        "v0=1500 dv=200 nv=3",
        "+ offset=offsets mask=offsets semblance=y",
        "+ <traces tfile=headers",
        "+ <traces tfile=patch_headers dy=20 fold=3",
    ],
    "wemva": [
        "velocity=velocity niter=2",
        "+ <traces tfile=headers wavelet=wavelet history=y mask=weights",
        "+ <fields source=fields",
        "+ method=flatten",
    ],
    "wiggle": ["<section", "+ xpos=times poly=y"],
}


def _parsed(text: str) -> dict[Any, Any]:
    arguments: dict[Any, Any] = {}
    for word in text.split():
        key, equals, value = word.partition("=") if word[0] != "<" else ("<", "=", word[1:])
        if not equals:
            key, value = sum(isinstance(known, int) for known in arguments), word
        arguments[key] = cubes()[value] if value in cubes() and key != "type" else value
    return arguments


def _completed(program: Program, arguments: dict[Any, Any]) -> dict[Any, Any]:
    """With something of the right kind for whatever else the signature requires."""
    signature, usual = program.signature, {Cube: cubes()["gathers"], Picture: cubes()["picture"]}
    has_files = any(isinstance(key, int) for key in arguments) or bool(
        program.alone and {"tape", "n1", "velocities"} & set(arguments)
    )
    if (source := signature.standard_input) and (source.default is REQUIRED or not has_files):
        arguments.setdefault("<", usual.get(source.kind.file_type))
    if signature.files and signature.files.kind.file_type in usual:
        arguments.setdefault(0, usual[signature.files.kind.file_type])
    for parameter in signature.parameters.values():
        if parameter.default is REQUIRED:
            arguments.setdefault(
                parameter.name + "1" * parameter.kind.per_axis, usual.get(parameter.kind.file_type, "2")
            )
    return arguments


def base_calls(program: Program) -> list[Trial]:
    first, *others = TABLE.get(program.name, [""])
    texts = [first, *(first + text[1:] if text.startswith("+") else text for text in others)]
    return [Trial(program.name, _completed(program, _parsed(text)), f"[{text}]") for text in texts]
