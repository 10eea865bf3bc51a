"""NumPy's .npy files. Pickled objects are never loaded, because loading them can run code."""

import io
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.formats.rsf import TYPES, type_name

_BLOCK = 1 << 20  # samples written at a time


def read_npy(path: Path) -> Array:
    """Return the array, memory-mapped unless its type has to be converted to one of RSF's."""
    with open(path, "rb") as file:
        start = file.read(256)
    if not start.startswith(np.lib.format.MAGIC_PREFIX):
        hint = "; unzip an .npz file, and read one of its members" * start.startswith(b"PK")
        raise RsfError(f"it is not a .npy file{hint}")
    if b"'|O'" in start:
        raise RsfError("it holds pickled Python objects, which are never loaded; save an array of numbers")
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        raise RsfError(f"it is damaged or cut short, or holds no plain array: {str(error).splitlines()[0]}") from None
    stored = np.dtype(TYPES[type_name(array.dtype)])
    return array if array.dtype.str[1:] == stored.str[1:] else array.astype(stored)


def npy_blocks(array: Array) -> Iterator[bytes]:
    """Yield the bytes of a .npy file, in this computer's byte order, without copying the whole array."""
    dtype, header = array.dtype.newbyteorder("="), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": dtype.str, "fortran_order": False, "shape": array.shape})
    yield header.getvalue()
    for block in np.nditer(array, ["external_loop", "buffered"], op_dtypes=[dtype], order="C", buffersize=_BLOCK):
        yield np.asarray(block).tobytes()
