import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rsf_py import Axis, Cube, RsfError, write
from rsf_py.plot.render import build_figure
from rsf_py.plot.storage import picture_bytes, read_picture
from tests.helpers import run

SECTION = Cube(
    np.float32(np.arange(12).reshape(3, 4) - 2), [Axis(4, 1, 0.5, "Time", "s"), Axis(3, 100, 50, "Offset", "m")]
)


def picture(flow, source=SECTION, name="out.plot"):
    return read_picture(io.BytesIO(run(flow, source, name)))


def axes_of(flow, source=SECTION):
    return build_figure(picture(flow, source)).axes


@pytest.mark.parametrize(("options", "corner"), [("", (0, 0)), ("yreverse=n", (1, 0)), ("xreverse=y", (0, 1))])
def test_the_first_sample_is_drawn_where_the_axes_say(options, corner):
    pixels = np.asarray(
        Image.open(
            io.BytesIO(run(f"spike n1=2 n2=2 k1=1 k2=1 | grey wantaxis=n allpos=y {options}", None, "a.png"))
        ).convert("L")
    )
    quarters = pixels[len(pixels) // 4 :: len(pixels) // 2, pixels.shape[1] // 4 :: pixels.shape[1] // 2]
    assert [tuple(place) for place in np.argwhere(quarters > 200)] == [corner]


def test_grey_has_labelled_axes_and_a_scale_bar():
    axes, bar = axes_of("grey scalebar=y barlabel=Speed barunit=m/s bias=3 clip=2")
    assert (axes.get_xlabel(), axes.get_ylabel(), bar.get_ylabel()) == ("Offset (m)", "Time (s)", "Speed (m/s)")
    assert (axes.get_xlim(), axes.get_ylim(), axes.images[0].get_clim()) == ((75, 225), (2.75, 0.75), (1, 5))


def test_graph_draws_each_trace_and_hides_what_is_masked():
    write("mask.rsf", SECTION)
    (axes,) = axes_of("graph legend=_a,,c mask=mask.rsf threshold=0")
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), [[1, np.nan], [1.5, np.nan], [2, np.nan], [2.5, 1]])
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["_a", "c"]


def test_wiggles_swing_about_their_positions():
    lines = axes_of("wiggle clip=10 zplot=1 transp=y poly=y")[0].collections[1].get_segments()
    np.testing.assert_allclose(lines[1], np.c_[150 + 5 * SECTION.data[1], SECTION.axes[0].values])


def test_contours_lie_on_their_level():
    x, t = axes_of("contour c=3.5")[0].collections[0].get_paths()[0].vertices.T
    np.testing.assert_allclose((x - 100) / 50 * 4 + (t - 1) / 0.5 - 2, 3.5)


def test_panels_share_a_clip_and_are_lettered():
    (picture("grey clip=1 scalebar=y title=One", name="a.plot"), picture("grey clip=5 scalebar=y", name="b.plot"))
    picture("graph", name="c.plot")
    picture("Overlay a.plot c.plot", None, "ac.plot")
    for combiner, across in (("SideBySideAniso", True), ("OverUnderAniso", False)):
        first, second, _bar = axes_of(f"{combiner} ac.plot b.plot shareclip=y", None)
        assert first.images[0].get_clim() == second.images[0].get_clim() == (-5, 5)
        assert (first.get_title("left"), second.get_title("left"), len(first.lines)) == ("(a) One", "(b) ", 3)
        assert (second.get_position().x0 > first.get_position().x0) == across


def test_a_column_within_a_column_keeps_its_shared_clip():
    picture("grey clip=1", name="a.plot"), picture("grey clip=5", name="b.plot")
    picture("OverUnderAniso a.plot b.plot shareclip=y", None, "ab.plot")
    column = axes_of("OverUnderAniso ab.plot a.plot", None)
    assert [axes.images[0].get_clim()[1] for axes in column] == [5, 5, 1]
    assert np.ptp([axes.get_position().height for axes in column]) < 1e-6


def test_text_stays_text_unless_mathematics_is_asked_for():
    words = r"title='$\nonsense{$ & 50%' label1='$\x$' scalebar=y barlabel='$\y$'"
    assert run(f"grey {words}", SECTION, "a.pdf").startswith(b"%PDF")
    with pytest.raises(RsfError, match="mathematics cannot be read"):
        run(f"grey {words} mathtext=y", SECTION, "a.png")


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_equal_pictures_give_equal_bytes(kind):
    assert run("grey", SECTION, f"a.{kind}") == run("grey", SECTION, f"b.{kind}")


@pytest.mark.parametrize("program", ["grey", "graph", "wiggle poly=y", "contour"])
@pytest.mark.parametrize("value", ["0", "1/(x1-2)"])
def test_zeros_and_infinities_can_be_drawn(program, value):
    assert run(f"math n1=5 n2=2 output={value} | {program}", None, "a.png").startswith(b"\x89PNG")


def test_a_drawing_is_its_shapes_and_its_errors_have_a_line():
    Path("d.py").write_text(
        "def draw(canvas):\n    canvas.box((1, 1), (1, 1), 'step')\n    canvas.arrow((0, 0), (1, 1))\n"
    )
    assert axes_of("drawing", "d.py")[0].texts[0].get_text() == "step"
    Path("d.py").write_text("def draw(canvas):\n    canvas.circle()\n")
    with pytest.raises(RsfError, match=r"d\.py, line 2"):
        run("drawing", "d.py", "a.plot")


@given(st.integers(0, 700), st.integers(0, 255))
def test_a_damaged_plot_file_is_read_or_refused(place, byte):
    whole = run("grey", SECTION, "a.plot")
    assert picture_bytes(read_picture(io.BytesIO(whole))) == whole
    with pytest.raises(RsfError):
        read_picture(io.BytesIO(whole[:place]))
    try:
        changed = read_picture(io.BytesIO(whole[:place] + bytes([byte]) + whole[place + 1 :]))
    except RsfError:
        return
    assert len(changed.parts) == 1


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("grey color=viridus", "did you mean viridis"),
        ("graph plotcol=9", "plotcol=9"),
        ("grey width=900", "inches"),
        ("graph log2=y", "not above zero"),
        ("grey | smooth", "does not write"),
    ],
)
def test_bad_parameters(flow, cause):
    with pytest.raises(RsfError, match=cause):
        run(flow, SECTION, "a.png")
