"""Work out which fits a study file lacks, and make them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shlos._checks import SHARE, Rule, check, integer, one_of
from shlos.simulation._format import (
    KEY,
    add_fits,
    load_study,
    open_journal,
    report_problems,
    sole_writer,
)
from shlos.simulation._replicate import (
    METHODS,
    N_TEST,
    N_VALIDATION,
    USUAL_METHODS,
    Replicate,
    build_model,
    model_settings,
    run_replicate,
)
from shlos.simulation._sample import N_POINTS
from shlos.simulation._workers import check_workers, run_tasks

_PAPER_QUANTILES = {1: [0.5], 2: [0.5], 3: [0.3, 0.5, 0.7]}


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
    check_workers(n_jobs, scheduler)
    plan = _plan(scenarios, cases, quantiles, sizes, replicates)
    models = {
        name: build_model(name) for name in _each("methods", methods, one_of(*METHODS))
    }
    settings: list[dict[str, Any]] = [
        dict(seed=seed, n_points=N_POINTS, n_validation=N_VALIDATION, n_test=N_TEST),
        *(model_settings(name, model) for name, model in models.items()),
    ]

    def save(rows: list[dict[str, Any]]) -> int:
        add_fits(path, rows, retried=not retry.isdisjoint(_keys(pd.DataFrame(rows))))
        return sum(row["status"] != "ok" for row in rows)

    with sole_writer(path):
        stored = open_journal(path, settings)
        retry = set(_keys(stored[stored["retry"]]))
        done = set(_keys(stored)) - retry
        tasks = []
        for identity in plan:
            missing = {m: models[m] for m in models if (identity, m) not in done}
            if missing:
                tasks.append((identity, missing, seed))
        workers: Any = dict(n_jobs=n_jobs, scheduler=scheduler, progress=progress)
        run_tasks(run_replicate, tasks, save, total=len(plan), **workers)
    results, planned = load_study(path), set(plan)
    asked = [identity in planned and m in models for identity, m in _keys(results)]
    results = results[asked].reset_index(drop=True)
    report_problems(results)
    return results


def _plan(
    scenarios: Any, cases: Any, quantiles: Any, sizes: Any, replicates: Any
) -> list[Replicate]:
    """List every cell's first replicate, then every second: any start is balanced."""
    scenarios = _each("scenarios", scenarios, integer(1, 3))
    cases = _each("cases", cases, integer(1, 3))
    sizes = _each("sizes", sizes, integer(1))
    if quantiles is not None:
        quantiles = [*map(float, _each("quantiles", quantiles, SHARE))]
    if not np.iterable(replicates) or isinstance(replicates, str):
        replicates = range(int(check("replicates", replicates, integer(1))))
    return [
        Replicate(scenario, case, quantile, n, replicate)
        for replicate in _each("replicates", replicates, integer(0))
        for scenario in scenarios
        for case in cases
        for quantile in quantiles or _PAPER_QUANTILES[case]
        for n in sizes
    ]


def _each(name: str, given: Any, rule: Rule) -> list[Any]:
    """Check one value or several, and return them without repeats."""
    several = np.iterable(given) and not isinstance(given, str)
    values = [check(name, value, rule) for value in (given if several else [given])]
    if not values:
        raise ValueError(f"{name} must hold at least one value; got {given!r}.")
    return list(dict.fromkeys(np.array(values).tolist()))


def _keys(rows: pd.DataFrame) -> list[tuple[Replicate, str]]:
    return [
        (Replicate(scenario, case, quantile, n, replicate), method)
        for scenario, case, quantile, n, method, replicate in rows[KEY].to_numpy()
    ]
