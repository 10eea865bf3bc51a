"""Surface-related multiples predicted in the data space, and the split-spread gathers that any prediction needs."""

import numpy as np

from rsf_py.core.cube import MOST_SAMPLES, Array, Axis, Cube
from rsf_py.core.errors import OutOfRange, RsfError, warn
from rsf_py.core.progress import with_progress
from rsf_py.geometry.shots import is_off_end
from rsf_py.methods.multiples.inputs import offset_gathers
from rsf_py.methods.multiples.stations import usual_step
from rsf_py.numerics import fourier
from rsf_py.numerics.arguments import checked_arguments
from rsf_py.numerics.memory import require_memory, require_room

# This many shots are predicted together. It bounds the memory, and does not change the result.
_SHOTS_AT_ONCE = 128
# Frequencies under this share of the peak amplitude are skipped. Their products are below single precision.
_QUIET = 1e-4
# A grid with more cells than this for each trace points to wrong coordinates.
_SPARSEST = 50
_REMEDY = "use fillshots first, or srme"


@checked_arguments
def predict_multiples(data: Cube) -> Cube:
    """Predict the surface-related multiples by convolving the shots with one another, as srmp does.

    At each frequency M(g, s) = Σ P(g, a) P(a, s), summed over the points a at which a wave from the source s to the
    receiver g can bounce. The prediction has the wavelet twice and no true scale, so it needs `subtract_multiples`.

    Parameters
    ----------
    data
        Split-spread gathers with their near offsets, time × signed offset × shot position. Every shot stands at a
        receiver's position. `fill_shots` makes such gathers.

    Returns
    -------
    Cube
        The predicted multiples, on the same axes.

    References
    ----------
    Verschuur, Berkhout and Wapenaar (1992), Adaptive surface-related multiple elimination, Geophysics,
    doi:10.1190/1.1443330.

    Examples
    --------
    An event at sample 20 predicts a multiple at sample 40.

    >>> from rsf_py import sf
    >>> shots = sf.spike(n1=64, k1=21, n2=5, o2=-20, d2=10, n3=5, d3=10)
    >>> int(predict_multiples(shots).data[2, 2].argmax())
    40
    """
    shots = offset_gathers(data)
    multiples, offsets = predict(shots.floats(), *shots.axes), shots.axes[1].values
    recorded = np.abs(offsets[shots.data.any(axis=(0, 2))])
    if recorded.size and not multiples.any():
        warn(f"the prediction is zero, since no shot stands at another one's live receiver; {_REMEDY}")
    elif is_off_end(offsets):
        warn(f"all offsets have one sign, so the multiples will be predicted wrongly; {_REMEDY}")
    elif recorded.size and recorded.min() > 1.5 * abs(shots.axes[1].d):  # more than the nearest trace is missing
        warn(f"offsets under {recorded.min():g} are missing, so the multiples will be predicted poorly; {_REMEDY}")
    return shots.with_samples(multiples)


def predict(shots: Array, time: Axis, offsets: Axis, positions: Axis) -> Array:
    """Return M(g, s) = Σ_a R(g, a) R(a, s), on the input's grid of shot × offset × time.

    The sum is over the shots' positions a, each of which must be a receiver's position too.
    """
    if not time.d:
        raise RsfError("the input has d1=0; set the time step with put")
    if not offsets.d:
        raise RsfError("the input has d2=0; set the offsets' step with put")
    ratio, first = positions.d / offsets.d, offsets.o / offsets.d
    if positions.n < 2 or max(abs(ratio - round(ratio)), abs(first - round(first))) > 1e-3 or not round(ratio):
        raise RsfError(
            "every shot must stand at a receiver's position, so the shots' step "
            f"({positions.d:g}) and the first offset "
            f"({offsets.o:g}) must be multiples of the offsets' step ({offsets.d:g}), over at least 2 shots; "
            "fillshots makes such gathers"
        )
    ratio, first = round(ratio), round(first)
    at_once = min(len(shots), _SHOTS_AT_ONCE)
    sampled = shots[:: -(-len(shots) // 8)]
    require_memory(4 * sampled[..., 0].size * (2 * time.n + abs(time.o / time.d)), "the spectra, from time zero,")
    require_memory(16 * at_once**2 * abs(ratio), "the shots on a grid of the offsets' step")
    if abs(first) > MOST_SAMPLES:
        raise OutOfRange(f"the first offset, {offsets.o:g}, is too many steps from zero")
    length = fourier.next_fast_len(2 * time.n + abs(round(time.o / time.d)), True)
    amplitudes = np.abs(fourier.rfft(sampled, length)).max(axis=(0, 1))
    if not np.isfinite(amplitudes).all():
        raise OutOfRange("the spectra overflow single precision")
    used = int(np.flatnonzero(amplitudes >= _QUIET * amplitudes.max())[-1]) + 1
    delay = np.exp(-2j * np.pi * np.arange(used) * time.o / (length * time.d)).astype(np.complex64)
    reach = max(abs(first), abs(first + offsets.n - 1)) // abs(ratio)  # shots
    most = min(at_once + 2 * reach, len(shots))  # that one block needs
    size = 4 * shots.size + 8 * used * offsets.n * (most + at_once)
    require_memory(size, f"the prediction, and the spectra of {most} shots,")
    result = np.empty(shots.shape, np.float32)
    spectra, predicted = (np.empty((used, count, offsets.n), np.complex64) for count in (most, at_once))
    starts = range(0, len(shots), _SHOTS_AT_ONCE)
    for start in with_progress(starts, len(starts), "prediction"):
        block = np.arange(start, min(start + _SHOTS_AT_ONCE, len(shots)))
        near = np.arange(max(start - reach, 0), min(block[-1] + reach + 1, len(shots)))
        for row, shot in enumerate(near):
            spectra[:, row] = fourier.rfft(shots[shot], length)[:, :used].T
        # Each trace's receiver, counted in offset steps from the first of them all.
        receiver = ratio * near[:, None] + first + np.arange(offsets.n)
        at_shot, receiver = ratio * near - receiver.min(), receiver - receiver.min()
        rows = block - near[0]
        matrix = np.zeros((len(near), receiver.max() + 2), np.complex64)  # the last column stays zero
        at_shot = np.where((at_shot >= 0) & (at_shot <= receiver.max()), at_shot, -1)
        for number in range(used):
            np.put_along_axis(matrix, receiver, spectra[number, : len(near)], axis=1)
            products = matrix[rows][:, at_shot] @ matrix
            predicted[number, : len(block)] = np.take_along_axis(products, receiver[rows], axis=1)
        for row, shot in enumerate(block):
            result[shot] = fourier.irfft(predicted[:, row].T * delay, length)[:, : time.n]
    return result


def split_spread(shots: Array, offsets: Axis, positions: Axis) -> tuple[Array, Axis]:
    """Return gathers with both signs of offset. By reciprocity the trace from s to s + o is that from s + o to s.

    Where s + o lies between two shots it is interpolated between them. Recorded traces are kept as they are.
    """
    step, first = abs(offsets.d), offsets.o / abs(offsets.d or 1)
    if not step or abs(2 * first - round(2 * first)) > 2e-3 or not positions.d:
        raise RsfError(
            f"the offsets, from {offsets.o:g} in steps of {offsets.d:g}, must mirror onto "
            "their own grid, and the shots have a step"
        )
    furthest = float(np.abs(offsets.values).max())
    both = Axis(round(2 * furthest / step) + 1, -furthest, step, offsets.label, offsets.unit)
    require_room([Axis(shots.shape[2]), both, positions], 5)
    result = np.zeros((len(shots), both.n, shots.shape[2]), np.float32)
    columns = np.rint((offsets.values - both.o) / step).astype(int)
    result[:, columns] = shots
    for column, offset, recorded in zip(both.n - 1 - columns, offsets.values, shots.transpose(1, 0, 2), strict=True):
        other = np.round(np.arange(len(shots)) - offset / positions.d, 4)  # the shot that stands at the new receiver
        empty = np.flatnonzero((other >= 0) & (other <= len(shots) - 1) & ~result[:, column].any(axis=1))
        before, share = np.floor(other[empty]).astype(int), (other[empty] % 1)[:, None]
        result[empty, column] = (1 - share) * recorded[before] + share * recorded[
            np.minimum(before + 1, len(shots) - 1)
        ]
    if np.count_nonzero(result.any(axis=2)) == np.count_nonzero(shots.any(axis=2)) and offsets.o * offsets.last >= 0:
        raise RsfError("no receiver lies among the shots' positions, so reciprocity gives no new trace")
    return result, both


def bin_shots(traces: Array, sources: Array, receivers: Array, live: Array) -> tuple[Array, Axis, Axis]:
    """Move each trace to the nearest point of a grid of shot × offset, whose steps are the survey's usual ones."""
    rows = np.flatnonzero(live)
    sources, offsets = sources[rows], receivers[rows] - sources[rows]
    order = np.lexsort((offsets, sources))
    gaps = np.diff(offsets[order])[np.diff(sources[order]) == 0]
    if not gaps.any() or not np.ptp(sources):
        raise RsfError("at least two shots, with at least two offsets, are needed")
    step = usual_step(gaps[gaps > 0])
    shot_step = usual_step(np.diff(np.unique(sources)))
    if abs(shot_step / step - round(shot_step / step)) < 0.01:
        shot_step = step * round(shot_step / step)
    # Offsets lie at whole steps or at half steps: only those grids mirror onto themselves.
    half = 0.5 * (np.mean(np.cos(2 * np.pi * offsets / step)) < 0)
    column, shot = (
        np.rint(offsets / step - half).astype(int),
        np.rint((sources - sources.min()) / shot_step).astype(int),
    )
    moved = max(
        np.abs(offsets - (column + half) * step).max(), np.abs(sources - sources.min() - shot * shot_step).max()
    )
    across, along = (
        Axis(int(np.ptp(column)) + 1, (column.min() + half) * step, step, "Offset"),
        Axis(shot.max() + 1, sources.min(), shot_step, "Shot"),
    )
    if across.n * along.n > _SPARSEST * len(rows):
        raise RsfError(f"a grid of {along.n} shots by {across.n} offsets would be almost empty; check sx and gx")
    require_room([Axis(traces.shape[1]), across, along])
    result, fold = (
        np.zeros((along.n, across.n, traces.shape[1]), np.float32),
        np.zeros((along.n, across.n, 1), np.float32),
    )
    for row, place in zip(rows, zip(shot, column - column.min(), strict=True), strict=True):
        result[place] += traces[row]
        fold[place] += 1
    if (merged := len(rows) - np.count_nonzero(fold)) or moved > 0.1 * step:
        warn(f"traces were moved by up to {moved:g} to fit the grid, and {merged} were averaged with others")
    result /= np.maximum(fold, 1)
    return result, across, along
