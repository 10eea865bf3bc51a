"""Filters along traces."""

from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Fraction, NonNegative, Positive
from rsf_py.core.cube import Cube
from rsf_py.core.errors import notify
from rsf_py.core.quantities import Frequency
from rsf_py.madagascar.matching.table import version
from rsf_py.programs.filters import derivatives
from rsf_py.programs.filters import frequency as ours

# These are in cycles per sample. Madagascar makes no cut within the first of zero or the Nyquist frequency.
# Within the others, its recursions in single precision were seen to lose up to 0.1% or more.
_NO_CUT, _ROUNDED_CUT, _ROUNDED_HIGH_CUT = 1e-4, 5e-4, 3e-3


def notify_unless_floats(data: Cube) -> None:
    """Give the notice for a program of Madagascar's that does not look at its input's type."""
    if data.dtype.kind != "f":
        notify("the samples are not floats; Madagascar's program would read their bytes as floats, and differ")


@version("bandpass")
def bandpass(
    data: Cube,
    *,
    flo: NonNegative = 0.0,
    fhi: Frequency | None = None,
    nplo: ours.Poles = 6,
    nphi: ours.Poles = 6,
    phase: bool = False,
) -> Cube:
    """Finish the low cut, both ways in time, before the high cut. The order matters near the ends of a trace."""
    step = data.axis(1).d
    low, high = flo * step, 0.5 if fhi is None else fhi * step
    if step and np.float32(low) <= np.float32(_NO_CUT):
        flo = 0.0
    if (flo and low < _ROUNDED_CUT) or high < _ROUNDED_HIGH_CUT or _NO_CUT < 0.5 - high < _ROUNDED_CUT:
        notify("with a cut-off so near zero or the Nyquist frequency, Madagascar's rounding may differ by over 0.1%")
    return ours.bandpass(ours.bandpass(data, flo=flo, nplo=nplo, phase=phase), fhi=fhi, nphi=nphi, phase=phase)


@version("envelope", ignores=frozenset())
def envelope(
    data: Cube,
    *,
    order: Annotated[int, Bounds(at_least=0, at_most=100_000)] = 100,
    ref: Annotated[float, Bounds(at_least=0.5)] = 1.0,
    hilb: bool = False,
    phase: float = 90.0,
) -> Cube:
    """Take the Hilbert transform with a filter in time, and not by Fourier transform."""
    from rsf_py.numerics.hilbert import flat_hilbert

    if data.axis(1).n < 4:
        notify("traces of fewer than 4 samples give other numbers than in Madagascar")
        return ours.envelope(data, hilb=hilb, phase=phase)
    samples = data.floats()
    return data.with_samples(ours.envelope_or_turned(samples, flat_hilbert(samples, order, ref), hilb, phase))


@version("ricker1")
def ricker1(data: Cube, *, frequency: Frequency | None = None, freq: Positive = 0.2, deriv: bool = False) -> Cube:
    """Take the half derivative as the root of iω + Δω, where Δω is the step in frequency."""
    notify_unless_floats(data)
    return ours.with_ricker(data, frequency, freq, deriv, is_damped=True)


@version("causint")
def causint(data: Cube, *, adj: bool = False) -> Cube:
    notify_unless_floats(data)
    return ours.causint(data, adj=adj)


@version("halfint")
def halfint(data: Cube, *, inv: bool = False, adj: bool = False, rho: Fraction | None = None) -> Cube:
    notify_unless_floats(data)
    return derivatives.halfint(data, inv=inv, adj=adj, rho=rho)
