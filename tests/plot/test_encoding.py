"""Our quicker ways to write an image give what matplotlib's own give."""

import io
import re
import zlib

import matplotlib
import numpy as np
import pytest
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure
from PIL import Image

from rsf_py.plot.encoding import encoded_png, for_pdf, png_of


def small_figure(title="Déjà fi −1 ω"):
    figure = Figure((2.03, 1.51), dpi=73)
    axes = figure.add_subplot(title=title)
    axes.imshow(np.random.default_rng(0).random((5, 4)))
    return figure


def saved(figure, image_format):
    figure.savefig(file := io.BytesIO(), format=image_format)
    return file.getvalue()


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (7, 1), (40, 33)])
def test_a_png_holds_every_byte_of_its_pixels(shape):
    pixels = np.random.default_rng(0).integers(0, 256, (*shape, 4), np.uint8)
    Image.open(io.BytesIO(png := encoded_png(pixels, 200))).verify()
    np.testing.assert_array_equal(Image.open(io.BytesIO(png)), pixels)


def test_a_figure_has_the_pixels_and_the_resolution_of_savefig():
    ours, theirs = (Image.open(io.BytesIO(png)) for png in (png_of(small_figure()), saved(small_figure(), "png")))
    np.testing.assert_array_equal(ours, theirs)
    assert ours.info["dpi"] == theirs.info["dpi"]


def outlines_in(pdf):
    outlines = set()
    for found in re.finditer(rb"/Length1 [^>]*>>\s*stream\n", pdf):
        glyphs = TTFont(io.BytesIO(zlib.decompressobj().decompress(pdf[found.end() :])))["glyf"]
        outlines |= {tuple(glyphs[name].getCoordinates(glyphs)[0]) for name in glyphs.glyphOrder}
    return outlines


def test_a_pdf_has_the_same_letters_each_time_and_leaves_the_libraries_as_they_were():
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        for title in ("Déjà fi −1 ω", "Other letters"):
            usual = outlines_in(saved(small_figure(title), "pdf"))
            before = subset.load_font, Image.SAVE["PNG"]
            with for_pdf():
                ours = outlines_in(saved(small_figure(title), "pdf"))
            assert (subset.load_font, Image.SAVE["PNG"]) == before
            assert len(ours) > 10 and ours <= usual  # which also has the ligatures that the text does not use
            assert len(usual - ours) < 5
