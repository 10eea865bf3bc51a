"""Recognising what a server sends in place of the data: nothing, a login or error page, or a Git LFS pointer."""

import re
from pathlib import Path

from rsf_py.formats.text import decode

_LOOKED_AT = 1 << 18  # bytes
PAGE_SUFFIXES = (".html", ".htm", ".xhtml", ".shtml")
_BINARY_SUFFIXES = (".sgy", ".segy", ".su", ".npy", ".npz", ".h5", ".zip", ".gz", ".tgz", ".bz2", ".xz", ".tar")
_LFS_POINTER = re.compile(r"version https?://\S+\s.*^oid \w+:[0-9a-f]+\s+size \d+", re.DOTALL | re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_PROLOGUE = re.compile(r"(?:\s|<!--.*?-->|<\?.*?>)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:!doctype\s+html|html)[\s>]", re.IGNORECASE)
_TAG = re.compile(
    r"</?(?:!doctype\s+html|html|head|body|title|meta|link|script|noscript|style|iframe|frameset|form|table|div|span"
    r"|center|font|pre|img|h[1-6]|hr|br|ul|a|b|p)(?:\s[^<>]*)?/?>",
    re.IGNORECASE,
)


def placeholder_in(path: Path, name: str, is_labelled_html: bool = False) -> str:
    """Return why the file cannot be the data called `name`, or "" if it may be."""
    with open(path, "rb") as file:
        start = file.read(_LOOKED_AT)
    if not start:
        return "it is empty"
    if is_lfs_pointer(path):
        return "it is a Git LFS pointer, and not the data; give the URL that downloads the file itself"
    is_page = not name.lower().endswith(PAGE_SUFFIXES) and _is_page(decode(start), name, is_labelled_html)
    return "it is an HTML page, and not the data" if is_page else ""


def is_lfs_pointer(path: Path) -> bool:
    """Return whether the file is the text, always under 1,024 bytes, that Git LFS commits in place of a large file."""
    return path.stat().st_size < 1024 and bool(_LFS_POINTER.match(decode(path.read_bytes())))


def _is_page(text: str, name: str, is_labelled_html: bool) -> bool:
    """Return whether the text is HTML. Servers label data as HTML too, so the label is only a hint."""
    if _CONTROL.search(text):
        return False
    prologue = _PROLOGUE.match(text)
    start = prologue.end() if prologue else 0
    if _ROOT.match(text, start):
        return True
    if "<?xml" in text[:start]:  # The elements of XML may have any names.
        return False
    if is_labelled_html:
        return bool(_TAG.search(text)) or name.lower().endswith(_BINARY_SUFFIXES)
    return bool(_TAG.match(text, start))
