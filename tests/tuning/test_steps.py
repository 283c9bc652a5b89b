"""Each step of the tuning and the refit, tested for what it is there to do."""

import numpy as np
import pytest
from core_cases import SCALARS, sample
from numpy.testing import assert_allclose
from scipy.stats import ttest_rel

from shlos import SHLoS, SHLoSCV
from shlos._tuning import refit
from shlos._tuning.refit import Refit, choose_refit, fit_refits
from shlos._tuning.search import MOST_GIVEN_UP

pytestmark = pytest.mark.filterwarnings("ignore:The best .* edge of the grid")

SEEDS = range(8)  # a gain in efficiency shows on average, not in every sample
X_new, truth = sample(99, n=2000, noise=0)
ONE_POINT = dict(sparsity=[1.0], roughness=[1e-6])


class Inspected(SHLoSCV):
    """Keeps its search."""

    def _finish(self, search):
        self.search = search
        super()._finish(search)


def tuned(X, y, data=None, **arguments):
    defaults = dict(scalars=SCALARS, n_intervals=12, random_state=0, progress=False)
    return Inspected(**defaults | arguments).fit(X, y, **data or {})


def uneven_sample(seed):
    """Return data whose errors are in proportion to z1."""
    X, y = sample(seed, n=300, noise=0)
    return X, y + X["z1"].to_numpy() * np.random.default_rng([seed, 1]).normal(size=300)


def refit_error(model, y_true, **kind):
    """Return a kind of refit's squared error from the truth, at its best roughness."""
    search = model.search
    problem, sparse = search.judge.problem, search.trimmed(search.winner)[0]
    rows, target = problem.base, problem.design.response(y_true)
    kinds = [Refit(f * model.roughness_, **kind) for f in refit.ROUGHNESS]
    fits = [
        rows.design @ x.coef for x in fit_refits(problem, rows, sparse, kinds, False)
    ]
    return min(np.mean((fitted - target) ** 2) for fitted in fits)


def clearly_less(errors, others):
    """Tell whether a paired t-test puts errors below others, at the 5% level."""
    return ttest_rel(errors, others, alternative="less").pvalue < 0.05


@pytest.mark.parametrize("validation", [False, True])
def test_the_shift_brings_the_share_below_a_quantile_to_its_level(validation):
    noisy = truth + np.random.default_rng(0).normal(size=len(truth))
    data = dict(X_val=X_new[:200], y_val=noisy[:200]) if validation else {}
    shares = []
    for seed in SEEDS:
        model = tuned(*sample(seed, n=80, noise=1), data, quantile=0.9, **ONE_POINT)
        shares.append(np.mean(noisy <= model.predict(X_new)))
    # Three standard errors of a share that is estimated from all these rows.
    assert np.mean(shares) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 640))


@pytest.mark.parametrize("loss", ["quantile", "squared"])
def test_weighting_pays_and_is_chosen_when_errors_differ_in_size(loss):
    errors, chosen = [], []
    for seed in SEEDS:
        (X, y), y_true = uneven_sample(seed), sample(seed, n=300, noise=0)[1]
        model = tuned(X, y, loss=loss, **ONE_POINT)
        errors.append([refit_error(model, y_true, weighted=w) for w in (1, 0)])
        chosen.append(model.refit_["weighted"])
    assert clearly_less(*np.transpose(errors))
    assert np.mean(chosen) >= 0.5


def test_the_rounded_loss_pays_and_is_chosen_when_errors_are_normal():
    errors, chosen = [], []
    for seed in SEEDS:
        (X, y), y_true = sample(seed, n=300, noise=1), sample(seed, n=300, noise=0)[1]
        model = tuned(X, y, **ONE_POINT)
        errors.append([refit_error(model, y_true, smoothing=h) for h in (0.5, 0)])
        chosen.append(model.refit_["smoothing"] > 0)
    assert clearly_less(*np.transpose(errors))
    assert np.mean(chosen) >= 0.75


def test_a_rounded_fit_still_has_the_right_share_of_rows_below_it():
    search = tuned(*sample(), quantile=0.8, **ONE_POINT).search
    problem, sparse = search.judge.problem, search.trimmed(search.winner)[0]
    [fit] = fit_refits(problem, problem.base, sparse, [Refit(1e-6, 1.0)], loose=False)
    below = problem.base.response < problem.base.design @ fit.coef
    assert below.mean() == pytest.approx(0.8, abs=1 / len(below))


@pytest.mark.parametrize("error, steady", [(np.inf, True), (0.0, False)])
def test_the_steadiest_refit_stands_unless_it_is_clearly_beaten(error, steady):
    search = tuned(*uneven_sample(0), **ONE_POINT).search
    search.judge.standard_error = lambda *_: error
    chosen, _ = choose_refit(search.judge, search.trimmed(search.winner), 1e-6)
    assert (chosen.smoothing > 0) == steady


def test_the_refit_s_own_roughness_undoes_too_much_smoothing(monkeypatch):
    def error():
        model = tuned(*sample(), sparsity=[1.0], roughness=[1e-4])
        return np.mean((model.predict(X_new) - truth) ** 2)

    free = error()
    monkeypatch.setattr(refit, "ROUGHNESS", (1.0,))
    assert free < error() / 2


def test_repeated_measurements_do_not_shrink_the_standard_error():
    X, y = sample(n=60)
    rng, rows = np.random.default_rng(0), np.repeat(np.arange(60), 4)
    repeats = X.iloc[rows].reset_index(drop=True) + 1e-6 * rng.normal(size=(240, 43))
    grid = dict(sparsity=[0.0], roughness=[1e-8, 1e-5, 1e-2], loss="squared")

    def errors(X, y, groups):
        halves = [np.flatnonzero(groups % 2 == k) for k in (0, 1)]
        model = tuned(X, y, dict(groups=groups), cv=[halves, halves[::-1]], **grid)
        return model.cv_results_["standard_error"]

    once = errors(X, y, np.arange(60))
    assert once.any()
    assert_allclose(errors(repeats, y[rows], rows), once, rtol=1e-3)


def test_the_one_standard_error_rule_is_capped_when_the_folds_are_noisy():
    search = tuned(*sample(), sparsity=[0.0, 1.0, 2.0, 1000.0], cv=2).search
    search.judge.standard_error = lambda *_: np.inf
    loss = {point: trial.loss for point, trial in search.trials.items()}
    assert loss[search.chosen] <= loss[search.best] * (1 + MOST_GIVEN_UP)


def test_of_losses_equal_but_for_rounding_the_sparsest_and_smoothest_wins():
    search = tuned(*sample(), cv=2).search
    for k, point in enumerate(sorted(search.trials)):
        search.trials[point] = search.trials[point]._replace(loss=1 + k * 1e-14)
    assert search.best == max(search.trials)


def test_trimming_removes_tails_that_carry_no_signal():
    X, y = sample(n=300)
    point = dict(sparsity=[2.0], roughness=[1e-6], n_intervals=40, cv=2)
    trimmed, whole = (tuned(X, y, refit_support=r, **point) for r in (True, False))
    t = np.linspace(0, 1, 401)
    kept, before = trimmed.coef_function(t) != 0, whole.coef_function(t)
    lost = ~kept & (before != 0)
    assert lost.any()
    assert np.abs(before[lost]).max() < 0.01 * np.abs(before).max()


def test_the_winner_s_loss_is_that_of_a_full_solve():
    X, y = sample()
    noisy = truth + 0.2 * np.random.default_rng(0).normal(size=len(truth))
    model = tuned(X, y, dict(X_val=X_new, y_val=noisy), rule="min", refit_support=False)
    point = dict(sparsity=model.sparsity_, roughness=model.roughness_)
    full = SHLoS(scalars=SCALARS, n_intervals=12, **point).fit(X, y)
    loss = np.abs(noisy - full.predict(X_new)).mean() / 2
    assert model.cv_results_["loss"].min() == pytest.approx(loss, rel=1e-8)


def pilot_loss(X, y, **arguments):
    problem = tuned(X, y, **ONE_POINT | arguments).search.judge.problem
    return problem.pilot.loss * problem.loss_scale


def test_the_pilot_shrugs_off_errors_that_hide_in_the_range_of_the_response():
    X, y = sample(n=300, noise=0.05)
    spoiled = y.copy()
    spoiled[::30] *= -1
    # Unclipped, the pilot's loss could not be below that of the wild rows alone.
    assert pilot_loss(X, spoiled) < np.abs(spoiled - y).mean() / 2 * 0.75


def test_the_pilot_s_loss_is_that_of_new_rows_and_not_of_its_own():
    losses = [pilot_loss(*sample(seed, n=60), loss="squared") for seed in SEEDS]
    assert np.mean(losses) > 0.2**2  # no fit predicts better than the noise allows
