"""The bootstrap, against plain refits and a textbook standard error."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from core_cases import SCALARS, Equation6, is_partly_zero, sample
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from shlos import MultiQuantile, SHLoS, SHLoSCV, bootstrap
from shlos._uncertainty import bands as resampling

X, y = sample()
T = np.linspace(0, 1, 21)


@pytest.fixture(scope="module")
def model():
    tuned = SHLoSCV(scalars=SCALARS, sparsity=8, roughness=1e-7, n_intervals=20, cv=3)
    return tuned.set_params(progress=False).fit(X, y)


@pytest.fixture(scope="module")
def bands(model):
    return bootstrap(model, X, y, n_resamples=19)


@pytest.fixture
def drawn(monkeypatch):
    """Record how often each resample holds each row."""
    counts, fit = [], resampling._fit

    def recording(problem, times, *tuning):
        counts.append(times.astype(int))
        return fit(problem, times, *tuning)

    monkeypatch.setattr(resampling, "_fit", recording)
    return counts


def test_a_resample_is_a_plain_fit_to_the_rows_drawn(drawn):
    plain = SHLoS(scalars=SCALARS, standardize=False, sparsity=0.02, roughness=1e-5)
    plain.set_params(concavity=np.inf, loss="squared", tol=1e-10)
    weights = np.arange(120) % 3
    found = bootstrap(plain.fit(X, y, weights), X, y, weights, n_resamples=2)
    for counts, values in zip(drawn, found.coef_functions(T), strict=True):
        assert (counts.sum(), counts[weights == 0].sum()) == (80, 0)
        rows = np.repeat(np.arange(120), counts * weights)
        again = clone(plain).fit(X.iloc[rows], y[rows])
        np.testing.assert_allclose(values, again.coef_function(T), atol=1e-3)


def test_drawing_every_row_once_gives_the_model_with_its_refit(model, monkeypatch):
    assert is_partly_zero(model)
    monkeypatch.setattr(resampling._Draws, "counts", lambda *_: np.ones(120))
    values = bootstrap(model, X, y, n_resamples=2).coef_functions(T)[0]
    np.testing.assert_allclose(values, model.coef_function(T), atol=1e-4)


def test_spread_of_least_squares_is_the_sandwich_standard_error():
    X, y = sample(n=400, q=0)
    plain = SHLoS(loss="squared", penalty="none", roughness=0, n_intervals=4).fit(X, y)
    equation = Equation6(plain, X, y)
    influence = np.linalg.pinv(equation.design)[:-1] * (y - plain.predict(X))
    expected = np.linalg.norm(equation.basis(T) @ influence, axis=1)
    values = bootstrap(plain, X, y, n_resamples=400).coef_functions(T)[:, 0]
    np.testing.assert_allclose(values.std(axis=0), expected, rtol=0.15)


def test_table_holds_order_statistics_and_selection_shares(model, bands):
    values = np.sort(bands.coef_functions(T).reshape(19, -1), axis=0)
    table = bands.table(T, level=0.8)
    assert list(table["effect"].unique()) == list(model.support_)
    np.testing.assert_allclose(table["estimate"], model.coef_function(T).ravel())
    np.testing.assert_allclose(table[["lower", "upper"]].T, values[[1, 17]], atol=1e-12)
    np.testing.assert_allclose(table["selected"], np.count_nonzero(values, axis=0) / 19)
    shares = table.set_index(["effect", "t"])["selected"]
    assert shares["curve", 0.25] == 1
    assert shares["curve:z2"].mean() < 0.3
    assert (shares["curve"] >= shares["curve:z1"]).all()
    assert pickle.loads(pickle.dumps(bands)).table(T, level=0.8).equals(table)
    with pytest.warns(UserWarning, match="n_resamples of at least 39"):
        bands.table(level=0.95)


def test_result_depends_on_the_seed_and_not_on_the_workers(model, bands):
    parallel = bootstrap(model, X, y, n_resamples=19, n_jobs=2)
    np.testing.assert_array_equal(parallel.coef_functions(T), bands.coef_functions(T))
    other = bootstrap(model, X, y, n_resamples=2, random_state=1)
    assert not np.allclose(other.coef_functions(T), bands.coef_functions(T)[:2])


def test_groups_are_drawn_whole(model, drawn):
    groups = pd.Series(np.arange(120) % 30).map("patient {}".format)
    bootstrap(model, X, y, groups=groups, n_resamples=3)
    counts = np.reshape(drawn, (3, 4, 30))
    assert (counts == counts[:, :1]).all()
    assert (counts.sum(axis=2) == 30).all()
    assert counts.max() > 1


@pytest.mark.parametrize("rare", ["a", "z"])  # the reference level, and another
def test_a_resample_without_a_rare_level_is_drawn_again_openly(rare, drawn):
    table = X.assign(z2=[rare] + ["m", "n"] * 59 + ["m"])
    fitted = SHLoS(scalars=SCALARS, interactions=["z1"]).fit(table, y)
    with pytest.warns(UserWarning, match="drawn again.*'z2="):
        found = bootstrap(fitted, table, y, n_resamples=12)
    assert found.n_redrawn > 0
    assert [counts[0] > 0 for counts in drawn] == [True] * 12


def test_too_many_rare_levels_are_refused():
    table = X.assign(z2=[f"batch {min(row, 30)}" for row in range(120)])
    fitted = SHLoS(scalars=SCALARS, interactions=[]).fit(table, y)
    with pytest.raises(ValueError, match="Merge the rare levels"):
        bootstrap(fitted, table, y)


def test_unconverged_resamples_are_counted():
    with pytest.warns(ConvergenceWarning):
        stopped = SHLoS(scalars=SCALARS, max_iter=1).fit(X, y)
    with pytest.warns(ConvergenceWarning, match="3 of 3 resamples"):
        assert not bootstrap(stopped, X, y, n_resamples=3).converged.any()


def test_several_curves_in_the_table_and_the_plot():
    other = sample(5, q=0, grid=np.linspace(900, 800, 21))[0]
    table = pd.concat([X.drop(columns="z2"), other], axis=1)
    curves = {"nir": list(X.columns[2:]), r"$\uv$": list(other.columns)}
    fitted = SHLoS(scalars=["z1"], curves=curves).fit(table, y)
    found = bootstrap(fitted, table, y, n_resamples=19)
    rows = found.table().groupby("effect", sort=False)["t"]
    assert rows.size().tolist() == [41, 41, 21, 21]
    assert rows.first().tolist() == [0, 0, 800, 800]
    with pytest.raises(ValueError, match="curve must be one of 'nir'"):
        found.table([0.5])
    with pytest.raises(ValueError, match="xlabel must be text, or have the keys"):
        found.plot(xlabel={"nir": "nm"})
    figure = found.plot(xlabel={"nir": "t", r"$\uv$": r"$\nm$"})
    figure.canvas.draw()  # fails if a name is read as mathematics
    assert [ax.get_xlim() for ax in figure.axes[1::4]] == [(0, 1), (800, 900)]
    t, estimate = figure.axes[4].lines[-1].get_data()
    np.testing.assert_allclose(estimate, fitted.coef_function(t, r"$\uv$")[0])
    plt.close(figure)


@pytest.mark.parametrize("loss", ["quantile", "squared"])
def test_other_data_or_settings_are_refused_but_not_another_order(loss):
    fitted = SHLoS(scalars=SCALARS, loss=loss).fit(X, y)
    assert bootstrap(fitted, X[::-1], y[::-1], n_resamples=2).converged.all()
    one_changed = y + (np.arange(120) == 7)
    for data in [(X[1:], y[1:]), (X, one_changed), (X, y[::-1]), (X, y, range(120))]:
        with pytest.raises(ValueError, match="not those that the model was fitted on"):
            bootstrap(fitted, *data)
    with pytest.raises(ValueError, match="parameters have changed"):
        bootstrap(fitted.set_params(n_intervals=5), X, y)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_resamples": 1}, "n_resamples must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"groups": [1, 2]}, "groups has shape"),
        ({"groups": ["a"] * 120}, "groups has one label"),
    ],
)
def test_bad_arguments_are_named(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(model, X, y, **arguments)


def test_the_model_must_be_one_fitted_estimator():
    with pytest.raises(NotFittedError):
        bootstrap(SHLoS(), X, y)
    with pytest.raises(ValueError, match="one of its estimators_"):
        bootstrap(MultiQuantile(SHLoS()), X, y)
