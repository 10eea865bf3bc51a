"""`Project()`, and compiling a project's own programs against Madagascar's library."""

import os
import re
import runpy
from functools import cache
from pathlib import Path
from typing import Any

import SCons.Environment
import SCons.Util

from rsf_py.madagascar import rules
from rsf_py.madagascar.programs.installation import installation_root, search_path

# Of the settings with which Madagascar was compiled, these are not for a project's programs.
_NOT_TAKEN = ("ENV", "PLATFORM", "TOOLS", "RSFROOT")
_USES_LIBRARY = re.compile(rb'^\s*(#\s*include\s*[<"]rsf\.hh?[>"]|use\s+rsf\b)', re.MULTILINE | re.IGNORECASE)


def _settings() -> dict[str, Any]:
    root = installation_root()
    file = root and root / "share/madagascar/etc/config.py"
    found = runpy.run_path(str(file)) if file and file.is_file() else {}
    return {key: value for key, value in found.items() if key.isupper() and key not in _NOT_TAKEN}


def _mark_missing_library(target: list[Any], source: list[Any], env: Any) -> tuple[list[Any], list[Any]]:
    """Mark a program that needs Madagascar's library, so that the build lists it as missing instead of compiling."""
    files = (Path(file_node.abspath) for node in source for file_node in node.sources or [node])
    if not env.get("CPPPATH") and any(file.is_file() and _USES_LIBRARY.search(file.read_bytes()) for file in files):
        target[0].attributes.lacks = "Madagascar's library"
    return target, source


class Project(SCons.Environment.Base):
    """An SCons environment that has the rules as methods. Its programs end in .exe, so no rule adds .rsf to them."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(ENV={**os.environ, "PATH": search_path()})
        # Projects that make figures by rules of their own use these.
        self.resdir, self.figdir, self.view, self.lock = "Fig", "figures", list[Any](), list[Any]()
        self.Replace(**{"LIBS": ["m"], **_settings(), "PROGSUFFIX": ".exe", **settings})
        if root := installation_root():
            self.SetDefault(RSFROOT=str(root))
            has_library = any(root.glob("lib/librsf.*"))
            self.Prepend(CPPPATH=[str(root / "include")], LIBPATH=[str(root / "lib")], LIBS=["rsf"] * has_library)
        else:
            self.Append(PROGEMITTER=[_mark_missing_library])

    Flow, Plot, Result = staticmethod(rules.Flow), staticmethod(rules.Plot), staticmethod(rules.Result)
    Fetch, Info, End = staticmethod(rules.Fetch), staticmethod(rules.Info), staticmethod(rules.End)

    def Exe(self, source: str, **settings: Any) -> Any:
        return self.Program(f"{os.path.splitext(source)[0]}.x", source, **{"PROGSUFFIX": ".x", **settings})


@cache
def _shared() -> Project:
    return Project()


class _OnFirstUse:
    """A proxy for the shared `Project`, since SCons is slow to look for compilers and few projects need one."""

    def __getattr__(self, name: str) -> Any:
        return getattr(_shared(), name)

    def __getitem__(self, key: str) -> Any:
        return _shared()[key]

    def __setitem__(self, key: str, value: Any) -> None:
        _shared()[key] = value


project = _OnFirstUse()


def Program(*arguments: Any, **settings: Any) -> Any:
    return _shared().Program(*arguments, **settings)


def Exe(source: str, **settings: Any) -> Any:
    return _shared().Exe(source, **settings)


def Get(name: str) -> Any:
    """Return an environment variable, or else the compiler setting of that name."""
    return os.environ[name] if name in os.environ else _shared().get(name)


def WhereIs(program: str, path: Any = None, *others: Any, **options: Any) -> str | None:
    found: str | None = SCons.Util.WhereIs(program, path or search_path(), *others, **options)
    return found
