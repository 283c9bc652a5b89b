"""What users stored with each release still opens, whole."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shlos import SHLoSCV, Spectra, bootstrap, load, read_spectra, save
from shlos._saving import outlier_reasons, read_model
from shlos.simulation import average_curves, load_study, run_study, simulate

STORED = Path(__file__).parent / "stored"
pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning"
)


def releases_with(name):
    """Run a test on the folder of each release that stored this file."""
    folders = sorted(path.parent for path in STORED.glob(f"*/{name}"))
    assert folders
    return pytest.mark.parametrize("folder", folders, ids=lambda path: path.name)


@releases_with("models.pickle")
def test_pickled_models_predict_as_they_did(folder):
    stored = pickle.loads((folder / "models.pickle").read_bytes())
    table = pd.DataFrame(stored["table"])
    assert len(stored["fits"]) == 2
    for fit in stored["fits"]:
        model = fit["model"]
        assert_allclose(model.predict(table), fit["predictions"], rtol=1e-8)
        assert_allclose(model.coef_function([900, 1000]), fit["effects"], rtol=1e-8)
        assert model.support_ == fit["support"]
        assert list(model.summary().index[-3:]) == list(fit["support"])


def test_a_tuned_model_opens_from_the_modules_of_0_2_0():
    # No stored pickle holds a recipe. Protocol 0 spells a class as plain lines.
    X, y, _ = simulate(n=60, n_points=21)
    model = SHLoSCV(scalars=["z1", "z2"], sparsity=1, roughness=1e-5).fit(X, y)
    today, then = (b"shlos._tuning.%b\nRecipe\n" % m for m in (b"refit", b"recipe"))
    assert today in (stored := pickle.dumps(model, protocol=0))
    opened = pickle.loads(stored.replace(today, then))
    bands = [bootstrap(each, X, y, n_resamples=2) for each in (model, opened)]
    assert_array_equal(*(each.coef_functions([0.1, 0.9]) for each in bands))


@releases_with("uncertainty.pickle")
def test_pickled_quantiles_intervals_and_bands_answer_as_they_did(folder):
    stored = pickle.loads((folder / "uncertainty.pickle").read_bytes())
    table, answers = pd.DataFrame(stored["table"]), stored["answers"]
    again = pickle.loads(pickle.dumps(stored))  # as today's release stores them
    for opened in (stored, again):
        for name in ["model", "several", "interval"]:
            assert_allclose(opened[name].predict(table), answers[name], rtol=1e-8)
        bands = pd.DataFrame(answers["bands"])
        pd.testing.assert_frame_equal(opened["bands"].table(), bands, rtol=1e-8)


@releases_with("uncertainty.pickle")
def test_a_pickled_model_can_still_be_resampled(folder):
    stored = pickle.loads((folder / "uncertainty.pickle").read_bytes())
    data = pd.DataFrame(stored["table"]), stored["response"]
    fresh = bootstrap(stored["model"], *data, n_resamples=3).coef_functions([930])
    assert_allclose(fresh, stored["bands"].coef_functions([930])[:3], rtol=1e-2)


@pytest.mark.skipif(
    int(pd.__version__.split(".")[0]) < 3,
    reason="pandas does not open the tables that a later pandas has pickled",
)
@releases_with("spectra.pickle")
def test_pickled_spectra_and_summaries_are_what_is_made_today(folder):
    stored = pickle.loads((folder / "spectra.pickle").read_bytes())
    old = stored["spectra"]
    new = read_spectra(folder / "meat.csv", "fat", ["moisture", "breed"])
    assert isinstance(old, Spectra) and repr(old) == repr(new)
    assert old.X.equals(new.X) and old.y.equals(new.y) and old.units == new.units
    assert old.model_arguments["curves"] == new.model_arguments["curves"]
    model = pickle.loads((folder / "uncertainty.pickle").read_bytes())["model"]
    pd.testing.assert_frame_equal(stored["summary"], model.summary())


@releases_with("study.csv")
def test_a_study_file_opens_and_can_be_continued(folder, tmp_path):
    path = shutil.copy(folder / "study.csv", tmp_path)
    written = pd.read_csv(path, comment="#")
    numbers = written.select_dtypes("number").dropna(axis=1)
    assert_allclose(load_study(path)[numbers.columns].to_numpy(float), numbers)
    assert len(average_curves(path)) > 0
    cell = dict(scenarios=1, cases=1, sizes=300, methods=["Alt.1"], n_jobs=1)
    assert list(run_study(path, replicates=2, **cell)["replicate"]) == [0, 1]


@releases_with("uncertainty.pickle")
def test_a_pickled_model_can_be_saved_as_json(folder, tmp_path):
    stored = pickle.loads((folder / "uncertainty.pickle").read_bytes())
    table, path = pd.DataFrame(stored["table"]), tmp_path / "model.json"
    for name in ["several", "interval", "model"]:
        save(stored[name], path)
        loaded = load(path)
        assert_array_equal(loaded.predict(table), stored[name].predict(table))
        assert (
            outlier_reasons(stored[name], table) is None
            and outlier_reasons(loaded, table) is None
        )
    fresh = bootstrap(loaded, table, stored["response"], n_resamples=3)
    old = stored["bands"].coef_functions([930])[:3]
    assert_allclose(fresh.coef_functions([930]), old, rtol=1e-2)


def expected(folder):
    answers = json.loads((folder / "expected.json").read_text())
    return pd.DataFrame(answers["table"]), answers


@releases_with("expected.json")
@pytest.mark.parametrize(
    "name", ["SHLoS", "SHLoSCV", "SHLoSAuto", "MultiQuantile", "ConformalInterval"]
)
def test_saved_models_predict_and_flag_as_they_did(folder, name):
    table, answers = expected(folder)
    model = load(folder / f"{name}.json")
    assert type(model).__name__ == name
    assert_allclose(model.predict(table), answers["predictions"][name], rtol=1e-8)
    flagged = (outlier_reasons(model, table) != "").tolist()
    assert flagged == answers["flagged"][name] and 0 < sum(flagged) < len(table)


@releases_with("expected.json")
def test_a_saved_model_keeps_the_interval_and_the_notes_beside_it(folder):
    table, answers = expected(folder)
    saved = read_model(folder / "MultiQuantile.json")
    ends = answers["predictions"]["ConformalInterval"]
    assert_allclose(saved.interval.predict(table), ends, rtol=1e-8)
    assert saved.about["response"] == "fat"


@releases_with("SHLoSAuto.pickle")
def test_a_stored_automatic_model_has_the_bands_that_it_had(folder):
    table, answers = expected(folder)
    pickled = pickle.loads((folder / "SHLoSAuto.pickle").read_bytes())
    for model in (pickled, load(folder / "SHLoSAuto.json")):
        predicted = answers["predictions"]["SHLoSAuto"]
        assert_allclose(model.predict(table), predicted, rtol=1e-8)
        bands = model.bands([900, 1000], simultaneous=True)
        pd.testing.assert_frame_equal(bands, pd.DataFrame(answers["bands"]), rtol=1e-8)
        assert (outlier_reasons(model, table) != "").tolist() == answers["flagged"][
            "SHLoSAuto"
        ]
        [total] = model.total_effect(900, 1000).query("effect == curve")["total"]
        t = np.linspace(900, 1000, 2001)
        assert total == pytest.approx(100 * model.coef_function(t)[0].mean(), rel=0.02)
        assert_allclose(
            model.windows(0.01).iloc[:, 2:], pickled.windows(0.01).iloc[:, 2:]
        )
        assert len(model.windows(0.01)) and model.summary().attrs["findings"]
        if "windows" in answers:
            found = model.windows(), model.total_effect(900, 950, at={"protein": 15})
            for table_now, name in zip(found, ["windows", "total"], strict=True):
                then = pd.DataFrame(answers[name])
                pd.testing.assert_frame_equal(table_now, then, rtol=1e-6)
        if folder.name == "0.2.0":
            with pytest.raises(
                ValueError, match=r"0\.2\.0 does not hold. Fit the model"
            ):
                model.bands(at={"protein": 15})
