"""This module makes the picture that is locked with a figure, and the copies of it that reports show."""

import hashlib
import io
import math
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageSequence

from rsf_py.plot.combine import cell_sizes
from rsf_py.plot.drawn.items import image_of, is_drawn
from rsf_py.plot.picture import Picture

_PANEL_PIXELS = 510  # across the narrowest panel
_LABELS, _SCALE_BAR = 0.75, 0.75  # inches of a panel's width that these take
_LEAST_DPI, _MOST_PIXELS = 160, 30e6
_PAGE_PIXELS = 1200  # across the report


def for_lock(picture: Picture) -> bytes:
    """Draw the picture as a PNG, at a resolution that suits its panels."""
    if is_drawn(picture):
        return _encoded(_opened(image_of(picture, "large png")))
    from rsf_py.plot.render import render

    wanted = max(_LEAST_DPI, _PANEL_PIXELS / min(_panel_widths(picture, picture.size[0])))
    png = render(picture, "png", math.ceil(min(wanted, math.sqrt(_MOST_PIXELS / math.prod(picture.size)))))
    return png if picture.movie else _encoded(_opened(png))


def _panel_widths(picture: Picture, width: float) -> Iterator[float]:
    """Yield the width of each panel inside its frame, in inches, when the whole picture is `width` wide."""
    columns = [1.0] if picture.movie else cell_sizes([part.size for part in picture.parts], picture.columns)[0]
    for number, part in enumerate(picture.parts):
        part_width = width * columns[number % len(columns)] / sum(columns)
        if isinstance(part, Picture):
            yield from _panel_widths(part, part_width)
        else:
            bars = sum(layer.style.get("bar") is not None for layer in part.layers)
            yield max(part_width - _LABELS * part.show_axes - _SCALE_BAR * bars, part_width / 3)


def pixels_digest(png: bytes) -> str | None:
    """Digest a PNG's pixels, so that compressing the file anew is no change. Return None if it is no picture."""
    digest = hashlib.sha256()
    try:
        for frame in ImageSequence.Iterator(Image.open(io.BytesIO(png), formats=["PNG"])):
            digest.update(repr(frame.size).encode() + frame.convert("RGBA").tobytes())
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
    return digest.hexdigest()


def for_page(png: bytes) -> bytes:
    is_too_wide = Image.open(io.BytesIO(png)).width > _PAGE_PIXELS  # this reads only the header
    return _encoded(_resized(_opened(png), _PAGE_PIXELS)) if is_too_wide else png


def side_by_side(locked: bytes, new: bytes) -> bytes:
    width, heading = 900, 44
    images = [_resized(_opened(png), width) for png in (locked, new)]
    sheet = Image.new("RGB", (2 * width, heading + max(image.height for image in images)), "white")
    for left, name, image in zip((0, width), ("Locked", "New"), images, strict=True):
        sheet.paste(image, (left, heading))
        ImageDraw.Draw(sheet).text((left + width // 2 - 30, 8), name, "black", ImageFont.load_default(26))
    return _encoded(sheet)


def _opened(png: bytes) -> Image.Image:
    return Image.open(io.BytesIO(png)).convert("RGB")


def _resized(image: Image.Image, width: int) -> Image.Image:
    return image.resize((width, max(1, round(image.height * width / image.width))), Image.Resampling.LANCZOS)


def _encoded(image: Image.Image) -> bytes:
    pixels, file = np.asarray(image), io.BytesIO()
    (image.getchannel(0) if (pixels == pixels[..., :1]).all() else image).save(file, "PNG", compress_level=7)
    return file.getvalue()
