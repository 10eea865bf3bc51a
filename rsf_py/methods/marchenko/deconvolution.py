"""Multidimensional deconvolution finds the R with p⁻ = P⁺ R, the response of what lies under a datum.

The equations' numbers are those of Appendix A of Vargas et al. (2021).

Fields are focal point × source × time, and the result is virtual source × virtual receiver × time. By reciprocity
each right-hand side, the upgoing field at one focal point, gives that point's shot: −2 vz from a monopole.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Fraction, Positive, SmallCount
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import blas_threads, thread_count
from rsf_py.core.units import units_differ
from rsf_py.methods.marchenko.blocks import Budget
from rsf_py.methods.marchenko.inputs import checked_survey, require_same_axis, require_velocity
from rsf_py.methods.marchenko.windows import band_of, ramp
from rsf_py.numerics import fourier
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.smoothing import gaussian
from rsf_py.operators.base import Operator
from rsf_py.operators.convolution import convolution, kernel_of
from rsf_py.operators.elementary import diagonal, identity
from rsf_py.operators.grids import complex_grid
from rsf_py.operators.least_squares import least_squares
from rsf_py.operators.spectra import spectrum_for


@checked_arguments
def deconvolve(
    up: Cube,
    *,
    down: Cube,
    nt: Count | None = None,
    domain: Literal["time", "frequency"] = "time",
    niter: SmallCount = 15,
    tol: Fraction = 0.0,
    causal: bool = True,
    v: Positive | None = None,
    fk: Fraction = 0.02,
    eps: Positive = 0.01,
    fmax: Positive | None = None,
    memory: Positive | None = None,
) -> Cube:
    """Find the reflection response of what lies under a datum, by multidimensional deconvolution, as mdd does.

    It solves p⁻(x, s, t) = ∫∫ R(x, x′, τ) p⁺(x′, s, t − τ) dx′ dτ for R, by least squares over the sources s.

    Parameters
    ----------
    up, down
        The up- and downgoing fields p⁻ and p⁺, time × source × focal point, as `redatum` gives them. The focal points
        of `down` lie evenly along a line. `up` may hold only some of them, and the result has a shot at each of those.
    nt
        Number of time samples of the result; by default half the input's.
    domain
        Iterate with preconditioners in time, or invert a damped matrix at each frequency.
    niter, tol
        In time, a gather stops after `niter` iterations, or when its gradient is the share `tol` of the first.
    causal, v
        In time, allow nothing before a wave that travels along the datum at `v`, in length per second. `v` is then
        required.
    fk
        In time, allow only the frequencies and wavenumbers at which the fields' correlation is above this share of its
        peak. 0 allows all.
    eps
        In frequency, the damping, as a share of the downgoing field's peak power.
    fmax
        Highest frequency in hertz; by default where the spectrum of `down` falls to a fiftieth of its peak.
    memory
        Gigabytes to use at most; by default half the machine's.

    Returns
    -------
    Cube
        R as time × receiver × shot, at the focal points and with no wavelet.

    References
    ----------
    Wapenaar et al. (2011), Seismic interferometry by crosscorrelation and by multidimensional deconvolution: a
    systematic comparison, Geophysical Journal International. The preconditioners follow Vargas et al. (2021).

    Examples
    --------
    The upgoing field here is the downgoing one, 20 samples later.

    >>> from rsf_py import sf
    >>> down = sf.ricker1(sf.spike(n1=100, n2=2, n3=2, k1=20), frequency=25)
    >>> up = down.with_samples(np.roll(down.data, 20, axis=-1))
    >>> int(deconvolve(up, down=down, domain="frequency").data[0, 0].argmax())
    20
    """
    require_velocity(domain, causal, v is not None)
    up, down = checked_survey(up, "the input"), checked_survey(down, "down=")
    (time, _, shots), points = up.axes, down.axes[2]
    for number, (axis, expected) in enumerate(zip(down.axes, up.axes, strict=True), 1):
        if number < 3 or not _is_part_of(shots, points):
            require_same_axis(axis, f"axis {number} of down=", expected, "the input's")
    if points.n < 2 or not points.d:
        raise RsfError("the input must have at least two focal points on axis 3, a step apart")
    with about("down="):
        highest = band_of(down.data, time)[1]
    lags = replace(time, n=nt or time.n // 2, o=0.0)
    if v and not 0.01 * time.d < abs(points.d) / v < lags.last / 4:
        raise RsfError(f"at v={v:g} a wave takes {abs(points.d) / v:.2g} s between two focal points: check the units")
    solver = Deconvolution(down.data, time, points, lags, fmax or highest, memory, shots, domain == "frequency")
    if domain == "time":
        response = solver.iterated(up.floats(), Preconditioners(v if causal else None, fk), niter, tol)
    else:
        response = solver.damped(up.floats(), eps)
    return Cube(response, [lags, replace(points, label="Receiver"), replace(shots, label="Shot")])


def _is_part_of(shots: Axis, points: Axis) -> bool:
    """Tell whether the shots are fewer than the focal points, and each lies at one of them."""
    if shots.n >= points.n or not points.d or units_differ(shots.unit, points.unit):
        return False
    places = (shots.values - points.o) / points.d
    return bool((np.abs(places - np.clip(np.rint(places), 0, points.n - 1)) < 1e-3).all())


@dataclass(frozen=True)
class Preconditioners:
    """The mute Θ keeps times after offset / `velocity`. The filter W keeps where the correlation is above `level`.

    `level` is a share of the correlation's peak. Θ pushes whatever no causal response explains into grazing waves along
    its edge. These grow large, because the downgoing field barely holds them. A mute alone lets them pass, so W also
    weighs each frequency's wavenumbers by the correlation.
    """

    velocity: float | None
    level: float | None


class Deconvolution:
    def __init__(
        self, down: Array, time: Axis, points: Axis, lags: Axis, highest: float, gigabytes: float | None,
        shots: Axis | None = None, all_at_once: bool = False,
    ) -> None:  # fmt: skip
        self.time, self.points, self.lags, self.shots = time, points, lags, points if shots is None else shots
        # The unknowns last as long as the record, or its late events would be put into the lags that are wanted.
        self.longest = max(lags.last, time.last - time.o)
        self.spectrum = spectrum_for(time.n * time.d + self.longest, time.d, highest)
        count, sources = self.spectrum.count, down.shape[1]
        results = 4 * lags.n * points.n * self.shots.n
        kernel, each = 8 * count * sources * points.n, 80 * count * (sources + 2 * points.n)
        whole = 8 * self.shots.n * (count * sources + max(time.n * sources, count * points.n))  # what `damped` holds
        self.budget = Budget(gigabytes, kernel, results, each, whole * all_at_once)
        # Both fields fade at the end of the record, and are scaled alike to about one.
        self.fade = ramp(time.last + time.d - time.values, 0.1 * time.n * time.d) ** 2
        self.kernel = kernel_of(down, time, self.spectrum, np.array(abs(points.d))).swapaxes(1, 2)
        self.size = np.float32(max(np.abs(matrix).max() for matrix in self.kernel) * np.sqrt(sources))
        self.kernel /= self.size

    def _spectra(self, up: Array) -> Array:
        return self.spectrum.analysis(self.time).apply(np.ascontiguousarray(up.T, np.float32) / self.size)

    def _weighted(self, weights: Array, time: Axis, *across: int) -> Operator:
        """Return the operator that takes spectra to samples on `time`, and weighs those."""
        synthesis = self.spectrum.synthesis(time, *across)
        return diagonal(weights, synthesis.data_axes) @ synthesis

    def damped(self, up: Array, damping: float) -> Array:
        """Solve (Γ + ε I) R = C at each frequency, where Γ = P⁺ᴴ P⁺ and C = P⁺ᴴ p⁻.

        ε is the share `damping` of the largest mean of Γ's diagonal.
        """
        faded = self._spectra(up * self.fade)
        epsilon = damping * max(np.vdot(matrix, matrix).real for matrix in self.kernel) / self.points.n
        result = np.empty((self.spectrum.count, self.points.n, self.shots.n), np.complex64)
        with blas_threads(thread_count()):
            for k in with_progress(range(len(result)), len(result), "deconvolution"):
                P = self.kernel[k].astype(complex)
                damped = P.conj().T @ P + epsilon * np.eye(self.points.n)
                try:
                    result[k] = np.linalg.solve(damped, P.conj().T @ faded[k])
                except np.linalg.LinAlgError:
                    raise RsfError(f"eps={damping:g} is too small: down= cannot be inverted without damping") from None
        return self.spectrum.synthesis(self.lags).apply(result).T

    def model(self, spectra: Array, block: slice, given: Preconditioners) -> Operator:
        """Return Θ W, which takes the unknowns, in frequency and wavenumber, to the response's spectra."""
        size, length = self.points.n, fourier.next_fast_len(3 * self.points.n // 2)
        count, _, shots = spectra.shape
        along = Operator(
            lambda x: fourier.ifft(x, axis=1, norm="ortho")[:, :size],
            lambda y: fourier.fft(y, length, axis=1, norm="ortho"),
            complex_grid(count, length, shots),
            complex_grid(count, size, shots),
        )
        W = theta = identity(along.data_axes)
        if given.level:
            C = np.abs((convolution(self.kernel, shots) @ along).apply_adjoint(spectra))
            support = gaussian(gaussian(C, count / 50, 0, "edge"), 1, 1, "wrap")
            floor = np.maximum(given.level * support.max(axis=(0, 1)), np.float32(1e-30))
            angles = support / np.maximum(support.max(axis=1, keepdims=True), np.float32(1e-30))
            W = along @ diagonal(angles * ramp(support / floor - 0.5, 1) ** 2, along.model_axes)
        if given.velocity:
            short, positions = self.spectrum.coarse(0, self.longest), self.points.values
            direct = np.abs(positions[:, None] - self.shots.values[block]) / given.velocity
            mute = ramp(short.values[:, None, None] - direct, 2 * short.d) ** 2
            theta = self.spectrum.analysis(short, size, shots) @ self._weighted(mute, short, size, shots)
        return theta @ W

    def iterated(self, up: Array, given: Preconditioners, iterations: int, tolerance: float) -> Array:
        """Solve equation A-4 by least squares. Only the recorded times are fitted."""
        result = np.empty((self.shots.n, self.points.n, self.lags.n), np.float32)
        recorded = self.spectrum.coarse(self.time.o, self.time.last)
        fade = np.interp(recorded.values, self.time.values, self.fade).astype(np.float32)[:, None, None]

        def work(block: slice) -> None:
            spectra = self._spectra(up[block])
            _, sources, shots = spectra.shape
            model, record = self.model(spectra, block, given), self._weighted(fade, recorded, sources, shots)
            modelling = record @ convolution(self.kernel, shots) @ model
            found = least_squares(modelling, record.apply(spectra), iterations, tolerance)
            result[block] = self.spectrum.synthesis(self.lags).apply(model.apply(found)).T

        self.budget.run(work, self.shots.n, "deconvolution")
        return result
