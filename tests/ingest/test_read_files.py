"""Spreadsheets, Parquet, things that are not data, and one panel saved in twenty ways."""

import subprocess
import sys
import zipfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from panelrep.base.errors import InputError
from panelrep.ingest.options import ReadOptions
from panelrep.ingest.read import Format, detect_format, read_table

INPUTS = Path(__file__).parents[2].parent / "shared" / "inputs"


def contents(frame):
    return {name: [None if pd.isna(value) else value for value in frame[name]] for name in frame}


def save_workbook(path, merge=None, **sheets):
    workbook = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    workbook.save(path)
    return path


def test_spreadsheet_as_people_lay_it_out(tmp_path):
    rows = [
        [None, "Investment by firm"],
        [],
        [None, " Unit ", "day", "y", "id", "flag"],
        [None, "a", date(2001, 1, 31), 1.234, "007", True],
        [None, None, datetime(2002, 1, 31, 12), "2,5", 7, False],
        [],
        [None, "b", "NA", "NA", 8, None],
        [None, "Total", None, 3.734],
    ]
    path = save_workbook(tmp_path / "a.XLS", "B4:B5", Notes=[["About"], ["text"]], Data=rows)
    assert contents(read_table(path)) == {
        "Unit": ["a", "a", "b"],
        "day": [pd.Timestamp("2001-01-31"), pd.Timestamp("2002-01-31 12:00"), None],
        "y": [1.234, 2.5, None],
        "id": ["007", "7", "8"],
        "flag": [1, 0, None],
    }


def test_choosing_a_sheet(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Old=[["a", "b"], [1, 2]], New=[["a", "b"], [3, 4]])
    with pytest.raises(InputError, match=r"Old, New\.\n.*--sheet"):
        read_table(path)
    assert contents(read_table(path, ["a"], ReadOptions(sheet="new"))) == {"a": [3]}
    with pytest.raises(InputError, match="Did you mean 'New'"):
        read_table(path, options=ReadOptions(sheet="Newer"))


def test_parquet_types(tmp_path):
    stored = {
        "big": pa.array([2**53 + 1, None]),
        "unsigned": pa.array([2**64 - 1, 1], pa.uint64()),
        "single": pa.array([0.1, None], pa.float32()),
        "money": pa.array([Decimal("0.30"), None]),
        "flag": pa.array([True, None]),
        "day": pa.array([date(1500, 1, 1), None]),
        "level": pa.array(["b", None]).dictionary_encode(),
        "text": pa.array([" a ", ""]),
        "nested": pa.array([[1], [2]]),
    }
    pq.write_table(pa.table(stored), tmp_path / "a.parquet")
    assert contents(read_table(tmp_path / "a.parquet")) == {
        "big": [2**53 + 1, None],
        "unsigned": ["18446744073709551615", "1"],
        "single": [13421773 / 2**27, None],
        "money": [0.3, None],
        "flag": [1, None],
        "day": [pd.Timestamp("1500-01-01"), None],
        "level": ["b", None],
        "text": ["a", None],
    }


def test_parquet_folder(tmp_path):
    for year, columns in {9: {"y": [1], "extra": [0]}, 10: {"y": [2.5, 3.5]}}.items():
        (tmp_path / f"year={year}").mkdir()
        pq.write_table(pa.table(columns), tmp_path / f"year={year}" / "part.parquet")
    (tmp_path / "_SUCCESS").touch()
    assert contents(read_table(tmp_path, ["y", "year"])) == {
        "y": [1, 2.5, 3.5],
        "year": [9, 10, 10],
    }
    with pytest.raises(InputError, match="lacks the column 'extra'"):
        read_table(tmp_path, ["extra"])
    (tmp_path / "year=9" / "failed.parquet").touch()
    with pytest.raises(InputError, match=r"failed\.parquet .* cut short"):
        read_table(tmp_path, ["y"])


@pytest.mark.parametrize("name", ["a.parquet", "a.xlsx"])
def test_cut_short(name, tmp_path):
    path, frame = tmp_path / name, pd.DataFrame({"a": range(50), "b": 1})
    (frame.to_parquet if name.endswith("parquet") else frame.to_excel)(path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match=f"{name} .* cut short"):
        read_table(path)


@pytest.mark.parametrize("name", ["a.dta", "a.csv", "a.RData", "a.xlsx"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n<!DOCTYPE html><html>Sign in, please</html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "Git LFS pointer"),
        (bytes(range(256)), "damaged"),
    ],
)
def test_not_data(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} .*{message}"):
        read_table(tmp_path / name)


def test_missing_file_folder_and_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "costs.zip", "w") as archive:
        archive.writestr("costs.csv", "a,b\n1,2\n")
    for name, message in [
        ("cost.zip", "Did you mean"),
        ("", "is a folder"),
        ("costs.zip", "Unzip"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / name)


def test_text_under_a_spreadsheets_name(tmp_path):
    (tmp_path / "export.xls").write_text("a\tb\n1\t2\n")
    assert detect_format(tmp_path / "export.xls") is Format.TEXT


def test_format_libraries_load_only_when_needed():
    code = "import sys, panelrep.ingest.read; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"rdata", "pyreadstat", "python_calamine"} & set(loaded)


@pytest.mark.skipif(not INPUTS.is_dir(), reason="the sample files in ../shared/inputs are absent")
@pytest.mark.parametrize("path", sorted(INPUTS.glob("*")), ids=lambda path: path.name)
def test_one_panel_saved_in_many_ways(path):
    clean = pd.read_csv(INPUTS / "clean.csv", engine="pyarrow")
    frame = read_table(path, list(clean)).dropna(subset="outcome")
    years = frame["year"].dt.year if frame["year"].dtype.kind == "M" else frame["year"].astype(int)
    np.testing.assert_array_equal(years, clean["year"])
    np.testing.assert_array_equal(pd.factorize(frame["unit"])[0], pd.factorize(clean["unit"])[0])
    np.testing.assert_array_equal(frame[["outcome", "x1", "x2"]], clean[["outcome", "x1", "x2"]])
