"""What summary() and the plots show."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from core_cases import SCALARS, is_partly_zero, sample
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from shlos import SHLoS, SHLoSCV
from shlos.plots import PALETTE, shade_null, use_style

pytestmark = pytest.mark.filterwarnings("error")

X, y = sample()
ODD_NAME = r"$\frac{$ <b>dry matter & ash in the whole sample</b>"


@pytest.fixture(autouse=True)
def figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def model():
    fitted = SHLoS(scalars=SCALARS, sparsity=4, n_intervals=40).fit(X, y)
    assert is_partly_zero(fitted) and not fitted.support_["curve:z2"]
    return fitted


@pytest.fixture(scope="module")
def oddly_named():
    return SHLoS(scalars=[ODD_NAME, "z2"]).fit(X.rename(columns={"z1": ODD_NAME}), y)


def shaded(ax):
    corners = [
        p.get_patch_transform().transform(p.get_path().vertices) for p in ax.patches
    ]
    return [(c[:, 0].min(), c[:, 0].max()) for c in corners]


def test_summary_holds_the_estimates_and_the_support(model):
    table = model.summary()
    assert list(table.index) == ["intercept", *SCALARS, *model.support_]
    assert list(table["estimate"][:3]) == [model.intercept_, *model.scalar_coef_]
    peaks = model.coef_function(np.linspace(0, 1, 2001)).max(axis=1)
    assert_allclose(table["estimate"][3:], peaks, rtol=1e-3)
    ((start, end),) = model.support_["curve"]
    assert table.loc["curve", "non-zero on"] == f"{end - start:.0%}: {start:g}–{end:g}"
    assert table.loc["curve:z2", "non-zero on"] == "nowhere"


@pytest.mark.parametrize(
    ("start", "end", "text"),
    [
        (4000, 12500, "4000–12500"),
        (10000.1, 10000.5, "10000.1–10000.5"),
        (0, 1e-9, "0–1e-09"),
    ],
)
def test_summary_has_enough_digits_for_the_grid(start, end, text):
    grid = np.linspace(start, end, 41)
    table = SHLoS(scalars=SCALARS, penalty="none", grid=grid).fit(X, y).summary()
    assert table.loc["curve", "non-zero on"] == f"100%: {text}"


def test_summary_shows_names_as_text_and_in_full(oddly_named):
    html = oddly_named.summary().round(2)._repr_html_()
    assert "&lt;b&gt;dry matter &amp; ash in the whole sample&lt;/b&gt;" in html
    assert "<b>" not in html and "..." not in html
    assert "tex2jax_ignore" in html and "mathjax_ignore" in html


def test_plot_draws_each_function_and_shades_the_rest(model):
    axes = model.plot(xlabel="nm")
    titles = [ax.get_title() for ax in axes]
    assert titles == ["curve (main effect)", "curve:z1", "curve:z2"]
    for k, (ax, spans) in enumerate(zip(axes, model.support_.values(), strict=True)):
        t, beta = ax.lines[-1].get_data()
        assert_allclose(beta, model.coef_function(t)[k])
        assert (t[0], t[-1], ax.get_xlabel()) == (0, 1, "nm")
        assert sum(b - a for a, b in shaded(ax) + spans) == pytest.approx(1)
        for start, end in shaded(ax):
            assert not beta[(t > start + 1e-9) & (t < end - 1e-9)].any()


def test_plot_draws_over_given_axes(model):
    axes = model.plot(shade=False, label="first")
    again = model.plot(axes, shade=False, label="second", color="red")
    assert list(again) == list(axes) and len(plt.get_fignums()) == 1
    assert axes[1].get_legend_handles_labels()[1] == ["first", "second"]
    assert not any(ax.patches for ax in axes)


def test_plot_refuses_wrong_axes(model):
    with pytest.raises(ValueError, match="axes has 1 panel.* 3 effects"):
        model.plot(Figure().subplots())
    with pytest.raises(ValueError, match="axes must hold Matplotlib Axes"):
        model.plot([1, 2, 3])


def test_each_curve_is_drawn_over_its_own_range():
    curves = {"a": list(X.columns[2:23]), "b": list(X.columns[23:])}
    axes = SHLoS(scalars=SCALARS, interactions="z1", curves=curves).fit(X, y).plot()
    assert_allclose([ax.get_xlim() for ax in axes], [(0, 0.5)] * 2 + [(0.525, 1)] * 2)


def test_names_in_plots_stay_text_and_do_not_overlap(oddly_named):
    axes = oddly_named.plot(xlabel=r"$\frac{$")
    axes[0].figure.canvas.draw()  # this would raise if a name were read as mathtext
    assert axes[1].get_title().split() == f"curve:{ODD_NAME}".split()
    for left, right in pairwise(ax.title.get_window_extent() for ax in axes):
        assert not left.overlaps(right)


@pytest.mark.parametrize(
    "arguments",
    [{}, dict(penalty="none"), dict(sparsity=1, roughness=1e-6)],
    ids=["grid", "column", "point"],
)
def test_plot_tuning_shows_the_loss_and_marks_the_choice(arguments):
    tuned = SHLoSCV(scalars=SCALARS, cv=2, progress=False, **arguments).fit(X, y)
    ax = tuned.plot_tuning()
    ax.figure.canvas.draw()
    results = pd.DataFrame(tuned.cv_results_)
    columns, rows = (sorted(set(results[name])) for name in ("sparsity", "roughness"))
    image = ax.images[0].get_array()
    for point in results.itertuples():
        shown = image[rows.index(point.roughness), columns.index(point.sparsity)]
        assert shown == pytest.approx(point.loss / results["loss"].min())
    marks = {line.get_label(): line.get_xydata()[0].astype(int) for line in ax.lines}
    column, row = marks["chosen"]
    assert (columns[column], rows[row]) == (tuned.sparsity_, tuned.roughness_)
    assert image[*marks["lowest loss"][::-1]] == 1


@pytest.mark.parametrize(
    ("support", "expected"),
    [([], [(2, 9)]), ([(2, 9)], []), ([(3, 4), (6, 9)], [(2, 3), (4, 6)])],
)
def test_shade_null_covers_the_complement(support, expected):
    ax = Figure().subplots()
    shade_null(ax, support, (2, 9))
    assert shaded(ax) == expected


def test_the_style_changes_only_on_request(model):
    with plt.rc_context():
        plt.rcdefaults()
        before = dict(plt.rcParams)
        model.plot()
        assert dict(plt.rcParams) == before
        use_style()
        assert plt.rcParams["axes.prop_cycle"].by_key()["color"] == list(PALETTE)
