"""Warnings of a table whose headers, grid and values tell different stories."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from shlos._checks import listed, warn
from shlos._data.curves import HOLE_RATIO, Curve, as_numbers, as_position, find_holes
from shlos._data.table import Layout, has_names
from shlos._data.times import MONTHS, readings

NUMBER = re.compile(r"((?:(?<![^\s_=(])-)?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?)")
TIME_TYPES = (date, time, timedelta, pd.Period, np.datetime64)
# 2021-03-14, 14.3.21, 2021-03, 14 Mar 2021 or March 14, 2021; then perhaps a time.
DATE_TEXT = re.compile(
    r"(\d{1,4}([-/.])\d\d?\2\d{1,4}|(19|20)\d\d[-/][01]\d"
    rf"|(\d\d?[- ]?)?({'|'.join(m[:3] for m in MONTHS)})[a-z]*"
    r"[- ]?(\d\d?,? )?\d{2,4})([T ]\d\d?:\d\d.*)?",
    re.IGNORECASE,
)
FIRST_COUNT = 20  # w0, w1, ... or V3, V4, ... count columns; X350, X351, ... do not
LEAST_FAMILY = 3  # fewer headers of one form make no pattern
SAME_UNITS = 0.75  # two ranges that share this much of their union are in one unit
LEAST_RANGE = 4  # fewer points beyond a hole are more likely strays than a curve
# Neighbouring points of a smooth curve correlate above the first; a column that
# correlates with its neighbour below the second is then no part of it.
SMOOTH, UNRELATED = 0.9, 0.25
# A spline's own ends come loose gradually, so a correlation below the first of these
# counts only beside one above the second.
WEAK, TIGHT = 0.5, 0.95
MOST_STRAYS = 5  # at each end of a curve, which is where forgotten scalars stand
FEWEST_ROWS, MOST_ROWS = 20, 500  # for a correlation to be telling, and to be cheap
# The spread of the rows' means, over that of the columns. Centred rows that were saved
# to three decimals stay below it, and measured curves are hundreds of times above.
CENTRED = 1e-3
FEWEST_CENTRED = 5  # rows, for that spread to be telling


def review_table(table: pd.DataFrame, y: np.ndarray, layout: Layout, grid: Any) -> None:
    """Warn of what is doubtful in a table to fit, given the user's ``grid``."""
    warn_of_response(table, y)
    warn_of_dates(table, layout)
    for curve in layout.curves:
        labels, named = table.columns[curve.columns].tolist(), has_names(table)
        given = grid.get(curve.name) if isinstance(grid, Mapping) else grid
        if given is not None:
            numbers = header_positions(labels) if named else None
            warn_of_contradiction(curve.name, labels, numbers, curve.grid)
        elif not named:
            warn_of_loose_ends(table, curve)
        elif np.isnan(as_position(labels[0])):
            said = warn_of_ignored_headers(curve.name, labels)
            if not said and header_numbers(labels) is None:
                warn_of_loose_ends(table, curve)
        warn_of_holes(curve.name, labels, curve.grid)


def review_new_grid(
    table: pd.DataFrame, layout: Layout, fitted: Layout, names: Sequence[str] | None
) -> None:
    """Warn of what is doubtful in a grid to predict on; ``names`` are the fit's."""
    for curve, old in zip(layout.curves, fitted.curves, strict=True):
        labels = table.columns[curve.columns].tolist()
        numbers = header_positions(labels) if has_names(table) else None
        if numbers is not None and names is not None:
            # The fit shows how its headers translate into positions.
            known = header_positions([names[j] for j in old.columns])
            if known is not None and _same_range(known, numbers):
                order = np.argsort(known)
                numbers = np.interp(numbers, known[order], old.grid[order])
        warn_of_contradiction(curve.name, labels, numbers, curve.grid)
        warn_of_new_holes(curve.name, curve.grid, old.grid)


def _same_range(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.allclose([first.min(), first.max()], [second.min(), second.max()]))


def header_numbers(labels: Sequence[object]) -> np.ndarray | None:
    """Return the number that varies among headers of one form, such as "X850 nm".

    Headers that spell times give those, unless the day and the month are in doubt.
    """
    if times := [grid for grid, _ in readings(labels)]:
        ordered = [grid for grid in times if len(set(np.sign(np.diff(grid)))) == 1]
        return (ordered or times)[0] if len(ordered or times) == 1 else None
    parts = [NUMBER.split(str(label)) for label in labels]
    if len({tuple(part[::2]) for part in parts}) != 1:
        return None
    rows = [[float(text.replace(",", ".")) for text in part[1::2]] for part in parts]
    numbers = np.array(rows)
    varying = numbers[:, (numbers != numbers[0]).any(axis=0)]
    return varying[:, 0] if varying.shape[1] == 1 else None


def header_positions(labels: Sequence[object]) -> np.ndarray | None:
    """Return the headers' numbers, unless they only count the columns in order."""
    numbers = header_numbers(labels)
    if numbers is None or (numbers[0] <= FIRST_COUNT and all(np.diff(numbers) == 1)):
        return None
    return numbers


def warn_of_ignored_headers(name: str, labels: Sequence[object]) -> bool:
    """Say what is lost by placing named columns evenly on [0, 1]; False if nothing."""
    if strays := _strays(labels):
        warn(
            f"Column(s) {listed(strays)} are taken as points of {name!r}, although its "
            "other columns are numbered in another way. List scalar covariates in "
            "scalars=, remove an ID or another response from X, name several curves "
            "in curves=, or confirm the curve by giving grid=."
        )
    elif (numbers := header_positions(labels)) is not None:
        rising = np.diff(numbers) > 0
        fault = "hold positions, which are read only from headers that are numbers"
        if len(turns := np.flatnonzero(rising != rising[0])):
            fault = f"are numbered out of order, as at {labels[turns[0] + 1]!r}"
        warn(
            f"The headers of {name!r} ({listed(labels, 3)}) {fault}. The columns are "
            "placed evenly on [0, 1] as they stand, and results are on that scale. "
            f"Give grid= a position for each ({listed(numbers, 3, '{:g}'.format)}), "
            "or rename them to plain numbers."
        )
    else:
        return False
    return True


def warn_of_contradiction(
    name: str, labels: Sequence[object], numbers: np.ndarray | None, grid: np.ndarray
) -> None:
    """Point out a grid that is not the headers' ``numbers`` in any unit."""
    if numbers is None or not _contradicts(numbers, grid):
        return
    worst = int(np.argmax(np.abs(_unit_range(numbers) - _unit_range(grid))))
    warn(
        f"grid contradicts the headers of {name!r}: it puts column {labels[worst]!r} "
        f"at {grid[worst]:g}. The grid is used. Give each column's position in the "
        "order of the columns or, if the headers are wrong, rename them."
    )


def _strays(labels: Sequence[object]) -> list[object]:
    """Return the headers that lack the form of the most common numbered ones."""
    if readings(labels):
        return []
    forms = [tuple(NUMBER.split(str(label))[::2]) for label in labels]
    numbered = Counter(form for form in forms if len(form) > 1)
    if numbered.total() <= len(labels) / 2:
        return []
    usual, count = numbered.most_common(1)[0]
    kept = {usual} if count >= LEAST_FAMILY else set(numbered)
    return [x for x, form in zip(labels, forms, strict=True) if form not in kept]


def _contradicts(numbers: np.ndarray, grid: np.ndarray) -> bool:
    # A header such as 1.100 may have a mark for thousands.
    if (np.isclose(numbers, grid) | np.isclose(1000 * numbers, grid)).all():
        return False
    if len(np.unique(numbers)) < len(numbers):
        return False
    steps = np.diff(grid[np.argsort(numbers)])
    if (steps > 0).any() and (steps < 0).any():
        return True
    ends = np.array([[x.min(), x.max()] for x in (numbers, grid)])
    if ends[:, 1].min() - ends[:, 0].max() > SAME_UNITS * np.ptp(ends):
        # Headers are often rounded, but not by more than a step.
        return bool(np.abs(numbers - grid).max() > np.abs(steps).max())
    return bool(np.allclose(steps, steps[0]) and find_holes(numbers))


def _unit_range(values: np.ndarray) -> np.ndarray:
    return (values - values.min()) / np.ptp(values)


def warn_of_holes(name: str, labels: Sequence[object], grid: np.ndarray) -> None:
    """Say where a fit will report an effect that nothing was measured for."""
    if not (holes := find_holes(grid)):
        return
    order = np.argsort(grid)
    ranges = np.split(order, np.searchsorted(grid[order], [b for _, b in holes]))
    if lone := [labels[j] for r in ranges if len(r) < LEAST_RANGE for j in r]:
        remedy = (
            f"Column(s) {listed(lone)} lie far from the rest: remove them from X, or "
            "list them in scalars=."
        )
    else:
        spans = [f"{labels[r[0]]!r} to {labels[r[-1]]!r}" for r in ranges]
        remedy = (
            f"Make each measured range a curve of its own ({listed(spans, show=str)}): "
            "curves={'low': [its columns], 'high': [its columns]}, and the same keys "
            "in grid= if you give one."
        )
    warn(
        f"The grid of {name!r} has a hole: nothing was measured {_where(holes)}. The "
        "curve is taken to be straight there, so an effect shown there belongs to the "
        f"points at its edges. {remedy}"
    )


def warn_of_new_holes(name: str, grid: np.ndarray, fitted: np.ndarray) -> None:
    """Point out holes in a grid to predict on, where the fit had measurements."""
    holes = [
        (a, b)
        for a, b in find_holes(grid)
        if np.sum((a < fitted) & (fitted < b)) >= HOLE_RATIO
    ]
    if holes:
        warn(
            f"The grid of {name!r} has a hole {_where(holes)}, where the model was "
            "fitted on measurements. The curve is taken to be straight there. Supply "
            "that range, or fit again without it."
        )


def _where(holes: list[tuple[float, float]]) -> str:
    return listed([f"between {a:g} and {b:g}" for a, b in holes], show=str)


def warn_of_response(table: pd.DataFrame, y: np.ndarray) -> None:
    """Point out a column of X that is y itself, to single precision."""
    if not np.ptp(y):
        return
    row = int(np.argmax(np.abs(y)))
    cells = pd.to_numeric(table.iloc[row].astype(object), errors="coerce")
    for j in np.flatnonzero(_same(cells, y[row])).tolist():
        if _same(pd.to_numeric(table.iloc[:, j], errors="coerce"), y).all():
            warn(
                f"Column {listed(table.columns[[j]])} of X equals y, so the model "
                "predicts the response from itself. Remove that column from X."
            )


def warn_of_dates(table: pd.DataFrame, layout: Layout) -> None:
    """Point out a scalar of dates or times that is taken as a category unasked."""
    for scalar in layout.scalars:
        levels, dtype = scalar.levels or (), table.dtypes.iloc[scalar.column]
        dated = [
            isinstance(x, TIME_TYPES) or DATE_TEXT.fullmatch(str(x)) for x in levels
        ]
        if dated and all(dated) and not isinstance(dtype, pd.CategoricalDtype):
            warn(
                f"The scalar {scalar.name!r} holds dates or times, and is taken as a "
                f"category of {len(levels)} levels, so no other can be predicted. For "
                "a trend, convert it to a number, such as the days since the first. "
                'To confirm the category, convert it with .astype("category").'
            )


def warn_of_loose_ends(table: pd.DataFrame, curve: Curve) -> None:
    """Point out columns at the ends of a smooth curve that do not follow it."""
    reach = min(MOST_STRAYS, len(curve.columns) // 4)
    if len(table) < FEWEST_ROWS or not reach:
        return
    block = _some_rows(table).iloc[:, curve.columns]
    samples = block.mask(block.isna(), np.nan).to_numpy(dtype=float, na_value=np.nan)
    with np.errstate(all="ignore"):  # NaN, from a gap or a constant, flags nothing
        scores = (samples - samples.mean(axis=0)) / samples.std(axis=0)
    links = np.mean(scores[:, 1:] * scores[:, :-1], axis=0)
    if not (links[reach:-reach] > SMOOTH).all():
        return
    varies = np.ptp(samples, axis=0) > 0
    beside = np.maximum(np.r_[0, links[:-1]], np.r_[links[1:], 0])
    loose = (links < UNRELATED) | (links < WEAK) & (beside > TIGHT)
    breaks = np.flatnonzero(loose & varies[1:] & varies[:-1]) + 1
    first = breaks[breaks <= reach].max(initial=0)
    last = breaks[breaks > reach].min(initial=len(curve.columns))
    if strays := [*block.columns[:first], *block.columns[last:]]:
        warn(
            f"Column(s) {listed(strays)} are taken as points of {curve.name!r}, but do "
            "not vary with their neighbours as its other points do. List scalar "
            "covariates in scalars=, remove an ID or another response from X, or "
            "confirm the curve by giving grid=."
        )


def _same(values: pd.Series, y: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "c":
        return np.zeros(len(values), dtype=bool)
    return np.isclose(values.to_numpy(float, na_value=np.nan), y, rtol=2e-7, atol=0)


def warn_of_centred_rows(name: str, table: pd.DataFrame) -> None:
    """Say what cannot be learnt if every row of the curve has the same sum."""
    samples = as_numbers(_some_rows(table))
    samples = samples[~np.isnan(samples).any(axis=1)]
    if len(samples) < FEWEST_CENTRED:
        return
    if samples.mean(axis=1).std() < CENTRED * samples.std(axis=0).mean():
        warn(
            f"Every row of {name!r} has the same mean, as after centring, SNV or "
            "scaling to a fixed sum. Adding a constant to an effect then changes no "
            "prediction, so the data fix its shape but not its level. SHLoSAuto takes "
            "a level near zero, and its zeros and windows assume that one."
        )


def _some_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:: -(-len(table) // MOST_ROWS)]
