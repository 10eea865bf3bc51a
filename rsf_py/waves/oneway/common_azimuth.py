"""Common-azimuth migration (Biondi and Palacharla, 1996) is survey sinking with no cross-line offset.

Source and receiver rays are taken to lie in one plane, which gives the vertical wavenumber

    kz² = (√(k² − (kx − kh)² / 4) + √(k² − (kx + kh)² / 4))² − ky².

Where a layer's velocity varies sideways, a split-step screen at the source and at the receiver corrects the delays.
"""

import math
from functools import partial

import numpy as np
from scipy.fft import fftn, ifftn

from rsf_py._kernels.jit import kernel, leaf
from rsf_py.core.cube import Array, Axis
from rsf_py.core.progress import with_progress
from rsf_py.core.threads import map_threads, thread_count
from rsf_py.numerics import fourier
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.earth.medium import Medium

_PADDING = 1.5  # of each axis, since nothing absorbs at the sides
_GROUP_BYTES = 1 << 28  # of the frequencies that go down together
_F = np.float32
_TINY = _F(1e-25)  # fading would end in denormals, which are slow
_ONE, _TWO = np.uint64(1), np.uint64(2)


class CommonAzimuth:
    """This operator migrates common-azimuth data, and models them by the adjoint.

    The data have the axes frequency × y × x × half-offset, and the image depth × y × x × subsurface half-offset.
    """

    def __init__(self, medium: Medium, halves: Axis, offsets: Axis, frequencies: Array) -> None:
        across, along = medium.lateral
        self.medium, self.frequencies, self.sizes = medium, frequencies, (across.n, along.n, halves.n)
        # Energy passes through zero offset and goes on, so the offsets are padded as if they lay about zero.
        reach = 2 * max(np.abs(halves.values).max(), np.abs(offsets.values).max()) / abs(halves.d) + 1
        require_memory(
            _PADDING * reach * (24 * _PADDING**2 * across.n * along.n + 32 * offsets.n),
            "the wavefield at one frequency",
        )
        self.shape = tuple(fourier.next_fast_len(math.ceil(_PADDING * n)) for n in (across.n, along.n, reach))
        self.ky, self.kx, self.kh = (
            np.fft.fftfreq(n, axis.d).astype(_F) for n, axis in zip(self.shape, (across, along, halves), strict=True)
        )
        phases = np.exp(2j * np.pi * np.outer(self.kh, offsets.values - halves.o))
        self.to_offsets = (phases / len(self.kh)).astype(np.complex64)
        slowness = 1 / medium.velocity.astype(np.float64)
        self.slowness = np.moveaxis(slowness[..., :-1] + slowness[..., 1:], -1, 0) / 2
        self._y, self._x = (_unwrapped(size, n) for size, n in zip(self.shape, self.sizes[:2], strict=False))
        self._h = (halves.o + halves.d * _unwrapped(self.shape[2], halves.n)) / along.d

    def _groups(self) -> list[Array]:
        count = len(self.frequencies)
        return np.array_split(np.arange(count), min(count, -(-count * 8 * math.prod(self.shape) // _GROUP_BYTES)))

    def _shift(self, fields: Array, frequencies: Array, layer: int, sign: int) -> Array:
        """Phase-shift the fields through a layer at its mean slowness, and return their sum over frequency.

        The sign 1 goes back in time.
        """
        total, pairs = np.zeros(self.shape, np.complex64), fields.view(_F)
        k, step = (frequencies * self.slowness[layer].mean()).astype(_F), _F(sign * self.medium.depth.d)
        work = partial(shift, pairs, k, self.ky, self.kx, self.kh, step, total.view(_F), thread_count())
        map_threads(work, range(thread_count()), "")
        return total

    def _screen(self, fields: Array, frequencies: Array, layer: int, sign: int) -> bool:
        """Apply a layer's split-step correction in place, and tell whether its slowness varied enough to need one."""
        excess = self.slowness[layer] - self.slowness[layer].mean()
        if np.abs(excess).max() < 1e-6 * self.slowness[layer].max():
            return False
        cells = np.arange(self.sizes[1])
        both = [sum(np.interp(self._x[:, None] + side * self._h, cells, line) for side in (-1, 1)) for line in excess]
        delays = (np.array(both)[np.clip(self._y, 0, len(both) - 1)] * sign * self.medium.depth.d).astype(_F)
        for field, frequency in zip(fields, frequencies, strict=True):
            in_space = ifftn(field, axes=(0, 1, 2), workers=thread_count())
            delay(in_space.view(_F).ravel(), delays.ravel(), _F(frequency))
            field[:] = fftn(in_space, axes=(0, 1, 2), workers=thread_count())
        return True

    def migration_bytes(self) -> float:
        """Return the memory of `migrate`: the image, a group of fields, and their sum."""
        image = 4.0 * self.medium.depth.n * math.prod(self.sizes[:2]) * self.to_offsets.shape[1]
        return image + 8.0 * (len(self._groups()[0]) + 1) * math.prod(self.shape)

    def migrate(self, data: Array) -> Array:
        (ny, nx, _), depths = self.sizes, self.medium.depth.n
        image, groups = np.zeros((depths, ny, nx, self.to_offsets.shape[1]), _F), self._groups()
        steps, fields = [(group, depth) for group in groups for depth in range(depths)], np.empty(0, np.complex64)
        for group, depth in with_progress(steps, len(steps), "migration"):
            if depth:
                total = self._shift(fields, self.frequencies[group], depth - 1, 1)
            else:
                fields = fftn(data[group], self.shape, axes=(1, 2, 3), workers=thread_count())
            if not depth or self._screen(fields, self.frequencies[group], depth - 1, 1):
                total = fields.sum(axis=0)
            gathers = (total.reshape(-1, self.shape[2]) @ self.to_offsets).reshape(*self.shape[:2], -1)
            image[depth] += ifftn(gathers, axes=(0, 1), workers=thread_count())[:ny, :nx].real
        return image

    def model(self, image: Array) -> Array:
        """Apply the adjoint of `migrate`."""
        fields = np.zeros((len(self.frequencies), *self.shape), np.complex64)
        for depth in reversed(range(len(image))):
            fields += fftn(image[depth], self.shape[:2], axes=(0, 1)) @ self.to_offsets.conj().T
            if depth:
                self._screen(fields, self.frequencies, depth - 1, -1)
                self._shift(fields, self.frequencies, depth - 1, -1)
        return ifftn(fields, axes=(1, 2, 3))[:, *map(slice, self.sizes)] * self.shape[2]


def _unwrapped(size: int, count: int) -> Array:
    """Return the sample positions of a periodic axis, with half of the padding before the first of `count` samples."""
    cells = np.arange(size)
    return np.where(cells < (size + count) // 2, cells, cells - size)


@kernel
def shift(
    fields: Array, k: Array, ky: Array, kx: Array, kh: Array, step: np.float32, total: Array, parts: int, part: int
) -> None:
    """Phase-shift one thread's part of the fields, frequency × ky × kx × kh, and add them to `total`.

    Evanescent waves are dropped.
    """
    in_line = np.empty(len(kh), _F)
    for x in range(part, len(kx), parts):
        for f in range(len(k)):
            largest, fading = _F(0), _F(25) / (k[f] * k[f])
            for h in range(len(kh)):
                source, receiver = k[f] ** 2 - (kx[x] - kh[h]) ** 2 / _F(4), k[f] ** 2 - (kx[x] + kh[h]) ** 2 / _F(4)
                in_line[h] = (np.sqrt(source) + np.sqrt(receiver)) ** 2 if min(source, receiver) > 0 else 0
                largest = max(largest, in_line[h])
            for y in range(len(ky)):
                if ky[y] * ky[y] >= largest:
                    fields[f, y, x, :] = 0
                else:
                    _shift_offsets(fields[f, y, x], in_line, ky[y] * ky[y], fading, step, total[y, x])


@leaf
def turn(turns: float) -> tuple[float, float]:
    """Return the cosine and sine of 2π × turns. A call to the C library here would take longer than the FFTs."""
    half = _F(math.pi) * (turns - np.rint(turns))
    s = half * half
    sine = half * (
        _F(1)
        + s * (_F(-1 / 6) + s * (_F(1 / 120) + s * (_F(-1 / 5040) + s * (_F(1 / 362880) + s * _F(-1 / 40553000)))))
    )
    cosine = _F(1) + s * (
        _F(-1 / 2)
        + s * (_F(1 / 24) + s * (_F(-1 / 720) + s * (_F(1 / 40320) + s * (_F(-1 / 3628800) + s * _F(1 / 485500000)))))
    )
    return cosine * cosine - sine * sine, _F(2) * sine * cosine


@leaf
def _shift_offsets(
    field: Array, in_line: Array, across: np.float32, fading: np.float32, step: np.float32, sums: Array
) -> None:
    for h in range(np.uint64(len(in_line))):
        square = in_line[h] - across
        cosine, sine = turn(step * np.sqrt(abs(square)))
        # Waves fade as they near the horizontal, which keeps the result a continuous function of the rounding.
        size = square * fading
        size = _F(1) if size > _F(1) else size
        size = _F(0) if size < _F(0) else size
        a, b = field[_TWO * h] * size, field[_TWO * h + _ONE] * size
        a, b = _F(0) if abs(a) < _TINY else a, _F(0) if abs(b) < _TINY else b
        field[_TWO * h], field[_TWO * h + _ONE] = a * cosine - b * sine, a * sine + b * cosine
    for h in range(np.uint64(len(field))):
        sums[h] += field[h]


@kernel
def delay(field: Array, delays: Array, frequency: np.float32) -> None:
    """Multiply a field, stored as pairs of floats, by exp(2πi × frequency × delays)."""
    for k in range(np.uint64(len(delays))):
        cosine, sine = turn(frequency * delays[k])
        a, b = field[_TWO * k], field[_TWO * k + _ONE]
        field[_TWO * k], field[_TWO * k + _ONE] = a * cosine - b * sine, a * sine + b * cosine
