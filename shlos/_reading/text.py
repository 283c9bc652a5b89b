"""Decode a text file, find its delimiter, and cut it into rows."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import accumulate, chain, islice

import pandas as pd

from shlos._checks import warn
from shlos._reading.cells import Sheet, check_size, is_numeric, split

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
