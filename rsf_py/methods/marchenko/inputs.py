"""Checks on the cubes that the Marchenko methods take."""

from typing import Annotated

import numpy as np

from rsf_py.core.bounds import Bounds
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError, about
from rsf_py.core.units import units_differ

EdgeTaper = Annotated[float, Bounds(at_least=0, at_most=0.5)]  # the share of the receivers at either end


def checked_survey(cube: Cube, name: str) -> Cube:
    """Return the cube with three axes, of which the first is time and the second holds positions."""
    with about(name):
        whole = cube.with_rank(3)
        if np.iscomplexobj(whole.data) or whole.axes[0].d <= 0 or whole.axes[0].n < 4 or not whole.axes[1].d:
            raise RsfError("it must be real, with time on axis 1 and a step on axis 2")
        if whole.axes[1].label == "Offset":
            raise RsfError("axis 2 must hold positions, not offsets")
    return whole


def require_same_axis(axis: Axis, name: str, expected: Axis, expected_name: str) -> None:
    if axis.n != expected.n or (axis.n > 1 and not axis.samples_like(expected)):
        one, two = (f"{line.n} from {line.o:g} in steps of {line.d:g}" for line in (axis, expected))
        raise RsfError(f"{name} ({one}) must be {expected_name} ({two})")
    if units_differ(axis.unit, expected.unit):
        raise RsfError(f"{name} are in {axis.unit}, and {expected_name} in {expected.unit}")


def checked_response(cube: Cube) -> Cube:
    """Return the input as a survey, and require its sources to lie at its receivers."""
    response = checked_survey(cube, "the input")
    require_same_axis(response.axes[2], "the sources of the input", response.axes[1], "its receivers")
    return response


def peak_frequency(response: Cube, freq: float | None) -> float:
    """Return `freq`, or else the peak frequency of a Ricker wavelet that lies within the input's band."""
    from rsf_py.methods.marchenko.windows import peak_frequency_for
    from rsf_py.waves.wavelets import require_unaliased_ricker

    with about("freq=" if freq else "the input"):
        frequency = freq or peak_frequency_for(response.data, response.axes[0])
        require_unaliased_ricker(frequency, response.axes[0].d)
    return frequency


def require_velocity(domain: str, causal: bool, is_given: bool) -> None:
    """Require v= for a deconvolution that has the causal mute."""
    if domain == "time" and causal and not is_given:
        raise RsfError("v= is required: the velocity at the focal points. With causal=n it is not")
