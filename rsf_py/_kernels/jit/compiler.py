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


class _DeferredLibrary(JITCodeLibrary):
    """This library skips numba's linking, optimising and assembling of each function, which each caller would repeat.

    `machine_code` does them once, for the whole kernel.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """Return this library's code with all that it calls. A user's numba code may ask too, for what it shares."""
        module = self._own_module().clone()
        # A function is taken only if it is already called, so callers come first.
        for library in reversed(self._called({})):
            is_deferred = isinstance(library, _DeferredLibrary)
            module.link_in(library._own_module() if is_deferred else library._get_module_for_linking(), preserve=True)
        return module

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _called(self, found: dict[Any, None]) -> dict[Any, None]:
        """Add the libraries that this one needs to `found`, each after those that it needs itself."""
        for library in self._linking_libraries:
            if library not in found:
                if isinstance(library, _DeferredLibrary):
                    library._called(found)
                found[library] = None
        return found


@contextmanager
def _optimisation_deferred(codegen: Any) -> Iterator[None]:
    """Make numba use `_DeferredLibrary`. Hold numba's lock meanwhile, so that a user's code is not affected."""
    codegen._library_class, codegen.set_env = _DeferredLibrary, lambda name, environment: None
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
    module = library._final_module
    module.link_in(compiled.library._get_module_for_linking())
    module.verify()
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY and not value.name.startswith("llvm."):
            value.linkage = "internal"
    for function in module.functions:
        if not function.is_declaration:
            passes, builder = codegen._function_pass_manager()
            passes.run(function, builder)
    JITCodeLibrary._optimize_final_module(library)
    process = ctypes.CDLL(None)  # the symbols of the C library and of Python
    for value in (*module.functions, *module.global_variables):
        is_missing = value.is_declaration and not value.name.startswith("llvm.") and not hasattr(process, value.name)
        if is_missing or value.name.startswith("numba.dynamic.globals"):
            raise NotImplementedError(f"{dispatcher.__name__} needs {value.name}")
    return codegen._tm.emit_object(module)
