"""Predict the samples of a file from a kept model, and flag the outliers."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from shlos._checks import listed, warn, warning_once
from shlos._data.curves import Curve, as_position
from shlos._data.fit import covariates
from shlos._data.table import Layout, Scalar, as_table, has_names
from shlos._data.times import say_range
from shlos._estimators.model import Model, fit_of
from shlos._files import AnyPath
from shlos._reading import Spectra, read_spectra
from shlos._reading.cells import as_text
from shlos._saving.files import Saved
from shlos._uncertainty import ConformalInterval, MultiQuantile
from shlos._uncertainty.quantiles import final_model, first_estimator, transformed

# How the first file was read. The first kind holds for new samples too; a new file may
# have another form, so the second is used only if the file cannot be read without it.
MEANING = ("curves", "min_share", "day_first", "header")
FORM = ("samples", "long", "encoding", "decimal", "sheet", "id_column")


def predict_file(
    saved: Saved, path: AnyPath, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, Spectra]:
    """Return a row for each sample of the file, and the file as it was read."""
    model = first_estimator(saved.model)
    spectra, plan = _read(path, model, saved.about.get("reading", {}), options)
    X, grid = _as_fitted(spectra, model, saved.about.get("units", {}))
    with warning_once():
        table = _predicted(saved.model, X, grid)
        fits = map(str, table.columns.difference(_limits(table).columns, sort=False))
        levels = {name: float(name.partition(" ")[2] or 0.5) for name in fits}
        if saved.interval:
            # It is another fit, so it is widened to hold the quantiles that it should.
            ends = _predicted(saved.interval, X, grid)
            reach = saved.interval.coverage / 2
            inner = table[[name for name in levels if abs(levels[name] - 0.5) < reach]]
            both = np.c_[ends, inner]
            table[ends.columns] = np.c_[both.min(axis=1), both.max(axis=1)]
    warn_of_implausible(table, np.array(saved.about.get("range", np.nan), float))
    if (reasons := outlier_reasons(saved.model, X, grid)) is None:
        warn("This model has no record of its samples, so no new one is flagged.")
    table["flag"] = "" if reasons is None else reasons
    response = saved.about.get("response")
    if response and (observed := _observed(path, response, plan, spectra)) is not None:
        table["observed"] = observed
        _tell_scores(table, min(levels, key=lambda x: abs(levels[x] - 0.5), default=""))
    return with_ids(table, spectra), spectra


def _limits(table: pd.DataFrame) -> pd.DataFrame:
    return table.filter(regex="^(lower|upper) ")


def _observed(
    path: AnyPath, response: str, plan: dict[str, Any], spectra: Spectra
) -> pd.Series | None:
    """Return the file's responses, with NaN where a row has none."""
    if response in spectra.X:
        return None
    plan = plan | {"drop_incomplete": True}
    try:
        with warning_once(ignored=(UserWarning,)):
            known = read_spectra(path, response, **plan)
    except ValueError as error:
        if not re.search("not a column|no such entry", str(error)):
            warn(f"There is no test error. {error}")
        return None
    # Dropping rows can make repeated IDs unique, and so change what the index is.
    theirs = known.X.join(pd.Series(known.y)).reset_index()
    label, *_, last_value, _ = theirs.columns
    ours = with_ids(spectra.X, spectra).reset_index()[[label, last_value]]
    return ours.merge(theirs, how="left")[response].set_axis(spectra.X.index)


def _tell_scores(table: pd.DataFrame, central: str) -> None:
    rows = table.dropna(subset="observed")
    y, n = rows["observed"], len(rows)
    if central:
        errors = rows[central] - y
        rmse, mae = np.sqrt(np.mean(errors**2)), errors.abs().mean()
        warn(f"Test error of {central} (n = {n}): RMSE {rmse:.3g}, MAE {mae:.3g}.")
    if len((ends := _limits(rows)).columns):
        inside = y.between(*ends.to_numpy().T).sum()
        warn(f"The intervals' coverage is {inside / n:.0%} ({inside} of {n}).")


def warn_of_implausible(table: pd.DataFrame, y: Any) -> None:
    """Doubt predictions that the range of the fitted responses ``y`` belies."""
    ends, low, high = _limits(table), y.min(), y.max()
    if count := (ends.max(axis=1) - ends.min(axis=1) > high - low).sum():
        warn(f"{count} sample(s) get an interval wider than the response's range.")
    if low * high >= 0 and (count := (table * (low + high) < 0).any(axis=1).sum()):
        sign = "negative" if high > 0 else "positive"
        what = f"a {sign} prediction or interval limit"
        warn(f"The response is never {sign}, but {count} sample(s) get {what}.")


def with_ids(table: pd.DataFrame, spectra: Spectra) -> pd.DataFrame:
    """Add the IDs as a column, where they repeat and so could not be the index."""
    if (ids := spectra.ids) is None or ids.name == table.index.name:
        return table
    return table.join(ids.rename(f"{ids.name} (ID)") if ids.name in table else ids)


def _read(
    path: AnyPath, model: Model, first: Mapping[str, Any], given: Mapping[str, Any]
) -> tuple[Spectra, dict[str, Any]]:
    scalars = fit_of(model).layout.scalars
    labelled = [scalar.name for scalar in scalars if scalar.levels is not None]
    given = dict(given, scalars=[s.name for s in scalars], categorical=labelled)
    plans: list[dict[str, Any]] = []
    for kept in [(*MEANING, "id_column"), MEANING + FORM, MEANING, ()]:
        plan = {name: first[name] for name in kept if name in first} | dict(given)
        plans += [] if plan in plans else [plan]
    errors = []
    for plan in plans:
        try:
            with warnings.catch_warnings():
                if "encoding" in first:  # the first file's code page beats a guess
                    warnings.filterwarnings("error", ".* read as cp1252")
                return read_spectra(path, None, **plan), plan
        except ValueError as error:
            errors.append(error)
        except UserWarning as doubt:
            if "read as cp1252" not in str(doubt):
                raise
    raise errors[0]


def _as_fitted(
    spectra: Spectra, model: Model, units: Mapping[str, str | None]
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Return the model's scalars and then its curves, with where they were sampled."""
    layout, found = fit_of(model).layout, spectra.model_arguments
    headers = getattr(model, "feature_names_in_", None)
    parts, grids = [_levels(spectra.X, scalar) for scalar in layout.scalars], {}
    spelt = {_spelling(column): column for column in spectra.X.columns}
    for curve in layout.curves:
        old = [] if headers is None else [*map(_spelling, headers[curve.columns])]
        if old and all(header in spelt for header in old):
            columns, grids[curve.name] = [spelt[header] for header in old], curve.grid
        else:
            name = _partner(curve, spectra, len(layout.curves), units.get(curve.name))
            columns, grids[curve.name] = found["curves"][name], found["grid"][name]
            if re.fullmatch(r"column \d+", columns[0]):
                grids[curve.name] = _assumed_grid(curve, len(columns), layout)
        parts.append(spectra.X[columns])
    return pd.concat(parts, axis=1), grids


def _spelling(header: object) -> object:
    """Make the headers 850 and 850.0 the same."""
    return as_text(header) if np.isnan(position := as_position(header)) else position


def _partner(curve: Curve, spectra: Spectra, count: int, unit: str | None) -> str:
    """Name the file's curve that is this one, sampled at other points."""
    names = list(spectra.units)
    if curve.name not in names and (count > 1 or len(names) > 1):
        raise ValueError(
            f"The model needs the curve {curve.name!r}, but the file has "
            f"{listed(names)}. Say which columns it is with curves={{...}}."
        )
    name = curve.name if curve.name in names else names[0]
    if name != curve.name:
        warn(f"The file's curve {name!r} is taken to be the model's {curve.name!r}.")
    if unit and spectra.units[name] not in (None, unit):
        raise ValueError(
            f"The model's positions are in {unit}, but those of {name!r} are in "
            f"{spectra.units[name]}. Convert the headers."
        )
    return name


def _assumed_grid(curve: Curve, count: int, layout: Layout) -> np.ndarray:
    """Give the model's positions to columns that no header places."""
    if layout.scalars or count != len(curve.grid):
        raise ValueError(
            "The file has no header, so it needs the columns of the model's own file, "
            "in the same places. Add a header row, or write NA for a missing response."
        )
    span = say_range(*curve.domain, curve.unit)
    warn(f"The file has no header, so its columns are taken to run from {span}.")
    return np.sort(curve.grid)


def _levels(X: pd.DataFrame, scalar: Scalar) -> Any:
    """Return a scalar; the file's text becomes the level that the model knows it as."""
    values = X[as_text(scalar.name)].rename(scalar.name)
    if scalar.levels is None:
        return values
    exact = {as_text(level): level for level in scalar.levels}
    alike = {_plain(text): level for text, level in exact.items()}
    return values.astype(object).map(lambda x: exact.get(x, alike.get(_plain(x), x)))


def _plain(level: str) -> str:
    """Undo what programs do to a level in saving it: 1.0 for 1, TRUE for True."""
    if re.fullmatch(r"(?i)true|false|-?\d+[.,]\d+", level):
        return re.sub(r"\.0+$", "", level.lower().replace(",", "."))
    return level


def _predicted(model: Any, X: pd.DataFrame, grid: dict) -> pd.DataFrame:
    if isinstance(model, ConformalInterval):
        names = [f"{end} {100 * model.coverage:g}%" for end in ("lower", "upper")]
    elif isinstance(model, MultiQuantile):
        names = [f"quantile {level:g}" for level in model.estimators_]
    else:
        names = ["mean" if model.loss == "squared" else f"quantile {model.quantile:g}"]
    return pd.DataFrame(model.predict(X, grid), X.index, names)


def outlier_reasons(model: Any, X: Any, grid: Any = None) -> pd.Series | None:
    """Give each row of X a reason why it is an outlier to the model, or "".

    ``X`` and ``grid`` are as in ``predict``, which is left to warn of them. The answer
    is None for a model that has no record of its rows, as one from release 0.1.0.
    """
    inner = final_model(estimator := first_estimator(model))
    fit, outliers = fit_of(inner), getattr(inner, "_outlier_model", None)
    if outliers is None:
        return None
    with warning_once(ignored=(UserWarning,)):
        table = as_table(transformed(estimator, X))
        if grid is None and (
            has_names(table) == hasattr(inner, "feature_names_in_")
            or table.shape[1] != inner.n_features_in_
        ):  # the remaining case passes, with a warning from scikit-learn
            inner._check_columns(table, reset=False)
        data = covariates(table, fit.layout.regridded(table, grid), fit.bases)
    reasons = outliers.reasons(fit.layout, data)
    return pd.Series(reasons, X.index if isinstance(X, pd.DataFrame) else None)
