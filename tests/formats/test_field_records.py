"""fieldread, on real records and on tiny ones."""

import json
import re
import sys
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy.stats import spearmanr

import rsf_py
from rsf_py import Axis, RsfError, RsfWarning, sf
from rsf_py.formats.trace_headers import KEYS, start_times
from rsf_py.programs.headers.key_values import true_values
from tests.helpers import assert_as_expected, built, reference, reference_cases, run, write_paper
from tests.records import SAMPLES, seg2, write_node, write_seg2

pytestmark = pytest.mark.filterwarnings("error")  # none of ObsPy's may come through


def read(*files, **choices):
    return sf.fieldread(*files, tfile=True, **choices)


def key(headers, name):
    return true_values(headers.data, name).tolist()


def shots(*files, **choices):
    return key(read(*files, **choices).tfile, "fldr")[::3]


@pytest.mark.parametrize("name", reference_cases("seg2/expected.json"))
def test_real_records_have_the_expected_samples(name):
    expected = json.loads(reference("seg2/expected.json").read_text())[name]
    assert_as_expected(sf.fieldread(reference(f"seg2/{name}"), o1=0), expected)


@pytest.mark.parametrize(
    ("name", "origin", "last"),
    [
        ("surface_waves.dat", -0.5, {"fldr": 10, "tracf": 24, "sx": -5, "gx": 46, "offset": 51, "day": 160}),
        ("soda_lakes_1001.sg2", -0.01, {"fldr": 1001, "tracf": 96, "nvs": 4, "delrt": -10, "gx": 0, "hour": 12}),
        ("node.fcnt", 0, {"fldr": 10, "gx": 402380.7, "gy": 4482537.8, "offset": 0, "sec": 9, "unass2": 4}),
    ],
)
def test_real_records_fill_the_headers(name, origin, last):
    traces, headers = read(reference(f"seg2/{name}"))
    assert traces.axes[0].o == origin
    assert {name: key(headers, name)[-1] for name in last} == last


def test_a_delay_of_the_wrong_sign_is_noticed_and_a_true_one_is_not():
    with pytest.warns(RsfWarning, match="give o1=-0.2$"):
        assert sf.fieldread(reference("seg2/refraction.seg2")).axes[0].o == 0.2
    for first in (5, 60):
        assert sf.fieldread(write_seg2("a", np.eye(3, 100, first), DELAY=0.03)).axes[0].o == 0.03


def test_the_stations_of_soda_lakes_explain_its_amplitudes():
    traces, raw = read(reference("seg2/soda_lakes_1001.sg2"))
    table, columns = reference("seg2/soda_lakes_geometry.csv"), "x,y,z,-,station,-,-"
    with pytest.warns(RsfWarning, match="rounded to 0.001"):
        headers = sf.headertable(raw, table=table, columns=columns, source="fldr", receiver="tracf+1000", offset=True)
    stations = np.loadtxt(table, delimiter=",")
    assert key(headers, "gy") == pytest.approx(stations[:96, 1], abs=6e-4)
    assert key(headers, "sx") == pytest.approx([stations[0, 0]] * 96, abs=6e-4)
    assert spearmanr(traces.data.std(axis=1), np.abs(key(headers, "offset"))).statistic < -0.7


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 4, 5])
def test_each_channel_is_descaled_by_its_own_factor(code, order):
    write_seg2("a", SAMPLES, code, order, DESCALING_FACTOR=["2.5E-001", None, 4000], STACK=2)
    assert np.array_equal(sf.fieldread("a").data, SAMPLES * [[0.25], [1], [4000]])
    assert np.array_equal(sf.fieldread("a", average=True).data, SAMPLES * [[0.125], [0.5], [2000]])


@pytest.mark.parametrize("interval", [0.001, 62.5e-6, 31.25e-6, 20.833e-6, 0.04, 4e-10])
@pytest.mark.parametrize("delay", [0, -0.01, 0.00025, -0.0000625, 40])
def test_times_survive_segy(interval, delay):
    with pytest.warns(RsfWarning, match="in milliseconds") if delay == 40 else nullcontext():
        traces, headers = read(write_seg2("a", SAMPLE_INTERVAL=interval, DELAY=delay))
    assert traces.axes[0] == Axis(8, delay, interval, "Time", "s")
    assert start_times(*(headers.data[:, KEYS.index(name)] for name in ("delrt", "tscalar"))) == pytest.approx(
        1e3 * delay
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*extended interval")
        Path("a.sgy").write_bytes(sf.segywrite(traces, tfile=headers))
    again, headers_again = sf.segyread(tape="a.sgy", tfile=True)
    assert (again.axes[0].o, again.axes[0].d) == pytest.approx((delay, interval), rel=1e-12, abs=0)
    assert np.array_equal(again.data, SAMPLES) and np.array_equal(headers_again.data, headers.data)


@pytest.mark.parametrize(
    ("units", "unit", "factor"),
    [("METERS", "m", 1), ("METER", "m", 1), ("Feet", "ft", 1), ("CENTIMETERS", "m", 0.01), ("NONE", None, 1)],
)
def test_locations_keep_their_decimals_and_their_unit(units, unit, factor):
    write_seg2("a", UNITS=units, SOURCE_LOCATION="-300.25 0", RECEIVER_LOCATION=["99.75\t300", "1e3  0 -7.5", None])
    traces, headers = read("a")
    assert headers.header.get("length_unit") == unit
    expected = {"sx": [-300.25] * 3, "gx": [99.75, 1000, 0], "gy": [300, 0, 0], "gelev": [0, -7.5, 0]}
    for name, values in (expected | {"offset": [500, 1300, 0]}).items():
        assert key(headers, name) == pytest.approx(factor * np.array(values))
    Path("a.sgy").write_bytes(sf.segywrite(traces, tfile=headers))
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        assert file.bin[segyio.BinField.MeasurementSystem] == {"m": 1, "ft": 2, None: 0}[unit]
        assert file.header[0][segyio.su.gx] / -file.header[0][segyio.su.scalco] == pytest.approx(99.75 * factor)


@pytest.mark.parametrize(
    ("strings", "name", "values"),
    [
        ({"TRACE_TYPE": ["SEISMIC_DATA", "DEAD", "UPHOLE"], "STACK": [2, 0, 1]}, "trid", [1, 2, 5]),
        ({"TRACE_TYPE": ["TEST_DATA", None, ""]}, "duse", [2, 1, 1]),
        ({"RECEIVER": ["VERTICAL_GEOPHONE 6", "SH_HORIZONTAL_GEOPHONE", "GS-20"]}, "trid", [12, 13, 1]),
        ({"REGISTRATION_DIRECTION": list("XYZ")}, "trid", [14, 13, 12]),
        ({"CHANNEL_NUMBER": [25, 26, 28]}, "tracf", [25, 26, 28]),
        ({"SHOT_SEQUENCE_NUMBER": [None, 7, 7]}, "fldr", [7, 7, 7]),
        ({"SAMPLE_INTERVAL": "0,001", "RECEIVER_LOCATION": "2,5"}, "gx", [2.5] * 3),
        ({"FIXED_GAIN": "24 DB"}, "igc", [24] * 3),
        ({"FIXED_GAIN": [24, 36, 0], "DESCALING_FACTOR": 1}, "igc", [0] * 3),
        ({"HIGH_CUT_FILTER": ["1e9 6", "OUT", "416.66 0"]}, "hcf", [0, 0, 417]),
        *(
            ({"ACQUISITION_DATE": date, "ACQUISITION_TIME": "1:02:03 PM"}, "day", [day] * 3)
            for date, day in [("3/FEB/2021", 34), ("2021-02-03", 34), ("03.02.2021", 34), ("2/17/2021", 0), ("?", 0)]
        ),
    ],
)
def test_strings_go_into_keys(strings, name, values):
    assert key(read(write_seg2("a", **strings)).tfile, name) == values


@pytest.mark.parametrize(
    ("strings", "message"),
    [
        ({"POLARITY": [1, -1, 1]}, "a: trace 2 has POLARITY -1"),
        ({"STACK": [4, 4, 5]}, "trace 3 of a is a stack of 5 blows, and trace 1 of a of 4"),
        ({"FIXED_GAIN": [24, 36, 36]}, "trace 2 of a has a gain of 36 dB"),
        ({"DESCALING_FACTOR": 0}, "DESCALING_FACTOR 0, which is not applied"),
        ({"RECEIVER_LOCATION": "12,5"}, "RECEIVER_LOCATION 12,5 does not fit gx"),
        ({"SOURCE_LOCATION": "1 nan"}, "SOURCE_LOCATION 1 NAN does not fit"),
        ({"SOURCE_STATION_NUMBER": 10.5}, "does not fit ep"),
        ({"UNITS": "CHAINS"}, "UNITS CHAINS is no length"),
        ({"TRACE_TYPE": "NOISE"}, "TRACE_TYPE NOISE is unknown"),
    ],
)
def test_a_doubt_is_said_once_and_changes_no_sample(strings, message):
    with pytest.warns(RsfWarning, match=message) as said:
        traces, _ = read(write_seg2("a", **strings), write_seg2("b", **strings))
    assert len(said) == 1 and np.array_equal(traces.data, np.tile(SAMPLES, (2, 1)))


def test_reversed_traces_are_turned_on_request():
    write_seg2("a", POLARITY=[1, -1, None])
    assert np.array_equal(sf.fieldread("a", polarity=True).data, SAMPLES * [[1], [-1], [1]])


def test_an_overflow_is_named():
    with pytest.warns(RsfWarning, match="a: some samples overflow .* trace 2, sample 1"):
        sf.fieldread(write_seg2("a", DESCALING_FACTOR=[1, 1e40, 1]))


@pytest.mark.parametrize(
    ("strings", "choices", "message"),
    [
        ({"samples": SAMPLES[:, :6]}, {}, "b: trace 1 has 6 samples, but trace 1 of a has 8 samples; pad=y"),
        ({"samples": [SAMPLES[0], SAMPLES[1, :4]]}, {}, "b: trace 2 has 4 samples"),
        ({"SAMPLE_INTERVAL": 0.00100002}, {"pad": True}, "interval of 1.00002 ms, but trace 1 of a has .* 1 ms"),
        ({"DELAY": [0, 0, -0.002]}, {}, "b: trace 3 has a delay of -2 ms, but trace 1 of a has .* 0 ms; pad=y"),
        ({"DELAY": 0.0005}, {"pad": True}, "delay of 0.5 ms.*read them apart"),
        ({"DELAY": 1e9}, {"pad": True}, "read them apart"),
        ({"UNITS": "FEET", "SOURCE_LOCATION": 5}, {}, "positions of b are in ft, but those of a in m"),
        ({"SOURCE_LOCATION": 5}, {}, "positions of b are in no stated unit"),
        ({"SAMPLE_INTERVAL": None}, {}, "b: trace 1: it states no sample interval.*d1="),
        ({"SAMPLE_INTERVAL": 250}, {}, "SAMPLE_INTERVAL 250 is no sample interval"),
        ({"DELAY": "nan"}, {}, "DELAY NAN is no number.*o1="),
        ({"DESCALING_FACTOR": "x"}, {}, "DESCALING_FACTOR X is no number"),
        ({"samples": []}, {}, "b: it has no traces"),
        ({"samples": [[]]}, {}, "b: it has no samples"),
        ({}, {"fldr": "name"}, "the name a has no number"),
    ],
)
def test_records_that_do_not_fit_are_refused_with_no_warning_first(strings, choices, message):
    with pytest.raises(RsfError, match=message):
        read(write_seg2("a", UNITS="METERS", SOURCE_LOCATION=5, POLARITY=-1), write_seg2("b", **strings), **choices)


def test_wrong_statements_are_overridden():
    write_seg2("a", SAMPLE_INTERVAL=None, DELAY="?", UNITS="METERS", SOURCE_LOCATION=24)
    traces, headers = read("a", write_seg2("b", DELAY=3, SOURCE_LOCATION=6), d1=0.002, o1=-0.004, unit="in")
    assert traces.axes[0] == Axis(8, -0.004, 0.002, "Time", "s")
    assert key(headers, "sx")[::3] == [2, 0.5] and headers.header["length_unit"] == "ft"


@pytest.mark.parametrize("slab", ["1", "1000000"])
def test_padding_keeps_each_sample_at_its_time(slab, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab)
    write_seg2("a", DELAY=-0.001), write_seg2("b", SAMPLES[:, :4], DELAY=-0.003)
    traces = run("fieldread a b pad=y tfile=h.rsf")
    assert traces.axes[0] == Axis(10, -0.003, 0.001, "Time", "s")
    assert np.array_equal(traces.data, [*np.pad(SAMPLES, [(0, 0), (2, 0)]), *np.pad(SAMPLES[:, :4], [(0, 0), (0, 6)])])
    assert key(rsf_py.read("h.rsf"), "delrt") == [-3] * 6


def test_files_come_in_natural_order_unless_another_was_chosen():
    for number in (1, 2, 10):
        write_seg2(f"day 1/{number}.sg2")
    one, two, ten = (f"day 1/{number}.sg2" for number in (1, 2, 10))
    assert shots("day*/*.sg2") == shots(one, ten, two) == shots([one, ten, two]) == shots(ten, one, two) == [1, 2, 10]
    assert shots(one, ten, two, sort=False) == [1, 10, 2]
    assert shots(ten, two, one) == [10, 2, 1] and shots(ten, two, one, sort=True) == [1, 2, 10]
    assert shots(write_seg2("line[3].sg2")) == [3]


def test_shot_numbers_that_are_missing_or_repeated():
    write_seg2("s5.sg2", SHOT_SEQUENCE_NUMBER=7), write_seg2("s6.sg2", SHOT_SEQUENCE_NUMBER=7), write_seg2("s7.sg2")
    with pytest.warns(RsfWarning, match="s5.sg2 and s6.sg2 both have fldr=7"):
        assert shots("s[56].sg2") == [7, 7]
    with pytest.warns(RsfWarning, match="first in s7.sg2, which gets fldr=8"):
        assert shots("s[67].sg2") == [7, 8]
    assert shots("s*", fldr="name") == [5, 6, 7] and shots("s*", fldr="order") == [1, 2, 3]
    assert shots("s5.sg2", write_seg2("t", SHOT_SEQUENCE_NUMBER=7, CHANNEL_NUMBER=[4, 5, 6])) == [7, 7]
    assert shots(write_seg2("a.sg2"), write_seg2("b.sg2")) == [1, 2]
    assert shots(write_seg2("line4.012")) == [12]


def test_nodes_share_their_records_and_tell_their_components():
    write_node("a", 21, [0, 30], sensors=(3, 4, 2), exponents=("0000", "0088", "0004"))
    write_node("b", 22, [30, 60], x=-7.5, edit=2)
    traces, headers = read("a", "b", unit="ft")
    assert traces.axes[0] == Axis(8, 0, 0.002, "Time", "s") and headers.header["length_unit"] == "ft"
    assert np.array_equal(traces.data, np.outer([1, 1, 0.25, 0.25, 2, 2, 1, 1], SAMPLES[0]))
    assert key(headers, "trid") == [14, 14, 13, 13, 12, 12, 2, 2]
    assert key(headers, "fldr") == [1, 2, 1, 2, 1, 2, 2, 3]
    assert key(headers, "tracf")[5:7] == [21, 22] and key(headers, "gx")[5:7] == [100.5, -7.5]


def test_a_record_that_is_cut_off_anywhere_is_refused():
    for whole, step in ((seg2(code=1), 1), (Path(write_node("a", 1, [0, 1])).read_bytes(), 28)):
        for size in range(len(whole) - 4, 63, -step):
            Path("a").write_bytes(whole[:size])
            with pytest.raises(RsfError, match=r"^fieldread: a: it is cut off"):
                sf.fieldread("a")


def test_a_damaged_record_is_read_or_refused_in_one_line():
    warnings.simplefilter("ignore", RsfWarning)
    whole = seg2(DELAY=-0.002, UNITS="FEET", RECEIVER_LOCATION="1 2", STACK=2, ACQUISITION_DATE="3/FEB/2021")
    rng, refusals = np.random.default_rng(0), []
    for _ in range(150):
        content = np.frombuffer(whole, np.uint8).copy()
        content[rng.integers(2, len(whole), 3)] = rng.integers(0, 256, 3)
        Path("a").write_bytes(content.tobytes())
        try:
            read("a")
        except RsfError as error:
            refusals.append(str(error))
    assert 10 < len(refusals) < 140 and all(re.fullmatch("fieldread: a: .*", line) for line in refusals)


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ("fieldread", "name the records"),
        ("fieldread a empty", "empty: it is empty"),
        ("fieldread a notes", "notes: it is neither SEG-2 nor SEG-D"),
        ("fieldread b", "b: No such file"),
        ("fieldread *.dat", r"no file matches \*.dat"),
        ("fieldread .", "it is a folder"),
        ("fieldread a tfile=./a", "would overwrite the input a"),
        ("fieldread [ab] tfile=a", "would overwrite the input a"),
        ("fieldread ? > a", "would overwrite the input a"),
        ("segyread tape=a", "SEG-2 field record; read it with fieldread"),
    ],
)
def test_other_refusals_leave_the_files_alone(flow, message):
    write_seg2("a"), Path("empty").touch(), Path("notes").write_text("Windy.")
    with pytest.raises(RsfError, match=message):
        run(flow)
    assert Path("a").read_bytes() == seg2() and not Path("out.rsf").exists()


@pytest.mark.parametrize("name", ["sercel.segd", "3stomp_test.segd"])
@pytest.mark.parametrize("program", ["fieldread ", "segyread tape="])
def test_other_segd_is_sent_to_a_converter(program, name):
    with pytest.raises(RsfError, match=r"SEG-D.*segdread"):
        run(f"{program}'{reference(f'seg2/{name}')}'")


def test_a_missing_obspy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(RsfError, match=r"pip install the extra, rsf_py\[field\]"):
        sf.fieldread(write_seg2("a"))


def test_the_records_are_inputs_of_a_rule():
    write_paper('Flow("traces raw", None, "fieldread records/*.sg2 tfile=${TARGETS[1]}")')
    write_seg2("records/9.sg2")
    assert built("traces.rsf") == ["traces.rsf"] and built("traces.rsf") == []
    write_seg2("records/10.sg2")
    assert built("traces.rsf") and key(rsf_py.read("raw.rsf"), "fldr")[::3] == [9, 10]
    write_seg2("records/9.sg2", 2 * SAMPLES)
    assert built("traces.rsf") and np.array_equal(rsf_py.read("traces.rsf").data[:3], 2 * SAMPLES)


@pytest.mark.parametrize("delay", [-10, 20])
def test_a_delay_in_milliseconds_is_noticed(delay):
    with pytest.warns(RsfWarning, match=f"give o1={delay / 1000:g}$"):
        assert sf.fieldread(write_seg2("a", DELAY=delay)).axes[0].o == delay


@pytest.mark.parametrize("text", ["10.5,20.25,3", "10.5;20.25;3", "10.5, 20.25 3"])
def test_the_numbers_of_a_position_may_have_no_blanks_between_them(text):
    headers = read(write_seg2("a", SOURCE_LOCATION=text, RECEIVER_LOCATION=text)).tfile
    assert [key(headers, name)[0] for name in ("gx", "gy", "gelev")] == [10.5, 20.25, 3]


def test_a_y_at_only_one_end_is_noticed():
    with pytest.warns(RsfWarning, match="only one has a y"):
        read(write_seg2("a", SOURCE_LOCATION="5", RECEIVER_LOCATION="10 102.5"))
    read(write_seg2("b", SOURCE_LOCATION="5", RECEIVER_LOCATION="10 0 102.5"))
