"""Programs for SEG-Y and SU files. Where Madagascar would misread a file, ours read it rightly and say so."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from rsf_py.core.bounds import Count, Positive, Whole
from rsf_py.core.cube import Cube
from rsf_py.core.errors import notify
from rsf_py.core.slabs import slab_of
from rsf_py.formats import segy_writing
from rsf_py.formats.disk.files import Blocks
from rsf_py.formats.sample_codes import IEEE
from rsf_py.formats.segy_stacks import Axes
from rsf_py.formats.tape_headers.axes import field_scale
from rsf_py.formats.tape_headers.keys import given_places
from rsf_py.formats.tape_headers.layout import REEL_BYTES, Endian
from rsf_py.formats.trace_headers import columns_for, header_dtype
from rsf_py.madagascar.matching.axis_keys import with_keys
from rsf_py.madagascar.matching.table import Words, rewording, version
from rsf_py.programs.files import tapes

_HEADER_BYTES = 240
_INTERVAL_AT = 3216  # in the binary header


@rewording("segyread", "suread")
def _naming_the_headers(words: Words) -> Words:
    return words | {"head": words["tfile"]} if "tfile" in words else words


def _listed(traces: Cube, head: str) -> Cube:
    """Return the traces on a time axis, and with the name of their headers' file, for intbin and headersort."""
    axes = [replace(traces.axes[0], label="Time", unit="s"), *traces.axes[1:]]
    return replace(traces, axes=axes, header={**traces.header, "head": head} if head else traces.header)


def _plain(headers: Cube | None) -> Cube | None:
    return headers and with_keys(headers, [{"n": axis.n} for axis in (*headers.axes, *headers.beyond)])


def _start_of(path: Path, size: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(size).ljust(size, b"\0")


def _tell_of_other_times(traces: Cube, first_header: np.void, microseconds: int) -> None:
    time, plain = traces.axes[0], (first_header["delrt"] / 1e3, microseconds / 1e6)
    if not np.allclose((time.o, time.d), plain, rtol=1e-5, atol=0):
        notify(f"o1={time.o:g} d1={time.d:g}, where Madagascar would read {plain[0]:g} and {plain[1]:g}")


@version("segyread", conditions=())
def segyread(
    redirected: Path | None,
    *,
    tape: Path | None = None,
    d1: Positive | None = None,
    byteorder: Endian | None = None,
    format: Literal[1, 2, 3, 5] | None = None,
    ns: Count | None = None,
    read: tapes.Part = "b",
    axes: Axes = "traces",
    head: str = "",
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> tapes.Reel:
    """Read a SEG-Y file as a list of traces, without their weighting factors."""
    reel = tapes.segyread(
        redirected, tape=tape, d1=d1, byteorder=byteorder, format=format, ns=ns, sampleorder=None, weighting=False,
        read=read, axes=axes, wanted=wanted, **keys,
    )  # fmt: skip
    if read[0] != "h" and (path := tape or redirected):
        start, traces = _start_of(path, REEL_BYTES + _HEADER_BYTES), reel.traces
        first_header = np.frombuffer(start, header_dtype(">"), 1, REEL_BYTES)[0]
        _tell_of_other_times(traces, first_header, int(np.frombuffer(start, ">i2", 1, _INTERVAL_AT)[0]))
        count, samples = traces.size // traces.axes[0].n, traces.axes[0].n
        if path.stat().st_size not in (REEL_BYTES + count * (_HEADER_BYTES + size * samples) for size in (1, 2, 4)):
            notify("the file has further headers or traces of several lengths, which Madagascar would misread")
        reel = reel._replace(traces=_listed(traces, head))
    return reel._replace(tfile=_plain(reel.tfile))


@version("suread", conditions=(), ignores=frozenset({"verb"}))
def suread(
    redirected: Path | None,
    *,
    tape: Path | None = None,
    d1: Positive | None = None,
    byteorder: Endian | None = None,
    ns: Count | None = None,
    format: Literal[1, 2, 5] | None = None,
    read: tapes.Part = "b",
    endian: bool = True,
    suxdr: bool = False,
    head: str = "",
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> tapes.Traces:
    """Read a Seismic Unix file as a list of traces, whatever endian= and suxdr= say of its byte order."""
    traces, headers = tapes.suread(
        redirected, tape=tape, d1=d1, byteorder=byteorder, ns=ns, format=format, sampleorder=None, weighting=False,
        read=read, wanted=wanted, **keys,
    )  # fmt: skip
    if read[0] != "h" and (path := tape or redirected):
        time, count = traces.axes[0], traces.axis(2).n
        traces = with_keys(traces, [vars(time), {"n": count, "o": 0, "d": 1, "label": "Trace"}])
        first = slab_of(traces, slice(0, min(count, 100))).data
        record = np.dtype(
            [("header", header_dtype("<>"[endian])), ("samples", "<>"[endian and suxdr] + "f4", (time.n,))]
        )
        theirs = np.frombuffer(_start_of(path, len(first) * record.itemsize), record)
        if not format and not np.array_equal(theirs["samples"], first, equal_nan=True):
            notify("the samples have another byte order than Madagascar would take from endian= and suxdr=")
        _tell_of_other_times(traces, theirs["header"][0], int(theirs["header"][0]["dt"]))
        traces = _listed(traces, head)
    return tapes.Traces(traces, _plain(headers))


def _tell_of_other_sampling(data: Cube, tfile: Cube) -> None:
    """Give a notice where tfile= contradicts the time axis. Madagascar then writes a file that contradicts itself."""
    columns, time = columns_for(data, tfile), data.axes[0]
    for key, of_axis in (("dt", round(time.d * field_scale(time) * 1e3)), ("ns", time.n)):
        if (other := columns[key][columns[key] != of_axis]).size:
            notify(f"the traces get {key}={of_axis} from axis 1, where Madagascar would keep the {other[0]} of tfile=")


@version("segywrite")
def segywrite(
    data: Cube,
    *,
    tfile: Cube | None = None,
    hfile: Path | None = None,
    bfile: Path | None = None,
    format: Literal[1, 2, 3, 5, 8] = 1,
    byteorder: Endian | None = None,
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> tapes.Written:
    """Write a SEG-Y file."""
    written = tapes.segywrite(
        data, tfile=tfile, hfile=hfile, bfile=bfile, format=format, byteorder=byteorder, wanted=wanted, **keys
    )
    if tfile is not None:
        _tell_of_other_sampling(data, tfile)
    return written


def _with_swapped_samples(block: bytes, samples: int) -> bytes:
    words = np.frombuffer(block, np.uint32).reshape(-1, _HEADER_BYTES // 4 + samples).copy()
    words[:, -samples:].byteswap(inplace=True)
    return words.tobytes()


@version("suwrite", ignores=frozenset({"verb"}))
def suwrite(
    data: Cube,
    *,
    tfile: Cube | None = None,
    endian: bool = True,
    suxdr: bool = False,
    wanted: frozenset[str] = frozenset(),
    **keys: Whole,
) -> tapes.Written:
    """Write a Seismic Unix file. The axes do not go into the floats d1, f1, d2 and f2 of the headers of tfile=.

    The headers are big-endian unless endian=n. The samples are so only if suxdr=y as well.
    """
    if tfile is None:  # which Madagascar refuses
        return tapes.suwrite(data, tfile=None, suxdr=suxdr, wanted=wanted, **keys)
    fields = segy_writing.segy_fields(data.axes[0], columns_for(data, tfile))
    _tell_of_other_sampling(data, tfile)
    records = segy_writing.trace_records(data, tfile, IEEE, "big" if endian else "little", fields, given_places(keys))
    if endian and not suxdr:
        records = (_with_swapped_samples(block, data.axes[0].n) for block in records)
    blocks = Blocks(records)
    return tapes.Written(Blocks([]) if "tape" in wanted else blocks, blocks)
