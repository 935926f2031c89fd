"""A file that could mean two things, or that is damaged, is never read in silence."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest
from commands import run
from pyarrow import parquet

import crosstable as ct
from crosstable.files import Schema

pytestmark = pytest.mark.usefixtures("folder")


def read(content, types, name="t.csv", **settings):
    with open(name, "w", newline="", encoding="utf-8") as file:
        file.write(content)
    return Schema(types).read(name, **settings)


def values(content, kind, **settings):
    return read(f"a,b\n{content},x\n", {"a": kind}, **settings).table["a"].to_pylist()


@pytest.mark.parametrize("mark", ",\t;")
@pytest.mark.parametrize("kind", ["int", "text"])
def test_stray_quotes_do_not_swallow_rows(mark, kind):
    content = 'n|size\n5|"wide\n6|none\n7|3"\n8|x\n'.replace("|", mark)
    with pytest.raises(ct.DataError, match=r'lines 2 to 4 .* quote = "none"'):
        read(content, {"n": kind})
    assert len(read(content, {"n": kind}, quote='"').table) == 2
    sizes = read(content, {"size": "text"}, quote="none").table["size"]
    assert sizes.to_pylist() == ['"wide', "none", '3"', "x"]


@pytest.mark.parametrize("kind", ["int", "text"])
def test_an_address_of_two_lines_is_one_value(kind):
    content = 'n,address\n5,"1 High St\nLeeds, UK"\n'
    assert len(read(content, {"n": kind, "address": "text"}).table) == 1


def test_a_database_s_escapes():
    content = "a\tb\nx\\ty\\\\n\t1\n\\N\t2\n\\\\N\t3\n"
    records = read(content, {"a": "text?"}, "t.tsv", quote="none", escape="\\")
    assert records.table["a"].to_pylist() == ["x\ty\\n", None, "\\N"]


@pytest.mark.parametrize(
    "above",
    [
        "who,sum,\nboss,900,\n",
        "boss,900,x,y\n",
        "boss;900\n",
        "pay,nam,x\n900,boss,y\n",
        "who,sum\n\n\n",
    ],
)
def test_rows_above_a_second_header_are_refused(above):
    with pytest.raises(ct.DataError, match=r"lines? [12].* like data.*header_line"):
        read(f"{above}name,pay\nclerk,10\n", {"name": "text", "pay": "int"})


@pytest.mark.parametrize("title", ["Pay\n", "Pay, Berlin, March\n", "Pay 2024,\n\n"])
def test_a_title_is_passed_over(title):
    records = read(f"{title}name,pay\nclerk,10\n", {"name": "text", "pay": "int"})
    assert (len(records.table), records.notes) == (1, [])


def test_several_lines_of_title_get_a_note():
    (note,) = read("nam\nboss\nname\nclerk\n", {"name": "text"}).notes
    assert "2 lines above the header" in note


def test_a_header_that_two_delimiters_can_split():
    with pytest.raises(ct.DataError, match=r"both with .* set delimiter"):
        read("a,b,c;a;b;d\n1,99,;1;5;\n", {"a": "int", "b": "int"})


def test_the_last_byte_of_a_text_is_kept():
    assert read("a\nx\x1a", {"a": "text"}).table["a"].to_pylist() == ["x\x1a"]
    assert read("a\nx\n\x1a", {"a": "text"}).table["a"].to_pylist() == ["x"]


@pytest.mark.parametrize(
    "text",
    ["9.876543210987654e+16", "9007199254740992.0", "1e+18", "9.87654E+11", "9.87654e+11", "1E+11"],
)
def test_a_number_that_may_be_rounded(text):
    with pytest.raises(ct.DataError, match=r"too few digits|digits may be lost"):
        values(text, "int")


def test_a_number_that_has_all_its_digits():
    assert values("3e+05,x\n-1.5e+10,x\n9007199254740991.0", "int") == [3e5, -1.5e10, 2**53 - 1]
    assert values("1.5e-02", "decimal(18)") == [Decimal("0.015")]


def test_a_page_with_a_wrong_checksum(folder):
    options = {"compression": "none", "write_page_checksum": True, "write_statistics": False}
    parquet.write_table(pa.table({"a": [0x4142434445]}), "t.parquet", **options)
    path = folder / "t.parquet"
    path.write_bytes(path.read_bytes().replace(b"EDCBA", b"FDCBA"))
    with pytest.raises(ct.DataError, match="checksum"):
        Schema({"a": "int"}).read(path)


def test_int96_times_are_exact_or_refused():
    def stored(column):
        parquet.write_table(pa.table({"a": column}), "t.parquet", flavor="spark")
        return Schema({"a": "timestamp?"}).read("t.parquet").table["a"].to_pylist()

    ends = [datetime(1, 1, 1), None, datetime(1969, 12, 31), datetime.max]
    assert stored(ends) == ends
    with pytest.raises(ct.DataError, match="part of a microsecond"):
        stored(pa.array([1001], pa.timestamp("ns")))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("2024-02-29T13:30:00.5", {}),
        ("2024-02-29 13:30:00.500000000Z", {}),
        ("2024-03-01 00:00:00.5+10:30", {}),
        ("2024-02-29 08:30:00.50 -05", {}),
        ("2/29/2024 1:30:00.5 PM", {}),
        ("29.02.24 13:30:00.5", {"date_format": "%d.%m.%y"}),
        ("13h30 00.5 29/02/2024", {"date_format": "%Hh%M %S.%f %d/%m/%Y"}),
    ],
)
def test_spellings_of_a_timestamp(text, settings):
    assert values(text, "timestamp", **settings) == [datetime(2024, 2, 29, 13, 30, 0, 500_000)]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("timestamp", "2024-01-01 10:00,x\n2024-01-01 10:00Z", "line 3.*offset"),
        ("timestamp", "2024-01-01 10:00:00.0000001", "microsecond"),
        ("timestamp", "2024-01-01 24:00", "time of day"),
        ("timestamp", "01/02/2024 10:00", "ambiguous"),
        ("timestamp", "0001-01-01 00:00+01:00", "outside the years"),
        ("timestamp", "1700000000", "not a date"),
        ("bytes", "abc", "not hex"),
        ("bytes", "\\x00\\x01", "not hex"),
    ],
)
def test_a_time_or_bytes_that_cannot_be_read(kind, text, message):
    with pytest.raises(ct.DataError, match=message):
        values(text, kind)


def test_python_s_times_keep_their_zones_and_their_hours():
    schema, noon = Schema({"a": "timestamp"}), datetime(2024, 1, 1, 12)
    assert schema.read({"a": [noon.date(), noon]}).table["a"][1].as_py() == noon
    with pytest.raises(ct.DataError, match="offset"):
        schema.read({"a": [noon, noon.replace(tzinfo=UTC)]})
    east = datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=9)))
    for midnight in (east, str(east)):
        assert Schema({"a": "date"}).read({"a": [midnight]}).table["a"][0].as_py() == date(
            2024, 1, 1
        )


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize(
    ("value", "message"),
    [("#DIV/0!", "error of a formula"), ("=1+1", "no saved result"), (10**16 + 1, "more digits")],
)
def test_a_cell_of_a_workbook_that_is_no_value(value, message):
    with pytest.raises(ct.DataError, match=f"t.xlsx row 4, column 'a'.*{message}"):
        Schema({"a": "int?"}).read(workbook(one=[["Title"], ["a", "b"], [1, 2], [value, 2]]))


def test_which_sheet_is_read():
    schema, path = Schema({"a": "int"}), workbook(notes=[["x"]], one=[["a"], [1]], two=[["a"], [2]])
    with pytest.raises(ct.DataError, match=r"'one' and 'two'.*set sheet"):
        schema.read(path)
    with pytest.raises(ct.DataError, match="no sheet 'tow'; did you mean 'two'"):
        schema.read(path, sheet="tow")
    assert schema.read(path, sheet="two").table["a"].to_pylist() == [2]
    assert len(schema.read(workbook(notes=[["x"]], one=[["a"], [1], [], [3]])).table) == 2


CLAIMS = 'tables.t.columns = { a = "text" }\n'


@pytest.mark.parametrize("name", ["t.xls", "t.csv.xz", "t.csv.gz", "t/rows.csv", "t/_delta_log/0"])
def test_a_file_that_is_there_is_not_called_missing(name, folder):
    (folder / "claims.toml").write_text(CLAIMS)
    (folder / name).parent.mkdir(exist_ok=True, parents=True)
    (folder / name).write_text("a\n1\n")
    message = run("check claims.toml", 2)
    assert name.partition("/")[0] in message
    assert "missing" not in message


def test_a_released_ending_comes_before_a_newer_one(folder):
    (folder / "claims.toml").write_text(CLAIMS)
    (folder / "t").mkdir()
    for name in ("t.csv", "t.xlsx", "t.csv.gz"):
        (folder / name).write_text("a\n1\n")
    assert run("check claims.toml") == "All claims hold.\n"


def test_a_report_tells_two_normal_forms_apart(folder):
    views = 'looking = { table = "t", columns = ["a"] }, looked = { table = "t", columns = ["b"] }'
    claims = f'tables.t.columns = {{ a = "text", b = "text" }}\nsubset = [{{ {views} }}]'
    (folder / "claims.toml").write_text(claims)
    others = "".join(f"{n},{n}\n" for n in range(50))
    (folder / "t.csv").write_text(f"a,b\n{others}Ko\u0308ln,K\xf6ln\n", encoding="utf-8")
    assert "Unicode normalisation" in run("check claims.toml", 1)
