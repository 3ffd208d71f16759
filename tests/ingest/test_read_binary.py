"""R, Stata, SPSS and SAS files. Expected values are those typed in read_fixtures/generate.R."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from panelrep.base.errors import InputError
from panelrep.ingest.options import ReadOptions
from panelrep.ingest.read import read_table

FIXTURES = Path(__file__).parent / "read_fixtures"
PANELS = [
    *["gzip.rds", "bzip2.rds", "xz.rds", "plain.rds", "native.rds", "data_table.rds"],
    *["version2.rda", "ascii.rda", "workspace.RData", "crowded.RData"],
    *[f"stata{version}.dta" for version in (6, 8, 12, 13, 14, 15)],
    *["spss.sav", "spss.zsav", "sas5.xpt", "sas8.xpt", "sas.sas7bdat.gz"],
]
PANEL = {"unit": ["a", "a", "b", "b"], "year": [2001, 2002] * 2, "gdp": [1.5, None, -0.25, 0.1]}


def values(column):
    return [None if pd.isna(value) else value for value in column]


def contents(frame):
    return {name: values(frame[name]) for name in frame}


def moments(*texts):
    return [text and pd.Timestamp(text) for text in texts]


@pytest.mark.parametrize("name", [*PANELS, "write_csv.csv", "write_csv2.csv", "write_table.txt"])
def test_format_is_told_from_content(name, tmp_path):
    frame = read_table(Path(shutil.copy(FIXTURES / name, tmp_path / "download")))
    assert contents(frame) == PANEL
    assert frame.index.name == "row"
    assert frame.index.tolist() == [1, 2, 3, 4]
    notes = ("'NA' in column 'gdp' of download was read as missing.",) * name.startswith("write_")
    assert frame.attrs.pop("missing", {}) == ({"gdp": ["NA"]} if notes else {})
    assert frame.attrs == {"source": "download", "columns": ("unit", "year", "gdp"), "notes": notes}


@pytest.mark.parametrize("name", ["gzip.rds", "stata14.dta", "spss.sav", "write_csv.csv"])
def test_wanted_columns_keep_the_files_spelling(name):
    assert contents(read_table(FIXTURES / name, ["YEAR ", "absent"])) == {"year": PANEL["year"]}
    assert read_table(FIXTURES / name, ["absent"]).shape == (4, 0)


@pytest.mark.parametrize("name", PANELS)
def test_a_file_cut_short_never_gives_other_values(name, tmp_path):
    whole = (FIXTURES / name).read_bytes()
    if name.endswith(".gz"):
        whole = gzip.decompress(whole)
    path = tmp_path / name.removesuffix(".gz")
    lengths = {*range(0, len(whole), len(whole) // 25), *range(len(whole) - 130, len(whole), 3)}
    for length in sorted(lengths):
        path.write_bytes(whole[: max(length, 0)])
        try:
            frame = read_table(path)
        except InputError as error:
            assert path.name in error.problem
        else:
            assert contents(frame) == PANEL, length


def test_zstd(tmp_path):
    with pa.output_stream(str(tmp_path / "new.rds"), compression="zstd") as stream:
        stream.write((FIXTURES / "plain.rds").read_bytes())
    assert contents(read_table(tmp_path / "new.rds")) == PANEL


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("falling", [3, 2, 1]),
        ("flag", [1, None, 0]),
        ("deferred", ["7", None, "9"]),
        ("day", moments("1935-12-31", None, "2020-02-29")),
        ("midnight", moments("2000-01-01", "2000-07-01", None)),
        ("quarter", moments("1990-01-01", "1990-04-01", None)),
        ("big", [2**53 + 1, 2**53, None]),
        ("level", ["low", None, "high"]),
        ("series", [1, 2, 4]),
        ("scaled", [-1, 0, 1]),
        ("pair.right", [4, 5, 6]),
        ("labelled", [1, 2, 99]),
        ("declared", [1, None, None]),
        ("unmarked", ["España", None, "NA"]),
        ("marked", ["Côte", "x", None]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_r_column_kinds(name, expected):
    assert values(read_table(FIXTURES / "kinds.rds", [name])[name]) == expected


def test_r_list_column_stops_only_a_read_that_wants_it(tmp_path):
    frame = read_table(FIXTURES / "kinds.rds")
    assert "nested" in frame.attrs["columns"]
    assert any("'nested'" in note for note in frame.attrs["notes"])
    assert frame["level"].cat.categories.tolist() == ["low", "high"]
    frame.to_parquet(tmp_path / "copy.parquet")
    assert contents(read_table(tmp_path / "copy.parquet", list(frame))) == contents(frame)
    with pytest.raises(InputError, match=r"'nested' of kinds\.rds holds lists"):
        read_table(FIXTURES / "kinds.rds", ["nested"])


def test_pdata_frame_index_becomes_columns():
    frame = read_table(FIXTURES / "index_only.rds")
    assert contents(frame) == PANEL | {"year": ["2001", "2002"] * 2}


def test_choosing_an_r_object():
    path = FIXTURES / "two_frames.RData"
    with pytest.raises(InputError, match=r"panel, other\.\n.*--object"):
        read_table(path)
    assert contents(read_table(path, options=ReadOptions(object="other"))) == {"z": [1, 2, 3]}
    with pytest.raises(InputError, match="Did you mean 'panel'"):
        read_table(path, options=ReadOptions(object="panl"))
    with pytest.raises(InputError, match="no data frame, only bytes"):
        read_table(FIXTURES / "no_frame.RData")
    matrix = read_table(FIXTURES / "workspace.RData", options=ReadOptions(object="weights"))
    assert contents(matrix) == {"p": [1, 2], "q": [3, 4]}


@pytest.mark.parametrize("name", ["dated.dta", "dated.sav", "dated.xpt", "dated.sas7bdat.gz"])
def test_dates_and_text(name):
    assert contents(read_table(FIXTURES / name, ["day", "moment", "name"])) == {
        "day": moments("1935-12-31", None, "2020-02-29"),
        "moment": moments("1999-12-31 23:59:58", None, "1950-01-01 06:00"),
        "name": ["Café", None, "b"],
    }


def test_stata_labels_tags_and_years_stay_numbers():
    assert contents(read_table(FIXTURES / "dated.dta", ["tagged", "labelled", "year"])) == {
        "tagged": [1, None, None],
        "labelled": [1, 2, 99],
        "year": [1990, 1991, 1992],
    }


@pytest.mark.parametrize("release", [114, 117, 118, 119])
@pytest.mark.parametrize("order", ["<", ">"])
def test_stata_floats_widen_exactly(release, order, tmp_path):
    written = pd.DataFrame({"x": np.float32([0.1]), "n": np.int8([-5]), "s": ["Café"]})
    written.to_stata(tmp_path / "a.DTA", version=release, byteorder=order, write_index=False)
    frame = read_table(tmp_path / "a.DTA")
    assert contents(frame) == {"x": [13421773 / 2**27], "n": [-5], "s": ["Café"]}
    assert [str(kind) for kind in frame.dtypes] == ["float64", "int64", "string"]


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
@pytest.mark.parametrize(
    ("word", "encoding", "option"), [("Côte", "latin-1", None), ("Омск", "cp1251", "cp1251")]
)
def test_legacy_bytes_in_a_unicode_file(write, word, encoding, option, tmp_path):
    path = tmp_path / "legacy"
    write(pd.DataFrame({"name": ["QQQQ"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"QQQQ", word.encode(encoding)))
    assert values(read_table(path, options=ReadOptions(encoding=option))["name"]) == [word]


def test_stata_long_strings(tmp_path):
    text = ["é" * 3000, "short"]
    pd.DataFrame({"s": text}).to_stata(tmp_path / "a.dta", version=118, write_index=False)
    assert values(read_table(tmp_path / "a.dta")["s"]) == text


def test_spss_user_missing_and_portable(tmp_path):
    written = pd.DataFrame({"X": [1.5, 99.0]})
    pyreadstat.write_sav(written, str(tmp_path / "a.sav"), missing_ranges={"X": [99]})
    pyreadstat.write_por(written, str(tmp_path / "a.por"))
    assert values(read_table(tmp_path / "a.sav")["X"]) == [1.5, None]
    assert values(read_table(tmp_path / "a.por")["X"]) == [1.5, 99]
