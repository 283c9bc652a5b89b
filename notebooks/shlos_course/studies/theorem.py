"""The experiment that measures what Theorem 1 promises."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import trapezoid

from shlos._estimators.cv import SHLoSCV
from shlos._estimators.fixed import SHLoS
from shlos._estimators.model import fit_of
from shlos.simulation import simulate, true_coef_function
from shlos.simulation._sample import SCALAR_COEF
from shlos.simulation._study import PAPER_TUNING
from shlos_course.studies.runner import run_table

SIZES = [300, 1200, 4800, 19200]  # the paper's smallest, then evenly on a log axis
ARMS = ["smooth, schedule", "kinked, schedule", "kinked, tuned"]
SMOOTHNESS = {"smooth": 2.0, "kinked": 1.5}  # the theorem's r; the chapter measures it
MODEL: dict[str, Any] = {"scalars": ["z1", "z2"], "standardize": False}
MIDPOINTS = (np.arange(2000) + 0.5) / 2000  # a mean over them is an integral
CUTOFF = 1e-3  # of the paper's Step 3: on each coefficient, in the data's units
CUT_COLUMNS = ["cut_exact", "cut_largest"]  # files of earlier releases lack these


def smooth(t: np.ndarray) -> np.ndarray:
    left = np.where(t < 0.3, 2 * np.cos(np.pi * t / 0.6) ** 2, 0)
    right = np.where(t > 0.7, -2 * np.cos(np.pi * (1 - t) / 0.6) ** 2, 0)
    return np.array([left + right, left, right])


def kinked(t: np.ndarray) -> np.ndarray:
    return true_coef_function(1, t)


TRUTHS = {"smooth": smooth, "kinked": kinked}


def draw(truth: str, n: int, case: int, entropy: list[int]) -> tuple[Any, Any]:
    X, y, signal = simulate(1, case, n, seed=np.random.SeedSequence(entropy))
    if truth == "smooth":
        z, curves = np.hsplit(X.to_numpy(), [2])
        grid = np.linspace(0, 1, curves.shape[1])
        terms = np.array([trapezoid(curves * beta, grid) for beta in smooth(grid)]).T
        y = y - signal + terms[:, 0] + np.sum(z * (terms[:, 1:] + SCALAR_COEF), axis=1)
    return X, y


def schedule(truth: str, n: int) -> dict[str, Any]:
    r = SMOOTHNESS[truth]
    finer = (n / 300) ** (1 / (2 * r + 1))
    return {  # at n = 300, about what validation chooses
        "n_intervals": round(24 * finer),
        "sparsity": 0.015 * finer**-r * np.sqrt(np.log(n) / np.log(300)),
        "roughness": 1.5e-6 * finer ** (-2 * r),
    }


def score(model: Any, truth: str) -> dict[str, Any]:
    estimate, target = model.coef_function(MIDPOINTS), TRUTHS[truth](MIDPOINTS)
    on_null, elsewhere = abs(estimate[target == 0]), abs(estimate[target != 0])
    return {
        "beta_error": np.mean((estimate - target) ** 2),  # mean of the three integrals
        "gamma_error": np.linalg.norm(model.scalar_coef_ - SCALAR_COEF),
        "null_exact": np.mean(on_null == 0),
        "null_small": np.mean(on_null <= 0.01),
        "null_largest": on_null.max(),
        "signal_kept": np.mean(elsewhere > 0.01),
        "converged": model.converged_,
    }


def score_after_cutoff(model: Any, truth: str) -> dict[str, Any]:
    fit = fit_of(model)
    b = fit.coefficients.splines[0]  # a row of spline coefficients for each effect
    estimate = np.where(abs(b) < CUTOFF, 0, b) @ fit.bases[0](MIDPOINTS).T
    on_null = abs(estimate[TRUTHS[truth](MIDPOINTS) == 0])
    return {"cut_exact": np.mean(on_null == 0), "cut_largest": on_null.max()}


def measure(arm: str, n: int, replicate: int, case: int, seed: int) -> dict[str, Any]:
    truth, tuning = arm.split(", ")
    entropy = [seed, ARMS.index(arm), n, replicate]
    X, y = draw(truth, n, case, [*entropy, 1])
    if tuning == "schedule":
        model: Any = SHLoS(**MODEL, **schedule(truth, n)).fit(X, y)
    else:
        X_val, y_val = draw(truth, n, case, [*entropy, 2])
        model = SHLoSCV(**MODEL | PAPER_TUNING, progress=False)
        model.fit(X, y, X_val=X_val, y_val=y_val)
    names = ["n_intervals", "sparsity", "roughness"]
    values = {name: getattr(model, f"{name}_") for name in names}
    return values | score(model, truth) | score_after_cutoff(model, truth)


def run(count: int, case: int, seed: int, folder: str, **workers: Any) -> pd.DataFrame:
    """Make the fits that the folder lacks. One file can hold many cases and seeds.

    Fits that were saved without ``CUT_COLUMNS`` are kept, and have NaN there.
    """
    plan = [(arm, n, i) for arm in ARMS[:2] for n in SIZES for i in range(count)]
    plan += [(ARMS[2], n, i) for n in SIZES[:3] for i in range(max(count // 2, 2))]
    keys = [dict(arm=a, n=n, replicate=i, case=case, seed=seed) for a, n, i in plan]
    path = Path(folder) / "theorem_rates.csv"
    table = run_table(path, measure, keys, {}, digits=5, **workers)
    return table.assign(**{name: np.nan for name in CUT_COLUMNS if name not in table})
