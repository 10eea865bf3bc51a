"""These programs work sample by sample, on one cube or several."""

import itertools
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Percentile, Whole
from rsf_py.core.conditions import Case, Setting, only_with, overridden_by, same_as
from rsf_py.core.cube import Array, Cube, require_same_size
from rsf_py.core.errors import RsfError, warn
from rsf_py.programs.definition.program import Parts, Reaction, Values, program
from rsf_py.programs.filters.gain import check_order


@program(
    parts=Parts(lambda values: values.get("axis", 0) + 1),
    not_finite=lambda values: "refuse" if values.get("axis") and not values.get("rscale") else "accept",
    conditions=(
        overridden_by("dscale", "rscale=", unless=same_as("rscale")),
        overridden_by("axis pclip", "rscale="),
        only_with("pclip", "axis>0"),
    ),
)
def scale(data: Cube, *, axis: Whole = 0, dscale: float = 1.0, rscale: float = 0.0, pclip: Percentile = 100.0) -> Cube:
    """Multiply by a factor, or normalise.

    Parameters
    ----------
    axis
        Normalise to a peak of 1 over the axes up to this one: each trace for 1, each panel for 2. With 0 nothing is
        normalised.
    dscale
        The factor to multiply by, after any normalising.
    rscale
        If not zero, the only factor: axis= and dscale= are then ignored.
    pclip
        The percentile of the absolute values that counts as the peak, in per cent.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 mag=40 | noise' > shot.rsf
    rsf scale axis=1 < shot.rsf > normalised.rsf
    """
    samples = data.numbers()
    if rscale:
        return data.with_samples(samples * np.float32(rscale))
    if axis:
        over = tuple(range(-min(axis, samples.ndim), 0))
        peak = np.percentile(np.abs(samples), pclip, axis=over, keepdims=True, method="inverted_cdf")
        samples = samples / np.where(peak > 0, peak, 1).astype(np.float32)
    return data.with_samples(samples * np.float32(dscale))


def _reaction_of_add(values: Values) -> Reaction:
    """Return how add reacts to samples that are not finite. A division, or exp=, turns an infinity into zero."""
    return "warn" if values.get("mode", "a")[0] == "d" or "exp" in values else "accept"


def _applied(function: np.ufunc, term: Array, number: int) -> Array:
    with np.errstate(all="ignore"):
        result: Array = function(term)
    if not np.isfinite(result).all():
        warn(f"{function.__name__}= gives results that are not finite for cube {number + 1}")
    return result


def _has_several_cubes(setting: Setting) -> bool:
    return (setting.data is not None) + len(setting["others"] or ()) > 1


@program(
    parts=Parts(1),
    not_finite=_reaction_of_add,
    first=("mode", "scale"),
    conditions=(
        only_with("mode", Case("two cubes or more", _has_several_cubes), unless=lambda mode: mode.value == "a"),
    ),
)
def add(
    data: Cube | None,
    *others: Cube,
    mode: Literal["a", "add", "p", "m", "prod", "product", "mul", "mult", "multiply", "d", "div", "divide"] = "add",
    scale: tuple[float, ...] = (),
    add: tuple[float, ...] = (),
    abs: tuple[bool, ...] = (),
    log: tuple[bool, ...] = (),
    sqrt: tuple[bool, ...] = (),
    exp: tuple[bool, ...] = (),
) -> Cube:
    """Add, multiply or divide cubes.

    Each cube goes through abs, add, log, sqrt, scale and exp, in that order. Where a divisor is zero, the sample
    is left as it is.

    Parameters
    ----------
    others
        The cubes that follow standard input.
    mode
        How the cubes are combined: a adds them, p or m multiplies them, and d divides the first by the others.
    scale
        A factor for each cube; by default 1. In this list and the others, a short list repeats its last value.
    add
        A constant to add to each cube; by default 0.
    abs
        Whether to take the absolute value: y or n for each cube.
    log
        Whether to take the natural logarithm: y or n for each cube.
    sqrt
        Whether to take the square root: y or n for each cube.
    exp
        Whether to take the exponential: y or n for each cube.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 > clean.rsf
    rsf noise var=0.01 < clean.rsf > noisy.rsf
    rsf add scale=1,-1 clean.rsf < noisy.rsf > difference.rsf
    """
    cubes = [cube for cube in (data, *others) if cube is not None]
    if not cubes:
        raise RsfError("there is nothing to combine: name some files")
    for name, given in {"scale": scale, "add": add, "abs": abs, "log": log, "sqrt": sqrt, "exp": exp}.items():
        if len(given) > len(cubes):
            raise RsfError(f"{name}= has {len(given)} values for {len(cubes)} cubes")
    result = None
    for number, cube in enumerate(cubes):
        require_same_size(cubes[0], cube, f"cube {number + 1}")
        absolute, constant, *taken, factor = (
            given[min(number, len(given) - 1)] if given else default
            for given, default in ((abs, 0), (add, 0), (log, 0), (sqrt, 0), (exp, 0), (scale, 1))
        )
        term = cube.numbers().reshape(cubes[0].data.shape)
        term = (np.abs(term) if absolute else term) + np.float32(constant)
        for function in itertools.compress((np.log, np.sqrt), taken):
            term = _applied(function, term, number)
        term = np.float32(factor) * term
        if taken[2]:
            term = _applied(np.exp, term, number)
        if result is None:
            result = term
        elif mode[0] == "d":
            result = result / np.where(term == 0, np.float32(1), term)
        else:
            result = result + term if mode[0] == "a" else result * term
    assert result is not None
    return cubes[0].with_samples(result)


@program(parts=Parts(1), alone=lambda values: len(values.get("parts", ())) == 2, not_finite="accept")
def cmplx(data: Cube | None, *parts: Cube) -> Cube:
    """Make complex samples from their real and imaginary parts. `graph` draws them as y against x.

    Parameters
    ----------
    parts
        The real part, unless it is standard input, and the imaginary part.

    Examples
    --------
    rsf math n1=100 d1=0.0635 output='cos(x1)' > x.rsf
    rsf math n1=100 d1=0.0635 output='sin(x1)' > y.rsf
    rsf cmplx x.rsf y.rsf > circle.rsf
    """
    cubes = parts if len(parts) == 2 or data is None else (data, *parts)
    if len(cubes) != 2:
        raise RsfError(f"a real and an imaginary part are needed, not {len(cubes)} cubes")
    real, imaginary = cubes
    require_same_size(real, imaginary, "the imaginary part")
    samples = real.floats().astype(np.complex64)
    samples.imag = imaginary.floats().reshape(samples.shape)
    return real.with_samples(samples)


@program(parts=Parts(1), not_finite="accept")
def mul(data: Cube | None, *others: Cube) -> Cube:
    """Multiply cubes, sample by sample.

    Parameters
    ----------
    others
        The cubes that follow standard input, all of the same size.

    Examples
    --------
    rsf 'spike n1=500 n2=24 | noise rep=y' > shot.rsf
    rsf math output='exp(-x1)' < shot.rsf > taper.rsf
    rsf mul taper.rsf < shot.rsf > tapered.rsf
    """
    return add(data, *others, mode="p")


@program(parts=Parts(1), not_finite="warn")
def div(data: Cube | None, *others: Cube) -> Cube:
    """Divide a cube by others. Where a divisor is zero, the sample is left as it is.

    Parameters
    ----------
    others
        The divisors; without standard input, the first is what is divided.

    Examples
    --------
    rsf 'spike n1=500 n2=24 | noise rep=y' > shot.rsf
    rsf 'envelope | smooth rect1=25' < shot.rsf > level.rsf
    rsf div level.rsf < shot.rsf > balanced.rsf
    """
    return add(data, *others, mode="d")


@program(parts=Parts(1), check=check_order, not_finite="warn")
def mask(data: Cube, *, min: float | None = None, max: float | None = None) -> Cube:
    """Give the integer 1 where a sample lies between two values, both included, and 0 elsewhere.

    Parameters
    ----------
    min
        The least value that gives 1, in the unit of the samples; by default there is no lower limit.
    max
        The greatest value that gives 1, in the unit of the samples; by default there is no upper limit.

    Examples
    --------
    rsf math n1=200 d1=0.01 n2=50 output='1.5+x1' > velocity.rsf
    rsf mask min=2 max=3 < velocity.rsf > layer.rsf
    """
    whole = data.data.dtype.kind in "iu"
    limits = np.array(
        [-np.inf if min is None else min, np.inf if max is None else max], np.float64 if whole else np.float32
    )
    samples = data.data if whole else data.floats()
    return data.with_samples(((samples >= limits[0]) & (samples <= limits[1])).astype(np.int32))


def _complex(data: Cube) -> Array:
    if not np.iscomplexobj(data.data):
        raise RsfError("the samples are real, and complex ones are needed")
    return data.numbers()


@program(parts=Parts(1), not_finite="accept")
def real(data: Cube) -> Cube:
    """Take the real part of complex samples.

    Examples
    --------
    rsf 'spike n1=500 k1=125 | fft1' > spectrum.rsf
    rsf real < spectrum.rsf > real.rsf
    """
    return data.with_samples(_complex(data).real)


@program(parts=Parts(1), not_finite="accept")
def imag(data: Cube) -> Cube:
    """Take the imaginary part of complex samples.

    Examples
    --------
    rsf 'spike n1=500 k1=125 | fft1' > spectrum.rsf
    rsf imag < spectrum.rsf > imaginary.rsf
    """
    return data.with_samples(_complex(data).imag)


@program(parts=Parts(2), not_finite="accept")
def rtoc(data: Cube, *, pair: bool = False) -> Cube:
    """Make real samples complex.

    Parameters
    ----------
    pair
        Take each two samples along axis 1 as a real and an imaginary part. Otherwise the imaginary parts are zero.

    Examples
    --------
    rsf spike n1=500 n2=24 k2=12 > shot.rsf
    rsf 'rtoc | fft3 axis=2' < shot.rsf > wavenumbers.rsf
    """
    from rsf_py.programs.files.handling import dd

    return dd(data, type="complex") if pair else data.with_samples(data.floats().astype(np.complex64))
