"""The model file, whose members are listed in book/model_format.md."""

import json
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from shlos._checks import warning_once
from shlos._files import AnyPath, write_atomically
from shlos._reading.spectra import check_options
from shlos._saving.estimators import (
    CLASSES,
    columns_of,
    read_estimator,
    write_estimator,
)
from shlos._saving.members import Member
from shlos._uncertainty import ConformalInterval

FORMAT, VERSION = "shlos-model", 1
MOST_BYTES = 500_000_000  # parsing takes some ten times a file's size in memory
OPENING = 4096  # bytes that are looked at before the rest is read


class Saved(NamedTuple):
    """What a model file holds."""

    model: Any
    interval: ConformalInterval | None
    about: dict[str, Any]


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted model to a JSON file, which :func:`load` or R can read.

    A file that is already there is replaced only once the new one is complete.

    Parameters
    ----------
    model : SHLoS, SHLoSCV, SHLoSAuto, MultiQuantile or ConformalInterval
        It must be fitted, and hold no Pipeline. An argument that JSON cannot hold,
        such as a ``RandomState``, gets a warning and is loaded as its default.
    path : str or path
        Where to write. Missing folders are made.

    Examples
    --------
    >>> import pathlib, tempfile, shlos
    >>> X, y = shlos.load_tecator(return_X_y=True)
    >>> model = shlos.SHLoS(scalars=["moisture", "protein"]).fit(X, y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     shlos.save(model, pathlib.Path(folder, "model.json"))
    ...     loaded = shlos.load(pathlib.Path(folder, "model.json"))
    >>> bool((loaded.predict(X) == model.predict(X)).all())
    True
    """
    write_model(path, model)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that :func:`save` or ``shlos report`` wrote. No code in it is run.

    Parameters
    ----------
    path : str or path
        The JSON file. One that is damaged, or of a newer format, gets a ValueError.

    Returns
    -------
    The fitted model, of the class that was saved and with the same predictions.
    """
    return read_model(path).model


def write_model(
    path: AnyPath,
    model: Any,
    *,
    interval: ConformalInterval | None = None,
    about: Mapping[str, Any] | None = None,
) -> None:
    """Write a model, with an interval for the same columns and notes in plain JSON."""
    with warning_once():
        document = {
            "format": FORMAT,
            "version": VERSION,
            "written_by": f"shlos {version('shlos')}",
            "about": dict(about or {}),
            "model": write_estimator(model),
            "interval": None if interval is None else write_estimator(interval),
        }
        try:
            content = f"{_laid_out(document)}\n".encode()
            if len(content) > MOST_BYTES:
                raise ValueError(f"it would take over {MOST_BYTES // 10**6} MB")
            _contents(Member(json.loads(content)))  # write nothing that would not load
        except (TypeError, ValueError) as error:
            reason = str(error).rstrip(".")
            raise ValueError(f"The model cannot be saved: {reason}.") from None
    target = Path(path).expanduser()
    if target.is_dir():
        raise ValueError(f"{target} is a folder. Name a file, such as model.json.")
    write_atomically(target, content)


def read_model(path: AnyPath) -> Saved:
    """Read all that a model file holds."""
    source = Path(path).expanduser()
    try:
        document = Member(_parse(source))
        if document.value.get("format") != FORMAT:
            raise _Refusal(f'is JSON, but not a model: it lacks "format": "{FORMAT}".')
        if (found := document["version"].integer(1)) > VERSION:
            raise _Refusal(
                f"has version {found} of the model format, and shlos "
                f"{version('shlos')} reads up to version {VERSION}. Upgrade shlos."
            )
        with warning_once():
            return _contents(document)
    except _Refusal as refusal:
        raise ValueError(f"{source} {refusal}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{source} is damaged: {str(error).rstrip('.')}. Use another copy of the "
            "file, or save the model again."
        ) from None


class _Refusal(Exception):
    """Why a file, which may be whole, is not one to read."""


def _parse(source: Path) -> dict[str, Any]:
    if source.is_dir():
        raise _Refusal("is a folder. Name the model's file, such as model.json.")
    with source.open("rb") as file:
        opening = file.read(OPENING)
        if opening.startswith(b"\x80"):
            raise _Refusal(
                "is a pickle, which could run code when opened. If you trust it, open "
                "it with pickle.load or joblib.load, and give the model to shlos.save."
            )
        if not opening.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
            what = "does not begin as one" if opening else "is empty"
            raise _Refusal(
                f"is not a model file: it {what}. Give the JSON file that shlos.save "
                "or shlos report wrote."
            )
        if source.stat().st_size > MOST_BYTES:
            raise _Refusal(f"has over {MOST_BYTES // 10**6} MB, which no model has.")
        content = opening + file.read()
    try:
        return json.loads(content, parse_constant=_refuse, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(f"its JSON is cut short or broken ({error})") from None


def _refuse(constant: str) -> None:
    raise ValueError(f"it holds {constant}, which is not JSON")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):  # R would take the first, and Python the last
        raise ValueError("an object has two members of one name")
    return members


def _contents(document: Member) -> Saved:
    with np.errstate(all="ignore"):  # numbers that overflow fail a check instead
        model, interval = read_estimator(document["model"], CLASSES), None
        if not (given := document["interval"]).null:
            interval = read_estimator(given, {"ConformalInterval": ConformalInterval})
            same = columns_of(model) == columns_of(interval)
            given.require(same, "be fitted on the columns of the model")
    about = document["about"].named()
    texts = [*about["units"].named().values()] if "units" in about else []
    for text in texts + ([about["response"]] if "response" in about else []):
        text.of_kind(str, type(None))
    if "range" in about:
        about["range"].numbers(2)
    if "reading" in about:
        check_options(about["reading"].of_kind(dict), "about.reading.")
    return Saved(model, interval, document["about"].value)


def _laid_out(value: Any, margin: str = "\n") -> str:
    """Write JSON with a line for each member, and a list of numbers on one line."""
    inner = margin + " "
    if isinstance(value, dict) and value:
        if not all(isinstance(name, str) for name in value):
            raise ValueError(f"the names of members must be text; got {list(value)}")
        lines = [f"{json.dumps(k)}: {_laid_out(v, inner)}" for k, v in value.items()]
        return "{" + inner + f",{inner}".join(lines) + margin + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        lines = [_laid_out(item, inner) for item in value]
        return "[" + inner + f",{inner}".join(lines) + margin + "]"
    return json.dumps(value, allow_nan=False, separators=(",", ":"))
