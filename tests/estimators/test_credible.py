"""SHLoSAuto's bands and firm ranges, and how summary() and plot() show them."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from core_cases import SCALARS, sample
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

from shlos import SHLoSAuto, bootstrap
from shlos._bayes.bands import tube_width
from shlos_course.studies.planted import plant

pytestmark = pytest.mark.filterwarnings("error")

X, y = sample(n=200)
ODD_NAME = r"<b>$x$ $\frac{$"


@pytest.fixture(autouse=True)
def figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module", params=[0.5, 0.9])
def model(request):
    return SHLoSAuto(request.param, scalars=SCALARS).fit(X, y)


def within(t, spans):
    return np.array([any(a <= point <= b for a, b in spans) for point in t])


@pytest.mark.parametrize("freedom", [5, 200])
@pytest.mark.parametrize("level", [0.9, 0.99])
def test_the_tube_holds_simulated_curves(freedom, level):
    """Sums of three waves have variance 1, and turn at a known, even rate."""
    rng, rates = np.random.default_rng(0), np.array([2.0, 5.0, 9.0])
    angles = rates[:, None] * np.linspace(0, 1, 100)
    waves = np.r_[np.sin(angles), np.cos(angles)] / np.sqrt(3)
    peaks = np.abs(rng.normal(size=(40_000, 6)) @ waves).max(axis=1)
    peaks /= np.sqrt(rng.chisquare(freedom, 40_000) / freedom)
    missed = np.mean(peaks > tube_width(np.sqrt(np.mean(rates**2)), freedom, level))
    assert 0.5 < missed / (1 - level) < 1.15  # a bound, and not a wasteful one


def test_the_tube_of_a_curve_that_never_turns_is_student_s_interval():
    assert tube_width(0, 7, 0.9) == pytest.approx(stats.t.ppf(0.95, 7))


def test_the_simultaneous_band_holds_draws_from_the_posterior(model):
    t, credible = np.linspace(0, 1, 201), model._credible
    draws = stats.multivariate_t(
        credible.splines[0, 0], credible.covariances[0, 0], credible.freedom
    ).rvs(10_000, random_state=0)
    curves, main = draws @ credible.fit.bases[0](t).T, slice(len(t))
    lower, upper = model.bands(t, simultaneous=True)[["lower", "upper"]][main].T.values
    assert 0.89 < np.mean(((lower < curves) & (curves < upper)).all(axis=1)) < 0.93


def test_the_table_is_laid_out_as_the_bootstrap_s():
    curves = {"b": list(X.columns[2:24]), "a": list(X.columns[24:])}
    model = SHLoSAuto(scalars=SCALARS, curves=curves).fit(X, y)
    resampled = bootstrap(model, X, y, n_resamples=2)
    for asked in [{}, dict(curve="a"), dict(t=[0.4, 0.1], curve="b")]:
        found, expected = model.bands(**asked), resampled.table(**asked, level=0.3)
        assert list(found) == list(expected.drop(columns="selected"))
        assert_frame_equal(found.iloc[:, :4], expected.iloc[:, :4])
    assert list(model.firm_ranges()) == list(model.support_)
    assert model.summary().attrs["notes"] == ["The data show no effect of 'a'."]
    assert [len(ax.collections) for ax in model.plot()] == [1] * 6


@pytest.mark.parametrize(
    ("inner", "outer"),
    [
        ({}, dict(simultaneous=True)),
        (dict(level=0.01), {}),
        (dict(simultaneous=True), dict(simultaneous=True, level=0.99)),
    ],
)
def test_bands_nest_around_the_estimate(model, inner, outer):
    a, b = model.bands(**inner), model.bands(**outer)
    ends = [b["lower"], a["lower"], a["estimate"], a["upper"], b["upper"]]
    assert (np.diff(ends, axis=0) >= 0).all()
    assert (b["upper"] - b["lower"] > a["upper"] - a["lower"]).mean() > 0.9
    assert (a["upper"] > a["lower"]).all()


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_firm_is_where_the_simultaneous_band_is_clear_of_zero(model, level):
    t, firm = np.linspace(0, 1, 501), model.firm_ranges(level)
    assert firm["curve"] and firm["curve:z1"]
    for name, band in model.bands(t, level=level, simultaneous=True).groupby("effect"):
        clear = (band["lower"] * band["upper"] > 0).to_numpy()
        inside = within(t, firm[name])
        near = within(t, [(a - 0.01, b + 0.01) for a, b in firm[name]])
        assert (inside <= clear).all() and (clear <= near).all()
        assert (inside <= within(t, model.support_[name])).all()


def test_the_summary_tells_selected_from_firm(model):
    table = model.summary()
    for column, ranges in [
        ("non-zero on", model.support_["curve"]),
        ("firm on", model.firm_ranges()["curve"]),
    ]:
        [(start, end)] = np.round(ranges, 3)  # the grid's step is 0.025
        assert table.loc["curve", column].endswith(f": {start:g}\u2013{end:g}")
        assert table.loc["curve:z2", column] == "nowhere"
    ends = table[["lower", "estimate", "upper"]].dropna()
    assert list(ends.index) == SCALARS and (np.diff(ends) > 0).all()
    assert table.attrs["notes"] == [] and "NaN" not in repr(table)
    assert "firm on" not in repr(table) and "firm on" in repr(table[["firm on"]])


def test_the_plot_shows_each_band_and_its_windows(model):
    axes = model.plot()
    for ax, name in zip(axes, model.support_, strict=True):
        found = model.windows().query("effect == @name")[["start", "end"]]
        assert [list(bar.get_xdata()) for bar in ax.lines[2:]] == found.values.tolist()
        t = ax.lines[1].get_xdata()
        band = model.bands(t, simultaneous=True).groupby("effect").get_group(name)
        outline = ax.collections[0].get_paths()[0].vertices[: 2 * len(t), 1]
        assert_allclose(outline, np.r_[band["lower"], band["upper"].to_numpy()[::-1]])
    keys = [text.get_text() for text in axes[0].figure.legends[0].get_texts()]
    assert keys == [
        "exactly zero",
        "90% simultaneous band",
        "window: positive somewhere in it",
    ]
    [title] = axes[0].figure.texts
    assert title.get_text().split() == model.summary().attrs["findings"][0].split()
    assert_array_equal(model.plot(axes, shade=False), axes)
    assert [len(ax.collections) for ax in axes] == [1] * 3


def noise():
    return X, np.random.default_rng(1).normal(size=200)


def half_seen():
    """The curves show nothing beyond their first third, where the effect is."""
    table = X.copy()
    early = table.iloc[:, 2:14] @ np.sin(np.linspace(0, np.pi, 12)) / 10
    table.iloc[:, 16:] = 0.0
    return table, early + 0.2 * np.random.default_rng(1).normal(size=200)


@pytest.mark.parametrize(
    ("data", "penalty", "words"),
    [
        (noise, "hierarchical", "The data show no effect of"),
        (noise, "none", "Do not interpret the selected ranges"),
        (half_seen, "hierarchical", "Read the windows, not the estimate"),
    ],
    ids=["nothing selected", "no window", "loosely located"],
)
def test_each_caution_reaches_every_display_with_names_as_text(data, penalty, words):
    table, response = data()
    model = SHLoSAuto(scalars=SCALARS, curves={ODD_NAME: list(table.columns[2:])})
    summary = model.set_params(penalty=penalty).fit(table, response).summary()
    [note] = summary.attrs["notes"]
    assert words in note and repr(ODD_NAME) in note
    assert note in " ".join(repr(summary).split())
    page = summary._repr_html_()
    assert words[:30] in page and "<b>" not in page and "&lt;b&gt;$x$" in page
    assert '<p class="tex2jax_ignore mathjax_ignore">' in page
    figure = model.plot()[0].figure
    [title] = figure.texts
    assert " ".join(title.get_text().split()).endswith(note)
    figure.canvas.draw()  # the name is not valid as mathematics


@pytest.mark.parametrize("seed", [5, 23, 27])
def test_a_tail_with_few_rows_does_not_close_the_band(seed):
    """Six rows lie above this quantile. Left to them, its band is half the median's."""
    data = plant("Brownian", "smooth", 0.9, signal_to_noise=1, n=60, seed=[77, seed])
    fits = (SHLoSAuto(tau, scalars=SCALARS).fit(data.X, data.y) for tau in (0.5, 0.9))
    mains = (fit.bands().query("effect == 'curve'") for fit in fits)
    median, tail = ((main["upper"] - main["lower"]).mean() for main in mains)
    assert tail > 0.75 * median
