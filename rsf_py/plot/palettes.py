"""The colours of a colour table, for what draws without matplotlib."""

from functools import cache

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.plot.colours import colour_table


@cache
def palette(name: str) -> Array:
    """Return 256 rows of red, green and blue bytes for a value of color=."""
    if (table := colour_table(name)) == "gray":  # the default, for which matplotlib need not be imported
        return np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)
    import matplotlib

    return matplotlib.colormaps[table](np.linspace(0, 1, 256), bytes=True)[:, :3]
