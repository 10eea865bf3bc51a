import io
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, write
from rsf_py.formats import rsf
from rsf_py.formats.header import parse_header
from tests.helpers import assert_as_expected, reference, reference_cases

RAMP = Cube(np.arange(12, dtype=np.float32).reshape(3, 4), [Axis(4, 0.5, 0.004, "Two-way time", "s"), Axis(3)])


@pytest.mark.parametrize("name", reference_cases("rsf/expected.json"))
def test_every_form_of_file(name):
    expected = json.loads(reference("rsf/expected.json").read_text())[name]
    if "refuse" in expected:
        cause = {
            "cut-short.rsf": "20 bytes short",
            "no-samples.rsf": "gone.rsf@.*nowhere",
            "no-size.rsf": "n1 is missing",
        }
        with pytest.raises(RsfError, match=f"{name}: .*{cause[name]}"):
            read(reference(f"rsf/{name}"))
        return
    cube = read(reference(f"rsf/{name}"))
    assert_as_expected(cube, expected)
    assert (cube.axis(2).o, cube.axis(1).label) == (
        expected.get("o2", cube.axis(2).o),
        expected.get("label1", cube.axis(1).label),
    )
    assert isinstance(cube.data, np.memmap) == (name not in ("ascii.rsf", "inp1.asc"))
    write("copy.rsf", cube)
    assert_as_expected(read("copy.rsf"), expected)
    assert "user@host" not in Path("copy.rsf").read_text()


@given(
    st.lists(st.integers(2, 4), min_size=1, max_size=4),
    st.sampled_from(["f4", "f8", "c8", "i1", "u1", "i2", "i4", "i8", ">f4", ">c8"]),
    st.floats(allow_nan=False, allow_infinity=False),
    st.text(),
)
def test_a_round_trip_keeps_everything(sizes, dtype, number, text):
    axes = tuple(Axis(n, number, -number, text, text[::-1]) for n in sizes)
    cube = Cube(np.arange(np.prod(sizes)).astype(dtype).reshape(sizes[::-1]), axes, {"title": text})
    write("a.rsf", cube)
    rsf.write_packed(packed := io.BytesIO(), cube)
    Path("packed.rsf").write_bytes(packed.getvalue())
    for back in (read("a.rsf"), read("packed.rsf")):
        assert (back.axes, back.header) == (axes, {"title": text})
        assert back.data.dtype == np.dtype(dtype).newbyteorder("=")
        np.testing.assert_array_equal(back.data, cube.data)


@pytest.mark.parametrize("text", ['5" pipe n1=9', "a\nn1=9", '\x0c\x0c\x04in="x"', "&#34;", "# n1=9", "it's"])
def test_text_stays_text_for_any_reader(text):
    write("a.rsf", Cube(RAMP.data, header={"title": text}, history=(f"put title={text}",)))
    assert read("a.rsf").header["title"] == text
    for line in Path("a.rsf").read_text().splitlines()[1:]:
        assert re.fullmatch(r'\t\w+=("[^"]*"|[^\s"]+)', line)


@given(st.text(alphabet="nod12=\"' #\n\tx.-e,"), st.binary(max_size=20))
def test_any_header_is_read_or_refused(text, tail):
    Path("s@").write_bytes(bytes(8))
    Path("a.rsf").write_bytes(b'n1=2 in="s@" ' + text.encode() + tail)
    try:
        cube = read("a.rsf")
    except (RsfError, RsfWarning) as error:
        assert "\n" not in str(error)
    else:
        assert cube.data.size == 2


def test_the_last_value_wins_and_quotes_and_comments_hide_keys():
    assert parse_header('n1=1 it\'s n1=2 title="n1=3" "n1=4"\n# n1=5\n').keys == {"n1": "2", "title": "n1=3"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("d1=abc", "d1=abc: a number"),
        ("d1=0,004", "decimal point"),
        ("o1=nan", "o1=nan"),
        ("n1=0", "at least 1"),
        ("n1=2.5", "whole number"),
        ("n2 = 3", "no space"),
        ("data_format=ibm_float", "unknown"),
        ("n2=99999999999999999999", "more than the limit"),
        ('in="stdin"', "no samples follow"),
        ('in=""', "in= is missing"),
    ],
)
def test_a_bad_header_names_its_cause(words, cause):
    write("a.rsf", RAMP)
    Path("a.rsf").write_text(Path("a.rsf").read_text() + words)
    with pytest.raises(RsfError, match=rf"a\.rsf: .*{cause}"):
        read("a.rsf")


def test_more_samples_than_stated_are_not_dropped_silently():
    write("a.rsf", RAMP)
    Path("a.rsf").write_text(Path("a.rsf").read_text() + "n2=2")
    with pytest.warns(RsfWarning, match="16 bytes past"):
        assert read("a.rsf").data.shape == (2, 4)


@pytest.mark.parametrize(
    ("text", "kind", "cause"), [("1,5 2,5", "float", "decimal comma"), ("1 x", "float", "'x'"), ("1 2.5", "int", "2.5")]
)
def test_ascii_samples_are_not_misread(text, kind, cause):
    Path("a.asc").write_text(f"{text} n1=2 data_format=ascii_{kind} in=a.asc")
    with pytest.raises(RsfError, match=cause):
        read("a.asc")


def test_samples_beside_the_header_come_before_those_in_the_current_folder():
    os.mkdir("project")
    write("project/a.rsf", RAMP)
    write("a.rsf", RAMP.with_samples(-RAMP.data))
    shutil.move("project", "moved")
    np.testing.assert_array_equal(read("moved/a.rsf").data, RAMP.data)


def test_two_projects_do_not_share_samples_in_one_data_path(monkeypatch, tmp_path):
    monkeypatch.setenv("DATAPATH", str(tmp_path / "store"))
    for sign, folder in ((1, "one"), (-1, "two")):
        os.mkdir(folder)
        write(f"{folder}/a.rsf", RAMP.with_samples(sign * RAMP.data))
    np.testing.assert_array_equal(read("one/a.rsf").data, RAMP.data)
    assert len(list(Path("store").glob("*/a.rsf@"))) == 2


def test_a_file_can_be_rewritten_from_its_own_map():
    write("a.rsf", RAMP)
    write("a.rsf", Cube(read("a.rsf").data.T))
    np.testing.assert_array_equal(read("a.rsf").data, RAMP.data.T)
    assert sorted(os.listdir()) == ["a.rsf", "a.rsf@"]


def test_at_every_moment_a_file_is_the_old_cube_or_the_new(monkeypatch):
    new, seen, replace = Cube(-np.ones((2, 6), np.float32)), [], Path.replace
    write("a.rsf", RAMP)

    def watched(source, target):
        replace(source, target)
        seen.append(read("a.rsf").data.tolist())

    monkeypatch.setattr(Path, "replace", watched)
    write("a.rsf", new)
    assert len(seen) >= 2
    assert all(state in (RAMP.data.tolist(), new.data.tolist()) for state in seen)


def test_a_failed_write_keeps_the_old_file(monkeypatch):
    def full_disk(stream, data):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    write("a.rsf", RAMP)
    monkeypatch.setattr(rsf, "_write_samples", full_disk)
    with pytest.raises(RsfError, match="No space left"):
        write("a.rsf", Cube(np.zeros(3)))
    np.testing.assert_array_equal(read("a.rsf").data, RAMP.data)
    assert sorted(os.listdir()) == ["a.rsf", "a.rsf@"]


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i2", "c8", "?"])
def test_a_plain_array_is_written(dtype):
    array = np.arange(12).reshape(4, 3).astype(dtype).T
    write("a.rsf", array)
    np.testing.assert_array_equal(read("a.rsf").data, array)
    assert read("a.rsf").axes == (Axis(4), Axis(3))


@pytest.mark.parametrize(
    "other", [None, [1.0], "a", np.array(["a"]), np.array([None]), np.zeros(0), np.ma.masked_equal([1, 2], 1)]
)
def test_nothing_else_is_written(other):
    with pytest.raises(RsfError, match=r"^a\.rsf: "):
        write("a.rsf", other)
    assert not list(Path().glob("*a.rsf*"))
