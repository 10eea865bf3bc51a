"""The sketches of chapter 2: how data are recorded, and what the CRS attributes mean."""

import numpy as np

from rsf_py.plot.canvas import Canvas

PANEL = 3.5  # inches wide


def _earth(canvas: Canvas, left: float, top: float, title: str, depth: float = 1.3) -> None:
    canvas.text((left + 0.1, top - 0.4), title, align="left")
    x = [left + 0.1, left + PANEL - 0.2]
    canvas.line(x, [top, top])
    canvas.line(x, [top + depth] * 2, width=1.8)
    canvas.fill([*x, *x[::-1]], top + depth + np.array([0, 0, 0.45, 0.45]))


def _reflection(canvas: Canvas, source: float, receiver: float, top: float) -> None:
    bounce = ((source + receiver) / 2, top + 1.3)
    canvas.line([source, bounce[0]], [top, bounce[1]], "grey", 0.9)
    canvas.arrow(bounce, (receiver, top + 0.04), "grey", 0.9)
    canvas.dots(source, top, "red", 7)
    canvas.dots(receiver, top, "blue", 4)


def acquisition(canvas: Canvas) -> None:
    upper, lower = 0.6, 3.1
    _earth(canvas, 0, upper, "(a) Reflection and transmission")
    _reflection(canvas, 0.7, 2.3, upper)
    canvas.arrow((1.5, upper + 1.3), (2.0, upper + 1.68), "grey", 0.9)
    canvas.text((0.7, upper - 0.15), "source", "red", 9)
    canvas.text((2.3, upper - 0.15), "receiver", "blue", 9)
    canvas.text((2.9, upper + 1.1), "$v_1$")
    canvas.text((2.9, upper + 1.52), "$v_2 > v_1$")
    _earth(canvas, PANEL, upper, "(b) Zero offset")
    _earth(canvas, 0, lower, "(c) A shot gather")
    _earth(canvas, PANEL, lower, "(d) A common-midpoint gather")
    for k in range(1, 5):
        _reflection(canvas, PANEL + 0.7 * k, PANEL + 0.7 * k, upper)
        _reflection(canvas, 0.4, 0.4 + 0.65 * k, lower)
        _reflection(canvas, PANEL + 1.7 - 0.35 * k, PANEL + 1.7 + 0.35 * k, lower)
    canvas.line([PANEL + 1.7] * 2, [lower, lower + 1.3], width=0.7, dashed=True)
    canvas.text((PANEL + 1.7, lower - 0.15), "$x_m$")


def attributes(canvas: Canvas) -> None:
    """A dome in a homogeneous layer, where both wavefronts are circles. Points are x + iz."""
    surface, angle = 0.9, np.radians(20)
    upwards = np.exp(1j * (angle - np.pi / 2))

    def arc(about: complex, through: complex, before: float, after: float, colour: str, width: float) -> None:
        points = about + (through - about) * np.exp(1j * np.linspace(-before, after, 60))
        canvas.line(points.real, points.imag, colour, width)

    for left, title, colour in (
        (0.0, r"(a) The normal wave, of radius $R_\mathrm{N}$", "blue"),
        (PANEL, r"(b) The NIP wave, of radius $R_\mathrm{NIP}$", "red"),
    ):
        central = left + 2.2 + 1j * surface
        nip = central - 1.6 * upwards
        centre = nip - 1.5 * upwards
        origin = centre if colour == "blue" else nip
        canvas.text((left + 0.1, 0.2), title, align="left")
        canvas.line([left + 0.1, left + PANEL - 0.2], [surface] * 2)
        arc(centre, nip, 0.9, 0.6, "black", 1.8)
        for share in (0.3, 0.65, 1.0):
            spread = 0.3 if colour == "blue" else 0.55
            arc(origin, nip + share * (central - nip), spread, spread, colour, 1.8 if share == 1 else 0.8)
        canvas.line([origin.real, nip.real], [origin.imag, nip.imag], colour, 0.9, dashed=True)
        canvas.arrow((nip.real, nip.imag), (central.real, central.imag))
        canvas.line([central.real] * 2, [surface, surface + 0.95], width=0.7, dashed=True)
        canvas.dots([central.real, nip.real], [central.imag, nip.imag])
        canvas.dots(origin.real, origin.imag, colour)
        canvas.text((central.real + 0.1, surface - 0.17), "$x_0$")
        canvas.text((central.real - 0.13, surface + 0.8), r"$\alpha$")
        canvas.text((nip.real + 0.13, nip.imag + 0.25), "NIP", size=9)
    canvas.text((1.25, 3.82), "centre of curvature", "blue", 9, "left")
