"""Velocities, mutes and horizons from tables, and the tables of pick."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.field_lines import land_line
from rsf_py import Axis, Cube, RsfError, RsfWarning, sf, write
from rsf_py.core.place_keys import place_of
from rsf_py.formats.trace_headers import header_table
from rsf_py.numerics.scattered import PickedFunctions
from tests.helpers import ROOT, reference, run
from tests.programs.test_grid_processing import SCAN, survey

TIME, ALONG = Axis(101, 0, 0.02, "Time", "s"), Axis(11, 0, 100, "Midpoint", "m")
AXES = {"nt": 101, "dt": 0.02, "nx": 11, "dx": 100}
ROWS = [(800, 1.5, 3000), (200, 0, 1500), (800, 0.5, 2000), (200, 2, 2500), (800, 1, 2800)]
TRIALS = Axis(50, 1400, 40, "Velocity", "m/s")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(titles, rows=ROWS, factors=1, mark=","):
    lines = [mark.join(f"{cell:.12g}" for cell in row) for row in np.array(rows) * factors]
    Path("picks.csv").write_text("\n".join([titles, *lines]))
    return "picks.csv"


def wanted(positions=ALONG.values):
    first, second = 1500 + 500 * TIME.values, np.interp(TIME.values, [0.5, 1, 1.5], [2000, 2800, 3000])
    return first + np.clip((positions[:, None] - 200) / 600, 0, 1) * (second - first)


@pytest.mark.parametrize(
    ("titles", "factors", "mark"),
    [
        ("position,time,velocity", 1, ","),
        ("X (km);Time (ms);Vrms [km/s]", (1e-3, 1e3, 1e-3), ";"),
        ("midpoint_m twt_ms v_m_s", (1, 1e3, 1), " "),
        ("Distance (m)\tTwo-way time (s)\tStacking velocity (ft/s)", (1, 1, 1 / 0.3048), "\t"),
    ],
)
def test_a_velocity_is_linear_between_picks_in_any_order_and_unit(titles, factors, mark):
    velocity = sf.picktable(table=table(titles, ROWS + ROWS[:1], factors, mark), **AXES)
    np.testing.assert_allclose(velocity.data, wanted(), rtol=1e-6)
    like = sf.picktable(table="picks.csv", like=Cube(np.zeros((11, 50, 101), np.float32), [TIME, TRIALS, ALONG]))
    assert like.axes == (TIME, ALONG) and like.header["unit"] == "m/s"
    np.testing.assert_allclose(like.data, wanted(), rtol=1e-6)


def test_one_function_needs_no_position():
    for titles, rows in (("t,v", [(2, 2500), (0, 1500)]), ("cdp,t,v", [(7, 2, 2500), (7, 0, 1500)])):
        np.testing.assert_allclose(sf.picktable(table=table(titles, rows), nt=101, dt=0.02).data, wanted()[0])
        np.testing.assert_allclose(sf.picktable(table="picks.csv", **AXES).data, wanted(np.zeros(11)))


def test_radar_keeps_its_nanoseconds():
    picks = table("time (ns),velocity (m/ns)", [(0, 0.12), (100, 0.08)])
    velocity = sf.picktable(table=picks, nt=251, dt=0.4, tunit="ns")
    assert (velocity.axes[0].unit, velocity.header["unit"], velocity.data[125]) == ("ns", "m/ns", pytest.approx(0.1))
    with pytest.raises(RsfError, match="tunit="):
        sf.picktable(table=picks, nt=251, dt=0.4)


@pytest.mark.parametrize(
    ("titles", "rows", "factors", "said"),
    [
        ("x,t,v", [*ROWS, (200, 2, 2600)], 1, "lines 5 and 7 have the same position and time, but differ"),
        ("x,t,v", ROWS, (1, 1000, 1), r"time reaches 2000, in line 5.*time \(ms\)"),
        ("x,t,v", [*ROWS, (200, 1, 2.1)], 1, "cannot be in one unit"),
        ("x,t,v", [*ROWS, (200, 1, -1)], 1, "line 7 must be above 0"),
        ("x (m),t,v", ROWS, (1, 1, 1e-3), "no wave's"),
        ("x,t,v (km/s)", ROWS, 1, "no wave's"),
        ("x,t (m),v", ROWS, 1, "no unit of time"),
        ("x,t,vint", ROWS, 1, "needs time and velocity"),
        ("station,t,v", ROWS, 1, "no position or cdp, but it has station"),
        ("x,t,v,vrms", [(0, 1, 2000, 2100)], 1, "two columns hold the velocity"),
        ("x,t,v", ROWS, (100, 1, 1), "position runs from 20000 to 80000"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(titles, rows, factors, said):
    with pytest.raises(RsfError, match=f"picks.csv: .*{said}"):
        sf.picktable(table=table(titles, rows, factors), **AXES)


@pytest.mark.parametrize(
    ("titles", "mark", "columns"),
    [
        ("CDP X\tTime\tInterval velocity\tRMS velocity (m/s)", "\t", None),
        ("# x\tt\tTrue depth\tv", "\t", None),
        ("Ort;Zeit (ms);Güte;Geschwindigkeit (ft/s)", ";", ("x", "t", "-", "v")),
        ("# place when[ms] quality speed(ft/s)", " ", ("x", "t", "-", "v")),
    ],
)
@pytest.mark.filterwarnings("ignore:.*passed over")
def test_titles_of_several_words_keep_their_columns_and_replaced_ones_their_units(titles, mark, columns):
    rows = np.insert(np.array(ROWS) * ((1, 1e3, 1 / 0.3048) if columns else 1), 2, 4000, axis=1)
    velocity = sf.picktable(table=table(titles, rows, mark=mark), columns=columns, unit="m", **AXES)
    np.testing.assert_allclose(velocity.data, wanted(), rtol=1e-6)


def test_titles_of_several_words_between_blanks_are_refused():
    with pytest.raises(RsfError, match="5 words as titles, but at most 4 cells"):
        sf.picktable(table=table("x t Stacking velocity depth", np.insert(ROWS, 3, 900, axis=1), mark=" "), **AXES)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("t (s),v\n0,1500\n1500,2000", "time reaches 1500 s, in line 3"),
        ("t (ms),v\n0,1500\n1.5,2000", "time reaches 0.0015 s, in line 3"),
        ("# cdp 100\nt v\n0 1500\n1 2000\n# cdp 200\n0.1 1600\n1.1 2300", "time starts again in line 6"),
        ("t v\n0 1500\n1 2000\nt v\n0.1 1600\n1.1 2300", "time starts again in line 5"),
        ("inline x t v\n1 200 0 1500\n2 200 1 2000\n2 800 1 2000", "lines 2 and 3 of the picks differ in inline"),
        ("t (ms) v\n1000 2000\n1500 2200\n# shallow\n0 1500\n500 1700", ""),
    ],
)
def test_a_table_that_may_mean_something_else_gets_a_warning(text, said):
    Path("picks.csv").write_text(text)
    with pytest.warns(RsfWarning, match=said) if said else contextlib.nullcontext():
        sf.picktable(table="picks.csv", **AXES)


def line(cdps):
    """Return noise with three offsets at each midpoint of ALONG, and its headers."""
    midpoints, offsets = np.repeat(ALONG.values, 3), np.tile([200, 600, 1000], 11)
    keys = {"sx": midpoints - offsets / 2, "gx": midpoints + offsets / 2, "offset": offsets, "cdp": np.repeat(cdps, 3)}
    traces = Cube(np.random.default_rng(0).normal(size=(33, 101)).astype(np.float32), [TIME, Axis(33, label="Trace")])
    return traces, header_table(33, "m", trid=1, fldr=np.arange(33) // 3 + 1, **keys)


@pytest.mark.parametrize("cdps", [101 + np.arange(11), 900 - 2 * np.arange(11)])
def test_cdps_and_positions_give_the_same_moveout(cdps):
    """The cdp numbers would pass for positions on this line."""
    traces, headers = line(cdps)
    right, gathers = Cube(np.float32(wanted()), [TIME, ALONG]), sf.cmpbin(traces, tfile=headers)
    stack = sf.stack(gathers)
    picks = table("CDP,t,v", [(cdps[x // 100], t, v) for x, t, v in ROWS])
    for velocity in (
        sf.picktable(table=picks, nt=101, dt=0.02, ox=cdps.min() - 3, nx=30),
        sf.picktable(table=picks, like=stack),
    ):
        for apply in (
            lambda v: sf.nmo(traces, tfile=headers, velocity=v),
            lambda v: sf.nmo(gathers, velocity=v),
            lambda v: sf.time2depth(stack, velocity=v, intime=True, nz=50, dz=40),
        ):
            np.testing.assert_allclose(apply(velocity).data, apply(right).data, atol=2e-3)
    with pytest.raises(RsfError, match="cdp runs from"):
        sf.nmo(traces, tfile=line(cdps + 5000)[1], velocity=sf.picktable(table=picks, nt=9, dt=0.02, nx=30))


def test_picks_on_a_map_give_back_a_plane_and_its_edge():
    places = np.array([(0, 0), (400, 0), (0, 400), (400, 400), (130, 270)])
    picks = table("x,y,t,v", [(x, y, 1, 2000 + x + 2 * y) for x, y in places])
    velocity = sf.picktable(table=picks, nt=101, dt=0.02, nx=7, dx=100, ny=5, dy=100)
    x, y = np.meshgrid(np.minimum(100 * np.arange(7), 400), 100 * np.arange(5))
    np.testing.assert_allclose(velocity.data[..., 3], 2000 + x + 2 * y, rtol=1e-6)
    on_a_line = PickedFunctions(np.array([[0.0, 0], [1, 1], [3, 3]]), np.zeros(3), np.array([0.0, 1, 5]))
    np.testing.assert_allclose(on_a_line.at(np.array([[1.0, 3], [9, 9]]), np.zeros(1))[:, 0], [3, 5])


@pytest.mark.parametrize("inward", [-1e-3, 1e-3, 5])
def test_a_pick_on_the_edge_of_a_map_counts_beyond_it(inward):
    places = np.array([(0, 0), (100, inward), (200, 2 * inward), (400, 0), (200, 300)])
    functions = PickedFunctions(places, np.zeros(5), np.array([0.0, 7, 9, 0, 0]))
    beyond = functions.at(np.array([(100.0, -10), (200, -10)]), np.zeros(1))
    np.testing.assert_allclose(beyond[:, 0], [7, 9], atol=0.1)


@pytest.mark.parametrize(("title", "places"), [("position", (0, 1000)), ("cdp", (101, 111)), ("FFID", (1, 11))])
def test_a_mute_follows_its_table(title, places):
    traces, headers = line(101 + np.arange(11))
    picks = table(f"{title},offset,time (ms)", [(places[1], 0, 510), (places[0], 1000, 1010), (places[0], 0, 10)])
    offsets, shares = np.tile([200, 600, 1000], 11), np.repeat(np.linspace(0, 1, 11), 3)
    starts = (1 - shares) * (0.01 + offsets / 1000) + shares * 0.51 + 1e-9
    near = np.abs(TIME.values - starts[:, None]) < 1e-6
    muted = sf.mutter(traces, tfile=headers, table=picks, tp=0).data
    assert (near | (muted == traces.data * (TIME.values > starts[:, None]))).all()
    if title != "FFID":
        gathers = sf.cmpbin(traces, tfile=headers)
        inner = sf.mutter(gathers, table=picks, tp=0, inner=True).data.reshape(33, -1)
        assert (near | (muted + inner == traces.data)).all()


def test_a_mute_with_negative_offsets_has_two_sides():
    shot = Cube(np.ones((3, 101), np.float32), [TIME, Axis(3, -500, 500, "Offset", "m")])
    for rows, zeros in (([(0, 0.01), (500, 0.21)], [11, 1, 11]), ([(-500, 0.41), (0, 0.01), (500, 0.21)], [21, 1, 11])):
        assert (sf.mutter(shot, table=table("offset,t", rows), half=False).data == 0).sum(1).tolist() == zeros
    with pytest.raises(RsfError, match=r"offset \(km\)"):
        sf.mutter(shot, table=table("offset,t", [(0, 0), (0.5, 0.2)]), half=False)


def test_a_horizon_serves_horizon_and_isolate():
    section = Cube(np.float32(np.tile(TIME.values, (11, 1))), [TIME, ALONG])
    times = sf.horizontable(table=table("x (km),time (ms)", [(0.8, 1000), (0.2, 400)]), like=section)
    np.testing.assert_allclose(sf.horizon(section, times=times).data, 0.2 + ALONG.values.clip(200, 800) / 1000, 1e-6)
    image = Cube(np.ones((11, 101), np.float32), [Axis(101, 0, 10, "Depth", "m"), ALONG])
    with pytest.raises(RsfError, match="it has a time, but axis 1 of like= is in m"):
        sf.horizontable(table="picks.csv", like=image)
    depths = sf.horizontable(table=table("x,depth (km)", [(0, 0.2), (1000, 0.7)]), like=image)
    kept = sf.isolate(image, horizon=depths, above=40).data.reshape(11, 101)
    np.testing.assert_allclose(kept @ image.axes[0].values / kept.sum(1), 200 + ALONG.values / 2, atol=1)


def scan_of(events, lateral=(ALONG,)):
    """The events are pairs of a time and velocities, which are laid out like the panels."""
    shape, times = [axis.n for axis in lateral[::-1]], replace(TIME, n=251, d=0.008)
    panels = sum(
        np.exp(-(((TRIALS.values - np.broadcast_to(v, shape)[..., None]) / 90) ** 2))[..., None]
        * np.exp(-(((times.values - t) / 0.03) ** 2))
        for t, v in events
    )
    return Cube(np.float32(panels), [times, TRIALS, *lateral])


@pytest.mark.parametrize("lateral", [(), (ALONG,), (Axis(11, 101, 1, "CDP"),), (ALONG, Axis(5, 0, 100, "Y", "m"))])
@pytest.mark.parametrize("tolerance", [0.2, 1])
def test_the_saved_table_gives_the_picks_back(lateral, tolerance):
    swell = 150 * np.sin(np.indices([axis.n for axis in lateral[::-1]]).sum(0) / 3)
    scan = scan_of([(t, 1700 + 600 * t + swell) for t in (0.3, 0.7, 1.1, 1.5)], lateral)
    grid = {"rect3": 2} if len(lateral) == 2 else {}
    picked = sf.pick(scan, save="saved.csv", tolerance=tolerance, **grid)
    assert np.abs(sf.picktable(table="saved.csv", like=scan).data / picked.data - 1).max() < tolerance / 100
    assert len(Path("saved.csv").read_text().splitlines()) < picked.size / 25 / tolerance**0.5


@pytest.mark.parametrize("places", [[], [200, 500, 800]])
def test_held_picks_draw_the_path_from_the_multiples(places):
    primaries = [(t, 1600 + 800 * t) for t in (0.3, 0.7, 1.1, 1.4, 1.7)]
    scan = scan_of(primaries + 2 * [(t, 2000) for t in (0.95, 1.1, 1.25, 1.4, 1.55, 1.7)])
    assert np.abs(sf.pick(scan).data[:, 175] - 2000).max() < 100
    rows = [(x, 1104, 2490) for x in places] + [(x, 1696, 2950) for x in places]
    picks = table("x,t (ms),v", rows) if places else table("t,v", [(1.104, 2490), (1.696, 2950)])
    held = sf.pick(scan, hold=picks, save="saved.csv").data
    np.testing.assert_allclose(held[[2, 5, 8]][:, [138, 212]], [[2490, 2950]] * 3, rtol=1e-6)
    np.testing.assert_allclose(held[:, 175], 2720, rtol=0.02)  # an event between the picks
    assert ",1.104,2490\n" in Path("saved.csv").read_text()


def test_held_picks_outside_the_scan_are_said():
    scan = scan_of([(1, 2000)])
    with pytest.warns(RsfWarning, match="1 picks lie outside the scan"):
        sf.pick(scan, hold=table("x,t,v", [(0, 1, 2000), (5000, 1, 2000)]))
    with pytest.raises(RsfError, match="far from the scan's"):
        sf.pick(scan, hold=table("t,v", [(1, 2)]))


def test_the_held_table_is_not_overwritten():
    write("scan.rsf", scan_of([(1, 2000)]))
    text = Path(table("t,v", [(1, 2000)])).read_text()
    with pytest.raises(RsfError, match=r"picks\.csv"):
        run("rsf pick hold=picks.csv save=picks.csv", "scan.rsf", "out.rsf")
    assert Path("picks.csv").read_text() == text


def test_the_corrected_picks_of_east_texas_stack_its_halves_alike():
    line = land_line(reference("field"))
    picks = ROOT / "examples/field_study/east_texas_picks.csv"
    velocity = sf.picktable(table=picks, nt=751, dt=0.004, nx=65, dx=110)

    def stack(part):
        flat = sf.nmo(part.traces, tfile=part.headers, velocity=velocity, mute=12)
        return sf.stack(flat, tfile=part.headers, ox=0, dx=110, nx=65).data

    assert line.agreement(stack) == pytest.approx(0.722, abs=0.002)


@pytest.mark.filterwarnings("ignore:.*binned on a grid")
def test_picks_of_a_rotated_grid_keep_their_places():
    traces, headers = survey()
    scan = sf.vscan(traces, tfile=headers, **SCAN)
    picked, stack = sf.pick(scan, save="saved.csv"), sf.stack(traces, tfile=headers)
    place = place_of(picked).tables
    numbers = np.column_stack([place["crossline"].ravel(), place["inline"].ravel()])
    rows = [(*at, t, v[k]) for at, v in zip(numbers, picked.data.reshape(len(numbers), -1), strict=True)
            for k, t in enumerate(picked.axes[0].values)]  # fmt: skip
    for picks in ("saved.csv", table("xline,iline,t,v", rows)):
        assert np.abs(sf.picktable(table=picks, like=scan).data / picked.data - 1).max() < 0.01
        flat = sf.nmo(traces, tfile=headers, velocity=sf.picktable(table=picks, like=stack)).data
        assert np.corrcoef(flat.ravel(), sf.nmo(traces, tfile=headers, velocity=picked).data.ravel())[0, 1] > 0.99
