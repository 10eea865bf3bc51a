"""SEG-Y's text headers: their encodings, their 40 lines ("cards"), and the cards on which we describe the axes."""

import re
import textwrap
from collections.abc import Sequence

from rsf_py.core.cube import MAX_AXES, Axis
from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.header import assignments, axis_from_keys, axis_keys
from rsf_py.formats.text import CODE_PAGE, decode, decode_unicode, is_in_doubt

TEXT_BYTES, _CARDS, _WIDTH = 3200, 40, 80
_FROM_1047 = str.maketrans("Ý¨¬^", "[]^¬")  # Python lacks that code page, which differs from 037 in these
_AXIS_CARD = re.compile(r"C[ \d]\d RSF AXIS (.*)")


def _is_ebcdic(raw: bytes) -> bool:
    return raw.count(0x40) + sum(byte > 127 for byte in raw) > raw.count(0x20)


def _from_ebcdic(raw: bytes) -> str:
    """Decode EBCDIC. Its code pages put brackets in different places, so a pair of them tells which it is."""
    if re.search(rb"\x4a.*\x5a", raw, re.DOTALL):
        return raw.decode("cp500")
    text = raw.decode("cp037")
    return text.translate(_FROM_1047) if re.search("Ý.*¨", text, re.DOTALL) else text


def _to_ebcdic(text: str) -> bytes:
    """Encode in code page 037, or if there are brackets in 500, which is how segyio reads them."""
    code = "cp500" if re.search(r"\[.*\]", text) else "cp037"
    for sign in re.findall(r"[^\0-\xff]", text)[:1]:
        warn(f"EBCDIC lacks some letters of the text header, first {sign}; they are written as ?")
    return text.encode(code, "replace")


def _cards(raw: bytes) -> list[str]:
    starts = range(0, len(raw), _WIDTH)
    if _is_ebcdic(raw):
        text = _from_ebcdic(raw)
        cards = [text[start : start + _WIDTH] for start in starts]
    else:
        cards = [decode(raw[start : start + _WIDTH].replace(b"\0", b" ")) for start in starts]
    return ["".join(sign if sign.isprintable() else " " for sign in card).rstrip() for card in cards]


def text_of(reel: bytes, is_wanted: bool) -> str:
    """Return the text header's 40 lines, from EBCDIC or ASCII."""
    raw = reel[:TEXT_BYTES]
    if is_wanted and not _is_ebcdic(raw) and is_in_doubt(decode_unicode(raw)):
        warn(f"the text header is not ASCII, EBCDIC or UTF-8, and is read as {CODE_PAGE}; some letters may be wrong")
    return "".join(card + "\n" for card in _cards(raw))


def _given_cards(given: bytes) -> list[str]:
    """Return the cards of an hfile=, which is lines of text or a header as it is in a SEG-Y file."""
    is_ebcdic = given.count(0x40) > given.count(0x20) and is_in_doubt(decode_unicode(given))
    if is_ebcdic and b"\x25" not in given[: _WIDTH + 2]:
        return _cards(given)
    if not is_ebcdic and is_in_doubt(decode_unicode(given)):
        warn(f"hfile= is not UTF-8, and is read as {CODE_PAGE}; if some letters come out wrong, save it as UTF-8")
    text = _from_ebcdic(given) if is_ebcdic else decode(given)
    lines = [line.rstrip() for line in text.replace("\0", " ").expandtabs().rstrip().splitlines()]
    if len(lines) == 1:
        return [lines[0][start : start + _WIDTH].rstrip() for start in range(0, len(lines[0]), _WIDTH)]
    return [card for line in lines for card in (textwrap.wrap(line, _WIDTH) if len(line) > _WIDTH else [line])]


def _axis_cards(axes: Sequence[Axis]) -> list[str]:
    cards: list[str] = []
    for key, value in axis_keys(axes).items():
        plain = value.replace('"', "'").encode("latin-1", "replace").decode("latin-1")[:50]
        word = f'{key}="{plain}"' if key[0] in "lu" else f"{key}={value}"
        if key[0] != "n" and len(cards[-1] + word) < _WIDTH - 4:
            cards[-1] += f" {word}"
        else:
            cards.append(f"RSF AXIS {word}")
    return cards


def noted_axis(reel: bytes) -> Axis | None:
    """Return axis 1 if rsf_py wrote it into the text header. SEG-Y itself cannot say that it is not time."""
    return _noted(_cards(reel[:TEXT_BYTES]))


def noted_axes(reel: bytes) -> list[Axis]:
    """Return all the axes that rsf_py wrote into the text header."""
    cards = _cards(reel[:TEXT_BYTES])
    return [axis for number in range(1, MAX_AXES + 1) if (axis := _noted(cards, number))]


def _noted(cards: Sequence[str], number: int = 1) -> Axis | None:
    try:
        keys = dict(assignments("\n".join(found[1] for card in cards if (found := _AXIS_CARD.fullmatch(card)))))
        return axis_from_keys(keys, number, Axis(1)) if f"n{number}" in keys else None
    except RsfError:  # someone has edited the card
        return None


def text_header(given: bytes | None, axes: Sequence[Axis], is_time: bool, revision: int) -> bytes:
    """Return the text header's bytes. A given one keeps its words, but its description of axis 1 is corrected."""
    if given is None:
        lines = ["Written by rsf_py", *_axis_cards(axes), *[""] * _CARDS][: _CARDS - 2]
        lines += ["SEG-Y_REV2.0" if revision == 2 else "SEG Y REV1", "END TEXTUAL HEADER"]
        cards = [f"C{number:2} {card}" for number, card in enumerate(lines, 1)]
    else:
        cards = _given_cards(given)
        if any(cards[_CARDS:]):
            warn(f"hfile= makes {len(cards)} lines of {_WIDTH} characters; those after the first {_CARDS} are dropped")
        cards = [*cards, *[""] * _CARDS][:_CARDS]
        noted = _noted(cards)
        if noted != axes[0] if noted else not is_time:
            cards = _with_axis([card[:3] if _AXIS_CARD.fullmatch(card) else card for card in cards], axes[0])
    return _to_ebcdic("".join(card.ljust(_WIDTH) for card in cards))


def _with_axis(cards: list[str], axis: Axis) -> list[str]:
    blank, axis_cards = [k for k, card in enumerate(cards) if re.fullmatch(r"C? *\d*", card)], _axis_cards([axis])
    if len(blank) < len(axis_cards):
        warn(f"hfile= has no blank line on which to say what axis 1 is, so {axis.label or 'it'} will be read as time")
        return cards
    placed = {k: f"C{k + 1:2} {card}" for k, card in zip(blank, axis_cards, strict=False)}
    return [placed.get(k, card) for k, card in enumerate(cards)]


def starts_stanza(block: bytes) -> bool:
    return block[:2] in (b"((", "((".encode("cp037"))


def is_last_stanza(block: bytes) -> bool:
    return any("((SEG:ENDTEXT))" in block.decode(code).upper().replace(" ", "") for code in ("latin-1", "cp037"))


def is_printable(block: bytes) -> bool:
    texts = (" ".join(block.decode(code).split()) for code in ("latin-1", "cp037"))
    return len(block) == TEXT_BYTES and any(text.isascii() and text.isprintable() for text in texts)
