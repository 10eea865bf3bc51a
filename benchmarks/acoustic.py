"""Our finite differences beside Devito's: the same staggered eighth-order scheme, grid, steps and threads.

Devito has no absorbing layers here, and ours has them inside the same grid. It either shares each shot between the
threads or gives each shot one thread, whichever is faster. A tiny run only checks the results, against plain NumPy if
Devito is not installed.
"""

import importlib.util
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.timing import best_times, report
from rsf_py import Axis, Cube
from rsf_py.core.cube import Array
from rsf_py.core.threads import thread_count
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.finite_difference.activity import everywhere
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.stencils import HALO, MODULUS, WEIGHTS, P
from rsf_py.waves.finite_difference.wavefield import Wavefield
from rsf_py.waves.wavelets import ricker

SPACING, STEP, FASTEST = 10.0, 0.001, 3000


class Problem(NamedTuple):
    """On the cells inside our halo."""

    materials: list[Array]  # the modulus, and the buoyancies along x and along z
    source: tuple[int, int]  # its cell; the pressure is recorded in every cell of that row
    injected: Array  # into the pressure there, at each step


# From the first pressure and the number of threads, to the last pressure and the traces as step × x.
Rival = Callable[[Array, int], tuple[Array, Array]]


def by_devito(problem: Problem) -> Rival:
    import devito

    devito.configuration["log-level"] = "ERROR"
    shape, steps = problem.materials[0].shape, len(problem.injected)
    mesh = devito.Grid(shape, extent=tuple(SPACING * (n - 1) for n in shape))
    places = {"p": devito.NODE, "vx": mesh.dimensions[0], "vz": mesh.dimensions[1]}
    p, vx, vz = (devito.TimeFunction(name=name, grid=mesh, space_order=8, staggered=at) for name, at in places.items())
    modulus, bx, bz = (devito.Function(name=f"m{name}", grid=mesh, staggered=at) for name, at in places.items())
    modulus.data[:], bx.data[:], bz.data[:] = problem.materials
    equations = [
        devito.Eq(vx.forward, vx - STEP * bx * p.dx),
        devito.Eq(vz.forward, vz - STEP * bz * p.dy),
        devito.Eq(p.forward, p - STEP * modulus * (vx.forward.dx + vz.forward.dy)),
    ]
    source, line = (
        devito.SparseTimeFunction(
            name=name, grid=mesh, npoint=len(cells), nt=steps, coordinates=SPACING * np.array(cells)
        )
        for name, cells in (("source", [problem.source]), ("line", [(x, problem.source[1]) for x in range(shape[0])]))
    )
    if problem.injected.any():
        source.data[:, 0] = problem.injected
        equations += source.inject(p.forward, source) + line.interpolate(p.forward)
    operator = devito.Operator(equations, language="openmp")

    def shot(start: Array, threads: int) -> tuple[Array, Array]:
        p.data[0], vx.data[:], vz.data[:] = start, 0, 0
        operator.apply(time_M=steps - 1, nthreads=threads)
        return p.data[steps % 2], line.data

    return shot


def by_numpy(problem: Problem) -> Rival:
    modulus, bx, bz = problem.materials

    def slope(field: Array, axis: int, back: int) -> Array:
        pairs = (np.roll(field, back - k - 1, axis) - np.roll(field, back + k, axis) for k in range(len(WEIGHTS)))
        return np.sum([weight / SPACING * pair for weight, pair in zip(WEIGHTS, pairs, strict=True)], axis=0)

    def shot(start: Array, threads: int) -> tuple[Array, Array]:
        p, vx, vz, traces = start, 0 * start, 0 * start, []
        for injected in problem.injected:
            vx, vz = vx - STEP * bx * slope(p, 0, 0), vz - STEP * bz * slope(p, 1, 0)
            p = p - STEP * modulus * (slope(vx, 0, 1) + slope(vz, 1, 1))
            p[problem.source] += injected
            traces.append(p[:, problem.source[1]])
        return p, np.array(traces)

    return shot


class Contest:
    """In a random medium."""

    def __init__(self, columns: int, rows: int, rival: Callable[[Problem], Rival], rounds: int) -> None:
        self.random, self.rival, self.rounds = np.random.default_rng(0), rival, rounds
        axes = [Axis(rows, 0, SPACING), Axis(columns, 0, SPACING)]
        velocity, density = (Cube(self.random.uniform(1500, FASTEST, (columns, rows)), axes) for _ in range(2))
        self.grid, self.columns = StaggeredGrid(medium_of(velocity, density), 16, False), slice(0, columns)
        self.inner = (slice(HALO, columns + 2 * self.grid.side - HALO), slice(HALO, self.grid.rows - HALO))
        self.materials = [material[self.inner] for material in self.grid.materials(self.columns)]
        self.shape = self.materials[0].shape

    def from_noise(self, steps: int, shots: int, what: str, aim: str = "") -> None:
        """Every cell is updated, and none is denormal."""
        start, scheduler = self.random.standard_normal(self.shape).astype(np.float32), ShotScheduler()
        silence, nowhere = np.zeros((steps, 1), np.float32), np.zeros(0, complex)
        fields = [Wavefield(self.grid, self.columns, STEP, nowhere, False, silence) for _ in range(shots)]
        rivals, results = [self.rival(Problem(self.materials, (0, 0), silence[:, 0])) for _ in fields], {}

        def our_shot(field: Wavefield) -> None:
            field.fields.planes[:, :MODULUS] = 0
            field.fields.planes[:, P][self.inner] = start
            field.activity = everywhere(field.fields)
            field.run(scheduler)

        def theirs_in_turn() -> None:
            for shot in rivals:
                results["theirs"] = shot(start, thread_count())[0]

        def theirs_at_once() -> None:
            with ThreadPoolExecutor(shots) as pool:
                list(pool.map(lambda shot: shot(start, 1), rivals))

        theirs_in_turn()  # Devito cannot compile on several threads
        times = best_times(
            lambda: scheduler.map(our_shot, fields, ""), theirs_in_turn, theirs_at_once, rounds=self.rounds
        )
        centre = tuple(slice(n // 2 - 10, n // 2 + 10) for n in self.shape)  # which no edge has reached
        for field in fields:
            ours = field.fields.planes[:, P][self.inner]
            np.testing.assert_allclose(ours[centre], results["theirs"][centre], atol=2e-3)
        self._report(what, steps * shots, times, aim)

    def from_rest(self, steps: int, what: str) -> None:
        """With a source 30 cells deep, a receiver on every column, and all that we prepare for a shot."""
        scheduler, along, results = ShotScheduler(), self.grid.medium.along, {}
        middle, depth, before = along.n // 2, 30, self.grid.side - HALO
        wavelet = ricker(STEP * np.arange(steps) - 0.05, 25).astype(np.float32)
        cell = (before + middle, before + depth)
        injected = wavelet * self.materials[0][cell] / self.grid.typical_velocity
        their_shot = self.rival(Problem(self.materials, cell, injected))

        def our_shot(_: int) -> None:
            line = along.values + 1j * SPACING * depth
            field = Wavefield(self.grid, self.columns, STEP, line[[middle]], False, wavelet.reshape(-1, 1))
            results["ours"] = field.record(line, False, 1)[0]
            field.prune(line, steps)
            field.run(scheduler)

        def theirs(threads: int) -> None:
            results["theirs"] = their_shot(np.zeros(self.shape, np.float32), threads)[1][:, before:-before]

        ways = (partial(theirs, threads) for threads in (thread_count(), 1))
        times = best_times(lambda: scheduler.map(our_shot, [0], ""), *ways, rounds=self.rounds)
        early = slice(int(2 * depth * SPACING / FASTEST / STEP))  # before anything returns from the top
        wanted = np.asarray(results["theirs"][early])
        np.testing.assert_allclose(results["ours"][early], wanted, atol=1e-3 * np.abs(wanted).max())
        self._report(what, steps, times, "")

    def _report(self, what: str, steps: int, times: list[float], aim: str) -> None:
        ours, theirs, (columns, rows) = times[0], min(times[1:]), self.shape
        name, rate = "Devito" if self.rival is by_devito else "NumPy", columns * rows * steps / theirs / 1e9
        result = f"{theirs / ours:.1f} times {name}, which does {rate:.2f} billion point updates a second"
        report(f"`acoustic` on {columns:,} × {rows:,} points, {what}", result, aim)


def main(tiny: bool = False) -> None:
    rival = by_numpy if tiny and not importlib.util.find_spec("devito") else by_devito
    small = Contest(90, 60, rival, 1) if tiny else Contest(800, 300, rival, 5)
    large = Contest(120, 70, rival, 1) if tiny else Contest(2000, 1000, rival, 5)
    steps = 20 if tiny else 300
    small.from_noise(steps, thread_count(), "a shot to each thread", "2.7 times")
    large.from_noise(steps, thread_count(), "a shot to each thread", "3 times")
    large.from_noise(steps, 1, "one shot on all threads")
    # Long enough for a reflection from the bottom.
    small.from_rest(150 if tiny else 3000, "one shot from rest, with its receivers")


if __name__ == "__main__":
    main()
