"""Madagascar's Python interface for programs: `import rsf_py.m8r as m8r`, then `Par`, `Input` and `Output`.

A failure prints one line and ends the script. Outputs appear when they are closed, or when the script ends well.
"""

import atexit
import builtins
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rsf_py.core.cube import MAX_AXES, Array, Cube, Form, shape_of
from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.core.place_keys import for_a_file
from rsf_py.formats import rsf
from rsf_py.formats.datapath import samples_place
from rsf_py.formats.disk.files import named, path_of_descriptor
from rsf_py.formats.disk.standard_output import has_reader, redirected_to, standard_output
from rsf_py.formats.guard import Guard, Use
from rsf_py.formats.header import Header, axis_keys
from rsf_py.formats.parameter_files import expanded
from rsf_py.formats.sharing import Neighbours, shown
from rsf_py.formats.text import number_text, parse_bool, parse_float, parse_int, split_list

__all__ = ["Input", "Output", "Par"]

_inputs: list["Input"] = []
_outputs: list["Output"] = []
_guard, _neighbours = Guard(), Neighbours()
_closed: dict[str, list[Use]] = {}  # the files of closed outputs, by tag


@contextmanager
def _ending_on_error(subject: str) -> Iterator[None]:
    try:
        with about(subject):
            yield
    except RsfError as error:
        _outputs.clear()
        raise SystemExit(f"{os.path.basename(sys.argv[0])}: {one_line(error)}") from None
    except BrokenPipeError:
        _outputs.clear()
        raise SystemExit(141) from None  # the next command has ended, and reports its own error


def _will_read(path: Path) -> bool:
    """Register a file as an input, unless the script has itself written and closed it and so may write it again."""
    output = _guard.output_at(path)
    written = next((uses for uses in _closed.values() if output in uses), None) if output else None
    for use in written or ():
        use.is_reusable = True
    if not written:
        _guard.reads(path, str(shown(path)))
    return True


class _Keys:
    """Typed values by name. Each method gives `default` for one that is missing."""

    _keys: Mapping[str, str]

    def _value(self, key: str, parse: Callable[[str], Any], default: Any) -> Any:
        if key not in self._keys:
            return default
        with _ending_on_error(f"{key}={self._keys[key]}"):
            return parse(self._keys[key])

    def _values(self, key: str, count: builtins.int, parse: Callable[[str], Any], default: Any) -> Any:
        """A short list repeats its last value."""

        def parse_all(text: str) -> list[Any]:
            values = [parse(word) for word in split_list(text)]
            if len(values) > count:
                raise RsfError(f"at most {count} values are needed")
            return values + values[-1:] * (count - len(values))

        return self._value(key, parse_all, default)

    def string(self, key: str, default: Any = None) -> Any:
        return self._value(key, str, default)

    def int(self, key: str, default: Any = None) -> Any:
        return self._value(key, parse_int, default)

    def float(self, key: str, default: Any = None) -> Any:
        return self._value(key, parse_float, default)

    def bool(self, key: str, default: Any = None) -> Any:
        return self._value(key, parse_bool, default)

    def ints(self, key: str, num: builtins.int, default: Any = None) -> Any:
        return self._values(key, num, parse_int, default)

    def floats(self, key: str, num: builtins.int, default: Any = None) -> Any:
        return self._values(key, num, parse_float, default)

    def bools(self, key: str, num: builtins.int, default: Any = None) -> Any:
        return self._values(key, num, parse_bool, default)


class Par(_Keys):
    """The command line's `key=value` words, with those of its `par=` files."""

    def __init__(self, argv: Sequence[str] | None = None) -> None:
        words = sys.argv if argv is None else argv
        with _ending_on_error("the command line"):
            pairs = (word.partition("=") for word in expanded(words[1:], Path(), _will_read))
            self._keys = {key: value for key, equals, value in pairs if equals}

    def close(self) -> None:
        """Do nothing, since there is nothing to release."""


@cache
def _command_line() -> Par:
    return Par()


class _File(_Keys):
    type: str
    form: str

    def shape(self) -> tuple[int, ...]:
        """Return the shape as NumPy has it, with axis 1 last and no leading sizes of one."""
        sizes = [self.int(f"n{k}", 1) for k in range(MAX_AXES, 0, -1)]
        return tuple(sizes[next((k for k, size in enumerate(sizes) if size > 1), -1) :])

    def size(self, dim: int = 0) -> int:
        """Return the number of samples, or of blocks of the first `dim` axes: `size(1)` counts the traces."""
        return math.prod(self.int(f"n{k}", 1) for k in range(dim + 1, MAX_AXES + 1))

    leftsize = size

    def axis(self, number: int) -> dict[str, Any]:
        """Return an axis as a dictionary with the keys n, o, d, l (label) and u (unit)."""
        sampling = {
            "n": self.int(f"n{number}", 1),
            "o": self.float(f"o{number}", 0.0),
            "d": self.float(f"d{number}", 1.0),
        }
        return sampling | {"l": self.string(f"label{number}", ""), "u": self.string(f"unit{number}", "")}


class Input(_File):
    """Standard input, or the file that the parameter `tag` names, or else the file of that name."""

    def __init__(self, tag: str | os.PathLike[str] = "in") -> None:
        name = _command_line().string(os.fspath(tag), os.fspath(tag))
        with _ending_on_error("standard input" if tag == "in" else "Input"):
            if tag != "in":
                _will_read(Path(name))
                cube = rsf.read(name)
            elif sys.stdin is None or sys.stdin.isatty():
                raise RsfError("it is missing: give an RSF file with <")
            else:
                if path := path_of_descriptor(0):
                    _will_read(path)
                    if path == redirected_to():  # an Output comes too late to say so
                        _guard.writes(path, f"> {shown(path)}", is_open=True)
                cube = rsf.read_stream(sys.stdin.buffer, path)
        self._samples, self._position, self._history = cube.data.reshape(-1), 0, cube.history
        self._keys = {**for_a_file(cube), **axis_keys([*cube.axes, *cube.beyond])}
        self.type, self.form = rsf.type_name(cube.data.dtype), "native" if cube.data.dtype.isnative else "xdr"
        self._keys |= {"data_format": f"{self.form}_{self.type}", "esize": str(cube.data.itemsize)}
        _inputs.append(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._samples.reshape(self.shape()), dtype or rsf.TYPES[self.type])

    def __getitem__(self, index: Any) -> Any:
        return self._samples.reshape(self.shape())[index].astype(rsf.TYPES[self.type])

    def read(self, data: Array | None = None, shape: Any = None, datatype: Any = None) -> Array:
        """Read the next samples into `data`, or into a new array of `shape`, which by default is the whole file's."""
        if data is None:
            data = np.empty(self.shape() if shape is None else shape, datatype or rsf.TYPES[self.type])
        with _ending_on_error("read"):
            if self._position + data.size > self._samples.size:
                raise RsfError(f"{data.size} samples are asked for, and {self._samples.size - self._position} are left")
            if not np.can_cast(self._samples.dtype, data.dtype, "same_kind"):
                raise RsfError(f"the file's samples are {self.type}, and do not fit an array of {data.dtype}")
        data[...] = self._samples[self._position : self._position + data.size].reshape(data.shape)
        self._position += data.size
        return data

    def close(self) -> None:
        """Do nothing, since the samples are mapped into memory and need no release."""


class _Default(str):
    """A default string, which `is` tells from the same string given by the caller."""


_NO_TAG = _Default("out")


class Output(_File):
    """Standard output, or a file as for `Input`. It starts with the header and type of `src`, or of the first input.

    A `data_format`, such as "native_int", may also stand in the place of `src`. The tag "out" is standard output,
    unless the script spells it out and the command line has out=NAME.rsf.
    """

    def __init__(
        self, tag: str | os.PathLike[str] = _NO_TAG, src: _File | str | None = None, data_format: str | None = None
    ) -> None:
        if isinstance(src, str):
            src, data_format = None, src
        like = src or (_inputs[0] if _inputs else None)
        is_standard = tag is _NO_TAG or (tag == "out" and not _command_line().string("out", "").endswith(".rsf"))
        self._path = None if is_standard else Path(_command_line().string(os.fspath(tag), os.fspath(tag)))
        self._keys: dict[str, str] = dict(like._keys) if like else {}
        self._history = (*getattr(like, "_history", ()), " ".join([os.path.basename(sys.argv[0]), *sys.argv[1:]]))
        self.type, self.form, self._count = like.type if like else "float", "native", 0
        if data_format:
            self.setformat(data_format)
        folder = self._path.parent if self._path and self._path.parent.is_dir() else None
        self._tag, self._datapath = os.fspath(tag), _command_line().string("datapath")
        self._packed = not self._path and _command_line().string("--out") == "stdout"
        with _ending_on_error("Output"):
            self._uses = self._claim_files()
            self._spool = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        _outputs.append(self)

    def _claim_files(self) -> list[Use]:
        if not (path := self._path or redirected_to()):
            return []
        for use in _closed.pop(self._tag, ()):  # the same output, made anew
            use.is_reusable = True
        samples = [] if self._packed else [samples_place(path, self._datapath)[0]]
        name = f"> {shown(path)}" if not self._path else self._tag if self._tag == str(path) else f"{self._tag}={path}"
        uses = _guard.writes(path, name, samples, is_open=not self._path)
        _guard.spare_neighbours(uses, _neighbours)
        rsf.clear_leftovers(path, self._datapath)
        return uses

    def put(self, key: str, value: Any) -> None:
        def text(item: Any) -> str:
            return number_text(float(item)) if isinstance(item, float | np.floating) else str(item)

        if key == "data_format":
            self.setformat(value)
        self._keys[key] = ",".join(map(text, value)) if isinstance(value, list | tuple | np.ndarray) else text(value)

    def putaxis(self, axis: Mapping[str, Any], number: int) -> None:
        for key, value in axis.items():
            self.put({"l": "label", "u": "unit"}.get(key, key) + str(number), value)

    def settype(self, name: str) -> None:
        with _ending_on_error("settype"):
            if name not in rsf.TYPES or self._count:
                raise RsfError(f"it must come before the first write, with one of {', '.join(rsf.TYPES)}")
        self.type = name

    def setform(self, name: str) -> None:
        with _ending_on_error("setform"):
            if name not in ("native", "xdr", "ascii"):
                raise RsfError("the form is native, xdr or ascii")
        self.form = name

    def setformat(self, name: str) -> None:
        form, _, kind = name.partition("_")
        self.setform(form)
        self.settype(kind)

    def write(self, data: Any) -> None:
        samples, kind = np.asarray(data), np.dtype(rsf.TYPES[self.type])
        with _ending_on_error("write"):
            if not np.can_cast(samples.dtype, kind, "same_kind"):
                raise RsfError(f"samples of {samples.dtype} do not fit a file of {self.type}; call settype first")
            self._spool.write(np.ascontiguousarray(samples, kind).tobytes())
        self._count += samples.size

    def close(self) -> None:
        if self in _outputs:
            _close([self])

    def _cube(self) -> Cube:
        header = Header(self._keys, ())
        axes = header.axes()
        if self._count != self.size():
            raise RsfError(f"{self._count} samples were written, and the header states {self.size()}")
        self._spool.flush()
        samples = np.memmap(self._spool, rsf.TYPES[self.type], "r", shape=shape_of(axes))
        self._spool.close()
        return Cube(samples, axes, header.other_keys(), self._history, form=Form(self.form))


def _close(outputs: Sequence[Output]) -> None:
    """Write the outputs so that all of them appear, or none."""
    cubes = {}
    for output in outputs:
        _outputs.remove(output)
        _closed[output._tag] = output._uses
        with _ending_on_error(str(output._path or "standard output")):
            cubes[output] = output._cube()
    with _ending_on_error("close"), standard_output() as stream, ExitStack() as staged:
        for output in outputs:
            if output._path:
                staged.enter_context(named(output._path, rsf.staged(output._path, cubes[output], output._datapath)))
        if has_reader():  # the next command of the pipe may be waiting for them
            staged.close()
        for output in outputs:
            if not output._path:
                with about("standard output"):
                    rsf.write_standard_output(stream, cubes[output], output._datapath, output._packed)


@atexit.register
def _close_outputs() -> None:
    if hasattr(sys, "last_value"):  # an exception ended the script
        return
    try:
        _close(list(_outputs))
    except SystemExit as ending:
        if isinstance(ending.code, int):
            os._exit(ending.code)
        print(ending.code, file=sys.stderr, flush=True)
        os._exit(1)
