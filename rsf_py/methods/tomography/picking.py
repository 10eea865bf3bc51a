"""Automatic picks: the peaks of a CRS stack's envelope that are coherent, and that go on to either side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from rsf_py.core.bounds import NonNegative, Positive
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.keywords import checked
from rsf_py.core.units import SECOND, kind_of_unit, require_rising_times, time_unit
from rsf_py.methods.processing.crs_record import (
    OUTPUT_KEY,
    SMOOTHING_PERIODS,
    WINDOW_PERIODS,
    SearchRecord,
    default_hmax,
    default_xmax,
    noted_frequency,
    record_in,
)
from rsf_py.methods.tomography.picks import Picks, rms_velocity_of, slowness_of
from rsf_py.numerics.peaks import vertex
from rsf_py.numerics.spectra import dominant_frequency

_SIDE_LOBE = 0.25  # of the envelope's largest value within a period and a half
_SAME_TIME = 0.35  # periods by which a neighbour may miss the time that the slopes predict
_SHORTEST_EVENT = 4  # picks
_LEAST_COHERENCE = 0.05
_MULTIPLE = 0.93  # of the velocity of the events above
_ATTRIBUTES = ("angle", "knip", "coherence")


def pick_events(
    stack: Cube,
    *,
    angle: Cube,
    knip: Cube,
    coherence: Cube,
    v0: float,
    threshold: float | None = None,
    hmax: Sequence[float] | float = (),
    htimes: Sequence[float] = (),
    xmax: float | None = None,
    maxoffset: float | None = None,
) -> Picks:
    """Pick the events of a CRS stack, with their attributes.

    A pick is a peak of the stack's envelope that is coherent and lies on an event. The traces that are picked lie a
    quarter of the aperture apart. An event that is much slower than those above it is taken for a multiple, and gets
    the weight 0.

    Parameters
    ----------
    stack, angle, knip, coherence
        The sections of crs, as time in seconds × midpoint. Of several dips, the first is taken.
    v0
        The velocity at the surface that crs was given, in length per second. Another one is refused.
    threshold
        The least coherence of a pick. By default it is a fifth of that of the best events, and at least 0.05.
    hmax, htimes, xmax
        The aperture of the search: half-offsets, their times in seconds, and a distance in midpoint. By default it is
        the one that crs noted in the header of `knip`, or else the default of crs.
    maxoffset
        The longest offset that was recorded; by default as crs noted it.

    Returns
    -------
    Picks
        They are sorted by midpoint, and then by time.
    """
    v0, threshold = checked("v0", v0, Positive), checked("threshold", threshold, NonNegative | None)
    time, along = section_axes(stack)
    sections = [
        _on_stack(name, cube, stack)
        for name, cube in (("stack", stack), ("angle", angle), ("knip", knip), ("coherence", coherence))
    ]
    if sections[3].max() > 1.001 or sections[3].min() < -1:
        raise RsfError(f"coherence= runs from {sections[3].min():g} to {sections[3].max():g}, and must lie from 0 to 1")
    if angle.header.get("unit", "").lower().startswith("rad"):
        sections[1] = np.degrees(sections[1])
    with about("angle="):
        record_in(angle.header).for_velocity(v0, along.unit)
    with about("knip="):
        record = record_in(knip.header).for_velocity(v0, along.unit)
    record = with_aperture(record, hmax, htimes, xmax, maxoffset)
    frequency = _frequency(stack, sections[0])
    period, is_live = min(1 / (frequency * time.d), time.n), sections[3] > 0
    spacing = float(default_xmax(v0, np.maximum(time.o + time.last, 0) / 2, frequency)) / 4
    every = int(np.clip(round(spacing / abs(along.d)), 1, max(along.n // (2 * _SHORTEST_EVENT), 1)))
    taken = np.argsort(along.values)[(along.n - 1) % every // 2 :: every]
    samples, angles, curvatures, fits = (section[taken].astype(float) for section in sections)

    trace, place = _envelope_peaks(samples, (curvatures > 0) & (abs(angles) < 90) & (time.values > 0), period)
    at = trace, np.rint(place).astype(int)
    if threshold is None:
        threshold = max(np.percentile(fits[at], 90) / 5 if trace.size else 0, _LEAST_COHERENCE)
    is_coherent = (fits[at] > threshold) & (curvatures[at] > 0) & (time.o + time.d * place > 0)
    trace, peak_time, at = (
        trace[is_coherent],
        time.o + time.d * place[is_coherent],
        (at[0][is_coherent], at[1][is_coherent]),
    )
    window = min(record.window / time.d, time.n) or WINDOW_PERIODS * period
    x, t = along.values[taken][trace], _times_of_attributes(samples, fits, time, window, period)[at]
    t = np.clip(t, 0.9 * peak_time, 1.1 * peak_time)
    reach = half_offsets(t, v0, time, record)

    # Within an aperture of the line's ends some offsets are missing, and we do not know which.
    ends = along.values[is_live.argmax(axis=0)], along.values[::-1][is_live[::-1].argmax(axis=0)]
    inside = np.minimum(*(abs(x - end[at[1]]) for end in ends)) / np.maximum(reach, 1e-30)
    weight = fits[at] / (1.05 - fits[at]) * np.clip(inside, 0.3, 1) ** 4
    # The first events have few offsets.
    weight *= np.minimum(t / (15 * period * time.d), 1) ** 4
    sideways = _scheduled("x", record.xmax, record.xtimes, t, time) if record.xmax else default_xmax(v0, t, frequency)
    picks = Picks(x, t, angles[at], curvatures[at], weight, reach, sideways)
    event = _event_numbers(_next_on_event(trace, x, peak_time, slowness_of(picks, v0), period * time.d))
    is_long = np.bincount(event)[event] >= _SHORTEST_EVENT
    picks = replace(picks.only(is_long), event=np.unique(event[is_long], return_inverse=True)[1] + 1)
    return replace(picks, weight=picks.weight * ~_is_multiple(picks, v0))


def section_axes(stack: Cube) -> tuple[Axis, Axis]:
    time, along = stack.axis(1), stack.axis(2)
    if stack.data.size != time.n * along.n:
        raise RsfError("the stack must be a section, time × midpoint, but it has more axes")
    if kind_of_unit(time.unit) == "length" or time_unit(time) != SECOND:
        raise RsfError("the stack's axis 1 must be time, in seconds")
    require_rising_times(time, "the stack")
    if not along.d:
        raise RsfError("the stack's axis 2 must have a step")
    return time, along


def with_aperture(
    record: SearchRecord,
    hmax: Sequence[float] | float,
    htimes: Sequence[float],
    xmax: float | None,
    maxoffset: float | None,
) -> SearchRecord:
    """Return the record with what the user gave in place of what was noted."""
    sizes, times = checked("hmax", hmax, tuple[NonNegative, ...]), checked("htimes", htimes, tuple[float, ...])
    if sizes or times:
        record = replace(record, hmax=sizes, htimes=times)
    if (sideways := checked("xmax", xmax, NonNegative | None)) is not None:
        record = replace(record, xmax=(sideways,), xtimes=())
    return replace(record, maxoffset=checked("maxoffset", maxoffset, Positive | None) or record.maxoffset)


def half_offsets(t: Array, v0: float, time: Axis, record: SearchRecord) -> Array:
    """Return the largest half-offset that crs used at each time."""
    reach = (
        _scheduled("h", record.hmax, record.htimes, t, time) if record.hmax or record.htimes else default_hmax(v0, t)
    )
    return np.minimum(reach, (record.maxoffset or np.inf) / 2)


def _scheduled(letter: str, sizes: Sequence[float], times: Sequence[float], t: Array, time: Axis) -> Array:
    if times and (len(times) != len(sizes) or np.any(np.diff(times) < 0)):
        raise RsfError(f"{letter}times= must rise, and have a time for each value of {letter}max=")
    return np.interp(t, times or np.linspace(time.o, time.last, len(sizes)), sizes)


def _on_stack(name: str, cube: Cube, stack: Cube) -> Array:
    held = cube.header.get(OUTPUT_KEY) or name
    if held != name and (name in _ATTRIBUTES or held in _ATTRIBUTES):
        raise RsfError(
            f"{'the stack' if name == 'stack' else name + '='} is the file that crs wrote as its {held}; "
            f"if you have converted it, say so with `put {OUTPUT_KEY}={name}`"
        )
    for number in (1, 2):
        axis, wanted = cube.axis(number), stack.axis(number)
        if not wanted.samples_like(axis):
            raise RsfError(
                f"{name}=: its axis {number} has {axis.n} samples from {axis.o:g} to {axis.last:g}, "
                f"but the stack's has {wanted.n} from {wanted.o:g} to {wanted.last:g}"
            )
    values = cube.floats().reshape(-1, stack.axis(2).n, stack.axis(1).n)[0]
    if not np.isfinite(values).all():
        raise RsfError(f"{name} has samples that are not finite")
    return values


def _frequency(stack: Cube, samples: Array) -> float:
    """Return the dominant frequency that crs noted, or else the stack's own."""
    if not samples.any():
        raise RsfError("the stack is zero everywhere, so there is nothing to pick")
    step, noted = stack.axis(1).d, noted_frequency(stack.header)
    return noted if noted and noted * step < 0.5 else dominant_frequency(samples.astype(float), step)


def _times_of_attributes(stack: Array, coherence: Array, time: Axis, window: float, period: float) -> Array:
    """Return the time to which each sample's attributes belong. The window and the period are in samples.

    A search sees the energy in its window, and the smoothing then averages in time, by the square of the coherence.
    K_NIP falls quickly with time, so a neighbouring event would bias the velocity at the peak's own time.
    """

    def mean(values: Array, weights: Array, shape: Array) -> Array:
        weights = weights + 1e-12 * weights.max(initial=1e-30)
        total, count = (ndimage.convolve1d(terms, shape, mode="constant") for terms in (weights * values, weights))
        return total / count

    half = round(SMOOTHING_PERIODS * period)
    seen = mean(time.values, stack**2, np.ones(2 * round(window / 2) + 1))
    return mean(seen, coherence**2, half + 1.0 - abs(np.arange(-half, half + 1)))


def _is_multiple(picks: Picks, v0: float) -> Array:
    """Compare each pick with the second fastest above it, and let each event's median decide."""
    if not len(picks):
        return np.zeros(0, bool)
    velocity, ratio = rms_velocity_of(picks, v0), np.ones(len(picks))
    for trace in np.split(np.arange(len(picks)), np.flatnonzero(np.diff(picks.x)) + 1):
        for count in range(2, len(trace)):
            ratio[trace[count]] = velocity[trace[count]] / np.sort(velocity[trace[:count]])[-2]
    event = picks.event.astype(int)
    return (ndimage.median(ratio, event, np.arange(1, event.max() + 1)) < _MULTIPLE)[event - 1]


def _envelope_peaks(stack: Array, is_usable: Array, period: float) -> tuple[Array, Array]:
    """Return the trace and the fractional sample of each peak. The period is in samples."""
    count = stack.shape[1]
    spectrum = fft.rfft(stack.astype(float), 2 * count)
    envelope = np.abs(fft.ifft(spectrum, 2 * count)[:, :count])
    nearest, near = (ndimage.maximum_filter1d(envelope, 2 * max(round(k * period), 1) + 1) for k in (0.5, 1.5))
    is_peak = (envelope == nearest) & (envelope > _SIDE_LOBE * near) & is_usable
    trace, sample = np.nonzero(is_peak[:, 1:-1])
    return trace, sample + 1 + vertex(*(envelope[trace, sample + k] for k in range(3)))


def _next_on_event(trace: Array, x: Array, time: Array, slowness: Array, period: float) -> Array:
    """Return the index of each pick's successor on the next trace, or −1. The picks are sorted by trace."""
    successors, starts = np.full(len(x), -1), np.searchsorted(trace, np.arange(trace.max(initial=0) + 3))
    for first, second, third in zip(starts, starts[1:], starts[2:], strict=False):
        if first < second < third:
            here, there = np.s_[first:second, None], np.s_[None, second:third]
            step = x[there] - x[here]
            miss = abs(time[there] - time[here] - (slowness[here] + slowness[there]) * step)
            miss += abs((slowness[here] - slowness[there]) * step) / 2
            best = miss.argmin(axis=1)
            is_mutual = miss.argmin(axis=0)[best] == np.arange(second - first)
            successors[first:second] = np.where(is_mutual & (miss.min(axis=1) < _SAME_TIME * period), second + best, -1)
    return successors


def _event_numbers(successors: Array) -> Array:
    """Give each pick the index of the first pick of its event."""
    numbers = np.arange(len(successors))
    for pick in np.flatnonzero(successors >= 0):
        numbers[successors[pick]] = numbers[pick]
    return numbers
