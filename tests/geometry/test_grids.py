"""A 3-D survey gets the grid that it was laid out on, from its numbers, from corners or from its stations."""

import doctest
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, RsfError, RsfWarning, geometry
from rsf_py.formats.trace_headers import header_table
from rsf_py.geometry import binnings, survey
from rsf_py.geometry.binnings import as_complex, turn
from tests.geometry import layouts
from tests.geometry.test_line_checks import MAP, headers, on_the_map
from tests.helpers import reference

PATCH = layouts.orthogonal(lines=4, stations=20)  # its 25 m bins start at (12.5, 12.5)
TFILE = headers(*on_the_map(PATCH, 30, MAP))
FIRST = MAP + (12.5 + 12.5j) * turn(30)


def skidded(patch, seed):
    random, count = np.random.default_rng(seed), len(patch[0])
    skids = (random.random(count) < 0.25) * (random.uniform(-40, 40, (count, 2)) @ [1, 1j])
    return patch[0] + skids[:, None], patch[1]


def feathered(sources, receivers):
    tangents = np.tan(np.radians(5 + 3 * np.sin(np.arange(len(sources)) / 9)))[:, None]
    return sources, receivers + 1j * (receivers - sources).real * tangents


def gathers():
    midpoints = (25 * np.arange(12) + 30j * np.arange(9)[:, None]).reshape(-1, 1)
    halves = np.random.default_rng(0).uniform(-500, 500, (len(midpoints), 12, 2)) @ [1, 1j]
    return midpoints - halves, midpoints + halves


DENSE, BOAT = layouts.orthogonal(4, 40, 25.0), layouts.streamers(shots=24, channels=24)
CLOSE = layouts.orthogonal(4, 16, 60.0, 20.0, 240.0)
# Each has the survey as it was planned, as it was shot, and the steps of its bins.
SURVEYS = {
    "exact": (PATCH, PATCH, (25, 25)),
    "surveyed": (DENSE, layouts.surveyed(DENSE, 2, seed=5), (12.5, 25)),
    "dense shots": (CLOSE, layouts.surveyed(CLOSE, 2, seed=9), (30, 10)),
    "skidded": (PATCH, skidded(layouts.surveyed(PATCH, 2, seed=6), 7), (25, 25)),
    "streamers": (BOAT, layouts.surveyed(BOAT, 2, seed=8), (6.25, 25)),
    "feathered": (BOAT, feathered(*BOAT), (6.25, 25)),
    "gathers": (gathers(), gathers(), (25, 30)),
}


def midpoints_of(ends, degrees):
    return binnings.as_points(sum(on_the_map(ends, degrees, MAP)).ravel() / 2)


def off_centre(grid, points):
    """The greatest distance from a bin's centre along each axis, in bins."""
    along = zip(grid.coordinates(points), grid.axes, strict=True)
    return [np.abs(((values - axis.o) / axis.d + 0.5) % 1 - 0.5).max() for values, axis in along]


@pytest.mark.parametrize("degrees", [0, 0.6, -23.4, 71])
@pytest.mark.parametrize("name", SURVEYS)
def test_the_grid_of_the_data_is_the_planned_one(name, degrees):
    planned, shot, steps = SURVEYS[name]
    grid = geometry.binning(headers(*on_the_map(shot, degrees, MAP)))
    is_across = degrees > 45
    assert grid.rotation == (pytest.approx(degrees - 90 * is_across, abs=0.2) if degrees else 0)
    assert [axis.d for axis in grid.axes] == pytest.approx(steps[:: -1 if is_across else 1], rel=2e-3)
    assert (grid.bins_of(midpoints_of(shot, degrees)) >= 0).all()
    if name != "feathered":  # whose midpoints have left the planned ones
        assert max(off_centre(grid, midpoints_of(planned, degrees))) < 0.2


@pytest.mark.parametrize("seed", range(8))
def test_a_survey_along_the_map_is_not_turned(seed):
    tfile = headers(*on_the_map(layouts.surveyed(layouts.orthogonal(3, 16, 25.0, 25.0, 100.0), 2, seed), 0, MAP))
    for given in ({"dx": 12.5, "dy": 12.5}, {"ox": MAP.real, "oy": MAP.imag}):
        assert geometry.binning(tfile, **given).rotation == 0


@pytest.mark.parametrize(("size", "farthest"), [(50, 0.25), (75, 1 / 3), (12.5, 0)])
def test_bins_of_another_size_have_no_midpoints_on_their_borders(size, farthest):
    grid = geometry.binning(TFILE, dx=size, dy=size)
    assert off_centre(grid, midpoints_of(PATCH, 30)) == pytest.approx([farthest] * 2, abs=0.02)
    assert geometry.fold(TFILE, dx=size, dy=size).data.sum() == PATCH[0].size


def test_the_grid_turns_about_its_first_bin_and_stays_true_in_a_window():
    grid = geometry.binning(TFILE, ox=FIRST.real, oy=FIRST.imag, dx=25, dy=50, nx=9, ny=5, rotation=30)
    assert [(axis.n, axis.o) for axis in grid.axes] == [(9, FIRST.real), (5, FIRST.imag)]
    places = as_complex(grid.map_position(*grid.centres()))
    np.testing.assert_allclose(places - FIRST, (25 * np.arange(9) + 50j * np.arange(5)[:, None]) * turn(30), atol=1e-6)
    assert grid.bins_of(binnings.as_points(places)).ravel().tolist() == list(range(45))
    window = replace(grid, axes=(Axis(3, FIRST.real + 50, 50), Axis(2, FIRST.imag + 100, 50)))
    np.testing.assert_allclose(as_complex(window.map_position(*window.centres())), places[2:4, 2:8:2], rtol=1e-14)
    assert np.round(window.numbers(*window.centres())["xline"][0], 6).tolist() == [3, 5, 7]


@pytest.mark.parametrize("has_centres", [False, True])
@pytest.mark.parametrize("degrees", [0, 30, 115, 200])
@pytest.mark.parametrize(("inline_step", "crossline_step"), [(1, 1), (-1, 2), (4, -3)])
def test_every_trace_keeps_its_inline_and_crossline(inline_step, crossline_step, degrees, has_centres):
    planned = (PATCH[0] + PATCH[1]) / 2
    inlines, crosslines = 500 + inline_step * (planned.imag // 25), 900 + crossline_step * (planned.real // 50)
    centres = MAP + (50 * (planned.real // 50) + 25 + 1j * planned.imag) * turn(degrees)
    keys = {"cdpx": np.rint(10 * centres.real), "cdpy": np.rint(10 * centres.imag)} if has_centres else {}
    shot = layouts.surveyed(PATCH, 2)
    grid = geometry.binning(headers(*on_the_map(shot, degrees, MAP), iline=inlines, xline=crosslines, **keys))
    bins, numbers = grid.bins_of(midpoints_of(shot, degrees)), grid.numbers(*grid.centres())
    np.testing.assert_allclose(numbers["iline"].ravel()[bins], inlines.ravel())
    np.testing.assert_allclose(numbers["xline"].ravel()[bins], crosslines.ravel())
    misses = np.abs(as_complex(grid.map_position(*grid.centres())).ravel()[bins] - centres.ravel())
    assert misses.max() < (0.2 if has_centres else 5) and all(axis.d > 0 for axis in grid.axes)


def test_numbers_that_fit_no_grid_are_set_aside_with_a_warning():
    random = np.random.default_rng(0).integers(1, 30, (2, *PATCH[0].shape))
    with pytest.warns(RsfWarning, match="iline and xline are ignored"):
        grid = geometry.binning(headers(*on_the_map(PATCH, 30, MAP), iline=random[0], xline=random[1]))
    assert grid == geometry.binning(TFILE)


def test_a_line_that_was_cut_from_a_volume_stays_a_line():
    sources, receivers = on_the_map(layouts.rolling(), 30, 0)
    midpoints = (sources + receivers) / 2
    tfile = headers(sources, receivers, iline=midpoints.imag // 12.5, xline=midpoints.real // 12.5)
    assert isinstance(geometry.binning(tfile), geometry.StraightLine)


def corners(*places, numbers=None):
    points = binnings.as_points(FIRST + np.array(places) * turn(30))
    return tuple((points if numbers is None else np.c_[numbers, points]).ravel())


@pytest.mark.parametrize(
    "given",
    [
        corners(0, 500, 300j),
        corners(0, 500, 500 + 300j, 300j),
        corners(300j, 500 + 300j, 0),
        corners(0, 500, 300j, numbers=[(40, 7), (40, 27), (28, 7)]),
    ],
)
def test_corners_give_the_grid(given):
    grid = geometry.binning(TFILE, corners=given)
    assert [(axis.n, axis.d) for axis in grid.axes] == [(21, 25), (13, 25)] and grid.rotation == pytest.approx(30)
    assert abs(complex(*grid.pivot) - FIRST) < 1e-3
    assert grid.numbers(*grid.centres())["iline"][-1, 0] == pytest.approx(28 if len(given) == 12 else 13)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"dx": 0.01, "dy": 0.01}, "too many for 4800 traces"),
        ({"nx": 10**12}, "too many"),
        ({"ox": 0, "oy": 0, "nx": 10, "ny": 10}, "holds none of the traces"),
        ({"ox": 1e7, "oy": 1e7}, "holds none of the traces"),
        ({"corners": (1, 2, 3)}, "corners= has 3 values"),
        ({"corners": corners(0, 500, 100 + 300j)}, "not those of a rectangle"),
        ({"corners": corners(0, 500, 800)}, "not those of a rectangle"),
        ({"corners": corners(0, 500, 300j), "dx": 40}, "dx= and nx= do not fit"),
        ({"corners": corners(0, 500, 300j), "rotation": 30}, "exclude one another"),
        ({"corners": corners(0, 500, 80 + 300j, numbers=[(1, 1), (1, 21), (13, 1)])}, "needs a right angle"),
        ({"dy": 25, "line": "crooked"}, "ask for a line"),
        ({"dy": 25, "geometry": "cdp", "dcdp": 1}, "cdp and offset"),
    ],
)
def test_absurd_grids_are_refused(given, complaint):
    with pytest.raises(RsfError, match=complaint):
        geometry.binning(TFILE, **given)


def test_a_stray_shot_is_named_and_does_not_stretch_the_grid():
    sources, receivers = on_the_map(PATCH, 30, MAP)
    sources[17] = 0
    with pytest.warns(RsfWarning, match="traces 1361-1440 stray from the survey"):
        assert geometry.fold(headers(sources, receivers)).data.shape == geometry.fold(TFILE).data.shape


@pytest.mark.parametrize("degrees", [0, 17, 40, 101])
def test_the_real_areal_survey(degrees):
    table = np.loadtxt(reference("seg2/soda_lakes_geometry.csv"), delimiter=",")
    stations = (table[:, 0] + 1j * table[:, 1]) * turn(degrees)
    fold = geometry.fold(headers(*layouts.fixed(stations, stations[table[:, 3] == 1])))
    assert [axis.d for axis in fold.axes] == pytest.approx([1, 1], rel=0.01) and fold.data.sum() == 116 * 96


def test_a_survey_has_heights_and_azimuths():
    keys = {"gx": [30, 0, 0, -10], "gy": [40, 0, -20, 0], "trid": [1, 2, 1, 1], "selev": 1200, "sdepth": 50}
    found = geometry.Survey.from_headers(header_table(4, "ft", gelev=[1010, 0, 990, 0], scalel=-10, **keys))
    assert found.live.tolist() == [True, False, True, True] and found.unit == "ft"
    assert found.sources[0].tolist() == [0, 0, 115] and found.receivers[1].tolist() == [0, -20, 99]
    assert found.azimuths == pytest.approx([36.87, 180, 270], abs=0.01) and found.distances.tolist() == [50, 20, 10]


@pytest.mark.parametrize("module", [binnings, survey])
def test_the_examples(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed
