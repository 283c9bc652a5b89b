"""Find a sheet's header, and what its cells say: a position, an ID, or a unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import median_high
from typing import NamedTuple

import numpy as np
import pandas as pd

from shlos._checks import listed
from shlos._data.times import LONGEST, stamp
from shlos._reading.cells import Cell, Sheet, as_text, is_gap, is_numeric, mentions
from shlos._reading.table import Request, Table, find_mark

HEADER = re.compile(
    r"(?P<prefix>.*?)"
    r"(?P<number>(?:(?<![^\s_=(])-)?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?)"
    r"(?P<suffix>\D*cm\D{1,3}1\D*|\W*1/cm\W*|\D*)"
)
THOUSANDS = re.compile(r"(?<![\w.,])(\d{1,3})(?:[ '’]|[.,](?=\d{3}[.,]\d))(?=\d{3}\b)")
UNIT = re.compile(
    r"[nuµμmc]?m|Å|cm\W{0,3}[1¹]|1/cm|[kMGT]?Hz|ppm|k?eV|m?s|min|h|°C?|deg|K|m?V|Da|m/z",
    re.IGNORECASE,
)
ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)(?![a-z])", re.IGNORECASE)
PUNCTUATION = " _.-:=()[]"
ID_HEADER = re.compile(
    r"((sample|specimen|subject|patient|spectrum|file)"
    r"[ _.-]?(id|name|no|nr|num|number|code|#)?|id|name|(.*[ _.-])id)[ :.#]*",
    re.IGNORECASE,
)
INDEX_HEADER = re.compile(r"column 1|Unnamed: 0|\.\.\.1|X|[Ii]ndex|row\.?names")
AXIS_HEADER = re.compile(
    r"\W*(wave[ _.]?(length|number)s?|wl|wn|lambda|λ|raman[ _.]shift|chemical[ _.]shift"
    r"|2[ _.-]?theta|nm|[uµμ]m|cm\W{0,3}[1¹]|1/cm|m/z|k?eV|[kMGT]?Hz|ppm)(?![a-z\d]).*",
    re.IGNORECASE,
)
# What an instrument logs beside its samples.
LOGGED = re.compile(r"(?i)(T ?°|temp|temperature|time|cycle|elapsed)(?![a-z\d]).*")
EXACT, ROUNDED = 1e-3, 1e-2  # how near one axis is to a function of the other
# A wavelength in nm or µm times its wavenumber in 1/cm, or its energy in eV.
PRODUCTS = (1e7, 1e4, 1239.84, 1.23984)

SEARCHED = 1000  # rows in which the header may stand
SAMPLED = 20  # rows that show how wide a table is, and its decimal mark
UNNAMED = ("column", "response")  # start the names of columns that have no header


class Header(NamedTuple):
    """The parts of a header such as ``NIR.900 nm``."""

    name: str
    position: float
    unit: str | None


@lru_cache(maxsize=4096)  # each header is asked about several times
def parse(header: str) -> Header | None:
    """Take a numbered header apart."""
    if len(header) > LONGEST:
        return None
    header = ORDINAL.sub("", header.replace("−", "-"))
    match = HEADER.fullmatch(THOUSANDS.sub(r"\1", header))
    if match is None:
        return None
    prefix, suffix = (match[part].strip(PUNCTUATION) for part in ("prefix", "suffix"))
    position = float(match["number"].replace(",", "."))
    if UNIT.fullmatch(suffix):
        return Header(prefix or "curve", position, suffix)
    name = f"{prefix} {suffix}".strip() or "curve"
    return Header(name, position, "nm" if prefix == "nm" else None)


def is_position(text: str) -> bool:
    """Tell whether a cell holds a number or a time, and nothing else."""
    return is_numeric(text) or ((found := stamp(text)) is not None and not found.name)


def names_axis(label: str) -> bool:
    """Tell whether a label is that of an axis, as ``nm`` and ``Name/cm-1`` are."""
    return any(map(AXIS_HEADER.fullmatch, [label, label.rpartition("/")[2]]))


def axis_unit(header: str) -> str | None:
    """Find the unit in the header of an axis, such as ``Wavelength (nm)``."""
    last = re.split(r"[ _(\[]", header.strip(PUNCTUATION))[-1]
    return last if UNIT.fullmatch(last) else None


def as_floats(cells: Sequence[Cell]) -> np.ndarray:
    """Read cells loosely, to see their trend; NaN where there is no number."""
    parts = (parse(as_text(cell)) for cell in cells)
    return np.array([part.position if part else np.nan for part in parts])


def is_monotone(numbers: np.ndarray) -> bool:
    """Tell whether there are enough numbers to make an axis, and they never turn."""
    steps = np.diff(numbers)
    return len(steps) > 2 and bool((steps > 0).all() or (steps < 0).all())


def _describes_columns(row: list[Cell], header: list[str], last: list[Cell]) -> bool:
    """Tell a row of units, types or other positions from a sample, as `last` is."""
    if any(map(is_numeric, row)):
        return _is_second_axis(row, header)
    if set(row) <= {"", "-", "–", "—"}:
        return True
    forms = [re.sub(r"\d+", "0", as_text(each[0])) for each in (row, last)]
    words = [
        text
        for text, cell in zip(map(as_text, row[1:]), last[1:], strict=False)
        if is_numeric(cell) and not is_gap(text)
    ]
    # S1 above S9 is a sample, and so is a row of quantities such as <0.1 or 5%.
    return (bool(words) and not (forms[0] == forms[1] and "0" in forms[0])) and not any(
        re.match(r"\W*\d(?!/|e-?\d|0\^)", word) for word in words
    )


def _is_second_axis(row: list[Cell], header: list[str]) -> bool:
    first, second = as_floats(header[: len(row)]), as_floats(row[: len(header)])
    numeric = np.array([is_numeric(cell) for cell in row[: len(header)]])
    both = numeric & ~np.isnan(first + second)
    labels = [as_text(cell) for cell, x in zip(row, both, strict=False) if not x]
    first, second = first[both], second[both]
    steps = np.diff(second)  # rounding may give neighbours the same position
    if len(set(np.sign(steps)) - {0}) != 1 or len(steps) < 3 or not np.ptp(first):
        return False
    if any(map(is_numeric, labels)):
        return False
    if any(map(names_axis, labels)):
        return True
    # Wavenumbers under wavelengths; or, in a row with no name, positions under counts.
    product = first * second
    if any(np.allclose(product, known, rtol=ROUNDED) for known in PRODUCTS):
        return True
    if np.ptp(product) < EXACT * np.abs(product).min():
        return len(second) > 4 and np.ptp(first) > ROUNDED * np.abs(first).max()
    unnamed = all(re.match(r"(?i)$|time|channel|pixel", label) for label in labels)
    straight = abs(np.corrcoef(first, second)[0, 1]) > 1 - ROUNDED**2
    return bool(labels and unnamed and straight)


def _is_sample(top: list[Cell], rows: list[list[Cell]]) -> bool:
    """Tell whether a would-be header holds values like those of the `rows` below."""
    texts, rows = list(map(as_text, top)), [x for x in rows if len(x) == len(top)]
    numeric = np.array([is_numeric(text) for text in texts])
    if numeric.sum() < 4 or not rows or not texts[0]:
        return False
    for text, cell in zip(texts, rows[-1], strict=True):
        named = is_numeric(cell) and not is_numeric(text) and not is_gap(text)
        if named or ID_HEADER.fullmatch(text) or names_axis(text):
            return False
    steps = np.diff(np.sort(first := as_floats(texts)[numeric]))
    if steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.05, atol=0):
        return False
    block = pd.DataFrame([as_floats(row)[numeric] for row in rows])
    low, high = block.min().min(), block.max().max()
    if not 2 * low - high <= np.median(first) <= 2 * high - low:
        return False
    # Uneven positions may lie among the values by chance, but do not share their shape.
    with np.errstate(all="ignore"):
        return not is_monotone(first) or block.mean().corr(pd.Series(first)) > 0.9


def read_table(
    sheet: Sheet, request: Request, sought: str | None, *, down: bool = False
) -> Table:
    """Line a sheet up under its header, which the name `sought` may mark.

    The request's `texts` stay text. With `down`, the positions run down the sheet.
    """
    facts, lowered, headed = dict(sheet.facts), request.texts, request.header
    sheet = replace(sheet, facts=facts)  # each step adds to them
    if len(sheet.rows) < (1 if headed is False else 2):
        raise ValueError(f"{sheet.name} needs a header row and rows of data below it.")
    start = _find_start(sheet, request, sought, down)
    sheet.unmerge(start + (not down and headed is not False), across=down)
    top, body = sheet.row(start), _find_body(sheet, start, headed, down)
    spread = [sheet.row(n) for n in body[:: -(-len(body) // SAMPLED)]]
    margin = min(map(_indent, spread))
    if headed is None and down:  # a header has no position in its corner
        corner, last = as_text(top[margin]), top[-1] or "0"
        headed = not (is_position(corner) and is_numeric(last))
    elif headed is None and _is_sample(top[margin:], [x[margin:] for x in spread[1:]]):
        raise ValueError(
            f"{sheet.name}, row {start}, looks like a sample and not a header. If the "
            "table has no header row, give header=False: its columns are then 'column "
            "1', 'column 2' and so on. If that row is the header, give header=True."
        )
    bare, first = headed is False, margin if headed is False else _indent(top)
    header = [""] * len(top) if bare else [as_text(cell) for cell in top]
    facts["header row"], body = ("none", body) if bare else (str(start), body[1:])
    if not (down or bare):
        header, body = _skip_descriptions(sheet, header, body)
    if not len(body):
        raise ValueError(f"{sheet.name} has no data below its header, row {start}.")
    texts = set(range(first + 2))
    for place, text in enumerate(header):
        spelt = [text or f"{word} {place + 1 - margin}" for word in UNNAMED]
        if lowered & {x.lower() for x in spelt} or ID_HEADER.fullmatch(text):
            texts |= {place, place + 1}  # R's header is one field short
    mark = None
    if sheet.delimiter:
        sample = (cell for row in spread[not bare :] for cell in row[first + 1 :])
        usual = None if sheet.delimiter == ";" else "."
        mark = request.decimal or find_mark(sample) or usual
    cells = sheet.frame(body, texts, mark)
    if down:  # a named entry is then a row, of which pandas has made numbers
        cells = cells.astype(object)
        for number in body[[as_text(x).lower() in lowered for x in cells[margin]]]:
            cells.loc[number, : sheet.sizes[number] - 1] = sheet.row(number)
    cells = _line_up(sheet, cells, header, start)
    return Table(sheet.name, cells.rename_axis("row"), facts, mark, bare=bare)


def _indent(row: list[Cell]) -> int:
    return next((place for place, cell in enumerate(row) if cell != ""), 0)


def _find_start(sheet: Sheet, request: Request, sought: str | None, down: bool) -> int:
    """Return the row of the header or, if there is none, the first of the data."""
    headed, names = request.header, request.texts
    if down:  # the rows that are as long as most are, or as R's header
        usual = sheet.sizes.mode().max()
        alike = sheet.rows[sheet.sizes.between(usual - (usual > 2), usual)]
        sheet = replace(sheet, rows=alike)
    start = find_header(sheet, None if down else sought)
    for number in sheet.rows.index[: SEARCHED if down or headed is False else 0]:
        row = sheet.row(number)
        corner = as_text(row[_indent(row)]).lower()
        data = is_position(corner) or corner in names
        if not down:  # a first sample with many gaps is no title
            if number == start or sum(map(is_numeric, row)) > 1:
                return number
        elif headed is False:
            if data:
                return number
        elif number >= start and not corner.endswith("="):  # "gain= 1 2" is a setting
            # Merged IDs leave a header too sparse to have been found.
            merges = Counter(top + 1 for (top, _), _ in sheet.merged if data)
            return min([number, *(n for n in merges if merges[n] > 1)])
    return start


def _find_body(sheet: Sheet, start: int, headed: bool | None, down: bool) -> pd.Index:
    """Return the rows from `start` on that are neither notes nor the header again."""
    top, numbers = sheet.row(start), sheet.rows.index
    odd = {n: sheet.row(n) for n in sheet.unusual(top[0]) if n > start}
    again = top if headed is not False else None
    skipped = [n for n, row in odd.items() if row == again or _is_note(row)]
    if down:  # an instrument's settings may stand above or below the numbers
        uneven = numbers[(numbers > start) & (sheet.sizes != sheet.sizes.mode().max())]
        skipped += [n for n in uneven if not is_position(as_text(sheet.row(n)[0]))]
    if skipped := sorted({*numbers[numbers < start], *skipped}):
        sheet.facts["titles, notes and repeated headers"] = f"rows {listed(skipped)}"
    return numbers.drop(skipped)


def _skip_descriptions(
    sheet: Sheet, header: list[str], body: pd.Index
) -> tuple[list[str], pd.Index]:
    """Pass over further header rows, which only name the columns that have no name."""
    count = 0
    for row in map(sheet.row, body[:-1]):
        if not _describes_columns(row, header, sheet.row(body[-1])):
            break
        below = dict(enumerate(map(as_text, row)))
        header = [text or below.get(place, "") for place, text in enumerate(header)]
        count += 1
    if count:
        rows = f"rows {listed(body[:count])}"
        sheet.facts["skipped: units, types or a second axis"] = rows
    return header, body[count:]


def _line_up(
    sheet: Sheet, cells: pd.DataFrame, header: list[str], start: int
) -> pd.DataFrame:
    """Name the columns, and refuse a row that is too short or too long for them."""
    width = max((end for end, text in enumerate(header, 1) if text), default=0)
    extents, used = np.zeros(len(cells), int), set()  # as the unnamed columns show them
    for place in range(cells.shape[1]):
        if place >= len(header) or not header[place]:
            filled = (cells[place].notna() & (cells[place] != "")).to_numpy()
            extents[filled] = place + 1
            used |= {place} if filled.any() else set()
    longer = extents == width + 1
    if header[0] and 2 * longer.sum() > len(cells):
        if _lacks_first(sheet.name, header, width, cells[longer]):
            header, width = ["", *header], width + 1
            blank = [place for place in range(width) if not header[place]]
            used = {place for place in blank if any(map(as_text, cells[place]))}
            note = " (one field short: each row starts with its name)"
            sheet.facts["header row"] += note
    sizes, width = sheet.sizes[cells.index], width or extents.max()
    for number in cells.index[(sizes < width) | (extents > len(header))]:
        raise ValueError(
            f"{sheet.name}, row {number}, has {sizes[number]} cells but row {start}, "
            f"where the table starts, has {len(header)}. Look for a row cut short, a "
            f"footnote, or an unquoted {sheet.facts.get('delimiter')} inside a cell."
        )
    kept = [place for place, text in enumerate(header) if text or place in used]
    cells = cells[kept] if len(kept) < cells.shape[1] else cells
    cells.columns = [header[place] or f"column {place + 1 - kept[0]}" for place in kept]
    return cells


def _is_note(row: list[Cell]) -> bool:
    """Spot a comment or a sentence that stands alone in its row."""
    first = row[0]
    if not isinstance(first, str) or any(map(is_numeric, row[1:])):
        return False
    alone = row.count("") == len(row) - 1
    return first.startswith(("# ", "```")) or (
        len(row) == 1 and first.startswith("#") or alone and len(first.split()) > 3
    )


def find_header(sheet: Sheet, response: str | None) -> int:
    """Take the first wide row, preferring one that holds the response's name."""
    numbers = sheet.rows.index

    def filled(number: int) -> int:
        return len(row := sheet.row(number)) - row.count("")

    spread = {*numbers[:5], *numbers[:: -(-len(numbers) // SAMPLED)], *numbers[-5:]}
    full = median_high(sorted(map(filled, spread))[-5:])
    for place, number in enumerate(numbers[: SEARCHED if response else 0]):
        if mentions(row := sheet.row(number), response) and 2 * filled(number) >= full:
            # Above "id, fat, AU, AU, ..." may stand the positions.
            above = sheet.row(numbers[max(place - 1, 0)])
            if 2 * len(set(row)) < len(row) < 2 * sum(map(is_numeric, above)):
                return numbers[place - 1]
            return number
    return next(number for number in numbers if 2 * filled(number) > full)


def are_labels(cells: list[Cell], *, numbers: bool) -> bool:
    """Tell whether cells are distinct names or, if allowed, whole numbers."""
    texts = [as_text(cell) for cell in cells]
    return len(set(texts)) == len(texts) and all(
        text and (not is_numeric(text) or (numbers and text.isdigit()))
        for text in texts
    )


def _lacks_first(
    name: str, header: list[str], width: int, longer: pd.DataFrame
) -> bool:
    """Tell R's short header from a last column that has merely lost its name."""
    padded = len(header) > width  # as after a trip through a spreadsheet
    if padded and not any(is_numeric(as_text(cell)) for cell in longer[width]):
        return False
    places = [0, 1] if ID_HEADER.fullmatch(header[0]) else [0]
    first = are_labels(list(longer[0]), numbers=True)
    texts = (as_text(cell) for place in places for cell in longer[place])
    if padded or not first or any(is_numeric(x) and not x.isdigit() for x in texts):
        raise ValueError(
            f"{name}: the rows have {width + 1} cells but the header names {width}, "
            "and it is unclear which column has no name. Add the missing header."
        )
    return True
