"""The stored study of floors and variants is whole, and is what the code gives."""

import pandas as pd
import pytest

from shlos import SHLoSCV
from shlos.lessons import data_path
from shlos.simulation import load_study
from shlos.simulation._study import Replicate, build_model, draw_samples
from shlos_course.studies import variants
from shlos_course.studies.runner import read_settings

KEY = ["method", "case", "quantile", "n", "replicate"]


@pytest.fixture(scope="module")
def stored():
    return pd.read_csv(data_path("results/variants_fits.csv"))


@pytest.fixture(scope="module")
def seed():
    return int(read_settings(data_path("results/variants_settings.csv"))["seed"])


def test_the_stored_fits_are_those_that_the_study_plans(stored, seed, monkeypatch):
    monkeypatch.setattr(variants, "run_table", lambda path, task, keys, *_, **__: keys)
    planned = {tuple(key[name] for name in KEY) for key in variants.run(50, seed, "")}
    assert set(stored[KEY].itertuples(index=False, name=None)) == planned
    assert set(stored["floor"]) == {0, *variants.FLOORS}
    main = load_study(data_path("results/simulation_fits.csv.gz"))
    assert seed != main.attrs["settings"]["seed"]


@pytest.mark.parametrize("method", [*variants.FLOORED, *variants.VARIANTS])
def test_a_replicate_is_recomputed(stored, seed, method):
    key = method, 2, 0.5, 300, 0
    fresh = pd.DataFrame(variants.measure(seed, *key)).filter(regex="^(ISE|sp|ro|ch)")
    old = stored[(stored[KEY] == list(key)).all(axis=1)].reset_index()[fresh.columns]
    pd.testing.assert_frame_equal(fresh, old, rtol=0.01, atol=1e-5)


@pytest.mark.filterwarnings("ignore:The best")
def test_a_floor_gives_the_choice_of_a_grid_that_begins_there():
    train, validation, _ = draw_samples(Replicate(1, 1, 0.5, 300, 0), 7)
    held_out = dict(X_val=validation.X, y_val=validation.y)

    def tune(sparsity):
        grid = dict(sparsity=sparsity, roughness=[1e-7, 1e-6], cold_start=True)
        model = build_model("Proposed").set_params(n_intervals=30, **grid)
        return model.fit(train.X, train.y, **held_out)

    whole, upper = tune([0, 0.01, 0.06, 0.1]), tune([0.06, 0.1])
    floored = variants.with_floor(whole, 0.05, train)
    assert not isinstance(floored, SHLoSCV)
    assert floored.predict(validation.X) == pytest.approx(upper.predict(validation.X))
    assert variants.with_floor(whole, 0, train) is whole
    assert variants.with_floor(whole, 0.5, train).sparsity_ == 0.5
