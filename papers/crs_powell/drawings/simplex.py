"""The moves of the Nelder–Mead triangle. Points are x + iy."""

import numpy as np

from rsf_py.plot.canvas import Canvas

BEST, GOOD, WORST = 0.95 + 0.6j, 0.75 + 1.6j, 0.25 + 1.0j
MIDDLE = (BEST + GOOD) / 2
REFLECTED = 2 * MIDDLE - WORST
EXPANDED = 2 * REFLECTED - MIDDLE
INSIDE, OUTSIDE, SHRUNK = (WORST + MIDDLE) / 2, (MIDDLE + REFLECTED) / 2, (BEST + WORST) / 2

# Each with its title, its new triangle, and its new points with where their names go.
MOVES: list[tuple[str, list[complex], dict[str, tuple[complex, complex]]]] = [
    ("Best, good and worst", [], {}),
    ("Middle of the good side", [], {"M": (MIDDLE, 0.15)}),
    ("Reflection", [BEST, GOOD, REFLECTED], {"R": (REFLECTED, 0.15)}),
    ("Expansion", [BEST, GOOD, EXPANDED], {"R": (REFLECTED, -0.12j), "E": (EXPANDED, 0.15j)}),
    (
        "Contraction",
        [BEST, GOOD, INSIDE],
        {"$C_1$": (INSIDE, 0.16 + 0.12j), "$C_2$": (OUTSIDE, -0.15j), "R": (REFLECTED, 0.15)},
    ),
    ("Shrinking", [BEST, MIDDLE, SHRUNK], {"S": (SHRUNK, -0.1 - 0.1j), "M": (MIDDLE, 0.15)}),
]


def draw(canvas: Canvas) -> None:
    for number, (title, triangle, points) in enumerate(MOVES):
        corner = 2.3 * (number % 3) + 2j * (number // 3)
        canvas.text((corner.real + 0.1, corner.imag + 0.15), f"({'abcdef'[number]}) {title}", align="left")
        old, new = corner + np.array([BEST, GOOD, WORST, BEST]), corner + np.array([*triangle, *triangle[:1]])
        canvas.line(old.real, old.imag)
        if triangle:
            canvas.fill(new.real, new.imag, "blue")
            canvas.line(new.real, new.imag, "blue")
        if "R" in points:
            ray = corner + np.array([WORST, EXPANDED if "E" in points else REFLECTED])
            canvas.line(ray.real, ray.imag, "grey", 0.8, dashed=True)
        for name, (point, offset) in ({"B": (BEST, -0.14j), "G": (GOOD, 0.16j), "W": (WORST, -0.15)} | points).items():
            place, colour = corner + point, "blue" if name in points else "black"
            canvas.dots(place.real, place.imag, colour, 4)
            canvas.text(((place + offset).real, (place + offset).imag), name, colour, 9)
