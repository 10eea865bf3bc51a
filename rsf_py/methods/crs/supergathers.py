"""Regular prestack gathers, by partial stacks along the operators (Baykulov and Gajewski, 2009)."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Array, Axis
from rsf_py.methods.crs.line import Line
from rsf_py.methods.crs.operators import Attributes
from rsf_py.methods.crs.semblance import Gather, Nearby
from rsf_py.methods.crs.settings import Supergathers
from rsf_py.methods.crs.stacking import fresnel_radii
from rsf_py.methods.crs.sums import SINC, partial_stack
from rsf_py.methods.crs.sweep import Sweep

_WIDTH = 1.5  # of a partial stack, in the steps between the offsets of a CMP gather
_FAINT = 1e-3  # the strength of an operator that has no coherence


def offset_axis(line: Line, settings: Supergathers) -> Axis:
    """By default a cube's own offsets, or else all that the traces span, as finely as in a shot gather."""
    natural = line.offsets or Axis(1, 0.0, line.spacing)
    step = settings.dh or natural.d
    first = settings.oh if settings.oh is not None else natural.o if line.offsets else line.half_offsets.min()
    count = settings.nh or max(round((line.half_offsets.max() - first) / step), 0) + 1
    return Axis(count, float(first), step, "Half-offset", line.output.unit)


def offset_step(line: Line) -> float:
    """The usual step between the half-offsets of one CMP gather."""
    bins = np.rint((line.midpoints - line.midpoints[0]) / line.spacing)
    order = np.lexsort((line.half_offsets, bins))
    steps = np.diff(line.half_offsets[order])[np.diff(bins[order]) == 0]
    steps = steps[steps > 0.1 * line.spacing]  # the two sides of a split spread have the same offsets
    return float(np.median(steps)) if steps.size else line.spacing


def supergathers(
    sweep: Sweep, attributes: Attributes, coherence: Array, offsets: Axis, settings: Supergathers
) -> Array:
    """As midpoint × half-offset × time. Where operators cross, the one of the higher `coherence` wins."""
    line = sweep.line
    width = settings.hwidth or _WIDTH * offset_step(line)
    result = np.zeros((line.output.n, offsets.n, line.time.n), np.float32)

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        operators, strengths = np.empty((len(coherence), line.time.n, 4)), np.empty((len(coherence), line.time.n))
        for dip, own in enumerate(operators):
            present, own[:, :3] = attributes.operators(sweep, dip, midpoint)
            own[:, 3] = fresnel_radii(sweep, own, settings.fresnel)
            strengths[dip] = (present & (own[:, 2] > 0)) * (coherence[dip, midpoint] + _FAINT)
        if not strengths.any():
            return
        usual_radius = np.median(operators[..., 3][strengths > 0])
        close = nearby.h[np.abs(nearby.x) <= max(usual_radius / 2, np.abs(nearby.x).min())]
        for trace, offset in zip(result[midpoint], np.abs(offsets.values), strict=True):
            reach = width + float(np.abs(close - offset).min())  # it reaches across a gap in the offsets
            trace[:] = partial_stack(gather, nearby, SINC, operators, strengths, offset, reach) / line.gain

    every_offset = replace(sweep.aperture, hmax=(2 * float(line.half_offsets.max()) + line.spacing,), htimes=())
    replace(sweep, aperture=every_offset).over_apertures(at_midpoint, "supergathers")
    return result
