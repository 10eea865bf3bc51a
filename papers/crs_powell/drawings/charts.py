"""The flow charts of chapters 2 and 3."""

from rsf_py.plot.canvas import Canvas


def _column(
    canvas: Canvas, x: float, title: str, steps: list[str], colour: str, repeat_from: int | None = None
) -> None:
    canvas.text((x, 0.2), title)
    for number, step in enumerate(steps):
        y = 0.75 + 0.85 * number
        canvas.box((x, y), (3.0, 0.62), step, colour, 8.5)
        if number:
            canvas.arrow((x, y - 0.54), (x, y - 0.31))
    if repeat_from is not None:
        last, first = 0.75 + 0.85 * (len(steps) - 1), 0.75 + 0.85 * repeat_from
        canvas.line([x + 1.5, x + 1.7, x + 1.7], [last, last, first])
        canvas.arrow((x + 1.7, first), (x + 1.5, first))


def processing(canvas: Canvas) -> None:
    pragmatic = [
        "Automatic CMP stack: search the stacking\nvelocity in each CMP gather",
        "Linear search in that stack for $\\alpha$,\nwhich also gives $R_\\mathrm{NIP}$",
        "Hyperbolic search in that stack for $R_\\mathrm{N}$",
        "Stack the prestack data along\nthese initial operators",
    ]
    simultaneous = [
        "Initial $\\alpha$, $R_\\mathrm{N}$ and $R_\\mathrm{NIP}$ from (a)",
        "Keep the samples whose coherence\nis above the threshold",
        "Optimise all three on the prestack data,\nby Nelder–Mead or by Powell's method",
        "Stack along the optimised operators",
    ]
    _column(canvas, 1.7, "(a) The pragmatic approach", pragmatic, "blue")
    _column(canvas, 5.3, "(b) Simultaneous optimisation", simultaneous, "red")


def algorithms(canvas: Canvas) -> None:
    nelder_mead = [
        "Make a simplex about the start",
        "Sort its vertices, from the best B\nto the worst W. Reflect W to R",
        "R beats B: expand to E, and keep the better.\nR beats only the next to worst: keep R",
        "Otherwise contract to C. If that\ndoes not help, shrink towards B",
        "Stop if the vertices' values agree;\notherwise go round again",
    ]
    powell = [
        "Take the axes as the directions",
        "Minimise along each in turn, from $p_0$ to $p_n$.\nNote the largest decrease, $\\delta$",
        "With $f_1$, $f_2$, $f_3$ at $p_0$, $p_n$, $2p_n - p_0$: is $f_3 < f_1$, and\n$(f_1 - 2f_2 + "
        "f_3)(f_1 - f_2 - \\delta)^2 < \\delta\\,(f_1 - f_3)^2 / 2$?",
        "If so, $p_n - p_0$ replaces the direction\nof $\\delta$. Minimise along it",
        "Stop if the value hardly fell;\notherwise go round again",
    ]
    _column(canvas, 1.6, "(a) Nelder–Mead", nelder_mead, "blue", 1)
    _column(canvas, 5.2, "(b) Powell's conjugate directions", powell, "red", 1)
