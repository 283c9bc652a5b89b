"""Show plain notebooks as pages of the book: fold solutions, and label sliders."""

import json
from itertools import groupby
from pathlib import Path

from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

# Consecutive cells with one of these tags share one fold, prose and code alike.
FOLDS = {
    "solution": "Solution",
    "widget": "Code for a slider (run the notebook to move it)",
    "details": "Details",
}
FIGURE = {"image": {"alt": "Figure drawn by this cell and discussed in the text"}}


def fold_of(cell: dict) -> str | None:
    tags = cell["metadata"].get("tags", [])
    return next((tag for tag in FOLDS if tag in tags), None)


def prepare_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    cells = []
    for tag, run in groupby(notebook["cells"], fold_of):
        if tag is None:
            cells.extend(run)
        else:
            opening = f'<details class="fold"><summary>{FOLDS[tag]}</summary>'
            cells += [new_markdown_cell(opening), *run, new_markdown_cell("</details>")]
    for cell in cells:
        cell["metadata"].setdefault("mystnb", FIGURE)
        if fold_of(cell) == "solution":  # the fold's own label says it here
            cell["source"] = "".join(cell["source"]).removeprefix("**Solution.**")
    source[0] = json.dumps({**notebook, "cells": cells})


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", prepare_notebook)
    return {"parallel_read_safe": True}
