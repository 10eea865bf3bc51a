"""Imports are most of the time of an everyday command, so each may import only what is listed here."""

import shlex
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from benchmarks.everyday import AIMS
from rsf_py import Axis, Cube, write

WITH_A_KERNEL = {"agc", "bandpass", "nmo", "vscan"}
WITH_A_TRANSFORM = {"envelope", "fft1", "ricker1", "spectra"}
WITH_TRACE_HEADERS = {"mutter", "nmo", "stack", "vscan"}
HEAVY = """numpy.fft numpy.ma numpy.polynomial numpy.random subprocess rsf_py.geometry rsf_py.operators rsf_py.paper
           rsf_py.plot.render rsf_py.proj rsf_py.view rsf_py.workflow.build""".split()

_LISTING = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "


def _modules_after(code, *arguments):
    done = subprocess.run([sys.executable, "-c", _LISTING + code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.splitlines()[-1].split())


@cache
def _modules_of_numpy():
    return _modules_after("import numpy")


@pytest.mark.parametrize("flow", [*AIMS, "ricker1", "spectra"])
def test_an_everyday_command_imports_only_what_it_needs(flow):
    axes = [Axis(64, 0, 0.004), Axis(9, 0, 25), Axis(3, 0, 12.5)]
    write("cube.rsf", Cube(np.random.default_rng(0).standard_normal((3, 9, 64), np.float32), axes))
    write("velocity.rsf", Cube(np.full((3, 64), 2000, np.float32), axes[::2]))
    name = shlex.split(flow)[0]
    for _ in range(2 if name in WITH_A_KERNEL else 1):  # the first run may have to compile
        modules = _modules_after("from rsf_py.cli.start import main; main()", f"< cube.rsf {flow} > out.rsf")
    added = modules - _modules_of_numpy()
    libraries = {module.partition(".")[0] for module in added} - {*sys.stdlib_module_names, "numpy"}
    assert libraries == ({"rsf_py", "llvmlite"} if name in WITH_A_KERNEL else {"rsf_py"})
    allowed = {"numpy.fft": WITH_A_TRANSFORM, "rsf_py.geometry": WITH_TRACE_HEADERS}
    assert [module for module in HEAVY if module in added and name not in allowed.get(module, ())] == []
