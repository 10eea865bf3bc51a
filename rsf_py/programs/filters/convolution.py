"""Programs that filter by convolution."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Count, SmallCount
from rsf_py.core.conditions import Case, is_off, only_with
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.quantities import SideFile
from rsf_py.numerics import fourier
from rsf_py.numerics.smoothing import boxcar, triangle, triangle_fall
from rsf_py.programs.definition.parameters import NO_AXES, PerAxis
from rsf_py.programs.definition.program import Parts, Values, program


def _check_smooth(values: Values) -> None:
    for number, is_wanted in values.get("diff", {}).items():
        if is_wanted and values.get("box", {}).get(number):
            raise RsfError(f"diff{number}=y and box{number}=y exclude one another")


@program(
    parts=Parts(lambda values: max(values.get("rect", [0])) + 1),
    check=_check_smooth,
    first=("rect", "repeat"),
    conditions=(
        only_with("diff box", "rect#>1", unless=is_off),
        only_with(
            "repeat",
            Case("a radius above 1, such as rect1=2", lambda setting: max(setting["rect"].values(), default=1) > 1),
        ),
    ),
)
def smooth(
    data: Cube,
    *,
    rect: PerAxis[Count] = NO_AXES,
    repeat: SmallCount = 1,
    adj: bool = False,
    diff: PerAxis[bool] = NO_AXES,
    box: PerAxis[bool] = NO_AXES,
) -> Cube:
    """Smooth with a triangle, mirroring the ends.

    Parameters
    ----------
    rect
        Radius of the triangle along axis #, in samples. The default, 1, leaves the axis alone.
    repeat
        Number of times to smooth. Repeated triangles tend to a Gaussian.
    adj
        Apply the adjoint, which is the same, except with diff#=y.
    diff
        Differentiate along axis # as well, if rect# is above 1. With Madagascar's sign, the result is each smoothed
        sample less the next.
    box
        Smooth along axis # with a box of 2 rect# − 1 samples, in place of the triangle.

    Examples
    --------
    rsf 'spike n1=200 n2=100 k1=100 l1=200 | add add=1.5' > blocky.rsf
    rsf smooth rect1=10 rect2=10 repeat=2 < blocky.rsf > smooth.rsf
    """
    samples = data.numbers()
    for number, radius in sorted(rect.items()):
        for _ in range(repeat if number <= samples.ndim and radius > 1 else 0):
            if diff.get(number):
                samples = triangle_fall(samples, radius, -number, adj)
            else:
                samples = (boxcar if box.get(number) else triangle)(samples, radius, -number)
    return data.with_samples(samples)


@program(parts=Parts(2))
def convolve(
    data: Cube, *, other: Annotated[Cube, SideFile("trace", holds_traces=True)], correlate: bool = False
) -> Cube:
    """Convolve each trace with another, keeping the whole result and its true times.

    Parameters
    ----------
    other
        The traces to convolve with: one for all, or one for each of the input's, with the input's sample interval.
    correlate
        Correlate instead: the other trace's times are subtracted, not added.

    Examples
    --------
    rsf 'spike n1=51 o1=-0.1 k1=26 | ricker1 frequency=25' > wavelet.rsf
    rsf spike n1=500 nsp=2 k1=125,300 mag=1,-0.5 > reflectivity.rsf
    rsf convolve other=wavelet.rsf < reflectivity.rsf > trace.rsf
    """
    time, other_time = data.axes[0], other.axes[0]
    traces, others = data.floats().reshape(-1, time.n), other.floats().reshape(-1, other_time.n)
    if not np.isclose(time.d, other_time.d, rtol=1e-5, atol=0) or len(others) not in (1, len(traces)):
        raise RsfError(f"other= must have d1={time.d:g}, and 1 or {len(traces)} traces")
    count = time.n + other_time.n - 1
    length = fourier.next_fast_len(count, True)
    spectra = fourier.rfft(traces, length) * fourier.rfft(others[:, ::-1] if correlate else others, length)
    result = fourier.irfft(spectra, length)[:, :count]
    lags = replace(time, n=result.shape[1], o=time.o + (-other_time.last if correlate else other_time.o))
    return data.with_samples(result.reshape(*data.data.shape[:-1], -1), [lags, *data.axes[1:]])
