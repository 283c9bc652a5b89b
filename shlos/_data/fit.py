"""From curves and scalars to the design matrix, and from its coefficients to a fit.

A finished fit is one plain value, which prediction, plots and bands all read.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from shlos._checks import listed
from shlos._data.curves import integrate
from shlos._data.table import Layout, constant_scalar
from shlos._numerics import row_blocks, winsorize
from shlos.basis import SplineBasis
from shlos.objective import Groups

Ranges = dict[str, list[tuple[float, float]]]  # for each effect, (start, end) pairs


class Covariates(NamedTuple):
    """A table reduced to what the model sees of it."""

    integrals: list[np.ndarray]  # per curve, (n, size): the paper's X
    scalars: np.ndarray  # (n, q): Z


def covariates(
    table: pd.DataFrame, layout: Layout, bases: list[SplineBasis]
) -> Covariates:
    """Integrate each curve against its basis, and encode the scalars."""
    z = layout.encode(table)
    pairs = zip(layout.curves, bases, strict=True)
    return Covariates([integrate(table, *pair) for pair in pairs], z)


@dataclass(frozen=True)
class Coefficients:
    """A fitted model in the user's units."""

    intercept: float
    scalar: np.ndarray  # (q,) gamma
    splines: np.ndarray  # (curves, effects, size) b
    interacting: np.ndarray  # (q,) which scalars interact
    scalar_centre: np.ndarray  # the origins that the interactions are taken about
    curve_centres: list[np.ndarray]

    def predict(self, data: Covariates) -> np.ndarray:
        z = (data.scalars - self.scalar_centre)[:, self.interacting]
        parts = []  # what each functional effect adds to each row's prediction
        for x, centre, b in zip(
            data.integrals, self.curve_centres, self.splines, strict=True
        ):
            parts += [x @ b[:1].T, z * ((x - centre) @ b[1:].T)]
        linear = self.intercept + data.scalars @ self.scalar
        return linear + np.hstack(parts).sum(axis=1)


@dataclass(frozen=True)
class Fit:
    """Which columns are what, each curve's basis, and the coefficients."""

    layout: Layout
    bases: list[SplineBasis]
    coefficients: Coefficients

    def effects(self, t: ArrayLike, place: int) -> np.ndarray:
        """Evaluate the effects of the curve at ``place``: shape (effects, len(t))."""
        return self.coefficients.splines[place] @ self.bases[place](t).T

    def points(self, place: int, per_interval: int = 8) -> np.ndarray:
        """Return even points over a curve's domain, the knots among them."""
        basis = self.bases[place]
        return np.linspace(*basis.domain, per_interval * basis.n_intervals + 1)

    def asked(self, t: ArrayLike | None, curve: str | None) -> list[tuple[int, Any]]:
        """Return each curve's place and points; by default all, where sampled."""
        curves, every = self.layout.curves, curve is None and t is None
        places = range(len(curves)) if every else [self.layout.place(curve)]
        return [(k, np.sort(curves[k].grid) if t is None else t) for k in places]

    def table(self, place: int, t: ArrayLike, **columns: np.ndarray) -> pd.DataFrame:
        """Return a row for each effect and point. ``columns`` are (effects, points)."""
        curve, estimate = self.layout.curves[place], self.effects(t, place)
        return pd.DataFrame(
            {
                "curve": curve.name,
                "effect": np.repeat(self.layout.effects(curve), estimate.shape[1]),
                "t": np.tile(np.asarray(t, dtype=float), len(estimate)),
                "estimate": estimate.ravel(),
                **{name: values.ravel() for name, values in columns.items()},
            }
        )

    @property
    def support(self) -> Ranges:
        """The ranges on which each effect is not zero."""
        marks = nonzero_intervals(self.coefficients.splines, self.bases[0].degree)
        return self.ranges(marks)

    def ranges(self, marks: np.ndarray) -> Ranges:
        """Join the marked even steps of each domain: (curves, effects, steps)."""
        found = {}
        for curve, rows in zip(self.layout.curves, marks, strict=True):
            edges = np.linspace(*curve.domain, rows.shape[1] + 1)
            for name, row in zip(self.layout.effects(curve), rows, strict=True):
                ends = edges[np.diff(np.pad(row, 1))].tolist()
                found[name] = list(zip(ends[::2], ends[1::2], strict=True))
        return found


def nonzero_intervals(splines: np.ndarray, degree: int) -> np.ndarray:
    """Mark the intervals on which a spline is not zero, along the last axis."""
    windows = np.lib.stride_tricks.sliding_window_view(splines, degree + 1, axis=-1)
    return np.asarray(windows.any(axis=-1))


class Design:
    """The columns of Phi: for each curve X, z_1 X, ..., z_q X; then Z; then ones.

    With ``standardize`` everything is centred and scaled, and t runs over [0, 1].
    Without it the objective is that of the raw data. Either way, if there is an
    intercept it takes up each column's mean, which only improves the conditioning.
    """

    def __init__(
        self,
        layout: Layout,
        bases: list[SplineBasis],
        data: Covariates,
        y: np.ndarray,
        weights: np.ndarray,
        standardize: bool,
        fit_intercept: bool,
    ) -> None:
        self.layout, self.bases, self.fit_intercept = layout, bases, fit_intercept
        self.interacting = layout.interacting
        self.shape = (len(bases), 1 + int(self.interacting.sum()), bases[0].size)
        self.n_splines = int(np.prod(self.shape))
        self.size = self.n_splines + len(self.interacting) + fit_intercept

        lengths = np.array([basis.domain[1] - basis.domain[0] for basis in bases])
        z_spread = _scalar_spreads(data.scalars, weights, layout.terms)
        x_spread = np.array(
            [
                _curve_spread(x, weights, curve.name)
                for x, curve in zip(data.integrals, layout.curves, strict=True)
            ]
        )
        y = winsorize(y, weights)
        y_mean = float(y[0] + weights @ (y - y[0]))  # exact if y is constant
        y_spread = float(weights @ np.abs(y - y_mean))
        centred = float(standardize and fit_intercept)
        self.z_mean = weights @ data.scalars
        self.z_centre = centred * self.z_mean
        self.x_centres = [centred * (weights @ x) for x in data.integrals]
        self.y_centre = y_mean if fit_intercept else 0.0
        self.z_scale = z_spread if standardize else np.ones_like(z_spread)
        self.x_scales = x_spread if standardize else np.ones_like(x_spread)
        self.y_scale = y_spread if standardize and y_spread > 0 else 1.0
        self.lengths = np.ones_like(lengths) if standardize else lengths
        self.column_means = np.zeros(self.size)
        if fit_intercept:
            for rows in row_blocks(len(y), self.size):
                self.column_means += weights[rows] @ self._rows(data, rows)
            self.column_means[-1] = 0.0

    def matrix(self, data: Covariates) -> np.ndarray:
        """Return Phi, shape (n, size)."""
        phi = np.empty((len(data.scalars), self.size))
        for rows in row_blocks(*phi.shape):
            np.subtract(self._rows(data, rows), self.column_means, out=phi[rows])
        return phi

    def response(self, y: np.ndarray) -> np.ndarray:
        """Return y on the scale of the objective."""
        return (y - self.y_centre) / self.y_scale

    def bending(self, derivative: int = 2) -> tuple[np.ndarray, np.ndarray]:
        """Return V-tilde, for that derivative, and a square root of it."""
        root = _unit_root(self.bases[0].n_intervals, self.bases[0].degree, derivative)
        factors = np.repeat(self.lengths ** (0.5 - derivative), self.shape[1])
        rest = self.size - self.n_splines
        square = root.T @ root
        return (
            block_diag(*(f**2 * square for f in factors), np.zeros((rest, rest))),
            block_diag(*(f * root for f in factors), np.zeros((0, rest))),
        )

    def groups(self, hierarchical: bool, n_effects: int | None = None) -> Groups:
        """Return the norms of the sparsity penalty, with all levels 1.

        Norm k covers effect k alone, except that the hierarchical penalty's norm 0
        covers all the effects of its curve. A fit may hold only ``n_effects`` of each.
        """
        (n_curves, every, size), basis = self.shape, self.bases[0]
        order, n_effects = basis.degree + 1, n_effects or every
        first = size * np.arange(n_curves * n_effects).reshape(n_curves, 1, n_effects)
        first = first + np.arange(basis.n_intervals)[:, None]
        windows = (first[..., None] + np.arange(order)).reshape(-1, n_effects * order)
        factors = _unit_factors(basis.n_intervals, basis.degree)
        roots = np.kron(np.eye(n_effects), np.tile(factors, (n_curves, 1, 1)))
        members = np.eye(n_effects)
        if hierarchical:
            members[0] = 1.0
        members = np.repeat(members, order, axis=1)
        return Groups(windows, roots, members, np.ones(n_effects), np.inf)

    def nonzero_intervals(self, coef: np.ndarray) -> np.ndarray:
        """Mark where each effect is not zero: shape (curves, effects, intervals)."""
        splines = coef[: self.n_splines].reshape(self.shape)
        return nonzero_intervals(splines, self.bases[0].degree)

    def in_user_units(self, coef: np.ndarray) -> Coefficients:
        """Undo the centring and scaling."""
        coef = coef * self.y_scale
        by_effect = np.r_[1.0, self.z_scale[self.interacting]][:, None]
        splines = coef[: self.n_splines].reshape(self.shape)
        splines = splines / by_effect / self.x_scales[:, None, None]
        gamma = coef[self.n_splines :][: len(self.z_scale)] / self.z_scale
        intercept = 0.0
        if self.fit_intercept:
            intercept = self.y_centre + coef[-1] - self.column_means @ coef
            intercept -= self.z_centre @ gamma + np.vdot(self.x_centres, splines[:, 0])
        return Coefficients(
            float(intercept),
            gamma,
            splines,
            self.interacting,
            self.z_centre,
            self.x_centres,
        )

    def on_own_scale(self, given: Coefficients) -> np.ndarray:
        """Return the coefficients that ``in_user_units`` would turn into ``given``."""
        scale, coef = self.in_user_units(np.ones(self.size)), np.zeros(self.size)
        splines = given.splines / scale.splines
        parts = np.r_[splines.ravel(), given.scalar / scale.scalar]
        coef[: len(parts)] = parts
        if self.fit_intercept:
            lacking = given.intercept - self.in_user_units(coef).intercept
            coef[-1] = lacking / self.y_scale
        return coef

    def finish(self, coef: np.ndarray) -> Fit:
        """Return the fit that has these coefficients."""
        return Fit(self.layout, self.bases, self.in_user_units(coef))

    def _rows(self, data: Covariates, rows: slice) -> np.ndarray:
        z = (data.scalars[rows] - self.z_centre) / self.z_scale
        parts = []
        for x, centre, scale in zip(
            data.integrals, self.x_centres, self.x_scales, strict=True
        ):
            main = (x[rows] - centre) / scale
            parts += [
                main,
                *(main * z[:, [k]] for k in np.flatnonzero(self.interacting)),
            ]
        return np.hstack([*parts, z, np.ones((len(z), int(self.fit_intercept)))])


@lru_cache(maxsize=8)
def _unit_factors(n_intervals: int, degree: int) -> np.ndarray:
    """Return a square root of each W_l."""
    grams = SplineBasis(n_intervals, degree).interval_grams()
    return np.linalg.cholesky(grams).transpose(0, 2, 1)


@lru_cache(maxsize=8)
def _unit_root(n_intervals: int, degree: int, derivative: int) -> np.ndarray:
    """Return a square root of V on [0, 1]."""
    root = SplineBasis(n_intervals, degree)._roughness_root(derivative)
    return np.asarray(np.linalg.qr(root, mode="r"))


def _curve_spread(x: np.ndarray, weights: np.ndarray, name: str) -> float:
    """Return about T times the root mean square distance from the mean curve."""
    mean, total = weights @ x, 0.0
    for rows in row_blocks(*x.shape):
        total += weights[rows] @ ((x[rows] - mean) ** 2).sum(axis=1)
    if not np.sqrt(total) > 1e-14 * np.linalg.norm(mean):
        raise ValueError(
            f"The samples of {name!r} are the same in every row, so its effect cannot "
            "be estimated. Check that each row of X is one observation."
        )
    return float(np.sqrt(total * x.shape[1]))


def _scalar_spreads(z: np.ndarray, weights: np.ndarray, names: list[str]) -> np.ndarray:
    """Return the standard deviations, refusing constant and collinear scalars."""
    centred = np.sqrt(weights)[:, None] * (z - weights @ z)
    spreads = np.linalg.norm(centred, axis=0)
    for k in np.flatnonzero(spreads <= 1e-14 * np.abs(weights @ z)):
        raise constant_scalar(names[k])
    if len(names) > 1:
        upper = np.asarray(np.linalg.qr(centred / spreads, mode="r"))
        for k in np.flatnonzero(np.abs(upper.diagonal()) < 1e-7):
            recipe = np.linalg.solve(upper[:k, :k], upper[:k, k])
            others = [names[j] for j in np.flatnonzero(np.abs(recipe) > 1e-6)]
            raise ValueError(
                f"The scalar {names[k]!r} is collinear with {listed(others)}, so their "
                "effects cannot be told apart. Remove one of them."
            )
    return spreads
