"""An installed Madagascar: where its programs are, and what their documentation says."""

import os
import re
from functools import cache
from pathlib import Path

PLOT_PROGRAMS = """bargraph box contour contour3 cubeplot dots graph graph3 grey grey3 grey4 plas plotrays thplot
                   wiggle""".split()
CONVERTERS = ("vpconvert", "pngpen", "ppmpen", "tiffpen", "jpegpen")  # of vplot, in the order in which they are tried
# A variable that names the programs that we have started. One may be a script that calls `rsf`, and is not called back.
RUNNING = "_RSF_RUNNING"

_WRITTEN_OUT = re.compile(r"\$(?:RSFROOT|\{RSFROOT\})/+bin/(sf[\w.-]+)")
_DOCUMENTATION_SECONDS = 60


@cache
def installation_root() -> Path | None:
    import shutil

    if given := os.environ.get("RSFROOT"):
        return Path(given).absolute()
    found = shutil.which("sfin")
    return Path(found).resolve().parents[1] if found else None


def python_folders() -> list[str]:
    """Those under its root that may hold its package `rsf`, which may have been installed for another Python."""
    patterns = ("lib*/python*/*-packages", "local/lib*/python*/*-packages", "lib")
    top = installation_root()
    return [str(folder) for pattern in patterns for folder in sorted(top.glob(pattern), reverse=True)] if top else []


def search_path(path: str | None = None) -> str:
    """Where outside commands are looked for: the path, and then $RSFROOT/bin."""
    path = os.environ.get("PATH", os.defpath) if path is None else path
    root = os.environ.get("RSFROOT")
    return os.pathsep.join([path, os.path.join(root, "bin")]) if root else path


def written_out(word: str) -> str:
    """The sfNAME of $RSFROOT/bin/sfNAME, or else nothing."""
    return match[1] if (match := _WRITTEN_OUT.fullmatch(word)) else ""


def find_command(word: str) -> str | None:
    """The executable that a flow's word runs."""
    import shutil

    if name := written_out(word):
        return shutil.which(os.path.join(root, "bin", name)) if (root := os.environ.get("RSFROOT")) else None
    return None if "\0" in word else shutil.which(word, path=search_path())


def is_running(command: str) -> bool:
    return command in os.environ.get(RUNNING, "").split()


def documentation(command: str) -> str:
    """What sfdoc says of a program, or nothing. The program itself is not asked: away from a terminal it would run."""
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
    """In documentation, `rect#` stands for rect1 to rect9."""
    return {key, re.sub(r"(?<!\d)[1-9](?!\d)", "#", key)}


def mentions(text: str, key: str) -> bool:
    return bool(re.search(rf"(?<![\w#])({'|'.join(map(re.escape, spellings(key)))})=", text))
