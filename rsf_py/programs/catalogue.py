"""Finding programs, by name and by heading."""

import importlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rsf_py.madagascar.programs.equivalents import EQUIVALENTS, ONCE_PREFIXED
from rsf_py.programs.definition.program import PROGRAMS, Program

# In the order of a processor's work. Each folder's docstring is its heading.
FOLDERS = """files headers cubes arithmetic filters statics moveout crs modelling migration multiples perm
             marchenko optimisation plots figures""".split()


class Heading(NamedTuple):
    folder: str
    title: str
    programs: list[Program]


def _modules() -> Iterator[tuple[str, str]]:
    """Yield the name and the path of each module that may define programs."""
    for folder in FOLDERS:
        yield from _modules_in(folder)


@cache
def _modules_in(folder: str) -> list[tuple[str, str]]:
    place = os.path.join(os.path.dirname(__file__), folder)
    names = [name for name in sorted(os.listdir(place)) if name.endswith(".py") and name[0].isalpha()]
    return [(f"{__package__}.{folder}.{name[:-3]}", os.path.join(place, name)) for name in names]


@cache
def all_programs() -> dict[str, Program]:
    for module, _ in _modules():
        importlib.import_module(module)
    return PROGRAMS


@cache
def _names_in(path: str) -> list[str]:
    """Return the programs that a module's text may define. Reading it is far quicker than importing it."""
    with open(path, "rb") as file:
        definitions = file.read().split(b"\n@program")[1:]
    names = []
    for definition in definitions:
        options, _, rest = definition.partition(b"\ndef ")
        name = given[1] if (given := re.search(rb'name="(\w+)"', options)) else rest[: rest.index(b"(")]
        names.append(name.decode())
    return names


def _built_in(name: str) -> Program | None:
    for module, path in () if name in PROGRAMS else _modules():
        if name in _names_in(path):
            importlib.import_module(module)
            if name in PROGRAMS:
                break
    return PROGRAMS.get(name)


def by_heading() -> list[Heading]:
    programs, headings = sorted(all_programs().values(), key=lambda program: program.name.lower()), []
    for folder in FOLDERS:
        package = importlib.import_module(f"{__package__}.{folder}")
        members = [program for program in programs if program.function.__module__.startswith(f"{package.__name__}.")]
        headings.append(Heading(folder, (package.__doc__ or folder).rstrip("."), members))
    return headings


def our_program(name: str) -> Program:
    return _built_in(name) or PROGRAMS[name]


def find_program(name: str, user_file: Path | None = None) -> Program | None:
    """Return the program of this name, looking first in `user_file`, or None if there is none.

    The prefix `sf` finds a built-in program only if `rsf_py.madagascar.programs.equivalents` lists it.
    """
    user_programs: dict[str, Program] = {}
    if user_file:
        from rsf_py.programs.definition.user_programs import programs_in

        user_programs = programs_in(user_file.absolute())
    plain = name.removeprefix("sf")
    may_be_ours = plain in EQUIVALENTS or plain in ONCE_PREFIXED
    return (
        user_programs.get(name)
        or _built_in(name)
        or user_programs.get(plain)
        or (_built_in(plain) if may_be_ours else None)
    )
