"""Where the curve matters: each quantile's windows, as tables and as sentences."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from shlos._bayes.bands import Credible
from shlos._data.times import say_range
from shlos._estimators.auto import SHLoSAuto
from shlos._estimators.model import fit_of
from shlos._estimators.summary import cautions, findings, rounded
from shlos_course.report.held_out import NO_CURVE, HeldOut

Models = Mapping[float, SHLoSAuto]

MOST_SAID = 3  # windows in one sentence; more cannot be read at a glance
HELPS = "curve helps"


def helps(model: SHLoSAuto, held: HeldOut, level: float) -> bool:
    """Tell whether a fit has an effect, and clearly beats the model with no curve."""
    return any(model.support_.values()) and held.standing(level, NO_CURVE) < 0


def leading(models: Models, held: HeldOut) -> float:
    """Return the quantile nearest to 0.5 of those where the curve helps, or of all."""
    clear = [level for level in models if helps(models[level], held, level)]
    return min(clear or models, key=lambda level: abs(level - 0.5))


def window_table(
    models: Models, held: HeldOut, units: Mapping[str, str]
) -> pd.DataFrame:
    """List each quantile's windows, and whether the curve helps at that quantile."""
    tables = []
    for level, model in models.items():
        table = model.windows()
        table.insert(0, "quantile", level)
        table["unit"] = [units[curve] for curve in table["curve"]]
        table[HELPS] = helps(model, held, level)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def windows_in_words(models: Models, windows: pd.DataFrame) -> pd.DataFrame | None:
    """Give the windows to rely on by effect, quantile and sign; None without any."""
    words, trusted = {}, windows[windows[HELPS]]
    for _, rows in trusted.groupby(["effect", "quantile"]):
        level, curve, effect = rows[["quantile", "curve", "effect"]].iloc[0]
        fit, unit = fit_of(models[level]), rows["unit"].iloc[0]
        place, ends = fit.layout.place(curve), rows[["start", "end"]].to_numpy()
        said = pd.Series([say_range(*rounded(fit, place, e), unit) for e in ends])
        rising = rows["total"].to_numpy() > 0
        by_sign = [", ".join(said[side]) for side in (rising, ~rising)]
        words[effect_name(curve, effect), f"{level:g}"] = by_sign
    if not words:
        return None
    table = pd.DataFrame(words, ["positive in", "negative in"]).T
    table = table.rename_axis([None, "quantile"])
    return table.droplevel(0) if {*trusted["effect"]} == {"curve"} else table


def sentences(model: SHLoSAuto, windows: pd.DataFrame, units: Mapping[str, str]) -> str:
    """Give a sentence on the clearest of each effect's windows, and count the rest."""
    clearness = (windows["upper"] + windows["lower"]).abs() / (
        windows["upper"] - windows["lower"]
    )
    ranks = clearness.groupby(windows["effect"]).rank(method="first", ascending=False)
    said = findings(_in_units(model, units), windows[ranks <= MOST_SAID])
    if (ranks > MOST_SAID).any():
        said.append(f"These are the clearest of {len(windows)} windows, listed below.")
    return " ".join(said)


def cautions_on(models: Models, windows: pd.DataFrame) -> list[str]:
    """Return the fits' cautions on the windows that are shown, each once.

    The verdict has its own words for a curve with no window, and for serial errors.
    """
    notes = []
    for level, model in models.items():
        shown = windows[windows[HELPS] & (windows["quantile"] == level)]
        bare = {curve.name for curve in fit_of(model).layout.curves} - {*shown["curve"]}
        found = cautions(replace(model._credible, serial_correlation=0.0), shown)
        notes += [note for note in found if not any(repr(n) in note for n in bare)]
    return list(dict.fromkeys(notes))


def effect_name(curve: str, effect: str) -> str:
    """Say what an effect is, without the colon of an interaction's name."""
    name = "the curve" if curve == "curve" else curve
    if effect == curve:
        return f"Effect of {name}"
    return (
        f"How a unit of {effect.removeprefix(f'{curve}:')} changes the effect of {name}"
    )


def _in_units(model: SHLoSAuto, units: Mapping[str, str]) -> Credible:
    """Return the model's posterior, with units that its file's headers may lack."""
    fit = fit_of(model)
    curves = tuple(replace(c, unit=units[c.name]) for c in fit.layout.curves)
    layout = replace(fit.layout, curves=curves)
    return replace(model._credible, fit=replace(fit, layout=layout))
