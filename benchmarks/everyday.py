"""Small programs as whole commands on a large cube, beside a NumPy script that only copies it.

If RSFROOT names an installation of Madagascar, its programs take their turns too.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import RSF, best_times, report
from rsf_py import Axis, Cube, read, sf, write

COPY = "import numpy; numpy.fromfile('cube.rsf@', 'f4').tofile('out.rsf@')"
AIMS = {
    "attr": 1,
    "window j1=2": 1,
    "stack": 1,
    "mutter v0=1500": 1.5,
    "transp plane=23": 1.5,
    "smooth rect1=9 rect2=3": 1.5,
    "agc rect1=60": 1.5,
    "fft1": 1.5,
    "bandpass flo=8 fhi=50": 2,
    "nmo velocity=velocity.rsf": 2,
    "scale dscale=2": None,
    "clip clip=1": None,
    "pow pow1=2": None,
    "envelope": None,
    "vscan semblance=y v0=1500 dv=50 nv=40": None,
}


def _run(command: list[str], folder: Path) -> None:
    with open(folder / "cube.rsf") as source, open(folder / "out.rsf", "w") as target:
        variables = os.environ | {"DATAPATH": "./"}
        done = subprocess.run(command, stdin=source, stdout=target, stderr=subprocess.PIPE, cwd=folder, env=variables)
    assert not done.returncode, done.stderr[-500:]


def _clear(folder: Path) -> None:
    """Or each command would pay for freeing the last one's output."""
    (folder / "out.rsf@").unlink(missing_ok=True)


def _madagascars(flow: str) -> list[list[str]]:
    """Its command for this flow, or none without an installation."""
    name, *words = shlex.split(flow)
    program = Path(os.environ.get("RSFROOT", ""), "bin", f"sf{name}").absolute()
    return [[str(program), *words]] if os.environ.get("RSFROOT") and program.exists() else []


def _check(flow: str, cube: Cube, velocity: Cube, folder: Path) -> None:
    """Against the same program on two midpoints alone, which does not stream."""
    name, *words = shlex.split(flow)
    if name == "attr":
        assert f"{np.sqrt(np.mean(cube.data**2, dtype=float)):.5g}"[:-1] in (folder / "out.rsf").read_text()
        return
    given: dict[str, object] = {key: value for key, _, value in (word.partition("=") for word in words)}
    if "velocity" in given:
        given["velocity"] = sf.window(velocity, n2=2)
    wanted, found = getattr(sf, name)(sf.window(cube, n3=2), **given).data, read(folder / "out.rsf").data
    np.testing.assert_allclose(found[:, :2] if name == "transp" else found[:2], wanted, rtol=1e-5, atol=1e-5)


def main(tiny: bool = False, only: tuple[str, ...] = ()) -> None:
    axes = [Axis(800, 0, 0.004), Axis(60, 0, 25), Axis(4 if tiny else 1500, 0, 12.5)]
    cube = Cube(np.random.default_rng(0).standard_normal([axis.n for axis in axes[::-1]], np.float32), axes)
    velocity = Cube(np.add.outer(1500 + axes[2].values / 100, 600 * axes[0].values).astype("f4"), axes[::2])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["DATAPATH"] = "./"
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        write(folder / "cube.rsf", cube)
        write(folder / "velocity.rsf", velocity)
        for flow in (flow for flow in AIMS if not only or flow.split()[0] in only):
            commands = [[sys.executable, "-c", COPY], *_madagascars(flow), [RSF, *shlex.split(flow)]]
            rivals, rounds = [partial(_run, own, folder) for own in commands], 2 if flow.startswith("vscan") else 6
            copy, *theirs, ours = best_times(*rivals, rounds=1 if tiny else rounds, before=partial(_clear, folder))
            _check(flow, cube, velocity, folder)
            beside = "".join(f"; {seconds / ours:.1f} times as fast as Madagascar" for seconds in theirs)
            report(f"`{flow}`", f"{ours / copy:.2f} copies of {copy:.2f} s{beside}", str(AIMS[flow] or ""))


if __name__ == "__main__":
    main(only=tuple(sys.argv[1:]))
