"""Files as people save them give the same cells as a clean one, or a message that says why not."""

import csv
import io
import json
import pickle
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv as arrow_csv
from pyarrow import feather, parquet

import crosstable as ct
from crosstable.files import Schema

TYPES = {
    "OrderId": "int",
    "Name": "text",
    "Total": "decimal(2)?",
    "Day": "date",
    "Paid": "bool",
    "Note": "text?",
}
VALUES = {
    "OrderId": [1, -20, 3000],
    "Name": ["Zoë", 'a, "b"\nc', "São Paulo "],
    "Total": [Decimal("1234.50"), None, Decimal("-0.07")],
    "Day": [date(2021, 4, 3), date(1969, 12, 31), date(2024, 2, 29)],
    "Paid": [True, False, True],
    "Note": [None, "x", "€"],
}


def text_of(columns=None, **options):
    columns, out = VALUES | (columns or {}), io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **options}).writerows(
        [columns, *zip(*columns.values(), strict=True)]
    )
    return out.getvalue()


def dates(pattern):
    return text_of({"Day": [day.strftime(pattern) for day in VALUES["Day"]]})


CLEAN = text_of()
HEADER, BODY = CLEAN.split("\n", 1)
FORMS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": text_of(lineterminator="\r\n"),
    "no last line end": CLEAN.rstrip("\n"),
    "tabs": text_of(delimiter="\t"),
    "semicolons": text_of({"Total": ["1.234,5", "", "-0,07"]}, delimiter=";"),
    "sep line": "sep=|\n" + text_of(delimiter="|"),
    "quoted decimal commas": text_of({"Total": ["1234,50", "", "−,07"]}),
    "thousands": text_of(
        {"Total": ["1,234.500", "", "-0.07"], "OrderId": ["+1", " -20.0 ", "3 000"]}
    ),
    "exponents": text_of({"Total": ["1.2345E+03", "", "-7e-02"], "OrderId": [1, -20, "3.000e3"]}),
    "all quoted": text_of(quoting=csv.QUOTE_ALL),
    "blank lines": f"\n{HEADER}\n\n  \n{BODY}\n,,,,,\n,,\n",
    "title": 'Orders; "final"\nExported today,,,,,\n\n' + CLEAN,
    "header spelling": ' order id ,NAME,total,"Day",PAID,note\n' + BODY,
    "extra columns": text_of({"": [0, 1, 2], "Other": ["x"] * 3}),
    "NA and NULL": text_of({"Total": ["1234.5", "NA", "-0.07"], "Note": ["NULL", "x", "€"]}),
    "yes and no": text_of({"Paid": ["Yes", "no", "1"]}),
    **{
        p: dates(p)
        for p in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%Y-%m-%dT00:00:00Z",
            "%m/%d/%Y 12:00:00 AM",
        )
    },
}


def read(tmp_path, content, types=TYPES, name="t.csv", field="goldilocks", **settings):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Schema(types, field).read(tmp_path / name, **settings)


def cells(records):
    return {name: values.tolist() for name, values in records.items()}


@pytest.mark.parametrize("form", FORMS)
def test_each_saved_form_reads_as_the_clean_one(form, tmp_path, config):
    records = read(tmp_path, FORMS[form], field=config.field)
    assert records.table.to_pydict() == VALUES
    assert cells(records) == cells(Schema(TYPES, config.field).read(VALUES))


def test_other_formats_and_other_writers_give_the_same_cells(tmp_path):
    table, expected = pa.table(VALUES), cells(read(tmp_path, CLEAN))
    frame = table.to_pandas().assign(Total=[1234.5, None, -0.07], Day=pd.to_datetime(VALUES["Day"]))
    writers = {
        "a.parquet": lambda path: parquet.write_table(
            table.select(list(TYPES)[::-1]), path, row_group_size=1
        ),
        "b.parquet": frame.astype({"Name": "category"}).to_parquet,
        "c.arrow": lambda path: feather.write_feather(table, path),
        "d.arrow": pl.from_arrow(table).write_ipc_stream,
        "e.csv": lambda path: arrow_csv.write_csv(table, path),
        "f.csv": frame.to_csv,
    }
    for name, write in writers.items():
        write(tmp_path / name)
        assert cells(Schema(TYPES).read(tmp_path / name)) == expected, name


def test_numpy_files_without_pickle(tmp_path):
    schema = Schema({"a": "int", "b": "field"})
    np.save(tmp_path / "matrix.npy", np.array([[1, 2], [3, 4]], ">i4"))
    np.save(tmp_path / "named.npy", np.rec.fromarrays([[2, 4], [1, 3]], names="b,a"))
    np.savez(tmp_path / "archive.npz", a=[1, 3], b=[2, 4])
    for name in ("matrix.npy", "named.npy", "archive.npz"):
        assert cells(schema.read(tmp_path / name)) == {"a": [1, 3], "b": [2, 4]}
    np.save(tmp_path / "objects.npy", np.array([[1, 2]], object))
    np.savez(tmp_path / "objects.npz", a=np.array([1], object), b=[1])
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps([[1, 2]]))
    for name in ("objects.npy", "objects.npz", "pickle.npy"):
        with pytest.raises(ct.DataError, match=name):
            schema.read(tmp_path / name)


@pytest.mark.parametrize(
    ("kind", "content", "message", "settings", "value"),
    [
        (
            "date",
            "a\n03/04/2021\n",
            "line 2.*ambiguous.*date_format",
            {"date_format": "%d/%m/%Y"},
            date(2021, 4, 3),
        ),
        (
            "date",
            "a\n03/24/21\n",
            "full year.*date_format",
            {"date_format": "%m/%d/%y"},
            date(2021, 3, 24),
        ),
        ("decimal(3)", 'a\n"1,234"\n', "ambiguous.*decimal =", {"decimal": ","}, Decimal("1.234")),
        ("int", "a\n1,234\n", "ambiguous.*decimal =", {"decimal": "."}, 1234),
        ("int", "a\n1.000\n", "ambiguous.*decimal =", {"decimal": ","}, 1000),
        ("decimal(3)", "a;b\n1.234;x\n", "ambiguous.*decimal =", {"decimal": ","}, 1234),
        (
            "text",
            "a\nМосква\n".encode("cp1251"),
            "line 2.*encoding =",
            {"encoding": "cp1251"},
            "Москва",
        ),
        ("text", "a\nWrocław\n".encode("cp1250"), "encoding =", {"encoding": "cp1250"}, "Wrocław"),
        ("text", "a\ncafé\n".encode("mac-roman"), "encoding =", {"encoding": "mac-roman"}, "café"),
        ("text", "b, a\n1, x\n", "spaces.*trim =", {"trim": True}, "x"),
        ("text", 'b, a\n1, x\n2,"y,z"\n3, w\n', "spaces.*trim =", {"trim": False}, " x"),
        ("int?", "a\n\n5\n", "line 2.*blank_rows =", {"blank_rows": "skip"}, 5),
        ("int?", "a,b\n,\n5,5\n", "line 2.*blank_rows =", {"blank_rows": "keep"}, None),
        ("text?", '"a","b"\n"NA","x"\n', "text or a null.*nulls =", {"nulls": []}, "NA"),
        (
            "int",
            "1,2\na,b\n3,4\n",
            "line 1 looks like data.*header_line = 2",
            {"header_line": 2},
            3,
        ),
    ],
)
def test_an_ambiguous_form_names_the_setting_that_settles_it(
    kind, content, message, settings, value, tmp_path
):
    with pytest.raises(ct.DataError, match=message):
        read(tmp_path, content, {"a": kind})
    assert read(tmp_path, content, {"a": kind}, **settings).table["a"][0].as_py() == value


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("int", "1.5", "does not fit int"),
        ("int", "0x10", "not a number"),
        ("int", "1e3", "exponent"),
        ("int", "", "is missing"),
        ("int", str(2**63 - 2**31 + 1), "the limit is"),
        ("int", str(-(2**64)), "does not fit"),
        ("int", str(2**128 + 5), "does not fit"),
        ("int", "9" * 5000, "does not fit"),
        ("field", str(2**64 - 2**32 + 1), "does not fit"),
        ("decimal(2)", "0.125", "does not fit decimal"),
        ("decimal(2)", "0." + "0" * 50 + "1", "does not fit decimal"),
        ("decimal(18)", "9" * 20, "does not fit decimal"),
        ("decimal(2)", "$5", "not a number"),
        ("bool", "2", "not true or false"),
        ("date", "2021-02-30", "not a date"),
        ("date", "2021-02-03 10:00:00", "time of day"),
    ],
)
def test_a_value_that_does_not_fit_names_its_line(kind, value, message, tmp_path):
    good = "2020-01-01" if kind == "date" else "1"
    content = f'title\na,b\n{good},"two\nlines"\n\n{value},x\n'
    with pytest.raises(ct.DataError, match=f"t.csv line 6, column 'a'.*{message}"):
        read(tmp_path, content, {"a": kind})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n3\n", "line 3: the row has 1 field,"),
        ("a,b\n1,2\n3,4,5\n", "line 3: the row has 3 fields"),
        ('a,b\n1,"x\n2,y\n', "line 2: a quote is not closed"),
        ('a,b\n1,"x"y\n', "line 2: a quote is not closed"),
        ("aa,b\n1,2\n", "no column 'a'; did you mean 'aa'"),
        ("a,a\n1,2\n", "unclear which"),
        (b"PK\3\4\0\0", "spreadsheet"),
    ],
)
def test_a_malformed_file(content, message, tmp_path):
    with pytest.raises(ct.DataError, match=message):
        read(tmp_path, content, {"a": "int"})


@pytest.mark.parametrize("name", ["t.parquet", "t.arrow", "t.npy", "t.npz", "t.xlsx"])
@pytest.mark.parametrize("content", [b"", b"PK\3\4junk", b"\x93NUMPY\1\0junk", b"PAR1junkPAR1"])
def test_a_damaged_binary_file(name, content, tmp_path):
    with pytest.raises(ct.DataError, match=name):
        read(tmp_path, content, name=name)


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("decimal(2)", 0.1 + 0.2),
        ("int", 2.0**53),
        ("int", float("inf")),
        ("date", datetime(2020, 1, 1, 5)),
        ("text", 1.5),
        ("int", [1]),
    ],
)
def test_stored_values_are_never_rounded(kind, value):
    with pytest.raises(ct.DataError, match="row 1, column 'a'"):
        Schema({"a": kind}).read({"a": [value]})


def test_distinct_values_never_share_an_encoding(config):
    limit, p = 2**63 - 2**31, 2**31 - 2**24 + 1
    columns = {
        "int?": [None, 0, 1, -1, p, -p, p - 1, p // 2, p // 2 + 1, p << 17, limit, -limit],
        "text?": [None, "", "\0", " ", "NA", "a", "a\0", "A", "é", "e\u0301", "x" * 2000],
    }
    for kind, values in columns.items():
        records = Schema({"a": kind}, config.field).read({"a": values})
        assert len(set(zip(*cells(records).values(), strict=True))) == len(values)


def test_quotes_mark_text_where_nulls_are_bare(tmp_path):
    records = read(tmp_path, 'a,b\n"NA",1\nNA,2\n"",3\n,4\n', {"a": "text?", "b": "int"})
    assert records.table["a"].to_pylist() == ["NA", None, "", None]
    assert "'NA' was read as a null" in records.notes[0]


@pytest.mark.parametrize("content", [HEADER, HEADER + "\n", HEADER + "\n\n\n"])
def test_a_header_alone_is_an_empty_table(content, tmp_path, config):
    assert set(map(len, read(tmp_path, content, field=config.field).values())) == {0}


def test_csv_spectrum_reads_as_its_json_says(public_data):
    paths = sorted((public_data / "csv-spectrum" / "csvs").glob("*.csv"))
    assert len(paths) == 12
    for path in paths:
        expected = json.loads((path.parents[1] / "json" / f"{path.stem}.json").read_bytes())
        if path.stem == "location_coordinates":  # Its JSON is one object, with another number.
            expected = [
                expected | {"Contact Phone Number": path.read_text().split("\n")[1].split(",")[0]}
            ]
        assert Schema(dict.fromkeys(expected[0], "text")).read(path).table.to_pylist() == expected
