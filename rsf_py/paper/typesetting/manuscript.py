"""This module makes paper.pdf from paper.typ and from the paper's results."""

import json
import os
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.paper.paper import Paper
from rsf_py.paper.typesetting.contents import Contents, commit_sentence, contents_of, is_built
from rsf_py.paper.typesetting.outputs import PDF, signed
from rsf_py.paper.typesetting.runner import LIBRARY, MANUSCRIPT, SUPPORT_FOLDER, Typeset, run_typst

_WITHOUT_TEXT = f'#import "{LIBRARY}": *\n#show: paper\n#results()\n'
_HOW_TO_START = (
    f"there is no {MANUSCRIPT}, so {PDF} has only the figures and the claims; "
    f'start one with the lines `#import "{LIBRARY}": *` and `#show: paper.with(title: "...")`'
)


def typeset(paper: Paper, contents: Contents | None = None) -> Typeset:
    """Typeset the paper. Nothing is built or written, so the ER and NR results must be up to date.

    The `files` of the result are the author's files that the manuscript read.
    """
    contents = contents or contents_of(paper)
    has_text = os.path.lexists(paper.folder / MANUSCRIPT)
    contents = replace(contents, commit=commit_sentence(paper, [MANUSCRIPT] * has_text))
    while True:
        supplied = _library(contents) | ({} if has_text else {MANUSCRIPT: _WITHOUT_TEXT.encode()})
        made = run_typst(paper, supplied, partial(_require_current, paper))
        files = [name for name in made.files if name not in paper.makers]
        # Only now is it known which files the commit has to hold.
        if (commit := commit_sentence(paper, files)) == contents.commit:
            break
        contents = replace(contents, commit=commit)
    return Typeset(signed(made.pdf), files, made.notices if has_text else [_HOW_TO_START])


def _require_current(paper: Paper, name: str) -> None:
    if name in paper.makers and not is_built(paper, [name]):
        raise RsfError(f"{name} is not up to date; run `scons {name}` first")


def _library(contents: Contents) -> dict[str, bytes]:
    """Return rsf.typ and the files that it reads. The results go in as JSON, so that none is ever read as markup."""
    files, record = {LIBRARY: Path(__file__).with_name("manuscript.typ").read_bytes()}, asdict(contents)
    for name, figure in contents.figures.items():
        if figure.file:
            record["figures"][name]["file"] = place = f"{SUPPORT_FOLDER}/{name}{figure.file.suffix}"
            files[place] = figure.file.read_bytes()
    return files | {f"{SUPPORT_FOLDER}/contents.json": json.dumps(record, ensure_ascii=False).encode(errors="replace")}
