"""Recognising a stack by its trace headers, and finding its axes and its place on the map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array, Axis, shape_of, size_of
from rsf_py.core.errors import warn
from rsf_py.core.place import NUMBER_IN_KEY, Place
from rsf_py.core.units import unit_of
from rsf_py.formats.trace_headers import scaled
from rsf_py.numerics.interpolation import extended

Columns = Mapping[str, Array]  # as they are stored, without their scalars

NEEDED_KEYS = tuple("cdp trid nhs offset gdel scalel scalco sx sy gx gy counit cdpx cdpy iline xline".split())
_LINE_LABELS = {"iline": "Inline", "xline": "Crossline"}
_DISTANCE_LABELS = {"iline": "Crossline distance", "xline": "Inline distance"}  # along an inline, the crosslines change
_ANGLES = (2, 3, 4)  # counit
_DEAD = (2, 3)  # trid
_LEAST_FILL = 0.1  # of the rectangle around a volume's traces
_UNEVEN = 0.5  # steps between a trace and its place on an even axis
_SKEW = 1  # degree


@dataclass(frozen=True, eq=False)
class Stack:
    """A stack's `rows` give the trace in each bin, or −1. Its `place` is on axes that count traces or lines."""

    rows: Array
    place: Place
    keys: tuple[str, ...] = ()  # iline and xline, in the order of a volume's axes

    @property
    def is_volume(self) -> bool:
        return self.rows.ndim == 2

    def with_gaps_filled(self) -> "Stack":
        """Return a line with an empty bin for each missing cdp number, if the coordinates show a gap there too."""
        tables, count = self.place.tables, len(self.rows)
        if self.is_volume or not {"cdp", "x"} <= set(tables):
            return self
        if not ((steps := np.diff(tables["cdp"])) * steps[0] > 0).all():
            return self
        axis = _counting_axis(tables["cdp"].astype(np.int64), "")
        spacings = np.abs(np.diff(self.place.points) / steps)
        if not count < axis.n <= count / _LEAST_FILL or _is_uneven(spacings, float(np.median(spacings))):
            return self
        indices, rows = np.rint((tables["cdp"] - axis.o) / axis.d).astype(np.int64), np.full(axis.n, -1)
        rows[indices] = self.rows
        filled = {name: np.interp(np.arange(axis.n), indices, table) for name, table in tables.items()}
        if "fold" in filled:
            filled["fold"] *= rows >= 0
        return Stack(rows, Place((replace(self.place.bins[0], n=axis.n),), filled, self.place.unit))

    def on_distances(self, noted: Sequence[Axis] = ()) -> "Stack | None":
        """Return the stack on axes of distance, or None if it has no coordinates.

        `noted` are the axes that it was written from, if they are known. They are taken if they fit the coordinates.
        """
        if "x" not in self.place.tables:
            return None
        points, unit = self.place.points, self.place.unit
        axes = _grid_axes(points, self.place.bins, self.keys, unit) if self.is_volume else [line_axis(points, unit)]
        if not all(axis.d for axis in axes):
            return None
        noted = [axis for axis in noted if axis.n > 1]
        if len({axis.label for axis in noted} - {""}) == len(noted) == len(axes) and all(map(_fits, noted, axes)):
            axes = noted
        return replace(self, place=replace(self.place, bins=tuple(axes)))


def may_be_a_stack(columns: Columns, is_declared: bool) -> bool:
    """Tell from some of the traces whether all are worth looking at. A binary header may declare a stack."""
    sources, receivers = _ends(columns)
    # Some stacks keep each bin's mean offset. Their sources and receivers then coincide, or are left out.
    has_one_end = np.array_equal(sources, receivers) and bool(sources.any() or columns["iline"].any())
    return len(sources) > 1 and (is_declared or has_one_end or not np.ptp(columns["offset"].astype(np.int64)))


def stack_of(columns: Columns, unit: str) -> Stack | None:
    """Return the volume or the line that traces make, if each has a bin of its own."""
    return volume_of(columns, unit) or _line_of(columns, unit)


def volume_of(columns: Columns, unit: str) -> Stack | None:
    """Return the volume that inline and crossline numbers make. Its traces keep their order as far as they can."""
    kept = np.flatnonzero(~_are_fillers(columns))
    numbers = {key: columns[key][kept].astype(np.int64) for key in ("xline", "iline")}
    if not (kept.size and all(np.ptp(values) for values in numbers.values())):
        return None
    keys = sorted(numbers, key=lambda key: -np.count_nonzero(np.diff(numbers[key])))
    axes = [_counting_axis(numbers[key], _LINE_LABELS[key]) for key in keys]
    count = len(kept)
    if count < max(axes[0].n + axes[1].n, _LEAST_FILL * size_of(axes)):  # a path through a volume is a line
        return None
    indices = tuple((numbers[key] - int(axis.o)) // int(axis.d) for key, axis in zip(keys, axes, strict=True))[::-1]
    rows = np.full(shape_of(axes), -1)
    rows[indices] = kept
    if np.count_nonzero(rows >= 0) < count:
        return None
    return Stack(rows, grid_place(columns, rows, axes, keys, unit), tuple(keys))


def _are_fillers(columns: Columns) -> Array:
    """Mark the traces that have no numbers, and are dead or lack the coordinates that the others have."""
    has_none, points = (columns["iline"] == 0) & (columns["xline"] == 0), _points(columns)
    is_dead = np.isin(columns["trid"], _DEAD)
    return has_none & (is_dead if points is None else is_dead | ~_are_given(points))


def grid_place(columns: Columns, rows: Array, axes: Sequence[Axis], keys: Sequence[str], unit: str) -> Place:
    """Return the place of a grid whose axes are the numbers in `keys`, and whose bins hold the traces `rows`."""
    lines = np.meshgrid(*(axis.values for axis in axes))
    tables = {NUMBER_IN_KEY[key]: values for key, values in zip(keys, lines, strict=True)}
    present, points = rows >= 0, _points(columns)
    if columns["cdp"].any() and (cdps := _on_the_grid(columns["cdp"][rows], present, 1e-3)) is not None:
        tables["cdp"] = np.rint(cdps.real)
    if points is not None:
        # Coordinates are stored in whole steps of their scalar, and are often cut and not rounded.
        rounding = 1.5 * float(scaled(np.ones(len(points)), columns["scalco"]).max())
        if (found := _on_the_grid(points[rows], present & _are_given(points)[rows], rounding)) is not None:
            tables |= {"x": found.real, "y": found.imag}
    for name, values in _levels(columns).items():
        tables[name] = np.where(present, values[rows], 0 if name == "fold" else np.median(values))
    return Place(tuple(axes), tables, unit)


def _line_of(columns: Columns, unit: str) -> Stack | None:
    points, count = _points(columns), len(columns["cdp"])
    has_numbers = len(np.unique(columns["cdp"])) == count
    sources, receivers = _ends(columns)
    is_zero_offset = not receivers.any() or np.array_equal(sources, receivers)
    if not has_numbers and (points is None or not is_zero_offset or len(np.unique(points)) < count):
        return None
    tables = {name: columns[key].astype(np.float64) for key, name in NUMBER_IN_KEY.items() if columns[key].any()}
    if points is not None:
        given = np.flatnonzero(_are_given(points))
        points = extended(points[given], given, np.arange(count)) if 1 < len(given) < count else points
        tables |= {"x": points.real, "y": points.imag}
    return Stack(np.arange(count), Place((Axis(count, 0, 1, "Trace"),), tables | _levels(columns), unit))


def _counting_axis(numbers: Array, label: str) -> Axis:
    """Return the axis that holds some whole numbers. It falls if they mostly do."""
    step, low, high = int(np.gcd.reduce(np.diff(np.unique(numbers)))), int(numbers.min()), int(numbers.max())
    count, is_falling = (high - low) // step + 1, np.sign(np.diff(numbers)).sum() < 0
    if not np.sign(np.diff(numbers)).sum() or count == 2:  # each step is then undone by the start of the next line
        is_falling = numbers[0] == high
    return Axis(count, high, -step, label) if is_falling else Axis(count, low, step, label)


def _ends(columns: Columns) -> tuple[Array, Array]:
    sources, receivers = (_scaled_pair(columns, x, y) for x, y in (("sx", "sy"), ("gx", "gy")))
    return sources, receivers


def _scaled_pair(columns: Columns, x: str, y: str) -> Array:
    return scaled(columns[x], columns["scalco"]) + 1j * scaled(columns[y], columns["scalco"])


def has_angles(columns: Columns) -> bool:
    """Tell whether there are coordinates that counit marks as angles."""
    is_given = any(columns[key].any() for key in ("sx", "sy", "gx", "gy", "cdpx", "cdpy"))
    return is_given and bool(np.isin(columns["counit"], _ANGLES).any())


def _points(columns: Columns) -> Array | None:
    """Return the traces' positions as x + iy: cdpx and cdpy, or else between source and receiver. Angles are none."""
    if has_angles(columns):
        return None
    (sources, receivers), centres = _ends(columns), _scaled_pair(columns, "cdpx", "cdpy")
    midpoints = (sources + receivers) / 2 if sources.any() and receivers.any() else sources + receivers
    extent = np.abs(midpoints - midpoints[0]).max()
    # Before revision 1, the bytes of cdpx and cdpy could hold anything.
    if (centres != centres[0]).any() and not 0 < extent < np.median(np.abs(centres - midpoints)):
        return centres
    return midpoints if extent else None


def _are_given(points: Array) -> Array:
    """Mark the points that were filled in. Dead traces often have zeros, far from all the others."""
    others = points[points != 0]
    is_origin_near = np.abs(others).min() <= np.abs(others - others[0]).max() or len(others) == 1
    return np.ones(len(points), bool) if is_origin_near and len(points) - len(others) == 1 else points != 0


def _levels(columns: Columns) -> dict[str, Array]:
    levels = {"fold": columns["nhs"].clip(0), "datum": scaled(columns["gdel"], columns["scalel"])}
    return {name: values for name, values in levels.items() if values.any()}


def _on_the_grid(values: Array, known: Array, rounding: float) -> Array | None:
    """Return the plane through the known values, or if they lie off it by over `rounding`, them with it between."""
    terms = np.stack([np.ones(known.shape), *np.indices(known.shape)], axis=-1)
    some, first = terms[known], values[known][0] if known.any() else 0
    coefficients, _, rank, _ = np.linalg.lstsq(some, values[known] - first, rcond=None)
    if rank < 3:
        return None
    plane = first + terms @ coefficients
    return plane if np.abs(plane - values)[known].max() <= rounding else np.where(known, values, plane)


def _rounded(step: float) -> float:
    """Round a measured step, so that all the volumes of a survey get the same one."""
    candidates = [float(f"{step:.{digits}g}") for digits in (3, 4, 5)]
    return next(candidate for candidate in candidates if abs(candidate - step) <= 3e-4 * abs(step))


def _is_uneven(steps: Array, usual: float) -> bool:
    return bool(np.abs(steps - usual).max() > _UNEVEN * usual)


def line_axis(points: Array, unit: str) -> Axis:
    """Return the axis of the distance along these points, x + iy, with a warning if they are unevenly spaced."""
    # Over several traces, the rounding of their coordinates adds nothing to the line's length.
    marks = np.unique(np.r_[np.arange(0, len(points), 4), len(points) - 1])
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(points[marks])))]
    step = lengths[-1] / (len(points) - 1)
    if _is_uneven(steps := np.abs(np.diff(points)), step):
        warn(
            f"the traces are from {steps.min():.4g} to {steps.max():.4g} apart, and are taken at their mean step. "
            "segyread axes=distances fills in missing cdps, and iline= and xline= say where a volume has its numbers"
        )
    return Axis(len(points), 0.0, _rounded(step), "Midpoint", unit)


def _grid_axes(points: Array, counting: Sequence[Axis], keys: Sequence[str], unit: str) -> list[Axis]:
    """Return the map's own axes if the grid runs along them, and otherwise each line's number times their spacing."""
    steps = [complex(np.diff(points, axis=dimension).mean()) for dimension in (1, 0)]
    if all(steps) and abs((between := abs(np.angle(steps[1] / steps[0], deg=True))) - 90) > _SKEW:
        warn(f"the inlines and crosslines meet at {between:.1f}°, but programs take axes 2 and 3 to be at right angles")
    axes, first = [], complex(points[0, 0])
    for axis, step in zip(counting, steps, strict=True):
        if abs(step.imag) * axis.n < 0.01 * abs(step):
            axes.append(Axis(axis.n, round(first.real, 4), _rounded(step.real), "X", unit))
        elif abs(step.real) * axis.n < 0.01 * abs(step):
            axes.append(Axis(axis.n, round(first.imag, 4), _rounded(step.imag), "Y", unit))
    if {axis.label for axis in axes} == {"X", "Y"}:
        return axes
    spacings = [_rounded(abs(step / axis.d)) for axis, step in zip(counting, steps, strict=True)]
    return [
        Axis(axis.n, axis.o * spacing, axis.d * spacing, _DISTANCE_LABELS[key], unit)
        for axis, spacing, key in zip(counting, spacings, keys, strict=True)
    ]


def _fits(noted: Axis, measured: Axis) -> bool:
    stated, held = unit_of(noted.unit), unit_of(measured.unit)
    step = abs(noted.d) * (stated.factor_to(held) if stated and held else 1)
    return noted.n == measured.n and abs(step - abs(measured.d)) <= 0.02 * step
