"""Velocity analysis, moveout and stack on a 3-D grid, for flat beds whose velocity is known at every midpoint."""

from functools import cache

import numpy as np
import pytest

from benchmarks.land_patch import LandPatch
from rsf_py import Axis, Cube, geometry, sf
from rsf_py.core.errors import RsfError, RsfWarning
from rsf_py.core.place_keys import place_of
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error

TIME, BEDS, CENTRE = Axis(110, 0, 0.008, "Time", "s"), (0.3, 0.5, 0.7), 500_000 + 6_700_000j
SCAN = {"v0": 1600, "dv": 40, "nv": 31, "semblance": True}


def true_velocity(points, times):
    away = np.asarray(points - CENTRE)[..., None]
    return 1900 + 600 * np.asarray(times) + 0.2 * away.real - 0.3 * away.imag


@cache
def survey(rotation=30, noise=0.0):
    """Return the traces of a patch 800 wide, in the order of their shots, and their headers."""
    headers = LandPatch((), lines=5, rotation=rotation, centre=(CENTRE.real, CENTRE.imag), time=TIME).headers()
    found = geometry.Survey.from_headers(headers)
    times = np.hypot(BEDS, found.distances[:, None] / true_velocity(found.midpoints @ [1, 1j], BEDS))
    samples = ricker(TIME.values - times[..., None], 18).sum(axis=1)
    samples += noise * np.random.default_rng(0).standard_normal(samples.shape)
    return Cube(np.float32(samples), [TIME, Axis(len(samples), label="Trace")]), headers


def points_of(cube):
    tables = place_of(cube).tables
    return tables["x"] + 1j * tables["y"]


def velocity_like(cube):
    return cube.with_samples(np.float32(true_velocity(points_of(cube), TIME.values)))


@cache
def picked(noise):
    traces, headers = survey(noise=noise)
    return sf.pick(sf.vscan(traces, tfile=headers, **SCAN))


@pytest.mark.parametrize(("noise", "bound"), [(0, 0.015), (1, 0.025)])
def test_the_picks_follow_the_velocity_both_ways(noise, bound):
    velocity = picked(noise)
    assert velocity.shape == (11, 11, TIME.n)
    points = points_of(velocity)
    errors = sf.window(velocity / velocity_like(velocity) - 1, min1=0.3, max1=0.7).data[np.abs(points - CENTRE) < 250]
    assert np.sqrt(np.mean(errors**2)) < bound


@pytest.mark.parametrize("band", [{"fhi": 55}, {"flo": 10, "fhi": 30}])
def test_picks_in_noise_alone_get_a_warning(band):
    noise = sf.bandpass(survey(noise=1)[0] - survey()[0], **band)
    with pytest.warns(RsfWarning, match="no event stands clear of the noise") as said:
        sf.pick(sf.vscan(noise, tfile=survey()[1], **SCAN))
    assert len(said) == 1


def test_a_volume_in_feet_must_say_what_its_samples_are_in():
    (traces, headers), feet = survey(), 1 / 0.3048
    lateral = [Axis(2, feet * (middle - 500), feet * 1000, unit="ft") for middle in (CENTRE.real, CENTRE.imag)]
    velocity = Cube(np.full((2, 2, TIME.n), 2000 * feet, np.float32), [TIME, *lateral])
    with pytest.warns(RsfWarning, match="put unit=ft/s"):
        sf.nmo(traces, tfile=headers, velocity=velocity)
    stated = sf.nmo(traces, tfile=headers, velocity=sf.put(velocity, unit="ft/s"))
    assert relative_error(stated.data, sf.nmo(traces, tfile=headers, velocities=2000).data) < 1e-4


def test_the_chain_images_the_beds_and_keeps_its_place():
    (traces, headers), velocity = survey(), picked(0)
    one_function = Cube(np.float32(true_velocity(CENTRE, TIME.values)), [TIME])
    stack, best, simple = (
        sf.stack(sf.nmo(traces, tfile=headers, velocity=each, str=0.75), tfile=headers)
        for each in (velocity, velocity_like(velocity), one_function)
    )
    image = sf.timemig(stack, velocity=velocity)
    wanted = ricker(TIME.values - np.array(BEDS)[:, None], 18).sum(axis=0)
    assert relative_error(stack.data, best.data) < 0.5 * relative_error(simple.data, best.data)
    assert np.corrcoef(image.data[14:18, 14:18].mean(axis=(0, 1)), wanted)[0, 1] > 0.9
    np.testing.assert_allclose(points_of(image).mean(), CENTRE, atol=0.1, rtol=0)
    assert place_of(image).tables["fold"].sum() == len(traces)


def test_the_stack_is_the_mean_of_each_bin_in_any_order_and_through_scratch_files(monkeypatch):
    traces, headers = survey(noise=1)
    grid = geometry.binning(headers)
    bins, sums = grid.bins_of(geometry.Survey.from_headers(headers).midpoints), np.zeros((32 * 32, TIME.n))
    np.add.at(sums, bins, traces.data)
    wanted, order = sums / np.bincount(bins)[:, None], np.random.default_rng(0).permutation(len(traces))
    monkeypatch.setenv("RSF_SLAB_BYTES", "4096")
    stack = sf.stack(Cube(traces.data[order], traces.axes), tfile=headers.with_samples(headers.data[order]))
    assert stack.axes[1:] == grid.axes
    np.testing.assert_allclose(stack.data.reshape(wanted.shape), wanted, atol=1e-6)


@cache
def velocities():
    """Return the true velocity on several grids, each of which covers the survey."""
    traces, headers = survey()
    coarse = {"dx": 300, "dy": 400, "nx": 6, "ny": 5}
    first = CENTRE - (750 + 800j) * np.exp(1j * np.radians(-110))
    turned = velocity_like(sf.stack(traces, tfile=headers, ox=first.real, oy=first.imag, rotation=-110, **coarse))
    x, y = Axis(2, CENTRE.real - 600, 1200, unit="m"), Axis(3, CENTRE.imag + 600, -600, unit="m")
    plain = Cube(np.float32(true_velocity(x.values + 1j * y.values[:, None], TIME.values)), [TIME, x, y])
    in_km = sf.put(
        plain / 1000,
        unit="km/s",
        **{f"{k}{n}": getattr(plain.axis(n), k) / 1000 for k in "od" for n in (2, 3)},
        unit2="km",
        unit3="km",
    )
    swapped = sf.transp(sf.reverse(turned, which=2), plane=23)
    return {"turned": turned, "swapped": swapped, "sparse": sf.window(turned, j1=109), "plain": plain, "km": in_km}


@pytest.mark.parametrize("name", ["turned", "swapped", "sparse", "plain", "km"])
def test_a_velocity_is_matched_on_the_map(name):
    (traces, headers), velocity = survey(), velocities()[name]
    found, flat = geometry.Survey.from_headers(headers), sf.nmo(traces, tfile=headers, velocity=velocity)
    for row in (77, 1234, 6000):
        own = Cube(np.float32(true_velocity(found.midpoints[row] @ [1, 1j], TIME.values)), [TIME])
        alone = sf.nmo(traces[row], velocity=own, offset=Cube(found.distances[row : row + 1]), half=False)
        assert relative_error(flat.data[row], alone.data) < 1e-3
    stack = sf.window(sf.stack(flat, tfile=headers), f2=20, n2=4, f3=3, n3=5)
    for part in (stack, sf.window(stack, n3=1, f3=2)):
        exact = velocity_like(stack).data[2] if part.ndim == 2 else velocity_like(stack).data
        wanted = sf.timemig(part, velocity=Cube(exact, part.axes))
        assert relative_error(sf.timemig(part, velocity=velocity).data, wanted.data) < 1e-3


def test_a_velocity_that_cannot_be_matched_is_refused():
    (traces, headers), turned = survey(), velocities()["turned"]
    with pytest.raises(RsfError, match=r"velocity=: its traces have x from 0 to 5 .* set o2="):
        sf.nmo(traces, tfile=headers, velocity=Cube(turned.data, [TIME, Axis(6), Axis(5)]))
    with pytest.raises(RsfError, match="velocity=: it has lost its place"):
        sf.nmo(traces, tfile=headers, velocity=Cube(turned.data, turned.axes, {"place_lost": "put"}))
    with pytest.warns(RsfWarning, match="its edges stand for"):
        sf.nmo(traces, tfile=headers, velocity=sf.window(picked(0), n2=2, n3=2))


def test_a_supergather_has_the_nearest_traces():
    traces, headers = survey()
    scan, found = sf.vscan(traces, tfile=headers, spacing=400, fold=40, **SCAN), geometry.Survey.from_headers(headers)
    assert [axis.d for axis in scan.axes[2:]] == [400, 400]
    distances = np.abs(found.midpoints @ [1, 1j] - points_of(scan)[1, 0])
    rows = distances < np.sort(distances)[39] + 0.3
    alone = sf.vscan(
        Cube(traces.data[rows], [TIME, Axis(rows.sum())]),
        offset=Cube(found.distances[rows]),
        half=False,
        plain=True,
        **SCAN,
    )
    np.testing.assert_allclose(scan.data[1, 0], alone.data, atol=1e-4)


def test_a_scan_without_a_place_is_picked_line_by_line_unless_rect3_is_given():
    trials = Axis(31, 1600, 40, "Velocity")
    ridges = np.exp(-(((trials.values - np.array([2000, 2200, 2000])[:, None]) / 150) ** 2))
    scan = Cube(
        np.float32(ridges[:, None, :, None] + np.zeros((2, 1, 40))), [Axis(40, 0, 0.008), trials, Axis(2), Axis(3)]
    )
    assert sf.pick(scan).data[:, 0, 20] == pytest.approx([2000, 2200, 2000], abs=5)
    assert np.ptp(sf.pick(scan, rect3=3).data[:, 0, 20]) < 50


def test_the_picks_go_on_beyond_the_survey():
    traces, headers = survey()
    velocity = sf.pick(sf.vscan(traces, tfile=headers, nx=90, ny=50, spacing=400, **SCAN))
    assert velocity.shape[:2] == (4, 6)
    np.testing.assert_array_equal(velocity.data[:2, 5], velocity.data[:2, 3])
    assert velocity.data[..., 87] == pytest.approx(true_velocity(CENTRE, 0.7)[0], rel=0.12)
