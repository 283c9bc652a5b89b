"""The whole of SHLoSAuto's method, no step of which is random.

It fits the median, and then any other quantile's offset from it. In each stage, the
evidence tunes a Gaussian prior (`evidence`), admits interactions, and chooses among
the zeros that the paper's penalty proposes (`support`). Each row is weighted by what
its `residuals` show. The `bands` and `windows` come from a looser prior, with no zeros.

A stage ends at the minimum of one convex objective: a smoothed check `loss` plus that
prior. The loss, the weights, the prior and the support are tuned in turn before that,
on the *working response*, which turns the loss into least squares near the current fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import joblib
import numpy as np
import pandas as pd

from shlos._bayes.evidence import Moments, Posterior, Prior, local_maxima
from shlos._bayes.loss import Loss, SmoothLoss, SquaredLoss, bandwidth_rule, minimise
from shlos._bayes.residuals import RowWeights, leave_out
from shlos._bayes.support import Columns, choose_support, worth_adding
from shlos._data.rows import without_ties
from shlos._numerics import weighted_quantile, winsorize
from shlos._solvers.linear import Solution
from shlos._tuning.problem import Problem
from shlos._tuning.refit import term_sizes
from shlos.objective import Objective

# Rounds on the chosen support. They go on while the bandwidth is NARROWING that much,
# as it is while the fit shakes off the outliers that pulled its start.
FEWEST_ROUNDS, MOST_ROUNDS, NARROWING = 2, 8, 0.7
FENCE = 3.0  # Tukey's, in interquartile ranges: the start clips the responses there
SMALLER = 6.0  # an offset's log variances start this far below the median's
CLEAR_GAIN = 0.02  # in leave-one-out error, for a lower local maximum to be preferred
N_TICKS = 3  # a stage reports its prior, its support and its end

Tick = Callable[[int], object]

Medians = dict[str, "Median"]  # those already fitted, by a hash of their data


@dataclass(eq=False)
class Stage:
    """A regression of ``y`` on ``columns``, with a prior on all but the intercept."""

    problem: Problem
    y: np.ndarray
    tau: float | None
    rows: RowWeights
    columns: Columns
    power: int  # a row's weight falls as this power of its error's scale

    def __post_init__(self) -> None:
        self.residuals = self.left_out = self.y  # the second are leave-one-out
        self.leverage = np.zeros(len(self.y))
        self.loss: Loss = SquaredLoss()
        self.bandwidth = 0.0  # over each row's scale; 0 until it is first chosen
        self.history: list[np.ndarray] = []  # `whole` after each minimisation
        self.converged = True

    @property
    def prior(self) -> Prior:
        """Each effect has its own variance, and the scalars share one."""
        columns = self.columns
        count = len(columns.places) - self.problem.design.fit_intercept
        scalars = np.eye(count, count - columns.n_splines, -columns.n_splines)
        return replace(columns.prior, plain=[scalars])

    @property
    def whole(self) -> np.ndarray:
        """The quantile's coefficients, for all the columns of Phi."""
        return self.columns.padded(self.coef)

    def solution(self, problem: Problem, tuned: bool = True) -> Solution:
        """Return the coefficients, with the mean loss after each step.

        ``problem`` gives the loss: a shared median was made for another quantile's.
        """
        history = np.array([problem.rows(coef) for coef in self.history])
        return Solution(self.whole, self.converged and tuned, history)

    def moments(self, response: np.ndarray, n_flat: int = 0) -> Moments:
        """Sum up the rows. The intercept has no prior, nor ``n_flat`` more columns."""
        n_flat += self.problem.design.fit_intercept
        weights, count = self.rows.total(self.power), self.rows.count
        return Moments(self.columns.matrix, response, weights, count, n_flat)

    def _run(self, hyper: np.ndarray | None, tick: Tick) -> None:
        self._linearise()
        self.dense = self._dense_fit(hyper)
        tick(1)
        self.fit, self.sparsity, converged = choose_support(self.dense, self.problem)
        self.converged &= converged
        tick(1)
        self._minimise()
        for done in range(1, MOST_ROUNDS + 1):
            before, free, hyper = self.bandwidth, self.fit.free, self.fit.hyper
            self._linearise()
            moments = self.moments(self.working)
            self.fit = Posterior(moments, self.prior, free, hyper).tune()
            self._minimise()
            if done >= FEWEST_ROUNDS and self.bandwidth >= NARROWING * before:
                break
        tick(1)

    def _linearise(self) -> None:
        """Fit the loss to the residuals, and work out the working response."""
        if self.tau is None:
            return
        rows, standard = self.rows, self._studentised / self.rows.scale
        weights = rows.capped
        if not self.bandwidth:
            centre = weighted_quantile(standard, 0.5, weights)
            self.bandwidth = weights @ np.abs(winsorize(standard, weights) - centre)
        wanted = bandwidth_rule(standard, self.tau, weights, rows.count)
        self.bandwidth = max(wanted, self.bandwidth / 4)  # ties would take it to zero
        shift = weighted_quantile(self._judged / rows.scale, self.tau, rows.given)
        residuals = self.residuals - shift * rows.scale
        self.loss = SmoothLoss.calibrated(
            residuals,
            self.bandwidth * rows.scale,
            rows.total(self.power),
            rows.total(self.power, capped=True),
        )
        self.working = self.y - residuals + self.loss.slope(residuals)

    @property
    def _judged(self) -> np.ndarray:
        """The residuals of which a share tau is to lie below zero."""
        return self.residuals

    @property
    def _studentised(self) -> np.ndarray:
        return self.left_out * np.sqrt(np.maximum(1 - self.leverage, 0))

    def _dense_fit(self, hyper: np.ndarray | None) -> Posterior:
        """Tune the prior with no zeros, adding interactions while they pay."""
        while True:
            moments = self.moments(self.working)
            fit, *others = local_maxima(moments, self.prior, hyper)
            if others:
                errors = [self._left_out_error(each) for each in [fit, *others]]
                errors[0] *= 1 - CLEAR_GAIN
                fit = [fit, *others][np.argmin(errors)]
            self.converged &= fit.converged
            if not (added := worth_adding(fit, self.columns, self.working)):
                return fit
            self.columns, hyper = self.columns.extended(added, fit.hyper)

    def _left_out_error(self, fit: Posterior) -> float:
        matrix = self.columns.matrix
        residuals = self.working - matrix @ fit.coef
        left_out = leave_out(fit, matrix, residuals, self.problem.clusters).residuals
        return float(fit.moments.weights @ left_out**2)

    def _minimise(self) -> None:
        matrix, max_iter = self.columns.matrix, self.problem.method.max_iter
        self.coef, reached = minimise(self.loss, matrix, self.y, self.fit, max_iter)
        self.converged &= reached and self.fit.converged
        self._note(self.y)

    def _note(self, response: np.ndarray) -> None:
        """Keep a new fit's residuals. One Newton step leaves each cluster out."""
        matrix = self.columns.matrix
        fitted = matrix @ self.coef
        self.residuals, slopes = self.y - fitted, self.loss.slope(response - fitted)
        found = leave_out(self.fit, matrix, slopes, self.problem.clusters)
        self.left_out = self.residuals + found.residuals - slopes
        self.leverage, self.share = found.leverage, found.share
        self.history.append(self.whole)


class Median(Stage):
    """The median (or the mean), which also learns what each row is worth."""

    def __init__(self, problem: Problem, rows: RowWeights, tick: Tick) -> None:
        design, y = problem.design, problem.rows.response
        tau = None if problem.method.quantile is None else 0.5
        columns = Columns(design, problem.rows.design)
        super().__init__(problem, y, tau, rows, columns, power=2)
        self.working = y if tau is None else _fenced(y, rows.capped)
        self.fit = self._dense_fit(None)
        self.coef = self.fit.coef
        self._note(self.working)
        # A guess at what clusters are worth may have led to the wrong local maximum.
        self._run(self.fit.hyper if rows.share.min() == 1 else None, tick)

    def _linearise(self) -> None:
        columns, intercept = self.columns, self.problem.design.fit_intercept
        matrix = columns.matrix
        scalars = matrix[:, columns.n_splines : matrix.shape[1] - intercept]
        sizes = term_sizes(columns.shape, intercept, matrix, self.coef)
        trends = np.c_[matrix @ self.coef, scalars]
        share = self.share if self.fit.free.any() else self.rows.share
        self.rows = self.rows.updated(self._studentised, share, (sizes, trends))
        super()._linearise()


class Offset(Stage):
    """What another quantile adds to the median: a fit to its left-out residuals.

    Few rows lie beyond a far quantile, so the prior holds all of this fit but its
    intercept to zero until they insist. It may also be a multiple of the median, as
    when errors grow with the response.
    """

    def __init__(self, median: Median, tau: float, tick: Tick) -> None:
        problem, y = median.problem, median.left_out
        super().__init__(problem, y, tau, median.rows, median.columns, power=1)
        self.median = median
        self.history, self.converged = [*median.history], median.converged
        hyper, n_effects = self.prior.hyperprior[0].copy(), self.prior.n_effects
        hyper[:n_effects] = median.dense.hyper[:n_effects] - SMALLER
        hyper[-1] = median.dense.hyper[-1]
        self._run(hyper, tick)

    @property
    def prior(self) -> Prior:
        prior, columns = super().prior, self.columns
        terms = self.median.whole[columns.places][: len(prior.plain[0])]
        size = np.sqrt(self.rows.given @ (columns.matrix[:, : len(terms)] @ terms) ** 2)
        multiple = terms[:, None] / (size if size > 1e-9 else np.inf)
        return replace(prior, plain=[*prior.plain, multiple])

    @property
    def whole(self) -> np.ndarray:
        return self.median.whole + super().whole

    @property
    def _judged(self) -> np.ndarray:
        return self.left_out


def _fenced(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    low, high = (weighted_quantile(y, share, weights) for share in (0.25, 0.75))
    reach = FENCE * (high - low)
    return np.clip(y, low - reach, high + reach) if reach else winsorize(y, weights)


@dataclass(frozen=True)
class Evidence:
    """The recipe of a fit that tunes itself, and what its tuning came to."""

    sparsity: float
    roughness: float
    grouped: bool

    @classmethod
    def of(cls, median: Median, grouped: bool) -> "Evidence":
        """Express the tuning as lambda_1 and as the first main effect's eta."""
        variance, *_, length = median.fit.hyper
        roughness = float(np.exp(3 * length - variance) / median.rows.count)
        return cls(median.sparsity, roughness, grouped)

    def objective(self, problem: Problem) -> Objective:
        """Return the function whose value at the fit is ``objective_``."""
        return problem.rows

    def resample(self, problem: Problem, counts: np.ndarray) -> Solution:
        """Tune and fit anew, with each row taken ``counts`` times."""
        weights = problem.rows.weights * counts
        return estimate(problem, weights, self.grouped)[1].solution(problem)


def estimate(
    problem: Problem,
    weights: np.ndarray,
    grouped: bool,
    tick: Tick = int,
    medians: Medians | None = None,
) -> tuple[Median, Stage]:
    """Return the median's stage and the last one. ``tick`` counts up to `n_ticks`."""
    method, key = problem.method, ""
    weights = _merge_copies(weights, problem, grouped)
    if medians is None:
        medians = {}
    else:
        data = problem.rows.design, problem.rows.response, weights, problem.clusters
        key = joblib.hash((data, problem.design.shape, method.penalty))
    if key in medians:
        tick(N_TICKS)
    else:
        rows = RowWeights.initial(weights, problem.clusters)
        medians[key] = Median(problem, rows, tick)
    median, tau = medians[key], method.quantile
    return median, median if tau is None or tau == 0.5 else Offset(median, tau, tick)


def n_ticks(tau: float | None) -> int:
    return N_TICKS * (1 if tau in (None, 0.5) else 2)


def _merge_copies(weights: np.ndarray, problem: Problem, grouped: bool) -> np.ndarray:
    """Put the weight of each set of exact copies on its first row; the sum is 1.

    A copy adds its weight, unless groups say that it is a scan of the same sample.
    Equal rows that are left in different clusters are ties, and not copies.
    """
    ids = problem.row_ids
    if grouped:
        ids = pd.factorize(without_ties(ids, problem.clusters))[0]
    totals: np.ndarray = np.bincount(ids, weights)
    merged = np.zeros(len(weights))
    if grouped:
        totals = totals / np.maximum(np.bincount(ids, weights > 0), 1)
    merged[np.unique(ids, return_index=True)[1]] = totals
    return merged / merged.sum()
