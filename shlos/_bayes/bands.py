"""Bands, intervals and firm ranges from a Gaussian posterior, with no resampling.

A zero may be wrong, so that posterior assumes none.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from shlos._bayes.evidence import INTERACTION, Posterior, local_maxima
from shlos._bayes.method import Median, Stage
from shlos._bayes.residuals import cluster_scatter, serial_correlation
from shlos._bayes.support import candidates
from shlos._data.fit import Fit, Ranges

# The prior that predicts best flattens peaks, and a band that shared its faith would
# miss them. So the bands' prior has more variance, does not presume an interaction to
# be far smaller than its main effect, and lets any effect change within a twentieth of
# the domain. These values were set on planted effects.
MORE_VARIANCE, LEAST_INTERACTION, LONGEST = 4.0, 1 / 3, 0.05

# Few groups leave some directions with next to no scatter, which a search would find.
LEAST_ROBUST = 0.25  # of the model's own variance

# For each pair of effects j < k that covary, Cov(b_j, b_k): (curves, size, size).
Cross = dict[tuple[int, int], np.ndarray]

LEVEL = 0.9  # of what summary and plot show


def uncertainty(median: Median, last: Stage, name: Any) -> tuple["Credible", bool]:
    """Return the last stage's posterior under the looser prior, and if it converged.

    ``name`` is that of the response.
    """
    columns, design, response = last.columns, last.problem.design, last.working
    if last is not median:
        response = response + columns.whole @ median.whole
    fit, variance, converged = _loosened(median, last, response)
    root, freedom = fit.root * np.sqrt(variance), fit.moments.freedom
    scalars = slice(columns.n_splines, len(root) - design.fit_intercept)
    errors = np.linalg.norm(root[scalars], axis=1)
    clusters = last.problem.clusters[last.rows.given > 0]
    if (n_clusters := len(np.unique(clusters))) < len(clusters):
        # The sandwich replaces the sampling variance; the prior's part stands for bias.
        residuals = response - columns.matrix @ fit.coef
        scatter = cluster_scatter(fit, columns.matrix, residuals, last.problem.clusters)
        values, axes = np.linalg.eigh(scatter + variance * fit.penalty)
        root = fit.root @ (axes * np.sqrt(np.maximum(values, LEAST_ROBUST * variance)))
        # It cannot see the error of a scalar that only one cluster has.
        errors = np.maximum(errors, np.linalg.norm(root[scalars], axis=1))
        freedom = min(freedom, n_clusters - 1)

    roots = root[: columns.n_splines].reshape(*columns.shape, -1)
    mean = columns.padded(fit.coef)
    covariances = np.empty((*design.shape, roots.shape[2]))
    covariances[:, columns.effects] = roots @ roots.swapaxes(2, 3)
    units = design.in_user_units(np.ones(design.size))
    u = units.splines[..., :1, None]  # the same along an effect
    cross = {
        (j, k): roots[:, a] @ roots[:, b].swapaxes(1, 2) * u[:, j] * u[:, k]
        for (a, j), (b, k) in combinations(enumerate(columns.effects), 2)
    }
    splines = mean[: design.n_splines].reshape(design.shape)
    for place, omitted in candidates(fit, columns, response).items():
        left = LEAST_INTERACTION / (1 + LEAST_INTERACTION * omitted.information)
        splines[place] = omitted.axes @ (left * omitted.score)
        covariances[place] = variance * (omitted.axes * left) @ omitted.axes.T
    centre, used = design.in_user_units(mean), median.rows.given > 0
    credible = Credible(
        design.finish(last.whole),
        centre.splines,
        covariances * u**2,
        centre.scalar,
        units.scalar * errors,
        freedom,
        fit.unseen[:: columns.shape[1]],
        cross,
        design.z_mean,
        serial_correlation((median.left_out / median.rows.scale)[used], clusters),
        name if isinstance(name, str) else None,
    )
    return credible, converged


def _loosened(
    median: Median, last: Stage, response: np.ndarray
) -> tuple[Posterior, float, bool]:
    """Return the fit under the looser prior, sigma^2, and whether tuning converged."""
    new = [k for k in last.columns.effects if k not in median.columns.effects]
    added = dict.fromkeys(new, INTERACTION[0])
    start = median.columns.extended(added, median.dense.hyper)[1]
    # The scalars lose their prior, so that their intervals are not shrunk.
    moments = last.moments(response, len(last.problem.design.interacting))
    prior, start = last.columns.prior, np.delete(start, -2)
    [tuned] = local_maxima(moments, prior, start)
    hyper, variance = tuned.hyper.copy(), tuned.point.variance
    if last is not median:
        # A few rows in a tail may show no effect at all, and the band would close.
        # But this quantile's effect includes the median's, and so its error too.
        variance = max(variance, median.fit.point.variance)
        least = start[:-1] + np.log(median.fit.point.variance / variance)
        hyper[:-1] = np.maximum(hyper[:-1], least)
        hyper[-1] = min(hyper[-1], start[-1])
    effects = hyper[:-1].reshape(prior.shape[:2])
    effects[:] = np.maximum(effects, effects[:, :1] + np.log(LEAST_INTERACTION))
    effects += np.log(MORE_VARIANCE)
    hyper[-1] = min(hyper[-1], np.log(LONGEST))
    return Posterior(moments, prior, tuned.free, hyper), variance, tuned.converged


@dataclass(frozen=True)
class Credible:
    """A fit, and the posterior that its bands come from, in the user's units.

    That posterior has no zeros, so it is not centred on the fit. Every interval is
    stretched to take in the fit, and so a range is firm only where it is selected.
    """

    fit: Fit
    splines: np.ndarray  # (curves, effects, size) the mean
    covariances: np.ndarray  # (curves, effects, size, size)
    scalar: np.ndarray  # (q,) the mean
    scalar_errors: np.ndarray  # (q,) standard deviations
    freedom: float  # of the estimate of the error variance
    unseen: np.ndarray  # the share of its prior variance that each main effect keeps
    # A model of release 0.2.0 has none of these.
    cross: Cross | None = None
    scalar_means: np.ndarray | None = None  # (q,) of the rows
    serial_correlation: float = 0.0  # of the errors, if it is worth a caution
    response: str | None = None  # its name

    def at(self, values: Any) -> "Credible":
        """Return the model of one kind of subject, with one effect for each curve."""
        if values is None:
            return self
        layout, given = self.fit.layout, self.fit.coefficients
        centre = given.scalar_centre
        means = centre if self.scalar_means is None else self.scalar_means
        weights = np.r_[
            1.0, (layout.subject(values, means) - centre)[layout.interacting]
        ]
        if self.cross is None and len(weights) > 1:
            raise ValueError(
                "at= needs the covariances between effects, which a model saved by "
                "shlos 0.2.0 does not hold. Fit the model again."
            )
        covariances = np.einsum("k,ckab->cab", weights**2, self.covariances)
        for (j, k), block in (self.cross or {}).items():
            covariances += weights[j] * weights[k] * (block + block.swapaxes(1, 2))
        plain = tuple(replace(scalar, interacts=False) for scalar in layout.scalars)
        combined = replace(given, splines=(weights @ given.splines)[:, None])
        return replace(
            self,
            fit=Fit(replace(layout, scalars=plain), self.fit.bases, combined),
            splines=(weights @ self.splines)[:, None],
            covariances=covariances[:, None],
            cross={},
        )

    def band(
        self, place: int, t: ArrayLike, level: float, simultaneous: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and upper ends for a curve: each (effects, len(t))."""
        basis = self.fit.bases[place](t)
        errors = np.sqrt(self._covariance(place, basis, basis))
        reach = stdtrit(self.freedom, (1 + level) / 2)
        if simultaneous:
            reach = np.c_[
                [tube_width(n, self.freedom, level) for n in self._turns(place)]
            ]
        centre, fitted = self.splines[place] @ basis.T, self.fit.effects(t, place)
        return around(centre, reach * errors, fitted)

    def scalar_intervals(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        reach = stdtrit(self.freedom, (1 + level) / 2) * self.scalar_errors
        return around(self.scalar, reach, self.fit.coefficients.scalar)

    def firm_ranges(self, level: float) -> Ranges:
        """Return where each simultaneous band stays on one side of zero."""
        marks = []
        for place in range(len(self.splines)):
            lower, upper = self.band(place, self.fit.points(place), level, True)
            side = (lower > 0).astype(int) - (upper < 0)
            marks.append(side[:, 1:] * side[:, :-1] > 0)
        return self.fit.ranges(np.array(marks))

    def _covariance(
        self, place: int, left: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        """Return each effect's covariance between paired points, given their bases."""
        return np.sum(left @ self.covariances[place] * right, axis=2)

    def _turns(self, place: int) -> np.ndarray:
        """Add up, along t, the angles between each effect's neighbouring errors."""
        basis = self.fit.bases[place](self.fit.points(place, 4))
        errors = np.sqrt(self._covariance(place, basis, basis))
        shared = self._covariance(place, basis[1:], basis[:-1])
        correlation = shared / errors[:, 1:] / errors[:, :-1]
        return np.arccos(np.clip(correlation, -1, 1)).sum(axis=1)


def tube_width(turns: float, freedom: float, level: float) -> float:
    """Return how many standard errors hold a whole curve with probability ``level``.

    To leave the band, the error must start outside it or cross its edge. Rice's
    formula gives the expected number of crossings from how far the error ``turns``.
    """

    def spare(width: float) -> float:
        crossings = turns / np.pi * (1 + width**2 / freedom) ** (-freedom / 2)
        return 1 - level - 2 * stdtr(freedom, -width) - crossings

    return float(brentq(spare, 0.0, 1e20, maxiter=500))


def around(
    centre: np.ndarray, reach: np.ndarray, fitted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return an interval, stretched to take in the fit."""
    return np.minimum(centre - reach, fitted), np.maximum(centre + reach, fitted)
