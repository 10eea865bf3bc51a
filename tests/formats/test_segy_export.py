"""What an exported file keeps of its axes, keys and text, and what is said to be lost."""

import struct
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import Axis, RsfError, read
from rsf_py.formats.tape_headers.cards import noted_axis, text_header, text_of
from rsf_py.formats.trace_headers import KEYS, header_columns
from tests.helpers import run
from tests.tapes import packed

TIME = [Axis(4, 0, 0.004, "Time", "s")]


def spike(axis):
    return f"spike n1={axis.n} n2=3 | put o1={axis.o} d1={axis.d} label1='{axis.label}' unit1='{axis.unit}'"


@pytest.mark.parametrize(
    ("axis", "interval", "start"),
    [
        (Axis(5, 100, 10, "Depth", "m"), 10000, 100),
        (Axis(5, -12.5, 12.5, "Depth", "ft"), 12500, -12.5),
        (Axis(5, 0.25, 0.005, "z", "km"), 5000, 250),
        (Axis(5, 0, 20, "Depth", ""), 20000, 0),
        (Axis(5, 8, 2, "Time", "ms"), 2000, 8),
        (Axis(5, 0.0005, 0.002, "Time", "s"), 2000, 0.5),
        (Axis(5, 40, 0.002, "Time", "s"), 2000, 40000),
        (Axis(5, 2, 0.25, "Frequency", "Hz"), 250, 2),
    ],
)
def test_axis_1_comes_back(axis, interval, start, capsys):
    run(f"{spike(axis)} | segywrite", None, "a.sgy")
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        assert (file.bin[segyio.BinField.Interval], file.samples[0]) == (interval, start)
    assert run("segyread tape=a.sgy tfile=h.rsf hfile=h.txt", None, "a.rsf").axes[0] == axis
    assert run("segywrite tfile=h.rsf hfile=h.txt | segyread", "a.rsf").axes[0] == axis
    assert not capsys.readouterr().err


@pytest.mark.parametrize("axis", [Axis(5, 0, 100, "Depth", "m"), Axis(5, 0, 62.5e-6, "Time", "s")])
def test_an_interval_that_needs_revision_2(axis, capsys):
    assert run(f"{spike(axis)} | segywrite | segyread").axes[0] == axis
    assert "extended interval" in capsys.readouterr().err


def test_a_given_text_header_does_not_mistake_depth_and_time():
    Path("h.txt").write_text("C 1 Line 12\n")
    depth = Axis(5, 0, 10, "Depth", "m")
    assert run(f"{spike(depth)} | segywrite hfile=h.txt | segyread hfile=z.txt").axes[0] == depth
    assert run(f"{spike(TIME[0])} | segywrite hfile=z.txt | segyread hfile=t.txt").axes[0] == TIME[0]
    assert Path("t.txt").read_text().startswith("C 1 Line 12\n")
    assert run(f"{spike(depth)} | put o1=0.25 | segywrite hfile=z.txt | segyread").axes[0].o == 0.25


@pytest.mark.parametrize("labels", [("xline", "iline"), ("Crossline", "Inline")])
def test_inline_and_crossline_numbers(labels, capsys):
    run(
        f"spike n1=4 n2=3 o2=875 d2=2 label2={labels[0]} n3=2 o3=111 d3=1 label3={labels[1]} | segywrite", None, "a.sgy"
    )
    with segyio.open("a.sgy") as file:
        assert (file.ilines.tolist(), file.xlines.tolist()) == ([111, 112], [875, 877, 879])
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("axes", "number"),
    [("label2=Angle", 2), ("label2=iline d2=0.5", 2), ("label2=Shot label3=Midpoint", 3), ("n4=2 label4=Azimuth", 4)],
)
def test_an_axis_with_no_key_is_named_and_noted(axes, number, capsys):
    run(f"spike n1=4 n2=3 n3=2 {axes} | segywrite | segyread hfile=h.txt")
    assert f"axis {number} (" in capsys.readouterr().err
    assert f"RSF AXIS n{number}=" in Path("h.txt").read_text()


def test_fine_positions_and_midpoints():
    run("spike n1=4 n2=3 o2=7.125 d2=0.002 unit2=m label2=Midpoint | segywrite | segyread tfile=h.rsf")
    columns = header_columns(read("h.rsf"), 3)
    assert (columns["sx"].tolist(), columns["cdpx"].tolist()) == ([7.125, 7.127, 7.129], [7125, 7127, 7129])


def test_su_keeps_depth_in_floats():
    content = run("spike n1=4 o1=100 d1=2.5 label1=Depth unit1=m n2=3 o2=-500 d2=12.5 unit2=m | suwrite", None, "a.su")
    assert (struct.unpack_from("<h", content, 28), struct.unpack_from("<4f", content, 180)) == (
        (130,),
        (2.5, 100, 12.5, -500),
    )
    axes = run("suread tape=a.su tfile=h.rsf", None, "a.rsf").axes
    assert list(axes) == [Axis(4, 100, 2.5, "Depth"), Axis(3, -500, 12.5, "Distance")]
    assert run("suwrite tfile=h.rsf", "a.rsf", "b.su") == content
    assert run("window f1=1 | suwrite tfile=h.rsf | suread", "a.rsf").axes[0].o == 102.5


def test_su_keeps_the_digits_of_time_and_ignores_stale_floats():
    axis = Axis(4, 0.0005, 62.5e-6, "Time", "s")
    assert run(f"{spike(axis)} | suwrite | suread").axes[0] == axis
    fields = {115: ("h", 1), 117: ("h", 4000), 181: ("f", 0.002), 189: ("i", 111), 193: ("i", 875)}
    Path("a.su").write_bytes((packed(240, fields, "<") + bytes(4)) * 2)
    assert [(axis.o, axis.d) for axis in run("suread tape=a.su").axes] == [(0, 0.004), (0, 1)]


@pytest.mark.parametrize("kind", ["segy", "su"])
def test_keys_at_other_bytes(kind, capsys):
    cube = "spike n1=4 n2=2 o2=40000 d2=1 label2=iline n3=2 o3=7 d3=1 label3=xline"
    content = run(f"{cube} | {kind}write iline=220 xline=232 xline_len=2 {'suxdr=y' * (kind == 'su')}", None, "a")
    assert struct.unpack_from(">i8xh", content, len(content) - 256 + 220) == (40001, 8)
    run(f"{kind}read tape=a cdp=220 ep=232 ep_len=2 tfile=h.rsf {'axes=traces' * (kind == 'segy')}")
    assert read("h.rsf").data[-1, [KEYS.index("cdp"), KEYS.index("ep")]].tolist() == [40001, 8]
    assert not capsys.readouterr().err
    run(f"{cube} | {kind}write iline=8", None, "b")
    run(f"{kind}read tape=a iline=221")
    said = capsys.readouterr().err
    assert "written over fldr" in said
    assert "give iline=220" in said
    for words, cause in {
        "iline=238": "within the 240",
        "iline_len=3": "2 or 4",
        "iline=220 iline_len=2": "iline=40000, which does not fit",
        "iline=220 xline=222": "shares them",
        "ilin=220": "unknown parameter ilin=; did you mean iline=",
    }.items():
        with pytest.raises(RsfError, match=cause):
            run(f"{cube} | {kind}write {words}", None, "c")


@pytest.mark.parametrize("brackets", [b"\xba\xbb", b"\x4a\x5a", b"\xad\xbd"])
def test_brackets_in_every_dialect(brackets):
    raw = "C 1 SPEED ".encode("cp037") + brackets[:1] + "m/s".encode("cp037") + brackets[1:]
    assert text_of(raw.ljust(3200, b"\x40"), True).startswith("C 1 SPEED [m/s]\n")


def test_segyio_reads_our_brackets():
    Path("h.txt").write_text("C 1 SPEED [m/s]!\n")
    run("spike n1=4 | segywrite hfile=h.txt", None, "a.sgy")
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        assert file.text[0].startswith(b"C 1 SPEED [m/s]! ")


@pytest.mark.parametrize(
    ("content", "second", "is_cut"),
    [
        (b"", "", False),
        (b"a" * 81, "a", False),
        (b"C 1".ljust(80) + b"C 2".ljust(3121), "C 2", False),
        (b"word " * 17 + b"\nnext", "word", False),
        (("C 1".ljust(80) + "C 2".ljust(99)).encode("cp037"), "C 2", False),
        (b"line\r\n" * 41, "line", True),
        (b"a" * 6400, "a" * 80, True),
    ],
)
def test_a_text_header_of_any_length(content, second, is_cut, capsys):
    Path("h.txt").write_bytes(content)
    assert len(run("spike n1=4 | segywrite hfile=h.txt", None, "a.sgy")) == 3600 + 256
    assert ("are dropped" in capsys.readouterr().err) == is_cut
    run("segyread tape=a.sgy hfile=back.txt")
    assert Path("back.txt").read_text().split("\n")[1] == second


@given(st.text('C1 []!|^"=nodé', max_size=80), st.floats(-1e9, 1e9), st.text("az =é", min_size=1, max_size=40))
def test_text_and_the_noted_axis_survive(line, origin, label):
    assert text_of(text_header(line.encode(), TIME, True, 1), True).split("\n")[0] == line.rstrip()
    axis = Axis(7, origin, np.pi, label, "m")
    assert noted_axis(text_header(None, [axis, axis], False, 1)) == axis
