"""This module tells which files are ignored: by git, by a repository inside the paper, or by .gitignore alone."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from pathspec import GitIgnoreSpec

from rsf_py.formats.text import decode
from rsf_py.paper.clone.git import GitFailed, ignored_under
from rsf_py.paper.clone.repository import root_holding

# Git knows these classes of characters, and pathspec does not.
_CLASSES = {"[:digit:]": "0-9", "[:lower:]": "a-z", "[:upper:]": "A-Z", "[:alpha:]": "a-zA-Z", "[:alnum:]": "a-zA-Z0-9"}


class Ignored:
    """Tell which files are ignored. GitFailed is raised if git cannot answer for a repository that matters."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        root = root_holding(folder)
        self._by_outer = ignored_under(folder) if root else frozenset()
        # A collection that was downloaded without its repository still has its .gitignore.
        is_collected = not root and folder.parent.name == "papers" and (folder.parents[1] / "SConstruct").is_file()
        self._top = folder.parents[1] if is_collected else folder
        self._by_nested, self._rules = cache(self._ask_nested), cache(_rules_in)

    def by_git(self, path: Path) -> bool:
        """Tell whether the paper's repository, a submodule or a nested repository ignores it or a folder above it."""
        way = [path, *path.parents]
        if not self._by_outer.isdisjoint(way):
            return True
        inner_folders = [place for place in reversed(path.parents) if self._folder in place.parents]
        return any(not self._by_nested(place).isdisjoint(way) for place in inner_folders)

    def by_gitignore_files(self, path: Path) -> bool:
        """Tell the same without git, from the .gitignore files of the paper and of its collection."""
        if self._folder.is_relative_to(path):
            return False
        ignored = False
        for place in (parent for parent in reversed(path.parents) if parent.is_relative_to(self._top)):
            for pattern, ignores in self._rules(place):
                if _names_itself(pattern, path.relative_to(place).as_posix(), path.is_dir()):
                    ignored = ignores
        return ignored or self.by_gitignore_files(path.parent)

    def _ask_nested(self, place: Path) -> frozenset[Path]:
        try:
            return ignored_under(place, is_nested=True) if os.path.lexists(place / ".git") else frozenset()
        except GitFailed as error:
            raise GitFailed(f"in {place.relative_to(self._folder)}: {error}") from None


def _rules_in(folder: Path) -> list[tuple[re.Pattern[str], bool]]:
    """Return each rule's expression, and whether it ignores or makes an exception."""
    rules, file = [], folder / ".gitignore"
    for line in decode(file.read_bytes()).splitlines() if file.is_file() else ():
        for name, members in _CLASSES.items():
            line = line.replace(name, members)
        line = re.sub(r"/\*\*/ *$", "/**/*/", line)  # pathspec would take a/**/ for a itself, and not its subfolders
        with suppress(ValueError, re.error):  # such as a range that runs backwards, which matches nothing in git either
            patterns = GitIgnoreSpec.from_lines([line]).patterns
            rules += [(pattern.regex, bool(pattern.include)) for pattern in patterns if pattern.regex]
    return rules


def _names_itself(pattern: re.Pattern[str], name: str, is_folder: bool) -> bool:
    """Tell whether a pattern matches this very file, and not just a folder above it.

    Pathspec also matches all that is below a named folder, so `!a` would bring back an a/x that `x` ignores. Its
    expressions have one group, for the slash after such a folder.
    """
    if any(not match.lastgroup for match in pattern.finditer(name)):
        return True
    return is_folder and any(match.lastgroup and match.end() > len(name) for match in pattern.finditer(f"{name}/"))
