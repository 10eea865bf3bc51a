"""This module shows a cube in a notebook."""

import base64
import html
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

_PIXELS = 400


def cube_html(samples: Any, axes: Sequence[Any]) -> str:
    """Return a table of a cube's axes, and a small picture of its first panel."""
    rows = [("Axis", "n", "o", "d", "Label", "Unit")]
    rows += [
        (str(k), str(axis.n), f"{axis.o:g}", f"{axis.d:g}", axis.label, axis.unit) for k, axis in enumerate(axes, 1)
    ]
    cells = "".join("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><caption>Cube of {samples.dtype}</caption>{cells}</table>{_thumbnail(samples)}"


def _thumbnail(samples: Any) -> str:
    from PIL import Image

    panel = np.atleast_2d(samples[(0,) * (samples.ndim - 2)])
    panel = panel[tuple(slice(None, None, -(-n // _PIXELS)) for n in panel.shape)]
    values = np.nan_to_num((np.abs(panel) if np.iscomplexobj(panel) else panel).astype(float), posinf=0, neginf=0)
    low, high = np.percentile(values, [1, 99])
    low, high = (values.min(), values.max()) if low == high else (low, high)
    low, high = (min(low, -high), max(high, -low)) if low < 0 < high else (low, high)
    greys = np.clip(255 * (values - low) / (high - low or 1), 0, 255).astype(np.uint8)
    file = io.BytesIO()
    Image.fromarray(greys.T).resize((_PIXELS, 3 * _PIXELS // 4), Image.Resampling.NEAREST).save(file, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return f'<img alt="The first panel, with axis 1 downwards" src="{source}">'
