"""What libraries write to a sheet that a spreadsheet would not."""

from datetime import date, datetime
from zipfile import ZipFile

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


def early_dates_by(writer):
    """Writes the counts 2, 59.5 and 61 as dates, in a workbook that names this writer."""
    book = openpyxl.Workbook()
    book.active.append(["at"])
    for row, count in enumerate([2, 59.5, 61], 2):
        book.active.cell(row, 1, count).number_format = "yyyy-mm-dd hh:mm"
    book.save("draft.xlsx")
    with ZipFile("draft.xlsx") as draft, ZipFile("t.xlsx", "w") as archive:
        for member in draft.namelist():
            if member != "docProps/app.xml":
                archive.writestr(member, draft.read(member))
            elif writer is not None:
                archive.writestr(member, f"<P><Application>{writer}</Application></P>")
    return "t.xlsx"


AS_IN_EXCEL = [(datetime(1900, 1, 2),), (datetime(1900, 2, 28, 12),), (datetime(1900, 3, 1),)]
AS_IN_OTHERS = [(datetime(1900, 1, 1),), (datetime(1900, 2, 27, 12),), (datetime(1900, 3, 1),)]


def test_a_date_early_in_1900_is_read_as_its_writer_means_it():
    types = {"at": "timestamp"}
    assert read(early_dates_by("Microsoft Excel"), types) == (AS_IN_EXCEL, [])
    path = early_dates_by("LibreOffice/7.4.7.2$Linux_X86_64")
    assert read(path, types) == (AS_IN_OTHERS, [])
    assert read(path, types, day_one="1900-01-01") == (AS_IN_EXCEL, [])


@pytest.mark.parametrize("writer", [None, "<damaged"])
def test_a_date_early_in_1900_from_an_unknown_writer(writer):
    path = early_dates_by(writer)
    rows, note = doubted(path, {"at": "timestamp"})
    assert rows == AS_IN_EXCEL
    assert follow(note, path, {"at": "timestamp"}) == [AS_IN_EXCEL, AS_IN_OTHERS]


def test_times_are_rounded_to_the_millisecond():
    path = sheet(["at"], [datetime(2024, 5, 6, 7, 8, 9, 987654)])
    assert read(path, {"at": "timestamp"}) == ([(datetime(2024, 5, 6, 7, 8, 9, 988000),)], [])
