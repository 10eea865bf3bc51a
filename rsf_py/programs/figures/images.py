"""These programs bring in illustrations, and write image files."""

import io
import runpy
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from rsf_py.core.bounds import Bounds, Positive
from rsf_py.core.errors import RsfError, about
from rsf_py.core.importing import importing
from rsf_py.core.sources.bytecode import forget_namesakes
from rsf_py.core.sources.digests import scripts_beside
from rsf_py.plot.canvas import Canvas, picture_of_canvas
from rsf_py.plot.frame import require_printable
from rsf_py.plot.picture import Layer, Panel, Picture, Scale, picture_of
from rsf_py.programs.definition.program import program
from rsf_py.programs.definition.user_programs import place_of


@program(illustration=True)
def drawing(script: Path, *, part: str = "draw", width: Positive = 6.5, height: Positive = 4.0) -> Picture:
    """Make a drawing by running a Python script of yours, given as standard input.

    The script defines `draw(canvas)`. The canvas has the methods line, fill, dots, arrow, text and box;
    its coordinates are inches from the top left corner.

    Parameters
    ----------
    part
        The function to call, if the script holds several drawings.
    width
        Width of the canvas in inches.
    height
        Height of the canvas in inches.
    """
    canvas = Canvas(width, height)
    forget_namesakes(scripts_beside(script.absolute()))
    try:
        functions = runpy.run_path(str(script))
        if part not in functions:
            raise RsfError(f"it defines no function {part}")
        functions[part](canvas)
    except Exception as error:
        raise RsfError(f"{script.parent / place_of(error, script)}: {error}") from error
    return picture_of_canvas(canvas)


@program(illustration=True)
def image(file: Path, *, width: Positive = 6.5) -> Picture:
    """Make a picture of a PNG or JPEG file, given as standard input.

    Parameters
    ----------
    width
        Width of the picture in inches. Its height follows from the image's shape.

    Examples
    --------
    rsf 'spike n1=100 n2=24 k1=50 | grey | pen dpi=50' > scan.png
    rsf image width=4 < scan.png > scan.plot
    """
    from PIL import Image, UnidentifiedImageError

    with about(file):
        try:
            pixels = np.asarray(Image.open(io.BytesIO(file.read_bytes()), formats=["PNG", "JPEG"]).convert("RGBA"))
        except UnidentifiedImageError:
            raise RsfError("it is neither PNG nor JPEG") from None
    size = (width, width * pixels.shape[0] / pixels.shape[1])
    require_printable(size)
    return picture_of(
        Panel((Layer("image", pixels, ()),), y=Scale(reverse=True), size=size, show_axes=False, equal_scales=True)
    )


@program()
def pen(
    picture: Picture,
    *,
    format: Literal["png", "pdf", "svg"] = "png",
    dpi: Annotated[float, Bounds(at_least=30, at_most=1200)] = 200.0,
) -> bytes:
    """Write a picture as an image file.

    You rarely need pen: a picture that you send to a file is written in the format of its suffix, such as .png, .pdf,
    .svg, .jpg or .gif.

    Parameters
    ----------
    format
        The file's format.
    dpi
        Resolution, in pixels to the inch.

    Examples
    --------
    rsf 'spike n1=500 n2=24 k1=125 | ricker1 frequency=25 | grey' > shot.plot
    rsf pen format=pdf dpi=100 < shot.plot > shot.pdf
    """
    with importing():
        from rsf_py.plot.render import render

    return render(picture, format, dpi)
