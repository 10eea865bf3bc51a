"""The stack fades where its operators fit no better than they would fit noise. Any other warning fails a test."""

import warnings

import numpy as np
import pytest

from benchmarks.field_lines import crs_stack, land_line, marine_line, rms
from rsf_py import Axis, Cube, sf
from rsf_py.core.errors import RsfWarning
from rsf_py.core.shares import Share
from rsf_py.methods.crs.cubes import prestack_grid
from rsf_py.methods.crs.fading import independent_samples
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.programs.crs.whole import crs
from rsf_py.waves.wavelets import ricker
from tests.helpers import reference, relative_error

TIME = Axis(200, 0, 0.004)


def noise(offsets=12, band=(10, 45), midpoints=40, seed=5, time=TIME):
    """Its root mean square is 1."""
    white = np.random.default_rng(seed).standard_normal((midpoints, offsets, time.n), np.float32)
    axes = [time, Axis(offsets, 0, 240 / offsets), Axis(midpoints, 0, 20)]
    filtered = sf.bandpass(Cube(white, axes), flo=band[0], fhi=band[1])
    return filtered.with_samples(filtered.data / filtered.data.std())


def with_event(background, t0, noise_level, midpoints=slice(None)):
    time, offsets, _ = background.axes
    data = noise_level * background.data
    data[midpoints] += ricker(time.values - np.hypot(t0, offsets.values[:, None] / 1000), 25)
    return background.with_samples(data)


def warned(program, *data, **settings):
    with pytest.warns(RsfWarning, match="most of .* is noise") as said:
        result = program(*data, **settings)
    assert len(said) == 1
    return result


@pytest.mark.parametrize("read_line", [land_line, marine_line])
def test_a_real_line_with_random_signs(read_line):
    line = read_line(reference("field"))
    real, scrambled = rms(crs_stack()(line)), line.with_random_signs(11)
    assert rms(warned(crs_stack(), scrambled)) <= 0.1 * real < rms(crs_stack(fade=False)(scrambled))


@pytest.mark.parametrize(
    ("offsets", "band", "how"),
    [
        (2, (8, 30), {}),
        (30, (15, 70), {}),
        (8, (27, 33), {}),
        (8, (10, 45), {"smooth": False}),
        (8, (10, 45), {"dips": 2}),
        (8, (10, 45), {"detail": False}),
        (8, (10, 45), {"method": "nelder-mead"}),
        (8, (10, 45), {"fresnel": 0, "fade": True}),
    ],
)
def test_noise_of_any_fold_and_band_fades_whatever_the_search(offsets, band, how):
    gathers = noise(offsets, band)
    unweighted = sf.crs(gathers, v0=2000, **how | {"fade": False})
    assert rms(warned(sf.crs, gathers, v0=2000, **how).data) < 0.25 * rms(unweighted.data)


def test_the_plain_stack_is_not_faded_but_has_the_warning():
    plain = {"v0": 2000, "smooth": False, "fresnel": 0}
    np.testing.assert_array_equal(warned(sf.crs, noise(), **plain).data, sf.crs(noise(), **plain, fade=False).data)


@pytest.mark.parametrize("smooth", [True, False])
def test_the_later_stages_in_noise(smooth):
    gathers = noise()
    found = warned(sf.crs, gathers, v0=2000, smooth=smooth, angle=True, kn=True, knip=True)
    given = {"v0": 2000, "angle": found.angle, "kn": found.kn, "knip": found.knip}
    np.testing.assert_array_equal(warned(sf.crsstack, gathers, **given, smooth=smooth).data, found.stack.data)
    warned(sf.crsgather, gathers, **given, nh=1)
    other = with_event(gathers, 0.5, 0.1)
    one, two, both = (
        sf.crsstack(data, **given, fdom=25, detail=False).data
        for data in (gathers, other, gathers.with_samples(gathers.data + other.data))
    )
    assert relative_error(one + two, both) < 1e-5


@pytest.mark.parametrize(
    ("offsets", "t0", "noise_level"),
    [(12, 0.6, 0), (12, 0.6, 0.3), (24, 0.6, 2), (1, 0.6, 0), (1, 0.2, 0.02), (12, 0.06, 0), (2, 0.1, 0.02)],
)
def test_one_event_in_an_empty_or_noisy_record_keeps_its_strength(offsets, t0, noise_level):
    """The last four have too few traces, or barely enough, to tell an event from noise."""
    gathers = with_event(noise(offsets), t0, noise_level)
    faded, unweighted = (sf.crs(gathers, v0=2000, fade=fade).data[:, round(t0 / TIME.d)] for fade in (None, False))
    assert faded.mean() > 0.95 * unweighted.mean() > 0.5


@pytest.mark.parametrize(("events", "count"), [(slice(0), 1), (slice(30), 0), (slice(-30, None), 0)])
def test_shares_give_the_same_stack_and_one_warning_or_none(events, count):
    gathers = with_event(noise(4, midpoints=140, time=Axis(100, 0, 0.004)), 0.3, 0.3, events)
    stacks = []
    for shares in (1, 2, 5):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            parts = [crs(gathers, aperture=Aperture(2000), share=Share(k, shares)) for k in range(shares)]
        assert len(said) == count
        stacks.append(np.concatenate([part.stack.data for part in parts]))
    assert max(relative_error(stack, stacks[0]) for stack in stacks[1:]) < 1e-5


@pytest.mark.parametrize(("v0", "count"), [(2000, 0), (3500, 1)])
def test_velocities_at_a_limit_get_one_warning_however_the_line_is_shared(v0, count):
    gathers = with_event(noise(8, midpoints=140, time=Axis(100, 0, 0.004)), 0.3, 0.1)
    for shares in (1, 5):
        with warnings.catch_warnings(record=True, action="always") as said:
            for k in range(shares):
                crs(gathers, aperture=Aperture(v0), share=Share(k, shares))
        assert ["lowest velocity of the search, 2800" in str(warning.message) for warning in said] == [True] * count


def test_a_window_holds_as_many_independent_samples_as_the_band_allows():
    def count(gathers):
        return independent_samples(prestack_grid(gathers, None, Geometry(), Aperture(2000, window=0.1)))

    gathers, random = noise(), np.random.default_rng(0)
    white = random.standard_normal(gathers.data.shape, np.float32)
    tone = np.sin(2 * np.pi * 30 * TIME.values + random.uniform(0, 7, (40, 12, 1)))
    assert count(gathers.with_samples(white)) == pytest.approx(25, rel=0.02)
    assert count(gathers.with_samples(np.float32(tone))) == pytest.approx(2, rel=0.15)
