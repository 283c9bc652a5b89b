"""Gather the tables of a reading: the curves', and those to be joined to it.

Each sample gets a row, whether it stands in a column, in many rows, or in a file.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from shlos._checks import listed, warn
from shlos._data.doubts import header_positions
from shlos._reading.cells import (
    Sheet,
    as_text,
    check_size,
    is_missing,
    is_numeric,
    mentions,
)
from shlos._reading.curves import has_curve
from shlos._reading.formats import HIDDEN, open_file
from shlos._reading.headers import (
    AXIS_HEADER,
    ID_HEADER,
    INDEX_HEADER,
    SEARCHED,
    UNNAMED,
    as_floats,
    find_header,
    is_monotone,
    is_position,
    parse,
    read_table,
)
from shlos._reading.table import Request, Table, read_numbers

PROSE = re.compile(r"(?i)readme|licen[cs]e|thumbs\.db|desktop\.ini")  # never a sample
ID = "sample"  # heads the IDs that were headers, or names of files
JOINT = " / "  # between the parts of an ID of several columns
SAMPLE = re.compile(r"(s|sample|spec\w*|subj\w*|scan|rep\w*|run)[ _.#-]*\d+", re.I)
WHOLE = r"(?<=\d)[.,]0{1,2}$|(?<=\d{4})[.,]0+$"  # 900.0 is 900; 1.000 may not be 1
LOOKED_AT = 200  # rows of the first column that show whether it is an axis

Book = dict[str, Callable[[], Sheet]]


def gather(path: Path, responses: Path | None, request: Request) -> list[Table]:
    """Return the curves' table, that of `responses`, and any other sheet needed."""
    response = None if responses else request.response
    if path.is_dir():
        books, tables = [], [_read_folder(path, responses, request)]
    else:
        books = [open_file(path, request.encoding)]
        sheet = _curve_sheet(path, books[0], response, request)
        tables = [_shaped(sheet, response, request)]
    if responses:
        books.append(open_file(responses, request.encoding))
        mark = next(iter(request.names), None)
        sheets = _with_data(books[-1])
        holders = [sheet for sheet in sheets if _holds(sheet, mark)]
        remedy = "Save the sheet of responses as a file of its own."
        bare = request.header is False and not holders
        reader = replace(request, header=False if bare else None)
        sheet = _only(responses, holders or sheets, remedy)
        tables.append(read_table(sheet, reader, mark))
        if bare:  # its columns need names that the curves' file does not have
            cells = tables[-1].cells
            cells.columns = cells.columns.str.replace(*UNNAMED)
    for name in request.names:
        if any(mentions(list(table.cells.columns), name) for table in tables):
            continue
        sheets = [sheet for book in books for sheet in _with_data(book)]
        spare = {(sheet.name, sheet.facts.get("sheet")): sheet for sheet in sheets}
        for table in tables:
            spare.pop((table.name, table.facts.get("sheet")), None)
        if holders := [sheet for sheet in spare.values() if _holds(sheet, name)]:
            remedy = f"Each has {name!r}; rename it in all but one."
            sheet = _only(Path(holders[0].name), holders, remedy)
            table = read_table(sheet, replace(request, header=None), name)
            table.name += f", sheet {table.facts['sheet']!r}"
            tables.append(table)
    return tables


def _shaped(sheet: Sheet, response: str | None, request: Request) -> Table:
    """Read the sheet of curves, and give each sample a row."""
    if request.long:
        table = read_table(sheet, request, request.long[-1])
        return _from_long(table, request)
    if request.samples == "columns":
        return _from_columns(read_table(sheet, request, None, down=True))
    if request.samples is None and response and len(sheet.rows):
        # The response may head a row of its own, below the samples' names.
        start, top = (find_header(sheet, name) for name in (response, None))
        if start > top and mentions(sheet.row(start)[:1], response):
            first = [as_text(row[0]) for row in sheet.head(LOOKED_AT)]
            _refuse_axis(sheet.name, first)
    table = read_table(sheet, request, response)
    named = any(mentions(list(table.cells.columns), name) for name in request.names)
    if request.samples is None and not named:
        _refuse_turned(table)
    return table


def _curve_sheet(
    path: Path, book: Book, response: str | None, request: Request
) -> Sheet:
    if (title := request.sheet) is not None:
        spelt = {as_text(key.removesuffix(HIDDEN)): book[key] for key in book}
        if not (load := book.get(title) or spelt.get(as_text(title))):
            remedy = "Leave it out for text" if "" in book else f"Choose from {[*book]}"
            raise ValueError(f"sheet={title!r} is not in {path.name}. {remedy}.")
        return load()
    sheets = _with_data(book)
    sheets = _prefer(sheets, lambda sheet: _has_curves(sheet, response, request))
    sheets = _prefer(sheets, lambda sheet: _holds(sheet, response))
    return _only(path, sheets, "Choose the one with the curves, with sheet=.")


def _prefer(sheets: list[Sheet], passes: Callable[[Sheet], bool]) -> list[Sheet]:
    """Keep those of several sheets that pass a test, if any does."""
    return (list(filter(passes, sheets)) or sheets) if len(sheets) > 1 else sheets


def _has_curves(sheet: Sheet, response: str | None, request: Request) -> bool:
    if request.long:
        return _holds(sheet, request.long[-1])
    if isinstance(request.curves, Mapping):
        spans = [
            span for span in request.curves.values() if isinstance(span, list | tuple)
        ]
        return any(_holds(sheet, as_text(end)) for span in spans for end in span[:1])
    header = [as_text(cell) for cell in sheet.row(find_header(sheet, response))]
    if request.samples == "columns":
        down = [as_text(row[0]) for row in sheet.head(SEARCHED)]
        return has_curve(down) and not any(mentions(header, x) for x in request.names)
    return has_curve(header)


def _with_data(book: Book) -> list[Sheet]:
    """Load the visible sheets of two rows or more, or else the first."""
    sheets = [load() for title, load in book.items() if not title.endswith(HIDDEN)]
    return [sheet for sheet in sheets if len(sheet.rows) > 1] or sheets[:1]


def _holds(sheet: Sheet, name: str | None) -> bool:
    return name is not None and any(mentions(row, name) for row in sheet.head(SEARCHED))


def _has_numbers(sheet: Sheet) -> bool:
    return sum(any(map(is_numeric, row)) for row in sheet.head(SEARCHED)) > 1


def _only(path: Path, sheets: list[Sheet], remedy: str) -> Sheet:
    """Return the one sheet; among several, those of prose alone do not count."""
    sheets = _prefer(sheets, _has_numbers)
    if len(sheets) != 1:
        titles = [sheet.facts["sheet"] for sheet in sheets]
        count = "several sheets" if sheets else "no visible sheet"
        raise ValueError(f"{path.name} has {count} of data, {titles}. {remedy}")
    return sheets[0]


def _read_folder(folder: Path, responses: Path | None, request: Request) -> Table:
    """Read the files of the folder's most common type, one sample from each."""
    name = folder.resolve().name
    entries = [
        path
        for path in sorted(folder.iterdir(), key=_natural)
        if not path.name.startswith((".", "~$"))
        and not (responses and path.exists() and path.samefile(responses))
    ]
    files = [path for path in entries if path.is_file()]
    kinds = Counter(path.suffix.lower() for path in files if not PROSE.match(path.name))
    if not kinds:
        raise ValueError(
            f"The folder {name} has no files. Give one with a file for each sample."
        )
    kind = kinds.most_common(1)[0][0]
    files = [x for x in files if x.suffix.lower() == kind and not PROSE.match(x.name)]
    check_size(name, sum(path.stat().st_size for path in files), "bytes")
    tables: dict[str, Table] = {}
    size = 0
    for path in files:
        sheet = _curve_sheet(path, open_file(path, request.encoding), None, request)
        size += int(sheet.sizes.sum())
        check_size(name, size, "cells")
        stem = as_text(Path(re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", path.name)).stem)
        tables[path.name if stem in tables else stem] = _one_sample(sheet, request)
    table = _from_files(name, tables)
    if others := sorted(path.name for path in set(entries) - set(files)):
        table.facts["files not read"] = listed(others, len(others), str)
        if others := [other for other in others if not PROSE.match(other)]:
            warn(
                f"Only the {kind} files of {name} were read, and not {listed(others)}. "
                f"If those are samples too, save them there as {kind}."
            )
    return table


def _one_sample(sheet: Sheet, request: Request) -> Table:
    if len(sheet.rows) == 2 - (request.header is False) and sheet.sizes.max() > 3:
        return read_table(sheet, request, None)  # one wide row
    chosen = request.long[-2:]
    named = chosen[1] if chosen and _holds(sheet, chosen[1]) else None
    table = read_table(sheet, request, named, down=not named)
    if chosen:
        for column in chosen:
            table.require(column, "long")
        table.cells = table.cells[chosen]
    return _from_columns(table)


def _natural(path: Path) -> str:
    """Sort s2 before s10."""
    return re.sub(r"\d+", lambda digits: "\0" + digits[0].zfill(20), path.name)


def _refuse_turned(table: Table) -> None:
    """Stop positions in the first column from being taken for samples."""
    cells = _without_index(table.cells.iloc[:LOOKED_AT])
    axis, others = cells.columns[0], list(cells.columns[1:])
    texts = [text for text in map(as_text, cells.iloc[:, 0]) if is_position(text)]
    numbers = as_floats([text for text in texts if is_numeric(text)])
    clock = len(texts) > 3 and all(re.match(r"\d\d?:\d\d", text) for text in texts)
    if ID_HEADER.fullmatch(axis) or 2 * len(texts) <= len(cells) or not others:
        return
    counted = all(map(parse, others)) and header_positions(others) is None
    counted &= not any(map(is_position, others)) or all(map(str.isdigit, others))
    numbered = np.array_equal(numbers, np.arange(1, len(texts) + 1))
    if numbered and not counted and all(map(is_numeric, others)):
        return  # numbered samples, under a corner that names the positions beside it
    steps = np.abs(np.diff(numbers))
    even = len(steps) > 0 and np.ptp(steps) < 0.1 * steps.min() and steps[0] != 1
    timed = bool(clock or len(numbers)) and re.match(r"(?i)time|position|t\b", axis)
    # A first column with a name of its own is more likely a scalar or an ID.
    unnamed = INDEX_HEADER.fullmatch(axis.replace("x", "X"))
    if (
        (AXIS_HEADER.fullmatch(axis) and len(numbers))
        or (counted and (timed or (even and unnamed)))
        or (all(map(SAMPLE.fullmatch, others)) and (even or len(set(steps)) < 2))
    ):
        _refuse_axis(table.name, texts)


def _refuse_axis(name: str, column: list[str]) -> None:
    """Refuse a first column that holds times, or numbers that never turn."""
    texts = [text for text in column if is_position(text)]
    numbers = [text for text in texts if is_numeric(text)]
    if is_monotone(as_floats(numbers)) or len(texts) - len(numbers) > 3:
        raise ValueError(
            f"{name} seems to have a sample in each column, with the positions "
            f"{listed(texts[:3], show=str)}, ... in the first. If so, give "
            "samples='columns'; if each row is a sample, give samples='rows'."
        )


def _from_columns(table: Table) -> Table:
    """Turn a table whose first column holds the positions."""
    cells = _without_index(table.cells)
    axis = cells.columns[0]
    table.require(axis, "samples")  # a second axis would become a sample
    if cells.shape[1] < 2:
        raise ValueError(f"{table.name} needs a column of values beside {axis!r}.")
    first = table.cells.shape[1] - cells.shape[1] + 2
    places = pd.RangeIndex(first, table.cells.shape[1] + 1, name="column")
    labels = [text or f"row {row}" for row, text in table.labels(axis).items()]
    turned = pd.DataFrame(cells.iloc[:, 1:].to_numpy(object).T, places, labels, object)
    turned.insert(0, ID, cells.columns[1:], allow_duplicates=True)
    facts = table.facts | {"samples": f"in columns, with the positions in {axis!r}"}
    return Table(table.name, turned, facts, table.mark, ID, axis)


def _from_long(table: Table, request: Request) -> Table:
    """Spread a table with a row for each point; `names` hold one value a sample."""
    long, names = request.long, request.names
    table.adopt_spelling(names)
    for column in long:
        table.require(column, "long")
    *keys, axis, value = long
    *parts, positions = texts = [table.labels(column) for column in long[:-1]]
    if (blank := (pd.concat(texts, axis=1) == "").any(axis=1)).any():
        raise ValueError(
            f"{table.name} has no {' or no '.join(map(repr, long[:-1]))} in row(s) "
            f"{listed(blank.index[blank])}. Fill them in, or remove those rows."
        )
    key, ids = JOINT.join(keys), reduce(lambda a, b: a + JOINT + b, parts)
    rows, samples = pd.factorize(ids)
    places, spelt = pd.factorize(positions)
    same, headers = pd.factorize(spelt.str.replace(WHOLE, "", regex=True))
    places = same[places]
    check_size(table.name, len(samples) * len(headers), "cells")
    points = pd.Series(rows * len(headers) + places, ids.index)
    if (twice := points.duplicated()).any():
        row, remedy = twice.index[twice][0], "Give each scan an ID of its own"
        for more in table.cells.columns.drop_duplicates(keep=False).difference([*long]):
            codes, distinct = pd.factorize(table.labels(more))
            if 2 * len(distinct) < len(ids) and (points * len(ids) + codes).is_unique:
                remedy = f"To tell them apart, give long={(*keys, more, axis, value)}"
        raise ValueError(
            f"{table.name} has several values for {ids[row]!r} at {positions[row]!r}, "
            f"in rows {listed(points.index[points == points[row]])}. {remedy}, or keep "
            "one of them."
        )
    wide = np.full((len(samples), len(headers)), np.nan)
    wide[rows, places] = read_numbers(table, [value], request.decimal)[value]
    cells = table.cells[~ids.duplicated()].drop(columns=[axis, value])
    cells[key] = ids
    for name in [name for name in names if name in cells and name != key]:
        table.require(name, "long")
        labels = table.labels(name)
        labels = labels.mask(labels.map(is_missing).astype(bool))  # one row may do
        labels = labels.str.replace(WHOLE, "", regex=True)
        first = labels.groupby(rows).transform("first")
        if (differs := labels.notna() & (labels != first)).any():
            row = differs.index[differs][0]
            raise ValueError(
                f"{table.name}: {name!r} is both {first[row]!r} and {labels[row]!r} "
                f"(row {row}) for {ids[row]!r}. Give each sample one value."
            )
        source = labels.notna().groupby(rows).idxmax()
        cells[name] = table.cells.loc[source, name].to_numpy(object)
    cells = pd.concat([cells, pd.DataFrame(wide, cells.index, list(headers))], axis=1)
    facts = table.facts | {"samples": f"a row for each {key!r} and {axis!r}"}
    mark = table.mark and {"point": ".", "comma": ","}[facts["decimal mark"]]
    return Table(table.name, cells, facts, mark, key, axis)


def _from_files(name: str, tables: Mapping[str, Table]) -> Table:
    """Stack tables of one sample each, named by the keys."""
    rows, spellings = [], dict[str, str]()
    for table in tables.values():
        if len(table.cells) != 1:
            choices = list(table.labels(ID))
            raise ValueError(
                f"{table.name} has {len(table.cells)} columns of values, but a file "
                f"in a folder must hold one sample. Choose among {listed(choices)}, "
                f"as in long={('file', table.axis, choices[-1])}."
            )
        row = table.cells.drop(columns=ID, errors="ignore").iloc[0]
        row.index = [spellings.setdefault(re.sub(WHOLE, "", x), x) for x in row.index]
        for label in row.index[row.index.duplicated()]:
            if parse(label):
                raise ValueError(f"{table.name} has {label!r} twice. Keep one value.")
        rows.append(row[~row.index.duplicated()])
    headers = list(dict.fromkeys(label for row in rows for label in row.index))
    check_size(name, len(rows) * len(headers), "cells")
    places = pd.RangeIndex(1, len(rows) + 1, name="file")
    stacked = np.array([row.reindex(headers).to_numpy(object) for row in rows])
    cells = pd.DataFrame(stacked, places, headers, object)
    cells.insert(0, ID, list(tables))
    first = next(iter(tables.values()))
    facts = {k: v for k, v in first.facts.items() if k in ("encoding", "delimiter")}
    facts["samples"] = f"one in each of {len(rows)} files"
    return Table(name, cells, facts, first.mark, ID, first.axis, first.bare)


def _without_index(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop a first column that only counts the rows beside the positions."""
    if cells.shape[1] > 2 and INDEX_HEADER.fullmatch(cells.columns[0]):
        counts, beside = (as_floats(list(cells.iloc[:LOOKED_AT, j])) for j in (0, 1))
        named = not parse(cells.columns[1]) and is_monotone(beside)
        if named and counts[0] in (0, 1) and (np.diff(counts) == 1).all():
            return cells.iloc[:, 1:]
    return cells
