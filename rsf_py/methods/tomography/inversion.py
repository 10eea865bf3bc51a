"""Gauss–Newton steps that fit the picks' moveouts, with robust weights and a smoothing chosen by cross-validation."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg, sparse

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError
from rsf_py.core.progress import with_progress
from rsf_py.methods.tomography.moveout import Events, Prediction, predict
from rsf_py.methods.tomography.normal_equations import band_of, band_width, factor, gram_band, gram_work_bytes, solve
from rsf_py.methods.tomography.picks import Picks, moveout_of, slowness_of
from rsf_py.methods.tomography.roughness import roughness, roughness_with_depth
from rsf_py.numerics.memory import require_memory
from rsf_py.waves.rays.smooth_medium import SmoothMedium

FEWEST_PICKS = 8
_TAPERED = 0.95  # of hmax: the sharp aperture that acts as the tapered one of crs does
_AVERAGED = 0.3  # of xmax: the standard deviation of the bell by which crs averages along an event
_SMALLEST_APERTURE = 0.03  # of the distance to the NIP, which is as good as none
_OUTLIER = 1.5  # standard deviations, at which a pick's weight is halved
# Picks that are averaged together agree too well to show their errors. Under this scatter, lenses would be outliers.
_LEAST_SCATTER = 0.003  # of a stacking velocity
_FIRST_SMOOTHINGS = (10.0, 0.5)  # the broad features are fitted first
_SMOOTHINGS = 10.0 ** np.arange(-2, 3.1, 0.5)  # the least is (_LEAST_SCATTER / _ROUGHNESS_OF_ROCK)²
_LEVELLING_STEPS, _LEVEL_ENOUGH = 6, 0.005  # the latter in ln v
_STEPS, _CHOOSING_STEPS = 7, (2, 4)
_FOLDS, _BANDS = 4, 9
_SHORTEST_STEP, _LONGEST_STEP = 1e-4, 0.25  # in ln v
_AS_GOOD = 1.06  # times the least error of held-out picks
_ROUGHNESS_OF_ROCK = 0.03  # the size of the differences in `roughness` that the ground may well have
_DRAWS = 100


@dataclass(frozen=True, eq=False)
class Fit:
    """`residuals` are relative errors of the stacking velocity, and `trust` is the share of weight that is kept.

    `draws` are random errors that the update may have, as draw × x × depth.
    """

    update: Array
    prediction: Prediction
    residuals: Array
    trust: Array
    smoothing: float
    draws: Array


@dataclass(frozen=True, eq=False)
class _State:
    update: Array
    prediction: Prediction
    moveout: Array  # averaged along the events
    residuals: Array
    jacobian: sparse.csr_array


class _Problem:
    """The picks, which must be sorted by x, and the medium that the update is added to."""

    def __init__(self, picks: Picks, v0: float, start: SmoothMedium) -> None:
        aperture = np.maximum(_TAPERED * picks.hmax, _SMALLEST_APERTURE * v0 * picks.t / 2)
        self.events = Events(picks.x, picks.t, slowness_of(picks, v0), aperture)
        self.start, self.measured, self.averaging = start, moveout_of(picks, v0), _averaging(picks)
        self.weights = picks.weight / np.median(picks.weight[picks.weight > 0])
        self.fold = _folds(picks, v0)
        self.first = predict(start, self.events)
        # A residual is relative to the start's moveout and not the pick's own, whose error would bias the weights.
        self.scale = 2 * np.where(self.first.is_traced & (self.first.moveout > 0), self.first.moveout, self.measured)

    def state(self, update: Array) -> _State:
        medium = replace(self.start, coefficients=self.start.coefficients + update)
        found = predict(medium, self.events) if update.any() else self.first
        mean = self.averaging @ sparse.diags_array(found.is_traced.astype(float))
        mean = sparse.diags_array(found.is_traced / np.maximum(mean.sum(axis=1), 1e-30)) @ mean
        moveout = mean @ np.where(found.is_traced, found.moveout, 0)
        jacobian = sparse.csr_array(sparse.diags_array(1 / self.scale) @ mean @ found.derivative)
        return _State(update, found, moveout, (self.measured - moveout) / self.scale, jacobian)

    def scatter(self, residuals: Array, is_traced: Array) -> float:
        """Return the standard deviation of a pick of weight 1, from the median residual."""
        counts = is_traced & (self.weights > 0)
        if counts.sum() < FEWEST_PICKS:
            raise RsfError(
                f"only {counts.sum()} of the {len(counts)} picks have rays that can be traced, which is too few: "
                "check v0=, and the units of the angles and curvatures"
            )
        return max(1.48 * float(np.median((abs(residuals) * np.sqrt(self.weights))[counts])), 1e-4)

    def outlying(self, state: _State, scatter: float) -> Array:
        """Return the square of each residual, over that at which its weight is halved."""
        return self.weights * (state.residuals / (_OUTLIER * scatter)) ** 2

    def levelled(self, is_known: Array) -> _State:
        """Fit an update that varies only with depth.

        A slight bend of the velocity along the line changes the moveouts as much as a large error of its trend does.
        So the trend must be right before the velocity may bend.
        """
        columns, rows = is_known.shape
        spread = sparse.diags_array(1.0 * ~is_known.ravel()) @ sparse.vstack([sparse.eye_array(rows)] * columns)
        penalty = _FIRST_SMOOTHINGS[0] * columns * roughness_with_depth(rows)
        level, state = np.zeros(rows), self.state(np.zeros(is_known.shape))
        for _ in range(_LEVELLING_STEPS):
            scatter = max(self.scatter(state.residuals, state.prediction.is_traced), _LEAST_SCATTER)
            jacobian = (state.jacobian @ spread).toarray()
            weighted = jacobian.T * state.prediction.is_traced * self.weights / (1 + self.outlying(state, scatter))
            step = np.linalg.solve(weighted @ jacobian + penalty, weighted @ state.residuals - penalty @ level)
            if abs(step).max() < _LEVEL_ENOUGH:
                break
            level += step * min(1, _LONGEST_STEP / abs(step).max())
            state = self.state((spread @ level).reshape(is_known.shape))
        return state


class _Linearised:
    """The normal equations about one state, with Cauchy's weights. Their unknown is the whole update."""

    def __init__(self, problem: _Problem, state: _State, is_known: Array) -> None:
        self.problem, self.state = problem, state
        self.scatter = max(problem.scatter(state.residuals, state.prediction.is_traced), _LEAST_SCATTER)
        self.trust = state.prediction.is_traced * (problem.weights > 0) / (1 + problem.outlying(state, self.scatter))
        root = np.sqrt(problem.weights * self.trust)
        self.rows = sparse.csr_array(sparse.diags_array(root) @ state.jacobian)
        self.data = state.residuals + state.jacobian @ state.update.ravel()
        self.weighted = root * self.data
        self.matrix, self.pull = roughness(state.update, is_known)
        width = max(band_width(self.rows), band_width(self.matrix))
        self.folds = [np.flatnonzero(problem.fold == k) for k in range(_FOLDS)]
        by_fold, band = [self.rows[members] for members in self.folds], 8.0 * width * state.update.size
        to_build = band + max(gram_work_bytes(rows, width) for rows in by_fold)
        require_memory(max(to_build, (_FOLDS + 5) * band), "the tomography's equations")
        self.grams = [gram_band(rows, width) for rows in by_fold]
        self.gram, self.penalty = sum(self.grams), band_of(self.matrix, width)

    def cholesky(self, smoothing: float) -> Array:
        return factor(self.gram + smoothing * self.penalty)

    def solution(self, smoothing: float) -> Array:
        right = self.rows.T @ self.weighted + smoothing * self.pull
        return solve(self.cholesky(smoothing), right).reshape(self.state.update.shape)

    def held_out(self, smoothing: float) -> Array:
        """Return each pick's residual in a model that was fitted without its fold."""
        residuals, whole = self.data.copy(), self.gram + smoothing * self.penalty
        for members, gram in zip(self.folds, self.grams, strict=True):
            others = self.weighted.copy()
            others[members] = 0
            found = solve(factor(whole - gram), self.rows.T @ others + smoothing * self.pull)
            residuals[members] -= self.state.jacobian[members] @ found
        return residuals

    def best_smoothing(self, first: float) -> float:
        """Walk from `first` to the best fit of held-out picks, and return the most smoothing that is about as good."""

        @cache
        def error(index: int) -> float:
            sizes = abs(self.held_out(_SMOOTHINGS[index])) * np.sqrt(self.problem.weights) / self.scatter
            return float(np.sum(np.log1p(sizes / 3)[self.trust > 0]))

        index = int(np.argmin(abs(np.log(_SMOOTHINGS / first))))
        for step in (-1, 1):
            while 0 <= index + step < len(_SMOOTHINGS) and error(index + step) < error(index):
                index += step
        least = error(index)
        while index + 1 < len(_SMOOTHINGS) and error(index + 1) < _AS_GOOD * least:
            index += 1
        return float(_SMOOTHINGS[index])

    def objective(self, state: _State, smoothing: float) -> float:
        """A pick whose rays are lost costs as much as one that is far off, so that losing it is no gain."""
        before, now = (self.problem.outlying(one, self.scatter) for one in (self.state, state))
        misfit = np.log1p(np.where(state.prediction.is_traced, now, before + 10))[self.trust > 0].sum()
        update = state.update.ravel()
        return (_OUTLIER * self.scatter) ** 2 * misfit + smoothing * update @ (self.matrix @ update - 2 * self.pull)

    def stepped(self, smoothing: float) -> _State:
        step = self.solution(smoothing) - self.state.update
        if abs(step).max() < _SHORTEST_STEP:
            return self.state
        step *= min(1, _LONGEST_STEP / abs(step).max())
        before = self.objective(self.state, smoothing)
        for share in (1, 0.4, 0.1):
            trial = self.problem.state(self.state.update + share * step)
            if self.objective(trial, smoothing) <= before:
                return trial
        return self.state

    def draws(self, smoothing: float) -> Array:
        """Draw from the posterior distribution. Picks that are averaged together count as one."""
        scatter = self.problem.scatter(self.held_out(smoothing), self.state.prediction.is_traced)
        # Poor picks call for much smoothing, but that does not show that the ground is smooth.
        smoothing = min(smoothing, (scatter / _ROUGHNESS_OF_ROCK) ** 2)
        alike = np.median(self.problem.averaging.sum(axis=1))
        white = np.random.default_rng(0).standard_normal((self.state.update.size, _DRAWS))
        errors = linalg.lapack.dtbtrs(self.cholesky(smoothing), white, uplo="L", trans="T")[0]
        return scatter * np.sqrt(alike) * errors.T.reshape(_DRAWS, *self.state.update.shape)


def fit_picks(
    picks: Picks, v0: float, start: SmoothMedium, is_known: Array, smoothing: float | None, has_trend: bool
) -> Fit:
    """Return the update of ln v that fits picks sorted by x. It stays near zero at the nodes that are known.

    `has_trend` says that the start already fits the picks' trend with depth.
    """
    problem = _Problem(picks, v0, start)
    state = problem.state(np.zeros(is_known.shape)) if has_trend else problem.levelled(is_known)
    system = _Linearised(problem, state, is_known)
    chosen = smoothing or 0.03
    for number in with_progress(range(_STEPS), _STEPS, "niptomo"):
        if not smoothing and number in _CHOOSING_STEPS:
            chosen = system.best_smoothing(chosen)
        now = max(chosen, _FIRST_SMOOTHINGS[number]) if number < len(_FIRST_SMOOTHINGS) else chosen
        if (state := system.stepped(now)) is not system.state:
            del system  # or two sets of equations would be held at once
            system = _Linearised(problem, state, is_known)
    state = system.state
    residuals = np.sqrt(np.maximum(state.moveout, 0) / problem.measured) - 1
    return Fit(
        state.update,
        state.prediction,
        residuals * state.prediction.is_traced,
        system.trust,
        chosen,
        system.draws(chosen),
    )


def _folds(picks: Picks, v0: float) -> Array:
    """Return the number of the fold in which each pick is held out. The folds are a chequerboard in x and time.

    Picks within an aperture of each other have like errors, and so have neighbouring events, so a patch holds them all.
    It holds no whole event: if there are few, no model predicts one from the others, and the smoothest would win.
    """
    length = max(2 * np.median(picks.xmax), v0 * np.median(picks.t) / 4)
    stretch = ((picks.x - picks.x.min()) / length + 1e-4).astype(int)
    band = ((picks.t - picks.t.min()) / (np.ptp(picks.t) or 1) * (_BANDS - 1e-6)).astype(int)
    return (stretch + band) % _FOLDS


def _averaging(picks: Picks) -> sparse.csr_array:
    """Return the weights, 1 at the pick itself, by which a search has averaged the moveouts along each event."""
    order, spread = np.lexsort((picks.x, picks.event)), _AVERAGED * picks.xmax
    matrix = sparse.eye_array(len(picks), format="csr")
    for lag in range(1, len(picks)):
        ones, others = np.append(order[:-lag], order[lag:]), np.append(order[lag:], order[:-lag])
        distance = abs(picks.x[ones] - picks.x[others])
        near = (picks.event[ones] == picks.event[others]) & (distance < 2.5 * spread[ones])
        if not near.any():
            break
        bell = np.exp(-0.5 * (distance[near] / spread[ones[near]]) ** 2)
        matrix = matrix + sparse.csr_array((bell, (ones[near], others[near])), shape=matrix.shape)
    return matrix
