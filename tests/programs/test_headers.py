"""Making trace headers, filling them from tables, and sorting traces by them."""

from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.formats.trace_headers import KEYS, header_table
from rsf_py.programs.headers.key_values import true_values
from rsf_py.waves.wavelets import ricker
from tests.helpers import reference, run

TIME = Axis(300, 0, 0.004, "Time", "s")
THREE = Cube(np.zeros((3, 10), np.float32), [Axis(10, 0.1, 0.002), Axis(3)])


def stored(headers, key):
    return headers.data[..., KEYS.index(key)].tolist()


def true(headers, key):
    return true_values(headers.data, key).tolist()


def test_new_headers_describe_the_times_and_survive_a_tape():
    headers = sf.segyheader(THREE, fldr=Cube(np.int32([7, 7, 8])))
    Path("a.sgy").write_bytes(sf.segywrite(THREE, tfile=headers))
    np.testing.assert_array_equal(sf.segyread(tape="a.sgy", tfile=True).tfile.data, headers.data)
    assert [stored(headers, key)[2] for key in ("ns", "dt", "delrt", "tracl", "fldr")] == [10, 2000, 100, 3, 8]


def test_integers_are_stored_as_they_are_and_floats_keep_their_decimals():
    old = header_table(3, "m", scalco=-10, sx=[5, 15, 25], cdp=4)
    assert stored(sf.segyheader(THREE, tfile=old, gx=Cube(np.int32([1, 2, 3]))), "gx") == [1, 2, 3]
    new = sf.segyheader(THREE, tfile=old, gx=Cube(np.float32([0.1, 1234.57, -3])))
    assert (true(new, "gx"), true(new, "sx")) == ([0.1, 1234.57, -3], [0.5, 1.5, 2.5])
    assert stored(new, "scalco") == [-100] * 3 and stored(new, "cdp") == [4] * 3
    with pytest.warns(RsfWarning, match=r"gx: rounded to 0\.01"):
        sf.segyheader(THREE, gx=Cube(np.array([6e6, 1 / 3, 0])))
    with pytest.warns(RsfWarning, match=r"offset=12\.6.*rounded"):
        assert stored(sf.segyheader(THREE, offset=Cube(np.array([0, 12.6, 25]))), "offset") == [0, 13, 25]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fldr": [1, 1.5, 2]}, "trace 2 would have fldr=1.5"),
        ({"sstat": [0, 0, 40000]}, "holds only -32768 to 32767"),
        ({"sx": [0, 0, 3e9]}, "trace 3 would have sx=3000000000"),
        ({"sx": [1, 2]}, "2 values for 3 traces"),
        ({"ofset": [1, 2, 3]}, "did you mean offset"),
    ],
)
def test_what_a_key_cannot_hold_is_refused(keys, message):
    with pytest.raises(RsfError, match=message):
        sf.segyheader(THREE, **{key: Cube(np.array(values)) for key, values in keys.items()})


def from_table(text, headers=None, **choices):
    Path("table.txt").write_text(text)
    old = header_table(4, "m", fldr=[2, 1, 2, 1], tracf=[1, 1, 2, 2], gelev=[10, 20, 30, 40], scalel=10)
    return sf.headertable(headers or old, table="table.txt", **choices)


def test_one_table_of_stations_serves_sources_and_receivers():
    stations = "Station,X (m),Y (m),Z\n103,30.5,40,9\n101,0.5,0,7\n102,3.5,4,8.25\n"
    both = from_table(stations, source="fldr+100", receiver="100+fldr+tracf-1", offset=True)
    assert true(both, "sx") == [3.5, 0.5, 3.5, 0.5] and true(both, "selev") == [8.25, 7, 8.25, 7]
    assert true(both, "gy") == [4, 0, 40, 4] and true(both, "offset") == [0, 0, 45, 5]
    by_row = from_table("5 1.5\n", columns="x,z", receiver="tracf", missing="keep")
    assert true(by_row, "gelev") == [1.5, 1.5, 300, 400] and true(by_row, "sx") == [0] * 4


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        ("station,x\n1,5\n", {"receiver": "tracf"}, "first for trace 3 with receiver station=2"),
        ("station,x\n1,5\n2,6\n1,7\n", {"source": "fldr"}, "lines 2 and 4 have the same source station"),
        ("station,x (ft)\n1,5\n2,6\n", {"source": "fldr"}, "its sx is in ft"),
        ("1,5\n2,6\n", {"source": "fldr"}, "names any of station, x, y, z"),
        ("", {"source": "fldrr"}, "did you mean fldr"),
        ("", {"source": "fldr", "match": "fldr"}, "not both"),
        ("", {"source": "fldr", "columns": "station,sx"}, "names sx, but a table of stations"),
        ("", {"columns": "station,x"}, "needs source= or receiver="),
    ],
)
def test_a_table_of_stations_that_does_not_fit_is_refused(text, choices, message):
    with pytest.raises(RsfError, match=message):
        from_table(text, **choices)


def test_shots_and_stations_are_looked_up_and_keep_their_decimals():
    shots = from_table("fldr,sx,sy,selev\n1,500000.25,6700000,9.5\n3,0,0,0\n2,500030.25,6700040,8\n", match="fldr")
    stations = "Station East North\n2 500060.25 6700080\n1 500000.25 6700000\n"
    both = from_table(stations, shots, columns=["tracf", "gx", "gy"], match="tracf", offset=True)
    assert true(both, "sx") == [500030.25, 500000.25] * 2 and true(both, "selev") == [8, 9.5] * 2
    assert true(both, "gelev") == [100, 200, 300, 400] and stored(both, "offset") == [-50, 0, 50, 100]


def test_a_row_for_each_trace_and_rows_for_some():
    assert stored(from_table("cdp\n4\n3\n2\n1\n"), "cdp") == [4, 3, 2, 1]
    some = from_table("fldr tracf trid gelev\n2 2 2 0.5\n", match=["fldr", "tracf"], missing="keep")
    assert stored(some, "trid") == [0, 0, 2, 0] and true(some, "gelev") == [100, 200, 0.5, 400]
    assert true(from_table("fldr sx scalco\n1 15 -10\n2 25 -10\n", match="fldr"), "sx") == [2.5, 1.5] * 2
    with pytest.warns(RsfWarning, match="passed over: selv; did you mean selev"):
        from_table("fldr sx selv\n1 1 1\n2 2 2\n", match="fldr")


@pytest.mark.parametrize(
    ("text", "match", "message"),
    [
        ("fldr sx\n1 5\n2 6\n", None, "2 rows for 4 traces"),
        ("fldr sx\n1 5\n", "fldr", "no row for 2 traces, first for trace 1 with fldr=2"),
        ("fldr sx\n1 5\n2 6\n1 7\n", "fldr", "lines 2 and 4 have the same fldr, but differ in sx"),
        ("ep sx\n1 5\n", "fldr", "no column fldr"),
        ("fldr,sx (ft)\n1,5\n2,6\n", "fldr", "sx is in ft, but the headers' lengths are in m"),
    ],
)
def test_a_table_that_does_not_fit_the_traces_is_refused(text, match, message):
    with pytest.raises(RsfError, match=f"table.txt: .*{message}"):
        from_table(text, match=match)


def split_spreads(jitter=0.0, unit=1.0):
    """One reflection at 0.6 s and 2,000 m/s, in shuffled traces of which a tenth are missing."""
    random = np.random.default_rng(0)
    sx, offsets = (own.ravel() for own in np.meshgrid(50.0 * np.arange(30), 50.0 * np.arange(-20, 21)))
    kept = random.permutation(len(sx))[: 9 * len(sx) // 10]
    sx, gx = sx[kept], (sx + offsets)[kept] + np.round(random.uniform(-jitter, jitter, len(kept)), 1)
    samples = np.float32(ricker(TIME.values - np.hypot(0.6, (gx - sx) / 2000)[:, None], 25))
    places = {"sx": np.rint(100 * unit * sx), "gx": np.rint(100 * unit * gx), "cdp": np.rint((sx + gx) / 50)}
    return Cube(samples, [TIME, Axis(len(sx), label="Trace")]), header_table(len(sx), "m", scalco=-100, **places)


@pytest.mark.parametrize(("jitter", "unit"), [(0, 1), (0, 3.3), (15, 1)])
def test_gathers_give_the_true_velocity_with_the_defaults_of_what_follows(jitter, unit):
    traces, headers = split_spreads(jitter, unit)
    gathers, fold, offset = sf.cmpbin(traces, tfile=headers, fold=True, offset=True)
    assert fold.data.sum() == traces.axes[1].n and gathers.data.size < 5 * traces.data.size
    if not jitter:
        assert gathers.axes[1] == Axis(21, 0, 25 * unit, "Half-offset", "m")
    scan = sf.vscan(sf.window(gathers, f3=45, n3=8), v0=1800 * unit, dv=10 * unit, nv=41, semblance=True)
    assert abs(scan.data[:, :, 150].sum(axis=0).argmax() - 20) <= 1
    velocity = Cube(np.full(TIME.n, 2000 * unit, np.float32), [TIME])
    nominal, exact = (
        sf.stack(sf.nmo(gathers, velocity=velocity, offset=own)).data[30:70, 150] for own in (None, offset)
    )
    assert nominal.min() > 0.9 and (exact.mean() > nominal.mean() or not jitter)


def test_crs_finds_the_velocity_in_the_gathers():
    traces, headers = split_spreads()
    gathers = sf.cmpbin(traces, tfile=headers, ox=600, nx=9)
    assert sf.crs(gathers, v0=2000, velocity=True).velocity.data[4, 150] == pytest.approx(2000, rel=0.01)


def test_a_bin_holds_the_mean_of_its_live_samples():
    samples = np.float32([[1, 0], [3, 5], [0, 0], [np.nan, 9], [7, 8]])
    headers = header_table(5, "ft", sx=[0, 22, 0, 0, 0], gx=[20, -2, 20, 20, 40], trid=[1, 1, 1, 2, 1])
    made = sf.cmpbin(Cube(samples), tfile=headers, half=False, oh=20, dh=20, dx=10, fold=True, mask=True, offset=True)
    assert made.gathers.data.tolist() == [[[2, 5], [0, 0]], [[0, 0], [7, 8]]]
    assert (made.fold.data.tolist(), made.mask.data.tolist()) == ([2, 1], [[2, 0], [0, 1]])
    assert made.offset.data.tolist() == [[22, 40], [20, 40]]
    with pytest.raises(RsfError, match="outside the midpoints, which run from 10 to 20"):
        sf.cmpbin(Cube(samples), tfile=headers, ox=500)


def test_gathers_are_made_slab_by_slab(monkeypatch):
    traces, headers = split_spreads(15)
    whole = sf.cmpbin(traces, tfile=headers)
    run("put", headers, "headers.rsf")
    monkeypatch.setenv("RSF_SLAB_BYTES", "1000")
    np.testing.assert_array_equal(run("cmpbin tfile=headers.rsf", traces).data, whole.data)


def test_the_real_line_is_binned_on_its_own_stations():
    traces, headers = sf.segyread(tape=reference("field/east_texas_prepared.sgy"), tfile=True)
    gathers, fold = sf.cmpbin(traces, tfile=headers, fold=True)
    assert gathers.axes[1:] == (Axis(33, 0, 110, "Half-offset", "ft"), Axis(65, 0, 110, "Midpoint", "ft"))
    assert fold.data.tolist() == np.bincount(np.array(stored(headers, "cdp")) - 202).tolist()


def test_the_chart_shows_every_trace_and_the_fold():
    sx, gx = np.repeat([0, 20], 3), np.array([20, 40, 60, 40, 60, 80])
    chart, fold = sf.foldplot(header_table(6, "ft", sx=sx, gx=gx)).panels()
    assert set(chart.layers[0].samples.ravel()) == set(gx + 1j * sx)
    assert set(chart.layers[1].samples.ravel()) == {0, 20 + 20j}
    assert fold.layers[0].samples.ravel()[1:-1:2].tolist() == [5 + 1j, 15 + 1j, 25 + 2j, 35 + 1j, 45 + 1j]
    assert (chart.y.label, fold.x.label, fold.y.label) == ("Shot position (ft)", "Midpoint (ft)", "Fold")
