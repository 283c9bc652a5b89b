"""One data set made ready once, for any number of fits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shlos._data.design import Design
from shlos._data.fit import Covariates
from shlos._data.rows import Rows, find_clusters
from shlos._solvers.linear import Solution
from shlos._solvers.mm import solve_mm
from shlos._solvers.newton import newton_path, solve_newton
from shlos._tuning.pilot import Pilot, fit_pilot
from shlos.objective import Groups, Objective

TAIL = 0.01  # of the root mean square spline coefficient: too small to see in a plot
# In these units, concavity=6 is about the paper's xi = 6 on its Scenario I, M_n = 70.
CONCAVITY_UNIT, PAPER_INTERVALS = 1.6 / 6, 70
MAX_ITER = {"newton": 1000, "mm": 10_000}  # far above what either usually takes
STRAIGHT = {"mcp": 0.0, "scad": 1.0, "lasso": np.inf}  # see Groups.straight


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
        return fit_pilot(self.base, self.groups, int(distinct), n_free)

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
