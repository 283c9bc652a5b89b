"""Several quantiles of one estimator, with predictions that never cross.

The estimator inside a wrapper is a model, or a Pipeline that ends in one.
"""

from copy import deepcopy
from dataclasses import dataclass
from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import d2_pinball_score
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted

from shlos._bayes.method import Medians
from shlos._checks import SHARE, check_arguments, distinct_values, warning_once
from shlos._data.rows import row_values, row_weights, warn_of_order
from shlos._data.table import as_table
from shlos._estimators.auto import SHLoSAuto
from shlos._estimators.model import Model


class Wrapper(MetaEstimatorMixin, BaseEstimator):
    """A meta-estimator that asks scikit-learn for what its estimator asks for."""

    _own_arguments: tuple[str, ...] = ()  # what it uses even if its estimator does not

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        steps, model, _ = _take_apart(self.estimator)
        tags.input_tags = get_tags(steps[0][1] if steps else model).input_tags
        tags.target_tags.required = True
        return tags

    @property
    def n_features_in_(self) -> int:
        """The number of columns of X in the fit."""
        return first_estimator(self).n_features_in_

    @property
    def feature_names_in_(self) -> Any:
        """Their names, if they had any."""
        return first_estimator(self).feature_names_in_

    def _check_arguments(self) -> None:
        """Refuse anything but a model under the check loss, alone or in a Pipeline."""
        model = final_model(self.estimator)
        if isinstance(model, TransformedTargetRegressor):
            raise ValueError(
                "To transform the response, put that wrapper outside this one, as in "
                "TransformedTargetRegressor(ConformalInterval(model), func=np.log, "
                "inverse_func=np.exp). A rising transform keeps quantiles and coverage."
            )
        if not isinstance(model, Model):
            raise ValueError(
                "estimator must be SHLoS(...) or another model of shlos, or a Pipeline "
                f"that ends in one; got {self.estimator!r}."
            )
        if model.loss == "squared":
            raise ValueError(
                "estimator has loss='squared', which fits the mean whatever the "
                "quantile. Use loss='quantile'."
            )
        check_arguments(**self.get_params(deep=False))

    def get_metadata_routing(self) -> Any:
        """Return the wrapper's requests; those left unset are its estimator's."""
        own = deepcopy(super().get_metadata_routing())
        steps, model, _ = _take_apart(self.estimator)
        if not isinstance(model, Model):
            return own
        whole, last = map(get_routing_for_object, (self.estimator, model))
        for method in ("fit", "predict", "score"):
            requests = getattr(own, method).requests
            for name in [name for name in requests if requests[name] is None]:
                offered = getattr(last, method).requests
                if name in offered:
                    requests[name] = offered[name]
                elif name not in self._own_arguments:
                    del requests[name]
                if whole.consumes(method, [name]):
                    requests[name] = True
        for alias in (x for _, step in steps for x in _requests(step).values()):
            if isinstance(alias, str) and alias not in own.fit.requests.values():
                own.fit.add_request(param=alias, alias=True)
        return own


def first_estimator(model: Any) -> Any:
    """Return the model itself, or the first that a wrapper has fitted."""
    if not isinstance(model, Wrapper):
        return model
    check_is_fitted(model, ["margin_", "estimators_"], all_or_any=any)
    several: Any = getattr(model, "quantile_model_", model)
    return next(iter(several.estimators_.values()))


def _take_apart(estimator: Any) -> tuple[list[tuple[str, Any]], Any, str]:
    """Return the steps before the model, the model, and the prefix that names it."""
    steps, prefix = [], ""
    while isinstance(estimator, Pipeline) and estimator.steps:
        *before, (last, estimator) = estimator.steps
        steps += [
            (f"{prefix}{name}__", step)
            for name, step in before
            if step is not None and step != "passthrough"
        ]
        prefix += f"{last}__"
    return steps, estimator, prefix


def final_model(estimator: Any) -> Any:
    """Return the estimator itself, or the last step of a Pipeline."""
    return _take_apart(estimator)[1]


def accepts(estimator: Any, name: str) -> bool:
    """Tell whether the model's ``fit`` takes this argument."""
    parameters = signature(final_model(estimator).fit).parameters
    open_ended = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return open_ended or name in parameters


def transformed(estimator: Any, X: Any) -> Any:
    """Return X as it reaches the model of a fitted estimator."""
    for _, step in _take_apart(estimator)[0]:
        X = step.transform(X)
    return X


def _fit_through(
    estimator: Any, X: Any, y: Any, arguments: dict[str, Any], medians: Medians
) -> None:
    """Fit the steps and then the model, whose ``X_val`` goes through the steps too.

    An argument is the model's unless it is named ``step__argument``. Under metadata
    routing, a step also gets what it has requested. Fits that differ in their quantile
    alone share their ``medians``.
    """
    steps, model, _ = _take_apart(estimator)
    routing, left = get_config()["enable_metadata_routing"], dict(arguments)
    used, requests = set[str](), _requests(model) if routing else {}
    # A router hands an argument over under the model's name for it, not its alias.
    renamed = [name for name in left if isinstance(requests.get(name), str)]
    arguments = {requests[name]: left[name] for name in renamed} | arguments
    for prefix, step in steps:
        named = [name for name in left if name.startswith(prefix)]
        given = {name.removeprefix(prefix): left.pop(name) for name in named}
        if routing:
            wanted = get_routing_for_object(step).consumes("fit", arguments)
            given |= {_unaliased(x, _requests(step)): arguments[x] for x in wanted}
            used |= wanted
        if hasattr(step, "fit_transform"):
            X = step.fit_transform(X, y, **given)
        else:
            X = step.fit(X, y, **given).transform(X)
    if routing:
        if steps:  # a model may leave an argument to the steps before it
            spent = used - {*requests, *requests.values()}
            spent |= {name for name in requests if requests[name] is False}
            left = {name: value for name, value in left.items() if name not in spent}
        left = {_unaliased(name, requests): value for name, value in left.items()}
    for name in left:
        if not accepts(model, name):
            raise ValueError(
                f"{type(model).__name__}.fit takes no {name}. If it is for tuning, use "
                "SHLoSCV; otherwise leave it out."
            )
    if left.get("X_val") is not None:
        left["X_val"] = transformed(estimator, left["X_val"])
    if type(model).fit is SHLoSAuto.fit:
        model._fit_sharing(medians, X, y, **left)
    else:
        model.fit(X, y, **left)


def _requests(step: Any) -> dict[str, Any]:
    """Return what a step's ``fit`` asks for. A router passes aliases on by itself."""
    return getattr(getattr(get_routing_for_object(step), "fit", None), "requests", {})


def _unaliased(name: str, requests: dict[str, Any]) -> str:
    return next((own for own, alias in requests.items() if alias == name), name)


@dataclass(eq=False, repr=False)
class MultiQuantile(Wrapper):
    """One fit for each of several quantiles, with predictions that never cross.

    Separate fits can put a row's 0.9 quantile below its median. Sorting each row's
    predictions (rearrangement) mends that, and never raises their summed check loss.

    Parameters
    ----------
    estimator : a model of this package, or a Pipeline that ends in one
        It is copied for each quantile; its own ``quantile`` is not used. Under
        scikit-learn's metadata routing, what it requests is requested for it.
    quantiles : list of float, default=(0.1, 0.5, 0.9)
        Distinct levels strictly between 0 and 1. Results keep this order.

    Attributes
    ----------
    estimators_ : dict
        The fitted model of each quantile. Their own predictions are not sorted.
    converged_ : bool
        If False, a ``ConvergenceWarning`` named the quantile.

    Examples
    --------
    >>> from shlos import MultiQuantile, SHLoS, load_tecator
    >>> X, y = load_tecator(return_X_y=True)
    >>> model = MultiQuantile(SHLoS(scalars=["moisture", "protein"]), [0.25, 0.75])
    >>> low, high = model.fit(X, y).predict(X).T
    >>> bool((low <= high).all())
    True
    """

    estimator: Any
    quantiles: Any = (0.1, 0.5, 0.9)

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        *,
        sample_weight: Any = None,
        groups: ArrayLike | None = None,
        X_val: Any = None,
        y_val: ArrayLike | None = None,
        **fit_arguments: Any,
    ) -> Self:
        """Fit each quantile.

        Parameters
        ----------
        X, y, sample_weight
            As in :meth:`SHLoS.fit`.
        groups, X_val, y_val : optional
            As in :meth:`SHLoSCV.fit`. In a Pipeline they go to the last step, and
            ``X_val`` is transformed as X is.
        **fit_arguments
            For a step of a Pipeline, as ``step__argument``.
        """
        self.__dict__.pop("estimators_", None)  # a failed fit leaves no stale model
        self._check_arguments()
        last = _take_apart(self.estimator)[2]
        named = dict(sample_weight=sample_weight, groups=groups)
        named |= dict(X_val=X_val, y_val=y_val)
        named |= {key.removeprefix(last): v for key, v in fit_arguments.items()}
        arguments = {key: v for key, v in named.items() if v is not None}
        fitted = {}
        medians: Medians = {}
        with warning_once():
            # A Pipeline may drop the index before its model can look at it.
            weights, groups = named["sample_weight"], named["groups"]
            warn_of_order(X, y=y, sample_weight=weights, groups=groups)
            warn_of_order(named["X_val"], y_val=named["y_val"])
            for level in _levels(self.quantiles):
                fitted[level] = clone(self.estimator)
                final_model(fitted[level]).set_params(quantile=level)
                # Unnamed, a second quantile's failure would be hidden as a repeat.
                label = f"At quantile {level:g}: "
                with warning_once(labels={ConvergenceWarning: label}):
                    _fit_through(fitted[level], X, y, arguments, medians)
        self.estimators_ = fitted
        self.converged_ = all(final_model(each).converged_ for each in fitted.values())
        return self

    def predict(self, X: Any, grid: Any = None) -> np.ndarray:
        """Predict every quantile; ``X`` and ``grid`` are as in :meth:`SHLoS.predict`.

        Returns
        -------
        ndarray of shape (n, len(quantiles))
        """
        check_is_fitted(self, "estimators_")
        with warning_once():
            separate = [
                final_model(each).predict(transformed(each, X), grid)
                for each in self.estimators_.values()
            ]
        ranks = np.argsort(np.argsort(list(self.estimators_)))
        return np.sort(separate, axis=0)[ranks].T

    def score(self, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        """Return the share of the check loss explained, averaged over the quantiles."""
        predicted, table = self.predict(X), as_table(X)
        warn_of_order(X, y=y, sample_weight=sample_weight)
        y, weights = row_values("y", y, table), row_weights(sample_weight, table)
        shares = [
            d2_pinball_score(y, column, sample_weight=weights, alpha=level)
            for level, column in zip(self.estimators_, predicted.T, strict=True)
        ]
        return float(np.mean(shares))


def _levels(quantiles: Any) -> list[float]:
    ordered = isinstance(quantiles, list | tuple) or np.ndim(quantiles) == 1
    if not ordered or not len(quantiles):
        raise ValueError(
            f"quantiles must be a list such as [0.1, 0.5, 0.9]; got {quantiles!r}."
        )
    levels = distinct_values("quantiles", quantiles, SHARE, "Each value of ")
    if len(levels) < len(quantiles):
        raise ValueError(f"quantiles must name each level once; got {quantiles!r}.")
    return [float(level) for level in levels]
