"""The recipe of a fit: its tuning values, and a second fit on its support.

The penalty that finds the zeros also shrinks what is left, and the check loss uses the
data poorly when errors are near normal or of very unequal size. So the refit has no
such penalty and its own roughness. It may smooth the loss, or weight the rows by a
model of their error size: held-out loss decides.

The paper has no such step. It is akin to the relaxed lasso (Meinshausen, 2007).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from shlos._numerics import NORMAL_IQR, row_blocks, weighted_quantile, winsorize
from shlos._solvers.linear import Solution
from shlos._tuning.problem import Problem
from shlos._tuning.search import TIE, Fold, Judge, Trial
from shlos.objective import Objective

# Times that of the sparse fit, and mostly less, as a small support needs less holding.
ROUGHNESS = (1 / 27, 1 / 9, 1 / 3, 1.0, 3.0)
# Times the spread of the held-out residuals: near the check loss, and near squares.
SMOOTHING = (0.5, 1.5)
INNER_FOLDS = 5  # as many as the default cv

SCALE_ROUNDS = 3  # large errors vary most, so each fit of their size reweights the next
LEAST_SCALE = 0.1  # of the mean error size, so that no row's weight can dominate


@dataclass(frozen=True)
class Refit:
    """One way to refit."""

    roughness: float
    smoothing: float = 0.0
    weighted: bool = False


def choose_refit(
    judge: Judge, sparse: np.ndarray, roughness: float
) -> tuple[Refit, float]:
    """Choose a refit by held-out loss, and the shift that its intercept needs.

    ``sparse`` holds each fold's own sparse fit, so no support has seen held-out rows.
    A fitted quantile leans towards the middle of the rows it was fitted on; the shift
    undoes that, from residuals of rows of X that were left out.
    """
    problem = judge.problem
    tau = problem.method.quantile if problem.design.fit_intercept else None
    kinds = [(0.0, True), (0.0, False)]  # (smoothing, weighted)
    if tau is not None:
        residuals = judge.residuals(sparse)
        low, high = (
            weighted_quantile(residuals, p, judge.weights) for p in (0.25, 0.75)
        )
        kinds += [(width * (high - low) / NORMAL_IQR, False) for width in SMOOTHING]
    refits = [Refit(f * roughness, *kind) for kind in kinds for f in ROUGHNESS]
    trials = judge.run(fit_refits, [[(coef, refits) for coef in sparse]])[0]
    # Held-out loss is noisy. The last kind varies least, so it stands unless beaten.
    places = range(len(refits))
    best = _lowest(trials, places)
    steady = _lowest(trials, places[-len(ROUGHNESS) :])
    lead = trials[steady].loss - trials[best].loss
    place = (
        best if lead > judge.standard_error(trials[steady], trials[best]) else steady
    )
    refit, trial = refits[place], trials[place]
    if tau is None:
        return refit, 0.0
    if judge.folds[0].train is None:
        # A validation set only chooses, so the rows to leave out must come from X.
        inner = Judge(problem, _inner_folds(problem), judge.n_jobs, judge.bar)
        trial = inner.run(fit_refits, [[(sparse[0], [refit])] * len(inner.folds)])[0][0]
        judge.n_fits += inner.n_fits
        judge.n_unconverged += inner.n_unconverged
        judge = inner
    return refit, weighted_quantile(judge.residuals(trial.coefs), tau, judge.weights)


def _lowest(trials: list[Trial], places: range) -> int:
    """Return the first place whose loss is the lowest, rounding error aside."""
    lowest = min(trials[place].loss for place in places) * (1 + TIE)
    return next(place for place in places if trials[place].loss <= lowest)


def fit_refits(
    problem: Problem,
    rows: Objective,
    sparse: np.ndarray,
    refits: list[Refit],
    loose: bool = True,
) -> list[Solution]:
    """Fit ``rows`` on the support of the coefficients ``sparse``."""
    free = sparse != 0
    free[problem.design.n_splines :] = True
    narrow, weights = rows.on_columns(free), {False: rows.weights}
    if any(refit.weighted for refit in refits):
        design = problem.design
        sizes = term_sizes(design.shape, design.fit_intercept, rows.design, sparse)
        residuals = rows.response - rows.design @ sparse
        scale = error_scale(sizes, residuals, rows.weights)[0]
        precision = rows.weights / scale ** (2 if rows.quantile is None else 1)
        weights[True] = precision / precision.sum()
    solutions = []
    for refit in refits:
        objective = replace(
            narrow,
            roughness=refit.roughness,
            smoothing=refit.smoothing,
            weights=weights[refit.weighted],
        )
        if loose:
            solution = next(problem.solve_loosely([objective]))
        else:
            solution = problem.solve(objective)
        coef = np.zeros(len(free))
        coef[free] = solution.coef
        if refit.smoothing and rows.quantile is not None:
            # The smoothed loss aims at another level; move back to the quantile.
            residuals = rows.response - rows.design @ coef
            coef[-1] += weighted_quantile(residuals, rows.quantile, rows.weights)
        solutions.append(replace(solution, coef=coef))
    return solutions


def _inner_folds(problem: Problem) -> list[Fold]:
    """Deal the distinct rows out in turn, as cards."""
    weights, ids = problem.base.weights, problem.row_ids
    rows = np.flatnonzero(weights)
    _, first, inverse = np.unique(ids[rows], return_index=True, return_inverse=True)
    hands = np.argsort(np.argsort(first))[inverse] % INNER_FOLDS
    tests = [(rows[hands != k], rows[hands == k]) for k in np.unique(hands)]
    return [Fold(train, test, weights[test], ids[test]) for train, test in tests]


@dataclass(frozen=True)
class Recipe:
    """The tuning values, and the refit that follows the sparse fit, if any."""

    sparsity: float
    roughness: float
    refit: Refit | None = None

    def objective(self, problem: Problem) -> Objective:
        """Return the function whose value at the fit is ``objective_``."""
        if self.refit:
            return replace(problem.base, roughness=self.refit.roughness)
        return problem.objective(self.sparsity, self.roughness)

    def solve(
        self, problem: Problem, rows: Objective, sparse: Solution | None = None
    ) -> Solution:
        """Fit ``rows``. Give their ``sparse`` fit if it is already known."""
        if sparse is None:
            sparse = problem.solve(
                problem.objective(self.sparsity, self.roughness, rows)
            )
        if self.refit is None:
            return sparse
        support = problem.without_tails(sparse.coef, self.sparsity)
        [second] = fit_refits(problem, rows, support, [self.refit], loose=False)
        return replace(second, converged=sparse.converged and second.converged)

    def resample(self, problem: Problem, counts: np.ndarray) -> Solution:
        """Fit a resample. A row drawn twice enters once, with twice the weight."""
        rows = replace(problem.base, weights=problem.base.weights * counts)
        return self.solve(problem, rows.on_rows(np.flatnonzero(counts)))


def term_sizes(
    shape: tuple[int, int, int], intercept: bool, matrix: np.ndarray, coef: np.ndarray
) -> np.ndarray:
    """Return a column of ones, then the size of each effect's and scalar's term."""
    n_splines, n_terms = int(np.prod(shape)), len(coef) - intercept
    ends = np.r_[: n_splines : shape[2], n_splines:n_terms]
    coef_of_terms = coef * (np.arange(len(coef)) < n_terms)
    sizes = np.ones((len(matrix), len(ends) + 1))
    for block in row_blocks(*matrix.shape):
        terms = np.add.reduceat(matrix[block] * coef_of_terms, ends, axis=1)
        sizes[block, 1:] = np.abs(terms)
    return sizes


def error_scale(
    sizes: np.ndarray, residuals: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, int]:
    """Model |residual| as a positive sum of ``sizes``; count those that it uses."""
    errors = winsorize(np.abs(residuals), weights)
    scale, used = np.ones(len(errors)), 0
    for _ in range(SCALE_ROUNDS):
        root = np.sqrt(weights) / scale
        try:
            multiples = nnls(root[:, None] * sizes, root * errors)[0]
        except RuntimeError:  # SciPy before 1.15 can cycle; any scale is a valid weight
            break
        fitted, used = sizes @ multiples, int(np.count_nonzero(multiples))
        if not weights @ fitted > 0:
            break
        scale = fitted / (weights @ fitted) + LEAST_SCALE
    return scale, used
