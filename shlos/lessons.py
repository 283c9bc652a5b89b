"""What notebooks need: checks of parameters, stored results, sliders and CSV output."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from shlos._bundle import bundled
from shlos._reading import write_table
from shlos._slider import show_with_slider

__all__ = [
    "between",
    "check_parameters",
    "data_path",
    "integer",
    "list_of",
    "one_of",
    "show_with_slider",
    "write_table",
]

_Rule = tuple[Callable[[Any], Any], str]


def check_parameters(namespace: Mapping[str, Any], /, **rules: _Rule) -> None:
    """Stop a notebook that was given an unknown parameter or a bad value.

    On its own, papermill accepts a misspelled name and runs with the default.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``.
    **rules : tuple of (callable, str)
        For each parameter, a test of its value and the words for what passes it.

    Examples
    --------
    >>> from shlos.lessons import between, check_parameters
    >>> check_parameters({"quantile": 50}, quantile=between(0, 1))
    Traceback (most recent call last):
    ValueError: quantile must be a number strictly between 0 and 1, got 50.
    """
    _check_injected_names(namespace.get("In", []))
    for name, (accepts, wanted) in rules.items():
        value = namespace[name]
        try:
            accepted = bool(accepts(value))
        except (TypeError, ValueError):
            accepted = False
        if not accepted:
            message = f"{name} must be {wanted}, got {value!r}."
            if isinstance(value, str) and value.startswith("["):
                message += f' Give papermill a list as -y "{name}: [...]", not with -p.'
            raise ValueError(message)


def between(low: float, high: float = math.inf) -> _Rule:
    """Make the rule for a number strictly between ``low`` and ``high``.

    Examples
    --------
    >>> from shlos.lessons import between, check_parameters
    >>> check_parameters({"roughness": 1e-6}, roughness=between(0))
    """
    wanted = f"a number strictly between {low} and {high}"
    if high == math.inf:
        wanted = f"a finite number above {low}"
    return lambda value: _is_number(value, Real) and low < value < high, wanted


def integer(low: int, high: float = math.inf) -> _Rule:
    """Make the rule for a whole number from ``low`` to ``high``, both included.

    Examples
    --------
    >>> from shlos.lessons import check_parameters, integer
    >>> check_parameters({"seed": 0}, seed=integer(0))
    """
    wanted = f"a whole number from {low} " + (
        "up" if high == math.inf else f"to {high}"
    )
    return lambda value: _is_number(value, Integral) and low <= value <= high, wanted


def one_of(*choices: Any) -> _Rule:
    """Make the rule for a value that is among ``choices``.

    Examples
    --------
    >>> from shlos.lessons import check_parameters, one_of
    >>> check_parameters({"case": 2}, case=one_of(1, 2, 3))
    """
    return lambda value: value in choices, "one of " + ", ".join(map(repr, choices))


def list_of(rule: _Rule) -> _Rule:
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


def data_path(name: str) -> Path:
    """Find a file of the project's ``data`` folder, in a clone or an installed wheel.

    Parameters
    ----------
    name : str
        The path below ``data``, such as ``"reference/case1.csv"``.

    Examples
    --------
    >>> from shlos.lessons import data_path
    >>> data_path("reference/case1.csv").is_file()
    True
    """
    folder = bundled("data")
    if not (folder / name).exists():
        stored = sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*.*"))
        raise FileNotFoundError(
            f"name must be a file that comes with shlos, got {name!r}. "
            f"There are: {', '.join(stored)}."
        )
    return folder / name


def _is_number(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _check_injected_names(history: Sequence[str]) -> None:
    """Compare the cell that papermill injected with the parameters cell before it."""
    injected = [
        i for i, cell in enumerate(history) if cell.startswith("# Parameters\n")
    ]
    # Only a first run, from the top, is sure to have the parameters cell just before.
    if len(injected) != 1:
        return
    known = _assigned_names(history[injected[0] - 1])
    unknown = [n for n in _assigned_names(history[injected[0]]) if n not in known]
    if known and unknown:
        raise ValueError(
            f"This notebook has no parameter {', '.join(map(repr, unknown))}. "
            f"Its parameters are {', '.join(known)}."
        )


def _assigned_names(source: str) -> list[str]:
    return [
        node.id
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    ]
