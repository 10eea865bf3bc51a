"""What is expected of the whole velocity: that it follows the beds and grows evenly with depth, but in a few places.

Moveout leaves much undecided, such as how an anomaly is spread between two reflectors. A penalty on the change alone
would keep all of the start's errors of that kind. Distances are counted in nodes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from rsf_py.core.cube import Array
from rsf_py.methods.tomography.flattening.change import Change
from rsf_py.methods.tomography.roughness import differences

# The weight of a difference of ln v, and the size at which that weight is halved.
_ALONG_BEDS = 6.0, 0.002
_BENDING = 2.5, 0.001
_DIP_BLUR = (1.5, 3.0)  # along x and down
_FEW_POINTS = 0.01  # of their greatest density: with fewer, the beds are taken to be level
_POORLY_SEEN = 0.2  # of the mean coverage: with this much, the weights are halved


@dataclass(frozen=True, eq=False)
class Layering:
    """`start` is ln v before the change, and `mask` the factor on the change.

    `slope` is the beds' dz/dx, and `seen` a weight of up to 1. All are given at the nodes, as x × depth.
    """

    start: Array
    mask: Array
    slope: Array
    seen: Array

    @classmethod
    def of(cls, change: Change, reflectors: Array, coverage: Array) -> "Layering":
        """`reflectors` is that of `Residuals`. Where the rays' `coverage` is nil, nothing is expected of the start."""
        x, z, slope = reflectors
        column, row = (x - change.along.o) / change.along.d, (z - change.depth.o) / change.depth.d
        node = np.ravel_multi_index((np.rint(column).astype(int), np.rint(row).astype(int)), coverage.shape)
        count, total = (
            ndimage.gaussian_filter(np.bincount(node, values, coverage.size).reshape(coverage.shape), _DIP_BLUR)
            for values in (np.ones(len(x)), slope * change.along.d / change.depth.d)
        )
        coverage = ndimage.gaussian_filter(coverage, 2)
        seen = coverage / (coverage + (_POORLY_SEEN * coverage.mean() or 1))
        mask = change.mask_at(*np.meshgrid(change.along.values, change.depth.values, indexing="ij"))
        return cls(change.start(), mask, total / (count + _FEW_POINTS * count.max()), seen)

    def penalty(self, coefficients: Array) -> tuple[sparse.csr_array, Array]:
        """Return R and b of the penalty uᵀ R u − 2 bᵀ u on a change u, about the present one.

        It is eased where the velocity clearly is not as expected. So weak evidence keeps a lens or a sea floor, while
        the ripples about it are removed. With no evidence at all, a lens would go too.
        """
        columns, rows = self.start.shape
        steps, means = (differences(columns, 1), differences(rows, 1)), (_means(columns), _means(rows))
        in_cells = sparse.kron(*means)
        downwards = sparse.diags_array(in_cells @ self.slope.ravel()) @ sparse.kron(means[0], steps[1])
        along_beds = sparse.kron(steps[0], means[1]) + downwards
        bending = sparse.kron(differences(columns, 0), differences(rows, 2))
        whole = (self.start + self.mask * coefficients).ravel()

        def term(operator: sparse.csr_array, seen: Array, weight: float, notable: float) -> sparse.csr_array:
            squares = ndimage.gaussian_filter((operator @ whole).reshape(seen.shape) ** 2, 1)
            return operator.T @ sparse.diags_array((weight * seen / (1 + squares / notable**2)).ravel()) @ operator

        matrix = term(along_beds, self.seen[1:, 1:], *_ALONG_BEDS) + term(bending, self.seen[:, 1:-1], *_BENDING)
        mask = sparse.diags_array(self.mask.ravel())
        return sparse.csr_array(mask @ matrix @ mask), -(mask @ (matrix @ self.start.ravel()))


def _means(count: int) -> sparse.csr_array:
    return abs(differences(count, 1)) / 2
