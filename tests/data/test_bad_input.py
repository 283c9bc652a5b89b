"""Bad input gets an error that names the cause."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from core_cases import SCALARS, sample
from sklearn.exceptions import NotFittedError

from shlos import SHLoS, SHLoSAuto, SHLoSCV

pytestmark = pytest.mark.filterwarnings("error")

X, y = sample(n=60)
X.index = [f"s{row}" for row in range(60)]
CURVE, T = list(X.columns[2:]), np.linspace(0, 1, 41)
ESTIMATORS = [SHLoS, SHLoSCV, SHLoSAuto]
EACH = pytest.mark.parametrize("estimator", ESTIMATORS)


def with_cell(value, columns="0.5"):
    table = X.astype(object) if isinstance(value, str) else X.copy()
    table.loc["s7", columns] = value
    return table


def with_entry(value, values=y):
    return np.where(np.arange(60) == 7, value, values)


BAD_VALUES = [
    *(("quantile", v) for v in (0, 1, -0.5, 50, np.nan, "0.5", None, [0.1, 0.9])),
    ("loss", "absolute"),
    ("penalty", None),
    ("sparsity", -1),
    ("sparsity", np.inf),
    ("sparsity", "auto"),
    ("roughness", np.nan),
    ("group_sparsity", -1),
    ("concavity", 0),
    ("n_intervals", 0),
    ("n_intervals", 7.5),
    ("n_intervals", True),
    ("degree", 1),
    ("degree", 12),
    ("standardize", "False"),
    ("fit_intercept", None),
    ("solver", "lbfgs"),
    ("tol", 0),
    ("max_iter", 0),
    ("max_memory", -1),
    ("progress", "yes"),
]


@pytest.mark.parametrize(
    ("estimator", "name", "value"),
    [(e, *bad) for e in ESTIMATORS for bad in BAD_VALUES if bad[0] in e().get_params()],
)
def test_a_bad_value_is_named_with_its_argument(estimator, name, value):
    with pytest.raises(ValueError, match=f"{name} must be") as caught:
        estimator(scalars=SCALARS, **{name: value}).fit(X, y)
    assert f"got {value!r}" in str(caught.value)


@EACH
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(scalars=None), "'z1' is a scalar covariate, list it in scalars="),
        (dict(scalars=["z1", "z3"]), "scalars lists 'z3', which is neither"),
        (dict(scalars=[0, 43]), "scalars lists 43, which is neither"),
        (dict(scalars=[SCALARS]), r"scalars lists \['z1', 'z2'\]"),
        (dict(scalars=["z1", 0]), "scalars lists 'z1' twice"),
        (dict(scalars=[True, True]), "scalars takes .* not a mask"),
        (dict(scalars=set(SCALARS)), "scalars must be a list"),
        (dict(scalars=slice(2)), "scalars must be a list"),
        (dict(scalars=iter(SCALARS)), "scalars must be a list"),
        (dict(scalars=list(range(42))), "at least 2 columns"),
        (dict(interactions=["0.5"]), "interactions lists '0.5', which is not in"),
        (dict(grid=T[1:]), "grid has 40 points but X has 41 curve columns"),
        (dict(grid=T[:, None]), r"grid must be 1-D.*\(41, 1\)"),
        (dict(grid=np.r_[T[:-1], 0.5]), "repeated point 0.5"),
        (dict(grid=np.r_[T[:-1], np.inf]), "grid must be finite; got inf"),
        (dict(grid=["a"] * 41), "grid must hold numbers"),
        (dict(grid={"nir": T}), "grid names 'nir', but the curves are 'curve'"),
        (dict(curves=CURVE), "curves must map"),
        (dict(curves={1: CURVE}), "curves must have text as names; got 1"),
        (dict(curves={"a": CURVE[1:]}), "'0.0' of X belong to none"),
        (dict(curves={"a": CURVE, "b": CURVE[:2]}), "belong to more than one"),
        (dict(curves={"a": CURVE[:9], "a:z1": CURVE[9:]}), "would be named 'a:z1'"),
        (dict(curves={"a": CURVE[:9], "b": CURVE[9:]}, grid=T), "grid must map"),
    ],
)
def test_arguments_that_do_not_fit_the_table(estimator, arguments, message):
    with pytest.raises(ValueError, match=message):
        estimator(**dict(scalars=SCALARS) | arguments).fit(X, y)


BAD_DATA = {
    "y has 59 values but X has 60 rows": dict(y=y[1:]),
    "y must hold one number per row.*60, 2": dict(y=np.c_[y, y]),
    "y must hold one number per row.*'high'": dict(y=["high"] * 60),
    "y holds datetime64": dict(y=pd.Series(pd.date_range("2020", periods=60))),
    "y is None": dict(y=None),
    "y is missing .* 's7'": dict(y=with_entry(np.nan)),
    r"y is missing \(NaN\)": dict(y=pd.Series(with_entry(np.nan)).astype("Float64")),
    "y is infinity .* 's7'": dict(y=with_entry(-np.inf)),
    "sample_weight has 3 values": dict(sample_weight=[1, 2, 3]),
    "sample_weight is negative .* 's7'": dict(sample_weight=with_entry(-1, 1)),
    "sample_weight is missing .* 's7'": dict(sample_weight=with_entry(np.nan, 1)),
    "sample_weight is zero in every row": dict(sample_weight=np.zeros(60)),
    "Too few rows: X has 1 ": dict(sample_weight=with_entry(1, 0)),
    "Too few rows: X has 3 .* more than [39],": dict(X=X[:3], y=y[:3]),
    "Too few rows.* 'z2' is categorical, with 60 levels": dict(X=X.assign(z2=X.index)),
    "X has no rows": dict(X=X[:0], y=y[:0]),
    "X must be a 2-D array": dict(X=y),
    "categorical, a DataFrame": dict(X=with_cell("a").to_numpy()),
    "infinity in row 's7', column '0.5'": dict(X=with_cell(np.inf)),
    "infinity in row 's7', column 'z1'": dict(X=with_cell(-np.inf, "z1")),
    "'0.5' holds 'n.d.' in row 's7'": dict(X=with_cell("n.d.")),
    "'z1' holds '<0.1' in row 's7'": dict(X=with_cell("<0.1", "z1")),
    "'z2' holds datetime64": dict(X=X.assign(z2=pd.date_range("2020", periods=60))),
    "'z2' is missing .* 's7'": dict(X=with_cell(np.nan, "z2")),
    "scalar 'z2' is missing": dict(X=X.assign(z2=with_entry(None, ["a", "b"] * 30))),
    "Too little of 'curve' .* 's7'": dict(X=with_cell(np.nan, CURVE[:21])),
    "Too little of 'curve' is left": dict(X=with_cell(np.nan, CURVE)),
    "repeated column '0.5'": dict(X=X.rename(columns={"0.25": "0.5"})),
    "repeated point 0.5": dict(X=X.rename(columns={"0.25": "0.50"})),
    "except 'ID'.* an ID or another response": dict(X=X.assign(ID=range(60))),
    "'z2' is constant": dict(X=X.assign(z2=0.1)),
    "'z1' is constant": dict(X=X.assign(z1=0.0)),
    "scalar 'z2' is constant": dict(X=X.assign(z2="a")),
    "The scalar 'z2' is constant": dict(
        X=X.assign(z2=with_entry(1, 5)), sample_weight=with_entry(0, 1)
    ),
    "'z2' is collinear with 'z1'": dict(X=X.assign(z2=32 + 1.8 * X["z1"])),
    "'curve' are the same in every row": dict(X=X.assign(**dict.fromkeys(CURVE, 0.3))),
}


@EACH
@pytest.mark.parametrize("message", BAD_DATA)
def test_bad_data(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator(scalars=SCALARS).fit(**dict(X=X, y=y) | BAD_DATA[message])


@pytest.mark.parametrize(
    ("arguments", "data", "message"),
    [
        (dict(sparsity=[]), {}, "sparsity must hold at least one value"),
        (dict(roughness=[1, -1]), {}, "Each value of roughness .* got -1"),
        (dict(rule="best"), {}, "rule must be one of 'min', '1se'"),
        (dict(refit_support="no"), {}, "refit_support must be True or False"),
        (dict(cv=1), {}, "cv must be .* at least 2"),
        (dict(cv=61), {}, "Too few rows or groups for cv=61"),
        (dict(cv=[]), {}, "cv holds out no row"),
        (dict(cv=2), dict(X=X[:16], y=y[:16]), "Too few rows: a fold trains on 8"),
        ({}, dict(groups=[0, 1] * 30), "groups for cv=5 folds: there are 2"),
        ({}, dict(groups=[0, 1]), "groups has shape .* 60 rows"),
        ({}, dict(groups=[*X.index[1:], np.nan]), "groups is missing .* 59"),
        ({}, dict(X_val=X), "X_val and y_val must be given together"),
        ({}, dict(X_val=X, y_val=y, groups=X.index), "give one"),
        ({}, dict(X_val=X, y_val=y[1:]), "validation set .* y_val has 59 values"),
        ({}, dict(X_val=X[CURVE], y_val=y), "(?s)validation set .*missing.*z1"),
        ({}, dict(X_val=with_cell(np.inf), y_val=y), "validation set .* infinity"),
    ],
)
def test_bad_tuning(arguments, data, message):
    with pytest.raises(ValueError, match=message):
        SHLoSCV(scalars=SCALARS, **arguments).fit(**dict(X=X, y=y) | data)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([0, 1] * 30, "Too few groups: the rows form 2"),
        ([0, 1], "groups has shape .* 60 rows"),
        ([*X.index[1:], np.nan], "groups is missing .* 59"),
    ],
)
def test_bad_groups_for_the_evidence(groups, message):
    with pytest.raises(ValueError, match=message):
        SHLoSAuto(scalars=SCALARS).fit(X, y, groups=groups)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("bands", dict(level=90), "level must be .* got 90"),
        ("bands", dict(simultaneous="yes"), "simultaneous must be True or False"),
        ("bands", dict(t=[900]), "t has the point 900, outside"),
        ("bands", dict(curve="nir"), "curve must be one of 'curve'; got 'nir'"),
        ("firm_ranges", dict(level=1), "level must be .* got 1"),
    ],
)
def test_bad_requests_for_bands(method, arguments, message):
    fitted = SHLoSAuto(scalars=SCALARS).fit(X, y)
    with pytest.raises(ValueError, match=message):
        getattr(fitted, method)(**arguments)


@pytest.fixture(scope="module", params=[SHLoS, SHLoSAuto])
def model(request):
    return request.param(scalars=SCALARS).fit(X, y)


@pytest.mark.parametrize(
    ("table", "grid", "message"),
    [
        (X.drop(columns="0.5"), None, "(?s)missing.*0.5.*grid="),
        (X.assign(ID=1), None, "(?s)unseen.*ID"),
        (X[["z2", "z1", *CURVE]], None, "same order"),
        (X.set_axis([*SCALARS, *(T + 1)], axis=1), None, "must be those of the fit"),
        (with_cell(np.inf), None, "infinity in row 's7'"),
        (with_cell(np.nan, "z1"), None, "'z1' is missing .* 's7'"),
        (with_cell(np.nan, CURVE), None, "Too little of 'curve' .* 's7'"),
        (X, T[1:], "grid has 40 points but X has 41"),
        (X, T / 2, "grid must cover the whole range 0 to 1"),
        (X, T * 40, "has 2 point.s. there. If it is in another unit"),
        (X.drop(columns="z2"), T, r"lacks the scalar\(s\) 'z2'"),
    ],
)
def test_bad_tables_at_predict(model, table, grid, message):
    with pytest.raises(ValueError, match=message):
        model.predict(table, grid=grid)


def test_an_array_of_another_width_at_predict():
    model = SHLoS(scalars=[0, 1]).fit(X.to_numpy(), y)
    with pytest.raises(ValueError, match="X has 42 features, .* expecting 43"):
        model.predict(X.to_numpy()[:, 1:])


def test_a_new_level_at_predict():
    model = SHLoS(scalars=SCALARS).fit(X.assign(z2=["a", "b"] * 30), y)
    with pytest.raises(ValueError, match="'z2' has the new level 'c'.* 'a', 'b'"):
        model.predict(X.assign(z2=["a", "c"] * 30))


def test_a_bad_response_at_score(model):
    with pytest.raises(ValueError, match="y is missing .* 's7'"):
        model.score(X, with_entry(np.nan))


def test_bad_points_and_curves_of_coef_function(model):
    with pytest.raises(ValueError, match="t has the point 900, outside .* 0 to 1"):
        model.coef_function([0.5, 900])
    with pytest.raises(ValueError, match="curve must be one of 'curve'; got 'nir'"):
        model.coef_function(T, "nir")
    two = SHLoS(scalars=SCALARS, curves={"a": CURVE[:20], "b": CURVE[20:]}).fit(X, y)
    with pytest.raises(ValueError, match="curve must be one of 'a', 'b'; got None"):
        two.coef_function(0.1)


@pytest.mark.parametrize("method", ["summary", "plot", "plot_tuning"])
def test_results_before_a_fit(method):
    with pytest.raises(NotFittedError):
        getattr(SHLoSCV(), method)()


@pytest.mark.parametrize("method", ["summary", "plot", "bands", "firm_ranges"])
def test_bands_before_a_fit(method):
    with pytest.raises(NotFittedError):
        getattr(SHLoSAuto(), method)()


@pytest.mark.parametrize("estimator", [SHLoS, SHLoSAuto])
def test_a_failed_fit_leaves_no_stale_model(estimator):
    model = estimator(scalars=SCALARS).fit(X, y)
    with pytest.raises(ValueError, match="constant"):
        model.fit(X.assign(z1=1.0), y)
    with pytest.raises(NotFittedError):
        model.predict(X)


@EACH
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(n_intervals=10**6), "3,000,012 coefficients .* max_memory=8 GB. Lower"),
        (dict(max_memory=1e-5), "60 rows .* needs about .* GB .* max_memory=1e-05"),
    ],
)
def test_too_large_a_problem_is_refused_before_it_is_built(
    estimator, arguments, message
):
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match=message):
            estimator(scalars=SCALARS, **arguments).fit(X, y)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
