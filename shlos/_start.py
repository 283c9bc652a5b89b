"""Where both solvers start (Step 1 of section 2.3), and what they return."""

from dataclasses import dataclass, replace

import numpy as np

from ._linear import NormalEquations
from .objective import Objective


@dataclass(frozen=True)
class Solution:
    """A solver's answer."""

    coef: np.ndarray
    converged: bool
    history: np.ndarray  # the objective at the start and after each step


@dataclass(frozen=True)
class Start:
    """The ridge fit, and the typical sizes that make tolerances free of units."""

    coef: np.ndarray
    residual_size: float
    spline_size: float
    objective_size: float


def ridge_start(objective: Objective, equations: NormalEquations) -> Start:
    """Return (Phi' Phi + n eta V)^-1 Phi' y."""
    weights, y = objective.weights, objective.response
    if objective.quantile is not None:
        y = pull_in_outliers(y, weights)
    coef = equations.solve(
        objective.roughness * objective.bending, (weights * y) @ objective.design
    )
    # A fit that interpolates has no residuals to take a size from.
    spread = weights @ np.abs(y - weights @ y) or 1.0
    residual_size = max(weights @ np.abs(y - objective.design @ coef), spread / 100)
    spline_size = objective.groups.norms(coef).mean() if objective.groups else 0.0
    return Start(
        coef,
        float(residual_size),
        float(spline_size) or 1.0,
        replace(objective, response=y)(coef),
    )


def pull_in_outliers(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Clip responses that lie far beyond the central 80%.

    The check loss ignores how far away a wild value is. The least-squares fits that
    provide its starting point and its scales would not.
    """
    low, high = (weighted_quantile(y, p, weights) for p in (0.1 - 1e-9, 0.9 + 1e-9))
    reach = 3 * (high - low)
    return np.clip(y, low - reach, high + reach) if reach > 0 else y


def weighted_quantile(values: np.ndarray, share: float, weights: np.ndarray) -> float:
    """Return the least value that has ``share`` of the weight at or below it."""
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
