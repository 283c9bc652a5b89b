"""What the two estimators share: reading the data, and using a finished fit."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import d2_pinball_score, r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arguments import RULES, check, row_values, row_weights
from ._design import Covariates, Design, covariates, nonzero_intervals
from ._linear import blas_threads
from ._problem import MAX_ITER, Method, Problem
from ._start import Solution
from ._summary import Summary
from ._table import Layout, as_table, has_names
from .basis import SplineBasis
from .objective import Objective

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Model(RegressorMixin, BaseEstimator):
    """The partially functional interaction model, apart from how it is tuned."""

    def predict(self, X: Any, grid: Any = None) -> np.ndarray:
        """Predict the quantile of y (its mean, under the squared loss).

        Parameters
        ----------
        X : DataFrame or array of shape (n, n_features)
            A table with the columns that the model was fitted on.
        grid : array or dict of arrays, optional
            Give this if the curves were sampled at other points over the same range.
            Scalars are then found by name (in an array, at their old positions), and
            the other columns are the curves, in the order of the fit.

        Returns
        -------
        ndarray of shape (n,)
        """
        check_is_fitted(self)
        return self._coefficients.predict(self._covariates(as_table(X), grid))

    def score(self, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        """Return the share of the loss that the model explains; 1 is the best.

        That is 1 - (the model's loss) / (the loss of the best constant), by the
        model's own loss. Under the squared loss it is R squared.
        """
        predicted, table = self.predict(X), as_table(X)
        y = row_values("y", y, table)
        if sample_weight is not None:
            sample_weight = row_weights(sample_weight, table)
        if self.loss == "squared":
            return float(r2_score(y, predicted, sample_weight=sample_weight))
        return float(
            d2_pinball_score(
                y, predicted, sample_weight=sample_weight, alpha=self.quantile
            )
        )

    def coef_function(self, t: ArrayLike, curve: str | None = None) -> np.ndarray:
        r"""Evaluate :math:`\hat\beta_0, \dots, \hat\beta_q`.

        Parameters
        ----------
        t : array of shape (m,)
            Points within the range of the grid, in its units.
        curve : str, optional
            Which curve, if the model has several.

        Returns
        -------
        ndarray of shape (q + 1, m)
            The main effect, then a row for each scalar that interacts.
        """
        check_is_fitted(self)
        place = self._layout.place(curve)
        return self._coefficients.splines[place] @ self._bases[place](t).T

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each term of the model.

        A function's estimate is its value where it is farthest from zero.
        """
        check_is_fitted(self)
        rows = [("intercept", "intercept", self.intercept_, "")]
        for term, gamma in zip(self._layout.terms, self.scalar_coef_, strict=True):
            rows.append((term, "scalar", gamma, ""))
        for curve in self._layout.curves:
            t = np.linspace(*curve.domain, 10 * self.n_intervals_ + 1)
            # Enough digits to tell neighbouring knots apart, and to avoid 1.2e+04.
            top = np.abs(t).max()
            digits = max(int(np.log10(top / min(t[10] - t[0], 1.0))) + 1, 4)
            for k, beta in enumerate(self.coef_function(t, curve.name)):
                name = self._layout.effects(curve)[k]
                ranges = self.support_[name]
                share = sum(b - a for a, b in ranges) / (t[-1] - t[0])
                where = ", ".join(
                    f"{a:.{digits}g}\u2013{b:.{digits}g}" for a, b in ranges
                )
                rows.append(
                    (
                        name,
                        "interaction (peak)" if k else "main effect (peak)",
                        beta[np.argmax(np.abs(beta))],
                        f"{share:.0%}: {where}" if ranges else "nowhere",
                    )
                )
        columns = ["term", "kind", "estimate", "non-zero on"]
        return Summary(rows, columns=columns).set_index("term")

    def plot(
        self,
        axes: "ArrayLike | Axes | None" = None,
        *,
        xlabel: str = "t",
        shade: bool = True,
        **line: Any,
    ) -> np.ndarray:
        """Draw the coefficient functions, with their null regions shaded.

        Parameters
        ----------
        axes : array of Axes, optional
            One for each effect. Pass what an earlier call returned to draw over it.
        xlabel : str, default="t"
            The label of the horizontal axis.
        shade : bool, default=True
            Whether to shade the null regions.
        **line
            Passed to ``Axes.plot``: ``label``, ``color`` and so on.

        Returns
        -------
        ndarray of Axes, one for each effect, in the order of ``support_``.
        """
        from .plots import _plot_effects  # Matplotlib loads only when it is needed.

        check_is_fitted(self)
        return _plot_effects(self, axes, xlabel, shade, line)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True  # gaps in curves are bridged
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_coefficients")

    def _prepare(self, X: Any, y: Any, sample_weight: Any, copies: int) -> Problem:
        """Check the arguments and the data, and build the design."""
        self.__dict__.pop("_coefficients", None)  # a failed fit leaves no stale model
        for name, value in self.get_params(deep=False).items():
            if name in RULES:
                check(name, value, RULES[name])
        table = as_table(X)
        self._check_columns(table, reset=True)
        response = row_values("y", y, table)
        weights = row_weights(sample_weight, table)
        layout = Layout.find(
            table, self.scalars, self.interactions, self.curves, self.grid
        )
        points = max(len(curve.grid) for curve in layout.curves)
        n_intervals = self.n_intervals or min(max(points // 3, 10), points - 1, 70)
        self._layout, self.n_intervals_ = layout, int(n_intervals)
        self._check_memory(len(table), copies)
        self._check_rows(int(np.count_nonzero(weights)), "X has")
        self._bases = [
            SplineBasis(n_intervals, self.degree, c.domain) for c in layout.curves
        ]
        method = Method(
            quantile=None if self.loss == "squared" else float(self.quantile),
            penalty=self.penalty,
            group_sparsity=self.group_sparsity,
            concavity=float(self.concavity),
            standardize=bool(self.standardize),
            solver=self.solver,
            tol=float(self.tol),
            max_iter=self.max_iter or MAX_ITER[self.solver],
        )
        with blas_threads(len(table), n_intervals):
            data = covariates(table, layout, self._bases)
            options = bool(self.standardize), bool(self.fit_intercept)
            design = Design(layout, self._bases, data, response, weights, *options)
            return Problem(design, data, response, weights, method)

    def _keep(self, problem: Problem, objective: Objective, solution: Solution) -> None:
        """Store a solution as the fitted attributes."""
        self._coefficients = problem.design.in_user_units(solution.coef)
        self.intercept_ = self._coefficients.intercept
        self.scalar_coef_ = self._coefficients.scalar
        self.objective_ = problem.loss_scale * objective(solution.coef)
        self.objective_history_ = problem.loss_scale * solution.history
        self.n_iter_ = len(solution.history) - 1
        self.converged_ = solution.converged
        self.support_ = {}
        for curve, basis, splines in zip(
            self._layout.curves, self._bases, self._coefficients.splines, strict=True
        ):
            nonzero = np.pad(nonzero_intervals(splines, basis.degree), [(0, 0), (1, 1)])
            for name, row in zip(self._layout.effects(curve), nonzero, strict=True):
                ends = basis.knots[np.diff(row)].tolist()
                self.support_[name] = list(zip(ends[::2], ends[1::2], strict=True))
        if not solution.converged:
            warnings.warn(
                f"The fit did not converge to tol={self.tol:g} within max_iter="
                f"{problem.method.max_iter} steps, so neither its values nor its zeros "
                "are final. Raise max_iter, tol or roughness.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _covariates(self, table: pd.DataFrame, grid: Any = None) -> Covariates:
        if grid is not None:
            return covariates(table, self._layout.regridded(table, grid), self._bases)
        self._check_columns(table, reset=False)
        return covariates(table, self._layout, self._bases)

    def _check_columns(self, table: pd.DataFrame, reset: bool) -> None:
        """Record or compare the columns. Names that are numbers count as names too."""
        header: Any = np.empty((1, table.shape[1]))
        if has_names(table):
            names = [str(label) for label in table.columns.tolist()]
            if not reset and names == list(getattr(self, "feature_names_in_", [])):
                return
            if reset:
                self.feature_names_in_ = np.array(names, dtype=object)
                self.n_features_in_ = len(names)
                return
            header = pd.DataFrame(header, columns=names)
        try:
            validate_data(self, header, reset=reset, skip_check_array=True)
        except ValueError as error:
            raise ValueError(
                f"{error}\nThe columns of X must be those of the fit. If the curves "
                "were sampled at other points, pass those to predict as grid=."
            ) from None

    def _check_rows(self, n_rows: int, subject: str) -> None:
        layout = self._layout
        effects = len(layout.curves) * (1 + int(layout.interacting.sum()))
        unpenalised = 2 * effects + len(layout.terms) + self.fit_intercept
        if n_rows <= unpenalised:
            hint = "".join(
                f" The scalar {s.name!r} is categorical, with {len(s.levels)} levels."
                for s in layout.scalars
                if s.levels and len(s.levels) > 2
            )
            raise ValueError(
                f"Too few rows: {subject} {n_rows} sample(s) of positive weight, but "
                f"the model needs more than {unpenalised}, for the intercept, the "
                "scalars and a straight line per effect. Add rows, or use fewer "
                f"scalars or interactions.{hint}"
            )

    def _check_memory(self, n_rows: int, copies: int) -> None:
        """Refuse, before anything large is made, a fit that would not fit."""
        layout = self._layout
        per_curve = 1 + int(layout.interacting.sum())
        size = self.n_intervals_ + int(self.degree)
        columns = len(layout.curves) * per_curve * size + len(layout.terms) + 1
        cell = per_curve * (int(self.degree) + 1)
        blocks = len(layout.curves) * self.n_intervals_ * cell**2
        samples = sum(len(curve.grid) for curve in layout.curves) * size
        needed = (
            8e-9 * copies * (n_rows * columns + 4 * columns**2 + 3 * blocks + samples)
        )
        if needed > self.max_memory:
            raise ProblemTooLarge(
                f"A fit with {n_rows:,} rows and {columns:,} coefficients needs about "
                f"{needed:,.3g} GB of memory, above the limit max_memory="
                f"{self.max_memory:g} GB. Lower n_intervals, use fewer interactions or "
                "rows, or raise max_memory if the machine has that much."
            )


class ProblemTooLarge(MemoryError, ValueError):
    """The fit would need more memory than ``max_memory`` allows."""
