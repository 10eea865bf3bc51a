"""The kernel that smooths along events, against plain NumPy."""

import numpy as np
import pytest

from rsf_py.methods.crs import clustering

FIRST, STEP, REACH, HALF = 40.0, 10.0, 55.0, 4
SCALES = np.array([1 / 0.08, 0, 1 / 6e-4])


def agreements(candidates, centre):
    return np.clip(1 - np.sum(((candidates[:, :3] - centre) * SCALES) ** 2, axis=1), 0, 1) ** 2 * candidates[:, 3]


def cluster_means(candidates, dips):
    candidates, result = np.array(candidates).reshape(-1, 4), np.zeros((dips, 4))
    stride = max(-(-len(candidates) // clustering.SEEDS), 1)
    for dip in range(dips if len(candidates) else 0):
        seeds = [candidates[k + candidates[k : k + stride, 3].argmax(), :3] for k in range(0, len(candidates), stride)]
        support = [agreements(candidates, seed).sum() for seed in seeds]
        if max(support) <= clustering.LEAST_SUPPORT * result[0, 3]:
            break
        centre = seeds[np.argmax(support)]
        for _ in range(2):
            weights = agreements(candidates, centre)
            centre = weights @ candidates[:, :3] / weights.sum()
        result[dip] = *centre, weights.sum()
        candidates[np.abs(candidates[:, 0] - centre[0]) * SCALES[0] < 1, 3] = 0
    return result


def plain(given, midpoint):
    dips, midpoints, length, _ = given.shape
    arrived = [[] for _ in range(length)]
    for other, dip, sample in np.ndindex(midpoints, dips, length):
        x, t0, (a, b, c, weight) = (midpoint - other) * STEP, FIRST + sample, given[dip, other, sample].astype(float)
        time = np.sqrt((t0 + a * x) ** 2 + t0 * b * x**2)
        slope, landing = ((t0 + a * x) * a + t0 * b * x) / time, int(np.floor(time - FIRST + 0.5))
        if weight > 0 and abs(x) < REACH and 0 <= landing < length:
            nip = max(t0 * c + (a**2 - slope**2) * np.clip(b / c, 0, 1), t0 * c / 4) / time
            arrived[landing].append((slope, (t0 * b + a**2 - slope**2) / time, nip, weight * (1 - (x / REACH) ** 2)))
    means, result = np.array([cluster_means(candidates, dips) for candidates in arrived]), []
    for sample in range(length):
        along = means.copy()
        along[..., 3] *= np.maximum(1 - np.abs(np.arange(length) - sample) / (HALF + 1), 0)[:, None]
        along = along.swapaxes(0, 1).reshape(-1, 4)
        result.append(cluster_means(along[along[:, 3] > 0], dips))
    return np.array(result)


@pytest.mark.parametrize("dips", [1, 2])
@pytest.mark.parametrize("midpoint", [0, 6, 12])
def test_smooth_operators(dips, midpoint):
    random = np.random.default_rng(dips)
    given = np.float32(random.uniform([-0.02, -2e-4, 4e-4, -0.3], [0.02, 6e-4, 8e-4, 1], (dips, 13, 30, 4)))
    given[..., 0] += random.choice([-0.1, 0.1], given.shape[:3])
    window = clustering.SmoothingWindow(
        FIRST, STEP, np.full(30, REACH), HALF, np.full(30, SCALES[0]), np.full(30, SCALES[2])
    )
    np.testing.assert_allclose(
        clustering.smooth_operators(given, midpoint, window), plain(given, midpoint), rtol=1e-3, atol=1e-7
    )
