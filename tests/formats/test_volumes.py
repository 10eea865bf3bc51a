"""Stacked volumes that segyio writes are read as cubes, and segyio finds the geometry of those that we write."""

import re
from pathlib import Path

import numpy as np
import pytest
import segyio

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf, write
from rsf_py.core.place import Place
from rsf_py.core.place_keys import place_of, with_place
from rsf_py.formats.trace_headers import KEYS, header_table
from tests.formats.test_places import no_other_warnings, written  # noqa: F401
from tests.helpers import reference, run

INLINES, CROSSLINES = np.arange(111, 116), np.arange(875, 889, 2)


def position(inline, crossline, turn=30, hand=1):
    return (
        620_000.25
        + 6_074_000.5j
        + np.exp(1j * np.radians(turn)) * (6.25 * (crossline - 875) + 25j * hand * (inline - 111))
    )


def volume(inlines=INLINES, crosslines=CROSSLINES, by_inline=True, ragged=False, at=(189, 193), **grid):
    """Write a.sgy. The first two samples of a trace are its inline and crossline. Return these pairs."""
    pairs = (
        [(i, x) for i in inlines for x in crosslines] if by_inline else [(i, x) for x in crosslines for i in inlines]
    )
    pairs = [(i, x) for i, x in pairs if not ragged or 1 < (i - 111) + (x - 875) / 2 < 9]
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 1, 4.0 * np.arange(6), len(pairs)
    with segyio.create("a.sgy", spec) as file:
        file.bin[segyio.BinField.MeasurementSystem] = 1
        for k, (i, x) in enumerate(pairs):
            point = np.round(100 * position(i, x, **grid))
            keys = {segyio.su.cdpx: int(point.real), segyio.su.cdpy: int(point.imag), segyio.su.scalco: -100}
            file.header[k] = {at[0]: i, at[1]: x, segyio.su.nhs: 1 + (i * x) % 7, **keys}
            file.trace[k] = np.float32([i, x, 0.1, 0.2, 0.3, 0.4])
    return np.array(pairs)


def assert_in_place(cube, **grid):
    keys = written(cube)
    live = keys["traces"][:, 0] > 0
    assert np.array_equal(keys["traces"][live, :2].T, [keys["iline"][live], keys["xline"][live]])
    assert np.abs(keys["at_cdp"] - position(keys["iline"], keys["xline"], **grid)).max() < 0.02
    assert np.array_equal(keys["nhs"], live * (1 + keys["iline"] * keys["xline"] % 7))
    return live


@pytest.mark.parametrize("by_inline", [True, False])
@pytest.mark.parametrize("steps", [(1, 1), (-1, 1), (1, -1), (-2, -2)])
@pytest.mark.parametrize("grid", [{"turn": 0}, {"turn": 90}, {"turn": 30, "hand": -1}, {"turn": 200}])
def test_a_volume_is_a_cube_and_comes_back(by_inline, steps, grid):
    volume(INLINES[:: steps[0]], CROSSLINES[:: steps[1]], by_inline, **grid)
    cube = sf.segyread(tape="a.sgy")
    spacings = [12.5 * abs(steps[1]), 25 * abs(steps[0])][:: 1 if by_inline else -1]
    assert [(abs(axis.d), axis.unit) for axis in cube.axes[1:]] == [(spacing, "m") for spacing in spacings]
    assert assert_in_place(cube, **grid).all()
    with segyio.open("a.sgy") as theirs, segyio.open("w.sgy") as ours:
        assert (ours.sorting, list(ours.ilines), list(ours.xlines)) == (
            theirs.sorting,
            list(theirs.ilines),
            list(theirs.xlines),
        )
        assert np.array_equal(segyio.tools.cube(theirs), cube.data) and np.array_equal(
            segyio.tools.cube(ours), cube.data
        )
    assert sf.segyread(tape="w.sgy").axes == cube.axes


@pytest.mark.parametrize("by_inline", [True, False])
@pytest.mark.parametrize("slab", [1 << 21, 8])
def test_missing_traces_are_zeros(by_inline, slab, monkeypatch):
    pairs = volume(ragged=True, by_inline=by_inline)
    monkeypatch.setenv("RSF_SLAB_BYTES", str(slab))
    cube = run("segyread", "a.sgy")
    assert cube.shape == ((5, 7, 6) if by_inline else (7, 5, 6))
    assert assert_in_place(cube).sum() == len(pairs)
    assert np.array_equal(run("segyread axes=numbers tfile=h.rsf", "a.sgy").data, cube.data)
    assert np.array_equal(read("h.rsf").data[:, KEYS.index("trid")] == 2, cube.data[..., 0].ravel() == 0)


@pytest.mark.parametrize(
    "flow",
    [
        "window f3=2 n3=1",
        "window f2=2 n2=1",
        "window f2=2 n2=1 | spray axis=3 n=1 | rtoc | real | remap1 order=2",
        "window f2=2 n2=1 f3=1 n3=1",
        "window j2=2 j3=2 f2=1",
        "transp plane=23",
        "reverse which=6 opt=i",
        "pad beg2=1 end3=2",
        "window n3=1 | cat axis=3 rest.rsf",
    ],
)
def test_parts_of_a_volume_keep_their_place(flow):
    volume()
    run("segyread | window f3=1", "a.sgy", "rest.rsf")
    assert assert_in_place(run(f"segyread | {flow}", "a.sgy")).any()


def test_a_finer_grid_gets_numbers_of_its_own():
    volume()
    finer = run("segyread axes=numbers | transp plane=13 | remap1 n1=9 d1=0.5 | transp plane=13", "a.sgy")
    with pytest.warns(RsfWarning, match="numbered anew"):
        keys = written(finer)
    assert abs(keys["at_cdp"][7] - position(111.5, 875)) < 0.02
    with segyio.open("w.sgy") as file:
        assert (len(file.ilines), len(file.xlines)) == (9, 7)


@pytest.mark.parametrize("ragged", [False, True])
def test_with_its_headers_a_volume_is_the_list_that_the_file_has(ragged, capsys):
    pairs = volume(ragged=ragged)
    traces = run("segyread tfile=h.rsf", "a.sgy")
    assert re.match("segyread: notice: .* for a cube, give axes=distances", capsys.readouterr().err)
    assert np.array_equal(traces.data[:, :2], pairs) and traces.axes[1] == Axis(len(pairs), 0, 1, "Trace")
    binned = sf.window(sf.intbin(traces, head=read("h.rsf"), xk="xline", yk="iline"), j2=2)
    assert np.array_equal(binned.data, sf.segyread(tape="a.sgy").data)
    assert_in_place(binned)


def test_numbers_at_other_bytes():
    volume(at=(9, 21))
    with pytest.raises(RsfError, match="iline=8 xline=20"):
        sf.segyread(tape="a.sgy", axes="numbers")
    assert assert_in_place(sf.segyread(tape="a.sgy", iline=8, xline=20)).all()


@pytest.mark.parametrize(
    ("name", "shape"),
    [("f3.sgy", (23, 18, 75)), ("small.sgy", (5, 5, 50)), ("small-ps.sgy", (24, 10)), ("shot-gather.sgy", (61, 25))],
)
@pytest.mark.filterwarnings("ignore::rsf_py.RsfWarning")
def test_files_from_other_software(name, shape):
    cube = sf.segyread(tape=reference(f"segy/{name}"))
    assert cube.shape == shape
    if name == "f3.sgy":
        keys = written(cube)
        with segyio.open(reference("segy/f3.sgy")) as file:
            x, y, inlines = (file.attributes(key)[:] for key in (segyio.su.cdpx, segyio.su.cdpy, segyio.su.iline))
        assert np.abs(keys["at_cdp"] - (x + 1j * y) / 10).max() < 0.16 and np.array_equal(keys["iline"], inlines)


def test_a_large_grid_has_a_small_header_with_short_lines():
    axes = Axis(300, 0, 25, "X", "m"), Axis(200, 0, 25, "Y", "m")
    x, y = np.meshgrid(*(axis.values for axis in axes))
    fold = np.random.default_rng(0).poisson(40, x.shape)
    run(
        "window",
        with_place(
            Cube(np.zeros((200, 300, 1), np.int8), [Axis(1), *axes]), Place(axes, {"x": x, "y": y, "fold": fold})
        ),
    )
    text = Path("out.rsf").read_text()
    assert len(text) < 2.5 * fold.size and max(map(len, text.splitlines())) < 1000
    assert np.array_equal(place_of(read("out.rsf")).tables["fold"], fold)


@pytest.mark.parametrize("grid", [{"turn": 30}, {"turn": 110, "hand": -1}])
def test_a_survey_is_stacked_migrated_and_delivered(grid):
    """Each bin has one to three traces, and cdp numbers that count the bins of a wider survey."""
    inline, crossline, copy = (values.ravel() for values in np.meshgrid(INLINES, CROSSLINES, range(3)))
    inline, crossline, copy = (values[copy <= (inline + crossline // 2) % 3] for values in (inline, crossline, copy))
    midpoint, half = position(inline, crossline, **grid), 60 * np.exp(2j * copy)
    ends = {"sx": (midpoint - half).real, "sy": (midpoint - half).imag}
    ends |= {"gx": (midpoint + half).real, "gy": (midpoint + half).imag}
    keys = {key: np.rint(100 * values) for key, values in ends.items()} | {"cdp": 1000 * inline + crossline}
    write("h.rsf", header_table(len(copy), "m", trid=1, scalco=-100, iline=inline, xline=crossline, **keys))
    traces = Cube(np.random.default_rng(0).random((len(copy), 20), np.float32), [Axis(20, 0, 0.004), Axis(len(copy))])
    image = sf.timemig(sf.stack(traces, tfile=read("h.rsf")), velocities=2000)
    keys = written(image)
    assert np.abs(keys["at_cdp"] - position(keys["iline"], keys["xline"], **grid)).max() < 0.05
    assert np.array_equal(keys["nhs"], 1 + (keys["iline"] + keys["xline"] // 2) % 3)
    assert np.array_equal(keys["cdp"], 1000 * keys["iline"] + keys["xline"])
    with segyio.open("w.sgy") as file:
        assert (sorted(file.ilines), sorted(file.xlines)) == (list(INLINES), list(CROSSLINES))
        assert np.array_equal(segyio.tools.cube(file), image.data)
    assert sf.segyread(tape="w.sgy").axes[1:] == image.axes[1:]
    again = written(sf.timemig(sf.segyread(tape="w.sgy"), velocities=2000))
    assert all(np.abs(again[key] - keys[key]).max() < 0.02 for key in ("at_cdp", "iline", "xline", "cdp", "nhs"))


def test_a_stack_does_not_lose_its_longitudes_and_latitudes_in_silence():
    volume()
    with segyio.open("a.sgy", "r+") as file:
        for header in file.header:
            header[segyio.su.counit] = 2
    with pytest.warns(RsfWarning, match="angles, so the stack gets no place"):
        assert "x" not in place_of(sf.segyread(tape="a.sgy")).tables
