"""Telling the system's commands from our programs and Madagascar's, where they have the same names."""

import os
import re
from collections.abc import Sequence

from rsf_py.madagascar.programs.installation import find_command

FILE_COMMANDS = ("cp", "mv", "rm")
HEADER_SUFFIXES = (".rsf", ".H")
SHELL_WORDS = (
    ". : [ { case cd command echo eval exec exit export false for if printf set test trap true ulimit umask until while"
).split()
# These rearrange lines of text. Given an RSF header and none of their usual options, they were meant as RSF programs.
_REARRANGING = "comm cut expand fold join merge paste rev shuf sort split tac time tsort uniq".split()
# These pass a header on, or leave it to a script.
_HARMLESS = re.compile(r"cat|env|make|perl|python[\d.]*|(ba|da|k|z)?sh|sync|tee")


def means_system_command(name: str, words: Sequence[str]) -> bool:
    """Return whether the words show that the system's command is meant, as in `cp a.txt b.txt` or `cut -f1`."""
    if name in FILE_COMMANDS:
        files = [word for word in words if word != "-f" or name != "rm"]
        return not all(word.endswith(HEADER_SUFFIXES) and not re.search(r"^-|[*?\[$`~]", word) for word in files)
    return name in ("cut", "dd") and any(
        re.match(r"-(?!-out=)|(if|of|bs|count|conv|skip|seek|status)=", word) for word in words
    )


def is_system_command(name: str) -> bool:
    """Return whether a command lies among the system's tools, and not among what a user has written."""
    if "/" in name or not (found := find_command(name)):
        return name == "time"  # it is built into the shell
    folder = os.path.dirname(found)
    return folder in ("/bin", "/sbin", "/usr/bin", "/usr/sbin") or os.path.exists(os.path.join(folder, "ls"))


def in_rsf_style(words: Sequence[str]) -> bool:
    """Return whether all words are `key=value` or RSF files, so that none points to a system command."""
    return all(re.match(r"([A-Za-z_]\w*|--out)=", word) or word.endswith(HEADER_SUFFIXES) for word in words)


def would_spoil_header(name: str, words: Sequence[str], makes_rsf: bool) -> bool:
    """Return whether a system command, if it is given a header, must have been mistaken for an RSF program."""
    if name in SHELL_WORDS or _HARMLESS.fullmatch(name) or not in_rsf_style(words):
        return False
    return (name in _REARRANGING or (makes_rsf and all("=" in word for word in words))) and is_system_command(name)
