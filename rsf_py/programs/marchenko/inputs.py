"""What the Marchenko programs require of their input."""

import numpy as np

from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.units import units_differ


def survey_of(cube: Cube, name: str) -> Cube:
    with about(name):
        whole = cube.with_rank(3)
        if np.iscomplexobj(whole.data) or whole.axes[0].d <= 0 or whole.axes[0].n < 4 or not whole.axes[1].d:
            raise RsfError("it must be real, with time on axis 1 and a step on axis 2")
        if whole.axes[1].label == "Offset":
            raise RsfError("axis 2 must hold positions, not offsets")
    return whole


def require_same_axis(ours: Axis, name: str, theirs: Axis, other: str) -> None:
    if ours.n != theirs.n or (ours.n > 1 and not ours.samples_like(theirs)):
        one, two = (f"{axis.n} from {axis.o:g} in steps of {axis.d:g}" for axis in (ours, theirs))
        raise RsfError(f"{name} ({one}) must be {other} ({two})")
    if units_differ(ours.unit, theirs.unit):
        raise RsfError(f"{name} are in {ours.unit}, and {other} in {theirs.unit}")


def response_of(cube: Cube) -> Cube:
    """The input, as a survey whose sources lie at its receivers."""
    response = survey_of(cube, "the input")
    require_same_axis(response.axes[2], "the sources of the input", response.axes[1], "its receivers")
    return response


def peak_frequency(response: Cube, freq: float | None) -> float:
    """The given one, or that of a Ricker wavelet within the input's band."""
    from rsf_py.methods.marchenko.windows import peak_frequency_for
    from rsf_py.waves.wavelets import require_unaliased_ricker

    with about("freq=" if freq else "the input"):
        frequency = freq or peak_frequency_for(response.data, response.axes[0])
        require_unaliased_ricker(frequency, response.axes[0].d)
    return frequency
