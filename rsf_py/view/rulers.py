"""The axes and limits that several files share."""

from rsf_py.core.cube import MAX_AXES, Axis, listing_on, unit_of_values
from rsf_py.core.errors import RsfError
from rsf_py.core.units import units_differ
from rsf_py.view.cuts import Cut, Limits, drawn_axis, limits_of
from rsf_py.view.sources import Source
from rsf_py.view.watching import Inputs

OPENING_SAMPLES = 1 << 25  # a larger panel opens on its first traces
_OPENING_TRACES = 1000


def unit_conflict(source: Source, axes: tuple[Axis, ...]) -> str:
    """Say which of a source's axes cannot be drawn on these, as depth cannot on time."""
    for number, (own, like) in enumerate(zip(source.axes, axes, strict=False), 1):
        if min(own.n, like.n) > 1 and not listing_on(own) and units_differ(drawn_axis(own, like).unit, like.unit):
            return f"axis {number} of {source.name} is in {own.unit}, which does not convert to {like.unit}"
    return ""


def alike(inputs: Inputs, chosen: int = 0) -> list[Source]:
    """Return the files that can be drawn on the same rulers as the chosen one, which is among them."""
    axes = inputs.files[chosen].source.axes
    return [
        one.source
        for one in inputs.files
        if not unit_conflict(one.source, axes) and not any(map(_measure_other_things, one.source.axes, axes))
    ]


def _measure_other_things(first: Axis, second: Axis) -> bool:
    """Tell whether just one axis has a unit, and their numbers have little in common, as for traces and metres."""
    if bool(first.unit) == bool(second.unit) or min(first.n, second.n) == 1:
        return False
    lows, highs = zip(limits_of(first), limits_of(second), strict=True)
    return min(highs) - max(lows) < (max(highs) - min(lows)) / 2


def shared_axes(inputs: Inputs, chosen: int = 0) -> tuple[Axis, ...]:
    """Return the axes of the sliders and rulers. Each is that of the first file that has several samples on it."""
    sources = alike(inputs, chosen)
    candidates = [[source.axis(k) for source in sources] for k in range(max(len(one.axes) for one in sources))]
    taken = [next((axis for axis in axes if axis.n > 1), axes[0]) for axes in candidates]
    return tuple(drawn_axis(axis, axis) for axis in taken)


def first_cut(axes: tuple[Axis, ...]) -> Cut:
    """Return the cut along the first two axes that have several samples. A single curve runs down."""
    down, across = sorted(range(len(axes)), key=lambda k: axes[k].n == 1)[:2]
    return Cut(down, across)


def whole_limits(inputs: Inputs, cut: Cut, chosen: int = 0) -> tuple[Limits, Limits]:
    """Return the limits that take in every file. A single trace gets room for its wiggle."""
    axes, found = shared_axes(inputs, chosen), []
    for index in (cut.down, cut.across):
        like = axes[index]
        own = [drawn_axis(source.axis(index), like) for source in alike(inputs, chosen)]
        ends = [limits_of(axis) for axis in own if axis.n > 1] or [(like.o - abs(like.d), like.o + abs(like.d))]
        found.append((min(low for low, _ in ends), max(high for _, high in ends)))
    return found[0], found[1]


def opening_limits(inputs: Inputs, cut: Cut, chosen: int = 0) -> tuple[Limits, Limits]:
    """Return the whole panel, or its first traces if it would take long to read."""
    axes, (down, across) = shared_axes(inputs, chosen), whole_limits(inputs, cut, chosen)
    if cut.down == 0 and axes[cut.across].n > 1 and axes[0].n * axes[cut.across].n > OPENING_SAMPLES:
        traces = max(min(OPENING_SAMPLES // 8 // axes[0].n, _OPENING_TRACES), 1)
        across = limits_of(axes[cut.across], slice(0, traces))
    return down, across


def coordinate_text(axis: Axis, index: int, sample: int) -> str:
    """Name a sample by its coordinate, as in "Offset 250 m"."""
    value = axis.o + axis.d * sample
    text = axis.names[sample] if listing_on(axis) else f"{0 if abs(value) < 1e-9 * abs(axis.d) else value:.9g}"
    return f"{axis.label or f'Axis {index + 1}'} {text} {unit_of_values(axis)}".strip()


def require_fitting_overlay(inputs: Inputs) -> None:
    """Refuse an overlay that could never be seen, or whose axes mean something else."""
    if not inputs.overlay:
        return
    source, axes = inputs.overlay.source, shared_axes(inputs)
    if conflict := unit_conflict(source, axes):
        raise RsfError(f"overlay=: {conflict}")
    for number, (own, like) in enumerate(zip(source.axes, (*axes, *[Axis(1)] * MAX_AXES), strict=False), 1):
        (low, high), (start, end) = limits_of(drawn_axis(own, like)), limits_of(like)
        if own.n > 1 and number > len(axes):
            raise RsfError(f"overlay={source.name} has n{number}={own.n}, but the data have no axis {number}")
        if own.n > 1 and (high <= start or low >= end):
            raise RsfError(
                f"overlay={source.name} runs from {own.o:g} to {own.last:g} on axis {number}, "
                f"but the data from {like.o:g} to {like.last:g}"
            )
