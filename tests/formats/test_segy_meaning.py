"""Keys of the trace header that change what the samples mean, and units on the way to a tape."""

import struct
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf
from rsf_py.formats.segy import open_segy
from rsf_py.formats.trace_headers import KEYS, header_columns, header_table
from tests.helpers import run
from tests.tapes import packed

BYTES = {"trid": 29, "duse": 35, "laga": 105, "ns": 115, "dt": 117, "igc": 121, "igi": 123, "corr": 125, "slen": 131}
BYTES |= {"trwf": 169, "tval": 203, "tconst4": 205, "tconst2": 209, "tunits": 211, "stype": 217}
PULSE, FACTORS = np.array([0, 1.25, -2.5, 0.75]), np.array([2, 4, 8, 10, 2, 3])


def tape(samples=None, code=5, reel=None, **keys):
    samples = np.tile(PULSE, (6, 1)) if samples is None else samples
    fields = {3217: ("h", 4000), 3221: ("h", 4), 3225: ("h", code), 3501: ("h", 256)} | (reel or {})
    content, keys = b"\x40" * 3200 + packed(400, fields, first=3201), {"trid": 1, "ns": 4, "dt": 4000} | keys
    for k, trace in enumerate(samples):
        values = {key: np.broadcast_to(values, len(samples))[k] for key, values in keys.items()}
        content += packed(240, {BYTES[key]: ("i" if key == "tconst4" else "h", value) for key, value in values.items()})
        content += trace.astype({5: ">f4", 3: ">i2", 2: ">i4"}[code]).tobytes()
    Path("a.sgy").write_bytes(content)
    return content


def samples_read(**given):
    return sf.segyread(tape="a.sgy", **given).data


def weighted_tape(code):
    return tape(PULSE * 2.0 ** FACTORS[:, None], code, trwf=FACTORS)


@pytest.mark.parametrize("code", [2, 3])
def test_the_weighting_factor_is_applied_once_on_every_way_round(code):
    content = weighted_tape(code)
    run("segyread tape=a.sgy tfile=h.rsf", None, "a.rsf")
    assert (read("a.rsf").data == PULSE).all()
    run("headermath key=cdp output=0 | window", "h.rsf", "edited.rsf")
    assert sf.segywrite(read("a.rsf"), tfile=read("edited.rsf"), format=code)[3600:] == content[3600:]
    for flow in ("segywrite tfile=h.rsf", "segywrite tfile=h.rsf format=1", "suwrite tfile=h.rsf", "segywrite"):
        run(flow, "a.rsf", "b.tape")
        assert ((sf.suread if "su" in flow else sf.segyread)(tape="b.tape", weighting=True).data == PULSE).all()
    with pytest.raises(RsfError, match="headermath key=trwf output=0"):
        sf.segywrite(sf.scale(read("a.rsf"), dscale=1e8), tfile=read("h.rsf"), format=code)


def test_headers_beside_unweighted_samples_go_back_as_they_came():
    content = weighted_tape(3)
    stored = Cube(np.float32(PULSE * 2.0 ** FACTORS[:, None]), [Axis(4, 0, 0.004), Axis(6)])
    assert (samples_read(weighting=False) == stored.data).all()
    assert sf.segywrite(stored, tfile=header_table(6, "", trid=1, trwf=FACTORS), format=3)[3600:] == content[3600:]


def test_floats_are_weighted_only_on_request():
    Path("a.su").write_bytes(weighted_tape(5)[3600:])
    with pytest.warns(RsfWarning, match="trace 2 has trwf=4, but trace 1 has trwf=2.*weighting=y"):
        stored = samples_read()
    assert (stored == samples_read(weighting=False)).all() and (stored == sf.suread(tape="a.su").data).all()
    assert (samples_read(weighting=True) == PULSE).all()


@pytest.mark.parametrize("junk", [-1, 100, 16448, -32768, [900, -7000, 3, 12000, 255, 77]])
def test_junk_is_no_weighting_factor(junk):
    tape(np.tile(4 * PULSE, (6, 1)), 3, trwf=junk)
    assert (samples_read() == 4 * PULSE).all()


def test_one_absurd_factor_among_good_ones_is_named():
    tape(np.tile(4 * PULSE, (6, 1)), 3, trwf=[2, 2, 2, 9999, 2, 2])
    with pytest.warns(RsfWarning, match="trace 4 has trwf=9999"):
        assert (samples_read()[[0, 5]] == PULSE).all()


@pytest.mark.parametrize(
    ("key", "first", "then"),
    [
        *[("dt", 4000, 2000), ("duse", 1, 2), ("corr", 2, 1), ("igc", 0, 12), ("igi", 6, 0), ("tval", 2, 3)],
        *[("tunits", 1, 6), ("tconst4", 5, -5), ("stype", 1, 2)],
    ],
)
def test_a_setting_that_changes_is_named(key, first, then):
    tape(**{key: np.repeat([first, then], 3)})
    with pytest.warns(RsfWarning, match=f"trace 4 has {key}={then}.* but trace 1 has {key}={first}"):
        samples_read()


def test_the_first_change_is_named_when_a_tape_is_read_in_parts():
    tape(np.tile(PULSE, (60, 1)), dt=np.repeat([0, 2000], [20, 40]))
    opened = open_segy(Path("a.sgy"))
    with pytest.warns(RsfWarning, match="trace 21 has dt=2000, but trace 1 has dt=4000") as said:
        for start in (50, 10, 30, 20):
            opened.traces(slice(start, start + 10))
    assert len(said) == 1


@pytest.mark.parametrize(
    "keys",
    [
        {"dt": [4000, 0, 0, 4000, 0, 0]},
        {"dt": [4000, 7] * 3, "igc": [0, 9] * 3, "trid": [1, 2] * 3},
        {"igc": [0, 24, 24] * 2, "corr": [1, 2, 2] * 2, "slen": 8000, "trid": [6, 1, 1] * 2},
        {"tconst4": [3, 8] * 3, "tunits": [1, 6] * 3, "trid": [11, 12] * 3},
        {"tconst4": [30, 3] * 3, "tconst2": [-2, -1] * 3},
        {"tconst4": np.arange(6), "stype": np.arange(6), "reel": {3501: ("h", 0)}},
        {"trwf": 1, "corr": 1, "duse": 2, "igc": 36, "laga": np.arange(6), "stype": [1, 4] * 3},
    ],
)
def test_what_changes_no_meaning_is_silent(keys):
    tape(**keys)
    assert (samples_read() == PULSE).all()


@pytest.mark.parametrize("keys", [{"corr": 1, "slen": 8000}, {"reel": {3237: ("h", 8000), 3249: ("h", 1)}}])
def test_uncorrelated_records_are_named(keys):
    tape(trid=[6, 1, 1] * 2, **keys)
    with pytest.warns(RsfWarning, match="trace 2 has a sweep and corr=1"):
        samples_read()


def stack_of(trid, **keys):
    count = len(trid)
    traces = Cube(np.float32(np.arange(count)[:, None] + np.ones(2)), [Axis(2), Axis(count)])
    tfile = header_table(count, "m", trid=trid, cdp=1, offset=np.arange(count), **keys)
    return sf.stack(traces, tfile=tfile).data.ravel()[0]


@pytest.mark.parametrize("code", [-1, 0, 1, 6, 9, 11, 13, 25, 109, 130, 16448])
def test_a_tape_of_one_kind_is_data(code):
    assert stack_of([code, code, code, 2]) == 2


def test_codes_that_are_unknown_or_junk():
    assert stack_of([0, 1, 0]) == stack_of([0, 12, 12]) == stack_of([0, 0, 0, 6]) == stack_of([109, 130, 201]) == 2
    assert stack_of([900, 6, -3000, 12, 77, 13, 4321]) == 4
    assert stack_of(np.arange(1, 25)) == pytest.approx((300 - 5) / 22)
    with pytest.warns(RsfWarning, match=r"trid=100 \(first in trace 3\).*component=1"):
        stack_of([1, 1, 100])
    with pytest.raises(RsfError, match="dead or auxiliary"):
        stack_of([4, 6, 2])


def test_programs_mind_the_time_scalar_and_the_interval():
    assert stack_of([1, 1, 1], delrt=[10, 100, 1], tscalar=[0, -10, 10]) == 2
    with pytest.raises(RsfError, match="trace 2 has another delrt"):
        stack_of([1, 1], delrt=10, tscalar=[1, 10])
    with pytest.warns(RsfWarning, match="trace 3 has dt=2000"):
        stack_of([1, 1, 1], dt=[4000, 0, 2000])


def test_a_later_start_is_written_in_each_traces_own_steps():
    tfile = header_table(2, "", delrt=[10, 100], tscalar=[1, -10])
    Path("a.sgy").write_bytes(sf.segywrite(sf.spike(n1=4, n2=2, o1=0.03), tfile=tfile))
    assert sf.segyread(tape="a.sgy", read="h").data[:, KEYS.index("delrt")].tolist() == [30, 300]


def ones(*axes):
    return Cube(np.ones([axis.n for axis in axes[::-1]], np.float32), axes)


TIME = Axis(4, 0, 0.004, "Time", "s")
LENGTHS = {"m": 1, "Metres": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft": 1, "feet": 1, "kft": 1000, "mi": 5280}


@pytest.mark.parametrize("unit", LENGTHS)
def test_lengths_go_to_metres_or_feet(unit):
    size, system = LENGTHS[unit], 1 + (unit in ("ft", "feet", "kft", "mi"))
    depth, offsets = Axis(4, 20 / size, 5 / size, "Depth", unit), Axis(3, 220 / size, 110 / size, "Offset", unit)
    shots = Axis(2, 1000, 50, "Shot", ["meters", "foot"][system - 1])
    Path("a.sgy").write_bytes(content := sf.segywrite(ones(depth, offsets, shots)))
    Path("a.su").write_bytes(sf.suwrite(ones(depth, offsets)))
    assert struct.unpack_from(">h", content, 3254) == (system,)
    keys = header_columns(sf.segyread(tape="a.sgy", read="h"), 6)
    assert [keys[key][1] for key in ("offset", "gx", "dt", "delrt")] == [330, 1330, 5000, 20]
    assert sf.segyread(tape="a.sgy").axes[0] == depth
    assert [(axis.o, axis.d) for axis in sf.suread(tape="a.su").axes] == [(20, 5), (220, 110)]
    made = header_columns(sf.segyheader(ones(depth)), 1)
    assert (made["dt"], made["delrt"]) == (5000, 20)
    Path("a.sgy").write_bytes(sf.segywrite(ones(TIME, Axis(3, offsets.o, offsets.d, "gelev", unit))))
    assert header_columns(sf.segyread(tape="a.sgy", read="h"), 3)["gelev"].tolist() == [220, 330, 440]


@pytest.mark.parametrize(("unit", "size"), [("seconds", 1), ("ms", 1e-3), ("msec", 1e-3), ("us", 1e-6), ("S", 1)])
def test_times_go_to_milliseconds(unit, size):
    data = ones(Axis(4, 0.1 / size, 0.004 / size, "Time", unit))
    Path("a.sgy").write_bytes(sf.segywrite(data))
    Path("a.su").write_bytes(sf.suwrite(data))
    for headers in (sf.segyread(tape="a.sgy", read="h"), sf.suread(tape="a.su", read="h"), sf.segyheader(data)):
        assert headers.data.ravel()[[KEYS.index("dt"), KEYS.index("delrt")]].tolist() == [4000, 100]


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ((TIME, Axis(2, 0, 1, "Offset", "kft"), Axis(2, 0, 1, "Shot", "km")), "axis 2 is in kft and axis 3 in km"),
        ((TIME, Axis(2, 0, 1, "Offset", "ms")), "unit2=ms is no length"),
    ],
)
def test_units_that_a_tape_cannot_hold_together(axes, cause):
    with pytest.raises(RsfError, match=cause):
        sf.segywrite(ones(*axes))


def test_a_tape_whose_unit_its_writer_did_not_know():
    content = sf.segywrite(ones(Axis(4, 20, 5, "Depth", "xx")))
    Path("a.sgy").write_bytes(content.replace("xx".encode("cp037"), "cm".encode("cp037")))
    assert sf.segyread(tape="a.sgy").axes[0] == Axis(4, 20, 5, "Depth", "cm")
