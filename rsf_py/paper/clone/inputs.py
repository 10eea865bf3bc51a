"""This module finds the samples and the checksums of a paper's input files, which no rule makes."""

import os
from contextlib import suppress
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.rsf import samples_file
from rsf_py.paper.clone.repository import is_installed
from rsf_py.workflow.build.digests import MISSING
from rsf_py.workflow.build.ledger import Ledger


def with_samples(path: Path) -> list[Path]:
    """Return the absolute paths of a file and, if it is a readable RSF header, of its samples."""
    found = [path]
    with suppress(RsfError, OSError):
        found += filter(None, [samples_file(path)] if path.is_file() else [])
    return [Path(os.path.abspath(file)) for file in found]


def checksums(path: Path, ledger: Ledger) -> list[str]:
    """Return the SHA-256 of a file and then of its samples, or nothing if it is missing or a part of the system."""
    header, *samples = [MISSING] if is_installed(path) else ledger.digests.of(path)
    return [] if header == MISSING else [ledger.digests.of_bytes(path), *samples]
