"""The bootstrap: the same fit, at the same tuning values, on resampled rows."""

import warnings
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from .._arguments import FLAG, JOBS, check, group_codes, optional, row_values, whole
from .._curves import listed
from .._linear import blas_threads
from .._model import Model
from .._problem import Problem
from .._refit import Refit
from .._table import as_table
from .bands import Bands

MOST_DRAWS = 200  # for one resample, before its rare levels are declared too rare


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
    of smoothing. A resample in which a scalar's effect cannot be estimated, as when it
    lacks a rare level of a category, is drawn again, with a warning.

    Parameters
    ----------
    model : SHLoS or SHLoSCV
        A fitted model. It is not changed.
    X, y, sample_weight
        What it was fitted on; other data are refused. A row keeps its weight.
    groups : array of shape (n,), optional
        Labels of repeated measurements. Whole groups are then resampled.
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
    if not isinstance(model, Model):
        raise ValueError(
            f"model must be a fitted SHLoS or SHLoSCV; got {type(model).__name__}. "
            "From a MultiQuantile, take one of its estimators_."
        )
    check_is_fitted(model)
    check("n_resamples", n_resamples, whole(2))
    check("n_jobs", n_jobs, JOBS)
    check("progress", progress, optional(FLAG))
    random = check_random_state(random_state)
    predicted = model.predict(X)
    residuals = row_values("y", y, as_table(X)) - predicted
    codes = group_codes(groups, len(residuals))
    copies = 1 + 3 * effective_n_jobs(n_jobs)
    problem = clone(model)._prepare(X, y, sample_weight, copies)
    tuning = model.sparsity_, model.roughness_, getattr(model, "_refit", None)
    with blas_threads(*problem.base.design.shape):
        _check_same_data(model, problem, residuals)
        draws = _Draws(problem, codes, model._layout.terms)
        # Drawn here, in order, so that the number of workers cannot matter.
        seeds = draws.usable_seeds(n_resamples, random)
        jobs = (delayed(_fit)(problem, draws.counts(seed), *tuning) for seed in seeds)
        fits = list(
            tqdm(
                Parallel(n_jobs, return_as="generator")(jobs),
                total=n_resamples,
                desc="Resampling",
                unit="fit",
                disable=progress is not None and not progress,
                delay=0 if progress else 2,
                leave=False,
            )
        )
    splines, converged = (np.array(part) for part in zip(*fits, strict=True))
    if draws.n_redrawn:
        warnings.warn(
            f"{draws.n_redrawn} resample(s) were drawn again, as they had no rows to "
            f"estimate the effect of {listed(sorted(draws.lost))} from. The bands of "
            "such rare levels or values rest on few rows and are likely too narrow.",
            stacklevel=2,
        )
    if not converged.all():
        warnings.warn(
            f"{np.sum(~converged)} of {n_resamples} resamples did not converge and "
            "count as they stood; see Bands.converged. Raise the model's max_iter.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Bands(deepcopy(model), splines, converged, draws.n_redrawn)


class _Draws:
    """Resamples of rows or groups, each known by its seed."""

    def __init__(
        self, problem: Problem, codes: np.ndarray | None, terms: list[str]
    ) -> None:
        self.used = problem.base.weights > 0
        units = np.arange(len(self.used)) if codes is None else codes
        self.units = np.unique(units[self.used], return_inverse=True)[1]
        self.n_units = int(self.units.max()) + 1
        if self.n_units < 2:
            raise ValueError("groups has one label, so every resample is the same.")
        linear = problem.base.design[:, problem.design.n_splines :]
        self.linear = linear / np.linalg.norm(linear[self.used], axis=0)
        self.terms, self.n_redrawn = terms, 0
        self.lost: set[str] = set()

    def counts(self, seed: int) -> np.ndarray:
        """Return how often each row is drawn."""
        drawn = np.random.default_rng(seed).integers(self.n_units, size=self.n_units)
        counts = np.zeros(len(self.used))
        counts[self.used] = np.bincount(drawn, minlength=self.n_units)[self.units]
        return counts

    def usable_seeds(self, count: int, random: np.random.RandomState) -> list[int]:
        """Return seeds of resamples that can estimate every scalar's effect."""
        seeds = []
        for _ in range(count):
            for _ in range(MOST_DRAWS):
                seed = int(random.randint(2**63 - 1, dtype=np.int64))
                lost = set(self._lost_terms(self.counts(seed)))
                if not lost:
                    break
                self.lost |= lost
                self.n_redrawn += 1
            else:
                raise ValueError(
                    f"{MOST_DRAWS} resamples in a row had no rows to estimate one of "
                    f"{listed(sorted(self.lost))} from. Merge the rare levels, or "
                    "leave that scalar out."
                )
            seeds.append(seed)
        return seeds

    def _lost_terms(self, counts: np.ndarray) -> Iterator[str]:
        """Name the scalars that are constant or collinear in a resample."""
        linear = self.linear[counts > 0]
        sizes, directions = np.linalg.eigh(linear.T @ linear)
        free = np.abs(directions[:, sizes < 1e-14]).max(axis=1, initial=0) > 1e-6
        return (term for term, lost in zip(self.terms, free, strict=False) if lost)


def _fit(
    problem: Problem,
    counts: np.ndarray,
    sparsity: float,
    roughness: float,
    refit: Refit | None,
) -> tuple[np.ndarray, bool]:
    """Fit one resample. A row drawn twice enters once with twice the weight."""
    rows = replace(problem.base, weights=problem.base.weights * counts)
    rows = rows.on_rows(np.flatnonzero(counts))
    with blas_threads(*rows.design.shape):
        solution = problem.solve(problem.objective(sparsity, roughness, rows))
        converged = solution.converged
        if refit:
            sparse = problem.without_tails(solution.coef, sparsity)
            solution = refit.fit(problem, rows, sparse)
    splines = problem.design.in_user_units(solution.coef).splines
    return splines, converged and solution.converged


def _check_same_data(model: Model, problem: Problem, residuals: np.ndarray) -> None:
    """Work out ``objective_`` anew: other rows or settings give another value."""
    design, splines = problem.design, model._coefficients.splines
    if splines.shape == design.shape:
        coef = np.zeros(design.size)
        units = design.in_user_units(np.ones(design.size)).splines
        coef[: design.n_splines] = (splines / units).ravel()
        if refit := getattr(model, "_refit", None):
            objective = problem.objective(0.0, refit.roughness)
        else:
            objective = problem.objective(model.sparsity_, model.roughness_)
        cells = objective.groups.cells(coef) if objective.groups else coef[:0]
        bend = objective.bending_root @ coef
        value = objective.total(residuals / design.y_scale, bend, cells)
        if np.isclose(value, model.objective_ / problem.loss_scale, 1e-6, 1e-9):
            return
    raise ValueError(
        "X, y and sample_weight are not those that the model was fitted on, or its "
        "parameters have changed since. Pass the same data, or fit the model again."
    )
