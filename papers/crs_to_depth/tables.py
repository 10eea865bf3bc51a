"""The tables. Their statistics are those of the claims."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from earth import Line
from scores import VELOCITIES, Window

from rsf_py import Cube
from rsf_py.proj import Needs, Table, Variant


def score_rows(scored: Window, true: Cube, exact: Cube, reference: Cube, *cubes: Cube) -> list[dict[str, str | float]]:
    """`cubes` are each velocity and its image in turn."""
    return [
        {
            "Velocity": title,
            "RMS error (%)": scored.velocity_error(velocity, true),
            "Depth error (m)": scored.depth_error(velocity, exact),
            "Image correlation": scored.correlation(image, reference),
            "The same under 0.5 km": replace(scored, top=500).correlation(image, reference),
        }
        for title, velocity, image in zip(VELOCITIES.values(), cubes[::2], cubes[1::2], strict=True)
    ]


def declare(lines: Mapping[Line, tuple[Needs, ...]]) -> None:
    files = ["true", "exact", "exact_image", *(name + kind for name in VELOCITIES for kind in ("", "_image"))]
    for line, needs in lines.items():
        scored = line.scored
        caption = (
            f"{line.title.capitalize()}: the scores from x = {scored.left / 1000:g} to {scored.right / 1000:g} km, "
            f"and from {scored.top / 1000:g} to {scored.bottom / 1000:g} km deep. The depth error is that of a bed at "
            f"{scored.bed / 1000:g} km, and the correlation is with the true velocity's image. The last column, "
            "which was added afterwards, leaves out the top 0.5 km."
        )
        with Variant(line.prefix, mark=line.mark, needs=needs):
            Table("scores", files, compute=partial(score_rows, scored), caption=caption, digits=2)
