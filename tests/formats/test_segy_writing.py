"""Files that we write, read by segyio too, and the oddities of files that others write."""

import struct
from pathlib import Path

import numpy as np
import pytest
import segyio
import segyio._segyio  # segyio.tools.native needs it, and does not import it
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import Axis, Cube, RsfError, read, write
from rsf_py.formats.sample_codes import decode_samples, encode_samples
from rsf_py.formats.trace_headers import KEYS, header_columns
from tests.helpers import reference, run, succeed
from tests.tapes import su_bytes, write_segy

TRACES = np.random.default_rng(0).standard_normal((5, 20)).astype(np.float32)


def patch(byte, code, value):
    content = bytearray(Path("a.sgy").read_bytes())
    struct.pack_into(code, content, byte - 1, value)
    Path("a.sgy").write_bytes(content)


@pytest.mark.parametrize(
    ("name", "code"), [("small.sgy", 1), ("small-lsb.sgy", 1), ("f3.sgy", 3), ("long.sgy", 1), ("delay-scalar.sgy", 1)]
)
def test_a_round_trip_keeps_samples_and_headers(name, code):
    first = run(f"segyread tape='{reference(f'segy/{name}')}' tfile=h.rsf hfile=h.txt bfile=h.bin", None, "first.rsf")
    run(f"segywrite tfile=h.rsf hfile=h.txt bfile=h.bin format={code}", "first.rsf", "a.sgy")
    again = run("segyread tape=a.sgy tfile=again.rsf hfile=again.txt")
    assert again.axes == first.axes
    np.testing.assert_array_equal(again.data, first.data)
    layout = [KEYS.index("ns"), KEYS.index("dt")]  # which some of these files have wrong
    np.testing.assert_array_equal(*(np.delete(read(name).data, layout, -1) for name in ("again.rsf", "h.rsf")))
    assert Path("again.txt").read_text() == Path("h.txt").read_text()


def test_an_su_file_comes_back_byte_for_byte():
    original = reference("field/gom_cdp_nmo.su")
    run(f"suread tape='{original}' tfile=h.rsf", None, "a.rsf")
    assert run("suwrite tfile=h.rsf suxdr=y", "a.rsf", "a.su") == original.read_bytes()


@pytest.mark.parametrize("options", ["", "format=1", "byteorder=little"])
def test_a_bare_cube_gets_its_geometry(options):
    axes = [Axis(20, -0.1, 0.002), Axis(2, 100, 12.5, "Offset", "m"), Axis(2, 1000, 50, "Shot", "m")]
    write("a.rsf", Cube(TRACES[:4].reshape(2, 2, 20), axes))
    succeed(f"rsf segywrite tape=a.sgy {options} < a.rsf")
    with segyio.open("a.sgy", ignore_geometry=True, endian="little" if "little" in options else "big") as file:
        np.testing.assert_allclose(file.trace.raw[:], TRACES[:4], rtol=1e-6)
        assert (file.samples[0], segyio.dt(file)) == (-100, 2000)
        assert [file.header[3][key] for key in (segyio.su.sx, segyio.su.gx, segyio.su.scalco)] == [10500, 11625, -10]
    assert run("suwrite | suread", "a.rsf").axes[0] == Axis(20, -0.1, 0.002, "Time", "s")


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_ibm_floats_against_segyio(value):
    raw = encode_samples(np.float32([[value]]), 1, ">", 0)
    found = decode_samples(raw, 1, ">")
    assert found[0, 0] == pytest.approx(value, rel=1e-6, abs=0) or abs(value) > 3.4e38
    if 1e-37 < abs(value) < 1e38:
        assert segyio.tools.native(raw.view(np.float32).copy())[0, 0] == found[0, 0]


@pytest.mark.parametrize(
    ("reel", "trace", "wanted"),
    [
        (0, 2000, 0.002),
        (2000, 0, 0.002),
        (63000, 2000, 0.002),
        (2000, 63000, 0.002),
        (40000, 40000, 0.04),
        (0, 50000, 0.05),
    ],
)
def test_intervals(reel, trace, wanted):
    write_segy("a.sgy", TRACES, interval=reel, dt=trace)
    assert run("segyread tape=a.sgy").axes[0].d == wanted


@pytest.mark.parametrize("count", [40000, 70000])
def test_long_traces(count):
    run(f"spike n1={count} n2=2 k1={count} | segywrite", None, "a.sgy")
    assert run("segyread tape=a.sgy").data.argmax(axis=1).tolist() == [count - 1] * 2


@pytest.mark.parametrize("revision", [0, 1, 256, 0x4040])
@pytest.mark.parametrize(("stated", "blocks"), [(2, 2), (-1, 3), (0x4040, 0), (-7, 0)])
def test_extended_text_headers_whatever_the_revision(revision, stated, blocks):
    write_segy("a.sgy", TRACES, cdp=3)
    content, texts = Path("a.sgy").read_bytes(), ["More"] * (blocks - 1) + ["((SEG: EndText))"] * bool(blocks)
    Path("a.sgy").write_bytes(content[:3600] + "".join(t.ljust(3200) for t in texts).encode("cp037") + content[3600:])
    patch(3501, ">H", revision)
    patch(3505, ">h", stated)
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, TRACES)


@pytest.mark.parametrize(("reel", "traces"), [(20, 0), (20, 1500), (20, [20, 7, 0, 20, 9]), (0, 20), (33, 20)])
def test_one_of_the_sample_counts_is_wrong(reel, traces):
    write_segy("a.sgy", TRACES, ns=traces)
    patch(3221, ">H", reel)
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, TRACES)


def test_a_wrong_format_code_can_be_overridden():
    write_segy("a.sgy", TRACES)
    patch(3225, ">H", 1)
    np.testing.assert_array_equal(run("segyread tape=a.sgy format=5").data, TRACES)


def test_scalco_and_the_delay():
    write_segy("a.sgy", TRACES[:3], sx=500, scalco=[-100, 0, 10], delrt=250)
    assert run("segyread tape=a.sgy tfile=h.rsf").axes[0].o == 0.25
    assert header_columns(read("h.rsf"), 3)["sx"].tolist() == [5, 500, 5000]
    assert run("window f1=5 | segywrite tfile=h.rsf | segyread", "out.rsf", "b.rsf").axes[0].o == 0.27


@pytest.mark.parametrize("lengths", [(20, 20, 15, 20), (20, 15, 25, 20), (20, 20, 20, 30)])
@pytest.mark.parametrize("program", ["segyread", "suread"])
def test_traces_of_unequal_length(lengths, program):
    write_segy("a.sgy", TRACES)
    reel = Path("a.sgy").read_bytes()[:3600] * (program == "segyread")
    Path("a").write_bytes(reel + b"".join(su_bytes(np.ones((1, n))) for n in lengths))
    odd = next(k for k, n in enumerate(lengths) if n != 20)
    with pytest.raises(RsfError, match=f"unequal length: trace {odd + 1} has {lengths[odd]} samples"):
        run(f"{program} tape=a")


def test_a_cut_off_trace_and_an_overflow_are_named(capsys):
    write_segy("a.sgy", TRACES)
    patch(3225, ">H", 1)
    patch(3600 + 2 * 320 + 241, ">I", 0x7FFFFFFF)
    run("segyread tape=a.sgy")
    assert "overflow or are not finite, first in trace 3" in capsys.readouterr().err
    Path("a.sgy").write_bytes(Path("a.sgy").read_bytes()[:-9])
    with pytest.raises(RsfError, match="ends inside a trace: trace 5"):
        run("segyread tape=a.sgy")


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("scale dscale=1e5 | segywrite format=3", "trace 1 has the sample .* cannot hold"),
        ("math output=1/(x2-1) | segywrite format=1", "trace 2 has the sample inf"),
        ("put d1=12.5 | segywrite", "no whole number of microseconds"),
        ("put o1=40 | suwrite", "delrt=40000, which does not fit"),
        ("rtoc | segywrite", "complex"),
        ("window n2=2 | segywrite tfile=h.rsf", "describes 5 traces"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(flow, cause):
    write_segy("a.sgy", TRACES)
    with pytest.raises(RsfError, match=cause):
        run(f"segyread tape=a.sgy tfile=h.rsf | {flow}", None, "b.sgy")
    assert not list(Path().glob("*b.sgy*"))


@pytest.mark.parametrize(
    ("axes", "last"),
    [
        ("", (100, 100, 200, 0)),
        ("label2= label3=", (0, 0, 0, 0)),
        ("label2=offset d2=20 unit2=m label3=Midpoint", (190, 210, 0, 20)),
        ("label2=Shot label3=Half-offset d3=5 unit3=m", (100, 120, 0, 20)),
        ("label2=Receiver label3=SHOT", (200, 100, 0, -100)),
    ],
)
def test_any_two_axes_of_a_bare_cube(axes, last):
    run(f"spike n1=10 n2=2 n3=3 {axes} | segywrite | segyread tfile=h.rsf")
    columns = header_columns(read("h.rsf"), 6)
    assert tuple(columns[key][-1] for key in ("sx", "gx", "gy", "offset")) == last


def test_what_a_bare_cube_would_lose_is_said(capsys):
    with pytest.raises(RsfError, match="axis 2 is in ft and axis 3 in km"):
        run("spike n1=3 n2=2 n3=2 unit2=ft | segywrite", None, "a.sgy")
    run("spike n1=3 mag=0.4 | segywrite format=3", None, "a.sgy")
    assert "the samples are rounded" in capsys.readouterr().err


@pytest.mark.parametrize(("true", "wrong"), [(160, 50), (50, 160), (20, 100), (100, 20)])
@pytest.mark.parametrize("where", ["reel", "traces"])
def test_a_wrong_count_that_also_divides_the_file(true, wrong, where):
    traces = np.float32(np.ones((6, 1)) * (np.arange(true) > 0.8 * true))
    write_segy("a.sgy", traces, ns=true if where == "reel" else wrong)
    patch(3221, ">H", wrong if where == "reel" else true)
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, traces)


def test_files_that_do_not_say_what_they_are():
    write_segy("a.sgy", TRACES, order="<")
    with pytest.raises(RsfError, match="use segyread"):
        run("suread tape=a.sgy")
    content = Path("a.sgy").read_bytes()
    patch(3225, "H", 0)
    np.testing.assert_array_equal(run("segyread tape=a.sgy format=5").data, TRACES)
    Path("a.sgy").write_bytes(content[:3600] + "More".ljust(3200).encode("cp037") + content[3600:])
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, TRACES)
