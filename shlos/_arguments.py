"""Checks of what users pass in, each with a message that says what would work."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import column_or_1d

from ._curves import listed

Rule = tuple[Callable[[Any], bool], str]


def _real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _choice(*options: str) -> Rule:
    return (
        lambda value: isinstance(value, str) and value in options,
        "one of " + listed(options),
    )


def whole(least: int) -> Rule:
    """Return the rule for a whole number of at least ``least``."""
    return (
        lambda v: _real(v) and isinstance(v, Integral) and int(v) >= least,
        f"a whole number of at least {least}",
    )


def optional(rule: Rule) -> Rule:
    """Let a rule accept None too."""
    return lambda value: value is None or rule[0](value), f"None or {rule[1]}"


SHARE: Rule = (lambda v: _real(v) and 0 < v < 1, "strictly between 0 and 1")
AMOUNT: Rule = (lambda v: _real(v) and 0 <= v < np.inf, "a finite number, 0 or more")
POSITIVE: Rule = (lambda v: _real(v) and v > 0, "a positive number (np.inf is allowed)")
FLAG: Rule = (lambda v: isinstance(v, bool | np.bool_), "True or False")
JOBS: Rule = (
    lambda v: v is None or (_real(v) and isinstance(v, Integral) and v != 0),
    "None, a number of processes, or -1 for one on each core",
)

RULES: dict[str, Rule] = {
    "quantile": SHARE,
    "loss": _choice("quantile", "squared"),
    "penalty": _choice("hierarchical", "separate", "none"),
    "group_sparsity": optional(AMOUNT),
    "concavity": POSITIVE,
    "n_intervals": optional(whole(1)),
    # At high degrees the blocks W_l are singular to working precision.
    "degree": (lambda v: whole(2)[0](v) and v <= 7, "a whole number from 2 to 7"),
    "standardize": FLAG,
    "fit_intercept": FLAG,
    "solver": _choice("newton", "mm"),
    "tol": SHARE,
    "max_iter": optional(whole(1)),
    "max_memory": POSITIVE,
    "rule": _choice("min", "1se"),
    "refit_support": FLAG,
    "progress": optional(FLAG),
}


def check(name: str, value: Any, rule: Rule) -> None:
    """Refuse a value that breaks the rule."""
    if not rule[0](value):
        raise ValueError(f"{name} must be {rule[1]}; got {value!r}.")


def tuning_values(name: str, values: Any) -> np.ndarray | None:
    """Return a list of tuning values in rising order; None stays None."""
    if values is None:
        return None
    if isinstance(values, np.ndarray):
        values = values.tolist()
    several = np.iterable(values) and not isinstance(values, str)
    items = list(values) if several else [values]
    if not items:
        raise ValueError(f"{name} is empty. Give at least one value, or None.")
    for item in items:
        check(f"Each value of {name}", item, AMOUNT)
    return np.unique(np.array(items, dtype=float))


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
    if _real(sample_weight):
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
