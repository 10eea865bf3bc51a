"""The one-way programs know their need of memory before they extrapolate anything."""

import tracemalloc

import pytest

from rsf_py import RsfError, sf
from rsf_py.numerics import memory
from rsf_py.waves.oneway.extrapolation import Extrapolator

pytestmark = pytest.mark.filterwarnings("ignore::rsf_py.core.errors.RsfWarning")


def noise(**axes):
    return sf.noise(sf.math(**axes, output="0"), seed=1)


LINE = {"n1": 51, "d1": 20, "n2": 201, "d2": 20}
VOLUME = {"n1": 21, "d1": 20, "n2": 30, "d2": 20, "n3": 30, "d3": 20}
SHOTS = {"n1": 125, "d1": 0.008, "n2": 24, "d2": 40, "o2": -920, "n3": 8, "o3": 1000, "d3": 200}
CALLS = {
    "shotmig": lambda v: sf.shotmig(noise(**SHOTS), velocity=v, fmax=8, nh=121),
    "bornmod": lambda v: sf.bornmod(noise(**LINE), velocity=v, like=noise(**SHOTS), fmax=8),
    "lsmig": lambda v: sf.lsmig(noise(**SHOTS), velocity=v, fmax=8, niter=1),
    "focusscan": lambda v: sf.focusscan(noise(**SHOTS), velocity=v, fmax=4, nh=121, ns=2),
    "wemva to focus": lambda v: sf.wemva(noise(**SHOTS), velocity=v, fmax=25, niter=1, method="focus"),
    # The rays take memory by the points that are picked, which is not known beforehand. oz= keeps those few.
    "wemva to flatten": lambda v: sf.wemva(noise(**SHOTS), velocity=v, fmax=25, niter=1, oz=850),
    "perm": lambda v: sf.perm(noise(**LINE, n3=11, o3=-100, d3=20), velocity=v, fmax=25, rotate=False, source=True),
    "ermod": lambda _: sf.ermod(noise(**VOLUME), velocity=sf.math(**VOLUME, output="1900+0.05*x2"), fmax=20),
    "ermig": lambda _: sf.ermig(
        noise(**VOLUME | {"n1": 60, "d1": 0.008}), velocity=sf.math(**VOLUME, output="1900+0.05*x2"), fmax=20
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_run_that_fits_is_allowed_and_one_that_does_not_is_refused_at_once(name, monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "1")
    velocity = sf.math(**LINE, output="1900+0.01*x2+0.1*x1")
    CALLS[name](velocity)  # for its imports and kernels

    def peak_within(limit):
        monkeypatch.setattr(memory, "bytes_left", lambda swap: {"here": limit - tracemalloc.get_traced_memory()[0]})
        tracemalloc.start()
        try:
            CALLS[name](velocity)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(memory, "_ALWAYS_AVAILABLE", 0)
    peak = peak_within(1e12)
    peak_within(1.05 * peak)
    monkeypatch.setattr(Extrapolator, "tune", lambda *_: pytest.fail("the work began"))
    with pytest.raises(RsfError, match="not enough memory"):
        peak_within(0.7 * peak)
