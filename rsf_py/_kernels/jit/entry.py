"""Emit the LLVM code between Python and a kernel, which checks and unpacks the arguments and packs the result."""

import itertools
import sys
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.numpy_support import as_dtype, from_dtype

from rsf_py._kernels.jit.loader import ENTRY, FIRST_CLASS, MAKE_ARRAY, MISMATCH, RAISE

_BYTE, _INT, _SIZE, _POINTER = ir.IntType(8), ir.IntType(32), cgutils.intp_t, cgutils.voidptr_t
_HEAD = ir.ArrayType(_BYTE, object.__basicsize__)
# These are the C structures of NumPy's array and dtype, as far as its versions 1 and 2 agree.
_ARRAY = ir.LiteralStructType([_HEAD, _POINTER, _INT, *[_SIZE.as_pointer()] * 2, _POINTER, _POINTER, _INT])
_DATA, _RANK, _SHAPE, _STRIDES, _DTYPE, _FLAGS = 1, 2, 3, 4, 6, 7
_DESCRIPTION = ir.LiteralStructType([_HEAD, _POINTER, _BYTE, _BYTE, _BYTE])
_CHARACTER, _BYTE_ORDER = 3, 4
_CONTIGUOUS, _ALIGNED, _WRITEABLE = 0x1, 0x100, 0x400
_SWAPPED = ">" if sys.byteorder == "little" else "<"
# numba keeps this record with an array that a kernel makes. It holds the reference count and the samples' address.
_OWNER = ir.LiteralStructType([_SIZE, _POINTER, _POINTER, _POINTER])
_OWNER_BYTES, _CACHE_LINE = 48, 64


def type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "A"
        return types.Array(from_dtype(value.dtype), value.ndim, layout, not flags.writeable, aligned=flags.aligned)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(item) for item in value], type(value))
    return numba.typeof(value)


def entry_module(context: Any, compiled: Any, arguments: tuple[Any, ...]) -> ir.Module:
    """Return the module with a kernel's entry function. Raise NotImplementedError for a type that cannot be passed."""
    module = context.create_module(ENTRY)
    _define_allocation(module)
    _Entry(context, module).call(compiled, arguments)
    return module


def _function(module: ir.Module, name: str, result: Any, *arguments: Any) -> ir.Function:
    return cgutils.get_or_insert_function(module, ir.FunctionType(result, arguments), name)


def _define_allocation(module: ir.Module) -> None:
    """Define numba's two memory functions in terms of malloc and free."""
    allocate = _function(module, "NRT_MemInfo_alloc_aligned", _POINTER, _SIZE, _INT)
    builder = ir.IRBuilder(allocate.append_basic_block())
    size = builder.add(allocate.args[0], _SIZE(_OWNER_BYTES + _CACHE_LINE))
    memory = builder.call(_function(module, "malloc", _POINTER, _SIZE), [size])
    with builder.if_then(cgutils.is_not_null(builder, memory)):
        first = builder.add(builder.ptrtoint(memory, _SIZE), _SIZE(_OWNER_BYTES))
        start = builder.add(builder.and_(builder.neg(first), _SIZE(_CACHE_LINE - 1)), _SIZE(_OWNER_BYTES))
        owner = builder.bitcast(memory, _OWNER.as_pointer())
        builder.store(_SIZE(1), cgutils.gep(builder, owner, 0, 0))
        builder.store(builder.gep(memory, [start]), cgutils.gep(builder, owner, 0, 3))
    builder.ret(memory)
    release = _function(module, "NRT_MemInfo_call_dtor", ir.VoidType(), _POINTER)
    builder = ir.IRBuilder(release.append_basic_block())
    builder.call(_function(module, "free", ir.VoidType(), _POINTER), release.args)
    builder.ret_void()
    for function in (allocate, release):  # or the optimiser would rewrite the counts that numba prunes
        function.attributes.add("noinline")
    allocate.return_value.add_attribute("noalias")


class _Entry:
    """This class emits the entry function, which Python calls and which calls the kernel."""

    def __init__(self, context: Any, module: ir.Module) -> None:
        function = _function(module, ENTRY, _POINTER, _POINTER, _POINTER)
        self.context, self.builder = context, ir.IRBuilder(function.append_basic_block())
        self.python, (self.bound, self.given) = context.get_python_api(self.builder), function.args
        self.mismatch, self.classes = function.append_basic_block(), itertools.count(FIRST_CLASS)
        with self.builder.goto_block(self.mismatch):
            self.python.incref(answer := self.python.tuple_getitem(self.bound, MISMATCH))
            self.builder.ret(answer)

    def call(self, compiled: Any, arguments: tuple[Any, ...]) -> None:
        builder, python, signature = self.builder, self.python, compiled.signature
        values = cgutils.unpack_tuple(builder, self._unpacked(self.given, arguments), len(arguments))
        with builder.if_then(python.c_api_error()):
            builder.ret(_POINTER(None))
        callee = self.context.declare_function(builder.module, compiled.fndesc)
        callee.attributes.add("noinline")
        thread = python.save_thread()
        status, result = self.context.call_conv.call_function(
            builder, callee, signature.return_type, signature.args, values
        )
        python.restore_thread(thread)
        with builder.if_then(status.is_error):
            pickled, size = (builder.extract_value(builder.load(status.excinfoptr), k) for k in range(2))
            builder.ret(self._call_python(RAISE, builder.ptrtoint(pickled, _SIZE), builder.zext(size, _SIZE)))
        packed = self._packed(result, signature.return_type)
        self.context.nrt.decref(builder, signature.return_type, result)
        builder.ret(packed)

    def _require(self, value: Any, wanted: Any, test: str = "==") -> None:
        """Emit a comparison that makes the entry return NotImplemented when it fails."""
        following = self.builder.append_basic_block()
        wanted = value.type(wanted) if isinstance(wanted, int) else wanted
        self.builder.cbranch(self.builder.icmp_unsigned(test, value, wanted), following, self.mismatch)
        self.builder.position_at_end(following)

    def _field(self, pointer: Any, layout: Any, number: int) -> Any:
        builder = self.builder
        return builder.load(cgutils.gep(builder, builder.bitcast(pointer, layout.as_pointer()), 0, number))

    def _unpacked(self, given: Any, example: Any) -> Any:
        python, kind = self.python, type_of(example)
        head = ir.LiteralStructType([ir.ArrayType(_BYTE, object.__basicsize__ - 8), _POINTER])
        self._require(self._field(given, head, 1), python.tuple_getitem(self.bound, next(self.classes)))
        if isinstance(example, tuple):
            self._require(python.tuple_size(given), len(example))
            items = [self._unpacked(python.tuple_getitem(given, k), item) for k, item in enumerate(example)]
            return self.context.make_tuple(self.builder, kind, items)
        if isinstance(example, np.ndarray):
            return self._unpacked_array(given, example, kind)
        if isinstance(kind, types.Float):
            return self.context.cast(self.builder, python.float_as_double(given), types.float64, kind)
        if isinstance(kind, types.Integer):
            return self.context.cast(self.builder, python.long_as_longlong(given), types.int64, kind)
        if isinstance(kind, types.Boolean):
            return self.builder.icmp_signed("!=", python.object_istrue(given), _INT(0))
        raise NotImplementedError(kind)

    def _unpacked_array(self, given: Any, example: Any, kind: Any) -> Any:
        builder, flag_mask = self.builder, _CONTIGUOUS | _ALIGNED | _WRITEABLE
        self._require(self._field(given, _ARRAY, _RANK), example.ndim)
        self._require(builder.and_(self._field(given, _ARRAY, _FLAGS), _INT(flag_mask)), example.flags.num & flag_mask)
        dtype = self._field(given, _ARRAY, _DTYPE)
        self._require(self._field(dtype, _DESCRIPTION, _CHARACTER), ord(example.dtype.char))
        self._require(self._field(dtype, _DESCRIPTION, _BYTE_ORDER), ord(_SWAPPED), "!=")
        shape, strides = (
            [builder.load(cgutils.gep(builder, self._field(given, _ARRAY, field), k)) for k in range(example.ndim)]
            for field in (_SHAPE, _STRIDES)
        )
        array = self.context.make_array(kind)(self.context, builder)
        data = builder.bitcast(self._field(given, _ARRAY, _DATA), array.data.type)
        self.context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=example.itemsize, meminfo=None
        )
        return array._getvalue()

    def _call_python(self, which: int, *integers: Any) -> Any:
        declared = ir.FunctionType(_POINTER, [_POINTER, _POINTER], var_arg=True)
        call = cgutils.get_or_insert_function(self.builder.module, declared, "PyObject_CallFunction")
        form = self.context.insert_const_string(self.builder.module, "n" * len(integers))
        return self.builder.call(call, [self.python.tuple_getitem(self.bound, which), form, *integers])

    def _packed(self, value: Any, kind: Any) -> Any:
        builder, python = self.builder, self.python
        if isinstance(kind, types.BaseTuple) and not isinstance(kind, types.BaseNamedTuple):
            items = [self._packed(builder.extract_value(value, k), member) for k, member in enumerate(kind)]
            packed = python.tuple_new(len(items))
            for k, item in enumerate(items):
                python.tuple_setitem(packed, k, item)
            return packed
        if isinstance(kind, types.Array) and kind.layout == "C":
            array = self.context.make_array(kind)(self.context, builder, value)
            shape = cgutils.unpack_tuple(builder, array.shape)
            made = self._call_python(MAKE_ARRAY, _SIZE(ord(as_dtype(kind.dtype).char)), *shape)
            with builder.if_then(cgutils.is_null(builder, made)):
                builder.ret(made)
            cgutils.raw_memcpy(builder, self._field(made, _ARRAY, _DATA), array.data, array.nitems, array.itemsize)
            return made
        if isinstance(kind, types.Float):
            return python.float_from_double(self.context.cast(builder, value, kind, types.float64))
        if isinstance(kind, types.Integer):
            return python.long_from_longlong(self.context.cast(builder, value, kind, types.int64))
        if isinstance(kind, types.Boolean):
            return python.bool_from_bool(value)
        if kind is types.none:
            return python.make_none()
        raise NotImplementedError(kind)
