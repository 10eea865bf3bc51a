"""Small data on which to pick: two events, of 2,000 m/s at 0.4 s and of 2,400 m/s at 0.8 s."""

import numpy as np

from rsf_py import Axis, Cube, sf

TIME, OFFSETS, ALONG = (
    Axis(251, 0, 0.004, "Time", "s"),
    Axis(12, 50, 50, "Offset", "m"),
    Axis(5, 0, 100, "Midpoint", "m"),
)


def gathers():
    arrivals = [np.hypot(time, OFFSETS.values / velocity)[:, None] for time, velocity in ((0.4, 2000), (0.8, 2400))]
    gather = sum(np.exp(-(((TIME.values - arrival) / 0.01) ** 2)) for arrival in arrivals)
    return Cube(np.float32(gather * np.linspace(1, 2, ALONG.n)[:, None, None]), [TIME, OFFSETS, ALONG])


def scan(step=50):
    return sf.vscan(gathers(), v0=1400, dv=step, nv=1400 // step, semblance=True, half=False)
