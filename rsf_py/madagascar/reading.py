"""Calling a function when a folder's SConstruct has been read to its end, for which SCons has no hook."""

import sys
from collections.abc import Callable
from typing import Any

import SCons.Script
from SCons.Errors import UserError

from rsf_py.proj import build

_waiting: dict[Any, Callable[[], None]] = {}  # by folder


def folder() -> Any:
    return build.environment().Dir(".")


def at_the_end(work: Callable[[], None]) -> None:
    """Arrange for `work` to be called when SCons has finished reading the current folder's scripts."""
    if not SCons.Script.call_stack:
        raise UserError("a rule can be declared only while an SConstruct is being read")
    if not isinstance(SCons.Script.call_stack, _Scripts):
        SCons.Script.call_stack = SCons.Script._SConscript.call_stack = _Scripts(SCons.Script.call_stack)
    _waiting[folder()] = work


class _Scripts(list[Any]):
    """SCons' stack of the scripts that it is reading. It pops one before it leaves that script's folder."""

    def pop(self, index: Any = -1) -> Any:
        here, has_failed = folder(), sys.exception() is not None
        try:
            if (len(self) == 1 or self[-1].prev_dir is not here) and (work := _waiting.pop(here, None)):
                path = sys.path
                sys.path = [here.abspath, *path]  # as it was for the script
                try:
                    if not has_failed:
                        work()
                finally:
                    sys.path = path
        finally:
            last = super().pop(index)
        return last
