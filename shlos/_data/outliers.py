"""A small model of the training rows, to tell when another row is an outlier.

A curve's integrals get a trimmed principal component analysis (PCA), and two distances:
within the leading components, which is the root of Hotelling's T², and from them, which
is the root of the Q statistic (Jackson and Mudholkar, 1979). Their limits come from the
training rows' own distances. A scalar is measured against its range.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shlos._data.fit import Covariates
from shlos._data.rows import Rows
from shlos._data.table import Layout

MOST_ROWS = 500  # that describe a curve, so that the cost does not grow with the data
# The most components in each round. They grow, so that outliers are set aside before
# they can claim a component. More would describe the noise of the rows at hand.
COMPONENTS, ROWS_PER_COMPONENT = (1, 2, 5), 8
# So many rows, at each extreme, may be outliers without bending the model.
SUSPECT_SHARE, FEWEST_SUSPECTS = 0.05, 3
FARTHER = 2.0  # an outlier, if it is this many times as far as all but those
ROUNDING = 1e-4  # of the curves' spread: a smaller distance may be rounded digits
SAME = 1e-12  # of the largest integral: curves that differ by less are copies
BEYOND = 1 / 3  # of a scalar's range: a value farther outside it is an outlier
APART = 1.0  # of that range: the gap that keeps a training value out of it


@dataclass(frozen=True)
class PCAModel:
    """The principal components of one curve's integrals."""

    mean: np.ndarray  # (size,)
    components: np.ndarray  # (k, size) orthonormal
    spreads: np.ndarray  # (k,) the standard deviation along each
    limits: np.ndarray  # (2,) for the roots of T² and Q

    @classmethod
    def of(cls, x: np.ndarray) -> "PCAModel":
        # Equal curves count once, or a rain gauge's dry days would make all rain odd.
        every, x = x, x[np.sort(_first_copies(x))]
        distances = np.linalg.norm(x - np.median(x, axis=0), axis=1)[None]
        for most in COMPONENTS:
            core = x[(distances <= _usual_reach(distances)[:, None]).all(axis=0)]
            pca = cls._around(core, most)
            distances = pca.distances(x)
        least = np.array([1.0, ROUNDING * np.linalg.norm(core.std(axis=0))])
        reaches = map(_usual_reach, [distances, pca.distances(every)])  # dry days too
        return replace(pca, limits=FARTHER * np.max([*reaches, least], axis=0))

    @classmethod
    def _around(cls, x: np.ndarray, most: int) -> "PCAModel":
        mean = x.mean(axis=0)
        centred = x - mean
        variances, directions = np.linalg.eigh(centred.T @ centred / len(x))
        variances, directions = variances[::-1], directions.T[::-1]
        real = np.count_nonzero(variances > ROUNDING**2 * variances[0])
        k = min(most, len(x) // ROWS_PER_COMPONENT, len(mean) // 2, real)
        return cls(mean, directions[:k].copy(), np.sqrt(variances[:k]), np.zeros(2))

    def distances(self, x: np.ndarray) -> np.ndarray:
        """Return the roots of each row's T² and Q: (2, n)."""
        centred = x - self.mean
        scores = centred @ self.components.T
        parts = scores / self.spreads, centred - scores @ self.components
        return np.array([np.linalg.norm(part, axis=1) for part in parts])

    def excludes(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            within = self.distances(x) <= self.limits[:, None]
        return ~np.asarray(within.all(axis=0))


@dataclass(frozen=True)
class OutlierModel:
    """The range of each scalar (None for a category), and the PCA of each curve."""

    ranges: list[tuple[float, float] | None]
    curves: list[PCAModel]

    @classmethod
    def of(cls, layout: Layout, data: Covariates, rows: Rows) -> "OutlierModel":
        """Describe the rows of positive weight."""
        used, keys = np.flatnonzero(rows.weights), rows.keys
        ranges = [
            None if values is None else _usual_range(values[used])
            for values in _numeric_scalars(layout, data)
        ]
        # The lowest hashes are a random sample that the order of rows cannot change.
        if len(used) > MOST_ROWS:
            used = used[np.argpartition(keys[used], MOST_ROWS)[:MOST_ROWS]]
        used = used[np.argsort(keys[used])]
        return cls(ranges, [PCAModel.of(x[used]) for x in data.integrals])

    def reasons(self, layout: Layout, data: Covariates) -> list[str]:
        """Say for each row why it is an outlier; "" if it is none."""
        found: list[list[str]] = [[] for _ in data.scalars]
        columns = _numeric_scalars(layout, data)
        for scalar, ends, z in zip(layout.scalars, self.ranges, columns, strict=True):
            if ends is None or z is None:
                continue
            low, high = ends
            reach = BEYOND * (high - low)
            for row in np.flatnonzero((z < low - reach) | (z > high + reach)):
                value, start, end = (_short(v, low, high) for v in (z[row], *ends))
                found[row].append(
                    f"{scalar.name} is {value}, far outside the {start} to {end} seen"
                )
        for curve, pca, x in zip(
            layout.curves, self.curves, data.integrals, strict=True
        ):
            name = "" if curve.name == "curve" else f" {curve.name!r}"
            for row in np.flatnonzero(pca.excludes(x)):
                found[row].append(f"the curve{name} is unlike those seen")
        return ["; ".join(reasons) for reasons in found]


def _numeric_scalars(layout: Layout, data: Covariates) -> Iterator[np.ndarray | None]:
    place = 0
    for scalar in layout.scalars:
        yield data.scalars[:, place] if scalar.levels is None else None
        place += len(scalar.terms)


def _first_copies(x: np.ndarray) -> np.ndarray:
    mixed = np.sum(x * np.cos(np.arange(x.shape[1])), axis=1)
    order = np.argsort(mixed)
    # The integrals of two copies may be rounded differently, and not alike everywhere.
    apart = np.diff(mixed[order], prepend=-np.inf) > SAME * np.abs(x).max()
    return np.minimum.reduceat(order, np.flatnonzero(apart))


def _n_suspects(n: int) -> int:
    return min(max(math.ceil(SUSPECT_SHARE * n), FEWEST_SUSPECTS), n // 8)


def _usual_reach(distances: np.ndarray) -> np.ndarray:
    """Return the largest distance of each kind, once the suspects are set aside."""
    return np.sort(distances)[:, -1 - _n_suspects(distances.shape[1])]


def _usual_range(values: np.ndarray) -> tuple[float, float]:
    """Return the range, less any few extremes that a wide gap sets apart."""
    values, count = np.sort(values), _n_suspects(len(values))
    low, high = values[count], values[-1 - count]
    if low == high:  # a rare 1 among 0s is no outlier
        others = values[values != low]
        nearest = others[np.argmin(np.abs(others - low))] if len(others) else low
        low, high = min(low, nearest), max(high, nearest)
    while True:
        reach = APART * (high - low)
        first = values[np.searchsorted(values, low - reach)]
        last = values[np.searchsorted(values, high + reach, "right") - 1]
        if (first, last) == (low, high):
            return float(low), float(high)
        low, high = first, last


def _short(value: float, low: float, high: float) -> str:
    """Round to the two leading digits of the range's width."""
    decimals = 1 - math.floor(math.log10(high - low)) if high > low else 6
    return f"{round(float(value), max(decimals, 0)) + 0.0:.12g}"
