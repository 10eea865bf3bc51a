import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.methods.processing import residual_statics, stack_power
from rsf_py.methods.processing.shifts import advanced
from rsf_py.numerics.interpolation import sinc_weights
from rsf_py.numerics.smoothing import plain_triangle
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error, run
from tests.methods.processing.land_line import TIME, LandLine


def wavelets(times):
    return Cube(np.float32(ricker(TIME.values - times[:, None], 25)), [TIME, Axis(len(times), label="Trace")])


def test_the_shift_is_a_windowed_sinc_and_its_adjoint_the_opposite_shift():
    random = np.random.default_rng(0)
    (x, y), shifts = np.float32(random.standard_normal((2, 9, 30))), np.r_[random.uniform(-12, 12, 6), 3, 33, -1e9]
    first, weights = sinc_weights(shifts.clip(-40, 40))
    places = 50 + first[:, None, None] + np.arange(30)[:, None] + np.arange(8)
    wanted = np.einsum("rtk,rk->rt", np.pad(x, [(0, 0), (50, 50)])[np.arange(9)[:, None, None], places], weights)
    np.testing.assert_allclose(advanced(x, shifts), wanted, atol=1e-5)
    assert np.vdot(advanced(x, shifts), y) == pytest.approx(np.vdot(x, advanced(y, -shifts)), abs=1e-4)


def test_datstretch_takes_delays_out_whole_or_in_slabs(monkeypatch):
    delays = np.random.default_rng(1).uniform(-0.05, 0.05, 60)
    run("put", Cube(np.float32(delays)), "delays.rsf")
    whole = run("datstretch datum=delays.rsf", wavelets(0.5 + delays), "whole.rsf")
    assert relative_error(whole.data, wavelets(np.full(60, 0.5)).data) < 0.005
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    np.testing.assert_array_equal(run("datstretch datum=delays.rsf", "in.rsf").data, whole.data)


@pytest.mark.parametrize("settings", [{"v": 2000}, {"v": 2000, "uphole": True}, {}])
def test_elevation_statics(settings):
    """Shots are 12 m deep, under ground that is as fast as the rock or else slower."""
    x, up = np.arange(20) * 50, 0.015 if settings.get("uphole") else 0.006
    ground = 300 + np.round(20 * np.sin(x / 170), 1)
    keys = {"sx": 100, "gx": x, "selev": 3050, "sdepth": 120, "gelev": np.rint(10 * ground), "sut": 1000 * up}
    delays = (305 - 12 - 250 + ground - 12 - 250) / 2000 + up
    found = sf.elevstatics(
        wavelets(0.5 + delays), tfile=header_table(20, "m", scalel=-10, **keys), datum=250, shifts=True, **settings
    )
    np.testing.assert_allclose(found.shifts.data, delays, atol=1e-6)
    assert relative_error(found.traces.data, wavelets(np.full(20, 0.5)).data) < 0.005
    assert found.traces.header["datum"] == "250"


def test_header_statics_are_added_to_the_times():
    headers, data = header_table(3, "", sstat=-10, gstat=np.array([0, 4, -7])), wavelets(np.full(3, 0.5))
    moved = sf.headerstatics(data, tfile=headers)
    assert relative_error(moved.data, wavelets(np.array([0.49, 0.494, 0.483])).data) < 0.005
    assert relative_error(sf.headerstatics(moved, tfile=headers, inv=True).data, data.data) < 0.005
    with pytest.warns(RsfWarning, match="applied already"):
        sf.headerstatics(data, tfile=header_table(3, "", sstat=-10, tstat=-10))
    with pytest.raises(RsfError, match="all zero"):
        sf.elevstatics(data, tfile=headers, v=2000)


@pytest.mark.parametrize(
    ("line", "velocity_error"),
    [
        (LandLine(21), 1.0),
        (LandLine(22, frequency=40, metre=3.28, shot_step=4, shots=24), 1.05),
        (LandLine(23, frequency=20, dip=2e-4, shot_step=1), 0.96),
    ],
)
def test_residual_statics(line, velocity_error):
    velocity = Cube(np.float32(velocity_error * line.velocity(TIME.values)), [TIME])
    found = sf.resstatics(line.traces, tfile=line.headers, velocity=velocity, shifts=True)
    assert line.statics_left(found.shifts.data) < 0.0015 < 0.007 < line.statics_left(0 * found.shifts.data)
    np.testing.assert_allclose(found.traces.data, sf.datstretch(line.traces, datum=found.shifts).data, atol=1e-3)


def test_a_wrong_velocity_does_not_become_statics():
    line = LandLine(24, statics=0, noise=0.3)
    found = sf.resstatics(line.traces, tfile=line.headers, times=[0, 2], velocities=[1900, 3400], shifts=True)
    assert found.shifts.data.std() < 0.001


def test_residual_statics_do_not_depend_on_the_threads_or_on_dead_traces(monkeypatch):
    line, found = LandLine(25, shots=12, channels=24), []
    line.headers.data[::9, 7] = 2
    for threads, filling in (("1", 0), ("3", 1e6)):
        monkeypatch.setenv("RSF_THREADS", threads)
        line.traces.data[::9] = filling
        found.append(sf.resstatics(line.traces, tfile=line.headers, velocities=2200, shifts=True).shifts.data)
    np.testing.assert_array_equal(*found)
    assert found[0].any()
    assert not found[0][::9].any()


@pytest.mark.parametrize("radius", [1, 7, 40])
def test_the_balance_is_the_plain_one(radius):
    traces = np.float32(np.random.default_rng(0).normal(size=(4, 40)) * [[1], [1e20], [0], [1e-20]])
    traces[:2, :15] = 0
    unit = traces / np.abs(traces).max(axis=1, keepdims=True).clip(1e-37)
    power = plain_triangle(unit**2, radius, 1) / plain_triangle(1.0 * (unit != 0), radius, 1).clip(0.1)
    wanted = unit / np.sqrt(power + 0.01 * power.max(axis=1, keepdims=True) + 1e-20)
    np.testing.assert_allclose(residual_statics._balanced(traces, radius, 45), np.pad(wanted, [(0, 0), (0, 5)]), 1e-5)


def test_the_sums_of_gathers_are_the_plain_ones():
    traces, bins = np.float32(np.random.default_rng(0).normal(size=(5, 9))), np.array([2, 0, 2, 2, 3])
    sums = np.zeros((2, 4, 9), np.float32)
    residual_statics._add_to_gathers(traces, bins, *sums)
    np.testing.assert_allclose(sums, np.eye(4)[bins].T @ [traces, traces**2], atol=1e-5)


def test_stations_move_as_in_plain_numpy():
    """Station 2 has no traces, station 6 shares no CMP, and the others have several traces in some CMPs."""
    random, frequencies, lags = np.random.default_rng(0), np.arange(37) * 1.5, np.linspace(-0.02, 0.02, 25)
    numbers, bins = np.r_[random.choice([0, 1, 3, 4, 5], 60), 6], np.r_[random.integers(0, 12, 60), 20]
    turns, late = 2j * np.pi * frequencies, np.array([0.001, -0.008, 0, 0.03, 0, 0.004, 0.01])
    spectra = np.exp(-late[numbers, None] * turns) + 0.3 * random.normal(size=(61, 74)).view(complex)
    moved, found, wanted = np.complex64(spectra), np.zeros(7), np.zeros(7)
    stacks = stack_power.Stacks(moved, bins, frequencies, lags)
    for _ in range(2):
        stacks.align(stack_power.stations_of(numbers, bins), found)
        for station in (0, 1, 3, 4, 5):
            own, delay = numbers == station, wanted[station]
            pilots = (3 - np.abs(bins[own, None] - bins[~own])).clip(0) @ spectra[~own]
            cross = np.sum(spectra[own] * pilots.conj(), axis=0)
            scores = (np.exp((lags[:, None] - delay) * turns) @ cross).real - stacks._search.costs
            best, near = lags[scores.argmax()], slice(scores.argmax() - 1, scores.argmax() + 2)
            if abs(best) < lags[-1]:
                bend, slope, _ = np.polyfit(lags[near], scores[near], 2)
                best = -slope / (2 * bend)
            wanted[station] = np.clip(delay + (best - delay) * (1.6 if abs(best - delay) < 0.002 else 1), -0.02, 0.02)
            spectra[own] *= np.exp((wanted[station] - delay) * turns)
    np.testing.assert_allclose(found, wanted, atol=1e-7)
    assert relative_error(moved, spectra) < 1e-4
