"""The section of the diffractions alone, on events whose times are exact. Any warning fails a test."""

from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf
from rsf_py.core.shares import Share
from rsf_py.methods import crs
from rsf_py.methods.crs.settings.aperture import Aperture
from rsf_py.programs.crs import whole
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error

V, FOOT = 2000.0, 0.3048
TIME, OFFSETS, MIDPOINTS = Axis(140, 0, 0.004), Axis(6, 0, 35), Axis(65, -400, 12.5)
X, H = MIDPOINTS.values[:, None], OFFSETS.values


def point(x, z, midpoints=X):
    times = (np.hypot(midpoints - H - x, z) + np.hypot(midpoints + H - x, z)) / V
    return ricker(TIME.values - times[..., None], 25)


def plane(t0, dip=0.0, midpoints=X):
    times = np.hypot(t0 + 2 * np.sin(dip) * midpoints / V, 2 * H * np.cos(dip) / V)
    return ricker(TIME.values - times[..., None], 25)


def dome(z, radius):
    points = 1j * (z + radius) - 1j * radius * np.exp(1j * np.linspace(-0.6, 0.6, 600))
    times = np.min(np.abs(points - (X - H)[..., None]) + np.abs(points - (X + H)[..., None]), axis=2) / V
    return ricker(TIME.values - times[..., None], 25)


def gathers(samples, noise=0.0, midpoints=MIDPOINTS):
    noise = noise * np.random.default_rng(1).standard_normal(samples.shape)
    return Cube(np.float32(samples + noise), [TIME, OFFSETS, midpoints])


def diffractions(data, **options):
    return sf.crs(data, **{"v0": V, "fdom": 25, **options}, diffractions=True).diffractions.data


@pytest.fixture(scope="module")
def hidden():
    """A diffraction whose apex lies on a reflection five times as strong, and whose flank crosses another."""
    data = gathers(0.2 * point(0, 300) + plane(0.3) + plane(0.46, -0.1), 0.02)
    return data, sf.crs(data, v0=V, fdom=25, diffractions=True, vmig=True, kn=True)


def test_a_weak_diffraction_comes_out_from_under_reflections_and_focuses(hidden):
    made = hidden[1]
    assert relative_error(made.diffractions.data, 0.2 * point(0, 300)[:, 0]) < 0.55
    image = np.abs(sf.timemig(made.diffractions, velocity=made.vmig).data)
    trace, sample = np.unravel_index(image.argmax(), image.shape)
    assert abs(MIDPOINTS.values[trace]) < 13 and abs(TIME.values[sample] - 0.3) < 0.01
    assert image[np.abs(MIDPOINTS.values) > 80].max() < 0.15 * image.max()


@pytest.mark.parametrize("options", [{}, {"dips": 2}, {"smooth": False}])
def test_crossing_diffractions_keep_their_amplitudes(options):
    exact = point(-120, 300) - 0.7 * point(130, 330)
    assert relative_error(diffractions(gathers(exact, 0.05), **options), exact[:, 0]) < 0.5


@pytest.mark.parametrize(
    "beds",
    [plane(0.2) + plane(0.4, 0.25), dome(300, 900), plane(0.3, 0.1) * (np.abs(X - 50) > 40)[..., None]],
    ids=["planes", "dome", "gap"],
)
def test_smooth_beds_give_none(beds):
    assert np.abs(diffractions(gathers(beds))).max() < 0.03


def test_noise_gives_none():
    with pytest.warns(RsfWarning, match="is noise"):
        made = sf.crs(gathers(0 * plane(0.3), 1), v0=V, fdom=25, diffractions=True)
    assert made.diffractions.data.std() < 1e-3


def test_the_other_outputs_do_not_change(hidden):
    data, made = hidden
    plain = sf.crs(data, v0=V, fdom=25, vmig=True, kn=True)
    assert all(np.array_equal(getattr(made, name).data, getattr(plain, name).data) for name in plain._fields)


def test_feet_and_other_amplitudes_give_the_same(hidden):
    data, made = hidden
    axes = [TIME, *(replace(axis, o=axis.o / FOOT, d=axis.d / FOOT) for axis in (OFFSETS, MIDPOINTS))]
    assert (
        relative_error(1e12 * diffractions(Cube(1e-12 * data.data, axes), v0=V / FOOT), made.diffractions.data) < 0.02
    )


def test_the_function_gives_the_same_with_or_without_a_velocity(hidden):
    data, made = hidden
    attributes = crs.find_attributes(data, v0=V, fdom=25)
    assert np.array_equal(crs.diffractions(data, attributes).data, made.diffractions.data)
    assert relative_error(crs.diffractions(data, replace(attributes, vmig=None)).data, made.diffractions.data) < 0.2
    with pytest.raises(RsfError, match="vmig= must be"):
        crs.diffractions(data, replace(attributes, vmig=0 * attributes.vmig))


def test_the_limits_of_time_and_angle_hold():
    found = diffractions(gathers(point(0, 300), 0.05), tmax=0.42, amin=0)
    assert not found[:, TIME.values > 0.421].any()
    assert np.abs(found[MIDPOINTS.values < -100]).max() < 0.1 * np.abs(found[MIDPOINTS.values > 100]).max()


def test_shares_join_to_the_whole():
    line = Axis(160, -1000, 12.5)
    x = line.values[:, None]
    data = gathers(point(-40, 250, x) + plane(0.3, 0.02, x), 0.05, line)
    settings = {"aperture": Aperture(V, fdom=25, xmax=(120,), tmax=0.4), "wanted": frozenset({"diffractions"})}
    one, *parts = (whole.crs(data, **settings, share=share) for share in (Share(), Share(0, 2), Share(1, 2)))
    assert one.diffractions.data.max() > 0.3
    assert relative_error(np.concatenate([part.diffractions.data for part in parts]), one.diffractions.data) < 1e-4


def test_an_aperture_that_is_too_short_gets_a_warning(hidden):
    with pytest.warns(RsfWarning, match="too short to tell a diffraction"):
        diffractions(hidden[0], xmax=30)
