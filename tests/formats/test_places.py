"""Stacks keep their place on the map, or say that they have lost it. Other software reads what is written."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf, write
from rsf_py.core.place import Place
from rsf_py.core.place_keys import numbers_in, place_of, with_place
from rsf_py.formats.trace_headers import header_table
from tests.helpers import run

TIME = Axis(40, 0, 0.008, "Time", "s")
START, HEADING = 500_000 + 6_700_000j, 0.8 + 0.6j
BINS = np.arange(26)


def on_the_line(cdp):
    return START + HEADING * 12.5 * (cdp - 1000)


def survey(**more):
    """Ten shots into eight channels, on a line that runs north-east. The first midpoint is cdp 1001."""
    shot, channel = np.indices((10, 8)).reshape(2, -1)
    source, receiver = (100 * (START + HEADING * 25 * station) for station in (shot, shot + channel + 1))
    ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    keys = {"trid": 1, "fldr": shot + 1, "cdp": 1001 + 2 * shot + channel, "offset": 25 * channel + 25, "scalco": -100}
    headers = header_table(80, "m", **keys, **{key: np.rint(values) for key, values in ends.items()}, **more)
    lags = (TIME.values - np.hypot(0.16, 25 * (channel[:, None] + 1) / 2000)) * 60
    return Cube(np.float32((1 - 2 * lags**2) * np.exp(-(lags**2))), [TIME, Axis(80, label="Trace")]), headers


FOLD = np.bincount(survey()[1].data[:, 5] - 1001)


def written(cube):
    """Return the keys that segyio reads in the cube's SEG-Y file, with points as x + iy, and the samples."""
    Path("w.sgy").write_bytes(sf.segywrite(cube))
    names = "cdp iline xline nhs gdel sdel scalel offset scalco sx sy gx gy cdpx cdpy".split()
    with segyio.open("w.sgy", ignore_geometry=True) as file:
        keys = {name: file.attributes(getattr(segyio.su, name))[:] for name in names}
        scale = np.where(keys["scalco"] < 0, -keys["scalco"], 1)
        points = {end: (keys[f"{end}x"] + 1j * keys[f"{end}y"]) / scale for end in ("s", "g", "cdp")}
        return (
            keys
            | {f"at_{end}": values for end, values in points.items()}
            | {"traces": file.trace.raw[:], "reel": dict(file.bin)}
        )


def assert_on_the_line(cube, cdps=None):
    keys = written(cube)
    assert np.abs(keys["at_cdp"] - on_the_line(keys["cdp"])).max() < 0.02
    assert cdps is None or keys["cdp"].tolist() == list(cdps)
    return keys


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RsfWarning)
        yield


@pytest.fixture
def section():
    """A stack whose every sample is its trace's cdp, so that a trace can be told wherever it goes."""
    traces, headers = survey()
    stack = sf.stack(sf.cmpbin(traces, tfile=headers))
    return stack.with_samples(np.float32(1001 + BINS[:, None] + 0 * stack.data))


def test_a_stack_is_written_with_all_its_keys(section):
    keys = assert_on_the_line(section, 1001 + BINS)
    assert (keys["at_s"] == keys["at_cdp"]).all() and (keys["at_g"] == keys["at_cdp"]).all()
    assert keys["nhs"].tolist() == FOLD.tolist()
    fields = segyio.BinField
    assert [keys["reel"][key] for key in (fields.SortingCode, fields.EnsembleFold, fields.MeasurementSystem)] == [
        4,
        1,
        1,
    ]


def test_gathers_are_written_along_the_line():
    traces, headers = survey()
    keys = assert_on_the_line(sf.cmpbin(traces, tfile=headers), np.repeat(1001 + BINS, 8))
    assert np.abs(keys["at_g"] - keys["at_s"] - HEADING * keys["offset"]).max() < 0.02
    assert (keys["reel"][segyio.BinField.SortingCode], keys["reel"][segyio.BinField.EnsembleFold]) == (2, 8)
    shots = written(sf.shotbin(traces, tfile=headers))
    assert np.abs(shots["at_s"] - START - HEADING * 25 * np.repeat(np.arange(10), 8)).max() < 0.02


@pytest.mark.parametrize(
    "flow",
    [
        "window f2=3 j2=2",
        "window f2=5 n2=1",
        "window f2=5 n2=1 | time2depth velocity=v.rsf intime=y nz=9 dz=10 | window n1=4",
        "reverse which=2",
        "reverse which=2 opt=i | window n2=5",
        "window f2=2 | reverse which=2 opt=n",
        "put o2=0 d2=0.0125 unit2=km label2=Distance | window min2=0.1",
        "math output=input o2=7 d2=3 | window f2=4",
        "transp | window f1=3 | transp",
        "transp | remap1 pattern=coarse.rsf | transp",
        "spray axis=2 n=2 | stack axis=2",
        "window n2=9 | cat axis=2 last.rsf",
        "cat axis=3 in.rsf",
        "add in.rsf scale=0.5,0.5",
        "rtoc | fft3 axis=2 | fft3 axis=2 inv=y | real",
        "smooth rect1=3 | remap1 n1=9 d1=0.01 | dd form=xdr",
    ],
)
@pytest.mark.parametrize("slab", [1 << 21, 16])
def test_each_trace_keeps_its_place(section, flow, slab, monkeypatch):
    write("last.rsf", section[20:])
    write("v.rsf", Cube(np.full(TIME.n, 2000, np.float32), [TIME]))
    write("coarse.rsf", section[1::3].T)
    monkeypatch.setenv("RSF_SLAB_BYTES", str(slab))
    keys = assert_on_the_line(run(flow, section))
    np.testing.assert_allclose(keys["traces"][:, 1], keys["cdp"], atol=0.01)
    assert "axis=3" in flow or keys["nhs"].tolist() == FOLD[keys["cdp"] - 1001].tolist()


def test_a_line_goes_on_past_its_ends_with_no_fold(section):
    keys = assert_on_the_line(sf.pad(section, beg2=2, end2=1), range(999, 1028))
    assert keys["nhs"].tolist() == [0, 0, *FOLD, 0]


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("stack axis=2 | spray axis=2 n=26 label=Midpoint unit=m", "stack"),
        ("put n2=13 n3=2", "put"),
        ("cat axis=3 other.rsf", "cat"),
        ("cat axis=2 space=y in.rsf", "cat"),
        ("add other.rsf", "add"),
        ("math b=other.rsf output=input-b", "math"),
        ("headersort head=keys.rsf", "headersort"),
        ("headerwindow mask=keys.rsf", "headerwindow"),
        ("spray axis=3 n=2 label=Midpoint unit=m", "spray"),
        ("spray axis=3 n=2 label=Distance unit=m", "axes are not those"),
        ("transp | put label2=Time d1=0.004 label1=Midpoint", "axes are not those"),
        ("rtoc | fft3 axis=2 | real", "axes are not those"),
    ],
)
def test_a_place_that_would_be_wrong_is_dropped_and_that_is_said(section, flow, cause):
    place = place_of(section)
    write("other.rsf", with_place(section, Place(place.bins, {**place.tables, "y": place.tables["y"] + 100}, "m")))
    write("keys.rsf", Cube(np.int32(BINS % 3)))
    result = run(flow, section)
    with pytest.warns(RsfWarning) as said:
        keys = written(result)
    assert any(cause in str(warning.message) and "place" in str(warning.message) for warning in said)
    assert np.abs(keys["at_cdp"].imag).max() < 1000


def test_python_keeps_the_place(section):
    assert_on_the_line(2 * section[::-3, 5:] + 1, (1001 + BINS)[::-3])
    assert_on_the_line(section[4], [1005])
    place = place_of(section)
    other = with_place(section, Place(place.bins, {**place.tables, "x": place.tables["x"] + 100}, "m"))
    assert not numbers_in(section - other) and not numbers_in(np.mean(section, axis=0))


@pytest.mark.parametrize("edit", ["o2=0", "d2=25", "unit2=ft", "4.3\tsfreverse\tfolder:\tme@host\tMon"])
def test_a_header_that_was_changed_outside_has_no_place(section, edit):
    write("a.rsf", section)
    assert numbers_in(read("a.rsf"))
    with open("a.rsf", "a") as header:
        header.write(f"\n{edit}\n")
    with pytest.warns(RsfWarning, match="outside rsf_py"):
        written(read("a.rsf"))


def test_damaged_or_newer_keys_are_not_misread(section):
    with pytest.raises(RsfError, match="place_fold= is damaged"):
        written(sf.put(section, place_fold_1="AAAA"))
    with pytest.warns(RsfWarning, match="place on the map"):
        written(sf.put(section, place_version=2))


def test_some_of_the_offsets_do_not_have_the_whole_fold():
    traces, headers = survey()
    assert not assert_on_the_line(sf.stack(sf.window(sf.cmpbin(traces, tfile=headers), n2=3)))["nhs"].any()


@pytest.mark.parametrize(
    ("first", "datum"), [("elevstatics tfile=h.rsf v=2000 datum=101.5 |", 101.5), ("", 98.0)], ids=["moved", "stated"]
)
def test_the_datum_is_written(first, datum):
    traces, headers = survey(gelev=1000, selev=1000, gdel=980, sdel=980, scalel=-10)
    write("h.rsf", headers)
    keys = written(
        run(f"{first} cmpbin tfile=h.rsf | stack | ermig velocity=v.rsf".replace("v.rsf", velocity()), traces)
    )
    assert set(keys["gdel"] / np.abs(keys["scalel"])) == set(keys["sdel"] / np.abs(keys["scalel"])) == {datum}


def velocity(label="Distance"):
    """Write a velocity that reaches past the line's ends, in the line's coordinate, and return its name."""
    along = Axis(42, (START / HEADING).real - 37.5, 12.5, label, "m")
    write("v.rsf", Cube(np.full((42, 12), 2000, np.float32), [Axis(12, 0, 15, "Depth", "m"), along]))
    return "v.rsf"


@pytest.mark.parametrize(
    ("flow", "cdps"),
    [
        ("crs tfile=h.rsf v0=2000 ox=4420050 nx=5 angle=more.rsf", range(1004, 1009)),
        ("cmpbin tfile=h.rsf | nmo velocities=2000 | stack | timemig velocities=2000", 1001 + BINS),
        ("nmo tfile=h.rsf velocities=2000 | stack tfile=h.rsf", 1001 + BINS),
        ("vscan tfile=h.rsf v0=1500 dv=250 nv=5 semblance=y | pick", 1001 + BINS),
        ("cmpbin tfile=h.rsf | vscan v0=1500 dv=250 nv=5 semblance=y | pick", 1001 + BINS),
        ("pretimemig tfile=h.rsf velocities=2000 | stack", 1001 + BINS),
        ("shotbin tfile=h.rsf | pretimemig velocities=2000 | stack", 1001 + BINS),
        ("shotmig tfile=h.rsf velocity=v.rsf", range(997, 1039)),
        ("shotbin tfile=h.rsf | shotmig velocity=v.rsf", range(997, 1039)),
        ("rtm tfile=h.rsf velocity=v.rsf freq=15", range(997, 1039)),
        ("lsmig tfile=h.rsf velocity=v.rsf niter=1", range(997, 1039)),
    ],
)
def test_stacks_and_images_have_the_place_of_their_line(flow, cdps):
    traces, headers = survey()
    write("h.rsf", headers)
    velocity("" if "rtm" in flow else "Distance")
    assert assert_on_the_line(run(flow, traces), cdps)["nhs"].max() == FOLD.max() or "crs" in flow
    if "more.rsf" in flow:
        assert_on_the_line(read("more.rsf"), cdps)


@pytest.mark.parametrize("reading", ["segyread axes=distances", "segyread | put d2=12.5 unit2=m"])
def test_a_stacked_line_is_read_and_migrated(section, reading):
    Path("a.sgy").write_bytes(sf.segywrite(section))
    image = run(f"{reading} | timemig velocities=2000 | window f2=2", "a.sgy")
    assert image.axis(2).d == 12.5
    assert np.array_equal(run("segyread | timemig velocities=2000 | window f2=2", "a.sgy").data, image.data)
    assert assert_on_the_line(image, 1001 + BINS[2:])["nhs"].tolist() == FOLD[2:].tolist()


@pytest.mark.parametrize(
    "flow", ["cmpbin tfile=h.rsf line=crooked | stack", "pretimemig tfile=h.rsf line=crooked velocities=2000 | stack"]
)
def test_a_crooked_line_keeps_its_bends(flow):
    """The stations lie on an arc, from which a straight line would stray by 25 m and more."""
    shot, channel = np.indices((30, 4)).reshape(2, -1)
    source, receiver = (START + 1000 * np.exp(0.025j * station) for station in (shot, shot + channel + 1))
    ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    keys = {key: np.rint(100 * values) for key, values in ends.items()}
    write("h.rsf", header_table(120, "m", trid=1, scalco=-100, cdp=501 + 2 * shot + channel, **keys))
    traces = Cube(np.resize(survey()[0].data, (120, TIME.n)), [TIME, Axis(120, label="Trace")])
    keys = written(run(f"{flow} | reverse which=2 | window j2=3", traces))
    assert keys["cdp"].tolist() == list(range(562, 500, -3))
    assert np.abs(keys["at_cdp"] - START - 1000 * np.exp(0.0125j * (keys["cdp"] - 500))).max() < 4


@pytest.mark.parametrize("name", ["x", "datum", "cdp", "fold"])
@pytest.mark.parametrize("value", [1e15, -1e30, 1e308, np.inf, np.nan])
def test_a_table_that_no_header_can_hold_is_left_out_with_a_warning(name, value):
    bins = Axis(5, label="Midpoint")
    tables = {"x": np.arange(5.0), "y": np.arange(5.0), name: np.array([0, 1, value, 3, 4])}
    with pytest.warns(RsfWarning, match=f"the bins' {name} is beyond"):
        cube = with_place(Cube(np.zeros((5, TIME.n), "f"), [TIME, bins]), Place((bins,), tables, "m"))
    assert name not in place_of(cube).tables
