"""What libraries write to a sheet that a spreadsheet would not."""

from datetime import date, datetime

import openpyxl
import pytest
from reading_files import doubted, follow, read

pytestmark = pytest.mark.usefixtures("folder")


def sheet(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize("labels", [(0, 1), ("north", "south")])
def test_the_name_of_an_index_below_the_header(labels):
    path = sheet([None, "n"], ["key"], [labels[0], 4], [labels[1], 9])
    rows, note = doubted(path, {"n": "int?"})
    assert follow(note, path, {"n": "int?"}) == [[(4,), (9,)], rows]


def test_a_date_before_1900():
    path = sheet(["day"], [date(1815, 6, 18)], [date(1900, 1, 20)])
    rows, note = doubted(path, {"day": "date"})
    assert rows == [(date(1815, 6, 18),), (date(1900, 1, 20),)]
    assert follow(note, path, {"day": "date"}) == [rows, [(date(1815, 6, 19),), rows[1]]]


def test_times_are_rounded_to_the_millisecond():
    path = sheet(["at"], [datetime(2024, 5, 6, 7, 8, 9, 987654)])
    assert read(path, {"at": "timestamp"}) == ([(datetime(2024, 5, 6, 7, 8, 9, 988000),)], [])
