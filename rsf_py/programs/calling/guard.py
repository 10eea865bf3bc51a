"""A guard checks a program's samples and axes before every call, and its results afterwards."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Cube, size_of
from rsf_py.core.errors import NotEnoughMemory, OutOfRange, RsfError, on_behalf_of, warn
from rsf_py.core.slabs import LazyCube, lazy, slab_of, weight_of
from rsf_py.formats.trace_headers import KEYS
from rsf_py.numerics.finite import first_not_finite, sample_text
from rsf_py.programs.calling.magnitudes import require_computable, suspects
from rsf_py.programs.definition.program import Program, Reaction, Values

Apply = Callable[[Sequence[Any], Mapping[str, Any]], Any]
Key = int | str  # an argument's position, or its name

_CLEANING = "clip clip=3e38 value=0"


def cubes_among(positional: Sequence[Any], arguments: Mapping[str, Any]) -> dict[Key, Cube]:
    given: list[tuple[Key, Any]] = [*enumerate(positional), *arguments.items()]
    return {key: cube for key, cube in given if isinstance(cube, Cube)}


class Guard:
    """A guard checks one call, which may be made slab by slab. It warns of each thing once.

    `source` is the name of standard input. From Python it is None, and the other cubes have no file names either.
    """

    def __init__(
        self, program: Program, values: Values, positional: Sequence[Any], arguments: Mapping[str, Any],
        source: str | None,
    ) -> None:  # fmt: skip
        self.program, self.values, self.source = program, values, source
        self.reaction = program.reaction(values)
        self.cubes = cubes_among(positional, arguments)
        self._warned_of: set[Key] = set()
        if program.steps is not None:
            require_computable(program.steps, values, self._named(self.cubes))

    @property
    def checks_results(self) -> bool:
        """Tell whether every result is checked, so that the next stage need not look again."""
        return self.program.is_built_in and self.reaction == "refuse"

    def _name(self, key: Key) -> str:
        signature = self.program.signature
        if isinstance(key, str):
            return f"{key}={self.values.get(key, '') if self.source is not None else ''}"
        if not key and signature.standard_input:
            return f"the input {self.source}" if self.source and self.source != "standard input" else "the input"
        number = key - bool(signature.standard_input)
        if self.source is None or not signature.files:
            return f"cube {number + 1 + (bool(signature.standard_input) and 0 in self.cubes)}"
        return str(self.values[signature.files.name][number])

    def _named(self, cubes: Mapping[Key, Cube]) -> dict[str, Cube]:
        return {self._name(key): cube for key, cube in cubes.items()}

    def _reaction_to(self, key: Key) -> Reaction:
        if key in self.program.unread:
            return "accept"
        # A named file steers the work, as a velocity or a mask does, and NaN cannot steer.
        return "refuse" if self.program.is_built_in and key in self.program.signature.parameters else self.reaction

    def _must_look_at(self, key: Key) -> bool:
        cube = self.cubes.get(key)
        is_known = cube is None or key in self._warned_of or (isinstance(cube, LazyCube) and cube.finite)
        return not is_known and self._reaction_to(key) != "accept"

    def _live_traces(self, key: Key) -> Array | None:
        """Mark the live traces, if there are trace headers. Programs skip dead ones, which may hold anything."""
        headers = self.cubes.get("tfile")
        if key != 0 or headers is None or headers.axes[0].n < len(KEYS) or not self.program.is_built_in:
            return None
        from rsf_py.geometry.selection import is_live

        codes = headers.data.reshape(-1, headers.axes[0].n)[:, KEYS.index("trid")]
        return is_live(codes) if len(codes) == size_of(self.cubes[0].axes[1:]) else None

    def _warn_once(self, subject: Key, message: str) -> None:
        if subject not in self._warned_of:
            self._warned_of.add(subject)
            warn(message)

    def check(self, key: Key, cube: Cube, first: int = 0) -> None:
        """Look for NaN and infinity in an argument, or in a slab of it from position `first` on its last axis."""
        if not self._must_look_at(key):
            return
        whole, reaction = self.cubes[key], self._reaction_to(key)
        if (number := first_not_finite(cube.data, reaction == "refuse")) is None:
            return
        found = sample_text(cube.data, number, self._name(key), first * size_of(whole.axes[1:-1]))
        cleaning = f"dd type=float | {_CLEANING} | dd type=complex" if np.iscomplexobj(cube.data) else _CLEANING
        message = f"{found}; `{cleaning}` replaces such samples"
        if reaction == "refuse":
            raise RsfError(message)
        self._warn_once(key, message)

    def checked(self, key: Key, given: Any) -> Any:
        """Check a whole argument, and return it. A lazy one is checked as its slabs are made."""
        if self._must_look_at(key) and (live := self._live_traces(key)) is not None and not live.all():
            given = _with_finite_dead_traces(given, ~live)
        if not (isinstance(given, LazyCube) and self._must_look_at(key)):
            self.check(key, given)
            return given

        def make(part: slice) -> Array:
            slab = slab_of(given, part)
            with on_behalf_of(self.program.name):
                self.check(key, slab, part.start)
            return slab.data

        return replace(given, make=make)

    def run(self, apply: Apply, positional: Sequence[Any], arguments: Mapping[str, Any], first: int = 0) -> Any:
        """Run the program on checked arguments, and check its results. Slabs start at `first` on the last axis."""
        overflows: set[str] = set()

        def advice(with_samples: bool = True) -> str:
            return suspects(self.values, self._named(cubes_among(positional, arguments)), with_samples)

        try:
            if not self.program.is_built_in:
                return apply(positional, arguments)
            # NumPy's own warnings name a line of our code, and not what the user can change.
            with np.errstate(all="call", under="ignore", call=lambda kind, flag: overflows.add(kind)):
                result = apply(positional, arguments)
        except OutOfRange as error:
            raise RsfError(f"{error}{advice(with_samples=not isinstance(error, NotEnoughMemory))}") from error
        except MemoryError as error:  # other processes may hold what `require_memory` counted on
            raise RsfError(f"not enough memory{f': {error}' if str(error) else ''}") from error
        for name, cube in _cubes_in(result):
            for number, axis in enumerate(cube.axes, 1):
                if not np.isfinite([axis.o, axis.d]).all() and all(map(_has_finite_axes, self.cubes.values())):
                    raise RsfError(f"axis {number} of {name} would have no finite origin and step{advice()}")
            if (self.checks_results or overflows) and not isinstance(cube, LazyCube):
                if (bad := first_not_finite(cube.data)) is None:
                    continue
                found = sample_text(cube.data, bad, name, first * size_of(cube.axes[1:-1]))
                if self.checks_results:
                    raise RsfError(f"the numbers overflow: {found}{advice()}")
                self._warn_once("the result", f"{found}{advice()}")
        if overflows and "the result" not in self._warned_of:
            self._warn_once("the result", f"some numbers overflowed on the way, so the result may be wrong{advice()}")
        return result


def _with_finite_dead_traces(data: Cube, is_dead: Array) -> Cube:
    """Zero the dead traces that hold NaN or infinity, since even a weight of zero would pass those on."""
    if data.data.dtype.kind not in "fc":
        return data
    length, traces_per_position = data.axes[0].n, size_of(data.axes[1:-1])

    def bad_rows(traces: Array, dead: Array) -> list[int]:
        return [int(row) for row in np.flatnonzero(dead) if first_not_finite(traces[row], True) is not None]

    def make(part: slice) -> Array:
        traces = slab_of(data, part).data.reshape(-1, length)
        dead = is_dead[part.start * traces_per_position : part.stop * traces_per_position]
        if rows := bad_rows(traces, dead):
            traces = traces.copy()
            traces[rows] = 0
        return traces

    if len(data.axes) == 1 or not (isinstance(data, LazyCube) or bad_rows(data.data.reshape(-1, length), is_dead)):
        return data
    return lazy(data, data.axes, data.data.dtype, make, weight_of(data))


def _has_finite_axes(cube: Cube) -> bool:
    return bool(np.isfinite([(axis.o, axis.d) for axis in cube.axes]).all())


def _cubes_in(result: Any) -> Iterator[tuple[str, Cube]]:
    names = ["the result", *(f"{name}=" for name in getattr(result, "_fields", ())[1:])]
    for name, made in zip(names, result if hasattr(result, "_fields") else [result], strict=True):
        if isinstance(made, Cube):
            yield name, made
