"""A 2-D line as a list of traces, each with its own midpoint and half-offset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube, release_pages
from rsf_py.core.errors import NotReal, RsfError, warn
from rsf_py.core.units import units_differ
from rsf_py.geometry.places import binned_along, placed
from rsf_py.geometry.positions import Positions
from rsf_py.methods.crs.settings.aperture import Geometry
from rsf_py.methods.processing.crs_record import noted_frequency
from rsf_py.numerics.spectra import dominant_frequency

_SPECTRUM_TRACES = 256


@dataclass(frozen=True, eq=False)
class Line:
    """A line holds traces with their positions, and the midpoints at which a result is wanted.

    `rows`, `midpoints` and `half_offsets` are sorted by midpoint. `samples` keep their order, and may be on disk.
    """

    samples: Array
    time: Axis
    rows: Array
    midpoints: Array
    half_offsets: Array  # without sign: by reciprocity the traveltime does not depend on it
    output: Axis
    header: Mapping[str, str]
    spacing: float  # between the midpoints of the data, which those of the output need not follow
    offsets: Axis | None = None  # the half-offsets of a cube of gathers

    @cached_property
    def frequency(self) -> float:
        """Return the dominant frequency. A stack carries that of its gathers, so all stages choose alike."""
        return noted_frequency(self.header) or dominant_frequency(self._sample_traces, self.time.d)

    @cached_property
    def gain(self) -> float:
        """Return a power of two that brings the samples near 1, so that their squares fit float32 in any unit."""
        return float(2.0 ** -np.clip(np.frexp(np.abs(self._sample_traces).max())[1], -120, 120))

    def autocorrelation(self, lags: int) -> Array:
        """Return the mean autocorrelation of some traces, each of equal weight. It is 1 at the lag zero."""
        traces, length = self._sample_traces * self.gain, self.time.n
        products = np.array([np.sum(traces[:, lag:] * traces[:, : max(length - lag, 0)], 1) for lag in range(lags)])
        live = products[0] > 0
        return (products[:, live] / products[0, live]).mean(axis=1) if live.any() else np.ones(lags)

    @cached_property
    def _sample_traces(self) -> Array:
        chosen = self.rows[np.unique(np.linspace(0, len(self.rows) - 1, _SPECTRUM_TRACES).astype(int))]
        traces = np.empty((len(chosen), self.time.n))
        for trace, row in zip(traces, chosen, strict=True):
            trace[:] = self.samples[row]
            release_pages(self.samples)  # the system may map megabytes for each
        return np.nan_to_num(traces, posinf=0, neginf=0)


def line_of(data: Cube, midpoints: Array, half_offsets: Array, live: Array, natural: Axis, geometry: Geometry) -> Line:
    """Make a line of the `live` traces. `natural` is the midpoint axis that the data suggest."""
    time = data.axes[0]
    if np.iscomplexobj(data.data):
        raise NotReal()
    if time.d <= 0 or time.n < 8 or time.last <= 0:
        raise RsfError(
            "axis 1 must be time, with at least 8 samples and some after zero, not "
            f"n1={time.n} d1={time.d:g} o1={time.o:g}"
        )
    rows = np.flatnonzero(live)
    rows = rows[np.lexsort((half_offsets[rows], midpoints[rows]))]
    output = geometry.axis(natural)
    samples = data.data.reshape(-1, time.n)
    return Line(samples, time, rows, midpoints[rows], np.abs(half_offsets[rows]), output, data.header, natural.d)


def line_of_traces(data: Cube, positions: Positions, geometry: Geometry) -> Line:
    if geometry.half is not None:
        raise RsfError("half= is about axis 2 of a cube of gathers; with tfile= the headers give the offsets")
    natural = geometry.natural_axis(positions)
    midpoints, half_offsets = map(positions.for_all_traces, (positions.midpoints, positions.distances / 2))
    data = placed(data, binned_along(positions, geometry.axis(natural)), data)
    return line_of(data, midpoints, half_offsets, positions.live, natural, geometry)


def line_of_gathers(data: Cube, geometry: Geometry) -> Line:
    """Make a line from a cube of time × half-offset × midpoint."""
    _, offsets, midpoints = data.with_rank(3).axes
    if offsets.label == "Trace":
        raise RsfError("the input is a list of traces: give their headers as tfile=")
    geometry.require_unset()
    for number, axis in ((2, offsets), (3, midpoints)):
        if axis.n > 1 and not axis.d:
            raise RsfError(f"the input has d{number}=0; set it with put")
    if units_differ(offsets.unit, midpoints.unit):
        raise RsfError(
            f"the half-offsets are in {offsets.unit} and the midpoints in {midpoints.unit}; give both one unit"
        )
    if geometry.half is None and offsets.n > 1 and "offset" in (label := offsets.label.lower()) and "half" not in label:
        warn(
            f'axis 2 is labelled "{offsets.label}", and is taken as the half-offset. Give half=n if it is the whole '
            "distance from source to receiver, and half=y if not"
        )
    if midpoints.n > 1 and midpoints.label.lower().startswith(("shot", "source")):
        warn(f'axis 3 is labelled "{midpoints.label}", and is taken as the midpoint; shot gathers need tfile=')
    if geometry.half is False:
        offsets = replace(offsets, o=offsets.o / 2, d=offsets.d / 2)
    x, h = (grid.ravel() for grid in np.meshgrid(midpoints.values, offsets.values, indexing="ij"))
    line = line_of(data, x, h, np.ones(len(x), bool), _rising(midpoints), geometry)
    return replace(line, offsets=offsets if offsets.o >= 0 and offsets.d > 0 else None)


def line_of_section(section: Cube) -> Line:
    """Make a line from a zero-offset section, time × midpoint."""
    midpoints = section.with_rank(2).axes[1]
    if midpoints.d <= 0:
        raise RsfError(f"the section's midpoints must rise, but it has d2={midpoints.d:g}")
    return line_of(section, midpoints.values, np.zeros(midpoints.n), np.ones(midpoints.n, bool), midpoints, Geometry())


def _rising(axis: Axis) -> Axis:
    return replace(axis, o=min(axis.o, axis.last), d=abs(axis.d) or 1.0, label=axis.label or "Midpoint")
