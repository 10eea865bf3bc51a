"""The kernels of 3-D Kirchhoff time migration, against NumPy."""

import numpy as np
import pytest
from scipy.special import j0

from rsf_py import Axis, Cube
from rsf_py._kernels.jit import as_input
from rsf_py.core.shares import WHOLE
from rsf_py.waves.kirchhoff.curves import heterogeneity
from rsf_py.waves.kirchhoff.rings import BAND, rings_of, sum_rings
from rsf_py.waves.kirchhoff.summation import Reach
from rsf_py.waves.kirchhoff.volume import Speeds, migrated_volume
from tests.helpers import relative_error

RADII = 0.4 * np.arange(20)


def ring_sums(volume, centres, rings):
    """The volume is y × x × BAND."""
    sums = np.zeros((len(centres), len(rings.radii), BAND), np.float32)
    sum_rings(as_input(np.float32(volume)[:, None]), np.array(centres), rings, np.array([len(rings.radii)]), sums)
    return sums


def test_the_ring_sums():
    volume, rings = np.random.default_rng(0).standard_normal((9, 14, BAND)), rings_of(RADII, (1, 1.2), (13, 8), 1.2)
    padded, centres = np.pad(volume, [(13, 13), (13, 13), (0, 0)]), [(0, 0), (13, 4), (6, 8)]
    for (x, y), sums in zip(centres, ring_sums(volume, centres, rings), strict=True):
        circles = np.add.reduceat(padded[13 + y + rings.lags[:, 1], 13 + x + rings.lags[:, 0]], rings.circles[:-1])
        wanted = [w[:n] @ circles[k : k + n] for w, k, n in zip(rings.weights, rings.firsts, rings.counts, strict=True)]
        assert relative_error(sums, np.array(wanted)) < 1e-6


@pytest.mark.parametrize(("cycles", "passed"), [(0, 1), (0.2, 1), (0.45, 1), (0.85, 0)])
def test_a_ring_is_the_integral_of_a_plane_wave(cycles, passed):
    """The traces are half the kernel's spacing apart, so that they sample a wave which it stops."""
    x = 0.5 * np.arange(-25, 26)
    wave = np.cos(2 * np.pi * cycles * (0.8 * x + 0.6 * x[:, None]))
    sums = ring_sums(wave[..., None] + np.zeros(BAND), [(25, 25)], rings_of(RADII, (0.5, 0.5), (50, 50), 1))[0, 1:, 0]
    means = sums / (2 * np.pi * RADII[1:] * RADII[1])
    np.testing.assert_allclose(means, passed * j0(2 * np.pi * cycles * RADII[1:]), atol=0.015)


@pytest.mark.parametrize("steps", [(10, 10), (8, -10)])
def test_the_migration_is_the_plain_sum_over_all_traces(steps):
    """The frequencies are so low that the plain sum aliases nothing."""
    time, random = Axis(150, 0.1, 0.004), np.random.default_rng(0)
    cycles = np.fft.rfftfreq(512)
    spectra = np.fft.rfft(random.standard_normal((11, 14, 512))) * np.exp(-(((cycles - 0.06) / 0.025) ** 2))
    stack = np.fft.irfft(spectra)[..., : time.n] * np.hanning(time.n)
    falls = 8 * np.fft.irfft(np.fft.rfft(stack, 512) * -2j * np.pi * cycles, 8 * 512)[..., : 8 * time.n]

    def velocity(i, j):
        return np.float32(1500 + 2000 * time.values + 20 * i[:, None] - 10 * j[:, None])

    speeds = Speeds(velocity, *velocity(np.array([0, 13]), np.array([10, 0])))
    cube = Cube(np.float32(stack), [time, Axis(14, 0, steps[0]), Axis(11, 0, steps[1])])
    image = migrated_volume(cube, speeds, Reach(20, np.inf, 1), True, WHOLE)[0]
    for i, j in ((0, 0), (6, 5), (13, 9)):
        v = velocity(np.array([i]), np.array([j]))
        shift, wanted = heterogeneity(v, time)[0], 0
        apex, square = time.values / time.d / shift, (2 / time.d / v[0]) ** 2 / shift
        for y, x in np.ndindex(11, 14):
            radius = np.sqrt(apex**2 + square * ((steps[0] * (x - i)) ** 2 + (steps[1] * (y - j)) ** 2))
            taper = np.interp(apex / radius, np.cos(np.radians([80 / 3, 20])), [0, 1])
            weight = abs(np.prod(steps)) * square * apex / radius**2 / (2 * np.pi) * taper**2 * (3 - 2 * taper)
            places = 8 * (np.arange(time.n) + radius - apex)
            wanted += weight * np.interp(places, np.arange(8 * time.n), falls[y, x], right=0)
        assert relative_error(image[j, i], wanted) < 0.02
