"""Surface-related multiple elimination, by iteration (Berkhout and Verschuur, 1997):

    P₀ ← P − A (P₀ P),

where P is the data, P₀ the primaries, and the product the sum over bounce points. A is one filter for the whole line,
the inverse of the wavelet and of the surface's coefficient, and is the one that leaves least. For data without
ghosts it also holds the cosine of the angle at the surface. Short local filters then take up what else depends on it.

The numbers in this module are empirical. The comments say what each is for, but no theory fixes its value: the only
evidence for that is the result on modelled lines.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rsf_py.core.bounds import NonNegative, Positive
from rsf_py.core.cube import Array, Cube, release_pages
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.slabs import Rows
from rsf_py.core.threads import blas_threads, map_threads, thread_count
from rsf_py.methods.multiples.bounces import Bounces, Product
from rsf_py.methods.multiples.inputs import GainPower, Predictions, checked_ends
from rsf_py.methods.multiples.line_ends import extend_line
from rsf_py.methods.multiples.preparation import Line, Recorded, prepare_line
from rsf_py.methods.multiples.shaping import (
    FittedTraces,
    best_predicted,
    filtered,
    fitted_at,
    presence,
    residual_norm,
    robust_taps,
)
from rsf_py.methods.multiples.stations import Side, from_grid, scale_grid
from rsf_py.methods.multiples.subtraction import Filters, local_energy, matcher, residual_weights
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.memory import require_memory
from rsf_py.numerics.scratch import ScratchArray

# The default aperture, as a share of the longest offset. A wider one catches steeper bounces, and costs more.
_APERTURE = 0.4
# The default band ends at this multiple of the dominant frequency, where a Ricker wavelet is under 0.1% of its peak.
_HIGHEST = 3.3
# Each iteration takes one more order of multiples. They stop when the multiples change by this share of their norm.
_MOST_ITERATIONS, _SETTLED = 8, 0.05
# These powers of time are tried. 0.5 turns a point source's spreading into a line's; those below 0 undo a gain.
_GAINS = (0, 0.5, 1, -0.5, -1, -1.5)
# A gain must lessen the residual by this share for each unit of its power, so that none is chosen by chance.
_GAIN_PENALTY = 0.04
# The cosine at the surface is used only if it leaves less than this share of the residual without it.
_OBLIQUE = 0.99
# The cosine is held above this value, that of 78°, so that the prediction does not vanish along the direct wave.
_GRAZING = 0.2
# Settings are tried on this many CMP gathers, and this many traces of each, to keep the trials cheap.
_TRIAL_GATHERS, _TRIAL_TRACES = 3, 24
# The strict fit has given up if its multiples have under this share of the lenient fit's norm.
_GIVEN_UP = 0.7
# A lenient fit is convincing if it leaves under the first share of the energy of its strong events. Those are the
# events with the second share of its peak energy.
_CONVINCING, _STRONG = 0.08, 0.1
# A local filter's patch has this many traces and periods: enough to fit several events, yet few enough to track angle.
_LOCAL_TRACES, _LOCAL_PERIODS = 20, 4
# The local filters only correct a good match, so they are tied together and damped by these weights (see `Filters`).
_LOCAL_EPSILON, _LOCAL_DAMPING = 3, 0.1
# Samples under this share of the mean energy gain no more weight, so that silence does not rule the local fit.
_LOCAL_FLOOR = 0.03
# The user is warned if the multiples have under this share of the data's energy.
_LEAST_REMOVED = 1e-3
# The local filters take at least this much for each sample of a shot, which is more than any other stage takes.
_BYTES_TO_MATCH = 100


@checked_arguments
def remove_surface_multiples(
    data: Cube,
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    niter: Predictions | None = None,
    aperture: NonNegative | None = None,
    fmax: Positive | None = None,
    tpow: GainPower | None = None,
) -> Cube:
    """Remove the surface-related multiples from a marine line (SRME), as srme does. It needs no velocity or wavelet.

    The line is made regular as by `fill_shots`. Then P₀ ← P − A (P₀ P) is iterated, where P is the data, P₀ the
    primaries, the product is a convolution summed over bounce points, and A is the filter that leaves least.

    Parameters
    ----------
    data
        The traces of a 2-D marine line, as time × signed offset × shot position, or in any order if their positions
        are given. Traces that are all zero count as dead.
    sources, receivers
        Each trace's source and receiver position along the line, in the order of the traces.
    niter
        Number of predictions; by default they go on until the result changes by under 5%, and at most 8 times.
    aperture
        How far outside its source and receiver a multiple may bounce; by default 0.4 of the longest offset.
    fmax
        Highest frequency of the multiples in hertz; by default 3.3 times the dominant one.
    tpow
        Predict with the data times this power of time: 0.5 for raw field data. By default the best one is found.

    Returns
    -------
    Cube
        The primaries, on the same traces and with no gain. The header's key "tpow" has the power that was used.

    References
    ----------
    Berkhout and Verschuur (1997), Estimation of multiple scattering by iterative inversion, part I: theoretical
    considerations, Geophysics.

    Examples
    --------
    >>> from rsf_py import sf
    >>> def line(order):
    ...     shot = sf.flatmod(v=1500, z=200, r=0.4, nt=150, dt=0.008, nh=24, dh=25, oh=112, freq=15, order=order)
    ...     return sf.spray(shot, axis=3, n=9, d=50)
    >>> recorded, primaries = line(order=4), line(order=0).data
    >>> left = remove_surface_multiples(recorded).data - primaries
    >>> print(np.linalg.norm(left) < 0.3 * np.linalg.norm(recorded.data - primaries))
    True
    """
    primaries = primaries_and_multiples(data, *checked_ends(data, sources, receivers), niter, aperture, fmax, tpow)[0]
    return primaries if primaries.data.flags.writeable else primaries.with_samples(np.array(primaries.data))


def primaries_and_multiples(
    data: Cube, sources: Array, receivers: Array, live: Array, niter: int | None, aperture: float | None,
    fmax: float | None, tpow: float | None,
) -> list[Cube]:  # fmt: skip
    """Return the result of `remove_surface_multiples`, and what was removed."""
    recorded = Recorded(data, sources, receivers, live)
    at_once = sorted(len(side.rows) for side in recorded.layout.sides)[-thread_count() :]
    require_memory(_BYTES_TO_MATCH * sum(at_once) * recorded.time.n, "the filters of one shot for each thread")
    line = prepare_line(recorded)
    if fmax and fmax * line.period < 0.5:
        raise RsfError(f"fmax={fmax:g} is under half of the data's dominant frequency, {1 / line.period:.3g} Hz")
    multiples, power = multiples_of(line, recorded, niter, aperture, fmax, tpow)
    del line  # to free its grid
    primaries, energies = Rows(multiples.shape), np.empty((2, len(multiples)))
    for part in recorded.parts:
        release_pages(multiples)
        taken, traces = multiples[part], recorded.traces(part)
        primaries.put(np.r_[part], traces - taken)
        energies[:, part] = [np.einsum("ij,ij->i", values, values, dtype=np.float64) for values in (taken, traces)]
    removed, whole = energies[:, np.concatenate([side.rows for side in recorded.layout.sides])].sum(axis=1)
    if removed < _LEAST_REMOVED * whole:
        warn("almost nothing was removed: the traces have no multiples that they can predict, or the geometry is wrong")
    header = {**data.header, "tpow": f"{power:g}"}
    return [Cube(part.reshape(data.data.shape), data.axes, header) for part in (primaries.samples(), multiples)]


def _cosines(line: Line, distances: int) -> Array:
    """Return the cosines of the angles at the surface, as distance × time.

    Rays are taken as straight, because slopes that are measured at wide angles alias.
    """
    sines = line.direct_times(np.arange(distances)[:, None]) / np.maximum(line.time.values, line.period)
    return np.sqrt(np.maximum(1 - sines**2, _GRAZING**2)).astype(np.float32)


def _iterated(
    line: Line, data: ScratchArray, product: Product, fitted: FittedTraces, iterations: int | None, lenient: bool,
    oblique: bool, overwrite: bool = False,
) -> Array:  # fmt: skip
    """Return the multiples in the fitted traces. With `overwrite`, all of the data are replaced by their multiples."""
    known, most = data[fitted.places], iterations or _MOST_ITERATIONS
    before = np.zeros_like(known)
    cosines = _cosines(line, data.shape[1]) if oblique else np.ones((data.shape[1], 1), np.float32)

    def subtract(taps: Array, is_last: bool, part: slice) -> None:
        recorded, primaries = data[part], product.traces(part)
        for gather, values in zip(recorded, primaries, strict=True):
            np.subtract(gather, filtered(values * cosines if oblique else values, taps), out=values)
        if is_last:
            data[part] = recorded - primaries
        else:
            product.set_left(part, primaries)

    for iteration in range(1, most + 1):
        predicted = product.sum(fitted.places) * cosines[fitted.places[1]]
        taps = robust_taps(line, predicted, known, known - before, fitted.weights, lenient)
        multiples = known - (known - filtered(predicted, taps))  # rounded as the whole line's will be
        change, size = (np.linalg.norm(values * fitted.weights) for values in (multiples - before, multiples))
        is_last = iteration == most or bool(not iterations and change <= _SETTLED * size)
        if overwrite or not is_last:
            map_threads(partial(subtract, taps, is_last), data.parts(), "subtraction")
        if is_last:
            break
        before = multiples
    return multiples


def _gain(line: Line, power: float) -> Array:
    return ((np.maximum(line.time.values, line.period) / line.end) ** power).astype(np.float32)


class Trials:
    """Trials compare settings on a few CMP gathers. Each gather is taken for flat layers, which costs little."""

    def __init__(self, line: Line, bounces: Bounces, fitted: FittedTraces) -> None:
        steps, recorded = np.arange(line.grid.shape[1]), np.r_[line.layout.recorded]
        middles = np.sort(fitted.places[0] + fitted.places[1] // 2)
        middles = np.unique(middles[(2 * np.arange(_TRIAL_GATHERS) + 1) * len(middles) // (2 * _TRIAL_GATHERS)])
        self.gathers = line.grid[np.clip(middles[:, None] - steps // 2, 0, len(line.grid) - 1), steps]
        places = np.meshgrid(np.arange(len(middles)), recorded[:: len(recorded) // _TRIAL_TRACES + 1])
        self.line, self.bounces, self.fitted = line, bounces, fitted_at(line, *(indices.ravel() for indices in places))
        self.known, self._found = self.gathers[self.fitted.places], dict[tuple[float, bool, bool], Array]()

    def multiples(self, power: float, lenient: bool = False, oblique: bool = False) -> Array:
        if (key := (power, lenient, oblique)) not in self._found:
            gain, data = _gain(self.line, power), ScratchArray(*self.gathers.shape)
            data[:] = self.gathers * gain
            product = Product(self.bounces, data, flat=True)
            self._found[key] = _iterated(self.line, data, product, self.fitted, None, lenient, oblique) / gain
        return self._found[key]

    def lack_ghosts(self, power: float) -> bool:
        """Tell whether the data need the cosine at the surface, as deghosted data do.

        That shows at the wide angles that A is not fitted on, so those count here.
        """
        rows, steps = self.fitted.places
        everywhere = fitted_at(self.line, rows, np.zeros_like(steps))
        plain, oblique = (
            residual_norm(self.known, self.multiples(power, oblique=choice), everywhere) for choice in (False, True)
        )
        return oblique < _OBLIQUE * plain

    def best_power(self) -> float:
        """Return the power of time whose gain leaves least. The search goes downhill from 0."""
        best = 0.0

        def left(power: float) -> float:
            return residual_norm(self.known, self.multiples(power), self.fitted) * (1 + _GAIN_PENALTY * abs(power))

        while (near := min([best, *(power for power in _GAINS if abs(power - best) == 0.5)], key=left)) != best:
            best = near
        return best

    def lack_higher_orders(self, power: float) -> bool:
        """Tell whether the data lack the higher orders of multiples, as modelled or partly cleaned data may.

        The strict fit then gives up, while a lenient one is convincing.
        """
        samples, weights = self.line.period / self.line.time.d, self.fitted.weights
        lenient = self.multiples(power, True)
        lenient = lenient * presence(self.known, lenient, samples) * weights
        if np.linalg.norm(self.multiples(power) * weights) >= _GIVEN_UP * np.linalg.norm(lenient):
            return False
        energy, known = local_energy(lenient, samples), self.known * weights
        strong = energy > _STRONG * energy.max()
        return bool(np.median(local_energy(known - lenient, samples)[strong] / energy[strong]) < _CONVINCING)


def _first_slopes(line: Line, count: int) -> Array:
    """Return the slope of the first strong reflection's hyperbola at each distance, in seconds per step."""
    direct = line.direct_times(np.arange(count))
    return line.slowness * line.layout.step * direct / np.hypot(line.first, direct)


def multiples_of(
    line: Line,
    recorded: Recorded,
    iterations: int | None = None,
    aperture: float | None = None,
    highest: float | None = None,
    power: float | None = None,
) -> tuple[Array, float]:
    """Return the multiples in the traces that the line was made of, and the power of time that predicted them.

    This overwrites the line's grid.
    """
    layout, count, samples = line.layout, line.grid.shape[1], line.period / line.time.d
    stations = round(_APERTURE * count if aperture is None else min(aperture / layout.step, count))
    bounces = Bounces(line.time, highest or _HIGHEST / line.period, stations, _first_slopes(line, count + stations))
    length = 2 * max(round(samples / 4), 1) + 1  # half a period, which can turn a phase and cannot reach another event
    local = Filters((1, length), (_LOCAL_TRACES, round(_LOCAL_PERIODS * samples)), _LOCAL_EPSILON, _LOCAL_DAMPING)
    fitted, result = best_predicted(line), Rows((recorded.parts[-1].stop, recorded.time.n))
    with blas_threads(1):
        trials = Trials(line, bounces, fitted)
        lenient = trials.lack_higher_orders(power or 0.0)
        if power is None:
            power = 0.0 if lenient else trials.best_power()
        oblique, gain = not lenient and trials.lack_ghosts(power), _gain(line, power)

        def predict(part: ScratchArray, fitted_traces: FittedTraces) -> Array:
            return _iterated(line, part, Product(bounces, part), fitted_traces, 1, lenient, oblique)

        if power:
            scale_grid(line.grid, gain)
        extend_line(line, predict)
        _iterated(line, line.grid, Product(bounces, line.grid), fitted, iterations, lenient, oblique, overwrite=True)
        gain = gain[: recorded.time.n]

        def match(side: Side) -> None:
            traces = recorded.traces(side.rows) / line.scale * gain
            predicted = from_grid(line.grid, line.time, layout, side, line.slowness)[:, : len(gain)]
            if lenient:
                predicted *= presence(traces, predicted, samples)
            rest = traces - predicted
            predicted += matcher(predicted, local, weights=residual_weights(rest, 2 * samples, _LOCAL_FLOOR))(rest)
            result.put(side.rows, predicted * presence(traces, predicted, samples) / gain * line.scale)

        map_threads(match, layout.sides, "local filters")
    return result.samples(), power
