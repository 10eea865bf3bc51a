"""The page of one browser tab: its panels and controls, and what keys, the mouse and changed files do to its view."""

import math
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bokeh import events, models
from bokeh.core import properties
from bokeh.document import Document
from bokeh.model import DataModel

from rsf_py.core.errors import RsfError, one_line
from rsf_py.view.controls import Controls
from rsf_py.view.cuts import Cut, Limits, limits_of, samples_within
from rsf_py.view.flows import flow_text
from rsf_py.view.gathers import gather_after
from rsf_py.view.panels import Panel, Spectra, limits_in, set_range
from rsf_py.view.readout import readout
from rsf_py.view.rulers import alike, first_cut, opening_limits, shared_axes, whole_limits
from rsf_py.view.scenes import Painter, Scene, View
from rsf_py.view.shades import Levels, levels_of
from rsf_py.view.sources import Tick
from rsf_py.view.watching import Inputs
from rsf_py.view.worker import Worker

_ARROWS = {"ArrowRight": (0, 1), "ArrowLeft": (0, -1), "ArrowUp": (1, 1), "ArrowDown": (1, -1)}  # which axis, and how
_POLL = 400  # milliseconds between looks at the files


class Signals(DataModel):
    """What passes between Python and page.js."""

    position = properties.String("")
    keys = properties.String("")
    note = properties.String("")
    flow = properties.List(properties.Any, default=[])  # a count, so that the same text is a change, and the text
    key = properties.List(properties.Any, default=[])  # a count, the key's name, and whether Shift is down
    known_keys = properties.List(properties.String, default=[])
    drawn = properties.Int(0)
    painted = properties.Int(0)
    unsaved = properties.Bool(False)  # the browser then asks before it closes the page


class Page:
    """`view` is what the user has asked for, and `scene` is what is on the screen, which may lag behind."""

    def __init__(self, document: Document, inputs: Inputs, view: View) -> None:
        self.document, self.inputs, self.axes = document, inputs, shared_axes(inputs)
        self.view = replace(view, cut=first_cut(self.axes))
        self.scene: Scene | None = None
        self.signals: Any = Signals(name="signals")
        self.rate, self.is_playing = 10, False
        self._is_due = self._is_closed = False
        self._given = {"levels"} if view.levels else set()  # the scales that the user set, which outlast a reload
        self._stepped, self._played_at, self._asked, self._answered = -1, 0.0, 0, 0
        self._sources = [one.source for one in inputs.all]
        self._notes = dict.fromkeys(("progress", "files", "said", "scene"), "")
        self._listeners: list[Callable[[Scene], object]] = []
        self._actions: dict[str, Callable[[bool], object]] = {}
        self._painter = Painter(inputs)
        self._worker = Worker(self._paint, lambda share: self._soon(self._note, "progress", f"Reading: {share:.0%}"))
        self._down, self._across = models.Range1d(1, 0), models.Range1d(0, 1)
        self._box = models.BoxAnnotation(
            visible=False, fill_alpha=0.08, fill_color="#0072B2", line_color="#0072B2", line_alpha=1, line_width=2
        )
        self._selectors: list[models.BoxSelectTool] = []
        self.panels: list[Panel] = []
        self._pointed: tuple[int, float, float] | None = None  # the panel, and the coordinates down and across
        self._row = models.Row(sizing_mode="stretch_both")
        self._spectra: Spectra | None = None
        self.beside: list[Any] = []
        self.pictures = models.Column(children=[self._row], sizing_mode="stretch_both")
        self.controls = Controls(self)
        self.controls.set_axes(self.axes)
        self._lay_out()
        self._set_cut(self.view.cut)
        self._connect()

    def _connect(self) -> None:
        document, here = self.document, Path(__file__).parent
        for ruler in (self._down, self._across):
            for end in ("start", "end"):
                ruler.on_change(end, lambda attr, old, new: self.redraw())
        self.signals.on_change("key", lambda attr, old, new: self._actions[new[1]](new[2]))
        self.signals.on_change("painted", lambda attr, old, new: self._play_on())
        for key, (which, count) in _ARROWS.items():
            self.on_key(key, partial(self._press_arrow, which, count))
        self.on_key(" ", lambda shift: self.play(not self.is_playing))
        self.on_key("b", lambda shift: self.blink())
        self.on_key("c", lambda shift: self._clip_anew())
        self.on_key("r", lambda shift: self.reset())
        self.on_key("w", lambda shift: self.change(style="wiggles" if self.view.style == "image" else "image"))
        for key, factor in {"+": 2**-0.5, "=": 2**-0.5, "-": 2**0.5}.items():
            self.on_key(key, partial(lambda factor, shift: self._scale_clip(factor), factor))
        document.title = (
            " ".join(Path(one.source.name).name for one in self.inputs.files).encode(errors="replace").decode()
        )
        # Bokeh would connect again and say that all is well, but it cannot bring the page's images up to date.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        document.template = (here / "page.html").read_text(encoding="utf-8")
        script = models.CustomJS(args={"signals": self.signals}, code=(here / "page.js").read_text(encoding="utf-8"))
        document.js_on_event(events.DocumentReady, script)
        document.add_root(
            models.Row(children=[self.controls.layout, self.pictures], sizing_mode="stretch_both", name="page")
        )
        document.add_root(self.signals)
        document.add_periodic_callback(self._poll, _POLL)
        document.on_session_destroyed(lambda context: setattr(self, "_is_closed", True))

    # What an editor may use.

    def on_key(self, key: str, action: Callable[[bool], object]) -> None:
        """Call `action` for a key, as JavaScript names it. It is told whether Shift is down."""
        self._actions[key] = action
        self.signals.known_keys = list(self._actions)

    def on_scene(self, listener: Callable[[Scene], object]) -> None:
        """Call `listener` with each new scene, before the browser gets it."""
        self._listeners.append(listener)

    def add_beside(self, figure: Any) -> None:
        self.beside.append(figure)
        self._lay_out()

    def say(self, text: str) -> None:
        """Show a line under the picture, until the view is next changed."""
        self._note("said", text)

    def change(self, **fields: Any) -> None:
        """Change some fields of the view, and draw it."""
        self.view = replace(self.view, **fields)
        if self.view.mode == "difference" and not self.view.chosen:
            self.view = replace(self.view, chosen=1)
        self.say("")
        self._follow_axes()
        self._lay_out()
        self.controls.follow(self.view)
        self.redraw()

    # Moving through the data.

    def _other_axes(self) -> list[int]:
        """Return the axes that can be stepped through, with the one whose slider was last moved first."""
        cut = self.view.cut
        others = [k for k, axis in enumerate(self.axes) if axis.n > 1 and k not in (cut.down, cut.across)]
        return sorted(others, key=lambda k: k != self._stepped)

    def go_to(self, index: int, sample: int) -> None:
        self._stepped = index
        self.change(cut=self.view.cut.at(index, sample))

    def _press_arrow(self, which: int, count: int, shift: bool) -> None:
        self.step(count * (10 if shift else 1), which)

    def step(self, count: int, which: int = 0, wraps: bool = False) -> None:
        """Step along one of the other axes. A section has none, so the view moves by a gather or by its own width."""
        if others := self._other_axes():
            index = others[min(which, len(others) - 1)]
            sample, size = self.view.cut.place[index] + count, self.axes[index].n
            self.change(cut=self.view.cut.at(index, sample % size if wraps else min(max(sample, 0), size - 1)))
            return
        if self.view.gather_key:
            self.go_to_trace(self.first_trace(), count, wraps)
            return
        (left, right), last = limits_in(self._across), self._across.bounds[1]
        is_over = wraps and last - right < 1e-6 * (right - left)
        self._slide(-math.inf if is_over else count * (right - left))

    def _slide(self, shift: float) -> None:
        (left, right), (first, last) = limits_in(self._across), self._across.bounds
        shift = min(max(shift, first - left), last - right)
        self._across.update(start=left + shift, end=right + shift)
        self.change()

    def first_trace(self) -> int:
        """Return the first trace in view of a list of traces."""
        ruler = self._across if self.view.cut.across == 1 else self._down
        return min(samples_within(self.axes[1], limits_in(ruler)).start, self.axes[1].n - 1)

    def go_to_trace(self, trace: int, steps: int = 0, wraps: bool = False) -> None:
        """Move along a list of traces to one of them. With a key for gathers, show its gather or one some steps on."""
        source, key = alike(self.inputs, self.view.leader)[0], self.view.gather_key
        if self.view.cut.across != 1:
            self._set_cut(Cut())
        if not key or source.axis(1).n != self.axes[1].n:
            self._slide((trace - self.first_trace()) * self.axes[1].d)
            return
        try:
            gather = gather_after(
                lambda k: self.inputs.trace_keys(source, k).get(key), self.axes[1].n, trace, steps, wraps
            )
        except RsfError as error:
            self.say(one_line(error))
            return
        left, right = limits_of(self.axes[1], gather)
        self._across.update(start=left, end=right)
        self.change()

    def choose_gathers(self, key: str) -> None:
        self.change(gather_key=key)
        self.go_to_trace(self.first_trace())

    def blink(self) -> None:
        mode = "blink" if self.view.mode == "side" or len(self.inputs.files) < 3 else self.view.mode
        self.change(mode=mode, chosen=(self.view.chosen + 1) % len(self.inputs.files))

    def play(self, is_playing: bool) -> None:
        self.is_playing = is_playing
        self.change()

    def _play_on(self) -> None:
        """Make the next frame while the browser paints the last, and no further ahead. Sections blink."""

        def advance(drawn: int) -> None:
            if self.is_playing and drawn == self.signals.drawn and self._asked == self._answered:
                self._played_at = time.monotonic()
                if len(self.inputs.files) > 1 and not (self._other_axes() or self.view.gather_key):
                    self.blink()
                else:
                    self.step(1, wraps=True)

        if self.is_playing and self.signals.painted >= self.signals.drawn - 1:
            wait = max(self._played_at + 1 / self.rate - time.monotonic(), 0)
            self.document.add_timeout_callback(partial(advance, self.signals.drawn), round(1000 * wait))

    def cut_along(self, down: int | None = None, across: int | None = None) -> None:
        """Choose the axis that runs down or across. If the other direction has it, the two swap."""
        cut = self.view.cut
        if down is None:
            down = cut.across if across == cut.down else cut.down
        if across is None:
            across = cut.down if down == cut.across else cut.across
        for index in {cut.down, cut.across} - {down, across}:  # start in the middle of what was in view
            axis = self.axes[index]
            middle = sum(limits_in(self._down if index == cut.down else self._across)) / 2
            cut = cut.at(index, min(max(round((middle - axis.o) / axis.d), 0), axis.n - 1))
        self._set_cut(replace(cut, down=down, across=across))

    def _set_cut(self, cut: Cut) -> None:
        self.view, self._pointed = replace(self.view, cut=cut), None
        bounds, opening = whole_limits(self.inputs, cut, self.view.leader), self._opening_limits()
        for way, (ruler, index) in enumerate(((self._down, cut.down), (self._across, cut.across))):
            set_range(ruler, opening[way], ruler is self._down, bounds[way])
            ruler.min_interval = abs(self.axes[index].d) / 2
        for panel in self.panels:
            self._label(panel, cut)
        self.change(box=None)
        if opening != bounds:
            self.say("These are the first traces. The arrow keys move on, and the wheel zooms out.")

    def _label(self, panel: Panel, cut: Cut) -> None:
        panel.label(self.axes[cut.down], self.axes[cut.across], (cut.down + 1, cut.across + 1))

    def reset(self) -> None:
        self._set_cut(self.view.cut)

    def _opening_limits(self) -> tuple[Limits, Limits]:
        return opening_limits(self.inputs, self.view.cut, self.view.leader)

    def _follow_axes(self) -> None:
        """Start again on other axes, if a file was rebuilt with them, or one in other units was chosen."""
        if (axes := shared_axes(self.inputs, self.view.leader)) == self.axes:
            return
        self.axes, cut = axes, self.view.cut
        is_kept = max(cut.down, cut.across) < len(axes) and min(axes[cut.down].n, axes[cut.across].n) > 1
        place = tuple(min(sample, axes[k].n - 1) if k < len(axes) else 0 for k, sample in enumerate(cut.place))
        self.view = replace(self.view, cut=replace(cut if is_kept else first_cut(axes), place=place), levels=None)
        self.controls.set_axes(axes)
        self._set_cut(self.view.cut)

    def give_levels(self, field: str, levels: Levels) -> None:
        """Set the ends of the data's scale, or of the overlay's."""
        self._given.add(field)
        self.change(**{field: levels}, clips_each=self.view.clips_each and field != "levels")

    def _clip_anew(self) -> None:
        if self.scene and (drawing := self.scene.drawings[0]).judged is not None:
            levels = levels_of(drawing.judged, self.view.pclip)
            self._given.clear()
            self.change(levels=levels, overlay_levels=None)

    def _scale_clip(self, factor: float) -> None:
        if self.scene and (levels := self.view.levels or self.scene.view.levels):
            high = levels.high * factor if levels.is_centred else levels.low + (levels.high - levels.low) * factor
            high = float(f"{high:.6g}")
            if (1e-37 if levels.is_centred else levels.low) < high < 1e38:
                self.give_levels("levels", Levels(-high if levels.is_centred else levels.low, high))

    # Panels and the mouse.

    def _lay_out(self) -> None:
        count = len(alike(self.inputs, self.view.leader)) if self.view.mode == "side" else 1
        while len(self.panels) < count:
            self.panels.append(self._new_panel())
        figures = [panel.figure for panel in self.panels[:count]] + self.beside
        if figures != list(self._row.children):
            self._row.children = figures

    def _new_panel(self) -> Panel:
        panel = Panel(self._down, self._across)
        self._selectors.append(selector := models.BoxSelectTool(renderers=[]))
        self._label(panel, self.view.cut)
        plot = panel.figure
        plot.add_tools(selector)
        plot.add_layout(self._box)
        plot.toolbar.active_drag = (panel.pan, panel.zoom, selector)[self.controls.drag.active or 0]
        plot.on_event(events.MouseMove, lambda event: self._point(self.panels.index(panel), event))
        plot.on_event(events.SelectionGeometry, self._select)
        for size in ("inner_width", "inner_height"):
            plot.on_change(size, lambda attr, old, new: self.redraw())
        return panel

    def choose_drag(self, which: int | None) -> None:
        """Let dragging pan, zoom to a box, or choose the box of a spectrum. Going back to panning hides that."""
        for panel, selector in zip(self.panels, self._selectors, strict=True):
            panel.figure.toolbar.active_drag = None if which is None else (panel.pan, panel.zoom, selector)[which]
        if which == 0:
            self.change(box=None)
        self.say("Drag a box on the picture to see its spectrum." * (which == 2))

    def _select(self, event: Any) -> None:
        shape = event.geometry
        if event.final and shape["type"] == "rect":
            self.change(box=tuple(tuple(sorted((shape[f"{way}0"], shape[f"{way}1"]))) for way in "yx"))

    def _point(self, panel: int, event: Any) -> None:
        if event.x is not None and event.y is not None:
            self._pointed = panel, event.y, event.x
            self._read_out()

    def _read_out(self) -> None:
        position, keys = "", ""
        if self.scene and self._pointed and self._pointed[0] < len(self.scene.drawings):
            panel, down, across = self._pointed
            try:
                position, keys = readout(self.inputs, self.scene, self.scene.drawings[panel], down, across)
            except RsfError as error:
                position = one_line(error)
        self.signals.update(position=position, keys=keys)

    def offer_flow(self) -> None:
        if self.scene:
            self.signals.flow = [self.signals.flow[0] + 1 if self.signals.flow else 0, flow_text(self.scene)]

    # Drawing.

    def redraw(self) -> None:
        """Draw the view once the changes that came together have all been made."""
        if not self._is_due:
            self._is_due = True
            self._asked += 1
            self.document.add_next_tick_callback(self._ask)

    def _ask(self) -> None:
        self._is_due = False
        limits = limits_in(self._down), limits_in(self._across)
        limits = limits if all(low < high for low, high in limits) else self._opening_limits()
        self._worker.ask((self._asked, replace(self.view, limits=limits, frame=self._frame())))

    def _frame(self) -> tuple[int, int]:
        """Return the pixels of the smallest panel, or a guess until the browser has laid them out."""
        sizes = []
        for panel in self.panels[: len(self._row.children) - len(self.beside)]:
            try:
                sizes.append((panel.figure.inner_height, panel.figure.inner_width))
            except ValueError:
                continue
        height, width = map(min, zip(*sizes, strict=True)) if sizes else self.view.frame
        return min(max(height, 16), 4096), min(max(width, 16), 4096)

    def _paint(self, request: tuple[int, View], tick: Tick) -> None:
        """Make a scene. This runs on the worker's thread, and so must not touch the document."""
        number, view = request

        def unless_closed(share: float) -> None:
            if self._is_closed:
                raise RsfError("the page is closed")
            tick(share)

        result: Scene | str
        try:
            result = self._painter.scene(view, unless_closed)
        except RsfError as error:
            result = one_line(error)
        except Exception as error:  # a fault of ours must not leave an old picture without a word
            traceback.print_exc()
            result = f"This view could not be drawn: {one_line(repr(error))}"
        self._soon(self._show, number, view, result)

    def _soon(self, function: Callable[..., None], *arguments: Any) -> None:
        if not self._is_closed:
            self.document.add_next_tick_callback(partial(function, *arguments))

    def _show(self, number: int, asked: View, scene: Scene | str) -> None:
        self._answered = number
        self._note("progress", "")
        if isinstance(scene, str):
            self._note("scene", scene)
            self.is_playing = False
            for panel in self.panels:
                panel.clear()
            self.scene = None
        elif (scene.axes, asked.cut.down, asked.cut.across) == (
            self.axes,
            self.view.cut.down,
            self.view.cut.across,
        ):
            self._display(asked, scene)
        self.controls.follow(self.view)
        self._read_out()  # the mouse may be still, over another sample
        self.signals.drawn += 1
        self._play_on()

    def _display(self, asked: View, scene: Scene) -> None:
        self.scene, view = scene, scene.view
        # The clip is held from the first frame that has data, so that frames and files can be compared.
        is_current = all(getattr(asked, key) == getattr(self.view, key) for key in ("levels", "pclip", "tpow", "part"))
        if is_current and not self.view.clips_each and not asked.clips_each:
            self.view = replace(self.view, levels=view.levels)
        if scene.overlay and scene.overlay.is_judged and not (self.view.overlay_levels or self.view.clips_each):
            self.view = replace(self.view, overlay_levels=scene.overlay.levels)
        for panel, drawing in zip(self.panels, scene.drawings, strict=False):
            panel.display(drawing, view, scene.overlay)
        children = [self._row]
        if scene.spectra:
            self._spectra = self._spectra or Spectra()
            self._spectra.display(scene.spectra, scene.axes[view.cut.down])
            children.append(self._spectra.figure)
        if len(children) != len(self.pictures.children):
            self.pictures.children = children
        self._box.visible = bool(view.box)
        if view.box:
            self._box.update(bottom=view.box[0][0], top=view.box[0][1], left=view.box[1][0], right=view.box[1][1])
        self._note("scene", " ".join(scene.notes))
        for listener in self._listeners:
            listener(scene)

    def _note(self, kind: str, text: str) -> None:
        self._notes[kind] = text
        self.signals.note = "  ".join(filter(None, self._notes.values())).encode(errors="replace").decode()

    def _poll(self) -> None:
        self.inputs.poll()
        troubles = [f"{one.trouble}. The viewer waits for it to change." for one in self.inputs.all if one.trouble]
        self._note("files", " ".join([*troubles, self.inputs.mismatch()]).strip())
        sources = [one.source for one in self.inputs.all]
        changed = [new.name for old, new in zip(self._sources, sources, strict=True) if old is not new]
        if not changed:
            return
        self._sources = sources
        self.change(**dict.fromkeys({"levels", "overlay_levels"} - self._given))
        # Not with `say`: new axes make the browser report a change of the view, which would wipe the line at once.
        self._note("reloaded", f"Reloaded {', '.join(changed)} at {time.strftime('%H:%M:%S')}.")
