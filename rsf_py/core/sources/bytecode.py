"""Keep Python from running an old version of a user's module, or another module of the same name."""

import glob
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

from rsf_py.core.sources.names import is_installed


def discard_old_bytecode(modules: Iterable[Path]) -> None:
    """Remove the .pyc files that are older than their sources.

    Python would trust one for as long as its source keeps its size, and its time to the second.
    """
    for module in modules:
        beside = module.parent.glob(f"__pycache__/{glob.escape(module.stem)}.*.pyc")
        for compiled in {*beside, Path(cache_from_source(str(module)))}:
            with suppress(OSError):
                if compiled.stat().st_mtime_ns <= module.stat().st_ctime_ns:
                    compiled.unlink()


def forget_namesakes(modules: Iterable[Path]) -> None:
    """Drop from `sys.modules` any other user's modules that have the names of these.

    One process serves several papers, and each may have its own `helper`.
    """
    files = {os.path.realpath(module) for module in modules}
    stems = {name for file in files for name in Path(file).with_suffix("").parts} - {__name__.partition(".")[0]}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] not in stems:
            continue
        # A package without an __init__.py has no file, but it too remembers its modules.
        places = [file] if (file := getattr(module, "__file__", None)) else list(getattr(module, "__path__", ()))
        if places and not any(is_installed(place) or os.path.realpath(place) in files for place in places):
            del sys.modules[name]
