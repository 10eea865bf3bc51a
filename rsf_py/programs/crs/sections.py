"""What the CRS programs share: from their files to lines and attributes, and back."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.units import time_unit
from rsf_py.formats.text import number_text
from rsf_py.methods.crs.line import line_of_gathers, line_of_section, line_of_traces
from rsf_py.methods.crs.settings import (
    Aperture,
    Geometry,
    Guide,
    Limits,
)
from rsf_py.methods.processing.velocity import field_of_cube, field_of_pairs
from rsf_py.programs.definition.program import Parts, Values
from rsf_py.programs.headers.geometry import trace_positions

if TYPE_CHECKING:
    from rsf_py.methods.crs.operators import Attributes, Ranges
    from rsf_py.methods.crs.sweep import Sweep

_GUIDE_RATIOS = (0.2, 30)  # to v0, beyond which a guide must be in other units


class Searched(NamedTuple):
    """A section with its coherence.

    Attributes
    ----------
    coherence
        The semblance along the operators, from 0 to 1.
    """

    section: Cube
    coherence: Cube


def around_midpoints(axis: int) -> Parts:
    """Without xmax= the aperture comes from the data, so the halo is not known beforehand."""
    return Parts(axis, halo=lambda values: max(values["xmax"]) if "xmax" in values else None, result_axis=2)


def prestack(data: Cube, tfile: Cube | None, geometry: Geometry, aperture: Aperture) -> "Sweep":
    from rsf_py.methods.crs.sweep import Sweep

    if tfile is None:
        return Sweep(line_of_gathers(data, geometry), aperture)
    return Sweep(line_of_traces(data, trace_positions(data, tfile, geometry), geometry), aperture)


def poststack(section: Cube, aperture: Aperture) -> "Sweep":
    from rsf_py.methods.crs.sweep import Sweep

    return Sweep(line_of_section(section), aperture)


def check_guide(values: Values) -> None:
    if "guide" in values and "vguide" in values:
        raise RsfError("guide= and vguide= exclude one another")
    if "vtol" in values and not {"guide", "vguide"} & set(values):
        raise RsfError("vtol= needs a guide velocity, as guide= or vguide=")


def ranges_of(sweep: "Sweep", limits: Limits, file: Cube | None, guide: Guide) -> "Ranges":
    from rsf_py.methods.crs.operators import Ranges

    line, v0 = sweep.line, sweep.aperture.v0
    if file is None and not guide.vguide:
        return Ranges(sweep, limits)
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
    return Ranges(sweep, limits, field, guide.vtol)


_QUANTITIES = {  # label, and unit with {} for that of length
    "stack": ("", ""),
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


def as_cubes(sweep: "Sweep", **sections: Array) -> list[Cube]:
    line, cubes = sweep.line, []
    for name, values in sections.items():
        label, unit = _QUANTITIES[name]
        unit = unit.format(line.output.unit) if line.output.unit or "{}" not in unit else ""
        unit = unit.replace("/s", f"/{time_unit(line.time).symbol}")
        header = {key: text for key, text in (("label", label), ("unit", unit)) if text}
        axes = [line.time, line.output, Axis(len(values), 1, 1, "Dip")][: values.ndim]
        cubes.append(Cube(np.asarray(values, np.float32), axes, {**header, "fdom": number_text(sweep.frequency)}))
    return cubes


def as_sections(sweep: "Sweep", **given: Cube) -> list[Array]:
    """Input sections as dip × midpoint × time, checked to lie on the output's samples."""
    sections = []
    for name, cube in given.items():
        with about(f"{name}="):
            time, midpoints, dips = cube.with_rank(3).axes
            for number, (theirs, ours) in enumerate(((time, sweep.line.time), (midpoints, sweep.line.output)), 1):
                if not ours.samples_like(theirs):
                    raise RsfError(
                        f"its axis {number} has {theirs.n} samples from {theirs.o:g} to {theirs.last:g}, "
                        f"but the output's has {ours.n} from {ours.o:g} to {ours.last:g}"
                    )
            sections.append(cube.with_rank(3).floats())
            if dips.n != (1 if name == "q" else len(sections[0])):
                raise RsfError(f"it has n3={dips.n}, and must have {1 if name == 'q' else len(sections[0])}")
    return sections


def as_attributes(sweep: "Sweep", **given: Cube) -> "Attributes":
    from rsf_py.methods.crs.operators import Attributes

    return Attributes(*as_sections(sweep, **given))
