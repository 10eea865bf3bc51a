"""Decoding text as people save it, and parsing numbers as they type them."""

import codecs
import math
import re

from rsf_py.core.errors import RsfError

CODE_PAGE = "Windows-1252"  # taken for bytes that are not UTF-8; it has all the letters of Latin-1
_UNSURE = re.compile(r"[\udc80-\udcff]")
# A lone small accented letter, µ, °, ² or no-break space among ASCII, as Western languages have them.
_WESTERN = re.compile(
    r"(?<![^\0-~])([\udca0\udcb0\udcb5]|(?<=[A-Za-z])[\udcb2\udcdf-\udcfc]|[\udce0-\udcfc](?=[a-z]))(?![^\0-~])"
)
_GUESSES = {0xDC00 + byte: bytes([byte]).decode(CODE_PAGE, "ignore") or chr(byte) for byte in range(128, 256)}
_LONGEST_LIST = 100_000
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def _utf_16(raw: bytes) -> str | None:
    """Return the UTF-16 codec that the byte-order mark or the pattern of zeros shows, or None."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = raw[:400]
    if len(start) > 1 and not len(raw) % 2:
        for codec, zeros, letters in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
            if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
                return codec
    return None


def decode_unicode(raw: bytes) -> str:
    """Decode UTF-16 or UTF-8. Bytes that are neither stay as surrogate escapes, for `guess` to replace."""
    if codec := _utf_16(raw):
        return raw.decode(codec, errors="replace")
    return raw.decode("utf-8-sig", errors="surrogateescape")


def guess(text: str) -> str:
    """Read the escaped bytes as Windows-1252, one by one, so that a stray byte does not spoil the UTF-8 around it."""
    return text if text.isascii() else text.translate(_GUESSES)


def decode(raw: bytes) -> str:
    return guess(decode_unicode(raw))


def is_in_doubt(text: str) -> bool:
    """Return whether the bytes that `decode_unicode` escaped make no sense as Windows-1252."""
    return bool(_UNSURE.search(text) and _UNSURE.search(_WESTERN.sub("", text)))


def parse_float(text: str) -> float:
    """Parse a finite decimal number. Python's `float` also takes `nan` and `1_0`, which are typing errors here."""
    if not _DECIMAL.fullmatch(text.strip()) or not math.isfinite(value := float(text)):
        hint = " (write a decimal point, not a comma)" if re.fullmatch(r"[-+]?\d+,\d+", text) else ""
        raise RsfError(f"a number is needed{hint}")
    return value


def parse_int(text: str) -> int:
    if re.fullmatch(r"[-+]?\d{1,30}", text, re.ASCII):
        return int(text)
    if _DECIMAL.fullmatch(text) and float(text).is_integer():
        return int(float(text))
    raise RsfError("a whole number is needed")


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def parse_bool(text: str) -> bool:
    if text.lower() in ("y", "yes", "true", "1"):
        return True
    if text.lower() in ("n", "no", "false", "0"):
        return False
    raise RsfError("y or n is needed")


def split_list(text: str, repeats: bool = True) -> list[str]:
    """Return the items between commas, where 3*0.5 or 3x0.5 stands for three items of 0.5."""
    items: list[str] = []
    for word in text.split(","):
        repeated = re.fullmatch(r"(\d{1,9})[*x](.+)", word) if repeats else None
        count, word = (int(repeated[1]), repeated[2]) if repeated else (1, word)
        if not 0 < count <= _LONGEST_LIST - len(items):
            raise RsfError(f"a list has from 1 to {_LONGEST_LIST} values")
        items += [word.strip()] * count
    return items
