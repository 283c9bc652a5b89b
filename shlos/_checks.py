"""Checks of arguments, each with a message that says what would work; and warnings.

A rule is a test of a value, and the words for what passes it.
"""

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

Rule = tuple[Callable[[Any], Any], str]
# The packages whose frames can lie between the user's call and a warning.
INTERMEDIARIES = ("shlos", "sklearn", "joblib", "contextlib")


class _Scope(NamedTuple):
    """What a wrapper wants done with the warnings of the calls that it makes."""

    said: set[str]
    ignored: tuple[type[Warning], ...] = ()
    labels: Mapping[type[Warning], str] = {}


# Unlike warnings.catch_warnings, this is safe when wrappers run in several threads.
_SCOPE: ContextVar[_Scope | None] = ContextVar("scope", default=None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however many wrappers the call came through."""
    if scope := _SCOPE.get():
        message = scope.labels.get(category, "") + message
        if message in scope.said or category in scope.ignored:
            return
        scope.said.add(message)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back:
        if frame.f_globals.get("__name__", "").split(".")[0] not in INTERMEDIARIES:
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def warning_once(**changes: Any) -> Iterator[None]:
    """Let ``warn`` say each thing once; ``ignored`` and ``labels`` go by category."""
    token = _SCOPE.set((_SCOPE.get() or _Scope(set()))._replace(**changes))
    try:
        yield
    finally:
        _SCOPE.reset(token)


def check(name: str, value: Any, rule: Rule) -> Any:
    """Return the value, or refuse it if it breaks the rule."""
    try:
        accepted = bool(rule[0](value))
    except (TypeError, ValueError):
        accepted = False
    if not accepted:
        raise ValueError(f"{name} must be {rule[1]}; got {value!r}.")
    return value


def listed(items: Iterable[Any], most: int = 10, show: Callable = repr) -> str:
    """Name the first few items in a message, and count the rest."""
    items = list(items)
    shown = [x.item() if isinstance(x, np.generic) else x for x in items[:most]]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(show, shown)) + more


def is_number(value: Any, kind: type = Real) -> bool:
    """Tell a number from anything else, True and False included."""
    return isinstance(value, kind) and not isinstance(value, bool)


def between(low: float, high: float = math.inf) -> Rule:
    """Make the rule for a number strictly between ``low`` and ``high``.

    Examples
    --------
    >>> from shlos.lessons import between, check_parameters
    >>> check_parameters({"roughness": 1e-6}, roughness=between(0))
    """
    wanted = f"a number strictly between {low} and {high}"
    if high == math.inf:
        wanted = f"a finite number above {low}"
    return lambda value: is_number(value) and low < value < high, wanted


def integer(low: int, high: float = math.inf) -> Rule:
    """Make the rule for a whole number from ``low`` to ``high``, both included.

    Examples
    --------
    >>> from shlos.lessons import check_parameters, integer
    >>> check_parameters({"seed": 0}, seed=integer(0))
    """
    wanted = f"a whole number from {low} to {high}"
    if high == math.inf:
        wanted = f"a whole number of at least {low}"
    return lambda value: is_number(value, Integral) and low <= value <= high, wanted


def one_of(*choices: Any) -> Rule:
    """Make the rule for a value that is among ``choices``.

    Examples
    --------
    >>> from shlos.lessons import check_parameters, one_of
    >>> check_parameters({"case": 2}, case=one_of(1, 2, 3))
    """
    return (
        lambda value: np.ndim(value) == 0 and value in choices,
        "one of " + listed(choices, len(choices)),
    )


def list_of(rule: Rule) -> Rule:
    """Make the rule for a list, not empty, whose items all pass ``rule``.

    Examples
    --------
    >>> from shlos.lessons import between, check_parameters, list_of
    >>> check_parameters({"quantiles": [0.3, 0.7]}, quantiles=list_of(between(0, 1)))
    """
    accepts, wanted = rule

    def accepts_all(value: Any) -> bool:
        is_list = isinstance(value, list | tuple)
        return is_list and len(value) > 0 and all(map(accepts, value))

    return accepts_all, f"a list of one or more items, each {wanted}"


def optional(rule: Rule) -> Rule:
    """Let a rule accept None too."""
    return lambda value: value is None or rule[0](value), f"None or {rule[1]}"


def shape_pair(shape: Any) -> tuple[Any, ...]:
    """Return the shapes of the two sparsity terms. A set would have no order."""
    return tuple(shape) if isinstance(shape, list | tuple) else (shape, shape)


# Each shape of penalty, with its value of Groups.straight.
STRAIGHT = {"mcp": 0.0, "scad": 1.0, "lasso": np.inf}
SHARE = between(0, 1)
AMOUNT: Rule = (
    lambda v: is_number(v) and 0 <= v < np.inf,
    "a finite number, 0 or more",
)
POSITIVE: Rule = (
    lambda v: is_number(v) and v > 0,
    "a positive number (np.inf is allowed)",
)
FLAG: Rule = (lambda v: isinstance(v, bool | np.bool_), "True or False")
JOBS: Rule = (
    lambda v: v is None or (is_number(v, Integral) and v != 0),
    "None, a number of processes, or -1 for one on each core",
)
# The arguments of the estimators, their methods and the bootstrap.
RULES: dict[str, Rule] = {
    "quantile": SHARE,
    "loss": one_of("quantile", "squared"),
    "penalty": one_of("hierarchical", "separate", "none"),
    "group_sparsity": optional(AMOUNT),
    "concavity": POSITIVE,
    "penalty_shape": (
        lambda v: len(pair := shape_pair(v)) == 2 and set(pair) <= set(STRAIGHT),
        f"one of {listed(STRAIGHT)}, or a pair of them",
    ),
    "derivative": integer(2, 4),  # beyond, V is singular to working precision
    "n_intervals": optional(integer(1)),
    "degree": integer(2, 7),  # beyond, the blocks W_l are singular to working precision
    "standardize": FLAG,
    "fit_intercept": FLAG,
    "solver": one_of("newton", "mm"),
    "tol": SHARE,
    "max_iter": optional(integer(1)),
    "max_memory": POSITIVE,
    "rule": one_of("min", "1se"),
    "refit_support": FLAG,
    "cold_start": FLAG,
    "progress": optional(FLAG),
    "coverage": SHARE,
    "calibration_size": SHARE,
    "n_resamples": integer(2),
    "n_jobs": JOBS,
    "level": SHARE,
    "simultaneous": FLAG,
}


def check_arguments(**given: Any) -> None:
    """Refuse any argument that breaks the rule for its name."""
    for name, value in given.items():
        if name in RULES:
            check(name, value, RULES[name])


def distinct_values(name: str, given: Any, rule: Rule, lead: str = "") -> list[Any]:
    """Check one value or several, and drop repeats. ``lead`` starts a refusal."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    several = np.iterable(given) and not isinstance(given, str)
    if not (items := list(given) if several else [given]):
        raise ValueError(f"{name} must hold at least one value; got {given!r}.")
    values = [check(lead + name, item, rule) for item in items]
    return list(dict.fromkeys(np.array(values).tolist()))


def as_points(name: str, given: Any) -> np.ndarray:
    """Return positions along a curve as a 1-D array."""
    try:
        points = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if points.ndim != 1:
        raise ValueError(f"{name} must be 1-D; got shape {points.shape}.")
    return points


def refuse_repeats(name: str, points: np.ndarray) -> None:
    """Refuse finite positions that are not distinct."""
    rising = np.sort(points)
    if (same := np.diff(rising) == 0).any():
        raise ValueError(
            f"{name} has the repeated point {rising[1:][same][0]:g}. Average or remove "
            "the columns that share a position."
        )
