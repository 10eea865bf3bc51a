"""Telling a field record's format, and keeping ObsPy's warnings and exceptions from the user."""

import io
import os
import warnings
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.field_records.nodes import read_nodes
from rsf_py.formats.field_records.record import Corrections, Record
from rsf_py.formats.field_records.seg2 import read_seg2
from rsf_py.formats.tape_headers.layout import FOREIGN_START, OTHER_SEGD, foreign_format, is_nodal
from rsf_py.numerics.memory import require_memory


class _WholeReads(io.BufferedReader):
    """A file that refuses to be read past its end. ObsPy would take what there is, and give a short last trace."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(os.fspath(path)))
        self.size = os.fstat(self.fileno()).st_size

    def read(self, count: int | None = -1, /) -> bytes:
        if count is not None and self.tell() + count > self.size:
            raise RsfError(
                f"it is cut off: it has {self.size} bytes, and its headers need {self.tell() + count} or more"
            )
        return super().read(count)


def _format_of(start: bytes) -> str:
    if not start:
        raise RsfError("it is empty")
    if not (name := foreign_format(start)):
        raise RsfError("it is neither SEG-2 nor SEG-D; segyread reads SEG-Y, and suread SU")
    if name == "SEG-D" and not is_nodal(start):
        raise RsfError(f"it is SEG-D, of which only Fairfield's receiver gathers are read; {OTHER_SEGD}")
    return name


def _require_obspy() -> None:
    try:
        import obspy  # noqa: F401
    except ImportError:
        raise RsfError("field records need ObsPy: pip install the extra, rsf_py[field]") from None


def read_record(path: Path, given: Corrections) -> Record:
    """Read one file. ObsPy gets it open, since it would take a name for a pattern, an archive or an address."""
    if path.is_dir():
        raise RsfError(f"it is a folder; name the records in it, as in '{path / '*.sg2'}'")
    if path.exists() and not path.is_file():
        raise RsfError("it is a pipe or a device, and a record must be a file")
    with _WholeReads(path) as file, warnings.catch_warnings():
        name = _format_of(file.peek(FOREIGN_START))
        require_memory(2 * file.size, "this file's traces")
        warnings.simplefilter("ignore")
        _require_obspy()
        try:
            record = (read_seg2 if name == "SEG-2" else read_nodes)(file, given)
        except (RsfError, OSError, MemoryError):
            raise
        except Exception as error:  # ObsPy meets a damaged file with exceptions of many kinds
            raise RsfError(
                f"it starts as {name}, but ObsPy cannot read it ({type(error).__name__}: {error})"
            ) from error
    if not any(len(trace.samples) for trace in record.traces):
        raise RsfError("it has no samples")
    return record
