"""The grid search for sparsity and roughness by held-out loss, as in the paper.

Beyond the paper are its warm starts, its growing grid, and the one-standard-error rule
(Hastie, Tibshirani and Friedman, 2009, section 7.10).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
from joblib import delayed

from shlos._numerics import blas_threads, in_parallel
from shlos._solvers.linear import Solution
from shlos._tuning.problem import Problem
from shlos.objective import Objective, row_losses

# Sparsity in units of Problem.natural_sparsity. A search starts on 0 and the rungs in
# FIRST_SPARSITY, and on FIRST_ROUGHNESS rungs around the pilot's.
SPARSITY_LADDER = np.r_[0.0, 0.025, 0.05, 0.1, 0.2, 0.4 * 1.4 ** np.arange(24)]
FIRST_SPARSITY = range(6, 13)
FIRST_ROUGHNESS = range(-1, 2)
MOST_GIVEN_UP = 0.03  # the share of the best loss that the "1se" rule may give up
HARMLESS = 1.02  # a loss within this factor of the best is within the folds' noise
BITING = 0.9  # a support below this share shows that the penalty is at work
TIE = 1e-9  # losses this close, as a share, differ by rounding alone

Point = tuple[float, float]  # (sparsity, roughness)
Values = list[float] | None  # of one axis of the grid; None leaves it open
Task = Callable[..., list[Solution]]  # of a problem, some of its rows, and more


@dataclass(frozen=True)
class Fold:
    """Rows to fit on, and rows to judge the fit by."""

    train: np.ndarray | None  # None: all the rows of the problem
    test: np.ndarray | tuple[np.ndarray, np.ndarray]  # its rows, or another Phi and y
    weights: np.ndarray  # of the held-out rows
    clusters: np.ndarray  # equal for held-out rows that are not independent

    def run(self, task: Task, problem: Problem, *arguments: Any) -> list[Solution]:
        """Call a task on the rows to fit on."""
        rows = problem.base if self.train is None else problem.base.on_rows(self.train)
        with blas_threads(*rows.design.shape):
            return task(problem, rows, *arguments)

    def residuals(self, problem: Problem, coefs: np.ndarray) -> np.ndarray:
        """Return the held-out residuals of each row of ``coefs``."""
        if isinstance(self.test, tuple):
            return self.test[1] - coefs @ self.test[0].T
        base = problem.base
        return base.response[self.test] - coefs @ base.design[self.test].T


class Trial(NamedTuple):
    """One setting, fitted on every fold."""

    fits: Sequence[Solution]
    coefs: np.ndarray  # (folds, p)
    loss: float
    converged: bool


class Judge:
    """Runs fits on the folds, in parallel, and measures their held-out loss."""

    def __init__(
        self, problem: Problem, folds: list[Fold], n_jobs: int | None, bar: Any
    ) -> None:
        self.problem, self.folds, self.n_jobs, self.bar = problem, folds, n_jobs, bar
        weights = np.concatenate([fold.weights for fold in folds])
        self.weights = weights / weights.sum()
        self.clusters = np.concatenate([fold.clusters for fold in folds])
        self.n_fits = self.n_unconverged = 0

    def run(self, task: Task, arguments: list[list[tuple]]) -> list[list[Trial]]:
        """Call ``task`` with ``arguments[path][fold]``; return each path's trials."""
        jobs = [
            delayed(fold.run)(task, self.problem, *args)
            for path in arguments
            for fold, args in zip(self.folds, path, strict=True)
        ]
        self.bar.total += len(jobs)
        done = []
        for solutions in in_parallel(jobs, self.n_jobs):
            done.append(solutions)
            self.n_fits += len(solutions)
            self.n_unconverged += sum(not s.converged for s in solutions)
            self.bar.update()
        k = len(self.folds)
        return [
            [self._trial(fits) for fits in zip(*done[top : top + k], strict=True)]
            for top in range(0, len(done), k)
        ]

    def residuals(self, coefs: np.ndarray) -> np.ndarray:
        """Return the held-out residuals of all folds, end to end."""
        pairs = zip(self.folds, coefs, strict=True)
        return np.concatenate([f.residuals(self.problem, coef) for f, coef in pairs])

    def losses(self, coefs: np.ndarray) -> np.ndarray:
        return row_losses(self.residuals(coefs), self.problem.method.quantile)

    def standard_error(self, trial: Trial, other: Trial) -> float:
        """Return the standard error of the difference in loss, paired by row."""
        difference = self.losses(trial.coefs) - self.losses(other.coefs)
        deviation = self.weights * (difference - self.weights @ difference)
        return float(np.linalg.norm(np.bincount(self.clusters, deviation)))

    def _trial(self, fits: Sequence[Solution]) -> Trial:
        coefs = np.array([fit.coef for fit in fits])
        loss = float(self.weights @ self.losses(coefs))
        return Trial(fits, coefs, loss, all(fit.converged for fit in fits))


class Search:
    """A grid of trials. Axes that the user left open grow while an edge wins."""

    def __init__(
        self, judge: Judge, sparsity: Values, roughness: Values, rule: str, cold: bool
    ) -> None:
        self.judge, self.rule, self.cold, problem = judge, rule, cold, judge.problem
        self.trials: dict[Point, Trial] = {}
        self._shares: dict[Point, float] = {}
        ladders: list[np.ndarray | None] = [None, None]
        if sparsity is None:
            ladders[0] = ladder = problem.natural_sparsity * SPARSITY_LADDER
            sparsity = ladder[[0, *FIRST_SPARSITY]].tolist()
        if roughness is None:
            ladders[1] = ladder = problem.pilot.roughness
            rungs = problem.pilot.rung + np.array(FIRST_ROUGHNESS)
            roughness = ladder[rungs[(rungs >= 0) & (rungs < len(ladder))]].tolist()
        self.axes = [set(sparsity), set(roughness)]
        self._fill(guarded=False)
        while self._widen(ladders):
            # An added rung has no weaker fit to start from. At the strong end of the
            # ladder, undamped steps from the ridge fit would let rounding error choose.
            self._fill(guarded=ladders[0] is not None)
        self.winner = self.chosen if cold else self._confirm()

    @property
    def best(self) -> Point:
        """The point of lowest loss; among equals, the sparsest and smoothest."""
        lowest = min(trial.loss for trial in self.trials.values())
        return max(p for p, t in self.trials.items() if t.loss <= lowest * (1 + TIE))

    @property
    def chosen(self) -> Point:
        """The best point, or under "1se" the sparsest fit that is nearly as good."""
        if self.rule == "min":
            return self.best
        best = self.trials[self.best]
        close = [
            point
            for point, trial in self.trials.items()
            if trial.loss <= best.loss * (1 + MOST_GIVEN_UP)
            and trial.loss <= best.loss + self.judge.standard_error(trial, best)
        ]
        return min(
            [self.best, *close],
            key=lambda point: (self.support_share(point), self.trials[point].loss),
        )

    def trimmed(self, point: Point) -> np.ndarray:
        """Return each fold's coefficients without their fading tails."""
        trim = self.judge.problem.without_tails
        return np.array([trim(coef, point[0]) for coef in self.trials[point].coefs])

    def support_share(self, point: Point) -> float:
        """Return the share of the domain in the trimmed support, over all effects."""
        if point not in self._shares:
            nonzero = self.judge.problem.design.nonzero_intervals
            marks = [nonzero(coef) for coef in self.trimmed(point)]
            self._shares[point] = float(np.mean(marks))
        return self._shares[point]

    def results(self) -> dict[str, np.ndarray]:
        """Return a column for each fact about the grid points."""
        points, best = sorted(self.trials), self.trials[self.best]
        trials, scale = [self.trials[p] for p in points], self.judge.problem.loss_scale
        errors = [self.judge.standard_error(trial, best) for trial in trials]
        return {
            "sparsity": np.array([point[0] for point in points]),
            "roughness": np.array([point[1] for point in points]),
            "loss": scale * np.array([trial.loss for trial in trials]),
            "standard_error": scale * np.array(errors),
            "support_share": np.array([self.support_share(p) for p in points]),
            "converged": np.array([trial.converged for trial in trials]),
        }

    def _fill(self, guarded: bool) -> None:
        """Fit the points of the grid that are new, as one path for each roughness."""
        paths: dict[float, list[Point]] = {}
        for point in product(sorted(self.axes[0]), sorted(self.axes[1])):
            if point not in self.trials:
                paths.setdefault(point[1], []).append(point)
        count = len(self.judge.folds)
        arguments = [[(path, guarded, self.cold)] * count for path in paths.values()]
        trials = self.judge.run(_path, arguments)
        self.trials.update(zip(chain(*paths.values()), chain(*trials), strict=True))

    def _confirm(self) -> Point:
        """Solve the leading point in full, until it still leads when so solved."""
        confirmed = set()
        while (point := self.chosen) not in confirmed:
            confirmed.add(point)
            self._shares.pop(point, None)
            cold = [([point], False, True)] * len(self.judge.folds)
            self.trials[point] = self.judge.run(_path, [cold])[0][0]
        return point

    def _widen(self, ladders: list[np.ndarray | None]) -> bool:
        """Add rungs where the optimum may lie beyond the grid; False if none does."""
        before = sum(map(len, self.axes))
        best = self.best
        centres = {best, self.chosen}
        if ladders[0] is not None:
            # The loss is level until the penalty bites, so a strongest penalty that
            # does no harm yet, or a weakest that already does, hides what lies beyond.
            weakest, *_, strongest = ((s, best[1]) for s in sorted(self.axes[0])[1:])
            if self.trials[strongest].loss <= self.trials[best].loss * HARMLESS:
                centres.add(strongest)
            if best[0] == 0 and self.support_share(weakest) < BITING:
                centres.add(weakest)
        if ladders[1] is not None and (
            self.support_share(best) == 0 or best[1] >= ladders[1][-3:][0]
        ):
            # Straight lines or nothing at all won. Narrow peaks, which only a rough
            # and sparse fit can find, would look just like that from here.
            self.axes[1].update(ladders[1][1::2].tolist())
        for point in centres:
            # Once everything is zero, a stronger penalty has nothing to remove.
            above = 2 if self.support_share(point) > 0 else 1
            for value, axis, ladder in zip(point, self.axes, ladders, strict=True):
                if ladder is not None and value > 0:
                    rung = int(np.searchsorted(ladder, value))
                    axis.update(ladder[max(rung - 1, 0) : rung + above].tolist())
        return sum(map(len, self.axes)) > before


def _path(
    problem: Problem, rows: Objective, points: list[Point], guarded: bool, cold: bool
) -> list[Solution]:
    path = (problem.objective(*point, rows) for point in points)
    if cold:
        return list(map(problem.solve, path))
    return list(problem.solve_loosely(path, guarded))
