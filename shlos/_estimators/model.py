"""What the estimators share: reading the data, and using a finished fit."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import d2_pinball_score, r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from shlos._bayes.method import Evidence
from shlos._checks import check_arguments, shape_pair, warn
from shlos._data.curves import find_holes
from shlos._data.doubts import review_new_grid, review_table
from shlos._data.fit import Design, Fit, covariates
from shlos._data.outliers import OutlierModel
from shlos._data.rows import (
    Rows,
    find_clusters,
    row_values,
    row_weights,
    warn_of_order,
    without_ties,
)
from shlos._data.table import Layout, as_table, has_names
from shlos._estimators.limits import check_memory, check_rows, warn_of_extreme_quantile
from shlos._estimators.summary import summarise
from shlos._legacy import upgrade_model
from shlos._numerics import blas_threads
from shlos._solvers.linear import Solution
from shlos._tuning.problem import MAX_ITER, Method, Problem
from shlos._tuning.refit import Recipe
from shlos.basis import SplineBasis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AnyRecipe = Recipe | Evidence

# The default basis. Finer intervals than this would hold too few points to tell apart,
# coarser ones could not place a zero, and the paper's simulations stop at 70.
POINTS_PER_INTERVAL, FEWEST_INTERVALS, MOST_INTERVALS = 3, 10, 70
MOST_WITH_HOLES = 210  # intervals in a hole are extra, but cost time like any others


@dataclass(eq=False, repr=False)
class Model(RegressorMixin, BaseEstimator):
    """The partially functional interaction model, apart from how it is tuned.

    The fields are the constructor's arguments. Their defaults also serve a pickle from
    before an argument was added.
    """

    quantile: float = 0.5
    _: KW_ONLY
    loss: str = "quantile"
    penalty: str = "hierarchical"
    n_intervals: int | None = None
    degree: int = 3
    scalars: Any = None
    interactions: Any = None
    curves: Any = None
    grid: Any = None
    fit_intercept: bool = True
    max_iter: int | None = None
    max_memory: float = 8.0

    _bayesian = False  # whether each effect has a prior, and interactions are screened

    def predict(self, X: Any, grid: Any = None) -> np.ndarray:
        """Predict the quantile of y (its mean, under the squared loss).

        Parameters
        ----------
        X : DataFrame or array of shape (n, n_features)
            A table with the columns that the model was fitted on.
        grid : array or dict of arrays, optional
            Give this if the curves were sampled at other points that cover the range.
            Scalars are then found by name (in an array, at their old positions), and
            the other columns are the curves, in the order of the fit. There is a
            warning if it contradicts their headers, or has a hole that the fit had not.

        Returns
        -------
        ndarray of shape (n,)
        """
        fit, table = fit_of(self), as_table(X)
        if grid is None:
            self._check_columns(table, reset=False)
        layout = fit.layout.regridded(table, grid)
        data = covariates(table, layout, fit.bases)
        if grid is not None:
            names = getattr(self, "feature_names_in_", None)
            review_new_grid(table, layout, fit.layout, names)
        return fit.coefficients.predict(data)

    def score(self, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        """Return the share of the loss that the model explains; 1 is the best.

        That is 1 - (the model's loss) / (the loss of the best constant), by the
        model's own loss. Under the squared loss it is R squared.
        """
        predicted, table = self.predict(X), as_table(X)
        warn_of_order(X, y=y, sample_weight=sample_weight)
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
        fit = fit_of(self)
        return fit.effects(t, fit.layout.place(curve))

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each term of the model.

        A function's estimate is its value where it is farthest from zero.
        """
        return summarise(fit_of(self))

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
        from shlos._estimators.drawing import draw_effects  # loads Matplotlib

        return draw_effects(fit_of(self), axes, xlabel, shade, line)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True  # gaps in curves are bridged
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fit")

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgrade_model(state))

    def _prepare(
        self, X: Any, y: Any, sample_weight: Any, copies: int, groups: Any = None
    ) -> Problem:
        """Check the arguments and the data, and build the design."""
        self.__dict__.pop("_fit", None)  # a failed fit leaves no stale model
        check_arguments(**self.get_params(deep=False))
        table = as_table(X)
        self._check_columns(table, reset=True)
        rows = Rows.of(table, y, sample_weight, groups)
        response, weights = rows.y, rows.weights
        layout = Layout.find(
            table, self.scalars, self.interactions, self.curves, self.grid
        )
        n_intervals = self.n_intervals or default_intervals(layout)
        sizes = int(n_intervals), int(self.degree)
        n_used, penalised = int(np.count_nonzero(weights)), not self._bayesian
        check_memory(layout, *sizes, len(table), copies, self.max_memory, penalised)
        check_rows(layout, self.fit_intercept, n_used, "X has", penalised)
        bases = [SplineBasis(*sizes, curve.domain) for curve in layout.curves]
        method = self._method(None if self.loss == "squared" else float(self.quantile))
        with blas_threads(len(table), n_intervals):
            data = covariates(table, layout, bases)
            options = method.standardize, bool(self.fit_intercept)
            design = Design(layout, bases, data, response, weights, *options)
            problem = Problem(design, data, rows, method)
            if self._bayesian and rows.codes is not None:
                keys = without_ties(rows.keys, rows.codes)
                problem.clusters = find_clusters(keys, rows.codes)
            self._outlier_model: OutlierModel | None = OutlierModel.of(
                layout, data, rows
            )
        warn_of_order(X, y=y, sample_weight=sample_weight, groups=groups)
        review_table(table, response, layout, self.grid)
        warn_of_extreme_quantile(method.quantile, np.bincount(problem.row_ids, weights))
        return problem

    def _method(self, quantile: float | None) -> Method:
        return Method(quantile, self.penalty, self.max_iter or MAX_ITER["newton"])

    def _keep(self, problem: Problem, recipe: AnyRecipe, solution: Solution) -> None:
        """Store a solution as the fitted attributes."""
        self._hold(problem.design.finish(solution.coef), recipe)
        self._clusters = None  # for the bootstrap, which finds the copies by itself
        if problem.codes is not None:
            self._clusters = problem.clusters[problem.sorted_rows].astype(np.int32)
        self.objective_ = problem.loss_scale * recipe.objective(problem)(solution.coef)
        self.objective_history_ = problem.loss_scale * solution.history
        self.n_iter_ = len(solution.history) - 1
        self.converged_ = solution.converged
        if not solution.converged:
            tol = getattr(self, "tol", None)  # SHLoSAuto has none
            warn(
                f"The fit did not converge {f'to tol={tol:g} ' if tol else ''}within "
                f"max_iter={problem.method.max_iter} steps, so neither its values nor "
                "its zeros are final. Raise max_iter"
                f"{', tol or roughness' if tol else ', or lower n_intervals'}.",
                ConvergenceWarning,
            )

    def _hold(self, fit: Fit, recipe: AnyRecipe) -> None:
        """Store a fit and its recipe, and the attributes that follow from them."""
        self._fit, self._recipe = fit, recipe
        self.intercept_ = fit.coefficients.intercept
        self.scalar_coef_ = fit.coefficients.scalar
        self.support_ = fit.support
        self.n_intervals_ = fit.bases[0].n_intervals
        self.sparsity_, self.roughness_ = recipe.sparsity, recipe.roughness

    def _check_columns(self, table: pd.DataFrame, reset: bool) -> None:
        """Record or compare the columns. Names that are numbers count as names too."""
        header: Any = np.empty((1, table.shape[1]))
        if has_names(table):
            names = [str(label) for label in table.columns.tolist()]
            if reset:
                self.feature_names_in_ = np.array(names, dtype=object)
                self.n_features_in_ = len(names)
            if names == list(getattr(self, "feature_names_in_", [])):
                return
            header = pd.DataFrame(header, columns=names)
        try:
            validate_data(self, header, reset=reset, skip_check_array=True)
        except ValueError as error:
            raise ValueError(
                f"{error}\nThe columns of X must be those of the fit. If the curves "
                "were sampled at other points, pass those to predict as grid=."
            ) from None


@dataclass(eq=False, repr=False, kw_only=True)
class Penalised(Model):
    """The model under the paper's equation (6), whether it is tuned or not."""

    group_sparsity: float | None = None
    concavity: float = 6.0
    penalty_shape: str | tuple[str, str] = "mcp"
    derivative: int = 2
    standardize: bool = True
    solver: str = "newton"
    tol: float = 1e-6

    def _method(self, quantile: float | None) -> Method:
        own, joint = map(str, shape_pair(self.penalty_shape))
        if "scad" in (own, joint) and not self.concavity > 1:
            raise ValueError(
                "concavity must be above 1 for SCAD, which runs straight up to lambda "
                f"and is level from concavity times lambda; got {self.concavity}."
            )
        if self.derivative > self.degree:
            raise ValueError(
                f"derivative={self.derivative} needs degree={self.derivative} or more: "
                f"with degree={self.degree} that derivative is zero between the knots."
            )
        return Method(
            quantile,
            self.penalty,
            self.max_iter or MAX_ITER[self.solver],
            self.group_sparsity,
            float(self.concavity),
            bool(self.standardize),
            self.solver,
            float(self.tol),
            (own, joint),
            int(self.derivative),
        )


def default_intervals(layout: Layout) -> int:
    """Return the default M_n, which gives the measured ranges their due."""
    grids = [curve.grid for curve in layout.curves]
    points = max(map(len, grids))
    usual = max(points // POINTS_PER_INTERVAL, FEWEST_INTERVALS)
    usual = min(usual, points - 1, MOST_INTERVALS)
    unmeasured = max(sum(b - a for a, b in find_holes(t)) / np.ptp(t) for t in grids)
    return min(round(usual / (1 - unmeasured)), MOST_WITH_HOLES)


def fit_of(model: Model) -> Fit:
    """Return a model's finished fit, or raise ``NotFittedError``."""
    check_is_fitted(model)
    return model._fit
