"""The bins of a line keep to its midpoints: where stations are surveyed, and round bends."""

import warnings

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, geometry, sf
from rsf_py.geometry.binnings import as_complex, as_points
from rsf_py.geometry.polylines import distances_along, lengths_to, points_at
from tests.geometry import layouts
from tests.geometry.test_line_checks import AREAS, LINES, MAP, headers, on_the_map

STATIONS = 25.0 * np.arange(200)
PLANS = {
    "fixed spread": (layouts.fixed(STATIONS[::18], STATIONS), 12.5),
    "rolling": (layouts.rolling(150, 48, near=-587.5), 12.5),
    "short steps": (layouts.rolling(200, 48, 12.5), 6.25),
    "shots between steps": (layouts.rolling(200, 24, 50.0, 12.5), 12.5),
    "thirds": (layouts.rolling(200, 24, 100 / 3, 100 / 3), 50 / 3),
    "long steps": (layouts.rolling(100, 24, 220.0, 440.0, 220.0), 110),
    "stack": (layouts.rolling(300, 1, near=0), 25),
    "gap": (layouts.joined(layouts.rolling(), layouts.moved(layouts.rolling(), 6000)), 12.5),
}


def misses(line, planned):
    """The distances in bins from these midpoints to the nearest centres."""
    (along,), (axis,) = line.coordinates(as_points(planned)), line.axes
    return np.abs(((along - axis.o) / axis.d + 0.5) % 1 - 0.5)


@pytest.mark.parametrize("kind", ["plain", "oblique", "whole metres", "numbered"])
@pytest.mark.parametrize("name", PLANS)
def test_bins_do_not_drift_when_stations_are_surveyed(name, kind):
    plan, step = PLANS[name]
    degrees, cdp = 143 * (kind == "oblique"), 1001 + np.rint((sum(plan).real / 2 - sum(plan).real.min() / 2) / step)
    for seed in range(3):
        ends = on_the_map(layouts.surveyed(plan, 2, seed), degrees, MAP)
        ends = [np.round(end) for end in ends] if kind == "whole metres" else ends
        line = geometry.binning(headers(*ends, cdp=cdp * (kind == "numbered")))
        planned = sum(on_the_map(plan, degrees, MAP)).ravel() / 2
        assert line.axes[0].d == pytest.approx(step, rel=1e-3) and misses(line, planned).max() < 0.25, seed
        bins = line.bins_of(as_points(planned))
        assert np.abs(as_complex(line.map_position(*line.centres()))[bins] - planned).max() < 0.25 * step + 1
        if kind == "numbered":
            assert np.rint(line.numbers(*line.centres())["cdp"])[bins].tolist() == cdp.ravel().tolist()


@pytest.mark.parametrize("step", [12.5, 25.0, 33.5, 110.0])
@pytest.mark.parametrize("shots_per_step", [1, 4])
def test_exact_stations_give_exact_bins(step, shots_per_step):
    axis = geometry.midpoint_axis(headers(*layouts.rolling(30, 24, 4 * step, 4 * step / shots_per_step)))
    assert (axis.o, axis.d) == (50, min(2, 4 / shots_per_step) * step)


SPLIT = layouts.rolling(100, 24, near=-287.5)
ROADS = {
    "right angle": lambda s: 90.0 * (s > 1200),
    "sharp bend": lambda s: 140.0 * (s > 1200),
    "hairpin": lambda s: np.clip((s - 800) / 5, 0, 180),
    "zigzag": lambda s: 135.0 * ((s > 700) & (s < 1700)),
    "winding": lambda s: 45 * np.sin(s / 200),
}


def on_the_road(name):
    return on_the_map(layouts.surveyed(layouts.bent(SPLIT, ROADS[name]), 2), 37, MAP)


@pytest.mark.parametrize("name", ROADS)
def test_a_crooked_line_follows_the_midpoints_in_their_order(name):
    ends = on_the_road(name)
    line = geometry.binning(tfile := headers(*ends), line="crooked")
    midpoints, centres = sum(ends).ravel() / 2, as_complex(line.map_position(*line.centres()))
    bins, planned = line.bins_of(as_points(midpoints)), sum(SPLIT).real.ravel() / 2
    assert line.axes[0].d == 12.5 and np.median(np.abs(np.diff(centres))) == pytest.approx(12.5, rel=0.01)
    assert np.abs(np.diff(centres)).min() > 11  # the line has no kinks
    assert bins.min() == 0 and np.bincount(bins)[8:-8].min() > 0 and abs(np.corrcoef(bins, planned)[0, 1]) > 0.999
    assert np.median(np.abs(centres[bins] - midpoints)) < 12.5
    assert geometry.fold(tfile, line="crooked").data.tolist() == np.bincount(bins).tolist()


@pytest.mark.parametrize("name", ROADS)
def test_straight_bins_on_a_crooked_line_are_never_silent(name):
    tfile = headers(*on_the_road(name))
    with pytest.warns(RsfWarning, match="too crooked for straight bins|doubles back") as said:
        line = geometry.binning(tfile)
    assert isinstance(line, geometry.CrookedLine) == ("doubles back" in str(said[0].message))
    assert name != "hairpin" or line == geometry.binning(tfile, line="crooked")
    with warnings.catch_warnings(action="error"):
        assert isinstance(geometry.binning(tfile, line="straight"), geometry.StraightLine)


@pytest.mark.parametrize("name", ["feathered", "feathered by the tide", "all skidded", "surveyed", "gap", "one gather"])
def test_a_straight_line_gets_no_warning_and_much_the_same_bins_when_crooked(name):
    tfile = headers(*on_the_map(LINES[name], 37, MAP))
    with warnings.catch_warnings(action="error"):
        straight, crooked = (geometry.midpoint_axis(tfile, line=line) for line in (None, "crooked"))
    assert crooked.n == pytest.approx(straight.n, rel=0.03)


@pytest.mark.parametrize(("degrees", "count"), [(3, 0), (30, 1)])
def test_bins_that_lie_far_beside_a_gentle_bend_get_a_notice(degrees, count, capsys):
    geometry.binning(headers(*on_the_map(layouts.bent(SPLIT, lambda s: degrees * (s > 1200.0)), 37, MAP)))
    assert capsys.readouterr().err.count("beside the straight line") == count


@pytest.mark.parametrize(("turn", "count"), [(ROADS["zigzag"], 1), (lambda s: 0.0 * s, 0)])
def test_crooked_bins_that_are_not_the_tapes_get_a_notice(turn, count, capsys):
    cdp = 1001 + np.rint(sum(SPLIT).real / 25)
    geometry.binning(headers(*on_the_map(layouts.bent(SPLIT, turn), 37, MAP), cdp=cdp), line="crooked")
    assert capsys.readouterr().err.count("not those of the key cdp") == count


@pytest.mark.parametrize("name", AREAS)
def test_no_area_passes_for_a_crooked_line(name):
    assert geometry.Survey.from_headers(headers(*on_the_map(AREAS[name], 37, MAP))).is_areal


def test_distances_along_a_line_against_a_search_of_all_its_points():
    random = np.random.default_rng(0)
    vertices = np.cumsum(random.uniform(5, 100, 12) * np.exp(1j * np.cumsum(random.uniform(-2, 2, 12))))
    places = random.choice(vertices, 300) + random.normal(0, 30, (300, 2)) @ [1, 1j]
    length = lengths_to(vertices)[-1]
    found = np.abs(points_at(vertices, distances_along(vertices, places).clip(0, length)) - places)
    least = np.abs(points_at(vertices, np.linspace(0, length, 5000)) - places[:, None]).min(axis=1)
    np.testing.assert_allclose(found, least, atol=0.1)


CORNER = [np.where(end.real < 1200, end, 1200 + 1j * (end - 1200)) + MAP for end in SPLIT]
VERTICES = MAP + np.array([-500, 1200, 1200 + 2000j])


def test_the_programs_share_a_line_of_given_vertices():
    tfile, table = headers(*CORNER), Cube(np.array([VERTICES.real, VERTICES.imag]))
    planned = 500 + sum(SPLIT).real.ravel() / 2
    is_on_a_leg = np.abs(planned - 1700) > 300
    along = geometry.line_positions(tfile, vertices=table).midpoint.data
    np.testing.assert_allclose(along[is_on_a_leg], planned[is_on_a_leg])
    traces = Cube(np.float32(planned[:, None] + np.zeros(8)), [Axis(8, 0, 0.004), Axis(len(planned))])
    stack, gathers = sf.stack(traces, tfile=tfile, vertices=table), sf.cmpbin(traces, tfile=tfile, vertices=table)
    x = stack.axis(2).values
    assert stack.axis(2) == gathers.axis(3) == geometry.midpoint_axis(tfile, vertices=Cube(table.data.T))
    np.testing.assert_allclose(stack.data[np.abs(x - 1700) > 300, 0], x[np.abs(x - 1700) > 300], atol=0.5)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"vertices": Cube(np.zeros((3, 5)))}, "needs a trace of x and a trace of y"),
        ({"vertices": Cube(np.ones((2, 5)))}, "only one point"),
        ({"vertices": Cube(np.array([VERTICES.imag, VERTICES.real]))}, "passes about .* from the midpoints"),
        ({"vertices": Cube(np.eye(2), header={"unit": "ft"})}, "is in ft"),
        ({"vertices": Cube(np.eye(2)), "line": "straight"}, "exclude one another"),
        ({"vertices": [1, 2]}, "must be a cube"),
        ({"line": "crooked", "geometry": "cdp", "dcdp": 1}, "needs sx, sy, gx and gy"),
    ],
)
def test_bad_lines_are_refused(given, complaint):
    with pytest.raises(RsfError, match=complaint):
        geometry.binning(headers(*CORNER, cdp=np.ones(CORNER[0].shape)), **given)


def test_the_cdps_of_a_crooked_tape_keep_their_places():
    cdp = 300 + np.rint(sum(SPLIT).real / 25 - 0.5)
    centres = sum(layouts.bent([(cdp - 299.5) * 12.5], ROADS["hairpin"])) + MAP
    ends = layouts.moved(layouts.bent(SPLIT, ROADS["hairpin"]), MAP)
    keys = {"cdp": cdp, "cdpx": np.rint(10 * centres.real), "cdpy": np.rint(10 * centres.imag)}
    tfile = headers(*ends, offset=np.rint(np.abs(ends[1] - ends[0])), **keys)
    line = geometry.binning(tfile, geometry="cdp", dcdp=12.5)
    assert np.abs(as_complex(line.map_position(12.5 * cdp)) - centres).max() < 1
    np.testing.assert_allclose(line.numbers(12.5 * cdp)["cdp"], cdp)
