"""`mme` beside plainer ways to solve its own equations: the same kernel, solver and tolerance, on one shot."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.timing import best_times, report
from rsf_py import Axis, Cube, sf
from rsf_py.core.cube import Array
from rsf_py.core.threads import blas_threads, thread_count
from rsf_py.methods.marchenko.elimination import Elimination, Settings
from rsf_py.methods.marchenko.schemes import Stopping
from rsf_py.programs.marchenko.elimination import mme

DEFAULTS = Settings(Stopping(30, 0.01), False, None, None, None, 0.05, None)


def flat_layers(positions: int, samples: int) -> tuple[Cube, Cube]:
    """Return the response of four strong interfaces, and its middle shot with a Ricker wavelet."""
    reach, cells = 20 * (positions - 1), np.arange(positions)
    velocity = sf.math(n1=101, d1=10, n2=2 * reach // 10 + 1, o2=-reach, d2=10, output="2000")
    density = sf.math(velocity, output="1000+900*(sign(x1-205)-sign(x1-385)+sign(x1-645)-sign(x1-855))")
    spike = sf.bandpass(sf.spike(n1=121, d1=0.004, o1=-0.24, k1=61, mag=500), fhi=45, nphi=16)
    wide = sf.acoustic(
        velocity, density=density, wavelet=spike, source="dipole", sx=0, sz=0, rx=-reach, drx=20,
        nrx=2 * positions - 1, nt=samples, dt=0.004,
    ).with_rank(2)  # fmt: skip
    time, along = wide.axes[0], Axis(positions, 0, 20)
    response = Cube(wide.data[positions - 1 + cells - cells[:, None]], [time, along, along])
    return response, sf.ricker1(Cube(response.data[positions // 2], [time, along]), frequency=15).with_rank(3)


def from_cold(method: Elimination, at_once: int, every_sample: bool = False) -> Array:
    """Solve each truncation time from a first guess of zero."""
    usual = method.truncations
    if every_sample:
        method.truncations = replace(method.time, o=0.0)
    d = method.gathers(np.zeros(at_once, int))
    blended = np.zeros_like(d)
    with blas_threads(thread_count()):
        for truncations in method.truncations.values.reshape(-1, at_once):
            blended += method.blend(truncations) * method.echo(d, truncations, 0 * d)
    method.truncations = usual
    return method.primaries(0, blended.sum(axis=2))


def main(tiny: bool = False) -> None:
    response, shot = flat_layers(*((31, 200) if tiny else (201, 500)))
    method = Elimination(response, shot, DEFAULTS)
    primaries = method.run().data
    rivals = {
        "Against every time sample, one at a time from cold": partial(from_cold, method, 1, True),
        "Against its own truncation times, one at a time from cold": partial(from_cold, method, 1),
        "Against those times, 16 at once from cold": partial(from_cold, method, 16),
    }
    for what, rival in rivals.items():
        difference = np.linalg.norm(rival() - primaries) / np.linalg.norm(shot.data)
        assert difference < 0.03
        seconds, rival_seconds = best_times(method.run, rival, rounds=1 if tiny else 2)
        report(what, f"{rival_seconds / seconds:.1f} times as fast, and the results differ by {100 * difference:.1f}%")
    (whole,) = best_times(lambda: mme(response, shots=shot), rounds=1 if tiny else 3)
    report("The whole program, for one shot", f"{whole:.2f} s")


if __name__ == "__main__":
    main()
