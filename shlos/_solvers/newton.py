"""The default solver: a primal-dual Newton method for equation (6).

Every corner of the objective is a Euclidean norm |u|: of a residual, or of a group of
spline coefficients. Each is smoothed to phi = sqrt(|u|^2 + mu^2), and mu is lowered in
stages (continuation). Beside each norm runs a dual vector v, the current guess of its
gradient u/phi, as in Chan, Golub and Mulet (1999). With slope c, the norm adds

    c u / phi  to the gradient, and  (c / phi) (I - (v u' + u v') / (2 phi))

to the Hessian. With v = 0 that is the paper's MM step, and with v = u/phi it is plain
Newton; letting v lag behind u keeps the steps long when mu is small.

While groups are still moving between zero and the level part of the MCP, those long
steps overshoot again and again. Each then magnifies rounding error, until the processor
decides which local minimum is reached. A guarded descent then begins again with
damped steps, which lie half way to MM's and are never lengthened.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shlos._solvers.linear import NormalEquations, Solution, Start, ridge_start
from shlos.objective import Groups, Objective

# A level is mu as a share of the typical size of what it smooths.
FIRST_LEVEL = 0.3
TUNING_LEVEL = 3e-3  # enough to rank grid points by held-out loss
ROUNDING = 1e-14  # of floating-point sums; no level goes below it
# Steps that may raise the objective before a descent is damped. Sharpening the
# corners often costs one, and many more would already have magnified rounding error.
OVERSHOOTS = 1
DAMPING = 0.5  # the share of v that a damped step keeps; at 0.8 some still go astray
ARMIJO = 1e-4  # the share of the predicted fall that a step must give, as is usual


class _Tolerances(NamedTuple):
    settled: float  # a stage ends at a decrement of this x level x objective
    vanished: float  # coefficients within this many mu of zero are taken for zero


FINAL = _Tolerances(settled=0.03, vanished=30)
TUNING = _Tolerances(settled=0.1, vanished=2)


class _Point(NamedTuple):
    """Coefficients, with what the smoothed objective is made of there."""

    coef: np.ndarray
    smoothed: float  # the objective with its corners smoothed
    bend: np.ndarray  # R coef, whose square is the roughness
    residual: np.ndarray
    residual_phi: np.ndarray
    cells: np.ndarray
    group_phi: np.ndarray


class _Newton:
    """The state of the method. ``coef`` always has full length, zeros included."""

    def __init__(
        self, objective: Objective, tol: float, max_iter: int, tolerances: _Tolerances
    ) -> None:
        self.tol, self.tolerances = tol, tolerances
        self.equations = NormalEquations(objective)
        self.start: Start = ridge_start(self.equations)
        self.free = np.ones(objective.size, dtype=bool)
        self.level, self.steps_left = FIRST_LEVEL, max_iter
        self.residual_mu = FIRST_LEVEL * self.start.residual_size
        self.residual_dual = np.zeros(len(objective.response))
        if groups := objective.groups:
            self.group_dual = np.zeros((len(groups.windows), *groups.members.shape))
        self.damped, self.overshoots_left = False, np.inf
        self.point = self.evaluate(self.start.coef)
        self.history: tuple[float, ...] = ()
        self.record()

    @property
    def objective(self) -> Objective:
        """The objective of the coefficients that are still free."""
        return self.equations.objective

    @property
    def coef(self) -> np.ndarray:
        coef = np.zeros(len(self.free))
        coef[self.free] = self.point.coef
        return coef

    @property
    def size(self) -> float:
        """The size of the objective, which tolerances are a share of."""
        low, high = self.start.objective_range
        return max(min(self.point.smoothed, high), low)

    @property
    def group_mu(self) -> float:
        return self.level * self.start.spline_size

    def evaluate(self, coef: np.ndarray) -> _Point:
        objective, weights = self.objective, self.objective.weights
        r = objective.response - objective.design @ coef
        bend = objective.bending_root @ coef
        smoothed = objective.roughness * (bend @ bend)
        residual_phi = cells = group_phi = r[:0]
        if objective.quantile is None:
            smoothed += weights @ (r * r)
        else:  # the check loss is |r| / 2 + (tau - 1/2) r
            width = objective.smoothing**2 + self.residual_mu**2
            residual_phi, tilt = np.sqrt(r * r + width), objective.quantile - 0.5
            smoothed += weights @ residual_phi / 2 + tilt * (weights @ r)
        if groups := objective.groups:
            cells, mu = groups.cells(coef), self.group_mu
            group_phi = np.sqrt(cells**2 @ groups.members.T + mu**2)
            smoothed += groups.penalty(group_phi - mu)
        return _Point(coef, smoothed, bend, r, residual_phi, cells, group_phi)

    def slopes(self, groups: Groups) -> np.ndarray:
        """Return c for each group: the slope of its penalty's tangent."""
        return groups.slopes(self.point.group_phi - self.group_mu)

    def row_gap(self) -> float:
        """Return the part of the duality gap that comes from the check loss."""
        objective, point = self.objective, self.point
        if objective.quantile is None:
            return 0.0
        norm = np.hypot(point.residual, objective.smoothing)
        parts = _slack(norm, point.residual_phi, self.residual_mu)
        return float(objective.weights @ parts) / 2

    def gap(self) -> float:
        """Return the duality gap at a settled point: the sum of c (|u| - u'u / phi)."""
        point, gap = self.point, self.row_gap()
        if groups := self.objective.groups:
            parts = _slack(groups.norms(point.coef), point.group_phi, self.group_mu)
            gap += float(np.vdot(self.slopes(groups), parts))
        return gap

    def direction(self) -> tuple[np.ndarray, float]:
        """Return the Newton step, and the square of the Newton decrement.

        That square, -gradient' step, is called ``decrement`` here. It is twice the fall
        that the quadratic model predicts (Boyd and Vandenberghe, 2004, section 9.5).
        Gradient and Hessian are both halved, so that roughness enters as eta V.
        """
        objective, point, weights = self.objective, self.point, self.objective.weights
        gradient = objective.roughness * (point.bend @ objective.bending_root)
        hessian = curvature = None
        if groups := objective.groups:
            pull = self.slopes(groups) / (2 * point.group_phi)  # c / phi, halved
            diagonal = pull @ groups.members
            gradient += groups.gradient(diagonal * point.cells, objective.size)
            lag = self.group_dual * (-pull / (2 * point.group_phi))[:, :, None]
            u = point.cells[:, None] * groups.members
            blocks = lag.transpose(0, 2, 1).copy() @ u  # a copy multiplies faster
            blocks = blocks + blocks.transpose(0, 2, 1)
            np.einsum("lii->li", blocks)[:] += diagonal
            hessian = groups.hessian(blocks, objective.size)
        if objective.quantile is None:
            slope = point.residual
        else:
            sign = point.residual / point.residual_phi
            slope = (sign + 2 * objective.quantile - 1) / 4
            curvature = weights * (1 - self.residual_dual * sign)
            curvature /= 4 * point.residual_phi
        gradient -= (weights * slope) @ objective.design
        step = self.equations.solve(-gradient, curvature, hessian)
        return step, float(-2 * gradient @ step)

    def update_duals(self, target: _Point) -> None:
        """Set v to (u + du - v u'du / phi) / phi, and pull it into the unit ball."""
        point, kept = self.point, DAMPING if self.damped else 1.0
        if self.objective.quantile is not None:
            phi = point.residual_phi
            along = point.residual * (target.residual - point.residual) / phi
            dual = (target.residual - self.residual_dual * along) / phi
            self.residual_dual = kept * np.minimum(np.maximum(dual, -1.0), 1.0)
        if groups := self.objective.groups:
            phi = point.group_phi[:, :, None]
            along = (point.cells * (target.cells - point.cells)) @ groups.members.T
            moved = target.cells[:, None] * groups.members
            dual = (moved - self.group_dual * (along[:, :, None] / phi)) / phi
            length = np.sqrt(np.einsum("lgi,lgi->lg", dual, dual))
            self.group_dual = dual / (np.maximum(length, 1.0) / kept)[:, :, None]

    def record(self) -> None:
        """Note the objective, unless this is one of the many fits of a search."""
        if self.tolerances is FINAL:
            parts = self.point.residual, self.point.bend, self.point.cells
            self.history += (self.objective.total(*parts),)

    def line_search(self, step: np.ndarray, decrement: float, trial: _Point) -> _Point:
        """Backtrack from the full step, ``trial``, until Armijo's condition holds."""
        point, length = self.point, 1.0
        noise = ROUNDING * abs(point.smoothed)
        if not self.damped and point.smoothed - trial.smoothed > 0.8 * decrement:
            # A parabola gives half the decrement. More means that the MCP bends down.
            while True:
                farther = self.evaluate(point.coef + 2 * length * step)
                if not farther.smoothed < trial.smoothed - noise:
                    return trial
                trial, length = farther, 2 * length
        while length > 1e-10 and not (
            trial.smoothed <= point.smoothed - ARMIJO * length * decrement + noise
        ):
            length /= 2
            trial = self.evaluate(point.coef + length * step)
        return trial

    def settle(self, level: float) -> bool:
        """Minimise the objective as smoothed at ``level``; False if it gives up."""
        # With many rows their share of the gap soon becomes negligible, and sharper
        # corners would only shorten the steps.
        if level == FIRST_LEVEL or self.row_gap() > self.tol * self.size / 3:
            self.residual_mu = level * self.start.residual_size
        self.level = level
        self.point = self.evaluate(self.point.coef)
        while self.steps_left > 0:
            self.steps_left -= 1
            step, decrement = self.direction()
            trial = self.evaluate(self.point.coef + step)
            if trial.smoothed > self.point.smoothed * (1 + ROUNDING):
                self.overshoots_left -= 1
                if self.overshoots_left < 0:
                    return False
            self.update_duals(trial)
            self.point = self.line_search(step, decrement, trial)
            self.record()
            if decrement <= self.tolerances.settled * level * self.size:
                return True
        return False

    def descend(self, level: float) -> bool:
        """Settle at each level from the first until ``level`` is reached."""
        settled = self.settle(FIRST_LEVEL)
        while settled and self.level > 1.01 * level:
            settled = self.settle(self.level / 10)
        return settled

    def drop_zeros(self) -> bool:
        """Hold at zero the groups that have vanished; False if none has."""
        if not self.objective.groups:
            return False
        cutoff = self.tolerances.vanished * self.group_mu
        keep = self.objective.groups.survivors(self.point.coef, cutoff)
        if keep.all():
            return False
        self.free = self.free.copy()
        self.free[self.free] = keep
        self.equations = self.equations.on_columns(keep)
        self.point = self.evaluate(self.point.coef[keep])
        return True


def _slack(norm: np.ndarray, phi: np.ndarray, mu: float) -> np.ndarray:
    """Return |u| - u'u / phi, in a form that does not cancel."""
    return norm * mu**2 / (phi * (phi + norm))


def solve_newton(objective: Objective, tol: float, max_iter: int) -> Solution:
    """Minimise equation (6), with exact zeros.

    Convergence needs three things. With every coefficient free, the Newton step has
    nothing left to gain. The duality gap (of the objective with the MCP replaced by its
    tangent) is within ``tol`` of the objective. And the fit with its zeros made exact,
    polished on its support, is still within that distance of the gap's lower bound.
    """
    newton = _Newton(objective, tol, max_iter, FINAL)
    settled = newton.descend(max(min(tol, TUNING_LEVEL), ROUNDING))
    while settled:
        value, room = newton.history[-1], tol * newton.size - newton.gap()
        if room >= 0:
            sparse = copy(newton)
            polished = not sparse.drop_zeros() or sparse.settle(sparse.level)
            if polished and sparse.history[-1] - value <= room + ROUNDING * value:
                return Solution(sparse.coef, True, np.array(sparse.history))
            newton.steps_left = sparse.steps_left
            del sparse  # with its copy of the design
        settled = newton.level > ROUNDING and newton.settle(newton.level / 10)
    return Solution(newton.coef, False, np.array(newton.history))


def _guarded_descent(newton: _Newton) -> tuple[_Newton, bool]:
    """Take full steps, but begin again with damped ones if too many overshoot."""
    undamped = copy(newton)
    undamped.overshoots_left = OVERSHOOTS
    settled = undamped.descend(TUNING_LEVEL)
    if undamped.overshoots_left >= 0:
        return undamped, settled
    newton.damped, newton.overshoots_left = True, np.inf
    settled = newton.descend(TUNING_LEVEL)
    newton.damped = False
    return newton, settled


def newton_path(
    objectives: Iterable[Objective], max_iter: int, guarded: bool = False
) -> Iterator[Solution]:
    """Solve loosely along rising sparsity, each fit starting from the one before.

    The objectives differ in their penalty levels alone. Coefficients and dual vectors
    carry over, and columns that have vanished stay out. Each fit passes through the
    same levels as a cold one, so that it tends to the same local minimum.
    ``guarded`` fits are damped where they overshoot.
    """
    newton = None
    for objective in objectives:
        if newton is None or not (newton.objective.groups and objective.groups):
            newton = _Newton(objective, 0.0, max_iter, TUNING)
        else:
            groups = replace(newton.objective.groups, levels=objective.groups.levels)
            newton.equations.objective = replace(newton.objective, groups=groups)
            newton.steps_left = max_iter
        if guarded and newton.objective.groups:
            newton, settled = _guarded_descent(newton)
        else:
            settled = newton.descend(TUNING_LEVEL)
        newton.drop_zeros()
        yield Solution(newton.coef, settled, np.array(newton.history))
