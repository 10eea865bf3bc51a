"""A kernel is a function that numba compiles once, and that later runs load from disk as machine code.

Importing numba takes ten times as long as most commands, so only `compiler` and `entry` do.
A kernel takes arrays, numbers and tuples of these. It returns nothing, numbers, C-contiguous arrays or tuples of these.
"""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from rsf_py._kernels.jit import loader, store
from rsf_py.core.cube import Array
from rsf_py.core.progress import compiling

F = TypeVar("F", bound=Callable[..., Any])

_preparing = threading.RLock()


class Compiled:
    """This wraps a function, and holds machine code for each set of argument types that it has been called with."""

    def __init__(self, function: Callable[..., Any], *, cached: bool, allocates: bool, slow: bool = False) -> None:
        functools.update_wrapper(self, function)
        self.function, self.cached, self.allocates, self.slow = function, cached, allocates, slow
        self.loaded_from_disk = 0
        self._entries: list[Callable[..., Any]] = []
        self._addresses: dict[str, int] = {}

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries:
            if (result := entry(*arguments)) is not NotImplemented:
                return result
        with _preparing:
            entry = self._entry_for(arguments)
            self._entries = [*self._entries, entry]
        if (result := entry(*arguments)) is NotImplemented:
            raise TypeError(f"{self.function.__name__} was compiled for other types than {_type_key(arguments)}")
        return result

    @functools.cached_property
    def _dispatcher(self) -> Any:
        from rsf_py._kernels.jit.compiler import dispatcher_of

        return dispatcher_of(self.function, self.allocates)

    @property
    def _numba_type_(self) -> Any:
        """Return the numba type of this function, which numba asks for when another kernel calls it."""
        return self._dispatcher._numba_type_

    def _entry_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            return self.function
        types = _type_key(arguments)
        if types not in self._addresses:
            code = store.find(self.function, types) if self.cached else None
            self.loaded_from_disk += code is not None
            if code is None:
                with compiling(self.slow):
                    from rsf_py._kernels.jit import compiler

                    try:
                        code = compiler.machine_code(self._dispatcher, arguments)
                    except NotImplementedError:
                        if os.environ.get("RSF_STRICT_KERNELS"):  # the tests require that kernels can be cached
                            raise
                        return compiler.with_numbas_runtime(self.function)
                if self.cached:
                    store.keep(self.function, types, code)
            self._addresses[types] = loader.load(code)
        return loader.callable_at(self._addresses[types], tuple(_classes(arguments)))


def _type_key(value: Any) -> str:
    """Describe everything about a value's type that the machine code depends on."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        marks = "c" * flags.c_contiguous + "w" * flags.writeable + "a" * flags.aligned
        return f"{value.dtype.str[0]}{value.dtype.char}{value.ndim}{marks}"
    if isinstance(value, tuple):
        return f"{type(value).__qualname__}{getattr(value, '_fields', '')}({','.join(map(_type_key, value))})"
    return {float: "float64", int: "int64"}.get(type(value)) or type(value).__name__


def _classes(value: Any) -> Iterator[type]:
    yield type(value)
    for item in value if isinstance(value, tuple) else ():
        yield from _classes(item)


def as_input(values: Array) -> Array:
    """Return a contiguous, read-only view, so that one compiled version serves mapped files and arrays in memory."""
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if a folder is writable."""
    return cast(F, Compiled(function, cached=True, allocates=True))


def slow_kernel(function: F) -> F:
    """Compile a kernel that takes many seconds to compile, and announce that even when the output goes to a log."""
    return cast(F, Compiled(function, cached=True, allocates=True, slow=True))


def helper(function: F) -> F:
    """Compile a function that kernels call. It is cached as a part of them."""
    return cast(F, Compiled(function, cached=False, allocates=True))


def leaf(function: F) -> F:
    """Compile a helper that makes no arrays. It counts no references, which in a short call cost more than the work."""
    return cast(F, Compiled(function, cached=False, allocates=False))
