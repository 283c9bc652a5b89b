"""Prediction intervals by conformalised quantile regression (Romano et al., 2019)."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from shlos._checks import warn, warning_once
from shlos._data.rows import Rows, warn_of_order
from shlos._data.table import as_table
from shlos._estimators.limits import ExtremeQuantileWarning
from shlos._uncertainty.quantiles import MultiQuantile, Wrapper, accepts, final_model

ROUNDING = 1e-9  # so that 0.9 * 10 counts as 9 however it is rounded


@dataclass(eq=False, repr=False)
class ConformalInterval(Wrapper):
    """Prediction intervals that hold a stated share of new responses.

    Two quantiles are fitted, 0.05 and 0.95 for a coverage of 0.9. Both are then moved
    out (or in) by one margin, found on calibration rows that the fits never saw. If
    new rows are drawn as those were, the chance that an interval holds its response
    is at least ``coverage``, whether or not the model is right. That chance is an
    average over rows and calibration sets, not a promise for each kind of row.

    Parameters
    ----------
    estimator : a model of this package, or a Pipeline that ends in one
        It is copied for each end; its own ``quantile`` is not used. Under
        scikit-learn's metadata routing, what it requests is requested for it.
    coverage : float, default=0.9
        Strictly between 0 and 1. It takes at least ``coverage / (1 - coverage)``
        calibration rows, or groups: 9 for 0.9, and 19 for 0.95.
    calibration_size : float, default=0.25
        The share of the rows, or groups, to set aside if ``fit`` gets no ``X_cal``.
        Exact copies of a row stay together and count once.
    random_state : int, RandomState or None, default=0
        Chooses those rows.

    Attributes
    ----------
    quantile_model_ : MultiQuantile
        The two fitted quantiles, without the margin.
    margin_ : float
        What each end is moved out by, in the units of y. It may be negative.
    calibration_rows_ : ndarray of int
        The positions in X of the rows set aside; empty if ``X_cal`` was given.
    converged_ : bool
        If False, a ``ConvergenceWarning`` named the quantile.

    Examples
    --------
    >>> from shlos import ConformalInterval, SHLoS, load_tecator
    >>> X, y = load_tecator(return_X_y=True)
    >>> model = ConformalInterval(SHLoS(scalars=["moisture", "protein"])).fit(X, y)
    >>> model.predict(X[:3]).shape, len(model.calibration_rows_)
    ((3, 2), 54)
    """

    estimator: Any
    coverage: float = 0.9
    _: KW_ONLY
    calibration_size: float = 0.25
    random_state: Any = 0

    _own_arguments = ("groups", "X_cal", "y_cal", "groups_cal")

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        *,
        sample_weight: Any = None,
        groups: ArrayLike | None = None,
        X_cal: Any = None,
        y_cal: ArrayLike | None = None,
        groups_cal: ArrayLike | None = None,
        X_val: Any = None,
        y_val: ArrayLike | None = None,
    ) -> Self:
        """Fit the two quantiles and find the margin.

        Parameters
        ----------
        X, y
            As in :meth:`SHLoS.fit`.
        sample_weight : array of shape (n,), optional
            Weights for the fits. In calibration each row of positive weight counts
            once.
        groups : array of shape (n,), optional
            Labels of repeated measurements. Groups are set aside whole and each
            counts once, so the coverage is that of a row from a new group.
        X_cal, y_cal, groups_cal : optional
            Your own calibration set; all of X is then fitted. It must have had no
            part in fitting or tuning: rows that are also in X or ``X_val`` are left
            out with a warning, and refused if too few remain.
        X_val, y_val : optional
            A validation set for :class:`SHLoSCV` to tune on in place of folds.
        """
        self.__dict__.pop("margin_", None)  # a failed fit leaves no stale model
        self._check_arguments()
        validated = X_val is not None or y_val is not None
        if validated and not accepts(self.estimator, "X_val"):
            raise ValueError("X_val is for tuning: use SHLoSCV, or leave it out.")
        # The margin makes up for ends that are too extreme to be fitted well.
        with warning_once(ignored=(ExtremeQuantileWarning,)):
            warn_of_order(X, y=y, sample_weight=sample_weight, groups=groups)
            rows = self._rows(X, y, sample_weight, groups, "y")
            if X_cal is None and y_cal is None and groups_cal is None:
                aside = self._set_aside(rows, "rows" if groups is None else "groups")
                calibration = rows.take(aside & rows.used)
                rows = rows.take(~aside)
            else:
                if X_cal is X or (X_cal is X_val and X_val is not None):
                    raise ValueError(
                        "X_cal is also given as X or X_val, so the intervals would be "
                        "too narrow. Calibrate on other rows, or leave X_cal out."
                    )
                aside = np.zeros(0, dtype=bool)
                calibration = self._own_set(X_cal, y_cal, groups, groups_cal)
                calibration = self._unseen(calibration, rows, X_val, y_val)
            folded = X_val is None and accepts(self.estimator, "groups")
            tail = round((1 - self.coverage) / 2, 12)
            ends = MultiQuantile(self.estimator, [tail, round(1 - tail, 12)]).fit(
                rows.X,
                rows.y,
                sample_weight=None if sample_weight is None else rows.weights,
                groups=rows.codes if folded else None,
                X_val=X_val,
                y_val=y_val,
            )
            try:
                low, high = ends.predict(calibration.X).T
            except ValueError as error:
                raise ValueError(
                    f"In the calibration rows: {error}\nThey must be like the rows "
                    "fitted. Merge rare levels of a category, or give another X_cal."
                ) from None
        scores = np.maximum(low - calibration.y, calibration.y - high)
        self.quantile_model_, self.converged_ = ends, ends.converged_
        self.calibration_rows_ = np.flatnonzero(aside)
        self.margin_ = conformal_margin(scores, calibration.clusters, self.coverage)
        return self

    def predict(self, X: Any, grid: Any = None) -> np.ndarray:
        """Predict intervals; ``X`` and ``grid`` are as in :meth:`SHLoS.predict`.

        Returns
        -------
        ndarray of shape (n, 2)
            The lower and upper ends. A negative margin stops where they meet.
        """
        check_is_fitted(self, "margin_")
        low, high = self.quantile_model_.predict(X, grid).T
        middle = (low + high) / 2
        low, high = low - self.margin_, high + self.margin_
        return np.column_stack([np.minimum(low, middle), np.maximum(high, middle)])

    def _rows(self, X: Any, y: Any, weights: Any, groups: Any, name: str) -> Rows:
        """Keep X as it is for a Pipeline; as a table, a part keeps its row numbers."""
        X = X if isinstance(self.estimator, Pipeline) else as_table(X)
        return Rows.of(X, y, weights, groups, name)

    def _set_aside(self, rows: Rows, kind: str) -> np.ndarray:
        """Mark the rows of a random share of the clusters."""
        cv = getattr(final_model(self.estimator), "cv", None)
        if np.iterable(cv) or isinstance(cv, PredefinedSplit):
            raise ValueError(
                "The estimator's cv lists rows of X, which setting some aside would "
                "renumber. Give cv as a number or a splitter such as KFold, or give "
                "X_cal."
            )
        clusters = rows.clusters
        candidates = np.unique(clusters[rows.used])
        total = len(candidates)
        count = min(math.ceil(self.calibration_size * total - ROUNDING), total - 1)
        self._require(
            count,
            f"calibration_size={self.calibration_size:g} sets aside {count} of the "
            f"{total} {kind} (copies count once). Raise calibration_size, give X_cal,",
        )
        chosen = check_random_state(self.random_state).permutation(total)[:count]
        return np.isin(clusters, candidates[chosen])

    def _own_set(self, X_cal: Any, y_cal: Any, groups: Any, groups_cal: Any) -> Rows:
        """Check the user's calibration set."""
        if X_cal is None or y_cal is None:
            raise ValueError("A calibration set needs both X_cal and y_cal.")
        try:
            rows = self._rows(X_cal, y_cal, None, groups_cal, "y_cal")
        except ValueError as error:
            raise ValueError(f"In the calibration set (X_cal): {error}") from None
        warn_of_order(X_cal, y_cal=y_cal, groups_cal=groups_cal)
        if groups is not None:
            if groups_cal is None:
                raise ValueError("With groups and X_cal, give groups_cal too.")
            if shared := set(groups) & set(groups_cal):
                raise ValueError(
                    f"groups and groups_cal share {len(shared)} label(s), such as "
                    f"{min(map(str, shared))!r}. Keep each group on one side."
                )
        kind = "rows" if groups_cal is None else "groups"
        count = rows.n_clusters
        self._require(count, f"X_cal has {count} {kind} (copies count once). Add more,")
        return rows

    def _unseen(self, calibration: Rows, fitted: Rows, X_val: Any, y_val: Any) -> Rows:
        """Leave out the calibration rows that the fits are made or tuned on."""
        seen = np.isin(calibration.keys, fitted.keys[fitted.used])
        if X_val is not None and y_val is not None:
            tuned_on = self._rows(X_val, y_val, None, None, "y_val")
            seen |= np.isin(calibration.keys, tuned_on.keys)
        if not seen.any():
            return calibration
        fault = (
            f"{seen.sum()} of the {len(seen)} rows of X_cal are also given as X or "
            "X_val, and would make the intervals too narrow"
        )
        rest = calibration.take(~seen)
        count = rest.n_clusters
        self._require(count, f"{fault}. Calibrate on other rows, leave X_cal out,")
        warn(f"{fault}, so they are left out. Remove them from X_cal.")
        return rest

    def _require(self, count: int, situation: str) -> None:
        needed = max(math.ceil(self.coverage / (1 - self.coverage) - ROUNDING), 1)
        if count < needed:
            raise ValueError(
                f"coverage={self.coverage:g} needs at least {needed} rows or groups to "
                f"calibrate on, but {situation} or lower coverage."
            )


def conformal_margin(
    scores: np.ndarray, clusters: np.ndarray, coverage: float
) -> float:
    """Return the conformal quantile of the conformity scores.

    It takes in ``coverage`` of the clusters and of one more: the new row, whose score
    may be of any size. A cluster's rows share its weight, so with m clusters of one
    row this is the ceil((m + 1) coverage)-th score.
    """
    sizes, order = np.bincount(clusters), np.argsort(scores)
    reached = np.cumsum(1 / sizes[clusters[order]])
    wanted = coverage * (np.count_nonzero(sizes) + 1) - ROUNDING
    place = min(int(np.searchsorted(reached, wanted)), len(order) - 1)
    return float(scores[order[place]])
