"""This module names the files that `scons pdf` writes, and marks them, since an author may have another paper.pdf."""

import os
from pathlib import Path

from rsf_py.paper.paper import Paper

PDF = "paper.pdf"
MACROS = "Fig/results.tex"
_SIGN = b"%Written by scons pdf\n"


def locked_copy(figure: str) -> str:
    """Return where a CR figure's locked picture is copied, so that Fig/ holds all that LaTeX needs."""
    return f"Fig/locked/{figure}.png"


def signed(pdf: bytes) -> bytes:
    """Mark a PDF as written by `scons pdf`. The mark is a comment after the table of objects, so it moves none."""
    before, keyword, after = pdf.rpartition(b"startxref")
    return before + _SIGN + keyword + after


def is_foreign(path: Path) -> bool:
    """Tell whether there is a file of this name that `scons pdf` did not write."""
    if not path.is_file():
        return os.path.lexists(path)
    with open(path, "rb") as file:
        start = file.read(100)
        file.seek(max(0, path.stat().st_size - 100))
        return _SIGN not in start + file.read()


def written(paper: Paper) -> list[Path]:
    """List the files from `scons pdf` that exist now."""
    named = [path for name in (PDF, MACROS) if (path := paper.folder / name).exists() and not is_foreign(path)]
    return named + [path for name in paper.figures if (path := paper.folder / locked_copy(name)).exists()]
