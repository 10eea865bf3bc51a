"""A user's own programs: the functions with `@program` in a `programs.py` beside the SConstruct."""

import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.sources.bytecode import discard_old_bytecode, forget_namesakes
from rsf_py.core.sources.digests import script_digests, scripts_beside
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.program import SEVERAL_RESULTS, Program, collecting

USER_PROGRAMS_FILE = "programs.py"


@dataclass
class _Loaded:
    programs: dict[str, Program]
    helpers: set[Path]
    search_path: list[str]  # the folders that loading it added to sys.path


_in_use: _Loaded | None = None


def programs_in(path: Path) -> dict[str, Program]:
    """Return the programs that a user's file defines. A file that defines none is not run.

    From then on, imports find the helper modules of this file, and not those of another user's file.
    """
    loaded = _load(path)
    if loaded and loaded is not _in_use:
        _use(loaded)
    return loaded.programs if loaded else {}


def _use(loaded: _Loaded) -> None:
    global _in_use
    for place in _in_use.search_path if _in_use else ():
        with suppress(ValueError):
            sys.path.remove(place)
    sys.path += loaded.search_path
    forget_namesakes(loaded.helpers)
    _in_use = loaded


@cache
def _load(path: Path) -> _Loaded | None:
    if not path.is_file() or not re.search(rb"^@(\w+\.)?program\b", path.read_bytes(), re.MULTILINE):
        return None
    # Its folder comes last, so that its helpers hide nothing.
    loaded = _Loaded({}, scripts_beside(path), [str(path.parent)])
    discard_old_bytecode(loaded.helpers)
    script_digests(path)  # now, so that an edit during the build is not taken for the code that ran
    _use(loaded)
    before = list(sys.path)
    loaded.programs = _run(path)
    loaded.search_path += [place for place in sys.path if place not in before]
    return loaded


def _run(path: Path) -> dict[str, Program]:
    from rsf_py.programs.definition.printing import printing_to_standard_error

    spec = importlib.util.spec_from_file_location(f"own_programs_{len(sys.modules)}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with collecting(path) as found, printing_to_standard_error():
        try:
            exec(compile(path.read_bytes(), path, "exec"), module.__dict__)  # never from a stale .pyc
        except Exception as error:
            raise RsfError(f"{place_of(error, path)}: {type(error).__name__}: {error}") from error
    for program in found.values():
        with about(f"{path.name}: {program.name}"):
            try:
                _ = program.signature
            except (KeyError, NameError, TypeError, ValueError) as error:
                raise RsfError(
                    f"its result and each argument need a type such as Cube, int, float, bool or str: {error}"
                ) from error
    return found


def call_user_program(
    program: Program, wanted: Collection[str], positional: Sequence[Any], arguments: Mapping[str, Any]
) -> Any:
    """Call a user's function, and check its result and the further outputs that are `wanted`."""
    from rsf_py.programs.definition.printing import printing_to_standard_error

    assert program.file is not None
    signature = program.signature
    only_prints = signature.result_type is type(None)  # then what it prints is its output
    try:
        with nullcontext() if only_prints else printing_to_standard_error():
            result = program.function(*positional, **arguments)
    except (RsfError, MemoryError):
        raise
    except Exception as error:
        if os.environ.get("RSF_TRACEBACK"):
            raise
        raise RsfError(f"{place_of(error, program.file)}: {type(error).__name__}: {error}") from error
    main = result
    if signature.outputs:
        if not isinstance(result, tuple) or len(result) != 1 + len(signature.outputs):
            raise RsfError(f"it must return the {1 + len(signature.outputs)} results that its NamedTuple declares")
        result = get_type_hints(program.function)["return"](*result)  # it may have come as a plain tuple
        main = result[0]
    if not isinstance(main, signature.result_type):
        advice = f"; {SEVERAL_RESULTS}" if isinstance(main, tuple) else ""
        declared = signature.result_type.__name__
        raise RsfError(f"it returned a {type(main).__name__}, not the {declared} that it declares{advice}")
    for name in wanted:
        if not isinstance(output := getattr(result, name), Cube | Picture | str | bytes | None):
            raise RsfError(f"{name}= cannot be written: it is a {type(output).__name__}, and not a Cube or text")
    return result


def place_of(error: BaseException, path: Path) -> str:
    """Return the name of a user's file, with the last of its lines that an error passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return f"{path.name}{f', line {lines[-1]}' if lines else ''}"
