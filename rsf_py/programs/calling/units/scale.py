"""A call's other files and its numbers are judged against the units and the sampling of its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.units import SECOND, Unit, kind_of_unit, length_unit, time_unit, unit_of
from rsf_py.formats.trace_headers import KEYS, scaled

_VALUES_LOOKED_AT = 20_000
_USUAL_CHANNELS = 48  # in a spread, to guess its step from its length


@dataclass(frozen=True, eq=False)
class Scale:
    """This finds the units and the sampling of a call from its input, `data`, and its other `arguments`."""

    data: Cube | None
    arguments: Mapping[str, Any]

    @cached_property
    def time(self) -> Axis | None:
        """Return the input's axis 1, unless it is depth or frequency, or has too few samples to judge by."""
        axis = self.data and self.data.axes[0]
        if not axis or axis.n < 2 or axis.d <= 0 or kind_of_unit(axis.unit) not in ("time", None):
            return None
        return None if "depth" in axis.label.lower() else axis

    @cached_property
    def time_unit(self) -> Unit:
        return time_unit(self.data.axes[0]) if self.data else SECOND

    @cached_property
    def lateral(self) -> Axis | None:
        """Return the input's first axis of several traces."""
        return next((axis for axis in self.data.axes[1:] if axis.n > 1), None) if self.data else None

    @cached_property
    def length_unit(self) -> Unit | None:
        """Return the unit of the trace headers, or else the first that the input's axes state."""
        if headers := self.arguments.get("tfile"):
            unit = unit_of(headers.header.get("length_unit", ""))
            return unit if unit and unit.kind == "length" else None
        axes = (*self.data.axes, *self.data.beyond) if self.data else ()
        stated = [axis for axis in axes if kind_of_unit(axis.unit) == "length"]
        if (offsets := self.arguments.get("offset")) and not (stated and stated[0] == self.lateral):
            unit = unit_of(offsets.header.get("unit", ""))
            return unit if unit and unit.kind == "length" else None
        return length_unit(stated[0]) if stated else None

    @cached_property
    def offsets(self) -> Array | None:
        """Return the sizes of some offsets, if a file gives them in place of the input's axis 2."""
        if headers := self.arguments.get("tfile"):
            if headers.axes[0].n < len(KEYS):
                return np.zeros(1)
            table = headers.data.reshape(-1, headers.axes[0].n)
            rows = np.asarray(table[:: len(table) // (_VALUES_LOOKED_AT // 10) + 1].real, np.float64)
            keys = dict(zip(KEYS, rows.T, strict=False))
            distances = scaled(np.hypot(keys["gx"] - keys["sx"], keys["gy"] - keys["sy"]), keys["scalco"])
            return np.abs(keys["offset"] if keys["offset"].any() else distances)
        return np.abs(some_values(file)) if (file := self.arguments.get("offset")) else None

    @cached_property
    def spacing(self) -> float | None:
        """Estimate how far apart the traces are, in the data's unit of length."""
        if self.offsets is not None:
            return float(self.offsets.max(initial=0)) / _USUAL_CHANNELS or None
        axis = self.lateral
        is_count = axis and axis.d == 1 and not axis.unit
        if not axis or is_count or kind_of_unit(axis.unit) not in ("length", None):
            return None
        return abs(axis.d) or None

    @cached_property
    def finest_spacing(self) -> float | None:
        """Return a lower bound on the distance between neighbouring traces."""
        if not self.spacing or self.data is None:
            return None
        if self.offsets is None:
            return min(abs(axis.d) for axis in self.data.axes[1:] if axis.n > 1)
        return float(np.diff(np.unique(self.offsets)).min(initial=self.spacing))


def some_values(cube: Cube) -> Array:
    """Return finite samples from all over a file, few enough to cost nothing."""
    values = np.asarray(cube.data.flat[:: cube.data.size // _VALUES_LOOKED_AT + 1].real, np.float64)
    return values[np.isfinite(values)]
