"""Sources that are computed from others, as they are read."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.errors import RsfError
from rsf_py.view.cuts import drawn_axis
from rsf_py.view.sources import Box, Source, Tick, Wrapped
from rsf_py.view.watching import on_one_grid

Part = Literal["magnitude", "real", "imaginary", "phase"]
PARTS: dict[str, tuple[Callable[[Array], Array], tuple[str, ...]]] = {
    "magnitude": (np.abs, ("math output='abs(input)'", "real")),
    "real": (np.real, ("real",)),
    "imaginary": (np.imag, ("imag",)),
    "phase": (np.angle, ("math output='arg(input)'", "real")),
}


class ComplexPart(Wrapped):
    """One real part of complex samples."""

    def __init__(self, inner: Source, part: Part) -> None:
        self._take, stages = PARTS[part]
        super().__init__(inner, *stages)
        self.dtype = np.dtype(np.float32)

    def read(self, box: Box) -> Array:
        return self._take(self.inner.read(box))


class TimePower(Wrapped):
    """Samples times a power of their time, which is taken one step on, as `pow` does.

    The time is in the unit of `like`, so that files in s and in ms get the same gain.
    """

    def __init__(self, inner: Source, power: float, like: Axis) -> None:
        time = inner.axes[0]
        self._factor = (drawn_axis(time, like).d / time.d) ** power if time.d else 1.0
        super().__init__(inner, f"pow pow1={power:g}", *[f"scale dscale={self._factor:.9g}"] * (self._factor != 1))
        if min(time.o, time.last) + time.d < 0 and power % 1:
            raise RsfError(f"{inner.name}: axis 1 has times below zero, so the power of time must be a whole number")
        self._power = power

    def read(self, box: Box) -> Array:
        time = self.axes[0]
        times = time.o + time.d * (np.arange(box[0].start, box[0].stop) + 1)
        return self.inner.read(box) * (self._factor * times**self._power).astype(np.float32)


class Difference(Wrapped):
    """One source less another on the same axes."""

    def __init__(self, first: Source, second: Source) -> None:
        if not on_one_grid(first, second):
            raise RsfError(f"{first.name} and {second.name} are not on the same axes, so they have no difference")
        super().__init__(first)
        self.second, self.name = second, f"{first.name} − {second.name}"
        self.dtype = np.result_type(first.dtype, second.dtype, np.float32)
        self.files, self.stages = (*first.files, *second.files), ("add scale=1,-1 ${SOURCES[1]}",)

    def read(self, box: Box) -> Array:
        return np.subtract(self.inner.read(box), self.second.read(box), dtype=self.dtype)

    def prepare(self, box: Box, tick: Tick) -> None:
        self.inner.prepare(box, lambda share: tick(share / 2))
        self.second.prepare(box, lambda share: tick(0.5 + share / 2))
