"""Make `python` in an outside command mean the Python that is running, whether or not its environment is active."""

import atexit
import os
import shlex
import sys
from functools import cache
from pathlib import Path

PYTHON_NAMES = ("python", "python3", f"python3.{sys.version_info.minor}")


def python_first(path: str) -> str:
    """Return a PATH on which each of PYTHON_NAMES is this Python, and every other command is what it was."""
    import shutil

    if all(_is_this_python(shutil.which(name, path=path)) for name in PYTHON_NAMES):
        return path
    return os.pathsep.join([_launchers(), without_launchers(path)])


def without_launchers(path: str) -> str:
    """Undo `python_first`."""
    return os.pathsep.join(folder for folder in path.split(os.pathsep) if os.path.basename(folder) != _folder_name())


def _is_this_python(command: str | None) -> bool:
    """Compare the folders too, because a virtual environment's Python is a link to one that has other libraries."""
    folder = os.path.dirname(command or "")
    is_beside = os.path.isabs(folder) and os.path.realpath(folder) == os.path.realpath(os.path.dirname(sys.executable))
    return is_beside and os.path.samefile(command or "", sys.executable)


def _folder_name() -> str:
    import hashlib

    return f"python-{hashlib.sha256(os.fsencode(sys.executable)).hexdigest()[:16]}"


@cache
def _launchers() -> str:
    """Return a folder of scripts that start this Python. Links would not do: Python would lose its environment."""
    import shutil
    import tempfile

    try:
        return _write_launchers(Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "rsf_py"))
    except OSError:
        atexit.register(shutil.rmtree, temporary := tempfile.mkdtemp(prefix="rsf_py-"), ignore_errors=True)
        return _write_launchers(Path(temporary))


def _write_launchers(parent: Path) -> str:
    import tempfile

    folder = parent.absolute() / _folder_name()
    folder.mkdir(parents=True, exist_ok=True)
    for name in (name for name in PYTHON_NAMES if not (folder / name).exists()):
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as script:  # another build may be doing the same
            script.write(os.fsencode(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n'))
        os.chmod(script.name, 0o755)
        os.replace(script.name, folder / name)
    return str(folder)
