"""This module finds colour tables and line colours by name, with Madagascar's codes among them."""

import re

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, suggestion

_MATPLOTLIB_TABLES = "gray viridis magma inferno plasma cividis turbo seismic RdBu coolwarm PuOr BrBG Blues YlGnBu"
_LETTERS = dict(
    zip(
        "abcefghijlptwx",
        "rainbow bone cool bwr_r flag RdGy_r hot gray jet copper pink RdYlGn_r hsv cubehelix".split(),
        strict=True,
    )
)
# Madagascar's capitals and its suffix C mark the clipped samples, which we do not.
_TABLES = {
    form + mark: table for letter, table in _LETTERS.items() for form in (letter, letter.upper()) for mark in ("", "C")
}
_TABLES |= {name + suffix: name + suffix for name in _MATPLOTLIB_TABLES.split() for suffix in ("", "_r")}
_TABLES |= {"linearlfb": "viridis", "rwb": "bwr_r", "gist_earth": "gist_earth", "spectral": "nipy_spectral"}
# Okabe and Ito's palette, which readers with any colour vision can tell apart.
_NAMED = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "yellow": "#E69F00",
    "cyan": "#56B4E9",
    "black": "#000000",
    "grey": "#909090",
    "white": "#FFFFFF",
}
# Madagascar numbers colours for a black screen, so on paper its 0 is white and its 7 black.
_NUMBERED = dict(zip("01234567", "white blue red purple green cyan yellow black".split(), strict=True))
LINE_COLOURS = tuple(_NAMED)[:8]


def colour_table(name: str) -> str:
    if name not in _TABLES:
        raise RsfError(
            f"color={name} is not a colour table{suggestion(name, _TABLES) or '; try ' + _MATPLOTLIB_TABLES}"
        )
    return _TABLES[name]


def line_colour(name: str) -> str:
    colour = _NAMED.get(_NUMBERED.get(name, name), name)
    if not re.fullmatch("#[0-9A-Fa-f]{6}", colour):
        raise RsfError(f"plotcol={name} is not a colour: give 0 to 7, #RRGGBB, or one of {', '.join(_NAMED)}")
    return colour


def powered(shares: Array, power: float, from_start: bool) -> Array:
    """Raise to a power the distances of places in a colour table, 0 to 1, from its middle or from its start."""
    distances = shares if from_start else 2 * shares - 1
    raised = np.sign(distances) * np.abs(distances) ** power
    return raised if from_start else (raised + 1) / 2
