"""SHLoSAuto on the kinds of data that users have."""

import numpy as np
import pytest
from core_cases import SCALARS, is_partly_zero, sample
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import mean_pinball_loss

from shlos import SHLoSAuto
from shlos._bayes import evidence
from shlos._estimators import auto
from shlos._numerics import progress_bar

pytestmark = pytest.mark.filterwarnings("error")

X, y = sample(n=200)
NEW, T = sample(1, n=500), np.linspace(0, 1, 41)
MAIN = 3 * np.sin(2 * np.pi * T) * (T < 0.5)
QUANTILES = pytest.mark.parametrize("tau", [0.5, 0.9])


def build(quantile=0.5, **arguments):
    return SHLoSAuto(quantile, **dict(scalars=SCALARS) | arguments)


def assert_same(first, second):
    assert is_partly_zero(first) and first.support_ == second.support_
    assert_allclose(first.predict(X), second.predict(X), atol=1e-6)
    assert_frame_equal(first.bands(), second.bands(), atol=1e-6)
    assert_frame_equal(first.summary(), second.summary(), atol=1e-6)


@QUANTILES
def test_a_correct_call_is_silent_and_repeats_exactly(tau, capsys):
    first, second = (build(tau, progress=False).fit(X, y) for _ in range(2))
    assert first.converged_ and first.bands().equals(second.bands())
    assert capsys.readouterr() == ("", "")
    loss = mean_pinball_loss(y, first.predict(X), alpha=tau)
    assert first.objective_ == pytest.approx(loss)
    assert first.objective_history_[first.n_iter_] == pytest.approx(loss)


@QUANTILES
def test_the_order_of_grouped_and_weighted_rows_changes_nothing(tau):
    rng = np.random.default_rng(0)
    weights, groups = rng.uniform(1, 3, 200), rng.integers(70, size=200)
    rows = rng.permutation(200)
    shuffled = X.iloc[rows], y[rows], weights[rows], [f"s{g}" for g in groups[rows]]
    assert_same(build(tau).fit(X, y, weights, groups), build(tau).fit(*shuffled))


@QUANTILES
def test_a_weight_of_two_is_a_row_twice_and_of_zero_is_none(tau):
    counts = np.random.default_rng(0).integers(3, size=200)
    rows = np.repeat(np.arange(200), counts)
    weighted = build(tau).fit(X, np.where(counts, y, 1e6), 7.5 * counts)
    assert_same(weighted, build(tau).fit(X.iloc[rows], y[rows]))


@QUANTILES
def test_with_groups_a_weight_of_zero_is_no_row_and_copies_add_nothing(tau):
    kept = np.random.default_rng(0).integers(3, size=200) > 0
    rows, groups = np.repeat(np.flatnonzero(kept), 2), np.arange(200) // 2
    once = build(tau).fit(X, np.where(kept, y, 1e6), 7.5 * kept, groups)
    assert_same(once, build(tau).fit(X.iloc[rows], y[rows], groups=groups[rows]))


@QUANTILES
def test_bands_and_intervals_are_in_the_user_s_units(tau):
    model = build(tau, scalars=[0, 1], grid=T).fit(X.to_numpy(), y)
    other = X.to_numpy() * np.r_[1e3, 1e-2, np.full(41, 1e-4)] + 5
    scaled = build(tau, scalars=[0, 1], grid=850 + 200 * T).fit(other, 1e6 * y - 7)
    units = np.repeat([1, 1e3, 1e-2], 41)[:, None] * 1e-4 * 200 / 1e6
    ends = ["lower", "upper"]
    found, expected = (m.bands(simultaneous=True)[ends] for m in (scaled, model))
    assert_allclose(found * units, expected, atol=1e-5)
    found, expected = (m.summary()[ends].iloc[1:3] for m in (scaled, model))
    assert_allclose(found * np.c_[[1e3, 1e-2]] / 1e6, expected, atol=1e-6)


@QUANTILES
def test_curves_alone(tau):
    model = SHLoSAuto(tau).fit(*sample(q=0))
    assert list(model.support_) == ["curve"] and is_partly_zero(model)
    assert np.abs(model.coef_function(T)[0] - MAIN).mean() < 0.15


@QUANTILES
def test_more_coefficients_than_rows(tau):
    model = build(tau, n_intervals=40).fit(X[:70], y[:70])  # 132 coefficients
    assert is_partly_zero(model) and model.score(*NEW) > 0.75


@QUANTILES
def test_a_category_is_its_indicators(tau):
    site = np.array(["a", "b", "c"])[np.arange(200) % 3]
    response = y - 0.5 * X["z2"].to_numpy() + (site == "c")
    model = build(tau).fit(X.assign(z2=site), response)
    table = X.drop(columns="z2").assign(b=1.0 * (site == "b"), c=1.0 * (site == "c"))
    by_hand = build(tau, scalars=["z1", "b", "c"]).fit(table, response)
    assert_allclose(model.scalar_coef_[1:], [0, 1], atol=0.15)
    assert_allclose(model.predict(X.assign(z2=site)), by_hand.predict(table), atol=1e-6)


def test_a_gap_is_bridged_by_a_line():
    holed, filled = X.copy(), X.copy()
    holed.iloc[::9, 10] = np.nan
    filled.iloc[::9, 10] = (X.iloc[::9, 9] + X.iloc[::9, 11]) / 2
    with pytest.warns(UserWarning, match="Bridged"):
        model = build().fit(holed, y)
    assert_same(model, build().fit(filled, y))


@QUANTILES
def test_row_centred_curves_leave_the_level_where_the_effect_is_zero(tau):
    """Such curves cannot tell an effect from the same plus a constant."""
    curves = X.iloc[:, 2:]
    snv = curves.sub(curves.mean(axis=1), axis=0).div(curves.std(axis=1), axis=0)
    response = snv @ MAIN / 40 + 0.1 * np.random.default_rng(0).normal(size=200)
    model = SHLoSAuto(tau).fit(snv, response)
    assert np.abs(model.coef_function(T)[0] - MAIN).mean() < 0.2
    assert all(end <= 0.55 for _, end in model.firm_ranges()["curve"])


@QUANTILES
@pytest.mark.parametrize("slope", [0, 2])
def test_a_response_without_error_is_fitted_exactly(tau, slope):
    response = 3 + slope * X["z1"]
    model = build(tau).fit(X, response)
    assert not any(model.support_.values())
    assert_allclose(model.predict(X), response, atol=1e-5)


def test_without_an_intercept_the_fit_goes_through_the_origin():
    model = build(fit_intercept=False).fit(X, y - 1)
    assert model.predict(0 * X[:1]) == 0 and model.score(NEW[0], NEW[1] - 1) > 0.8


@pytest.mark.parametrize("arguments", [{}, dict(quantile=0.9), dict(loss="squared")])
def test_the_progress_bar_ends_full(arguments, monkeypatch, capsys):
    bars = []

    def kept(*given):
        bars.append(progress_bar(*given))
        return bars[-1]

    monkeypatch.setattr(auto, "progress_bar", kept)
    build(progress=True, **arguments).fit(X, y)
    assert "Fitting" in capsys.readouterr().err
    assert [bar.n for bar in bars] == [bars[0].total]


def test_too_few_steps_for_a_support_are_told():
    with pytest.warns(ConvergenceWarning, match="max_iter=1 .* Raise max_iter"):
        assert not build(max_iter=1).fit(X, y).converged_


def test_hyperparameters_that_do_not_settle_are_told(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_STEPS", 1)
    with pytest.warns(ConvergenceWarning):
        assert not build().fit(X, y).converged_


def test_a_warning_raised_as_an_error_leaves_no_bands_of_an_earlier_fit():
    model = build().fit(X, y)
    with pytest.raises(ConvergenceWarning):
        model.set_params(max_iter=1).fit(X, -y)
    assert_allclose(model.bands(T)["estimate"], model.coef_function(T).ravel())
