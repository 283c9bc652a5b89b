"""Work out which fits a study file lacks, and make them, a replicate at a time."""

import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from shlos._checks import SHARE, check, distinct_values, integer, one_of
from shlos._estimators.auto import SHLoSAuto
from shlos._estimators.cv import SHLoSCV
from shlos.objective import check_loss
from shlos.simulation._format import (
    CURVE_GRID,
    KEY,
    add_fits,
    load_study,
    open_journal,
    report_problems,
    sole_writer,
)
from shlos.simulation._sample import (
    METHODS,
    N_POINTS,
    PAPER_METHODS,
    SCALARS,
    USUAL_METHODS,
    Sample,
    criteria,
    simulate,
)
from shlos.simulation._workers import Workers, attempt, describe

_PAPER_QUANTILES = {1: [0.5], 2: [0.5], 3: [0.3, 0.5, 0.7]}
N_VALIDATION = 500
N_TEST = 1000
PAPER_TUNING: dict[str, Any] = dict(
    standardize=False, n_intervals=70, rule="min", refit_support=False
)


def run_study(
    path: str | Path,
    *,
    scenarios: int | Iterable[int] = (1, 2, 3),
    cases: int | Iterable[int] = (1, 2, 3),
    quantiles: float | Iterable[float] | None = None,
    sizes: int | Iterable[int] = (300, 500),
    methods: str | Iterable[str] = USUAL_METHODS,
    replicates: int | Iterable[int] = 100,
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Run the simulation study of section 3, or any part of it, saving as it goes.

    The defaults are the whole study. Every method but ``"Auto"`` is tuned on an
    independent sample of 500. Fits already in the file are kept, so the same call
    resumes a stopped run, and a wider call adds to it. A fit that ran out of memory is
    tried again.

    Parameters
    ----------
    path : str or Path
        The CSV file to create or extend.
    scenarios, cases : int or list of int, default=(1, 2, 3)
        See :func:`simulate`.
    quantiles : float or list of float, optional
        :math:`\tau`. By default the paper's: 0.5 in Cases 1 and 2, and 0.3, 0.5 and
        0.7 in Case 3.
    sizes : int or list of int, default=(300, 500)
        :math:`n`, the number of training rows.
    methods : str or list of str, default=all but "Auto"
        The paper's ``"Alt.1"`` to ``"Alt.5"`` and ``"Proposed"``, and ``"Default"``,
        which is :class:`~shlos.SHLoSCV` as it comes. ``"Auto"`` is
        :class:`~shlos.SHLoSAuto`, which sees the training rows alone.
    replicates : int or list of int, default=100
        How many, numbered from 0; or a list of the numbers to run.
    seed : int, default=0
        With a replicate's scenario, case, quantile, size and number, this fixes its
        data. All methods see the same data.
    n_jobs : int, default=-1
        The number of local processes; -1 is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of local processes.
    progress : bool, default=True
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        The rows of :func:`load_study` that this call asked for.

    Warns
    -----
    RuntimeWarning
        If any of them failed or did not converge.

    Raises
    ------
    ValueError
        If the file was made with another seed or other estimator parameters.
    RuntimeError
        If another run is writing to the file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     results = run_study(
    ...         f"{folder}/study.csv", scenarios=1, cases=1, sizes=300,
    ...         methods="Alt.1", replicates=2, n_jobs=1, progress=False,
    ...     )
    >>> results[["method", "replicate", "status"]]
      method  replicate status
    0  Alt.1          0     ok
    1  Alt.1          1     ok
    """
    path, seed = Path(path), int(check("seed", seed, integer(0)))
    if path.suffix == ".gz":
        raise ValueError(
            f"path must be a plain CSV file, which can grow; got {str(path)!r}. "
            "pack_study makes a gzipped copy afterwards."
        )
    workers = Workers(n_jobs, scheduler, progress)
    plan = _plan(scenarios, cases, quantiles, sizes, replicates)
    models = {
        name: build_model(name)
        for name in distinct_values("methods", methods, one_of(*METHODS))
    }
    settings: list[dict[str, Any]] = [
        dict(seed=seed, n_points=N_POINTS, n_validation=N_VALIDATION, n_test=N_TEST),
        *(model_settings(name, model) for name, model in models.items()),
    ]
    asked = [identity.key(method) for identity in plan for method in models]
    with sole_writer(path):
        done, retry = open_journal(path, settings)
        tasks = []
        for identity in plan:
            if missing := {m: models[m] for m in models if identity.key(m) not in done}:
                tasks.append((run_replicate, identity, missing, seed))
        workers.run(tasks, partial(add_fits, path, retry), len(plan))
    results = load_study(path)
    results = results[results.set_index(KEY).index.isin(asked)].reset_index(drop=True)
    report_problems(results)
    return results


def _plan(
    scenarios: Any, cases: Any, quantiles: Any, sizes: Any, replicates: Any
) -> list["Replicate"]:
    """List every cell's first replicate, then every second: any start is balanced."""
    scenarios = distinct_values("scenarios", scenarios, integer(1, 3))
    cases = distinct_values("cases", cases, integer(1, 3))
    sizes = distinct_values("sizes", sizes, integer(1))
    if quantiles is not None:
        quantiles = [*map(float, distinct_values("quantiles", quantiles, SHARE))]
    if not np.iterable(replicates) or isinstance(replicates, str):
        replicates = range(int(check("replicates", replicates, integer(1))))
    return [
        Replicate(scenario, case, quantile, n, replicate)
        for replicate in distinct_values("replicates", replicates, integer(0))
        for scenario in scenarios
        for case in cases
        for quantile in quantiles or _PAPER_QUANTILES[case]
        for n in sizes
    ]


class Replicate(NamedTuple):
    """What identifies a replicate, and with the base seed fixes its data."""

    scenario: int
    case: int
    quantile: float
    n: int
    replicate: int

    def key(self, method: str) -> tuple[Any, ...]:
        return (*self[:-1], method, self.replicate)


def draw_samples(identity: Replicate, seed: int) -> list[Sample]:
    """Return a replicate's training, validation and test samples."""
    scenario, case, quantile, n, replicate = identity
    entropy = [seed, scenario, case, round(1e6 * quantile), n, replicate]
    streams = np.random.SeedSequence(entropy).spawn(3)
    return [
        simulate(scenario, case, size, quantile, stream)
        for size, stream in zip((n, N_VALIDATION, N_TEST), streams, strict=True)
    ]


def run_replicate(
    identity: Replicate, models: dict[str, Any], seed: int
) -> list[dict[str, Any]]:
    """Return a row of results for each model, all from the same samples."""
    samples, rows = draw_samples(identity, seed), []
    for method, model in models.items():
        row, problems = attempt(partial(_fit_and_score, model, identity, *samples))
        if row is None:
            row = {"status": "failed"}
        elif any(isinstance(problem, ConvergenceWarning) for problem in problems):
            row["status"] = "unconverged"
        row |= {"method": method, "message": describe(problems)}
        rows.append(identity._asdict() | row)
    return rows


def _fit_and_score(
    model: Any, identity: Replicate, train: Sample, validation: Sample, test: Sample
) -> dict[str, Any]:
    model = clone(model).set_params(quantile=identity.quantile)
    held_out = dict(X_val=validation.X, y_val=validation.y)
    start = time.perf_counter()
    model.fit(train.X, train.y, **held_out if isinstance(model, SHLoSCV) else {})
    seconds = time.perf_counter() - start
    residual = test.y - model.predict(test.X)
    if not np.isfinite(residual).all():
        raise FloatingPointError("the predictions are not all finite")
    return {
        "status": "ok" if model.converged_ else "unconverged",
        **criteria(model, identity.scenario),
        "share_below": np.mean(residual < 0),
        "check_loss": check_loss(residual, identity.quantile).mean(),
        "sparsity": model.sparsity_,
        "roughness": model.roughness_,
        "seconds": round(seconds, 3),
        "curves": model.coef_function(CURVE_GRID),
    }


def build_model(method: str) -> Any:
    """Return a method's estimator. Its quantile is set for each replicate."""
    if method == "Auto":
        return SHLoSAuto(scalars=list(SCALARS), progress=False)
    model = SHLoSCV(scalars=list(SCALARS), progress=False, n_jobs=1)
    if method in PAPER_METHODS:
        model.set_params(**PAPER_METHODS[method], **PAPER_TUNING)
    return model


def model_settings(method: str, model: Any) -> dict[str, str]:
    """Return the parameters on which a method's results depend, as text."""
    return {
        f"{method}: {name}": repr(value)
        for name, value in model.get_params().items()
        if name not in ("quantile", "progress", "n_jobs", "max_memory")
    }
