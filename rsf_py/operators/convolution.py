"""Multidimensional convolution, (R f)(x, t) = ∫∫ R(x, x′, t − τ) f(x′, τ) dx′ dτ, over a band of frequencies.

Inside, fields are time or frequency × position × anything, so that each frequency is one matrix product.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from rsf_py.core.bounds import Positive
from rsf_py.core.cube import Array, Axis, Cube, release_pages, shape_of
from rsf_py.core.errors import OutOfRange, RsfError, about
from rsf_py.core.mixed_units import refusing_mixed_units
from rsf_py.core.threads import in_ranges, map_threads
from rsf_py.core.units import units_differ
from rsf_py.numerics import fourier
from rsf_py.numerics.arguments import Grid, checked_arguments
from rsf_py.numerics.memory import require_memory
from rsf_py.operators.base import Function, Operator
from rsf_py.operators.grids import complex_grid, require_band, require_seconds
from rsf_py.operators.matrix_kernels import FEWEST_COLUMNS, ROWS, WORTH_A_THREAD, as_pairs, at_least, multiply
from rsf_py.operators.spectra import Spectrum, spectrum_for

_FEW_FIELDS = 2


class MultidimensionalConvolution(Operator):
    """Convolution with a survey, from fields that are sent at its sources to those that its receivers record.

    It is d(x, t) = Σ R(x, x′, t − τ) f(x′, τ) dx′ dτ, summed over the sources x′ and the times τ (Wapenaar et al.,
    2011, Seismic interferometry by crosscorrelation and by multidimensional deconvolution). The result has the times
    of the fields. What falls outside them is lost, and does not wrap around. The adjoint is the correlation.

    Parameters
    ----------
    kernel
        R as time × receiver × source. Its times are delays in seconds, and may start before zero. dx′ is the step of
        its axis 3.
    like
        The fields, time × source × any further axes, with the kernel's step in time. Only its axes are used.
    fmax
        Highest frequency that passes, in hertz; by default all do. Time and memory are proportional to it.

    Examples
    --------
    This kernel delays a field by 5 samples, and leaves it where it is.

    >>> time, along = Axis(50, 0, 0.004), Axis(3, 0, 10)
    >>> delay = np.zeros((3, 3, 50))
    >>> delay[..., 5] = np.eye(3) / (time.d * along.d)
    >>> field = Cube(np.eye(3, 50), [time, along])
    >>> delayed = MultidimensionalConvolution(Cube(delay, [time, along, along]), field) @ field
    >>> delayed.data.argmax(axis=1).tolist()
    [5, 6, 7]
    """

    @refusing_mixed_units
    @checked_arguments
    def __init__(self, kernel: Cube, like: Grid, *, fmax: Positive | None = None) -> None:
        with about("the kernel"):
            kernel = kernel.with_rank(3)
            traces = kernel.floats()
        (lags, receivers, sources), time, further = kernel.axes, like.axes[0], like.axes[2:]
        _require_fit(kernel, like)
        require_band(fmax, time)
        # No delay of the kernel, moved by one period, may lie between two times of the fields.
        seconds = max(time.n * time.d + max(lags.last, -lags.o), lags.n * lags.d)
        spectrum = replace(spectrum_for(seconds, time.d, min(fmax or np.inf, 1 / time.d)), by_trace=True)
        require_memory(8 * spectrum.count * receivers.n * sources.n, "the kernel's spectrum")
        columns = shape_of(further)[::-1]
        R = convolution(kernel_of(traces, lags, spectrum, np.array(abs(sources.d))).swapaxes(1, 2), *columns)
        products = spectrum.synthesis(time, receivers.n, *columns) @ R @ spectrum.analysis(time, sources.n, *columns)
        self._products = products
        super().__init__(
            partial(_with_time_first, products.apply),
            partial(_with_time_first, products.apply_adjoint),
            [time, like.axis(2), *further],
            [time, receivers, *further],
        )


def _with_time_first(function: Function, samples: Array) -> Array:
    return np.ascontiguousarray(function(_time_first(samples)).T)


def _time_first(samples: Array) -> Array:
    """Reverse an array's dimensions. Only whole traces move in memory, and the matrix product transposes the rest."""
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(samples.T, 0, -1)), -1, 0)


def _require_fit(kernel: Cube, like: Cube) -> None:
    (lags, receivers, sources), time, positions = kernel.axes, like.axes[0], like.axis(2)
    require_seconds(lags, "the kernel")
    require_seconds(time, "like=")
    if not np.isclose(lags.d, time.d, rtol=1e-4, atol=0):
        raise RsfError(f"the kernel has d1={lags.d:g}, and like= has d1={time.d:g}")
    if "offset" in receivers.label.lower():
        raise RsfError("axis 2 of the kernel must hold the receivers' positions, not offsets")
    if not sources.d:
        raise RsfError("axis 3 of the kernel must have a step, which weighs the sum over the sources")
    is_elsewhere = sources.n > 1 and (not positions.samples_like(sources) or units_differ(positions.unit, sources.unit))
    if positions.n != sources.n or is_elsewhere:
        given, needed = (f"{axis.n} from {axis.o:g} in steps of {axis.d:g}" for axis in (positions, sources))
        raise RsfError(f"axis 2 of like= ({given}) must be the kernel's sources ({needed})")


def kernel_of(traces: Array, time: Axis, spectrum: Spectrum, weights: Array) -> Array:
    """Transform traces from a × b × time to frequency × a × b, and multiply by dt and the `weights`, which hold dx."""
    kernel = np.empty((spectrum.count, *traces.shape[:2]), np.complex64)
    delays = (np.exp(-2j * np.pi * spectrum.frequencies * time.o) * time.d).astype(np.complex64)
    weights = np.broadcast_to(weights.astype(np.float32), traces.shape[:2])

    def transform(rows: range) -> None:
        for row in rows:
            spectra = fourier.rfft(np.asarray(traces[row], np.float32), spectrum.length)[:, : spectrum.count]
            if not np.isfinite(spectra[:, 0]).all():
                raise OutOfRange(f"the spectra of gather {row + 1} are not finite")
            np.multiply((spectra * delays).T, weights[row], out=kernel[:, row])
        release_pages(traces)

    map_threads(transform, [range(k, min(k + 16, len(traces))) for k in range(0, len(traces), 16)], "transform")
    return kernel


def convolution(kernel: Array, *columns: int) -> Operator:
    """Return the operator that multiplies spectra by a kernel of frequency × output position × input position.

    It is planned for frequency × position × `columns`. Its unchecked functions take any dimensions after position.
    """
    return _products(kernel, False, columns)


def correlation(kernel: Array, *columns: int) -> Operator:
    """Return R*, the convolution with the kernel reversed in time."""
    return _products(kernel, True, columns)


def _products(kernel: Array, conjugated: bool, columns: tuple[int, ...]) -> Operator:
    count, outputs, inputs = kernel.shape
    return Operator(
        partial(_product, kernel, conjugated),
        partial(_product, kernel.swapaxes(1, 2), not conjugated),
        complex_grid(count, inputs, *columns),
        complex_grid(count, outputs, *columns),
    )


def _product(matrices: Array, conjugated: bool, x: Array) -> Array:
    """Multiply fields by the matrices or their conjugates. NumPy is as quick for a few fields, or tiny matrices."""
    fields, (count, outputs, _) = x.reshape(*x.shape[:2], -1), matrices.shape
    if (width := fields.shape[2]) <= _FEW_FIELDS or outputs < ROWS:
        # Field by field, the library does not copy a matrix, and finds it in cache for all but the first.
        vectors = np.ascontiguousarray(fields.swapaxes(1, 2))[..., None]
        result = (matrices[:, None] @ vectors.conj()).conj() if conjugated else matrices[:, None] @ vectors
        return result.swapaxes(1, 2).reshape(count, outputs, *x.shape[2:])
    fields, transposed = at_least(FEWEST_COLUMNS, fields), not matrices.flags.c_contiguous
    stored, given = as_pairs(matrices.swapaxes(1, 2) if transposed else matrices), as_pairs(fields)
    result = np.empty((count, outputs, fields.shape[2]), np.complex64)

    def work(first: int, end: int) -> None:
        multiply(stored[first:end], transposed, conjugated, given[first:end], result[first:end].view(np.float32))

    in_ranges(work, count, 4 * matrices.size * fields.shape[2] // WORTH_A_THREAD)
    return result[..., :width].reshape(count, outputs, *x.shape[2:])
