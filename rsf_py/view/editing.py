"""The editing of one table in a viewer: what all its tabs share. Nothing here needs a browser."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsf_py.core.errors import about, notify
from rsf_py.formats.pick_editing import plain_text
from rsf_py.formats.pick_tables import Picked
from rsf_py.view.drafts import Draft
from rsf_py.view.pick_frames import FRAMES, Frame, blank_table, is_half
from rsf_py.view.pick_gathers import Gathers, gathers_of
from rsf_py.view.sources import Source
from rsf_py.view.watching import Inputs, Watched

if TYPE_CHECKING:
    from rsf_py.view.page import Page

KEYWORDS: dict[str, Picked] = {"picks": "velocity", "mute": "mute", "horizon": "horizon"}


class Editing:
    """Picks lie on the first file of `inputs`. `tfile` has the trace headers of `gathers`."""

    def __init__(
        self, inputs: Inputs, path: Path, picked: Picked, gathers: Watched | None, tfile: Watched | None,
        half: bool | None,
    ) -> None:  # fmt: skip
        self.shown, self.gathers, self.tfile, self._half = inputs.files[0], gathers, tfile, half
        inputs.all += [one for one in (gathers, tfile) if one]
        self.draft = Draft(path, picked, lambda: blank_table(self.shown.source, picked))
        self._frame: tuple[Any, Frame] | None = None
        self._gathers: tuple[Any, Gathers] | None = None
        self.frame()
        self.matched_gathers()
        if half is None and (text := self.offsets_text()):
            notify(text)

    def _with_offsets(self) -> Source | None:
        """Return the file whose axis 2 gives the offsets, if one does."""
        if self.draft.picked == "mute":
            return self.shown.source
        return self.gathers.source if self.gathers and not self.tfile else None

    def offsets_text(self) -> str:
        """Say what axis 2 of the gathers is taken for. Picks are wrong for a program that takes it otherwise.

        There is nothing to say if it is labelled as the half-offset, and taken so: the programs do the same.
        """
        source = self._with_offsets()
        if not source or ("half" in source.axes[1].label.lower() and self._half is not False):
            return ""
        meaning, own, other = ("half-offset", "y", "n") if is_half(source, self._half) else ("whole offset", "n", "y")
        programs = "mutter" if self.draft.picked == "mute" else "vscan and nmo"
        return (
            f"Axis 2 of {source.name} is taken as the {meaning}, so use half={own} in {programs}. "
            f"If that is wrong, start the viewer with half={other}."
        )

    def frame(self) -> Frame:
        """Return how the picks lie on the file. It is found anew once the file or the table's columns have changed."""
        picks = self.draft.picks
        state = self.shown.source, list(picks.columns), picks.units
        if not self._frame or self._frame[0] != state:
            with about(self.draft.path):
                self._frame = state, FRAMES[self.draft.picked](self.shown.source, picks, self._half)
        return self._frame[1]

    def matched_gathers(self) -> Gathers | None:
        if not self.gathers:
            return None
        state = self.shown.source, self.gathers.source, self.tfile.source if self.tfile else None
        if not self._gathers or self._gathers[0] != state:
            self._gathers = state, gathers_of(*state, self._half)
        return self._gathers[1]

    def unsaved_text(self) -> str:
        """Return the picks as a table if they are not saved, and otherwise nothing."""
        return plain_text(self.draft.picks) if self.draft.is_unsaved else ""

    def __call__(self, page: "Page") -> None:
        from rsf_py.view.pick_editor import PickEditor

        PickEditor(page, self)
