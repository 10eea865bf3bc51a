"""The colours that Madagascar's plots have on white paper."""

from rsf_py.core.errors import notify

# A table is one of matplotlib's, or else evenly spaced colours from its low end to its high.
_BY_LETTER = {
    "a": "hsv",
    "b": "bone",
    "c": "cool",
    "e": "bwr_r",
    "f": "flag",
    "g": "#ff0000 #ffffff #000000",
    "h": "hot",
    "j": "jet",
    "l": "#ff0000 #ffc77f",
    "p": "pink",
    "t": "#008000 #00ff00 #80ff00 #ffff00 #ffff00 #ffff00 #ff8000 #ff0000 #800000",
    "w": "#008000 #80ff00 #ffbf00 #ff4000 #800000 #ff0080 #8000ff #008080 #008000",
    "x": "cubehelix",
}
_BY_NAME = {name: name for name in ("viridis", "magma", "inferno", "plasma", "gist_earth")} | {
    "spectral": "nipy_spectral",
    "seismic": "#aa0000 #ff4d00 #ffc500 #f9dd77 #f3f3f1 #b7bbce #7983a8 #3c4a82 #000000",
    "rwb": "#aa0000 #fe1c1c #fa6363 #f7abaa #f3f3f1 #b7bbce #7983a8 #3c4a82 #000000",
    "owb": "#c34c02 #e08a1b #e7ad62 #edd0aa #f3f3f1 #b7bbce #7983a8 #3c4a82 #000000",
    "lb": "#184fa2 #4e6fb5 #85aad7 #c2d8ec #f0f4f5 #f5d2ba #eda567 #c57f39 #90642c",
    "linearlfb": "#040404 #2d1743 #1c387e #01636e #008d40 #34b100 #acc600 #f5d6b7 #ffffff",
    "vik": "#001261 #034280 #2d7ba5 #90bcd1 #ebe6e2 #dcac90 #c37243 #942f06 #590008",
}
_LACKING = frozenset(
    """acton bamako batlow berlin bilbao broc brocO buda cork corkO cubeyf1 davos devon grayC hawaii imola izoaz lajolla
    lapaz lisbon montag nuuk oleron oslo roma romaO tofino tokyo turku vikO""".split()
)
# On white, each of the screen's colours turns into its complement.
_LINES = "white yellow cyan green purple red blue black".split()
USUAL_LINES = (6, 5, 4, 3, 2, 1)


def table_of(color: str) -> tuple[str, bool]:
    """Return a colour table, and whether it runs backwards.

    Of a word that is not a table's name only the first letter counts, and a capital reverses the table.
    """
    if color in _LACKING:
        notify(f"we lack the colour table {color}, so the picture is in viridis")
        return "viridis", False
    if color in _BY_NAME:
        return _BY_NAME[color], False
    return _BY_LETTER.get(color[:1].lower(), "gray"), color[:1].isupper()


def line_of(number: int) -> str:
    return _LINES[number % len(_LINES)]
