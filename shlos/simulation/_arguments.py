"""Checks of the arguments that the generators and the runner share."""

from numbers import Integral, Real


def one_of_three(name: str, value: object) -> int:
    """Return a scenario or case number."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or value not in _THREE
    ):
        raise ValueError(f"{name} must be 1, 2 or 3; got {value!r}.")
    return int(value)


def whole_number(name: str, value: object, least: int) -> int:
    """Return a count or a seed."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(
            f"{name} must be a whole number of at least {least}; got {value!r}."
        )
    return int(value)


def quantile_level(value: object) -> float:
    """Return tau."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"quantile must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


_THREE = (1, 2, 3)
