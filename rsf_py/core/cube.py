"""A cube is a regularly sampled array that knows its axes."""

import math
import mmap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rsf_py.core.errors import NotReal, OutOfRange, RsfError
from rsf_py.core.listed import Listing, even_step, listing_of, name_of

Array = NDArray[Any]
MAX_AXES = 9
MOST_SAMPLES = 1 << 42


@dataclass(frozen=True)
class Axis:
    """An axis has `n` samples, which start at the origin `o` and lie a step `d` apart.

    A sweep over uneven values or words gives an axis that lists them. Its `o` and `d` count places in that list, and
    its `values` and `names` are the listed ones.
    """

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    @property
    def values(self) -> Array:
        """Return the coordinate of each sample. On an axis of words, these are their places in the list."""
        if (listing := listing_on(self)) and (numbers := listing.numbers):
            return np.array(numbers)
        return self.o + self.d * np.arange(self.n)

    @property
    def names(self) -> tuple[str, ...]:
        """Return the coordinate of each sample as text, such as "0.5", or its word on an axis of words."""
        if listing := listing_on(self):
            return listing.names
        return tuple(name_of(0 if abs(value) < 1e-9 * abs(self.d) else value) for value in self.values.tolist())

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    def count(self, length: float) -> int:
        """Return the whole number of steps that is nearest to a length, and at least one."""
        return max(1, round(length / abs(self.d)))

    def samples_like(self, other: "Axis") -> bool:
        """Tell whether both axes have their samples in the same places, to a hundredth of a step."""
        if listing_on(self) or listing_on(other):
            return self.n == other.n and self.names == other.names
        slack = 0.01 * abs(self.d)
        return self.n == other.n and abs(self.o - other.o) <= slack and abs(self.last - other.last) <= slack


def listing_on(axis: Axis) -> Listing | None:
    """Return the values that an axis lists for its samples, or None if it is an ordinary axis."""
    return listing_of(axis.n, axis.o, axis.d, axis.unit)


def unit_of_values(axis: Axis) -> str:
    """Return the unit of an axis' `values` and `names`."""
    return listing.unit if (listing := listing_on(axis)) else axis.unit


def axis_through(names: Sequence[str], label: str = "", unit: str = "") -> Axis:
    """Return the axis that has these values: an ordinary one for evenly spaced numbers, or else one that lists them."""
    listing = Listing(tuple(names), unit)
    for name in names:
        if not name or name != name.strip() or set(name) & set(",[]"):
            raise RsfError(f"the value {name!r} is empty, has a space at an end, or has one of the signs , [ ]")
    if numbers := listing.numbers:
        if step := even_step(numbers):
            return Axis(len(names), numbers[0], step, label, unit)
        listing = Listing(tuple(map(name_of, numbers)), unit)
    return Axis(len(names), 0.0, 1.0, label, listing.as_unit)


@dataclass(frozen=True)
class Form:
    """A form says how samples are stored: native, xdr, or ascii with `line` to a line in the C format `text`."""

    name: str = "native"
    line: int = 8
    text: str = ""


NATIVE = Form()


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[["Cube", Any], Any]:
    """Return the method for a binary operator. A `reflected` one has the cube on its right."""
    return lambda cube, other: ufunc(other, cube) if reflected else ufunc(cube, other)


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a method that passes the cube, and any other arguments, to one of NumPy's functions."""
    return lambda cube, *arguments, **options: function(cube, *arguments, **options)


class _OnlyOnTheClass:
    """This hides a method from a class's instances."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __get__(self, instance: object, owner: type) -> Callable[..., Any]:
        if instance is not None:
            raise AttributeError(self._method.__name__)
        return self._method


@dataclass(frozen=True, eq=False)
class Cube:
    """A cube holds samples with their axes, and keeps the axes right through slices and arithmetic.

    It is indexed as its `data` is, and NumPy's functions take it. Cubes on different coordinates cannot be combined,
    and float32 stays float32. Unlike an array, a cube is hashable and always true, and `==` tells whether two cubes
    are the same object. Other comparisons give arrays of truth values.

    Parameters
    ----------
    data
        The samples. The array's last dimension is RSF's axis 1, which is usually time.
    axes
        The axes, with axis 1 first. By default each starts at 0, with a step of 1.
    header
        The header's other keys.
    history
        The commands that made the samples.
    beyond
        Axes of length one past the last of `axes`, such as the position of a single gather.
    form
        How the samples are stored in a file.

    Examples
    --------
    >>> gather = Cube(np.ones((24, 500), np.float32), [Axis(500, 0, 0.004, "Time", "s"), Axis(24, 100, 25)])
    >>> (2 * gather[::2, 250:]).axes[0]
    Axis(n=250, o=1.0, d=0.004, label='Time', unit='s')
    """

    data: Array
    axes: Sequence[Axis] = ()
    header: Mapping[str, str] = field(default_factory=dict)
    history: tuple[str, ...] = ()
    beyond: tuple[Axis, ...] = ()
    form: Form = NATIVE
    # The keys such as o2 and d2 that the header lacks, or None if that is not known. Madagascar's programs ask.
    _unstated: frozenset[str] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        data = np.atleast_1d(np.asanyarray(self.data))
        axes = tuple(self.axes) or tuple(Axis(n) for n in data.shape[::-1])
        sizes = tuple(axis.n for axis in axes)
        if sizes != data.shape[::-1]:
            raise RsfError(
                f"axes of sizes {sizes}, axis 1 first, need an array of shape {sizes[::-1]}, not {data.shape}"
            )
        if len(axes) > MAX_AXES:
            raise RsfError(f"a cube has at most {MAX_AXES} axes, not {len(axes)}")
        if not data.size:
            raise RsfError(f"a cube needs at least one sample on every axis, not {sizes}")
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "axes", axes)

    def __repr__(self) -> str:
        return f"Cube({self.data.dtype}, {', '.join(map(repr, self.axes))})"

    def _repr_html_(self) -> str:
        from rsf_py.core.display import cube_html

        return cube_html(self.values, self.axes)

    @property
    def values(self) -> Array:
        """Return the samples. They are `data`, except that a lazy cube has to compute them."""
        return self.data

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def ndim(self) -> int:
        return self.data.ndim

    @property
    def size(self) -> int:
        return self.data.size

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.data.dtype

    @property
    def T(self) -> "Cube":
        """Return the cube with its axes in reverse order."""
        return Cube(self.values.T, self.axes[::-1], self.header, self.history, self.beyond)

    def astype(self, dtype: DTypeLike) -> "Cube":
        """Return a copy of the cube whose samples have another type."""
        return Cube(np.array(self.values, dtype), self.axes, dict(self.header), self.history, self.beyond)

    def copy(self) -> "Cube":
        """Return a copy in memory, whose samples can be changed."""
        return self.astype(self.dtype)

    def to_xarray(self) -> Any:
        """Return an `xarray.DataArray` that shares the cube's samples.

        Its dimensions are named by the axes' labels, or `axis1` and so on where a label is missing or repeated.
        Each coordinate has its unit in the attribute `units`, and the header's keys are the array's attributes.
        """
        from rsf_py.core.cube_xarray import to_xarray

        return to_xarray(self)

    @staticmethod
    def from_xarray(array: Any) -> "Cube":
        """Return the cube of an `xarray.DataArray`, whose last dimension becomes axis 1.

        Raise RsfError if a dimension's coordinates are not numbers, or are uneven by over a thousandth of a step.
        """
        from rsf_py.core.cube_xarray import from_xarray

        return from_xarray(array)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self.values, dtype) if copy is None else np.array(self.values, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from rsf_py.core.cube_arithmetic import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    # NumPy looks for this on the class. xarray looks on the instance, and would then hold a cube in place of an array.
    @_OnlyOnTheClass
    def __array_function__(self, function: Any, types: Any, inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
        from rsf_py.core.cube_arithmetic import apply_function

        return apply_function(function, inputs, options)

    # Python iterates over a cube by indexing it. With `__iter__`, code that takes one cube or an Iterable of several
    # could no longer tell them apart.
    def __getitem__(self, key: Any) -> Any:
        from rsf_py.core.cube_indexing import indexed

        return indexed(self, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        from rsf_py.core.cube_indexing import assign

        assign(self, key, value)

    def __len__(self) -> int:  # never zero, so a cube is always true
        return len(self.data)

    def __contains__(self, value: Any) -> bool:
        return value in self.values

    # There are no operators such as `+=`, so Python makes a new cube, and never changes samples that others share.
    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __matmul__, __rmatmul__ = _operator(np.matmul), _operator(np.matmul, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _operator(np.bitwise_xor, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __neg__, __pos__ = _method(np.negative), _method(np.positive)
    __abs__, __invert__ = _method(np.absolute), _method(np.invert)
    sum, mean, std = _method(np.sum), _method(np.mean), _method(np.std)
    min, max, clip, conj = _method(np.min), _method(np.max), _method(np.clip), _method(np.conj)
    real, imag = property(_method(np.real)), property(_method(np.imag))

    def axis(self, number: int) -> Axis:
        """Return the axis with this number, counted from 1. An axis past the last one has a single sample."""
        described = (*self.axes, *self.beyond)
        return described[number - 1] if number <= len(described) else Axis(1)

    def with_samples(self, data: Array, axes: Sequence[Axis] | None = None) -> "Cube":
        """Return a cube of other samples with the same header, and on the same axes unless others are given."""
        if axes is None:
            return replace(self, data=data)
        return replace(self, data=data, axes=axes, beyond=(), _unstated=None)

    def with_rank(self, rank: int) -> "Cube":
        """Return the same samples with exactly `rank` axes, by adding or dropping trailing axes of length one."""
        for number, axis in enumerate(self.axes[rank:], rank + 1):
            if axis.n > 1:
                raise RsfError(
                    f"at most {rank} {'axis is' if rank == 1 else 'axes are'} expected, but n{number}={axis.n}"
                )
        axes = [self.axis(number) for number in range(1, rank + 1)]
        beyond = (*self.axes, *self.beyond)[rank:]
        return replace(self, data=self.data.reshape(shape_of(axes)), axes=axes, beyond=beyond)

    def trimmed(self) -> "Cube":
        """Return the cube without trailing axes of length one, as it would come from a file."""
        return self.with_rank(max((k for k, axis in enumerate(self.axes, 1) if axis.n > 1), default=1))

    def floats(self) -> Array:
        """Return the samples as native float32, copied only if they are stored otherwise."""
        if np.iscomplexobj(self.data):
            raise NotReal()
        return np.asarray(self.values, np.float32)

    def numbers(self) -> Array:
        """Return the samples as native float32 or complex64."""
        return np.asarray(self.values, np.complex64 if np.iscomplexobj(self.data) else np.float32)


def shape_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    """Return the shape of an array on these axes. An absurd size is refused here, before it is allocated."""
    if size_of(axes) > MOST_SAMPLES:
        raise OutOfRange(f"{sizes_text(axes)} samples are more than the limit of {MOST_SAMPLES:.2g}")
    return tuple(axis.n for axis in reversed(axes))


def size_of(axes: Sequence[Axis]) -> int:
    return math.prod(axis.n for axis in axes)


def sizes_text(axes: Sequence[Axis]) -> str:
    return " x ".join(str(axis.n) for axis in axes)


def require_same_size(cube: Cube, other: Cube, name: str) -> None:
    if cube.trimmed().data.shape != other.trimmed().data.shape:
        raise RsfError(f"{name} has {sizes_text(other.axes)} samples, where {sizes_text(cube.axes)} are needed")


def release_pages(samples: Array) -> None:
    """Release the pages that have been read of a read-only mapped file, so that a long file does not fill memory."""
    owner: Any = samples
    while isinstance(owner, np.ndarray) and not owner.flags.writeable:
        owner = owner.base
    if isinstance(owner, mmap.mmap):
        owner.madvise(mmap.MADV_DONTNEED)
