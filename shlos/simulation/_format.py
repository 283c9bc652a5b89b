"""A study's CSV file (book/study_format.md): add to it, read, summarise and pack it."""

import csv
import gzip
import io
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from shlos._checks import warn
from shlos._files import append, write_atomically
from shlos.simulation._sample import METHODS, NAMES, TERMS

VERSION = 1
CELL = ["scenario", "case", "quantile", "n", "method"]
KEY = [*CELL, "replicate"]
SCORES = [*NAMES, "share_below", "check_loss"]
_NUMBERS = [*SCORES, "sparsity", "roughness", "seconds"]
_TYPES: dict[str, Any] = {
    **dict(zip(KEY, (int, int, float, int, str, int), strict=True)),
    "status": str,
    **dict.fromkeys(_NUMBERS, float),
    "message": str,
    "curves": str,
}
_TITLE = "# shlos simulation study, format "
HEADER = f"{_TITLE}{VERSION}\n{','.join(_TYPES)}\n"
# How a message starts when the machine, and not the fit, was at fault.
_OUT_OF_MEMORY = r"(\w*MemoryError|ProblemTooLarge):"
CURVE_GRID = np.linspace(0, 1, 201)


class Contents(NamedTuple):
    """What a file holds. ``torn`` counts the bytes after its last complete line."""

    settings: dict[str, Any]
    rows: pd.DataFrame
    torn: int


def _settings_line(settings: dict[str, Any]) -> str:
    """Return the comment line that records some settings."""
    return f"# {json.dumps(settings)}\n"


def _row_line(row: dict[Any, Any]) -> str:
    """Return one fit as one line; what the row lacks is left empty."""
    fields = dict(row)
    for name in _NUMBERS:
        value = row.get(name)
        fields[name] = "" if value is None or np.isnan(value) else f"{value:.5g}"
    fields["message"] = " ".join(row["message"].split())
    values = np.ravel(row.get("curves", [])).tolist()
    fields["curves"] = " ".join(f"{value:.4g}" for value in values)
    line = io.StringIO()
    csv.DictWriter(line, list(_TYPES), lineterminator="\n").writerow(fields)
    return line.getvalue()


def _key_of(line: str) -> tuple[Any, ...]:
    """Return what identifies the fit on a line; a comment has nothing."""
    return () if line.startswith("#") else tuple(_record(line)[: len(KEY)])


def read(path: str | Path) -> Contents:
    """Read a study file, plain or gzipped."""
    data = Path(path).read_bytes()
    contents = parse(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, path)
    if contents.torn:
        warn(
            f"The last line of {path} is incomplete and was not read. Unless a run is "
            "still writing it, call run_study again to redo it.",
            RuntimeWarning,
        )
    return contents


def parse(data: bytes, path: str | Path) -> Contents:
    """Parse the bytes of a study file; ``path`` is for the error messages."""
    if HEADER.encode().startswith(data) and len(data) < len(HEADER):
        return Contents({}, _table([], path), len(data))
    *complete, tail = data.split(b"\n")
    lines = [line.decode(errors="replace").rstrip("\r") for line in complete]
    if lines[:2] != HEADER.splitlines():
        version = re.match(_TITLE.encode() + rb"(\d+)", data)
        if version and int(version[1]) != VERSION:
            raise ValueError(
                f"{path} is in format {int(version[1])}, but this release of shlos "
                f"reads format {VERSION}. Upgrade shlos."
            )
        raise ValueError(
            f"{path} is not a study file: it does not start with the title and column "
            "names that run_study writes. Give another path."
        )
    settings: dict[str, Any] = {}
    records = []
    for number, line in enumerate(lines[2:], start=3):
        try:
            if line.startswith("#"):
                settings.update(json.loads(line[1:]))
            elif line:
                records.append(_record(line))
        except (ValueError, TypeError, csv.Error) as error:
            raise ValueError(
                f"Line {number} of {path} is damaged ({error}). Mend it; or, if it is "
                "a fit, delete it and run_study will redo it."
            ) from error
    if records and "seed" not in settings:
        raise ValueError(
            f"{path} has lost the line of settings that holds its seed. Put that line "
            "back, or give another path."
        )
    return Contents(settings, _table(records, path), len(tail))


def _record(line: str) -> list[Any]:
    fields = next(csv.reader([line]))
    if len(fields) != len(_TYPES):
        raise ValueError(f"{len(fields)} fields in place of {len(_TYPES)}")
    return [
        np.nan if not field and name in _NUMBERS else convert(field)
        for (name, convert), field in zip(_TYPES.items(), fields, strict=True)
    ]


def _table(records: list[list[Any]], path: str | Path) -> pd.DataFrame:
    rows = pd.DataFrame(records, columns=list(_TYPES)).astype(_TYPES)
    repeated = rows.loc[rows.duplicated(KEY), KEY]
    if len(repeated):
        raise ValueError(
            f"{path} holds the fit {repeated.to_dict('records')[0]} more than once. "
            "Delete the extra lines."
        )
    rank = {method: place for place, method in enumerate(METHODS)}
    order = rows[KEY].assign(method=rows["method"].map(rank)).sort_values(KEY).index
    return rows.loc[order].reset_index(drop=True)


def open_journal(path: Path, settings: list[dict[str, Any]]) -> tuple[set, set]:
    """Check the file's settings, and make it ready for more lines.

    Each group of settings becomes one line. Nothing is changed before all checks pass.
    Return the keys of the fits that are done, and of those to retry, which ran out of
    memory. The caller holds the lock.
    """
    data = path.read_bytes() if path.exists() else b""
    stored, rows, torn = parse(data, path)
    for group in settings:
        refuse_other_settings(path, stored, group)
    new = "".join(_settings_line(g) for g in settings if not g.keys() <= stored.keys())
    if torn:
        os.truncate(path, len(data) - torn)
    append(path, (new if len(data) > torn else HEADER + new).encode())
    retry = (rows["status"] == "failed") & rows["message"].str.match(_OUT_OF_MEMORY)
    keys = pd.MultiIndex.from_frame(rows[KEY])
    return set(keys[~retry]), set(keys[retry])


def add_fits(path: Path, retry: set, rows: list[dict[str, Any]]) -> int:
    """Save the fits and count the unsound. A retry replaces its line in one step."""
    lines, write = [_row_line(row) for row in rows], append
    if keys := retry.intersection(map(_key_of, lines)):
        with path.open(encoding="utf-8", errors="replace", newline="\n") as file:
            kept = [x for x in file if "failed" not in x or _key_of(x) not in keys]
        lines, write = kept + lines, write_atomically
    write(path.resolve(), "".join(lines).encode(errors="backslashreplace"))
    return sum(row["status"] != "ok" for row in rows)


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep other runs away from the path, until the block ends or the process dies.

    The lock is on a file beside it, since replacing the path would lose one on it.
    """
    real = path.resolve()
    real.parent.mkdir(parents=True, exist_ok=True)
    marker = real.with_name(f".{real.name}.lock")
    try:
        held = FileLock(marker).acquire(timeout=0)
    except Timeout as error:
        raise RuntimeError(
            f"Another run is writing to {path}. Wait for it to end, stop it, or "
            "give another path."
        ) from error
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows keeps an open file, which does no harm
                marker.unlink()


def refuse_other_settings(
    path: Path, stored: Mapping[str, Any], settings: Mapping[str, Any]
) -> None:
    """Raise if a setting has another value than the one stored under its name."""
    for name, value in settings.items():
        if stored.get(name, value) != value:
            raise ValueError(
                f"{path} was made with {name} = {stored[name]}, but this run has "
                f"{value}. Results from different settings are not mixed: use the "
                "same settings, or another path."
            )


def load_study(path: str | Path) -> pd.DataFrame:
    """Read a file written by :func:`run_study` or :func:`pack_study`.

    Parameters
    ----------
    path : str or Path
        The file. A run may still be writing to it.

    Returns
    -------
    DataFrame
        A row for each fit, sorted, with every column of the file but ``curves``.
        ``attrs["settings"]`` holds the settings that made it.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from shlos.simulation import run_study
    >>> with TemporaryDirectory() as folder:
    ...     _ = run_study(
    ...         f"{folder}/study.csv", scenarios=1, cases=1, sizes=300, seed=7,
    ...         methods="Alt.1", replicates=1, n_jobs=1, progress=False,
    ...     )
    ...     results = load_study(f"{folder}/study.csv")
    >>> len(results), results.attrs["settings"]["seed"]
    (1, 7)
    """
    settings, rows, _ = read(path)
    results = rows.drop(columns="curves")
    results.attrs["settings"] = settings
    return results


def summarise_study(results: pd.DataFrame | str | Path) -> pd.DataFrame:
    """Average over the replicates, as the paper's tables do.

    Parameters
    ----------
    results : DataFrame, str or Path
        Rows from :func:`run_study` or :func:`load_study`, or a study file.

    Returns
    -------
    DataFrame
        A row for each ``scenario``, ``case``, ``quantile``, ``n``, ``criterion``,
        ``term`` and ``method``, with the ``mean``, the ``sd``, the mean's Monte Carlo
        standard error ``se``, and the ``count`` of fits behind them. ``failures``
        counts fits that gave no estimate; ``unconverged`` counts those in the mean
        that did not converge. The criteria ``ISE0_x100`` and ``ISE1_x100`` are scaled
        as in the paper.

    Warns
    -----
    RuntimeWarning
        If any fit failed or did not converge.

    Examples
    --------
    >>> results = pd.DataFrame(
    ...     dict(scenario=1, case=1, quantile=0.5, n=300, method="Proposed",
    ...          status="ok", ISE1_beta0=[0.01, 0.03])
    ... )
    >>> summarise_study(results)[["criterion", "term", "mean", "se", "count"]]
       criterion   term  mean   se  count
    0  ISE1_x100  beta0   2.0  1.0      2
    """
    rows = results if isinstance(results, pd.DataFrame) else load_study(results)
    scores = [name for name in SCORES if name in rows]
    if not scores or not {*CELL, "status"} <= set(rows):
        raise ValueError(
            f"results must have the columns {[*CELL, 'status']} and at least one "
            f"criterion, as load_study gives; got {list(rows)}."
        )
    report_problems(rows)
    table = rows[[*CELL, *scores]].assign(
        failures=rows["status"] == "failed", unconverged=rows["status"] == "unconverged"
    )
    table.attrs = {}
    groups = table.groupby(CELL, sort=False, observed=True)
    problems = groups[["failures", "unconverged"]].sum()
    blocks = []
    for name in scores:
        criterion, term, scale = _label(name)
        block = groups[name].agg(mean="mean", sd="std", se="sem", count="count")
        block[["mean", "sd", "se"]] *= scale
        blocks.append(block.join(problems).assign(criterion=criterion, term=term))
    summary = pd.concat(blocks).reset_index()
    summary = summary.sort_values(CELL[:-1], kind="stable")
    return summary.set_index([*CELL[:-1], "criterion", "term", "method"]).reset_index()


def average_curves(path: str | Path) -> pd.DataFrame:
    """Average the estimated effects over the replicates, as Figures 1 to 3 do.

    Parameters
    ----------
    path : str or Path
        A file written by :func:`run_study`. A packed copy has no curves.

    Returns
    -------
    DataFrame
        A row for each ``scenario``, ``case``, ``quantile``, ``n``, ``method`` and
        each of 201 points ``t``, with the means ``beta0``, ``beta1`` and ``beta2``
        and the ``count`` of fits behind them.

    Warns
    -----
    RuntimeWarning
        If any fit failed or did not converge.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from shlos.simulation import run_study
    >>> with TemporaryDirectory() as folder:
    ...     _ = run_study(
    ...         f"{folder}/study.csv", scenarios=1, cases=1, sizes=300,
    ...         methods="Alt.1", replicates=2, n_jobs=1, progress=False,
    ...     )
    ...     curves = average_curves(f"{folder}/study.csv")
    >>> curves[["t", "beta0", "beta1", "beta2"]].shape
    (201, 4)
    """
    rows = read(path).rows
    report_problems(rows)
    fitted = rows[rows["status"] != "failed"]
    if fitted.empty or (fitted["curves"] == "").any():
        raise ValueError(
            f"{path} lacks estimated curves. Give a file that run_study wrote, with at "
            "least one fit; a packed copy does not keep them."
        )
    return mean_curves(fitted)


def mean_curves(fitted: pd.DataFrame) -> pd.DataFrame:
    """Average the curves of one or more rows of a study file."""
    blocks = []
    for cell, texts in fitted.groupby(CELL, sort=False)["curves"]:
        mean = np.loadtxt(texts.tolist(), ndmin=2).mean(axis=0)
        columns = dict(zip(CELL, cell, strict=True)) | {"t": CURVE_GRID}
        columns |= dict(zip(TERMS, mean.reshape(len(TERMS), -1), strict=True))
        blocks.append(pd.DataFrame(columns).assign(count=len(texts)))
    return pd.concat(blocks, ignore_index=True)


def pack_study(path: str | Path, destination: str | Path) -> None:
    """Write a small copy of a study file: sorted, gzipped and without the curves.

    Parameters
    ----------
    path : str or Path
        The study file, which is left as it is.
    destination : str or Path
        A name that ends in ``.gz``. An earlier copy there is replaced.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from shlos.simulation import run_study
    >>> with TemporaryDirectory() as folder:
    ...     results = run_study(
    ...         f"{folder}/study.csv", scenarios=1, cases=1, sizes=300,
    ...         methods="Alt.1", replicates=1, n_jobs=1, progress=False,
    ...     )
    ...     pack_study(f"{folder}/study.csv", f"{folder}/study.csv.gz")
    ...     load_study(f"{folder}/study.csv.gz").equals(results)
    True
    """
    target = Path(destination)
    if target.suffix != ".gz" or (target.exists() and target.samefile(path)):
        raise ValueError(
            f"destination must end in .gz and differ from path; got {str(target)!r}."
        )
    settings, rows, _ = read(path)
    records = rows.drop(columns="curves").to_dict("records")
    text = HEADER + _settings_line(settings) + "".join(map(_row_line, records))
    write_atomically(target.resolve(), gzip.compress(text.encode(), mtime=0))


def report_problems(rows: pd.DataFrame) -> None:
    """Warn about fits that are not sound."""
    failed, unconverged = (sum(rows["status"] == s) for s in ("failed", "unconverged"))
    if failed or unconverged:
        warn(
            f"Of {len(rows)} fits, {failed} failed and {unconverged} did not converge. "
            "Averages include the unconverged fits; failed ones have no estimate. The "
            "columns status and message of load_study say which and why.",
            RuntimeWarning,
        )


def _label(name: str) -> tuple[str, str, int]:
    """Return a column's criterion, term and scale in the paper's tables."""
    criterion, _, term = name.rpartition("_")
    if term not in TERMS:
        return name, "gamma" if term == "gamma" else "all", 1
    if criterion.startswith("ISE"):
        return f"{criterion}_x100", term, 100
    return criterion, term, 1
