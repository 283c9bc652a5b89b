"""Work out from the headers which columns sample a curve, and where."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from shlos._checks import listed
from shlos._data.curves import Curve
from shlos._data.times import read_times, time_families
from shlos._reading.cells import as_text, is_numeric
from shlos._reading.headers import PUNCTUATION, axis_unit, parse
from shlos._reading.table import Request, Table

LONG = 10  # fewer numbered columns (z1, z2, z3) are a curve only if nothing is longer
SHORTEST = 4
NOT_CURVES = re.compile(r"y|z|id|response|target|column|unnamed", re.IGNORECASE)
# These are a curve only if the file has no other.
SCORES = re.compile(
    r"pca?|pls|lv|ica?|(principal[ _.]?)?comp(onent)?|factor|dim"
    r"|((pca?|pls)[ _.]?)?scores?",
    re.IGNORECASE,
)
# 1.100 or 12,500; but 850.125 is a wavelength, as no common axis reaches 100,000.
GROUPED = re.compile(r"(?<![\d.,])[1-9](\d?\.|\d{0,2},)\d{3}(?![\d.,])")
BY_SPAN = "curves={'name': (first column, last column)}"


def find_curves(table: Table, request: Request, taken: list[str]) -> dict[str, Curve]:
    """Return the curves; `taken` are the columns that have another role."""
    choice = request.curves
    if isinstance(choice, Mapping):
        families = {
            str(name): _span(table, name, columns, taken)
            for name, columns in choice.items()
        }
    elif choice is None and table.bare:
        free = [x for x in table.cells.columns if x not in taken]
        numeric = [x for x in free if any(is_numeric(y) for y in table.cells[x])]
        families = {"curve": _span(table, "curve", numeric, taken)}
    elif choice is None:
        families = _recognise(table, taken)
    else:
        found = _families(list(table.cells.columns))
        families = {}
        for name in [choice] if isinstance(choice, str) else choice:
            name = as_text(name).rstrip("*").strip(PUNCTUATION)
            families[name] = [each for each in found.get(name, []) if each not in taken]
            if len(families[name]) < 2:
                known = [name for name in found if len(found[name]) > 1]
                raise ValueError(
                    f"curves names {name!r}, but the numbered headers of {table.name} "
                    f"give {known}. Choose among those, or give {BY_SPAN}."
                )
    if not families:
        raise ValueError(f"curves={choice!r} is empty. Give None to take every curve.")
    uses = Counter(column for columns in families.values() for column in columns)
    for column, count in Counter(table.cells.columns).items():
        if count > 1 and column in uses:
            table.require(column, "curves")
    if shared := [column for column in uses if uses[column] > 1]:
        raise ValueError(
            f"curves uses {listed(shared, show=str)} twice. Give each column once."
        )
    return {name: _curve(table, name, families[name], request) for name in families}


def _families(headers: list[str]) -> dict[str, list[str]]:
    """Group the headers of times, and the numbered ones, by their text and unit."""
    parsed = [(column, part) for column in headers if (part := parse(column))]
    units: dict[str, set[str | None]] = defaultdict(set)
    for _, part in parsed:
        units[part.name] |= {part.unit} - {None}
    families: dict[str, list[str]] = {}
    for column, part in parsed:
        split = len(units[part.name]) > 1 and part.unit
        name = f"{part.name} {part.unit}" if split else part.name
        families.setdefault(name, []).append(column)
    for (name, unit), columns in time_families(headers).items():
        timed = set(columns)
        touched = [key for key in families if not timed.isdisjoint(families[key])]
        # 2000_10 to 2000_12 are no months if they stand among 2000_13, 2000_14, ...
        if all(timed.issuperset(families[key]) for key in touched):
            families = {key: families[key] for key in families if key not in touched}
            name = name or "curve"
            families[f"{name} {unit}" if name in families else name] = columns
    return families


def has_curve(header: list[str]) -> bool:
    """Tell whether a header row holds anything that could be a curve."""
    found = _families(header)
    return any(len(found[x]) >= SHORTEST and not NOT_CURVES.fullmatch(x) for x in found)


def _recognise(table: Table, taken: Sequence[str]) -> dict[str, list[str]]:
    found = _families(list(table.cells.columns))
    found = {name: found[name] for name in found if not NOT_CURVES.fullmatch(name)}
    long = {name: found[name] for name in found if len(found[name]) >= LONG}
    # Twelve months beside a spectrum are scalars, as its principal components are.
    strong = {
        name: columns
        for name, columns in long.items()
        if not SCORES.fullmatch(name) and parse(columns[0])
    }
    free = {name: found[name] for name in found if set(taken).isdisjoint(found[name])}
    short = {name: free[name] for name in free if len(free[name]) >= SHORTEST}
    curves = strong or long or short
    if not curves:
        raise ValueError(
            f"{table.name} has no run of numbered headers such as 850, X850 or "
            f"nir_850, nor of times; it has {listed(table.cells)}. If each sample is a "
            "column, give samples='columns'. If each row is one point of a curve, name "
            "its columns in long=(id, position, value). If there is no header row, "
            f"give header=False. Otherwise give {BY_SPAN}."
        )
    for name, columns in curves.items():
        if both := [column for column in taken if column in columns]:
            raise ValueError(
                f"{table.name}: {both[0]!r} is numbered like {columns[0]!r} to "
                f"{columns[-1]!r}, so others of those may not belong to a curve "
                f"either. Name the curves to use (among {list(curves)}) with "
                f"curves=[...], or give {BY_SPAN}."
            )
        if len(curves) > 1 and len(columns) < LONG:
            raise ValueError(
                f"{table.name}: {name!r} has only {len(columns)} columns and may not "
                f"be a curve. Choose among {list(curves)} with curves=[...]."
            )
    return curves


def _span(
    table: Table, name: str, given: Sequence[str], taken: Sequence[str]
) -> list[str]:
    if not np.iterable(given) or isinstance(given, str) or len(given) < 2:
        raise ValueError(f"curves[{name!r}] is {given!r}. Give {BY_SPAN}.")
    columns = [as_text(column) for column in given]
    for column in set(columns).difference(table.cells.columns):
        table.require(column, "curves")
    headers = list(table.cells.columns)
    if len(columns) == 2:
        first, last = sorted(map(headers.index, columns))
        columns = headers[first : last + 1]
    if len(columns) < 2 or not set(taken).isdisjoint(columns):
        raise ValueError(
            f"curves[{name!r}] must cover two or more columns and none of "
            f"{list(taken)}, but it covers {listed(columns, show=str)}."
        )
    return columns


def _positions(
    table: Table, name: str, columns: list[str], decimal: str | None
) -> tuple[np.ndarray, str | None]:
    """Read numbered headers, in which 1.100 may be a thousand and a hundred."""
    for sign, other in (".,", ",."):
        marked = [x for x in columns if re.search(rf"\d[{sign}]\d", x)]
        if not marked or not all(map(GROUPED.search, marked)):
            continue
        if decimal == other:
            columns = [
                GROUPED.sub(lambda m: re.sub("[.,]", "", m[0]), x) for x in columns
            ]
        elif (
            decimal is None
            and (table.mark or ("" if "delimiter" in table.facts else ".")) != sign
        ):
            raise ValueError(
                f"{table.name}: in headers such as {marked[0]!r}, {sign!r} could mark "
                f"decimals or thousands. Give decimal={other!r} for thousands, or "
                f"decimal={sign!r} for decimals."
            )
    parts = [part for column in columns if (part := parse(column))]
    if not parts:
        return np.arange(1.0, len(columns) + 1), None
    if len(parts) < len(columns):
        raise ValueError(
            f"curves[{name!r}] covers columns whose headers give no position: "
            f"{listed([column for column in columns if not parse(column)], show=str)}"
            ". Leave them out."
        )
    unit = next((part.unit for part in parts if part.unit), axis_unit(table.axis or ""))
    return np.array([part.position for part in parts]), unit


def _curve(table: Table, name: str, columns: list[str], request: Request) -> Curve:
    try:
        times = read_times(columns, request.day_first)
    except ValueError as error:
        raise ValueError(f"{table.name}: {error}") from None
    grid, unit = times or _positions(table, name, columns, request.decimal)
    grid = grid + (1 - grid.min() if table.bare else 0)  # wherever its columns start
    order = np.argsort(grid, kind="stable")
    ordered = [columns[place] for place in order]
    steps = np.diff(grid[order])
    if not np.isfinite(grid).all() or not steps.all():
        place = int(steps.argmin())
        raise ValueError(
            f"{table.name}: {ordered[place]!r} and {ordered[place + 1]!r} do not give "
            f"distinct, finite positions. Rename one, or give {BY_SPAN}."
        )
    if request.curves is None:  # the curve is a guess
        # X1 before X850, X852, ... is more likely an index or a response.
        widest = int(steps.argmax())
        apart = min(ordered[: widest + 1], ordered[widest + 1 :], key=len)
        doubt = ""
        if len(apart) < SHORTEST and steps[widest] > 10 * np.sort(steps)[-2]:
            doubt = f"{listed(apart)} lies far from the rest of {name!r}"
        elif table.axis is None and columns not in (
            ordered,
            ordered[::-1],
            sorted(columns),
        ):
            rising = np.diff(grid) > 0
            turn = columns[int(np.argmax(rising != rising[0])) + 1]
            doubt = f"the positions of {name!r} change direction at {turn!r}"
        if doubt:
            raise ValueError(
                f"{table.name}: {doubt}, so this may not be one curve. If it is, give "
                f"curves=[{name!r}]; if not, {BY_SPAN}."
            )
    return Curve(name, np.array(ordered, object), grid[order], unit)
