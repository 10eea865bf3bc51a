"""One pass over blocks and slabs gives what NumPy does from the whole."""

import numpy as np
import pytest

from rsf_py import Cube
from rsf_py.numerics import statistics


@pytest.mark.parametrize("slab_bytes", ["64", str(1 << 30)])
@pytest.mark.parametrize("kind", [np.float32, np.complex64, np.int32])
@pytest.mark.parametrize("mean", [10, 1e6])
def test_against_numpy(mean, kind, slab_bytes, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    monkeypatch.setattr(statistics, "_BLOCK", 37)
    monkeypatch.setattr(statistics, "_ROW", 8)
    random = np.random.default_rng(0)
    samples = (mean + 99 * random.standard_normal((40, 90))).astype(kind)
    samples[3, :5] = 0
    if kind != np.int32:
        samples[7], samples[20, 4] = np.nan, np.inf
        samples += 1j * samples[::-1, ::-1].real.clip(0, 5) if kind == np.complex64 else 0
    places = np.flatnonzero(np.isfinite(samples))
    usable = samples.ravel()[places].astype(np.result_type(kind, float))
    ordered, summary = np.abs(usable) if kind == np.complex64 else usable, statistics.summary_of(Cube(samples), 3)
    assert (summary.finite, summary.nonzero) == (usable.size, np.count_nonzero(usable))
    wanted = (usable.mean(), usable.var() * usable.size, np.sum(np.abs(usable) ** 3))
    assert (summary.mean, summary.spread, summary.power) == pytest.approx(wanted, rel=1e-10)
    assert summary.largest == (ordered.max(), places[ordered.argmax()])
    assert summary.smallest == (ordered.min(), places[ordered.argmin()])
