"""Write the results of the long runs as tables of text."""

from typing import Any

import numpy as np
import pandas as pd

from shlos.simulation._sample import METHODS, TERMS

ROMAN = {1: "I", 2: "II", 3: "III"}
IN_WORDS = {
    "Alt.1": "least squares, smooth only",
    "Alt.2": "least squares, separate",
    "Alt.3": "least squares, hierarchical",
    "Alt.4": "check loss, smooth only",
    "Alt.5": "check loss, separate",
    "Proposed": "the paper's method",
    "Default": "SHLoSCV's default",
    "Auto": "SHLoSAuto",
}
_NAMES = {"ISE0_x100": "ISE₀", "ISE1_x100": "ISE₁", "fTPR": "fTPR", "fTNR": "fTNR"}
CRITERIA = {
    (criterion, term): f"{name} β{digit}"
    for criterion, name in _NAMES.items()
    for term, digit in zip(TERMS, "₀₁₂", strict=True)
} | {("RMSE_gamma", "gamma"): "RMSE γ"}


def with_spread(means: Any, spreads: Any, decimals: int = 3) -> Any:
    """Write two Series or DataFrames of one shape as 'mean (spread)'."""
    write = f"{{:.{decimals}f}}".format
    return means.map(write) + " (" + spreads.map(write) + ")"


def mean_and_sd(numbers: pd.DataFrame) -> pd.DataFrame:
    """Join each criterion's columns ``mean`` and ``sd``."""
    means, sds = (numbers.xs(part, axis=1, level=1) for part in ["mean", "sd"])
    return with_spread(means, sds)


def mean_and_error(
    rows: pd.DataFrame, by: list[str], columns: list[str], decimals: int = 0
) -> pd.DataFrame:
    """Give 100 times each cell's means, with Monte Carlo standard errors."""
    cells = rows.groupby(by)[columns]
    return with_spread(100 * cells.mean(), 100 * cells.sem(), decimals)


def percent(table: pd.DataFrame) -> pd.DataFrame:
    """Give each case's means in percent, with Monte Carlo standard errors."""
    by_case = (100 * table).groupby(lambda case: f"Case {case}")
    return with_spread(by_case.mean(), by_case.sem(), 1).T.rename_axis(None, axis=1)


def paper_layout(rows: pd.DataFrame, index: list[str]) -> Any:
    """Lay out a simulation's means and standard deviations as the paper does."""
    from IPython.display import HTML

    labels = [CRITERIA.get(key) for key in zip(rows.criterion, rows.term, strict=True)]
    rows = rows.assign(
        criterion=pd.Categorical(labels, list(CRITERIA.values())),
        text=with_spread(rows["mean"], rows["sd"]),
    ).dropna(subset="criterion")
    wide = rows.pivot(index=index, columns="method", values="text").sort_index()
    wide = wide.filter(METHODS[::-1]).fillna("").rename_axis(columns=None)
    return HTML(" ".join(wide.to_html(border=0).split()))  # every row, and compactly


def verdicts(ratios: dict) -> pd.DataFrame:
    """Say of each ratio of a ``contest`` whether it is two standard errors from 1."""
    table: dict[str, dict[str, str]] = {}
    for (label, scenario), (ratio, error) in ratios.items():
        word = "lower" if ratio < 1 else "higher"
        word = word if abs(np.log(ratio)) > 2 * error else "unclear"
        column = table.setdefault(f"Scenario {ROMAN[scenario]}", {})
        column[label] = f"{word} ({ratio:.2f})"
    return pd.DataFrame(table)
