"""A sheet of cells, and how a text file is decoded and cut into one."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice

import pandas as pd

from shlos._checks import warn

MAX_BYTES = 200_000_000
MAX_CELLS = 20_000_000

Cell = str | float  # a float is from a workbook, or was parsed by pandas

NUMERIC = re.compile(r"[+\-−]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?")
MISSING = {"", "na", "n/a", "n.a.", "nan", "<na>", "#n/a", "null"}
NO_NUMBER = MISSING | {"none", "-", "--", "–", "—", ".", "?"}
# A spreadsheet's error in any language: #REF!, #NAME?, #¡VALOR!, #NV, Err:502, ####.
FAILED = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]|#N/?[DV]|Err:\d{3}|#{3,}")
_COMMON_GAPS = ["", "NA", "NaN", "nan", "#N/A"]  # each more would slow pandas down
# Before 3.1, pandas gives the nearest float only on request.
_RELEASE = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict = {} if _RELEASE >= (3, 1) else {"float_precision": "round_trip"}

DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SAMPLE_LINES, SAMPLE_WIDTH = 200, 5000  # enough to show the delimiter
STRAY_NULS = 4  # at a file's start; more make it binary, and not damaged text
SAMPLE_SIZE = 200_000  # characters
ONE_NUMBER = re.compile(r" *+(-?\d+(,\d+)?|[^\d,;|]*+)\s*+")


def as_text(cell: object) -> str:
    """Spell a name or label one way: single spaces, composed accents, 7 for 7.0."""
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", str(cell)).split())


def is_numeric(cell: Cell) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    if not isinstance(cell, str):
        return cell == cell
    return NUMERIC.fullmatch(cell.strip()) is not None


def is_missing(label: str) -> bool:
    """Tell NA, nan or #REF! from a label. Na is sodium, and Nan a name."""
    word = label.isalpha() and label.istitle()
    return (label.lower() in MISSING and not word) or bool(FAILED.fullmatch(label))


def is_gap(text: str) -> bool:
    """Tell whether text that stands among numbers marks a missing one."""
    return text.lower() in NO_NUMBER or is_missing(text)


def mentions(row: Sequence[Cell], name: str | None) -> bool:
    """Tell whether a row holds this header, in any letter case."""
    return name is not None and name.lower() in (as_text(cell).lower() for cell in row)


def check_size(name: str, size: int, unit: str) -> None:
    """Refuse more "cells", or more of any kind of bytes, than the limit."""
    if size > (limit := MAX_CELLS if unit == "cells" else MAX_BYTES):
        raise ValueError(
            f"{name} has at least {size:,} {unit}; the limit is {limit:,}. Save fewer "
            "rows or columns, or load it yourself and give the table to the estimator."
        )


def split(line: str, delimiter: str) -> list[str]:
    """Return the trimmed cells of one row of text."""
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


@dataclass
class Sheet:
    """The rows that hold anything, by the number that an editor shows.

    A row of text stays one line, so that Python splits only the few that it looks at.
    """

    name: str
    rows: pd.Series  # of lines, or of a workbook's lists of cells
    sizes: pd.Series  # the number of cells in each
    facts: dict[str, str]
    delimiter: str = ""  # none in a workbook
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()  # corners, from 0

    def row(self, number: int) -> list[Cell]:
        row = self.rows.at[number]
        return list(split(row, self.delimiter) if self.delimiter else row)

    def head(self, count: int) -> list[list[Cell]]:
        return [self.row(number) for number in self.rows.index[:count]]

    def unmerge(self, start: int, *, across: bool) -> None:
        """From row `start` on, give a merged cell to each sample that it spans."""
        for (top, left), (bottom, right) in self.merged:
            rows = self.rows.loc[top + 1 : (top if across else bottom) + 1]
            if top + 1 >= start and top + 1 in rows and left < len(rows[top + 1]):
                span = slice(left, (right if across and left else left) + 1)
                for row in rows:
                    row[span] = [rows[top + 1][left]] * len(row[span])

    def unusual(self, first: Cell) -> pd.Index:
        """Find the rows that start with this cell, or have no number further on."""
        if not self.delimiter:
            return self.rows.index
        sign = re.escape(self.delimiter)
        number = re.compile(rf'{sign} *"?{NUMERIC.pattern}"? *(?:{sign}|$)').search
        again = re.compile(rf'\s*"?\s*{re.escape(str(first))}\s*"?\s*{sign}').match
        return self.rows.index[[bool(again(x) or not number(x)) for x in self.rows]]

    def frame(
        self, numbers: pd.Index, texts: Collection[int], mark: str | None
    ) -> pd.DataFrame:
        """Return these rows as a table of trimmed text and floats.

        The columns at the places ``texts`` stay text, as does any other that holds more
        than missing values and plain numbers with the decimal ``mark``.
        """
        rows, width = self.rows.loc[numbers], int(self.sizes.loc[numbers].max())
        check_size(self.name, len(rows) * width, "cells")
        if not self.delimiter:
            return pd.DataFrame(rows.tolist(), numbers, dtype=object)
        stream = io.BytesIO()
        stream.writelines(f"{line}\n".encode() for line in rows)
        stream.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                stream,
                sep=self.delimiter,
                names=range(width),
                index_col=False,
                # The space, trimmed below, keeps the ID "NA" from going missing.
                converters={place: "{} ".format for place in texts if place < width},
                decimal=mark or "\x7f",  # with no mark known, whole numbers alone
                keep_default_na=False,
                na_values=_COMMON_GAPS,
                skipinitialspace=True,
                skip_blank_lines=False,
                **_EXACT,
            )
        for place, dtype in enumerate(frame.dtypes):
            if dtype.kind not in "if":
                cells = [_trimmed(cell) for cell in frame[place].to_numpy(object)]
                frame[place] = pd.Series(cells, dtype=object)
        frame.index = numbers
        return frame


def _trimmed(cell: object) -> Cell:
    return cell if isinstance(cell, float) else str(cell).strip()


def read_text(name: str, content: bytes, encoding: str | None) -> Sheet:
    """Return the rows that hold anything, and what was learnt of the format."""
    text, encoding = _decode(name, content, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=([\t;|, ])"?(?=\n)', text)
    text = text[declared.end() if declared else 0 :].rstrip("\x1a")
    delimiter = declared[1] if declared else _find_delimiter(text)
    check_size(name, text.count(delimiter) + text.count("\n"), "cells")
    lines = text.split("\n")
    if delimiter == " ":
        lines = [
            " ".join(line.split()) if '"' not in line else line.strip()
            for line in lines
        ]
    counts = [line.count(delimiter) + 1 for line in lines]
    if '"' in text:
        lines, counts = map(list, zip(*_quoted(name, lines, delimiter), strict=True))
    rows = pd.Series(lines, range(1, len(lines) + 1), dtype=object)
    sizes = pd.Series(counts, rows.index)
    filled = re.compile(rf'[^\s"{delimiter}]').search
    kept = [filled(line) is not None for line in rows]
    facts = {"encoding": encoding, "delimiter": DELIMITERS[delimiter]}
    return Sheet(name, rows[kept], sizes[kept], facts, delimiter)


def _decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    marked = next((MARKS[mark] for mark in MARKS if content.startswith(mark)), None)
    even, odd = content[0:400:2], content[1:400:2]
    if not marked and not encoding and (even + odd).count(0) > len(even) / 2:
        marked = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    stated = marked or encoding
    if not stated and content.count(0, 0, 2000) > STRAY_NULS:
        raise ValueError(
            f"{name} is a binary file in a format that shlos does not know. Export it "
            "as CSV or xlsx from the program that made it."
        )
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
        warn(
            f"{doubt} It was read as cp1252 (Western European). If names look wrong, "
            "give encoding=; encoding='cp1252' confirms this reading.",
        )
        codec += " (assumed)"
    return text.replace("\ufeff", "").replace("\u200b", ""), codec


def _find_delimiter(text: str) -> str:
    """Choose the delimiter that sets most numbers free; ties go against the comma."""
    lines = list(islice(filter(str.strip, text[:2_000_000].split("\n")), SAMPLE_LINES))
    lines = [line[:SAMPLE_WIDTH] for line in lines]
    lines = lines[: sum(size < SAMPLE_SIZE for size in accumulate(map(len, lines)))]
    if (
        lines
        and not re.search("[,;|]", lines[0])
        and all(map(ONE_NUMBER.fullmatch, lines[1:]))
    ):
        return "\t"  # one column, perhaps with decimal commas

    def score(delimiter: str) -> float:
        rows = (split(line, delimiter) for line in lines if delimiter in line)
        numbers = sum(sum(map(is_numeric, row)) for row in rows if len(row) > 1)
        return numbers / 3 if delimiter == " " else numbers  # spaces also pad

    return max(DELIMITERS, key=score)


def _quoted(name: str, lines: list[str], delimiter: str) -> Iterator[tuple[str, int]]:
    """Yield each line and its size. A row of several is whole in the first of them."""
    numbered = enumerate(lines)
    for place, line in numbered:
        if '"' not in line:
            yield line, line.count(delimiter) + 1
            continue
        # Past the last quotation mark, the delimiters can simply be counted.
        simple = delimiter != " " and line.count('"') % 2 == 0
        cut = line.rindex('"') + 1 if simple else len(line)
        following = (more + "\n" for _, more in numbered)
        reader = csv.reader(
            chain([line[:cut] + "\n"], following),
            delimiter=delimiter,
            skipinitialspace=True,
        )
        try:
            row = next(reader)
            # A quotation mark left open swallows whole rows into one cell.
            if any(
                part.count(delimiter) >= max(len(row) - 1, 1)
                for cell in row
                for part in cell.split("\n")[1:]
            ) or (place + reader.line_num == len(lines) and row[-1].endswith("\n")):
                raise csv.Error("a quoted cell runs over the rows below")
        except csv.Error as error:
            raise ValueError(
                f"{name}, row {place + 1}: {error}. Close or remove its quotation mark."
            ) from None
        whole = "\n".join(lines[place : place + reader.line_num])
        yield whole, len(row) + line.count(delimiter, cut)
        yield from [("", 0)] * (reader.line_num - 1)
