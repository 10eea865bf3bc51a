"""What lies under the cursor, as text."""

import numpy as np

from rsf_py.view.cuts import Window, nearest_sample
from rsf_py.view.rulers import coordinate_text
from rsf_py.view.scenes import Drawing, Scene
from rsf_py.view.watching import Inputs

_KEYS_FIRST = "fldr tracf ep cdp iline xline offset sx sy gx gy cdpx cdpy scalco".split()


def readout(inputs: Inputs, scene: Scene, drawing: Drawing, down: float, across: float) -> tuple[str, str]:
    """Return a line with the nearest sample's position and value, and one with its trace's keys that are not zero."""
    if not drawing.window or not (place := _place(drawing.window, down, across)):
        return "", ""
    window, source = drawing.window, drawing.source
    shown = sorted({window.down, window.across} | {k for k, axis in enumerate(source.axes) if axis.n > 1})
    parts = [coordinate_text(source.axis(k), k, place[k]) for k in shown]
    parts.append(_value_text(window, place, "Value"))
    for layer in (scene.overlay.window, scene.overlay.mask) if scene.overlay else ():
        if layer and (there := _place(layer, down, across)):
            parts.append(_value_text(layer, there, layer.source.name))
    trace = int(np.ravel_multi_index(place[1 : len(source.axes)][::-1], [axis.n for axis in source.axes[:0:-1]]))
    keys = inputs.trace_keys(source, trace)
    names = [key for key in dict.fromkeys([*_KEYS_FIRST, *keys]) if keys.get(key)]
    return "    ".join(parts), "  ".join(f"{key}={keys[key]}" for key in names)


def _place(window: Window, down: float, across: float) -> list[int] | None:
    place = [start for start, _ in window.ranges]
    for index, axis, coordinate in zip((window.down, window.across), window.axes, (down, across), strict=True):
        if (sample := nearest_sample(axis, coordinate)) is None:
            return None
        place[index] = sample
    return place


def _value_text(window: Window, place: list[int], name: str) -> str:
    source = window.source
    value = source.read(tuple(slice(k, k + 1) for k in place[: len(source.axes)])).item()
    text = f"{value:.6g}" if isinstance(value, float) else str(int(value))
    return f"{source.header.get('label') or name} {text} {source.header.get('unit', '')}".strip()
