"""What users stored with each release still opens, whole."""

import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shlos.simulation import average_curves, load_study, run_study

RELEASES = sorted((Path(__file__).parent / "stored").iterdir())
pytestmark = pytest.mark.parametrize("folder", RELEASES, ids=lambda path: path.name)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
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


def test_a_study_file_opens_and_can_be_continued(folder, tmp_path):
    path = shutil.copy(folder / "study.csv", tmp_path)
    written = pd.read_csv(path, comment="#")
    numbers = written.select_dtypes("number").dropna(axis=1)
    assert_allclose(load_study(path)[numbers.columns].to_numpy(float), numbers)
    assert len(average_curves(path)) > 0
    cell = dict(scenarios=1, cases=1, sizes=300, methods=["Alt.1"], n_jobs=1)
    assert list(run_study(path, replicates=2, **cell)["replicate"]) == [0, 1]
