"""Sampled curves: their grids, their gaps and holes, and their integrals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shlos._checks import as_points, listed, refuse_repeats, warn
from shlos._data.times import say_position, say_range
from shlos._numerics import row_blocks
from shlos.basis import SplineBasis

# A hole is a step this many times the long steps around it. A design that thins out
# gradually, or points drawn at random, seldom have one.
HOLE_RATIO, NEIGHBOURS, LONG_STEP = 4.0, 10, 0.9
LEAST_HOLE = 0.02  # of the range: less is about one interval of the finest basis
# A new grid with under this share of its points in a model's range may be in another
# unit, and one with fewer points than this there almost surely is.
USUAL_SHARE, FEWEST_WITHIN = 2 / 3, 4


@dataclass(frozen=True)
class Curve:
    """One functional covariate of a table or a file."""

    name: str
    columns: np.ndarray  # their positions in a table, or their headers in a file
    grid: np.ndarray  # t for each of those columns
    unit: str | None = None  # of t, where the headers give one

    @property
    def domain(self) -> tuple[float, float]:
        return float(self.grid.min()), float(self.grid.max())


def find_grid(
    name: str, labels: Sequence[object], grid: ArrayLike | None, named: bool
) -> np.ndarray:
    """Return t for the columns ``labels``: as given, from their names, or even."""
    if len(labels) < 2:
        raise ValueError(
            f"A curve needs at least 2 columns, but {name!r} has {len(labels)} "
            "feature(s) once the scalars are set aside."
        )
    numbers = np.array([as_position(label) for label in labels])
    words = [label for label, t in zip(labels, numbers, strict=True) if np.isnan(t)]
    hint = (
        f" If {words[0]!r} is a scalar covariate, list it in scalars=; if it is an "
        "ID or another response, remove it from X."
        if words and len(words) < len(labels)
        else " List scalar covariates in scalars=."
    )
    if grid is not None:
        points = as_points("grid", grid)
        if points.size != len(labels):
            raise ValueError(
                f"grid has {points.size} points but X has {len(labels)} curve columns "
                f"for {name!r}.{hint}"
            )
    elif not named or len(words) == len(labels):
        return np.linspace(0.0, 1.0, len(labels))
    elif words:
        raise ValueError(
            f"The columns of {name!r} are named by their positions, except "
            f"{listed(words)}.{hint}"
        )
    else:
        points = numbers
    if not np.isfinite(points).all():
        raise ValueError(f"grid must be finite; got {points[~np.isfinite(points)][0]}.")
    refuse_repeats(f"The grid of {name!r}", points)
    return points


def integrate(table: pd.DataFrame, curve: Curve, basis: SplineBasis) -> np.ndarray:
    """Return the integrals of X_i B_j, shape (n, size)."""
    if curve.domain != basis.domain:
        curve = _within(curve, *basis.domain)
    weights = _integration_weights(
        basis.n_intervals, basis.degree, basis.domain, curve.grid.tobytes()
    )
    integrals = np.empty((len(table), basis.size))
    observed = np.full(len(table), len(curve.grid))
    empty = np.ones(len(curve.grid), dtype=bool)
    for rows in row_blocks(len(table), len(curve.grid)):
        samples = as_numbers(table.iloc[rows].iloc[:, curve.columns])
        gaps = np.isnan(samples)
        empty &= gaps.all(axis=0)
        if gaps.any():
            observed[rows] -= gaps.sum(axis=1)
            samples = bridge(samples, curve.grid)
        integrals[rows] = samples @ weights
    _report_gaps(table.index, observed, empty, curve)
    return integrals


def _within(curve: Curve, start: float, end: float) -> Curve:
    """Keep the points in a model's range, and the nearest one beyond each end."""
    t, span = np.sort(curve.grid), say_range(start, end, curve.unit)
    count = np.count_nonzero((start <= t) & (t <= end))
    short = max((t[0] - start) / (t[1] - t[0]), (end - t[-1]) / (t[-1] - t[-2]))
    found = f"{curve.name!r} runs from {say_range(*curve.domain, curve.unit)}"
    if short > 0.99 or count < min(FEWEST_WITHIN, len(t) - 2):
        raise ValueError(
            f"grid must cover the whole range {span}, to within a step, but {found} "
            f"and has {count} point(s) there. If it is in another unit, convert it; "
            "otherwise fit again on the range that both cover."
        )
    if count < USUAL_SHARE * len(t) - 2:
        warn(f"{found}; only {span} is used. If it is in another unit, convert it.")
    if short > 0.01:
        warn(f"{found}, and is taken to be level from there to the ends of {span}.")
    low, high = t[t <= start].max(initial=t[0]), t[t >= end].min(initial=t[-1])
    used = (low <= curve.grid) & (curve.grid <= high)
    return replace(curve, columns=curve.columns[used], grid=curve.grid[used])


def as_numbers(block: pd.DataFrame) -> np.ndarray:
    """Return columns as floats, NaN where missing; refuse text and infinities."""
    kinds = {dtype.kind for dtype in set(block.dtypes)}
    if kinds - set("biuf"):
        for label, column in block.items():
            if column.dtype.kind in "cmM":
                raise ValueError(
                    f"Column {label!r} holds {column.dtype} values. Convert it to "
                    "real numbers."
                )
            text = pd.to_numeric(column, errors="coerce").isna() & column.notna()
            if text.any():
                raise ValueError(
                    f"Column {label!r} holds {column[text].iloc[0]!r} in row "
                    f"{listed(column.index[text][:1])}, which is not a number. If it "
                    "is a categorical covariate, list it in scalars=."
                )
        block = block.mask(block.isna(), np.nan)  # pd.NA among objects has no float
    values = block.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(values).any():
        row, place = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"X holds infinity in row {listed(block.index[[row]])}, column "
            f"{listed(block.columns[[place]])}. Correct it, or mark a gap in a curve "
            "with NaN."
        )
    return values


@lru_cache(maxsize=4)
def _integration_weights(
    n_intervals: int, degree: int, domain: tuple[float, float], grid: bytes
) -> np.ndarray:
    """Keep the last few matrices, as making one is most of the cost of predict."""
    basis, t = SplineBasis(n_intervals, degree, domain), np.frombuffer(grid)
    inner = (domain[0] < t) & (t < domain[1])
    exact = basis.integration_weights(np.r_[domain, t[inner]])
    # The curve's value at each end of the domain is interpolated between two points.
    ends = np.interp(domain, np.sort(t), np.arange(len(t)))
    weights = np.maximum(1 - abs(t.argsort().argsort()[:, None] - ends), 0) @ exact[:2]
    weights[inner] += exact[2:]
    return weights


def as_position(label: object) -> float:
    """Return the number that a header is, or NaN."""
    try:
        return float(str(label))
    except ValueError:
        return np.nan


def bridge(samples: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Fill each row's gaps by straight lines between its points, level at the ends."""
    order = np.argsort(grid)
    bridged = samples.copy()
    for row in np.flatnonzero(np.isnan(samples).any(axis=1)):
        known = order[~np.isnan(samples[row, order])]
        if known.size:
            bridged[row] = np.interp(grid, grid[known], samples[row, known])
    return bridged


def _report_gaps(
    index: pd.Index, observed: np.ndarray, empty: np.ndarray, curve: Curve
) -> None:
    length = len(curve.grid)
    short = observed < max(length / 2, 2)
    if short.any():
        raise ValueError(
            f"Too little of {curve.name!r} is left in row(s) {listed(index[short])}: "
            f"NaN is bridged only if half of the {length} points, and at least 2, are "
            "there. Drop those rows, or keep only the range that they cover."
        )
    if (observed < length).any():
        hole = ""
        if empty.any() and len(index) > 1:
            where = listed(curve.grid[empty], 3, lambda t: say_position(t, curve.unit))
            hole = (
                f" No row has a value at {where}"
                ", so no effect there rests on a measurement. Remove those columns, "
                "and fit the ranges on either side as separate curves=."
            )
        warn(
            f"Bridged {(length - observed).sum()} missing point(s) of {curve.name!r} "
            f"in row(s) {listed(index[observed < length])}, by straight lines between "
            f"each curve's own points and level at its ends.{hole}"
        )


def find_holes(grid: np.ndarray) -> list[tuple[float, float]]:
    """Return the points either side of each stretch with no measurement."""
    points = np.sort(grid)
    steps, holes = np.diff(points), []
    wide = (steps > LEAST_HOLE * steps.sum()) & (steps > HOLE_RATIO * steps.min())
    for j in np.flatnonzero(wide):
        before, after = steps[:j][-NEIGHBOURS:], steps[j + 1 :][:NEIGHBOURS]
        middle, long = np.quantile([*before, *after], [0.5, LONG_STEP], method="lower")
        usual = long + (long - middle)  # the more uneven the grid, the more is usual
        adjacent = np.r_[before[-1:], after[:1]].min()
        if steps[j] > HOLE_RATIO * max(usual, adjacent) * (1 + 1e-9):
            holes.append((float(points[j]), float(points[j + 1])))
    return holes
