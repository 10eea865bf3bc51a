"""This module records what a review ran on: the commit, the packages and the machine."""

import platform
import re
from pathlib import Path
from typing import Any

from rsf_py import __version__
from rsf_py.core.sources.digests import library_version
from rsf_py.core.threads import thread_count
from rsf_py.numerics.memory import memory_gigabytes
from rsf_py.paper.clone.repository import Repository

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "matplotlib", "segyio", "SCons", "pyfftw")


def surroundings(folder: Path) -> dict[str, Any]:
    repository = Repository.around(folder)
    return {
        "commit": repository.commit,
        "uncommitted_changes": repository.has_changes,
        "git_failure": repository.failure,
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
