"""Read a file of curves into what the estimators take."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shlos._checks import Rule, is_number, listed, one_of, warn
from shlos._data.curves import Curve, bridge
from shlos._data.doubts import warn_of_centred_rows
from shlos._data.times import say_range
from shlos._reading.cells import as_text
from shlos._reading.curves import find_curves
from shlos._reading.headers import LOGGED, names_axis
from shlos._reading.rows import find_ids, home, match_order, match_rows, name_rows
from shlos._reading.sources import gather
from shlos._reading.table import Request, Table, read_labels, read_numbers

RULES: dict[str, Rule] = {
    "curves": (lambda v: v is None or np.iterable(v), "a list of names or a dict"),
    "encoding": (lambda v: v is None or isinstance(v, str), "a name such as 'cp1250'"),
    "decimal": one_of(".", ",", None),
    "drop_incomplete": (lambda v: v in (True, False), "True or False"),
    "samples": one_of("rows", "columns", None),
    "long": (
        lambda v: len(set(_names(v))) == len(_names(v)) not in (1, 2),
        "distinct columns: one or more of the ID, then the position and the value",
    ),
    "match": one_of("id", "order"),
    "day_first": one_of(True, False, None),
    "min_share": (lambda v: is_number(v) and 0 <= v <= 1, "from 0 to 1"),
    "header": one_of(True, False, None),
}

SUMMARY = r"(?i)(grand )?total:?|(sum|mean|average|median|std?\.? ?dev):?"


@dataclass(frozen=True, eq=False, repr=False)
class Spectra:
    """The data that `read_spectra` found, and how it understood the file.

    Attributes
    ----------
    X : DataFrame
        The scalars, then each curve's samples by rising position, with NaN in gaps.
        The index is the ID if every row has its own, and else the row in the file.
    y : Series or None
        The response; None if none was asked for.
    groups : Series or None
        Labels of the rows that must share a fold.
    model_arguments : dict
        ``scalars``, ``curves`` and ``grid``, for ``SHLoSCV(**model_arguments)``.
    units : dict
        Each curve's axis unit, or None if its headers give none. Clock times are hours
        in the unit ``"time of day"``, and dates are days since 1970 in ``"date"``.
    account : DataFrame
        One finding a row, in the columns ``file``, ``item`` and ``found``.
    ids : Series or None
        Each row's ID, even where IDs repeat; None if the file has none.
    """

    X: pd.DataFrame
    y: pd.Series | None
    groups: pd.Series | None
    model_arguments: dict[str, Any]
    units: dict[str, str | None]
    account: pd.DataFrame
    ids: pd.Series | None = None

    def __repr__(self) -> str:
        """Give the sizes, not the data."""
        points = {name: len(at) for name, at in self.model_arguments["grid"].items()}
        scalars = self.model_arguments["scalars"]
        return f"<Spectra: {len(self.X)} rows, scalars {scalars}, points {points}>"


def read_spectra(
    path: str | os.PathLike[str],
    response: str | None,
    scalars: str | Sequence[str] | None = (),
    *,
    curves: str | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    categorical: str | Sequence[str] | None = (),
    id_column: str | None = None,
    groups: str | None = None,
    responses_file: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    drop_incomplete: bool = False,
    samples: str | None = None,
    long: Sequence[str] | None = None,
    match: str = "id",
    day_first: bool | None = None,
    min_share: float = 0.5,
    header: bool | None = None,
) -> Spectra:
    r"""Read curves, a response and scalars from text, a workbook or a folder.

    Each sample is a row, and a curve is a run of numbered headers such as ``850``,
    ``X850`` or ``NIR.900 nm``, or of times or dates. A file may be compressed, and have
    up to 200 MB and 20 million cells.

    Parameters
    ----------
    path : str or path
        The file that holds the curves, or a folder with a file for each sample.
    response : str or None
        The response's column; None for new samples that have none.
    scalars : list of str, optional
        The scalar covariates' columns. Text columns become categories.
    curves : list of str or dict, optional
        Header prefixes, such as ``["nir"]``, or ``{name: (first, last column)}``.
        By default, every curve in the file.
    categorical : list of str, optional
        Scalars that are categories although they hold numbers.
    id_column : str, optional
        The column that names the rows, if it is not recognised.
    groups : str, optional
        The column that marks repeated measurements of one thing.
    responses_file : str or path, optional
        A second file, with the response and perhaps scalars or groups.
    sheet : str, optional
        The sheet of `path` with the curves, if several have some. A column that it
        lacks is taken from another sheet, by ID.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8 or, with
        a warning, cp1252.
    decimal : {".", ","}, optional
        The decimal mark, where numbers such as ``1,234`` leave it in doubt.
    drop_incomplete : bool, default=False
        Drop rows that lack the response, a scalar, a group or too much of a curve,
        and list them in the account. Otherwise such rows are an error.
    samples : {"rows", "columns"}, optional
        Where the samples are. By default in rows, but a file that seems to have them
        in columns is refused.
    long : tuple of str, optional
        The columns of the ID, the position and the value, if each row is one point.
        The ID may take several: ``("person", "task", "time", "value")``.
    match : {"id", "order"}, default="id"
        How the rows of `responses_file` are joined to the curves.
    day_first : bool, optional
        Whether the header 01/02/2021 is 1 February, if the others leave it in doubt.
    min_share : float, default=0.5
        The least share of a curve's points that a row must have. A row with under
        half is filled in here, as the estimators would refuse it.
    header : bool, optional
        False if there is no header row. The columns are then ``"column 1"``,
        ``"column 2"``, ..., and the numeric ones with no other role form a curve at 1,
        2, .... True confirms a header that is refused for looking like a sample.

    Returns
    -------
    Spectra
        The data, the estimator's arguments and an account of the reading.

    Raises
    ------
    ValueError
        If the file is ambiguous, malformed or too large.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> text = "id;fat;850 nm;852 nm;854 nm;856 nm\nA;9,5;1;2;3;4\nB;7,25;2;3;;5\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "meat.csv")
    ...     _ = path.write_text(text)
    ...     spectra = read_spectra(path, "fat")
    >>> spectra.y.to_dict(), spectra.units
    ({'A': 9.5, 'B': 7.25}, {'curve': 'nm'})
    """
    check_options(locals())
    scalars, categorical, long = _names(scalars), _names(categorical), _names(long)
    response, id_column, groups = (
        None if name is None else as_text(name)
        for name in (response, id_column, groups)
    )
    sheet = sheet if sheet is None or isinstance(sheet, str) else as_text(sheet)
    measured = scalars if response is None else [response, *scalars]
    if twice := [name for name, count in Counter(measured).items() if count > 1]:
        raise ValueError(f"response and scalars name {twice} twice. Give each once.")
    if strays := [name for name in categorical if name not in scalars]:
        raise ValueError(f"categorical names {strays}. List them in scalars too.")
    if long and samples == "columns":
        raise ValueError(
            "A table is long or has its samples in columns. Give only one."
        )
    roles = dict.fromkeys(_names(groups), "groups") | dict.fromkeys(scalars, "scalars")
    roles |= dict.fromkeys(_names(response), "response")

    names = list(dict.fromkeys([*measured, *roles]))
    form = samples, long, sheet, encoding, decimal, header, day_first
    request = Request(response, names, id_column, curves, *form)
    second = None if responses_file is None else Path(responses_file).expanduser()
    main, *others = tables = gather(Path(path).expanduser(), second, request)
    for table in tables:
        table.adopt_spelling([*roles, *_names(id_column)])
    keys = find_ids(tables, id_column, measured, needed=match == "id")
    ids = main.labels(keys[0]) if keys[0] else pd.Series("", main.cells.index)
    homes = {
        name: home(
            others if second and role == "response" else tables, keys, name, role
        )
        for name, role in roles.items()
    }
    taken = [name for name in roles if homes[name] is main] + _names(keys[0])
    if response is not None:
        homes[response].refuse_classes(response)
    found = find_curves(main, request, taken)
    sampled = [column for curve in found.values() for column in curve.columns]
    categorical += [
        name
        for name in scalars
        if name not in categorical and homes[name].holds_categories(name)
    ]

    blocks = []
    for table, key in zip(tables, keys, strict=True):
        own = [name for name in roles if homes[name] is table]
        numeric = [name for name in own if name in measured and name not in categorical]
        numeric += sampled if table is main else []
        labels = [read_labels(table, name) for name in own if name not in numeric]
        blocks.append(
            pd.concat([read_numbers(table, numeric, decimal), *labels], axis=1)
        )
        unused = table.cells.columns.difference([*blocks[-1], *_names(key)], sort=False)
        table.facts["ID column"] = key or "none"
        table.facts["columns not used"] = listed(unused, 20, show=str) or "none"

    reasons = {}
    for place, other in enumerate(others, 1):
        if match == "order":
            partners = match_order(main, keys[0], other, keys[place])
        else:
            # Rows may share an ID if they also share a group.
            repeats = groups is not None and (
                homes[groups] is not main
                or main.labels(groups).groupby(ids).nunique().max() == 1
            )
            partners = match_rows(main, keys[0], other, keys[place], repeats=repeats)
        blocks[place] = blocks[place].reindex(partners).set_axis(partners.index)
        if (partners < 0).any():
            reasons[f"no such ID in {other.name}"] = partners < 0
    values = pd.concat(blocks, axis=1)
    reasons |= _find_incomplete(values, found, ids, min_share)
    if reasons:
        hint = _suggest_share(values, found, min_share)
        if hint and main.axis:
            count = len(values[sampled].isna().drop_duplicates())
            hint = f"The samples lie on {'two' if count == 2 else count} grids. {hint}"
        values = values[_usable(tables, reasons, ids, hint, drop_incomplete)].copy()
    ids = ids.loc[values.index]

    _warn_of_readings(main.name, ids)
    main.facts["rows used"] = f"{len(values)} of {len(main.cells)}"
    for name in categorical:
        values[name] = values[name].astype("category")
        levels = values[name].cat.categories
        main.facts[f"categories of {name!r}"] = listed(levels, show=str)
    for curve in found.values():
        _review_curve(main.facts, values, curve, ids)
        if response is not None:  # of new samples it says nothing new
            warn_of_centred_rows(curve.name, values[curve.columns])
    if ids.is_unique and (ids != "").all():
        values.index = pd.Index(ids, name=keys[0])
    elif keys[0]:
        main.facts["ID column"] += " (repeated or blank, so rows go by their number)"
        if groups is None and not ids[ids != ""].is_unique:
            main.facts["repeated IDs"] = f"groups={keys[0]!r} keeps each in one fold"
    return Spectra(
        X=values[scalars + sampled].copy(),
        y=None if response is None else values[response],
        groups=None if groups is None else values[groups],
        model_arguments={
            "scalars": scalars,
            "curves": {name: list(curve.columns) for name, curve in found.items()},
            "grid": {name: curve.grid for name, curve in found.items()},
        },
        units={name: curve.unit for name, curve in found.items()},
        account=pd.DataFrame(
            [(table.name, *fact) for table in tables for fact in table.facts.items()],
            columns=["file", "item", "found"],
        ),
        ids=ids.set_axis(values.index) if keys[0] else None,
    )


def _names(given: Any) -> list[str]:
    if given is None or (isinstance(given, str) and not given):
        return []
    if isinstance(given, str) or not np.iterable(given):
        return [as_text(given)]
    return [name for part in given for name in _names(part) or [as_text(part)]]


def check_options(options: Mapping[str, Any], place: str = "") -> None:
    """Refuse a value that an option of `read_spectra` cannot have."""
    for name, (accepts, wanted) in RULES.items():
        if name in options and not accepts(value := options[name]):
            raise ValueError(f"{place}{name} must be {wanted}; got {name}={value!r}.")


def _review_curve(
    facts: dict[str, str], values: pd.DataFrame, curve: Curve, ids: pd.Series
) -> None:
    """Describe a curve, and bridge the rows that are too sparse for the estimators."""
    gaps = len(curve.grid) - _count_points(values, curve)
    if (sparse := gaps > len(curve.grid) / 2).any():
        samples = values.loc[sparse, curve.columns].to_numpy()
        values.loc[sparse, curve.columns] = bridge(samples, curve.grid)
        facts[f"filled in {curve.name!r}"] = (
            f"{gaps[sparse].sum()} points, by straight lines, in rows that have under "
            "half: " + ", ".join(name_rows(ids[sparse]))
        )
    facts[f"curve {curve.name!r}"] = (
        f"{len(curve.grid)} points from {say_range(*curve.domain, curve.unit)}, "
        f"columns {curve.columns[0]!r} to {curve.columns[-1]!r}"
    )
    if (left := gaps.mask(sparse, 0)).any():
        facts[f"gaps in {curve.name!r}"] = (
            f"{left.sum()} missing, to be bridged when fitting: "
            + listed(name_rows(ids[left > 0]), show=str)
        )


def _warn_of_readings(name: str, ids: pd.Series) -> None:
    """Point out a time, a temperature or an axis that stands among the samples."""
    odd = ids[[bool(LOGGED.fullmatch(x)) or names_axis(x) for x in ids]]
    if 0 < len(odd) <= len(ids) / 2:
        warn(
            f"{name}: {listed(name_rows(odd), show=str)} is read as a sample, but is "
            "named like a time, a temperature or an axis. Delete what is no sample."
        )


def _count_points(values: pd.DataFrame, curve: Curve) -> pd.Series:
    """Count the points of a curve that each row has."""
    return values[curve.columns].notna().sum(axis=1)


def _find_incomplete(
    values: pd.DataFrame, curves: Mapping[str, Curve], ids: pd.Series, min_share: float
) -> dict[str, pd.Series]:
    """Map each reason that rows are unusable to a mask of those rows."""
    sampled = [column for curve in curves.values() for column in curve.columns]
    reasons = {
        f"no value for {column!r}": values[column].isna()
        for column in values.columns.drop(sampled)
    }
    for name, curve in curves.items():
        needed = max(2, math.ceil(min_share * len(curve.columns) - 1e-9))
        reason = f"fewer than {needed} of the {len(curve.columns)} points of {name!r}"
        reasons[reason] = _count_points(values, curve) < needed
    at_foot = ids.str.fullmatch(SUMMARY).iloc[::-1].cummin().iloc[::-1]
    reasons["a summary of other rows"] = at_foot
    return {reason: mask for reason, mask in reasons.items() if mask.any()}


def _suggest_share(
    values: pd.DataFrame, curves: Mapping[str, Curve], min_share: float
) -> str:
    """Name the share of points that would admit the rows refused for too few."""
    counts = [(_count_points(values, c), len(c.grid)) for c in curves.values()]
    least = min((n / size for each, size in counts for n in each if n > 1), default=1)
    if least >= min_share:
        return ""
    return (
        "To keep every curve of two points or more, and fill its gaps by straight "
        f"lines, give min_share={math.floor(100 * least) / 100:g}. "
    )


def _usable(
    tables: list[Table],
    reasons: dict[str, pd.Series],
    ids: pd.Series,
    hint: str,
    may_drop: bool,
) -> pd.Series:
    """Mark the rows to keep, and list the others; or refuse, with the `hint` first."""
    unusable = pd.concat(reasons, axis=1).any(axis=1)
    named = {reason: name_rows(ids[mask]) for reason, mask in reasons.items()}
    if not may_drop or unusable.all():
        lines = [f"- {why}: {listed(rows, show=str)}" for why, rows in named.items()]
        if spare := tables[-1].facts.get("rows without a curve"):
            lines.append(f"- without a curve, in {tables[-1].name}: {spare[:300]}")
        remedy = "" if unusable.all() else ", or give drop_incomplete=True to drop them"
        raise ValueError(
            f"{tables[0].name}: {unusable.sum()} of {len(ids)} rows cannot be used. "
            f"{hint}{'Or mend' if hint else 'Mend'} them or choose other columns"
            f"{remedy}.\n" + "\n".join(lines)
        )
    for reason, rows in named.items():
        tables[0].facts[f"dropped: {reason}"] = ", ".join(rows)
    return ~unusable
