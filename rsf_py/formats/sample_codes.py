"""Decoding and encoding SEG-Y's sample formats, and recognising a wrongly stated format or byte order."""

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError

IBM, INTEGER, IEEE, DOUBLE = 1, 2, 5, 6
NAMES = {IBM: "IBM floats", INTEGER: "integers", IEEE: "IEEE floats"}
FLOATS = (IBM, IEEE, DOUBLE)
FEWEST_DISTINCT = 16  # the fewest distinct values from which a format is judged
_TYPES = {IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
SAMPLE_BYTES = {code: int(kind[1]) for code, kind in _TYPES.items()} | {7: 3, 15: 3}


def decode_samples(raw: Array, code: int, order: str) -> Array:
    """Convert rows of bytes to rows of float32. Values that are too large become infinite."""
    if SAMPLE_BYTES[code] == 3:
        parts = raw.reshape(len(raw), -1, 3).astype(np.int32)[..., :: 1 if order == ">" else -1]
        whole = parts[..., 0] << 16 | parts[..., 1] << 8 | parts[..., 2]
        return (whole - (whole >> 23 << 24) * (code == 7)).astype(np.float32)
    values = np.asarray(raw).view(order + _TYPES[code])
    with np.errstate(over="ignore", invalid="ignore"):
        return _from_ibm(values.astype(np.uint32).view(np.int32)) if code == IBM else values.astype(np.float32)


def _from_ibm(words: Array) -> Array:
    """Convert IBM floats, which are a sign, an exponent e and 24 bits to multiply by 16^(e − 70).

    Only the square root of that factor always fits a float32, so the root is applied twice.
    """
    samples = (words & 0xFFFFFF).astype(np.float32)
    root = words & 0x7F000000
    root -= 13 << 23  # as a float32 its exponent is 2e − 127, and must be 2e − 140
    np.maximum(root, 0, out=root)
    samples *= root.view(np.float32)
    words &= np.int32(-1 << 31)
    root |= words
    samples *= root.view(np.float32)
    return samples


def encode_samples(samples: Array, code: int, order: str, first: int) -> Array:
    """Convert samples to rows of bytes, refusing what the format cannot hold. `first` counts earlier traces."""
    kind = np.dtype(order + _TYPES[code])
    if kind.kind == "f":
        return samples.astype(kind).view(np.uint8)
    values = samples.astype(np.float64) if code == IBM else np.rint(samples.astype(np.float64))
    low, high = (-np.inf, np.inf) if code == IBM else (np.iinfo(kind).min - 1.0, np.iinfo(kind).max + 1.0)
    for row, column in np.argwhere(~((values > low) & (values < high)))[:1]:
        raise RsfError(
            f"trace {first + row + 1} has the sample {samples[row, column]:g}, which format={code} cannot hold"
        )
    if code != IBM:
        return values.astype(kind).view(np.uint8)
    power = (np.frexp(values)[1] + 3) // 4
    fraction = np.rint(np.abs(values) * 16.0 ** (6 - power)).astype(np.int64)
    carried = fraction >> 24
    words = (values < 0) * (1 << 31) | (power + carried + 64) << 24 | fraction >> 4 * carried
    return np.where(fraction > 0, words, 0).astype(kind).view(np.uint8)


def seem_swapped(raw: Array, code: int, order: str) -> bool:
    """Return whether rows of samples make sense only in the other byte order."""
    other, width = "<>"[order == "<"], SAMPLE_BYTES[code]
    if code in FLOATS:
        codes = (code,) if code == DOUBLE else (IBM, IEEE)
        stated = _absurd_share(raw, code, order)
        return stated > 0.25 and min(_absurd_share(raw, candidate, other) for candidate in codes) < stated / 8
    # The least significant byte of an integer takes any value, and the most significant is mostly near zero.
    places = np.ascontiguousarray(raw).view(np.int8).reshape(-1, width)[:, :: 1 if order == ">" else -1]
    places = places[places.any(axis=1)].astype(np.int16)
    if len(np.unique(places[:, 0])) < 4 * FEWEST_DISTINCT or (width == 2 and not places[:, 1].any()):
        return False
    most, least = np.abs(places[:, [0, -1]]).mean(axis=0)
    is_no_rougher = _roughness(raw, code, other) < 1.2 * _roughness(raw, code, order)
    return bool(most > max(50, 2 * least) and is_no_rougher and (width != 4 or _absurd_share(raw, IEEE, order) > 0.02))


def apparent_code(raw: Array, code: int, order: str) -> int:
    """Return the four-byte format that the samples look like, which is `code` unless the evidence is strong."""
    if code not in NAMES or not (words := np.unique(raw.view(order + "u4"))).any():
        return code
    words = words[words << 1 != 0].astype(np.uint32)
    small = np.abs(words.view(np.int32).astype(np.int64)) < 1 << 26
    if len(words) < FEWEST_DISTINCT:
        return code
    if code != INTEGER and small.mean() > 0.98:
        return INTEGER
    if code == INTEGER and (small.any() or _absurd_share(raw, IEEE, order) > 0.02):
        return code
    # The first hexadecimal digit of an IBM fraction is not 0, so as IEEE floats they leave gaps among their values.
    counts = np.bincount(words >> 20 & 0x7FF, minlength=0x800).reshape(-1, 16)
    in_gaps, beside = counts[:, 0].sum(), np.minimum(counts[1:, 1:3].mean(axis=1), counts[:-1, 12:].mean(axis=1)).sum()
    ibm, ieee = (_roughness(raw, candidate, order) for candidate in (IBM, IEEE))
    if in_gaps:
        is_ieee = 0.01 < in_gaps / len(words) < 0.5 and ieee < 1.2 * ibm
        return IEEE if is_ieee else code
    if beside > 12 or (beside and len(words) > 2 * FEWEST_DISTINCT and ibm < ieee / 3):
        return IBM
    return code


def count_distinct(raw: Array, code: int) -> int:
    """Return the number of distinct values."""
    return len(np.unique(np.ascontiguousarray(raw).view(f"V{SAMPLE_BYTES[code]}")))


def _absurd_share(raw: Array, code: int, order: str) -> float:
    """Return the share of distinct floats that are huge, or many powers of ten from the sample before."""
    words = np.ascontiguousarray(raw).view(f"{order}u{SAMPLE_BYTES[code]}").ravel()
    filled = np.flatnonzero(words << 1)
    if not filled.size:
        return 0.0
    with np.errstate(all="ignore"):
        powers = np.log10(np.abs(decode_samples(raw, code, order).ravel()[filled], dtype=np.float64))
        wild = ~(powers < 20) | ~(np.abs(np.diff(powers, prepend=powers[0])) < 8)
    if not (powers > -30).any():
        return 1.0
    firsts = np.unique(words[filled], return_index=True)[1]
    return float(wild[firsts].mean()) if len(firsts) > 1 else 0.0  # one vast value marks missing data


def _roughness(raw: Array, code: int, order: str) -> float:
    """Return the size of the second differences relative to that of the samples, summed over the traces."""
    values = np.nan_to_num(decode_samples(raw, code, order)).astype(np.float64)
    values -= np.median(values, axis=1, keepdims=True)
    sizes = np.abs(values).sum(axis=1)
    return float(np.sum(np.abs(np.diff(values, 2)).sum(axis=1)[sizes > 0] / sizes[sizes > 0]))
