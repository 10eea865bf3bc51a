"""The amplitude spectrum of a box of samples, along the axis that runs down."""

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.core.units import SECOND, unit_of
from rsf_py.view.cuts import Window
from rsf_py.view.sources import Tick, no_tick

_LONGEST = 8192  # samples; a longer box is taken in pieces
_TAPER = 0.1  # of the length, at either end


def spectrum(window: Window, tick: Tick = no_tick) -> tuple[Array, Array]:
    """Return frequencies, and the root of the traces' mean power at each. A sine of amplitude 1 has a peak near 1."""
    length = min(window.counts[0], _LONGEST)
    size = 1 << max(length - 1, 255).bit_length()
    power, weight = np.zeros(size // 2 + 1), 0.0
    for _, _, tile in window.tiles(tick, length):
        places = (np.arange(len(tile)) + 0.5) / len(tile)
        taper = np.sin(np.pi / 2 * np.minimum(np.minimum(places, 1 - places) / _TAPER, 1)) ** 2
        for start in range(0, tile.shape[1], 256):
            traces = np.nan_to_num(tile[:, start : start + 256].T, posinf=0, neginf=0) * taper
            power += (np.abs(np.fft.rfft(traces, size)) ** 2).sum(axis=0)
        weight += tile.shape[1] * (taper.sum() / 2) ** 2
    step = abs(window.axes[0].d) * frequency_unit(window.axes[0])[1]
    return np.fft.rfftfreq(size, step), np.sqrt(power / weight)


def frequency_unit(axis: Axis) -> tuple[str, float]:
    """Return the label of an axis' spectrum, and the factor that its step needs for that unit."""
    unit = unit_of(axis.unit)
    if unit and unit.kind == "time":
        name, size = ("MHz", 1e6) if unit.size < 1e-7 else ("kHz", 1e3) if unit.size < 1e-4 else ("Hz", 1.0)
        return f"Frequency ({name})", unit.factor_to(SECOND) * size
    name = "Wavenumber" if unit and unit.kind == "length" else "Frequency"
    return f"{name} (cycles per {unit.symbol if unit else 'unit'})", 1.0
