"""From values to colours and wiggles, with the clip and gain of `grey`."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.plot.colours import powered
from rsf_py.plot.frame import clip_level
from rsf_py.plot.palettes import palette

SHADES = 255  # an image's bytes count colours, and the last byte is a blank


@dataclass(frozen=True)
class Levels:
    """The values at the two ends of the colours. The gain works from the low end if they are not centred on zero."""

    low: float = -1.0
    high: float = 1.0

    @property
    def is_centred(self) -> bool:
        return self.low == -self.high

    def centred(self) -> "Levels":
        """Return levels of the same span about zero, for a difference."""
        reach = _rounded((self.high - self.low) / 2)
        return Levels(-reach, reach)

    def shares(self, values: Array, power: float) -> Array:
        """Return each value's place among the colours, from 0 to 1."""
        span = self.high - self.low
        with np.errstate(over="ignore"):
            shares = (values if 1e-30 < span < 1e30 else values.astype(np.float64)) - self.low
            shares *= 1 / span
        np.clip(shares, 0, 1, out=shares)
        return shares if power == 1 else powered(shares.astype(np.float32), power, not self.is_centred)


def levels_of(samples: Array, percentile: float) -> Levels | None:
    """Choose levels that clip all but a share of the samples, in per cent. Return None if they are all zero.

    Samples of one sign, such as velocities, get the range that they span, and others a range about zero.
    """
    if not samples.any():
        return None
    samples = samples.astype(np.float64)
    least, greatest = samples.min(), samples.max()
    if least < 0 < greatest or least == greatest:
        reach = _rounded(clip_level(samples, percentile) * (2 if least == greatest else 1))
        return Levels(-reach, reach)
    low, high = np.percentile(samples, [50 - percentile / 2, 50 + percentile / 2])
    low, high = (low, high) if low < high else (least, greatest)
    digits = 3 - int(np.floor(np.log10(high - low)))
    return Levels(round(float(low), digits), round(float(high), digits))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def shaded(values: Array, levels: Levels, power: float) -> Array:
    """Return the number of each value's colour."""
    shares = levels.shares(values, power)
    shares *= SHADES - 1
    shares += 0.5
    return np.ascontiguousarray(np.fmin(shares, SHADES, out=shares), np.uint8)  # fmin replaces NaN


def colours(table: str, shares: Array, is_reversed: bool = False) -> Array:
    """Return a colour table's rows of red, green and blue at some places from 0 to 1."""
    return palette(table)[:: -1 if is_reversed else 1][np.rint(shares * 255).astype(int)]


def shade_colours(table: str, is_reversed: bool = False, opacity: float = 1.0) -> Array:
    """Return red, green, blue and opacity for each number that `shaded` gives."""
    rows = np.zeros((SHADES + 1, 4), np.uint8)
    rows[:SHADES, :3], rows[:SHADES, 3] = colours(table, np.linspace(0, 1, SHADES), is_reversed), 255 * opacity
    return rows


AMBER = np.array([(245, 158, 11, round(0.85 * level)) for level in range(256)], np.uint8)  # ever more opaque
SWING = 0.75  # trace spacings at the clip, as in `wiggle`


def wiggles(swings: Array, times: Array, positions: Array, spacing: float) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the points of all the traces' lines and of their positive lobes. NaN parts one trace from the next.

    `swings` is time × trace, from −1 to 1.
    """
    swings = swings.T * (SWING * spacing)
    gap = np.full((len(positions), 1), np.nan)
    line = {"x": np.hstack([positions[:, None] + swings, gap]), "y": np.hstack([times + 0 * swings, gap])}
    # A lobe runs through the samples above zero, and through the zero crossings, which lie between samples.
    swings = np.pad(np.nan_to_num(swings), ((0, 0), (1, 1)))
    times = np.pad(times, 1, "edge")
    before, after = swings[:, :-1], swings[:, 1:]
    crosses = before * after < 0
    crossings = times[:-1] + np.diff(times) * before / np.where(crosses, before - after, 1)
    x = np.stack([np.maximum(before, 0), np.zeros_like(before)], axis=-1) + positions[:, None, None]
    y = np.stack([np.broadcast_to(times[:-1], before.shape), crossings], axis=-1)
    is_needed = np.stack([before >= 0, crosses], axis=-1)
    # Each trace ends on its base line, and then has a gap.
    x = np.concatenate([x, np.stack([positions[:, None], gap], axis=-1)], axis=1)
    y = np.concatenate([y, np.stack([np.full_like(gap, times[-1]), gap], axis=-1)], axis=1)
    is_needed = np.concatenate([is_needed, np.ones((len(positions), 1, 2), bool)], axis=1)
    return {key: values.ravel() for key, values in line.items()}, {"x": x[is_needed], "y": y[is_needed]}
