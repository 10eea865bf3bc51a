"""What a viewer shows: files, which are opened again when they change, and cubes in memory."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from rsf_py.core.cube import Cube, size_of
from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.core.units import units_differ
from rsf_py.formats import rsf
from rsf_py.formats.trace_headers import KEYS
from rsf_py.view.sources import SLICE_BYTES, Source, TraceSource, header_of, source_of
from rsf_py.view.tapes import TapeOptions, TapeSource

_TAPE_SUFFIXES = (".sgy", ".segy", ".seg", ".su")


class Watched:
    """A file or a cube. `source` is its last good state, and `trouble` says why its present one cannot be read."""

    def __init__(self, data: Path | Cube, name: str = "", options: TapeOptions = TapeOptions()) -> None:
        self.trouble = ""
        self._path, self._options = (None if isinstance(data, Cube) else data), options
        self._opened = self._seen = self._state()
        self.source = source_of(data, name) if isinstance(data, Cube) else self._open(data)

    def _open(self, path: Path, scan: bool = False) -> Source:
        with about(path):
            if path.exists() and not path.is_file():
                raise RsfError("it is a folder" if path.is_dir() else "it is a pipe or a device, and a file is needed")
            if _is_tape(path):
                return TapeSource(path, self._options, scan)
        cube = rsf.read(path)
        with about(path):
            return source_of(cube, str(path), path)

    def _state(self) -> list[tuple[int, ...]]:
        """Return what changes when the file or its samples are written."""
        state: list[tuple[int, ...]] = []
        with contextlib.suppress(OSError, RsfError):
            if self._path and self._path.is_file():
                state.append(_stamp(self._path))
                if not _is_tape(self._path) and (samples := rsf.samples_file(self._path)):
                    state.append(_stamp(samples))
        return state

    def poll(self) -> None:
        """Open the file again if it has changed, and has then stayed as it is since the last call."""
        before, self._seen = self._seen, self._state()
        is_irregular = isinstance(self.source, TapeSource) and self.source.is_irregular and not self.trouble
        if self._path and self._seen == before and (self._seen != self._opened or is_irregular):
            self._opened = self._seen
            try:
                self.source, self.trouble = self._open(self._path, is_irregular), ""
            except (RsfError, ValueError) as error:  # the second, if it is cut short just as it is opened
                self.trouble = one_line(error)


def _stamp(path: Path) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_tape(path: Path) -> bool:
    """Tell a tape by its name, or else by the zeros that its binary header has and an RSF header has not."""
    if path.suffix.lower() in (*_TAPE_SUFFIXES, ".rsf"):
        return path.suffix.lower() != ".rsf"
    with open(path, "rb") as file:
        return b"\0\0\0" in file.read(3600).partition(b"\x0c\x0c\x04")[0]


class Inputs:
    """All that one viewer shows: its files, their trace headers, and an attribute with its mask to lay over them."""

    def __init__(
        self,
        files: Sequence[Watched],
        tfile: Watched | None = None,
        overlay: Watched | None = None,
        mask: Watched | None = None,
    ) -> None:
        self.files, self.tfile, self.overlay, self.mask = files, tfile, overlay, mask
        self.all = [one for one in (*files, tfile, overlay, mask) if one]
        if mask and not overlay:
            raise RsfError("mask= needs overlay=, the attribute that it masks")
        if problem := self.mismatch():
            raise RsfError(problem)
        self._share_memory()

    def _share_memory(self) -> None:
        for one in self.all:
            if isinstance(source := getattr(one.source, "inner", one.source), TraceSource):
                source.slice_bytes = SLICE_BYTES // len(self.all)

    def poll(self) -> None:
        for one in self.all:
            one.poll()
        self._share_memory()

    def headers_for(self, source: Source) -> Source | None:
        """Return the file of trace headers, if it has as many traces as the source."""
        table = self.tfile.source if self.tfile else None
        fits = table and table.axes[0].n >= len(KEYS) and size_of(table.axes[1:]) == size_of(source.axes[1:])
        return table if fits else None

    def trace_keys(self, source: Source, trace: int) -> dict[str, int]:
        """Return a trace's header, from tfile= or from the source itself. It is empty if there is none."""
        table = self.headers_for(source)
        return header_of(table, trace) if table else source.trace_keys(trace)

    def mismatch(self) -> str:
        """Say what does not fit together. A rebuild may change one file long before the others."""
        if self.tfile and not any(self.headers_for(one.source) for one in self.files):
            table, first = self.tfile.source, self.files[0].source
            if table.axes[0].n < len(KEYS):
                return f"tfile={table.name} has n1={table.axes[0].n}, but trace headers have {len(KEYS)} keys"
            traces, wanted = size_of(table.axes[1:]), size_of(first.axes[1:])
            return f"tfile={table.name} describes {traces} traces, but {first.name} has {wanted}"
        if self.mask and self.overlay and not on_one_grid(self.mask.source, self.overlay.source):
            return f"mask={self.mask.source.name} is not on the axes of overlay={self.overlay.source.name}"
        return ""


def on_one_grid(first: Source, second: Source) -> bool:
    return len(first.axes) == len(second.axes) and all(
        (one.n == other.n == 1) or (one.samples_like(other) and not units_differ(one.unit, other.unit))
        for one, other in zip(first.axes, second.axes, strict=True)
    )
