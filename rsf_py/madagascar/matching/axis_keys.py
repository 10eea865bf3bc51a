"""Axes as Madagascar's programs handle them: key by key, so that a key which one axis lacks leaves another's there."""

import re
from dataclasses import replace
from typing import Any

from rsf_py.core.cube import MAX_AXES, Axis, Cube, shape_of
from rsf_py.core.errors import notify
from rsf_py.core.slabs import LazyCube
from rsf_py.formats.header import stated_sampling
from rsf_py.programs.calling.madagascar_axes import six_digits

Keys = dict[str, Any]  # those of n, o, d, label and unit that a header states for one axis


def keys_of(cube: Cube, least: int = 0) -> list[Keys]:
    """Return the keys of each stated axis, and of further axes of one sample up to the number `least`."""
    stated = [
        {"n": axis.n, **stated_sampling(cube, number)}
        | {key: name for key, name in (("label", axis.label), ("unit", axis.unit)) if name}
        for number, axis in enumerate((*cube.axes, *cube.beyond), 1)
    ]
    return stated + [{"n": 1} for _ in range(len(stated), least)]


def with_keys(cube: Cube, stated: list[Keys]) -> Cube:
    """Return the cube's samples on the axes that these keys describe."""
    stated = stated[:MAX_AXES]
    axes = [Axis(**keys) for keys in stated]
    unstated = frozenset(f"{key}{number}" for number, keys in enumerate(stated, 1) for key in "od" if key not in keys)
    rank = cube.ndim if isinstance(cube, LazyCube) else len(axes)
    samples = cube.data.reshape(shape_of(axes[:rank]))
    return replace(cube, data=samples, axes=axes[:rank], beyond=tuple(axes[rank:]), _unstated=unstated)


def rewritten(keys: Keys | None = None, **given: Any) -> Keys:
    """Return keys as a program writes them anew, with six digits of an origin or a step. None is no value."""
    merged = (keys or {}) | {key: value for key, value in given.items() if value is not None}
    return {key: six_digits(value) if key in ("o", "d") else value for key, value in merged.items()}


def tell_of_a_gap(cube: Cube, first: int) -> None:
    """Give a notice if an axis from the number `first` on may have had no size, as after `cat axis=3` of traces.

    Madagascar's spike, spray and stack then lose the axes after it. Our headers state every size, so the signs are an
    axis with no other key, or one that has some but may have been skipped by a command in the cube's history.
    """
    may_skip = any(re.match(r"(sf)?(cat|merge|put)\b", command) for command in cube.history)
    for number, keys in enumerate(keys_of(cube)[: cube.ndim], 1):
        if number >= max(first, 2) and keys["n"] == 1 and (may_skip or len(keys) == 1):
            notify(f"if its header lacked n{number}=, Madagascar would drop the later axes, which are kept here")
