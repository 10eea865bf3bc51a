import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from rsf_py import Axis, Cube
from rsf_py._kernels import simd
from rsf_py._kernels.jit import kernel
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.finite_difference import staggered_grid
from rsf_py.waves.finite_difference.acoustic_kernel import Snapshots, propagate, sweeps_for, take_sweeps
from rsf_py.waves.finite_difference.activity import everywhere
from rsf_py.waves.finite_difference.deadlines import deadlines, spread_arrivals
from rsf_py.waves.finite_difference.scheduler import ShotScheduler
from rsf_py.waves.finite_difference.staggered_grid import StaggeredGrid
from rsf_py.waves.finite_difference.stencils import HALO, KEEP, MODULUS, WEIGHTS, P
from rsf_py.waves.finite_difference.wavefield import NO_SNAPSHOTS, Wavefield
from rsf_py.waves.wavelets import ricker
from tests.helpers import PATIENCE, ROOT, relative_error


def shot(columns=150, rows=90, layer=6, free=False, dipole=False, steps=150):
    """In a random medium, with the traces that it will fill."""
    random, axes = np.random.default_rng(0), [Axis(rows, 0, 8), Axis(columns, 0, 10)]
    velocity, density = (Cube(np.float32(random.uniform(1500, 3000, (columns, rows))), axes) for _ in range(2))
    grid = StaggeredGrid(medium_of(velocity, density), layer, free)
    strengths = np.float32(ricker(np.arange(steps) - 20.0, 0.05)).reshape(-1, 1)
    field = Wavefield(grid, slice(0, columns), 0.9 * grid.longest_step, np.array([93 + 21j]), dipole, strengths)
    return field, field.record(np.linspace(0, 10 * columns - 10, 12) + 30j, True, 3)


def stirred(**settings):
    field, traces = shot(**settings)
    inner = slice(HALO, field.columns.stop + 2 * field.grid.side - HALO), slice(HALO, field.fields.bottom)
    pressure = field.fields.planes[:, P][inner]
    pressure[:] = np.random.default_rng(2).standard_normal(pressure.shape)
    field.activity = everywhere(field.fields)
    return field, traces, inner


def arguments(field, snapshots=NO_SNAPSHOTS):
    sweeps, _ = sweeps_for(field.fields, len(field.sources.strengths))
    return field.fields, field.activity, field.sources, field.receivers, snapshots, sweeps


def assert_same(one, other):
    np.testing.assert_array_equal(one[0].fields.planes, other[0].fields.planes)
    np.testing.assert_array_equal(one[1], other[1])
    assert one[1].any()


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize(("columns", "layer"), [(30, 6), (31, 7), (32, 12), (33, 9)])
def test_the_kernel_against_plain_numpy(free, columns, layer):
    field, _, inner = stirred(columns=columns, layer=layer, free=free, steps=21)
    field.sources.strengths[:] = 0
    grid, (modulus, buoyancy_x, buoyancy_z) = field.fields, field.grid.materials(field.columns)
    start = grid.planes[:, :MODULUS].transpose(1, 0, 2).astype(float)

    def difference(values, axis, back):
        return sum(
            w * (np.roll(values, back - k - 1, axis) - np.roll(values, back + k, axis)) for k, w in enumerate(WEIGHTS)
        )

    def by_numpy(along_x):
        p, px, vx, vz = start.copy()
        (keep_x, gain_x, keep_vx, gain_vx), (keep_z, gain_z, keep_vz, gain_vz) = along_x[:, :, None], grid.along_z
        for _ in range(21):
            vx[inner] = (keep_vx * vx - gain_vx * buoyancy_x * difference(p, 0, 0))[inner]
            vz[inner] = (keep_vz * vz - gain_vz * buoyancy_z * difference(p, 1, 0))[inner]
            vz[:, 4:8] = free * vz[:, 11:7:-1]
            pz = keep_z * (p - px) - gain_z * modulus * difference(vz, 1, 1)
            px[inner] = (keep_x * px - gain_x * modulus * difference(vx, 0, 1))[inner]
            p[inner] = (px + pz)[inner]
            if free:
                p[:, 8], p[:, 5:8] = 0, -p[:, 11:8:-1]
        return p

    field.run(ShotScheduler())
    assert relative_error(grid.planes[:, P], by_numpy(grid.along_x)) < 1e-5
    assert relative_error(grid.planes[:, P], by_numpy(np.roll(grid.along_x, 1, axis=1))) > 1e-2


@kernel
def in_sixteen_lanes(grid, activity, sources, receivers, snapshots, sweeps):
    take_sweeps(simd.of_width(16), grid, activity, sources, receivers, snapshots, sweeps)


@kernel
def in_eight_lanes(grid, activity, sources, receivers, snapshots, sweeps):
    take_sweeps(simd.of_width(8), grid, activity, sources, receivers, snapshots, sweeps)


@kernel
def lanes():
    return simd.width(simd.widest())


def test_the_width_of_the_vectors_changes_no_bit():
    other_width = {8: in_sixteen_lanes, 16: in_eight_lanes}[lanes()]
    for rows, layer, free in [(90, 6, False), (82, 12, False), (75, 17, True), (5, 4, False), (70, 6, True)]:
        native, other = (shot(60, rows, layer, free) for _ in range(2))
        for (field, _), function in ((native, propagate), (other, other_width)):
            field.prune(np.array([200 + 30j]), 150)
            function(*arguments(field))
        assert_same(native, other)


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("dipole", [False, True])
def test_leaving_out_cells_at_rest_changes_no_bit(free, dipole):
    lazy, whole, hasty = (shot(free=free, dipole=dipole) for _ in range(3))
    whole[0].activity = everywhere(whole[0].fields)
    hasty[0].activity = hasty[0].activity._replace(quiet=1e-6)
    for field, _ in (lazy, whole, hasty):
        field.run(ShotScheduler())
    assert_same(lazy, whole)
    assert not np.array_equal(hasty[1], whole[1])
    reached = lazy[0].activity.reached
    assert 0 < np.count_nonzero(reached[:, 0] < reached[:, 1]) < 0.9 * len(reached)


@pytest.mark.parametrize("threads", [2, 7])
def test_threads_that_share_a_shot_change_no_bit(threads):
    alone, shared = (shot(300, 40, steps=700) for _ in range(2))
    for field, _ in (alone, shared):
        field.prune(np.array([900 + 30j]), 700)
    propagate(*arguments(alone[0]))
    given = arguments(shared[0])
    team = [threading.Thread(target=propagate, args=given, daemon=True) for _ in range(threads)]
    for thread in team:
        thread.start()
    team[-1].join(PATIENCE)  # any one of them returns only when all is done
    assert_same(alone, shared)


def test_snapshots_are_kept_and_then_correlated_in_reverse():
    frames, wanted = np.zeros((4, 20, 16), np.float32), []
    for steps in (10, 20, 30, 40):
        field, _ = shot(40, 30, steps=steps)
        field.run(ShotScheduler())
        wanted.append(field.fields.planes[21:41, P, 16:32])
    snapshots = Snapshots(frames, NO_SNAPSHOTS.image, (21, 16), 10)
    shot(40, 30, steps=55)[0].run(ShotScheduler(), snapshots)
    np.testing.assert_array_equal(frames, wanted)
    image = np.zeros((20, 16), np.float32)
    shot(40, 30, steps=55)[0].run(ShotScheduler(), snapshots._replace(image=image))
    assert relative_error(image, (frames * frames[::-1]).sum(axis=0)) < 1e-6
    assert relative_error(image, (frames * frames).sum(axis=0)) > 0.1


def test_snapshots_of_changes_leave_out_the_damping():
    def pressure(steps):
        field, _ = shot(40, 30, steps=steps)
        field.run(ShotScheduler())
        return field.fields.planes[8:48, P, 8:40]

    before, after = (np.array([pressure(steps - back) for steps in (20, 40, 60)]) for back in (1, 0))
    grid, frames, image = shot(40, 30)[0].fields, np.zeros_like(after), np.zeros_like(after[0])
    snapshots = Snapshots(frames, NO_SNAPSHOTS.image, (8, 8), 20, of_changes=True)
    for each in (snapshots, snapshots._replace(image=image)):
        shot(40, 30, steps=65)[0].run(ShotScheduler(), each)
    assert relative_error(frames, after - grid.along_x[KEEP, 8:48, None] * before) < 1e-6
    assert relative_error(image, (frames[::-1] * (after - grid.along_z[KEEP, 8:40] * before)).sum(axis=0)) < 1e-5
    assert relative_error(image, (frames[::-1] * (after - before)).sum(axis=0)) > 1e-3


@pytest.mark.parametrize("free", [False, True])
def test_folding_is_the_adjoint_of_padding(free):
    grid, columns, random = shot(40, 30, free=free)[0].grid, slice(3, 20), np.random.default_rng(0)
    x = random.standard_normal((40, 30))
    y = random.standard_normal(grid.padded(x, columns).shape)
    assert np.vdot(grid.padded(x, columns), y) == pytest.approx(np.vdot(x[columns], grid.folded(y, columns)))


def test_idle_threads_join_the_last_item(monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "3")
    for count in (1, 5):
        scheduler, all_three = ShotScheduler(), threading.Barrier(3, timeout=PATIENCE)

        def work(number, scheduler=scheduler, all_three=all_three, last=count - 1):
            if number == last:
                scheduler.share(all_three.wait, 3)
            return number**2

        assert scheduler.map(work, range(count), "") == [number**2 for number in range(count)]


def test_threads_without_room_for_an_item_help_with_every_one(monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "3")
    scheduler, all_three = ShotScheduler(), threading.Barrier(3, timeout=PATIENCE)
    assert scheduler.map(lambda _: scheduler.share(all_three.wait, 3), range(4), "", at_once=1) == [None] * 4
    with pytest.raises(ZeroDivisionError):
        scheduler.map(lambda item: 1 / item, [1, 0, 2], "", at_once=1)


def test_the_first_failure_is_raised_and_no_thread_is_left_waiting(monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "4")
    for items in ([0], [1, 0, "a"], [1, 0, *["a"] * 20]):
        with pytest.raises(ZeroDivisionError):
            ShotScheduler().map(lambda item: 1 / item, items, "")


def test_arrivals_are_those_of_the_shortest_paths():
    slowness, cells = np.random.default_rng(0).uniform(0.1, 1, (13, 9)) ** 3, np.indices((13, 9)).reshape(2, -1)
    apart = np.abs(cells[:, :, None] - cells[:, None])
    legs = np.hypot(3 * apart[0], 2 * apart[1]) * np.minimum.outer(slowness.ravel(), slowness.ravel())
    wanted = dijkstra(coo_array(legs * (apart.max(axis=0) == 1)), indices=[4, 100], min_only=True)
    for (dx, dz), same in (((3.0, 2.0), True), ((2.0, 3.0), False)):
        times = np.full(slowness.shape, np.inf)
        times.flat[[4, 100]] = 0
        spread_arrivals(times, slowness, dx, dz)
        assert np.allclose(times.ravel(), wanted) == same


@pytest.mark.parametrize("spacing", [(10, 10), (10, 3)])
def test_deadlines_are_safe_and_not_far_from_the_true_ones(spacing):
    until = deadlines(np.full((400, 400), 2000.0), spacing, 1e-4, 40_000, (np.array([50]), np.array([30])))
    x, z = np.indices((400, 400))
    true = np.hypot(spacing[0] * (x - 50), spacing[1] * (z - 30)).reshape(100, 4, 50, 8).min(axis=(1, 3)) / 2000 / 1e-4
    assert (40_000 - until <= true).all()
    assert (40_000 - until).sum() > 0.75 * true.sum()


def test_the_bound_on_differences_and_the_median_against_libraries():
    values, sizes = np.random.default_rng(0).random((7, 12)), np.abs([*WEIGHTS[::-1], *WEIGHTS])
    for axis in (0, 1):
        for before in (3, 4):
            wanted = ndimage.correlate1d(values, sizes, axis, mode="nearest", origin=before - 4)
            np.testing.assert_allclose(staggered_grid._largest_difference(values, axis, before), wanted)
    for part in (np.float32(values), np.float32(values[:, 1:])):
        assert staggered_grid._median(part) == np.median(part)


def test_modelling_and_migration_do_without_scipy():
    code = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from rsf_py import sf
velocity = sf.math(n1=20, d1=10, n2=20, d2=10, output="2000")
shots = sf.acoustic(velocity, sx=50, sz=0, rx=0, drx=20, nrx=5, nt=20, dt=0.004, freq=15)
sf.rtm(shots, velocity=velocity, freq=15, laplacian=True)
print("scipy" in sys.modules)
"""
    for _ in range(2):  # the first run may compile, and numba imports SciPy
        if (answer := subprocess.check_output([sys.executable, "-c", code], text=True)) == "False\n":
            break
    assert answer == "False\n"
