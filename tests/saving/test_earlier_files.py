"""A model file outlives the constructor that wrote it; stored examples never change."""

import hashlib
import json
from inspect import signature
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from shlos import SHLoS, load, save
from shlos._saving import estimators

STORED = Path(__file__).parents[1] / "stored"
CHECKSUMS = Path(__file__).parents[1] / "stored.sha256"


def test_the_stored_examples_are_as_they_were_released():
    """Add a line for each file of a new release. Never change one."""
    found = {
        path.relative_to(STORED).as_posix(): hashlib.sha256(
            path.read_bytes()
        ).hexdigest()
        for path in STORED.glob("*/[!.]*")
    }
    lines = map(str.split, CHECKSUMS.read_text().splitlines())
    assert found == {name: digest for digest, name in lines}


@pytest.mark.parametrize("name", estimators.CLASSES)
def test_each_later_argument_has_its_earlier_behaviour_on_record(name):
    first = json.loads((STORED / "0.2.0" / f"{name}.json").read_text("utf-8"))
    later = signature(estimators.CLASSES[name]).parameters.keys()
    assert later - first["model"]["arguments"].keys() <= estimators.BEFORE.keys()


def test_any_argument_may_be_absent_unless_it_says_what_is_predicted(
    model, mixed, path
):
    save(model, path)
    document = json.loads(path.read_text())
    given = document["model"]["arguments"]
    for name in given:
        document["model"]["arguments"] = {k: given[k] for k in given if k != name}
        path.write_text(json.dumps(document))
        if name in ["estimator", "quantile", "loss", "coverage"]:
            with pytest.raises(ValueError, match=f"arguments.{name} is missing"):
                load(path)
        else:
            assert_array_equal(load(path).predict(mixed.X), model.predict(mixed.X))


def test_an_absent_argument_is_the_old_behaviour_and_not_the_new_default(
    fitted, path, monkeypatch
):
    save(fitted["SHLoS"], path)
    document = json.loads(path.read_text())
    del document["model"]["arguments"]["penalty_shape"]
    path.write_text(json.dumps(document))
    monkeypatch.setitem(SHLoS.__init__.__kwdefaults__, "penalty_shape", "scad")
    assert (SHLoS().penalty_shape, load(path).penalty_shape) == ("scad", "mcp")
