"""This module writes a picture to an image file, for Python code that holds the picture."""

from pathlib import Path

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.disk.files import staged_bytes
from rsf_py.plot.picture import Picture
from rsf_py.plot.render import render

_COARSEST_DPI, _FINEST_DPI = 30, 1200


def save(picture: Picture, path: Path, dpi: float) -> None:
    """Write a picture in the format that the path's suffix names. If that fails, an older file stays as it was."""
    with about(path):
        if (image_format := path.suffix.lower()[1:]) not in ("png", "pdf", "svg"):
            raise RsfError("a picture is saved as .png, .pdf or .svg; end the name in one of those")
        if not _COARSEST_DPI <= dpi <= _FINEST_DPI:
            raise RsfError(f"dpi={dpi:g}: it must be from {_COARSEST_DPI} to {_FINEST_DPI}")
        if not path.parent.is_dir():
            raise RsfError(f"there is no folder {path.parent}")
        image = render(picture, image_format, dpi)
        with staged_bytes(path, lambda file: file.write(image)):
            pass
