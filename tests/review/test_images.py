import io

import numpy as np
from PIL import Image

from rsf_py.review.images import compact


def test_a_compact_copy_keeps_greys_grey_and_thin_lines_their_colour():
    pixels = np.full((200, 512, 3), 255, np.uint8)
    pixels[:80] = (np.arange(512) // 2)[:, None]
    pixels[80:160] = np.stack([np.arange(512) // 2, np.full(512, 90), 255 - np.arange(512) // 2], axis=1)
    pixels[180, :20] = (0, 158, 115)
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    copy = np.asarray(Image.open(io.BytesIO(compact(png.getvalue()))).convert("RGB")).astype(int)
    assert not np.ptp(copy[:80], axis=2).any()
    assert np.abs(copy - pixels).max() < 20
