"""What is a line passes in silence, and what is not is named."""

import warnings

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.geometry.line_checks import misfit_of
from tests.geometry import layouts
from tests.helpers import reference

LINES, AREAS = layouts.lines(), layouts.areas()
MAP = 500_000 + 6_700_000j
FRAMES = [(0, 0), (0, MAP), (37, MAP), (90, 0), (200, MAP)]  # degrees, and origin


def on_the_map(survey, degrees, origin):
    return [np.round(ends * np.exp(1j * np.radians(degrees)) + origin, 1) for ends in survey]


def misfit(sources, receivers):
    return misfit_of(sources.ravel(), receivers.ravel(), np.arange(sources.size) + 1, np.zeros(sources.size))


def headers(sources, receivers, **keys):
    ends = {"sx": sources.real, "sy": sources.imag, "gx": receivers.real, "gy": receivers.imag}
    columns = {key: np.rint(10 * values) for key, values in ends.items()} | {"fldr": np.indices(sources.shape)[0] + 1}
    return header_table(sources.size, "m", scalco=-10, **{key: np.ravel(v) for key, v in (columns | keys).items()})


def stacked(tfile, **settled):
    count = tfile.axes[1].n
    return sf.stack(Cube(np.ones((count, 2), np.float32), [Axis(2), Axis(count)]), tfile=tfile, **settled)


@pytest.mark.parametrize("name", LINES)
def test_a_line_passes(name):
    for frame in FRAMES:
        assert misfit(*on_the_map(LINES[name], *frame)) is None, frame


@pytest.mark.parametrize("name", AREAS)
def test_an_area_is_no_line(name):
    for frame in FRAMES:
        found = misfit(*on_the_map(AREAS[name], *frame))
        assert found and "no 2-D line" in found.message, frame


@pytest.mark.parametrize("name", ["straight", "winding", "feathered by the tide", "some skids", "gap"])
@pytest.mark.parametrize("what", ["shot", "source", "receiver", "trace", "first shot", "last source"])
def test_exactly_the_stray_traces_are_named(name, what):
    for degrees in (0, 37):
        for shift in (None, 40_000, -40_000j, 4000j):
            sources, receivers = on_the_map(LINES[name], degrees, MAP)
            shot, channel = np.indices(sources.shape)
            strays = shot == {"first shot": 0, "last source": len(sources) - 1}.get(what, 17)
            if what in ("receiver", "trace"):
                strays = receivers == receivers[17, 5] if what == "receiver" else strays & (channel == 5)
            for ends in [sources] * (what != "receiver") + [receivers] * ("source" not in what):
                ends[strays] = 0 if shift is None else ends[strays] + shift * np.exp(1j * np.radians(degrees))
            found = misfit(sources, receivers)
            assert found and found.traces.tolist() == strays.ravel().tolist(), (degrees, shift)


def test_a_shot_beside_the_line_and_a_source_at_a_near_origin():
    sources, receivers = layouts.moved(layouts.rolling(), 700)
    aside = 400j * (np.arange(40) == 17)[:, None]
    assert "traces 817-864 stray" in misfit(sources + aside, receivers + aside).message
    assert "traces 817-864 stray" in misfit(sources * (aside == 0), receivers).message


def test_the_real_areal_survey():
    table = np.loadtxt(reference("seg2/soda_lakes_geometry.csv"), delimiter=",")
    stations = table[:, 0] + 1j * table[:, 1]
    sources, receivers = layouts.fixed(stations, stations[table[:, 3] == 1])
    tfile = headers(sources, receivers, offset=np.rint(np.abs(receivers - sources)), cdp=np.arange(sources.size) % 90)
    for choice in ({"geometry": "coordinates", "line": "straight"}, {"geometry": "cdp", "dcdp": 1}):
        with pytest.warns(RsfWarning, match="traces 1-11136 are no 2-D line.*headerwindow"):
            stacked(tfile, **choice)
    with pytest.warns(RsfWarning, match="no 2-D line"):
        sf.foldplot(tfile, map=False)


def test_lines_whose_offsets_are_measured_along_x():
    sources, receivers = AREAS["four streamers"]
    tfile = headers(sources, receivers, offset=(receivers - sources).real)
    assert stacked(tfile).ndim == 3
    ramps = Cube(np.float32(np.zeros((sources.size, 1)) + np.arange(200)), [Axis(200, 0, 0.01), Axis(sources.size)])
    read_at = sf.nmo(ramps, tfile=tfile, velocities=3000, str=0).data[:, 50]
    np.testing.assert_allclose(read_at, np.hypot(50, np.abs(receivers - sources).ravel() / 30), rtol=1e-4)


@pytest.mark.parametrize("has_cdp", [False, True])
@pytest.mark.parametrize("has_offsets", [False, True])
def test_a_stray_shot_stops_the_stack_but_not_the_chart(has_cdp, has_offsets):
    sources, receivers = layouts.moved(layouts.rolling(), 500_000)
    keys = {"cdp": has_cdp * (sources + receivers).real / 25, "offset": has_offsets * (receivers - sources).real}
    sources[17] = 0
    tfile, named = headers(sources, receivers, **keys), r"traces 817-864 \(fldr=18\) stray"
    with warnings.catch_warnings(action="ignore"), pytest.raises(RsfError, match="traces 817-864"):
        stacked(tfile)
    with pytest.warns(RsfWarning, match=named):
        sf.foldplot(tfile)
    with pytest.warns(RsfWarning, match=named):
        assert stacked(tfile, geometry="coordinates", ox=500_050, nx=126).axes[1].d == 12.5
    dead = 1 + (np.arange(sources.size) // 48 == 17)
    assert stacked(headers(sources, receivers, trid=dead, **keys)).axes[1].n == 126


def test_a_long_gap_is_not_the_step_of_the_midpoints():
    assert (
        stacked(headers(*layouts.joined(*(layouts.moved(layouts.rolling(), x) for x in (0, 90_000))))).axes[1].d == 12.5
    )


def test_cdp_numbers_that_were_left_at_zero():
    sources, receivers = layouts.rolling()
    cdp = (5000 + (sources + receivers).real / 25) * (np.arange(40) != 17)[:, None]
    tfile = headers(0 * sources, 0 * sources, cdp=cdp, offset=(receivers - sources).real)
    with pytest.warns(RsfWarning, match="cdp numbers of traces 817-864 stray"), pytest.raises(RsfError, match="ox="):
        stacked(tfile, dcdp=12.5)
