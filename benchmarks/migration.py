"""Shot-profile migration on Marmousi with four reference velocities, beside SciPy's FFTs and a plain NumPy loop."""

import tempfile
import time
from typing import Any

import numpy as np
import scipy.fft
from scipy.ndimage import zoom

from benchmarks.basins import Basin
from benchmarks.timing import DATA, best_times, peak_megabytes, report
from rsf_py import Axis, Cube, read, sf, write
from rsf_py.core.cube import Array
from rsf_py.core.threads import map_threads
from rsf_py.geometry import shots as survey
from rsf_py.programs.migration.oneway import shotmig
from rsf_py.programs.migration.oneway_settings import Imaging, OneWay
from rsf_py.waves.earth.medium import medium_of
from rsf_py.waves.oneway.band import Band
from rsf_py.waves.oneway.plan import Plan

MARMOUSI = DATA / "models/marmousi.rsf"
ONE_WAY = OneWay(fmax=25.1, period=4, aperture=1e6)  # 100 frequencies, and every shot over the whole model
_ROWS_AT_ONCE = 64  # of SciPy's transforms: enough to hide the call, and few enough to stay in the cache
_SHALLOW = 10  # depths at which evanescent waves, whose decay we only approximate, are still strong


def shots(count: int) -> Cube:
    traces = np.random.default_rng(0).standard_normal((count, 96, 500), np.float32)
    return Cube(traces, [Axis(500, 0, 0.004), Axis(96, -1200, 25), Axis(count, 2000, 5000 / count)])


def ffts_alone(plan: Plan, band: Band) -> None:
    """As many as the migration takes: at each depth one forward, and one back for each reference."""
    rows, references = np.ones((_ROWS_AT_ONCE, plan.width), np.complex64), len(plan.layers.references)
    total = 2 * len(plan.experiments) * (len(plan.layers.slowness) + references)

    def transform(frequency: float) -> None:
        for _ in range(total // _ROWS_AT_ONCE):
            scipy.fft.fft(rows)

    map_threads(transform, band.frequencies.tolist(), "")


def plain(plan: Plan, band: Band) -> Array:
    """The image as x × depth, from a loop over shots, frequencies, depths and references."""
    layers, along, step = plan.layers, plan.medium.along, plan.layers.depth_step
    image = np.zeros((plan.medium.depth.n, layers.slowness.shape[1]))
    squares = (2 * np.pi * np.fft.fftfreq(plan.width, along.d)) ** 2
    for shot, experiment in enumerate(plan.experiments):
        own = slice(plan.starts[shot], plan.starts[shot] + plan.width)
        down, up = (
            plan.spreading(shot, gather).onto_grid(gather.traces()) @ band.analysis(gather.time)
            for gather in (experiment.source, experiment.recorded)
        )
        for number, omega in enumerate(2 * np.pi * band.frequencies):
            fields = np.array([down[:, number], up[:, number].conj()])
            for depth, slowness in enumerate(layers.slowness[:, own]):
                spectrum, fields = np.fft.fft(fields), 0 * fields
                for k in range(layers.firsts[depth], layers.firsts[depth + 1]):
                    reference, weights = layers.references[k], layers.shares[k, own] * plan.window.tapers[0]
                    shift = np.exp(-1j * step * np.sqrt((omega * reference) ** 2 - squares + 0j).conj())
                    screen = np.exp(-1j * omega * step * (slowness - reference))
                    fields += weights * np.fft.ifft(spectrum * shift) * screen
                image[depth + 1, own] += band.weights[number] * (fields[0] * fields[1]).real
    return image[:, plan.margin : plan.margin + along.n].T


def compare(velocity: Cube, count: int, oneway: OneWay, rounds: int, with_plain: bool) -> None:
    data = shots(count)
    experiments = survey.point_shots(
        data, *survey.positions_of_cube(data), np.ones(count * 96, bool), survey.impulse(0.004)
    )
    plan, band = oneway.settled(medium_of(velocity), experiments, "recorded")

    def ours(**options: Any) -> Array:
        return shotmig(data, velocity=velocity, oneway=oneway, **options).image.data[0]

    (image,) = ours()  # this also compiles
    rivals = (lambda: ours(wanted=frozenset(["multiples"]))[0], lambda: ours(imaging=Imaging(nh=60))[30])
    for rival in rivals:
        assert np.linalg.norm(rival() - image) < 1e-5 * np.linalg.norm(image)
    whole, bare, with_multiples, with_offsets = best_times(ours, lambda: ffts_alone(plan, band), *rivals, rounds=rounds)
    report(
        f"`shotmig`, {count} shots × {len(band.frequencies)} frequencies",
        f"{whole:.2f} s, which is {whole / bare:.2f} times what `scipy.fft` takes for its FFTs alone",
        "9 s for 4 shots; 2 times",
    )
    report("With `multiples=`", f"{with_multiples / whole - 1:+.0%}", "+10%")
    report("With 60 offsets", f"{with_offsets / whole - 1:+.0%}", "+100%")
    if with_plain:
        results: list[Array] = []
        (theirs,) = best_times(lambda: results.append(plain(plan, band)), rounds=1)
        assert np.linalg.norm((results[0] - image)[:, _SHALLOW:]) < 0.02 * np.linalg.norm(image[:, _SHALLOW:])
        report("Beside a plain NumPy loop on one thread", f"{theirs / whole:.0f} times", "5 times")


def defaults(velocity: Cube, count: int, rounds: int) -> None:
    """Streamer shots, 50 m apart, with a record of 2.5 s and nothing given but the band."""
    traces, along = np.random.default_rng(0).standard_normal((count, 96, 626), np.float32), velocity.axes[1]
    data = Cube(traces, [Axis(626, 0, 0.004), Axis(96, -2475, 25), Axis(count, along.o + 2500, 50)])

    def migrate() -> Cube:
        return sf.shotmig(data, velocity=velocity, fmax=35)

    work = int(migrate().header["cell_steps"])  # this also compiles
    seconds = []
    for _ in range(rounds):
        start = time.process_time()
        migrate()
        seconds.append(time.process_time() - start)
    report(
        f"`shotmig` with its defaults, {count} streamer shots over a basin, to 35 Hz",
        f"{min(seconds):.0f} s of processor time, or {1e9 * min(seconds) / work:.1f} ns for each of its `cell_steps=`",
    )


def basin(step: float) -> Cube:
    """A basin with lenses and thin beds, 9 by 2.5 km, in cells of this size."""
    velocity = Basin(1).velocity()
    axes = [Axis(round(axis.last / step) + 1, 0, step) for axis in velocity.axes]
    return Cube(zoom(velocity.data, np.divide([axes[1].n, axes[0].n], velocity.data.shape), order=1), axes)


def memory() -> None:
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (40, 1000):
            write(f"{folder}/shots.rsf", shots(count))
            flow = f"< shots.rsf shotmig velocity='{MARMOUSI.absolute()}' fmax=1.1 period=4 > image.rsf"
            peaks.append(peak_megabytes(flow, folder))
    report("Memory of `shotmig` for 40 shots, and for 1,000", f"{peaks[0]:.0f} MB, and {peaks[1]:.0f} MB")


def main(tiny: bool = False) -> None:
    if tiny:
        velocity = sf.math(n1=30, d1=12, n2=140, d2=45, output="1500+x1+0.1*x2")
        compare(velocity, 2, OneWay(fmin=10, fmax=20, period=1, aperture=200), rounds=1, with_plain=True)
        defaults(basin(100), 1, rounds=1)
        return
    for count in (4, 16):
        compare(read(MARMOUSI), count, ONE_WAY, rounds=5, with_plain=count == 4)
    defaults(basin(10), 131, rounds=2)
    memory()


if __name__ == "__main__":
    main()
