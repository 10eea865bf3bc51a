import itertools
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.methods.processing.picking import cheapest_path
from tests.methods.processing.land_line import TIME, LandLine

TRIALS, MIDPOINTS = Axis(60, 1400, 30, "Velocity", "m/s"), Axis(21, 0, 500, "Midpoint", "m")


def blobs(times, velocities, height=1.0):
    """`velocities` are midpoint × event."""
    along = np.exp(-(((TIME.values - np.array(times)[:, None]) / 0.02) ** 2))
    return height * np.exp(-(((TRIALS.values[:, None] - velocities[:, None]) / 90) ** 2)) @ along


def test_the_cheapest_path_is_the_cheapest_of_all():
    random = np.random.default_rng(0)
    costs, lengths, first = random.uniform(0.1, 1, (5, 4)), np.array([2.5, 1, 1.3]), random.uniform(0, 1, 4)
    paths = np.array([path for path in itertools.product(range(4), repeat=5) if np.abs(np.diff(path)).max() <= 1])
    cells = costs[np.arange(5), paths]
    totals = first[paths[:, 0]] + cells[:, 0] + np.sum(lengths[np.diff(paths) + 1] * cells[:, 1:], axis=1)
    assert cheapest_path(costs, lengths, first).tolist() == paths[totals.argmin()].tolist()


@pytest.mark.parametrize("line", [LandLine(31, channels=72), LandLine(32, channels=72, metre=3.28, frequency=35)])
def test_from_a_line_with_statics_to_its_velocities(line):
    """No velocity is given. The control is the first round, whose statics are still in."""
    traces, errors = line.traces, []
    for _ in range(2):
        scan = sf.vscan(traces, tfile=line.headers, semblance=True, v0=1400 * line.metre, dv=40 * line.metre, nv=50)
        picks = sf.pick(scan)
        errors.append(np.abs(picks.data / line.velocity(TIME.values) - 1)[36:-36, 90:318].max())
        traces = sf.resstatics(line.traces, tfile=line.headers, velocity=picks)
    assert picks.axes == (TIME, scan.axes[2])
    assert errors[1] < 0.03 < errors[0]


def test_it_follows_the_line_and_passes_over_a_multiple_and_an_empty_panel():
    times = np.array([0.3, 0.55, 0.8, 1.05, 1.3])
    velocities = 1700 + 700 * times + 0.02 * MIDPOINTS.values[:, None]
    panels = blobs(times, velocities, 0.6) + blobs([0.92], np.full((21, 1), 1500), 0.7)
    panels[10] = 0
    picks = sf.pick(Cube(np.float32(panels), [TIME, TRIALS, MIDPOINTS]), rect2=2, vel0=1700).data
    wanted = 1700 + 700 * TIME.values + 0.02 * MIDPOINTS.values[:, None]
    np.testing.assert_allclose(picks[:, 75:325], wanted[:, 75:325], rtol=0.015)
    np.testing.assert_allclose(picks[:, 0], 1700, rtol=0.02)


def test_a_scan_that_is_too_narrow_or_empty_is_said():
    with pytest.warns(RsfWarning, match="wider range"):
        sf.pick(Cube(np.float32(blobs([0.4, 0.8, 1.2], np.full((1, 3), 3250))[0]), [TIME, TRIALS]))
    with pytest.raises(RsfError, match="zero throughout"):
        sf.pick(Cube(np.zeros((TRIALS.n, TIME.n), np.float32), [TIME, TRIALS]))


@pytest.mark.parametrize(("velocities", "is_said"), [((1800, 2400, 3140), True), ((1800, 2400, 2950), False)])
@pytest.mark.parametrize("step", [1, -1])
def test_one_event_that_an_end_of_the_scan_cuts_off_is_said(velocities, is_said, step):
    """Its pick is a step short of the end, and few of the picks are near it."""
    trials = TRIALS if step > 0 else replace(TRIALS, o=TRIALS.last, d=-TRIALS.d)
    scan = Cube(np.float32(blobs([0.4, 0.9, 1.5], np.array([velocities]))[0, ::step]), [TIME, trials])
    with pytest.warns(RsfWarning, match=r"times from 1\.4.*wider range") if is_said else nullcontext():
        sf.pick(scan)


@pytest.mark.parametrize(
    ("stated", "step", "speed", "others"),
    [
        ("ns", 0.4, 5e-5, [("", 1), ("s", 1), ("s", 1e-9), ("us", 1e-3)]),
        ("ns", 0.025, 5e-5, [("", 1)]),
        ("s", 0.004, 1, [("ms", 1e3), ("", 1e3), ("", 1)]),
    ],
)
def test_the_picks_do_not_depend_on_the_unit_of_time(stated, step, speed, others):
    """Nor on whether the axis states it."""
    noise = np.random.default_rng(0).uniform(0, 0.3, (TRIALS.n, TIME.n))
    panel = np.float32(blobs([0.4, 0.8, 1.2], np.array([[1800, 2200, 2500]]))[0] + noise)

    def picked(unit, factor):
        trials = Axis(TRIALS.n, TRIALS.o * speed / factor, TRIALS.d * speed / factor, "Velocity")
        return sf.pick(Cube(panel, [Axis(TIME.n, 0, step * factor, "Time", unit), trials])).data * factor

    for other in others:
        np.testing.assert_allclose(picked(*other), picked(stated, 1), rtol=1e-6)
