"""Name the rows of a table, and match them with those of another."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from shlos._checks import listed
from shlos._reading.headers import ID_HEADER, INDEX_HEADER, are_labels
from shlos._reading.table import Table


def _guess_id(table: Table, taken: Sequence[str]) -> str | None:
    """Find the column that names the rows: by its header, else the first one."""
    headers = list(table.cells.columns)
    if table.key in headers:
        return table.key
    counts = Counter(headers)
    free = [name for name in headers if name not in taken and counts[name] == 1]
    named = [name for name in free if ID_HEADER.fullmatch(name)]
    if named:
        return max(named, key=lambda name: table.labels(name).nunique())
    for name in headers[1::-1]:  # text beats a row number before it
        if name in free and are_labels(list(table.cells[name]), numbers=False):
            return name
    if headers[0] in free and INDEX_HEADER.fullmatch(headers[0]) and not table.bare:
        return headers[0]
    return None


def match_rows(
    table: Table, key: str, other: Table, other_key: str, *, repeats: bool
) -> pd.Series:
    """Give each row of `table` the row of `other` with its ID, or -1 if none has."""
    ids, other_ids = table.labels(key), other.labels(other_key)
    other_ids = other_ids[other_ids != ""]
    _refuse_repeats(other.name, other_ids, "Keep one row for each ID.")
    if not repeats:
        remedy = f"If they are repeated measurements, give groups={key!r}."
        _refuse_repeats(table.name, ids[ids != ""], remedy)
    partners = ids.map(dict(zip(other_ids, other_ids.index, strict=True)))
    if partners.isna().all():
        raise ValueError(
            f"No ID matches: {table.name} has {listed(ids, 3)} in {key!r} "
            f"and {other.name} has {listed(other_ids, 3)} in "
            f"{other_key!r}. Name the column that they share with id_column=."
        )
    spare = other.labels(other_key).drop(partners.dropna().unique())
    if len(spare):
        other.facts["rows without a curve"] = listed(
            name_rows(spare), len(spare), show=str
        )
    return partners.fillna(-1).astype(int)


def match_order(table: Table, key: str, other: Table, other_key: str) -> pd.Series:
    """Give each row of `table` the row of `other` that stands in the same place."""
    if len(table.cells) != len(other.cells):
        raise ValueError(
            f"match='order' needs as many samples in {other.name} ({len(other.cells)}) "
            f"as in {table.name} ({len(table.cells)}). Empty rows do not count, so "
            "write NA for a missing response."
        )
    if all(name and not INDEX_HEADER.fullmatch(name) for name in (key, other_key)):
        ids, other_ids = list(table.labels(key)), list(other.labels(other_key))
        if ids != other_ids and sorted(ids) == sorted(other_ids):
            raise ValueError(
                f"{table.name} and {other.name} have the same IDs in another order. "
                "Give match='id'."
            )
    other.facts["joined"] = "by the order of the rows"
    return pd.Series(other.cells.index, table.cells.index)


def _refuse_repeats(name: str, ids: pd.Series, remedy: str) -> None:
    repeated = ids[ids.duplicated(keep=False)]
    if len(repeated):
        places = (
            f"{label!r} ({ids.index.name}s {listed(rows.index, show=str)})"
            for label, rows in repeated.groupby(repeated, sort=False)
        )
        raise ValueError(
            f"{name} has duplicate IDs: {listed(places, show=str)}. {remedy}"
        )


def name_rows(ids: pd.Series) -> list[str]:
    """Name rows by their number in the file and, where there is one, their ID."""
    return [
        f"{ids.index.name} {row}" + (f" (ID {id_!r})" if id_ else "")
        for row, id_ in ids.items()
    ]


def find_ids(
    tables: list[Table], given: str | None, taken: list[str], *, needed: bool
) -> list[str]:
    """Name each table's ID column, or '' if it has none and none is needed."""
    keys = [_guess_id(table, taken) for table in tables]
    if given is None:
        shared = (key for key in keys if all(key in table.cells for table in tables))
        given = next((key for key in shared if key != "column 1"), None)
        if given is None and tables[0].key and keys[1:] == [None]:
            # The samples are named by their files or headers: find the column that is.
            known = set(tables[0].labels(tables[0].key))
            free = tables[1].cells.columns.drop_duplicates(keep=False).difference(taken)
            keys[1] = next((x for x in free if known <= set(tables[1].labels(x))), None)
    elif not any(given in table.cells for table in tables):
        tables[0].require(given, "id_column")
    for place, table in enumerate(tables):
        if given is not None and given in table.cells:
            table.require(given, "id_column")
            keys[place] = given
        elif keys[place] is None and len(tables) > 1 and needed:
            raise ValueError(
                f"The tables are joined by ID, but {table.name} has no clear ID among "
                f"{listed(table.cells)}. Name it with id_column= or, if the rows are "
                "in the same order, give match='order'."
            )
    return [key or "" for key in keys]


def home(tables: list[Table], keys: list[str], column: str, role: str) -> Table:
    """Find the table that holds a column."""
    holders = [table for table in tables if column in table.cells] or tables[-1:]
    if holders[0].key and column not in holders[0].cells:
        raise ValueError(
            f"{role} names {column!r}, but {holders[0].name} has no such entry. Give a "
            "responses_file= with that column and one of the samples' IDs, such as "
            f"{listed(holders[0].labels(holders[0].key), 3)}."
        )
    if len(holders) > 1 and column not in keys:
        raise ValueError(
            f"{role} names {column!r}, which is in both {holders[0].name} and "
            f"{holders[1].name}. Rename or remove one of them."
        )
    holders[0].require(column, role)
    return holders[0]
