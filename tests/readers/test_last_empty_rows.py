"""A workbook's last rows, if all their values are null."""

from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.table import Table
from reading_files import doubted, follow, read, read_sql

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"n": "int?", "memo": "text?"}


def workbook(last_row):
    book = openpyxl.Workbook()
    book.active.append(["n", "memo"])
    book.active.append([4, "up"])
    book.active["A9"].number_format = "0.00"
    if last_row == "in a table":
        book.active.add_table(Table(displayName="memos", ref="A1:B3"))
    elif last_row == "stored":
        book.active["A3"] = ""
        book.active["B3"] = ""
    book.save("t.xlsx")
    return Path("t.xlsx")


@pytest.mark.parametrize("last_row", ["in a table", "stored"])
def test_a_last_row_that_the_file_shows(last_row):
    path = workbook(last_row)
    rows, note = doubted(path, TYPES)
    assert rows == [(4, "up")]
    assert follow(note, path, TYPES) == [rows, [(4, "up"), (None, None)]]
    assert read(path, TYPES | {"n": "int"}) == (rows, [])
    assert read_sql(path, "n INT, memo TEXT", "SELECT * FROM t")[1]


def test_formatted_rows_are_no_rows():
    assert read(workbook(None), TYPES) == ([(4, "up")], [])
    assert read(workbook(None), TYPES, blank_rows="keep") == ([(4, "up")], [])
