"""A workbook is read as its sheet shows it, or a message names the setting that decides."""

import re
import zipfile
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.table import Table
from reading_files import advised, doubted, follow, read, read_sql, refusal

from crosstable.readers.formats.workbooks import workbook_xml
from crosstable.readers.formats.workbooks.number_formats import shown

pytestmark = pytest.mark.usefixtures("folder")
BOOK = "t.xlsx"
PAY = {"team": "text?", "pay": "int?"}
HEADER = ["team", "pay"]
CALCULATED = '<calcPr calcId="191029"/>'
UNCALCULATED = '<calcPr fullCalcOnLoad="1"/>'


class Formula(NamedTuple):
    text: str
    result: object


class Formatted(NamedTuple):
    value: object
    number_format: str


def edit_members(edit):
    """Rewrites each XML part of the workbook. `edit` may add parts to the dict."""
    with zipfile.ZipFile(BOOK) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    edit(members)
    with zipfile.ZipFile(BOOK, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)


def save(rows, *, merged=(), tables=(), hidden=(), calculation=CALCULATED, epoch=None):
    """Writes the rows, with the results of formulas as a spreadsheet would save them."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    sheet = book.active
    formulas = {}
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, Formatted):
                value, cell.number_format = value
            if isinstance(value, Formula):
                formulas[cell.coordinate] = value
                value = 0
            cell.value = value
    for area in merged:
        sheet.merge_cells(area)
    for index, (area, totals) in enumerate(tables):
        sheet.add_table(Table(displayName=f"Table{index}", ref=area, totalsRowCount=totals))
    for number in hidden:
        sheet.row_dimensions[number].hidden = True
    book.save(BOOK)

    def edit(members):
        members["xl/workbook.xml"] = re.sub(
            "<calcPr[^>]*>", calculation, members["xl/workbook.xml"]
        )
        for place, (text, result) in formulas.items():
            kind = "str" if isinstance(result, str) else "n"
            members["xl/worksheets/sheet1.xml"] = re.sub(
                rf'(<c r="{place}"(?: s="\d+")?).*?</c>',
                rf'\1 t="{kind}"><f>{text}</f><v>{result}</v></c>',
                members["xl/worksheets/sheet1.xml"],
            )

    edit_members(edit)
    return BOOK


def column(*values, **options):
    return save([["a", "b"], *([value, 1] for value in values)], **options)


def formulas(*results, **options):
    return column(*(Formula("B2*2", result) for result in results), **options)


@pytest.mark.parametrize("kind", ["int", "decimal(2)", "text", "bool"])
def test_formulas_that_were_never_calculated(kind):
    path, types = formulas(0, 0, calculation=UNCALCULATED), {"a": kind}
    message = refusal(path, types)
    assert re.match("t.xlsx row 2, column 'a'.*never to have been calculated", message)
    (rows,) = follow(message, path, types)
    assert [int(value) for (value,) in rows] == [0, 0]


def test_formulas_whose_results_were_saved():
    assert read(formulas(2, 0), {"a": "int"}) == ([(2,), (0,)], [])
    assert read(formulas(2, 4, calculation=UNCALCULATED), {"a": "int"}) == ([(2,), (4,)], [])
    assert read(formulas(0, calculation=UNCALCULATED), {"b": "int"}) == ([(1,)], [])


@pytest.mark.parametrize(
    ("results", "calculation"),
    [
        ((2, 0), UNCALCULATED),
        ((0, 0), CALCULATED),
        ((2, 4), '<calcPr calcMode="manual" calcOnSave="0"/>'),
    ],
)
def test_formulas_whose_results_may_be_old(results, calculation):
    path = formulas(*results, calculation=calculation)
    rows, note = doubted(path, {"a": "int"})
    assert [rows] == follow(note, path, {"a": "int"}) == [[(result,) for result in results]]


def test_a_formula_whose_result_is_empty_is_an_empty_cell():
    nothing = Formula("T(1)", "")
    path = save([HEADER, ["a", nothing], [Formula("T(A2)", "a"), 2], [nothing, nothing]])
    assert read(path, PAY) == ([("a", None), ("a", 2)], [])


def test_a_float_s_noise_is_no_part_of_a_result():
    path = formulas(0.1 + 0.7, 100.1 - 100, 0.3 - 0.1 - 0.2, 1.1 * 1.1)
    rows, notes = read(path, {"a": "decimal(2)"})
    assert ([str(value) for (value,) in rows], notes) == (["0.80", "0.10", "0.00", "1.21"], [])


@pytest.mark.parametrize("value", [Formula("B2*0.19", 3.7981), Formatted(3.8000000001, "0.00")])
def test_places_that_the_format_hides_are_rounded_only_on_request(value):
    path, types = column(value), {"a": "decimal(2)"}
    assert follow(refusal(path, types), path, types) == [[(Decimal("3.80"),)]]


def test_a_label_that_is_merged_down_counts_for_each_row():
    path = save([HEADER, ["a", 1], [None, 2], [None, 3], ["b", 4]], merged=["A2:A3"])
    rows, (note,) = read(path, PAY)
    assert rows == [("a", 1), ("a", 2), (None, 3), ("b", 4)]
    assert follow(note, path, PAY) == [[("a", 1), (None, 2), (None, 3), ("b", 4)]]


def test_a_merged_number_may_be_a_label_or_an_amount():
    path = save([HEADER, ["a", 9], ["b"]], merged=["B2:B3"])
    message = refusal(path, PAY)
    assert "row 3, column 'pay': the merged cell B2:B3" in message
    assert follow(message, path, PAY) == [[("a", 9), ("b", 9)], [("a", 9), ("b", None)]]


def test_a_cell_that_is_merged_across_columns():
    path, types = save([["a", "b"], ["both"]], merged=["A2:B2"]), {"b": "text?"}
    rows, note = doubted(path, types)
    assert follow(note, path, types) == [[("both",)], rows] == [[("both",)], [(None,)]]


def test_a_row_that_is_merged_as_a_whole_is_one_row():
    path = save([HEADER, ["a", 1], [], ["b", 2]], merged=["A2:A3", "B2:B3"])
    assert read(path, {"team": "text", "pay": "int"}) == ([("a", 1), ("b", 2)], [])


def test_a_header_of_two_rows(monkeypatch):
    rows = [["team", "March"], [None, "pay", "hours"], ["a", 1, 2]]
    path = save(rows, merged=["A1:A2", "B1:C1"])
    for size in (64, 100, 1 << 20):
        monkeypatch.setattr(workbook_xml, "_BLOCK_BYTES", size)
        assert read(path, PAY) == ([("a", 1)], [])
    assert read(path, {"team": "text?"}) == ([("a",)], [])
    message = refusal(path, {"March": "text"})
    assert "B1:C1" in message
    assert follow(message, path, {"March": "text"}) == [[("pay",), ("1",)]]


def test_a_merged_title_and_a_wide_column():
    rows = [["Pay in March"], ["team", None, "pay"], ["a", None, 1]]
    assert read(save(rows, merged=["A1:C1", "A2:B2", "A3:B3"]), PAY) == ([("a", 1)], [])


@pytest.mark.parametrize(
    ("last", "tables"),
    [
        (["all", 3], [("A1:B4", 1)]),
        ([None, Formula("SUM(B2:B3)", 3)], []),
        (["all", Formula("SUBTOTAL(9,$B$2:$B$3)", 3)], []),
        (["Total:", 3], []),
    ],
)
def test_a_row_of_totals_is_read_with_a_note(last, tables):
    path = save([HEADER, ["a", 1], ["b", 2], last], tables=tables)
    rows, note = doubted(path, PAY)
    assert "row 4 looks like a row of totals" in note
    assert rows == [("a", 1), ("b", 2), (last[0], 3)]
    assert follow(note, path, PAY) == [rows[:2], rows]


def test_subtotals_among_the_rows():
    subtotal = Formula("SUBTOTAL(9,B2:B2)", 1)
    path = save([HEADER, ["a", 1], ["a Ergebnis", subtotal], ["b", 2]])
    assert follow(doubted(path, PAY)[1], path, PAY)[0] == [("a", 1), ("b", 2)]


def test_a_running_total_is_data():
    path = save([["x", "pay"], [1, Formula("SUM(A$2:A2)", 1)], [2, Formula("SUM(B2,A3)", 3)]])
    assert read(path, {"pay": "int"}) == ([(1,), (3,)], [])


@pytest.mark.parametrize("total", [["Total", 5], [None, Formula("SUM(B2:B2)", 0)]])
def test_totals_that_cannot_be_data_are_passed_over(total):
    path = save([["id", "pay"], [1, 5], [], total], calculation=UNCALCULATED)
    rows, (note,) = read(path, {"id": "int?", "pay": "int?"})
    assert rows == [(1, 5)]
    assert "row 4 looks like a row of totals, and was passed over" in note


@pytest.mark.parametrize(("extra", "hidden"), [(["b", 2], [3]), (HEADER, [])])
def test_hidden_rows_and_repeated_headers_are_read_with_a_note(extra, hidden):
    path, types = save([HEADER, ["a", 1], extra, ["c", 3]], hidden=hidden), {"team": "text"}
    rows, note = doubted(path, types)
    assert "row 3 " in note
    assert follow(note, path, types) == [[("a",), ("c",)], rows]
    assert len(rows) == 3


SIDE_BY_SIDE = [[*HEADER, None, "day"], ["a", 1, None, "Mon"], [None, None, None, "Tue"]]


def test_an_excel_table_ends_where_it_says():
    path = save(SIDE_BY_SIDE, tables=[("A1:B2", 0), ("D1:D3", 0)])
    assert read(path, PAY) == ([("a", 1)], [])
    assert read(path, PAY, blank_rows="keep")[0] == [("a", 1), (None, None)]
    path = save([[*HEADER, "pay"], ["a", 1, 7], [None, None, 8]], tables=[("A1:B2", 0)])
    assert read(path, PAY) == ([("a", 1)], [])


def test_a_plain_range_beside_a_longer_one():
    path = save(SIDE_BY_SIDE)
    assert follow(refusal(path, PAY), path, PAY) == [[("a", 1)], [("a", 1), (None, None)]]
    rows, note = doubted(path, {"pay": "int"})
    assert rows == [(1,)]
    assert "row 3 has values only beside the table" in note


def test_a_row_whose_only_value_is_in_an_undeclared_column():
    assert read(save([["id", *HEADER], [1]]), PAY) == ([(None, None)], [])


def test_what_stands_below_an_excel_table():
    rows, types = [HEADER, ["a", 1], ["day", "hours"], ["Mon", 8]], {"team": "text"}
    assert read(save(rows, tables=[("A1:B2", 0), ("A3:B4", 0)]), types)[0] == [("a",)]
    path = save([HEADER, ["a", 1], ["b", 2]], tables=[("A1:B2", 0)])
    assert follow(doubted(path, PAY)[1], path, PAY) == [[("a", 1)], [("a", 1), ("b", 2)]]


def test_a_remark_below_the_rows_names_its_setting():
    path, types = save([["id", "pay"], [1, 5], [], ["Source: payroll"], ["Draft"]]), {"id": "int"}
    assert follow(refusal(path, types), path, types) == [[(1,)]]


def test_a_sheet_without_a_header():
    path = save([["a", 1], ["b", 2]])
    assert follow(refusal(path, PAY), path, PAY) == [[("a", 1), ("b", 2)]]
    message = refusal(path, {"team": "text"}, header=False)
    assert follow(message, path, {"team": "text"}) == [[("a",), ("b",)]]
    assert "looks like a header" in refusal(save([HEADER]), PAY, header=False)


@pytest.mark.parametrize(("kind", "other"), [("int", 5), ("decimal(2)", 1)])
def test_a_bool_among_numbers(kind, other):
    path, types = column(other, True), {"a": kind}
    message = refusal(path, types)
    assert "row 3, column 'a': TRUE is a bool" in message
    assert follow(message, path, types) == [[(other,), (1,)]]


def test_flags_may_be_declared_as_integers():
    assert read(column(True, None, False, 1), {"a": "int?"}) == ([(1,), (None,), (0,), (1,)], [])


@pytest.mark.parametrize(
    ("value", "kind", "stored_as"),
    [
        (date(2024, 1, 2), "int", "a date"),
        (date(2024, 1, 2), "text", "a date"),
        (45_293, "date", "a number"),
        (True, "date", "a bool"),
        (True, "text", "a bool"),
        (12, "bytes", "a number"),
    ],
)
def test_a_cell_of_another_kind_than_its_column(value, kind, stored_as):
    assert re.search(f"row 2, column 'a'.*as {stored_as}", refusal(column(value), {"a": kind}))


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_dates_in_either_system(epoch):
    moment = datetime(2024, 2, 29, 13, 30)
    assert read(column(moment, epoch=epoch), {"a": "timestamp"})[0] == [(moment,)]
    days = read(column(moment.date(), 20240229, epoch=epoch), {"a": "date"})[0]
    assert days == [(moment.date(),)] * 2


@pytest.mark.parametrize(
    ("number", "number_format", "text"),
    [
        ("42", "000000", "000042"),
        ("1234567", "000", "1234567"),
        ("12345678", r"000\-00\-0000", "012-34-5678"),
        ("7", '"INV-"0000', "INV-0007"),
        ("5551234", r"[<=9999999]###\-####;\(###\)\ ###\-####", "555-1234"),
        ("2125551234", r"[<=9999999]###\-####;\(###\)\ ###\-####", "(212) 555-1234"),
        ("-7", "000", "-007"),
        ("-1234.5", "#,##0.00_);[Red](#,##0.00)", "(1,234.50)"),
        ("0", '0;-0;"nil";@', "nil"),
        ("0.125", "0.0%", "12.5%"),
        ("2.5", "0", "3"),
        ("0.5", "#.0#", ".5"),
        ("1234567", "[$€-407] #,##0", "€ 1,234,567"),
        ("12", 'General" kg"', "12 kg"),
        ("12", "@", "12"),
        ("1200", "0.00E+00", None),
        ("1.5", "# ?/?", None),
        ("1200", '#,##0,"k"', None),
    ],
)
def test_what_a_format_shows(number, number_format, text):
    assert shown(Decimal(number), number_format, ".") == text


def test_a_number_in_a_text_column_is_what_its_format_shows():
    path = column(Formatted(42, "0000"), Formatted(1, "0%"), 42)
    rows, (note,) = read(path, {"a": "text"})
    assert rows == [("0042",), ("100%",), ("42",)]
    assert follow(note, path, {"a": "text"}) == [[("42",), ("1",), ("42",)]]
    assert read(path, {"a": "int"}) == ([(42,), (1,), (42,)], [])
    assert read(path, {"a": "int"}, percent="points")[0] == [(42,), (100,), (42,)]


def test_marks_in_a_text_column_depend_on_a_setting():
    path, types = column(Formatted(1200, "#,##0.00")), {"a": "text"}
    rows, note = doubted(path, types)
    assert follow(note, path, types) == [[("1,200.00",)], rows] == [[("1,200.00",)], [("1200",)]]
    assert read(path, types, cell_values="shown", decimal=",")[0] == [("1.200,00",)]
    path = column(Formatted(1.1, "0.00"))
    assert follow(refusal(path, types), path, types) == [[("1.10",)], [("1.1",)]]
    path = column(Formatted(1200, "0.00E+00"))
    assert follow(refusal(path, types), path, types) == [[("1200",)]]


def with_text(stored, is_shared):
    """Writes a workbook whose one value is a string with this XML, shared or inline."""
    column(1)

    def edit(members):
        cell = f'<c r="A2" t="inlineStr"><is>{stored}</is></c>'
        if is_shared:
            cell = '<c r="A2" t="s"><v>0</v></c>'
            namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
            members["xl/sharedStrings.xml"] = f'<sst xmlns="{namespace}"><si>{stored}</si></sst>'
            kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
            members["[Content_Types].xml"] = members["[Content_Types].xml"].replace(
                "</Types>",
                f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>',
            )
        header = '<c r="A1" t="inlineStr"><is><t>a</t></is></c>'
        rows = f"<sheetData><row>{header}</row><row>{cell}</row></sheetData>"
        sheet = "xl/worksheets/sheet1.xml"
        members[sheet] = re.sub("<sheetData>.*</sheetData>", rows, members[sheet])

    edit_members(edit)
    return BOOK


@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("<t>a_x0009_b</t>", "a\tb"),
        ("<t>_x005F_x0009_</t>", "_x0009_"),
        ("<t>_x005f_x005F_</t>", "_x005F_"),
        ("<t>max005F_1</t>", "max005F_1"),
        ("<t>_xD83D__xDE00_</t>", "😀"),
        ("<t>_xD83D_</t>", "_xD83D_"),
        ("<r><t>To</t></r><r><t>kyo</t></r><rPh><t>トウ</t></rPh>", "Tokyo"),
    ],
)
def test_each_escape_is_decoded_once(stored, text, is_shared):
    assert read(with_text(stored, is_shared), {"a": "text"})[0] == [(text,)]


def test_an_escape_that_no_spreadsheet_needs():
    path, types = save([["Last_x0020_Name"], ["de_x0020_Witt"]]), {"Last Name": "text"}
    rows, (note,) = read(path, types)
    assert rows == [("de Witt",)]
    assert follow(note, path, {"Last_x0020_Name": "text"}) == [[("de_x0020_Witt",)]]
    assert read(path, {"Last_x0020_Name": "text"})[0] == rows


def test_a_pasted_null_and_padding_get_their_notes():
    path = column("NULL", "x")
    rows, (note,) = read_sql(path, "a TEXT", "SELECT count(a) FROM t")
    assert rows == [(2,)]
    counts = [read_sql(path, "a TEXT", "SELECT count(a) FROM t", **c) for c in advised(note)]
    assert counts == [([(1,)], []), ([(2,)], [])]
    path = column("AB", "C ")
    assert follow(doubted(path, {"a": "text"})[1], path, {"a": "text"})[0] == [("AB",), ("C",)]


def test_rows_that_are_out_of_order_are_not_lost():
    column(1, 2)
    sheet = "xl/worksheets/sheet1.xml"
    edit_members(
        lambda parts: parts.update({sheet: parts[sheet].replace('<row r="3"', '<row r="2"')})
    )
    assert "row 2 is out of order" in refusal(BOOK, {"a": "int"})


def test_formats_with_several_currencies():
    path = column(Formatted(4, '#,##0.00" kr"'), Formatted(9, "[$CHF-807] 0.00"))
    rows, note = doubted(path, {"a": "int"})
    assert "'CHF' and 'kr'" in note
    assert [rows] == follow(note, path, {"a": "int"}) == [[(4,), (9,)]]


def test_formats_that_mark_debits_and_credits():
    path = column(Formatted(4, '"$"0.00" Dr"'), Formatted(9, '"$"0.00\\ "Cr"'))
    rows, note = doubted(path, {"a": "int"})
    assert follow(note, path, {"a": "int"}) == [[(-4,), (9,)], [(4,), (-9,)], rows]
    assert rows == [(4,), (9,)]


@pytest.mark.parametrize(
    "formats",
    [
        ["[$€-407]#,##0.00", '0" EUR"', "General"],
        ['0.00" Dr";0.00" Cr"'] * 3,
        ['"$"#,##0_);[Red]("$"#,##0)', '_("$"* #,##0.00_)', "0.0%"],
        ['0.0,"K"', '0.0,,"M"', "0"],
    ],
)
def test_formats_that_agree_get_no_note(formats):
    path = column(*map(Formatted, [4, -9, 2], formats))
    assert read(path, {"a": "int"}) == ([(4,), (-9,), (2,)], [])


DAYS = {"sent": "date", "paid": "date"}


def test_dates_that_an_import_has_half_swapped():
    path = save(
        [list(DAYS), [date(2022, 4, 9), date(2022, 6, 9)], ["28.09.2022", date(2022, 1, 10)]]
    )
    rows, note = doubted(path, DAYS)
    assert rows == [(date(2022, 4, 9), date(2022, 6, 9)), (date(2022, 9, 28), date(2022, 1, 10))]
    assert follow(note, path, DAYS) == [
        [(date(2022, 9, 4), date(2022, 9, 6)), (date(2022, 9, 28), date(2022, 10, 1))],
        [(date(2022, 9, 4), date(2022, 6, 9)), (date(2022, 9, 28), date(2022, 1, 10))],
        rows,
    ]


@pytest.mark.parametrize(
    "values",
    [
        [date(2022, 4, 9), date(2022, 4, 20), "28/09/2022"],
        [date(2022, 4, 9), "03/09/2022", "28/09/2022"],
        [date(2022, 4, 9), "2022-09-28"],
    ],
)
def test_other_mixtures_of_dates_and_texts_get_no_note(values):
    rows, notes = read(column(*values), {"a": "date"})
    assert (rows[0], rows[-1], notes) == ((date(2022, 4, 9),), (date(2022, 9, 28),), [])


def test_dates_that_cannot_be_swapped():
    path = column(date(2022, 4, 20))
    assert "row 2, column 'a'" in refusal(path, {"a": "date"}, swapped_dates=["a"])
    assert "no column of dates" in refusal(path, {"a": "date"}, swapped_dates=["b"])


@pytest.mark.parametrize(
    "formula", ["B2+$B$3", "SUM(B2,B3)", 'SUMIF(A2:A3,"?",B2:B3)', 'SUMIFS(B2:B3,A2:A3,"(x)")']
)
def test_any_formula_that_adds_up_its_column_makes_a_total(formula):
    path = save([HEADER, ["a", 1], ["b", 2], ["north", Formula(formula, 3)], ["c", 8]])
    assert follow(doubted(path, PAY)[1], path, PAY)[0] == [("a", 1), ("b", 2), ("c", 8)]


@pytest.mark.parametrize("formula", ["B2+1", "B2", "MAX(B$2:B2)+1", "SUMIF(D2:D9,A3,E2:E9)"])
def test_other_formulas_make_no_total(formula):
    path = save([HEADER, ["a", 1], ["b", Formula(formula, 2)]])
    assert read(path, PAY) == ([("a", 1), ("b", 2)], [])
