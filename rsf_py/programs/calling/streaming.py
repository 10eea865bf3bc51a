"""A program runs on a large cube slab by slab, if its `Parts` allow. Stages then run together, on all threads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import Attributed, RsfError, on_behalf_of, warn, warnings_given
from rsf_py.core.quantities import SPEEDS
from rsf_py.core.shares import WHOLE
from rsf_py.core.slabs import LazyCube, is_large, lazy, settled, slab_of, weight_of
from rsf_py.programs.calling.guard import Apply, Guard, Key, cubes_among
from rsf_py.programs.calling.madagascar_axes import fully_stated, with_inherited_axes, with_rounded_axes
from rsf_py.programs.calling.places import with_places
from rsf_py.programs.calling.seeds import with_drawn_seed
from rsf_py.programs.calling.units.call_units import prepared
from rsf_py.programs.calling.zeros import watched_for_zeros
from rsf_py.programs.definition.program import Program, Values


def result_of(
    program: Program, values: Values, positional: Sequence[Any], arguments: Mapping[str, Any], apply: Apply,
    source: str | None = None,
) -> Any:  # fmt: skip
    """Return what `apply` gives for these arguments, perhaps as a lazy cube. `source` is as for `Guard`."""
    result = with_places(
        program, positional, arguments, _checked(program, values, positional, arguments, apply, source)
    )
    if not program.inherits_axes:
        return fully_stated(result)
    result = with_inherited_axes(positional, result)
    return result if program.name == "put" else with_rounded_axes(positional, result)  # put copies text


def _checked(
    program: Program, values: Values, positional: Sequence[Any], arguments: Mapping[str, Any], apply: Apply,
    source: str | None,
) -> Any:  # fmt: skip
    arguments = with_drawn_seed(program, arguments)
    guard = Guard(program, values, positional, arguments, source)
    if not program.is_built_in:
        return _computed(guard, positional, arguments, apply)
    warned: list[str] = []
    token = warnings_given.set(warned)
    try:
        with np.errstate(all="ignore"):  # absurd numbers are the guard's to refuse
            positional, arguments, doubts = prepared(program, values, positional, arguments)
        guard.cubes = cubes_among(positional, arguments)
        try:
            result = _computed(guard, positional, arguments, apply)
        except RsfError as error:
            if not doubts or "unit" in str(error) or isinstance(error, Attributed):
                raise
            raise RsfError(f"{error}; {'; '.join(doubts)}") from error  # the likely cause, and still one line
        has_doubted_speed = any("velocity" in message and "unit" in message for message in warned)
        for doubt, quantity in doubts.items():
            if not (has_doubted_speed and quantity in SPEEDS):
                warn(doubt)
    finally:
        warnings_given.reset(token)
    if warned or arguments.get("share", WHOLE) != WHOLE:  # a part of the work may well be empty
        return result
    data = positional[0] if positional and isinstance(positional[0], Cube) else None
    return watched_for_zeros(program, data, result, arguments.get("wanted", frozenset()))


def _computed(guard: Guard, positional: Sequence[Any], arguments: Mapping[str, Any], apply: Apply) -> Any:
    program, values = guard.program, guard.values
    data = positional[0] if positional else None
    others = [given for given in (*positional[1:], *arguments.values()) if isinstance(given, Cube)]
    if isinstance(data, Cube) and _divides(program, values, data, others):
        result = _streamed(guard, data, positional, arguments, apply)
        if result is not None:
            return result
    positional = [guard.checked(number, given) for number, given in enumerate(positional)]
    if isinstance(data, Cube) and not program.streams:
        positional[0] = settled(positional[0])
    return guard.run(apply, positional, {name: guard.checked(name, given) for name, given in arguments.items()})


def _is_alongside(cube: Cube, data: Cube) -> bool:
    """Tell whether a cube has something for each position on the data's last axis, as a velocity per midpoint."""
    ranks = len(cube.axes), len(data.axes)
    return cube.axes[-1].n == data.axes[-1].n and (
        ranks[0] == ranks[1] or (ranks[0] == ranks[1] - 1 > 1 < cube.axes[0].n)
    )


def _divides(program: Program, values: Values, data: Cube, others: Sequence[Cube]) -> bool:
    parts = program.parts
    if (
        not parts
        or parts.combine != "join"
        or parts.halo(values) != 0
        or parts.needs_whole(values, data)
        or program.signature.outputs
        or program.signature.takes_share
    ):
        return False
    if not (is_large(data) or isinstance(data, LazyCube)) or len(data.axes) < parts.first_axis(values):
        return False
    for_all = {axis.n for axis in data.axes[:-1]} - {data.axes[-1].n}
    return all(_is_alongside(cube, data) or (len(cube.axes) == 1 and cube.axes[0].n in for_all) for cube in others)


def _streamed(
    guard: Guard, data: Cube, positional: Sequence[Any], arguments: Mapping[str, Any], apply: Apply
) -> Cube | None:
    divided = {key: cube for key, cube in guard.cubes.items() if _is_alongside(cube, data)}
    for key, cube in guard.cubes.items():
        if key not in divided:
            guard.check(key, cube)

    def on_slab(part: slice) -> Any:
        slabs: dict[Key, Cube] = {key: slab_of(cube, part) for key, cube in divided.items()}
        if not guard.program.is_built_in:  # which may write to what it is given
            slabs = {key: slab.with_samples(slab.data.copy()) for key, slab in slabs.items()}
        with on_behalf_of(guard.program.name):
            for key, slab in slabs.items():
                guard.check(key, slab, part.start)
            slab_positional = [slabs.get(number, given) for number, given in enumerate(positional)]
            return guard.run(
                apply, slab_positional, {name: slabs.get(name, given) for name, given in arguments.items()}, part.start
            )

    def make(part: slice) -> Array:
        return on_slab(part).data

    # Two positions show what the program does to the other axes and to the header, and that it keeps this one.
    trial = on_slab(slice(0, 2))
    if not isinstance(trial, Cube) or (trial := trial.trimmed()).axes[-1].n != 2 or trial.axes[-1].d != data.axes[-1].d:
        return None
    result = lazy(trial, [*trial.axes[:-1], data.axes[-1]], trial.data.dtype, make, weight_of(data))
    result = replace(result, _unstated=trial._unstated)
    return replace(result, finite=guard.checks_results) if isinstance(result, LazyCube) else result
