"""Marchenko redatuming of whole surveys. This module sets up the band, kernels and windows, and runs a scheme."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import Fraction, NonNegative, Positive, SmallCount, Whole
from rsf_py.core.cube import Array, Cube, release_pages, shape_of
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.shares import WHOLE, Share
from rsf_py.methods.marchenko import schemes, windows
from rsf_py.methods.marchenko.blocks import Budget, transposed
from rsf_py.methods.marchenko.inputs import EdgeTaper
from rsf_py.methods.marchenko.problem import Problem, checked_problem
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.smoothing import gaussian
from rsf_py.operators.convolution import convolution, kernel_of
from rsf_py.operators.least_squares import energies
from rsf_py.operators.spectra import Spectrum, spectrum_for

_FIELDS_AT_ONCE = 14  # the number of pairs of spectra that a solver holds for each focal point


class Wavefields(NamedTuple):
    """The Green's function, its up- and downgoing parts at the focal points, and the focusing functions f⁻ and f⁺."""

    green: Cube
    up: Cube
    down: Cube
    fup: Cube | None = None
    fdown: Cube | None = None


@checked_arguments
def redatum(
    data: Cube,
    *,
    direct: Cube | None = None,
    incident: Cube | None = None,
    reference: Cube | None = None,
    g0down: Cube | None = None,
    g0up: Cube | None = None,
    traveltime: Cube | None = None,
    stime: Cube | None = None,
    method: Literal["iteration", "inversion"] | None = None,
    niter: Whole = 20,
    tol: Fraction = 0.02,
    niter0: SmallCount = 20,
    margin: NonNegative | None = None,
    taper: NonNegative | None = None,
    edge: EdgeTaper = 0.05,
    fmax: Positive | None = None,
    memory: Positive | None = None,
    focusing_functions: bool = False,
) -> Wavefields:
    """Retrieve the Green's functions between the surface and focal points at depth, by the Marchenko method.

    The focusing functions f and the Green's functions g obey

        g⁻ = R f⁺ − f⁻,    g⁺* = f⁺ − R* f⁻,

    where R convolves with the reflection response and * reverses time. Since g is zero before the direct wave, these
    equations give f there, and then g at all times. This is the work of the programs marchenko, smarchenko (with
    `reference`), rmarchenko (with `incident`) and srmarchenko (with both).

    Parameters
    ----------
    data
        The reflection response, time × receiver × source, both at the same positions. It holds no direct wave, surface
        multiples or wavelet, and is scaled so that Σ R f dx dt is the reflected field; see `calibrate`. With
        `incident` it is instead the upgoing vertical particle velocity, with any sources, scale and wavelet.
    direct
        The zero-phase direct waves, time × receiver × focal point; see `model_direct_waves`.
    incident
        The downgoing vertical particle velocity, time × receiver × source, for the Rayleigh–Marchenko method.
    reference, g0down, g0up
        In place of `direct`, a reference model's reflection response, and the down- and upgoing parts of its Green's
        functions, time × receiver × focal point. Leave `g0up` out if nothing under the focal points reflects.
    traveltime, stime
        The first arrivals' times in seconds, receiver × focal point, and with `incident` source × focal point. By
        default they are picked.
    method
        The solver: substitution, or least squares. The default is "iteration" for the plain scheme and "inversion" for
        the others. With `incident` there is only "inversion".
    niter, tol
        A focal point stops after `niter` iterations, or when its update has fallen to the share `tol` of the first.
    niter0
        Number of iterations for the reference model's focusing function.
    margin, taper
        The windows end `margin` seconds before the first arrival, and fade over `taper` seconds. The defaults are 0.75
        and 0.5 of the direct wave's mean period.
    edge
        Share of the receivers, at either end, over which the sums along the surface are tapered.
    fmax
        Highest frequency in hertz; by default where the direct wave's spectrum falls to a fiftieth of its peak.
    memory
        Gigabytes to use at most; by default half the machine's.
    focusing_functions
        Also return f⁻ and f⁺, which take more memory than the rest.

    Returns
    -------
    Wavefields
        A named tuple of `green`, `up`, `down`, `fup` and `fdown`. Each is time × receiver × focal point, but with
        `incident` the first three are time × source × focal point. The last two are None unless they were asked for.

    References
    ----------
    Wapenaar et al. (2014), Marchenko imaging, Geophysics. Ravasi (2017), Rayleigh-Marchenko redatuming for
    target-oriented, true-amplitude imaging, Geophysics. Vargas et al. (2021), Scattering-based focusing for imaging in
    highly complex media from band-limited, multicomponent data, Geophysics, doi:10.1190/geo2020-0939.1.

    Examples
    --------
    A single trace is a 1-D earth. Under reflection coefficients of 0.5 and 0.4, the direct wave is followed by a
    multiple that is −0.5 × 0.4 times as strong.

    >>> from rsf_py import Axis, Cube, sf
    >>> trace = np.zeros(200)
    >>> trace[[25, 60, 95, 130]] = 0.5, 0.3, -0.06, 0.012
    >>> response = Cube(trace / 0.004, [Axis(200, 0, 0.004)])
    >>> direct = sf.ricker1(sf.spike(n1=200, d1=0.004, k1=51), frequency=25)
    >>> down = redatum(response, direct=direct).down.data.ravel()
    >>> print(f"{down[85] / down[50]:.2f}")
    -0.20
    """
    if incident is not None and method == "iteration":
        raise RsfError('with incident= the only method is "inversion"')
    problem = checked_problem(
        data, direct=direct, incident=incident, reference=reference, g0down=g0down, g0up=g0up, traveltime=traveltime,
        stime=stime,
    )  # fmt: skip
    iterate = method == "iteration" if method else incident is None and reference is None
    settings = Settings(niter, tol, niter0, iterate, margin, taper, edge, fmax, memory)
    wanted = ("up", "down", "fup", "fdown") if focusing_functions else ("up", "down")
    return Wavefields(**Redatuming(problem, settings, wanted).run())


@dataclass(frozen=True)
class Settings:
    """The settings are those of `redatum`. None stands for a default that follows from the direct wave."""

    niter: int
    tol: float
    niter0: int
    iterate: bool
    margin: float | None
    taper: float | None
    edge: float
    fmax: float | None
    memory: float | None


class Redatuming:
    """A solver holds the kernels and the other things that all focal points share."""

    def __init__(self, problem: Problem, settings: Settings, wanted: Collection[str]) -> None:
        self.problem, self.settings, self.wanted = problem, settings, ["green", *sorted(wanted)]
        (self.time, receivers, sources), (direct_time, _, self.points) = problem.data.axes, problem.down.axes
        with about("the direct wave"):
            mean, highest = windows.band_of(problem.down.data, direct_time)
            picked = windows.fill_missing_picks(
                np.stack([windows.first_arrivals(g, direct_time) for g in problem.down.floats()])
            )
        if problem.traveltime is not None:
            windows.require_agreement(problem.traveltime, picked, 1 / mean)
        self.times = picked if problem.traveltime is None else problem.traveltime
        self.taper = 0.5 / mean if settings.taper is None else settings.taper
        self.margin = 0.75 / mean if settings.margin is None else settings.margin
        latest = float(self.times.max())
        if latest <= self.margin or self.times.min() > self.time.last:
            raise RsfError(
                f"the direct wave arrives from {self.times.min():.3g} to {latest:.3g} s, which leaves no window in a "
                f"record of {self.time.last:g} s with a margin of {self.margin:.3g} s"
            )

        # Long enough that a field convolved with the whole record does not wrap around into a window.
        record = max(self.time.last, direct_time.last)
        seconds = max(record + 2 * latest * (1.25 if problem.incident else 1), 2 * record if problem.reference else 0)
        self.spectrum = spectrum_for(seconds - min(self.time.o, 0), self.time.d, settings.fmax or highest)
        self.record = replace(self.time, n=round(self.time.last / self.time.d) + 1, o=0.0)
        half = min(self.record.n - 1, (self.spectrum.length - 1) // 2)
        self.two_sided = replace(self.time, n=2 * half + 1, o=-half * self.time.d)
        self.axes = {
            name: [self.two_sided, receivers, self.points]
            if "f" in name
            else [self.record, sources if problem.incident else receivers, self.points]
            for name in self.wanted
        }
        kernels = [cube for cube in (problem.data, problem.incident, problem.reference) if cube is not None]
        self.budget = Budget(
            settings.memory,
            sum(8 * self.spectrum.count * cube.axes[1].n * cube.axes[2].n for cube in kernels),
            sum(4 * time.n * along.n * self.points.n for time, along, _ in self.axes.values()),
            _FIELDS_AT_ONCE * 16 * self.spectrum.count * max(receivers.n, sources.n),
        )
        self.weights = windows.surface_weights(receivers, settings.edge)
        self.R0 = self._response(problem.reference) if problem.reference else None
        if problem.incident:
            self.V_down, self.V_up, self.gain = self._velocities(problem.incident, problem.data)
        else:
            self.R = self._response(problem.data, problem.scale)
        self._check_scales()

    def _response(self, cube: Cube, scale: float = 1.0) -> Array:
        """Return the kernel of a reflection response, whose convolution sums over its sources."""
        weights = scale * self.weights[:, None]
        return kernel_of(cube.data, cube.axes[0], self.spectrum, weights).swapaxes(1, 2)

    def _velocities(self, down: Cube, up: Cube) -> tuple[Array, Array, Array]:
        """Return the kernels of V⁺ and V⁻, and the gain that whitens both to speed the solver.

        Their convolutions sum over the receivers, each of which acts as a monopole of twice the particle velocity.
        """
        kernels = [kernel_of(cube.data, cube.axes[0], self.spectrum, 2 * self.weights) for cube in (down, up)]
        gain = _whitening(kernels[0], self.spectrum)
        for kernel in kernels:
            kernel *= gain[:, None, None]
        return kernels[0], kernels[1], gain[:, None, None, None]

    def _check_scales(self) -> None:
        """Refuse data that return more energy than they are sent, as no earth does, and warn of very weak ones."""
        probe = self._spectra(self.problem.down, slice(self.points.n // 2, self.points.n // 2 + 1)).conj()
        probe /= np.abs(probe).max()

        def gain(kernel: Array) -> float:
            return float(np.sqrt(energies(convolution(kernel).apply(probe).astype(complex)) / energies(probe))[0])

        if self.problem.incident and gain(self.V_up) > gain(self.V_down):
            raise RsfError(
                "the input is stronger than incident=: it must be the upgoing velocity, and that the downgoing"
            )
        responses = {"reference=": self.R0} | ({} if self.problem.incident else {"the input": self.R})
        for name, response in responses.items():
            size = 0.5 if response is None else gain(response)
            scale = f"{name} returns {size:.2g} times the wave that it is sent; "
            scale += "it must be scaled so that Σ R f dx dt is the reflected field"
            if size > 1:
                raise RsfError(scale)
            if 0 < size < 0.005:
                warn(scale)
        if not self.problem.incident and not self.settings.iterate:
            self._check_windowed_scale(probe)

    def _check_windowed_scale(self, probe: Array) -> None:
        """Warn of a smaller error of scale. An iteration would show it by diverging, but least squares hides it."""
        psi = self._window(self.times[self.points.n // 2][None], float(self.times.max()))
        size = schemes.windowed_gain(convolution(self.R, 2, 1), psi, probe[:, :, None])
        if size > 1:
            warn(
                f"within the window the input returns up to {size:.2f} times what it is sent, so the result is poor. "
                "It is too strong, or holds surface multiples or a wavelet"
            )

    def _spectra(self, cube: Cube, points: slice) -> Array:
        traces = transposed(cube.data[points])
        release_pages(cube.data)
        return self.spectrum.analysis(cube.axes[0]).apply(traces)

    def _window(self, times: Array, latest: float) -> schemes.Window:
        short = self.spectrum.coarse(-latest + self.margin, latest - self.margin)
        root = windows.root_window(times - self.margin, short, self.taper)
        pairs = (times.shape[1], 2, len(times))
        return schemes.Window(root, self.spectrum.analysis(short, *pairs), self.spectrum.synthesis(short, *pairs))

    def _source_window(self, direct: Array, points: slice) -> schemes.Window:
        given = self.problem.source_time
        arrivals = self.spectrum.synthesis(self.record).apply(convolution(self.V_down).apply(direct)).T
        times = windows.fill_missing_picks(windows.first_arrivals(arrivals, self.record))
        if given is not None:
            with about("stime="):
                windows.require_agreement(given[points], times, 4 * max(self.margin, self.taper, self.time.d))
            times = given[points]
        return self._window(times, min(max(float(times.max()), self.margin), self.spectrum.period / 2))

    def solve(self, points: slice) -> dict[str, Array]:
        """Return the wanted fields of some focal points, each as time × position × focal point."""
        problem, settings = self.problem, self.settings
        stopping = schemes.Stopping(settings.niter, settings.tol)
        down = self._spectra(problem.down, points)
        size = np.abs(down).max(axis=(0, 1))  # so that no energy leaves the range of single precision
        G0 = np.zeros((*down.shape[:2], 2, len(size)), np.complex64)
        np.divide(down, size, out=G0[:, :, 1])
        if problem.up:
            np.divide(self._spectra(problem.up, points), -size, out=G0[:, :, 0])
        pairs = G0.shape[2:]
        if self.R0 is not None:
            reference = schemes.scattering_reference(
                G0, convolution(self.R0, *pairs), schemes.Stopping(settings.niter0, 0)
            )
        else:
            reference = schemes.direct_reference(G0)
        psi = self._window(self.times[points], float(self.times.max()))
        if problem.incident:
            theta = self._source_window(G0[:, :, 1], points)
            V_down, V_up = convolution(self.V_down, *pairs), convolution(self.V_up, *pairs)
            dF, G = schemes.rayleigh_marchenko(V_down, V_up, reference, psi, theta, stopping)
            G /= self.gain
        else:
            dF, G = schemes.marchenko(convolution(self.R, *pairs), reference, psi, stopping, settings.iterate)

        def start(row: int) -> Array:
            return V_down.apply(G0)[:, :, row] / self.gain[..., 0] if problem.incident else G0[:, :, row]

        F0 = reference.F0
        spectra: dict[str, Callable[[], Array]] = {
            "green": lambda: G[:, :, 1] - G[:, :, 0],
            "up": lambda: -G[:, :, 0],
            "down": lambda: G[:, :, 1],
            "background": lambda: start(1) - start(0),
            "fup": lambda: F0[:, :, 0] + dF[:, :, 0],
            "fdown": lambda: (F0[:, :, 1] + dF[:, :, 1]).conj(),
            "f0": lambda: F0[:, :, 0] + F0[:, :, 1].conj(),
            "df": lambda: dF[:, :, 0] + dF[:, :, 1].conj(),
        }
        return {name: self.spectrum.synthesis(self.axes[name][0]).apply(spectra[name]() * size) for name in self.wanted}

    def run(self, share: Share = WHOLE) -> dict[str, Cube]:
        chosen = share.part(self.points.n)
        points = replace(self.points, n=chosen.stop - chosen.start, o=self.points.o + chosen.start * self.points.d)
        axes = {name: [time, along, points] for name, (time, along, _) in self.axes.items()}
        results = {name: np.empty(shape_of(axes[name]), np.float32) for name in axes}

        def work(block: slice) -> None:
            for name, fields in self.solve(slice(chosen.start + block.start, chosen.start + block.stop)).items():
                transposed(fields, results[name][block])

        self.budget.run(work, points.n, "redatuming")
        return {name: Cube(results[name], axes[name]) for name in axes}


def _whitening(kernel: Array, spectrum: Spectrum) -> Array:
    """Return a gain for each frequency, so smooth that it is short in time and moves nothing out of a window."""
    sizes = np.array([np.linalg.norm(matrix.astype(complex)) for matrix in kernel]) / np.sqrt(kernel.shape[2])
    if not sizes.any():
        raise RsfError("incident= is all zero")
    smooth = gaussian(sizes, spectrum.count / 20, 0, "edge")
    return (1 / (smooth + 0.1 * smooth.max())).astype(np.float32)
