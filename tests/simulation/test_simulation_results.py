"""The stored simulation study is whole, and is what the code gives today."""

from inspect import signature

import numpy as np
import pandas as pd
import pytest

from shlos.lessons import data_path
from shlos.simulation import load_study, run_study, true_coef_function
from shlos.simulation._sample import METHODS
from shlos.simulation._study import _plan
from shlos_course.studies.replication import DRAWN

CELL = ["scenario", "case", "quantile", "n"]


@pytest.fixture(scope="module")
def stored():
    return load_study(data_path("results/simulation_fits.csv.gz"))


def test_the_stored_fits_are_those_that_a_whole_study_plans(stored):
    usual = signature(run_study).parameters
    plan = _plan(*(usual[name].default for name in signature(_plan).parameters))
    assert len(plan) == 3 * 5 * 2 * 100  # the paper's cells and replicates
    fits = stored[[*CELL, "replicate", "method"]].itertuples(index=False, name=None)
    assert set(fits) == {(*each, method) for each in plan for method in METHODS}


# Scenario I only: which local minimum Scenario III ends in can depend on rounding.
@pytest.mark.parametrize(
    ("case", "quantile", "n", "methods"),
    [
        (1, 0.5, 300, ["Alt.1", "Alt.2", "Proposed"]),
        (2, 0.5, 500, ["Alt.3", "Alt.4", "Auto"]),
        (3, 0.3, 300, ["Alt.5", "Default"]),
    ],
)
def test_a_sample_of_fits_is_recomputed(stored, tmp_path, case, quantile, n, methods):
    settings = stored.attrs["settings"]
    fresh = run_study(
        tmp_path / "study.csv",
        scenarios=1,
        cases=case,
        quantiles=quantile,
        sizes=n,
        methods=methods,
        replicates=[1],
        seed=settings["seed"],
        n_jobs=1,
        progress=False,
    )
    assert (
        load_study(tmp_path / "study.csv").attrs["settings"].items() <= settings.items()
    )
    key = [*CELL, "method", "replicate"]
    fresh = fresh.set_index(key)
    kept = stored.set_index(key).loc[fresh.index]
    assert fresh["status"].tolist() == kept["status"].tolist()
    for columns, tolerance in [
        ("^(ISE|RMSE|check_loss)", {"rtol": 0.01, "atol": 1e-5}),
        ("^(sparsity|roughness)", {"rtol": 0.01}),
        ("^(fT.R_beta|share_below)", {"atol": 0.01}),
    ]:
        np.testing.assert_allclose(
            fresh.filter(regex=columns), kept.filter(regex=columns), **tolerance
        )


def test_the_average_curves_belong_to_the_stored_fits(stored):
    curves = pd.read_csv(data_path("results/simulation_curves.csv.gz"))
    fits = stored.query(DRAWN)
    fits, curves = (dict(list(x.groupby([*CELL, "method"]))) for x in (fits, curves))
    assert fits.keys() == curves.keys()
    for key, mean in curves.items():
        assert (mean["count"] == len(fits[key])).all()
        if key[0] == 1:  # the other scenarios are too narrow for the curves' grid
            truth = true_coef_function(1, mean["t"])[0]
            squared_bias = np.mean((mean["beta0"] - truth)[truth != 0] ** 2)
            assert squared_bias < fits[key]["ISE1_beta0"].mean()
