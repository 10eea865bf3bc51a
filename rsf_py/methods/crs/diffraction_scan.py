"""The kernel that sums a zero-offset section along the diffraction and along the plane of every dip."""

import numpy as np

from rsf_py._kernels import simd
from rsf_py._kernels.jit import slow_kernel
from rsf_py.core.cube import Array
from rsf_py.methods.crs.semblance import RUN, START, WEIGHT, WEIGHTS, Gather, Nearby, X, select


@slow_kernel
def sums_by_dip(gather: Gather, nearby: Nearby, sines: Array, slownesses: Array) -> tuple[Array, Array, Array]:
    """Return the stacks Σ w u along diffractions as dip × time, three window sums, and Σ w and Σ w² by run.

    The three are the power (Σ w u)² and the energy Σ w × Σ w u² along the diffraction, and the power along the plane.
    `slownesses` has 2 / vmig for each run of samples, in samples per length, or zero to leave the run out. With that as
    s, and the dip θ, the plane is T = t0 + s x sin θ. The diffraction adds (s x cos θ)² to its T².
    """
    runs, half, margin = len(slownesses), gather.half_window, gather.padding
    stacks, weights = np.zeros((len(sines), runs * RUN), np.float32), np.zeros((2, runs), np.float32)
    terms = np.zeros((3, len(sines), runs * RUN + 2 * margin), np.float32)
    samples, starts, x, weight = gather.samples, gather.places[START], gather.table[X], gather.table[WEIGHT]
    shift, last = gather.padding - gather.first_time, gather.padding + gather.length
    for run in range(runs):
        if not slownesses[run]:
            continue
        count = np.uint64(select(gather, nearby, run))
        weights[0, run] = gather.sums[WEIGHTS]
        for k in range(count):
            weights[1, run] += weight[k] * weight[k]
        t0 = simd.counting(gather.first_time + run * RUN)
        for dip in range(len(sines)):
            a = np.float32(slownesses[run] * sines[dip])
            b = np.float32(slownesses[run] ** 2 * (1 - sines[dip] ** 2))
            curved = squares = plane = simd.filled(0)
            for k in range(count):
                linear = simd.clip(t0 + a * x[k], 0, 1e30)
                time = simd.sqrt(linear * linear + b * x[k] * x[k])
                u = simd.interpolate(samples, starts[k], simd.clip(time + shift, 0, last), gather.stride)
                curved, squares = curved + weight[k] * u, squares + weight[k] * u * u
                u = simd.interpolate(samples, starts[k], simd.clip(linear + shift, 0, last), gather.stride)
                plane = plane + weight[k] * u
            simd.store(stacks[dip], run * RUN, curved)
            simd.store(terms[0, dip], margin + run * RUN, curved * curved)
            simd.store(terms[1, dip], margin + run * RUN, squares * gather.sums[WEIGHTS])
            simd.store(terms[2, dip], margin + run * RUN, plane * plane)
    sums = np.zeros((3, len(sines), runs * RUN), np.float32)
    for row in range(3):
        for dip in range(len(sines)):
            for first in range(0, runs * RUN, RUN):
                total = simd.filled(0)
                for lag in range(margin + first - half, margin + first + half + 1):
                    total = total + simd.load(terms[row, dip], lag)
                simd.store(sums[row, dip], first, total)
    return stacks, sums, weights
