"""The figures of a fit: its effects, their bands, and the held-out loss."""

from collections.abc import Mapping
from datetime import UTC
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shlos._bayes.bands import LEVEL, Credible
from shlos._bayes.windows import windows
from shlos._data.fit import Fit
from shlos._data.times import CLOCK, DATE, FEW_HOURS, TIMES, say_position
from shlos._estimators.summary import cautions, findings
from shlos.plots import _NULL_COLOUR, _TITLE_WIDTH, PALETTE, shade_null

_BAND: dict[str, Any] = dict(color=PALETTE[0], alpha=0.2, linewidth=0)
_BAR: dict[str, Any] = dict(linewidth=5, solid_capstyle="butt")
# A window's colour, height in its panel and key, by whether its total is positive.
_SIGNS = {True: (PALETTE[2], 0.975, "positive"), False: (PALETTE[1], 0.025, "negative")}
_PARTED: dict[str, Any] = dict(marker="|", markeredgecolor="white")  # bars that touch
_NOTE_WIDTH = 13  # characters of small type to the inch
TICKS = 5  # as many times as fit side by side under one of three panels


def _panel_grid(n_curves: int, n_effects: int) -> tuple[int, int]:
    """Return the rows and columns for a panel for each effect, three to a row."""
    width = min(n_effects if n_effects > 1 else n_curves, 3)
    return -(-n_curves * n_effects // width), width


def _frame_effect(ax: Axes, name: str, k: int, subject: str = "") -> None:
    """Give the panel of a curve's effect k its zero line, title and label."""
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=1)
    title = name if k else f"{name} ({subject or 'main effect'})"
    ax.set_title(fill(title, _TITLE_WIDTH), parse_math=False)
    ax.set_ylabel("whole effect" if subject else rf"$\hat\beta_{{{k}}}(t)$")


def draw_effects(
    fit: Fit,
    axes: Any,
    xlabel: str,
    shade: bool,
    line: dict[str, Any],
    credible: Credible | None = None,
    subject: str = "",
) -> np.ndarray:
    """Draw each effect in a panel of its own; ``subject`` says whose they are."""
    layout, support, fresh = fit.layout, fit.support, axes is None
    if fresh:
        height, width = _panel_grid(*fit.coefficients.splines.shape[:2])
        size = (max(3.0 * width, 6.0), 2.7 * height + 0.3)
        new = plt.figure(figsize=size, layout="constrained")
        axes = [new.add_subplot(height, width, k + 1) for k in range(len(support))]
        line = {"color": PALETTE[0]} | line if "c" not in line else line
    panels = np.ravel(axes)
    if len(panels) != len(support):
        raise ValueError(
            f"axes has {len(panels)} panel(s) but the model has {len(support)} "
            "effects. Pass one for each, or None."
        )
    if not all(isinstance(ax, Axes) for ax in panels):
        raise ValueError(f"axes must hold Matplotlib Axes; got {axes!r}.")
    remaining = iter(panels)
    for place, curve in enumerate(layout.curves):
        t = fit.points(place)
        for k, beta in enumerate(fit.effects(t, place)):
            ax, name = next(remaining), layout.effects(curve)[k]
            if shade:
                shade_null(ax, support[name], curve.domain)
            _frame_effect(ax, name, k, subject)
            ax.plot(t, beta, **line)
            ax.set_xlim(*curve.domain)
            label_axis(ax, curve.unit, xlabel)
    keys: list[Any] = []
    if any(ax.patches for ax in panels):
        keys.append(Patch(color=_NULL_COLOUR, label="exactly zero"))
    sentences = []
    if credible and (shade or fresh):
        found = windows(credible, LEVEL)
        # A sentence for every effect would crowd out the panels.
        sentences = findings(credible, found)[:1] + cautions(credible, found)
    if credible and shade:
        _draw_band(credible, panels)
        keys.append(Patch(label=f"{LEVEL:.0%} simultaneous band", **_BAND))
        keys += _draw_windows(found, dict(zip(support, panels, strict=True)))
    figure = panels[0].figure
    if fresh and keys:
        columns = 3 if len(keys) < 4 and figure.get_figwidth() >= 9 else 2
        figure.legend(
            handles=keys, loc="outside lower right", ncols=columns, frameon=False
        )
    if fresh and sentences:
        width = int(_NOTE_WIDTH * figure.get_figwidth())
        text = "\n".join(fill(sentence, width) for sentence in sentences)
        figure.set_figheight(figure.get_figheight() + 0.17 * len(text.splitlines()))
        figure.suptitle(text, fontsize="small", fontstyle="italic", parse_math=False)
    return panels


def _draw_windows(found: pd.DataFrame, panels: dict[str, Axes]) -> list[Line2D]:
    """Draw a bar over each positive window and under each negative; return the keys."""
    keys = {}
    for effect, start, end, total in found[["effect", "start", "end", "total"]].values:
        ax, (colour, height, sign) = panels[effect], _SIGNS[total > 0]
        style: Any = _BAR | _PARTED | {"transform": ax.get_xaxis_transform()}
        ax.plot([start, end], [height] * 2, color=colour, **style)
        label = f"window: {sign} somewhere in it"
        keys[sign] = Line2D([], [], color=colour, label=label, **_BAR)
    return list(keys.values())


def _draw_band(credible: Credible, panels: np.ndarray) -> None:
    fit = credible.fit
    for place, row in enumerate(panels.reshape(len(fit.bases), -1)):
        t, knots = fit.points(place), fit.bases[place].knots
        for ax, lower, upper in zip(
            row, *credible.band(place, t, LEVEL, True), strict=True
        ):
            # A band can flare in the two outermost intervals, and dwarf the rest.
            inner = (
                slice(*np.searchsorted(t, knots[[1, -2]])) if len(knots) > 3 else ...
            )
            ax.update_datalim([(t[0], lower[inner].min()), (t[0], upper[inner].max())])
            ax.margins(y=0.1)
            shape = np.c_[np.r_[t, t[::-1]], np.r_[lower, upper[::-1]]]
            ax.add_collection(PolyCollection([shape], **_BAND), autolim=False)


def draw_tuning(
    results: pd.DataFrame, sparsity: float, roughness: float, ax: Axes | None
) -> Axes:
    """Draw the held-out loss over the grid, and mark the chosen point."""
    if ax is None:
        ax = plt.subplots(figsize=(7.0, 3.6), layout="constrained")[1]
    surface = results.pivot(index="roughness", columns="sparsity", values="loss")
    # The colours stop at twice the best loss, so that the valley stays visible.
    low = max(surface.to_numpy().min(), np.finfo(float).tiny)
    ratio = np.maximum(surface.to_numpy() / low, 1.0)
    norm = LogNorm(1.0, np.clip(ratio.max(), 1.01, 2.0))
    image = ax.imshow(ratio, origin="lower", aspect="auto", cmap="viridis_r", norm=norm)
    bar = ax.figure.colorbar(image, ax=ax, extend="max", label="held-out loss / lowest")
    bar.minorticks_off()
    ticks = np.geomspace(1.0, norm.vmax or 2.0, 5)
    bar.set_ticks(ticks.tolist(), labels=[f"{tick:.2f}" for tick in ticks])
    row, column = np.unravel_index(np.argmin(surface), surface.shape)
    ax.plot(column, row, "o", color="black", markersize=5, label="lowest loss")
    chosen = (
        np.argmax(surface.columns == sparsity),
        np.argmax(surface.index == roughness),
    )
    ax.plot(*chosen, "s", mec="black", mfc="none", markersize=13, label="chosen")
    ax.set_xticks(range(surface.shape[1]), [f"{v:.2g}" for v in surface.columns])
    ax.set_yticks(range(surface.shape[0]), [f"{v:.1e}" for v in surface.index])
    ax.tick_params(axis="x", rotation=45)
    ax.set(xlabel=r"sparsity $\lambda_1$", ylabel=r"roughness $\eta$")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return ax


def draw_bands(
    table: pd.DataFrame, fit: Fit, xlabels: Mapping[str, str], level: float
) -> Figure:
    """Give each effect a panel for its band and a strip for its selection share."""
    support, (n_curves, per_curve, _) = fit.support, fit.coefficients.splines.shape
    height, width = _panel_grid(n_curves, per_curve)
    size = (max(3.0 * width, 7.0), 3.4 * height + 0.3)
    figure = plt.figure(figsize=size, layout="constrained")
    cells = figure.add_gridspec(2 * height, width, height_ratios=[3, 1] * height)
    for place, (effect, rows) in enumerate(table.groupby("effect", sort=False)):
        (row, column), k = divmod(place, width), place % per_curve
        above = figure.add_subplot(cells[2 * row, column])
        below = figure.add_subplot(cells[2 * row + 1, column], sharex=above)
        t, name = rows["t"].to_numpy(), str(effect)
        shade_null(above, support[name], (t[0], t[-1]))
        _frame_effect(above, name, k)
        above.fill_between(
            t, rows["lower"], rows["upper"], color=PALETTE[0], alpha=0.25, linewidth=0
        )
        above.plot(t, rows["estimate"], color=PALETTE[0])
        above.tick_params(labelbottom=False)
        below.fill_between(t, rows["selected"], color=PALETTE[2], alpha=0.6, lw=0)
        below.set(xlim=(t[0], t[-1]), ylim=(0, 1), ylabel="selected")
        below.set_yticks([0, 0.5, 1], ["0", "50%", "100%"])
        curve = fit.layout.curves[place // per_curve]
        label_axis(below, curve.unit, xlabels[curve.name])
    keys = [
        Line2D([], [], color=PALETTE[0], label="estimate"),
        Patch(color=PALETTE[0], alpha=0.25, label=f"{100 * level:g}% pointwise band"),
        Patch(color=_NULL_COLOUR, label="estimate exactly zero"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def label_axis(ax: Axes, unit: str | None, label: str = "t") -> None:
    """Label and tick the horizontal axis; a unit of time takes the place of "t"."""
    timed = unit in TIMES and label == "t"
    ax.set_xlabel(str(unit) if timed else label, parse_math=False)
    if unit == DATE:  # Matplotlib counts days from EPOCH too
        days = dates.AutoDateLocator(UTC, minticks=2, maxticks=TICKS + 1)
        ax.xaxis.set_major_locator(days)
        # For ticks a year, a month, a day, an hour, a minute and a second apart.
        ticks = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
        corner = ["", "%Y", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d"]
        starts = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
        words = dates.ConciseDateFormatter(days, UTC, ticks, corner, starts)
        ax.xaxis.set_major_formatter(words)
    elif unit in TIMES:

        class Times(ticker.MaxNLocator):
            def tick_values(self, vmin: float, vmax: float) -> list[float]:
                # Round numbers of hours, else of minutes, else of seconds.
                span = abs(vmax - vmin)
                scale = 1 if unit != CLOCK or span > 3 else 60 if span > 0.05 else 3600
                return [
                    t / scale for t in super().tick_values(vmin * scale, vmax * scale)
                ]

        def spell(t: float, _: int) -> str:
            start, end = ax.get_xlim()
            return say_position(t, unit, fine=abs(end - start) < FEW_HOURS)

        ax.xaxis.set_major_locator(Times(TICKS, integer=True, steps=[1, 2, 3, 6, 10]))
        ax.xaxis.set_major_formatter(ticker.FuncFormatter(spell))
