"""The paper's analysis of Tecator, on one split or on many random partitions."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from shlos._estimators.cv import SHLoSCV
from shlos._estimators.fixed import SHLoS
from shlos.objective import check_loss
from shlos.simulation._sample import PAPER_METHODS
from shlos_course.studies.baselines import NoCurve, pls_by_validation
from shlos_course.studies.runner import read_settings, run_table

SCALARS = ["moisture", "protein"]
SPAN = 1050 - 850  # of the wavelengths, in nm
PAPER_QUANTILES = [0.3, 0.5, 0.7]
SPARSITY_GRID = [0.0] + [0.0005 * 2**k for k in range(10)]  # from no zeros to all
SPARSITY_PATH = [0, 6, 9, 13, 20, 40]  # the same, in the default's units
MM_STEPS = [1, 3, 10]  # from just after the ridge start to most of the way
MOST_COMPONENTS = 30  # generous, so that the baseline is not held back
Split = list[np.ndarray]  # the numbers of the training, validation and test rows


def default(quantile: float) -> SHLoSCV:
    return SHLoSCV(quantile, scalars=SCALARS, progress=False)


def estimates(model: Any) -> dict[str, float]:
    """Return the intercept, the scalar effects and the null share."""
    length = SPAN if model.grid is None else np.ptp(model.grid)
    kept = [sum(b - a for a, b in ranges) for ranges in model.support_.values()]
    return {
        "intercept": model.intercept_,
        **dict(zip(SCALARS, model.scalar_coef_, strict=True)),
        "null share": abs(round(1 - np.mean(kept) / length, 6)),
    }


class Study:
    """The data, the settings that the paper leaves open, and the fits they give."""

    def __init__(
        self, X: pd.DataFrame, y: pd.Series, as_paper: dict, roughness: float, seed: int
    ) -> None:
        self.X, self.y, self.as_paper = X, y, as_paper
        self.fixed_roughness, self.seed = roughness, seed
        self.twin = X.assign(y=y).groupby([*X, "y"]).ngroup()  # equal for equal rows

    def paper_procedure(self, quantile: float, variant: str, **method: str) -> SHLoSCV:
        model = SHLoSCV(quantile, rule="min", refit_support=False, progress=False)
        model.set_params(**self.as_paper, **method)
        if variant == "tuned η":
            return model.set_params(standardize=True)
        fixed = [self.fixed_roughness]
        return model.set_params(roughness=fixed, sparsity=SPARSITY_GRID)

    def tune(self, model: SHLoSCV, split: Split, X: Any = None) -> SHLoSCV:
        X, y = self.X if X is None else X, self.y
        train, validation, _ = split
        held_out = dict(X_val=X.iloc[validation], y_val=y.iloc[validation])
        return model.fit(X.iloc[train], y.iloc[train], **held_out)

    def error(self, predicted: np.ndarray, rows: np.ndarray, quantile: float) -> float:
        return check_loss(self.y.to_numpy()[rows] - predicted[rows], quantile).mean()

    def without_spectrum(self, quantile: float, train: np.ndarray) -> NoCurve:
        return NoCurve(quantile).fit(self.X[SCALARS].iloc[train], self.y.iloc[train])

    def partition(self, number: int, rows: str = "all") -> Split:
        """Shuffle all rows, or the distinct ones, and cut them 60:20:20."""
        kept = np.flatnonzero(~self.twin.duplicated() | (rows == "all"))
        shuffled = np.random.default_rng([self.seed, number]).permutation(kept)
        fifth = round(len(kept) / 5)
        return np.split(shuffled, [-2 * fifth, -fifth])

    def fit_partition(self, rows: str, partition: int) -> pd.DataFrame:
        """Return a table with a line for each fit on one partition."""
        split = train, validation, test = self.partition(partition, rows)
        unseen = test[~self.twin.iloc[test].isin(self.twin.iloc[train])]

        def line(method: str, variant: str, tau: float, predicted: Any) -> dict:
            return dict(method=method, variant=variant, quantile=tau) | {
                "error": self.error(predicted, test, tau),
                "unseen error": self.error(predicted, unseen, tau),
            }

        X, lines = self.X, []
        for name, variant, model in self._fits(split, variations=rows == "all"):
            tuning = dict(sparsity=model.sparsity_, roughness=model.roughness_)
            facts = estimates(model) | tuning | {"converged": float(model.converged_)}
            lines.append(line(name, variant, model.quantile, model.predict(X)) | facts)
        for tau in PAPER_QUANTILES:
            plain = self.without_spectrum(tau, train).predict(X[SCALARS])
            pls = pls_by_validation(X, self.y, train, validation, tau, MOST_COMPONENTS)
            lines.append(line("No spectrum", "baseline", tau, plain))
            lines.append(line("PLS", "baseline", tau, pls))
        return pd.DataFrame(lines)

    def _fits(self, split: Split, variations: bool) -> Iterator[tuple[str, str, Any]]:
        """Yield the name of the method, its variant and the fit."""
        for name, method in PAPER_METHODS.items():
            for tau in PAPER_QUANTILES if method["loss"] == "quantile" else [0.5]:
                for variant in ["fixed η", "tuned η"]:
                    model: Any = self.paper_procedure(tau, variant, **method)
                    yield name, variant, self.tune(model, split)
        for tau in PAPER_QUANTILES:
            yield "Default", "default", self.tune(default(tau), split)
        if not variations:
            return
        for steps in MM_STEPS:  # stopped early on purpose
            model = SHLoS(solver="mm", max_iter=steps, roughness=self.fixed_roughness)
            model.set_params(**PAPER_METHODS["Alt.4"], **self.as_paper)
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                model.fit(self.X.iloc[split[0]], self.y.iloc[split[0]])
            yield "Stopped", f"MM step {steps}", model
        for value in SPARSITY_PATH:
            for variant, refit in [("penalised", False), ("refitted", True)]:
                model = default(0.5).set_params(sparsity=[value], refit_support=refit)
                yield "Path", variant, self.tune(model, split)

    def settings(self) -> dict[str, Any]:
        """Return what every table of random partitions depends on."""
        return {
            "seed": self.seed,
            "n_intervals": self.as_paper["n_intervals"],
            "fixed_roughness": self.fixed_roughness,
        }

    def run(self, count: int, folder: str | Path, **workers: Any) -> pd.DataFrame:
        """Fit those of the first ``count`` partitions that the folder lacks."""
        note = Path(folder) / "tecator_settings.csv"
        defaults = {f"default {k}": v for k, v in SHLoSCV().get_params().items()}
        if note.exists():  # a parameter that is newer than the folder does not bar it
            defaults = {k: defaults[k] for k in defaults.keys() & read_settings(note)}
        settings = self.settings() | {
            "sparsity grid at fixed roughness": SPARSITY_GRID,
            "sparsity path": SPARSITY_PATH,
            "MM steps": MM_STEPS,
            "most PLS components": MOST_COMPONENTS,
        }
        settings |= {name: repr(value) for name, value in defaults.items()}
        kinds = ["all", "distinct"]
        keys = [dict(rows=rows, partition=k) for k in range(count) for rows in kinds]
        path = note.with_name("tecator_partitions.csv")
        options = dict(digits=4, settings_path=note, **workers)
        return run_table(path, self.fit_partition, keys, settings, **options)
