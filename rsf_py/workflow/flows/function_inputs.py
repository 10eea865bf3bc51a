"""The functions of `sf` take cubes, arrays, pictures and paths where a command line names files."""

import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.quantities import Quantity
from rsf_py.formats.rsf import TYPES, read, type_name
from rsf_py.plot.picture import Picture
from rsf_py.plot.storage import read_picture
from rsf_py.programs.definition.parameters import Parameter
from rsf_py.programs.definition.program import Program

_TAKEN_AS: dict[type | None, str] = {
    Cube: "a Cube, an array or the path of an RSF file",
    Picture: "a Picture or the path of a plot file",
}


class Inputs:
    """This turns the arguments of one call into words of a command line, and the files that those name into objects.

    An object gets a made-up file name, such as 0.rsf, which differs from every path among the arguments.
    """

    def __init__(self, program: Program, arguments: Iterable[Any]) -> None:
        self.paths_read: list[Path] = []
        self._program = program
        self._objects: dict[Path, Any] = {}
        self._data: Cube | None = None  # standard input
        texts = [str(value) for value in arguments if isinstance(value, str | os.PathLike)]
        self._names = (f"{k}.rsf" for k in count() if not any(f"{k}.rsf" in text for text in texts))

    def word(self, value: Any, parameter: Parameter | None) -> str:
        """Return a value as it would be typed."""
        is_for_a_file = parameter and parameter.kind.file_type in _TAKEN_AS
        is_typed = not is_for_a_file or np.isscalar(value) or isinstance(value, os.PathLike)
        if is_typed and not isinstance(value, Cube | Picture):
            return _text(value)
        self._objects[Path(name := next(self._names))] = value
        return name

    def file_word(self, value: Any) -> str:
        """Return the word for a positional file. A path such as a=b.rsf must not be taken for a parameter."""
        word = self.word(value, self._program.signature.files)
        return f"./{word}" if isinstance(value, os.PathLike) and "=" in word and not os.path.isabs(word) else word

    def standard_input(self, value: Any) -> Any:
        parameter = self._program.signature.standard_input
        opened = self.opened(Path(self.word(value, parameter)), parameter)
        self._data = opened if isinstance(opened, Cube) else None
        return opened

    def opened(self, value: Any, parameter: Parameter | None, key: str = "") -> Any:
        """Return what a checked value stands for, as the program takes it. Open standard input before the others."""
        if not isinstance(value, Path):
            return value
        found = self._objects.get(value, value)
        if parameter and (wanted := parameter.kind.file_type) and wanted in _TAKEN_AS:
            if isinstance(found, Path):
                self.paths_read.append(found)
                return read(found) if wanted is Cube else _picture_at(found)
            if wanted is Cube and not isinstance(found, Cube) and getattr(found, "ndim", 0) > 0:
                with about(key or parameter.name):
                    found = self._cube_of(found, parameter)
            if not isinstance(found, wanted):
                raise RsfError(f"{key or parameter.name} must be {_TAKEN_AS[wanted]}")
        return found.trimmed() if isinstance(found, Cube) else found

    def _cube_of(self, array: Any, parameter: Parameter) -> Cube:
        """Return the cube of an array, in a type that an RSF file could hold."""
        if np.ma.is_masked(array):
            raise RsfError("the array has masked samples; replace them first, with its method filled")
        has_axes = hasattr(array, "coords")  # as xarray's arrays do
        cube = Cube.from_xarray(array) if has_axes else Cube(np.asarray(array))
        cube = cube.with_samples(np.asarray(cube.data, TYPES[type_name(cube.dtype)])).trimmed()
        return cube if has_axes else self._on_axes_of_the_input(cube, parameter)

    def _on_axes_of_the_input(self, cube: Cube, parameter: Parameter) -> Cube:
        """Give an array beside the input those of the input's axes that surely apply, and warn if it needs more.

        An array of the input's shape takes all its axes, and traces of the input's length take its axis 1. The traces
        of a side file, such as a velocity for each gather, are matched to the input's in their order.
        """
        data, side_file = self._data, parameter.kind.side_file
        if data is None or parameter.name == "tfile":
            return cube
        if cube.shape == data.shape:
            return replace(cube, axes=data.axes, beyond=data.beyond)
        if side_file and side_file.per != "sample" and not side_file.holds_traces:
            return cube
        has_traces = cube.axes[0].n == data.axes[0].n and parameter.kind.quantity is not Quantity.MODEL_SPEED
        if self._program.steps is not None and not (has_traces and (side_file or cube.ndim == 1)):
            warn(
                f"{parameter.name}= is an array, so its axis {1 + has_traces} is taken to start at 0 with a step of 1; "
                "give a Cube with the right axes"
            )
        return replace(cube, axes=(data.axes[0], *cube.axes[1:])) if has_traces else cube


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "y" if value else "n"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return ",".join(map(_text, value))
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _picture_at(path: Path) -> Picture:
    with about(path), open(path, "rb") as file:
        return read_picture(file)
