"""Converting and overlaying vplot, the format of Madagascar's plots, with Madagascar's own tools."""

import io
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rsf_py.core.errors import RsfError
from rsf_py.madagascar.programs.installation import CONVERTERS, find_command, search_path
from rsf_py.plot.picture import Layer, Panel, Picture, Scale, picture_of

_OPTIONS = ("bgcolor=white", "n1=1600", "n2=1200", "fat=2")  # thinner lines fade when a panel is shrunk
_WIDTH = 8.0  # inches, so that a pixel of the converted image is about one pixel of our figure


def picture_of_vplot(drawing: bytes) -> Picture:
    """Return a picture of the pixels that the first working converter makes of a vplot drawing."""
    from PIL import Image

    failures = []
    for name in filter(find_command, CONVERTERS):
        try:
            pixels = np.asarray(Image.open(io.BytesIO(_converted(name, drawing))).convert("RGBA"))
        except RsfError as error:
            failures.append(str(error))
        except OSError:
            failures.append(f"{name} made no image")
        else:
            layer, size = Layer("image", pixels, ()), (_WIDTH, _WIDTH * pixels.shape[0] / pixels.shape[1])
            return picture_of(Panel((layer,), y=Scale(reverse=True), size=size, show_axes=False, equal_scales=True))
    cause = failures[0] if failures else f"none of {', '.join(CONVERTERS)} is on the path"
    raise RsfError(f"this is not a plot file of ours, and if it is Madagascar's vplot we cannot convert it: {cause}")


def overlaid(drawings: Sequence[bytes]) -> bytes:
    """Overlay vplot drawings with vppen. If they were converted to pixels first, the last would hide the others."""
    if not find_command("vppen"):
        raise RsfError("we cannot draw vplot files over one another: Madagascar's vppen is not on the path")
    with tempfile.TemporaryDirectory() as folder:
        names = [f"{number}.vpl" for number in range(len(drawings))]
        for name, drawing in zip(names, drawings, strict=True):
            Path(folder, name).write_bytes(drawing)
        return _output_of("vppen", ["erase=o", "vpstyle=n", *names], folder)


def _converted(name: str, drawing: bytes) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        if name != "vpconvert":
            return _output_of(name, _OPTIONS, folder, drawing)
        Path(folder, "drawing.vpl").write_bytes(drawing)
        _output_of(name, ["format=png", *_OPTIONS, "drawing.vpl"], folder)
        return Path(folder, "drawing.png").read_bytes()


def _output_of(name: str, words: Sequence[str], folder: str, given: bytes = b"") -> bytes:
    command = [os.path.abspath(find_command(name) or name), *words]
    environment = os.environ | {"PATH": search_path()}
    done = subprocess.run(command, input=given, capture_output=True, cwd=folder, env=environment)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise RsfError(f"{name} failed{f' ({said[-1][:200]})' if said else ''}")
    return done.stdout
