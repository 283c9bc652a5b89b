"""The B-spline basis of section 2.2, and its exact integrals."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.special import roots_legendre

from shlos._checks import as_points, check, integer, refuse_repeats

__all__ = ["SplineBasis"]


class SplineBasis:
    r"""B-splines :math:`B_1, \dots, B_{M_n+d}` on equally spaced knots.

    Parameters
    ----------
    n_intervals : int
        :math:`M_n`, one fewer than the number of knots.
    degree : int, default=3
        :math:`d`. At least 2, since roughness is measured by second derivatives.
    domain : (float, float), default=(0, 1)
        The ends of the range of :math:`t`; :math:`T` is its length.

    Attributes
    ----------
    knots : ndarray of shape (n_intervals + 1,)
        :math:`t_0, \dots, t_{M_n}`.
    size : int
        The number of basis functions, :math:`M_n + d`.

    Examples
    --------
    >>> basis = SplineBasis(n_intervals=4)
    >>> basis([0.5]).round(3)
    array([[0.   , 0.   , 0.167, 0.667, 0.167, 0.   , 0.   ]])
    """

    def __init__(
        self,
        n_intervals: int,
        degree: int = 3,
        domain: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        check("n_intervals", n_intervals, integer(1))
        check("degree", degree, integer(2))
        try:
            start, end = map(float, domain)
        except (TypeError, ValueError):
            start = end = np.nan
        if not -np.inf < start < end < np.inf:
            raise ValueError(
                f"domain must be two finite, increasing numbers; got {domain!r}."
            )
        self.n_intervals, self.degree = int(n_intervals), int(degree)
        self.domain = (start, end)
        self.knots = np.linspace(start, end, self.n_intervals + 1)
        self.size = self.n_intervals + self.degree

    def __repr__(self) -> str:
        return f"SplineBasis({self.n_intervals}, {self.degree}, {self.domain})"

    def __call__(self, t: ArrayLike) -> np.ndarray:
        """Evaluate every basis function: shape ``(len(t), size)``."""
        return self._at(self._inside(t, "t")).toarray()

    def interval_grams(self) -> np.ndarray:
        r"""Return the non-zero block of each :math:`W_l`.

        Entry ``[l, i, j]`` is the mean of :math:`B_{l+i} B_{l+j}` over interval
        ``l``, counting from 0. The shape is ``(n_intervals, degree + 1, degree + 1)``.
        """
        nodes, weights = _gauss(self.knots, self.degree + 1)
        values = self._at(nodes.ravel()).data.reshape(*nodes.shape, self.degree + 1)
        share = weights / weights.sum(axis=1, keepdims=True)
        return (share[:, :, None] * values).transpose(0, 2, 1) @ values

    def roughness_matrix(self) -> np.ndarray:
        r"""Return :math:`V`, with entries :math:`\int B_i''(t) B_j''(t)\,dt`."""
        root = self._roughness_root()
        return root.T @ root

    def integration_weights(self, grid: ArrayLike) -> np.ndarray:
        r"""Return the matrix that turns sampled curves into :math:`\int X B_j\,dt`.

        A curve is taken to be straight between its samples, and the integral of
        that is exact. ``grid`` may be uneven and in any order, but must reach both
        ends of the domain. The shape is ``(len(grid), size)``, so that
        ``curves @ basis.integration_weights(grid)`` is the paper's matrix X.
        """
        points = self._inside(grid, "grid")
        refuse_repeats("grid", points)
        order = np.argsort(points)
        points = points[order]
        if points.size < 2 or not np.allclose(
            points[[0, -1]], self.domain, rtol=0, atol=self._slack
        ):
            raise ValueError(
                f"grid must cover the whole range {self.domain[0]:g} to "
                f"{self.domain[1]:g}; got {np.array2string(points, threshold=6)}."
            )
        points[[0, -1]] = self.domain
        nodes, weights = _gauss(np.union1d(points, self.knots), self.degree // 2 + 2)
        nodes = np.clip(nodes.ravel(), *self.domain)
        hats = BSpline.design_matrix(nodes, np.pad(points, 1, "edge"), 1, True)
        hats.data *= np.repeat(weights.ravel(), 2)
        return (hats.T @ self._at(nodes)).toarray()[np.argsort(order)]

    def _cumulative(self, t: ArrayLike) -> np.ndarray:
        """Integrate every basis function from the start of the domain up to each t."""
        splines = BSpline(self._clamped, np.eye(self.size), self.degree)
        return np.asarray(splines.antiderivative()(self._inside(t, "The window")))

    def _roughness_root(self, derivative: int = 2) -> np.ndarray:
        """Return R with V = R'R; the sum of squares of R b loses no digits."""
        nodes, weights = _gauss(self.knots, self.degree - derivative + 1)
        splines = BSpline(self._clamped, np.eye(self.size), self.degree)
        return np.sqrt(weights.reshape(-1, 1)) * splines(nodes.ravel(), nu=derivative)

    @cached_property
    def _clamped(self) -> np.ndarray:
        return np.pad(self.knots, self.degree, "edge")

    @property
    def _slack(self) -> float:
        """How far rounding may move a point that is meant to be on the boundary."""
        return 1e-7 * (self.domain[1] - self.domain[0])

    def _at(self, t: np.ndarray) -> sparse.csr_array:
        if t.size == 0:
            return sparse.csr_array((0, self.size))
        # The points are known to be inside; extrapolate=True only skips a slow check.
        return BSpline.design_matrix(t, self._clamped, self.degree, extrapolate=True)

    def _inside(self, t: ArrayLike, name: str) -> np.ndarray:
        points = as_points(name, t)
        start, end = self.domain
        outside = ~((points >= start - self._slack) & (points <= end + self._slack))
        if outside.any():
            raise ValueError(
                f"{name} has the point {points[outside][0]:g}, outside the curve's "
                f"range {start:g} to {end:g}."
            )
        return np.clip(points, start, end)


def _gauss(breaks: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, a row per piece; exact below degree 2 count."""
    nodes, weights = roots_legendre(count)
    half = np.diff(breaks)[:, None] / 2
    return breaks[:-1, None] + half * (nodes + 1), half * weights
