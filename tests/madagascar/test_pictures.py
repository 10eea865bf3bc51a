"""What the plots of a Madagascar project show. The expected values were read from Madagascar 4.3's own drawings."""

import io

import numpy as np
import pytest
from PIL import Image

from rsf_py.madagascar import flows
from rsf_py.madagascar.dialect import AsInMadagascar
from rsf_py.paper.appearance.fingerprint import fingerprint
from rsf_py.plot.insets import drawn_ends
from rsf_py.plot.render import build_figure, render
from rsf_py.plot.storage import read_picture
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow

RAMP = "math n1=101 d1=1 output=x1/100"
BACKWARDS = "math n1=4 o1=3 d1=-1 n2=2 o2=10 d2=-10 output=x1"
pytestmark = pytest.mark.filterwarnings("ignore:.*only the first of")


@pytest.fixture(autouse=True)
def no_madagascar(monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)
    monkeypatch.setenv("PATH", "/usr/bin:/bin")


def drawn(flow, file="a.plot"):
    dialect = AsInMadagascar("ours")
    run_flow(parse_flow(flows.translated_flow(f"{flow} > {file}", [], [], "sf", dialect), dialect=dialect))
    with open(file, "rb") as stream:
        return read_picture(stream)


def panel_of(flow):
    (panel,) = drawn(flow).panels()
    return panel


def pixels_of(picture):
    return np.asarray(Image.open(io.BytesIO(render(picture, "png", 40))).convert("RGB")).astype(int)


@pytest.mark.parametrize(
    ("flow", "left_right", "bottom_top"),
    [
        (f"{BACKWARDS} | grey", (15, -5), (-0.5, 3.5)),
        (f"{BACKWARDS} | contour transp=n", (3, 0), (0, 10)),
        (f"{BACKWARDS} | wiggle", (3, 0), (17.5, -7.5)),
        (f"{BACKWARDS} | graph pad=n", (3, 0), (0, 3)),
        (f"{BACKWARDS} | dots transp=y", (0.55, 2.45), (-0.5, 3.5)),
        (f"{RAMP} | graph min1=-100 max2=2", (-100, 102), (-0.02, 2)),
        (f"{RAMP} | graph pad=n pclip=80", (0, 100), (-0.075, 1.075)),
        (f"{RAMP} | dots o1=5 d1=2", (4, 206), (0.55, 1.45)),
        ("math n1=1 o1=3 output=0 | graph", (2.88, 3.12), (-1, 1)),
    ],
)
def test_the_axes_end_where_theirs_do(flow, left_right, bottom_top):
    panel = panel_of(flow)
    assert drawn_ends(panel.x) == pytest.approx(left_right)
    assert drawn_ends(panel.y) == pytest.approx(bottom_top)


@pytest.mark.parametrize(
    ("low", "high", "words", "levels"),
    [
        (3, 17, "nc=10", [5, 10, 15]),
        (3, 17, "nc=20", [4, 6, 8, 10, 12, 14, 16]),
        (3, 17, "nc=10 c0=4.3", [4.3, 9.3, 14.3]),
        (3, 17, "nc=2 dc=1.3", [3.9, 5.2]),
        (3, 17, "c=4,9,5 nc=2", [4, 9]),
        (3, 17, "c0=12 dc=-2 nc=3", [8, 10, 12]),
        (-17, 13, "nc=10 allpos=n", [-10, 0, 10]),
        (-17, 13, "nc=10", [10]),
    ],
)
def test_contours_are_at_their_levels(low, high, words, levels):
    (layer,) = panel_of(f"math n1=11 n2=2 output='{low}+x1*{(high - low) / 10}' | contour {words}").layers
    assert layer.style["levels"] == pytest.approx(levels)


@pytest.mark.parametrize(
    ("plot", "low", "high"),
    [
        ("grey color=g", (255, 0, 0), (0, 0, 0)),
        ("grey color=G", (0, 0, 0), (255, 0, 0)),
        ("grey color=I polarity=y", (0, 0, 0), (255, 255, 255)),
        ("grey color=seismic", (170, 0, 0), (0, 0, 0)),
        ("grey color=y", (0, 0, 0), (255, 255, 255)),
        ("byte polarity=y | grey polarity=y clip=3", (252, 252, 252), (1, 1, 1)),
    ],
)
def test_the_colours_run_their_way(plot, low, high):
    pixels = pixels_of(drawn(f"math n1=1 n2=2 output=2*x2-1 | {plot} wantaxis=n"))
    height, width, _ = pixels.shape
    assert pixels[height // 2, [width // 4, 3 * width // 4]] == pytest.approx(np.array([low, high]), abs=2)


def test_bytes_get_the_scale_bar_of_their_front_panel_from_the_file(capsys):
    cube = "math n1=3 n2=2 n3=3 output=x1+10*x3 | byte gainpanel=a allpos=y bar=bar.rsf > b.rsf"
    run_flow(parse_flow(cube, dialect=AsInMadagascar("ours")))
    plain = "put bar_bytes= < b.rsf"
    style = panel_of(f"{plain} | grey3 frame3=7 scalebar=y bar=bar.rsf").layers[0].style
    assert style["bar_ends"] == (20, 22)
    assert (style["bar_samples"][0], style["bar_samples"][-1]) == (232, 255)
    assert panel_of(f"{plain} | grey3 scalebar=y bar=lost.rsf").layers[0].style["bar"] is None
    assert "the scale bar is left out" in capsys.readouterr().err


def test_a_wiggle_is_not_cut_off_at_its_clip():
    figure = build_figure(drawn("spike n1=5 k1=3 mag=4 n2=2 o2=0 d2=-1 | wiggle clip=1 poly=y"))
    for collection in figure.axes[0].collections:
        assert collection.get_paths()[0].vertices[:, 1].min() == pytest.approx(-3)


@pytest.mark.parametrize("dots", ["dots", "rsf dots"])
@pytest.mark.parametrize("turned", ["", "yreverse=y", "xreverse=y", "transp=y", "transp=y xreverse=y yreverse=y"])
def test_a_positive_sample_of_dots_points_up_or_right(dots, turned):
    axes = build_figure(drawn(f"spike n1=5 k1=3 | {dots} {turned}")).axes[0]
    points = axes.transData.transform(axes.lines[-1].get_xydata())[:, int("transp" not in turned)]
    assert points[2] > points[0] + 50


@pytest.mark.parametrize(
    ("over", "shares"),
    [
        ("pad=n", (0, 0, 1, 1)),
        ("pad=n yreverse=y", (0, 1, 1, 0)),
        ("", (1 / 52, 1 / 52, 51 / 52, 51 / 52)),
        ("pad=n scalebar=y", (-0.0176, 0, 0.8716, 1)),
        ("pad=n crowd=0.5", (2 / 9, 1 / 6, 8 / 9, 5 / 6)),
        ("pad=n xll=7.395 yur=5.12 yll=1.28 xinch=2.56", (0.5, 0, 0.75, 0.5)),
    ],
)
def test_an_overlay_matches_places_on_the_page_whatever_the_coordinates(over, shares):
    drawn("spike n1=3 n2=3 o2=5000 | grey", "under.plot")
    drawn(f"{RAMP} | graph {over}", "over.plot")
    drawn("Overlay under.plot over.plot", "both.plot")
    picture = drawn("Overlay both.plot under.plot")
    host = build_figure(picture).axes[0]
    host.figure.draw_without_rendering()
    (curve,) = host.child_axes[0].lines
    ends = (curve.get_transform() - host.transAxes).transform(curve.get_xydata()[[0, -1]])
    assert ends.ravel() == pytest.approx(shares, abs=1e-3)
    assert len(fingerprint(picture)[0]["layers"]) == 3


def test_parts_that_vppen_moves_apart_stand_side_by_side():
    for name, centre in (("left", 0), ("right", -14)):
        drawn(f"{RAMP} | graph title={name}", "whole.plot")
        drawn(f"Overlay whole.plot scale=0.5 xcenter={centre}", f"{name}.plot")
    (panel,) = drawn("Overlay right.plot left.plot").panels()
    right, left = (layer.style["inset"] for layer in panel.layers)
    assert left[0] == 0 < left[2] < right[0] < right[2] == 1


@pytest.mark.filterwarnings("ignore:.*not finite")
@pytest.mark.parametrize("plot", ["grey scalebar=y", "graph", "wiggle", "contour", "dots", "byte | grey3 scalebar=y"])
@pytest.mark.parametrize("samples", ["n1=3 n2=2 output=0", "n1=3 n2=2 o1=-1 output='sqrt(x1)'", "n1=1 output=2"])
def test_constant_missing_and_single_samples_are_drawn(plot, samples):
    build_figure(drawn(f"math {samples} | {plot}"))


def test_labels_come_from_the_header_as_theirs_do():
    panel = panel_of(rf"{RAMP} | put label2=Phase unit2='\F10 w' | graph")
    assert panel.y.label == "Phase (ω)"
