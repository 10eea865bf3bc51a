"""An installed Madagascar: where its programs are, and what their documentation says."""

import os
import re
import sys
from functools import cache
from pathlib import Path

from rsf_py.core.interpreter import PYTHON_NAMES

PLOT_PROGRAMS = """bargraph box contour contour3 cubeplot dots graph graph3 grey grey3 grey4 plas plotrays thplot
                   wiggle""".split()
# The first word of these that is not a parameter names another program, which they start.
TAKING_A_PROGRAM = "conjgrad cconjgrad conjgradmpi cconjgradmpi dottest cdottest dottestmpi cdottestmpi omp mpi".split()
# These turn vplot into pixels, and are tried in this order. The last two may leave out scale bars, and all but
# the first part of a combined figure.
CONVERTERS = ("tiffpen", "ppmpen", "jpegpen", "vpconvert", "pngpen")
# This environment variable lists the Madagascar programs that we have started. One of them may be a script that
# calls `rsf`, which must then not start that script again.
RUNNING = "_RSF_RUNNING"

_WRITTEN_OUT = re.compile(r"\$(?:RSFROOT|\{RSFROOT\})/+bin/(sf[\w.-]+)")
_DOCUMENTATION_SECONDS = 60
_found: dict[tuple[str, str], str | None] = {}  # by name and path: a project asks for the same few thousands of times


@cache
def installation_root() -> Path | None:
    """Return $RSFROOT, or else the installation to which the `sfin` on the path belongs."""
    import shutil

    if given := os.environ.get("RSFROOT"):
        return Path(given).absolute()
    found = shutil.which("sfin")
    return Path(found).resolve().parents[1] if found else None


def python_folders() -> list[str]:
    """Return the folders that may hold Madagascar's package `rsf`, which may have been installed for another Python."""
    patterns = ("lib*/python*/*-packages", "local/lib*/python*/*-packages", "lib")
    top = installation_root()
    return [str(folder) for pattern in patterns for folder in sorted(top.glob(pattern), reverse=True)] if top else []


def is_of_the_installation(path: Path) -> bool:
    """Return whether a file is one of Madagascar's programs or Python modules, and so no file of a paper's."""
    if (top := installation_root()) and path.parent == top / "bin":
        return path.name.startswith(("sf", "vp", *CONVERTERS))
    return any(path.is_relative_to(folder) for folder in _packages())


@cache
def _packages() -> list[str]:
    return [folder for folder in python_folders() if os.path.isfile(os.path.join(folder, "rsf", "__init__.py"))]


@cache
def python_path_for_scripts() -> str:
    """Return the folder to add to a command's PYTHONPATH, if any, so that a script can import `rsf.api` or `m8r`."""
    from importlib.machinery import PathFinder

    if any((found := PathFinder.find_spec(name)) and found.loader for name in ("rsf", "m8r")):
        return ""
    return next(iter(_packages()), str(Path(__file__).parents[1] / "stand_ins"))


def is_a_program(name: str) -> bool:
    """Return whether Madagascar has a program of this name, with or without its prefix. It need not be installed."""
    return not _names().isdisjoint((name, name.removeprefix("sf")))


@cache
def _names() -> frozenset[str]:
    """Return the names of the programs of version 4.3."""
    return frozenset(Path(__file__).with_name("names.txt").read_text().split())


def search_path(path: str | None = None) -> str:
    """Return the path on which outside commands are looked for: $PATH, and then $RSFROOT/bin."""
    path = os.environ.get("PATH", os.defpath) if path is None else path
    root = os.environ.get("RSFROOT")
    return os.pathsep.join([path, os.path.join(root, "bin")]) if root else path


def written_out(word: str) -> str:
    """Return sfNAME for the word $RSFROOT/bin/sfNAME, and an empty string for any other word."""
    return match[1] if (match := _WRITTEN_OUT.fullmatch(word)) else ""


def find_command(word: str) -> str | None:
    """Return the executable that a flow's word runs, or None if there is none."""
    import shutil

    if word in PYTHON_NAMES:
        return sys.executable
    if name := written_out(word):
        return shutil.which(os.path.join(root, "bin", name)) if (root := os.environ.get("RSFROOT")) else None
    if "\0" in word or os.sep in word:
        return None if "\0" in word else shutil.which(word)
    key = word, search_path()
    if not (found := _found.get(key)) or not os.access(found, os.X_OK):
        found = _found[key] = shutil.which(word, path=key[1])
    return found


def is_running(command: str) -> bool:
    """Return whether this process was started, however indirectly, by that program of Madagascar's."""
    return command in os.environ.get(RUNNING, "").split()


def documentation(command: str) -> str:
    """Return what sfdoc says of a program, or an empty string.

    The program itself is not asked, because without a terminal it would run instead of describing itself.
    """
    found = find_command(command)
    beside = found and find_command(os.path.join(os.path.dirname(found), "sfdoc"))
    reader = found and (beside or find_command("sfdoc"))
    return _documentation(reader, os.path.basename(command)) if reader else ""


@cache
def _documentation(reader: str, name: str) -> str:
    import subprocess

    try:
        done = subprocess.run(
            [reader, name],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"PAGER": "cat", "MANPAGER": "cat"},
            timeout=_DOCUMENTATION_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    text = re.sub(".\b", "", done.stdout.decode(errors="replace"))  # bold letters are struck twice
    if done.returncode or "=" not in text:
        return ""
    # The plot programs leave the parameters that they share to one page.
    return text + (_documentation(reader, "stdplot") if "stdplot" in text and name != "stdplot" else "")


def spellings(key: str) -> set[str]:
    """Return the ways in which documentation may spell a key: `rect#` stands for rect1 to rect9."""
    return {key, re.sub(r"(?<!\d)[1-9](?!\d)", "#", key)}


def mentions(text: str, key: str) -> bool:
    """Return whether documentation names the parameter `key`."""
    return bool(re.search(rf"(?<![\w#])({'|'.join(map(re.escape, spellings(key)))})=", text))
