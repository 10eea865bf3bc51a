"""The flows that combine a project's pictures, with our programs or with Madagascar's vppen."""

import re
from collections.abc import Sequence

from rsf_py.madagascar.ignored import Ignored

_MOVES = re.compile(r"([xy]?scale|[xy]center|[xy]shift)=[-+.\deE]+")
# Their row or column fills the page however many parts it has, where ours would become a thin strip.
_WHOLE_PAGE = {"SideBySideAniso": " screenratio=0.6", "OverUnderAniso": " width=8 screenratio=1"}


def by_us(name: str, words: Sequence[str], ignored: Ignored, is_matched: bool) -> str:
    """Return our flow for a combination, given the words for vppen.

    A grid follows only gridnum=, since our layout scales and moves its parts itself. An Overlay follows those moves.
    """
    moves = []
    for word in words:
        if (grid := re.fullmatch(r"gridnum=([1-9]\d*),\d+", word)) and name not in ("Overlay", "Movie"):
            name = f"Panels columns={grid[1]}"
        elif name == "Overlay" and is_matched and _MOVES.fullmatch(word):
            moves.append(word)
        else:
            ignored.only_here(f"vppen's {word.partition('=')[0]}=")
    if name in ("Overlay", "Movie"):
        return " ".join([name, *moves])
    return f"{name} letters=n" + _WHOLE_PAGE.get(name, "") * is_matched


def by_vppen(name: str, words: Sequence[str], count: int) -> str:
    """Return the command with which Madagascar combines `count` pictures."""
    half = (count + 1) // 2
    layout = {
        "Overlay": "erase=o",
        "Movie": "",
        "SideBySideAniso": f"yscale={count} gridnum={count},1",
        "OverUnderAniso": f"xscale={count} gridnum=1,{count}",
        "SideBySideIso": f"size=r gridnum={count},1",
        "OverUnderIso": f"size=r gridnum=1,{count}",
        "TwoRows": f"size=r gridnum={half},2",
        "TwoColumns": f"size=r gridnum=2,{half}",
    }
    return " ".join(["vppen vpstyle=n", *layout[name].split(), *words, "$SOURCES"])
