"""A velocity scan and a velocity update from areal shots, beside the same from all the shots."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import best_times, report
from rsf_py import Cube, sf


def scans(tiny: bool) -> None:
    scale = 2 if tiny else 1  # of the steps and the wavelengths
    step, highest, offsets = 20 * scale, 8 / scale, 40 // scale + 1
    velocity = sf.math(n1=90 // scale + 1, d1=12 * scale, n2=8600 // step + 1, o2=-4300, d2=step, output="900")
    shot = sf.flatmod(v=1000, z=750, r=1, freq=3 / scale, nt=101, dt=0.03, nh=4480 // step + 1, dh=step, oh=-2240)
    # Noise makes the shots differ, as recorded ones do. Copies of one would share a single extrapolation.
    shots = sf.noise(sf.spray(shot, axis=3, n=4000 // step + 1, o=-2000, d=step), snr=1000, seed=1)
    near = sf.window(velocity, min2=-1700, max2=1700)
    band: dict[str, Any] = {"fmax": highest, "period": 3.2, "aperture": 0}
    image = sf.shotmig(shots, velocity=velocity, nh=offsets, ox=-800, nx=1600 // step + 1, oz=450, **band)
    up, down = sf.perm(image, velocity=near, comb=4, encode=True, fmax=15 / scale, source=True)
    scan = partial(sf.focusscan, nh=offsets, ox=-400, nx=offsets, oz=450, os=1.0, ds=0.03, ns=7)
    rivals = (
        partial(scan, up, source=down, velocity=near, fmax=15 / scale),
        partial(scan, shots, velocity=velocity, **band),
    )
    found = [900 * float(rival().header["best"]) for rival in rivals]
    assert all(abs(each - 1000) < 10 * scale**2 for each in found), found
    areal, full = best_times(*rivals, rounds=1)
    result = f"{full / areal:.0f} times as fast, and {found[0]:.0f} m/s where the shots give {found[1]:.0f}"
    report(
        f"A scan from 4 areal shots, beside one from the {shots.axes[2].n} shots, in 1000 m/s",
        result,
        "1% of the velocity",
    )


def updates(tiny: bool) -> None:
    """Time wemva over the paper's fast lens. The areal shots' times include their making."""
    scale = 2 if tiny else 1  # of the steps and the wavelengths
    grid: dict[str, Any] = {"n1": 145 // scale + 1, "d1": 10 * scale, "n2": 400 // scale + 1, "d2": 10 * scale}
    depths = ("850", "1075+0.03*({x}-2000)", "1300")[::scale]
    fine = sf.math(output="(2000+0.2*x1)*(1+0.1*exp(-((x2-2000)/300)^2-((x1-450)/250)^2))", **grid)
    steps = "+".join(f"tanh((x1-({depth.format(x='x2')}))/{8 * scale})" for depth in depths)
    line: dict[str, Any] = {"sx": 0, "dsx": 80 * scale, "nsx": 50 // scale + 1, "sz": 0, "freq": 10 / scale}
    line |= {"rx": 0, "drx": 20 * scale, "nrx": 200 // scale + 1, "nt": 200 // scale, "dt": 0.012 * scale}
    shots = sf.acoustic(fine, density=sf.math(output=f"1300+100*({steps})", **grid), **line)
    shots = shots.with_samples(shots.data - sf.acoustic(fine, rho=1300 - 100 * len(depths), **line).data)
    true, start = (sf.window(each, j2=2) for each in (fine, sf.math(output="2000+0.2*x1", **grid)))
    lit, found = np.s_[50 // scale : 150 // scale + 1, : 130 // scale + 1], {}

    def update(name: str, data: Cube, **source: Any) -> None:
        velocity = sf.wemva(data, velocity=start, method="focus", **source)
        found[name] = np.linalg.norm((velocity.data - true.data)[lit]) / np.linalg.norm((start.data - true.data)[lit])

    def from_perm() -> None:
        image, fields = sf.shotmig(shots, velocity=start, nh=30 // scale + 1, oz=600, period=2.4), []
        for seed, depth in enumerate(depths, 1):
            horizon = sf.math(n1=2, d1=4000, output=depth.format(x="x1"))
            one = sf.isolate(image, horizon=horizon, above=80 * scale, taper=60 * scale)
            fields.append(sf.perm(one, velocity=start, comb=4, encode=True, seed=seed, fmax=48 / scale, source=True))
        up, down = (sf.add(*side) for side in zip(*fields, strict=True))
        update("PERM", up, source=down)

    def from_encoded() -> None:
        up, down = sf.shotcomb(shots, velocity=start, comb=4, encode=True, source=True)
        update("encoded", up, source=down)

    full, *times = best_times(partial(update, "all", shots), from_perm, from_encoded, rounds=1 if tiny else 2)
    assert max(found.values()) < 0.5 * scale, found
    for name, areal in zip(("PERM", "encoded"), times, strict=True):
        report(
            f"`wemva` on 4 {name} shots, with their making, beside the {shots.axes[2].n} shots, over a lens",
            f"{full / areal:.1f} times as fast, and {found[name]:.0%} of the error left where the shots leave "
            f"{found['all']:.0%}",
            "at most 50% left",
        )


def main(tiny: bool = False) -> None:
    scans(tiny)
    updates(tiny)


if __name__ == "__main__":
    main()
