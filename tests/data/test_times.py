"""A fit on a curve in time speaks in its terms, with the same numbers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from shlos import SHLoS, SHLoSAuto, read_spectra
from shlos._data.times import say_range
from shlos._estimators.drawing import label_axis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NIGHT = pd.date_range("2021-01-25 20:00", periods=13, freq="h").strftime("%H:%M")
DAYS = pd.date_range("2021-02-01", periods=12).strftime("%d/%m/%Y")


@pytest.mark.parametrize(
    ("start", "end", "unit", "words"),
    [
        (8, 9.5, "time of day", "08:00 to 09:30"),
        (8, 8.01, "time of day", "08:00:00 to 08:00:36"),
        (18652.2, 18660.8, "date", "2021-01-25 to 2021-02-03"),
        (18652.25, 18652.5, "date", "2021-01-25 06:00 to 2021-01-25 12:00"),
        (11, 14, "month", "Nov to Feb"),
        (32, 60, "day of the year", "1 Feb to 1 Mar"),
        (1200000, 1200001, "Hz", "1200000 to 1200001 Hz"),
        (0.1, 0.1 + 0.2, "", "0.1 to 0.3"),
    ],
)
def test_ranges_in_words(start, end, unit, words):
    assert say_range(start, end, unit) == words


def ticks(ax):
    ax.figure.draw_without_rendering()
    return [label.get_text() for label in ax.get_xticklabels()]


def test_ticks_fall_on_round_times():
    ax = Figure().subplots()
    ax.set_xlim(8, 10)
    label_axis(ax, "time of day")
    assert ticks(ax) == ["08:00", "08:30", "09:00", "09:30", "10:00"]


@pytest.mark.parametrize(
    ("headers", "unit", "where", "tick"),
    [
        (NIGHT, "time of day", "100%: 20:00 to 08:00", "00:00"),
        (DAYS, "date", "100%: 2021-02-01 to 2021-02-12", "05 Feb"),
    ],
)
def test_a_fit_finds_the_unit_in_the_headers(tmp_path, headers, unit, where, tick):
    generator = np.random.default_rng(0)
    table = pd.DataFrame(generator.normal(size=(80, len(headers))), columns=headers)
    y = table.sum(axis=1) + generator.normal(size=80) / 10
    table.assign(y=y).to_csv(tmp_path / "a.csv")
    spectra = read_spectra(tmp_path / "a.csv", "y", day_first=True)
    X, grid = spectra.X, spectra.model_arguments["grid"]["curve"]
    model = SHLoS(n_intervals=4, sparsity=0, **spectra.model_arguments).fit(
        X, spectra.y
    )
    assert model.summary().loc["curve", "non-zero on"] == where
    (ax,) = model.plot(Figure().subplots())
    assert ax.get_xlabel() == unit and tick in ticks(ax)
    assert model.plot(Figure().subplots(), xlabel="when")[0].get_xlabel() == "when"

    plain = SHLoS(n_intervals=4, sparsity=0, grid=grid).fit(X.to_numpy(), spectra.y)
    np.testing.assert_array_equal(model.predict(X), plain.predict(X.to_numpy()))
    fewer = [0, 2, 4, 6, 8, 10, len(grid) - 1]
    np.testing.assert_array_equal(
        model.predict(X.iloc[:, fewer], grid[fewer]),
        plain.predict(X.to_numpy()[:, fewer], grid[fewer]),
    )
    auto = SHLoSAuto(**spectra.model_arguments).fit(X, spectra.y)
    assert auto.summary().loc["curve", "firm on"] == where


def test_a_grid_in_another_unit_stays_in_numbers():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 13)), columns=NIGHT)
    model = SHLoS(n_intervals=4, sparsity=0, grid=60 * np.arange(13))
    assert model.fit(X, X.sum(axis=1)).summary().iloc[1, -1] == "100%: 0–720"
