"""Tell whether two machines' files are the same, wherever their samples lie, or differ only by rounding."""

import hashlib
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import release_pages
from rsf_py.core.errors import RsfError
from rsf_py.formats import rsf
from rsf_py.formats.datapath import portable

ROUNDING = 1e-5  # of the norm: about a hundred roundings in single precision
_SUMS, _BLOCK = 8, 1 << 14
_LAST_IN = re.compile(rb'(?<!\S)in=("[^"\n]*"|\S+)\s*\Z')


class Sketch(NamedTuple):
    """Sums of the samples with random signs. Their changes estimate the norm of the samples' change."""

    header: str
    norm: float
    sums: list[float]

    def is_near(self, other: "Sketch") -> bool:
        if self.header != other.header or len(self.sums) != len(other.sums):
            return False
        return math.dist(self.sums, other.sums) / math.sqrt(_SUMS) <= ROUNDING * min(self.norm, other.norm)


def placeless(header: Path) -> bytes:
    """Return a header without the `in=` that ends it."""
    return _LAST_IN.sub(b"", portable(header.read_bytes())).rstrip()


def sketch_of(path: Path) -> Sketch | None:
    """Return a file's sketch, or None unless it is an RSF file of finite real or complex samples."""
    with suppress(RsfError):
        cube = rsf.read(path)
        if cube.data.dtype.kind not in "fc":
            return None
        random, flat = np.random.default_rng(0), cube.data.reshape(-1)
        flat = flat.view(flat.real.dtype)
        signs, sums, energy = random.choice([-1.0, 1.0], (_SUMS, _BLOCK)), np.zeros(_SUMS), 0.0
        with np.errstate(all="ignore"):
            for start in range(0, flat.size, _BLOCK):
                block = np.asarray(flat[start : start + _BLOCK], float)
                # With a new weight for each block, changes in two of them do not cancel. einsum starts no threads.
                sums += random.standard_normal(_SUMS) * np.einsum("ij,j", signs[:, : block.size], block)
                energy += np.einsum("i,i", block, block)
                if not start % (256 * _BLOCK):
                    release_pages(cube.data)
        header = repr((cube.axes, sorted(cube.header.items()), cube.data.dtype.str))
        if np.isfinite(energy):
            return Sketch(hashlib.sha256(header.encode()).hexdigest(), float(np.sqrt(energy)), sums.tolist())
    return None
