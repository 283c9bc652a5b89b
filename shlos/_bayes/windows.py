"""An effect's integral over a window, and the narrowest windows clear of zero.

On correlated curves the data fix such an integral far better than any one value, and an
integral that is not zero shows that the effect is not zero somewhere in the window. All
windows are tested at once, by the largest of their t statistics, as in the multiscale
tests of Duembgen and Walther (2008).
"""

import numpy as np
import pandas as pd
from scipy.special import chdtri, stdtrit

from shlos._bayes.bands import Credible, around
from shlos._data.curves import find_holes
from shlos._data.fit import Fit

NUMBERS = ["start", "end", "total", "lower", "upper"]

DRAWS = 2000  # the critical value's error rate is then right to within about 0.01
FEWEST_BEYOND = 10  # draws past the critical value; with fewer, Bonferroni's is used
NARROW = 0.1  # of the steps: touching windows no wider than this are joined

Window = tuple[int, int]  # its first edge and its last


def total_effect(
    credible: Credible, place: int, start: float, end: float, level: float
) -> pd.DataFrame:
    """Return a row for each effect of the curve at ``place``."""
    fit = credible.fit
    [weights] = np.diff(fit.bases[place]._cumulative([start, end]), axis=0)
    errors = np.sqrt(np.abs(credible.covariances[place] @ weights @ weights))
    reach = stdtrit(credible.freedom, (1 + level) / 2) * errors
    totals = fit.coefficients.splines[place] @ weights
    lower, upper = around(credible.splines[place] @ weights, reach, totals)
    curve = fit.layout.curves[place]
    found = zip(fit.layout.effects(curve), totals, lower, upper, strict=True)
    return _table([(curve.name, name, start, end, *rest) for name, *rest in found])


def windows(credible: Credible, level: float) -> pd.DataFrame:
    """Return a row for each window of each effect.

    An interval is stretched to take in the fit's own total. So an effect that is
    estimated as zero has no window, and no window has the opposite sign to the fit.
    """
    fit, rows = credible.fit, []
    for place, curve in enumerate(fit.layout.curves):
        edges, measured = _edges(fit, place)
        cumulative = fit.bases[place]._cumulative(edges)
        for k, name in enumerate(fit.layout.effects(curve)):
            if not (fitted := fit.coefficients.splines[place, k]).any():
                continue
            covariance = cumulative @ credible.covariances[place, k] @ cumulative.T
            errors = _window_errors(covariance)
            reach = critical_value(covariance, credible.freedom, level) * errors
            mean = _differences(cumulative @ credible.splines[place, k])
            totals = _differences(cumulative @ fitted)
            totals[np.abs(totals) < 1e-12 * np.abs(totals).max()] = 0.0
            lower, upper = around(mean, reach, totals)
            passed = ((lower > 0) | (upper < 0)) & measured
            for w in narrowest(passed * mean / errors):
                ends = edges[list(w)]
                rows.append((curve.name, name, *ends, totals[w], lower[w], upper[w]))
    return _table(rows)


def _edges(fit: Fit, place: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the measured point nearest to each knot, and the pairs that are windows.

    A window may span a hole in the grid, but does not begin or end with one.
    """
    grid, knots = np.sort(fit.layout.curves[place].grid), fit.bases[place].knots
    holes = np.reshape(find_holes(grid), (-1, 2))
    # Rounding must not decide where a knot midway between two points goes.
    middles = grid[:-1] + np.diff(grid) * (0.5 + 1e-6)
    edges = np.union1d(grid[np.searchsorted(middles, knots)], holes)
    return edges, np.outer(~np.isin(edges, holes[:, 0]), ~np.isin(edges, holes[:, 1]))


def _differences(cumulative: np.ndarray) -> np.ndarray:
    return cumulative - cumulative[:, None]


def _table(rows: list[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["curve", "effect", *NUMBERS])
    return table.astype(dict.fromkeys(NUMBERS, float))


def _window_errors(covariance: np.ndarray) -> np.ndarray:
    """Return the standard error of each difference of two cumulative integrals."""
    own = covariance.diagonal()
    variances = own + own[:, None] - 2 * covariance
    return np.sqrt(np.maximum(variances, 1e-13 * own.max()))


def critical_value(covariance: np.ndarray, freedom: float, level: float) -> float:
    """Return how many standard errors hold every window's integral at once.

    The draws are always the same, and the symmetric root of the ``covariance`` of the
    cumulative integrals is unique. So the value depends on nothing but the posterior.
    """
    count, errors = len(covariance), _window_errors(covariance)
    bonferroni = -stdtrit(freedom, (1 - level) / (count * (count - 1)))
    if (1 - level) * DRAWS < FEWEST_BEYOND:
        return float(bonferroni)
    values, axes = np.linalg.eigh(covariance)
    normal = np.random.RandomState(0).standard_normal((count, DRAWS))
    paths = (axes * np.sqrt(np.maximum(values, 0))) @ axes.T @ normal
    largest = np.zeros(DRAWS)
    for width in range(1, count):
        ratios = np.abs(paths[width:] - paths[:-width])
        ratios /= errors.diagonal(width)[:, None]
        np.maximum(largest, ratios.max(axis=0), out=largest)
    largest /= np.sqrt(chdtri(freedom, (np.arange(DRAWS) + 0.5) / DRAWS) / freedom)
    return float(min(np.quantile(largest, level), bonferroni))


def narrowest(ratios: np.ndarray) -> list[Window]:
    """Choose windows that do not overlap: the narrowest first, then the clearest.

    ``ratios[a, b]`` is the t statistic of a window that passed, and otherwise 0. A
    strong effect gives runs of narrow windows of one sign, and each run is joined. A
    window that only adds the tail of a narrower one is left out.
    """
    first, last = np.nonzero(np.triu(ratios))
    order = np.lexsort((-np.abs(ratios[first, last]), last - first))
    taken, chosen = np.zeros(len(ratios) - 1, dtype=bool), []
    for a, b in zip(first[order].tolist(), last[order].tolist(), strict=True):
        if not taken[a:b].any():
            taken[a:b] = True
            chosen.append((a, b))
    joined: list[Window] = []
    run = None  # where a run of narrow windows has got to, and its sign
    for a, b in sorted(chosen):
        narrow, rises = b - a <= max(NARROW * len(taken), 1), ratios[a, b] > 0
        start = joined.pop()[0] if narrow and run == (a, rises) else a
        joined.append((start, b))
        run = (b, rises) if narrow else None
    return [w for w in joined if w not in chosen or not _is_tail(*w, joined, ratios)]


def _is_tail(a: int, b: int, windows: list[Window], ratios: np.ndarray) -> bool:
    """Tell whether a window touches a clearer one of its sign, under half as wide."""
    return any(
        (a == d or b == c) and b - a > 2 * (d - c) and ratios[c, d] / ratios[a, b] > 1
        for c, d in windows
    )
