"""One data set made ready once for any number of fits, by a cheap pilot fit.

The pilot is penalised least squares with roughness only. The Demmler-Reinsch basis
gives it for every eta, and generalised cross-validation (GCV; Craven and Wahba, 1979)
picks one. From it come the size of beta and of the loss, which give lambda and xi their
units, and the ladder of etas.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri

from shlos._checks import STRAIGHT
from shlos._data.fit import Covariates, Design
from shlos._data.rows import Rows, find_clusters
from shlos._numerics import weighted_quantile, winsorize
from shlos._solvers.linear import NormalEquations, Solution
from shlos._solvers.mm import solve_mm
from shlos._solvers.newton import newton_path, solve_newton
from shlos.objective import Groups, Objective

RUNGS_PER_DECADE = 8  # of the etas that GCV compares; it is level at a finer step
DECADES = (-8, 14)  # of eta about its middle: from interpolation to straight lines
MIDDLE = 1e-2  # the roughness penalty's size beside the data's, which conditions both
OVERCOUNT = 1.4  # times each degree of freedom, as GCV undersmooths (Kim and Gu, 2004)
ROBUST_ROUNDS = 4  # of clipping wild responses, by when the clipping has settled
WILD = 6  # median absolute residuals, which is four standard deviations if normal
LEAST_OPTIMISM = 0.1  # a fit that nearly interpolates inflates its residuals tenfold
EXACT = 1e-4  # of the response's size: a smaller error counts as this, to stay positive
# The ladder ends where a fit has this share of all its freedom to bend, and where it
# has this many degrees of it left. Beyond either, the fit hardly changes.
NEARLY_ALL, NEARLY_NONE = 0.95, 0.1
FREEDOM_STEP = 1.3  # between neighbouring roughness values of a grid
RUNG_DECADES = (0.5, 1.5)  # yet they are 3 to 30 times apart, whatever the freedom

TAIL = 0.01  # of the root mean square spline coefficient: too small to see in a plot
# In these units, concavity=6 is about the paper's xi = 6 on its Scenario I, M_n = 70.
CONCAVITY_UNIT, PAPER_INTERVALS = 1.6 / 6, 70
MAX_ITER = {"newton": 1000, "mm": 10_000}  # far above what either usually takes


@dataclass(frozen=True)
class Pilot:
    """Sizes on the scale of the objective."""

    loss: float  # L, the loss to expect on new rows
    beta_size: float  # s, the root mean square of the coefficient functions
    roughness: np.ndarray  # a rising ladder, from hardly smoothed to nearly straight
    rung: int  # the pilot's own place on the ladder


def _fit_pilot(objective: Objective, groups: Groups, n_rows: int, n_free: int) -> Pilot:
    """Fit the pilot.

    ``n_rows`` counts the distinct rows, and ``n_free`` the directions that roughness
    leaves alone.
    """
    design, weights, tau = objective.design, objective.weights, objective.quantile
    basis, gram_diagonal, penalty_diagonal, etas = _diagonalise(objective, n_free)
    shrinkage = gram_diagonal / (gram_diagonal + etas[:, None] * penalty_diagonal)
    edf = shrinkage.sum(axis=1)  # effective degrees of freedom, for each eta
    room = np.maximum(1 - OVERCOUNT * edf / n_rows, 1e-9)
    # Rungs below the first and above the last give nearly the same fit as they do.
    nonlinear = edf - edf[-1]
    first = max(int(np.count_nonzero(nonlinear >= NEARLY_ALL * nonlinear[0])) - 1, 0)
    last = int(np.clip(np.count_nonzero(nonlinear > NEARLY_NONE), first, len(etas) - 1))

    y = winsorize(objective.response, weights)
    for _ in range(1 if tau is None else ROBUST_ROUNDS):
        target, total = (weights * y) @ design @ basis, weights @ y**2
        squares = total - (shrinkage * (2 - shrinkage)) @ (target**2 / gram_diagonal)
        scores = np.maximum(squares, 1e-10 * total) / room**2
        best = first + int(np.argmin(scores[first : last + 1]))
        coef = basis @ (shrinkage[best] * target / gram_diagonal)
        fitted = design @ coef
        optimism = max(1 - edf[best] / n_rows, LEAST_OPTIMISM)
        residual = (y - fitted) / optimism
        # The check loss shrugs off large errors, so its pilot must too.
        reach = WILD * weighted_quantile(np.abs(residual), 0.5, weights)
        y = np.clip(objective.response, fitted - reach, fitted + reach)

    floor = EXACT * np.sqrt(total) or 1.0
    if tau is None:
        loss, conversion = max(weights @ residual**2, floor**2), 1.0
    else:
        residual -= weighted_quantile(residual, tau, weights)
        height = np.exp(-(ndtri(tau) ** 2) / 2) / np.sqrt(2 * np.pi)
        loss = max(weights @ objective.losses(residual), floor * height)
        # Near its minimum the check loss is f(0) r^2 / 2, and for normal errors
        # f(0) = height^2 / loss.
        conversion = height**2 / loss / 2
    cells = groups.cells(coef)
    beta_size = np.sqrt(np.sum(cells**2) / (len(cells) * len(groups.members)))
    rungs = _ladder(nonlinear, first, best, last)
    return Pilot(
        float(loss),
        float(beta_size) or 1.0,
        conversion * etas[rungs],
        rungs.index(best),
    )


def _diagonalise(
    objective: Objective, n_free: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the basis in which Phi'Phi and V are diagonal, the diagonals, and etas."""
    equations = NormalEquations(objective)
    gram, splines = equations.gram, objective.bending.diagonal() > 0
    middle = MIDDLE * gram.diagonal()[splines].sum() / objective.bending.trace()
    both = gram + middle * objective.bending
    both += np.diag(1e-13 * both.diagonal() + equations.damping)
    gram_diagonal, basis = eigh(gram, both, check_finite=False)
    penalty_diagonal = np.sum((objective.bending_root @ basis) ** 2, axis=0)
    penalty_diagonal[np.argsort(penalty_diagonal)[:n_free]] = 0.0  # only rounding error
    etas = middle * np.logspace(*DECADES, np.ptp(DECADES) * RUNGS_PER_DECADE + 1)
    useful = gram_diagonal > 1e-12
    return basis[:, useful], gram_diagonal[useful], penalty_diagonal[useful], etas


def _ladder(edf: np.ndarray, first: int, best: int, last: int) -> list[int]:
    """Step out from ``best``, evenly in log degrees of freedom."""
    height = np.log(np.maximum(edf, 0) + 2)
    rungs, (least, most) = [best], RUNG_DECADES
    for way, end in [(-1, first), (1, last)]:
        for rung in range(best + way, end + way, way):
            previous = min(rungs) if way < 0 else max(rungs)
            decades = abs(rung - previous) / RUNGS_PER_DECADE
            change = abs(height[rung] - height[previous])
            far = decades >= most or (
                decades >= least and change >= np.log(FREEDOM_STEP)
            )
            if far or rung == end:
                rungs.append(rung)
    return sorted(rungs)


@dataclass(frozen=True)
class Method:
    """The arguments that stay the same over a tuning grid."""

    quantile: float | None  # None for the squared loss
    penalty: str
    max_iter: int
    group_sparsity: float | None = None
    concavity: float = 6.0
    standardize: bool = True
    solver: str = "newton"
    tol: float = 1e-6
    shapes: tuple[str, str] = ("mcp", "mcp")  # of the terms in lambda_1 and lambda_2
    derivative: int = 2


class Problem:
    """The design, the penalty's blocks and the pilot fit of one data set.

    ``row_ids`` are equal among exact copies, so that repeats count as weights do.
    ``clusters`` are equal within a group too. Both count from 0 in order of appearance.
    """

    def __init__(
        self, design: Design, data: Covariates, given: Rows, method: Method
    ) -> None:
        self.design, self.method = design, method
        # The loss alone. The penalties' matrices grow as the square of the scalars'
        # number, so they are made only for a fit that needs them.
        matrix, y = design.matrix(data), design.response(given.y)
        none = np.zeros((0, design.size))
        self.rows = Objective(matrix, y, given.weights, method.quantile, 0, none, none)
        self.y, self.keys, self.codes = given.y, given.keys, given.codes
        self.row_ids, self.clusters = find_clusters(given.keys, None), given.clusters

    @cached_property
    def base(self) -> Objective:
        bending, root = self.design.bending(self.method.derivative)
        return replace(self.rows, bending=bending, bending_root=root)

    @cached_property
    def groups(self) -> Groups:
        return self.design.groups(self.method.penalty == "hierarchical")

    @property
    def sorted_rows(self) -> np.ndarray:
        """The rows in an order that does not depend on the one they were given in."""
        mixer = np.cos(np.arange(self.design.size))
        return np.lexsort((self.rows.design @ mixer, self.y))

    @cached_property
    def pilot(self) -> Pilot:
        distinct = np.count_nonzero(np.bincount(self.row_ids, self.base.weights))
        n_curves, n_effects, _ = self.design.shape
        polynomials = self.method.derivative * n_curves * n_effects
        n_free = polynomials + self.design.size - self.design.n_splines
        return _fit_pilot(self.base, self.groups, int(distinct), n_free)

    @property
    def natural_sparsity(self) -> float:
        """The ``sparsity`` at which lambda is L / (s M), and begins to bite."""
        return 1.0 if self.method.standardize else self._lambda_unit

    @property
    def loss_scale(self) -> float:
        """What turns a value of the objective into the user's units."""
        return self.design.y_scale ** (2 if self.method.quantile is None else 1)

    def objective(
        self, sparsity: float, roughness: float, rows: Objective | None = None
    ) -> Objective:
        """Return equation (6) on all rows, or on a subsample of ``base``."""
        method, objective = self.method, replace(rows or self.base, roughness=roughness)
        levels = sparsity * self.groups.levels
        if method.penalty == "hierarchical":
            given = method.group_sparsity
            levels[0] = np.sqrt(len(levels)) * sparsity if given is None else given
        if method.penalty == "none" or not levels.any():
            return objective
        concavity = method.concavity
        if method.standardize:
            levels *= self._lambda_unit
            concavity *= CONCAVITY_UNIT * self.pilot.beta_size**2 / self.pilot.loss
            concavity *= self.design.bases[0].n_intervals / PAPER_INTERVALS
        groups = replace(self.groups, levels=levels, concavity=concavity)
        if method.shapes != ("mcp", "mcp") and concavity < np.inf:
            straight = np.full(len(levels), STRAIGHT[method.shapes[0]])
            if method.penalty == "hierarchical":
                straight[0] = STRAIGHT[method.shapes[1]]
            # SCAD's first knee has the units of xi, so it is rescaled as xi is.
            groups = replace(groups, straight=straight * concavity / method.concavity)
        return replace(objective, groups=groups)

    def without_tails(self, coef: np.ndarray, sparsity: float) -> np.ndarray:
        """Zero the groups that the penalty has all but removed.

        Neighbouring intervals share coefficients, so a minimiser fades out over
        several intervals at the edge of a null region.
        """
        groups = self.objective(sparsity, 0.0).groups
        if groups is None:
            return coef
        size = np.sqrt(np.mean(coef[: self.design.n_splines] ** 2))
        return coef * groups.survivors(coef, min(TAIL * size, groups.knee))

    def solve(self, objective: Objective) -> Solution:
        """Minimise to the full tolerance, from the ridge fit."""
        solver = solve_mm if self.method.solver == "mm" else solve_newton
        return solver(objective, self.method.tol, self.method.max_iter)

    def solve_loosely(
        self, path: Iterable[Objective], guarded: bool = False
    ) -> Iterator[Solution]:
        """Solve well enough to compare held-out losses. MM has no short cut."""
        if self.method.solver == "mm":
            return map(self.solve, path)
        return newton_path(path, self.method.max_iter, guarded)

    @property
    def _lambda_unit(self) -> float:
        n_intervals = self.design.bases[0].n_intervals
        return self.pilot.loss / (self.pilot.beta_size * n_intervals)
