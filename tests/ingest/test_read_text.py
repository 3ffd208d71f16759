"""Delimited text as people save it: the clean file's values, or an error that names the cause."""

import gzip

import pandas as pd
import pytest

from panelrep.base.errors import InputError
from panelrep.ingest.formats.dialect import HEAD_BYTES
from panelrep.ingest.options import ReadOptions
from panelrep.ingest.read import detect_dialect, read_table

CLEAN = "unit,year,y\nCôte,2001,1234.5\nCôte,2002,\nPeru,2001,-0.25\n"
EXPECTED = {
    "unit": ["Côte", "Côte", "Peru"],
    "year": [2001, 2002, 2001],
    "y": [1234.5, None, -0.25],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME_TABLE = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    **{
        name: CLEAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",\n", ",.\n").replace(",", "   "),
    "decimal commas": EUROPEAN,
    "points for thousands": EUROPEAN.replace("1234", "1.234"),
    "spaces for thousands": EUROPEAN.replace("1234", "1\u202f234"),
    "commas for thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "true minus": CLEAN.replace("-", "−"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "titles": "Investment, by firm\n\n" + CLEAN,
    "padded titles": "Investment,,\n,,\n" + CLEAN,
    "comments": "# unit, year, y\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\nPeru", "\n\n,,\n  \nPeru") + ",,\n\n",
    "footer": CLEAN + "\nSource: a survey\n",
    "totals": CLEAN + "Total,,1234.25\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("Peru", ' "Peru"'),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": CLEAN.replace("\n", ",\n").replace("y,\n", "y\n"),
    **{word: CLEAN.replace(",\n", f",{word}\n") for word in [".", "NA", ".a", "#N/A", ".."]},
}


@pytest.fixture
def read(tmp_path):
    def read(content, columns=None, **options):
        path = tmp_path / "data.CSV"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, ReadOptions(**options))

    return read


def values(column):
    return [None if pd.isna(value) else value for value in column]


def one_column(cells, separator=","):
    return f"row{separator}x\n" + "".join(f"1{separator}{cell}\n" for cell in cells)


@pytest.mark.parametrize("form", SAME_TABLE)
def test_same_table(read, form):
    frame = read(SAME_TABLE[form])
    assert {name: values(frame[name]) for name in frame} == EXPECTED
    assert [str(kind) for kind in frame.dtypes] == ["string", "int64", "float64"]
    assert frame.index.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["007", "7"], ["007", "7"]),
        (["01", "02"], [1, 2]),
        (["1E2", "10E1"], ["1E2", "10E1"]),
        (["0x10", "0x11"], ["0x10", "0x11"]),
        (["9007199254740993", "9007199254740992", ""], [2**53 + 1, 2**53, None]),
        (
            ["9007199254740993", "9007199254740992", "0.5"],
            ["9007199254740993", "9007199254740992", "0.5"],
        ),
        (["007", "7", "NaN"], ["007", "7", None]),
        (["1" * 25, "1" * 24 + "2"], ["1" * 25, "1" * 24 + "2"]),
        (["NA", "ZA", "", "."], ["NA", "ZA", None, None]),
        (['"NA"', '"ZA"', "NA"], ["NA", "ZA", None]),
        (['"NA"', '"Z\nA"', "NA"], ["NA", "Z\nA", None]),
        (["1990Q1", "NA"], ["1990Q1", None]),
        (["TRUE", "FALSE", "NA"], [1, 0, None]),
        (["+1", "-2"], [1, -2]),
        (["NA", ""], [None, None]),
        (["1.5", "-Inf"], [1.5, float("-inf")]),
        (['"1,5"', "oops", "NA", '"2,5"'], ["1.5", "oops", None, "2.5"]),
        (['"a;1;2;3"', '"b;4;5;6"'], ["a;1;2;3", "b;4;5;6"]),
        (["Total", "a", "Total"], ["Total", "a", "Total"]),
    ],
)
def test_column_values(read, cells, expected):
    assert values(read(one_column(cells))["x"]) == expected


def test_floats_are_correctly_rounded(read):
    cells = [repr(number / 7) for number in range(1, 500)] + ["2.2250738585072011e-308"]
    assert values(read(one_column(cells))["x"]) == [float(cell) for cell in cells]


def test_ambiguous_marks_need_the_option(read):
    for cell in ("1,234", "1.234"):
        text = one_column([cell, "5"], ";")
        with pytest.raises(InputError, match=r"(?s)row 1.*'x' of data\.CSV.*--decimal"):
            read(text, ["x"])
        assert values(read(text, decimal=cell[1])["x"]) == [1.234, 5]
    assert values(read(text, decimal=",")["x"]) == [1234, 5]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a;x\n1,5;1.234\n", "read as thousands"),
        (CLEAN.rstrip(), "does not end with a line break"),
        (CLEAN.replace("Peru", "NA"), "kept as a value"),
        (one_column(["1990.1", "1990.10"]), "same number"),
        (SAME_TABLE["totals"], "labelled 'Total'"),
        (SAME_TABLE["cp1252"], "Windows-1252"),
    ],
)
def test_guesses_are_noted(read, content, note):
    (given,) = read(content).attrs["notes"]
    assert note in given


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "Peru,20", "line 5 .* 2 fields"),
        (CLEAN + "Peru", "line 5 .* 1 field,"),
        (CLEAN + "Peru,2002,1,5\n", "line 5 .* 4 fields"),
        (CLEAN + "Korea, South,2002,\n", "line 5 .* 4 fields"),
        (CLEAN + 'Peru,2002,"1.', "line 5 .* quotation mark"),
        (CLEAN + 'Peru,2002,"1\nPeru,2003,2\n', "line 5 .* quotation mark"),
        (CLEAN + '"Peru,2002,1\n"Peru,2003,2\n', "line 5 .* quotation mark"),
        (CLEAN * 9 + "Peru,2002,1\0\n", "line 37 .* zero bytes"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (CLEAN.replace("year", "y"), "2 columns named 'y'"),
        ("unit,year\n", "no rows"),
        ("1,2\n3,4\n", "no row of column names"),
        ("a,b\n1,2,3\n1,3,4\n", "names 2 columns"),
        (one_column(["1.5", "2,5"], ";"), "mixes decimal marks"),
        (one_column(["3078,5", "1.234"], ";"), "row 2.* thousands"),
        (one_column(["$12", "$13"]), "'\\$12' in row 1"),
        (one_column(["1", "(2)", "(3)"]), "'\\(2\\)' in row 2"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content, ["x", "y"])
    assert "data.CSV" in raised.value.problem


def test_unwanted_columns_cannot_stop_a_read(read):
    frame = read(b"a;a;b;X \n1;2;1,5;3\n\xff;2;1.5;\n", ["x"])
    assert values(frame["X"]) == [3, None]
    assert frame.attrs == {"source": "data.CSV", "columns": ("a", "a", "b", "X"), "notes": ()}


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis"])
def test_stated_encoding(read, encoding):
    assert values(read(one_column(["Омск"]).encode(encoding), encoding=encoding)["x"]) == ["Омск"]


@pytest.mark.parametrize(
    "options",
    [{"encoding": "klingon"}, {"separator": "::"}, {"decimal": ";"}, {"date_format": "DD/MM"}],
)
def test_bad_options_are_named(read, options):
    with pytest.raises(InputError, match=f"--{next(iter(options)).replace('_', '-')}"):
        read(CLEAN, **options)


@pytest.mark.parametrize(("cell", "pattern"), [("01/02/1990", "%d/%m/%Y"), ("19900201", "%Y%m%d")])
def test_date_format(read, cell, pattern):
    frame = read(one_column([cell, ""]), date_format=pattern)
    assert values(frame["x"]) == [pd.Timestamp(1990, 2, 1), None]
    assert values(frame["row"]) == [1, 1]


def test_dates_that_do_not_all_match_stay_text(read):
    frame = read(one_column(["01/02/1990", "01/13/1990"]), date_format="%d/%m/%Y")
    assert values(frame["x"]) == ["01/02/1990", "01/13/1990"]
    assert "row 2" in frame.attrs["notes"][0]


def test_what_follows_the_head_still_counts(read, tmp_path):
    count = HEAD_BYTES // 3
    frame = read(("Title\nname;x\n" + "a;1\n" * count + "é;2,5\n").encode("cp1252"))
    assert frame.loc[count + 1].tolist() == ["é", 2.5]
    dialect = detect_dialect(tmp_path / "data.CSV", ReadOptions())
    assert (dialect.encoding, dialect.separator, dialect.decimal) == ("utf-8", ";", None)
    assert (dialect.header_line, dialect.names) == (2, ("name", "x"))
