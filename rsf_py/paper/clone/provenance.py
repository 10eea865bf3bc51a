"""What a review ran on: the commit, the packages and the machine."""

import platform
import re
from pathlib import Path
from typing import Any

from rsf_py import __version__
from rsf_py.core.sources.digests import library_version
from rsf_py.core.threads import thread_count
from rsf_py.numerics.memory import memory_gigabytes
from rsf_py.paper.clone.git import GitFailed, git, head_of, root_of
from rsf_py.paper.clone.repository import unpacked

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "matplotlib", "segyio", "SCons", "pyfftw")


def commit_of(folder: Path) -> tuple[str | None, bool]:
    """The commit, and whether files have changed since. An unpacked archive has that from which it was packed."""
    if manifest := unpacked(folder):
        return manifest.commit, manifest.uncommitted_changes or bool(manifest.changed(folder))
    if root_of(folder) is None:
        return None, False
    return head_of(folder), bool(git(folder, "status", "--porcelain", "--untracked-files=no"))


def surroundings(folder: Path) -> dict[str, Any]:
    try:
        (commit, has_changed), failure = commit_of(folder), ""
    except GitFailed as error:
        commit, has_changed, failure = None, False, str(error)
    return {
        "commit": commit,
        "uncommitted_changes": has_changed,
        "git_failure": failure,
        "packages": {"python": platform.python_version(), "rsf_py": __version__}
        | {name: library_version(name) for name in _LIBRARIES},
        "machine": {
            "system": f"{platform.system()} {platform.machine()}",
            "processor": _processor(),
            "threads": thread_count(),
            "memory_gb": round(memory_gigabytes(), 1),
        },
    }


def _processor() -> str:
    try:
        named = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    except OSError:
        named = None
    return named[1] if named else platform.processor() or platform.machine()
