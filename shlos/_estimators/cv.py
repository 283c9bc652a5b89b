"""SHLoSCV: the fit with its tuning values chosen by held-out loss, and its folds."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold, KFold, PredefinedSplit, check_cv
from sklearn.utils.validation import check_is_fitted

from shlos._checks import AMOUNT, check, check_arguments, distinct_values, integer, warn
from shlos._data.fit import covariates
from shlos._data.rows import row_keys, row_values, warn_of_order
from shlos._data.table import as_table
from shlos._estimators.limits import check_rows
from shlos._estimators.model import Penalised
from shlos._numerics import blas_threads, progress_bar
from shlos._tuning.problem import Problem
from shlos._tuning.refit import Recipe, choose_refit
from shlos._tuning.search import Fold, Judge, Search

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_FOLDS = 5
# Held-out rows that copy training rows are let pass up to this share. Published data
# have a few: random splits of Tecator give about an eighth, and up to 0.3.
MOST_COPIES = 1 / 3
FAR = 3.0  # times the distance of the farthest training row: not the same population


@dataclass(eq=False, repr=False, kw_only=True)
class SHLoSCV(Penalised):
    r""":class:`SHLoS` with sparsity and roughness chosen by held-out loss.

    It takes the arguments of :class:`SHLoS` and has its attributes; only what differs
    is listed here. ``rule="min", refit_support=False`` gives the fit of :class:`SHLoS`
    at ``sparsity_`` and ``roughness_``. With ``cold_start=True`` as well, it is the
    paper's procedure.

    Parameters
    ----------
    sparsity, roughness : list of float, optional
        The values of :math:`\lambda_1` and :math:`\eta` to try. By default they come
        from a pilot fit, and the grid grows while its edge wins. If the chosen value
        is on the edge of a list that you gave, there is a warning.
    cv : int, splitter or list of (train, test) indices, default=5
        The folds. A number gives shuffled folds, which keep ``groups`` and exact
        copies of a row together. Your own folds get a warning if they split a group,
        or if over a third of the rows that they hold out are also training rows.
    rule : {"1se", "min"}, default="1se"
        Take the sparsest fit whose held-out loss is within one standard error, and
        within 3%, of the lowest; or take the lowest.
    refit_support : bool, default=True
        Whether to fit once more on the chosen support, less the tails where an effect
        fades out, and without the sparsity penalty.
        That fit has its own roughness and rounds the corner of the check loss, unless
        held-out loss is a standard error lower with a sharper corner, or with rows
        weighted by their estimated error size. Its intercept is then moved to the
        quantile of the residuals of left-out rows of X.
    cold_start : bool, default=False
        If True, solve every grid point in full from the ridge fit, as the paper and
        :class:`SHLoS` do. By default a point starts from its neighbour's fit, which is
        several times faster and may end in another local minimum. MM is always cold.
    random_state : int, RandomState or None, default=0
        Shuffles the folds.
    n_jobs : int, optional
        How many processes share the folds and paths; -1 means one for each core.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.

    Attributes
    ----------
    sparsity_ : float
        The chosen :math:`\lambda_1`.
    roughness_ : float
        The chosen :math:`\eta`.
    cv_results_ : dict of arrays
        An entry for each grid point: ``sparsity``, ``roughness``, the held-out
        ``loss`` in the units of y, the ``standard_error`` of its difference from the
        lowest, the ``support_share`` of the domain where effects are not negligible,
        and ``converged``. The leading points are solved to ``tol``; without
        ``cold_start`` the rest are solved loosely.
    refit_ : dict or None
        What the refit used: its ``roughness``, the width of the ``smoothing`` and the
        ``shift`` of the intercept in the units of y, and whether it was ``weighted``.
        ``objective_`` is then the mean loss plus that roughness penalty, and
        ``n_iter_`` and ``objective_history_`` describe the refit.

    Examples
    --------
    >>> from shlos import SHLoSCV, load_tecator
    >>> X, y = load_tecator(return_X_y=True, subset="train")
    >>> X_val, y_val = load_tecator(return_X_y=True, subset="validation")
    >>> model = SHLoSCV(quantile=0.7, scalars=["moisture", "protein"])
    >>> model = model.fit(X, y, X_val=X_val, y_val=y_val)
    >>> model.score(*load_tecator(return_X_y=True, subset="test")) > 0.9
    True
    """

    sparsity: ArrayLike | None = None
    roughness: ArrayLike | None = None
    cv: Any = 5
    rule: str = "1se"
    refit_support: bool = True
    cold_start: bool = False
    random_state: Any = 0
    n_jobs: int | None = None
    progress: bool | None = None

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: Any = None,
        *,
        X_val: Any = None,
        y_val: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Tune and fit the model.

        Parameters
        ----------
        X, y, sample_weight
            As in :meth:`SHLoS.fit`.
        X_val, y_val : optional
            A validation set to tune on in place of folds. The fit uses X alone.
            There is a warning if over a third of its rows are also rows of X.
        groups : array of shape (n,), optional
            Labels of repeated measurements, such as a patient's ID. Rows that share
            a label are never split between training and held-out rows, and
            :func:`bootstrap` resamples them together.
        """
        if (X_val is None) != (y_val is None):
            raise ValueError("X_val and y_val must be given together; got only one.")
        if X_val is not None and groups is not None:
            raise ValueError("groups makes folds, and X_val replaces them: give one.")
        sparsity, roughness = self._values("sparsity"), self._values("roughness")
        check_arguments(n_jobs=self.n_jobs)
        if self.penalty == "none":
            sparsity = [0.0]
        copies = 2 + 2 * effective_n_jobs(self.n_jobs)
        problem = self._prepare(X, y, sample_weight, copies, groups)
        with (
            blas_threads(*problem.base.design.shape),
            progress_bar(self.progress, "Tuning", "path") as bar,
        ):
            if X_val is None:
                folds = _make_folds(problem, self.cv, groups, self.random_state)
            else:
                folds = [_validation_fold(self, problem, X_val, y_val)]
            judge = Judge(problem, folds, self.n_jobs, bar)
            search = Search(judge, sparsity, roughness, self.rule, self.cold_start)
            self._finish(search)
        self._warn_of_edge("sparsity", sparsity, self.sparsity_)
        self._warn_of_edge("roughness", roughness, self.roughness_)
        if judge.n_unconverged:
            warn(
                f"{judge.n_unconverged} of {judge.n_fits} tuning fits did not converge "
                "and were judged as they stood; see cv_results_['converged']. Raise "
                "max_iter.",
                ConvergenceWarning,
            )
        return self

    def plot_tuning(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the held-out loss over the grid, and mark the chosen point."""
        from shlos._estimators.drawing import draw_tuning  # loads Matplotlib

        check_is_fitted(self)
        results = pd.DataFrame(self.cv_results_)
        return draw_tuning(results, self.sparsity_, self.roughness_, ax)

    def _values(self, name: str) -> list[float] | None:
        if (given := getattr(self, name)) is None:
            return None
        return sorted(
            map(float, distinct_values(name, given, AMOUNT, "Each value of "))
        )

    def _finish(self, search: Search) -> None:
        """Fit the winner of the search to all of X, and keep it."""
        judge, problem = search.judge, search.judge.problem
        self.cv_results_, self.refit_ = search.results(), None
        refit, shift, scale = None, 0.0, problem.design.y_scale
        if self.refit_support:
            sparse = search.trimmed(search.winner)
            refit, shift = choose_refit(judge, sparse, search.winner[1])
            self.refit_ = {
                "roughness": refit.roughness,
                "smoothing": refit.smoothing * scale,
                "weighted": refit.weighted,
                "shift": shift * scale,
            }
        recipe = Recipe(*search.winner, refit)
        fitted_on_all = judge.folds[0].train is None
        known = search.trials[search.winner].fits[0] if fitted_on_all else None
        solution = recipe.solve(problem, problem.base, known)
        solution.coef[-1] += shift
        self._keep(problem, recipe, solution)

    def _warn_of_edge(self, name: str, given: list[float] | None, best: float) -> None:
        if given is None or len(given) < 2 or best == 0 or given[0] < best < given[-1]:
            return
        if best == given[-1] and not any(self.support_.values()):
            return  # everything is zero already
        warn(
            f"The best {name}, {best:g}, lies on the edge of the grid. Add "
            f"{'smaller' if best == given[0] else 'larger'} values, or leave "
            f"{name}=None for a grid that grows by itself."
        )


def _make_folds(
    problem: Problem, cv: Any, groups: Any, random_state: Any
) -> list[Fold]:
    """Return the folds that ``cv`` asks for; a number keeps each cluster together."""
    base, design = problem.base, problem.design
    if isinstance(cv, Integral) or cv is None:
        count = check("cv", DEFAULT_FOLDS if cv is None else int(cv), integer(2))
        splits = _default_splits(problem, count, groups, random_state)
    elif isinstance(cv, PredefinedSplit):  # it would call the groups ignored
        splits = cv.split()
    else:
        splits = check_cv(cv).split(base.design, base.response, groups)
    folds = []
    for train, test in splits:
        try:
            n_rows = int(np.count_nonzero(base.weights[train]))
            weights = base.weights[test]
        except IndexError as error:
            raise ValueError(
                f"cv lists rows that X does not have ({error}). Give positions among "
                f"the {len(base.weights)} rows of this X, or cv as a number."
            ) from None
        check_rows(design.layout, design.fit_intercept, n_rows, "a fold trains on")
        folds.append(Fold(train, np.asarray(test), weights, problem.clusters[test]))
    if not any(fold.weights.any() for fold in folds):
        raise ValueError(f"cv holds out no row of positive weight; got {cv!r}.")
    _warn_of_leaks(problem, folds)
    return folds


def _validation_fold(model: SHLoSCV, problem: Problem, X_val: Any, y_val: Any) -> Fold:
    """Return the one fold that trains on all of X and holds out ``X_val``."""
    design = problem.design
    try:
        model._check_columns(table := as_table(X_val), reset=False)
        warn_of_order(X_val, y_val=y_val)
        matrix = design.matrix(covariates(table, design.layout, design.bases))
        y = row_values("y_val", y_val, table)
    except ValueError as error:
        raise ValueError(f"In the validation set (X_val): {error}") from None
    seen = np.isin(row_keys(table, y), problem.keys[problem.base.weights > 0])
    if seen.mean() > MOST_COPIES:
        warn(
            f"{seen.sum()} of the {len(seen)} rows of X_val are also rows of X, so "
            "tuning will favour a fit that follows the noise. Validate on other rows, "
            "or leave X_val out to tune on folds."
        )
    centre = problem.base.weights @ problem.base.design
    own, new = (_squared_distances(m, centre) for m in (problem.base.design, matrix))
    if np.median(new) > FAR**2 * own.max():
        warn(
            "Most rows of X_val lie far from every row of X, so they are a poor guide "
            "to tuning. Preprocess both alike. A Pipeline does that only with "
            "transform_input=['X_val'] and metadata routing."
        )
    return Fold(None, (matrix, design.response(y)), np.ones(len(y)), np.arange(len(y)))


def _default_splits(
    problem: Problem, count: int, groups: Any, random_state: Any
) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    clusters, codes = problem.clusters, problem.codes
    if clusters.max() + 1 < count:  # copies must then be parted, which is warned of
        clusters = np.arange(len(clusters)) if codes is None else codes
    if (available := clusters.max() + 1) < count:
        raise ValueError(
            f"Too few rows or groups for cv={count} folds: there are {available}. "
            "Lower cv, or give X_val and y_val."
        )
    if codes is not None:
        # The user's own labels give the folds that GroupKFold would give the user.
        labels = groups if np.array_equal(clusters, codes) else clusters
        splitter = GroupKFold(count, shuffle=True, random_state=random_state)
        return splitter.split(clusters, groups=labels)
    splitter = KFold(count, shuffle=True, random_state=random_state)
    held = (np.isin(clusters, test) for _, test in splitter.split(np.arange(available)))
    return [(np.flatnonzero(~mask), np.flatnonzero(mask)) for mask in held]


def _warn_of_leaks(problem: Problem, folds: list[Fold]) -> None:
    if problem.codes is not None and (share := _leak(problem, folds, problem.codes)):
        warn(
            f"The folds of cv split groups: {share:.1%} of the held-out rows have a "
            "row of their group among the training rows, so tuning will favour a fit "
            "that follows the noise. Give cv as a number, or a splitter such as "
            "GroupKFold."
        )
    elif (share := _leak(problem, folds, problem.row_ids)) > MOST_COPIES:
        warn(
            f"The folds of cv split copies: {share:.0%} of the held-out rows are also "
            "training rows, so tuning will favour a fit that follows the noise. Give "
            "cv as a number, which keeps copies together, or drop the copies."
        )


def _leak(problem: Problem, folds: list[Fold], labels: np.ndarray) -> float:
    """Return the share of held-out rows whose label is also a training row's."""
    labels = np.where(problem.base.weights > 0, labels, -1)
    seen = [np.isin(labels[f.test], labels[f.train])[f.weights > 0] for f in folds]
    return float(np.concatenate(seen).mean())


def _squared_distances(rows: np.ndarray, centre: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows) - 2 * (rows @ centre) + centre @ centre
