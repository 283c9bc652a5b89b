"""The paper's algorithm, to be read beside its section 2.3.

The check loss is majorised as in Hunter and Lange (2000), and the penalty gets the
local quadratic approximation (LQA) of Fan and Li (2001).
"""

import numpy as np

from shlos._solvers.linear import NormalEquations, Solution, ridge_start
from shlos.objective import Objective

# The paper's two constants, here relative to the size of a residual and of a spline.
PERTURBATION = 1e-6  # varrho
CUTOFF = 1e-3


def solve_mm(objective: Objective, tol: float, max_iter: int) -> Solution:
    """Minimise equation (6) by majorise-minimise steps with the LQA of the penalty."""
    design, y, weights = objective.design, objective.response, objective.weights
    groups, tau = objective.groups, objective.quantile
    equations = NormalEquations(objective)

    # Step 1: start from the ridge fit.
    start = ridge_start(equations)
    coef, history, converged = start.coef, [objective(start.coef)], False

    while not converged and len(history) <= max_iter:
        # Step 2. Near coef the two penalties are coef' (W-tilde + eta V-tilde) coef,
        # and `pull` is half their gradient.
        root = objective.bending_root
        pull, w_tilde = objective.roughness * (root @ coef) @ root, None
        if groups:
            norms = np.maximum(groups.norms(coef), 1e-10 * start.spline_size)
            factor = groups.slopes(norms) / (2 * norms)
            identity = np.eye(groups.members.shape[1])
            blocks = (factor @ groups.members)[:, :, None] * identity
            w_tilde = groups.hessian(blocks, objective.size)  # equation (7)
            pull += w_tilde @ coef

        # The step of equation (8), with both of its brackets divided by 4n.
        r = y - design @ coef
        if tau is None:
            step = equations.solve((weights * r) @ design - pull, None, w_tilde)
        else:
            size = np.hypot(r, objective.smoothing)  # |r|, unless this is a refit
            closeness = 1 / (PERTURBATION * start.residual_size + size)  # R
            v = 1 - 2 * tau - r * closeness
            gradient = (weights * v / 4) @ design + pull
            step = equations.solve(-gradient, weights * closeness / 4, w_tilde)
        coef = coef + step
        history.append(objective(coef))

        # Step 3: stop when the estimate no longer moves ...
        converged = bool(np.linalg.norm(step) <= tol * np.linalg.norm(coef))

    # ... and set what is nearly zero to zero, a whole group at a time.
    if groups:
        coef = coef * groups.survivors(coef, CUTOFF * start.spline_size)
    return Solution(coef, converged, np.array(history))
