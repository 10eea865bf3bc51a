"""Least-squares migration takes its mute, band, wavelet and weights from the shots, and then inverts them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, NonNegative, Positive, SmallCount
from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.shares import WHOLE, Share
from rsf_py.geometry.positions import PositionKeys
from rsf_py.geometry.shots import Experiment, Gather, impulse
from rsf_py.methods.migration.inversion import Problem, scattered, solve
from rsf_py.methods.migration.weighting import Spectrum, centre_time, mute_delays, time_weights
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.memory import require_room
from rsf_py.numerics.spectra import dominant_frequency
from rsf_py.operators.born import PlannedBorn
from rsf_py.waves.oneway.band import band_between, highest_frequency
from rsf_py.waves.oneway.inputs import References, offset_axis, shots_of_either_kind
from rsf_py.waves.oneway.plan import Plan, require_comparable_times, shortest_period

_SAMPLED_TRACES = 2000  # for the spectrum
_POOR_PREDICTION = 0.1  # the share of the held-out traces' energy


class LeastSquaresImage(NamedTuple):
    """The image comes with the misfit after each iteration, and the wavelet with which it models the shots."""

    image: Cube
    misfits: Cube
    signature: Cube


@checked_arguments
def least_squares_migration(
    shots: Cube,
    *,
    velocity: Cube,
    wavelet: Cube | None = None,
    tfile: Cube | None = None,
    geometry: Literal["coordinates", "cdp"] | None = None,
    dcdp: Positive | None = None,
    component: Sequence[int] = (),
    line: Literal["straight", "crooked"] | None = None,
    vertices: Cube | None = None,
    niter: SmallCount = 10,
    stop: bool = True,
    mute: bool = True,
    vmute: Positive | None = None,
    tmute: float | None = None,
    nh: Count = 1,
    fmin: NonNegative = 0.0,
    fmax: Positive | None = None,
    period: Positive | None = None,
    nref: References | None = None,
    aperture: NonNegative | None = None,
    share: Share = WHOLE,
) -> LeastSquaresImage:
    """Find the reflectivity whose one-way Born shots fit the recorded ones, as lsmig does.

    It lowers |W (shots − Born reflectivity)|² by conjugate gradients, preconditioned by the illumination. W mutes the
    direct and the diving waves, and whitens the spectrum as far as the shots hold signal.

    Parameters
    ----------
    shots
        Time × signed offset × shot position; an axis 2 labelled Receiver holds positions. Traces that are all zero
        count as dead, and zeros at the start of a trace as muted.
    velocity
        A smooth velocity in length per second, depth × x, or one trace. The sources and receivers lie at its first
        depth. It is extended sideways, with a warning, if it falls short of them.
    wavelet
        The source's wavelet, on its own time axis in seconds. By default it has zero phase and the shots' spectrum.
    tfile
        Trace headers with sx and gx, as segyread writes them, for traces in any order.
    geometry, dcdp, component, line, vertices
        How `tfile` is read, as in shotmig.
    niter
        Most iterations, each of which models and migrates all the shots.
    stop
        Stop when an iteration takes less than a tenth off the residual energy of a few traces that are not fitted.
    mute
        Leave out all that arrives before the time tmute + |offset| / vmute.
    vmute
        The mute's speed in length per second; by default the velocity along the first depth, over 1.2.
    tmute
        The mute's time at the source in seconds; by default a dominant period after the wavelet's centre.
    nh
        Number of subsurface half-offsets, about zero and one x step apart.
    fmin, fmax
        The band in hertz. By default it ends where the muted shots' spectrum falls to a fiftieth of its peak.
    period
        Time repeats after this many seconds; by default the record, or the time down and back at 45° if that is more.
    nref
        Most reference velocities at one depth; by default as many as the accuracy needs.
    aperture
        How far beyond its source and receivers a shot's waves are followed; by default half the model's depth.
    share
        The workflow gives this, to divide the shots among a cluster's workers.

    Returns
    -------
    LeastSquaresImage
        A named tuple. `image` is depth × x (× half-offset), with the keys misfit= and iterations=. `misfits` is the
        norm of the weighted residual over that of the weighted shots, from iteration 0 on. `signature` is the wavelet.

    References
    ----------
    T. Nemeth, C. Wu and G. T. Schuster, Least-squares migration of incomplete reflection data, Geophysics 64 (1999).

    Examples
    --------
    >>> from rsf_py import sf
    >>> earth = sf.math(n1=51, d1=10, n2=61, d2=15, output="2100+100*sign(x1-305)")
    >>> shots = sf.acoustic(earth, sx=300, dsx=150, nsx=3, sz=0, rx=0, drx=30, nrx=31, nt=90, dt=0.008, freq=12)
    >>> image, misfits, _ = least_squares_migration(shots, velocity=sf.smooth(earth, rect1=5))
    >>> int(image.data[30].argmax()) in (30, 31), bool(misfits.data[-1] < 0.3)
    (True, True)
    """
    keys, time = PositionKeys(geometry, dcdp, tuple(component), line=line, vertices=vertices), shots.axes[0]
    medium, experiments = shots_of_either_kind(shots, velocity, None, tfile, keys, wavelet, volume=False)
    require_comparable_times(medium, time)
    if wavelet and not wavelet.data.any():
        raise RsfError("wavelet= is all zero")
    offsets = offset_axis(nh, medium.along)
    axes = [medium.depth, medium.along, *[offsets] * (nh > 1)]
    require_room(axes, 100)

    experiments, starts = _live(experiments, [_first_times(each.recorded) for each in experiments], time.last)
    if not experiments:
        nothing = np.zeros([axis.n for axis in axes[::-1]])
        return _result(nothing, axes, [0.0], 0, wavelet or impulse(time.d))
    sampled = _some_traces(experiments)[1]
    scale = float(np.abs(sampled).max())
    dominant = dominant_frequency(sampled / scale, time.d)
    if mute:
        at_source = (centre_time(wavelet) if wavelet else 0) + 1 / dominant if tmute is None else tmute
        ends = [at_source + mute_delays(each, medium, vmute) for each in experiments]
        experiments, starts = _live(experiments, list(map(np.maximum, starts, ends)), time.last)
    if not experiments:
        raise RsfError("the mute leaves nothing of the traces; see vmute=, tmute= and mute=")

    start_times, (numbers, sampled) = np.concatenate(starts), _some_traces(experiments)
    sampled = sampled / scale * time_weights(time, start_times[numbers], 1 / dominant)
    if not sampled.any():
        raise RsfError("the traces are zero after the mute; see vmute=, tmute= and mute=")
    spectrum = Spectrum(sampled, time, dominant)
    signature = (wavelet or spectrum.wavelet()).with_rank(1)
    strength = float(np.abs(signature.data).max())
    pulse = signature.floats()[None] / np.float32(strength)
    experiments = [
        replace(each, source=replace(each.source, time=signature.axes[0], samples=pulse)) for each in experiments
    ]

    highest = fmax or highest_frequency([Gather(time, sampled, np.arange(len(sampled)), np.zeros(0))])
    band = band_between(fmin, highest, period or shortest_period(medium, experiments), time)
    born = PlannedBorn(Plan(medium, experiments, nref, aperture), band, offsets)
    reflectivity, misfits, predicted, passes = solve(Problem(born, scale, start_times, spectrum), niter, stop, share)
    if predicted < _POOR_PREDICTION:
        warn(
            f"the image predicts only {max(predicted, 0):.0%} of the energy of the traces that were left out of the "
            "fit, so it is mostly noise; are the velocity and the positions right?"
        )
    work = passes * born.cell_steps(len(experiments))
    return _result(reflectivity * (scale / strength), axes, misfits, work, signature)


def _first_times(gather: Gather) -> Array:
    """Return the time before each trace's first sample that is not zero, or infinity if it has none."""
    is_live = gather.traces() != 0
    return np.where(is_live.any(axis=1), gather.time.values[is_live.argmax(axis=1)] - gather.time.d, np.inf)


def _live(shots: list[Experiment], starts: list[Array], end: float) -> tuple[list[Experiment], list[Array]]:
    """Keep the traces that start before the `end`, and their starts. They are sorted, so the file's order is lost."""
    kept_shots, kept_starts = [], []
    for shot, times in zip(shots, starts, strict=True):
        order = np.argsort(shot.recorded.positions, kind="stable")
        if len(order := order[times[order] < end]):
            recorded = replace(shot.recorded, rows=shot.recorded.rows[order], positions=shot.recorded.positions[order])
            kept_shots.append(replace(shot, recorded=recorded))
            kept_starts.append(times[order])
    return kept_shots, kept_starts


def _some_traces(shots: list[Experiment]) -> tuple[Array, Array]:
    """Return the numbers and the samples of traces from all over the survey."""
    rows = np.concatenate([shot.recorded.rows for shot in shots])
    numbers = scattered(len(rows), _SAMPLED_TRACES)
    return numbers, replace(shots[0].recorded, rows=rows[numbers]).traces()


def _result(image: Array, axes: list[Axis], misfits: list[float], cell_steps: int, wavelet: Cube) -> LeastSquaresImage:
    header = {"misfit": f"{misfits[-1]:.4g}", "iterations": str(len(misfits) - 1), "cell_steps": str(cell_steps)}
    history = Cube(np.array(misfits, np.float32), [Axis(len(misfits), 0, 1, "Iteration")], {"label": "Misfit"})
    return LeastSquaresImage(Cube(image.astype(np.float32), axes, header), history, wavelet)
