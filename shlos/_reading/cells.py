"""A sheet of cells, from text or a workbook, and the numbers that they spell."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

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
