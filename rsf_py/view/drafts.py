"""A table of picks while it is edited. It belongs to the viewer and not to a tab, so closing a tab loses nothing."""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.formats.disk.files import replacing
from rsf_py.formats.pick_editing import edited_text
from rsf_py.formats.pick_tables import Picked, PickTable, read_picks
from rsf_py.formats.tables import NoRows


@dataclass(frozen=True, eq=False)
class _Version:
    picks: PickTable  # in the table's own units
    raw: bytes  # the text that the picks' `lines` refer to


class ChangedOnDisk(RsfError):
    """Saving would overwrite what someone else has written."""


class Draft:
    """`blank` returns the columns of a table that has no picks yet."""

    def __init__(self, path: Path, picked: Picked, blank: Callable[[], PickTable]) -> None:
        self.path, self.picked, self._blank = path, picked, blank
        self.trouble = ""  # about the file on disk
        with about(path):
            if not path.resolve().parent.is_dir():
                raise RsfError("its folder does not exist")
            self._known = self._seen = self._on_disk()  # as it was read or written, and as it was last looked at
            self._versions = [self._parsed(self._known)]
        self._saved, self._warned_of = self._versions[0], self._known

    @property
    def picks(self) -> PickTable:
        return self._versions[-1].picks

    @property
    def is_unsaved(self) -> bool:
        return self._versions[-1] is not self._saved

    def _on_disk(self) -> bytes | None:
        if self.path.exists() and not self.path.is_file():
            raise RsfError("it is not an ordinary file")
        return self.path.read_bytes() if self.path.exists() else None

    def _parsed(self, raw: bytes | None) -> _Version:
        try:
            return _Version(read_picks(raw, self.picked) if raw and raw.strip() else self._blank(), raw or b"")
        except NoRows:
            return _Version(self._blank(), raw or b"")

    def edit(self, removed: Sequence[int] = (), added: Sequence[Mapping[str, float]] = ()) -> None:
        """Remove the picks with these indices, and append new ones, as one step."""
        picks = self.picks
        columns = {
            name: np.append(np.delete(values, removed), [pick.get(name, np.nan) for pick in added])
            for name, values in picks.columns.items()
        }
        lines = np.append(np.delete(picks.lines, removed), np.zeros(len(added), np.int64))
        self._versions.append(replace(self._versions[-1], picks=replace(picks, columns=columns, lines=lines)))

    def move(self, row: int, pick: Mapping[str, float], is_continued: bool) -> None:
        """Change a pick. The steps of one drag are undone together."""
        last = self._versions[-1]
        columns = {name: values.copy() for name, values in last.picks.columns.items()}
        for name, values in columns.items():
            values[row] = pick.get(name, values[row])
        self._versions[len(self._versions) - is_continued :] = [
            replace(last, picks=replace(last.picks, columns=columns))
        ]

    def undo(self) -> None:
        if len(self._versions) > 1:
            self._versions.pop()

    def reload(self) -> None:
        """Take the table as it is on disk. This can be undone."""
        with about(self.path):
            raw = self._on_disk()
            self._versions.append(self._parsed(raw))
        self._known = self._seen = raw
        self._saved, self.trouble = self._versions[-1], ""

    def poll(self) -> None:
        """Follow the file if it has changed and then stayed as it is, unless that would lose picks."""
        try:
            with about(self.path):
                before, self._seen = self._seen, self._on_disk()
            if self._seen == self._known:
                self.trouble = ""
            elif self._seen == before and (self.is_unsaved or self._seen is None):
                self.trouble = f"{self.path} was {'removed' if self._seen is None else 'changed'} by someone else."
            elif self._seen == before:
                self.reload()
        except RsfError as error:
            self.trouble = f"{one_line(error)}."

    def save(self, overwrites: bool = False) -> bool:
        """Replace the table, and tell whether it has kept its layout.

        `overwrites` gives up only that state of the file which the last ChangedOnDisk was about.
        """
        version, target = self._versions[-1], self.path.resolve()
        with about(self.path):
            if not len(version.picks.lines):
                raise RsfError("there are no picks to save")
            text, has_layout = edited_text(version.raw, self.picked, version.picks)
            if target.exists() and not os.access(target, os.W_OK):
                raise RsfError("it is read-only")
            present = self._on_disk()
        if present not in (None, self._known) and not (overwrites and present == self._warned_of):
            self._warned_of = present
            raise ChangedOnDisk(f"{self.path} was changed by someone else")
        with about(self.path), replacing(target) as partial:
            with open(partial, "wb") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if present is not None:
                shutil.copymode(target, partial)
        self._known = self._seen = text
        self._saved, self.trouble = version, ""
        return has_layout
