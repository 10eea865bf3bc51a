"""The CRS stack of a 3-D survey, against closed forms and the exact zero-offset cube."""

import doctest
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.land_patch import LandPatch, Reflector, dome, match, plane, random_reflectors
from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.core.place_keys import place_of
from rsf_py.core.shares import Share
from rsf_py.formats.trace_headers import KEYS
from rsf_py.geometry.grids import GridBins
from rsf_py.methods import crs
from rsf_py.methods.crs.areal import grid, interface, pipeline
from rsf_py.methods.crs.settings.areal import ArealAperture
from rsf_py.numerics import memory
from rsf_py.programs.crs.areal import crs3
from rsf_py.waves.wavelets import ricker

V0, TIME, WINDOW = 2200.0, Axis(48, 0.32, 0.008, "Time", "s"), {"tmin": 0.38, "tmax": 0.53}
PLANE, DOME = plane(550, 25, 120), dome(480, 600, at=(-150, 100))


def small(*reflectors, **changes):
    """A patch of 2,304 traces, which lies askew on the map."""
    usual = {"time": TIME, "frequency": 20, "lines": 4, "bins": 4, "rotation": 25, "centre": (5e5, 6.7e6)}
    return LandPatch(reflectors, **usual | changes)


@cache
def stacked(patch, noise=0, **options):
    return crs.stack_volume(patch.traces(noise), v0=patch.v0, tfile=patch.headers(), **patch.grid() | WINDOW | options)


def at_times(cube, times):
    """Return an attribute at a time for each bin, as component × y × x."""
    samples = np.rint((times - TIME.o) / TIME.d).astype(int)
    return np.take_along_axis(cube.data, samples[(None,) * (cube.data.ndim - 3)][..., None], -1)[..., 0]


def closed_form(reflector, x, y):
    """Return the length of the normal ray, the horizontal part of its direction, and the normal wave's curvature."""
    if radius := reflector.curvatures[0] and 1 / reflector.curvatures[0]:
        away = np.array([x - reflector.at[0], y - reflector.at[1]])
        to_centre = np.hypot(np.hypot(*away), reflector.depth + radius)
        return to_centre - radius, away / to_centre, 1 / to_centre
    slopes = np.array(reflector.slopes)[:, None, None] + 0 * x
    cosine = 1 / np.sqrt(1 + np.sum(slopes**2, axis=0))
    return (reflector.depth + slopes[0] * x + slopes[1] * y) * cosine, slopes * cosine, 0 * x


@pytest.mark.parametrize("one_azimuth", [None, 70], ids=["all azimuths", "one"])
@pytest.mark.parametrize("reflector", [PLANE, DOME], ids=["plane", "dome"])
def test_the_attributes_are_those_of_the_closed_forms(reflector, one_azimuth):
    patch = small(reflector, one_azimuth=one_azimuth)
    volume, (length, sines, kn) = stacked(patch), closed_form(reflector, *patch.bin_centres)
    times, identity = 2 * length / V0, np.array([1, 0, 1])[:, None, None]
    np.testing.assert_allclose(at_times(volume.angle, times), np.degrees(np.arcsin(sines)), atol=0.5)
    np.testing.assert_allclose(at_times(volume.knip, times) * length - identity, 0, atol=0.02)
    np.testing.assert_allclose((at_times(volume.kn, times) - identity * kn) * length, 0, atol=0.03)
    velocity = V0 / np.sqrt(1 - np.sum(sines**2, axis=0) / 2)
    np.testing.assert_allclose(at_times(volume.velocity, times), velocity, rtol=0.015)
    assert at_times(volume.coherence, times).min() > 0.9
    assert match(volume.stack.data, patch.zero_offset()) > 25


def test_the_curvatures_follow_the_axes_of_the_grid():
    """A ridge runs along the patch's y. A grid that is turned by 30° more sees its curvature turned back."""
    patch = small(Reflector(500, curvatures=(1 / 500, 0)), bins=1)
    cosine, sine = np.cos(np.radians(30)), np.sin(np.radians(30))
    found = at_times(stacked(patch, rotation=55, dx=50, dy=50).kn, np.array([[1000 / V0]]))
    np.testing.assert_allclose(1000 * found.ravel(), [cosine**2, -cosine * sine, sine**2], atol=0.05)


def test_all_azimuths_show_a_nip_wave_that_is_no_sphere():
    patch, curvatures = small(bins=1), np.array([[2.2, 0.15], [0.15, 1.8]]) / 1000
    half_offsets = np.subtract(*patch.ends) / 2
    times = np.sqrt(0.456**2 + 2 * 0.456 / V0 * np.einsum("ik,ij,jk->k", half_offsets, curvatures, half_offsets))
    data = patch.traces().with_samples(np.float32(ricker(TIME.values - times[:, None], 20)))
    volume = crs.stack_volume(data, v0=V0, tfile=patch.headers(), **patch.grid() | WINDOW)
    np.testing.assert_allclose(1000 * at_times(volume.knip, np.array([[0.456]])).ravel(), [2.2, 0.15, 1.8], atol=0.02)


def test_noise_a_gradient_spreading_and_crossing_events():
    noisy, crossing = small(DOME, lines=5), small(plane(500, -20), plane(500, 20, 30, strength=0.7), lines=5)
    assert match(stacked(noisy, 3).stack.data, noisy.zero_offset()) > 12
    gradient = small(PLANE, gradient=0.3, spreading=True)
    assert match(stacked(gradient, tmin=0.32).stack.data, gradient.zero_offset()) > 20
    # All the bins lie where the planes cross, and each plane leaks into the other's stack. One alone gives 6 dB.
    assert match(stacked(crossing, tmin=0.32).stack.data, crossing.zero_offset()) > 15


def test_no_ghost_follows_an_event_at_the_edge_of_a_survey():
    patch = LandPatch(random_reflectors(12)[2:], lines=5, time=Axis(120, 0.62, 0.004, "Time", "s"))
    assert match(stacked(patch, ny=1, tmin=0.62, tmax=1.1).stack.data, patch.zero_offset()[:1]) > 20


def test_the_detail_keeps_a_fault_sharp():
    class Faulted(LandPatch):
        def times(self, reflector, sources, receivers):
            return super().times(reflector, sources, receivers) + 0.024 * (sources[0] + receivers[0] > 0)

    patch = Faulted((plane(480),), time=TIME, frequency=20, lines=5, bins=12)
    sharp, smeared = (stacked(patch, detail=detail, ny=1).stack.data for detail in (True, False))
    assert match(sharp, patch.zero_offset()[:1]) > max(15, 5 + match(smeared, patch.zero_offset()[:1]))


def test_a_short_range_of_times_does_not_fade():
    volume = stacked(small(plane(0.456 * V0 / 2)), tmin=0.45, tmax=0.46)
    np.testing.assert_allclose(volume.stack.data[..., 17], 1, atol=0.03)
    assert not np.delete(volume.stack.data, 17, axis=2).any() and not np.delete(volume.coherence.data, 17, axis=2).any()


def test_feet_give_the_same_stack():
    feet = 1 / 0.3048
    lengths = {"v0": V0 * feet, "line_step": 200 * feet, "station_step": 50 * feet, "unit": "ft"}
    found, expected = stacked(small(plane(550 * feet, 25, 120), **lengths)), stacked(small(PLANE))
    assert match(found.stack.data, expected.stack.data) > 35
    assert (found.knip.header["unit"], found.velocity.header["unit"]) == ("1/ft", "ft/s")


def test_by_default_the_grid_is_the_surveys_and_keeps_its_place():
    patch = small(PLANE, lines=3, bins=16)
    stack = sf.crs3(patch.traces(), v0=V0, tfile=patch.headers(), tmax=0.6)
    assert [axis.n for axis in stack.axes] == [48, 16, 16]
    assert match(stack.data, patch.zero_offset()) > 20
    tables = place_of(stack).tables
    np.testing.assert_allclose([tables["x"][0, 0], tables["y"][0, 0]], [patch.grid()[k] for k in ("ox", "oy")], atol=1)
    assert tables["fold"].sum() == len(patch.traces().data)


def in_shares(data, patch, count):
    given = {"aperture": ArealAperture(V0, **WINDOW), "tfile": patch.headers(), "bins": GridBins(**patch.grid())}
    return [crs3(data, **given, wanted=frozenset({"kn"}), share=Share(k, count)) for k in range(count)]


def test_shares_blocks_and_threads_change_no_bit(monkeypatch):
    patch = small(DOME, lines=5)
    whole = stacked(patch, 3)
    monkeypatch.setattr(grid, "_BLOCK", 0.3)
    monkeypatch.setenv("RSF_THREADS", "3")
    parts = in_shares(patch.traces(3), patch, 2)
    np.testing.assert_array_equal(np.concatenate([part.stack.data for part in parts]), whole.stack.data)
    np.testing.assert_array_equal(np.concatenate([part.kn.data for part in parts], axis=1), whole.kn.data)
    assert parts[1].stack.axes[2].o == whole.stack.axes[2].values[2]


def test_noise_fades_and_gets_one_warning_however_it_is_shared():
    patch = small(DOME, bins=8)
    noise = patch.traces(1) - patch.traces()
    with pytest.warns(RsfWarning, match="most of the stack is noise") as said:
        faded = np.concatenate([part.stack.data for part in in_shares(noise, patch, 2)])
    plain = sf.crs3(noise, v0=V0, tfile=patch.headers(), fade=False, **patch.grid() | WINDOW)
    assert len(said) == 1 and faded.std() < 0.2 * plain.data.std()


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"v0": 1.6 * V0}, "lowest velocity of the search, 2816, .* v0=3520"),
        ({"vmax": 0.9 * V0}, "highest velocity of the search"),
        ({"vguide": 0.7 * V0, "tguide": 0}, "highest velocity that the guide allows"),
    ],
)
def test_a_search_that_cannot_reach_the_velocity_gets_a_warning(wrong, words):
    patch = small(plane(500))
    with pytest.warns(RsfWarning, match=words) as said:
        sf.crs3(patch.traces(), tfile=patch.headers(), **{"v0": V0} | patch.grid() | WINDOW | wrong)
    assert len(said) == 1


def test_a_guide_keeps_the_search_off_a_stronger_multiple():
    patch = small(plane(500))
    data = patch.traces() + small(plane(500 * 1500 / V0, strength=-2), v0=1500.0).traces()
    given = {"v0": V0, "tfile": patch.headers(), "vmin": 1400, **patch.grid(), **WINDOW}
    free, guided = crs.stack_volume(data, **given), crs.stack_volume(data, vguide=V0, tguide=0, **given)
    times = np.full((4, 4), 1000 / V0)
    assert at_times(free.velocity, times).max() < 1700 and at_times(guided.velocity, times).min() > 1950


def with_keys(headers, traces=slice(None), **keys):
    table = np.array(headers.data)
    for key, values in keys.items():
        table[traces, KEYS.index(key)] = values
    return headers.with_samples(table)


def test_dead_traces_and_a_stray_shot_do_no_harm():
    patch = small(PLANE)
    data, headers = patch.traces(), with_keys(patch.headers(), slice(48), sx=0, sy=0, gx=10, gy=0, offset=1)
    data.data[100::3] = 0
    with pytest.warns(RsfWarning, match="traces 1-48 stray"):
        stack = sf.crs3(data, v0=V0, tfile=headers, **patch.grid() | WINDOW)
    assert match(stack.data, patch.zero_offset()) > 25


@pytest.mark.parametrize("grid_given", [{}, {"dy": 25.0}])
def test_a_line_is_sent_to_crs(grid_given):
    patch = small(PLANE, rotation=0)
    for keys in ({"sy": 0, "gy": 0, "offset": 0}, {"sx": 0, "sy": 0, "gx": 0, "gy": 0, "cdp": np.arange(2304) // 9}):
        with pytest.raises(RsfError, match="stack a 2-D line with crs"):
            sf.crs3(patch.traces(), v0=V0, tfile=with_keys(patch.headers(), **keys), **grid_given)


def test_crs_sends_an_area_to_crs3():
    patch = small(PLANE, lines=3, rotation=0)
    with warnings.catch_warnings(record=True, action="always") as said:
        sf.crs(patch.traces(), v0=V0, tfile=patch.headers(), dx=25, nx=1, tmin=0.45, tmax=0.46)
    assert any("crs3" in str(warning.message) for warning in said)


def test_what_does_not_fit_in_memory_is_refused_before_the_search(monkeypatch):
    patch = small(PLANE)
    monkeypatch.setattr(memory, "_ALWAYS_AVAILABLE", 0)
    monkeypatch.setattr(memory, "bytes_left", lambda swap: {"here": 1e6})
    monkeypatch.setattr(pipeline, "find_operators", None)
    with pytest.raises(RsfError, match=r"not enough memory: 4 by 4 bins, and the traces within xmax="):
        crs.stack_volume(patch.traces(), v0=V0, tfile=patch.headers(), **patch.grid())


def test_the_example():
    failed, attempted = doctest.testmod(interface)
    assert attempted and not failed


def test_bad_input_to_the_function():
    patch = small(PLANE)
    data, given = patch.traces(), {"v0": V0, "tfile": patch.headers(), **patch.grid()}
    spoilt = data.with_samples(np.where(np.arange(2304)[:, None] == 1177, np.float32(np.nan), data.data))
    stacked_already = with_keys(patch.headers(), offset=0)
    stacked_already.data[:, [KEYS.index("sx"), KEYS.index("sy")]] = stacked_already.data[
        :, [KEYS.index("gx"), KEYS.index("gy")]
    ]
    for traces, changes, words in (
        (spoilt, {}, "trace 1178 has samples that are not finite"),
        (data, {"v0": 2.2}, "same units"),
        (data, {"xmx": 100}, "unknown parameter xmx="),
        (data, {"fdom": 100}, "Nyquist"),
        (Cube(data.data, [replace(TIME, o=1000), data.axes[1]]), {}, "too many dips"),
        (data, {"vmin": 1e-3}, "raise vmin="),
        (data, {"tfile": stacked_already}, "offsets are zero"),
        (Cube(data.data, [replace(TIME, d=-0.008), data.axes[1]]), {}, "axis 1 must be time"),
    ):
        with pytest.raises(RsfError, match=words):
            crs.stack_volume(traces, **given | changes)
