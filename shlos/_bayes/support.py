"""Which effects are in the fit, and where they are zero.

Interactions enter by forward selection, so that time grows only as their number does.
Then the paper's penalty proposes supports, and the evidence chooses one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from shlos._bayes.evidence import Posterior, Prior
from shlos._data.fit import Design, nonzero_intervals
from shlos._numerics import row_blocks
from shlos._solvers.newton import newton_path
from shlos._tuning.problem import Problem
from shlos.objective import Objective

# The log prior variances at which a candidate is tried, less its main effect's.
TRIALS = np.arange(-12.0, 13.0)
LEAST_GAIN = 0.1  # for the only candidate, so that rounding error cannot admit it

# With M intervals and n rows, lambda is sparsity / (M sqrt(n)), and xi is CONCAVITY
# times M sqrt(n): about the paper's xi = 6 on its Scenario I.
CONCAVITY = 1 / 750
FIRST_SPARSITY = 2.0  # weaker penalties remove next to nothing
STEP = 1.3  # at 1.5, one step can take a narrow peak away with the noise around it
# The penalty measures an interaction in this power of its size over the main one's.
# At 0 a small but certain one goes with the noise, and at 1 an idle one lingers.
OWN_UNITS = 0.5
TAIL = 0.15  # of an effect's typical size: where the penalty has all but removed it
# A support's prior cost, in log evidence: for each curve and each effect in it, each
# edge of a range, and each whole domain covered. Else the best of many wins by luck.
COST = 1.0
HOPELESS = 20.0  # a path that has fallen this far behind its best does not recover


@dataclass(frozen=True)
class Columns:
    """The part of the design that is in the fit: the ``effects`` of every curve.

    After them come all the scalars, and the intercept.
    """

    design: Design
    whole: np.ndarray  # (n, design.size) Phi
    effects: tuple[int, ...] = (0,)  # the main effect, 0, and then the interactions

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.design.shape[0], len(self.effects), self.design.shape[2]

    @property
    def n_splines(self) -> int:
        return int(np.prod(self.shape))

    @property
    def prior(self) -> Prior:
        return Prior(self.shape, self.design.bases[0].degree)

    @property
    def omitted(self) -> list[int]:
        return [k for k in range(self.design.shape[1]) if k not in self.effects]

    @cached_property
    def places(self) -> np.ndarray:
        """Where in Phi the columns are."""
        every = np.arange(self.design.size)
        splines = every[: self.design.n_splines].reshape(self.design.shape)
        return np.r_[splines[:, self.effects].ravel(), every[splines.size :]]

    @cached_property
    def matrix(self) -> np.ndarray:
        return self.whole.take(self.places, axis=1) if self.omitted else self.whole

    def block(self, curve: int, effect: int) -> np.ndarray:
        """Return the columns of one effect, whether or not it is in the fit."""
        _, n_effects, size = self.design.shape
        return self.whole[:, (curve * n_effects + effect) * size :][:, :size]

    def padded(self, coef: np.ndarray) -> np.ndarray:
        """Return the coefficients of all of Phi."""
        full = np.zeros(self.design.size)
        full[self.places] = coef
        return full

    def extended(
        self, added: dict[int, float], hyper: np.ndarray
    ) -> tuple["Columns", np.ndarray]:
        """Add interactions, each with its log variance less its main effect's.

        Return the new columns, and the hyperparameters that go with them.
        """
        effects, count = [*self.effects, *added], self.shape[0] * self.shape[1]
        known = hyper[:count].reshape(self.shape[:2])
        every = np.c_[known, known[:, :1] + list(added.values())]
        hyper = np.r_[every[:, np.argsort(effects)].ravel(), hyper[count:]]
        return replace(self, effects=tuple(sorted(effects))), hyper


class Candidate(NamedTuple):
    """An omitted effect, given the fit, along axes that make it diagonal."""

    axes: np.ndarray  # (size, size) each has variance 1 under its main effect's prior
    information: np.ndarray  # of the rows on each axis, beyond what the fit can mimic
    score: np.ndarray  # the slope of the fit's log-likelihood along each


def candidates(
    fit: Posterior, columns: Columns, y: np.ndarray
) -> dict[tuple[int, int], Candidate]:
    """Work out each omitted effect of each curve, by a Schur complement."""
    weights, root, size = fit.moments.weights, fit.root, columns.shape[2]
    pull = weights * (y - columns.matrix @ fit.coef)
    found = {}
    for curve in range(columns.shape[0]):
        main = fit.owner == curve * columns.shape[1]
        first = curve * columns.shape[1] * size
        modes = fit.modes[first : first + size, main] * fit.point.spreads[main]
        for effect in columns.omitted:
            block = columns.block(curve, effect)
            gram, shared = np.zeros((size, size)), np.zeros((size, len(root)))
            for rows in row_blocks(*columns.matrix.shape):
                weighted = block[rows].T * weights[rows]
                gram += weighted @ block[rows]
                shared += weighted @ columns.matrix[rows]
            mimicked = modes.T @ shared @ root
            values, axes = np.linalg.eigh(
                modes.T @ gram @ modes - mimicked @ mimicked.T
            )
            axes = modes @ axes
            found[curve, effect] = Candidate(
                axes, np.maximum(values, 0), pull @ block @ axes
            )
    return found


def worth_adding(fit: Posterior, columns: Columns, y: np.ndarray) -> dict[int, float]:
    """Return the next interactions to add, each with its best log variance ratio.

    One must gain the log of their number in log evidence, the price of picking it from
    among them. The best go first, since one may stand in for a correlated other.
    """
    n_curves, n_effects, _ = columns.design.shape
    gains: dict[int, tuple[float, float]] = {}
    freedom, squares = fit.moments.freedom, fit.point.variance * fit.moments.freedom
    for (_, effect), (_, information, score) in candidates(fit, columns, y).items():
        ratios = np.exp(TRIALS)[:, None]
        explained = np.sum(ratios * score**2 / (1 + ratios * information), axis=1)
        gain = -freedom / 2 * np.log(np.maximum(1 - explained / squares, 1e-10))
        gain -= np.log1p(ratios * information).sum(axis=1) / 2
        best = gain.max(), TRIALS[gain.argmax()]
        if best[0] > max(np.log(n_curves * (n_effects - 1)), LEAST_GAIN):
            gains[effect] = max(best, gains.get(effect, best))
    ranked = sorted(gains, key=gains.__getitem__, reverse=True)
    return {effect: gains[effect][1] for effect in ranked[: len(columns.effects)]}


def choose_support(dense: Posterior, problem: Problem) -> tuple[Posterior, float, bool]:
    """Return the candidate whose evidence, less its cost, is the highest.

    With it come the penalty that proposed its support (0 if none did), and whether
    every fit that it was compared with converged.
    """
    winner, proposer, converged = dense, 0.0, [dense.converged]
    if problem.method.penalty == "none":
        return winner, proposer, all(converged)
    main_only = dense.free.reshape(dense.prior.shape).copy()
    main_only[:, 1:] = False
    seen = {dense.free.tobytes(): (score(dense), dense.hyper)}  # a fit is large

    def judge(free: np.ndarray, hyper: np.ndarray, sparsity: float) -> tuple:
        nonlocal winner, proposer
        if free.tobytes() not in seen:
            fit = Posterior(dense.moments, dense.prior, free, hyper).tune()
            seen[free.tobytes()] = score(fit), fit.hyper
            converged.append(fit.converged)
            if score(fit) > score(winner):
                winner, proposer = fit, sparsity
        return seen[free.tobytes()]

    judge(~dense.free, dense.hyper, 0.0)
    judge(main_only.ravel(), dense.hyper, 0.0)
    best, hyper = seen[dense.free.tobytes()]
    for sparsity, free, settled in propose(dense, problem):
        latest, hyper = judge(free, hyper, sparsity)
        converged.append(settled)
        best = max(best, latest)
        if latest < best - HOPELESS:
            break
    # One penalty serves all effects, so an idle one can outlast the path's best point.
    for curve, effect in reversed(list(np.ndindex(dense.prior.shape[:2]))):
        free = winner.free.reshape(dense.prior.shape).copy()
        free[curve, effect or slice(None)] = False  # a main effect takes the rest along
        judge(free.ravel(), winner.hyper, proposer)
    return winner, proposer, all(converged)


def score(fit: Posterior) -> float:
    """Return the log evidence, less the cost of the support."""
    nonzero = nonzero_intervals(fit.free.reshape(fit.prior.shape), fit.prior.degree)
    effects, edges = np.asarray(nonzero.any(axis=2)), np.diff(nonzero)
    parts = effects.any(axis=1), effects, edges, nonzero.mean(axis=2)
    return fit.evidence - COST * sum(part.sum() for part in parts)


def propose(
    dense: Posterior, problem: Problem
) -> Iterator[tuple[float, np.ndarray, bool]]:
    """Yield ever smaller supports: the sparsity, the support, and whether it converged.

    Each minimises equation (6) with the prior in place of eta V. Loss and prior
    together are a squared distance from the dense fit, so the rows are not needed.
    """
    shape, n_splines, n = dense.prior.shape, len(dense.free), dense.moments.count
    splines = dense.coef[:n_splines].reshape(shape)
    variances = dense.hyper[: dense.prior.n_effects].reshape(shape[:2])
    typical = np.sqrt(np.mean(splines[:, :1] ** 2, axis=2)) + np.finfo(float).eps
    units = np.repeat(
        typical * np.exp(OWN_UNITS * (variances - variances[:, :1]) / 2), shape[2]
    )
    root = dense.root[:n_splines] * np.sqrt(dense.point.variance)
    upper = qr(root.T, mode="r", check_finite=False)[0][:n_splines]
    whitening = solve_triangular(upper, np.diag(units), trans="T", check_finite=False)
    # The last row stands for the errors that no fit removes, and sets the tolerances.
    design = np.vstack([whitening, np.zeros(n_splines)])
    response = np.r_[whitening @ (splines.ravel() / units), np.sqrt(n)]
    stretch = np.sqrt(len(design) / n)
    distance = Objective(
        stretch * design,
        stretch * response,
        np.full(len(design), 1 / len(design)),
        None,
        0.0,
        np.zeros((n_splines, n_splines)),
        np.zeros((0, n_splines)),
    )
    scale, levels = (shape[2] - dense.prior.degree) * np.sqrt(n), np.ones(shape[1])
    if hierarchical := problem.method.penalty == "hierarchical":
        levels[0] = np.sqrt(shape[1])  # the paper's lambda_2
    groups = problem.design.groups(hierarchical, shape[1])
    groups = replace(groups, concavity=CONCAVITY * scale)
    objectives = (
        replace(distance, groups=replace(groups, levels=levels * _sparsity(k) / scale))
        for k in count()
    )
    path = newton_path(objectives, problem.method.max_iter, guarded=True)
    for k, solution in enumerate(path):
        free = groups.survivors(solution.coef, TAIL) & (solution.coef != 0)
        yield _sparsity(k), free, solution.converged
        if not (free.any() and solution.converged):
            return


def _sparsity(step: int) -> float:
    return FIRST_SPARSITY * STEP**step
