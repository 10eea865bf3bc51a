import math

import numpy as np
import pytest

from rsf_py._kernels import cells, fft, simd
from rsf_py._kernels.jit import kernel
from tests.helpers import relative_error

RANDOM = np.random.default_rng(0)
LENGTHS = sorted({fft.fast_length(n) for n in range(1, 2600, 8)})


@kernel
def run_stages(stages, adding, twiddles, entries, table, weights, source, work, target):
    simd.run_stages(stages, adding, twiddles, entries, table, weights, source, work, target)


@kernel
def run_cell_stages(stages, adding, twiddles, entries, table, weights, source, work, target):
    simd.run_cell_stages(stages, adding, twiddles, entries, table, weights, source, work, target)


def noise(*shape):
    return RANDOM.standard_normal(shape) + 1j * RANDOM.standard_normal(shape)


@pytest.mark.parametrize("length", [8, 9, 50, 54, 750, 810, 1152, 2250])
def test_a_plan_without_weights_takes_any_smooth_length(length):
    plan, signal, response = fft.planned([length], weighted=False), noise(length, 8), noise(length, 8)
    table, source, work = fft.in_lanes(np.array([response, signal, 0 * signal]))[..., 0, :]
    for which, within in ((fft.BEGIN, source), (fft.BRANCH, work)):
        run_stages(plan.stages[which], 0, plan.twiddles, plan.order, table, table[:, :1].copy(), source, within, within)
    wanted = length * np.fft.ifft(np.fft.fft(signal, axis=0) * response, axis=0)
    assert relative_error(fft.from_lanes(work), wanted) < 1e-6


@pytest.mark.parametrize("shape", [*((n,) for n in LENGTHS), (64, 80), (80, 96), (96, 64), (128, 48), (48, 640)])
@pytest.mark.parametrize(("lanes", "runner"), [(8, run_stages), (cells.LANES, run_cell_stages)], ids=["eight", "cells"])
def test_every_list_of_stages_against_numpy(shape, lanes, runner):
    plan, size, axes = fft.planned(shape, lanes=lanes), math.prod(shape), tuple(range(len(shape)))
    signal, filters, weights = noise(size, lanes), noise(2, size, lanes), np.float32(RANDOM.random((2, size, 1)))
    weights[weights < 0.3] = 0  # such cells are skipped
    tables = fft.in_lanes(filters, lanes)[..., 0, :]

    def filtered(values, k):
        spectrum = np.fft.fftn(values.reshape(*shape, lanes), axes=axes) * filters[k].reshape(*shape, lanes)
        return size * np.fft.ifftn(spectrum, axes=axes).reshape(size, lanes)

    def run(which, k, source, work, target):
        runner(plan.stages[which], k, plan.twiddles, plan.order, tables[k], weights[k], source, work, target)

    def check(found, wanted):
        assert relative_error(fft.from_lanes(found), wanted) < 1e-6

    first, second, source, work, target = fft.in_lanes(np.array([signal] * 5), lanes)[..., 0, :]
    run(fft.FILTER_AND_WEIGH, 0, first, first, first)
    check(first, weights[0] * filtered(signal, 0))
    run(fft.WEIGH_AND_FILTER, 0, second, second, second)
    check(second, filtered(weights[0] * signal, 0))
    for k in (0, 1):
        run(fft.MERGE, k, source, work, target)
    run(fft.END, 0, target, target, target)
    check(target, sum(filtered(weights[k] * signal, k) for k in (0, 1)))
    run(fft.BEGIN, 0, source, source, source)
    for k in (0, 1):
        run(fft.BRANCH, k, source, work, target)
    check(target, sum(weights[k] * filtered(signal, k) for k in (0, 1)))
