"""Samples that are not what the headers say, and odd ones that are."""

from pathlib import Path

import numpy as np
import pytest

from rsf_py.formats.sample_codes import encode_samples
from rsf_py.formats.segy import open_segy
from tests.helpers import run
from tests.tapes import packed

NOISE = np.random.default_rng(0).standard_normal((8, 400))
TIME = np.linspace(-1, 1, 400) + np.linspace(0, 0.01, 8)[:, None]
WAVES = np.sin(40 * TIME) * np.exp(-TIME) + 0.02 * NOISE
HONEST = {
    "noise": NOISE,
    "waves": WAVES,
    "tiny": 1e-18 * WAVES,
    "vast": 1e17 * WAVES,
    "a wavelet with tails": (1 - 800 * TIME**2) * np.exp(-400 * TIME**2),
    "a gradient": 3000 + 1500 * TIME,
    "a slight gradient": 1700 + 200 * TIME,
    "layers": 1500 + 250 * np.floor(5 * TIME + 5),
    "spikes": NOISE * (NOISE > 2),
    "whole numbers": np.rint(300 * WAVES),
    "mostly null": np.where(TIME < 0.8, 1e30, WAVES),
    "ones": 1 + 0 * TIME,
    "zeros": 0 * TIME,
}


def write(values, code, order, stated=None, headers=">", reel=None):
    samples = encode_samples(np.float32(values), code, order, 0)
    header = packed(240, {115: ("h", values.shape[1]), 117: ("h", 4000)}, headers)
    Path("a.su").write_bytes(b"".join(header + row.tobytes() for row in samples))
    fields = {3217: ("h", 4000), 3221: ("h", values.shape[1]), 3225: ("h", stated or code)}
    Path("a.sgy").write_bytes(b"\x40" * 3200 + packed(400, fields, reel or headers, 3201) + Path("a.su").read_bytes())


@pytest.mark.parametrize("name", HONEST)
def test_honest_samples_are_read_in_silence(name):
    values = HONEST[name]
    for code, peak in ((1, 0), (5, 0), (2, 1e5), (2, 2e9), (3, 30000), (3, 100), (8, 100)):
        for part in (np.s_[:], np.s_[:1, 170:230]):
            samples_written = np.rint(values[part] * peak / (np.abs(values).max() or 1)) if peak else values[part]
            write(samples_written, code, ">")
            np.testing.assert_allclose(
                open_segy(Path("a.sgy")).trace_cube().data, np.float32(samples_written), 1e-6, 1e-37
            )


@pytest.mark.parametrize("name", ["noise", "waves", "a gradient", "whole numbers"])
@pytest.mark.parametrize(
    ("flow", "code", "stated"),
    [("segyread tape=a.sgy", 5, 1), ("segyread tape=a.sgy", 1, 5), ("suread tape=a.su", 1, 5)],
)
def test_one_kind_of_float_marked_as_the_other(name, flow, code, stated, capsys):
    write(HONEST[name], code, ">", stated)
    run(flow)
    assert f"give format={code}," in capsys.readouterr().err
    np.testing.assert_allclose(run(f"{flow} format={code}").data, HONEST[name], 1e-6)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(("code", "stated"), [(2, 1), (2, 5), (5, 2), (1, 2)])
def test_integers_and_floats_taken_for_each_other(code, stated, capsys):
    write(np.rint(3000 * WAVES), code, ">", stated)
    run("segyread tape=a.sgy")
    assert f"give format={code}," in capsys.readouterr().err


@pytest.mark.parametrize("name", ["noise", "waves", "a gradient", "whole numbers", "a wavelet with tails"])
@pytest.mark.parametrize("orders", ["<>", "><"])
def test_floats_in_the_other_byte_order_are_put_right(name, orders, capsys):
    for flow, code in (("segyread tape=a.sgy", 1), ("segyread tape=a.sgy", 5), ("suread tape=a.su", 5)):
        write(HONEST[name], code, orders[0], headers=orders[1])
        np.testing.assert_allclose(run(flow).data, HONEST[name], 1e-6, 1e-37)
        assert "other byte order" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("code", "values"), [(2, 3000 * WAVES), (3, 3000 * WAVES), (3, 900 * NOISE), (5, HONEST["layers"])]
)
def test_where_the_order_is_in_doubt_the_remedy_is_named(code, values, capsys):
    write(np.rint(values), code, "<")
    run("segyread tape=a.sgy")
    assert "give sampleorder=little" in capsys.readouterr().err
    np.testing.assert_array_equal(run("segyread tape=a.sgy sampleorder=little").data, np.rint(values))


def test_a_binary_header_in_another_order_than_the_traces(capsys):
    write(WAVES, 5, "<", headers="<", reel=">")
    np.testing.assert_array_equal(run("segyread tape=a.sgy").data, np.float32(WAVES))
    assert "the trace headers are little-endian" in capsys.readouterr().err
