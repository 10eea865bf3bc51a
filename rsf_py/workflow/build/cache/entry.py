"""One step's outputs in one file: a line with the version, the files' bytes, a manifest, and its checksum and size.

The manifest's names are only compared with the step's own. Nothing in an entry says where to write.
"""

import hashlib
import io
import json
import math
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, NamedTuple

from rsf_py.core.errors import RsfError
from rsf_py.formats.datapath import portable, samples_place
from rsf_py.formats.disk.files import replacing
from rsf_py.formats.header import with_samples_named
from rsf_py.formats.rsf import samples_file
from rsf_py.madagascar.programs.sample_paths import mend
from rsf_py.workflow.build.cache.comparison import Sketch, placeless
from rsf_py.workflow.build.ledger import Restored
from rsf_py.workflow.build.step import Observed

SIGNATURE = b"rsf_py result, version "
_FIRST_LINE = SIGNATURE + b"1\n"
_TRAILER = 64 + 16  # bytes
_LONGEST_MANIFEST = 1 << 26
_BLOCK = 1 << 22

Watched = dict[str, tuple[str, Sketch | None]]  # by name, a file's content and sketch


class Unusable(Exception):
    """An entry cannot be used, and the message says why."""


class _Output(NamedTuple):
    name: str
    executable: bool
    pieces: list[tuple[int, str]]  # the size and SHA-256 of the file, and then of its samples


def write(
    file: IO[bytes],
    name: str,
    folder: Path,
    outputs: Sequence[str],
    times: Restored,
    watched: Watched,
    observed: tuple[Observed, str] | None = None,
) -> None:
    file.write(_FIRST_LINE)
    listed = []
    for output in outputs:
        path = folder / output
        samples = samples_file(path)
        if samples and any(samples.samefile(folder / other) for other in outputs):
            if os.fsencode(folder) in portable(path.read_bytes()):
                raise RsfError(f"{output} names its samples by their place in this checkout")
            samples = None  # they are a target themselves, so they stay where they are, and their header as it is
        pieces = [_copy(io.BytesIO(placeless(path)), file)] if samples else []
        with open(samples or path, "rb") as source:
            pieces.append(_copy(source, file))
        listed.append(_Output(output, bool(path.stat().st_mode & stat.S_IXUSR), pieces))
    fields = {"name": name, "outputs": listed, "times": times, "watched": watched}
    manifest = json.dumps(fields | ({"observed": [asdict(observed[0]), observed[1]]} if observed else {})).encode()
    file.write(manifest + f"{hashlib.sha256(manifest).hexdigest()}{len(manifest):16}".encode())


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """Open an entry's file, which may be neither a link nor a pipe."""
    if not stat.S_ISREG(path.lstat().st_mode):
        raise Unusable("is not a plain file")
    with open(path, "rb") as file:
        yield file


class Entry:
    """One stored result. While its file is open it can be read, even if it is pruned or replaced meanwhile."""

    def __init__(self, file: IO[bytes], name: str, outputs: Sequence[str]) -> None:
        self._file = file
        try:
            manifest = self._manifest()
            self._outputs = [
                _Output(output, bool(executable), [(int(size), str(digest)) for size, digest in pieces])
                for output, executable, pieces in manifest["outputs"]
            ]
            self.times = Restored(*map(float, manifest["times"]))
            self.watched: Watched = {
                input_name: (str(content), _sketch(*sketch) if sketch else None)
                for input_name, (content, sketch) in manifest["watched"].items()
            }
            # What the step's Python code was seen to read, and a digest of the state that it was in.
            lists, self.observed_digest = manifest.get("observed", ({}, ""))
            self.observed = Observed(**{kind: list(map(str, names)) for kind, names in lists.items()})
            if manifest["name"] != name or [stored.name for stored in self._outputs] != list(outputs):
                raise Unusable("belongs to another step")
            has_pieces = all(len(stored.pieces) in (1, 2) for stored in self._outputs)
            if not has_pieces or not all(0 <= seconds < math.inf for seconds in self.times):
                raise ValueError
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise Unusable("is damaged") from None

    def _manifest(self) -> Any:
        if (line := self._file.readline(80)) != _FIRST_LINE:
            is_other = line.startswith(SIGNATURE) and line.endswith(b"\n")
            raise Unusable("is from another version of rsf_py" if is_other else "is damaged, or not one of ours")
        end = self._file.seek(0, os.SEEK_END) - _TRAILER
        self._file.seek(max(end, 0))
        checksum, size = self._file.read(64), int(self._file.read(16))
        if not 0 < size <= min(end, _LONGEST_MANIFEST):
            raise ValueError
        self._file.seek(end - size)
        if hashlib.sha256(manifest := self._file.read(size)).hexdigest().encode() != checksum:
            raise ValueError
        return json.loads(manifest)

    def restore(self, folder: Path) -> None:
        """Copy the outputs into a folder. They take their places only when all have passed their checksums."""
        self._file.seek(len(_FIRST_LINE))
        with ExitStack() as staged:
            for name, executable, pieces in self._outputs:
                samples, named = samples_place(folder / name, base=folder)
                for place, piece in zip((folder / name, samples), pieces, strict=False):
                    place.parent.mkdir(parents=True, exist_ok=True)
                    with open(partial := staged.enter_context(replacing(place)), "wb") as copy:
                        if _copy(self._file, copy, max(piece[0], 0)) != piece:
                            raise Unusable("fails its checksum")
                        if place != samples and len(pieces) == 2:
                            copy.write(with_samples_named("", named))
                    if executable and place != samples:
                        partial.chmod((mode := partial.stat().st_mode) | (mode & 0o444) >> 2)
        for output in self._outputs:  # a header whose samples are a target too names the checkout that made it
            with suppress(RsfError):
                mend(folder / output.name, folder)


def _sketch(header: str, norm: float, sums: list[float]) -> Sketch:
    return Sketch(str(header), float(norm), [float(total) for total in sums])


def _copy(source: IO[bytes], target: IO[bytes], most: float = math.inf) -> tuple[int, str]:
    size, digest = 0, hashlib.sha256()
    while block := source.read(int(min(_BLOCK, most - size))):
        digest.update(block)
        size += target.write(block)
    return size, digest.hexdigest()
