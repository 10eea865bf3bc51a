"""Trace header keys outside their standard bytes: moved by the user or a stanza, or in an additional header."""

import re
from collections.abc import Iterable, Mapping
from typing import BinaryIO

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.tape_headers.cards import TEXT_BYTES, starts_stanza
from rsf_py.formats.tape_headers.layout import EXTENSION_NAMES, HEADER_BYTES, ORDERS, REEL_BYTES, Layout, read_at
from rsf_py.formats.trace_headers import KEYS, header_dtype, scaled

Places = Mapping[str, tuple[int, int]]  # by key: its offset in the trace header, counted from 0, and its width

PLACE_NAMES = frozenset(key + suffix for key in KEYS for suffix in ("", "_len"))
_USUAL: Places = {key: (field[1], field[0].itemsize) for key, field in (header_dtype(">").fields or {}).items()}
# Revision 2.1's names of the keys, in the same order, as far as the geometry and the times go.
_STANZA_KEYS = dict(
    zip(
        """linetrc reeltrc ffid chan espnum cdp cdptrc trctype vstack fold rectype offset relev selev sdepth rdatum
        sdatum wdepthso wdepthrc ed_scal co_scal sht_x sht_y rec_x rec_y coorunit wvel subwvel shuphole rcuphole shstat
        rcstat stapply lagtimea lagtimeb delay mutestrt muteend nsamps dt""".split(),
        KEYS,
        strict=False,
    )
) | {"cdp_x": "cdpx", "cdp_y": "cdpy", "iline": "iline", "xline": "xline", "sp": "shnum", "tm_scal": "tscalar"}
_LONGEST_STANZAS = 300 * TEXT_BYTES
# For the additional header SEG00001: each key's offset, its type, and the scalar that its usual field has.
_EXTENSION = {
    **{key: (8 * k, "i8", "") for k, key in enumerate(("tracl", "tracr", "fldr", "cdp"))},
    **{
        key: (48 + 8 * k, "f8", "scalel") for k, key in enumerate(("selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"))
    },
    **{key: (96 + 8 * k, "f8", "scalco") for k, key in enumerate(("sx", "sy", "gx", "gy"))},
    "gelev": (32, "f8", "scalel"),
    "offset": (128, "f8", ""),
    "cdpx": (160, "f8", "scalco"),
    "cdpy": (168, "f8", "scalco"),
}


def given_places(given: Mapping[str, int]) -> Places:
    """Return the places given as KEY=OFFSET, counted from 0 as in Madagascar, and KEY_len=BYTES."""
    places = {}
    for name, value in given.items():
        key = name.removesuffix("_len")
        offset, width = given.get(key, _USUAL[key][0]), given.get(f"{key}_len", _USUAL[key][1])
        if width not in (2, 4):
            raise RsfError(f"{key}_len={width}: a key has 2 or 4 bytes")
        if offset + width > HEADER_BYTES:
            raise RsfError(f"{name}={value}: the key's {width} bytes must lie within the 240 of a trace header")
        if name == key and offset % 2:
            warn(f"{key}={offset} counts from 0; for what the standard calls byte {offset}, give {key}={offset - 1}")
        places[key] = (offset, width)
    return places


def stanza_places(file: BinaryIO, first_trace: int) -> Places:
    """Return the places in the XML of a stanza ((SEG: Layout)), by which revision 2.1 may move keys."""
    raw = read_at(file, REEL_BYTES, min(first_trace - REEL_BYTES, _LONGEST_STANZAS))
    blocks = [raw[start : start + TEXT_BYTES] for start in range(0, len(raw), TEXT_BYTES)]
    stanzas = b"".join(b"\0\f\0" * starts_stanza(block) + block for block in blocks).split(b"\0\f\0")
    texts = (stanza.decode("latin-1" if stanza.startswith(b"((") else "cp037") for stanza in stanzas)
    text = next((text for text in texts if re.match(r"\(\(\s*SEG\s*:\s*LAYOUT", text, re.IGNORECASE)), "")
    places, unread = {}, []
    for entry in re.findall(r"<entry\s[^<>]*>", re.sub(r"(?s)<!--.*?(-->|$)|<extension.*?(</extension>|$)", "", text)):
        attributes = dict(re.findall(r"""\b(name|byte|type)\s*=\s*["']([^"']*)""", entry))
        if key := _STANZA_KEYS.get(attributes.get("name", "")):
            kind = re.fullmatch(
                r"(?:u?int|coor|elev|time|spnum|linetrc|reeltrc)([24])|(line|reel)trc", attributes.get("type", "")
            )
            width = int(kind[1] or 4) if kind else 0
            byte = int(attributes["byte"]) if re.fullmatch(r"[0-9]{1,3}", attributes.get("byte", "")) else 0
            if width and 0 < byte <= HEADER_BYTES + 1 - width:
                places[key] = (byte - 1, width)
            else:
                unread.append(key)
    if unread:
        warn(f"its layout stanza has no integer of 2 or 4 bytes for {', '.join(unread)}; the usual bytes are read")
    return {key: place for key, place in places.items() if place != _USUAL[key]}


def _field(records: Array, offset: int, kind: str) -> Array:
    """Return a view of one number in each row of bytes."""
    return records[:, offset : offset + np.dtype(kind).itemsize].view(kind)[:, 0]


def _placed(records: Array, key: str, place: tuple[int, int], order: str) -> Array:
    return _field(records, place[0], f"{order}{'u' if key == 'ns' else 'i'}{place[1]}")


def read_placed(records: Array, places: Places, order: str) -> dict[str, Array]:
    return {key: _placed(records, key, place, order) for key, place in places.items()}


def write_placed(records: Array, columns: Mapping[str, Array], places: Places, order: str, first: int) -> set[str]:
    """Write the moved keys, and return the standard keys that they overwrite. `first` counts earlier traces."""
    before = records.copy()
    for key, place in places.items():
        with np.errstate(invalid="ignore"):
            _placed(records, key, place, order)[:] = columns[key]
    for key, values in read_placed(records, places, order).items():
        for row in np.flatnonzero(values != columns[key])[:1]:
            raise RsfError(
                f"trace {first + row + 1} has {key}={columns[key][row]}, which does not fit "
                f"the {places[key][1]} bytes at {places[key][0]}, or shares them with another key"
            )
    lost = ((records != before) & (before != 0)).any(axis=0)
    return {key for key, (offset, width) in _USUAL.items() if key not in places and lost[offset : offset + width].any()}


def _is_extension(records: Array) -> Array:
    return np.isin(_field(records, 2 * HEADER_BYTES - 8, "S8"), EXTENSION_NAMES)


def extension_intervals(records: Array, layout: Layout) -> Array:
    """Return each trace's sample interval from SEG00001, in microseconds, or 0 where there is none."""
    if not layout.additional:
        return np.zeros(len(records))
    values = _field(records, HEADER_BYTES + 144, ORDERS[layout.endian] + "f8")
    with np.errstate(invalid="ignore"):
        return np.where(_is_extension(records) & (values > 1e-9) & (values < 1e12), values, 0.0)


def bytes_of(names: Iterable[str], places: Places) -> list[int]:
    """Return the bytes of a trace header that those keys occupy, counted from 0."""
    spans = ({**_USUAL, **places}[name] for name in names)
    return sorted({byte for offset, width in spans for byte in range(offset, offset + width)})


def is_displaced(name: str, places: Places) -> bool:
    """Return whether another key has been moved into the bytes of this one."""
    return not set(bytes_of([name], places)).isdisjoint(bytes_of(places.keys() - {name}, places))


def read_extension(records: Array, usual: Mapping[str, Array], order: str) -> tuple[dict[str, Array], list[str]]:
    """Return the keys, overridden where SEG00001 is not zero, and warnings for what integers cannot hold."""
    is_named, columns, rounded, too_large = _is_extension(records), {}, False, False
    for key, (offset, kind, scalar) in _EXTENSION.items():
        with np.errstate(all="ignore"):
            values = _field(records, HEADER_BYTES + offset, order + kind).astype(np.float64)
            values /= scaled(np.ones(1), usual[scalar]) if scalar else 1
            is_given = is_named & (np.abs(values) > 1e-30)
            is_taken = is_given & (np.abs(values) < 2**31 - 1)
            rounded |= bool((np.abs(values - np.rint(values))[is_taken] > 0.01).any())
            columns[key] = np.where(is_taken, np.rint(values), usual[key])
        too_large |= bool((is_given != is_taken).any())
    losses = {
        "some lengths in SEG00001 are rounded to the steps of scalco and scalel": rounded,
        "some values in SEG00001 are too large for a key, so those of the first header are kept": too_large,
    }
    return columns, [loss for loss, happened in losses.items() if happened]
