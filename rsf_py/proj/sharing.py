"""Read `scons cache=FOLDER`, and report what a build took from the cache and added to it."""

import atexit
import math
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import SCons.Node
import SCons.Script

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.formats.text import parse_float
from rsf_py.proj import build

if TYPE_CHECKING:
    from rsf_py.workflow.build.cache.results import Cache

LONG_NAME = "results_cache"  # for a paper that has a cache= of its own
_SLOW = "1"  # seconds
_READS_IT = re.compile(r"""^[^#\n]*(ARGUMENTS\s*(\[|\.\w+\()\s*["']cache["']|["']cache["']\s+in\s+ARGUMENTS)""", re.M)

taken: list[float] = []  # the seconds that each restored step once took
kept: list[str] = []


class _Watched(str):
    """A key that notices being looked up. ARGUMENTS is a plain dict, which the SConstruct holds before we do."""

    __slots__ = ()
    __hash__ = str.__hash__
    was_read = False

    def __eq__(self, other: object) -> bool:
        _Watched.was_read |= (is_equal := str.__eq__(self, other) is True)
        return is_equal


def watch_argument() -> None:
    if "cache" in SCons.Script.ARGUMENTS:
        SCons.Script.ARGUMENTS[_Watched("cache")] = SCons.Script.ARGUMENTS.pop("cache")
        SCons.Script.ARGLIST[:] = [
            (_Watched(key) if key == "cache" else key, value) for key, value in SCons.Script.ARGLIST
        ]


@cache
def cache_argument_names() -> tuple[str, ...]:
    """Return the arguments that name our cache. Call this after all SConstructs have been read.

    An SConstruct that looks at `cache=` itself, even before it imports us, keeps that name.
    """
    is_taken = _Watched.was_read
    for script in SCons.Node.SConscriptNodes:
        with suppress(OSError):
            is_taken |= bool(_READS_IT.search(Path(script.abspath).read_text(errors="replace")))
    return (LONG_NAME,) if is_taken else ("cache", LONG_NAME)


def folder_in(words: Iterable[str]) -> Path | None:
    """Return the last cache folder that these words of a command line name. An empty one turns the cache off."""
    given = [
        word.partition("=")[2] for word in words if "=" in word and word.partition("=")[0] in cache_argument_names()
    ]
    if not given or not given[-1]:
        return None
    return Path(os.path.abspath(os.path.join(SCons.Script.GetLaunchDir(), os.path.expanduser(given[-1]))))


def asked_for() -> "Cache | None":
    if not (folder := folder_in([*os.environ.get("SCONSFLAGS", "").split(), *sys.argv[1:]])):
        return None
    from rsf_py.workflow.build.cache.results import Cache

    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise RsfError(f"cache={folder}: it is not a folder")
    text = SCons.Script.ARGUMENTS.get("cache_seconds", _SLOW)
    with about(f"cache_seconds={text}"):
        if not 0 <= (slow := parse_float(text)) < math.inf:
            raise RsfError("it must be 0 or more")
    atexit.register(_sum_up, folder)
    return Cache(folder, slow, build.step_seconds(), build.is_dry_run(), _notice)


@cache
def _notice(text: str) -> None:
    print(f"scons: notice: {one_line(text)}", file=sys.stderr, flush=True)


def _sum_up(folder: Path) -> None:
    if (taken or kept) and not SCons.Script.GetOption("silent"):
        saved = f"{sum(taken) / 60:.0f} minutes" if sum(taken) > 90 else f"{sum(taken):.0f} s"
        took = f"took {len(taken)} step{'s' * (len(taken) != 1)}{f' ({saved} of work)' * bool(taken)}"
        print(one_line(f"scons: {took} from the cache {folder}, and added {len(kept)}"), flush=True)
