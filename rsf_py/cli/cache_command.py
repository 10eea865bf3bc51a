"""`rsf cache`: how much a folder of shared results holds, and pruning it."""

import re
from collections.abc import Sequence
from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.workflow.build.cache.folder import prune

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_UNITS = {"": 1, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def cache_command(words: Sequence[str]) -> str:
    if not words or words[0].startswith(("-", "size=", "days=")):
        raise RsfError("cache: name the folder, and any limits, as in: rsf cache FOLDER size=50G days=90")
    size = days = None
    for word in words[1:]:
        if match := re.fullmatch(rf"size={_NUMBER}([KMGT]?)B?", word, re.IGNORECASE):
            size = float(match[1]) * _UNITS[match[2].upper()]
            if size and word[-1] in "0123456789.":  # size=50, meant as gigabytes, would empty the folder
                raise RsfError(f"cache: {word} needs a unit: B, K, M, G or T")
        elif match := re.fullmatch(f"days={_NUMBER}", word):
            days = float(match[1])
        else:
            raise RsfError(f"cache: {word}: the limits are written as size=50G and days=90")
    with about("cache"):
        kept, removed, refused = prune(Path(words[0]).expanduser(), size, days)
    if refused:
        raise RsfError(f"cache: {words[0]}: removed {_amount(removed)}, but may not remove {_amount(refused)}")
    return f"{words[0]} holds {_amount(kept)}" + f"; removed {_amount(removed)}" * bool(words[1:])


def _amount(sizes: Sequence[int]) -> str:
    unit = max((unit for unit in _UNITS if _UNITS[unit] <= sum(sizes)), key=_UNITS.__getitem__, default="")
    return f"{len(sizes)} result{'s' * (len(sizes) != 1)} ({sum(sizes) / _UNITS[unit]:.3g} {unit}B)"
