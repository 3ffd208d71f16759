"""Batches hold what a whole read holds, even where one batch alone would be read otherwise."""

import gzip
import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from panelrep import InputError, ReadOptions
from panelrep.fitting.batches import Batches
from panelrep.ingest.read import read_table

FIXTURES = Path(__file__).parents[1] / "ingest" / "read_fixtures"


def lines(template, count=300):
    """More lines than the dialect is found from."""
    return "".join(template.format(number + 1) + "\n" for number in range(count))


BODY = "id,x\n" + lines("{0},{0}.25")
READABLE = {
    "plain": BODY,
    "crlf": BODY.replace("\n", "\r\n"),
    "cr": BODY.replace("\n", "\r"),
    "gzip": gzip.compress(BODY.encode()),
    "utf-16": (BODY + "Côte,1\n").encode("utf-16"),
    "late cp1252": (BODY + "Côte,1\n").encode("cp1252"),
    "titles and no last break": "A title\n\n" + BODY.rstrip(),
    "a late 007 beside 7": BODY + "007,1\n",
    "padded ids": "id,x\n" + lines("{0:05},1"),
    "padded ids and a late word": "id,x\n" + lines("{0:05},1") + "A1,2\n",
    "a late id past 64 bits": BODY + "99999999999999999999,1\n",
    "long ids and a blank": "id,x\n" + lines("9007199254741{0:03},1") + ",1\n",
    "Namibia": "id,x\n" + lines("NA,{0}", 100) + lines("FR,{0}", 250),
    "few labels, many strays": "id,x\n" + lines("1990,{0}") + "a,1\nb,1\nNA,1\n",
    "a late decimal comma": "id;x\n" + lines("{0};1,234") + "0;1,5\n",
    "a late decimal point": "id;x\n" + lines("{0};1.234") + "0;1.5\n",
    "thousands": BODY + lines('{0},"{0},234"'),
    "logicals": "id,x\n" + lines("{0},NA", 50) + lines("{0},TRUE") + "0,FALSE\n",
    "quoted line breaks": "id,x\n" + lines('{0},"a\n\nb {0}"'),
    "a stray quote": 'id,x\n0,5" disk\n' + lines("{0},word"),
    "blank lines": "id,x\n" + lines("{0},1.5\n\n,") + "\n" * 200,
    "totals": BODY + "Total,9\n" + ",\n" * 100,
    "a unit called Total": "id,x\nTotal,1\n" + lines("a{0},1") + "Total,9\n",
    "remarks": BODY + "\nSource: a survey\n" + lines("Note: number {0}", 30),
}
UNREADABLE = {
    "a short line": BODY + "7\n" + lines("{0},1"),
    "a long line, crlf": (BODY + "7,8,9\n" + lines("{0},1")).replace("\n", "\r\n"),
    "rows after a remark": BODY + "\nSource: a survey\n" + lines("{0},1"),
    "an open quote": BODY + '7,"8\n' + lines("{0},1"),
    "zero bytes": BODY + lines("{0},1", 1000) + "7,\0\n",
    "mixed marks": "id;x\n" + lines("{0};1.5") + "0;1,5\n",
    "a doubtful mark": "id;x\n" + lines("{0};1.234"),
    "thousands beside 1234": "id;x\n0;1234,5\n" + lines("{0};1,5") + "0;1.234\n",
    "currency": "id,x\n" + lines("{0},5", 100) + lines("{0},${0}"),
}


def written(content, folder):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_reads_alike(path, rows, columns=None, options=None):
    whole = read_table(path, columns, options or ReadOptions())
    source = Batches(path, columns, options, rows)
    for frames in (list(source), list(source)):
        assert len(frames) > 1
        pd.testing.assert_frame_equal(pd.concat(frames), whole, check_index_type=False)
        last = frames[-1].attrs
        assert (last["source"], last["columns"]) == (whole.attrs["source"], whole.attrs["columns"])
        assert sorted(last["notes"]) == sorted(whole.attrs["notes"])


@pytest.mark.parametrize("rows", [7, 60])
@pytest.mark.parametrize("content", READABLE.values(), ids=READABLE)
def test_text(tmp_path, content, rows):
    assert_reads_alike(written(content, tmp_path), rows, ["id", "x"])


@pytest.mark.parametrize("content", UNREADABLE.values(), ids=UNREADABLE)
def test_text_is_refused_with_the_same_line_or_row(tmp_path, content):
    path = written(content, tmp_path)
    with pytest.raises(InputError) as expected:
        read_table(path, ["id", "x"])
    with pytest.raises(InputError) as raised:
        list(Batches(path, ["id", "x"], rows=7))
    assert str(raised.value) == str(expected.value)


@pytest.mark.parametrize("last", ["31/12/1999", "soon"])
def test_stated_dates(tmp_path, last):
    path = written("id,x\n" + lines("{0},01/02/1990") + f"0,{last}\n", tmp_path)
    assert_reads_alike(path, 20, options=ReadOptions(date_format="%d/%m/%Y"))


def test_dates_that_stop_being_dates_are_refused(tmp_path):
    pd.DataFrame({"day": ["01/02/1990"] * 9 + ["soon"]}).to_parquet(tmp_path / "days.parquet")
    with pytest.raises(InputError, match="'soon' \\(row 10 of"):
        list(Batches(tmp_path / "days.parquet", None, ReadOptions(date_format="%d/%m/%Y"), 4))


@pytest.mark.parametrize("name", ["stata8", "stata12", "stata13", "stata15", "dated"])
def test_stata(name):
    assert_reads_alike(FIXTURES / f"{name}.dta", 1)


def test_a_stata_file_that_is_cut_short(tmp_path):
    path = tmp_path / "cut.dta"
    pd.DataFrame({"x": np.arange(500.0)}).to_stata(path)
    path.write_bytes(path.read_bytes()[:-600])
    with pytest.raises(InputError, match=r"cut\.dta .* cut short"):
        list(Batches(path, rows=100))


def test_other_formats_come_whole():
    (frame,) = Batches(FIXTURES / "plain.rds", rows=1)
    pd.testing.assert_frame_equal(frame, read_table(FIXTURES / "plain.rds"))


@pytest.fixture
def folder(tmp_path):
    for key, kind in (("007", pa.int32()), ("7", pa.float64()), ("8", pa.int64())):
        (tmp_path / f"id={key}").mkdir()
        table = pa.table({"x": pa.array(range(10), kind), "word": [key + "a"] * 10})
        pq.write_table(table, tmp_path / f"id={key}" / "part.parquet", row_group_size=3)
    return tmp_path


@pytest.mark.parametrize("rows", [4, 25])
def test_a_parquet_folder(folder, rows):
    assert_reads_alike(folder, rows)


def test_a_damaged_parquet_part_is_named(folder):
    (folder / "id=8" / "broken.parquet").write_bytes(b"PAR1\x15 and no more")
    with pytest.raises(InputError, match=r"broken\.parquet cannot be read"):
        list(Batches(folder))


@pytest.mark.parametrize("last", ["2020-01-09", "2020-01-09 12:00"])
def test_zoned_times_are_dates_only_if_all_are_midnights(tmp_path, last):
    times = pd.DatetimeIndex([*pd.date_range("2020-01-01", periods=8), last], tz="Asia/Tokyo")
    pd.DataFrame({"time": times}).to_parquet(tmp_path / "times.parquet")
    assert_reads_alike(tmp_path / "times.parquet", 4)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(tmp_path, monkeypatch, is_terminal):
    class Screen(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    list(Batches(written(BODY, tmp_path), rows=50))
    assert "table.csv, pass 1" in screen.getvalue() if is_terminal else screen.getvalue() == ""
