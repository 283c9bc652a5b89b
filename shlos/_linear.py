"""The linear system behind every step: (Phi' D Phi + P) step = -gradient."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from functools import cache, cached_property

import numpy as np
from scipy.linalg import blas, lapack
from threadpoolctl import ThreadpoolController

BLOCK_ENTRIES = 2**18  # a block of rows of this size stays in the processor's cache
SMALLEST_PIVOT = 1e-13  # below this share of its diagonal, a pivot is mostly rounding
THREADED_WORK = 2e9  # rows x columns^2 from which BLAS threads pay for themselves


def row_blocks(n_rows: int, n_columns: int) -> Iterator[slice]:
    """Cut the rows into blocks, so that no temporary is as large as the data."""
    height = max(BLOCK_ENTRIES // max(n_columns, 1), 512)
    return (slice(top, top + height) for top in range(0, n_rows, height))


def add_gram(matrix: np.ndarray, design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Add Phi' D Phi to the lower triangle of a copy of the symmetric ``matrix``."""
    total = matrix.copy().T
    root = np.sqrt(weights)[:, None]
    for rows in row_blocks(*design.shape):
        block = (root[rows] * design[rows]).T
        total = blas.dsyrk(1.0, block, 1.0, total, lower=1, overwrite_c=1)
    return total


def cholesky(matrix: np.ndarray) -> np.ndarray | None:
    """Overwrite ``matrix`` with its lower factor; None if it cannot be trusted."""
    diagonal = matrix.diagonal().copy()
    factor, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed or not (factor.diagonal() ** 2 >= SMALLEST_PIVOT * diagonal).all():
        return None
    return factor


class NormalEquations:
    """Solves the systems of one design, by Cholesky where that is safe, else by QR.

    Spectra are so collinear that forming Phi' D Phi can round away the directions
    that only the roughness penalty holds. QR of the stacked square roots keeps them.
    """

    def __init__(self, design: np.ndarray, weights: np.ndarray) -> None:
        self.design = design
        self.sample_weights = weights
        # Directions that neither data nor penalty determine must stay put. This
        # damps the step alone: the gradient, and so the solution, is untouched.
        squares = np.einsum("i,ij,ij->j", weights, design, design)
        self.damping = 1e-14 * np.where(
            squares > 0, squares, squares.max(initial=0) or 1.0
        )

    @cached_property
    def gram(self) -> np.ndarray:
        """The lower triangle of Phi' D Phi, with the sample weights in D."""
        zero = np.zeros((self.design.shape[1],) * 2)
        return add_gram(zero, self.design, self.sample_weights) if zero.size else zero

    def on_columns(self, keep: np.ndarray, design: np.ndarray) -> "NormalEquations":
        """Return the equations of ``design``, which is the ``keep`` columns of this."""
        smaller = copy(self)
        smaller.design, smaller.damping = design, self.damping[keep]
        smaller.gram = np.asfortranarray(self.gram[keep][:, keep])
        return smaller

    def solve(
        self, penalty: np.ndarray, target: np.ndarray, weights: np.ndarray | None = None
    ) -> np.ndarray:
        """Solve (Phi' D Phi + penalty) x = target, where D holds ``weights``.

        Without ``weights``, D holds the sample weights and its product is reused.
        """
        if not len(target):
            return target
        if weights is None:
            weights = self.sample_weights
            matrix = self.gram + penalty.T
        else:
            matrix = add_gram(penalty, self.design, weights)
        damping = self.damping * min(weights.sum(), 1.0)
        np.einsum("ii->i", matrix)[:] += damping
        factor = cholesky(matrix)
        if factor is None:
            factor = self._by_qr(weights, penalty, damping)
        return lapack.dpotrs(factor, target, lower=1)[0]

    def _by_qr(
        self, weights: np.ndarray, penalty: np.ndarray, damping: np.ndarray
    ) -> np.ndarray:
        for jitter in 10.0 ** np.arange(-15, 1):
            shifted = penalty + np.diag(jitter * np.abs(penalty.diagonal()) + damping)
            upper, failed = lapack.dpotrf(shifted)
            if not failed:
                break
        root = np.sqrt(weights)[:, None]
        for rows in row_blocks(*self.design.shape):
            block = root[rows] * self.design[rows]
            upper = lapack.dtpqrt(0, min(16, len(upper)), upper, block)[0]
        return upper.T


def blas_threads(n_rows: int, n_columns: int) -> AbstractContextManager[object]:
    """Hold BLAS to one thread, unless the problem is large enough to gain from more."""
    if n_rows * n_columns**2 >= THREADED_WORK:
        return nullcontext()
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
