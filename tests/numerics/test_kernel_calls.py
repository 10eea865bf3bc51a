"""What passes between Python and machine code."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from rsf_py._kernels.jit import helper
from rsf_py.core import progress


class Pair(NamedTuple):
    values: np.ndarray
    factors: tuple


def weighted(pair, flag):
    total, doubled = 0.0, np.empty(pair.values.shape, pair.values.dtype)
    for i in range(pair.values.shape[0]):
        for j in range(pair.values.shape[1]):
            total += (i + 2 * j) * pair.values[i, j] * pair.factors[0] + pair.factors[1]
            doubled[i, j] = 2 * pair.values[i, j]
    return total, (doubled, not flag), len(doubled)


def test_every_kind_of_argument_gets_its_own_code():
    compiled, table = helper(weighted), np.arange(12.0).reshape(3, 4)
    fixed = np.broadcast_to(table, table.shape)
    cases = [(table, (0.5, 3)), (table.T, (0.5, 3)), (table[::-1, ::2], (np.float64(2), 1)), (fixed, (0.5, 3))]
    cases += [(np.int32(table), (np.float32(0.5), np.int64(-3))), (table[:0], (0.5, 3))]
    for values, factors in 2 * cases:
        found, wanted = (function(Pair(values, factors), True) for function in (compiled, weighted))
        np.testing.assert_equal(found, wanted)
        assert (found[1][0].dtype, found[1][1]) == (values.dtype, False)
        assert sys.getrefcount(found[1][0]) == sys.getrefcount(wanted[1][0])
    assert len(compiled._entries) == 5
    with pytest.raises(Exception, match=">f8"):
        compiled(Pair(table.astype(">f8"), (0.5, 3)), True)


def test_errors_come_back_as_exceptions():
    compiled = helper(lambda count: np.zeros(count))
    assert compiled(2).tolist() == [0, 0]
    for count, error in ((-1, ValueError), (1 << 59, MemoryError), (1 << 70, OverflowError)):
        with pytest.raises(error):
            compiled(count)


def test_what_needs_numbas_own_library_still_runs(monkeypatch):
    def squares(count):
        return [k * k for k in range(count)]

    with pytest.raises(NotImplementedError):
        helper(squares)(3)
    monkeypatch.delenv("RSF_STRICT_KERNELS")
    assert helper(squares)(3) == [0, 1, 4]


def test_compiling_is_announced_once_and_left_out_of_estimates(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(progress, "_has_announced_compiling", False)

    def work():
        for number in range(40):
            if number < 2:
                with progress.compiling(slow=True):
                    now[0] += 1000
            now[0] += 1.01
            yield number

    assert list(progress.with_progress(work(), 40, "search")) == list(range(40))
    assert capsys.readouterr().err.splitlines() == [f"rsf: {progress.COMPILING}", "search: 75%, about 10 s left"]


def test_a_users_numba_code_can_share_what_a_kernel_has_compiled():
    inner = helper(lambda count: np.ones((count, 2, 1), np.int16))
    outer = helper(lambda count: inner(count + 1))
    assert outer(1).shape == (2, 2, 1)
    assert numba.njit(lambda count: outer(count).sum() + np.ones((count, 2, 1), np.int16).sum())(3) == 14
