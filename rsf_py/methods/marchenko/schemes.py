"""The four schemes of Vargas, Vasconcelos, Sripanich and Ravasi (2021), as one.

A pair of fields is frequency × position × 2 × focal point. With the second rows of equations 3 and 13 reversed in time,

    G = (−g⁻, g⁺),    F = (f⁻, f⁺*),    J F = (f⁺, f⁻*),
    G = M F  with  M = I − R J,        P = V F  with  V = V⁺ + V⁻ J = V⁺ M,

so one product with a kernel serves both rows. Every scheme starts from a reference G₀ = M₀ F₀, and finds the δF that
leaves nothing of δG = M δF + δM F₀ before the first arrival. The conventional schemes are those whose reference does
not reflect: M₀ = I, and F₀ = G₀ = (0, direct wave).
"""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.operators.base import Operator
from rsf_py.operators.elementary import diagonal, identity, symmetric
from rsf_py.operators.grids import complex_grid
from rsf_py.operators.least_squares import energies, least_squares


def times_J(A: Operator) -> Operator:
    """Return A J. J exchanges the two fields of a pair, and reverses both in time."""
    return A @ symmetric(_exchanged, A.model_axes)


def _exchanged(pair: Array) -> Array:
    swapped = pair.take([1, 0], axis=2, mode="wrap")  # several times as fast as to conjugate a reversed view
    return np.conjugate(swapped, out=swapped)


def system(R: Operator) -> Operator:
    """Return M = I − R J."""
    return identity(R.model_axes) - times_J(R)


@dataclass(frozen=True, eq=False)
class Window:
    """A window is Ψ or Θ. `root` is its square root, on the coarse time axis of the two transforms."""

    root: Array
    analysis: Operator
    synthesis: Operator

    @property
    def cut(self) -> Operator:
        """Return the operator from spectra to the samples in the window."""
        return diagonal(self.root, self.synthesis.data_axes) @ self.synthesis

    @property
    def fill(self) -> Operator:
        """Return the operator from the samples in the window to spectra."""
        return self.analysis @ diagonal(self.root, self.analysis.model_axes)

    def around(self, A: Operator) -> Operator:
        """Return the operator that does what A does to spectra, from and to the samples in the window."""
        return self.cut @ A @ self.fill

    def around_J(self, A: Operator) -> Operator:
        """Return `around(times_J(A))`. A window is symmetric in time, so J only reads its samples in another order."""
        return self.around(A) @ symmetric(lambda pair: pair[::-1, :, ::-1], self.analysis.model_axes)


@dataclass(frozen=True)
class Stopping:
    iterations: int
    tolerance: float


@dataclass(frozen=True, eq=False)
class Reference:
    G0: Array
    F0: Array
    M0: Operator


def direct_reference(G0: Array) -> Reference:
    return Reference(G0, G0, identity(complex_grid(*G0.shape)))


def scattering_reference(G0: Array, R0: Operator, stopping: Stopping) -> Reference:
    """Solve equation 5 for the reference model's focusing function, with no window."""
    M0 = system(R0)
    return Reference(G0, least_squares(M0, G0, stopping.iterations, stopping.tolerance), M0)


def marchenko(R: Operator, reference: Reference, psi: Window, stopping: Stopping, iterate: bool) -> tuple[Array, Array]:
    """Return δF by equation 4 or 7, and G by equation 3 or 6."""
    scattered = _through_system(R, reference.F0)
    scattered -= reference.M0.apply(reference.F0)  # δM F₀
    known = -psi.cut.apply(scattered)
    RJ = psi.around_J(R)
    if iterate:
        inside = _substitute(RJ, known, stopping)
    else:
        inside = least_squares(identity(RJ.model_axes) - RJ, known, stopping.iterations, stopping.tolerance)
    dF = psi.fill.apply(inside)
    scattered += reference.G0
    scattered += _through_system(R, dF)
    return dF, scattered


def _through_system(R: Operator, pair: Array) -> Array:
    """Return M times a pair, with few copies, and with no product for an f⁻ that is zero, as a direct wave's is."""
    if pair[:, :, 0].any():
        result = times_J(R).apply(pair)
        return np.subtract(pair, result, out=result)
    result = pair.copy()
    result[:, :, 0] = -R.apply(pair[:, :, 1].conj())
    return result


def rayleigh_marchenko(
    V_down: Operator, V_up: Operator, reference: Reference, psi: Window, theta: Window, stopping: Stopping
) -> tuple[Array, Array]:
    """Return δF by equation 14 or 17, and P by equation 13 or 16."""
    V, V0 = V_down + times_J(V_up), V_down @ reference.M0
    scattered = V.apply(reference.F0) - V0.apply(reference.F0)  # δV F₀
    known = -theta.cut.apply(scattered)
    dF = psi.fill.apply(least_squares(theta.cut @ V @ psi.fill, known, stopping.iterations, stopping.tolerance))
    return dF, V_down.apply(reference.G0) + scattered + V.apply(dF)


def windowed_gain(R: Operator, psi: Window, start: Array) -> float:
    """Estimate the norm of Ψ R Ψ from below, by the power method. For any earth it is less than one."""
    A, term, size = psi.around_J(R), (psi.cut @ R).apply(start), 0.0
    for _ in range(12 if term.any() else 0):
        term = A.apply(term / np.float32(max(float(np.linalg.norm(term)), 1e-30)))
        size = float(np.linalg.norm(term))
    return size


def _substitute(A: Operator, known: Array, stopping: Stopping) -> Array:
    """Solve u = A v + b, v = A u + c by the Neumann series, each row from the newest value of the other.

    A treats both rows of a pair alike, and is applied to one at a time.
    """
    result = known.copy()
    u, v = result[:, :, :1], result[:, :, 1:]
    term = u + A.apply(v) if v.any() else u.copy()
    u[:] = term
    first = last = energies(term)
    for _ in range(stopping.iterations):
        v += (term := A.apply(term))
        u += (term := A.apply(term))
        size = energies(term)
        if not (size <= last).all() and not (size <= first).all():
            raise RsfError(
                "the iteration diverges. Most often the input is badly scaled: it must be such that Σ R f dx dt is the "
                "reflected field. It may also hold surface multiples or a wavelet"
            )
        if not (active := size > stopping.tolerance**2 * first).any():
            break
        term, last = term * active.astype(np.float32), size
    return result
