"""The clip that Madagascar's grey and byte choose, the bytes that it gives, and their scale bar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, Percentile, Positive
from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError

BAR_BYTES = 264  # of a panel's scale bar: its two ends as floats, and 256 bytes for the values between them
_STEPS = 4096  # a sample is rounded down to one of so many steps of the scale before it becomes a byte


class Level(NamedTuple):
    bias: float
    clip: float
    power: float


def ranked(values: Array, percent: float) -> float:
    """Return the value of the rank that is nearest to a percentile, without interpolation."""
    rank = min(max(int(values.size * percent / 100 + 0.5), 0), values.size - 1)
    return float(np.partition(values, rank, axis=None)[rank])


@dataclass(frozen=True)
class Gain:
    """Clipping and gain, with the meanings that they have in Madagascar."""

    pclip: Percentile = 99.0
    clip: Positive | None = None
    bias: float = 0.0
    mean: bool = False
    allpos: bool = False
    polarity: bool = False
    symcp: bool = False
    gpow: float = 1.0
    phalf: Percentile = 85.0
    gainstep: Count | None = None
    gainpanel: str = ""

    @property
    def is_estimated(self) -> bool:
        return self.clip is None or self.gpow <= 0

    def levels(self, panels: Array, count: int) -> list[Level]:
        """Return the levels of the first `count` panels. A clip is zero if the data are too sparse to give one."""
        if not self.is_estimated:
            return [Level(self.bias, self.clip or 0.0, self.gpow)] * count
        if self.gainpanel[:1] == "e":
            return [self._estimated(panel) for panel in panels[:count]]
        if self.gainpanel[:1] == "a":
            return [self._estimated(panels)] * count
        if not self.gainpanel:
            levels = map(self._estimated, panels)
            return [next((level for level in levels if level.clip), None) or self._estimated(panels[0])] * count
        if not self.gainpanel.isdecimal() or not 1 <= float(self.gainpanel) <= len(panels):
            raise RsfError(f"gainpanel={self.gainpanel}: it must be a, e, or a panel from 1 to {len(panels)}")
        return [self._estimated(panels[int(self.gainpanel) - 1])] * count

    def _estimated(self, traces: Array) -> Level:
        """Return the level of a panel, or of several. That of several is a percentile of their own levels."""
        length = traces.shape[-1]
        step = min(self.gainstep or max(int(0.5 + length / 256), 1), length)
        taken = traces.reshape(-1, *traces.shape[-2:])[..., : length // step * step : step]
        if not (is_finite := np.isfinite(taken)).any():
            return Level(self.bias, self.clip or 0.0, 1.0)
        bias = float(taken.mean(dtype=np.float64, where=is_finite)) if self.mean else self.bias
        sizes = (np.abs(panel[kept] - np.float32(bias)) for panel, kept in zip(taken, is_finite, strict=True))
        clips, powers = np.transpose([self._clip_and_power(size) for size in sizes if size.size])
        return Level(bias, ranked(clips, self.pclip), ranked(powers, self.phalf))

    def _clip_and_power(self, sizes: Array) -> tuple[float, float]:
        clip = self.clip or ranked(sizes, self.pclip)
        if self.gpow > 0:
            return clip, self.gpow
        share = ranked(sizes, self.phalf) / clip if clip else 1.0  # which the power is to put halfway up the scale
        return clip, 1.0 if share == 1 or share < 1e-3 else float(np.clip(np.log(0.5) / np.log(share), 0.1, 10))

    def bytes_of(self, samples: Array, level: Level) -> Array:
        zero = 0 if self.allpos else _STEPS // 2
        with np.errstate(over="ignore", invalid="ignore"):
            steps = (samples - np.float32(level.bias)) * np.float32((_STEPS - zero) / level.clip) + np.float32(zero)
        return self._table(level.power)[np.clip(np.nan_to_num(steps), 1, _STEPS - 1).astype(np.int16)]

    def _table(self, power: float) -> Array:
        steps = np.arange(_STEPS)
        swings = 2 * steps / _STEPS - 1
        raised = np.sign(swings) * np.abs(swings) ** power
        if self.allpos:  # here the power has no effect
            table = 1 + (steps - 1) * 255 // _STEPS if self.symcp else (steps - 1) * 256 // _STEPS
        elif self.symcp:
            table = 128 + np.trunc(127 * raised)
        else:
            table = np.where(raised > 0, np.floor(129 + 126 * raised), np.ceil(128 + 126 * raised))
        return np.asarray(255 - table if self.polarity else table).astype(np.uint8)

    def bar_of(self, low: float, high: float, level: Level, reverse: bool = False) -> Array:
        shades = self.bytes_of(np.linspace(low, high, 256, dtype=np.float32), level)
        return np.concatenate([np.array([low, high], np.float32).view(np.uint8), shades[:: -1 if reverse else 1]])


def read_bar(bar: Array, reverse: bool = False) -> tuple[tuple[float, float], list[int]]:
    """Return the two ends of a panel's scale bar, and the bytes from the one to the other."""
    low, high = np.frombuffer(bar[:8].tobytes(), np.float32).tolist()
    return (low, high), bar[8:][:: -1 if reverse else 1].tolist()
