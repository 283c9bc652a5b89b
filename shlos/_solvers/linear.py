"""What both solvers share: their start (Step 1 of section 2.3), steps and answer.

Every step solves the linear system (Phi' D Phi + penalties) step = -gradient.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.linalg import blas, lapack

from shlos._numerics import row_blocks, winsorize
from shlos.objective import Objective

SMALLEST_PIVOT = 1e-13  # below this share of its diagonal, a pivot is mostly rounding


def add_gram(matrix: np.ndarray, design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Add Phi' D Phi to the lower triangle of ``matrix``, which is overwritten."""
    if not matrix.size:
        return matrix
    root = np.sqrt(weights)[:, None]
    for rows in row_blocks(*design.shape):
        block = (root[rows] * design[rows]).T
        matrix = blas.dsyrk(1.0, block, 1.0, matrix, lower=1, overwrite_c=1)
    return matrix


def cholesky(matrix: np.ndarray) -> np.ndarray | None:
    """Overwrite ``matrix`` with its lower factor; None if it cannot be trusted."""
    diagonal = matrix.diagonal().copy()
    factor, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed or not (factor.diagonal() ** 2 >= SMALLEST_PIVOT * diagonal).all():
        return None
    return factor


class NormalEquations:
    """Solves the systems of one objective: by Cholesky where that is safe, else by QR.

    Forming the matrix can round away directions that only a weak term holds: those of
    the roughness penalty beside collinear spectra, or those of the data beside a huge
    roughness penalty. QR of the stacked square roots keeps them.
    """

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.bending = objective.roughness * objective.bending
        # Directions that neither data nor penalty determine must stay put. This
        # damps the step alone: the gradient, and so the solution, is untouched.
        design = objective.design
        squares = np.einsum("i,ij,ij->j", objective.weights, design, design)
        fallback = squares.max(initial=0) or 1.0
        self.damping = 1e-14 * np.where(squares > 0, squares, fallback)

    @cached_property
    def gram(self) -> np.ndarray:
        """The lower triangle of Phi' D Phi, with the sample weights in D."""
        zero = np.zeros_like(self.bending, order="F")
        return add_gram(zero, self.objective.design, self.objective.weights)

    def on_columns(self, keep: np.ndarray) -> "NormalEquations":
        """Return the equations of the ``keep`` coefficients alone."""
        smaller = copy(self)
        smaller.objective = self.objective.on_columns(keep)
        smaller.bending = self.objective.roughness * smaller.objective.bending
        smaller.damping = self.damping[keep]
        smaller.gram = np.asfortranarray(self.gram[keep][:, keep])
        return smaller

    def solve(
        self,
        target: np.ndarray,
        weights: np.ndarray | None = None,
        extra: np.ndarray | None = None,
    ) -> np.ndarray:
        """Solve (Phi' D Phi + eta V + extra) x = target, where D holds ``weights``.

        Without ``weights``, D holds the sample weights and its product is reused.
        """
        if not len(target):
            return target
        matrix = (self.bending.copy() if extra is None else self.bending + extra).T
        if weights is None:
            weights = self.objective.weights
            matrix += self.gram
        else:
            matrix = add_gram(matrix, self.objective.design, weights)
        damping = self.damping * min(weights.sum(), 1.0)
        np.einsum("ii->i", matrix)[:] += damping
        factor = cholesky(matrix)
        if factor is None:
            factor = self._by_qr(weights, extra, damping)
        return lapack.dpotrs(factor, target, lower=1)[0]

    def _by_qr(
        self, weights: np.ndarray, extra: np.ndarray | None, damping: np.ndarray
    ) -> np.ndarray:
        objective, upper = self.objective, np.diag(np.sqrt(damping))
        if extra is not None:
            for jitter in 10.0 ** np.arange(-15, 1):
                shift = jitter * np.abs(extra.diagonal()) + damping
                upper, failed = lapack.dpotrf(extra + np.diag(shift))
                if not failed:
                    break
        root, width = np.sqrt(weights)[:, None], min(16, len(upper))
        bending = np.sqrt(objective.roughness) * objective.bending_root
        data = (
            root[r] * objective.design[r] for r in row_blocks(*objective.design.shape)
        )
        for block in chain([bending], data):
            upper = lapack.dtpqrt(0, width, upper, block)[0]
        return upper.T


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
    objective_range: tuple[float, float]  # below: an exact fit; above: wild responses


def ridge_start(equations: NormalEquations) -> Start:
    """Return (Phi' Phi + n eta V)^-1 Phi' y."""
    objective = equations.objective
    weights, y = objective.weights, objective.response
    if objective.quantile is not None:
        y = winsorize(y, weights)
    coef = equations.solve((weights * y) @ objective.design)
    # A fit that interpolates has no residuals to take a size from.
    spread = float(weights @ np.abs(y - weights @ y)) or 1.0
    residual_size = max(weights @ np.abs(y - objective.design @ coef), spread / 100)
    spline_size = objective.groups.norms(coef).mean() if objective.groups else 0.0
    winsorized = replace(objective, response=y)
    return Start(
        coef,
        float(residual_size),
        float(spline_size) or 1.0,
        (1e-4 * spread if objective.quantile else 1e-8 * spread**2, winsorized(coef)),
    )
