"""Totals, remarks and levels of a header, which stand at the two ends of a table."""

import csv
import random

import openpyxl
import pandas as pd
import pytest
from reading_files import advised, doubted, follow, read, refusal, written

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"shop": "text", "sold": "int?"}
HEADER = ("shop", "sold")
SHOPS = [("Oslo", 14), ("Bern", 9), ("Riga", 30)]


def as_text(rows):
    with open("t.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    return "t.csv"


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.fixture(params=[as_text, as_workbook])
def save(request):
    return request.param


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize(
    ("shops", "total"),
    [
        (SHOPS, ("Jumla", 53)),
        ([("Oslo", 700), ("Bern", -256)], ("Jumla", 444)),
        ([("Oslo", 2), ("Bern", 4)], ("All", 6)),
        ([("Oslo", 2), ("Bern", 4)], ("", 6)),
        ([("Oslo", 2)], ("総計 (total)", 2)),
    ],
)
def test_a_row_that_adds_up_the_others(save, shops, total, is_first):
    stored = [total, *shops] if is_first else [*shops, total]
    path = save([HEADER, *stored])
    rows, note = doubted(path, TYPES)
    assert f" {stored.index(total) + 2} looks like a row of totals" in note
    assert follow(note, path, TYPES) == [shops, stored] == [shops, rows]


@pytest.mark.parametrize("signs", [[1], [1, 1, -1]])
def test_the_total_of_a_long_table_in_a_column_that_is_not_declared(save, signs):
    chance = random.Random(1)
    shops = [(f"s{n}", chance.choice(signs) * chance.randrange(999)) for n in range(4200)]
    path = save([HEADER, *shops, ("Jumla", sum(sold for _, sold in shops))])
    rows, (note,) = read(path, {"shop": "text"})
    assert " 4202 looks like a row of totals" in note
    assert read(path, {"shop": "text"}, **advised(note)[0]) == (rows[:-1], [])


def test_a_total_in_accountants_spelling():
    path = written("shop;sold\nOslo;1.200,50 €\nBern;(200,25 €)\nJumla;1.000,25 €\n")
    types = {"shop": "text", "sold": "decimal(2)"}
    rows, note = doubted(path, types)
    assert follow(note, path, types)[0] == rows[:2]


def test_subtotals_in_any_language_go_with_their_total(save):
    path = save([HEADER, *SHOPS[:2], ("Kaskazini", 23), SHOPS[2], ("Kusini", 30), ("Jumla", 53)])
    assert follow(doubted(path, TYPES)[1], path, TYPES)[0] == SHOPS


def test_a_total_beside_an_average(save):
    path = save([(*HEADER, "kg", "mean"), ("a", 14, 5, 2), ("b", 9, 8, 4), ("Jumla", 23, 13, 3)])
    assert follow(doubted(path, TYPES)[1], path, TYPES)[0] == [("a", 14), ("b", 9)]


def test_a_labelled_total_above_another_figure(save):
    _, note = doubted(save([HEADER, *SHOPS, ("Total", 53), ("Best", 30)]), TYPES)
    assert " 5 looks like a row of totals" in note


@pytest.mark.parametrize(
    "numbers",
    [[1, 2, 3], [10, 20, 30, 60], [5, 2, 2, 1], [1, -1, 1, 1, -1, 1, 2], [0, 0, 0], [7, 7]],
)
def test_a_sum_that_may_well_be_chance_is_data(save, numbers):
    shops = [(f"s{n}", sold) for n, sold in enumerate(numbers)]
    assert read(save([HEADER, *shops]), TYPES) == (shops, [])


def test_a_row_with_its_own_id_is_no_total(save):
    shops = [*SHOPS, ("Lima", 53)]
    path = save([("id", *HEADER), *((n, *shop) for n, shop in enumerate(shops, 1))])
    assert read(path, TYPES, total_rows="skip") == (shops, [])


def test_a_total_above_a_remark(save):
    path = save([HEADER, *SHOPS, ("Total", 50), ("Unaudited", None)])
    _, notes = read(path, TYPES)
    settings = {name: value for note in notes for name, value in advised(note)[0].items()}
    assert read(path, TYPES, **settings) == (SHOPS, [])


@pytest.mark.parametrize(
    "remarks",
    [
        [("Filter:\nopen shops", None)],
        [("All figures are before returns", None), ("Draft", None)],
        [(), ("Draft", None)],
        [("* estimated", None)],
    ],
)
def test_remarks_below_a_table(save, remarks):
    path = save([HEADER, *SHOPS, *remarks])
    rows, note = doubted(path, TYPES, blank_rows="skip")
    assert rows == SHOPS + [remark for remark in remarks if remark]
    assert follow(note, path, TYPES, blank_rows="skip") == [SHOPS, rows]


def test_a_remark_in_a_column_of_numbers_is_refused_with_its_setting(save):
    path = save([HEADER, *SHOPS, (None, "Draft")])
    assert follow(refusal(path, TYPES), path, TYPES) == [SHOPS]


def test_a_shell_s_prompt_below_a_lone_column():
    path, types = written("shop\nOslo\nBern\n\nSQL> exit\n"), {"shop": "text"}
    assert follow(doubted(path, types)[1], path, types)[0] == [("Oslo",), ("Bern",)]
    assert read(written("shop\nOslo\n\nLima\n"), types) == ([("Oslo",), ("Lima",)], [])


@pytest.mark.parametrize("last", ["Lima", "San Jose"])
def test_a_last_row_with_a_null_is_data(save, last):
    path = save([HEADER, *SHOPS, (last, None)])
    assert read(path, TYPES, extra_rows="skip") == ([*SHOPS, (last, None)], [])
    assert "for this table" not in refusal(path, {"shop": "text", "sold": "int"})


@pytest.mark.parametrize("index_name", ["land", None])
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_pandas_columns_of_two_levels(name, index_name):
    frame = pd.DataFrame(
        {("shop", "first"): ["Oslo", "Bern"]}, pd.Index(["n", "s"], name=index_name)
    )
    frame.to_csv("t.csv")
    frame.to_excel("t.xlsx")
    types = {"shop": "text"}
    rows, note = doubted(name, types, blank_rows="skip")
    assert rows[0] == ("first",)
    assert follow(note, name, types, blank_rows="skip") == [[("Oslo",), ("Bern",)], rows]


def test_the_name_of_pandas_index_below_the_last_level():
    path, types = written(",sold,sold\n,min,max\nland,,\nn,4,9\n"), {"max": "int?"}
    _, note = doubted(path, types, header_line=2)
    assert follow(note, path, types, header_line=2)[0] == [(9,)]


def test_a_plain_index_of_pandas_is_no_level():
    path = written(",shop,sold\nann,,\nbob,Oslo,4\n")
    assert read(path, TYPES) == ([("", None), ("Oslo", 4)], [])


@pytest.mark.parametrize(
    "ending", ["Lima,4,5", "Lima", "New York", "Lima,4,5\nSource: our books", "Lima, Peru,4"]
)
def test_a_faulty_last_row_is_not_called_a_footer(ending):
    message = refusal(written(f"shop,sold\nOslo,14\nBern,9\n{ending}\n"), TYPES)
    assert "line 4" in message
    assert "footer" not in message


def test_the_rest_of_a_text_is_not_called_a_footer():
    message = refusal(written("sold|shop\n14|Main Street\nOslo\n"), TYPES)
    assert "a value with a line break needs quotes" in message


@pytest.mark.parametrize("footer", ["END", "Printed on Monday, 3 May, by Ann", "\nOslo office"])
def test_a_footer_that_stands_out_is_offered(footer):
    path, types = written(f"id,sold\n1,14\n2,9\n{footer}\n"), {"sold": "int"}
    assert follow(refusal(path, types), path, types) == [[(14,), (9,)]]


def test_footer_lines_that_leave_no_row():
    rows, (note,) = read(written("shop,sold\nOslo,14\n"), TYPES, footer_lines=1)
    assert rows == []
    assert "no rows but those that footer_lines passes over" in note


@pytest.mark.parametrize(
    "content",
    ['"shop","sold"\n"1","Oslo",14\n"2","Bern",9\n', "shop\tsold\nx\tOslo\t14\ny\tBern\t9\n"],
)
def test_the_row_names_of_r(content):
    path = written(content)
    assert follow(refusal(path, TYPES), path, TYPES) == [SHOPS[:2]]


def test_commas_in_a_lone_column():
    path, types = written("shop\nOslo\nLima, Peru\n"), {"shop": "text"}
    assert follow(refusal(path, types), path, types) == [[("Oslo",), ("Lima, Peru",)]]
    path = written("    shop    \n------------\n Oslo\n Lima, Peru\n(2 rows)\n")
    assert read(path, types, extra_rows="skip") == ([("Oslo",), ("Lima, Peru",)], [])


def test_a_comma_within_quotes_that_follow_a_space():
    path = written('sold, shop\n4, "Lima, Peru"\n')
    assert follow(refusal(path, TYPES), path, TYPES) == [[("Lima, Peru", 4)]]


def test_a_footer_that_counts_fewer_rows_offers_no_way_round():
    message = refusal(
        written("shop\nMain Street\nOslo\n(1 row)\n"), {"shop": "text"}, extra_rows="skip"
    )
    assert "line break" in message
    assert "footer_lines" not in message
