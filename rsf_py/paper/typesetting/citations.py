"""The other figures that a caption names. It does so by their `figure=`, and a document numbers them anew."""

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
    """Variants repeat a number. The one that is meant has the mark and the prefix of the citing figure."""

    def nearness(other: Figure) -> tuple[bool, int]:
        return other.mark == citing.mark, sum(citing.name.startswith(own) for own in accumulate(other.name))

    meant = max((own for own in paper.figures.values() if own.number == number), key=nearness, default=None)
    return meant.name if meant else None
