"""Operators that stay on one grid, and are their own adjoints."""

from collections.abc import Callable, Sequence

from rsf_py.core.cube import Array, Axis
from rsf_py.operators.base import Operator


def symmetric(function: Callable[[Array], Array], axes: Sequence[Axis]) -> Operator:
    """Return the operator of a function that is its own adjoint."""
    return Operator(function, function, axes, axes)


def identity(axes: Sequence[Axis]) -> Operator:
    return symmetric(lambda x: x, axes)


def diagonal(weights: Array, axes: Sequence[Axis]) -> Operator:
    """Return the operator that multiplies by real weights, which NumPy broadcasts over the grid."""
    return symmetric(lambda x: weights * x, axes)
