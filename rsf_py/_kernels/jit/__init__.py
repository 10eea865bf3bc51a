"""A kernel is a function that numba compiles once, and that later runs load from disk as machine code.

Importing numba takes ten times as long as most commands, so only `compiler` and `entry` do.
A kernel takes arrays, numbers and tuples of these. It returns nothing, numbers, C-contiguous arrays or tuples of these.
"""

import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from rsf_py._kernels.jit import loader, store
from rsf_py.core.cube import Array
from rsf_py.core.importing import importing
from rsf_py.core.progress import compiling

if TYPE_CHECKING:
    from rsf_py._kernels.jit.ahead import Call, Compilers

F = TypeVar("F", bound=Callable[..., Any])

_preparing = threading.RLock()
_expectations: list["_Expectation"] = []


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

    def machine_code(self, arguments: tuple[Any, ...]) -> bytes:
        """Compile the function for the types of these arguments, and return the object file."""
        with importing():  # numba's work is like an import: it makes very many objects, and most stay in use
            from rsf_py._kernels.jit import compiler

            return compiler.machine_code(self._dispatcher, arguments)

    def is_ready_for(self, types: str) -> bool:
        return types in self._addresses or store.find(self.function, types) is not None

    def _entry_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            return self.function
        types = _type_key(arguments)
        if types not in self._addresses:
            code = store.find(self.function, types) if self.cached else None
            self.loaded_from_disk += code is not None
            if code is None:
                with compiling(self.slow):
                    try:
                        code = _compiled_ahead(self, types) or self.machine_code(arguments)
                    except NotImplementedError:
                        if os.environ.get("RSF_STRICT_KERNELS"):  # the tests require that kernels can be cached
                            raise
                        from rsf_py._kernels.jit.compiler import with_numbas_runtime

                        return with_numbas_runtime(self.function)
                if self.cached:
                    store.keep(self.function, types, code)
            self._addresses[types] = loader.load(code)
        return loader.callable_at(self._addresses[types], tuple(_classes(arguments)))


@dataclass(eq=False)
class _Expectation:
    calls: Callable[[], Iterable["Call"]]
    processes: Callable[[], int]
    compilers: "Compilers | None" = None


@contextmanager
def expecting(calls: Callable[[], Iterable["Call"]], processes: Callable[[], int]) -> Iterator[None]:
    """Say which kernels the block will call. Once it has to compile any kernel, other processes start on those.

    The two functions are called only then, so a run whose kernels are cached pays nothing.
    """
    _expectations.append(expectation := _Expectation(calls, processes))
    try:
        yield
    finally:
        _expectations.remove(expectation)
        if expectation.compilers:
            expectation.compilers.stop()


def _compiled_ahead(needed: Compiled, types: str) -> bytes | None:
    """Return a kernel's object file if another process has it in hand. Start those processes if that is still to do."""
    for expectation in _expectations[-1:]:
        if not expectation.compilers:
            from rsf_py._kernels.jit.ahead import Compilers

            calls = {(cast(Compiled, call[0]), _type_key(call[1])): call for call in expectation.calls()}
            calls.pop((needed, types), None)
            missing = {key: call for key, call in calls.items() if not key[0].is_ready_for(key[1])}
            expectation.compilers = Compilers(missing, expectation.processes())
        return expectation.compilers.take((needed, types))
    return None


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
