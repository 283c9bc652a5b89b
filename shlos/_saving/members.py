"""The members of a JSON document, each checked as it is taken."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

NOT_FINITE = ("inf", "-inf", "nan")  # strict JSON has no such numbers
KINDS = {
    dict: "an object",
    list: "a list",
    str: "text",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    type(None): "null",
}
LARGEST_INTEGER = 2**31 - 1  # R has none beyond, and no count or position needs one


def spelt(values: ArrayLike) -> Any:
    """Return a number or a list of them, with text for those that are not finite."""
    plain = np.asarray(values).tolist()
    if isinstance(plain, list):
        return [x if math.isfinite(x) else str(x) for x in plain]
    return plain if math.isfinite(plain) else str(plain)


@dataclass(frozen=True)
class Member:
    """A value, and where in the document it stands."""

    value: Any
    place: str = ""

    def require(self, holds: Any, wanted: str) -> None:
        if not holds:
            raise ValueError(f"{self.place} must {wanted}")

    def of_kind(self, *kinds: type) -> Any:
        wanted = " or ".join(KINDS[kind] for kind in kinds)
        self.require(type(self.value) in kinds, f"be {wanted}")
        return self.value

    def __getitem__(self, name: str) -> "Member":
        place = f"{self.place}.{name}".removeprefix(".")
        if name not in self.of_kind(dict):
            raise ValueError(f"{place} is missing")
        return Member(self.value[name], place)

    @property
    def null(self) -> bool:
        return self.value is None

    def named(self) -> dict[str, "Member"]:
        return {name: self[name] for name in self.of_kind(dict)}

    def items(self, length: int | None = None) -> list["Member"]:
        values = self._list(length)
        return [Member(x, f"{self.place}[{k}]") for k, x in enumerate(values)]

    def exactly(self, value: Any) -> None:
        self.require(self.value == value, f"be {value!r}")

    def text(self) -> str:
        return self.of_kind(str)

    def flag(self) -> bool:
        return self.of_kind(bool)

    def integer(self, low: int = 0, high: int = LARGEST_INTEGER) -> int:
        self.require(low <= self.of_kind(int) <= high, f"be from {low} to {high}")
        return self.value

    def number(self, finite: bool = True) -> float:
        self.require(_is_number(self.value, finite), "be a finite number")
        return float(self.value)

    def numbers(self, length: int | None = None, finite: bool = True) -> np.ndarray:
        values = self._list(length)
        self.require(all(_is_number(x, finite) for x in values), "hold finite numbers")
        return np.array([float(x) for x in values])

    def positions(self, below: int = LARGEST_INTEGER) -> np.ndarray:
        fits = all(type(x) is int and 0 <= x < below for x in self._list(None))
        self.require(fits, f"hold whole numbers from 0 to {below - 1}")
        return np.array(self.value, dtype=int)

    def _list(self, length: int | None) -> list[Any]:
        count = len(self.of_kind(list))
        self.require(length in (None, count), f"have {length} item(s), not {count}")
        return self.value


def _is_number(value: Any, finite: bool) -> bool:
    if type(value) in (int, float):
        return abs(value) <= sys.float_info.max
    return not finite and value in NOT_FINITE
