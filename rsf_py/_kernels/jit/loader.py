"""Load a kernel's object file into this process with llvmlite, and wrap it as a Python function."""

import ctypes
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

ENTRY = "kernel_entry"
# An entry function is bound to a tuple, and these are indices into it. From FIRST_CLASS on, the tuple holds the class
# of each argument and of each item in a tuple argument.
MISMATCH, MAKE_ARRAY, RAISE, FIRST_CLASS = range(4)

_VARARGS = 1  # CPython's METH_VARARGS: the function gets its arguments as one tuple

_kept_alive: list[Any] = []  # code is never unloaded


def load(code: bytes) -> int:
    """Load an object file, and return the address of its entry function."""
    import llvmlite.binding as llvm  # it takes as long to import as NumPy, and many programs have no kernel

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _kept_alive.append(engine)
    return int(engine.get_function_address(ENTRY))


class _Method(ctypes.Structure):
    """This structure mirrors CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def callable_at(address: int, classes: tuple[type, ...]) -> Callable[..., Any]:
    """Wrap an entry as a built-in function, which returns NotImplemented for types it was not compiled for."""
    _kept_alive.append(method := _Method(b"kernel", address, _VARARGS, None))
    make = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    bound = (NotImplemented, _make_array, _raise, *classes)
    return make(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(method), bound, None)


def _make_array(code: int, *shape: int) -> Any:
    return np.empty(shape, chr(code))


def _raise(address: int, size: int) -> NoReturn:
    """Raise a kernel's exception. numba compiles each `raise` to a pickle of the class and its arguments."""
    import pickle

    kind, arguments, *_ = pickle.loads(ctypes.string_at(address, size))
    raise kind(*arguments or ())
