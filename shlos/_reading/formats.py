"""Unpack a file and load its sheets; or name its format, and the way out."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shlos._reading import cells
from shlos._reading.cells import Cell, Sheet, check_size, read_text

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
PACKERS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)

_EXPORT = (
    "Export each spectrum from the instrument's software as text, in two columns of "
    "positions and values. Then read one with samples='columns', or a folder of them."
)
_PANDAS = "In Python, pandas.{}(path).to_csv('table.csv', index=False) converts it."
_ARRAYS = (
    "In Python, {} gives its arrays. Then pandas.DataFrame(curves, columns=positions)"
    ".assign(y=response).to_csv('table.csv', index=False) writes a table."
)
_BARE = "Delete the line @data and all above it,{} and then give header=False."
_UNPACK = "Unpack it, and give the file or the folder that it holds."
_SAVE = "Open it in a spreadsheet, and save the table as xlsx or CSV."
# How each starts, or how the name of a binary file ends; what it is; and the way out.
FOREIGN = [
    (rb"MATLAB 7\.3 MAT|\x89HDF|CDF[\1\2]", "h5 nc",
     "an HDF5, netCDF or MATLAB 7.3 file",
     _ARRAYS.format("the package h5py or netCDF4")),
    (rb"MATLAB \d\.\d MAT", "mat", "a MATLAB file",
     _ARRAYS.format("scipy.io.loadmat(path, squeeze_me=True)")),
    (rb"\x93NUMPY", "npy npz", "a NumPy file", _ARRAYS.format("numpy.load(path)")),
    (rb"(?is)\W*##TITLE=.*##(JCAMP|XYDATA)", "", "a JCAMP-DX spectrum", _EXPORT),
    (rb"(?is)(.*\n)?@relation\s", "", "an ARFF file", _BARE.format("")),
    (rb"(?is)(.*\n)?@problemName\s", "", "a .ts file of time series",
     _BARE.format(" turn each colon into a comma,")),
    (rb"\W*100,NEM1[23],", "", "a NEM12 or NEM13 file, of several types of record",
     "Keep one meter's lines that start with 300. Then give header=False, "
     "id_column='column 2' and, for the columns of the readings, curves={...}."),
    (rb"\n\n\xfe\xfe|Spectral Data File\s*\0", "spc spa spg sp asd opus wdf spe 0 1",
     "an instrument's own file", _EXPORT),
    (rb"RD[XAB]\d\n|X\n\0\0", "rds rda rdata", "an R data file",
     "In R, open it with load() or readRDS(), and save the table with write.csv()."),
    (rb"PAR1\x15", "parquet", "a Parquet file", _PANDAS.format("read_parquet")),
    (rb"ARROW1\0", "feather", "a Feather file", _PANDAS.format("read_feather")),
    (rb"\$FL[23]@", "sav", "an SPSS file", _PANDAS.format("read_spss")),
    (rb"<stata_dta>", "dta", "a Stata file", _PANDAS.format("read_stata")),
    (rb"HEADER RECORD\*", "sas7bdat", "a SAS file", _PANDAS.format("read_sas")),
    (rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:', "", "a JSON file", _PANDAS.format("read_json")),
    (rb"\x80[\2-\5]", "pkl pickle", "a Python pickle",
     "Opening one runs code. If you trust it: " + _PANDAS.format("read_pickle")),
    (rb"(?i)\W*<(\?xml|!doctype|html|table)", "", "an XML or HTML file", _SAVE),
    (rb"(?!)", "xlsb numbers", "a spreadsheet in a format of its own", _SAVE),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff", "docx pptx", "a document or a picture",
     "Copy the numbers into a spreadsheet, and save it as xlsx or CSV."),
    (rb"(?s)7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar *\0", "",
     "a tar, 7z, RAR or Zstandard archive", _UNPACK),
]  # fmt: skip

HIDDEN = " (hidden)"  # ends the key of a hidden sheet, which is read only if named
FILLED = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>(?!</)')


def open_file(path: Path, encoding: str | None) -> dict[str, Callable[[], Sheet]]:
    """Return a way to load each sheet, by its title. Text is one, titled ""."""
    name = path.name
    check_size(name, path.stat().st_size, "bytes")
    with path.open("rb") as stream:
        content = _read(name, stream, "bytes")  # a pipe reports no size
    binary = re.match(rb"(?s)(?!\xff\xfe|\0\0\xfe\xff).{0,2000}?\0\0", content)
    _refuse_foreign(name, content, path.suffix[1:].lower() if binary else "")
    try:
        content, packer = _unpack(name, content)
    except DAMAGE as error:
        raise ValueError(
            f"{name} is a damaged or password-protected workbook or archive ({error}). "
            "Get a whole copy, or save it again as xlsx or CSV."
        ) from None
    if content.startswith((ZIP, OLE)):
        return _read_workbook(name, content)
    _refuse_foreign(name, content, "")
    sheet = read_text(name, content, encoding)
    sheet.facts |= {"compression": packer} if packer else {}
    return {"": lambda: sheet}


def _read(name: str, stream: Any, unit: str) -> bytes:
    content = stream.read(cells.MAX_BYTES + 1)
    check_size(name, len(content), unit)
    return content


def _unpack(name: str, content: bytes) -> tuple[bytes, str | None]:
    """Undo one layer of compression, and check the size of a workbook inside."""
    packer, unit = None, "bytes when unpacked"
    for start, (kind, opener) in PACKERS.items():
        if not packer and re.match(start, content):
            with opener(io.BytesIO(content)) as stream:
                content, packer = _read(name, stream, unit), kind
    while content.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            check_size(name, sum(each.file_size for each in members), unit)
            if WORKBOOK_PARTS.intersection(archive.namelist()):
                break
            members = [m for m in members if not re.search(r"(^|/)\.", m.filename)]
            if packer or len(members) != 1:
                raise ValueError(f"{name} is a zip archive, not one table. {_UNPACK}")
            with archive.open(members[0]) as stream:
                content, packer = _read(name, stream, unit), "zip"
    return content, packer


def _refuse_foreign(name: str, content: bytes, suffix: str) -> None:
    kinds = [kind for kind in FOREIGN if re.match(kind[0], content[:20_000])]
    for *_, what, remedy in kinds or [k for k in FOREIGN if suffix in k[1].split()]:
        raise ValueError(f"{name} is {what}, which shlos does not read. {remedy}")


def _read_workbook(name: str, content: bytes) -> dict[str, Callable[[], Sheet]]:
    """Return a way to load each sheet, by its title."""
    with _explained(name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @cache
    def load(title: str) -> Sheet:
        with _explained(name):
            span = _span(content, title)
        check_size(name, span, "cells")
        with _explained(name):
            page = book.get_sheet_by_name(title)
        height, width = (end + 1 for end in page.end or (0, 0))
        check_size(name, height * width, "cells")
        rows = {}
        for number, values in enumerate(page.to_python(skip_empty_area=False), 1):
            if (row := [_as_cell(value) for value in values]).count("") < len(row):
                rows[number] = row
        kept = pd.Series(rows, dtype=object)
        sizes, merged = pd.Series(width, kept.index), page.merged_cell_ranges or ()
        return Sheet(name, kept, sizes, {"sheet": title}, merged=merged)

    pages = [p for p in book.sheets_metadata if p.typ == SheetTypeEnum.WorkSheet]
    hidden = {page.name: page.visible != SheetVisibleEnum.Visible for page in pages}
    return {title + HIDDEN * hidden[title]: partial(load, title) for title in hidden}


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        fault = "is damaged, has a password, or is not an .xlsx, .xls or .ods workbook"
        remedy = "save it again as xlsx or CSV, without a password"
        if "limit" in str(error):
            fault, remedy = "is too large", "delete the cells far from the table"
        raise ValueError(
            f"{name} {fault} ({error}). Open it in a spreadsheet and {remedy}."
        ) from None


def _span(content: bytes, title: str) -> int:
    """Count an xlsx sheet's cells up to the last, as calamine makes room for all."""
    if not content.startswith(b"PK"):
        return 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/_rels/workbook.xml.rels" not in archive.namelist():
            return 0
        pages = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        page = next(e for e in pages.iterfind(".//{*}sheet") if e.get("name") == title)
        key = next(value for field, value in page.items() if field.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        xml = archive.read(target[1:] if target[0] == "/" else f"xl/{target}")
    if not re.search(rb"</(\w+:)?worksheet>\s*$", xml[-200:]):
        raise EOFError(f"the sheet {title!r} is cut short")
    columns, height = set(), b"0"
    for match in FILLED.finditer(xml):
        columns.add(match[1])
        height = match[2]
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return int(height) * sum((c - 64) * 26**k for k, c in enumerate(reversed(last)))


def _as_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Long IDs stay whole.
        return str(int(value)) if 1e15 <= abs(value) < 1e20 else float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date):
        moment = datetime.fromisoformat(value.isoformat())
        # A time past midnight is stored as one on the calendar's first day.
        return str(moment.time() if moment < datetime(1900, 1, 2) else moment)
    return str(value).strip()
