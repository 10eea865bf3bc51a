"""The last stage of CRS: the stack along the operators, faded where they fit only noise."""

from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.methods.crs.doubts import warn_if_mostly_noise
from rsf_py.methods.crs.fading import Fade, fade_of
from rsf_py.methods.crs.grid import ZeroOffsetGrid
from rsf_py.methods.crs.operators import AttributeArrays
from rsf_py.methods.crs.settings.stacking import Stacking
from rsf_py.methods.crs.stacking import MeanStack, fresnel_stack, mean_stack


class FinalStack(NamedTuple):
    """A stack as midpoint × time, with the mean stack and the fade if those were computed on the way."""

    samples: Array
    measured: MeanStack | None
    fade: Fade | None


def final_stack(
    grid: ZeroOffsetGrid,
    attributes: AttributeArrays,
    settings: Stacking,
    *,
    smoothed: bool,
    fades: bool,
    measures: bool,
    widened: tuple[ZeroOffsetGrid, slice] | None = None,
) -> FinalStack:
    """Stack along the operators. With `measures`, their coherence is computed even if the stack does not need it.

    For a part of a line, the attributes lie on a `widened` grid, which comes with the place of `grid` in it.
    """
    wider, inner = widened or (grid, slice(None))
    terms = [term[inner] for term in fresnel_stack(wider, attributes, settings)] if settings.fresnel else []
    if terms and not (fades or measures):
        return FinalStack(np.add.reduce(terms), None, None)
    measured = mean_stack(grid, attributes.only(inner), "coherence" if terms else "CRS stack")
    terms, fade = terms or [measured.stack], fade_of(grid, measured, smoothed) if fades else None
    return FinalStack(fade.applied(*terms) if fade else np.add.reduce(terms), measured, fade)


def stack_given_operators(
    grid: ZeroOffsetGrid, attributes: AttributeArrays, settings: Stacking, smoothed: bool, measures: bool = False
) -> FinalStack:
    """Stack along the operators of an earlier stage, and warn if a faded stack is mostly noise."""
    fades = settings.fades_given_operators
    result = final_stack(grid, attributes, settings, smoothed=smoothed, fades=fades, measures=measures)
    if result.fade:
        warn_if_mostly_noise(result.fade, "the stack")
    return result
