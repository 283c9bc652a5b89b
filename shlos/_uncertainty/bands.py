"""The bootstrap (Efron, 1979): the same fit on resampled clusters, and its bands."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from joblib import delayed, effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from shlos._checks import check_arguments, listed, warn, warning_once
from shlos._data.doubts import warn_of_centred_rows
from shlos._data.rows import warn_of_order
from shlos._data.table import as_table
from shlos._estimators.model import AnyRecipe, Model, fit_of
from shlos._numerics import blas_threads, in_parallel, progress_bar
from shlos._tuning.problem import Problem
from shlos._tuning.refit import Recipe
from shlos._uncertainty.quantiles import final_model, transformed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DRAWS = 200  # for one resample, before its rare levels are declared too rare


class Bands:
    """The coefficient functions of every resample, as made by :func:`bootstrap`.

    Attributes
    ----------
    converged : ndarray of bool, shape (n_resamples,)
        Which fits converged. All of them count.
    n_redrawn : int
        How many resamples were drawn again because they lacked a rare level.

    Examples
    --------
    >>> from shlos import SHLoS, bootstrap, load_tecator
    >>> X, y = load_tecator(return_X_y=True)
    >>> model = SHLoS(scalars=["moisture", "protein"]).fit(X, y)
    >>> bands = bootstrap(model, X, y, n_resamples=5, progress=False)
    >>> bands.coef_functions([900, 930]).shape
    (5, 3, 2)
    """

    def __init__(
        self, model: Model, splines: np.ndarray, converged: np.ndarray, n_redrawn: int
    ) -> None:
        self._fit = fit_of(model)
        self._splines = splines  # (resamples, curves, effects, size)
        self.converged, self.n_redrawn = converged, n_redrawn

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_model" in state:  # 0.1.0 kept the whole estimator
            state["_fit"] = fit_of(state.pop("_model"))
        self.__dict__.update(state)

    def __repr__(self) -> str:
        """Give the sizes, not the data."""
        effects = listed(self._fit.support)
        return f"<Bands: {len(self._splines)} resamples of {effects}>"

    def coef_functions(self, t: ArrayLike, curve: str | None = None) -> np.ndarray:
        """Evaluate :meth:`SHLoS.coef_function` for every resample.

        Returns
        -------
        ndarray of shape (n_resamples, q + 1, len(t))
        """
        place = self._fit.layout.place(curve)
        return self._splines[:, place] @ self._fit.bases[place](t).T

    def table(
        self,
        t: ArrayLike | None = None,
        curve: str | None = None,
        *,
        level: float = 0.9,
    ) -> pd.DataFrame:
        """Return a row for each effect and point.

        Parameters
        ----------
        t : array of shape (m,), optional
            Points in the units of the grid; by default, where the curve was sampled.
        curve : str, optional
            Which curve; by default all. With ``t`` and several curves, name one.
        level : float, default=0.9
            The share of resamples that the band is to hold, at each point by itself.

        Returns
        -------
        DataFrame
            ``curve``, ``effect``, ``t``, the model's ``estimate``, the band's ``lower``
            and ``upper`` ends (percentiles of the resamples), and ``selected``, the
            share of resamples in which the effect is not zero at ``t``.
        """
        tails = self._tails(level)
        parts = [self._rows(*pair, tails) for pair in self._fit.asked(t, curve)]
        return pd.concat(parts, ignore_index=True)

    def plot(
        self, *, level: float = 0.9, xlabel: str | Mapping[str, str] = "t"
    ) -> "Figure":
        """Draw each effect with its band, above how often each point is selected.

        Parameters
        ----------
        level : float, default=0.9
            As in :meth:`table`.
        xlabel : str or dict, default="t"
            The label of the horizontal axis, or one for each curve by name.

        Returns
        -------
        Figure
        """
        from shlos._estimators.drawing import draw_bands  # loads Matplotlib

        fit, tails = self._fit, self._tails(level)
        names = [curve.name for curve in fit.layout.curves]
        labels = xlabel if isinstance(xlabel, Mapping) else dict.fromkeys(names, xlabel)
        if set(labels) != set(names):
            raise ValueError(
                f"xlabel must be text, or have the keys {listed(names)}; "
                f"got {xlabel!r}."
            )
        parts = [
            self._rows(place, fit.points(place), tails) for place in range(len(names))
        ]
        return draw_bands(pd.concat(parts), fit, labels, level)

    def _rows(self, place: int, t: ArrayLike, tails: list[float]) -> pd.DataFrame:
        values = self._splines[:, place] @ self._fit.bases[place](t).T
        # B sorted draws cut the line into B + 1 equally likely parts. NumPy's default
        # rule ignores the outer two, which would make a band of few resamples narrow.
        lower, upper = np.quantile(values, tails, axis=0, method="weibull")
        selected = (values != 0).mean(axis=0)
        return self._fit.table(place, t, lower=lower, upper=upper, selected=selected)

    def _tails(self, level: float) -> list[float]:
        check_arguments(level=level)
        needed = math.ceil((1 + level) / (1 - level) - 1e-9)
        if len(self._splines) < needed:
            warn(
                f"level={level:g} needs n_resamples of at least {needed}. With "
                f"{len(self._splines)}, the band is their range and is too narrow.",
            )
        return [(1 - level) / 2, (1 + level) / 2]


def bootstrap(
    model: Any,
    X: Any,
    y: ArrayLike,
    sample_weight: Any = None,
    *,
    groups: ArrayLike | None = None,
    n_resamples: int = 200,
    random_state: Any = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Bands:
    """Refit a model on resampled rows, for bands around its coefficient functions.

    Each resample selects its own support. The tuning values and the centring stay
    those of ``model``, so the bands leave out the uncertainty of tuning, and the bias
    of smoothing. On correlated curves that bias is large, and the bands often miss the
    truth: they show how steady a fit is, while :meth:`SHLoSAuto.bands` says where a
    curve matters. A :class:`SHLoSAuto` tunes itself anew on each resample.

    A resample in which a scalar's effect cannot be estimated, as when it lacks a rare
    level of a category, is drawn again, with a warning.

    Parameters
    ----------
    model : a model of this package, or a Pipeline that ends in one
        It must be fitted, and is not changed. The steps of a Pipeline are not fitted
        again, so the bands leave out the uncertainty of what they learnt.
    X, y, sample_weight
        What it was fitted on; other data are refused. A row keeps its weight.
    groups : array of shape (n,), optional
        Labels of repeated measurements. Whole groups are then resampled. By default
        they are those given to the model's ``fit``. Exact copies of a row are always
        drawn together.
    n_resamples : int, default=200
        How many fits. A 90% band needs at least 19, and is steady from a few hundred.
    random_state : int, RandomState or None, default=0
        Draws the resamples.
    n_jobs : int, optional
        How many processes; -1 means one for each core. The result is the same.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds.

    Returns
    -------
    Bands
        The resampled coefficient functions, with a table and a plot.

    Examples
    --------
    >>> from shlos import SHLoS, bootstrap, load_tecator
    >>> X, y = load_tecator(return_X_y=True)
    >>> model = SHLoS(scalars=["moisture", "protein"]).fit(X, y)
    >>> bands = bootstrap(model, X, y, n_resamples=19, progress=False)
    >>> list(bands.table([930]).columns)
    ['curve', 'effect', 't', 'estimate', 'lower', 'upper', 'selected']
    """
    estimator, model = model, final_model(model)
    if not isinstance(model, Model):
        raise ValueError(
            "model must be a fitted model of shlos, such as SHLoSCV, or a Pipeline "
            f"that ends in one; got {type(model).__name__}. From a MultiQuantile, "
            "take one of its estimators_."
        )
    check_arguments(n_resamples=n_resamples, n_jobs=n_jobs, progress=progress)
    random = check_random_state(random_state)
    copies = 1 + 3 * effective_n_jobs(n_jobs)
    fit_of(model)  # before any unfitted step fails less clearly
    with warning_once():
        warn_of_order(X, y=y, sample_weight=sample_weight, groups=groups)
        X = transformed(estimator, X)
        problem, recipe = _replay(model, X, y, sample_weight, copies, groups)
        if isinstance(recipe, Recipe):  # the evidence's prior holds the level
            for curve in fit_of(model).layout.curves:
                warn_of_centred_rows(curve.name, as_table(X).iloc[:, curve.columns])
    with (
        blas_threads(*problem.rows.design.shape),
        progress_bar(progress, "Resampling", "fit", n_resamples) as bar,
    ):
        draws, fits = _Draws(problem), []
        # Drawn here, in order, so that the number of workers cannot matter.
        seeds = [draws.usable_seed(random) for _ in range(n_resamples)]
        jobs = (delayed(_fit)(problem, draws.counts(seed), recipe) for seed in seeds)
        for fit in in_parallel(jobs, n_jobs):
            fits.append(fit)
            bar.update()
    splines, converged = (np.array(part) for part in zip(*fits, strict=True))
    if draws.n_redrawn:
        warn(
            f"{draws.n_redrawn} resample(s) were drawn again, as they had no rows to "
            f"estimate the effect of {listed(sorted(draws.lost))} from. The bands of "
            "such rare levels or values rest on few rows and are likely too narrow.",
        )
    if not converged.all():
        warn(
            f"{np.sum(~converged)} of {n_resamples} resamples did not converge and "
            "count as they stood; see Bands.converged. Raise the model's max_iter.",
            ConvergenceWarning,
        )
    return Bands(model, splines, converged, draws.n_redrawn)


class _Draws:
    """Resamples of whole clusters, each known by its seed."""

    def __init__(self, problem: Problem) -> None:
        self.used = problem.rows.weights > 0
        self.clusters = np.unique(problem.clusters[self.used], return_inverse=True)[1]
        self.n_clusters = int(self.clusters.max()) + 1
        if self.n_clusters < 2:
            raise ValueError(
                "groups has one label, or copies of rows link all its labels, so every "
                "resample is the same. Give finer groups, or drop the copies."
            )
        linear = problem.rows.design[:, problem.design.n_splines :]
        self.linear = linear / np.linalg.norm(linear[self.used], axis=0)
        self.terms, self.n_redrawn = problem.design.layout.terms, 0
        self.lost: set[str] = set()

    def counts(self, seed: int) -> np.ndarray:
        """Return how often each row is drawn."""
        drawn = np.random.default_rng(seed).integers(
            self.n_clusters, size=self.n_clusters
        )
        counts = np.zeros(len(self.used))
        counts[self.used] = np.bincount(drawn, minlength=self.n_clusters)[self.clusters]
        return counts

    def usable_seed(self, random: np.random.RandomState) -> int:
        """Return the seed of a resample that can estimate every scalar's effect."""
        for _ in range(MOST_DRAWS):
            seed = int(random.randint(2**63 - 1, dtype=np.int64))
            if not (lost := set(self._lost_terms(self.counts(seed)))):
                return seed
            self.lost |= lost
            self.n_redrawn += 1
        raise ValueError(
            f"{MOST_DRAWS} resamples in a row had no rows to estimate one of "
            f"{listed(sorted(self.lost))} from. Merge the rare levels, or leave that "
            "scalar out."
        )

    def _lost_terms(self, counts: np.ndarray) -> Iterator[str]:
        """Name the scalars that are constant or collinear in a resample."""
        linear = self.linear[counts > 0]
        sizes, directions = np.linalg.eigh(linear.T @ linear)
        free = np.abs(directions[:, sizes < 1e-14]).max(axis=1, initial=0) > 1e-6
        return (term for term, lost in zip(self.terms, free, strict=False) if lost)


def _fit(
    problem: Problem, counts: np.ndarray, recipe: AnyRecipe
) -> tuple[np.ndarray, bool]:
    with blas_threads(*problem.rows.design.shape):
        solution = recipe.resample(problem, counts)
    return problem.design.in_user_units(solution.coef).splines, solution.converged


def _replay(
    model: Model, X: Any, y: Any, sample_weight: Any, copies: int, groups: Any = None
) -> tuple[Problem, AnyRecipe]:
    """Return what it takes to fit a model again; refuse other data than its own.

    Without ``groups``, the problem's clusters are those that the model was fitted with.
    """
    given = fit_of(model).coefficients
    model._check_columns(as_table(X), reset=False)
    fresh = clone(model).set_params(n_intervals=model.n_intervals or model.n_intervals_)
    problem = fresh._prepare(X, y, sample_weight, copies, groups)
    design = problem.design
    if (given.splines.shape, len(given.scalar)) == (design.shape, len(design.z_scale)):
        with blas_threads(*problem.rows.design.shape):
            value = model._recipe.objective(problem)(design.on_own_scale(given))
        if np.isclose(value, model.objective_ / problem.loss_scale, 1e-6, 1e-9):
            if groups is None:
                _restore_clusters(problem, getattr(model, "_clusters", None))
            return problem, model._recipe
    raise ValueError(
        "X, y and sample_weight are not those that the model was fitted on, or its "
        "parameters have changed since. Pass the same data, or fit the model again."
    )


def _restore_clusters(problem: Problem, kept: np.ndarray | None) -> None:
    if kept is None:
        return
    if len(kept) != len(problem.clusters):
        warn(
            f"The model was fitted with groups on {len(kept)} rows, but X has "
            f"{len(problem.clusters)}, so rows are resampled one by one. Give groups=."
        )
        return
    clusters = np.empty_like(kept)
    clusters[problem.sorted_rows] = kept
    problem.clusters = pd.factorize(clusters)[0]
