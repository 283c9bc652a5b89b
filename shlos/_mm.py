"""The paper's algorithm, to be read beside its section 2.3."""

import numpy as np

from ._linear import NormalEquations
from ._start import Solution, ridge_start
from .objective import Objective, mcp_slope

# The paper's two constants, here relative to the size of a residual and of a spline.
PERTURBATION = 1e-6  # varrho
CUTOFF = 1e-3


def solve_mm(objective: Objective, tol: float, max_iter: int) -> Solution:
    """Minimise equation (6) by majorise-minimise steps with the LQA of the penalty."""
    design, y, weights = objective.design, objective.response, objective.weights
    groups, tau = objective.groups, objective.quantile
    equations = NormalEquations(design, weights)

    # Step 1: start from the ridge fit.
    start = ridge_start(objective, equations)
    coef, history, converged = start.coef, [objective(start.coef)], False

    while not converged and len(history) <= max_iter:
        # Step 2. Near coef the two penalties are coef' (W-tilde + eta V-tilde) coef.
        penalty = objective.roughness * objective.bending
        if groups:
            norms = np.maximum(groups.norms(coef), 1e-10 * start.spline_size)
            factor = mcp_slope(norms, groups.levels, groups.concavity) / (2 * norms)
            blocks = (factor @ groups.members)[:, :, None] * np.eye(
                groups.members.shape[1]
            )
            penalty += groups.hessian(blocks, objective.size)  # equation (7)

        # The step of equation (8), with numerator and denominator divided by 4n.
        r = y - design @ coef
        if tau is None:
            step = equations.solve(penalty, (weights * r) @ design - penalty @ coef)
        else:
            closeness = 1 / (PERTURBATION * start.residual_size + np.abs(r))  # R
            v = 1 - 2 * tau - r * closeness
            gradient = (weights * v / 4) @ design + penalty @ coef
            step = equations.solve(penalty, -gradient, weights * closeness / 4)
        coef = coef + step
        history.append(objective(coef))

        # Step 3: stop when the estimate no longer moves ...
        converged = bool(np.linalg.norm(step) <= tol * np.linalg.norm(coef))

    # ... and set what is nearly zero to zero, a whole group at a time.
    if groups:
        coef = coef * groups.survivors(coef, CUTOFF * start.spline_size)
    return Solution(coef, converged, np.array(history))
