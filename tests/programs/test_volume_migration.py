"""timemig on a volume, against planes and diffractions whose images are known in closed form."""

import numpy as np
import pytest

from rsf_py import Axis, Cube, sf
from rsf_py.core.errors import RsfError, RsfWarning
from rsf_py.core.shares import EmptyShare, Share
from rsf_py.programs.migration.kirchhoff import timemig
from rsf_py.programs.moveout.given_velocity import Pairs
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error

TIME = Axis(90, 0, 0.008, "Time", "s")


def square(dx=25, dy=25, half=700):
    x, y = (
        Axis(2 * int(half / abs(d)) + 1, -d * int(half / abs(d)), d, name, "m") for d, name in ((dx, "X"), (dy, "Y"))
    )
    return [TIME, x, y], x.values + 1j * y.values[:, None]


def event(times, axes, frequency=15):
    return Cube(np.float32(ricker(axes[0].values - times[..., None], frequency)), axes)


def middle_rows(stack, velocity=None, **options):
    """Migrate only the tiles around the middle, and return the image's three traces there, with their row."""
    tiles, row = -(-stack.axes[2].n // 4), stack.axes[2].n // 2
    pairs = Pairs() if velocity else Pairs((2000,))
    image = timemig(stack, velocity=velocity, pairs=pairs, share=Share(row // 4, tiles), **options)
    return image.data[row % 4], row


def noise(nx=9, ny=7, **labels):
    axes = [TIME, Axis(nx, 0, 25, labels.get("x", "X"), "m"), Axis(ny, 0, 25, labels.get("y", "Y"), "m")]
    return Cube(np.random.default_rng(0).standard_normal((ny, nx, TIME.n), np.float32), axes)


@pytest.mark.parametrize(
    ("dip", "azimuth", "dx", "dy"), [(0, 0, 25, 25), (25, 30, 17, -17), (30, 100, 30, 15), (30, 180, 16, 40)]
)
def test_a_plane_moves_up_dip_and_keeps_its_amplitude_and_phase(dip, azimuth, dx, dy):
    (axes, points), cosine = square(dx, dy, 850), np.cos(np.radians(dip))
    axes[0] = Axis(220, 0.1, 0.004)
    vertical = 0.5 + (points * np.exp(-1j * np.radians(azimuth))).real * np.tan(np.radians(dip)) / 1000
    image, row = middle_rows(event(vertical * cosine, axes, 22))
    near = np.abs(axes[1].values) <= 50
    assert relative_error(image[near], event(vertical, axes, 22 * cosine).data[row, near]) < 0.06


def test_a_dipping_plane_lands_within_half_a_sample_where_rays_bend():
    (axes, points), v0, gradient, slope = square(half=900), 1800, 0.8, np.tan(np.radians(30))
    along, x = (points * np.exp(-0.7j)).real, np.linspace(-680, 1500, 600)
    z = 400 + slope * x
    squares = (along[..., None] - x) ** 2 + z**2
    times = 2 / gradient * np.arccosh(1 + gradient**2 * squares / (2 * v0 * (v0 + gradient * z))).min(axis=-1)
    growth = gradient * np.maximum(TIME.values, 1e-3)
    image, _ = middle_rows(event(times, axes), Cube(np.float32(v0 * np.sqrt(np.expm1(growth) / growth)), [TIME]))
    finer = np.fft.irfft(np.fft.rfft(image[len(image) // 2]), 16 * TIME.n)
    assert finer.argmax() * TIME.d / 16 == pytest.approx(2 / gradient * np.log1p(gradient * 400 / v0), abs=TIME.d / 2)


def test_a_diffraction_focuses_at_its_point_and_not_line_by_line():
    axes, points = square(half=400)
    stack = event(np.hypot(0.32, np.abs(points - (50 - 75j)) / 1000), axes)
    whole, by_lines = (sf.timemig(stack, velocities=2000, volume=each).data ** 2 for each in (None, False))
    assert np.unravel_index(whole.sum(axis=2).argmax(), points.shape) == (13, 18)
    assert whole[13, 18] @ TIME.values / whole[13, 18].sum() == pytest.approx(0.32, abs=TIME.d / 2)
    near = np.abs(points - (50 - 75j)) < 80
    assert whole[near].sum() > 0.9 * whole.sum() and by_lines[near].sum() < 0.3 * by_lines.sum()


def test_the_filter_takes_out_the_aliases_of_a_flat_bed():
    axes, points = square(60, 60, 900)
    stack = event(np.full(points.shape, 0.5), axes, 22)
    rough, clean = (middle_rows(stack, antialias=a)[0][15] - stack.data[15, 15] for a in (0, 1))
    assert np.linalg.norm(clean) < 0.1 * min(np.linalg.norm(rough), np.linalg.norm(stack.data[15, 15]))


def test_each_trace_has_its_own_velocity_from_a_coarser_grid():
    axes, points = square(half=150)
    stack, speeds = event(0.4 + points.real / 4000, axes), 2000 + points.real + 2 * points.imag
    full = Cube(np.float32(speeds[..., None] + 0 * TIME.values), axes)
    image = sf.timemig(stack, velocity=full[::-4, ::6, ::10]).data
    assert relative_error(sf.timemig(stack, velocity=full).data, image) < 1e-4
    for j, i in ((2, 9), (11, 3)):
        assert relative_error(image[j, i], sf.timemig(stack, velocities=speeds[j, i]).data[j, i]) < 0.01


@pytest.mark.parametrize("volume", [True, False])
def test_parts_scratch_files_and_threads_change_no_bit(volume, monkeypatch):
    stack, options = noise(6, 23), {"pairs": Pairs((2000,)), "aperture": 60, "volume": volume}
    whole = timemig(stack, **options)
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    monkeypatch.setenv("RSF_THREADS", "3")
    parts = [timemig(stack, **options, share=Share(k, 3)) for k in range(3)]
    np.testing.assert_array_equal(np.concatenate([part.data for part in parts]), whole.data)
    np.testing.assert_array_equal(np.concatenate([part.axes[2].values for part in parts]), whole.axes[2].values)
    with pytest.raises(EmptyShare):
        timemig(stack, **options, share=Share(0, 24))


def test_sections_are_migrated_apart_only_on_request():
    panels = noise(y="Half-offset")
    with pytest.raises(RsfError, match=r"axis 3 is labelled Half-offset.*volume=n"):
        sf.timemig(panels, velocities=2000)
    np.testing.assert_array_equal(
        sf.timemig(panels, velocities=2000, volume=False)[3], sf.timemig(panels[3], velocities=2000)
    )
    with pytest.warns(RsfWarning, match="migrated in 3-D"):
        bare = sf.timemig(Cube(panels.data, [TIME, Axis(9, 0, 25), Axis(7, 0, 25)]), velocities=2000)
    np.testing.assert_array_equal(bare, sf.timemig(panels, velocities=2000, volume=True))


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"label3": "Inline", "unit3": "", "d3": 1}, {}, "axis 3 must be a distance"),
        ({"unit3": "ft"}, {}, "in ft and m"),
        ({"d3": 0}, {}, "axis 3 must be a distance"),
        ({}, {"velocities": 2}, "same units"),
        ({}, {"velocity": 2000 + 0 * noise()[0]}, "it is a line of 9 traces"),
        ({}, {"velocity": 2000 * noise()}, "above 0"),
        ({"o2": 5e5}, {"velocity": 2000 + 0 * noise()}, "x from 0 to 200 .* x from 500000 to 500200"),
    ],
)
def test_refusals(change, options, words):
    with pytest.raises(RsfError, match=words):
        sf.timemig(sf.put(noise(), **change), **options or {"velocities": 2000})
