"""A file's cells with a row for each sample, and the numbers and labels they spell."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from shlos._checks import listed, warn
from shlos._reading.cells import Cell, as_text, is_gap, is_missing, is_numeric

QUANTITY = re.compile(r"\W*\d[\d.,' ]*\D*")  # 12.5%, $3, <0.1, 20 mg
LOOKALIKES = str.maketrans("−－．", "--.")
VOTES = 200  # enough that a stray cell or column does not decide
OTHER = {".": ",", ",": "."}
GROUPED = {m: rf"[1-9]\d{{0,2}}(?:[{OTHER[m]} '’\u00a0\u202f]\d{{3}})+" for m in OTHER}
# Numbers such as 1,234, and those in which the sign can only be the decimal mark.
DOUBTFUL = {m: re.compile(rf"[+\-−]?[1-9]\d{{0,2}}[{m}]\d{{3}}") for m in OTHER}
CERTAIN = {
    m: re.compile(
        rf"(?!{DOUBTFUL[m].pattern}$)[+\-−]?(?:\d*|{GROUPED[m]})[{m}]\d+(?:[eE][+-]?\d+)?"
    )
    for m in OTHER
}


@dataclass(frozen=True)
class Request:
    """What is looked for, and the options that say how the files are laid out."""

    response: str | None
    names: list[str]  # the response, scalars and groups
    id_column: str | None
    curves: str | Sequence[str] | Mapping[str, Sequence[str]] | None
    samples: str | None
    long: list[str]
    sheet: str | None
    encoding: str | None
    decimal: str | None
    header: bool | None
    day_first: bool | None

    @property
    def texts(self) -> set[str]:
        """The entries that stay text, in lower case."""
        ids = [*self.long[:-1], *filter(None, [self.id_column])]
        return {name.lower() for name in self.names + ids}


@dataclass
class Table:
    """A file's cells, a sample to a row, and the facts learnt while reading.

    The index holds each sample's place in the file, and is named for what it counts.
    """

    name: str
    cells: pd.DataFrame
    facts: dict[str, str]
    mark: str | None = None  # the decimal mark of the floats that were parsed from text
    key: str | None = None  # the ID column, if the file's shape settles it
    axis: str | None = None  # the header above positions that stood in a column
    bare: bool = False  # it has no header row, so its columns are known by their number

    def require(self, column: str, argument: str) -> None:
        """Raise unless exactly one column has this header, in any letter case."""
        self.adopt_spelling([column])
        headers = list(self.cells.columns)
        places = [place for place, name in enumerate(headers, 1) if name == column]
        if len(places) > 1:
            raise ValueError(
                f"{self.name}: the header {column!r} is repeated, in columns "
                f"{listed(places, show=str)}. Rename or remove all but one."
            )
        if not places:
            folded = {name.casefold(): name for name in headers}
            close = difflib.get_close_matches(column.casefold(), folded, n=1)
            row = self.facts.get("header row")
            place = f", taken to be row {row}," if row else ""
            raise ValueError(
                f"{argument} names {column!r}, which is not a column of {self.name}. "
                + (f"Did you mean {folded[close[0]]!r}? " if close else "")
                + f"Its header{place} has {listed(headers)}."
            )

    def adopt_spelling(self, names: Iterable[str]) -> None:
        """Rename a column to the name given for it, if only letter case differs."""
        for name in names:
            alike = self.cells.columns[self.cells.columns.str.lower() == name.lower()]
            if len(alike) == 1 and alike[0] != name:
                self.cells = self.cells.rename(columns={alike[0]: name})
                self.facts[f"column {name!r}"] = f"headed {alike[0]!r}"

    def labels(self, column: str) -> pd.Series:
        """Return a column as text, so that the ID 007 is not the ID 7."""
        codes, distinct = pd.factorize(self.cells[column], use_na_sentinel=False)
        texts = np.array([as_text(cell) for cell in distinct], object)
        return pd.Series(texts[codes], self.cells.index, name=column)

    def holds_categories(self, column: str) -> bool:
        """Tell a text scalar from a numeric one, and refuse a mixture."""
        labels = self.labels(column)
        labels = labels[~labels.map(is_gap).astype(bool)]
        plain = labels.map(is_numeric).astype(bool)
        numeric = plain | labels.map(QUANTITY.fullmatch).notna()
        if not numeric.any():
            return not labels.empty
        spaced = labels.str.replace(r"[ '’]", "", regex=True).map(is_numeric)
        if len(odd := labels[~spaced.astype(bool)]):
            strays = (f"{odd.index.name} {row}: {text!r}" for row, text in odd.items())
            raise ValueError(
                f"{self.name}: the scalar {column!r} mixes numbers and text "
                f"({listed(strays, 5, show=str)}). Correct those cells, or if its "
                f"values are categories give categorical=[{column!r}]."
            )
        return False

    def refuse_classes(self, response: str) -> None:
        """Say that a response of words is not one to model."""
        classes = [x for x in self.labels(response).unique() if not is_missing(x)]
        numeric = any(is_numeric(x) or QUANTITY.match(x) for x in classes)
        if len(classes) > 1 and not numeric and not all(map(is_gap, classes)):
            count = "two" if len(classes) == 2 else len(classes)
            raise ValueError(
                f"{self.name}: the response {response!r} has {count} classes "
                f"({listed(classes, 5)}), and a quantile model does not classify. "
                "Choose a response that is a quantity, or use a classifier."
            )


def read_labels(table: Table, column: str) -> pd.Series:
    """Return a column as text, with NaN where it is missing."""
    labels = table.labels(column)
    labels = labels.mask(labels.map(is_missing).astype(bool))
    spellings: dict[str, str] = {}
    for label in labels.dropna().unique():
        folded = unicodedata.normalize("NFKC", label).lower().rstrip(".")
        if spellings.setdefault(folded, label) != label:
            warn(
                f"{table.name}: {column!r} has both {spellings[folded]!r} and "
                f"{label!r}, which count as different. If they are the same, spell "
                "them alike.",
            )
    return labels


def read_numbers(
    table: Table, columns: Sequence[str], decimal: str | None
) -> pd.DataFrame:
    """Return the columns as floats, with NaN where they are missing."""
    block = table.cells[list(columns)]
    loose = np.array([dtype.kind == "O" for dtype in block.dtypes], bool)
    numbers = np.empty(block.shape, order="F")
    for place, (_, column) in enumerate(block.items()):
        numbers[:, place] = 0 if loose[place] else column
    cells = block.loc[:, loose].to_numpy(object)
    written = np.array([type(cell) is str for cell in cells.flat], bool).reshape(
        cells.shape
    )
    numbers[:, loose] = np.where(written, 0, cells)
    rows, places = np.nonzero(written)
    places = np.flatnonzero(loose)[places]
    codes, texts = pd.factorize(cells[written])  # only these are left to Python

    def describe(row: int, place: int) -> str:
        heading = "column " if block.index.name == "row" else "at "
        where = f"{block.index.name} {block.index[row]}, {heading}{columns[place]!r}"
        return f"{as_text(block.iat[row, place])!r} ({where})"

    def first(patterns: dict[str, re.Pattern], sign: str) -> str | None:
        for code, text in enumerate(texts):
            if sign in text and patterns[sign].fullmatch(text):
                position = np.argmax(codes == code)
                return describe(rows[position], places[position])
        return None

    shown = {mark: first(CERTAIN, mark) for mark in OTHER}
    if table.mark and not shown[table.mark]:
        for place, parsed in enumerate(numbers.T):
            if (fractions := np.flatnonzero(np.modf(parsed)[0] ** 2 > 0)).size:
                shown[table.mark] = describe(fractions[0], place).replace(
                    ".", table.mark, 1
                )
                break
    if shown["."] and shown[","]:
        raise ValueError(
            f"{table.name} mixes decimal marks: {shown['.']} and {shown[',']}. Use "
            "one mark throughout."
        )
    mark = "," if shown[","] else "." if shown["."] else decimal
    # 1,234 is a fraction or a thousand. Only a plain point in a file that is not
    # separated by semicolons is believed without evidence.
    doubted = [OTHER[mark or "."]]
    if mark is None and table.facts.get("delimiter") == "semicolon":
        doubted.append(".")
    for sign in doubted if mark is None or mark != decimal else []:
        if example := first(DOUBTFUL, sign):
            remedy = f"decimal={mark!r} for thousands" if mark else "decimal='.' or ','"
            raise ValueError(
                f"{table.name}: in {example}, {sign!r} could mark decimals "
                f"or thousands. Give {remedy}, or correct the cell."
            )
    mark = mark or "."
    table.facts["decimal mark"] = "point" if mark == "." else "comma"
    numbers[rows, places] = np.array([_to_float(text, mark) for text in texts])[codes]
    if (infinite := np.isinf(numbers)).any():
        bad = np.argwhere(infinite)
        raise ValueError(
            f"{table.name} has text or an infinity where a number is needed: "
            f"{listed(bad, 5, lambda cell: describe(*cell))}. Correct those cells, or "
            "empty them to mark them as missing."
            + " Name a column of IDs in id_column=."
            * table.bare
        )
    return pd.DataFrame(numbers, block.index, block.columns, copy=False)


def find_mark(cells: Iterable[Cell]) -> str | None:
    """Return the decimal mark that most of the first cells with a clear one have."""
    shown = (m for cell in cells for m in OTHER if CERTAIN[m].fullmatch(str(cell)))
    marks = list(islice(shown, VOTES))
    return max(OTHER, key=marks.count) if marks else None


def _to_float(cell: str, mark: str) -> float:
    """Convert one cell: NaN if it is missing, infinity if it is not a number."""
    if OTHER[mark] not in cell and "_" not in cell:  # Python reads 1_0 as 10
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if is_gap(cell):
        return np.nan
    if (plain := cell.translate(LOOKALIKES)) != cell:
        return _to_float(plain, mark)
    if re.fullmatch(rf"[+-]?{GROUPED[mark]}(?:[{mark}]\d*)?", cell):
        return float(re.sub(rf"[^\d{mark}-]", "", cell).replace(",", "."))
    return np.inf
