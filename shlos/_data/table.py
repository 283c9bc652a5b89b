"""The user's one table, divided into scalars and curves."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from shlos._checks import listed
from shlos._data.curves import Curve, as_numbers, find_grid
from shlos._data.times import find_unit


def as_table(X: Any) -> pd.DataFrame:
    """Return X as a DataFrame without copying it. Unnamed columns are 0, 1, ..."""
    if not isinstance(X, pd.DataFrame):
        try:
            values = check_array(X, ensure_all_finite=False, input_name="X")
        except ValueError as error:
            raise ValueError(
                f"{error}\nX must be a 2-D array of numbers or, if a scalar is "
                "categorical, a DataFrame."
            ) from None
        return pd.DataFrame(values, columns=getattr(X, "columns", None), copy=False)
    if X.columns.has_duplicates:
        raise ValueError(
            f"X has the repeated column {listed(X.columns[X.columns.duplicated()])}. "
            "Each scalar and each point of a grid must appear once."
        )
    if X.empty:
        raise ValueError(f"X has no rows or no columns; its shape is {X.shape}.")
    return X


def has_names(table: pd.DataFrame) -> bool:
    """Tell real column names from the 0, 1, ... that pandas makes up."""
    return str(table.columns[0]) != "0" or not table.columns.equals(
        pd.RangeIndex(table.shape[1])
    )


@dataclass(frozen=True)
class Scalar:
    """One scalar covariate; a categorical one becomes a 0/1 column per later level."""

    name: str
    column: int
    levels: tuple[Any, ...] | None
    interacts: bool

    @property
    def terms(self) -> list[str]:
        if self.levels is None:
            return [self.name]
        return [f"{self.name}={level}" for level in self.levels[1:]]

    def encode(self, table: pd.DataFrame) -> np.ndarray:
        values = table.iloc[:, self.column]
        if values.isna().any():
            raise ValueError(
                f"The scalar {self.name!r} is missing (NaN) in row(s) "
                f"{listed(table.index[values.isna()])}. Fill in or drop those rows."
            )
        if self.levels is None:
            return as_numbers(values.to_frame())
        codes = pd.Index(self.levels, dtype=object).get_indexer(pd.Index(values))
        if (codes < 0).any():
            raise ValueError(
                f"The scalar {self.name!r} has the new level "
                f"{listed(values[codes < 0].drop_duplicates().tolist())}; the model "
                f"was fitted on {listed(self.levels)}."
            )
        return (codes[:, None] == np.arange(1, len(self.levels))).astype(float)


@dataclass(frozen=True)
class Layout:
    """Which columns are what. Found at fit, and reused at predict."""

    scalars: tuple[Scalar, ...]
    curves: tuple[Curve, ...]

    @classmethod
    def find(
        cls,
        table: pd.DataFrame,
        scalars: Any,
        interactions: Any,
        curves: Any,
        grid: Any,
    ) -> "Layout":
        places = _positions(table, scalars, "scalars")
        interacting = (
            places
            if interactions is None
            else _positions(table, interactions, "interactions")
        )
        if stray := [j for j in interacting if j not in places]:
            raise ValueError(
                f"interactions lists {listed(table.columns[stray])}, which is not in "
                "scalars. List it in both."
            )
        found = []
        members = _curve_columns(table, places, curves)
        for name, points in _grids(grid, list(members)).items():
            labels = table.columns[members[name]].tolist()
            t = find_grid(name, labels, points, has_names(table))
            found.append(Curve(name, np.array(members[name]), t, find_unit(labels, t)))
        layout = cls(
            tuple(_scalar(table, j, j in interacting) for j in places), tuple(found)
        )
        effects = pd.Index([name for curve in found for name in layout.effects(curve)])
        if effects.has_duplicates:
            raise ValueError(
                f"Two effects would be named {effects[effects.duplicated()][0]!r}. "
                "Rename the curve or the scalar."
            )
        return layout

    @property
    def terms(self) -> list[str]:
        """The names of the columns of Z."""
        return [term for scalar in self.scalars for term in scalar.terms]

    @property
    def interacting(self) -> np.ndarray:
        """Which columns of Z interact with the curves."""
        flags = [s.interacts for s in self.scalars for _ in s.terms]
        return np.array(flags, dtype=bool)

    def place(self, curve: str | None) -> int:
        """Find a curve by name. None will do if there is only one."""
        names = [found.name for found in self.curves]
        if curve is None and len(names) == 1:
            return 0
        if curve not in names:
            raise ValueError(f"curve must be one of {listed(names)}; got {curve!r}.")
        return names.index(curve)

    def effects(self, curve: Curve) -> list[str]:
        """Name a curve's main effect and its interactions."""
        terms = [term for s in self.scalars if s.interacts for term in s.terms]
        return [curve.name, *(f"{curve.name}:{term}" for term in terms)]

    def encode(self, table: pd.DataFrame) -> np.ndarray:
        """Return Z, shape (n, q)."""
        parts = [scalar.encode(table) for scalar in self.scalars]
        return np.hstack([np.empty((len(table), 0)), *parts])

    def subject(self, at: Any, means: np.ndarray) -> np.ndarray:
        """Return one row of Z: the values given ``at``, and elsewhere the ``means``."""
        if not isinstance(at, Mapping | pd.Series):
            raise ValueError(f"at must map names of scalars to values; got {at!r}.")
        row = pd.Series(means, self.terms, dtype=float, copy=True)
        known: dict[Any, Scalar] = {scalar.column: scalar for scalar in self.scalars}
        known |= {scalar.name: scalar for scalar in self.scalars}
        for name, value in at.items():
            if (scalar := known.get(str(name), known.get(name))) is None:
                names = listed(s.name for s in self.scalars) or "none"
                raise ValueError(f"at names {name!r}, but the scalars are {names}.")
            if np.ndim(value):
                raise ValueError(f"at must give {name!r} one value; got {value!r}.")
            cell = pd.DataFrame({scalar.name: [value]}, ["at"])
            row[scalar.terms] = replace(scalar, column=0).encode(cell)[0]
        return row.to_numpy()

    def regridded(self, table: pd.DataFrame, grid: Any) -> "Layout":
        """Return the layout of a table whose curves were sampled at ``grid``.

        Scalars are found by name, else at their old positions. The other columns are
        the curves, one after another in the order of the fit. None changes nothing.
        """
        if grid is None:
            return self
        labels = [str(label) for label in table.columns]
        scalars = self.scalars
        if has_names(table):
            if missing := [s.name for s in scalars if s.name not in labels]:
                raise ValueError(f"X lacks the scalar(s) {listed(missing)}.")
            scalars = tuple(replace(s, column=labels.index(s.name)) for s in scalars)
        rest = np.setdiff1d(np.arange(len(labels)), [s.column for s in scalars])
        given = _grids(grid, [curve.name for curve in self.curves])
        grids = [
            c.grid if given[c.name] is None else given[c.name] for c in self.curves
        ]
        pieces = np.split(rest, np.cumsum([np.size(t) for t in grids])[:-1])
        curves = tuple(
            replace(
                c,
                columns=piece,
                grid=find_grid(c.name, [labels[j] for j in piece], t, True),
            )
            for c, piece, t in zip(self.curves, pieces, grids, strict=True)
        )
        return Layout(scalars, curves)


def _positions(table: pd.DataFrame, chosen: Any, argument: str) -> list[int]:
    """Find columns by name, or else by position."""
    if chosen is None:
        return []
    items: Any = [chosen] if np.isscalar(chosen) else chosen
    # A set has no order to report results in, and an iterator would serve one fit.
    if not isinstance(items, Collection) or isinstance(items, set | frozenset):
        raise ValueError(
            f"{argument} must be a list of column names or positions; got {chosen!r}."
        )
    lookup = {label: j for j, label in enumerate(table.columns.tolist())}
    width, places = table.shape[1], []
    for item in items:
        if isinstance(item, bool | np.bool_):
            raise ValueError(f"{argument} takes column names or positions, not a mask.")
        if isinstance(item, Hashable) and item in lookup:
            places.append(lookup[item])
        elif isinstance(item, Integral) and -width <= int(item) < width:
            places.append(int(item) % width)
        else:
            raise ValueError(
                f"{argument} lists {listed([item])}, which is neither a name nor a "
                f"position among the columns of X ({listed(table.columns, 5)})."
            )
    if len(set(places)) < len(places):
        twice = next(j for j in places if places.count(j) > 1)
        raise ValueError(f"{argument} lists {listed(table.columns[[twice]])} twice.")
    return places


def _curve_columns(
    table: pd.DataFrame, scalars: list[int], curves: Any
) -> dict[str, list[int]]:
    if curves is None:
        return {"curve": [j for j in range(table.shape[1]) if j not in scalars]}
    if not isinstance(curves, Mapping) or not curves:
        raise ValueError(
            f"curves must map each curve's name to its columns; got {curves!r}."
        )
    if wrong_names := [name for name in curves if not isinstance(name, str)]:
        raise ValueError(f"curves must have text as names; got {listed(wrong_names)}.")
    members = {
        name: _positions(table, columns, f"curves[{name!r}]")
        for name, columns in curves.items()
    }
    claimed = scalars + [j for columns in members.values() for j in columns]
    uses = np.bincount(claimed, minlength=table.shape[1])
    for wrong, fault in [(uses > 1, "more than one"), (uses == 0, "none")]:
        if wrong.any():
            raise ValueError(
                f"Column(s) {listed(table.columns[wrong])} of X belong to {fault} of "
                "the scalars and curves. Each column must be listed exactly once."
            )
    return members


def _grids(grid: Any, names: list[str]) -> dict[str, Any]:
    if isinstance(grid, Mapping):
        if unknown := [name for name in grid if name not in names]:
            raise ValueError(
                f"grid names {listed(unknown)}, but the curves are {listed(names)}."
            )
        return {name: grid.get(name) for name in names}
    if grid is not None and len(names) > 1:
        raise ValueError(
            f"With several curves, grid must map their names ({listed(names)}) to "
            "their points."
        )
    return dict.fromkeys(names, grid)


def _scalar(table: pd.DataFrame, column: int, interacts: bool) -> Scalar:
    name = str(table.columns[column]) if has_names(table) else f"x{column}"
    values = table.iloc[:, column].infer_objects()
    if values.dtype.kind != "O":
        return Scalar(name, column, None, interacts)
    levels = tuple(pd.Categorical(values).remove_unused_categories().categories)
    if values.dtype == object and any(isinstance(x, float) for x in levels):
        return Scalar(name, column, None, interacts)  # numbers, spoilt by some text
    if len(levels) == 1:
        raise constant_scalar(name)
    return Scalar(name, column, levels, interacts)


def constant_scalar(name: str) -> ValueError:
    """Return the error for a scalar that never varies."""
    return ValueError(
        f"The scalar {name!r} is constant, so its effect cannot be estimated. Remove "
        "it from scalars= and from X."
    )
