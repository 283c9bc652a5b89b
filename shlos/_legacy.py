"""The old names that pickles and handouts of earlier releases hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

from shlos._data.fit import Fit
from shlos._data.outliers import OutlierModel
from shlos._tuning.refit import Recipe

STUDIES = (
    "baselines benchmark planted tecator tecator_inverse theorem timing trust "
    "uncertainty variants"
).split()
REPORT = "figures folds inputs text verdict".split()
# Each old module of shlos, and those in which its names are looked for today.
MOVED = {
    # A pickle names the module of each class that it holds.
    "_curves": ["._data.curves"],
    "_data.seen": ["._data.outliers"],
    "_design": ["._data.fit"],
    "_estimator": ["._estimators.fixed"],
    "_estimator_cv": ["._estimators.cv"],
    "_estimators.credible": ["._bayes.bands"],
    "_model": ["._estimators.limits"],
    "_refit": ["._tuning.refit"],
    "_summary": ["._estimators.summary"],
    "_table": ["._data.table"],
    "_tuning.automatic": ["._bayes.method"],
    "_tuning.recipe": ["._tuning.refit"],
    # The notebooks of 0.2.0 import these.
    "_course": [],
    "_course.exercises": ["shlos_course"],
    "_course.forecast": ["._saving.predicting"],
    **{f"_course.report_{name}": ["shlos_course.report"] for name in REPORT},
    "_course.run_page": ["shlos_course.run_page"],
    "_course.source": ["shlos_course"],
    "_course.speed_tables": ["shlos_course.studies.speed"],
    "_course.study_contrasts": ["shlos_course.studies.contrasts"],
    "_course.study_figures": ["shlos_course.figures"],
    "_course.study_refits": ["shlos_course.studies.replication"],
    "_course.study_tables": ["shlos_course.tables"],
    "_course.tecator_results": ["shlos_course.studies.tecator_results"],
    "_runner": ["shlos_course.studies.runner"],
    "_studies": [],
    **{f"_studies.{name}": [f"shlos_course.studies.{name}"] for name in STUDIES},
    "_studies.whole": ["shlos_course.studies.replication"],
}
RENAMED = {
    "Cloud": "PCAModel",
    "Seen": "OutlierModel",
    "forecast": "predict_file",
    "rivals": "baselines",
    "units_of": "clusters_of",
}


class OldModules:
    """An import hook for `MOVED`. A successor is loaded when a name is asked of it."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "shlos" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__.partition(".")[2]]

        def find(old: str) -> Any:
            name = RENAMED.get(old, old)
            for home in [] if name.startswith("__") else homes:
                if hasattr(successor := import_module(home, "shlos"), name):
                    return getattr(successor, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {old!r}")

        vars(module)["__getattr__"] = find

    def get_code(self, name: str) -> CodeType:
        """Return what ``python -m`` runs."""
        return compile(f"from {name} import main; main()", name, "exec")


def keep_old_modules() -> None:
    """Make each old name lead to its successor."""
    sys.meta_path.insert(0, OldModules())
    saving = vars(import_module("shlos._saving"))
    saving["unlike"] = saving["outlier_reasons"]


def upgrade_model(state: dict[str, Any]) -> dict[str, Any]:
    """Give the attributes of a pickled estimator the form that they have today."""
    state = dict(state)
    if "_coefficients" in state:  # 0.1.0 had no Fit and no Recipe
        state["_fit"] = Fit(*map(state.pop, ["_layout", "_bases", "_coefficients"]))
        tuning = state["sparsity_"], state["roughness_"], state.pop("_refit", None)
        state["_recipe"] = Recipe(*tuning)
    if "_units" in state:
        state["_clusters"] = state.pop("_units")
    if seen := state.pop("_seen", None):
        state["_outlier_model"] = OutlierModel(seen.ranges, seen.clouds)
    return state
