"""The parameters of those programs of Madagascar's that we also have, as its self-documentation names them."""

from rsf_py.madagascar.programs.installation import documentation, mentions, spellings

_WINDOW = "verb j# d# f# min# n# max#"
_ADD = "scale add sqrt abs log exp mode"
_STACK = "scale axis rms norm min max prod"
# From versions 1.7 to 4.3. A surplus name only sends a stage to Madagascar.
_TABLE = {
    **dict.fromkeys(("add", "mul", "div"), _ADD),
    **dict.fromkeys(("stack", "min", "max", "prod"), _STACK),
    **dict.fromkeys(("pow", "tpow"), "tpow pow#"),
    **dict.fromkeys(("cmplx", "real", "imag"), ""),
    **dict.fromkeys(("cat", "merge", "rcat"), "order space axis nspace o d"),
    "agc": "repeat rect#",
    "attr": "lval want",
    "bandpass": "flo fhi phase verb nplo nphi",
    "causint": "adj",
    "clip": "clip value",
    "clip2": "upper lower",
    "costaper": "nw#",
    "cut": _WINDOW,
    "datstretch": "datum inv dens verb v0 half CDPtype delay tdelay hdelay scale nout extend mute maxstr rule eps",
    "dd": "trunc line ibm form type format strip",
    "depth2time": "velocity nt dt t0 slow eps",
    "deriv": "order scale",
    "dipfilter": "dim angle v ang# v# pass",
    "disfil": "number col format header trailer",
    "dix": "weight vrmsout niter ncycle rect#",
    "envelope": "order ref hilb phase",
    "fft1": "verb inv sym opt memsize wisdom ot",
    "fft3": "inv sym sign opt axis pad",
    "get": "parform all",
    "halfint": "adj inv rho",
    "headercut": "mask",
    "headersort": "head",
    "headerwindow": "mask inv",
    "in": "info check trail",
    "inmo": "velocity offset mask half slowness h0 eps CDPtype",
    "intbin": "inv xkey ykey xmin xmax ymin ymax head xk yk map mask",
    "interleave": "axis",
    "laplac": "adj",
    "mask": "min max",
    "mutter": "offset half nan tp t0 v0 slope0 slopep x0 abs inner hyper CDPtype",
    "nmo": "velocity s offset mask half str mute CDPtype slowness squared h0 extend a",
    "noise": "seed type var range mean rep",
    "pad": "beg# end# n# n#out",
    "pick": "vel0 niter an gate smooth norm back rect# time",
    "remap1": "pattern n1 d1 o1 order",
    "reverse": "which verb memsize opt",
    "ricker1": "frequency freq deriv",
    "rotate": "verb memsize rot#",
    "rtoc": "pair",
    "scale": "axis rscale pclip dscale",
    "smooth": "repeat adj rect# diff# box#",
    "spectra": "all opt",
    "spike": "mag nsp k# l# p# n# o# d# label# unit# title",
    "spline": "pattern fp sort n1 o1 d1",
    "spray": "axis n d o label unit",
    "time2depth": "velocity intime nz dz z0 extend slow twoway eps",
    "transp": "memsize plane",
    "unif2": "x0 z0 v00 dvdx dvdz n1 d1 o1 label1 unit1",
    "vscan": "offset mask grad semblance diffsemblance avosemblance nb weight half smax ns slowness squared v1 extend"
    " mute str v0 dv nv type CDPtype",
    "window": f"{_WINDOW} squeeze",
}
# These write every other key into the header, as put does.
PASSING_KEYS_ON = ("window", "pad")


def takes(program: str, key: str) -> bool | None:
    """Return whether Madagascar's program reads this parameter, or None if we do not know."""
    if program not in _TABLE:
        return None
    is_listed = not spellings(key).isdisjoint(_TABLE[program].split())
    return is_listed or mentions(documentation(f"sf{program}"), key)  # the installed version may have more
