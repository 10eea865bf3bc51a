"""Conversion of cubes to the grids and arrays that the CRS stages work on, and of their results back to cubes."""

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.place_keys import keys_in
from rsf_py.core.units import time_unit
from rsf_py.formats.text import number_text
from rsf_py.geometry.headers import trace_positions
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.line import line_of_gathers, line_of_section, line_of_traces
from rsf_py.methods.crs.operators import AttributeArrays, Ranges
from rsf_py.methods.crs.settings.aperture import Aperture, Geometry
from rsf_py.methods.crs.settings.limits import Guide, Limits
from rsf_py.methods.processing.crs_record import OUTPUT_KEY, SearchRecord
from rsf_py.waves.earth.time_velocity import field_of_cube, field_of_pairs

_GUIDE_RATIOS = (0.2, 30)  # to v0, beyond which a guide must be in other units


def prestack_grid(data: Cube, tfile: Cube | None, geometry: Geometry, aperture: Aperture) -> ZeroOffsetGrid:
    if tfile is None:
        return ZeroOffsetGrid(line_of_gathers(data, geometry), aperture)
    return ZeroOffsetGrid(line_of_traces(data, trace_positions(data, tfile, geometry), geometry), aperture)


def poststack_grid(section: Cube, aperture: Aperture) -> ZeroOffsetGrid:
    return ZeroOffsetGrid(line_of_section(section), aperture)


def ranges_of(grid: ZeroOffsetGrid, limits: Limits, file: Cube | None, guide: Guide) -> Ranges:
    """Return the ranges of the attributes, around a guide velocity from a cube or from pairs if there is one."""
    line, v0 = grid.line, grid.aperture.v0
    if file is None and not guide.vguide:
        return Ranges(grid, limits)
    with about("vguide=" if file is None else "guide="):
        if file is None:
            field = field_of_pairs(guide.tguide, guide.vguide, line.time)
        else:
            field = field_of_cube(file, line.time, (line.midpoints[0], line.midpoints[-1]))
        slowest, fastest = field.values.min(), field.values.max()
        if slowest < _GUIDE_RATIOS[0] * v0 or fastest > _GUIDE_RATIOS[1] * v0:
            raise RsfError(f"it runs from {slowest:g} to {fastest:g}; is it in the same unit as v0={v0:g}?")
    if limits.vmin and limits.vmax:
        limits.velocities(v0)
    return Ranges(grid, limits, field, guide.vtol)


_QUANTITIES = {  # label, and unit with {} for that of length
    "stack": ("", ""),
    "diffractions": ("", ""),
    "coherence": ("Semblance", ""),
    "vsmooth": ("Stacking velocity", "{}/s"),
    "vmig": ("Migration velocity", "{}/s"),
    "angle": ("Emergence angle", "°"),
    "q": ("q", "1/{}"),
    "kn": ("K_N", "1/{}"),
    "knip": ("K_NIP", "1/{}"),
    "rn": ("R_N", "{}"),
    "rnip": ("R_NIP", "{}"),
    "velocity": ("Stacking velocity", "{}/s"),
    "evaluations": ("Evaluations", ""),
}


def frequency_header(grid: ZeroOffsetGrid) -> dict[str, str]:
    """Return the header keys that pass the dominant frequency and the line's place on to later stages."""
    return {"fdom": number_text(grid.frequency), **keys_in(grid.line.header)}


def _record_of(grid: ZeroOffsetGrid) -> SearchRecord:
    """Times that were spread over the record are written out, since the output may be windowed."""
    given, line = grid.aperture, grid.line
    htimes, xtimes = (
        tuple(times or np.linspace(line.time.o, line.time.last, len(sizes))) if len(sizes) > 1 else ()
        for sizes, times in ((given.hmax, given.htimes), (given.xmax, given.xtimes))
    )
    longest = 2 * float(line.half_offsets.max())
    return SearchRecord(given.v0, given.window or 0, longest, given.hmax, htimes, given.xmax, xtimes, line.output.unit)


def header_of(grid: ZeroOffsetGrid, quantity: str) -> dict[str, str]:
    """Return the header of an output, with the label and the unit of its quantity."""
    (label, unit), line = _QUANTITIES[quantity], grid.line
    unit = unit.format(line.output.unit) if line.output.unit or "{}" not in unit else ""
    unit = unit.replace("/s", f"/{time_unit(line.time).symbol}")
    return {key: text for key, text in (("label", label), ("unit", unit)) if text} | frequency_header(grid)


def as_cubes(grid: ZeroOffsetGrid, **sections: Array) -> list[Cube]:
    """Give each array the axes of the grid, and the label and unit of the quantity that its keyword names."""
    line, cubes = grid.line, []
    for name, values in sections.items():
        header = header_of(grid, name) | {OUTPUT_KEY: name} | _record_of(grid).header()
        axes = [line.time, line.output, Axis(len(values), 1, 1, "Dip")][: values.ndim]
        cubes.append(Cube(np.asarray(values, np.float32), axes, header))
    return cubes


def as_sections(grid: ZeroOffsetGrid, **given: Cube) -> list[Array]:
    """Return input sections as dip × midpoint × time, after checking that they lie on the output's samples."""
    sections = []
    for name, cube in given.items():
        with about(f"{name}="):
            time, midpoints, dips = cube.with_rank(3).axes
            for number, (axis, expected) in enumerate(((time, grid.line.time), (midpoints, grid.line.output)), 1):
                if not expected.samples_like(axis):
                    raise RsfError(
                        f"its axis {number} has {axis.n} samples from {axis.o:g} to {axis.last:g}, "
                        f"but the output's has {expected.n} from {expected.o:g} to {expected.last:g}"
                    )
            sections.append(cube.with_rank(3).floats())
            if dips.n != (1 if name == "q" else len(sections[0])):
                raise RsfError(f"it has n3={dips.n}, and must have {1 if name == 'q' else len(sections[0])}")
    return sections


def as_attributes(grid: ZeroOffsetGrid, **given: Cube) -> AttributeArrays:
    return AttributeArrays(*as_sections(grid, **given))
