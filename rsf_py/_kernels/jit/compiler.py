"""Compile a Python function to an object file that needs only the C library and Python."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from rsf_py._kernels.jit.entry import entry_module, type_of
from rsf_py._kernels.jit.loader import ENTRY

# No fast math, and no fused multiply-add: every processor then rounds alike. A search turns the last bit of a
# semblance into the choice between two events, so figures could not otherwise be compared between machines.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _UnoptimisedLibrary(JITCodeLibrary):
    """This library skips numba's optimising and assembling of each function, which each caller would repeat.

    `machine_code` does both once, for the whole kernel.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


@contextmanager
def _optimisation_deferred(codegen: Any) -> Iterator[None]:
    """Make numba use `_UnoptimisedLibrary`. Hold numba's lock meanwhile, so that a user's code is not affected."""
    codegen._library_class, codegen.set_env = _UnoptimisedLibrary, lambda name, environment: None
    try:
        yield
    finally:
        del codegen._library_class, codegen.set_env


def dispatcher_of(function: Callable[..., Any], allocates: bool) -> Any:
    options = _OPTIONS | ({} if allocates else {"_nrt": False})
    return numba.njit(**options, no_cpython_wrapper=True)(function)


def with_numbas_runtime(function: Callable[..., Any]) -> Callable[..., Any]:
    return numba.njit(**_OPTIONS, nogil=True)(function)


@global_compiler_lock
def machine_code(dispatcher: Any, arguments: tuple[Any, ...]) -> bytes:
    """Compile a function for the types of these arguments, and return the object file.

    It raises NotImplementedError if the function needs numba's runtime library, as a list or `print` does.
    """
    context = cpu_target.target_context
    context.refresh()
    codegen, types = context.codegen(), tuple(map(type_of, arguments))
    with _optimisation_deferred(codegen):
        dispatcher.compile(types)
        library = codegen.create_library(ENTRY)
    compiled = dispatcher.overloads[types]
    library.add_ir_module(entry_module(context.subtarget(enable_nrt=True), compiled, arguments))
    library.add_linking_library(compiled.library)
    library.finalize()
    module = library._final_module
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY and not value.name.startswith("llvm."):
            value.linkage = "internal"
    JITCodeLibrary._optimize_functions(library, module)
    JITCodeLibrary._optimize_final_module(library)
    process = ctypes.CDLL(None)  # the symbols of the C library and of Python
    for value in (*module.functions, *module.global_variables):
        is_missing = value.is_declaration and not value.name.startswith("llvm.") and not hasattr(process, value.name)
        if is_missing or value.name.startswith("numba.dynamic.globals"):
            raise NotImplementedError(f"{dispatcher.__name__} needs {value.name}")
    return codegen._tm.emit_object(module)
