"""How a CRS search measured its attributes. It notes that in its outputs' headers, and the tomography reads it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.core.units import unit_of

WINDOW_PERIODS = 1.1  # the default length of the coherence window
SMOOTHING_PERIODS = 1.5  # the default reach of the smoothing in time, either way
OUTPUT_KEY = "crs_output"  # names the quantity that a file holds
_SAME_SPEED = 0.002  # allows for the rounding of a velocity that was converted by hand
_SINGLES, _LISTS = ("v0", "window", "maxoffset"), ("hmax", "htimes", "xmax", "xtimes")


def default_hmax(v0: float, seconds: Array) -> Array:
    return v0 * seconds / 3


def default_xmax(v0: float, seconds: Array, frequency: float) -> Array:
    """Return twice the Fresnel radius at v0."""
    return v0 * np.sqrt(seconds / frequency)


def noted_frequency(header: Mapping[str, str]) -> float | None:
    """Return the dominant frequency that an earlier stage noted, if it is usable."""
    try:
        stated = float(header.get("fdom", ""))
    except ValueError:
        return None
    return stated if 1e-30 < stated < 1e30 else None


@dataclass(frozen=True)
class SearchRecord:
    """The settings have the names of the parameters of crs. What is empty or zero had its default, or is not known.

    `maxoffset` is the longest offset that was recorded, and `unit` that of all the lengths.
    """

    v0: float = 0.0
    window: float = 0.0
    maxoffset: float = 0.0
    hmax: tuple[float, ...] = ()
    htimes: tuple[float, ...] = ()
    xmax: tuple[float, ...] = ()
    xtimes: tuple[float, ...] = ()
    unit: str = ""

    def header(self) -> dict[str, str]:
        texts = {name: f"{value:.10g}" for name in _SINGLES if (value := getattr(self, name))}
        texts |= {name: ",".join(f"{value:.10g}" for value in getattr(self, name)) for name in _LISTS}
        texts["unit"] = self.unit
        return {f"crs_{name}": text for name, text in texts.items() if text}

    def for_velocity(self, v0: float, unit: str) -> "SearchRecord":
        """Return the record in the `unit` that its file has now. Refuse a `v0` that is not the search's."""
        if not self.v0:
            return self
        then, now = unit_of(self.unit), unit_of(unit)
        # A file may have been converted, or only have had its label corrected.
        for factor in (1.0, then.factor_to(now) if then and now else 1.0):
            if math.isclose(self.v0 * factor, v0, rel_tol=_SAME_SPEED):
                hmax, xmax = (tuple(factor * size for size in sizes) for sizes in (self.hmax, self.xmax))
                return replace(self, v0=v0, maxoffset=factor * self.maxoffset, hmax=hmax, xmax=xmax, unit=unit)
        raise RsfError(
            f"crs made it with v0={self.v0 * factor:g}, and the attributes mean other waves at v0={v0:g}; "
            "give both programs the same"
        )


def record_in(header: Mapping[str, str]) -> SearchRecord:
    """Return what a header notes. That of a file from other software notes nothing."""

    def numbers(name: str) -> tuple[float, ...]:
        text = header.get(f"crs_{name}", "")
        try:
            values = tuple(map(float, text.split(","))) if text else ()
        except ValueError:
            values = (math.nan,)
        if not all(math.isfinite(value) and (value >= 0 or "times" in name) for value in values):
            raise RsfError(f"its key crs_{name}={text} is not what crs writes")
        return values

    v0, window, maxoffset = (max(numbers(name), default=0.0) for name in _SINGLES)
    hmax, htimes, xmax, xtimes = map(numbers, _LISTS)
    return SearchRecord(v0, window, maxoffset, hmax, htimes, xmax, xtimes, header.get("crs_unit", ""))
