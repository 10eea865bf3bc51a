"""What one browser tab shows of the picks, and what its mouse, keys and buttons do to them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from bokeh import events, models

from rsf_py.core.errors import RsfError, one_line
from rsf_py.formats.pick_editing import plain_text
from rsf_py.formats.pick_tables import PickTable
from rsf_py.view.controls import WIDE, button, heading, pair
from rsf_py.view.cuts import Cut, limits_of
from rsf_py.view.drafts import ChangedOnDisk
from rsf_py.view.editing import Editing
from rsf_py.view.panels import Panel, limits_in, plain
from rsf_py.view.pick_frames import NO_MARKS, Frame, GatherFrame, Pick, VelocityFrame
from rsf_py.view.pick_gathers import MOST_TRACES, Gather, usual_count
from rsf_py.view.scenes import View

if TYPE_CHECKING:
    from rsf_py.view.page import Page

_GRIP = 9  # pixels within which the mouse takes hold of a pick
_POLL, _PAUSE = 400, 25  # milliseconds between looks at the table, and before a drag is drawn
_RED, _YELLOW = "#ff3b30", "#ffd60a"
_HINT = (
    "Click to add a pick, drag to move it, and Shift-click or Delete to remove it. n and p go to the next and the "
    "previous picks, z undoes, s saves."
)
# It runs in the browser alone, so it works after the viewer has ended.
_DOWNLOAD = """
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([cb_obj.origin.tags[0]], {type: "text/csv"}))
link.download = "picks.csv"
link.click()
"""


def _text(text: str = "", **properties: Any) -> models.Div:
    return models.Div(text=text, render_as_text=True, disable_math=True, **WIDE, **properties)


class PickEditor:
    def __init__(self, page: "Page", editing: Editing) -> None:
        self._page, self._editing, self._draft, self._panel = page, editing, editing.draft, page.panels[0]
        self._marks, self._cut = NO_MARKS, page.view.cut  # as they are on the screen
        self._frame: Frame | None = None  # if picks can be made there
        self._shown: tuple[PickTable | None, bool, str] = (None, False, "")
        self._selected: int | None = None
        self._is_dragging = self._has_moved = self._is_due = False
        self._add_glyphs()
        self._add_controls()
        self._gather = _FlatGather(page, editing, self._draw) if editing.gathers else None
        page.controls.add(*self._widgets, *(self._gather.widgets if self._gather else ()))
        self._listen_to_the_mouse()
        keys = {"Delete": self._delete, "Backspace": self._delete, "z": self._undo, "s": self._save, "a": self._adopt}
        for key, act in {**keys, "n": lambda: self._jump(1), "p": lambda: self._jump(-1)}.items():
            page.on_key(key, lambda shift, act=act: act())  # type: ignore[misc]
        page.on_scene(lambda scene: self._draw())
        page.document.add_periodic_callback(self._poll, _POLL)
        page.signals.unsaved = self._draft.is_unsaved
        self._take_the_mouse(True)

    def _listen_to_the_mouse(self) -> None:
        """Bokeh has other names for a click that follows another soon, and for a drag that starts after a pause."""
        plot = self._panel.figure
        for action, kinds in (
            (self._click, (events.Tap, events.DoubleTap)),
            (self._grab, (events.PanStart, events.Press)),
            (self._drag, (events.MouseMove,)),
            (self._drop, (events.PanEnd,)),
            (self._release, (events.PressUp,)),
        ):
            for kind in kinds:
                plot.on_event(kind, action)
                self._page.document.callbacks.subscribe(kind.event_name, plot)  # the plot is in the document already

    def _add_glyphs(self) -> None:
        plot = self._panel.figure
        self._curve, self._muted = (models.ColumnDataSource({"x": [], "y": []}) for _ in range(2))
        self._points = models.ColumnDataSource({"x": [], "y": [], "colour": []})
        plot.patch("x", "y", source=self._muted, fill_color=_RED, fill_alpha=0.22, line_color=None, name="muted")
        self._line = plot.line("x", "y", source=self._curve, color=_RED, line_width=1.6, name="curve").glyph
        plot.scatter("x", "y", source=self._points, size=9, fill_color="colour", line_color="white", name="picks")

    def _add_controls(self) -> None:
        self._status = _text(name="pick_status", styles={"min-height": "3em"})
        self._offsets = _text(name="pick_offsets", visible=False, styles={"color": "#9a4a00"})
        self._picking = models.Toggle(label="Pick", active=True, name="picking")
        self._picking.on_change("active", lambda attr, old, new: self._take_the_mouse(new))
        self._page.controls.drag.on_change("active", lambda attr, old, new: self._picking.update(active=new is None))
        self._download = models.Button(label="Download", tags=[""])
        self._download.js_on_click(models.CustomJS(code=_DOWNLOAD))
        self._saving = button("Save picks", self._save)
        self._conflict = pair(button("Overwrite", lambda: self._save(True)), button("Take theirs", self._reload))
        self._conflict.visible = False
        of_panels = [button("Adopt curve", self._adopt)] * (self._draft.picked != "horizon")
        self._widgets = [
            heading("Picks"), self._status, self._offsets, pair(self._saving, self._download), self._conflict,
            pair(self._picking, button("Undo", self._undo)), pair(*of_panels, button("Clear panel", self._clear)),
            _text(_HINT, styles={"color": "#667"}),
        ]  # fmt: skip

    def _take_the_mouse(self, is_picking: bool) -> None:
        """Dragging either moves picks, or does what the page's own buttons say."""
        choice = self._page.controls.drag
        if is_picking:
            choice.active = None
        elif choice.active is None:
            choice.active = 0

    # The mouse.

    def _under(self, event: Any) -> int | None:
        """Return the pick that the mouse is on."""
        plot, (rows, down, across) = self._panel.figure, self._marks
        if not rows.size:
            return None
        height, width = (np.ptp(limits_in(ruler)) for ruler in (self._panel.down, self._panel.across))
        gaps = np.hypot((down - event.y) / height * plot.inner_height, (across - event.x) / width * plot.inner_width)
        return int(rows[gaps.argmin()]) if gaps.min() <= _GRIP else None

    def _can_pick(self, event: Any) -> bool:
        if self._draft.picks is not self._shown[0]:  # the marks must be those of the present picks
            self._draw()
        if not (self._frame and self._picking.active) or event.x is None or event.y is None:
            return False
        (top, bottom), (left, right) = limits_in(self._panel.down), limits_in(self._panel.across)
        return bool(top <= event.y <= bottom and left <= event.x <= right)

    def _pick_at(self, event: Any) -> tuple[Pick, list[int]]:
        """Return the pick nearest to the mouse within the panel, and the rows that it would contradict."""
        assert self._frame
        picks = self._draft.picks
        down, across = np.clip(event.y, *limits_in(self._panel.down)), np.clip(event.x, *limits_in(self._panel.across))
        pick = self._frame.pick_at(picks, self._cut, float(down), float(across))
        is_same = np.all([picks.columns[name] == pick[name] for name in (*picks.where, *picks.what[:-1])], axis=0)
        return pick, np.flatnonzero(is_same).tolist()

    def _click(self, event: Any) -> None:
        if not self._can_pick(event):
            return
        self._selected = self._under(event)
        if (event.modifiers or {}).get("shift"):
            self._delete()
        elif self._selected is None:
            pick, contradicted = self._pick_at(event)
            self._edit(contradicted, [pick], selects=True)
        else:
            self._draw(gather=False)

    def _grab(self, event: Any) -> None:
        self._selected = self._under(event) if self._can_pick(event) else None
        self._is_dragging, self._has_moved = self._selected is not None, False
        self._draw(gather=False)

    def _drag(self, event: Any) -> None:
        if self._is_dragging and self._frame and self._selected is not None and None not in (event.x, event.y):
            pick, contradicted = self._pick_at(event)
            if set(contradicted) <= {self._selected}:
                self._draft.move(self._selected, pick, self._has_moved)
                self._has_moved, self._shown = True, (self._draft.picks, *self._shown[1:])
                self._page.signals.unsaved = True
            if not self._is_due:  # the mouse sends its steps faster than a gather can be drawn
                self._is_due = True
                self._page.document.add_timeout_callback(self._draw, _PAUSE)

    def _drop(self, event: Any) -> None:
        self._drag(event)
        self._is_dragging = False
        if not self._is_due:
            self._draw(gather=False)

    def _release(self, event: Any) -> None:
        """End a long press, which was a click unless it moved a pick."""
        self._is_dragging = False
        self._draw() if self._has_moved else self._click(event)

    # Keys and buttons.

    def _edit(self, removed: list[int], added: list[Pick], selects: bool = False) -> None:
        if removed or added:
            self._draft.edit(removed, added)
            self._selected = len(self._draft.picks.lines) - 1 if selects else None
            self._shown = (self._draft.picks, *self._shown[1:])
        self._draw()

    def _delete(self) -> None:
        self._draw(gather=False)
        self._edit([] if self._selected is None else [self._selected], [])

    def _clear(self) -> None:
        self._draw(gather=False)
        self._edit(np.unique(self._marks.rows).tolist(), [])

    def _adopt(self) -> None:
        self._draw(gather=False)
        if isinstance(self._frame, GatherFrame) and len(self._draft.picks.lines) and not self._marks.rows.size:
            self._edit([], self._frame.adopted(self._draft.picks, self._cut))

    def _undo(self) -> None:
        self._draft.undo()
        self._draw()

    def _jump(self, way: int) -> None:
        """Go to the next panel that has picks, either way."""
        if frame := self._frame:
            cut = self._page.view.cut
            here = frame.index_of(cut.at(cut.across, 0))
            cuts = (frame.cut_at(cut, index).at(cut.across, 0) for index in frame.picked_panels(self._draft.picks))
            if ahead := [one for one in cuts if way * (frame.index_of(one) - here) > 0]:
                self._page.change(cut=min(ahead, key=lambda one: way * frame.index_of(one)))

    def _save(self, overwrites: bool = False) -> None:
        try:
            has_layout = self._draft.save(overwrites)
            self._conflict.visible = False
            self._page.say(f"Saved {self._draft.path}." + " Its layout could not be kept." * (not has_layout))
        except ChangedOnDisk as error:
            self._conflict.visible = True
            self._page.say(f"Not saved: {error}. Overwrite it, or take theirs, which Undo takes back.")
        except RsfError as error:
            self._page.say(f"Not saved: {one_line(error)}.")
        self._draw(gather=False)

    def _reload(self) -> None:
        try:
            self._draft.reload()
            self._conflict.visible = False
            self._page.say("")
        except RsfError as error:
            self._page.say(f"{one_line(error)}.")
        self._draw()

    # Drawing.

    def _poll(self) -> None:
        self._draft.poll()
        if (self._draft.picks, self._draft.is_unsaved, self._draft.trouble) != self._shown:
            self._draw()

    def _draw(self, gather: bool = True) -> None:
        draft, picks, scene = self._draft, self._draft.picks, self._page.scene
        cut, problem = scene.view.cut if scene else self._cut, ""
        if picks is not self._shown[0] or cut != self._cut:  # a row's index may now be another pick's
            self._selected, self._is_dragging = None, False
        self._is_due, self._cut, self._shown = False, cut, (picks, draft.is_unsaved, draft.trouble)
        try:
            self._frame = self._editing.frame()
            if not (scene and self._frame.takes(cut) and scene.axes[:2] == self._frame.source.axes[:2]):
                self._frame, problem = None, "This cut shows no picks."
        except RsfError as error:
            self._frame, problem = None, f"{one_line(error)}."
        frame = self._frame
        self._marks = marks = frame.marks(picks, cut) if frame else NO_MARKS
        down, across = frame.curve(picks, cut) if frame and len(picks.lines) else (np.zeros(0), np.zeros(0))
        colours = [_YELLOW if row == self._selected else _RED for row in marks.rows]
        self._points.data = {"x": marks.across, "y": marks.down, "colour": colours}
        self._curve.data, self._line.line_dash = {"x": across, "y": down}, "solid" if marks.rows.size else "dashed"
        if draft.picked == "mute":
            top = [limits_of(frame.down)[0]] * 2 if frame and len(down) else []
            self._muted.data = {"x": np.r_[across, across[-1:], across[:1]], "y": np.r_[down, top]}
        if self._gather and gather:
            self._gather.draw(frame, cut)
        self._report(problem)

    def _report(self, problem: str) -> None:
        draft, picks = self._draft, self._draft.picks
        here = f"{len(set(self._marks.rows))} here" if picks.where else "the same in every panel"
        state = "not saved" if draft.is_unsaved else "saved" if len(picks.lines) else "nothing to save"
        status = f"{draft.path.name}: {len(picks.lines)} picks, {here}; {state}. {draft.trouble} {problem}"
        self._status.text = status.strip().encode(errors="replace").decode()
        offsets = self._editing.offsets_text().encode(errors="replace").decode()
        self._offsets.update(text=offsets, visible=bool(offsets))
        self._page.signals.unsaved = draft.is_unsaved
        self._saving.button_type = "warning" if draft.is_unsaved else "default"
        if not self._is_dragging:
            self._download.tags = [plain_text(picks)]


class _FlatGather:
    """The panel beside a scan, with the gather as the present picks correct it."""

    def __init__(self, page: "Page", editing: Editing, redraw: Callable[[], object]) -> None:
        self._editing, self._view = editing, View()
        self._panel = Panel(down=page.panels[0].down)
        page.add_beside(self._panel.figure)
        self._read: tuple[Any, Gather] | None = None
        self._flattens = models.Checkbox(label="Flatten", active=True, name="flatten")
        self._count = models.Spinner(
            title="Traces", low=1, high=MOST_TRACES, step=12, value=usual_count(editing.shown.source), name="traces",
            mode="int", visible=bool(editing.tfile),
        )  # fmt: skip
        self._flattens.on_change("active", lambda attr, old, new: redraw())
        self._count.on_change("value", lambda attr, old, new: redraw())
        self.widgets = [pair(self._flattens, self._count)]

    def draw(self, frame: Frame | None, cut: Cut) -> None:
        if not isinstance(frame, VelocityFrame):
            self._panel.clear()
            return
        try:
            gathers, picks = self._editing.matched_gathers(), self._editing.draft.picks
            assert gathers
            wanted = frame.index_of(cut), min(max(int(self._count.value or 1), 1), MOST_TRACES)
            if not self._read or self._read[0] != (gathers, wanted):
                self._read, self._view = ((gathers, wanted), gathers(*wanted)), View()
        except RsfError as error:
            self._panel.clear()
            self._panel.figure.title.text = plain(one_line(error))
            return
        gather = self._read[1]
        cube = gather.cube
        if self._flattens.active and len(picks.lines):
            cube = gather.flattened(frame.velocities(picks, cut, cube.axes[0].values))
        # The clip is held while the picks of one gather change.
        self._view = replace(self._view, levels=self._panel.show(cube, gather.title, self._view).levels)
