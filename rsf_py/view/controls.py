"""The widgets beside the picture. Each changes the page's view, and follows it when a key has changed it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bokeh import models

from rsf_py.core.cube import Axis
from rsf_py.view.derived import PARTS
from rsf_py.view.gathers import GATHER_KEYS
from rsf_py.view.panels import plain
from rsf_py.view.rulers import coordinate_text
from rsf_py.view.scenes import View
from rsf_py.view.shades import Levels
from rsf_py.view.tapes import TapeSource

if TYPE_CHECKING:
    from rsf_py.view.page import Page

WIDTH = 270
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 10)}
_TABLES = "gray seismic RdBu coolwarm PuOr BrBG viridis magma inferno plasma cividis turbo".split()
_SAVE = """
const canvas = Bokeh.index.get_one(pictures).export("png", true)
Object.assign(canvas.ctx, {globalCompositeOperation: "destination-over", fillStyle: "white"})
canvas.ctx.fillRect(-1, -1, 1e5, 1e5)
const link = document.createElement("a")
link.href = URL.createObjectURL(await canvas.to_blob())
link.download = "view.png"
link.click()
"""


def heading(text: str) -> models.Div:
    style = {"font-weight": "600", "color": "#556", "border-bottom": "1px solid #d5d8dc"}
    return models.Div(
        text=text, render_as_text=True, disable_math=True, styles=style, **WIDE | {"margin": (9, 10, 1, 10)}
    )


def pair(*widgets: Any) -> models.Row:
    """Put widgets beside each other, with equal widths."""
    for widget in widgets:
        widget.update(sizing_mode=None, align="center", width=(WIDTH - 14) // len(widgets) - 6, margin=(3, 3))
    return models.Row(children=list(widgets), margin=(0, 7))


def button(label: str, action: Callable[[], object]) -> models.Button:
    made = models.Button(label=label, **WIDE)
    made.on_click(lambda: action())
    return made


class Controls:
    def __init__(self, page: "Page") -> None:
        self._page, self._is_following = page, False
        self._followers: list[Callable[[View], object]] = []
        self._axis_followers: list[Callable[[View], object]] = []
        self._axes = models.Column(sizing_mode="stretch_width")
        inputs = page.inputs
        children = [*self._tools(), self._axes]
        children += self._comparing() if len(inputs.files) > 1 else []
        children += self._shading()
        children += self._overlaying() if inputs.overlay else []
        self.layout = models.Column(
            children=children, width=WIDTH + 16, sizing_mode="stretch_height",
            styles={"overflow": "hidden auto", "background": "#f6f7f9", "border-right": "1px solid #d5d8dc"},
        )  # fmt: skip

    def add(self, *widgets: Any) -> None:
        """Put an editor's widgets above all others."""
        self.layout.children = [*widgets, *self.layout.children]

    def follow(self, view: View) -> None:
        self._is_following = True
        try:
            for follower in (*self._followers, *self._axis_followers):
                follower(view)
        finally:
            self._is_following = False

    def _on(self, widget: Any, name: str, action: Callable[[Any], object]) -> Any:
        def changed(attr: str, old: Any, new: Any) -> None:
            if not self._is_following:
                action(new)

        widget.on_change(name, changed)
        return widget

    def _bound(self, widget: Any, field: str, **also: Any) -> Any:
        """Tie a widget to a field of the view. A change also sets the fields `also`."""
        name = "active" if isinstance(widget, models.Checkbox) else "value"
        setattr(widget, name, getattr(self._page.view, field))
        self._followers.append(lambda view: setattr(widget, name, getattr(view, field)))
        widget.update(name=field, **WIDE)
        return self._on(widget, name, lambda value: self._page.change(**{field: value}, **also))

    def _choice(self, field: str, choices: dict[str, str]) -> models.RadioButtonGroup:
        values = list(choices)
        group = models.RadioButtonGroup(labels=list(choices.values()), active=0, name=field, **WIDE)
        self._followers.append(lambda view: setattr(group, "active", values.index(getattr(view, field))))
        return self._on(group, "active", lambda k: self._page.change(**{field: values[k]}))

    def set_axes(self, axes: tuple[Axis, ...]) -> None:
        """Make the choice of the cut, and a slider for each axis, of which those in the picture are hidden."""
        page, self._axis_followers = self._page, []
        options: Any = [(str(k), f"{k + 1}  {axis.label}") for k, axis in enumerate(axes)]
        down, across = (models.Select(title=title, options=options, name=title.lower()) for title in ("Down", "Across"))
        self._on(down, "value", lambda value: page.cut_along(down=int(value)))
        self._on(across, "value", lambda value: page.cut_along(across=int(value)))
        self._axis_followers.append(
            lambda view: (down.update(value=str(view.cut.down)), across.update(value=str(view.cut.across)))
        )
        sliders = [self._slider(k, axis) for k, axis in enumerate(axes) if axis.n > 1 and len(axes) > 2]
        sliders += self._along_traces(axes[1]) if len(axes) == 2 and axes[1].n > 1 else []
        play = self._on(models.Toggle(label="Play", name="play"), "active", page.play)
        rate = models.Select(options=[(n, f"{n} a second") for n in (1, 2, 5, 10, 25)], value=page.rate, name="rate")
        self._on(rate, "value", lambda value: setattr(page, "rate", value))
        self._axis_followers.append(
            lambda view: play.update(active=page.is_playing, label="Pause" if page.is_playing else "Play")
        )
        self._axes.children = [heading("Cut"), pair(down, across), *sliders, pair(play, rate)]
        self.follow(page.view)

    def _slider(self, index: int, axis: Axis) -> models.Slider:
        slider = models.Slider(start=0, end=axis.n - 1, value=0, show_value=False, name=f"axis{index + 1}", **WIDE)

        def follow(view: View) -> None:
            sample = view.cut.place[index]
            title = plain(f"{coordinate_text(axis, index, sample)}  ({sample + 1} of {axis.n})")
            slider.update(value=sample, title=title, visible=index not in (view.cut.down, view.cut.across))

        self._axis_followers.append(follow)
        return self._on(slider, "value", lambda sample: self._page.go_to(index, round(sample)))

    def _along_traces(self, axis: Axis) -> list[Any]:
        """Make a slider that moves along a section, and if its traces have headers, the choice of its gathers."""
        page = self._page
        slider = models.Slider(
            title="First trace in view", start=1, end=axis.n, value=1, format="0", name="trace", **WIDE
        )
        self._axis_followers.append(lambda view: slider.update(value=page.first_trace() + 1))
        self._on(slider, "value_throttled", lambda number: page.go_to_trace(round(number) - 1))
        if not page.inputs.tfile and not any(isinstance(one.source, TapeSource) for one in page.inputs.files):
            return [slider]
        options = [
            ("", "Step by the picture's width"),
            *((key, f"Step by gathers of one {key}") for key in GATHER_KEYS),
        ]
        keys = models.Select(options=options, value=page.view.gather_key, name="gathers", **WIDE)
        return [slider, self._on(keys, "value", page.choose_gathers)]

    def _comparing(self) -> list[Any]:
        names: Any = [(k, plain(one.source.name)) for k, one in enumerate(self._page.inputs.files)]
        return [
            heading("Files"),
            self._choice("mode", {"blink": "Blink", "side": "Side by side", "difference": "Difference"}),
            self._bound(models.Select(options=names), "chosen"),
        ]

    def _levels(self, field: str, shown: Callable[[], Levels | None]) -> models.Row:
        """Make the inputs for the two ends of a scale. If it is centred on zero, its high end moves both."""
        low, high = (models.TextInput(title=title, name=f"{field}_{title.lower()}") for title in ("Low", "High"))

        def typed(_: str) -> None:
            before = shown() or Levels()
            try:
                ends = float(low.value), float(high.value)
            except ValueError:
                ends = (0, 0)
            ends = (-ends[1], ends[1]) if before.is_centred and ends[0] == before.low else ends
            if not -1e38 < ends[0] < ends[1] < 1e38:
                self._page.say("Low and High must be numbers, with Low the lesser.")
            else:
                self._page.give_levels(field, Levels(*ends))

        def follow(view: View) -> None:
            if (levels := shown()) and levels != last[0]:
                last[0] = levels
                low.value, high.value = f"{levels.low:.9g}", f"{levels.high:.9g}"

        last: list[Levels | None] = [None]
        self._followers.append(follow)
        return pair(self._on(low, "value", typed), self._on(high, "value", typed))

    def _shading(self) -> list[Any]:
        page = self._page
        each = self._bound(models.Checkbox(label="Clip each picture"), "clips_each", levels=None, overlay_levels=None)
        tables = list(dict.fromkeys([*_TABLES, page.view.color]))
        is_complex = any(one.source.dtype.kind == "c" for one in page.inputs.all)
        return [
            heading("Display"),
            self._choice("style", {"image": "Image", "wiggles": "Wiggles", "both": "Both"}),
            pair(
                self._bound(models.Select(options=tables), "color"),
                self._bound(models.Checkbox(label="Reverse"), "polarity"),
            ),
            *([self._bound(models.Select(options=list(PARTS)), "part", levels=None)] if is_complex else []),
            self._bound(
                models.Slider(
                    title="Clip percentile", start=min(80, page.view.pclip), end=100, step=0.1, value=99, format="0[.]0"
                ),
                "pclip",
                levels=None,
            ),
            self._levels("levels", lambda: page.view.levels or (page.scene.view.levels if page.scene else None)),
            self._bound(models.Slider(title="Power of amplitude", start=0.2, end=2, step=0.05, value=1), "gpow"),
            self._bound(models.Slider(title="Power of time", start=0, end=3, step=0.25, value=0), "tpow", levels=None),
            pair(each, self._bound(models.Checkbox(label="Mark fine events"), "marks_lost")),
        ]

    def _overlaying(self) -> list[Any]:
        page = self._page
        threshold = models.NumericInput(title="Mask above", mode="float", value=page.view.threshold, name="threshold")
        self._on(threshold, "value", lambda value: page.change(threshold=value or 0.0))
        table = self._bound(models.Select(title="Colours", options=_TABLES), "overlay_color")
        return [
            heading("Overlay"),
            self._bound(models.Slider(title="Opacity", start=0, end=1, step=0.05, value=0.5), "opacity"),
            pair(table, threshold) if page.inputs.mask else table,
            self._levels(
                "overlay_levels", lambda: page.scene.overlay.levels if page.scene and page.scene.overlay else None
            ),
        ]

    def _tools(self) -> list[Any]:
        page = self._page
        self.drag = models.RadioButtonGroup(labels=["Pan", "Zoom", "Spectrum"], active=0, name="drag", **WIDE)
        self._on(self.drag, "active", page.choose_drag)
        save = models.Button(label="Save")
        save.js_on_click(
            models.CustomJS(
                args={"pictures": page.pictures}, code=f"export default async ({{pictures}}) => {{{_SAVE}}}"
            )
        )
        return [
            pair(button("Reset", page.reset), save, button("Flow", page.offer_flow)),
            self.drag,
        ]
