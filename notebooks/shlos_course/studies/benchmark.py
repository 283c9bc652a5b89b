"""The long measurement of speed. Each entry of `TABLES` becomes ``speed_NAME.csv``."""

import cProfile
import os
import platform
import pstats
import re
import shutil
import tracemalloc
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_info

from shlos import SHLoSAuto, SHLoSCV, load_tecator
from shlos_course.studies import timing
from shlos_course.studies.baselines import MOST_COMPONENTS, pls_path
from shlos_course.studies.planted import plant
from shlos_course.studies.runner import run_table
from shlos_course.studies.timing import PROBLEMS, Row, by_shlos, measure, sample, timed

N_SAMPLES = {"full": 10, "small": 2}  # enough to show the spread; or just a trial
SIZES = {
    "n": [3000, 30_000, 300_000],
    "n_intervals": [20, 40, 70, 150, 300],
    "q": [2, 4, 6, 8, 10],
    "n_points": [100, 281, 1000, 4000],
}
SMALL_SIZES = {name: values[:2] for name, values in SIZES.items()} | {"n": [300, 3000]}
SCALAR_COUNTS = (3, 10, 30)
# For the profile of SHLoSAuto: the functions, none inside another, that do each job.
JOBS = {
    "checking and integrating the table": [("model", "_prepare")],
    "tuning the prior, and admitting interactions": [("method", "_dense_fit")],
    "proposing supports": [("support", "propose")],
    "judging supports": [("support", "judge")],
    "minimising the objective": [("loss", "minimise")],
    "leave-one-out residuals and error scales": [
        ("method", "_note"),
        ("residuals", "updated"),
    ],
    "the bands": [("bands", "uncertainty")],
}
_POOLS = threadpool_info()  # those of NumPy and SciPy; cvxpy will load its own


def solvers(seed: int) -> Iterator[Row]:
    for row in timing.compare_solvers(*sample(seed)):
        yield dict(seed=seed, n=300) | row


def tolerances(seed: int) -> Iterator[Row]:
    X, y = sample(seed)
    for solver, spacing in [("newton", 1), ("mm", 0.5)]:
        for digits in np.arange(1, 6.1, spacing):
            tol = float(f"{10**-digits:.0e}")
            row = measure(by_shlos, X, y, solver=solver, tol=tol, **PROBLEMS["sparse"])
            yield dict(seed=seed, n=300) | row


def _tune(X: Any, y: Any, X_val: Any = None, y_val: Any = None, **settings: Any) -> Row:
    model = SHLoSCV(progress=False, **settings).fit(X, y, X_val=X_val, y_val=y_val)
    return dict(
        grid_points=len(model.cv_results_["loss"]),
        objective=model.objective_,
        held_out_loss=model.cv_results_["loss"].min(),
        converged=model.converged_ and model.cv_results_["converged"].all(),
    )


def grid_search(seed: int) -> Iterator[Row]:
    (X, y), (X_val, y_val) = sample(seed), sample(seed + 1000, n=500)
    facts = dict(seed=seed, n=300, seed_val=seed + 1000, n_val=500)
    fixed: Row = dict(scalars=["z1", "z2"], n_intervals=70, standardize=False)
    fixed["sparsity"] = np.geomspace(0.003, 0.02, 10)
    fixed["roughness"] = np.geomspace(1e-7, 1e-5, 5)
    search = partial(_tune, X_val=X_val, y_val=y_val, **fixed)
    paper: Row = dict(rule="min", refit_support=False)
    for task, rule in [("grid, paper's rule", paper), ("grid, default rule", {})]:
        with warnings.catch_warnings():  # the grid is fixed here, whichever point wins
            warnings.filterwarnings(
                "ignore", "The best .* lies on the edge of the grid"
            )
            row = measure(search, X, y, **rule)
        yield dict(task=task) | facts | row


def tecator() -> Iterator[Row]:
    X, y = load_tecator(return_X_y=True)
    for task, n_jobs, repeats in [
        ("Tecator, one core", None, 3),
        ("Tecator, two cores, first call", 2, 1),
        ("Tecator, two cores, later call", 2, 3),
    ]:
        fit = partial(_tune, X, y, scalars=["moisture", "protein"], n_jobs=n_jobs)
        seconds, outcome = timed(fit, repeats, patience=5)
        yield dict(task=task, n=len(y), n_jobs=n_jobs, seconds=seconds) | outcome


def _automatic(X: Any, y: Any, **settings: Any) -> Row:
    model = SHLoSAuto(progress=False, scalars=list(X.columns[:2]), **settings).fit(X, y)
    return dict(
        objective=model.objective_, steps=model.n_iter_, converged=model.converged_
    )


def against_folds(seed: int) -> Iterator[Row]:
    """Time SHLoSAuto and its windows beside SHLoSCV and PLS, each with five folds."""
    tables = {
        "Scenario I": sample(seed),
        "Brownian": plant(seed=seed)[:2],
        "Tecator": load_tecator(return_X_y=True),
    }
    for (data, (X, y)), quantile in product(tables.items(), [0.5, 0.9]):
        seconds, outcome = timed(partial(_automatic, X, y, quantile=quantile))
        folds: Row = dict(
            quantile=quantile, scalars=list(X.columns[:2]), random_state=seed
        )
        by_folds, _ = timed(partial(_tune, X, y, **folds))
        model = SHLoSAuto(quantile, scalars=folds["scalars"], progress=False).fit(X, y)
        times = dict(seconds=seconds, seconds_by_folds=by_folds)
        times["seconds_of_pls"] = timed(partial(_tuned_pls, X, y))[0]
        times["seconds_of_windows"] = timed(model.windows)[0]
        yield dict(data=data, quantile=quantile, seed=seed) | times | outcome


def _tuned_pls(X: Any, y: Any) -> np.ndarray:
    """Choose the components by five folds, with one fit for all of them in each."""
    X, y = np.asarray(X), np.asarray(y)
    errors = [
        (y[:, None] - pls_path(X, y, train, MOST_COMPONENTS))[test]
        for train, test in KFold(5, shuffle=True, random_state=0).split(X)
    ]
    best = int(np.mean(np.vstack(errors) ** 2, axis=0).argmin())
    return pls_path(X, y, np.arange(len(y)), best + 1)


def many_scalars(seed: int) -> Iterator[Row]:
    """Time SHLoSAuto on planted effects, beside idle scalars that may resemble z1."""
    X, y, *_ = plant(seed=seed)
    for q, correlation in product(SCALAR_COUNTS, [0.0, 0.7]):
        idle = np.random.default_rng([seed, q]).normal(size=(len(y), q - 2))
        idle = correlation * X[["z1"]].to_numpy() + np.sqrt(1 - correlation**2) * idle
        names = [f"z{k + 1}" for k in range(q)]
        table = X.join(pd.DataFrame(idle, columns=names[2:]))
        model = SHLoSAuto(scalars=names, progress=False)
        seconds = timed(partial(model.fit, table, y))[0]
        placed = set(model.windows()["effect"]) - {"curve"}
        found = dict(found="curve:z1" in placed, false=len(placed - {"curve:z1"}))
        row = dict(q=q, correlation=correlation, seed=seed, seconds=seconds)
        yield row | found | dict(converged=model.converged_)


def profile(seed: int, n: int) -> Iterator[Row]:
    """Divide the time of one SHLoSAuto fit among its jobs."""
    X, y = sample(seed, n)
    with cProfile.Profile() as profiler:
        _automatic(X, y)
    calls = pstats.Stats(profiler).stats.items()  # type: ignore[attr-defined]
    spent = {(Path(file).stem, name): times[3] for (file, _, name), times in calls}
    for job, functions in JOBS.items():
        share = sum(spent[key] for key in functions) / spent["auto", "fit"]
        yield dict(n=n, job=job, share=share)


def one_size(seed: int, problem: str, varied: str, value: int) -> Iterator[Row]:
    shape = dict(n=1000, q=2, n_points=281, n_intervals=70) | {varied: value}
    n_intervals = shape.pop("n_intervals")
    X, y = sample(seed, **shape)
    settings = PROBLEMS.get(problem, {}) | dict(n_intervals=n_intervals)
    fit = partial(_automatic if problem == "SHLoSAuto" else by_shlos, X, y, **settings)
    tracemalloc.start()
    seconds, outcome = timed(fit, repeats=1)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if seconds < 5:  # tracing slows a short fit noticeably, so time it again without
        seconds, outcome = timed(fit, patience=2)
    given = X.memory_usage().sum() + y.nbytes
    design = 8 * shape["n"] * (shape["q"] + 1) * (n_intervals + 4)
    memory = dict(input_mb=given, design_mb=design, peak_mb=given + allocated)
    row = dict(
        varied=varied, problem=problem, seed=seed, **shape, **settings, **outcome
    )
    yield row | dict(seconds=seconds) | {k: size / 1e6 for k, size in memory.items()}


# From the seeds and sizes, a table lists its parts: calls that each yield some rows.
TABLES: dict[str, Callable[[range, dict], list[Callable[[], Iterable[Row]]]]] = {
    "solvers": lambda seeds, _: [partial(solvers, seed) for seed in seeds],
    "tolerances": lambda seeds, _: [partial(tolerances, seed) for seed in seeds],
    "tuning": lambda seeds, _: [*(partial(grid_search, s) for s in seeds), tecator],
    "auto": lambda seeds, _: [partial(against_folds, seed) for seed in seeds[:5]],
    "scalars": lambda seeds, _: [partial(many_scalars, seed) for seed in seeds],
    "profile": lambda seeds, sizes: [
        partial(profile, seeds[0], n) for n in (300, sizes["n"][1])
    ],
    "scaling": lambda seeds, sizes: [
        partial(one_size, seeds[0], problem, varied, value)
        for varied, values in sizes.items()
        for problem in (
            ["default", "sparse", "SHLoSAuto"] if varied == "n" else ["default"]
        )
        for value in values
    ],
}


def describe_machine() -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    names = cpuinfo.exists() and re.findall("model name.*?: *(.*)", cpuinfo.read_text())
    processor = names[0] if names else platform.processor() or platform.machine()
    blas = {
        f"{p['internal_api']} {p['version']} ({p.get('architecture', 'generic')})"
        for p in _POOLS
        if p["user_api"] == "blas"
    }
    system = f"{platform.system()} {platform.machine()}"
    packages = ["shlos", "numpy", "scipy", "scikit-learn"]
    packages += ["cvxpy", "clarabel"] if timing.HAS_CVXPY else []
    return {
        "processor": f"{processor}, {os.cpu_count()} cores",
        "system": f"{system}, Python {platform.python_version()}",
        "BLAS": ", ".join(sorted(blas)) + ", one thread",
        "packages": ", ".join(f"{name} {version(name)}" for name in packages),
    }


def run(folder: str | Path, size: str, seed: int, only: str | None = None) -> Path:
    """Measure every table afresh, or ``only`` one, at the size "full" or "small".

    Parts are timed one at a time, and kept in ``speed_unfinished``, from which an
    interrupted run goes on. Earlier results are replaced only at the end, so that two
    runs are never mixed. A table measured alone gets ``speed_NAME_machine.csv``.
    """
    folder, machine = Path(folder), {"measurement": size} | describe_machine()
    seeds = range(seed, seed + N_SAMPLES[size])
    drafts, tables = folder / "speed_unfinished", {}
    for name in [only] if only else TABLES:
        parts = TABLES[name](seeds, SIZES if size == "full" else SMALL_SIZES)
        tables[name] = run_table(
            drafts / name / "parts.csv",
            lambda part, parts=parts: list(parts[part]()),
            [{"part": part} for part in range(len(parts))],
            machine | {"seed": seed},
            progress=False,
        ).drop(columns=["part", "warned", "warnings"], errors="ignore")
    for name, table in tables.items():
        table.to_csv(folder / f"speed_{name}.csv", index=False, float_format="%.9g")
        (folder / f"speed_{name}_machine.csv").unlink(missing_ok=True)
        shutil.rmtree(drafts / name)
    if not any(drafts.iterdir()):
        drafts.rmdir()
    path = folder / (f"speed_{only}_machine.csv" if only else "speed_machine.csv")
    pd.Series(machine, name="value").to_csv(path, index_label="item")
    return folder
