"""The one check that a command destroys none of its inputs, none of its other outputs, and no header beside them.

Flows, build steps, Python calls, `cp` and `mv` only list their files to a `Guard`, which decides.
"""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.datapath import samples_place
from rsf_py.formats.disk.identity import identities, is_device, names_descriptor, place_of
from rsf_py.formats.sharing import Neighbours, depends_on, samples_of, shared_samples_error, shown


@dataclass(eq=False)
class Use:
    """A file that is read or written. `name` is how the user gave it, or for samples, how they gave the header."""

    path: Path
    name: str
    header: Path | None = None  # set if this is a file of samples
    is_open: bool = False  # a shell has opened it for writing already
    is_reusable: bool = False  # it is an intermediate file that has been read, so it may be written again
    through_links: bool = True

    def identities(self) -> list[Hashable]:
        return identities(self.path, self.through_links)


class Guard:
    """A record of the files that a command reads and writes, which raises RsfError at the first conflict.

    Tell it of every file before any is touched, in any order. Each file costs a few calls of `stat`, however many there
    are.

    Each costs a few calls of `stat`, however many there are.
    """

    def __init__(self) -> None:
        self._read: dict[Hashable, Use] = {}
        self._written: dict[Hashable, Use] = {}
        self._finished: dict[Use, list[Use]] = {}  # each complete output, with its header or samples

    def reads(self, path: Path, name: str, with_samples: bool = True) -> None:
        """Add an input, and by default the samples that it names."""
        uses = [Use(path, name)]
        if with_samples and (samples := samples_of(path)):
            uses.append(Use(samples, name, path))
        for use in uses:
            keys = use.identities()
            for output in _among(self._written, keys):
                raise _input_lost(use, output)
            self._read |= dict.fromkeys(keys, use)

    def writes(
        self, path: Path, name: str, samples: Sequence[Path] = (), is_open: bool = False, through_links: bool = True
    ) -> list[Use]:
        """Add an output, with the files for its `samples`.

        Without `through_links`, a symbolic link at `path` is replaced, and the file that it points to is safe.
        """
        if is_device(path) and not (names_descriptor(path) and path.is_file()):
            return []
        uses = [Use(path, name, is_open=is_open, through_links=through_links)]
        uses += [Use(place, name, path, through_links=False) for place in samples]
        for use in uses:
            keys = use.identities()
            for given in _among(self._read, keys):
                raise _input_lost(given, use)
            for other in _among(self._written, keys):
                if not other.is_reusable and other not in uses:
                    raise _output_lost(other, use)
            self._written |= dict.fromkeys(keys, use)
        if is_open and any(depends_on(path, place) for place in samples):
            raise RsfError(f"{shown(path)} is an RSF file already, and >> would overwrite its samples; cat joins cubes")
        return uses

    def output_at(self, path: Path) -> Use | None:
        """Return the output that reading `path` would give, once it is written."""
        keys = identities(path)
        return next(
            (use for use in _among(self._written, keys) if not use.is_open and place_of(use.path) in keys), None
        )

    def finish(self, uses: list[Use]) -> None:
        """Note that an output is complete. Once it has been read back, it is an intermediate file and may be reused."""
        self._finished |= dict.fromkeys(uses, uses)

    def reads_back(self, path: Path) -> bool:
        """Return whether `path` is one of the outputs. If it is a finished one, it may now be written again."""
        if output := self.output_at(path):
            self.allow_reuse(self._finished.get(output, ()))
        return output is not None

    def allow_reuse(self, uses: Iterable[Use] | None = None) -> None:
        """Let these outputs, or all the finished ones, be written again."""
        for use in self._finished if uses is None else uses:
            use.is_reusable = True

    def spare_neighbours(self, uses: Iterable[Use] | None = None, neighbours: Neighbours | None = None) -> None:
        """Refuse to replace samples that another header in the output's folder still depends on."""
        neighbours = neighbours or Neighbours()
        for use in dict.fromkeys(self._written.values()) if uses is None else uses:
            if use.header:
                neighbours.spare(use.path, use.header, use.name, lambda other: place_of(other) in self._written)


def _among(known: dict[Hashable, Use], keys: Sequence[Hashable]) -> Iterator[Use]:
    """Yield the known files that have one of these identities.

    Each is checked again, because the inode of a file that has been replaced meanwhile may now be another file's.
    """
    return (use for key in keys if (use := known.get(key)) and key in use.identities())


def _input_lost(given: Use, output: Use) -> RsfError:
    emptied = output.is_open and not os.path.getsize(output.path)
    if given.header and not emptied:
        return shared_samples_error(given.name, given.path, output.name)
    if given.header:
        return RsfError(f"{given.name} kept its samples in {shown(given.path)}, which the shell's > has emptied")
    if output.header:
        return RsfError(f"the samples of {output.name} would overwrite the input {given.name}")
    if not emptied:
        return RsfError(f"{output.name} would overwrite the input {given.name}; give the output another name")
    samples = samples_place(output.path)[0]
    kept = f"; its samples are still in {shown(samples)}" if samples.exists() else ""
    return RsfError(f"{given.name} is also the file of >, so the shell has emptied it{kept}")


def _output_lost(first: Use, second: Use) -> RsfError:
    if first.header and second.header:
        return RsfError(f"{first.name} and {second.name} would both keep their samples in {shown(first.path)}")
    if first.header or second.header:
        samples, file = (first, second) if first.header else (second, first)
        return RsfError(f"{file.name} would overwrite the samples of {samples.name}")
    return RsfError(f"{first.name} and {second.name} are one file, so one output would overwrite the other")
