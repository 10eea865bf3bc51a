"""The whole of srme, beside one prediction and one subtraction by the separate programs."""

import numpy as np

from benchmarks.timing import best_times, report
from rsf_py import Cube, sf


def main(tiny: bool = False) -> None:
    count, channels, samples, dt = (4, 40, 220, 0.008) if tiny else (240, 120, 750, 0.004)

    def shots(order: int) -> Cube:
        one = sf.flatmod(
            v=(1500, 1900), z=(260, 700), r=(0.45, 0.25), order=order, freq=15, nt=samples, dt=dt, nh=channels, dh=25,
            oh=100,
        )  # fmt: skip
        return sf.spray(one, axis=3, n=count, d=25)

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


if __name__ == "__main__":
    main()
