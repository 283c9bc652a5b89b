"""An estimator of any class, with its arguments and its fit, to JSON and back."""

import math
from collections.abc import Collection, Mapping
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from sklearn import model_selection
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from shlos._bayes.method import Evidence
from shlos._checks import RULES, check, listed, warn
from shlos._estimators.auto import SHLoSAuto
from shlos._estimators.cv import SHLoSCV
from shlos._estimators.fixed import SHLoS
from shlos._estimators.model import Model, fit_of
from shlos._saving import fits
from shlos._saving.members import Member, spelt
from shlos._tuning.refit import Recipe, Refit
from shlos._uncertainty import ConformalInterval, MultiQuantile
from shlos._uncertainty.quantiles import first_estimator

# A name in a file is looked up in these tables, and nowhere else.
MODELS: dict[str, Any] = {c.__name__: c for c in (SHLoS, SHLoSCV, SHLoSAuto)}
CLASSES = MODELS | {c.__name__: c for c in (MultiQuantile, ConformalInterval)}
SPLITTERS = {
    c.__name__: c
    for c in (
        model_selection.GroupKFold,
        model_selection.GroupShuffleSplit,
        model_selection.KFold,
        model_selection.LeaveOneGroupOut,
        model_selection.LeaveOneOut,
        model_selection.ShuffleSplit,
        model_selection.TimeSeriesSplit,
    )
}
# A file lacks the arguments that were added after it was written. Each is listed here
# with the value that behaves as the class did before, which need not be its default.
BEFORE: dict[str, Any] = {"penalty_shape": "mcp", "derivative": 2}
ESSENTIAL = ("estimator", "quantile", "loss", "coverage")  # they say what is predicted
SEARCH_NUMBERS = ("sparsity", "roughness", "loss", "standard_error", "support_share")


class _NotKept(Exception):
    """A value that JSON cannot hold."""


def _check_class(model: Any) -> None:
    """Refuse what the format has no place for."""
    if isinstance(model, Pipeline):
        raise ValueError(
            "A Pipeline cannot be saved, alone or inside a wrapper: its steps are code "
            "that a model file does not hold. Transform X first, then fit and save a "
            "model without the Pipeline; or keep the whole with pickle."
        )
    if type(model) not in CLASSES.values():
        raise ValueError(
            f"model must be a fitted {listed(CLASSES, show=str)}, and not a subclass; "
            f"got {type(model).__name__}. The call is save(model, path)."
        )


def _write_unfitted(model: Any) -> dict[str, Any]:
    """Return the members ``class`` and ``arguments``."""
    _check_class(model)
    arguments = {}
    for name, value in model.get_params(deep=False).items():
        try:
            write = _write_unfitted if name == "estimator" else _write
            arguments[name] = write(value)
        except _NotKept:
            arguments[name] = {"not_kept": type(value).__name__}
    if hasattr(model, "_metadata_request"):
        warn(
            "Requests for metadata, as from set_fit_request, are not saved. Make them "
            "again on the loaded model if it is to be fitted again."
        )
    return {"class": type(model).__name__, "arguments": arguments}


def _read_unfitted(member: Member, classes: Mapping[str, Any]) -> Any:
    """Construct one of ``classes``."""
    kind = _choice(member["class"], classes)
    given, arguments = member["arguments"], {}
    parameters = signature(kind).parameters
    if unknown := given.named().keys() - parameters.keys():
        raise ValueError(f"{given.place} has the unknown {listed(sorted(unknown))}")
    for name, parameter in parameters.items():
        if name not in given.value and name not in ESSENTIAL:
            arguments[name] = BEFORE.get(name, parameter.default)
            continue
        value = given[name]
        if name == "estimator":
            arguments[name] = _read_unfitted(value, MODELS)
        elif isinstance(value.value, dict) and "not_kept" in value.value:
            warn(
                f"The argument {name} was a {value['not_kept'].text()}, which a model "
                f"file cannot hold, so a loaded model has {name}={parameter.default!r}"
                ". Predictions are the same. Give it to set_params before fitting "
                "again."
            )
        else:
            arguments[name] = _read(value)
            if name in RULES:
                check(value.place, arguments[name], RULES[name])
    return kind(**arguments)


def _choice(member: Member, table: Mapping[str, Any]) -> Any:
    member.require(member.text() in table, f"be one of {listed(table)}")
    return table[member.value]


def _write(value: Any) -> Any:
    if isinstance(value, np.bool_ | np.number | np.str_):
        value = value.item()
    if type(value) is float and not math.isfinite(value):
        return {"number": str(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) in SPLITTERS.values():
        names = signature(type(value)).parameters
        arguments = {name: _write(getattr(value, name)) for name in names}
        return {"splitter": {"class": type(value).__name__, "arguments": arguments}}
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {"dict": {key: _write(item) for key, item in value.items()}}
    if isinstance(value, np.ndarray | pd.Index | pd.Series):
        if value.dtype.kind in "mM":  # tolist may turn these into integers
            raise _NotKept
        plain = _write(value.tolist())
        return {"array": plain} if value.ndim else plain
    if isinstance(value, range):
        return {"range": [value.start, value.stop, value.step]}
    if isinstance(value, Collection) and not isinstance(value, Mapping | str | bytes):
        items = [_write(item) for item in value]
        return {"tuple": items} if isinstance(value, tuple) else items
    raise _NotKept


def _read(member: Member) -> Any:
    if isinstance(member.value, list):
        return [_read(item) for item in member.items()]
    if not isinstance(member.value, dict):
        return member.value
    member.require(len(member.value) == 1, "have one member, which names its type")
    [(tag, inner)] = member.named().items()
    if tag == "number":
        return inner.number(finite=False)
    if tag == "dict":
        return {name: _read(item) for name, item in inner.named().items()}
    if tag == "tuple":
        return tuple(map(_read, inner.items()))
    if tag == "array":
        items = [_read(item) for item in inner.items()]
        has_text = any(isinstance(item, str) for item in items)
        return np.array(items, dtype=object if has_text else None)
    if tag == "range":
        return range(*(item.integer(-(2**31)) for item in inner.items(3)))
    member.require(tag == "splitter", f"name a known type, not {tag!r}")
    arguments = {name: _read(x) for name, x in inner["arguments"].named().items()}
    try:
        return _choice(inner["class"], SPLITTERS)(**arguments)
    except TypeError as error:
        raise ValueError(f"{inner.place} has wrong arguments: {error}") from None


def write_estimator(model: Any) -> dict[str, Any]:
    """Return the JSON object of a fitted estimator."""
    members = _write_unfitted(model)
    check_is_fitted(first_estimator(model))
    if isinstance(model, ConformalInterval):
        return members | {
            "margin": model.margin_,
            "calibration_rows": model.calibration_rows_.tolist(),
            "ends": write_estimator(model.quantile_model_),
        }
    if isinstance(model, MultiQuantile):
        return members | {
            "quantiles": list(model.estimators_),
            "models": [write_estimator(each) for each in model.estimators_.values()],
        }
    return members | _write_single(model)


def read_estimator(member: Member, classes: Mapping[str, Any]) -> Any:
    """Return the fitted estimator, which must be of one of ``classes``."""
    model = _read_unfitted(member, classes)
    if isinstance(model, ConformalInterval):
        ends = read_estimator(member["ends"], {"MultiQuantile": MultiQuantile})
        levels = list(ends.estimators_)
        rising = len(levels) == 2 and levels[0] < levels[1]
        member["ends"].require(rising, "have a lower and an upper quantile")
        model.quantile_model_, model.converged_ = ends, ends.converged_
        model.calibration_rows_ = member["calibration_rows"].positions()
        model.margin_ = member["margin"].number()
    elif isinstance(model, MultiQuantile):
        _read_quantiles(member, model)
    else:
        _read_single(member, model)
    return model


def columns_of(model: Model) -> tuple[int, list[str]]:
    """Return the width of the table that a model takes, and any headers."""
    return model.n_features_in_, list(getattr(model, "feature_names_in_", []))


def _read_quantiles(member: Member, model: MultiQuantile) -> None:
    levels = member["quantiles"].numbers().tolist()
    usable = len(set(levels)) == len(levels) > 0 and all(0 < x < 1 for x in levels)
    member["quantiles"].require(usable, "hold distinct numbers between 0 and 1")
    fitted = [read_estimator(x, MODELS) for x in member["models"].items(len(levels))]
    inputs = [
        (columns_of(each), layout.scalars, [(c.name, c.domain) for c in layout.curves])
        for each in fitted
        for layout in [fit_of(each).layout]
    ]
    member["models"].require(inputs.count(inputs[0]) == len(inputs), "share columns")
    model.estimators_ = dict(zip(levels, fitted, strict=True))
    model.converged_ = all(each.converged_ for each in fitted)


def _write_single(model: Model) -> dict[str, Any]:
    fit = fit_of(model)
    outliers = getattr(model, "_outlier_model", None)
    groups = getattr(model, "_clusters", None)
    members = {
        "headers": columns_of(model)[1] or None,
        **fits.write_fit(fit),
        "fitting": {
            "sparsity": spelt(model.sparsity_),
            "roughness": spelt(model.roughness_),
            "objective": spelt(model.objective_),
            "objective_history": spelt(model.objective_history_),
            "converged": bool(model.converged_),
            "groups": None if groups is None else groups.tolist(),
        },
        "seen": outliers and fits.write_outlier_model(outliers),
    }
    if isinstance(model, SHLoSAuto):
        members["posterior"] = fits.write_posterior(model._credible)
    if isinstance(model, SHLoSCV):
        members["search"] = {k: spelt(v) for k, v in model.cv_results_.items()}
        recipe: Any = model._recipe
        members["refit"] = model.refit_ and {
            **{name: spelt(value) for name, value in model.refit_.items()},
            "relative_smoothing": float(recipe.refit.smoothing),
        }
    return members


def _read_single(member: Member, model: Model) -> None:
    fit, fitting = fits.read_fit(member), member["fitting"]
    width = len(fit.layout.scalars) + sum(len(c.grid) for c in fit.layout.curves)
    model.n_features_in_ = width
    if not member["headers"].null:
        headers = [header.text() for header in member["headers"].items(width)]
        named = all(headers[s.column] == s.name for s in fit.layout.scalars)
        member["headers"].require(named, "have each scalar's name at its column")
        model.feature_names_in_ = np.array(headers, dtype=object)

    model.objective_ = fitting["objective"].number(finite=False)
    history, groups = fitting["objective_history"], fitting["groups"]
    model.objective_history_ = history.numbers(finite=False)
    history.require(history.value, "not be empty")
    model.n_iter_ = len(history.value) - 1
    model.converged_ = fitting["converged"].flag()
    model._clusters = None
    if not groups.null:
        model._clusters = groups.positions(len(groups.of_kind(list))).astype(np.int32)
    outliers = member["seen"]
    model._outlier_model = (
        None if outliers.null else fits.read_outlier_model(outliers, fit)
    )

    sparsity = fitting["sparsity"].number(finite=False)
    roughness = fitting["roughness"].number(finite=False)
    if isinstance(model, SHLoSAuto):
        model._credible = fits.read_posterior(member["posterior"], fit)
        model._hold(fit, Evidence(sparsity, roughness, not groups.null))
    else:
        refit = _read_tuning(member, model) if isinstance(model, SHLoSCV) else None
        model._hold(fit, Recipe(sparsity, roughness, refit))


def _read_tuning(member: Member, model: SHLoSCV) -> Refit | None:
    """Set ``cv_results_`` and ``refit_``, and return the refit's recipe."""
    search, given = member["search"], member["refit"]
    converged = np.array([item.flag() for item in search["converged"].items()])
    search["converged"].require(len(converged), "not be empty")
    model.cv_results_ = {
        name: search[name].numbers(len(converged), finite=False)
        for name in SEARCH_NUMBERS
    } | {"converged": converged}
    model.refit_ = None
    if given.null:
        return None
    roughness, weighted = given["roughness"].number(), given["weighted"].flag()
    model.refit_ = {
        "roughness": roughness,
        "smoothing": given["smoothing"].number(),
        "weighted": weighted,
        "shift": given["shift"].number(),
    }
    return Refit(roughness, given["relative_smoothing"].number(), weighted)
