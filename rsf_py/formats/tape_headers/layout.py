"""Finding where a SEG-Y file's traces lie. Its headers may be wrong, so they are tested against the file."""

import itertools
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO, Literal

from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.sample_codes import SAMPLE_BYTES
from rsf_py.formats.tape_headers.cards import TEXT_BYTES, is_last_stanza, is_printable, starts_stanza

Endian = Literal["big", "little"]

REEL_BYTES, HEADER_BYTES = 3600, 240
ORDERS: dict[Endian, str] = {"big": ">", "little": "<"}
OTHER: dict[Endian, Endian] = {"big": "little", "little": "big"}
LENGTH_UNITS = {1: "m", 2: "ft"}
# Bytes of the binary header, counted from 1 as in the standard. Those of the second line came with revision 2.
INTERVAL, SAMPLES, FORMAT, UNITS, REVISION, EXTENDED = 3217, 3221, 3225, 3255, 3501, 3505
MORE_SAMPLES, FINE_INTERVAL, ORDER, ADDITIONAL, TRACES, FIRST_TRACE, TRAILERS = 3269, 3273, 3297, 3507, 3513, 3521, 3529
ENSEMBLE_TRACES, ENSEMBLE_FOLD, SORTING = 3213, 3227, 3229
CMP_GATHERS, STACKED = 2, 4  # codes of the sorting
EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))  # end the standard's own additional trace header
COUNT_AT = slice(114, 116)  # the bytes of a trace header that hold its number of samples
_MOST_BLOCKS, _MOST_TRIED = 1 << 15, 64  # counts of 3,200-byte blocks
_CODES_BY_WIDTH = {
    4: (5, "5 for IEEE floats, 1 for IBM floats or 2 for integers"),
    2: (3, "3"),
    1: (8, "8"),
    8: (6, "6"),
}


@dataclass(frozen=True)
class Reel:
    """A SEG-Y file's reel headers, which are the text header and the binary header."""

    raw: bytes
    endian: Endian

    def field(self, byte: int, kind: str = "h") -> int:
        return int(struct.unpack_from(ORDERS[self.endian] + kind, self.raw, byte - 1)[0])

    @property
    def is_revision_2(self) -> bool:
        """Whether the file states revision 2. Some programs write its two bytes as one little-endian number."""
        major, minor = self.raw[REVISION - 1 : REVISION + 1]
        return major == 2 or (self.endian == "little" and major < 2 == minor)

    @property
    def fine_interval(self) -> float:
        """The extended sample interval in µs, or 0. Before revision 2 these bytes may hold anything."""
        (value,) = struct.unpack_from(ORDERS[self.endian] + "d", self.raw, FINE_INTERVAL - 1)
        return float(value) if 1e-9 < value < 1e12 and (self.is_revision_2 or not self.field(INTERVAL)) else 0.0


@dataclass(frozen=True)
class Layout:
    endian: Endian  # of the trace headers
    start: int  # of the first trace, in bytes
    end: int  # of the last trace, in bytes
    samples: int
    code: int
    additional: int = 0  # headers after each trace's first

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES * (1 + self.additional)

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * SAMPLE_BYTES[self.code]

    @property
    def count(self) -> int:
        return (self.end - self.start) // self.trace_bytes

    @property
    def fits(self) -> bool:
        return self.samples > 0 and self.count > 0 and not (self.end - self.start) % self.trace_bytes

    def stated(self, file: BinaryIO, place: int) -> int:
        """Return the number of samples in the trace header that starts at byte `place`."""
        return int.from_bytes(read_at(file, place, HEADER_BYTES)[COUNT_AT], self.endian)

    def as_stated(self, file: BinaryIO, place: int) -> "Layout":
        """Return the layout with the numbers of samples and of headers that the trace at `place` states."""
        more = read_at(file, place + HEADER_BYTES, HEADER_BYTES) if self.additional else b""
        samples, headers = 0, 0
        if more.endswith(EXTENSION_NAMES):
            samples, headers = (int.from_bytes(field, self.endian) for field in (more[136:140], more[156:158]))
        return replace(self, samples=samples or self.stated(file, place), additional=headers or self.additional)

    def lines_up(self, file: BinaryIO) -> bool:
        """Return whether the first, second and last trace headers of this layout state the same sample count."""
        places = (self.start + k * self.trace_bytes for k in (0, min(1, self.count - 1), self.count - 1))
        return self.fits and len({self.stated(file, place) for place in places}) == 1

    def is_proven(self, file: BinaryIO) -> bool:
        """Return whether the trace headers line up and confirm the layout. Text and zeros would line up too."""
        if not self.lines_up(file):
            return False
        stated = self.stated(file, self.start)
        return stated == self.samples or (self.count > 1 and stated not in (0, 0x2020, 0x4040))

    def require_equal_lengths(self, file: BinaryIO) -> None:
        """Refuse traces of unequal length.

        The trace headers' counts are believed if following them leads exactly to the file's end.
        """
        place, number, first, odd = self.start, 0, self.as_stated(file, self.start), None
        while place + HEADER_BYTES <= self.end and (trace := self.as_stated(file, place)).samples:
            number += 1
            odd = odd or ((number, trace) if trace != first else None)
            place += trace.trace_bytes
        if odd and place == self.end:
            number, trace = odd
            what = f"{trace.samples} samples, and the first {first.samples}"
            if trace.samples == first.samples:
                what = f"{trace.additional} additional headers, and the first {first.additional}"
            raise RsfError(f"its traces are of unequal length: trace {number} has {what}")

    def require_whole(self, file: BinaryIO) -> None:
        traces, left = divmod(self.end - self.start, self.trace_bytes)
        if traces < 0 or traces == left == 0:
            raise RsfError("the file holds no traces")
        if not left:
            return
        self.require_equal_lengths(file)
        shape = f"{self.samples} samples" + f" and {self.additional} additional headers" * bool(self.additional)
        first, last = self.stated(file, self.start), self.start + traces * self.trace_bytes
        if first == self.samples and left >= COUNT_AT.stop and self.stated(file, last) != first:
            places = range(self.start, last + 1, self.trace_bytes)
            lost = next(k for k, place in enumerate(places) if self.stated(file, place) != first)
            raise RsfError(
                f"trace {lost} is not followed by a header like the first, at byte {places[lost] + 1}, and the file "
                f"is no whole number of traces of {shape}: it holds something else there, or ns= or format= is needed"
            )
        raise RsfError(
            f"the file ends inside a trace: trace {traces + 1} has {left} of its {self.trace_bytes} bytes "
            f"({shape} a trace)"
        )


def read_at(file: BinaryIO, place: int, count: int = TEXT_BYTES) -> bytes:
    file.seek(place)
    return file.read(count)


FOREIGN_START = 64  # bytes that tell a field record's format
OTHER_SEGD = "convert it with Seismic Unix, as in `segdread tape=FILE use_stdio=1 > shot.su`, and use suread"


def foreign_format(start: bytes) -> str | None:
    """Return "SEG-2" or "SEG-D" if a file starts as those field formats do."""
    if start[:2] in (b"\x55\x3a", b"\x3a\x55"):
        return "SEG-2"
    is_general_header = re.match(
        r"(\d{4}|ffff)([89]0(15|22|24|36|38|42|44|48|58|80)|00(15|22|24|4[248]|58))", start[:4].hex()
    )
    has_date = re.fullmatch(r"\d\d.[0-3]\d{8}", start[10:16].hex()) and start[12:13] != b"\0"
    if re.match(rb"....SD\d\.\d", start, re.DOTALL) or (is_general_header and (start[2] or has_date)):
        return "SEG-D"
    return None


def is_nodal(start: bytes) -> bool:
    """Tell whether SEG-D is Fairfield's receiver gather, by its sample format, its maker and its version, 1.6."""
    return (start[2:4] + start[16:17] + start[42:44]).hex() == "8058200106"


def reel_endian(raw: bytes) -> Endian:
    return next((order for order in ORDERS if Reel(raw, order).field(FORMAT) in SAMPLE_BYTES), "big")


def find_layout(
    file: BinaryIO, size: int, endian: Endian | None, code: int | None, samples: int | None
) -> tuple[Reel, Layout]:
    """Return a file's reel headers and layout. The last three arguments override what the file states."""
    label = 128 if re.match(rb"....SY\d\.\d(RECORD|FIXREC)", read_at(file, 0, 16), re.DOTALL) else 0
    raw = read_at(file, label, REEL_BYTES)
    if len(raw) < REEL_BYTES:
        raise RsfError(f"it has {len(raw)} bytes, fewer than the {REEL_BYTES} of a SEG-Y file's headers")
    if raw[ORDER - 1 : ORDER + 3] in (b"\2\1\4\3", b"\3\4\1\2"):
        raise RsfError("its bytes are swapped in pairs, as revision 2 allows; only big and little-endian are read")
    reel = Reel(raw, endian or reel_endian(raw))
    search = _LayoutSearch(file, size, label + REEL_BYTES, reel, code or reel.field(FORMAT), samples)
    if search.code not in SAMPLE_BYTES:
        what = "4, the obsolete fixed point with gain" if 4 in (search.code, search.code / 256) else search.code
        raise RsfError(
            f"its sample format code, {what}, is not one that can be read; give format=, or for SU use suread"
        )
    layout = search.best()
    if not endian and not layout.is_proven(file):  # the format code may be missing, or alone in its byte order
        other = replace(search, reel=Reel(raw, OTHER[reel.endian]))
        turned = other.best()
        if turned.is_proven(file) or (turned.fits and not layout.fits and reel.field(FORMAT) not in SAMPLE_BYTES):
            search, layout = other, turned
    if not code:
        _require_right_width(file, layout)
    search.report(layout)
    return search.reel, layout


def _require_right_width(file: BinaryIO, layout: Layout) -> None:
    if layout.is_proven(file) or layout.stated(file, layout.start) != layout.samples:
        return
    for width, (code, choices) in _CODES_BY_WIDTH.items():
        if (other := replace(layout, code=code)).is_proven(file) and (
            other.count > 1 or other.trace_bytes > layout.trace_bytes
        ):
            raise RsfError(
                f"its format code, {layout.code}, is for samples of {SAMPLE_BYTES[layout.code]} bytes, but the traces "
                f"have samples of {width}; give format={choices}"
            )


@dataclass(frozen=True)
class _LayoutSearch:
    """A search among the layouts that a binary header allows.

    Before revision 2 some of its fields may hold anything, and the revision number cannot be trusted either.
    """

    file: BinaryIO
    size: int
    after_reel: int
    reel: Reel
    code: int
    samples: int | None

    def best(self) -> Layout:
        """Return the first layout that the trace headers confirm, or else that fits the size, or the stated one."""
        starts, ends, additional = self._starts(), self._ends(), self._additional()
        likely = list(self._layouts(starts, ends, additional))
        for layout in itertools.chain(likely, self._unlikely(likely[0], additional)):
            if layout.is_proven(self.file):
                return layout
        stated = likely[0]
        if self.reel.is_revision_2:
            likely = [candidate for candidate in likely if candidate.additional or not stated.additional]
        return next((candidate for candidate in likely if candidate.fits), stated)

    def report(self, layout: Layout) -> None:
        """Warn or raise where the layout departs from what the file states."""
        reel, extended = self.reel, self.reel.field(EXTENDED)
        if not layout.samples:
            raise RsfError("its headers give no number of samples: give it as ns=")
        if not layout.fits:
            if extended < 0 and self._after_text() is None:
                raise RsfError("its extended text headers do not end in ((SEG: EndText))")
            if reel.is_revision_2 and (offset := reel.field(FIRST_TRACE, "Q")) > self.size:
                raise RsfError(f"its binary header puts the first trace after {offset} bytes, but it has {self.size}")
            if layout.start > self.size:
                raise RsfError(f"it is too short for the {extended} extended text headers that it states")
            return
        if layout.samples not in (self.samples, reel.field(SAMPLES, "H"), reel.field(MORE_SAMPLES, "i")):
            warn(f"the binary header's {self._counts()[0]} samples do not fit; the traces' {layout.samples} are used")
        if layout.endian != reel.endian:
            warn(f"the binary header is {reel.endian}-endian, but the trace headers are {layout.endian}-endian")
        blocks = (layout.start - self.after_reel) / TEXT_BYTES
        if blocks and 0 <= extended != blocks and layout.start != reel.field(FIRST_TRACE, "Q"):
            warn(f"{blocks:g} extended text headers are skipped, though the binary header states {extended}")
        if layout.end < self.size and not reel.field(TRAILERS, "i"):
            warn(f"{self.size - layout.end} bytes after the last trace, which no header states, are skipped")
        if reel.is_revision_2 and (traces := reel.field(TRACES, "Q")) not in (0, layout.count):
            warn(f"the binary header states {traces} traces, but the file holds {layout.count}")

    def _ordered(self, stated: list[int], plain: list[int]) -> list[int]:
        return list(dict.fromkeys(stated + plain if self.reel.is_revision_2 else plain + stated))

    def _counts(self) -> list[int]:
        short, long = self.reel.field(SAMPLES, "H"), self.reel.field(MORE_SAMPLES, "i")
        counts = [long, short] if long > 65535 and long % 65536 == short else self._ordered([long], [short])
        return [self.samples] if self.samples else [count for count in counts if 0 < count < self.size] or [short]

    def _additional(self) -> list[int]:
        """Return the possible counts of additional headers. Revision 2.0 used four bytes, and 2.1 two."""
        counts = (self.reel.field(ADDITIONAL, kind) for kind in "hi")
        return self._ordered([count for count in counts if 0 < count < min(self.size / HEADER_BYTES, 1000)], [0])

    def _after_text(self) -> int | None:
        extended, places = self.reel.field(EXTENDED), range(self.after_reel, self.size, TEXT_BYTES)[:_MOST_BLOCKS]
        if not extended:
            return next((place for place in places if not is_printable(read_at(self.file, place))), self.size)
        if not _is_text(read_at(self.file, self.after_reel)):
            return self.after_reel
        if extended > 0:
            return self.after_reel + extended * TEXT_BYTES
        return next((place + TEXT_BYTES for place in places if is_last_stanza(read_at(self.file, place))), None)

    def _starts(self) -> list[int]:
        offset, counted = self.reel.field(FIRST_TRACE, "Q"), self.after_reel + self.reel.field(EXTENDED) * TEXT_BYTES
        plain = [self._after_text() or self.after_reel, *[counted] * (self.after_reel < counted < self.size)]
        return self._ordered([offset] * (self.after_reel <= offset < self.size), plain)

    def _ends(self) -> list[int]:
        """Return where the traces may end. Trailers are counted, or else known by their text or first stanza."""
        trailers, found = self.reel.field(TRAILERS, "i"), []
        for place in range(self.size - TEXT_BYTES, self.after_reel, -TEXT_BYTES)[: _MOST_BLOCKS if trailers < 0 else 8]:
            if starts_stanza(block := read_at(self.file, place)) or is_printable(block):
                found.append(place)
        found = found[::-1][:_MOST_TRIED]
        if trailers < 0:
            return self._ordered(found, [self.size])
        return (
            self._ordered([self.size - trailers * TEXT_BYTES] * (trailers * TEXT_BYTES < self.size), [self.size])
            + found
        )

    def _layouts(self, starts: list[int], ends: list[int], additional: list[int]) -> Iterator[Layout]:
        counts, traces = self._counts(), self.reel.field(TRACES, "Q")
        for more, start, end, count in itertools.product(additional, starts, ends, counts):
            layout = Layout(self.reel.endian, start, end, count, self.code, more)
            turned = replace(layout, endian=OTHER[layout.endian])
            if layout.stated(self.file, start) != count == turned.stated(self.file, start) and count:
                layout = turned
            stated = layout.as_stated(self.file, start)
            layout = replace(layout, additional=min(stated.additional, more))
            last = start + traces * layout.trace_bytes
            if traces and self.reel.field(TRAILERS, "i") < 0 and self.reel.is_revision_2 and last <= self.size:
                yield replace(layout, end=last)
            yield layout if self.samples else self._with_true_count(layout, replace(layout, samples=stated.samples))

    def _with_true_count(self, layout: Layout, by_traces: Layout) -> Layout:
        """Choose a sample count. The binary header's comes first, as trace headers are more often wrong."""
        # Traces that are too long may still line up, if each swallows a whole number of the true ones.
        in_doubt = by_traces.samples < layout.samples or not layout.lines_up(self.file)
        is_wrapped = layout.samples > 65535 and layout.fits
        return (
            by_traces
            if not layout.samples or (in_doubt and not is_wrapped and by_traces.lines_up(self.file))
            else layout
        )

    def _unlikely(self, stated: Layout, additional: list[int]) -> Iterator[Layout]:
        """Yield layouts for extended text headers that are miscounted, or whose last block is incomplete."""
        if (
            not _is_text(read_at(self.file, self.after_reel))
            or stated.stated(self.file, stated.start) == stated.samples
        ):
            return
        starts = list(range(self.after_reel, self.size, TEXT_BYTES)[:_MOST_TRIED])
        near = range(stated.end, max(stated.start - TEXT_BYTES, self.after_reel), -stated.trace_bytes)[::-1]
        for layout in self._layouts(starts + list(near[:_MOST_TRIED]), [stated.end], additional):
            before = max(layout.start - layout.trace_bytes, 0)
            is_first = layout.stated(self.file, layout.start) == layout.samples != layout.stated(self.file, before)
            if is_first and (layout.start in starts or layout.start < stated.start + TEXT_BYTES):
                yield layout


def _is_text(block: bytes) -> bool:
    """Return whether a block is text. A trace header is mostly small numbers, and text has no such bytes."""
    return starts_stanza(block) or (
        len(block) == TEXT_BYTES
        and not any(0 < byte < 9 for byte in block[:HEADER_BYTES])
        and (block[:HEADER_BYTES].count(0) < HEADER_BYTES // 2 or not any(block[COUNT_AT.start : COUNT_AT.stop + 2]))
    )
