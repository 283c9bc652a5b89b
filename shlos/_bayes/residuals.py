"""What the residuals of a fit say about how much each row should count in the next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit

from shlos._bayes.evidence import Posterior
from shlos._numerics import row_blocks, weighted_quantile, winsorize
from shlos._tuning.refit import error_scale

# Added to one minus the leverage. A row that alone fixes a coefficient, as the only one
# of its category does, would have the leave-one-out residual 0 / 0.
RIDGE = 1e-4
EXACT = 1e-6  # of the standardised response: smaller errors have no scale to model
OUTERMOST = 0.02  # of the rows at each end, which a trend in error size does not follow

# Columns that a row's error size may grow with, and columns whose trend it may follow.
Terms = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class RowWeights:
    """What each row is worth: by the user's word, its cluster and its error's size."""

    given: np.ndarray  # the user's weights, with copies merged; they sum to 1
    share: np.ndarray  # of an independent observation that the row is worth
    scale: np.ndarray  # of its error, up to a common factor
    size: float  # the effective sample size, were the rows independent

    @classmethod
    def initial(cls, given: np.ndarray, clusters: np.ndarray) -> "RowWeights":
        """Until their errors show more, a cluster's m rows are worth the root of m."""
        members = np.bincount(clusters, given > 0)[clusters]
        share = 1 / np.sqrt(np.maximum(members, 1))
        return cls(given, share, np.ones(len(given)), float(np.count_nonzero(given)))

    @property
    def count(self) -> float:
        """How many independent rows of equal weight the data are worth."""
        return self.size * float(self.given @ self.share)

    @cached_property
    def capped(self) -> np.ndarray:
        """Weights for scales and bandwidths, of which one heavy row cannot tell."""
        capped = np.minimum(self.given, 1 / np.count_nonzero(self.given))
        return capped / capped.sum()

    def total(self, power: int, *, capped: bool = False) -> np.ndarray:
        return (self.capped if capped else self.given) * self.share / self.scale**power

    def updated(self, residuals: np.ndarray, share: np.ndarray, terms: Terms) -> Self:
        """Learn from studentised residuals."""
        count = replace(self, share=share).count
        scale = scale_model(terms, residuals, self.capped, count)
        size = effective_size(self.given, residuals / scale)
        return replace(self, share=share, scale=scale, size=size)


class LeaveOut(NamedTuple):
    """Each row as seen by the fit to all other clusters."""

    residuals: np.ndarray
    leverage: np.ndarray
    share: np.ndarray  # as in RowWeights


def leave_out(
    fit: Posterior, design: np.ndarray, residuals: np.ndarray, clusters: np.ndarray
) -> LeaveOut:
    """Return the residuals that leaving each cluster out would give, without refitting.

    If the scores of a cluster's m rows have the correlation rho, each row is worth
    1 / (1 + (m - 1) rho): one m-th if they are scans of the same thing.
    """
    root, roots = fit.root, np.sqrt(fit.moments.weights)
    residuals, k = residuals.copy(), root.shape[1]
    leverage, mates = np.zeros((2, len(residuals)))
    together = apart = 0.0
    for rows in _by_cluster(clusters, roots > 0, design.shape[1]):
        count, m = rows.shape
        reach = (design[rows.ravel()] @ root).reshape(count, m, k) * roots[rows, None]
        leverage[rows], mates[rows] = np.einsum("umk,umk->um", reach, reach), m - 1
        if m == 1:
            residuals[rows] /= 1 + RIDGE - leverage[rows]
            continue
        own, turned = (roots[rows] * residuals[rows])[..., None], reach.swapaxes(1, 2)
        if m <= k:
            own = np.linalg.solve((1 + RIDGE) * np.eye(m) - reach @ turned, own)
        else:  # the same, by the smaller system
            inner = (1 + RIDGE) * np.eye(k) - turned @ reach
            own = (own + reach @ np.linalg.solve(inner, turned @ own)) / (1 + RIDGE)
        residuals[rows] = own[..., 0] / roots[rows]
        scores = own * reach[..., : fit.is_spline.sum()]
        together += np.sum(scores.sum(axis=1) ** 2) - np.sum(scores**2)
        apart += (m - 1) * np.sum(scores**2)
    rho = np.clip(together / apart, 0, 1) if apart else 0.0
    return LeaveOut(residuals, leverage, 1 / (1 + mates * rho))


def cluster_scatter(
    fit: Posterior, design: np.ndarray, residuals: np.ndarray, clusters: np.ndarray
) -> np.ndarray:
    """Return the cluster-robust (sandwich) covariance of the fit's coordinates.

    A fit's own residuals are too small and the left-out ones too large, so each is
    paired with the other. For single rows, that is MacKinnon and White's (1985) HC2.
    """
    own, left_out = (
        csr_array((fit.moments.weights * r, (clusters, np.arange(len(r))))) @ design
        for r in (residuals, leave_out(fit, design, residuals, clusters).residuals)
    )
    scatter = (own @ fit.root).T @ (left_out @ fit.root)
    return (scatter + scatter.T) / 2


def effective_size(weights: np.ndarray, residuals: np.ndarray) -> float:
    """Return the number of rows, over the design effect of their weights.

    That effect is 1 if heavy rows are the more precise for it. If they are not, as with
    sampling weights, it is Kish's factor. The residuals tell which.
    """
    used = weights > 0
    relative = weights[used] / weights[used].mean()
    squares = winsorize(relative * residuals[used] ** 2, np.ones(len(relative)))
    effect = relative @ squares / squares.sum() if squares.any() else 1.0
    return len(relative) / max(float(effect), 1.0)


def scale_model(
    terms: Terms, residuals: np.ndarray, weights: np.ndarray, count: float
) -> np.ndarray:
    """Return each row's error size, as far as Schwarz's criterion prefers it to one."""
    *columns, trends = terms
    for values in trends.T[np.ptp(trends, axis=0) > 1e-9]:  # not mere rounding error
        ends = (OUTERMOST, 1 - OUTERMOST)
        low, high = (weighted_quantile(values, p, weights) for p in ends)
        columns.append(np.maximum([values - low, high - values], 0).T)
    errors = winsorize(np.abs(residuals), weights)
    if not (typical := weights @ errors) > EXACT:
        return np.ones(len(errors))
    # SciPy's nnls has an absolute tolerance before release 1.15.
    scale, used = error_scale(np.hstack(columns), errors / typical, weights)
    mean = weights @ (errors / scale)
    # The quasi-likelihood of a gamma regression of the absolute residuals.
    dispersion = max(weights @ (errors / scale / mean - 1) ** 2, 0.1)
    gain = count * (np.log(typical / mean) - weights @ np.log(scale))
    return scale ** expit(gain / dispersion - max(used - 1, 1) * np.log(count) / 2)


def serial_correlation(residuals: np.ndarray, clusters: np.ndarray) -> float:
    """Return the rank correlation of the errors of successive clusters.

    It is 0 unless it is both too large for chance and large enough to matter.
    """
    ranks = pd.Series(residuals).rank().groupby(clusters, sort=False).mean()
    before, after = ranks.to_numpy()[:-1], ranks.to_numpy()[1:]
    if len(before) < 3 or not np.ptp(before) * np.ptp(after):
        return 0.0
    found = float(np.corrcoef(before, after)[0, 1])
    return found if found > max(0.15, 3 / np.sqrt(len(before))) else 0.0


def _by_cluster(
    clusters: np.ndarray, used: np.ndarray, width: int
) -> Iterator[np.ndarray]:
    """Yield the used rows in batches of equally large clusters: (clusters, rows)."""
    rows = np.flatnonzero(used)
    sizes = np.bincount(clusters[rows])[clusters[rows]]
    for m in np.unique(sizes):
        alike = rows[sizes == m]
        alike = alike[np.argsort(clusters[alike], kind="stable")].reshape(-1, m)
        for block in row_blocks(len(alike), m * width, least=1):
            yield alike[block]
