"""All the stages of the CRS stack over an area, for a whole survey or for one worker's rows of it."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.core.place_keys import with_place
from rsf_py.core.shares import Share
from rsf_py.geometry.binned import BinnedTraces, binned, wants_grid
from rsf_py.geometry.binnings import as_complex
from rsf_py.geometry.grids import GridBins
from rsf_py.geometry.headers import trace_survey, with_cdp_numbers
from rsf_py.geometry.line_checks import far_off, principal_direction
from rsf_py.geometry.places import place_of_bins
from rsf_py.methods.crs.areal.attributes import COMPONENTS, attribute
from rsf_py.methods.crs.areal.grid import ArealGrid, areal_grid, blocks_of
from rsf_py.methods.crs.areal.search import FITTED, find_operators, lattices_for
from rsf_py.methods.crs.areal.semblance import Around, C
from rsf_py.methods.crs.areal.smoothing import LEAST_COHERENCE
from rsf_py.methods.crs.areal.stacking import fit_along, stack_bin
from rsf_py.methods.crs.cubes import header_of, ranges_of
from rsf_py.methods.crs.doubts import KINDS, energies_of, judge_stack
from rsf_py.methods.crs.fading import fade_of
from rsf_py.methods.crs.operators import Ranges
from rsf_py.methods.crs.semblance import Gather
from rsf_py.methods.crs.settings.areal import ArealAperture, ArealLimits, ArealStacking
from rsf_py.methods.crs.settings.limits import Guide, Limits
from rsf_py.methods.crs.stacking import MeanStack, coherence_of, detail_above_noise
from rsf_py.numerics.memory import require_memory

OUTPUTS = {"stack": 1, "coherence": 1, **COMPONENTS}  # with the number of their components

_NARROWEST = 0.01  # of their length: midpoints that are spread no wider lie on a line
_NOISE_THRESHOLD = 6.0  # twice a line's, since one bin is so much noisier than the mean of an area
_EXPLAINED = 0.85  # a semblance that leaves no room for a crossing event. A second operator would stack a ghost
_BINS_TO_JUDGE = 1024  # at least, in a strip that is judged
# A bin leaves these for its row: the mean, its detail and their noise; the semblance, its share and fold; and the
# limit of velocity that it reached.
_ROW_ARRAYS = 7


def stack_survey(
    data: Cube,
    tfile: Cube,
    bins: GridBins,
    aperture: ArealAperture,
    limits: ArealLimits,
    guide: Guide,
    stacking: ArealStacking,
    wanted: Collection[str],
    share: Share,
) -> dict[str, Cube]:
    """Return the stack of a share of the rows, and the `wanted` outputs, by their names in crs3."""
    traces = _areal_traces(data, tfile, bins)
    whole, (x, y), place = areal_grid(data, traces, aperture), traces.binning.axes, place_of_bins(traces, data)
    del traces
    ranges = ranges_of(whole.times, Limits(limits.vmin, limits.vmax, -limits.amax, limits.amax), None, guide)
    part = share.part(y.n)
    outputs, energies = _stack_rows(whole.only(part), x, ranges, stacking, ["stack", *wanted])

    def energies_in(rows: slice) -> Array:
        """Rows before this share's are stacked only if the later ones all have a fault."""
        earlier = slice(rows.start, min(rows.stop, part.start))
        sums = energies[max(rows.start - part.start, 0) : max(rows.stop - part.start, 0)].sum(axis=0)
        if earlier.start < earlier.stop:
            sums += _stack_rows(whole.only(earlier), x, ranges, stacking, [])[1].sum(axis=0)
        return sums

    # The last share, which is never empty, warns for the whole survey.
    if stacking.fade and share.number == share.of - 1:
        judge_stack(y.n, energies_in, ranges, math.ceil(_BINS_TO_JUDGE / x.n))
    axes = [whole.times.line.time, x, replace(y, n=part.stop - part.start, o=y.o + part.start * y.d)]

    def as_cube(name: str, values: Array) -> Cube:
        header, components = header_of(whole.times, name), Axis(len(values), 1, 1, "Component")
        return Cube(values, [*axes, components], header) if components.n > 1 else Cube(values[0], axes, header)

    return {name: with_place(as_cube(name, values), place) for name, values in outputs.items()}


def _areal_traces(data: Cube, tfile: Cube, bins: GridBins) -> BinnedTraces:
    survey = trace_survey(data, tfile, with_cdp_numbers(data, tfile, bins)[0])
    if survey.from_cdp:
        raise RsfError("a 3-D stack needs the coordinates sx, sy, gx and gy; stack a 2-D line with crs")
    strays = far_off(as_complex(survey.sources), as_complex(survey.receivers))
    midpoints = as_complex(survey.midpoints)[~strays | strays.all()]
    midpoints = (midpoints - midpoints.mean()) / principal_direction(midpoints - midpoints.mean())
    if np.ptp(midpoints.imag) <= _NARROWEST * np.ptp(midpoints.real):
        raise RsfError("the midpoints lie along one line, and show no dip across it; stack a 2-D line with crs")
    if not wants_grid(survey, bins):
        raise RsfError(
            "the sources and receivers follow one line; stack a 2-D line with crs, or give dy= to take it as a swath"
        )
    if not survey.distances.any():
        raise RsfError("all the offsets are zero; the input must be traces before stack")
    return binned(survey, bins)


def _stack_rows(
    grid: ArealGrid, x: Axis, ranges: Ranges, stacking: ArealStacking, names: list[str]
) -> tuple[dict[str, Array], Array]:
    """Return the outputs as component × y × x × time, and the energies as y × kind."""
    times, length = grid.times, grid.times.line.time.n
    _require_memory(grid, sum(OUTPUTS[name] for name in names))
    found, everywhere = find_operators(grid, ranges), np.arange(length)
    outputs = {name: np.zeros((OUTPUTS[name], len(grid.ys), x.n, length), np.float32) for name in names}
    energies, samples = np.zeros((len(grid.ys), len(KINDS))), found.lattice.samples
    unfinished: dict[int, Array] = {}

    def fit_of(gather: Gather, around: Around, operators: Array) -> Array:
        """The semblance changes little within its window, so it is measured as often as the nodes have operators."""
        fit = fit_along(gather, around, operators, samples)
        # Its first and last values go on beyond tmin and tmax, so that a short range of times does not fade.
        kept = (operators[:, C] > 0) | ~times.active
        return np.array([np.interp(everywhere, samples, values) for values in fit]) * kept

    def at_bin(row: int, column: int, gather: Gather, around: Around) -> None:
        operators = found.operators_at(grid.xs[column], grid.ys[row])
        first, second = (fit_of(gather, around, of_dip) for of_dip in operators)
        is_faint = coherence_of(second[0], second[1], second[2], FITTED) < LEAST_COHERENCE / 2
        operators[1, is_faint | (first[0] > _EXPLAINED * first[1])] = 0
        if row not in unfinished:
            unfinished.setdefault(row, np.zeros((_ROW_ARRAYS, x.n, length), np.float32))
        sides = grid.bin_sides if stacking.detail else None
        unfinished[row][:3, column] = stack_bin(times, gather, around, operators, stacking.fresnel, sides)
        unfinished[row][3:, column] = *first, ranges.limit_reached(0, operators[0, :, C])
        for name in COMPONENTS.keys() & outputs.keys():
            outputs[name][:, row, column] = attribute(times, operators[0], name)

    def finish(rows: range) -> None:
        """Treat each row as a line."""
        for row in unfinished.keys() & rows:
            mean, detail, noise, semblance, live_share, fold, limit_reached = unfinished.pop(row)
            if stacking.detail:
                detail = (mean != 0) * detail_above_noise(times, detail, noise, x, _NOISE_THRESHOLD)
            mean, detail = (values / np.float32(times.line.gain) for values in (mean, detail))
            measured = MeanStack(mean, semblance[None], live_share[None], fold[None], FITTED)
            # The smoothing keeps the best of a global scan, so noise gains as much as with unsmoothed attributes.
            fade = fade_of(times, measured, smoothed=False, keeps_unjudged=False) if stacking.fade else None
            energies[row] = energies_of(fade, limit_reached).sum(axis=0) if fade else 0
            if "stack" in outputs:
                outputs["stack"][0, row] = fade.applied(mean, detail) if fade else mean + detail
            if "coherence" in outputs:
                outputs["coherence"][0, row] = measured.coherence[0] * times.active

    grid.over_points(grid.xs, grid.ys, times.x_reach, at_bin, "CRS stack", finish)
    return outputs, energies


def _require_memory(grid: ArealGrid, cubes: int) -> None:
    """Refuse at once what would not fit: the outputs, the nodes' operators, and the traces of the fullest block."""
    times, (coarse, fine) = grid.times, lattices_for(grid)
    strip = max(map(len, blocks_of(grid.ys, times.x_reach[times.active].max())))
    samples = (cubes * len(grid.ys) + _ROW_ARRAYS * strip) * len(grid.xs) * times.line.time.n
    results = 4.0 * (samples + math.prod(coarse.shape) + math.prod(fine.shape))
    require_memory(results, f"{len(grid.xs)} by {len(grid.ys)} bins")
    traces = max(grid.bytes_held(grid.xs, grid.ys), grid.bytes_held(fine.xs, fine.ys))
    require_memory(results + traces, f"{len(grid.xs)} by {len(grid.ys)} bins, and the traces within xmax= of a few,")
