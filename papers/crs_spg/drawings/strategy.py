"""The order of the searches, each with the program that does it."""

from rsf_py.plot.canvas import Canvas

STEPS = [
    (
        "CMP gathers",
        r"Search for $q = \cos^2\beta_0\,K_\mathrm{NIP}$, then again"
        "\nmore finely over the range of the good picks",
        "cmpscan",
    ),
    ("CMP gathers", "Stack along the hyperbolas of $q$", "cmpstack"),
    ("CMP stack", r"Search for $\beta_0$, with $K_\mathrm{N} = 0$", "anglescan"),
    ("CMP stack", r"Search for $K_\mathrm{N}$, at that $\beta_0$", "knscan"),
    (
        "Shot gathers",
        r"Optimise $\beta_0$ and $\mu = K_\mathrm{N} + K_\mathrm{NIP}$ by SPG"
        "\n"
        r"$K_\mathrm{NIP} = q/\cos^2\beta_0$,   $K_\mathrm{N} = \mu - K_\mathrm{NIP}$",
        "crsopt",
    ),
    ("All traces", r"Stack along the operators of $\beta_0$, $K_\mathrm{N}$ and $K_\mathrm{NIP}$", "crsstack"),
]
INITIAL = 4  # the steps of the first part


def draw(canvas: Canvas) -> None:
    for x, heading in ((1.2, "Data"), (3.7, "Step"), (5.95, "Program")):
        canvas.text((x, 0.2), heading)
    for number, (data, step, program) in enumerate(STEPS):
        y = 0.7 + 0.75 * number
        canvas.box((1.2, y), (1.1, 0.36), data, "grey")
        canvas.arrow((1.75, y), (2.05, y), "grey")
        canvas.box((3.7, y), (3.3, 0.52), step, "blue" if number < INITIAL else "red")
        canvas.text((5.95, y), program, size=9)
        if number:
            canvas.arrow((3.7, y - 0.49), (3.7, y - 0.26))
    for name, colour, top, bottom in (("1", "blue", 0.44, 3.21), ("2", "red", 3.44, 4.71)):
        canvas.line([0.55, 0.47, 0.47, 0.55], [top, top, bottom, bottom], colour)
        canvas.text((0.22, (top + bottom) / 2), f"Part\n{name}", colour, 9)
