import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from rsf_py import sf
from rsf_py.paper.appearance.images import for_lock, pixels_digest
from rsf_py.plot.render import build_figure

RAMP = sf.math(n1=300, n2=40, output="x1")


def opened(picture):
    return Image.open(io.BytesIO(for_lock(picture)))


@pytest.mark.parametrize(("columns", "width"), [(1, 1.5), (1, 6.5), (3, 3), (7, 4)])
def test_each_panel_has_500_pixels_and_full_tone(columns, width):
    panel = sf.grey(RAMP, minval=0, maxval=299, width=width, screenratio=2)
    image = opened(picture := sf.SideBySideAniso(*[panel] * columns))
    (figure := build_figure(picture)).draw_without_rendering()
    assert min(axes.get_position().width for axes in figure.axes) * image.width >= 500
    assert len(np.unique(np.asarray(image)[:, round(0.7 * image.width / columns)])) > 200


def test_a_narrow_panel_beside_a_wide_one_has_them_too():
    narrow, wide = (sf.grey(RAMP, width=width, screenratio=3 / width) for width in (2, 8))
    assert opened(sf.OverUnderAniso(sf.SideBySideAniso(narrow, wide), wide)).width >= 2500


def test_colours_are_those_that_were_drawn():
    picture = sf.SideBySideAniso(sf.grey(RAMP, color="j", width=4), sf.grey(RAMP, width=4))
    locked = opened(picture)
    drawn = Image.open(io.BytesIO(sf.pen(picture, dpi=locked.width / picture.size[0])))
    np.testing.assert_array_equal(locked, drawn.convert("RGB"))


def test_every_frame_of_a_movie_is_kept_and_counts():
    first, second, third = (sf.grey(RAMP, width=2, title=title) for title in "abc")
    assert len([*ImageSequence.Iterator(opened(sf.Movie(first, second)))]) == 2
    assert pixels_digest(for_lock(sf.Movie(first, second))) != pixels_digest(for_lock(sf.Movie(first, third)))


def test_the_digest_is_of_the_pixels():
    png = for_lock(sf.grey(RAMP, width=2))
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.save(same := io.BytesIO(), "PNG", compress_level=1)
    image.putpixel((0, 0), (254, 255, 255))
    image.save(other := io.BytesIO(), "PNG")
    assert pixels_digest(png) == pixels_digest(same.getvalue()) != pixels_digest(other.getvalue())
    assert pixels_digest(png[:999]) is pixels_digest(b"text") is None
