"""Writing a laid-out figure as a PNG or a PDF, without the parts of matplotlib's way that are slow and add little."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rsf_py.core.cube import Array
from rsf_py.core.importing import importing

_QUICK = 2  # zlib's level: a third of the usual time, for a tenth more bytes
_METRES_PER_INCH = 0.0254
_UP_FILTER = 2  # PNG's code for a row that is stored as its difference from the row above
_SHAPING_TABLES = ("GSUB", "GPOS", "GDEF", "MATH", "kern")

SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": _QUICK}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}

_glyph_names: dict[str, list[str]] = {}  # by the font's file


def png_of(figure: Figure) -> bytes:
    """Return the figure as a PNG at its own resolution."""
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return encoded_png(np.asarray(canvas.buffer_rgba()), figure.dpi)


def encoded_png(pixels: Array, dpi: float) -> bytes:
    """Return a PNG of RGBA bytes. Pillow would try several filters on each row, which takes twice as long."""
    height, width, _ = pixels.shape
    rows, filtered = pixels.reshape(height, -1), np.empty((height, 1 + 4 * width), np.uint8)
    filtered[:, 0], filtered[0, 1:] = _UP_FILTER, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    per_metre = round(dpi / _METRES_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # four channels of 8 bits, not interlaced
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(filtered.data, _QUICK),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@contextmanager
def for_pdf() -> Iterator[None]:
    """Change how the libraries under matplotlib read fonts and compress images, for which it has no options."""
    with importing():
        import matplotlib.backends.backend_pdf  # noqa: F401
        from fontTools import subset
        from PIL import Image, PngImagePlugin

    name = PngImagePlugin.PngImageFile.format
    load_font, save_png = subset.load_font, Image.SAVE[name]

    def save_quickly(image: Any, *others: Any) -> None:
        image.encoderinfo.setdefault("compress_level", _QUICK)
        save_png(image, *others)

    subset.load_font = lambda file, *others, **options: _slim(load_font(file, *others, **options), repr(file))
    Image.register_save(name, save_quickly)
    try:
        yield
    finally:
        subset.load_font = load_font
        Image.register_save(name, save_png)


def _slim(font: Any, file: str) -> Any:
    """Drop a font's tables of ligatures and kerning, since the glyphs have been chosen and placed already.

    Those tables, and the names of thousands of glyphs, would take most of the time of a small PDF.
    """
    from fontTools.ttLib import newTable

    for tag in filter(font.has_key, _SHAPING_TABLES):
        del font[tag]
    if "glyf" in font and "post" in font:
        if file not in _glyph_names:
            _glyph_names[file] = list(font.getGlyphOrder())
        font.setGlyphOrder(list(_glyph_names[file]))
        font["post"] = without_names = newTable("post")
        without_names.decompile(struct.pack(">HH", 3, 0) + font.reader["post"][4:32], font)  # as its version 3.0
    return font
