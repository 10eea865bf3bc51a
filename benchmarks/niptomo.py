"""`niptomo` and `wemva` beside `crs vmig= | dix`, on basins that played no part in choosing their defaults."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.basins import ALONG, DEPTH, WATER, Basin
from benchmarks.timing import report
from rsf_py import Cube, sf
from rsf_py.core.cube import Array

SEEDS = (6, 7, 8)  # the defaults were chosen on 1 to 5
_X, _Z = (2500, 7500), (300, 2000)  # the full fold, with all three lenses
_BLUR = 100  # metres, the standard deviation of a bell


def _columns(velocity: Cube, x: Array) -> Array:
    return velocity.data.take(np.rint((x - velocity.axis(2).o) / velocity.axis(2).d).astype(int), axis=0, mode="clip")


def errors(found: Cube, basin: Basin) -> str:
    """The RMS errors against the velocity without its beds and with them blurred, and that of a depth of 1.8 km."""
    x = ALONG.values[(ALONG.values >= _X[0]) & (ALONG.values <= _X[1])]
    is_scored = (DEPTH.values >= _Z[0]) & (DEPTH.values <= _Z[1])
    velocity, smooth, whole = (_columns(cube, x) for cube in (found, basin.smooth_velocity(), basin.velocity()))
    blurred = smooth * np.exp(gaussian_filter1d(np.log(whole / smooth), _BLUR / DEPTH.d, axis=1))
    sizes = [np.sqrt(np.mean((velocity / true - 1)[:, is_scored] ** 2)) for true in (smooth, blurred)]
    times, true_times = (np.cumsum(1 / values, axis=1) for values in (velocity, whole))
    depths = [
        np.interp(np.interp(1800, DEPTH.values, true), one, DEPTH.values)
        for one, true in zip(times, true_times, strict=True)
    ]
    misplaced = np.sqrt(np.mean((np.array(depths) - 1800) ** 2))
    return f"{sizes[0]:.2%} without the beds, {sizes[1]:.2%} with them, {misplaced:.0f} m"


def image(traces: Cube, headers: Cube, velocity: Cube) -> Array:
    """Migrate on every other column. Return the scored part, gained with depth so that the deep beds count."""
    padded = Cube(_columns(velocity, ALONG.values[::2]), [DEPTH, replace(ALONG, n=ALONG.n // 2 + 1, d=2 * ALONG.d)])
    migrated = sf.shotmig(traces, tfile=headers, velocity=padded, fmin=4, fmax=35, period=2.75, aperture=500)
    return sf.window(sf.pow(migrated, pow1=1), min1=_Z[0], max1=_Z[1], min2=_X[0], max2=_X[1]).data.ravel()


def timed(program: Callable[..., Any], *inputs: Cube, **parameters: Any) -> tuple[Any, float]:
    start = time.process_time()
    return program(*inputs, **parameters), time.process_time() - start


def main(tiny: bool = False, seeds: Sequence[int] = SEEDS) -> None:
    for basin in map(Basin, seeds[:1] if tiny else seeds):
        traces, headers = basin.line(count=6) if tiny else basin.line()
        wanted = dict.fromkeys(("angle", "knip", "coherence"), True)
        made, stacking = timed(sf.crs, traces, v0=WATER, tfile=headers, vmig=True, **wanted)
        interval = sf.dix(made.vmig)
        by_dix = sf.time2depth(interval, velocity=interval, intime=True, hold=True, dz=DEPTH.d, nz=DEPTH.n)
        attributes = {name: getattr(made, name) for name in wanted}
        first, tomography = timed(sf.niptomo, made.stack, v0=WATER, dz=DEPTH.d, nz=DEPTH.n, **attributes)
        last, updating = timed(sf.wemva, traces, velocity=first, tfile=headers, **({"niter": 1} if tiny else {}))

        true_image = image(traces, headers, basin.velocity())
        for name, velocity, aim in (
            ("`dix`", by_dix, ""),
            ("`niptomo`", first, "1.3%"),
            ("then `wemva`", last, "1.1%, 10 m, 0.90"),
        ):
            correlation = np.corrcoef(image(traces, headers, velocity), true_image)[0, 1]
            report(f"Basin {basin.seed}: {name}", f"{errors(velocity, basin)}, correlation {correlation:.2f}", aim)
        report(
            f"Basin {basin.seed}: processor time, beside `crs`",
            f"`niptomo` {tomography / stacking:.2f} times, `wemva` {updating / stacking:.1f} times",
            "`niptomo` under 1",
        )


if __name__ == "__main__":
    main(seeds=[int(word) for word in sys.argv[1:]] or SEEDS)
