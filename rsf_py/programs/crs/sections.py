"""The result type and the halo that several CRS programs share."""

from typing import NamedTuple

from rsf_py.core.conditions import only_with
from rsf_py.core.cube import Cube
from rsf_py.programs.definition.program import Parts

# `fresnel=0 livefold=n` is how people ask for the textbook stack, whether or not they want its coherence too.
LIVEFOLD_NEEDS_COHERENCE = only_with("livefold", "coherence=", unless=lambda setting: not setting["fresnel"])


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
    """Let a line be split by midpoint, with a halo of xmax=. Without xmax= the halo is not known beforehand."""
    return Parts(axis, halo=lambda values: max(values["xmax"]) if "xmax" in values else None, result_axis=2)
