"""Time every program on a tiny file, with its kernels already compiled, in units of `python -c "import numpy"`."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import RSF, best_times, report
from rsf_py.programs.catalogue import all_programs
from tests.sweep.base_calls import base_calls, write_files
from tests.sweep.running import command_of

AIM = 3


def _run(command: list[str], source: str | None, target: str) -> None:
    with open(source or os.devnull) as given, open(target, "w") as made:
        done = subprocess.run(command, stdin=given, stdout=made, stderr=subprocess.PIPE, text=True)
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
    report("Those above the aim", ", ".join(above) or "None")


if __name__ == "__main__":
    main()
