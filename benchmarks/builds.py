"""The cost of a build itself, and the papers' time and memory from nothing, compiling included.

With names as arguments it builds only those papers.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.timing import RSF, best_times, report
from rsf_py import read

ROOT = Path(__file__).parents[1]
SCONS = [sys.executable, "-m", "SCons", "-Q"]
RESULTS = shutil.ignore_patterns("*.rsf", "*@", "*.plot", "Fig", "review")
AIMS = {
    "crs_spg": "2 minutes, 2 GB",
    "crs_to_depth": "3 minutes",
    "perm": "6 minutes, 4 GB",
    "scattering_marchenko": "10 minutes, 6 GB",
    "crs_powell": "5 minutes",
    "image_srmp": "7 minutes",
}
CHAIN = """
from rsf_py.proj import *
Flow("f0", None, "spike n1=1000 n2=10 k1=300 | smooth rect1=3 | scale dscale=2")
for k in range(1, LENGTH):
    Flow(f"f{k}", f"f{k - 1}", "smooth rect1=3 | scale axis=2 | math output=input+1")
End()
"""
MODELLING = """
from rsf_py.proj import *
Flow("velocity", None, "math n1=SIZE n2=SIZE d1=5 d2=5 output=1500+0.5*x1")
Flow("shots", "velocity", "acoustic sx=50 dsx=4 nsx=32 sz=0 rx=0 drx=5 nrx=SIZE nt=SIZE dt=0.004 freq=20")
Flow("gained", "shots", "pow pow1=1")
End()
"""


def chain(length: int, rounds: int) -> None:
    def build() -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "SConstruct").write_text(CHAIN.replace("LENGTH", str(length)))
            subprocess.run(SCONS, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            assert abs(read(f"{folder}/f{length - 1}.rsf").data.max() - 2) < 1e-6

    def imports() -> None:
        for _ in range(length):
            subprocess.run([sys.executable, "-c", "import numpy"], check=True)

    ours, theirs = best_times(build, imports, rounds=rounds)
    report(f"A chain of {length} three-stage flows", f"{ours / theirs:.2f} of {length} imports of NumPy", "0.2")


def second_checkout(size: int) -> None:
    """The kernels are compiled beforehand, so the first build is not charged for that."""
    with tempfile.TemporaryDirectory() as scratch:

        def build(name: str, size: int) -> tuple[float, str]:
            (folder := Path(scratch, name)).mkdir()
            (folder / "SConstruct").write_text(MODELLING.replace("SIZE", str(size)))
            command, start = (
                [*SCONS, f"cache={scratch}/shared", *["cache_seconds=0"] * (size < 100)],
                time.perf_counter(),
            )
            said = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
            return time.perf_counter() - start, said

        build("warm", 40)
        (first, _), (second, said) = build("first", size), build("second", size)
        assert "from the cache: shots.rsf" in said
        assert (read(f"{scratch}/first/gained.rsf").data == read(f"{scratch}/second/gained.rsf").data).all()
    report("A second checkout with `cache=`", f"{second / first:.2f} of the first build's {first:.0f} s", "seconds")


def resident_gigabytes(process: int) -> float:
    """The peak of a process, plus those of its descendants. It reads Linux's /proc."""
    try:
        status = Path(f"/proc/{process}/status").read_text()
        children = [
            int(c) for task in Path(f"/proc/{process}/task").iterdir() for c in (task / "children").read_text().split()
        ]
        return int(status.split("VmHWM:")[1].split()[0]) * 1024e-9 + sum(map(resident_gigabytes, children))
    except (OSError, IndexError):
        return 0.0


def paper(source: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        name, folder = source.name, Path(scratch, source.name)
        shutil.copytree(source, folder, ignore=RESULTS)
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/cache"}
        start, memory = time.perf_counter(), 0.0
        with subprocess.Popen(SCONS, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as build:
            while build.poll() is None:
                memory = max(memory, resident_gigabytes(build.pid))
                time.sleep(0.2)
        if build.returncode or not any(folder.glob("Fig/*.png")):
            sys.exit(f"{name} did not build")
        report(f"Paper {name}", f"{time.perf_counter() - start:.0f} s, {memory:.1f} GB", AIMS.get(name, ""))
        (idle,) = best_times(lambda: subprocess.run(SCONS, cwd=folder, check=True, stdout=subprocess.DEVNULL))
        report(f"Paper {name}, with nothing to do", f"{idle:.1f} s", "2 s")


def main(tiny: bool = False, only: Sequence[str] = ()) -> None:
    if not only:
        chain(*(3, 1) if tiny else (100, 2))
        second_checkout(50 if tiny else 500)
    if tiny:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([RSF, "new", "study"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
            paper(Path(folder, "study"))
        return
    for name in only or AIMS:
        paper(ROOT / "papers" / name)


if __name__ == "__main__":
    main(only=sys.argv[1:])
