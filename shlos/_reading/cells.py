"""Turn a text file or a workbook into numbered rows of trimmed cells."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

MAX_BYTES = 200_000_000
MAX_CELLS = 20_000_000

Cell = str | float  # only a workbook gives floats
Rows = dict[int, list[Cell]]  # keyed by the row number that an editor shows

NUMERIC = re.compile(r"[+\-−]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?")
DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def as_text(cell: object) -> str:
    """Spell a name or label one way: single spaces, composed accents, 7 for 7.0."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", str(cell)).split())


def is_numeric(cell: Cell) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return isinstance(cell, float) or NUMERIC.fullmatch(cell.strip()) is not None


def mentions(row: Sequence[Cell], name: str | None) -> bool:
    """Tell whether a row holds this header, in any letter case."""
    return name is not None and name.lower() in (as_text(cell).lower() for cell in row)


def read_cells(
    path: Path, encoding: str | None, sheet: str | None, response: str | None
) -> tuple[Rows, dict[str, str]]:
    """Return the rows that hold anything, and what was learnt of the format."""
    _check_size(path.name, path.stat().st_size, MAX_BYTES, "bytes")
    with path.open("rb") as stream:
        content = stream.read(MAX_BYTES + 1)  # a pipe reports no size
    _check_size(path.name, len(content), MAX_BYTES, "bytes")
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(path.name, content, sheet, response)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            f"{path.name} is an old (.xls) or password-protected workbook. "
            "Save it as .xlsx without a password, or as CSV."
        )
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r}, but {path.name} is text. Leave sheet out.")
    text, encoding = _decode(path.name, content, encoding)
    declared = re.match(r'"?sep=([\t;|, ])"?(?=[\r\n])', text)
    delimiter = declared[1] if declared else _find_delimiter(text)
    text = text[declared.end() if declared else 0 :].rstrip("\x1a")
    _check_size(path.name, text.count(delimiter), MAX_CELLS, "cells")
    rows = _collect(path.name, _split(path.name, text, delimiter))
    return rows, {"encoding": encoding, "delimiter": DELIMITERS[delimiter]}


def _check_size(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(
            f"{name} has at least {size:,} {unit}; the limit is {limit:,}. Save fewer "
            "rows or columns, or load it yourself and give the table to the estimator."
        )


def _collect(name: str, numbered: Iterable[tuple[int, Sequence[Cell]]]) -> Rows:
    rows: Rows = {}
    width = seen = 0
    for number, row in numbered:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        if cells.count("") < len(cells):
            rows[number] = cells
            width = max(width, len(cells))
        seen += len(cells) or 1
        _check_size(name, max(seen, len(rows) * width), MAX_CELLS, "cells")
    return rows


def _decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    marked = next((MARKS[mark] for mark in MARKS if content.startswith(mark)), None)
    even, odd = content[0:400:2], content[1:400:2]
    if not marked and not encoding and (even + odd).count(0) > len(even) / 2:
        marked = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    stated = marked or encoding
    doubt = ""
    for codec in [stated] if stated else ["utf-8", "cp1252"]:
        try:
            text = content.decode(codec)
            break
        except LookupError:
            raise ValueError(
                f"encoding={codec!r} is unknown. Give a name such as 'cp1252'."
            ) from None
        except UnicodeDecodeError as error:
            row = len(content[: error.start + 1].splitlines())
            doubt = f"{name}, row {row}, is not {codec} text."
    else:
        raise ValueError(
            f"{doubt} If it is a CSV file, name its code page, such as "
            "encoding='cp1250' or 'shift_jis', or save it as UTF-8."
        )
    if "\0" in text:
        row = len(text[: text.index("\0") + 1].splitlines())
        raise ValueError(
            f"{name}, row {row}, has a NUL character, so it is damaged or not {codec} "
            "text. Save it as CSV, TSV or xlsx, or give its encoding=."
        )
    if doubt and not content.decode("utf-8", "ignore").isascii():
        raise ValueError(
            f"{doubt} Other parts are. Retype that row's special characters, or name "
            "the file's code page with encoding=."
        )
    if doubt:
        warnings.warn(
            f"{doubt} It was read as cp1252 (Western European). If names look wrong, "
            "give encoding=; encoding='cp1252' confirms this reading.",
            stacklevel=5,
        )
        codec += " (assumed)"
    return re.sub("[\ufeff\u200b]", "", text), codec


def _find_delimiter(text: str) -> str:
    """Choose the delimiter that sets most numbers free; ties go against the comma."""
    stream = io.StringIO(text[:2_000_000], newline=None)
    lines = list(islice((line[:5000] for line in stream if line.strip()), 200))

    def score(delimiter: str) -> float:
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            for line in lines
        )
        numbers = sum(sum(map(is_numeric, row)) for row in rows if len(row) > 1)
        return numbers / 3 if delimiter == " " else numbers  # spaces also pad

    return max(DELIMITERS, key=score)


def _split(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            # A quotation mark left open swallows whole rows into one cell.
            if reader.line_num > number and any(
                line.count(delimiter) >= max(len(row) - 1, 1)
                for cell in row
                for line in cell.split("\n")[1:]
            ):
                raise csv.Error("a quoted cell runs over the rows below")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"{name}, row {number}: {error}. Close or remove its quotation mark."
        ) from None


def _read_workbook(
    name: str, content: bytes, sheet: str | None, response: str | None
) -> tuple[Rows, dict[str, str]]:
    import openpyxl  # slow to import, and most files are text

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        _check_size(name, unpacked, MAX_BYTES, "bytes when unpacked")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        titles = [page.title for page in book.worksheets]
        sheets = {}
        for page in book.worksheets:
            if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
                page.reset_dimensions()  # type: ignore[attr-defined]  # often wrong
                values = ([_from_workbook(cell) for cell in row] for row in page.values)
                sheets[page.title] = _collect(name, enumerate(values, 1))
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError) as error:
        raise ValueError(
            f"{name} is damaged or is not an xlsx workbook ({error}). "
            "Save it again as xlsx or CSV."
        ) from None
    if sheet is not None and not sheets:
        raise ValueError(f"sheet={sheet!r} is not in {name}. Choose from {titles}.")
    tables = [
        title
        for title, rows in sheets.items()
        if sum(any(map(is_numeric, row)) for row in rows.values()) > 1
    ]
    with_response = [
        title
        for title in tables
        if any(mentions(row, response) for row in sheets[title].values())
    ]
    chosen = with_response or tables or list(sheets)[:1]
    if len(chosen) != 1:
        raise ValueError(
            f"{name} has several sheets of data, {chosen or titles}. Choose one with "
            "sheet=, or for responses_file save that sheet as a file of its own."
        )
    rows = sheets[chosen[0]]
    width = max(map(len, rows.values()), default=0)
    for row in rows.values():
        row.extend([""] * (width - len(row)))
    return rows, {"sheet": chosen[0]}


def _from_workbook(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e15 else str(value)  # long IDs stay whole
    return "" if value is None else str(value)
