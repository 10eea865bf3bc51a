"""Machine code on disk. It is used only with the sources, the compiler and the processor that it was made with."""

import marshal
import os
import platform
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec, source_hash
from pathlib import Path
from typing import Any

_VERSION = 1
_HASH_BYTES = 8
_PROCESSOR_KEYS = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU implementer", "CPU part")
_IMPORTED_AT = time.time_ns()


def find(function: Callable[..., Any], types: str) -> bytes | None:
    folder = _file_of(function).parent
    for path in _places(function, types):
        with suppress(OSError, ValueError, EOFError):  # a damaged file is only a missing one
            stored = path.read_bytes()
            if source_hash(stored[_HASH_BYTES:]) == stored[:_HASH_BYTES]:
                label, sources, code = marshal.loads(stored[_HASH_BYTES:])
                if label == _label(function, types) and all(_hash(folder / name) == own for name, own in sources):
                    return bytes(code)
    return None


def keep(function: Callable[..., Any], types: str, code: bytes) -> None:
    from rsf_py.core.sources.digests import files_used_by

    file = _file_of(function)
    try:
        used = files_used_by(function.__module__, file) | files_used_by(__package__, Path(__file__))
        sources = [(os.path.relpath(path, file.parent), _hash(path)) for path in sorted(used)]
        if any(path.stat().st_ctime_ns > _IMPORTED_AT for path in used):
            return  # this process may have compiled what was there before
    except OSError:
        return
    stored = marshal.dumps((_label(function, types), sources, code))
    for path in _places(function, types):
        partial = path.with_suffix(f".{os.getpid()}")
        try:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(source_hash(stored) + stored)
                partial.replace(path)
                return
        finally:
            with suppress(OSError):
                partial.unlink()


def _file_of(function: Callable[..., Any]) -> Path:
    return Path(os.path.abspath(function.__code__.co_filename))


def _hash(path: Path) -> bytes:
    return source_hash(path.read_bytes())


def _places(function: Callable[..., Any], types: str) -> Iterator[Path]:
    file, label = _file_of(function), _label(function, types)

    def name(*more: object) -> str:
        return f"{file.stem}.{function.__name__}-{source_hash(os.fsencode(f'{label}{more}')).hex()}.kernel"

    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, name(file))
        if os.access(chosen, os.W_OK) or not os.path.exists(chosen):
            return
    yield file.parent / "__pycache__" / name()
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "rsf_py", "kernels", name(file))


def _label(function: Callable[..., Any], types: str) -> str:
    return f"{_VERSION} {function.__qualname__} {types} {_toolchain()}"


@cache
def _toolchain() -> str:
    """Found without importing the compiler."""
    parts: list[object] = [sys.implementation.cache_tag, sys.abiflags, _processor()]
    for library in ("numba", "llvmlite"):
        with suppress(OSError, AttributeError, TypeError):
            parts.append(_hash(Path(find_spec(library).origin).with_name("_version.py")))  # type: ignore[union-attr, arg-type]
    parts += sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
    return source_hash(os.fsencode(repr(parts))).hex()


def _processor() -> list[str]:
    """Machines that share a home folder need not share their instructions."""
    lines = []
    with suppress(OSError), open("/proc/cpuinfo") as described:
        lines = [line for line in iter(lambda: described.readline().strip(), "") if line.startswith(_PROCESSOR_KEYS)]
    return lines or [platform.machine(), platform.node()]
