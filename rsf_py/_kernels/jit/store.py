"""Cache machine code on disk. It is reused only with the same sources, compiler and processor."""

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
    """Return the cached object file for a function and its argument types, or None if it is missing or stale."""
    folder = _file_of(function).parent
    for path in _cache_paths(function, types):
        with suppress(OSError, ValueError, EOFError):  # a damaged file counts as a missing one
            stored = path.read_bytes()
            if source_hash(stored[_HASH_BYTES:]) == stored[:_HASH_BYTES]:
                label, sources, code = marshal.loads(stored[_HASH_BYTES:])
                if label == _label(function, types) and all(_hash(folder / name) == digest for name, digest in sources):
                    return bytes(code)
    return None


def keep(function: Callable[..., Any], types: str, code: bytes) -> None:
    """Write an object file to the first cache folder that is writable, with the hashes of its sources."""
    from rsf_py.core.sources.digests import files_used_by

    file = _file_of(function)
    try:
        used = files_used_by(function.__module__, file) | files_used_by(__package__, Path(__file__))
        sources = [(os.path.relpath(path, file.parent), _hash(path)) for path in sorted(used)]
        if any(path.stat().st_ctime_ns > _IMPORTED_AT for path in used):
            return  # a source was edited after its import, so this code may be that of the older text
    except OSError:
        return
    stored = marshal.dumps((_label(function, types), sources, code))
    for path in _cache_paths(function, types):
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


def _cache_paths(function: Callable[..., Any], types: str) -> Iterator[Path]:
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
    """Return a hash of the Python version, processor, compiler and its settings, without importing the compiler."""
    parts: list[object] = [sys.implementation.cache_tag, sys.abiflags, _processor()]
    for library in ("numba", "llvmlite"):
        with suppress(OSError, AttributeError, TypeError):
            parts.append(_hash(Path(find_spec(library).origin).with_name("_version.py")))  # type: ignore[union-attr, arg-type]
    parts += sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
    return source_hash(os.fsencode(repr(parts))).hex()


def _processor() -> list[str]:
    """Describe the processor, because machines that share a home folder may have different instruction sets."""
    lines = []
    with suppress(OSError), open("/proc/cpuinfo") as described:
        lines = [line for line in iter(lambda: described.readline().strip(), "") if line.startswith(_PROCESSOR_KEYS)]
    return lines or [platform.machine(), platform.node()]
