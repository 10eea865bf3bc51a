"""This module finds the figures that a caption cites. It cites their `figure=`, but a document numbers them anew."""

import re
from dataclasses import dataclass
from itertools import accumulate

from rsf_py.paper.paper import Figure, Paper

_NUMBER = r"([A-Z]?\d+(?:\.\d+)*|[A-Z])[a-z]?\b(?!\.\d)"
_ONE, _SEVERAL = rf"Fig(?:ure|\.)\s+{_NUMBER}", rf"Fig(?:ures|s\.)\s+{_NUMBER}(?:(?:,? and |, | to |[–-]){_NUMBER})*"
# "Smith's Figure 2" and "Figure 2 of the thesis" say whose they are.
_CITATION = re.compile(rf"(?<!['’]s )\b(?>{_ONE}|{_SEVERAL})(?! of )")


@dataclass(frozen=True)
class Citation:
    words: str  # as the caption has them
    numbers: list[str]
    figures: list[str | None]  # the name of the figure with each of those numbers


def citations(figure: Figure, paper: Paper) -> list[Citation]:
    found = []
    for words in dict.fromkeys(match[0] for match in _CITATION.finditer(figure.caption)):
        numbers = re.findall(rf"\b{_NUMBER}", words)
        found.append(Citation(words, numbers, [_numbered(number, figure, paper) for number in numbers]))
    return found


def _numbered(number: str, citing: Figure, paper: Paper) -> str | None:
    """Find the figure with this number. Among variants, it is the one with the citing figure's mark and prefix."""

    def nearness(other: Figure) -> tuple[bool, int]:
        return other.mark == citing.mark, sum(citing.name.startswith(prefix) for prefix in accumulate(other.name))

    meant = max((figure for figure in paper.figures.values() if figure.number == number), key=nearness, default=None)
    return meant.name if meant else None
