"""This module chooses which files of a paper's folder are packed, and says why the others are not."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.network.fetching import PACKED_DATA
from rsf_py.paper.archiving.given_data import GivenData, why_withheld
from rsf_py.paper.archiving.ignoring import Ignored
from rsf_py.paper.archiving.needed import Needed
from rsf_py.paper.clone.manifest import MANIFEST
from rsf_py.paper.clone.repository import Repository

GIVEN_DATA = "data that a Given has named"
DERIVED_DATA = "made from the data of a Given"
_PUBLIC = (".gitattributes", ".github", ".gitignore", ".zenodo.json")  # of the hidden names
_SECRET = re.compile(
    r"\.env(\..*)?|.*\.(env|key|p12|pem|pfx)|id_(dsa|ecdsa|ed25519|rsa).*|\.(netrc|pgpass|pypirc)"
    r"|(.*[._-])?(credential|password|secret|token)s?(\.\w+)?",
    re.IGNORECASE,
)
_LEFTOVER = re.compile(r".*(~|\.(bak|old|orig|pyc|swp))|#.*#|__pycache__")
_SHARED_RESULT = re.compile(r"[0-9a-f-]{40,}\.(quick|result)")  # of `scons cache=`, in whatever folder
_LOOKS_BUILT = re.compile(r".*\.(rsf|rsf@|plot|zip)")
_SIGNS_OF_TOOLS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", MANIFEST)  # in a folder that is none of the sources


class Selection:
    """Choose the files to pack. `generated` are the files and folders that builds write."""

    def __init__(
        self, folder: Path, repository: Repository, needed: Needed, generated: set[Path], given: GivenData
    ) -> None:
        self._folder, self._repository, self._needed, self._given = folder, repository, needed, given
        self._generated = generated | {folder / PACKED_DATA} if repository.is_archive else generated
        self._ignored = Ignored(folder)
        self.withheld: list[str] = []  # what an author may have expected to be packed
        self.private: dict[str, str] = {}  # given data and their results that were left out, each with the reason

    def files(self) -> dict[str, Path]:
        """Return the files by their names in the archive. A link is packed as a copy of its target."""
        for path, reader in self._needed.files.items():
            if reason := self._why_unfit(path):
                name = self._name(path) if path.is_relative_to(self._folder) else path
                raise RsfError(f"{reader} needs {name}, which the archive would leave out: {reason}")
        return {self._name(path): path for path in (*self._walk(self._folder, ()), *self._needed.files)}

    def may_be_published(self, path: Path) -> bool:
        """Judge a file that comes in beside the selection, such as a licence, by its name and by what is ignored."""
        for file in {path, self._target(path) or path.resolve()}:
            is_private = _SECRET.fullmatch(file.name) or _LEFTOVER.fullmatch(file.name) or self._is_ignored(file)
            if is_private and file not in self._repository.committed:
                return False
        return not self._given.is_derived(path)

    def require_not_ignored(self, path: Path) -> None:
        if path not in self._repository.committed and self._git_ignores(path):
            name = os.path.relpath(path, self._repository.root)
            raise RsfError(f"git ignores {name}; if it may be published, commit it with `git add -f`")

    def _is_ignored(self, path: Path) -> bool:
        return self._git_ignores(path) or self._ignored.by_gitignore_files(path)

    def _git_ignores(self, path: Path) -> bool:
        if path.is_relative_to(self._folder):
            return self._ignored.by_git(path)
        return not self._repository.ignored.isdisjoint([path, *path.parents])

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _why_unfit(self, path: Path) -> str:
        """Say why even a needed file may not be packed, or return "" if it may."""
        if record := self._given.record_of(path):
            return why_withheld(record)
        if not path.is_relative_to(self._folder):
            return "it is outside the paper's folder; move it in, and name it by a relative path"
        if (target := self._target(path)) is None:
            return f"it is a link to {path.resolve()}, outside the paper's folder; put a copy in its place"
        for file in (file for file in (path, target) if file not in self._repository.committed):
            if self._ignored.by_git(file):
                return f"git ignores {self._name(file)}; if it may be published, commit it with `git add -f`"
            if _SECRET.fullmatch(file.name):
                return "its name is that of a secret; if it may be published, commit it or rename it"
        return ""

    def _target(self, path: Path) -> Path | None:
        """Return the path with its links followed, or None if they lead out of the paper's folder."""
        real, folder = Path(os.path.realpath(path)), self._folder.resolve()
        return self._folder / real.relative_to(folder) if real.is_relative_to(folder) else None

    def _walk(self, folder: Path, above: tuple[Path | None, ...]) -> Iterator[Path]:
        for path in sorted(folder.iterdir()):
            target = self._target(path)
            if path in self._needed.files or self._is_left_out(path):
                continue
            if target is None or not path.exists():
                self.withheld.append(f"{self._name(path)} (a link that leads out of the folder, or nowhere)")
            elif target != path and any(map(self._is_left_out, self._way_to(target))):
                continue
            elif self._given.record_of(path):
                self._withhold_given(path, GIVEN_DATA)
            elif self._given.is_derived(path):
                self._withhold_given(path, DERIVED_DATA)
            elif _SECRET.fullmatch(path.name) or _SECRET.fullmatch(target.name):
                self.withheld.append(f"{self._name(path)} (its name is that of a secret)")
            elif path.is_dir():
                if target not in (*above, self._folder):
                    yield from self._walk(path, (*above, target))
            elif path.is_file():
                yield path

    def _withhold_given(self, path: Path, reason: str) -> None:
        if self._repository.is_git and not self._repository.lacks(path):
            reason += "; committed to git, and so open to all who can read the repository"
        self.private[self._name(path)] = reason

    def _way_to(self, path: Path) -> list[Path]:
        return [
            place for place in (path, *path.parents) if place.is_relative_to(self._folder) and place != self._folder
        ]

    def _is_left_out(self, path: Path) -> bool:
        """Tell whether a file that no rule needs is left out without a notice."""
        if path in self._generated or (path.name.startswith(".") and path.name not in _PUBLIC):
            return True
        if _SHARED_RESULT.fullmatch(path.name) or any(os.path.lexists(path / sign) for sign in _SIGNS_OF_TOOLS):
            return True
        if path in self._repository.committed or (path.is_dir() and not self._repository.lacks(path)):
            return path.suffix == ".zip" and path.parent == self._folder
        is_ignored = self._is_ignored(path)
        is_given = self._needed.is_supplied_by_reader(path) or path in self._needed.side_products
        return is_ignored or is_given or bool(_LEFTOVER.fullmatch(path.name) or _LOOKS_BUILT.fullmatch(path.name))
