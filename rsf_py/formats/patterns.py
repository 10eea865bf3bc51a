"""Patterns of file names, and the order in which people number files."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from rsf_py.core.errors import RsfError


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """Sort by name, with numbers by their values, so that 9.dat comes before 10.dat."""

    def key(path: Path) -> tuple[list[int | str], str]:
        pieces = re.split("([0-9]+)", str(path).casefold())
        return [int(piece) if k % 2 else piece for k, piece in enumerate(pieces)], str(path)

    return sorted(paths, key=key)


def is_alphabetical(paths: Sequence[Path]) -> bool:
    """Tell whether names are in the order of a shell's *. Most languages' orders ignore case and punctuation."""
    names = [str(path) for path in paths]
    orders = names, [name.casefold() for name in names], [re.sub(r"[\W_]", "", name.casefold()) for name in names]
    return any(order == sorted(order) for order in orders)


def matching_files(names: Iterable[Path], folder: Path, may_be_none: bool) -> Iterator[Path]:
    """Yield the names, with each pattern replaced by its files in natural order. A file's own name is no pattern."""
    for name in names:
        if not re.search(r"[*?[]", str(name)) or os.path.lexists(folder / name):
            yield name
            continue
        found = in_natural_order(map(Path, glob.glob(str(name), root_dir=folder)))
        if not found and not may_be_none:
            raise RsfError(f"no file matches {name}")
        yield from found
