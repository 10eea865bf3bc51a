"""Starting a viewer, from Python or for the command."""

import html
import os
import sys
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, warn
from rsf_py.plot.colours import colour_table
from rsf_py.view.derived import Difference
from rsf_py.view.rulers import first_cut, require_fitting_overlay, shared_axes
from rsf_py.view.scenes import View
from rsf_py.view.server import Server, require_bokeh
from rsf_py.view.shades import Levels
from rsf_py.view.tapes import TapeOptions
from rsf_py.view.watching import Inputs, Watched

if TYPE_CHECKING:
    from rsf_py.view.editing import Editing

Data = Cube | Array | str | os.PathLike[str]


class Viewer:
    """A running viewer, as `show` returns it. As the last value of a notebook's cell, it appears in the notebook.

    Attributes
    ----------
    address
        The page's address, with its token.
    """

    def __init__(
        self, inputs: Inputs, view: View, port: int = 0, editor: "Editing | None" = None, height: int = 720
    ) -> None:
        def build(document: Any) -> None:
            from rsf_py.view.page import Page

            page = Page(document, inputs, view)
            if editor:
                editor(page)

        self._server, self._height, self._editor = Server(build, port), height, editor
        self.address, self.port = self._server.address, self._server.port

    def open(self) -> bool:
        """Open the page in a browser, and tell whether one was found."""
        return webbrowser.open(self._server.address_for_once)

    def wait(self) -> None:
        """Serve until Ctrl-C is pressed, as a script must if it is not to end at once."""
        self._server.wait()

    @property
    def unsaved_picks(self) -> str:
        """The picks as the text of a table, if they have been changed and not saved, and otherwise an empty text."""
        return self._editor.unsaved_text() if self._editor else ""

    def close(self) -> None:
        """Stop the viewer, and free its port."""
        self._server.close()
        if self.unsaved_picks:
            warn("the viewer was closed with picks that are not saved; its attribute unsaved_picks has them")

    def __enter__(self) -> "Viewer":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Viewer({self.address})"

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {int(self._height)}px; border: 1px solid #d5d8dc"
        return f'<iframe src="{html.escape(self.address)}" style="{style}" allow="clipboard-write"></iframe>'


def has_a_screen() -> bool:
    """Tell whether a browser that we start would be in front of the user."""
    if any(name in os.environ for name in ("SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY")):
        return False
    return sys.platform != "linux" or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))


def _opened(data: Data, name: str, options: TapeOptions = TapeOptions()) -> Watched:
    if isinstance(data, str | os.PathLike):
        return Watched(Path(data), options=options)
    if not isinstance(data, Cube | np.ndarray) or data.dtype.kind not in "biufc":
        raise RsfError(f"{name} must be a Cube, an array of numbers or a file's name, not a {type(data).__name__}")
    return Watched(data if isinstance(data, Cube) else Cube(data), name)


def editor_of(
    inputs: Inputs,
    tables: Mapping[str, str | os.PathLike[str] | None],
    gathers: Data | None,
    tfile: Data | None,
    half: bool | None,
    options: TapeOptions = TapeOptions(),
) -> "Editing | None":
    """Start to edit the table that is given as picks, mute or horizon, if one is."""
    given = {key: Path(path) for key, path in tables.items() if path is not None}
    if len(given) > 1:
        raise RsfError(f"{'= and '.join(given)}= exclude one another: a viewer edits one table")
    if gathers is not None and "picks" not in given:
        raise RsfError("gathers= needs picks=, the table of the velocities that flatten them")
    if half is not None and not ("mute" in given or (gathers is not None and tfile is None)):
        raise RsfError("half= is only for mute=, or for gathers= without tfile=")
    if not given:
        return None
    from rsf_py.view.editing import KEYWORDS, Editing

    ((key, path),) = given.items()
    traces = None if gathers is None else _opened(gathers, "gathers", options)
    headers = _opened(tfile, "tfile") if traces and tfile is not None else None
    return Editing(inputs, path, KEYWORDS[key], traces, headers, half)


def inputs_of(
    files: tuple[Data, ...],
    tfile: Data | None = None,
    overlay: Data | None = None,
    mask: Data | None = None,
    options: TapeOptions = TapeOptions(),
) -> Inputs:
    """Open all that is to be shown, and refuse what does not fit together."""
    require_bokeh()
    if not files:
        raise RsfError("name at least one file to show")
    others = {"tfile": tfile, "overlay": overlay, "mask": mask}
    inputs = Inputs(
        [_opened(data, f"cube{k}" if files[1:] else "cube", options) for k, data in enumerate(files, 1)],
        **{name: _opened(data, name, options) for name, data in others.items() if data is not None},
    )
    require_fitting_overlay(inputs)
    return inputs


def first_view(
    inputs: Inputs, mode: str, style: str | None, color: str, pclip: float, clip: float | None, threshold: float
) -> View:
    """Check the settings with which a viewer starts. A single trace starts as a wiggle, with all of its peak."""
    colour_table(color)
    axes = shared_axes(inputs)
    if axes[first_cut(axes).across].n == 1:
        style, pclip = style or "wiggles", 100 if pclip == View.pclip else pclip
    style = style or "image"
    for name, value, known in (("mode", mode, "blink side difference"), ("style", style, "image wiggles both")):
        if value not in known.split():
            raise RsfError(f"{name}={value} is not one of {', '.join(known.split())}")
    if not 0 < pclip <= 100 or not (clip is None or 0 < clip < 1e38):
        raise RsfError("pclip= must be above 0 and at most 100" if clip is None else "clip= must be above 0")
    if mode == "difference":
        if len(inputs.files) < 2:
            raise RsfError("mode=difference needs two files")
        Difference(inputs.files[0].source, inputs.files[1].source)
    levels = Levels(-clip, clip) if clip else None
    chosen: dict[str, Any] = {"mode": mode, "style": style}
    return View(
        **chosen, chosen=int(mode == "difference"), color=color, pclip=pclip, levels=levels, threshold=threshold
    )


def show(
    *data: Data,
    tfile: Data | None = None,
    overlay: Data | None = None,
    mask: Data | None = None,
    threshold: float = 0.5,
    mode: Literal["blink", "side", "difference"] = "blink",
    style: Literal["image", "wiggles", "both"] | None = None,
    color: str = "gray",
    pclip: float = 99.0,
    clip: float | None = None,
    port: int = 0,
    height: int = 720,
    picks: str | os.PathLike[str] | None = None,
    gathers: Data | None = None,
    mute: str | os.PathLike[str] | None = None,
    horizon: str | os.PathLike[str] | None = None,
    half: bool | None = None,
) -> Viewer:
    """Start the viewer of `rsf view` in the background, and return it. A notebook shows it in the cell.

    Parameters
    ----------
    data
        Cubes, NumPy arrays, or the names of RSF, SEG-Y or SU files. Cubes and arrays are not copied.
    tfile
        Trace headers, which are read out under the cursor.
    overlay
        A velocity or another attribute, to lay over the data in colour.
    mask
        A cube on the axes of `overlay`, such as its coherence.
    threshold
        The value of `mask` above which the overlay is shown.
    mode
        How several cubes are compared at first.
    style
        How samples are drawn at first; by default as an image, or as a wiggle if there is one trace.
    color
        The colour table, as for `grey`.
    pclip
        Clip at this percentile of the first frame, in per cent.
    clip
        Clip at this amplitude, in the unit of the samples, in place of `pclip`.
    port
        The port on the loopback address; by default any that is free. Forward it if the notebook runs elsewhere.
    height
        The viewer's height in a notebook, in pixels.
    picks, mute, horizon
        A table to edit: of velocities on a scan, of a mute on gathers, or of a horizon on a section.
    gathers
        The gathers of the scan, which are shown as `picks` flatten them. `tfile` then has their trace headers.
    half
        Whether axis 2 of the gathers is the half-offset. By default it is, unless its label is Offset.

    Examples
    --------
    >>> with show(np.zeros((10, 24, 500), np.float32)) as viewer:
    ...     viewer.address.startswith("http://127.0.0.1:")
    True
    """
    inputs = inputs_of(data, tfile if gathers is None else None, overlay, mask)
    editor = editor_of(inputs, {"picks": picks, "mute": mute, "horizon": horizon}, gathers, tfile, half)
    return Viewer(inputs, first_view(inputs, mode, style, color, pclip, clip, threshold), port, editor, height)
