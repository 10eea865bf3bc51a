"""Stacks, velocities and shots from different tapes meet in one flow, and are matched by their places on the map."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfWarning, read, sf, write
from rsf_py.core.place_keys import place_of
from rsf_py.formats.trace_headers import KEYS, header_table
from rsf_py.plot.cube_view import _ticks_apart
from tests.formats.test_places import BINS, HEADING, START, TIME, on_the_line, survey, written
from tests.geometry import layouts
from tests.geometry.test_line_checks import MAP, headers, on_the_map, stacked
from tests.helpers import run

INLINE, CROSSLINE = np.indices((6, 8)).reshape(2, -1)
GRID = START + HEADING * (12.5 * CROSSLINE + 25j * INLINE)


def tape(name, points, samples=None, unit="m", **keys):
    """Write a stack with its traces at these points. By default the samples are random."""
    ends = {key + "x": np.rint(100 * points.real) for key in "sg"} | {
        key + "y": np.rint(100 * points.imag) for key in "sg"
    }
    samples = np.random.default_rng(0).random((len(points), TIME.n)) if samples is None else samples
    traces = Cube(np.float32(samples + np.zeros(TIME.n)), [TIME, Axis(len(points))])
    Path(name).write_bytes(sf.segywrite(traces, tfile=header_table(len(points), unit, scalco=-100, **ends, **keys)))
    return traces.data


@pytest.mark.parametrize("before", ["", "| window j2=2", "| reverse which=2", "| window f2=3"])
def test_a_list_of_stacked_traces_is_migrated_at_its_true_spacing(before):
    tape("a.sgy", on_the_line(1001 + BINS), cdp=900 - BINS)
    image, expected = (
        run(f"segyread {axes} {before} | timemig velocities=2000", "a.sgy") for axes in ("", "axes=distances")
    )
    assert image.axis(2).label == "Trace" and np.array_equal(image.data, expected.data)
    assert np.array_equal(written(image)["at_cdp"], written(expected)["at_cdp"])


def test_a_velocity_in_metres_migrates_a_list_in_feet():
    tape("a.sgy", on_the_line(1001 + BINS), unit="ft", cdp=1001 + BINS)
    velocity = Cube(np.full(TIME.n, 0.3048 * 6000, np.float32), [TIME], {"unit": "m/s"})
    expected = run("segyread axes=distances | timemig velocities=6000", "a.sgy").data
    np.testing.assert_allclose(sf.timemig(sf.segyread(tape="a.sgy"), velocity=velocity).data, expected, atol=1e-3)


@pytest.mark.parametrize("stride", [1, -2, 10])
def test_a_volume_on_its_numbers_is_migrated_at_its_true_spacing(stride):
    tape("a.sgy", GRID, iline=100 + stride * INLINE, xline=500 + stride * CROSSLINE)
    image, expected = (run(f"segyread {axes} | timemig velocities=2000", "a.sgy") for axes in ("axes=numbers", ""))
    assert image.axis(3).d == stride and np.array_equal(image.data, expected.data)


def test_what_cannot_be_measured_is_warned_of():
    tape("a.sgy", GRID)
    with pytest.warns(RsfWarning, match="apart.*where a volume has its numbers"):
        sf.timemig(sf.segyread(tape="a.sgy"), velocities=2000)
    tape("a.sgy", 0 * GRID, cdp=1 + np.arange(48))
    with pytest.warns(RsfWarning, match="the axis Trace counts"):
        sf.timemig(sf.segyread(tape="a.sgy"), velocities=200)


@pytest.mark.parametrize(("first", "trid"), [(1, 2), (100, 2), (100, 1)])
def test_a_trace_with_empty_headers_leaves_a_hole_in_a_cube(first, trid, capsys):
    kept = np.arange(48) != 19
    numbers = {"iline": (first + INLINE) * kept, "xline": (first + CROSSLINE) * kept}
    samples = tape("a.sgy", GRID * kept, trid=np.where(kept, 1, trid), **numbers)
    cube = sf.segyread(tape="a.sgy")
    assert np.array_equal(cube.data, (samples * kept[:, None]).reshape(6, 8, -1))
    assert np.abs(written(cube)["at_cdp"] - GRID).max() < 0.02 and "1 in all" in capsys.readouterr().err


def test_a_volume_may_start_at_zero_and_keep_mean_offsets():
    samples = tape("a.sgy", GRID - START, iline=INLINE, xline=CROSSLINE, offset=100 + 7 * np.arange(48))
    assert np.array_equal(sf.segyread(tape="a.sgy").data, samples.reshape(6, 8, -1))


@pytest.mark.parametrize("stride", [1, -2])
def test_missing_cdps_and_dead_ends_keep_a_line_even(stride):
    kept = np.r_[0:8, 13:26]
    points = on_the_line(1001 + kept) * ((kept > 0) & (kept < 25))
    samples = tape("a.sgy", points, cdp=900 + stride * kept, nhs=5)
    section = run("segyread axes=distances tfile=h.rsf", "a.sgy")
    keys, is_live = written(section), np.isin(BINS, kept)
    assert section.axis(2).d == 12.5 and np.array_equal(section.data[kept], samples) and not section.data[8:13].any()
    assert np.abs(keys["at_cdp"] - on_the_line(1001 + BINS)).max() < 0.03 and np.array_equal(keys["nhs"], 5 * is_live)
    assert np.array_equal(keys["cdp"], 900 + stride * BINS)
    assert np.array_equal(read("h.rsf").data[:, KEYS.index("cdp")], keys["cdp"])


def test_cdps_that_jump_where_the_line_has_no_gap_add_no_traces():
    tape("a.sgy", on_the_line(1001 + BINS), cdp=BINS + 100 * (BINS > 9) + 1)
    assert sf.segyread(tape="a.sgy", axes="distances").axis(2).n == len(BINS)


@pytest.mark.parametrize("axes", ["traces", "distances"])
@pytest.mark.parametrize("cdps", [np.arange(1026, 1000, -1), np.arange(991, 1040, 6)])
@pytest.mark.parametrize(
    "flow",
    [
        "nmo tfile=h.rsf",
        "cmpbin tfile=h.rsf | nmo",
        "stack tfile=h.rsf | timemig",
        "stack tfile=h.rsf | time2depth intime=y nz=30 dz=8",
        "pretimemig tfile=h.rsf",
    ],
)
def test_a_velocity_from_a_tape_is_found_under_the_line(flow, cdps, axes, capsys):
    traces, table = survey()
    write("h.rsf", table)
    tape("v.sgy", on_the_line(cdps), 2000 + 20 * (cdps[:, None] - 1000), cdp=cdps)
    run(f"segyread axes={axes}", "v.sgy", "taped.rsf")
    write("v.rsf", sf.stack(traces, tfile=table).with_samples(np.float32(2020 + 20 * BINS[:, None] + 0 * TIME.values)))
    expected = run(f"{flow} velocity=v.rsf", traces).data
    assert not capsys.readouterr().err.count("notice")
    np.testing.assert_allclose(run(f"{flow} velocity=taped.rsf", traces).data, expected, atol=2e-3 * expected.max())
    assert "matched by their places" in capsys.readouterr().err


@pytest.mark.parametrize("elsewhere", [5000j, 50j])
def test_a_velocity_may_be_borrowed_from_another_line(elsewhere):
    tape("a.sgy", on_the_line(1001 + BINS), cdp=1001 + BINS)
    tape("v.sgy", on_the_line(1001 + BINS) + HEADING * elsewhere, 2000 + 20 * BINS[:, None], cdp=1 + BINS)
    stack, velocity = sf.segyread(tape="a.sgy"), sf.segyread(tape="v.sgy")
    plain = sf.timemig(stack, velocity=Cube(velocity.data, velocity.axes))
    assert np.array_equal(sf.timemig(stack, velocity=velocity).data, plain.data)


@pytest.mark.parametrize("part", ["window", "window n3=1 f3=2", "window n2=1 f2=3", "transp plane=23"])
@pytest.mark.parametrize("program", ["time2depth intime=y nz=30 dz=8", "depth2time intime=y nt=30 dt=0.008"])
def test_a_volume_is_stretched_with_a_velocity_on_a_coarser_grid(program, part, monkeypatch):
    numbers = {"iline": 100 + INLINE, "xline": 500 + CROSSLINE}
    tape("a.sgy", GRID, **numbers)
    tape("v.sgy", GRID, (2000 + 50 * INLINE + 20 * CROSSLINE)[:, None], **numbers)
    run(f"segyread | {part}", "v.sgy", "fine.rsf")
    run("segyread | window j2=7 j3=5", "v.sgy", "coarse.rsf")
    reading = f"segyread | {part}" + " | put d1=8 unit1=m label1=Depth" * program.startswith("depth")
    expected = run(f"{reading} | {program} velocity=fine.rsf", "a.sgy").data
    monkeypatch.setenv("RSF_SLAB_BYTES", "2000")
    np.testing.assert_allclose(run(f"{reading} | {program} velocity=coarse.rsf", "a.sgy").data, expected, atol=2e-3)


def test_shots_are_migrated_with_a_velocity_whose_x_falls():
    traces, table = survey()
    along = replace(sf.stack(traces, tfile=table).axis(2), n=40, label="Distance")
    along = replace(along, o=along.o - 25)
    velocity = Cube(
        np.float32(2000 + 10 * np.arange(40)[:, None] + np.zeros(12)), [Axis(12, 0, 12.5, "Depth", "m"), along]
    )
    image, expected = (sf.shotmig(traces, tfile=table, velocity=v) for v in (sf.reverse(velocity, which=2), velocity))
    assert image.axis(2).samples_like(along)
    np.testing.assert_allclose(image.data, expected.data, atol=1e-4 * expected.data.max())


def test_headers_may_start_from_the_place(capsys):
    traces, table = survey()
    stack = sf.stack(traces, tfile=table)
    assert not sf.segyheader(stack).data[:, KEYS.index("cdp")].any() and "place=y" in capsys.readouterr().err
    made = sf.segyheader(stack, place=True, ep=Cube(np.int32(BINS)))
    raw = sf.segywrite(stack, tfile=made)
    Path("a.sgy").write_bytes(raw)
    assert np.abs(place_of(sf.segyread(tape="a.sgy")).points - on_the_line(1001 + BINS)).max() < 0.02
    assert np.array_equal(made.data[:, KEYS.index("ep")], BINS) and raw[3228:3230] == b"\0\4"


@pytest.mark.parametrize("degrees", [0, 30, 200])
@pytest.mark.parametrize("error", [0, 1])
@pytest.mark.parametrize("cables", [(-25, 25), (-25, 0, 25)])
def test_a_narrow_swath_is_a_line_with_the_step_of_its_cables(cables, error, degrees):
    sources, receivers = layouts.rolling()
    swath = np.tile(sources, len(cables)), np.hstack([receivers + 1j * aside for aside in cables])
    along = stacked(headers(*on_the_map(layouts.surveyed(swath, error), degrees, MAP))).axis(2)
    assert along.n == 126 and along.d == pytest.approx(12.5, abs=0.02)


def test_a_swinging_streamer_is_no_crooked_line():
    swings = 12 * np.sin(np.arange(30)[:, None] / 9)
    assert stacked(headers(*on_the_map(layouts.feathered(layouts.rolling(30, 96), swings), 30, MAP))).ndim == 2


def test_a_position_along_a_wide_line_asks_for_the_line():
    table = headers(*on_the_map(layouts.streamers(passes=1), 37, MAP))
    with pytest.warns(RsfWarning, match="no 2-D line.*crs3"):
        line = stacked(table, line="straight")
        assert np.array_equal(stacked(table, ox=line.axis(2).o).data, line.data)


@pytest.mark.parametrize("with_numbers", [False, True])
@pytest.mark.parametrize("error", [0, 2])
def test_corners_keep_the_numbers_and_steps_of_the_headers(with_numbers, error):
    sources, receivers = layouts.orthogonal(lines=3, stations=12)
    midpoints = (sources + receivers) / 2
    first = complex(midpoints.real.min(), midpoints.imag.min())
    crosslines, inlines = (500 + 2 * np.rint(part(midpoints - first) / 25) for part in (np.real, np.imag))
    ends = on_the_map(layouts.surveyed((sources, receivers), error), 30, MAP)
    table, corners = headers(*ends, iline=inlines, xline=crosslines), []
    for inline, crossline in ((500, 500), (500, crosslines.max()), (inlines.max(), 500)):
        (point,) = on_the_map([first + 12.5 * complex(crossline - 500, inline - 500)], 30, MAP)
        corners += [inline, crossline] * with_numbers + [point.real, point.imag]
    given, found = (place_of(stacked(table, **bins)) for bins in ({"corners": tuple(corners)}, {}))
    assert [axis.d for axis in found.bins] == [25, 25]
    assert all(np.allclose(given.tables[name], found.tables[name]) for name in ("inline", "crossline", "fold"))


@pytest.mark.parametrize("inches", [1, 2.6, 6])
@pytest.mark.parametrize("count", [21, 33, 41, 400])
def test_map_coordinates_on_a_cube_do_not_touch(count, inches):
    axis = Axis(count, -6_700_000, 25)
    assert (inches * np.diff(_ticks_apart(axis, inches, is_level=True)) / (25 * count) > 0.075 * 8).all()
