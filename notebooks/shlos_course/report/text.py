"""How the report on a user's data words its notes, numbers and tables."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from textwrap import fill
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from shlos._data.times import TIMES, say_range
from shlos._estimators.auto import SHLoSAuto
from shlos._uncertainty.bands import Bands
from shlos_course.report.held_out import NO_CURVE, OURS, PLS, HeldOut

Words = TypeVar("Words", str, pd.DataFrame)

NOTE_WIDTH = 76  # characters that fit on a page of the book
WORST, MOST_LISTED = 3, 20  # samples to list for their errors, and for being unusual
AS_TEXT = "tex2jax_ignore mathjax_ignore"  # classes that keep $ from being maths


class Notes:
    """Takes all later warnings: each once, unless it is of a fit that did not converge.

    They are kept for the verdict, and printed once that has taken them.
    """

    def __init__(self) -> None:
        self.kept: list[str] = []
        self.taken = False
        warnings.showwarning = self._note
        warnings.simplefilter("always", UserWarning)

    def take(self) -> list[str]:
        """Return the warnings so far."""
        self.taken = True
        return [
            note if count == 1 else f"{note} ({count} fits)"
            for note, count in Counter(self.kept).items()
        ]

    def _note(self, message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        if str(message) not in self.kept or issubclass(category, ConvergenceWarning):
            self.kept.append(str(message))
            if self.taken:
                print(fill(plainly(f"Note: {message}"), NOTE_WIDTH))


def show_tables_as_text() -> None:
    """Have names from the file shown in full, and never read as mathematics."""
    pd.set_option("display.max_colwidth", None, "display.max_rows", None)
    pd.set_option("display.html.use_mathjax", False)


def plainly(words: Words) -> Words:
    """Call a curve with no name of its own "the curve", in a sentence or an account."""
    if isinstance(words, str):
        return re.sub(r"(?:\b(?:the )?curve )?'curve'", "the curve", words)
    return words.assign(item=words["item"].map(plainly))


def two_digits(value: float) -> str:
    """Show two significant digits, or all those before the point."""
    return f"{value:.0f}" if 9.95 <= abs(value) < 1e6 else f"{value:#.2g}"


def four_digits(value: float) -> str:
    """Show up to four significant digits, or all those before the point."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def effect_table(model: SHLoSAuto, refits: Bands | list[SHLoSAuto]) -> pd.DataFrame:
    """List each effect at each position, with the model's own bands.

    The refits give only ``selected``, the share of them that are not zero there.
    """
    table, firm, shares = model.bands(), model.firm_ranges(), []
    for curve, rows in table.groupby("curve", sort=False):
        where = rows["t"].unique(), str(curve)
        if isinstance(refits, Bands):
            effects = refits.coef_functions(*where)
        else:
            effects = np.array([refit.coef_function(*where) for refit in refits])
        shares.append((effects != 0).mean(axis=0))
    table["selected"] = np.concatenate(shares, axis=None)
    whole = model.bands(simultaneous=True)
    table[["simultaneous lower", "simultaneous upper"]] = whole[["lower", "upper"]]
    table["firm"] = [
        any(start <= t <= end for start, end in firm[effect])
        for effect, t in zip(table["effect"], table["t"], strict=True)
    ]
    return table


def selected_ranges(
    effects: pd.DataFrame,
    supports: Mapping[Any, dict],
    firm: Mapping[Any, dict],
    units: Mapping[Any, str],
) -> pd.DataFrame:
    """List each quantile's selected ranges, and the firm ranges within each.

    ``selected`` is the mean of ``effects["selected"]`` on the range, and ``firm`` the
    share of its length that is firm.
    """
    found = []
    by_effect = effects.groupby(["quantile", "curve", "effect"], sort=False)
    for (level, curve, effect), rows in by_effect:
        unit, step = units[curve], np.diff(rows["t"]).min()
        for start, end in supports[level][effect]:
            share = np.interp(np.linspace(start, end), rows["t"], rows["selected"])
            parts = [p for p in firm[level][effect] if start < np.mean(p) < end]
            length = sum(b - a for a, b in parts)
            firmness = length / (end - start), said(parts, unit, step)
            found.append((level, effect, start, end, unit, share.mean(), *firmness))
        if not supports[level][effect]:
            found.append((level, effect, np.nan, np.nan, "", np.nan, np.nan, "nowhere"))
    columns = ["quantile", "effect", "from", "to", "unit", "selected"]
    table = pd.DataFrame(found, columns=[*columns, "firm", "firm on"])
    return table.set_index(["quantile", "effect"])


def in_words(ranges: pd.DataFrame) -> pd.DataFrame:
    """Put the table of `selected_ranges` as a reader would say it."""
    absent = ("nowhere", "nowhere", "")
    words = [
        (said([(a, b)], unit), firm, f"{share:.1f}") if a < b else absent
        for a, b, unit, share, _, firm in ranges.to_numpy()
    ]
    return pd.DataFrame(words, ranges.index, ["selected on", "firm on", "steadiness"])


def said(spans: list[tuple[float, float]], unit: str, step: float = math.inf) -> str:
    """Give ranges in the terms of their axis, to the decimals of the grid's step.

    Without a step, or if a range is narrower, they are those of its width.
    """
    if unit not in TIMES:
        finest = [min(step, b - a) * (1 + 1e-9) for a, b in spans]
        places = [max(-math.floor(math.log10(size)), 0) for size in finest]
        spans = [
            (round(a, k), round(b, k)) for (a, b), k in zip(spans, places, strict=True)
        ]
    return ", ".join(say_range(*span, unit) for span in spans) or "nowhere"


def scalar_intervals(summary: pd.DataFrame) -> pd.Series:
    """Give each scalar of a summary as "estimate (lower to upper)"."""
    rows = summary.loc[summary["kind"] == "scalar", ["estimate", "lower", "upper"]]
    words = ["{} ({} to {})".format(*map(two_digits, row)) for row in rows.to_numpy()]
    return pd.Series(words, rows.index, dtype=object)


def compare_losses(held: HeldOut) -> pd.DataFrame:
    """Give each method's mean loss, then our ratios with their standard errors."""
    table = {}
    for level in held.levels:
        column = {m: two_digits(held.losses(level, m).mean()) for m in held.predicted}
        for baseline in list(held.predicted)[1:]:
            ratio, error = held.ratio(level, baseline)
            column[f"ratio to {baseline}"] = f"{ratio:.2f} ({error:.2f})"
        table[f"quantile {level:g}"] = column
    return pd.DataFrame(table)


def compare_errors(held: HeldOut) -> pd.DataFrame:
    """Give the usual measures of a calibration, for each method's held-out median."""
    errors = pd.DataFrame({m: held.errors(0.5, m) for m in (OURS, PLS, NO_CURVE)})
    squared = (errors**2).mean()
    return pd.DataFrame(
        {
            "RMSE": squared**0.5,
            "mean absolute error": errors.abs().mean(),
            "bias": -errors.mean(),
            "R²": 1 - squared / held.y[held.judged].var(ddof=0),
        }
    ).T


def no_interval(error: ValueError) -> str:
    """Say why there are no prediction intervals, without advice meant for Python."""
    cause = str(error).splitlines()[0]
    if "to calibrate on" in cause:
        cause = "The file has too few independent samples to calibrate them."
    return f"There are no prediction intervals. {cause}"


def to_look_up(held: HeldOut, outliers: pd.Series) -> pd.DataFrame:
    """List the samples that are unlike the rest, and those with the largest errors."""
    errors = held.errors(held.central)
    worst = errors.abs().nlargest(WORST).index
    why = outliers.iloc[:MOST_LISTED].copy()
    for label in worst:
        why[label] = "; ".join([*filter(None, [outliers.get(label)]), "a large error"])
    if len(outliers) > MOST_LISTED:
        print(f"{len(outliers)} are unlike the rest; predictions.csv flags them all.")
    observed = held.y[why.index]
    numbers = {"observed": observed, "predicted": observed - errors.reindex(why.index)}
    return pd.DataFrame(numbers).map(four_digits).assign(why=why.map(plainly))
