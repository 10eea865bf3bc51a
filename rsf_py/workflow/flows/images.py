"""Giving a picture the image format that the name of its file asks for."""

import io
from pathlib import Path
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.plot.picture import Picture
from rsf_py.programs.catalogue import our_program

PEN_FORMATS = ("png", "pdf", "svg")
CONVERTED_FORMATS = ("bmp", "gif", "jpeg", "jpg", "ppm", "tif", "tiff", "webp")  # Pillow makes these from pen's PNG
_NOT_WRITTEN = "apng avi avif emf eps heic ico jp2 mkv mov mp4 mpeg mpg pbm pcx pgm ps svgz tga webm wmf".split()


def image_format(path: Path | None) -> str:
    """Return the suffix of an image file's name, or "" for any other name. Refuse a format that we cannot write."""
    suffix = path.suffix[1:].lower() if path else ""
    if path and suffix in _NOT_WRITTEN:
        formats = ", ".join([*PEN_FORMATS, *CONVERTED_FORMATS])
        raise RsfError(f"pen: {path.name}: a picture cannot be written as {suffix}; the formats are {formats}")
    return suffix if suffix in PEN_FORMATS or suffix in CONVERTED_FORMATS else ""


def converted_png(png: bytes, suffix: str) -> bytes:
    """Convert a PNG image to another format. A movie keeps its frames, or is refused if the format has only one."""
    from PIL import Image, ImageSequence

    image, converted = Image.open(io.BytesIO(png)), io.BytesIO()
    name = Image.registered_extensions()[f".{suffix}"]
    options: dict[str, Any] = {key: image.info[key] for key in ("dpi", "duration", "loop") if key in image.info}
    first, *others = (frame.convert("RGB") for frame in ImageSequence.Iterator(image))
    if others and name not in ("GIF", "TIFF", "WEBP"):
        raise RsfError(f"a movie can be written as png, pdf, gif, tif or webp, not as {suffix}")
    options |= {"quality": 95} if name in ("JPEG", "WEBP") else {}  # the default blurs thin lines and labels
    first.save(converted, name, save_all=bool(others), append_images=others, **options)
    return converted.getvalue()


def in_format_of(path: Path, result: Any) -> Any:
    """Return a further output as the bytes of an image, if it is a picture and `path` names one, or else unchanged."""
    if not isinstance(result, Picture) or not (suffix := image_format(path)):
        return result
    image = our_program("pen").function(result, format=suffix if suffix in PEN_FORMATS else "png")
    return image if suffix in PEN_FORMATS else converted_png(image, suffix)
