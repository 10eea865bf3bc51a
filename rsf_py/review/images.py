"""Small copies of figures, and a locked figure beside a new one."""

import io

from PIL import Image, ImageDraw, ImageFont

LARGEST_BYTES = 150_000
_WIDEST = 1400  # pixels


def compact(png: bytes) -> bytes:
    """The largest copy that fits in LARGEST_BYTES. Noise compresses badly, so it gets fewer shades first."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    width = min(image.width, _WIDEST)
    while True:
        smaller = image.resize((width, max(1, round(image.height * width / image.width))), Image.Resampling.LANCZOS)
        for colours in (128, 48):
            # This method keeps the rare colours of thin lines, which one that follows the counts would lose.
            packed = _encoded(smaller.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=0, dither=Image.Dither.NONE))
            if len(packed) <= LARGEST_BYTES:
                return packed
        width = int(width * min(0.92, (LARGEST_BYTES / len(packed)) ** 0.5))


def side_by_side(locked: bytes, new: bytes) -> bytes:
    width, heading = 900, 44
    images = [Image.open(io.BytesIO(png)).convert("RGB") for png in (locked, new)]
    images = [
        image.resize((width, round(image.height * width / image.width)), Image.Resampling.LANCZOS) for image in images
    ]
    sheet = Image.new("RGB", (2 * width, heading + max(image.height for image in images)), "white")
    for left, name, image in zip((0, width), ("Locked", "New"), images, strict=True):
        sheet.paste(image, (left, heading))
        ImageDraw.Draw(sheet).text((left + width // 2 - 30, 8), name, "black", ImageFont.load_default(26))
    return _encoded(sheet)


def _encoded(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=9)
    return file.getvalue()
