"""Putting a kernel's object file into this process, and making a Python function of it."""

import ctypes
import mmap
import struct
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

ENTRY = "kernel_entry"
# The tuple that an entry is bound to: these, and then the class of each of its arguments and their items.
MISMATCH, MAKE_ARRAY, RAISE, FIRST_CLASS = range(4)

_X86_64 = (b"\x7fELF\x02\x01", 62)  # the start of the file, and its machine
_SYMBOLS, _RELOCATIONS, _ZEROS, _UNWINDING = 2, 4, 8, 0x70000001  # types of section
_WRITTEN, _LOADED = 1, 2  # their flags
_ABSOLUTE_64 = 1  # the one relocation of the large code model
_VARARGS = 1

_process = ctypes.CDLL(None)
_held: list[Any] = []  # code is never unloaded


def address_of(symbol: str) -> int | None:
    """Of something in the C library or in Python."""
    return ctypes.cast(_process[symbol], ctypes.c_void_p).value if hasattr(_process, symbol) else None


def load(code: bytes) -> int:
    """The address of its entry."""
    return load_directly(code) or load_by_llvm(code)


def load_by_llvm(code: bytes) -> int:
    """It knows every processor, and takes as long to import as NumPy."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _held.append(engine)
    return int(engine.get_function_address(ENTRY))


def load_directly(code: bytes) -> int | None:
    """An ELF object for x86-64 that needs only absolute addresses filled in. None for any other."""
    if (code[:6], int.from_bytes(code[18:20], "little")) != _X86_64:
        return None
    table, count = struct.unpack_from("<Q12xH", code, 40)
    sections = list(struct.iter_unpack("<IIQQQQIIQQ", code[table : table + 64 * count]))
    contents = [code[section[4] : section[4] + section[5]] for section in sections]
    places, end = {}, 0
    for number, (_, kind, flags, _, _, size, _, _, alignment, _) in enumerate(sections):
        if flags & _LOADED and kind != _UNWINDING:
            if flags & _WRITTEN or kind == _ZEROS:
                return None
            places[number] = end + -end % max(alignment, 1)
            end = places[number] + size
    memory = mmap.mmap(-1, end, mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    for number, place in places.items():
        memory[place : place + len(contents[number])] = contents[number]

    (listing,) = (number for number, section in enumerate(sections) if section[1] == _SYMBOLS)
    texts, names, addresses = contents[sections[listing][6]], [], []
    for start, home, offset in struct.iter_unpack("<I2xHQ8x", contents[listing]):
        names.append(texts[start : texts.index(0, start)].decode())
        addresses.append(base + places[home] + offset if home in places else None if home else address_of(names[-1]))
    for section, content in zip(sections, contents, strict=True):
        if section[1] == _RELOCATIONS and section[7] in places:
            for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", content):
                if kind != _ABSOLUTE_64 or (address := addresses[symbol]) is None:
                    return None
                struct.pack_into("<Q", memory, places[section[7]] + offset, address + addend)
    if _process.mprotect(ctypes.c_void_p(base), ctypes.c_size_t(end), mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    _held.append(memory)
    return addresses[names.index(ENTRY)]


class _Method(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def callable_at(address: int, classes: tuple[type, ...]) -> Callable[..., Any]:
    """A built-in function, which gives NotImplemented for arguments of other classes or types than its own."""
    _held.append(method := _Method(b"kernel", address, _VARARGS, None))
    make = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    bound = (NotImplemented, _make_array, _raise, *classes)
    return make(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(method), bound, None)


def _make_array(code: int, *shape: int) -> Any:
    return np.empty(shape, chr(code))


def _raise(address: int, size: int) -> NoReturn:
    """numba compiles each `raise` to a pickle of its class and arguments."""
    import pickle

    kind, arguments, *_ = pickle.loads(ctypes.string_at(address, size))
    raise kind(*arguments or ())
