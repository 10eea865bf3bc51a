"""Fourier transforms, and the filter that works on their results."""

from dataclasses import replace
from typing import Literal

import numpy as np

from rsf_py.core.bounds import AxisNumber, Count
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, notify
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.filters import dips, frequency

_FAR_ORIGIN = 1500  # samples; the phases then reach thousands of radians, which Madagascar holds in single precision


@version("fft1", conditions=())
def fft1(data: Cube, *, inv: bool = False, sym: bool = False, opt: bool = True) -> Cube:
    """On the way back, take the first frequency as zero, and with opt=n keep the padding.

    The phases that restore the time origin follow from the step in frequency as a header of six digits has it.
    """
    given = data.axis(1)
    if not inv:
        _notify_of_far_origin(given)
        return frequency.fft1(data, sym=sym, opt=opt)
    header = {key: value for key, value in data.header.items() if opt or key != "fft_n1"}
    spectra = replace(data, axes=[replace(given, o=0.0, d=_six_digits(given.d)), *data.axes[1:]], header=header)
    traces = frequency.fft1(spectra, inv=True, sym=sym)
    time = replace(traces.axes[0], d=float(f"{0.5 / ((given.n - 1) * given.d):.12g}"))
    _notify_of_far_origin(time)
    return replace(traces, axes=[time, *traces.axes[1:]], header=data.header)


def _notify_of_far_origin(time: Axis) -> None:
    if abs(time.o) > _FAR_ORIGIN * abs(time.d):
        notify(f"o1={time.o:g} is so far from zero that Madagascar's rounding of the phases may differ by over 0.1%")


@version("fft3")
def fft3(
    data: Cube,
    *,
    axis: AxisNumber = 2,
    inv: bool = False,
    sym: bool = False,
    sign: Literal[0, 1] | None = None,
    opt: bool = True,
    pad: Count = 2,
    even: bool = False,
) -> Cube:
    """Keep the keys that remember the axis after going back, since a later inverse transform reads them again."""
    result = frequency.fft3(data, axis=axis, inv=inv, sym=sym, sign=sign, opt=opt, pad=pad, even=even)
    return replace(result, header=data.header) if inv else result


@version("dipfilter")
def dipfilter(
    data: Cube,
    *,
    v1: float = 0.0,
    v2: float = 0.1,
    v3: float = 99999.0,
    v4: float = 999999.0,
    pass_: bool = True,
    angle: bool = False,
    v: float = -1.0,
    ang1: dips.Angle = -50.0,
    ang2: dips.Angle = -45.0,
    ang3: dips.Angle = 45.0,
    ang4: dips.Angle = 50.0,
    dim: Literal[2, 3] = 2,
) -> Cube:
    """Gate on frequency over the length of the wavenumber, which has no sign.

    The gate opens as a quarter of a sine, and closes as one less that.
    """
    gate = dips.rising_gate([ang1, ang2, ang3, ang4] if angle else [v1, v2, v3, v4], angle)
    whole = data.with_rank(max(len(data.axes), dim))
    diagonal = float(np.hypot(whole.axis(2).d, whole.axis(dim).d))  # in two dimensions, axis 2 counts twice
    if not diagonal:
        raise RsfError("the input has d2=0, so it has no wavenumbers")
    if angle:
        if not (speed := v if v >= 0 else abs(whole.axis(1).d) / diagonal):
            raise RsfError("angle=y needs a velocity: give v= above 0")
        gate = list(speed * np.tan(np.radians(gate)))
    lengths = np.abs(_as_rounded(whole.axis(2)))[:, None]
    if dim == 3:
        lengths = np.hypot(lengths, _as_rounded(whole.axis(3))[:, None, None])
    velocities = _as_rounded(whole.axis(1)) / (lengths + diagonal * float(np.finfo(np.float32).eps))
    opened, closed = (np.sin(np.pi / 2 * dips.ramp(velocities, *ends)) for ends in (gate[:2], gate[2:]))
    weights = (opened - closed if pass_ else 1 - opened + closed).astype(np.float32)
    return data.with_samples((whole.numbers() * weights).reshape(data.data.shape))


def _six_digits(value: float) -> float:
    return float(f"{np.float32(value):.6g}")


def _as_rounded(axis: Axis) -> Array:
    """Return the coordinates as Madagascar has them: from a header of six digits, and in single precision.

    What rounding leaves of the wavenumber zero decides whether flat events lie inside a gate that ends far out.
    """
    origin, step = np.float32(_six_digits(axis.o)), np.float32(_six_digits(axis.d))
    return (origin + np.arange(axis.n, dtype=np.float32) * step).astype(np.float64)
