"""What it costs `marchenko` to make its own direct waves and to find the scale, on the reference data."""

import warnings
from functools import partial

import numpy as np

from benchmarks.marchenko import ALONG, RESPONSE, TIME, direct, misfit
from benchmarks.timing import best_times, report
from rsf_py import Axis, Cube
from rsf_py.programs.marchenko.redatuming import FocalPoints, marchenko

DEPTH, FOCUS = Axis(1200, 0, 1), 880
LAYERS = np.array([1900, 2200, 2050, 2500], np.float32)[np.searchsorted([360, 640, 1080], DEPTH.values, "right")]
VELOCITY = Cube(np.stack([LAYERS, LAYERS]), [DEPTH, Axis(2, ALONG.o, ALONG.last - ALONG.o)])


def main(tiny: bool = False) -> None:
    warnings.simplefilter("ignore")
    for factor in (0.5, 2)[: 1 if tiny else 2]:
        spoilt = RESPONSE.with_samples(factor * RESPONSE.data)
        green = marchenko(spoilt, velocity=VELOCITY, points=FocalPoints(FOCUS, 0)).green
        error, reached = abs(float(green.header["scale"]) * factor - 1), misfit(green.data[0])
        assert error < 0.1
        assert reached < 0.22
        report(f"R times {factor:g}", f"the scale is off by {error:.1%}; coda misfit {reached:.3f}", "10%; near 0.21")
    if tiny:
        return
    count = 64
    given = Cube(np.repeat(direct.data[None], count, 0), [TIME, ALONG, Axis(count)])
    from_velocity = partial(marchenko, RESPONSE, velocity=VELOCITY, points=FocalPoints(FOCUS, -378, 12, count))
    plain, modelled, whole = best_times(
        partial(marchenko, RESPONSE, direct=given), partial(from_velocity, scale=1), from_velocity
    )
    report(f"{count} focal points from a velocity", f"{modelled / plain:.1f} times the time with `direct=`")
    report("The same, and the scale", f"{whole / plain:.1f} times, which is {whole:.1f} s")


if __name__ == "__main__":
    main()
