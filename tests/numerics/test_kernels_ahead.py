"""Other processes compile the kernels that a program expects, and nothing depends on their success."""

import importlib
import sys
import time
from pathlib import Path

import pytest

from rsf_py._kernels import jit
from rsf_py._kernels.jit import ahead

SOURCE = """
from rsf_py._kernels.jit import kernel
@kernel
def first(x): return x + 1
@kernel
def later(x): return x * 3
"""


@pytest.fixture
def kernels(monkeypatch):
    """A module of two kernels. Its `compiled_here` lists those that this process compiles."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.syspath_prepend(Path.cwd())
    Path("two_kernels.py").write_text(SOURCE)
    module, machine_code = importlib.import_module("two_kernels"), jit.Compiled.machine_code
    module.compiled_here = []

    def noted(self, arguments):
        module.compiled_here.append(self.__name__)
        return machine_code(self, arguments)

    monkeypatch.setattr(jit.Compiled, "machine_code", noted)
    yield module
    del sys.modules["two_kernels"]


def expecting_both(kernels, processes=1):
    return jit.expecting(lambda: [(kernels.first, (0,)), (kernels.later, (0.0,))], lambda: processes)


def test_an_expected_kernel_comes_from_another_process(kernels):
    with expecting_both(kernels):
        assert kernels.first(1) == 2
        compilers = jit._expectations[-1].compilers
        while not all(code.running() or code.done() for code in compilers._codes.values()):
            time.sleep(0.01)
        assert (kernels.later(1.5), repr(kernels.later(2))) == (4.5, "6")
    assert kernels.compiled_here == ["first", "later"]  # for the whole number, which was not expected
    assert [process.returncode is None for process in compilers._processes] == [False]


@pytest.mark.parametrize(("python", "processes"), [("/no/such/python", 1), ("false", 1), (sys.executable, 0)])
def test_without_other_processes_all_is_compiled_here(kernels, monkeypatch, python, processes):
    monkeypatch.setattr(sys, "executable", python)
    with expecting_both(kernels, processes):
        assert (kernels.first(1), kernels.later(1.5)) == (2, 4.5)
    assert kernels.compiled_here == ["first", "later"]


def test_no_process_is_started_for_a_kernel_that_is_ready(kernels, monkeypatch):
    kernels.later(1.0)
    monkeypatch.setattr(ahead, "_start_process", pytest.fail)
    with expecting_both(kernels):
        assert kernels.first(1) == 2
