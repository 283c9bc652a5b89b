"""The evidence, the posterior and the left-out errors, against plain linear algebra."""

import numpy as np
import pytest
from core_cases import quadrature, splines
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import block_diag, null_space
from scipy.optimize import minimize

from shlos._bayes import evidence, residuals
from shlos._bayes.evidence import Moments, Posterior, Prior, local_maxima
from shlos._tuning.refit import LEAST_SCALE

pytestmark = pytest.mark.filterwarnings("error")

# Two effects of 8 coefficients each, then a scalar and the intercept.
N, SIZE = 90, 8
PRIOR, HYPER = Prior((1, 2, SIZE), 3), np.array([0.5, -1.0, -2.0])
rng = np.random.default_rng(0)
DESIGN = np.c_[rng.normal(size=(N, 2 * SIZE + 1)), np.ones(N)]
Y = DESIGN @ np.r_[np.sin(np.arange(16) / 2), 2, 1] + rng.normal(size=N)
WEIGHTS = N * rng.dirichlet(np.full(N, 4))
MOMENTS = Moments(DESIGN, Y, WEIGHTS, N, 2)
ALL, MAIN, SOME = np.arange(16) < 16, np.arange(16) < 8, np.arange(16) % 8 < 5
SUPPORTS = pytest.mark.parametrize("free", [ALL, MAIN, SOME], ids=range(3))


def prior_precision(free, hyper):
    """Return (G + l^4 V) / (s^2 l) for the free coefficients."""
    basis, (t, w) = splines(SIZE - 3, 3), quadrature(np.linspace(0, 1, SIZE - 2))
    gram, bending = (basis(t, nu).T * w @ basis(t, nu) for nu in (0, 2))
    *variances, length = np.exp(hyper)
    blocks = [(gram + length**4 * bending) / (v * length) for v in variances]
    return block_diag(*blocks)[free][:, free]


def marginal_likelihood(free, hyper):
    """Return the log density of the contrasts that the flat columns cannot reach."""
    columns, contrasts = DESIGN[:, :16][:, free], null_space(DESIGN[:, 16:].T)
    signal = columns @ np.linalg.solve(prior_precision(free, hyper), columns.T)
    shape = contrasts.T @ (np.diag(1 / WEIGHTS) + signal) @ contrasts
    seen = Y @ contrasts
    variance = seen @ np.linalg.solve(shape, seen) / len(seen)
    return (
        stats.multivariate_normal.logpdf(seen, cov=variance * shape)
        + stats.norm.logpdf(hyper[0], *evidence.MAIN)
        + stats.norm.logpdf(hyper[1] - hyper[0], *evidence.INTERACTION)
        + stats.norm.logpdf(hyper[2], *evidence.LENGTH)
    )


def ridge(free, weights):
    """Return the posterior mean, and its covariance over sigma^2."""
    used = np.r_[free, True, True]
    columns, covariance = DESIGN[:, used], np.zeros((18, 18))
    penalty = block_diag(prior_precision(free, HYPER), np.zeros((2, 2)))
    covariance[np.ix_(used, used)] = np.linalg.inv(
        columns.T * weights @ columns + penalty
    )
    return covariance @ DESIGN.T @ (weights * Y), covariance


@SUPPORTS
@pytest.mark.parametrize("hyper", [HYPER, [3, 2, -0.5], [-4, 1, -4]], ids=range(3))
def test_the_evidence_is_the_marginal_likelihood(free, hyper):
    found = Posterior(MOMENTS, PRIOR, free, np.array(hyper, dtype=float)).evidence
    found -= Posterior(MOMENTS, PRIOR, ALL, HYPER + 1).evidence
    expected = marginal_likelihood(free, hyper) - marginal_likelihood(ALL, HYPER + 1)
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_empty_support_is_on_the_same_scale():
    empty, full = (Posterior(MOMENTS, PRIOR, free, HYPER) for free in (~ALL, ALL))
    expected = marginal_likelihood(~ALL, empty.hyper) - marginal_likelihood(ALL, HYPER)
    assert empty.evidence - full.evidence == pytest.approx(expected, abs=1e-5)


@SUPPORTS
@pytest.mark.parametrize("plain", [False, True])
def test_the_slopes_are_those_of_finite_differences(free, plain):
    moments, prior, hyper = MOMENTS, PRIOR, HYPER
    if plain:
        moments = Moments(DESIGN, Y, WEIGHTS, N, 1)
        prior = Prior(PRIOR.shape, 3, [np.eye(17)[:, 16:]])
        hyper = np.insert(HYPER, 2, 0.3)

    def at(step):
        return Posterior(moments, prior, free, hyper + step).evidence

    h = 1e-3
    steps = h * np.eye(len(hyper))
    gradient, curvature = Posterior(moments, prior, free, hyper)._slopes()
    assert_allclose(gradient, [(at(a) - at(-a)) / (2 * h) for a in steps], atol=1e-3)
    second = [
        [at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps
    ]
    assert_allclose(-curvature, np.divide(second, 4 * h**2), atol=1e-3)


def test_tuning_reaches_the_top_that_another_optimiser_finds():
    top = minimize(lambda s: -marginal_likelihood(ALL, s), HYPER, tol=1e-2)
    assert marginal_likelihood(ALL, HYPER) < -top.fun - 1
    [fit] = local_maxima(MOMENTS, PRIOR)
    assert marginal_likelihood(ALL, fit.hyper) > -top.fun - 0.05


@SUPPORTS
def test_the_posterior_is_that_of_a_ridge_regression(free):
    fit = Posterior(MOMENTS, PRIOR, free, HYPER)
    mean, covariance = ridge(free, WEIGHTS)
    assert_allclose(fit.coef, mean, atol=1e-9)
    assert_allclose(fit.root @ fit.root.T, covariance, atol=1e-10)
    assert not fit.coef[:16][~free].any()
    left = WEIGHTS @ (Y * (Y - DESIGN @ mean))
    assert fit.point.variance == pytest.approx(left / (N - 2))


def test_the_unseen_share_is_posterior_over_prior_variance():
    gram = prior_precision(MAIN, [0, 0, -20]) * np.exp(-20)
    before = np.linalg.inv(prior_precision(MAIN, HYPER))
    after = ridge(ALL, WEIGHTS)[1][:SIZE, :SIZE]
    expected = np.trace(gram @ after) / np.trace(gram @ before)
    assert Posterior(MOMENTS, PRIOR, ALL, HYPER).unseen[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "clusters",
    [np.arange(N), np.arange(N) % 30, np.arange(N) % 3, np.arange(N) ** 2 // 1500],
    ids=["single rows", "small groups", "more rows than modes", "unequal groups"],
)
def test_left_out_residuals_are_those_of_refits(clusters, monkeypatch):
    monkeypatch.setattr(residuals, "RIDGE", 1e-9)
    weights = WEIGHTS * (np.arange(N) != 5)
    weights *= N / weights.sum()
    fit = Posterior(Moments(DESIGN, Y, weights, N, 2), PRIOR, SOME, HYPER)
    found = residuals.leave_out(fit, DESIGN, Y - DESIGN @ fit.coef, clusters)
    expected = np.empty(N)
    for cluster in np.unique(clusters):
        out = clusters == cluster
        expected[out] = (Y - DESIGN @ ridge(SOME, weights * ~out)[0])[out]
    assert_allclose(found.residuals[weights > 0], expected[weights > 0], atol=1e-5)
    hat = DESIGN @ ridge(SOME, weights)[1] @ DESIGN.T * weights
    assert_allclose(found.leverage, hat.diagonal(), atol=1e-9)


def test_identical_rows_share_one_observation_and_unrelated_rows_do_not():
    clusters = np.arange(N) // 3
    for rows, share, within in [(clusters, 1 / 3, 1e-9), (np.arange(N), 1, 0.2)]:
        design, y = DESIGN[rows], Y[rows]
        fit = Posterior(Moments(design, y, np.ones(N), N, 2), PRIOR, ALL, HYPER)
        found = residuals.leave_out(fit, design, y - design @ fit.coef, clusters).share
        assert_allclose(found, share, atol=within)


def test_the_error_scale_follows_the_errors_only_where_they_differ():
    random, n = np.random.default_rng(0), 4000
    sizes, weights = np.c_[np.ones(n), random.random((n, 2))], np.full(n, 1 / n)
    noise, truth, none = random.normal(size=n), 1 + 4 * sizes[:, 1], np.empty((n, 0))
    found = residuals.scale_model((sizes, none), truth * noise, weights, n)
    assert_allclose(found, truth / truth.mean() + LEAST_SCALE, rtol=0.15)
    assert_allclose(
        residuals.scale_model((sizes, none), noise, weights, n), 1, atol=0.01
    )


def test_the_effective_size_tells_precision_weights_from_sampling_weights():
    random, n = np.random.default_rng(0), 20_000
    weights, noise = random.uniform(0.1, 4, n), random.normal(size=n)
    kish = weights.sum() ** 2 / (weights @ weights)
    assert residuals.effective_size(weights, noise) == pytest.approx(kish, rel=0.03)
    precise = residuals.effective_size(weights, noise / np.sqrt(weights))
    assert precise == pytest.approx(n, rel=0.03)
