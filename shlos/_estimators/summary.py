"""The table that ``summary`` returns, and what a SHLoSAuto has found, in sentences."""

from collections.abc import Iterable
from html import escape
from textwrap import fill

import numpy as np
import pandas as pd

from shlos._bayes.bands import LEVEL, Credible
from shlos._bayes.windows import windows
from shlos._data.fit import Fit, Ranges
from shlos._data.times import TIMES, say_range

# The share of its prior variance that a main effect may keep before the user is told
# that the data hardly fix its shape. Beyond this, bands miss planted effects too often.
MOST_UNSEEN = 1 / 3


class Summary(pd.DataFrame):
    """A DataFrame that Jupyter shows in full, without reading names as mathematics."""

    @property
    def _constructor(self) -> type["Summary"]:
        return Summary

    def __repr__(self) -> str:
        if "notes" not in self.attrs:
            return super().__repr__()
        above, table, below = self._parts()
        lines = [fill(sentence, 76) for sentence in [*above, *below]]
        lines.insert(len(above), table.to_string(na_rep=""))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        plain = "tex2jax_ignore mathjax_ignore"
        above, table, below = self._parts()
        lines = [f'<p class="{plain}">{escape(text)}</p>' for text in [*above, *below]]
        lines.insert(len(above), table.to_html(classes=plain, na_rep=""))
        return "".join(lines)

    def _parts(self) -> tuple[list[str], pd.DataFrame, list[str]]:
        """Return what is shown. In the whole table, windows stand for firm ranges."""
        above, below = (self.attrs.get(part, []) for part in ("findings", "notes"))
        if self.shape == self.attrs.get("whole"):
            return above, self.drop(columns="firm on", errors="ignore"), below
        return [], self, below


def summarise(fit: Fit) -> Summary:
    """Return a row for the intercept, each scalar and each effect."""
    rows = [("intercept", "intercept", fit.coefficients.intercept, "")]
    for term, gamma in zip(fit.layout.terms, fit.coefficients.scalar, strict=True):
        rows.append((term, "scalar", gamma, ""))
    where = in_words(fit.support, fit)
    for place, curve in enumerate(fit.layout.curves):
        effects = fit.effects(fit.points(place, 10), place)
        for k, name in enumerate(fit.layout.effects(curve)):
            kind = "interaction (peak)" if k else "main effect (peak)"
            peak = effects[k, np.argmax(np.abs(effects[k]))]
            rows.append((name, kind, peak, where[name]))
    columns = ["term", "kind", "estimate", "non-zero on"]
    return Summary(rows, columns=columns).set_index("term")


def with_findings(table: pd.DataFrame, credible: Credible) -> pd.DataFrame:
    """Add the scalars' intervals, the firm ranges and the sentences to a summary."""
    ends = np.full((2, len(table)), np.nan)
    ends[:, table["kind"] == "scalar"] = credible.scalar_intervals(LEVEL)
    table.insert(2, "lower", ends[0])
    table.insert(3, "upper", ends[1])
    words = list(in_words(credible.firm_ranges(LEVEL), credible.fit).values())
    table["firm on"] = [""] * (len(table) - len(words)) + words
    found = windows(credible, LEVEL)
    table.attrs["findings"] = findings(credible, found)
    table.attrs["notes"], table.attrs["whole"] = cautions(credible, found), table.shape
    return table


def in_words(ranges: Ranges, fit: Fit) -> dict[str, str]:
    """Give the share of the domain that each effect's ranges cover, and their ends."""
    words = {}
    for place, curve in enumerate(fit.layout.curves):
        for name in fit.layout.effects(curve):
            ends = [rounded(fit, place, each) for each in ranges[name]]
            where = [f"{a:.12g}\u2013{b:.12g}" for a, b in ends]
            if curve.unit in TIMES:
                where = [say_range(a, b, curve.unit) for a, b in ends]
            share = sum(b - a for a, b in ranges[name]) / np.ptp(curve.domain)
            words[name] = f"{share:.0%}: {', '.join(where)}" if ends else "nowhere"
    return words


def rounded(fit: Fit, place: int, ends: Iterable[float]) -> tuple[float, float]:
    """Round a range to the decimals that tell the grid's points, and knots, apart."""
    curve, (start, end) = fit.layout.curves[place], map(float, ends)
    if curve.unit in TIMES:  # `say_range` chooses days, minutes or seconds
        return start, end
    grid = np.sort(curve.grid)
    step = min(np.diff(grid).min(), np.diff(fit.bases[place].knots).min())
    decimals = max(int(np.ceil(-np.log10(step) - 1e-9)), 0)
    units = grid * 10.0**decimals
    whole, halves = (np.abs(u - u.round()).max() < 1e-6 for u in (units, 2 * units))
    decimals += int(halves and not whole)  # as on 0, 0.25, 0.5
    return round(start, decimals) + 0.0, round(end, decimals) + 0.0


def findings(credible: Credible, windows: pd.DataFrame) -> list[str]:
    """Return a sentence for each effect that has windows."""
    fit, response, sentences = credible.fit, credible.response, []
    for (curve, effect), rows in windows.groupby(["curve", "effect"], sort=False):
        name = "the curve" if curve == "curve" else curve
        rising, falling = rows[rows["total"] > 0], rows[rows["total"] < 0]
        where, *opposite = [_said(fit, part) for part in (rising, falling) if len(part)]
        if effect == curve:
            way = "higher" if len(rising) else "lower"
            change = f"{way} {response}" if response else f"a {way} response"
            words = f"Higher values of {name} somewhere in {where} go with {change}"
            words += "".join(f"; in {other}, with lower" for other in opposite)
        else:
            when = _condition(fit, str(effect).removeprefix(f"{curve}:"))
            words = f"{when}, the effect of {name} is more "
            words += f"{'positive' if len(rising) else 'negative'} somewhere in {where}"
            words += "".join(f", and more negative in {other}" for other in opposite)
        sentences.append(f"{words}.")
    return sentences


def cautions(credible: Credible, windows: pd.DataFrame) -> list[str]:
    """Say where the estimate, or the claims about it, should not be trusted."""
    fit, support, notes = credible.fit, credible.fit.support, []
    for curve, unseen in zip(fit.layout.curves, credible.unseen, strict=True):
        if not any(support[name] for name in fit.layout.effects(curve)):
            notes.append(f"The data show no effect of {curve.name!r}.")
        elif curve.name not in set(windows["curve"]):
            notes.append(
                f"No window of {curve.name!r} is clear of zero: the curves are too "
                "collinear, or the signal too weak, to say where it matters. Do not "
                "interpret the selected ranges."
            )
        elif unseen > MOST_UNSEEN:
            notes.append(
                f"The values of {curve.name!r} are too collinear, or the signal too "
                "weak, to fix the shape of its effects. Read the windows, not the "
                "estimate's peaks and zeros; the bands may miss narrow peaks."
            )
    if credible.serial_correlation:
        notes.append(
            "The error of each row, or group, is like that of the one before ("
            f"correlation {credible.serial_correlation:.2f}). If the rows are in order "
            "of time or of batch, the windows and bands claim too much: give groups of "
            "neighbouring rows, each longer than the likeness lasts."
        )
    return notes


def _said(fit: Fit, windows: pd.DataFrame) -> str:
    place = fit.layout.place(windows["curve"].iloc[0])
    ranges = [rounded(fit, place, ends) for ends in windows[["start", "end"]].values]
    unit = fit.layout.curves[place].unit
    *others, last = (say_range(*ends, unit) for ends in ranges)
    return f"each of {', '.join(others)} and {last}" if others else last


def _condition(fit: Fit, term: str) -> str:
    scalar = next(s for s in fit.layout.scalars if term in s.terms)
    if scalar.levels is None:
        return f"Where {term} is higher"
    level = scalar.levels[1 + scalar.terms.index(term)]
    return f"Where {scalar.name} is {level} rather than {scalar.levels[0]}"
