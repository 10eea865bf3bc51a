"""This module makes one picture of several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.plot.frame import require_printable
from rsf_py.plot.picture import Layer, Panel, Picture, picture_of

_PAGE = (10.0, 11.0)  # inches: panels shrink to fit unless a size is given


def overlay(pictures: Sequence[Picture]) -> Picture:
    """Put all layers in the first picture's frame, and so in its coordinates."""
    panels = [list(picture.panels()) for picture in pictures]
    for number, of_picture in enumerate(panels, 1):
        if len(of_picture) > 1:
            raise RsfError(
                f"picture {number} has {len(of_picture)} panels: overlay single panels, and arrange them afterwards"
            )
    layers = tuple(layer for picture in pictures for layer in picture.layers())
    return picture_of(replace(panels[0][0], layers=layers, mathtext=any(panel.mathtext for (panel,) in panels)))


def arrange(
    pictures: Sequence[Picture], columns: int, letters: bool, share_clip: bool, width: float | None, ratio: float | None
) -> Picture:
    if any(picture.movie for picture in pictures):
        raise RsfError("a movie cannot be a panel: arrange its frames, and make the movie last")
    columns = min(columns, len(pictures))
    natural = [sum(sides) for sides in cell_sizes([picture.size for picture in pictures], columns)]
    shrink = width / natural[0] if width else min(1, *(page / side for page, side in zip(_PAGE, natural, strict=True)))
    size = (natural[0] * shrink, (natural[0] * ratio if ratio else natural[1]) * shrink)
    require_printable(size)
    in_a_row = columns == len(pictures) > 1
    parts = [
        part
        for picture in pictures
        for part in (_spliced(picture, in_a_row) if in_a_row or columns == 1 else [picture])
    ]
    picture = Picture(tuple(parts), size, len(parts) if in_a_row else columns, letters, one_scalebar=share_clip)
    return _with_shared_clip(picture) if share_clip else picture


def undistorted(pictures: Sequence[Picture], side: int) -> list[Picture]:
    """Scale each picture, keeping its shape, to the first one's width if `side` is 0, or else to its height."""
    factors = (pictures[0].size[side] / picture.size[side] for picture in pictures)
    return [_scaled(picture, factor) for picture, factor in zip(pictures, factors, strict=True)]


def _scaled(part: Any, factor: float) -> Any:
    inner = {"parts": tuple(_scaled(child, factor) for child in part.parts)} if isinstance(part, Picture) else {}
    return replace(part, size=(part.size[0] * factor, part.size[1] * factor), **inner)


def movie(pictures: Sequence[Picture], share_clip: bool) -> Picture:
    frames = [frame for picture in pictures for frame in (picture.parts if picture.movie else [picture])]
    whole = Picture(tuple(replace(frame, size=frames[0].size) for frame in frames), frames[0].size, movie=True)
    return _with_shared_clip(whole) if share_clip else whole


def _spliced(picture: Picture, in_a_row: bool) -> Sequence[Panel | Picture]:
    """Return the parts of a row within a row, or a column within a column, so that all their panels line up."""
    runs_alike = picture.columns == (len(picture.parts) if in_a_row else 1)
    has_shared_bar = picture.one_scalebar and any(layer.style.get("bar") is not None for layer in picture.layers())
    return picture.parts if runs_alike and not has_shared_bar else [picture]


def cell_sizes(sizes: Sequence[tuple[float, float]], columns: int) -> tuple[list[float], list[float]]:
    """Return the widths of a grid's columns and the heights of its rows."""
    rows = math.ceil(len(sizes) / columns)
    widths = [max(width for width, _ in sizes[column::columns]) for column in range(columns)]
    heights = [max(height for _, height in sizes[row * columns : (row + 1) * columns]) for row in range(rows)]
    return widths, heights


def _with_shared_clip(picture: Picture) -> Picture:
    """Give every panel the widest range of any, so that equal shades and equal swings mean equal values."""
    clipped = [layer.style for layer in picture.layers() if "low" in layer.style]
    if not clipped:
        raise RsfError("shareclip=y, but no panel is a grey or a wiggle plot")
    if len({style["table"] for style in clipped if "table" in style}) > 1:
        raise RsfError("shareclip=y, but the panels have different colour tables")
    shared = {"low": min(style["low"] for style in clipped), "high": max(style["high"] for style in clipped)}
    return _with_layers(
        picture, lambda layer: replace(layer, style={**layer.style, **shared}) if "low" in layer.style else layer
    )


def _with_layers(picture: Picture, change: Callable[[Layer], Layer]) -> Picture:
    parts = (
        replace(part, layers=tuple(map(change, part.layers))) if isinstance(part, Panel) else _with_layers(part, change)
        for part in picture.parts
    )
    return replace(picture, parts=tuple(parts))
