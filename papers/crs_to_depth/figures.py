"""The figures' panels, clips and captions. Distances and depths are drawn in kilometres."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scores
from earth import MARMOUSI, SMALL, Line
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scores import VELOCITIES, Window

from rsf_py import Cube, sf
from rsf_py.proj import Needs, Result, Variant

TITLES = {"true": "True velocity", "exact": "True velocity", "focused": "Tomography, then method=focus", **VELOCITIES}
MODELS = ("dix", "best_dix", "alone", "tomography", "final")
GATHERS = ("best_dix", "tomography", "final", "exact")
CHANNELS = 64  # of the small basin's streamer
FIRST_TIME = 0.4  # seconds, at which its stack is shown from


def _page(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(rows, columns, figsize=(6.5, height), squeeze=False, **shared)
    return figure, axes


def _show(axes: Axes, section: Cube, title: str, **style: Any) -> AxesImage:
    down, along = section.axes[:2]
    is_time = down.unit == "s"
    left, right = (along.o - along.d / 2) / 1000, (along.last + along.d / 2) / 1000
    top, bottom = np.array([down.o - down.d / 2, down.last + down.d / 2]) / (1 if is_time else 1000)
    axes.set(xlabel="Distance (km)", ylabel="Time (s)" if is_time else "Depth (km)")
    axes.set_title(title, fontsize=9)
    return axes.imshow(section.data.T, extent=(left, right, bottom, top), aspect="auto", **style)


def _grey(samples: np.ndarray, percentile: float = 99) -> dict[str, Any]:
    clip = float(np.percentile(abs(samples), percentile))
    return {"cmap": "gray", "vmin": -clip, "vmax": clip, "interpolation": "bicubic"}


def _errors(clip: float) -> dict[str, Any]:
    return {"cmap": "RdBu_r", "vmin": -clip, "vmax": clip}


def _inner(section: Cube, scored: Window, first: float = 0) -> Cube:
    """Keep the part with the full fold. Beside it, and at the first times, crs has too few traces to be repeatable."""
    return sf.window(section, min1=first, min2=scored.left, max2=scored.right)


def _show_scored(axes: Axes, section: Cube, scored: Window, title: str, **style: Any) -> AxesImage:
    for depth in (scored.top, scored.bottom):
        axes.axhline(depth / 1000, color="black", linestyle="--", linewidth=0.6)
    return _show(axes, _inner(section, scored), title, **style)


def _finished(figure: Figure, panels: Any, is_shared: bool = True) -> Figure:
    for letter, axes in zip("abcdefghijkl", np.ravel(panels), strict=False):
        axes.set_title(f"({letter}) {axes.get_title()}", fontsize=9)
        if is_shared:
            axes.label_outer()
    return figure


def survey(true: Cube, density: Cube, traces: Cube) -> Figure:
    figure, panels = plt.subplot_mosaic("ac;bc", figsize=(6.5, 3.6), width_ratios=(2, 1))
    a, b, c = (panels[letter] for letter in "abc")
    figure.colorbar(_show(a, true, "Velocity", cmap="viridis"), label="m/s")
    figure.colorbar(_show(b, density, "Density", cmap="cividis", vmin=1600, vmax=2300), label="kg/m³", extend="min")
    time = traces.axes[0]
    shot = traces.data[30 * CHANNELS : 31 * CHANNELS] * time.values
    c.imshow(shot.T, extent=(0.075, 1.995, time.last, 0), aspect="auto", **_grey(shot, 90))
    c.set(title="A shot", xlabel="Offset (km)", ylabel="Time (s)")
    return _finished(figure, [a, b, c], is_shared=False)


def velocities(scored: Window, clip: float, true: Cube, *found: Cube) -> Figure:
    """The truth has no error beside it, so the scale bars go there."""
    figure, panels = _page(len(found) + 1, 2, 7.8, sharex=True, sharey=True)
    colours = {"cmap": "viridis", "vmin": 1500, "vmax": 100 * np.ceil(true.data.max() / 100)}
    shown = _show_scored(panels[0, 0], true, scored, TITLES["true"], **colours)
    for (left, right), name, velocity in zip(panels[1:], MODELS, found, strict=True):
        _show_scored(left, velocity, scored, TITLES[name], **colours)
        error = _show_scored(right, scores.percent_error(velocity, true), scored, "Its error", **_errors(clip))
    panels[0, 1].set_axis_off()
    for picture, label, height in ((shown, "Velocity (m/s)", 0.95), (error, "Error (%)", 0.35)):
        figure.colorbar(picture, panels[0, 1].inset_axes((0.05, height, 0.9, 0.1)), label=label, location="bottom")
    return _finished(figure, np.delete(panels, 1))


def images(scored: Window, *found: Cube) -> Figure:
    figure, panels = _page(3, 2, 6.2, sharex=True, sharey=True)
    for axes, name, image in zip(panels.flat, (*MODELS, "exact"), found, strict=True):
        _show_scored(axes, image, scored, TITLES[name], **_grey(scored.of(found[-1])))
    return _finished(figure, panels)


def gathers(scored: Window, *found: Cube) -> Figure:
    """Each panel has its gathers side by side. The streamer trails to the left, which makes the angles negative."""
    figure, panels = _page(2, 2, 5.6, sharex=True, sharey=True)
    depth, places = found[0].axes[:2]
    grey = _grey(found[-1].data[..., depth.values > scored.top], 98)
    for axes, name, cube in zip(panels.flat, GATHERS, found, strict=True):
        joined = cube.data[::-1].transpose(2, 1, 0).reshape(depth.n, -1)
        axes.imshow(joined, extent=(0, places.n, (depth.last + depth.d / 2) / 1000, -depth.d / 2000), aspect="auto",
                    **grey)
        axes.vlines(range(1, places.n), 0, depth.last / 1000, color="white", linewidth=2)
        axes.set_xticks(np.arange(places.n) + 0.5, [f"{x / 1000:.1f}" for x in places.values])
        axes.set(title=TITLES[name], xlabel="Place of the gather (km)", ylabel="Depth (km)")
        axes.set_ylim(depth.last / 1000, 0)
    return _finished(figure, panels)


def trust(scored: Window, stack: Cube, picks: Cube, found: Cube, uncertainty: Cube, true: Cube) -> Figure:
    figure, ((a, b), (c, d)) = _page(2, 2, 4.6)
    x, t = picks.data.T[:2]
    shown_picks = picks.data[(x >= scored.left) & (x <= scored.right) & (t >= FIRST_TIME)]
    column = dict(zip(picks.header["titles"].replace(",", " ").split(), shown_picks.T, strict=True))
    is_kept, is_traced = column["trust"] > 0.25, column["trust"] > 0
    gained = _inner(stack.with_samples(stack.data * stack.axes[0].values), scored, FIRST_TIME)
    _show(a, gained, "Picks", **_grey(gained.data, 97))
    figure.colorbar(_show(b, _inner(found, scored), "Their reflection points", cmap="viridis"), label="m/s")
    for chosen, colour in ((is_kept, "gold"), (~is_kept, "red")):
        a.plot(column["x"][chosen] / 1000, column["t"][chosen], ".", color=colour, markersize=2)
        b.plot(*(column[key][chosen & is_traced] / 1000 for key in ("xnip", "znip")), ".", color=colour, markersize=2)
    b.set_ylim(found.axes[0].last / 1000, 0)
    error = scores.percent_error(found, true)
    error = error.with_samples(abs(error.data))
    for axes, section, title in ((c, uncertainty, "Uncertainty"), (d, error, "Real error")):
        shown = _show_scored(axes, section, scored, title, cmap="YlOrRd", vmin=0, vmax=5)
    figure.colorbar(shown, label="%", extend="max")
    for axes in (a, b):
        axes.set_xlim(c.get_xlim())
    return _finished(figure, [a, b, c, d], is_shared=False)


def objectives(scored: Window, true: Cube, reference: Cube, *cubes: Cube) -> Figure:
    """`cubes` are each velocity and its image in turn."""
    figure, panels = _page(3, 2, 5.2, sharex=True, sharey=True)
    for (left, right), name, velocity, image in zip(panels, ("tomography", "focused", "final"), cubes[::2], cubes[1::2],
                                                    strict=True):
        error = _show_scored(left, scores.percent_error(velocity, true), scored, TITLES[name], **_errors(10))
        _show_scored(right, image, scored, "Its image", **_grey(scored.of(reference)))
    figure.colorbar(error, ax=panels[:, 0], label="Error (%)", shrink=0.5)
    return _finished(figure, panels)


def diffractions(diffractors: Cube, stack: Cube, section: Cube, *migrated: Cube) -> Figure:
    figure, panels = _page(3, 2, 6.2, sharex=True, sharey=True)
    time, along = migrated[0].axes[:2]
    stack, section = (sf.window(cube, min1=time.o, max1=time.last, min2=along.o, max2=along.last)
                      for cube in (stack, section))
    _show(panels[0, 0], stack, "CRS stack", **_grey(stack.data, 98))
    _show(panels[0, 1], section, "Its diffractions", **_grey(section.data, 99.7))
    _show(panels[1, 0], migrated[0], "Migrated stack", **_grey(migrated[0].data, 99.5))
    titles = ("Envelope of (c)", "The stack less its planes, migrated", "The diffractions, migrated")
    for axes, image, title in zip(panels.flat[3:], migrated, titles, strict=True):
        heights = scores.envelope(image)
        _show(axes, heights, title, cmap="gray_r", vmin=0, vmax=0.6 * heights.data.max(), interpolation="bicubic")
        axes.plot(diffractors.data[0] / 1000, diffractors.data[1], "o", color="red", fillstyle="none", markersize=11,
                  markeredgewidth=0.6)
    return _finished(figure, panels)


def declare(lines: Mapping[Line, tuple[Needs, ...]]) -> None:
    Result("survey", "true density traces", draw=survey,
           caption="The small basin. (a) Its velocity is smooth, and (b) its beds are in the density alone. (c) One of "
                   "its 67 shots, with a gain that grows as the time does.")
    for line, needs in lines.items():
        with Variant(line.prefix, mark=line.mark, needs=needs):
            title, scored = line.title.capitalize(), line.scored
            Result("velocities", ["true", *MODELS], draw=partial(velocities, scored, 25 if line is MARMOUSI else 10),
                   caption=f"{title}: the velocities under the full fold, and their errors. Red is too fast, and "
                           f"dashes bound the scored depths.{' The truth is smoothed.' * (line is MARMOUSI)}")
            Result("images", [f"{name}_image" for name in (*MODELS, "exact")], draw=partial(images, scored),
                   caption=f"{title}: the depth images in each velocity, at one clip.")
            Result("gathers", [f"{name}_angles" for name in GATHERS], draw=partial(gathers, scored),
                   caption=f"{title}: five angle gathers in each velocity, at one clip. In each gather the angle runs "
                           "from 0° on the left to 44°. The right velocity makes an event flat, as far as the streamer "
                           "reaches. The direct wave was muted for these gathers.")
    Result("trust", "stack picks tomography uncertainty true", draw=partial(trust, SMALL.scored),
           caption="The tomography of the small basin. (a) Its picks on the CRS stack, and (b) their reflection points "
                   "in its velocity. Red picks kept under a quarter of their weight. (c) The standard error that it "
                   "estimates, and (d) the size of its real error, on one scale.")
    Result("objectives", "true exact_image tomography tomography_image focused focused_image final final_image",
           draw=partial(objectives, SMALL.scored), mark="CR", needs=[Needs.time(3)],
           caption="The small basin's velocity errors and images: (a, b) after the tomography, and after wemva has "
                   "started from it (c, d) with method=focus, and (e, f) with its default.")
    with Variant("faults_"):
        Result("focused", "diffractors stack diffractions stack_image unplaned_image diffractions_image",
               draw=diffractions,
               caption="The faulted line. (a) The stack, and (b) the diffractions that crs separates, at a lower clip. "
                       "(c) The stack after time migration. (d to f) The envelopes of three migrated sections, each "
                       "clipped at 0.6 of its highest peak. Circles mark the eight cuts and the six scatterers.")
