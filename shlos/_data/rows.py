"""What comes with each row of X: its response, its weight and its cluster.

A cluster is a set of rows that are not independent: exact copies, or one group.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.utils import _safe_indexing, column_or_1d

from shlos._checks import is_number, listed, warn
from shlos._data.table import as_table
from shlos._numerics import row_blocks

# X is compared to single precision, since a filter or a projection can round two
# copies of a row differently.
NOISY_BITS = 29


def warn_of_order(X: Any, **companions: Any) -> None:
    """Point out a Series that has the index labels of X, in another order.

    It is not realigned: an index that pandas made up can look just the same.
    """
    if not isinstance(X, pd.DataFrame):
        return
    for name, values in companions.items():
        if not isinstance(values, pd.Series | pd.DataFrame):
            continue
        if len(values) != len(X) or values.index.equals(X.index):
            continue
        labels = [x.index.to_flat_index().to_numpy(object) for x in (X, values)]
        own, other = np.split(pd.factorize(np.concatenate(labels))[0], 2)
        if (own != other).any() and np.array_equal(np.sort(own), np.sort(other)):
            table = "X" + name[-4:] if name.endswith(("_val", "_cal")) else "X"
            warn(
                f"{name} has the index labels of {table} in another order, but rows "
                f"are paired by position. Pass {name}.loc[{table}.index] to pair them "
                f"by label, or {name}.to_numpy() if the positions are right."
            )


def row_values(name: str, values: Any, table: pd.DataFrame) -> np.ndarray:
    """Return one finite number for each row of the table."""
    if values is None:
        raise ValueError(f"fit requires {name} to be passed, but the target y is None.")
    if getattr(getattr(values, "dtype", None), "kind", None) in ("m", "M"):
        raise ValueError(
            f"{name} holds {values.dtype} values. Convert it to real numbers."
        )
    if isinstance(values, pd.Series) and values.hasnans:
        values = values.to_numpy(dtype=object, na_value=np.nan)
    try:
        numbers = column_or_1d(values, dtype=np.float64, warn=True)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold one number per row: {error}") from None
    if len(numbers) != len(table):
        raise ValueError(
            f"{name} has {len(numbers)} values but X has {len(table)} rows."
        )
    for wrong, what in [(np.isnan, "missing (NaN)"), (np.isinf, "infinity")]:
        if wrong(numbers).any():
            raise ValueError(
                f"{name} is {what} in row(s) {listed(table.index[wrong(numbers)])}. "
                "Correct or drop those rows."
            )
    return numbers


def row_weights(sample_weight: Any, table: pd.DataFrame) -> np.ndarray:
    """Return the sample weights, scaled to sum to 1."""
    if sample_weight is None:
        sample_weight = 1.0
    if is_number(sample_weight):
        sample_weight = np.full(len(table), sample_weight)
    weights = row_values("sample_weight", sample_weight, table)
    if (weights < 0).any():
        raise ValueError(
            f"sample_weight is negative in row(s) {listed(table.index[weights < 0])}."
        )
    if not weights.any():
        raise ValueError("sample_weight is zero in every row; one must be positive.")
    return weights / weights.sum()


def group_codes(groups: Any, n_rows: int) -> np.ndarray | None:
    """Number the groups of repeated measurements from 0; None stays None."""
    if groups is None:
        return None
    labels = np.asarray(groups, dtype=object)  # else NaN among text becomes "nan"
    if labels.shape != (n_rows,):
        raise ValueError(
            f"groups has shape {labels.shape} but X has {n_rows} rows. Give one label "
            "for each row."
        )
    codes = pd.factorize(labels)[0]
    if (codes < 0).any():
        missing = np.flatnonzero(codes < 0).tolist()
        raise ValueError(f"groups is missing at position(s) {listed(missing)}.")
    return codes


@dataclass(frozen=True)
class Rows:
    """A table with what comes with each row, so that all can be split alike."""

    X: Any
    y: np.ndarray
    weights: np.ndarray
    codes: np.ndarray | None  # of the groups
    keys: np.ndarray  # from row_keys

    @classmethod
    def of(cls, X: Any, y: Any, weights: Any, groups: Any, name: str = "y") -> "Rows":
        """Check what the user gave; ``name`` is that of the response."""
        table = as_table(X)
        y, weights = row_values(name, y, table), row_weights(weights, table)
        return cls(X, y, weights, group_codes(groups, len(table)), row_keys(table, y))

    @property
    def clusters(self) -> np.ndarray:
        return find_clusters(self.keys, self.codes)

    @property
    def n_clusters(self) -> int:
        return len(np.unique(self.clusters))

    @property
    def used(self) -> np.ndarray:
        """Which rows have a positive weight."""
        return self.weights > 0

    def take(self, mask: np.ndarray) -> "Rows":
        X = _safe_indexing(self.X, np.flatnonzero(mask))
        codes = None if self.codes is None else self.codes[mask]
        return Rows(X, self.y[mask], self.weights[mask], codes, self.keys[mask])


def row_keys(table: pd.DataFrame, y: np.ndarray) -> np.ndarray:
    """Return a hash of each row with its response, comparable between tables."""
    if np.dtype(object) in set(table.dtypes):
        table = table.infer_objects()
    numeric = np.array([dtype.kind in "biuf" for dtype in table.dtypes])
    numbers = table if numeric.all() else table.iloc[:, numeric]
    # Odd multipliers lose no bits, and make the place of a value count.
    mixer = pd.util.hash_array(np.arange(1, table.shape[1] + 1)) | np.uint64(1)
    keys = _hashed(y)
    for rows in row_blocks(*table.shape):
        block = numbers.iloc[rows].to_numpy(dtype=float, na_value=np.nan)
        keys[rows] += _hashed(block, NOISY_BITS) @ mixer[numeric]
    for j in np.flatnonzero(~numeric).tolist():
        text = np.array([str(value) for value in table.iloc[:, j]], dtype=object)
        keys += pd.util.hash_array(text) * mixer[j]
    return keys


def find_clusters(keys: np.ndarray, codes: np.ndarray | None) -> np.ndarray:
    """Give one number to rows that share a key or a group, in order of appearance."""
    copies = pd.factorize(keys)[0]
    if codes is None:
        return copies
    n = len(copies)
    size = n + codes.max(initial=0) + 1  # a node for each key, then for each group
    links = coo_array((np.ones(n), (copies, n + codes)), shape=(size, size))
    return pd.factorize(connected_components(links, directed=False)[1][copies])[0]


def without_ties(keys: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Give a row a key of its own if it recurs in over two groups, as dry days do."""
    tied = pd.Series(codes).groupby(keys).transform("nunique").to_numpy() > 2
    return np.where(tied, -1 - np.arange(len(keys)), pd.factorize(keys)[0])


def _hashed(values: np.ndarray, dropped: int = 0) -> np.ndarray:
    """Hash each number, less its last bits. Both zeros are one value, as are NaNs."""
    plain = np.where(np.isnan(values), np.nan, values + 0.0)
    bits = (plain.view(np.uint64) + np.uint64(2**dropped // 2)) >> np.uint64(dropped)
    return pd.util.hash_array(bits.ravel()).reshape(plain.shape)
