"""A picture is data: it has panels of layers, and each layer holds the samples that it shows.

Keeping the samples lets pictures be combined after they are made, and tested by their numbers.
"""

import importlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rsf_py.core.cube import Array, Axis


def _drawing_module(name: str) -> Any:
    """Import a module that draws by its name, so that a change in drawing does not make every step of a build stale."""
    return importlib.import_module(f"{__package__}.{name}")


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer is one thing that is drawn in a panel, such as an image or a set of curves.

    `weight` runs from 0, where a sample means nothing and is hidden, to 1, where it counts in full.
    """

    kind: str  # one of those in layers.DRAW
    samples: Array
    axes: tuple[Axis, ...]
    style: Mapping[str, Any] = field(default_factory=dict)
    weight: Array | None = None


@dataclass(frozen=True)
class Scale:
    """A scale describes one direction of a panel. A limit of None follows the data."""

    label: str = ""
    start: float | None = None
    end: float | None = None
    reverse: bool = False
    log: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    layers: tuple[Layer, ...]
    x: Scale = Scale()
    y: Scale = Scale()
    title: str = ""
    size: tuple[float, float] = (6.5, 4.5)  # inches
    show_axes: bool = True
    grid: bool = False
    mathtext: bool = False
    equal_scales: bool = False


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture is a grid of panels, or of smaller pictures, which fill it row by row."""

    parts: tuple["Panel | Picture", ...]
    size: tuple[float, float]  # inches
    columns: int = 1
    letters: bool = False
    one_scalebar: bool = False
    movie: bool = False  # the parts are frames, and not a grid

    def save(self, path: str | os.PathLike[str], dpi: float = 200.0) -> None:
        """Write the picture as an image file, which appears whole or not at all.

        Parameters
        ----------
        path
            The file's name. Its suffix chooses the format: .png, .pdf or .svg. Any other raises RsfError.
        dpi
            Resolution, in pixels to the inch, from 30 to 1200.
        """
        _drawing_module("saving").save(self, Path(path), dpi)

    def _repr_png_(self) -> bytes:
        return bytes(_drawing_module("render").render(self, "png", 100))

    def panels(self) -> Iterator[Panel]:
        for part in self.parts:
            yield from [part] if isinstance(part, Panel) else part.panels()

    def layers(self) -> Iterator[Layer]:
        return (layer for panel in self.panels() for layer in panel.layers)


def picture_of(panel: Panel) -> Picture:
    return Picture((panel,), panel.size)
