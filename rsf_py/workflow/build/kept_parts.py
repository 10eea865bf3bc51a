"""The folders in .rsf/parts, which keep a step's finished parts for as long as it can resume from them.

Each folder is named STEP-STAGE-WORK, by digests of the step's first target, the stage of its flow, and all that the
parts depend on. It is locked while in use, since commands outside SCons may run side by side.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from rsf_py.formats.disk.lock_files import clean_if_abandoned, locked
from rsf_py.workflow.build.job import STATE_FOLDER

_ROOT = Path(STATE_FOLDER, "parts")


@contextmanager
def folder_for(target: str, stage: str, *work: Any) -> Iterator[Path]:
    """Yield the locked folder for the parts of exactly this work. It is removed if no error occurs."""
    prefix = f"{_digest(target)}-{_digest(stage)}-"
    folder = _ROOT / f"{prefix}{_digest(work)}"
    _clear(prefix, spared=folder.name)
    with locked(folder / "lock"):
        yield folder
        _remove(folder)


def clear_for(target: str) -> None:
    """Remove the parts that a finished step still has from an earlier version of its flow."""
    _clear(f"{_digest(target)}-")


def _clear(prefix: str, spared: str = "") -> None:
    for name in os.listdir(_ROOT) if _ROOT.is_dir() else ():
        # A name of one piece is from release 0.1, whose parts no later code resumes.
        if name != spared and (name.startswith(prefix) or "-" not in name):
            clean_if_abandoned(_ROOT / name / "lock", partial(_remove, _ROOT / name))


def _remove(folder: Path) -> None:
    """Remove a folder. It is renamed first, so that a kill cannot leave a part marked as done when it is gone."""
    renamed = folder.with_name(f"removed{os.urandom(6).hex()}")
    folder.rename(renamed)
    shutil.rmtree(renamed, ignore_errors=True)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
