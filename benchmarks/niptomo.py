"""`niptomo` beside `crs vmig= | dix`, on other basins than those on which its defaults were chosen."""

import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.basins import ALONG, DEPTH, WATER, Basin
from benchmarks.timing import report
from rsf_py import Cube, sf

SEEDS = (3, 4)  # the defaults were chosen on 1, 2 and 5
_X, _Z = (2500, 7500), (300, 2000)  # the full fold, with all three lenses
_BLUR = 100  # metres, the standard deviation of a bell


def errors(found: Cube, basin: Basin) -> str:
    """The RMS errors against the velocity without its beds and with them blurred, and that of a depth of 1.8 km."""
    x = ALONG.values[(ALONG.values >= _X[0]) & (ALONG.values <= _X[1])]
    is_scored = (DEPTH.values >= _Z[0]) & (DEPTH.values <= _Z[1])
    velocity, smooth, whole = (
        cube.data.take(np.rint((x - cube.axis(2).o) / cube.axis(2).d).astype(int), axis=0, mode="clip")
        for cube in (found, basin.smooth_velocity(), basin.velocity())
    )
    blurred = smooth * np.exp(gaussian_filter1d(np.log(whole / smooth), _BLUR / DEPTH.d, axis=1))
    sizes = [np.sqrt(np.mean((velocity / true - 1)[:, is_scored] ** 2)) for true in (smooth, blurred)]
    times, true_times = (np.cumsum(1 / values, axis=1) for values in (velocity, whole))
    depths = [
        np.interp(np.interp(1800, DEPTH.values, true), one, DEPTH.values)
        for one, true in zip(times, true_times, strict=True)
    ]
    misplaced = np.sqrt(np.mean((np.array(depths) - 1800) ** 2))
    return f"{sizes[0]:.2%} without the beds, {sizes[1]:.2%} with them, {misplaced:.0f} m"


def score(basin: Basin, stack: Cube, vmig: Cube, attributes: dict[str, Any]) -> float:
    """Report both velocities, and return the seconds that niptomo took."""
    interval = sf.dix(vmig)
    by_dix = sf.time2depth(interval, velocity=interval, intime=True, hold=True, dz=DEPTH.d, nz=DEPTH.n)
    report(f"Basin {basin.seed}: `dix`", errors(by_dix, basin))
    start = time.process_time()
    found = sf.niptomo(stack, v0=WATER, dz=DEPTH.d, nz=DEPTH.n, **attributes)
    seconds = time.process_time() - start
    report(f"Basin {basin.seed}: `niptomo`", errors(found, basin), "1.3% without the beds")
    return seconds


def main(tiny: bool = False, seeds: Sequence[int] = SEEDS) -> None:
    for basin in map(Basin, seeds[:1] if tiny else seeds):
        traces, headers = basin.line(count=12) if tiny else basin.line()
        start = time.process_time()
        made = sf.crs(traces, v0=WATER, tfile=headers, angle=True, knip=True, coherence=True, vmig=True)
        stacking = time.process_time() - start
        seconds = score(
            basin, made.stack, made.vmig, {name: getattr(made, name) for name in ("angle", "knip", "coherence")}
        )
        report(
            f"Basin {basin.seed}: processor time",
            f"{seconds / stacking:.2f} of the {stacking:.0f} s of `crs`",
            "Under 1",
        )


if __name__ == "__main__":
    main(seeds=[int(word) for word in sys.argv[1:]] or SEEDS)
