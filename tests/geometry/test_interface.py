"""The Python functions of geometry, against the programs and a line whose positions are known."""

import doctest

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, geometry, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.geometry import interface

SHOT, CHANNEL = np.indices((6, 9)).reshape(2, -1)
SOURCES, OFFSETS = 200 + 50.0 * SHOT, 50.0 * (CHANNEL - 4)
LIVE = np.arange(54) != 13
ENDS = {"sx": 0.8 * SOURCES, "sy": 0.6 * SOURCES, "gx": 0.8 * (SOURCES + OFFSETS), "gy": 0.6 * (SOURCES + OFFSETS)}
HEADERS = header_table(54, "m", trid=2 - LIVE, **{key: np.rint(values) for key, values in ENDS.items()})
TRACES = Cube(np.random.default_rng(0).standard_normal((54, 20), np.float32), [Axis(20, 0, 0.004), Axis(54)])


def test_positions_are_measured_along_an_oblique_line():
    found = geometry.line_positions(HEADERS)
    known = {"source": SOURCES, "receiver": SOURCES + OFFSETS, "midpoint": SOURCES + OFFSETS / 2, "offset": OFFSETS}
    for name, values in known.items():
        np.testing.assert_allclose(getattr(found, name).data, np.where(LIVE, values, np.nan), atol=1e-6)
    np.testing.assert_array_equal(found.live.data, LIVE)


@pytest.mark.parametrize("slab_bytes", ["64", "1000000"])
@pytest.mark.parametrize("midpoints, offsets", [({}, {}), ({"ox": 200, "dx": 50, "nx": 4}, {"half": False, "dh": 100})])
def test_the_functions_give_the_samples_of_cmpbin(midpoints, offsets, slab_bytes, monkeypatch):
    expected = sf.cmpbin(TRACES, tfile=HEADERS, fold=True, mask=True, offset=True, **midpoints, **offsets)
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    found = geometry.cmp_gathers(TRACES, HEADERS, **midpoints, **offsets)
    for cube, wanted in zip((found.gathers, found.fold, found.mask, found.offset), expected, strict=True):
        assert cube.axes == wanted.axes
        np.testing.assert_array_equal(cube.data, wanted.data)
    assert geometry.midpoint_axis(HEADERS, **midpoints) == found.gathers.axis(3)
    np.testing.assert_array_equal(geometry.fold(HEADERS, **midpoints).data, found.fold.data)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: geometry.line_positions(TRACES), "trace headers have 91 keys"),
        (lambda: geometry.line_positions(HEADERS.data), "must be a cube"),
        (lambda: geometry.line_positions(HEADERS, dx=5), "unknown parameter dx="),
        (lambda: geometry.fold(HEADERS, dx=0), "dx=0 must be above 0"),
        (lambda: geometry.midpoint_axis(HEADERS, geometry="sx"), "one of coordinates, cdp"),
        (lambda: geometry.cmp_gathers(Cube(TRACES.data[:5]), HEADERS), "describes 54 traces"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(RsfError, match=message):
        call()


def test_the_examples():
    failed, attempted = doctest.testmod(interface)
    assert attempted and not failed
