"""Regular prestack gathers, by partial stacks along the operators (Baykulov and Gajewski, 2009)."""

from dataclasses import replace

import numpy as np

from rsf_py.core.cube import Axis, Cube
from rsf_py.methods.crs.cubes import frequency_header
from rsf_py.methods.crs.doubts import warn_if_mostly_noise
from rsf_py.methods.crs.fading import fade_of
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.line import Line
from rsf_py.methods.crs.operators import AttributeArrays
from rsf_py.methods.crs.semblance import Gather, Nearby
from rsf_py.methods.crs.settings.stacking import Supergathers
from rsf_py.methods.crs.stacking import fresnel_radii, mean_stack
from rsf_py.methods.crs.sums import SINC, partial_stack
from rsf_py.numerics.memory import require_room

_WIDTH = 1.5  # of a partial stack, in the steps between the offsets of a CMP gather
_FAINT = 1e-3  # the strength of an operator that has no coherence


def offset_axis(line: Line, settings: Supergathers) -> Axis:
    """Return the output's half-offsets: by default a cube's, or else the traces' span, as finely as in a shot."""
    natural = line.offsets or Axis(1, 0.0, line.spacing)
    step = settings.dh or natural.d
    first = settings.oh if settings.oh is not None else natural.o if line.offsets else line.half_offsets.min()
    count = settings.nh or max(round((line.half_offsets.max() - first) / step), 0) + 1
    return Axis(count, float(first), step, "Half-offset", line.output.unit)


def offset_step(line: Line) -> float:
    """Return the usual step between the half-offsets of one CMP gather."""
    bins = np.rint((line.midpoints - line.midpoints[0]) / line.spacing)
    order = np.lexsort((line.half_offsets, bins))
    steps = np.diff(line.half_offsets[order])[np.diff(bins[order]) == 0]
    steps = steps[steps > 0.1 * line.spacing]  # the two sides of a split spread have the same offsets
    return float(np.median(steps)) if steps.size else line.spacing


def make_supergathers(grid: ZeroOffsetGrid, attributes: AttributeArrays, settings: Supergathers) -> Cube:
    """Return supergathers as time × half-offset × midpoint. Where operators cross, the more coherent one is used."""
    line, offsets = grid.line, offset_axis(grid.line, settings)
    require_room([line.time, offsets, line.output], 4)
    measured = mean_stack(grid, attributes, "coherence")
    warn_if_mostly_noise(fade_of(grid, measured, smoothed=True), "what the gathers hold")
    coherence = measured.coherence
    width = settings.hwidth or _WIDTH * offset_step(line)
    result = np.zeros((line.output.n, offsets.n, line.time.n), np.float32)

    def at_midpoint(midpoint: int, gather: Gather, nearby: Nearby) -> None:
        operators, strengths = np.empty((len(coherence), line.time.n, 4)), np.empty((len(coherence), line.time.n))
        for dip, of_dip in enumerate(operators):
            present, of_dip[:, :3] = attributes.operators(grid, dip, midpoint)
            of_dip[:, 3] = fresnel_radii(grid, of_dip, settings.fresnel)
            strengths[dip] = (present & (of_dip[:, 2] > 0)) * (coherence[dip, midpoint] + _FAINT)
        if not strengths.any():
            return
        usual_radius = np.median(operators[..., 3][strengths > 0])
        close = nearby.h[np.abs(nearby.x) <= max(usual_radius / 2, np.abs(nearby.x).min())]
        for trace, offset in zip(result[midpoint], np.abs(offsets.values), strict=True):
            reach = width + float(np.abs(close - offset).min())  # it reaches across a gap in the offsets
            trace[:] = partial_stack(gather, nearby, SINC, operators, strengths, offset, reach) / line.gain

    every_offset = replace(grid.aperture, hmax=(2 * float(line.half_offsets.max()) + line.spacing,), htimes=())
    replace(grid, aperture=every_offset).over_apertures(at_midpoint, "supergathers")
    return Cube(result, [line.time, offsets, line.output], frequency_header(grid))
