"""Correcting a header's `in=` for Madagascar's programs, which never look for the samples beside the header."""

import os
from contextlib import suppress
from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.datapath import name_beside, portable
from rsf_py.formats.disk.files import write_whole
from rsf_py.formats.header import with_samples_named
from rsf_py.formats.sharing import samples_named, samples_of, shown


def misleading(header: Path, here: Path = Path()) -> Path | None:
    """Return the header's samples if a program that runs in `here` would not reach them by `in=`, or else None."""
    if not (samples := samples_of(header)):
        return None
    with suppress(OSError):
        if samples.samefile(here / (samples_named(header) or "")):
            return None
    return samples


def mend(header: Path, here: Path = Path()) -> None:
    """Correct `in=` after the header's folder was moved or copied.

    Only the folder in `in=` changes. No digest covers it, so nothing becomes stale.
    """
    if not (samples := misleading(header, here)):
        return
    named = samples_named(header) or ""
    with about(shown(header)):
        old, new = (with_samples_named("", name).strip() for name in (named, name_beside(samples, here)))
        before, found, after = header.read_bytes().rpartition(old)
        if found and portable(old) == portable(new):
            mode = header.stat().st_mode
            write_whole(header.resolve(), before + new + after)
            header.chmod(mode)
        elif os.path.exists(here / named):
            raise RsfError(
                f"its samples are {shown(samples)}, but Madagascar would take in={named} for another file; "
                "give it the whole path"
            )
