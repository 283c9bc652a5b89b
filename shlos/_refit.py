"""A second fit on the chosen support, without the sparsity penalty."""

from dataclasses import dataclass, replace

import numpy as np

from ._linear import blas_threads
from ._problem import Problem
from ._start import Solution, weighted_quantile
from ._tuning import Fold, Judge, solve_loosely
from .objective import Objective

SMOOTHING = (0.0, 0.5, 1.5)
ROUGHNESS = (1 / 9, 1 / 3, 1.0, 3.0, 9.0)
TRIM = 0.02


@dataclass(frozen=True)
class Refit:
    roughness: float
    smoothing: float


def support(problem, coef):
    size = np.sqrt(np.mean(coef[: problem.design.n_splines] ** 2))
    if problem.method.penalty == "none" or coef[: problem.design.n_splines].all():
        return np.ones(len(coef), bool)
    return problem.groups.survivors(coef, TRIM * size)


def refit(problem, rows, free, setting, loose=False):
    objective = replace(rows, roughness=setting.roughness, smoothing=setting.smoothing)
    small = objective.on_columns(free)
    solution = (
        next(solve_loosely(problem, iter([small]))) if loose else problem.solve(small)
    )
    coef = np.zeros(len(free))
    coef[free] = solution.coef
    if setting.smoothing:
        r = rows.response - rows.design @ coef
        coef[-1] += weighted_quantile(r, rows.quantile + 1e-9, rows.weights)
    return objective, replace(solution, coef=coef)


def _task(problem, fold, free, settings):
    rows = fold.training(problem)
    with blas_threads(*rows.design.shape):
        return [refit(problem, rows, free, s, True)[1] for s in settings]


def tune_refit(judge, coefs, roughness):
    problem = judge.problem
    r = judge.residuals(coefs)
    spread = (
        weighted_quantile(r, 0.75 + 1e-9, judge.weights)
        - weighted_quantile(r, 0.25 - 1e-9, judge.weights)
    ) / 1.349
    smooth = (
        SMOOTHING
        if problem.method.quantile
        and problem.design.fit_intercept
        and problem.method.solver == "newton"
        else (0.0,)
    )
    paths = [[Refit(roughness * f, h * spread) for f in ROUGHNESS] for h in smooth]
    trials = judge.run(
        _task, [[(support(problem, c), path) for c in coefs] for path in paths]
    )
    found = {s: t for path, ts in zip(paths, trials) for s, t in zip(path, ts)}
    return min(found, key=lambda s: found[s].loss)
