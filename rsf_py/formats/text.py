"""Text as people save it, and numbers as they type them."""

import codecs
import math
import re

from rsf_py.errors import RsfError

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def decode(raw: bytes) -> str:
    """UTF-8 or UTF-16 by its byte-order mark; without one, UTF-8 if it is valid, and else Latin-1."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def parse_float(text: str) -> float:
    """A finite decimal number. Python's own `float` also takes `nan` and `1_0`, which are slips here."""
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
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")
