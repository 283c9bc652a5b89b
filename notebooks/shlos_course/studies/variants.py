"""The paper's method in Scenario I, with one of its choices made otherwise."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from shlos._estimators.cv import SHLoSCV
from shlos._estimators.fixed import SHLoS
from shlos.objective import check_loss
from shlos.simulation import Sample, criteria
from shlos.simulation._study import Replicate, build_model, draw_samples
from shlos_course.studies.runner import run_table

FLOORS = [0.005, 0.01, 0.02]  # the middle one is under test
FLOORED = ["Proposed", "Alt.5"]
VARIANTS: dict[str, dict[str, Any]] = {
    "SCAD": dict(penalty_shape="scad", concavity=3.7),
    "lasso and MCP": dict(penalty_shape=("lasso", "mcp")),
    "third derivative": dict(derivative=3),
    "cold starts": dict(cold_start=True),
}
ERRORS = [(1, 0.5), (2, 0.5), (3, 0.3), (3, 0.5), (3, 0.7)]  # case and quantile


def with_floor(search: SHLoSCV, floor: float, train: Sample) -> SHLoS | SHLoSCV:
    """Return the fit that a search would choose if its grid began at the floor."""
    if search.sparsity_ >= floor:
        return search
    grid = pd.DataFrame(search.cv_results_)
    allowed = grid[grid["sparsity"] >= min(floor, grid["sparsity"].max())]
    best = allowed.sort_values("loss").iloc[0]
    model = SHLoS(**{name: getattr(search, name) for name in SHLoS().get_params()})
    model.set_params(sparsity=max(best["sparsity"], floor), roughness=best["roughness"])
    return model.fit(train.X, train.y)


def measure(
    seed: int, method: str, case: int, quantile: float, n: int, replicate: int
) -> list[dict[str, Any]]:
    """Tune one method on one replicate; give a row for its fit and for each floor."""
    identity = Replicate(1, case, quantile, n, replicate)
    train, validation, test = draw_samples(identity, seed)
    search = build_model(method if method in FLOORED else "Proposed")
    search.set_params(quantile=quantile, **VARIANTS.get(method, {}))
    search.fit(train.X, train.y, X_val=validation.X, y_val=validation.y)
    rows: list[dict[Any, Any]] = []
    for floor in [0, *FLOORS] if method in FLOORED else [0]:
        fit = with_floor(search, floor, train)
        scores = criteria(fit, 1)
        rows.append(
            dict(floor=floor, sparsity=fit.sparsity_, roughness=fit.roughness_)
            | scores.filter(regex="^(ISE|fT.R_beta|hierarchy)").to_dict()
            | dict(
                null_exact=scores.filter(like="fTNR_exact").mean(),
                check_loss=check_loss(test.y - fit.predict(test.X), quantile).mean(),
            )
        )
    return rows


def run(count: int, seed: int, folder: str | Path, **workers: Any) -> pd.DataFrame:
    """Make the fits that the folder lacks, among the first ``count`` replicates.

    The variants get half of them. The floors need more, as a few fits make most of the
    error on the null regions.
    """
    keys = [
        dict(method=method, case=case, quantile=quantile, n=n, replicate=replicate)
        for replicate in range(count)
        for method in [*FLOORED, *VARIANTS]
        if method in FLOORED or replicate < max(count // 2, 2)
        for case, quantile in ERRORS
        for n in [300, 500]
    ]
    settings: dict[str, Any] = {"seed": seed, "floors": FLOORS, **VARIANTS}
    path, note = (Path(folder, f"variants_{x}.csv") for x in ["fits", "settings"])
    options = dict(digits=4, settings_path=note, **workers)
    return run_table(path, partial(measure, seed), keys, settings, **options)
