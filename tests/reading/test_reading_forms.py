"""Times, other shapes and other formats; and the advice of each message, followed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from datetime import time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from shlos import SHLoS, read_spectra
from shlos._reading import cells

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).parent / "cases"
PLAIN = gzip.decompress((CASES / "table.csv.gz").read_bytes())
TABLE = pd.read_csv(io.BytesIO(PLAIN), index_col="id")
CURVES, GRID = TABLE.drop(columns="fat"), np.arange(900, 1020, 10)
LONG = TABLE.reset_index().melt(["id", "fat"], var_name="nm")


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        if isinstance(rows, pd.DataFrame):
            rows = [list(rows), *rows.to_numpy().tolist()]
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stream)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def facts(spectra):
    return dict(zip(spectra.account["item"], spectra.account["found"], strict=True))


def axis(spectra):
    """Return the grid and the unit of the only curve."""
    ((name, grid),) = spectra.model_arguments["grid"].items()
    return grid, spectra.units[name]


def assert_table(spectra, rows=slice(None)):
    assert_array_equal(spectra.X, CURVES.iloc[rows])
    assert list(spectra.X.index) == list(spectra.ids) == list(TABLE.index[rows])
    assert_array_equal(axis(spectra)[0], GRID)
    if spectra.y is not None:
        assert_array_equal(spectra.y, TABLE["fat"].iloc[rows])


def under(headers):
    """Return two samples under these headers; the first counts the columns."""
    rows = [["a", 1.5, *range(len(headers))], ["b", 2.5, *[0.5] * len(headers)]]
    return pd.DataFrame(rows, columns=["id", "fat", *headers]).to_csv(index=False)


@pytest.mark.parametrize("response", ["fat", None])
@pytest.mark.parametrize(
    ("name", "grid", "unit"),
    [
        ("iso_dates.csv", 18652 + np.arange(40), "date"),
        ("clock_5min.csv", 8 + np.arange(36) / 12, "time of day"),
        ("clock_hourly.csv", np.arange(24), "time of day"),
        ("date_cells.xlsx", 18628 + np.arange(14), "date"),
        ("units_row.csv", GRID, None),
        ("scores_beside_curve.csv", GRID, None),
        ("table.csv.gz", GRID, None),
        ("table.xls", GRID, None),
        ("three_sheets.xlsx", GRID, None),
    ],
)
def test_cases_give_one_curve_of_five_samples(name, grid, unit, response):
    spectra = read_spectra(CASES / name, response)
    assert_allclose(axis(spectra)[0], grid, rtol=0, atol=1e-9)
    assert axis(spectra)[1] == unit
    assert list(spectra.X.index) == ["S0", "S1", "S2", "S3", "S4"]


DAYS = pd.date_range("2021-01-25", periods=12)
HOURS = pd.date_range("2021-01-25 22:00", periods=12, freq="30min")
MONTHS = pd.date_range("2020-07-01", periods=12, freq="MS")
DATES = [
    *((DAYS, form) for form in ["%Y/%m/%d", "X%Y.%m.%d", "%Y%m%d", "rain_%Y_%m_%d"]),
    *((DAYS, form) for form in ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%y-%m-%d"]),
    *((DAYS, form) for form in ["%d-%b-%y", "%B %d, %Y", "%a %d %b %Y"]),
    *((HOURS, form) for form in ["%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"]),
    (HOURS, "X%Y.%m.%d.%H.%M.%S"),
    (HOURS, "%Y-%m-%d %H:%M+01:00"),
    *((MONTHS, form) for form in ["%Y-%m", "%b %Y", "%b-%y", "%YM%m", "%m/%Y"]),
    (pd.date_range("2020-12-07", periods=12, freq="7D"), "%G-W%V"),
]


@pytest.mark.parametrize(("moments", "form"), DATES, ids=[form for _, form in DATES])
def test_spellings_of_dates(save, moments, form):
    grid, unit = axis(read_spectra(save(under(moments.strftime(form))), "fat"))
    days = (moments - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1)
    assert_allclose(grid, days, rtol=0, atol=1e-9)
    assert unit == "date"


NIGHT = 22 + np.arange(12) / 2
CLOCKS = ["%H:%M", "%H:%M:%S", "load %I:%M %p", "%Hh%M", "X%H.%M", "t%H%M", "%H:%M kW"]


@pytest.mark.parametrize(
    ("headers", "grid", "unit"),
    [
        *((HOURS.strftime(form), NIGHT, "time of day") for form in CLOCKS),
        (["10am", "11am", "12pm", "1pm"], [10, 11, 12, 13], "time of day"),
        (["0:00", "15:00", "30:00", "45:00"], [0, 15, 30, 45], None),
        (["1st", "2nd", "3rd", "4th", "5th"], [1, 2, 3, 4, 5], None),
        (["1st hour", "2nd hour", "3rd hour", "4th hour"], [1, 2, 3, 4], None),
        (MONTHS.strftime("%b"), range(7, 19), "month"),
        (["Sunday", "Monday", "Tuesday", "Wednesday"], [7, 8, 9, 10], "weekday"),
        (DAYS.strftime("%d-%b"), range(25, 37), "day of the year"),
        (DAYS.strftime("%m/%d"), range(25, 37), "day of the year"),
        # These only look like times.
        ([f"dec_{n}" for n in range(1, 13)], range(1, 13), None),
        ([f"2000_{n}" for n in range(10, 22)], range(10, 22), None),
        (["1000", "1010", "1020", "1030"], [1000, 1010, 1020, 1030], None),
        (list(map(str, range(1100, 1300, 2))), range(1100, 1300, 2), None),
        (list(map("{:04}".format, range(900, 1100, 10))), range(900, 1100, 10), None),
        (["1020", "1040", "1100", "1120"], [1020, 1040, 1100, 1120], None),
        (["1000", "1100", "1200", "1300"], [1000, 1100, 1200, 1300], None),
    ],
)
def test_spellings_of_other_times(save, headers, grid, unit):
    spectra = read_spectra(save(under(headers)), "fat")
    assert_allclose(axis(spectra)[0], grid)
    assert axis(spectra)[1] == unit
    assert list(spectra.X.loc["a"]) == list(range(len(headers)))


def test_a_night_written_backwards_or_as_cells(save):
    spectra = read_spectra(save(under(HOURS.strftime("%H:%M")[::-1])), "fat")
    assert_allclose(axis(spectra)[0], NIGHT)
    assert list(spectra.X.loc["a"]) == list(range(11, -1, -1))
    assert facts(spectra)["curve 'curve'"].startswith("12 points from 22:00 to 03:30")
    top = ["id", time(22), time(23), timedelta(hours=24), timedelta(hours=25)]
    path = save(workbook(data=[top, ["a", 1, 2, 4, 3]]), "a.xlsx")
    assert_allclose(axis(read_spectra(path, None))[0], [22, 23, 24, 25])


def test_an_ambiguous_day_and_month(save):
    path = save(under([f"0{n}/02/2021" for n in range(1, 6)]))
    with pytest.raises(ValueError, match="'01/02/2021'.*day_first=True or day_first=F"):
        read_spectra(path, "fat")
    for day_first, steps in [(True, [1, 1, 1, 1]), (False, [31, 28, 31, 30])]:
        grid, _ = axis(read_spectra(path, "fat", day_first=day_first))
        assert list(np.diff(grid)) == steps
    with pytest.raises(ValueError, match="'25/01/2021' is not a date.*day_first=True"):
        read_spectra(save(under(DAYS.strftime("%d/%m/%Y"))), "fat", day_first=False)


def test_months_and_scores_beside_a_curve_are_scalars(save):
    names = [*MONTHS.strftime("rain_%b"), *(f"Comp.{n}" for n in range(1, 11))]
    path = save(TABLE.assign(**dict.fromkeys(names, 1.5)).to_csv())
    assert_table(read_spectra(path, "fat"))
    assert read_spectra(path, "fat", ["rain_Jan", "Comp.1"]).X.shape == (5, 14)
    assert read_spectra(path, "fat", curves=["Comp"]).X.shape == (5, 10)


TOP, *BODY = PLAIN.decode().splitlines()


@pytest.mark.parametrize("response", ["fat", None])
@pytest.mark.parametrize(
    "top",
    [
        [TOP, "-,[%]" + ",[-]" * 12],
        [TOP, ",-" * 13],
        [TOP, ",g/100g" + "," * 12],
        [TOP, "string" + ",continuous" * 13, "meta,class" + "," * 12],
        [TOP, "wavenumber,," + ",".join(f"{1e7 / t:.1f}" for t in GRID)],
        [TOP, ",," + ",".join(f"{1240 / t:.4f}" for t in GRID)],
        [TOP.replace("id,fat", ","), "id,fat" + ",AU" * 12],
    ],
)
def test_extra_header_rows_are_skipped_and_listed(save, top, response):
    spectra = read_spectra(save("\n".join(top + BODY)), response)
    assert_table(spectra)
    assert facts(spectra)["skipped: units, types or a second axis"].startswith("rows 2")


def test_a_second_axis_is_no_sample():
    spectra = read_spectra(CASES / "two_axis_rows.csv", None)
    assert list(spectra.X.index) == list(TABLE.index)
    assert facts(spectra)["skipped: units, types or a second axis"] == "rows 2"


@pytest.mark.parametrize("first", ["S9,pending" + ",ERR" * 12, "x,NA" + ",NA" * 12])
def test_a_failed_first_sample_is_no_header(save, first):
    with pytest.raises(ValueError, match="row 2"):
        read_spectra(save("\n".join([TOP, first, *BODY])), "fat")


def test_samples_in_columns():
    path = CASES / "samples_in_columns.csv"
    with pytest.raises(ValueError, match="samples='columns'.*samples='rows'"):
        read_spectra(path, None)
    spectra = read_spectra(path, None, samples="columns")
    assert_array_equal(spectra.X, pd.read_csv(path, index_col=0).T)
    assert axis(spectra)[1] == "nm"
    assert read_spectra(path, None, samples="rows").X.shape == (15, 12)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.T.to_csv(),
        TABLE.T.to_csv(sep=";", decimal=",", index_label="nm"),
        TABLE.T.to_csv(index_label=False),
        "Title\n" + TABLE.T.iloc[::-1].to_csv(),
        workbook(data=TABLE.T.reset_index()),
    ],
    ids=["blank corner", "commas", "R", "falling", "workbook"],
)
def test_spellings_of_samples_in_columns(save, content):
    with pytest.raises(ValueError, match="samples='columns'"):
        read_spectra(save(content), "fat")
    for response in ["fat", None]:
        assert_table(read_spectra(save(content), response, samples="columns"))


def test_days_in_rows_are_not_taken_for_positions(save):
    days = pd.DataFrame(np.ones((12, 24)), DAYS.rename("date"))
    assert read_spectra(save(days.to_csv()), None).X.shape == (12, 24)
    numbered = CURVES.set_axis(pd.RangeIndex(1, 6, name="nm"))
    assert_array_equal(read_spectra(save(numbered.to_csv()), None).X, CURVES)


def test_long_tables(save):
    path, long = CASES / "long_format.csv", ("id", "time", "value")
    with pytest.raises(ValueError, match=r"long=\(id, position, value\)"):
        read_spectra(path, "fat")
    for response in ["fat", None]:
        assert_table(read_spectra(path, response, long=long))
    shuffled = LONG.sample(frac=1, random_state=0).sort_values("id", kind="stable")
    shuffled["fat"] = shuffled["fat"].mask(shuffled["id"].duplicated(keep="last"))
    path = save(shuffled.to_csv(sep=";", decimal=",", index=False, na_rep="n/a"))
    assert_table(read_spectra(path, "fat", long=("ID", "nm", "value")))
    path = save(LONG[LONG["id"] == "S0"].to_csv())
    assert_table(read_spectra(path, None, long=("id", "nm", "value")), slice(1))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("nm", "900", "several values for 'S0' at '900', in rows 2, 7"),
        ("fat", 1.5, "'fat' is both '6' and '1.5' .row 7"),
        ("id", "", "no 'id' or no 'nm' in row.s. 7"),
        ("value", "oops", "'oops' .row 7, column 'value'"),
    ],
)
def test_faults_of_a_long_table(save, column, value, message):
    table = LONG.astype(object)
    table.loc[5, column] = value
    with pytest.raises(ValueError, match=message):
        read_spectra(save(table.to_csv()), "fat", long=("id", "nm", "value"))


def test_a_folder_and_one_of_its_files():
    spectra = read_spectra(CASES / "per_sample", None)
    assert list(spectra.X.index) == [f"k0{n}" for n in range(6)]
    path = CASES / "per_sample" / "k03.csv"
    assert_array_equal(spectra.X.loc["k03"], pd.read_csv(path)["signal"])
    with pytest.raises(ValueError, match="samples='columns'"):
        read_spectra(path, None)
    assert_array_equal(read_spectra(path, None, samples="columns").X, spectra.X[3:4])


FILES = {
    "no header": lambda row: row.to_csv(header=False),
    "spaces": lambda row: row.to_csv(header=False, sep=" "),
    "commas": lambda row: row[::-1].to_csv(sep=";", decimal=","),
    "settings": lambda row: (
        f"TITLE,a,b\nLamp 1,on\nXYDATA\n{row.to_csv(header=False)}[End]\nUser,me\n"
    ),
    "wide": lambda row: row.to_frame().T.to_csv(),
    "workbook": lambda row: workbook(data=row.reset_index()),
}


@pytest.mark.parametrize("form", FILES)
def test_spellings_of_a_folder(save, form):
    for name, row in CURVES.iterrows():
        folder = save(FILES[form](row), f"scans/{name}.txt").parent
    save("About these", "scans/README.txt")
    lab = save(TABLE["fat"][::-1].to_csv(), "scans/lab.txt")
    assert_table(read_spectra(folder, "fat", responses_file=lab))
    lab.unlink()
    with pytest.raises(ValueError, match="responses_file=.*'S0'"):
        read_spectra(folder, "fat")
    for name in TABLE.index[1:]:
        (folder / f"{name}.txt").rename(folder / f".{name}")
    assert_table(read_spectra(folder, None), slice(1))


def test_what_a_folder_leaves_in_doubt(save):
    for name, row in CURVES.iterrows():
        folder = save(
            row.to_frame("y").assign(error=0.5).to_csv(index_label="x"), f"f/{name}.csv"
        ).parent
    with pytest.raises(ValueError, match=r"S0.csv has 2 columns.*long=\('file', "):
        read_spectra(folder, None)
    save("1,2", "f/S5.txt")
    with pytest.warns(UserWarning, match="not 'S5.txt'"):
        assert_table(read_spectra(folder, None, long=("file", "x", "y")))


def test_files_matched_by_order(save):
    x, y = CASES / "no_id_x.csv", CASES / "no_id_y.csv"
    with pytest.raises(ValueError, match="match='order'"):
        read_spectra(x, "fat", responses_file=y)
    commas = save(y.read_text().replace(".", ","))
    for path in y, commas:
        spectra = read_spectra(x, "fat", responses_file=path, match="order")
        assert_array_equal(spectra.y, TABLE["fat"])
        assert_array_equal(spectra.X, CURVES)
    with pytest.raises(ValueError, match=r"data.csv \(2\) as in no_id_x.csv \(5\)"):
        read_spectra(x, "fat", responses_file=save("fat\n1\n2\n"), match="order")
    y = save(TABLE["fat"][::-1].to_csv(), "y.csv")
    with pytest.raises(ValueError, match="another order.*match='id'"):
        read_spectra(save(CURVES.to_csv()), "fat", responses_file=y, match="order")


def test_sheets_are_joined_by_id(save):
    for response in ["fat", None]:
        spectra = read_spectra(CASES / "three_sheets.xlsx", response, "site")
        assert list(spectra.X["site"][:2]) == ["a", "b"]
    lab = TABLE["fat"][::-1].reset_index()
    assert_table(read_spectra(save(workbook(lab=lab, nir=CURVES.reset_index())), "fat"))
    path = save(workbook(lab=lab, nir=CURVES.reset_index(), uv=(-CURVES).reset_index()))
    with pytest.raises(ValueError, match=r"\['nir', 'uv'\].*sheet="):
        read_spectra(path, "fat")
    assert_table(read_spectra(path, "fat", sheet="nir"))
    path = save(workbook(lab=lab, nir=CURVES.T.reset_index()))
    assert_table(read_spectra(path, "fat", samples="columns"))


def test_thousands_in_headers(save):
    path = CASES / "thousands_point_headers.csv"
    with pytest.raises(ValueError, match="'1.100'.*decimal=',' for thousands"):
        read_spectra(path, "fat")
    assert_array_equal(axis(read_spectra(path, "fat", decimal=","))[0], GRID + 200)
    small = read_spectra(path, "fat", decimal=".")
    assert_allclose(axis(small)[0], (GRID + 200) / 1000)
    assert small.X.iloc[0, 0] == 0.654
    path = save(TABLE.rename(columns={"1000": "1,000", "1010": "1,010"}).to_csv())
    with pytest.raises(ValueError, match="decimal='.' for thousands"):
        read_spectra(path, "fat")
    assert_table(read_spectra(path, "fat", decimal="."))


@pytest.mark.parametrize("header", ["Sample Number:", "Sample #", "sample nr.", "ID:"])
def test_repeated_ids_under_any_header(save, header):
    text = (CASES / "replicates_id_colon.csv").read_text()
    path = save(text.replace("Sample Number:", header))
    spectra = read_spectra(path, "sugar")
    assert facts(spectra)["repeated IDs"].startswith(f"groups={header!r}")
    assert list(read_spectra(path, "sugar", groups=header).groups) == list(spectra.ids)


@pytest.mark.filterwarnings("ignore:Bridged")
def test_a_lower_share_of_points():
    path = CASES / "own_time_points.csv"
    with pytest.raises(ValueError, match="min_share=") as error:
        read_spectra(path, "fat")
    share = float(re.search(r"min_share=(0\.\d+)", str(error.value))[1])
    spectra = read_spectra(path, "fat", min_share=share)
    first = pd.read_csv(path).iloc[0, 1:].dropna()
    expected = np.interp(axis(spectra)[0], first.index.astype(float), first)
    assert_allclose(spectra.X.iloc[0], expected)
    assert "under half: row 2, row 3" in facts(spectra)["filled in 'curve'"]
    model = SHLoS(n_intervals=4, **spectra.model_arguments).fit(spectra.X, spectra.y)
    assert np.isfinite(model.predict(spectra.X)).all()


def ods():
    def cell(text):
        kind = f'"float" office:value="{text}"' if text[0].isdigit() else '"string"'
        shown = f"<text:p>{text}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{shown}</table:table-cell>"

    rows = ("".join(map(cell, line.split(","))) for line in [TOP, *BODY])
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<d><table:table table:name="a">{table}</table:table></d>',
        }
    )


BOOK = workbook(data=TABLE.reset_index())
SHEET = "xl/worksheets/sheet2.xml"


def strict():
    usual, other = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    parts = unzipped(BOOK)
    for kind in [b"spreadsheetml/", b"officeDocument/"]:
        parts = {
            k: v.replace(usual + kind + b"2006/", other + kind)
            for k, v in parts.items()
        }
    return zipped(parts)


PACKED = {
    "bzip2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "zip": zipped({"in/a.csv": PLAIN, "__MACOSX/in/._a.csv": "x"}),
    "zipped workbook": zipped({"a.xlsx": BOOK}),
    "gzipped workbook": gzip.compress(BOOK),
    "ods": ods(),
    "strict": strict(),
}


@pytest.mark.parametrize("form", PACKED)
def test_formats_go_by_content(save, form):
    assert_table(read_spectra(save(PACKED[form]), "fat"))


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN)[:-20],
        lzma.compress(PLAIN)[:-20],
        BOOK[:-200],
        zipped(unzipped(BOOK) | {SHEET: unzipped(BOOK)[SHEET][:-700]}),
        zipped(unzipped(BOOK) | {"xl/workbook.xml": "<a"}),
        (CASES / "table.xls").read_bytes()[:1500],
    ],
    ids=["gzip", "xz", "xlsx", "sheet", "index", "xls"],
)
def test_damage_is_named(save, content):
    with pytest.raises(ValueError, match="damaged"):
        read_spectra(save(content), "fat")


def test_a_damaged_archive_is_not_called_too_large_for_its_member_s_name(save):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("limits.csv", "fat,a\n1,2\n")
    with pytest.raises(ValueError, match="is a damaged .* archive .*limits.csv"):
        read_spectra(save(stream.getvalue().replace(b"1,2", b"1,3")), "fat")


@pytest.mark.parametrize(
    "content",
    [
        *(pack(b"0" * 60_000) for pack in [gzip.compress, bz2.compress, lzma.compress]),
        zipped({"a.csv": b"0" * 60_000}),
        gzip.compress(zipped(unzipped(BOOK) | {"padding": b"0" * 60_000})),
        b"1\n" * 1001,
        gzip.compress(b"1,2\n" * 501),
        zipped(
            unzipped(BOOK)
            | {SHEET: unzipped(BOOK)[SHEET].replace(b'"N6"', b'"XFD999999"')}
        ),
    ],
    ids=["gzip", "bzip2", "xz", "zip", "workbook", "tall", "packed cells", "far cell"],
)
def test_limits_hold_when_unpacked(save, monkeypatch, content):
    monkeypatch.setattr(cells, "MAX_BYTES", 50_000)
    monkeypatch.setattr(cells, "MAX_CELLS", 1000)
    with pytest.raises(ValueError, match="(unpacked|cells); the limit is"):
        read_spectra(save(content), "fat")


@pytest.mark.parametrize(
    ("write", "name", "named"),
    [
        (lambda table, path: table.to_json(path), "a.json", "JSON"),
        (lambda table, path: table.to_pickle(path), "a.pkl", "pickle"),
        (lambda table, path: table.to_stata(path, write_index=False), "a.dta", "Stata"),
    ],
)
def test_the_conversion_that_is_advised_works(
    tmp_path, monkeypatch, write, name, named
):
    monkeypatch.chdir(tmp_path)
    write(
        TABLE.rename(columns=lambda x: x if x == "fat" else f"X{x}").reset_index(), name
    )
    with pytest.raises(ValueError, match=named) as error:
        read_spectra(name, "fat")
    exec(
        re.search(r"pandas\..*False\)", str(error.value))[0],
        {"pandas": pd, "path": name},
    )
    assert_allclose(read_spectra("table.csv", "fat").X, CURVES)


def test_other_formats_are_named(save, tmp_path):
    with pytest.raises(ValueError, match="JCAMP-DX.*two columns.*samples='columns'"):
        read_spectra(CASES / "one_spectrum.jdx", None)
    with pytest.raises(ValueError, match="MATLAB.*scipy.io.loadmat"):
        read_spectra(CASES / "table.mat", "fat")
    arrays = scipy.io.loadmat(CASES / "table.mat", squeeze_me=True)
    table = pd.DataFrame(arrays["X"], columns=GRID).assign(y=arrays["fat"])
    converted = read_spectra(save(table.to_csv(index=False)), "y")
    assert_array_equal(converted.X, arrays["X"])
    np.savez(tmp_path / "a.npz", CURVES)
    for path, message in [
        (tmp_path / "a.npz", "NumPy"),
        (save(b"\x10\x4b\0\0\0\1", "a.spc"), "instrument"),
        (save(bytes(range(256)) + bytes(50), "a.bin"), "binary file"),
        (save(gzip.compress(b"RDX3\nX\n\0\0"), "a.RData"), "R data"),
        (save(zipped({"a.csv": PLAIN, "b.csv": PLAIN})), "Unpack"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_spectra(path, "fat")
    titled = b"Spectral Data File\n```\n" + PLAIN + b"```\n"
    assert_table(read_spectra(save(titled, "exported.spc"), "fat"))


@pytest.mark.parametrize(
    "options",
    [
        {"samples": "column"},
        {"match": "rows"},
        {"day_first": "no"},
        {"min_share": 50},
        {"long": ("id", "fat")},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        read_spectra(CASES / "table.csv.gz", "fat", **options)


def test_quoted_cells_keep_the_rows_numbered(save):
    table = TABLE.assign(note=['two\nlines, "quoted"', '5" dish', "", "", ""])
    assert_table(read_spectra(save(table.to_csv()), "fat"))
    with pytest.raises(ValueError, match="'oops' .row 7, column '910'"):
        bad = table.astype(object)
        bad.loc["S4", "910"] = "oops"
        read_spectra(save(bad.to_csv()), "fat")


def test_ids_that_pandas_would_convert_stay_text(save):
    ids = ["NA", "nan", "1e3", "007", "True"]
    table = TABLE.reset_index(drop=True).assign(id=ids)
    assert list(read_spectra(save(table.to_csv(index=False)), "fat").ids) == ids
