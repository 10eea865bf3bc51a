"""Files laid out as revision 2 allows, built byte by byte, and files of other formats."""

import contextlib
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import RsfError, read
from rsf_py.formats.segy import open_segy
from rsf_py.formats.trace_headers import KEYS
from tests.helpers import run
from tests.tapes import packed

BINARY = bytes(range(256)) * 12 + bytes(128)
END = b"((  seg: endTEXt  ))".ljust(3200)
# With 20 samples a trace divides 3,200 bytes, and with 28 traces of 500 so does a second header: size proves nothing.
SHAPES = [(5, 20), (28, 500), (1, 4), (6, 4)]


def traces_of(shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


def extension(order=">", fields=None):
    return packed(232, fields or {}, order) + b"SEG00001"


def write(traces, reel=None, order=">", before=b"", more=b"", after=b"", trace_fields=None):
    count = traces.shape[1] % 65536
    fields = {3217: ("h", 4000), 3221: ("H", count), 3225: ("h", 5), 3501: ("B", 2)} | (reel or {})
    content = "C 1 A line".ljust(3200).encode("cp037") + packed(400, fields, order, 3201) + before
    for k, trace in enumerate(traces):
        content += packed(240, {1: ("i", k + 1), 115: ("H", count)} | (trace_fields or {}), order)
        content += (more[k] if isinstance(more, list) else more) + trace.astype(f"{order}f4").tobytes()
    Path("a.sgy").write_bytes(content + after)


def layouts(shape, order):
    """Each with what it states."""
    one, stanza = extension(order), b"((ACME: Picture:image/png))".ljust(3200, b"\1")
    return {
        "extended count": ({3221: ("H", 0), 3269: ("i", shape[1])}, {"trace_fields": {115: ("H", 0)}}),
        "extended count overrides": ({3221: ("H", 65000), 3269: ("i", shape[1])}, {"trace_fields": {115: ("H", 0)}}),
        "one more header, as in 2.1": ({3507: ("h", 1), 3509: ("h", 3)}, {"more": one}),
        "one more header, as in 2.0": ({3507: ("i", 1)}, {"more": one}),
        "two more": ({3507: ("h", 2)}, {"more": one + BINARY[:232] + b"PRIVATE1"}),
        "fewer than the most": ({3507: ("h", 3)}, {"more": extension(order, {157: ("H", 1)})}),
        "more under revision 0": ({3501: ("B", 0), 3507: ("h", 1)}, {"more": one}),
        "offset": ({3521: ("Q", 3600 + 640)}, {"before": bytes(640)}),
        "offset overrides": ({3505: ("h", 1), 3521: ("Q", 10000)}, {"before": stanza + BINARY}),
        "binary stanza": ({3505: ("h", 2)}, {"before": stanza + BINARY}),
        "binary with no name": ({3505: ("h", 1)}, {"before": BINARY}),
        "binary, uncounted": ({3505: ("h", -1)}, {"before": stanza + BINARY + END}),
        "trailers": ({3529: ("i", 2)}, {"after": BINARY * 2}),
        "uncounted trailers": ({3529: ("i", -1)}, {"after": stanza + BINARY + END}),
        "trailers after counted traces": ({3529: ("i", -1), 3513: ("Q", shape[0])}, {"after": BINARY}),
        "all": (
            {3505: ("h", 1), 3507: ("h", 1), 3513: ("Q", shape[0]), 3521: ("Q", 6800), 3529: ("i", 1)},
            {"before": stanza, "more": one, "after": END},
        ),
        "litter before revision 2": ({3501: ("B", 0), 3269: ("i", 3), 3507: ("h", 1), 3529: ("i", 1)}, {}),
    }


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", layouts((1, 1), ">"))
def test_every_layout_gives_the_traces_in_silence(name, order):
    for shape in SHAPES:
        reel, parts = layouts(shape, order)[name]
        write(traces := traces_of(shape), reel, order, **parts)
        np.testing.assert_array_equal(open_segy(Path("a.sgy")).trace_cube().data.reshape(-1), traces.ravel())


@pytest.mark.parametrize(
    ("reel", "parts", "said"),
    [
        ({3505: ("h", 3)}, {"before": END}, "1 extended text headers are skipped, though the binary header states 3"),
        ({3505: ("h", 1)}, {"before": END * 2}, "2 extended text headers are skipped"),
        ({3505: ("h", 1)}, {"before": END + b"  "}, "extended text headers are skipped"),
        ({}, {"after": END}, "3200 bytes after the last trace"),
        ({3513: ("Q", 9)}, {}, "states 9 traces, but the file holds 6"),
    ],
)
def test_what_is_misstated_is_said(reel, parts, said, capsys):
    write(traces := traces_of((6, 4)), reel, **parts)
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, traces)
    assert said in capsys.readouterr().err


@pytest.mark.parametrize("sign", [1, -1])
def test_every_field_at_its_limit(sign):
    reel = dict.fromkeys((3217, 3221, 3507), ("h", sign * 32700)) | {3529: ("i", sign * (2**31 - 50))}
    reel |= {3269: ("i", 4), 3273: ("d", sign * 1e15), 3501: ("B", 200), 3513: ("Q", 2**64 - 9), 3521: ("Q", 3600)}
    write(traces := traces_of((5, 4)), reel, trace_fields={115: ("H", 65400)})
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, traces)


def test_a_tape_label():
    write(traces := traces_of((3, 9)))
    Path("a.sgy").write_bytes(b"   1SY2.0RECORD".ljust(128) + Path("a.sgy").read_bytes())
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, traces)


def test_extended_intervals():
    write(traces_of((2, 4)), {3217: ("h", 62), 3273: ("d", 62.5)})
    assert run("segyread tape=a.sgy").axes[0].d == 62.5e-6
    write(traces_of((2, 4)), {3273: ("d", 62.5), 3501: ("B", 1)})
    assert run("segyread tape=a.sgy").axes[0].d == 0.004
    write(traces_of((2, 4)), {3507: ("h", 1)}, more=extension(">", {145: ("d", 0.25)}))
    assert run("segyread tape=a.sgy").axes[0].d == 0.25e-6


def test_the_extension_overrides_keys_and_is_not_written_back(capsys):
    more = extension(">", {1: ("Q", 2**40), 25: ("q", 7), 97: ("d", 1234.5), 113: ("d", 0.123)})
    trace_fields = {71: ("h", -10), 73: ("i", 1), 77: ("i", 5)}
    write(
        traces := traces_of((2, 4)), {3507: ("h", 1), 3529: ("i", 1)}, more=more, trace_fields=trace_fields, after=END
    )
    run("segyread tape=a.sgy tfile=h.rsf bfile=b.bin", None, "a.rsf")
    assert read("h.rsf").data[1, [KEYS.index(key) for key in ("tracl", "cdp", "sx", "sy")]].tolist() == [2, 7, 12345, 5]
    said = capsys.readouterr().err
    assert all(words in said for words in ("additional headers", "rounded", "too large"))
    content = run("segywrite tfile=h.rsf bfile=b.bin", "a.rsf", "b.sgy")
    assert not any(content[3504:3532])
    np.testing.assert_array_equal(run("segyread tape=b.sgy").data, traces)


def test_a_layout_stanza_moves_keys(capsys):
    stanza = b"""((SEG:Layout:text/xml))<segy-layout><entry name="iline" byte="10" type="int4"/>
    <entry name="xline" byte="17" type="ibmfp"/> <entry name='sht_x' type='coor4' byte='221'/>
    <extension name="SEG00001"><entry name="sht_x" byte="97" type="ieee64"/></extension></segy-layout>"""
    write(
        traces_of((2, 4)), {3505: ("h", 1)}, before=stanza.ljust(3200), trace_fields={10: ("i", 70000), 221: ("i", -8)}
    )
    run("segyread tape=a.sgy tfile=h.rsf")
    assert read("h.rsf").data[0, [KEYS.index("iline"), KEYS.index("sx")]].tolist() == [70000, -8]
    assert "no integer of 2 or 4 bytes for xline;" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("reel", "parts", "cause"),
    [
        ({3225: ("h", 4)}, {}, "fixed point with gain"),
        ({3297: ("I", 0x02010403)}, {}, "swapped in pairs"),
        ({3225: ("h", 3)}, {}, "samples of 4; give format=5"),
        ({3225: ("h", 6)}, {}, "samples of 4; give format=5"),
        ({}, {"after": BINARY[:200]}, "holds something else there"),
        (
            {3507: ("h", 2)},
            {"more": [extension(">", {157: ("H", n)}) + bytes(240 * (n - 1)) for n in (2, 1, 2)]},
            "trace 2 has 1 additional headers, and the first 2",
        ),
    ],
)
def test_what_is_not_read_is_not_called_cut_off(reel, parts, cause):
    write(traces_of((3, 30)), reel, **parts)
    with pytest.raises(RsfError, match=cause):
        run("segyread tape=a.sgy")


def test_a_file_with_additional_headers_that_is_cut_off():
    write(traces_of((28, 500)), {3507: ("h", 1)}, more=extension())
    Path("a.sgy").write_bytes(Path("a.sgy").read_bytes()[:-2240])  # a whole number of plain traces
    with pytest.raises(RsfError, match="ends inside a trace: trace 28"):
        run("segyread tape=a.sgy")


@pytest.mark.parametrize("program", ["segyread", "suread"])
@pytest.mark.parametrize(
    ("start", "name"),
    [
        (struct.pack("<4H", 0x3A55, 1, 4, 1), "SEG-2"),
        (struct.pack(">4H", 0x3A55, 1, 4, 1), "SEG-2"),
        (bytes.fromhex("01238058"), "SEG-D"),
        (bytes.fromhex("00070015 000000000000 852123101500"), "SEG-D"),
        (b"   1SD3.0RECORD", "SEG-D"),
    ],
)
def test_field_formats_are_named(program, start, name):
    for size in (100, 9000):
        Path("a").write_bytes(start + np.random.default_rng(0).bytes(size))
        with pytest.raises(RsfError, match=f"{name}.*fieldread" + ".*segdread" * (name == "SEG-D")):
            run(f"{program} tape=a")


@given(
    st.sampled_from(sorted(layouts((1, 1), ">"))),
    st.dictionaries(st.sampled_from([*range(3216, 3226), *range(3268, 3281), *range(3500, 3532)]), st.integers(0, 255)),
    st.integers(0, 4000),
)
def test_a_damaged_file_is_read_or_refused(name, damage, cut):
    reel, parts = layouts((5, 20), ">")[name]
    write(traces_of((5, 20)), reel, **parts)
    content = bytearray(Path("a.sgy").read_bytes())
    for place, byte in damage.items():
        content[place] = byte
    Path("a.sgy").write_bytes(content[: len(content) - cut * (cut % 2)])
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(RsfError):
        tape = open_segy(Path("a.sgy"))
        assert tape.trace_cube().axes[1].n == tape.header_cube().axes[1].n
