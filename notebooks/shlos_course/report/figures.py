"""The figures of the report on a user's data. Names from the file are never maths."""

from collections.abc import Mapping
from html import escape
from itertools import cycle
from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import stats

from shlos._data.times import TIMES
from shlos._estimators.auto import SHLoSAuto
from shlos._estimators.drawing import label_axis
from shlos._estimators.model import fit_of
from shlos._reading import Spectra
from shlos._uncertainty import ConformalInterval
from shlos.plots import PALETTE
from shlos_course.report.held_out import OURS, PLS, HeldOut
from shlos_course.report.windows import HELPS, Models, effect_name, helps, leading

MOST_CURVES, MOST_BARS = 500, 120  # more than these run together
WIDTH = 5.6  # inches; the labels of a wider figure cannot be read on a phone
TITLE_WIDTH = 56  # characters that fit in that
SIGNS = {"positive": PALETTE[2], "negative": PALETTE[1]}  # as in SHLoSAuto.plot
FLAG_STYLE = "border-left: 4px solid #D55E00; padding: 0.3em 0.7em; font-weight: 600"


def draw_curves(spectra: Spectra, units: Mapping[str, str], seed: int) -> None:
    """Draw each curve's samples, coloured by their response."""
    X, y, layout = spectra.X, pd.Series(spectra.y), spectra.model_arguments
    shown = np.random.default_rng(seed).permutation(len(X))[:MOST_CURVES]
    count = len(units)
    figure, axes = plt.subplots(count, figsize=(WIDTH, 3 * count), squeeze=False)
    colours = ScalarMappable(Normalize(y.min(), y.max()), "viridis")
    for ax, (name, columns) in zip(axes.flat, layout["curves"].items(), strict=True):
        ax.set_prop_cycle(color=colours.to_rgba(y.to_numpy()[shown]))
        ax.plot(layout["grid"][name], X[columns].to_numpy()[shown].T, linewidth=0.5)
        _label(ax, units[name])
        ax.set_ylabel(name, parse_math=False)
    bar = figure.colorbar(colours, ax=axes, aspect=15 * count)
    bar.set_label(str(y.name), parse_math=False)
    if len(shown) < len(X):
        figure.suptitle(f"A random {len(shown)} of the {len(X)} samples")


def draw_effects(
    models: Models, held: HeldOut, windows: pd.DataFrame, units: Mapping[str, str]
) -> None:
    """Draw a panel for each effect that is not zero, with a line for each quantile."""
    lead, trusted = leading(models, held), windows[windows[HELPS]]
    table = models[lead].bands(simultaneous=True)
    curves = dict(zip(table["effect"], table["curve"], strict=True))
    shown = [e for e in curves if any(m.support_[e] for m in models.values())]
    placed = {effect: trusted[trusted["effect"] == effect] for effect in shown}
    strips = {e: 0.2 * len(models) for e in shown if len(placed[e])}
    heights = {(e, k): h for e in shown for k, h in enumerate([2, strips.get(e)]) if h}
    figure = plt.figure(figsize=(WIDTH, sum(heights.values()) + 0.7 * len(shown) + 0.7))
    column = figure.subplots(len(heights), height_ratios=[*heights.values()])
    axes = dict(zip(heights, np.ravel(column), strict=True))
    for effect in shown:
        curve, ax = curves[effect], axes[effect, 0]
        _draw_lines(ax, models, held, curve, effect)
        title = effect_name(curve, effect)
        if effect == curve and [curves[e] for e in shown].count(curve) > 1:
            title += ", with the scalars at their means"
        ax.set_title(fill(title, TITLE_WIDTH), parse_math=False)
        if effect in strips:
            ax.tick_params(bottom=False, labelbottom=False)
            axes[effect, 1].set_xlim(ax.get_xlim())
            ax = axes[effect, 1]
            _draw_windows(ax, placed[effect], list(models))
        _label(ax, units[curve])
    keys = {
        label: key
        for ax in axes.values()
        for key, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=2)


def _draw_lines(
    ax: Axes, models: Models, held: HeldOut, curve: str, effect: str
) -> None:
    lead, others = leading(models, held), cycle(PALETTE[k] for k in (6, 3, 5, 4))
    fit = fit_of(models[lead])
    t = fit.points(fit.layout.place(curve))
    for level, model in models.items():
        rows = model.bands(t, curve, simultaneous=True)
        rows, sound = rows[rows["effect"] == effect], helps(model, held, level)
        ax.plot(
            t,
            rows["estimate"],
            "-" if sound else ":",
            color=PALETTE[0] if level == lead else next(others),
            linewidth=1.5 if level == lead else 1,
            zorder=3 if level == lead else 2,
            label=f"quantile {level:g}{'' if sound else ': do not interpret'}",
        )
        if level == lead:
            band = rows[["lower", "upper"]].to_numpy()
    # A band can flare at the ends of the axis, and would dwarf the rest.
    inner = band[len(t) // 20 : -len(t) // 20]
    ax.update_datalim([(t[0], inner.min()), (t[0], inner.max())])
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=1)
    ax.autoscale_view()
    ax.set(xlim=(t[0], t[-1]), ylim=ax.get_ylim(), ylabel="weight")
    label = f"90% band at {lead:g}"
    ax.fill_between(t, *band.T, color=PALETTE[0], alpha=0.2, linewidth=0, label=label)


def _draw_windows(ax: Axes, windows: pd.DataFrame, levels: list[float]) -> None:
    for sign, rows in windows.groupby(np.where(windows["total"] > 0, *SIGNS)):
        places = [levels.index(level) for level in rows["quantile"]]
        widths, colour = rows["end"] - rows["start"], SIGNS[str(sign)]
        bars = ax.barh(places, widths, left=rows["start"], color=colour, ec="white")
        bars.set_label(f"{sign} window")
    ax.set_yticks(range(len(levels)), [f"{level:g}" for level in levels])
    ax.set(ylim=(-0.6, len(levels) - 0.4), ylabel="quantile")


def show_effects(
    model: SHLoSAuto, units: Mapping[str, str], title: str, flag: str
) -> None:
    """Show a fit's effects. A flag goes above the figure, and in it for any copy."""
    from IPython.display import display

    panels = model.plot().reshape(len(units), -1)
    for row, unit in zip(panels, units.values(), strict=True):
        for ax in row:
            _label(ax, unit)
    if flag:
        text = f"{title}. {flag}"
        html = f'<p class="mathjax_ignore" style="{FLAG_STYLE}">{escape(text)}</p>'
        display({"text/plain": text, "text/html": html}, raw=True)
        title += ": do not interpret"
    colour = PALETTE[1] if flag else "black"
    style = dict(fontstyle="normal", fontsize="medium", color=colour)
    ax.figure.suptitle(title, parse_math=False, **style)
    plt.show()


def draw_errors(held: HeldOut, beside_pls: bool = False) -> None:
    """Draw the central quantile's held-out predictions, then PLS's or their errors."""
    errors, y = held.errors(held.central), held.y[held.judged]
    rule = dict(color="black", linewidth=0.6)
    if beside_pls:
        axes = plt.subplots(1, 2, figsize=(WIDTH, 3.1), sharex=True, sharey=True)[1]
        for ax, method in zip(axes, (OURS, PLS), strict=True):
            ax.plot(y - held.errors(held.central, method), y, ".", markersize=4)
            ax.axline((y.median(), y.median()), slope=1, **rule)
            ax.set(title=method, xlabel=f"held-out {held.central:g} quantile")
        axes[0].set_ylabel(f"observed {y.name}", parse_math=False)
        return
    _, (left, middle, right) = plt.subplots(1, 3, figsize=(9, 3.1))
    left.plot(y - errors, y, ".", markersize=4)
    left.axline((y.median(), y.median()), slope=1, **rule)
    left.set_ylabel(f"observed {y.name}", parse_math=False)
    middle.plot(y - errors, errors, ".", markersize=4)
    middle.axhline(0, **rule)
    middle.set_ylabel("observed minus predicted")
    for ax in (left, middle):
        ax.set_xlabel(f"held-out {held.central:g} quantile")
    right.plot(*stats.probplot(errors, fit=False), ".", markersize=4)
    right.axline((0, errors.median()), slope=stats.iqr(errors, scale="normal"), **rule)
    right.set(xlabel="normal quantile", ylabel="sorted errors")


def draw_intervals(interval: ConformalInterval, X: pd.DataFrame, y: pd.Series) -> None:
    """Draw the intervals of the rows that were set aside, with their responses."""
    rows = interval.calibration_rows_
    ends = interval.predict(X.iloc[rows])
    order = np.argsort(ends.mean(axis=1))
    shown = order[:: -(-len(order) // MOST_BARS)]
    (low, high), observed = ends[shown].T, y.to_numpy()[rows][shown]
    places, inside = np.arange(len(shown)) + 1, (low <= observed) & (observed <= high)
    ax = plt.subplots(figsize=(WIDTH, 3.4))[1]
    ax.vlines(places, low, high, color=PALETTE[5], linewidth=3, label="90% interval")
    ax.plot(places[inside], observed[inside], "k.", markersize=4, label="observed")
    ax.plot(places[~inside], observed[~inside], "x", color=PALETTE[1], label="outside")
    some = f"{len(shown)} of {len(rows)} " if len(shown) < len(rows) else ""
    ax.set(xlabel=f"{some}samples, in the order of their predictions", xticks=[])
    ax.set_ylabel(str(y.name), parse_math=False)
    ax.set_title(f"Half of the intervals are wider than {np.median(np.diff(ends)):.3g}")
    ax.figure.legend(loc="outside lower right", ncols=3)


def _label(ax: Axes, unit: str | None) -> None:
    plain = f"position ({unit})" if unit else "position"
    label_axis(ax, unit, str(unit) if unit in TIMES else plain)
