"""Programs that differentiate and integrate traces."""

from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds, Fraction
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.numerics import fourier
from rsf_py.programs.definition.program import Parts, program
from rsf_py.programs.filters.frequency import even_length


@program(parts=Parts(2))
def deriv(data: Cube, *, order: Annotated[int, Bounds(at_least=0, at_most=100)] = 6, scale: bool = False) -> Cube:
    """Differentiate along axis 1, with the maximally flat filter of Pei and Wang (2001).

    Parameters
    ----------
    order
        Number of terms that correct the central difference. More are true to higher frequencies.
    scale
        Divide by the step of axis 1. Otherwise the derivative is for each sample.

    Examples
    --------
    rsf math n1=200 d1=0.01 output='sin(6*x1)' > sine.rsf
    rsf deriv scale=y < sine.rsf > cosine.rsf
    """
    time, samples = data.axes[0], data.floats()
    if time.n < 3 or (scale and not time.d):
        raise RsfError("axis 1 must have at least 3 samples" + ", and a step that is not zero" * scale)
    # The central difference has the response sin ω. Horner's rule sums the series of ω / sin ω in 1 − cos ω.
    series, bend = samples, np.empty_like(samples)
    for term in range(order, 0, -1):
        bend[..., 1:-1] = series[..., 1:-1] - series[..., 2:] / 2 - series[..., :-2] / 2
        bend[..., 0], bend[..., -1] = bend[..., 1], bend[..., -2]
        series = samples + bend * np.float32(term / (2 * term + 1))
    return data.with_samples(np.gradient(series, axis=-1) / np.float32(time.d if scale else 1))


@program(parts=Parts(2))
def halfint(data: Cube, *, inv: bool = False, adj: bool = False, rho: Fraction | None = None) -> Cube:
    """Integrate to the order one half along axis 1, or differentiate. The filter is causal, and for steps of 1.

    With Z for a delay of one sample, it is the root of (1 + ρZ) / (2 − 2ρZ), or with inv=y that of 1 − ρZ.

    Parameters
    ----------
    inv
        Differentiate, in place of integrating.
    adj
        Apply the adjoint, which is anticausal.
    rho
        The constant ρ of leaky integration; by default 1 − 1 / n1. To integrate, it must be below 1.

    Examples
    --------
    rsf 'spike n1=500 k1=125 | ricker1 frequency=25' > trace.rsf
    rsf halfint inv=y < trace.rsf > sharper.rsf
    """
    count = data.axes[0].n
    if rho == 1 and not inv:
        raise RsfError("rho= must be below 1 to integrate")
    length = even_length(count, True)
    leak = (1 - 1 / count if rho is None else rho) * np.exp(-2j * np.pi * np.arange(length // 2 + 1) / length)
    response = np.sqrt(1 - leak if inv else (1 + leak) / (2 - 2 * leak)).astype(np.complex64)
    spectra = fourier.rfft(data.floats(), length) * (response.conj() if adj else response)
    return data.with_samples(fourier.irfft(spectra, length)[..., :count])
