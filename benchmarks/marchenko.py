"""`marchenko` beside PyLops, on the reference data and at an equal misfit. A tiny run does without PyLops if need be.

PyLops gets its best case: a frequency-major complex64 kernel of the band alone, matrix products for a batch,
and the fewest iterations with which it comes within 0.002 of our misfit.
Both are timed from their kernels in memory, and again from the traces.
"""

import importlib.util
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.fft

from benchmarks.timing import DATA, best_times, report
from rsf_py import Axis, Cube, read
from rsf_py.core.cube import Array
from rsf_py.core.shares import WHOLE, Share
from rsf_py.methods.marchenko.redatuming import Redatuming
from rsf_py.programs.marchenko.redatuming import marchenko

shot, green, direct, times = (
    read(DATA / f"marchenko/{name}.rsf") for name in ("shot", "green", "direct", "traveltime")
)
(TIME, ALONG), CELLS = green.axes, np.arange(251)
RESPONSE = Cube(np.array(shot.data)[250 + CELLS - CELLS[:, None]], [TIME, ALONG, ALONG])
CODA = (np.abs(ALONG.values) <= 600)[:, None] & (TIME.values > times.data[:, None] + 0.08) & (TIME.values < 1.5)
FREQUENCIES = 300


def misfit(field: Array) -> float:
    one, other = field[CODA].astype(float), green.data[CODA].astype(float)
    return float(np.sqrt(1 - (one @ other) ** 2 / (one @ one) / (other @ other)))


def pylops_operator() -> Any:
    from pylops.waveeqprocessing import Marchenko

    length = 2 * TIME.n - 1
    spectra = scipy.fft.rfft(RESPONSE.data, length, workers=-1)[..., :FREQUENCIES]
    # Its time runs from before zero.
    spectra *= (np.exp(-2j * np.pi * np.arange(FREQUENCIES) * (TIME.n - 1) / length) / np.sqrt(length)).astype(
        np.complex64
    )
    # It transposes what it is given, which makes this frequency-major.
    kernel = np.ascontiguousarray(spectra.transpose(2, 0, 1)).transpose(1, 2, 0)
    return Marchenko(
        kernel,
        dt=TIME.d,
        nt=TIME.n,
        dr=ALONG.d,
        nfmax=FREQUENCIES,
        toff=0.045,
        nsmooth=10,
        dtype="float32",
        fftengine="scipy",
    )


def run_pylops(operator: Any, count: int, iterations: int) -> Array:
    if count == 1:
        fields = operator.apply_onepoint(times.data, G0=np.array(direct.data), greens=True, iter_lim=iterations)
        return (fields[-1] + fields[-2])[:, TIME.n - 1 :]
    many = np.repeat(direct.data[:, None], count, axis=1)
    fields = operator.apply_multiplepoints(
        np.repeat(times.data[:, None], count, 1), G0=many, greens=True, usematmul=True, iter_lim=iterations
    )
    return (fields[-1] + fields[-2])[:, 0, TIME.n - 1 :]


def our_runs(count: int) -> tuple[Callable[[], Cube], Callable[[], object]]:
    """Return a call of the whole program, and a call of the part that follows the making of its kernel."""
    fields, prepared, run = Cube(np.repeat(direct.data[None], count, 0), [TIME, ALONG, Axis(count)]), [], Redatuming.run

    def keep(self: Redatuming, share: Share = WHOLE) -> dict[str, Cube]:
        prepared.append(self)
        return run(self)

    Redatuming.run = keep  # type: ignore[method-assign]
    marchenko(RESPONSE, direct=fields)
    Redatuming.run = run  # type: ignore[method-assign]
    return lambda: marchenko(RESPONSE, direct=fields).green, prepared[0].run


def main(tiny: bool = False) -> None:
    whole_program, from_the_kernel = our_runs(1)
    reached = misfit(whole_program().data[0])
    assert reached < 0.215
    if tiny and not importlib.util.find_spec("pylops"):
        from_the_kernel()
        report("Coda misfit", f"{reached:.3f}", "0.215")
        return
    warnings.simplefilter("ignore")
    operator = pylops_operator()
    iterations = next((n for n in range(1, 10) if misfit(run_pylops(operator, 1, n)) < reached + 0.002), 10)
    report(
        "Coda misfit",
        f"{reached:.3f}; PyLops {misfit(run_pylops(operator, 1, iterations)):.3f} in {iterations} iterations",
        "0.215",
    )
    (setting_up,) = best_times(pylops_operator, rounds=2)
    for count, aim in ((1, "12 times"), (64, "30 times"))[: 1 if tiny else 2]:
        rivals = (*our_runs(count), partial(run_pylops, operator, count, iterations))
        whole, solving, rival = best_times(*rivals, rounds=3 if count == 1 else 1)
        result = f"{rival / solving:.1f} times PyLops from the kernel, and {(rival + setting_up) / whole:.1f} times "
        report(f"{count} focal point{'s' * (count > 1)}", f"{result}from the traces, which takes us {whole:.2f} s", aim)


if __name__ == "__main__":
    main()
