"""Programs that read SEG-Y and SU files."""

from pathlib import Path
from typing import NamedTuple

from rsf_py.bounds import Positive
from rsf_py.cube import Cube
from rsf_py.errors import RsfError, about
from rsf_py.formats.segy import Endian, read_segy, read_su
from rsf_py.programs.definition import program


class Tape(NamedTuple):
    """Traces with their headers.

    Attributes
    ----------
    tfile
        The trace headers: a column of 91 integers for each trace.
    """

    traces: Cube
    tfile: Cube


def _chosen(redirected: Path | None, tape: Path | None) -> Path:
    if path := tape or redirected:
        return path
    raise RsfError("tape= is required: the file to read")


@program(alone=lambda values: "tape" in values)
def segyread(
    redirected: Path | None, *, tape: Path | None = None, d1: Positive | None = None, byteorder: Endian | None = None
) -> Tape:
    """Read a SEG-Y file, whatever its byte order and sample format.

    The binary header gives the number of samples, and the first trace's delay the start time.

    Parameters
    ----------
    tape
        The file, unless it is standard input.
    d1
        Sample interval in seconds, if the headers have none or a wrong one.
    byteorder
        The file's byte order, if it is not detected rightly.
    """
    with about(path := _chosen(redirected, tape)):
        return Tape(*read_segy(path, d1, byteorder))


@program(alone=lambda values: "tape" in values)
def suread(
    redirected: Path | None, *, tape: Path | None = None, d1: Positive | None = None, byteorder: Endian | None = None
) -> Tape:
    """Read a Seismic Unix file, whatever its byte order.

    Parameters
    ----------
    tape
        The file, unless it is standard input.
    d1
        Sample interval in seconds, if the headers have none or a wrong one.
    byteorder
        The file's byte order, if it is not detected rightly.
    """
    with about(path := _chosen(redirected, tape)):
        return Tape(*read_su(path, d1, byteorder))
