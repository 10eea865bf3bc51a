"""The default CRS stack beside plainer ones, on real lines and on lines whose zero-offset section is known.

`python -m benchmarks.crs_stacks FOLDER` also draws them there. Pictures of the field data are not for publishing.
"""

import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.faulted_line import FaultedLine, decibels
from benchmarks.field_lines import (
    FieldLine,
    crs_stack,
    land_line,
    left_out_traces,
    marine_line,
    nmo_stack,
    rms,
    supergathers,
)
from benchmarks.timing import DATA, best_times, report
from rsf_py import Axis, Cube, read, sf
from rsf_py.core.cube import Array
from rsf_py.plot.render import render

PAPER = Path(__file__).parents[1] / "papers" / "crs_powell"
PLAIN: dict[str, Any] = {"smooth": False, "fresnel": 0, "fade": False}
SEEDS = range(300, 310)  # of the random signs; the fade was chosen on others
TITLES = ("CRS", "Plain CRS", "CMP stack")


def draw(folder: Path | None, name: str, panels: dict[str, Array], axes: Sequence[Axis], **style: Any) -> None:
    if folder:
        style = {"clip": float(np.percentile(np.abs(next(iter(panels.values()))), 99)), "screenratio": 1.5} | style
        plots = [
            sf.grey(Cube(np.asarray(values, np.float32), axes), title=title, **style)
            for title, values in panels.items()
        ]
        (folder / f"{name}.png").write_bytes(render(sf.SideBySideAniso(*plots), "png", 120))


def real_line(line: FieldLine, aim: str, folder: Path | None) -> None:
    stackers = crs_stack(), crs_stack(**PLAIN), nmo_stack
    ours, plain, nmo = map(line.agreement, stackers)
    assert ours > plain
    report(f"{line.name}: correlation of odd and even shots", f"{ours:.2f}; plain {plain:.2f}; NMO {nmo:.2f}", aim)
    stacks = [stacker(line) for stacker in stackers]
    ours, plain, nmo = map(line.under_the_band, stacks)
    report(
        f"{line.name}: energy under {line.lowest_frequency:g} Hz",
        f"{ours:.2%}; plain {plain:.1%}; NMO {nmo:.2%}",
        "0.5%",
    )
    axes = line.traces.axes[0], Axis(line.midpoints.n, line.midpoints.o, line.midpoints.d, "Midpoint")
    draw(folder, line.name, dict(zip((*TITLES[:2], "NMO stack"), stacks, strict=True)), axes)


def random_signs(line: FieldLine, seeds: range, aim: str, folder: Path | None) -> None:
    """How strong the stack of a line without events is beside the real one, and whether `crs` warns of it."""
    scrambled = [line.with_random_signs(seed) for seed in seeds]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        faded = list(map(crs_stack(), scrambled))
    real, unweighted = crs_stack()(line), list(map(crs_stack(fade=False), scrambled))
    ratios = np.array(list(map(rms, faded))) / rms(real)
    before = np.mean(list(map(rms, unweighted))) / rms(crs_stack(fade=False)(line))
    warned = sum("is noise" in str(warning.message) for warning in said)
    report(
        f"{line.name} with random signs: RMS over the real stack's",
        f"{ratios.mean():.2f}, at most {ratios.max():.2f}; `fade=n` {before:.2f}; {warned} of {len(seeds)} draws warn",
        aim,
    )
    panels = {"CRS": real, "Random signs": faded[0], "Random signs, fade=n": unweighted[0]}
    draw(folder, f"{line.name} with random signs", panels, (line.traces.axes[0], line.midpoints))


def land_velocities(line: FieldLine, folder: Path | None) -> None:
    def share_off(velocity: Array) -> float:
        return float(np.mean(np.abs(velocity / line.velocity - 1)[line.judged] > 0.2))

    found = sf.crs(line.traces, **line.settings, velocity=True, vsmooth=True)
    plain = sf.crs(line.traces, **line.settings, **PLAIN, velocity=True).velocity
    own, smooth, rough = (share_off(cube.data) for cube in (found.velocity, found.vsmooth, plain))
    report(
        f"{line.name}: velocities over 20% from the picks, with no guide",
        f"{own:.0%}; `vsmooth` {smooth:.0%}; plain {rough:.0%}",
    )

    regular = supergathers(line)
    recorded = np.zeros_like(regular.data)
    offsets = np.rint(np.abs(line.key("offset")) / 2 / regular.axes[1].d).astype(int)
    np.add.at(recorded, (line.bins, offsets), line.traces.data)
    scans = [
        sf.vscan(gathers, semblance=True, plain=True, v0=4500, dv=150, nv=80, nb=5)
        for gathers in (regular, regular.with_samples(recorded))
    ]
    ours, theirs = (share_off(scan.axes[1].values[scan.data.argmax(axis=1)]) for scan in scans)
    report(f"{line.name}: the same, of `vscan`'s maxima", f"{ours:.0%} on supergathers; {theirs:.0%} on CMP gathers")
    panels = {"Supergather": scans[0].data[20], "CMP gather": scans[1].data[20]}
    draw(folder, "Velocity scans", panels, scans[0].axes[:2], clip=1, allpos=True, color="viridis")
    predicted, nearest = left_out_traces(line)
    result = f"{predicted:.2f} with supergathers; {nearest:.2f} with the nearest trace of that offset"
    report(f"{line.name}: correlation of every third shot, left out", result)


def known_line(name: str, data: Cube, exact: Array, aim: str, folder: Path | None, **settings: Any) -> None:
    """`exact` may have only every few midpoints."""
    q = sf.cmpscan(data, **settings)
    stacks = sf.crs(data, **settings), sf.crs(data, **settings, **PLAIN), sf.cmpstack(data, q=q, **settings)
    ours, plain, by_cmp = (decibels(s.data[:: len(s.data) // len(exact)], exact, data.axes[0]) for s in stacks)
    assert ours > plain
    report(f"{name}: match to the zero-offset section", f"{ours:.1f} dB; plain {plain:.1f}; CMP {by_cmp:.1f}", aim)
    draw(folder, name, {title: stack.data for title, stack in zip(TITLES, stacks, strict=True)}, stacks[0].axes)


def stand_ins(folder: Path | None) -> None:
    names = ["salt_shots.rsf", "salt_headers.rsf", "marine_signal.rsf"]
    subprocess.run([sys.executable, "-m", "SCons", "-s", *names], cwd=PAPER, check=True)
    shots, headers, marine = (read(PAPER / name) for name in names)
    settings = {"tfile": headers, "v0": 1500, "ox": 3000, "dx": 12.5, "nx": 400}
    known_line("The stand-in for Sigsbee", shots, shots.data[:100, 0], "The CMP stack's", folder, **settings)
    known_line("The marine stand-in without noise", marine, marine.data[:, 0], "The CMP stack's", folder, v0=1500)


def faulted(line: FaultedLine, folder: Path | None, rounds: int) -> None:
    clean, exact = line.gathers(), line.section()
    noisy = line.noisy(clean, 1)
    known_line("A faulted line", clean, exact, "19", folder, v0=line.v0)
    known_line("The faulted line in as much noise", noisy, exact, "13.5", folder, v0=line.v0)
    ours, with_coherence, plain = best_times(
        *(lambda how=how: sf.crs(noisy, v0=line.v0, **how) for how in ({}, {"coherence": True}, PLAIN)),
        rounds=rounds,
    )
    report(
        "Time on that line, over the plain stack's",
        f"{ours / plain:.2f}; with `coherence=` {with_coherence / plain:.2f}",
        "1.25",
    )


def main(tiny: bool = False, folder: Path | None = None) -> None:
    if tiny:
        short = FaultedLine(31, time=Axis(200, 0, 0.004), offsets=Axis(10, 0, 25), midpoints=Axis(40, 0, 12.5))
        faulted(short, Path(), rounds=1)
        if (DATA / "field").exists():
            real_line(marine_line(DATA / "field"), "0.87", None)
            random_signs(marine_line(DATA / "field"), SEEDS[:1], "", None)
        return
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if (DATA / "field").exists():
        land, marine = land_line(DATA / "field"), marine_line(DATA / "field")
        real_line(land, "0.88", folder)
        real_line(marine, "0.87", folder)
        random_signs(land, SEEDS, "0.10", folder)
        random_signs(marine, SEEDS, "", folder)
        land_velocities(land, folder)
    else:
        print(f"the field data are not at {DATA}; set RSF_PY_TEST_DATA", file=sys.stderr)
    stand_ins(folder)
    faulted(FaultedLine(31), folder, rounds=5)


if __name__ == "__main__":
    main(folder=Path(sys.argv[1]) if sys.argv[1:] else None)
