"""The normal ray over a dome in a homogeneous layer, with the wavefronts of the two eigenwaves."""

import numpy as np

from rsf_py.plot.canvas import Canvas


def draw(canvas: Canvas) -> None:
    # Points are complex, x + iz. Both wavefronts are circles: about the dome's centre, and about the NIP.
    surface, angle = 1.0, np.radians(24)
    central = 4.0 + 1j * surface
    upwards = np.exp(1j * (angle - np.pi / 2))
    nip = central - 2.3 * upwards
    centre = nip - 3.4 * upwards

    def arc(about: complex, through: complex, before: float, after: float) -> tuple[np.ndarray, np.ndarray]:
        points = about + (through - about) * np.exp(1j * np.linspace(-before, after, 80))
        return points.real, points.imag

    def label(at: complex, text: str, colour: str = "black", align: str = "center") -> None:
        canvas.text((at.real, at.imag), text, colour, align=align)

    x, z = arc(centre, nip, 0.80, 0.36)
    canvas.fill(np.r_[x, x[-1], x[0]], np.r_[z, 3.95, 3.95])
    canvas.line(x, z, width=1.8)
    label(1.5 + 3.3j, r"Reflector $\Sigma$")
    canvas.line([0.3, 6.3], [surface, surface])
    label(0.3 + 1j * (surface - 0.15), "Surface, velocity $v_0$", align="left")

    source, receiver = 2.0 + 1j * surface, 3.05 + 1j * surface
    candidates = x + 1j * z
    bounce = candidates[np.argmin(np.abs(candidates - source) + np.abs(candidates - receiver))]  # Fermat
    canvas.line([source.real, bounce.real, receiver.real], [source.imag, bounce.imag, receiver.imag], "grey", 1.0)
    canvas.arrow((nip.real, nip.imag), (central.real, central.imag), width=1.5)
    canvas.line([central.real] * 2, [surface, surface + 1.2], width=0.7, dashed=True)
    canvas.line(*arc(central, central + 0.8j, 0, angle), width=0.7)
    label(central - 0.2 + 0.97j, r"$\beta_0$")

    canvas.line(*arc(nip, central, 0.42, 0.72), "red", 1.6)
    canvas.line(*arc(centre, central, 0.22, 0.28), "blue", 1.6)
    label(5.15 + 2.3j, r"NIP wave, $K_\mathrm{NIP}$", "red", "left")
    label(5.42 + 1.72j, r"N wave, $K_\mathrm{N}$", "blue", "left")
    points = {
        "$X_0$": (central, 0.12 - 0.18j),
        "NIP": (nip, 0.22j),
        "$S$": (source, 0.17j - 0.12),
        "$G$": (receiver, 0.17j + 0.1),
    }
    for name, (point, offset) in (points | {"$R$": (bounce, 0.2j)}).items():
        canvas.dots(point.real, point.imag)
        label(point + offset, name)
