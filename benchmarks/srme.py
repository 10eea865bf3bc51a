"""The whole of srme, beside one prediction and one subtraction by the separate programs, and its memory."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import best_times, peak_megabytes, report
from rsf_py import Cube, sf, write


def main(tiny: bool = False) -> None:
    count, channels, samples, dt = (4, 40, 220, 0.008) if tiny else (240, 120, 750, 0.004)

    def shots(order: int, count: int = count, apart: float = 25) -> Cube:
        one = sf.flatmod(
            v=(1500, 1900), z=(260, 700), r=(0.45, 0.25), order=order, freq=15, nt=samples, dt=dt, nh=channels, dh=25,
            oh=100,
        )  # fmt: skip
        return sf.spray(one, axis=3, n=count, d=apart)

    recorded, primaries, results = shots(5), shots(0).data, {}

    def whole() -> None:
        results["whole"] = sf.srme(recorded).data

    def by_hand() -> None:
        prediction = sf.window(sf.srmp(sf.fillshots(recorded)), min2=100)
        results["by hand"] = sf.adaptsub(recorded, prediction=prediction, eps=3).data

    srme, steps = best_times(whole, by_hand, rounds=1 if tiny else 2)
    removed = {
        name: 20 * np.log10(np.linalg.norm(recorded.data - primaries) / np.linalg.norm(result - primaries))
        for name, result in results.items()
    }
    assert removed["whole"] > 10, removed
    report(
        f"`srme` on {count} shots of {channels} traces, beside one pass of `fillshots`, `srmp` and `adaptsub eps=3`",
        f"{srme / steps:.2f} of the time, and {removed['whole']:.0f} dB removed against {removed['by hand']:.0f}",
    )
    sizes, peaks = [], []
    with tempfile.TemporaryDirectory() as folder:
        for length in (2,) if tiny else (160, 640):
            write(Path(folder, "line.rsf"), line := shots(5, length, 50))
            sizes.append(line.data.nbytes / 1e6)
            peaks.append(peak_megabytes("srme < line.rsf > primaries.rsf", folder))
    report(
        f"Memory of `srme` for {' and for '.join(f'{size:.0f} MB' for size in sizes)} of traces",
        ", and ".join(f"{peak:.0f} MB" for peak in peaks),
        f"{4 * sizes[0] + 150:.0f} MB",
    )


if __name__ == "__main__":
    main()
