"""Programs that read and write SEG-Y and SU files."""

import itertools
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from rsf_py.core.bounds import Count, Positive, Whole
from rsf_py.core.conditions import not_with
from rsf_py.core.cube import Cube
from rsf_py.core.errors import RsfError, about, warn
from rsf_py.core.place_keys import numbers_in
from rsf_py.formats import segy, segy_stacks, segy_writing
from rsf_py.formats.disk.files import Blocks
from rsf_py.formats.sample_codes import IEEE
from rsf_py.formats.tape_headers.axes import headers_from_axes, sorting_of
from rsf_py.formats.tape_headers.cards import TEXT_BYTES, text_of
from rsf_py.formats.tape_headers.keys import PLACE_NAMES, given_places
from rsf_py.formats.tape_headers.layout import REEL_BYTES, Endian, reel_endian
from rsf_py.formats.trace_headers import columns_for
from rsf_py.numerics.finite import first_not_finite, sample_text
from rsf_py.programs.definition.program import program

Part = Literal["b", "both", "d", "data", "h", "header"]
_IGNORED_KEYS = frozenset({"endian", "verb"})
_LONGEST_TIME = 1e9  # seconds: beyond any delay with its scalar


class Traces(NamedTuple):
    """Traces with their headers.

    Attributes
    ----------
    tfile
        The trace headers: a column of 91 integers for each trace.
    """

    traces: Cube
    tfile: Cube | None


class Reel(NamedTuple):
    """Traces with all the headers of a SEG-Y file.

    Attributes
    ----------
    tfile
        The trace headers: a column of 91 integers for each trace.
    hfile
        The text header, as 40 lines of text.
    bfile
        The binary header, as its 400 bytes.
    """

    traces: Cube
    tfile: Cube | None
    hfile: bytes
    bfile: bytes


class Written(NamedTuple):
    """A SEG-Y or SU file, for standard output or for tape=.

    Attributes
    ----------
    tape
        The file to write, in place of standard output.
    """

    output: Blocks
    tape: Blocks


def _chosen(redirected: Path | None, tape: Path | None) -> Path:
    if path := tape or redirected:
        return path
    raise RsfError("tape= is required: the file to read")


def _cubes(tape: segy.Tape, read: Part, wanted: frozenset[str]) -> Traces:
    headers = tape.header_cube() if "tfile" in wanted or read[0] == "h" else None
    return Traces(headers if headers and read[0] == "h" else tape.trace_cube(), headers)


_ORDER_OF_UNREAD_SAMPLES = not_with("sampleorder", "read=h", "read=header")


@program(
    alone=lambda values: "tape" in values,
    ignores=_IGNORED_KEYS,
    not_finite="accept",
    only=PLACE_NAMES,
    first=("tape", "tfile", "hfile", "bfile"),
    conditions=(_ORDER_OF_UNREAD_SAMPLES,),
)
def segyread(
    redirected: Path | None,
    *,
    tape: Path | None = None,
    d1: Positive | None = None,
    byteorder: Endian | None = None,
    format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = None,
    ns: Count | None = None,
    sampleorder: Endian | None = None,
    weighting: bool | None = None,
    read: Part = "b",
    axes: segy_stacks.Axes | None = None,
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> Reel:
    """Read a SEG-Y file, whatever its byte order and sample format.

    The binary header gives the number of samples, and the first trace's delay the start time. Revision 2 is read too.
    A warning names the first trace whose interval, gain or unit is not that of the others.

    The output is a list of traces, but without tfile= a stacked 3-D volume is a cube. A stack keeps its place on the
    map, for segywrite.

    Parameters
    ----------
    tape
        The SEG-Y file to read, unless it is standard input.
    d1
        Sample interval in seconds, if the headers have none or a wrong one.
    byteorder
        The file's byte order, if it is not detected rightly.
    format
        The SEG-Y code of the sample format, if the file's is wrong: 1 for IBM floats and 5 for IEEE floats, for
        example.
    ns
        Number of samples in a trace, if the file's is wrong.
    sampleorder
        The samples' byte order, if it is not that of the headers.
    weighting
        Multiply each trace by its weighting factor, 2 to the power of −trwf. By default that is done if the samples are
        integers, since floats have usually had it applied.
    read
        What goes to standard output: the traces with b or d, and with h the trace headers, for which the samples are
        not read.
    axes
        The axes after time: traces gives the list as it is in the file, distances gives a stacked line or volume the
        lengths that migration needs, and numbers gives a volume its crossline and inline numbers. By default a volume
        without tfile= gets distances, or numbers if it has no coordinates, and all else is a list. A cube, or a
        line on distances, has zeros where traces are missing, and its tfile= then has dead traces.
    keys
        Where a key such as iline lies in the trace header, if not where the standard has it, in bytes counted from 0:
        iline=220 reads bytes 221 to 224. With _len after the key's name it is the key's width, 2 or 4 bytes.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | segywrite' > shot.sgy
    rsf segyread tape=shot.sgy tfile=headers.rsf hfile=text.txt > shot.rsf
    """
    with about(path := _chosen(redirected, tape)):
        given = segy.Overrides(d1, byteorder, format, ns, sampleorder, given_places(keys), weighting)
        file = segy.open_segy(path, given)
        reel = file.reel.raw if file.reel else b""
        traces, headers = segy_stacks.read_traces(file, axes, "tfile" in wanted or read[0] == "h", read[0] != "h")
        main = traces or headers
        assert main
        return Reel(main, headers, text_of(reel, "hfile" in wanted).encode(), reel[TEXT_BYTES:])


@program(
    alone=lambda values: "tape" in values,
    ignores=_IGNORED_KEYS | {"suxdr"},
    not_finite="accept",
    only=PLACE_NAMES,
    first=("tape", "tfile"),
    conditions=(_ORDER_OF_UNREAD_SAMPLES,),
)
def suread(
    redirected: Path | None,
    *,
    tape: Path | None = None,
    d1: Positive | None = None,
    byteorder: Endian | None = None,
    ns: Count | None = None,
    format: Literal[1, 2, 5] | None = None,
    sampleorder: Endian | None = None,
    weighting: bool | None = None,
    read: Part = "b",
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> Traces:
    """Read a Seismic Unix file, whatever its byte order.

    The floats d1, f1, d2 and f2 of the first trace header give the axes, where they are set.

    Parameters
    ----------
    tape
        The SU file to read, unless it is standard input.
    d1
        Sample interval in seconds, if the trace headers have none or a wrong one.
    byteorder
        The file's byte order, if it is not detected rightly.
    ns
        Number of samples in a trace, if the first trace header's is wrong.
    format
        The SEG-Y code of the sample format, if it is not 5 for IEEE floats: 1 for IBM floats, or 2 for integers.
    sampleorder
        The samples' byte order, if it is not that of the headers.
    weighting
        Multiply each trace by its weighting factor, 2 to the power of −trwf. By default that is not done, since SU
        applies it when it reads SEG-Y.
    read
        What goes to standard output: the traces with b or d, and with h the trace headers, for which the samples are
        not read.
    keys
        Where a key such as iline lies in the trace header, if not where the standard has it, in bytes counted from 0:
        iline=220 reads bytes 221 to 224. With _len after the key's name it is the key's width, 2 or 4 bytes.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 label2=Offset | suwrite' > shot.su
    rsf suread tape=shot.su tfile=headers.rsf > shot.rsf
    """
    with about(path := _chosen(redirected, tape)):
        if ns and 4 * ns > path.stat().st_size:
            raise RsfError(f"ns={ns}, but the whole file has only {path.stat().st_size} bytes")
        given = segy.Overrides(d1, byteorder, format, ns, sampleorder, given_places(keys), weighting)
        return _cubes(segy.open_su(path, given), read, wanted)


def _require_writable(data: Cube) -> None:
    for key, seconds in (("o1", data.axes[0].o), ("d1", data.axes[0].d)):
        if not abs(seconds) < _LONGEST_TIME:
            raise RsfError(f"the input has {key}={seconds:g}, which does not fit a trace header")
    number = first_not_finite(data.data, as_single=True) if data.data.dtype.itemsize > 4 else None
    if number is not None and np.isfinite(data.data.flat[number]):
        raise RsfError(sample_text(data.data, number, "the input"))


def _headers_for(data: Cube, tfile: Cube | None, is_su: bool = False) -> Cube:
    if tfile is None:
        return headers_from_axes(data, is_su)
    columns = columns_for(data, tfile)
    if numbers_in(data) and not any(columns[key].any() for key in ("sx", "gx", "cdpx", "cdp", "iline")):
        warn("tfile= has no coordinates or cdp numbers; leave it out to write the input's own place on the map")
    return tfile


def _written(blocks: Blocks, wanted: frozenset[str]) -> Written:
    return Written(Blocks([]) if "tape" in wanted else blocks, blocks)


@program(
    quiet=lambda given: "tape" in given,
    ignores=_IGNORED_KEYS,
    not_finite="accept",
    only=PLACE_NAMES,
    first=("tape", "tfile", "format"),
)
def segywrite(
    data: Cube,
    *,
    tfile: Cube | None = None,
    hfile: Path | None = None,
    bfile: Path | None = None,
    format: Literal[1, 2, 3, 5, 8] = 5,
    byteorder: Endian | None = None,
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> Written:
    """Write a SEG-Y file.

    Without tfile=, a stack or an image gets its place on the map: each trace's x and y, cdp or inline and crossline,
    fold and datum. A warning says if that place was lost on the way.

    Other traces are numbered, and axes labelled Offset, Half-offset, Receiver, Shot, Midpoint or Distance
    give their positions. Of two axes with the same label, the second gives y. An axis labelled Inline, Crossline, or as
    a key such as cdp, gives that key. If unit1 is a length, the interval is written in thousandths of a metre or foot.
    Stated units are converted: times to milliseconds, metric lengths to metres, and imperial ones to feet.

    Parameters
    ----------
    tfile
        The trace headers, as segyread writes them: a column of 91 integers for each trace.
    hfile
        The text header: a file of text, as segyread writes it, which is wrapped, filled or cut to 40 lines of 80
        characters. By default one is made that describes the axes.
    bfile
        The binary header: a file of 400 bytes, as segyread writes it. Its sample interval, number of samples and format
        are set to those that are written.
    format
        The samples' format: 1 for IBM floats, 2, 3 and 8 for integers of 4, 2 and 1 bytes, and 5 for IEEE floats.
    byteorder
        The byte order to write; by default that of bfile=, or else big.
    keys
        Where to write a key such as iline, besides where the standard has it, in bytes counted from 0: iline=220
        writes bytes 221 to 224. With _len after the key's name it is the key's width, 2 or 4 bytes.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 label2=Offset d2=25 unit2=m > shot.rsf
    rsf segywrite tape=shot.sgy < shot.rsf
    """
    _require_writable(data)
    binary = bfile.read_bytes() if bfile else None
    if binary is not None and len(binary) != REEL_BYTES - TEXT_BYTES:
        raise RsfError(f"bfile= has {len(binary)} bytes, and a binary header 400")
    endian = reel_endian(bytes(TEXT_BYTES) + binary) if binary else byteorder or "big"
    if byteorder not in (None, endian):
        raise RsfError(f"bfile= is {endian}-endian; leave it out to write another byte order")
    headers = _headers_for(data, tfile)
    unit, text = headers.header.get("length_unit", ""), hfile.read_bytes() if hfile else None
    sorting = sorting_of(data) if tfile is None or (numbers_in(data) and not binary) else None
    reel = segy_writing.reel_headers(data, format, endian, unit, text, binary, sorting)
    fields = segy_writing.segy_fields(data.axes[0], columns_for(data, headers))
    records = segy_writing.trace_records(data, headers, format, endian, fields, given_places(keys))
    return _written(Blocks(itertools.chain([reel], records)), wanted)


@program(
    quiet=lambda given: "tape" in given,
    ignores=_IGNORED_KEYS,
    not_finite="accept",
    only=PLACE_NAMES,
    first=("tape", "tfile"),
)
def suwrite(
    data: Cube, *, tfile: Cube | None = None, suxdr: bool = False, wanted: frozenset[str] = frozenset(), **keys: Whole
) -> Written:
    """Write a Seismic Unix file.

    A depth axis goes into the floats d1 and f1, and axis 2 of a section into d2 and f2.

    Parameters
    ----------
    tfile
        The trace headers, as suread writes them. Without them the traces are numbered, and axes labelled Offset,
        Half-offset, Receiver, Shot, Midpoint or Distance give their positions.
    suxdr
        Write big-endian, not little-endian.
    keys
        Where to write a key such as iline, besides where the standard has it, in bytes counted from 0: iline=220
        writes bytes 221 to 224. With _len after the key's name it is the key's width, 2 or 4 bytes.

    Examples
    --------
    rsf spike n1=500 n2=24 k1=125 label2=Offset d2=25 unit2=m > shot.rsf
    rsf suwrite tape=shot.su < shot.rsf
    """
    _require_writable(data)
    if data.axes[0].n > 65535:
        raise RsfError(f"n1={data.axes[0].n}, and SU holds at most 65535 samples a trace; use segywrite")
    headers = _headers_for(data, tfile, is_su=True)
    fields = segy_writing.su_fields(data, columns_for(data, headers), tfile is None)
    records = segy_writing.trace_records(data, headers, IEEE, "big" if suxdr else "little", fields, given_places(keys))
    return _written(Blocks(records), wanted)
