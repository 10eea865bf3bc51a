"""The rules of an SConstruct that draw a scene with `window` and `grey`."""

import json
import re
from pathlib import Path

from rsf_py.core.cube import listing_on
from rsf_py.view.cuts import Window, drawn_axis
from rsf_py.view.derived import Difference
from rsf_py.view.scenes import Drawing, Scene, View
from rsf_py.view.shades import Levels
from rsf_py.view.sources import Source, Wrapped


def flow_text(scene: Scene) -> str:
    """Return lines to paste into an SConstruct in the folder where the viewer was started."""
    view, overlay = scene.view, scene.overlay
    rules: list[tuple[str, str, list[str], str]] = []  # the rule's name, its target, its sources and its flow

    def add(rule: str, stem: str, sources: list[str], flow: str) -> str:
        name = re.sub(r"[^\w-]+", "_", stem, flags=re.ASCII).lstrip("-")
        if any(name == earlier for _, earlier, _, _ in rules):
            name += str(len(rules))
        rules.append((rule, name, sources, flow))
        return name

    def plot(window: Window, picture: str, suffix: str, *more: str) -> str:
        source, stem = window.source, "-".join(Path(name).stem for name in window.source.files)
        sources = [_source_name(name) for name in source.files]
        for k, term in enumerate(_terms(source)):
            if term.stages:  # a tape must be read before another file can be taken from it
                sources[k] = add("Flow", f"{Path(term.name).stem}-read", [sources[k]], " | ".join(term.stages))
        return add(
            "Plot", f"{stem}-{suffix}", [*sources, *more], " | ".join([*source.stages, *_cutting(window), picture])
        )

    over = []
    if overlay:
        picture, masks = f"grey {_levels(overlay.levels)} color={view.overlay_color}", []
        if mask := overlay.mask:
            stages = " | ".join([*mask.source.stages, *_cutting(mask)])
            masks = [add("Flow", f"{Path(mask.source.name).stem}-mask", [_source_name(mask.source.name)], stages)]
            picture += f" mask=${{SOURCES[1]}} threshold={view.threshold:g}"
        picture += f" opacity={view.opacity:g}" * (view.opacity < 1)
        over = [plot(overlay.window, f"{picture} {_frame(overlay.window, scene, False)}".strip(), "over", *masks)]
    panels = []
    for drawing in scene.drawings:
        if window := drawing.window:
            layers = [plot(window, _grey(drawing, scene), "view")] if drawing.image else []
            layers += over * bool(layers)
            layers += [plot(window, _wiggle(drawing, scene), "wiggles")] if drawing.wiggles else []
            layers += over * (not drawing.image)
            panels.append(add("Plot", f"{layers[0]}-layers", layers, "Overlay") if layers[1:] else layers[0])
    if not panels:
        return "# There are no samples in view."
    if panels[1:]:
        add("Plot", "side-by-side", panels, "SideBySideAniso")
    rules[-1] = ("Result", *rules[-1][1:])
    return "\n".join(
        f"{rule}({_quoted(name)}, {_quoted(sources)}, {_quoted(flow)})" for rule, name, sources, flow in rules
    )


def _quoted(text: str | list[str]) -> str:
    is_one_word = isinstance(text, list) and len(text) == 1 and len(text[0].split()) == 1
    return json.dumps(text[0] if is_one_word else text, ensure_ascii=False).encode(errors="backslashreplace").decode()


def _source_name(name: str) -> str:
    return name.removesuffix(".rsf") if Path(name).suffixes == [".rsf"] else name


def _terms(source: Source) -> list[Source]:
    """Return the two sources of a difference, or none if the source is not one."""
    while isinstance(source, Wrapped):
        if isinstance(source, Difference):
            return [source.inner, source.second]
        source = source.inner
    return []


def _cutting(window: Window) -> list[str]:
    """Return the stages that leave just the window, with the axis that runs down first, as it is drawn."""
    source = window.source
    words = [
        f"f{k + 1}={start} n{k + 1}={stop - start}"
        for k, (start, stop) in enumerate(window.ranges)
        if stop - start < source.axis(k).n
    ]
    steps = [f"d{k + 1}=1" for k, axis in enumerate(source.axes) if not axis.d]
    stages = ["put " + " ".join(steps)] * bool(steps)
    if min(window.counts) > 1:
        stages += ["window " + " ".join(words) if words else "window"] + ["transp"] * (window.down > window.across)
    else:  # window would move an axis with one sample to the end
        across = window.down if window.across == 0 else window.across
        stages += [" ".join(["window", *words, "squeeze=n"])]
        stages += [f"transp plane={to}{index + 1}" for to, index in ((1, window.down), (2, across)) if index + 1 != to]
    changes = []
    for number, (index, axis, part) in enumerate(
        zip((window.down, window.across), window.axes, window.parts, strict=True), 1
    ):
        own = source.axis(index)
        if axis != drawn_axis(own, own):  # it is in another unit, or its one sample fills the picture
            changes.append(f"o{number}={axis.o + part.start * axis.d:.12g} d{number}={axis.d:.12g}")
            changes += [f"unit{number}={axis.unit.replace(' ', '')}"] * (axis.unit != own.unit)
    return stages + ["put " + " ".join(changes)] * bool(changes)


def _levels(levels: Levels) -> str:
    return f"clip={levels.high:.9g}" if levels.is_centred else f"minval={levels.low:.9g} maxval={levels.high:.9g}"


def _frame(window: Window, scene: Scene, is_always_given: bool) -> str:
    """Return the limits of the picture, where they are not the edges of the window."""
    assert scene.view.limits
    words = []
    for number, (axis, part, limits) in enumerate(zip(window.axes, window.parts, scene.view.limits, strict=True), 1):
        edges = sorted(axis.o + axis.d * (k - 0.5) for k in (part.start, part.stop))
        slack = 1e-4 * (limits[1] - limits[0])
        is_at_edges = all(abs(edge - limit) < slack for edge, limit in zip(edges, limits, strict=True))
        if (is_always_given or not is_at_edges) and not listing_on(axis):
            low, high = (f"{round(limit, 3 - _exponent(limits[1] - limits[0]) + 1):.12g}" for limit in limits)
            words.append(f"min{number}={low} max{number}={high}")
    return " ".join(words)


def _exponent(value: float) -> int:
    return int(f"{value:e}".partition("e")[2])


def _grey(drawing: Drawing, scene: Scene) -> str:
    assert drawing.window
    view = scene.view
    words = ["grey", _levels(drawing.levels)]
    words += [f"gpow={view.gpow:g}" + " allpos=y" * (not drawing.levels.is_centred)] * (view.gpow != 1)
    words += [f"color={view.color}"] * (view.color != "gray") + ["polarity=y"] * view.polarity
    return " ".join([*words, _frame(drawing.window, scene, False)]).strip()


def _wiggle(drawing: Drawing, scene: Scene) -> str:
    assert drawing.window
    formula, clip = _swing(drawing.levels, scene.view)
    picture = f"wiggle transp=y yreverse=y poly=y clip={clip:.9g} {_frame(drawing.window, scene, True)}".strip()
    return picture if formula == "input" else f"math output='{formula}' | {picture}"


def _swing(levels: Levels, view: View) -> tuple[str, float]:
    """Return the formula and the clip with which `wiggle`, which has no bias or gain, swings as the viewer does."""
    formula, clip = "input", levels.high
    if not levels.is_centred:
        formula, clip = f"((input{-levels.low:+.9g})/{levels.high - levels.low:.9g})", 1.0
    if view.gpow != 1:
        formula, clip = f"sign({formula})*abs({formula})^{view.gpow:g}", clip**view.gpow
    if not levels.is_centred:
        formula = f"2*{formula}-1"
    return f"-({formula})" if view.polarity else formula, clip
