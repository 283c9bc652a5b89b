"""``shlos predict``, the flags that commands share, and advice in their terms."""

import ast
import csv
import re
import shlex
import sys
import warnings
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shlos._files import spare_inputs
from shlos._reading import Spectra, write_table
from shlos._saving import read_model
from shlos._saving.predicting import predict_file

NAMES = "Separate names with commas; put double quotes around one that holds a comma."
OPTIONS = (
    "categorical curves day_first decimal drop_incomplete encoding groups header "
    "id_column interactions long match min_share responses_file samples scalars sheet"
).split()
QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
VALUE = rf"{QUOTED}|\[[^\]]*\]|\([^)]*\)|\{{[^}}]*\}}|True|False|\d*\.?\d+"
ADVICE = re.compile(rf"(?<![\w'\"])({'|'.join(OPTIONS)})=({VALUE})?")
# These are never ordinary words, so they mean the option even without a value.
BARE = re.compile(rf"(?<![\w'\"])({'|'.join(n for n in OPTIONS if '_' in n)})\b")
# Words in those items of the reader's account that change the data.
LEFT_OUT = ("dropped", "skipped", "filled in", "not read", "without a curve")


def add_command(commands: Any, name: str, purpose: str, more: str) -> ArgumentParser:
    """Add a subcommand. An option that is not given is absent from its result."""
    return commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose.capitalize()}. {more}",
        argument_default=SUPPRESS,
        allow_abbrev=False,
    )


def names(text: str) -> list[str]:
    """Split a list of names at its commas."""
    row = next(csv.reader([text], skipinitialspace=True), [])
    return [name.strip() for name in row if name.strip()]


def option_group(parser: ArgumentParser, title: str) -> Callable[..., Any]:
    """Return ``add(flag, value, purpose)`` for options listed under a title."""
    group = parser.add_argument_group(title, argument_default=SUPPRESS)
    return lambda flag, value, purpose, **more: group.add_argument(
        flag, help=purpose, **({"metavar": value} if value else {}), **more
    )


def add_reading(parser: ArgumentParser) -> None:
    """Add the options of ``read_spectra``."""
    add = option_group(parser, "reading the file")
    add("--curves", "NAMES", "the curves to use, such as nir", type=names)
    span = ("NAME", "FIRST_COLUMN", "LAST_COLUMN")
    add("--span", span, "a curve's columns; may be repeated", nargs=3, action="append")
    add("--id-column", "NAME", "the column that names the samples")
    add("--samples", "", "where the samples lie", choices=["rows", "columns"])
    add("--header", "", "whether there is a header row", action=BooleanOptionalAction)
    add("--long", "ID,POSITION,VALUE", "the columns of a long table", type=names)
    add("--responses-file", "FILE", "a second file with the response or the scalars")
    add("--match", "", "how that file is joined (default: id)", choices=["id", "order"])
    add("--sheet", "NAME", "of a workbook")
    add("--encoding", "NAME", "such as cp1250")
    add("--decimal", "MARK", "a point or a comma, if in doubt", choices=[".", ","])
    add("--day-first", "", "how to read 01/02/2021", action=BooleanOptionalAction)
    add("--min-share", "SHARE", "of its points that a curve needs (0.5)", type=float)
    add("--drop-incomplete", "", "drop and list unusable rows", action="store_true")


def as_flags(message: str) -> str:
    """Turn ``groups='ID'`` into ``--groups ID``, and so on.

    >>> as_flags("Give drop_incomplete=True, or categorical=['salt, added', 'b'].")
    'Give --drop-incomplete, or --categorical \\'"salt, added",b\\'.'
    """
    message = ADVICE.sub(lambda found: _spelt(*found.groups("")), message)
    return BARE.sub(lambda found: _spelt(found[1], ""), message)


def _spelt(name: str, value: str) -> str:
    flag = name.replace("_", "-")
    if value.startswith("{"):
        return "--span NAME FIRST_COLUMN LAST_COLUMN"
    if value in ("", "True", "False"):
        return f"--no-{flag}" if value == "False" else f"--{flag}"
    try:
        given = ast.literal_eval(value)
    except (ValueError, SyntaxError):  # a description, such as (id, position, value)
        return f"--{flag} {value[1:-1].replace(', ', ',')}"
    if isinstance(given, list | tuple):
        items = ["..." if item is ... else str(item) for item in given]
        given = ",".join(f'"{item}"' if "," in item else item for item in items)
    return f"--{flag} {shlex.quote(str(given))}"


def left_out(spectra: Spectra) -> list[str]:
    """Say which rows of a file were dropped, skipped or filled in by the reader."""
    return [
        f"In {file}, {item}: {found if len(found) < 200 else found[:200] + ' ...'}"
        for file, item, found in spectra.account.to_numpy()
        if any(word in item for word in LEFT_OUT)
    ]


def add_predict(commands: Any) -> None:
    purpose = "predict new samples from a kept model"
    parser = add_command(commands, "predict", purpose, NAMES)
    parser.set_defaults(run=_predict)
    add = option_group(parser, "the prediction")
    add("model", "MODEL", "a file from shlos report or shlos.save")
    add("file", "FILE", "the new samples, with the model's curves and scalars")
    add("--output", "CSV", "default: %(default)s", default="new_predictions.csv")
    add_reading(parser)


def _predict(model: str, file: str, output: str, **given: Any) -> None:
    inputs = [model, file, given.get("responses_file")]
    spare_inputs(Path(output).expanduser(), inputs)
    options = {name: value for name, value in given.items() if value != []}
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _note(message)
        saved = read_model(Path(model).expanduser())
        table, spectra = predict_file(saved, file, options)
    for note in left_out(spectra):
        _note(note)
    if flagged := (table["flag"] != "").sum():
        _note(
            f"{flagged} of {len(table)} samples lie far outside what the model has "
            "seen, so do not trust their predictions. The column 'flag' says why."
        )
    print(write_table(table, output, inputs=inputs))


def _note(message: object) -> None:
    print(f"Note: {as_flags(str(message))}", file=sys.stderr)
