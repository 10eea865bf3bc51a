"""`resstatics` on a long land line with known statics, beside `nmo` of the same traces."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import RSF, peak_megabytes, report
from rsf_py import Axis, Cube, read, write
from rsf_py.core.cube import Array
from rsf_py.formats.trace_headers import header_table
from rsf_py.waves.wavelets import ricker

_STEP, _FREQUENCY, _STATICS, _NOISE = 25, 28, 0.007, 0.5  # m, Hz, s at each end, and against events of amplitude 1


def write_line(folder: Path, shots: int, channels: int, time: Axis) -> tuple[Array, Array]:
    """Write a split spread over flat beds. Return each trace's delay, and its two stations as end × trace."""
    random, beds = np.random.default_rng(0), np.arange(0.36, time.last, 0.23)
    spread = np.r_[-channels // 2 : 0, 1 : channels // 2 + 1]
    sources = np.repeat(channels // 2 + 2 * np.arange(shots), channels)
    stations = np.array([sources, sources + np.tile(spread, shots)])
    delays = np.sum([random.normal(0, _STATICS, end.max() + 1)[end] for end in stations], axis=0)
    arrivals = np.hypot(beds[:, None], _STEP * spread / (1800 + 700 * beds[:, None]))
    shot = np.tensordot((-1) ** np.arange(len(beds)), ricker(time.values - arrivals[..., None], _FREQUENCY), 1)
    band, turns = np.abs(np.fft.rfft(shot[0])), -2j * np.pi * np.fft.rfftfreq(time.n, time.d)
    traces = np.empty((shots, channels, time.n), np.float32)
    for gather, late in zip(traces, delays.reshape(shots, channels, 1), strict=True):
        noise = np.fft.irfft(np.fft.rfft(random.standard_normal(shot.shape)) * band, time.n)
        gather[:] = np.fft.irfft(np.fft.rfft(shot) * np.exp(late * turns), time.n) + _NOISE * noise / noise.std()
    sx, gx = _STEP * stations
    write(folder / "traces.rsf", Cube(traces.reshape(-1, time.n), [time, Axis(len(sx), label="Trace")]))
    write(folder / "headers.rsf", header_table(len(sx), "m", sx=sx, gx=gx, offset=gx - sx, trid=1))
    velocity = np.outer(1 + 0.01 * np.cos(np.arange(9)), 1800 + 700 * time.values)
    write(folder / "velocity.rsf", Cube(velocity.astype("f4"), [time, Axis(9, 0, gx.max() / 8, "Midpoint", "m")]))
    return delays, stations


def _processor_seconds(flow: str, folder: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([RSF, flow], cwd=folder, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _left(errors: Array, stations: Array, channels: int) -> float:
    """The RMS of the errors, less their mean over a spread about each midpoint, which looks like structure."""
    midpoints, window = stations.sum(axis=0) // 2, np.ones(channels)
    sums, counts = (np.convolve(np.bincount(midpoints, values), window, "same") for values in (errors, None))
    return float(np.std(errors - sums[midpoints] / counts[midpoints]))


def main(tiny: bool = False) -> None:
    shots, channels, samples = (20, 24, 200) if tiny else (480, 120, 750)
    files = "tfile=headers.rsf velocity=velocity.rsf < traces.rsf > out.rsf"
    flows = [f"resstatics shifts=shifts.rsf {files}", f"nmo {files}"]
    with tempfile.TemporaryDirectory() as folder:
        delays, stations = write_line(Path(folder), shots, channels, Axis(samples, 0, 0.004, "Time", "s"))
        peak = peak_megabytes(flows[0], folder)
        seconds = [[_processor_seconds(flow, folder) for flow in flows] for _ in range(1 if tiny else 2)]
        found = read(Path(folder, "shifts.rsf")).data
        before, after = (1000 * _left(errors, stations, channels) for errors in (delays, delays - found))
    assert after < before / 3, (before, after)
    statics, moveout = np.min(seconds, axis=0)
    line = f"{shots} shots of {channels} traces, or {4e-6 * shots * channels * samples:.0f} MB"
    report(f"`resstatics` on {line}", f"{statics:.1f} s of processor time, {statics / moveout:.1f} times `nmo`", "12 s")
    report("The RMS of its traces' statics", f"{after:.2f} ms are left of {before:.1f}")
    report("Its memory", f"{peak:.0f} MB")


if __name__ == "__main__":
    main()
