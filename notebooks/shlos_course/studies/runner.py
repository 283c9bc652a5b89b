"""Fill a plain CSV table task by task, and resume where an earlier run stopped."""

import csv
import io
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from shlos._checks import JOBS, Rule
from shlos._files import write_atomically
from shlos.simulation._format import refuse_other_settings, sole_writer
from shlos.simulation._workers import SCHEDULER, Workers, attempt, describe

#: What a notebook with a long run passes to ``check_parameters``.
RUN_RULES: dict[str, Rule] = {
    "n_jobs": JOBS,
    "scheduler": SCHEDULER,
    "results_folder": (lambda v: isinstance(v, str) and v, "the name of a folder"),
}
# Keys and rows are held as the file's text, so that saving again changes no digit.
Label = tuple[str, ...]
Rows = list[dict[str, str]]


def run_table(
    path: str | Path,
    task: Callable[..., Any],
    keys: Iterable[Mapping[str, Any]],
    settings: Mapping[str, Any],
    *,
    n_jobs: int | None = 1,
    scheduler: str | None = None,
    progress: bool = True,
    digits: int | None = None,
    settings_path: str | Path | None = None,
) -> pd.DataFrame:
    """Call ``task(**key)`` for each key that the CSV file lacks, saving as it goes.

    A key's rows are saved together or not at all, and a second run on the same path
    is refused. A task that raises does not stop the others: the run raises when they
    have ended, and the next run tries that key again.

    Parameters
    ----------
    path : str or Path
        The file to create or extend.
    task : callable
        Returns one row as a dict, or several as a list of dicts or a DataFrame. It
        runs on one BLAS thread.
    keys : list of dict
        Numbers or strings, under the same names in each. They become columns.
    settings : dict
        All else that the results depend on. A file made with others is refused.
    n_jobs, scheduler, progress
        As in :func:`shlos.simulation.run_study`.
    digits : int, optional
        The significant digits to keep of a result; by default all.
    settings_path : str or Path, optional
        Where the settings, if any, are kept; ``NAME_settings.csv`` for ``NAME.csv``.

    Returns
    -------
    DataFrame
        The rows of these keys, in their order. ``warned`` counts a task's warnings,
        and its first row has their text under ``warnings``. If there are any, in
        this run or an earlier one, a RuntimeWarning says so.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     run_table(
    ...         f"{folder}/squares.csv", lambda n: {"square": n**2},
    ...         [{"n": 2}, {"n": 3}], {"seed": 0}, progress=False,
    ...     )
       n  square  warned
    0  2       4       0
    1  3       9       0
    """
    workers = Workers(n_jobs, scheduler, progress)
    path, keys = Path(path), list(keys)
    if not keys or not keys[0] or any(key.keys() != keys[0].keys() for key in keys):
        raise ValueError("keys must be one or more dicts, all with the same names.")
    names = list(keys[0])
    asked = {tuple(str(key[name]) for name in names): key for key in keys}
    note = Path(settings_path or path.with_name(f"{path.stem}_settings.csv"))
    failures = []

    def save(outcome: tuple[Label, Rows, str]) -> int:
        label, rows, failure = outcome
        if failure:
            failures.append(f"{asked[label]}:\n{failure}")
            return 1
        done[label] = [dict(zip(names, label, strict=True)) | row for row in rows]
        order = [*(k for k in done if k not in asked), *(k for k in asked if k in done)]
        _write(path, [row for k in order for row in done[k]])
        return int(rows[0]["warned"] != "0")

    with sole_writer(path):
        done = _read(path, names)
        _keep_settings(path, note, {name: str(v) for name, v in settings.items()})
        tasks = [(_run_task, task, k, asked[k], digits) for k in asked if k not in done]
        workers.run(tasks, save, len(asked))
    _report_warnings(path, [done[label][0] for label in asked if label in done])
    if failures:
        raise RuntimeError(
            f"{len(failures)} of {len(asked)} tasks failed. The others are saved in "
            f"{path}, and the same call tries these again. The first was {failures[0]}"
        )
    text = io.StringIO(_text([row for label in asked for row in done[label]]))
    table = pd.read_csv(text, keep_default_na=False, na_values=[""])
    table[names] = pd.DataFrame([key for k, key in asked.items() for _ in done[k]])
    return table


def read_settings(path: str | Path) -> dict[str, str]:
    """Read a file of settings, which has a line for each or a column for each."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    if list(table) == ["setting", "value"]:
        return dict(zip(table["setting"], table["value"], strict=True))
    return dict(zip(table.columns, table.iloc[0], strict=True))


def _keep_settings(path: Path, note: Path, settings: dict[str, str]) -> None:
    """Record the settings of a new table, or compare them with the recorded ones."""
    if note.exists() or path.exists():
        stored = read_settings(note) if note.exists() else {}
        unset = dict.fromkeys([*settings, *stored], f"no value in {note.name}")
        refuse_other_settings(
            path, unset | stored, dict.fromkeys(stored, "none") | settings
        )
    elif settings:
        _write(note, [{"setting": k, "value": v} for k, v in settings.items()])


def _run_task(
    task: Callable[..., Any], label: Label, key: Mapping[str, Any], digits: int | None
) -> tuple[Label, Rows, str]:
    """Return the task's rows, or else the traceback of its failure."""

    def call() -> pd.DataFrame:
        result = task(**key)
        table = pd.DataFrame([result] if isinstance(result, Mapping) else result)
        if table.empty:
            raise ValueError(f"task must return at least one row; got {result!r}.")
        return table.drop(columns=list(key), errors="ignore")

    table, problems = attempt(call)
    if table is None:
        return label, [], "".join(traceback.format_exception(problems[0]))
    text = table.assign(warned=len(problems)).to_csv(
        index=False, float_format=f"%.{digits}g" if digits else None
    )
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    if problems:
        rows[0]["warnings"] = describe(problems)
    return label, rows, ""


def _read(path: Path, names: list[str]) -> dict[Label, Rows]:
    done: dict[Label, Rows] = {}
    if not path.exists():
        return done
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        if not set(names) <= set(reader.fieldnames or []):
            raise ValueError(f"{path} lacks the columns {names}. Give another path.")
        for row in reader:
            if None in row or None in row.values():
                raise ValueError(
                    f"Line {reader.line_num} of {path} is damaged. Mend it, or delete "
                    f"all the lines with its {names} and they will be made again."
                )
            done.setdefault(tuple(row[name] for name in names), []).append(row)
    return done


def _write(path: Path, rows: Rows) -> None:
    write_atomically(path.resolve(), _text(rows).encode(errors="backslashreplace"))


def _text(rows: Rows) -> str:
    text = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _report_warnings(path: Path, first_rows: Rows) -> None:
    warned = [row for row in first_rows if row.get("warned", "") not in ("", "0")]
    if warned:
        warnings.warn(
            f"{len(warned)} of {len(first_rows)} tasks gave warnings; see the columns "
            f"warned and warnings of {path}. {warned[0].get('warnings', '')}",
            RuntimeWarning,
            stacklevel=3,
        )
