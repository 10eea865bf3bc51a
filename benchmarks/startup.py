"""Time every program on a tiny file, with its kernels already compiled, in units of `python -c "import numpy"`.

The first `crs` on a machine, which compiles its kernels, is timed too. The argument `first` times only that.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import RSF, best_times, report
from rsf_py.core.threads import core_count
from rsf_py.programs.catalogue import all_programs
from tests.sweep.base_calls import base_calls, write_files
from tests.sweep.running import command_of

AIM = 3


def _run(command: list[str], source: str | None, target: str, **variables: str) -> None:
    with open(source or os.devnull) as given, open(target, "w") as made:
        done = subprocess.run(
            command, stdin=given, stdout=made, stderr=subprocess.PIPE, text=True, env=os.environ | variables
        )
    assert not done.returncode, done.stderr


def ratio_of(name: str, rounds: int) -> float:
    words, source, target = command_of(base_calls(all_programs()[name])[0])
    numpy, program = best_times(
        partial(_run, [sys.executable, "-c", "import numpy"], None, os.devnull),
        partial(_run, [RSF, *words[1:]], source, target),
        rounds=rounds,
        before=write_files,
    )
    assert name not in ("attr", "nmo") or os.path.getsize(target)
    return program / numpy


def first_run(name: str, rounds: int) -> None:
    """Report a program's time with an empty cache of kernels, on all cores and on one."""

    def from_nothing(threads: int) -> None:
        with tempfile.TemporaryDirectory() as cache:
            _run([RSF, *words[1:]], source, target, NUMBA_CACHE_DIR=cache, RSF_THREADS=str(threads))

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        words, source, target = command_of(base_calls(all_programs()[name])[0])
        on_all, on_one = best_times(
            partial(from_nothing, core_count()), partial(from_nothing, 1), rounds=rounds, before=write_files
        )
    report(f"The first `{name}`, which compiles", f"{on_all:.1f} s on {core_count()} cores, and {on_one:.1f} s on one")


def main(tiny: bool = False) -> None:
    os.environ["DATAPATH"] = "./"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ratios = {name: ratio_of(name, 1 if tiny else 3) for name in (["attr", "nmo"] if tiny else all_programs())}
    ordered = sorted(ratios, key=ratios.__getitem__, reverse=True)
    print(*(f"{name} {ratios[name]:.2f}" for name in ordered), sep=", ", file=sys.stderr)
    report(f"The median of {len(ratios)} programs", f"{statistics.median(ratios.values()):.2f}", str(AIM))
    report("`attr`, which has no kernel, and `nmo`", f"{ratios['attr']:.2f} and {ratios['nmo']:.2f}", str(AIM))
    above = [f"`{name}` {ratios[name]:.1f}" for name in ordered if ratios[name] > AIM]
    report("Those above the aim", f"{len(above)}, of which the slowest are {', '.join(above[:4])}" if above else "None")
    first_run(*(("attr", 1) if tiny else ("crs", 3)))


if __name__ == "__main__":
    first_run("crs", 3) if sys.argv[1:] == ["first"] else main()
