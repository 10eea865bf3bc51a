"""One Gauss–Newton step: the change of the velocity that fits the residual moveouts."""

import numpy as np
from scipy import sparse

from rsf_py.core.cube import Array
from rsf_py.methods.tomography.flattening.change import Change, penalty
from rsf_py.methods.tomography.flattening.layering import Layering
from rsf_py.methods.tomography.flattening.residuals import Residuals
from rsf_py.methods.tomography.normal_equations import band_of, band_width, factor, gram_band, solve
from rsf_py.numerics.memory import require_memory

_LEAST_SCATTER = 0.005  # dominant periods
USUAL_SCATTER = 0.007  # that of clean data. Both penalties grow as the scatter's square root
USUAL_DAMPING = 60  # the penalty on the change grows as the square of damping=
_OUTLIER = 3.0  # standard deviations, at which a weight is halved
_REWEIGHTINGS, _EASINGS = 2, 3  # of the moveouts, and for each of those of the penalties


def fit_moveouts(found: Residuals, change: Change, coefficients: Array, damping: float, doubt: float) -> Array:
    """Return new coefficients that fit, by Cauchy's weights, the moveouts that were measured with these.

    `doubt` is that of `penalty`. The penalties are on the whole change, and not on this step alone.
    """
    wanted, weight = found.derivative @ coefficients.ravel() - found.depth, found.weight
    for _ in range(_REWEIGHTINGS):
        moveout = found.moveout(found.derivative @ coefficients.ravel() - wanted, weight)
        scatter = max(found.scatter(moveout), _LEAST_SCATTER)
        # A multiple fits at none of its shots, so the misfit of the whole point counts too.
        weight = found.weight / (1 + (moveout**2 + found.means(moveout**2, found.weight)) / (_OUTLIER * scatter) ** 2)
        gram, right = _normal_equations(found, weight, wanted, change)
        layering = Layering.of(change, found.reflectors, gram[:, 0].reshape(coefficients.shape))
        strength = np.sqrt(scatter / USUAL_SCATTER)
        for _ in range(_EASINGS):
            on_change = (max(damping, 1) / USUAL_DAMPING) ** 2 * penalty(coefficients, doubt)
            on_whole, pull = layering.penalty(coefficients)
            cholesky = factor(gram + strength * band_of(on_change + on_whole, gram.shape[1]))
            coefficients = solve(cholesky, right + strength * pull).reshape(coefficients.shape)
    return coefficients


def _normal_equations(found: Residuals, weight: Array, wanted: Array, change: Change) -> tuple[Array, Array]:
    """Return the band and the right side for depths that change by `wanted`, up to a constant at each point."""
    # Each point's constant is unknown too. Eliminating it takes one row for each point out of the equations.
    derivative, of_depth = found.derivative, weight * found.cycles**2
    rows = sparse.csr_array(sparse.diags_array(np.sqrt(of_depth)) @ derivative)
    shares = of_depth / np.sqrt(np.bincount(found.point, of_depth))[found.point]
    sums = sparse.csr_array(sparse.csr_array((shares, (found.point, np.arange(len(shares))))) @ derivative)
    width = max(band_width(sums), band_width(rows), 2 * change.depth.n + 1)  # the last is the penalties'
    require_memory(32 * width * derivative.shape[1], "the equations of the update")
    right = derivative.T @ (weight * found.cycles * found.moveout(wanted, weight))
    return gram_band(rows, width) - gram_band(sums, width), right
