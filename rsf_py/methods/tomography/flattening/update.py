"""One Gauss–Newton step: the change of the velocity that fits the residual moveouts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rsf_py.core.cube import Array
from rsf_py.methods.tomography.flattening.change import Change, penalty, trend_penalty
from rsf_py.methods.tomography.flattening.residuals import Residuals
from rsf_py.methods.tomography.normal_equations import band_of, band_width, factor, gram_band, solve
from rsf_py.numerics.memory import require_memory

_LEAST_SCATTER = 0.005  # dominant periods
_PENALTY = 0.06  # its weight, for each unit of damping and of the scatter's square root
_OUTLIER = 3.0  # standard deviations, at which a weight is halved
_REWEIGHTINGS = 2  # of the moveouts, and for each of those of the penalty


class Fit(NamedTuple):
    """The coefficients of the whole change, the sizes of its broad trends, and the coefficients without those."""

    whole: Array
    sizes: Array
    local: Array


def fit_moveouts(found: Residuals, change: Change, coefficients: Array, last: Fit | None, damping: float) -> Fit:
    """Fit moveouts that were measured with these coefficients, by Cauchy's weights. `last` eases the penalty.

    The penalty is on the whole change and not on this step, so more steps do not make it rougher.
    """
    # At first any trend is free, or a large one would never be found.
    fit, weight = (last or Fit(coefficients, np.ones(1), 0 * coefficients))._replace(whole=coefficients), found.weight
    wanted = found.derivative @ coefficients.ravel() - found.depth
    for _ in range(_REWEIGHTINGS):
        moveout = found.moveout(found.derivative @ fit.whole.ravel() - wanted, weight)
        scatter = max(1.48 * _weighted_median(abs(moveout), found.weight), _LEAST_SCATTER)
        # A multiple fits at none of its shots, so the misfit of the whole point counts too.
        weight = found.weight / (1 + (moveout**2 + found.means(moveout**2, found.weight)) / (_OUTLIER * scatter) ** 2)
        equations = _Equations(found, weight, wanted, change)
        for _ in range(_REWEIGHTINGS):
            fit = equations.solved(fit, _PENALTY * max(damping, 0.1) * np.sqrt(scatter))
    return fit


class _Equations:
    """The normal equations for changes of the depths that equal `wanted`, up to a constant at each point."""

    def __init__(self, found: Residuals, weight: Array, wanted: Array, change: Change) -> None:
        # Each point's constant is unknown too. Eliminating it takes one row for each point out of the equations.
        derivative, of_depth = found.derivative, weight * found.cycles**2
        rows = sparse.csr_array(sparse.diags_array(np.sqrt(of_depth)) @ derivative)
        shares = of_depth / np.sqrt(np.bincount(found.point, of_depth))[found.point]
        sums = sparse.csr_array(sparse.csr_array((shares, (found.point, np.arange(len(shares))))) @ derivative)
        width = max(band_width(sums), band_width(rows), 2 * change.depth.n + 1)  # the last is the penalty's
        require_memory(32 * width * derivative.shape[1], "the equations of the update")
        self.gram = gram_band(rows, width) - gram_band(sums, width)
        self.right = derivative.T @ (weight * found.cycles * found.moveout(wanted, weight))
        self.trends, self.wavenumbers = change.trends()
        self.coupling = rows.T @ (rows @ self.trends) - sums.T @ (sums @ self.trends)

    def solved(self, last: Fit, strength: float) -> Fit:
        """The trends would fill the band of the matrix, so they are solved for apart, by the Schur complement."""
        cholesky = factor(self.gram + strength * band_of(penalty(last.local), self.gram.shape[1]))
        alone, per_trend = solve(cholesky, self.right), solve(cholesky, self.coupling)
        complement = self.coupling.T @ (self.trends - per_trend)
        complement += np.diag(strength * last.local.size * trend_penalty(last.sizes, self.wavenumbers))
        sizes = np.linalg.solve(complement, self.trends.T @ self.right - self.coupling.T @ alone)
        local = (alone - per_trend @ sizes).reshape(last.local.shape)
        return Fit(local + (self.trends @ sizes).reshape(local.shape), sizes, local)


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])
