"""Translating the parameters of Madagascar's plots into those that draw the same picture here."""

import re
from contextlib import suppress

from rsf_py.madagascar.ignored import Ignored
from rsf_py.programs.definition.program import Program

PLOTS = ("grey", "graph", "wiggle", "contour", "dots", "grey3", "byte")
# These change which data are shown, so a plot that has one is never drawn without it.
_OF_THE_DATA = {
    "graph": ("depth",),
    "contour": ("cfile",),
    "wiggle": ("polyneg",),
    "grey": ("phalf",),
    "byte": ("phalf",),
}
# In Madagascar these affect only the scale bar, and grey3 shows the bytes as they come.
_NOT_OF_THE_COLOURS = {
    "grey": ("minval", "maxval"),
    "byte": ("minval", "maxval"),
    "grey3": ("minval", "maxval", "clip", "pclip", "bias", "allpos", "mean", "gpow", "polarity"),
}
# If we cannot draw the value that one of these has, the plot is drawn in our own style.
STYLES = frozenset(
    "color connect dash dots overlap plotcol plotfat point1 point2 screenratio symbol symbolsz width zplot".split()
)
_GREEK = str.maketrans("abgdezhqiklmnxprstufcywGDQLXPSFYW", "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ")
_FLATTEST, _TALLEST = 0.16, 9.0  # shapes that a picture of the usual width can have


def drawn_alike(program: Program, given: dict[str, str], ignored: Ignored, is_matched: bool) -> dict[str, str]:
    """Return the parameters for our plot, without the styles that it lacks.

    An unknown parameter stays only if it changes which data are shown, so that Madagascar draws the plot.
    If it `is_matched`, the program is our version for Madagascar's projects, which takes more of its parameters.
    """
    name, words = program.name, dict(given)
    with suppress(KeyError, ValueError, ZeroDivisionError):
        words.setdefault("screenratio", f"{float(words['screenht']) / float(words['screenwd']):.4g}")
    with suppress(KeyError, ValueError):
        if not _FLATTEST <= (ratio := float(words["screenratio"])) <= _TALLEST:
            words["screenratio"] = f"{min(max(ratio, _FLATTEST), _TALLEST):g}"
    for both, first, second in (("grid", "grid1", "grid2"), ("wantaxis", "wantaxis1", "wantaxis2")):
        if first in words and second in words and words[first][:1] == words[second][:1]:
            words[both] = words.pop(first)
            del words[second]
    for key in ("clip", "pclip", "dc", "nc"):  # zero leaves the choice to the program
        if re.fullmatch(r"0*\.?0*", words.get(key, "1")):
            del words[key]
    if not is_matched and re.fullmatch(r"0*\.?0*|-.*", words.get("gpow", "1")):
        ignored.only_here("gpow=0, which would choose a power")
        del words["gpow"]
    if not is_matched and name == "contour" and "c" not in words:
        words.setdefault("nc", "50")
    for key in ("dots", "connect") * (name == "dots"):
        if words.get(key, "")[:1] in ("y", "n"):
            words[key] = "1" if words[key][0] == "y" else "0"
    kept = {}
    for key, value in words.items():
        is_supported = _has(program, key) and (is_matched or key not in _NOT_OF_THE_COLOURS.get(name, ()))
        if is_supported or (is_of_the_data(name, key) and value not in ("n", "0")):
            kept[key] = plain_text(value) if re.fullmatch(r"title|(bar)?(label|unit)[\ds]?", key) else value
        elif key in given:
            ignored.only_here(f"{key}=")
    return kept


def is_of_the_data(plot: str, key: str) -> bool:
    return key in _OF_THE_DATA.get(plot, ())


def _has(program: Program, key: str) -> bool:
    parameters = program.signature.parameters
    if key[-1] in "123" and (stem := parameters.get(key[:-1])) and stem.kind.per_axis:
        return True
    return key in program.signature.outputs or (key in parameters and not parameters[key].kind.per_axis)


def plain_text(label: str) -> str:
    """Return a label without vplot's escapes. Fonts 9 and 10 become Greek, and a step up or down becomes ^ or _."""
    text, is_greek, level = "", False, 0
    for number, part in enumerate(re.split(r"(\\[sfFkrmMvcw]-?\d+ ?|\\[_^<>-])", label)):
        if number % 2 == 0:
            text += part.translate(_GREEK) if is_greek else part
        elif part[1] == "F":
            is_greek = int(part[2:]) in (9, 10)
        elif part[1] in "^_":
            before, level = level, level + (1 if part[1] == "^" else -1)
            text += part[1] * (abs(level) > abs(before))
    return text
