"""Amounts as accountants write them, percentages, and numbers with too many places."""

from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet
from reading_files import advised, doubted, follow, read, read_sql, refusal, written

import crosstable as ct

pytestmark = pytest.mark.usefixtures("folder")
MONEY = {"a": "decimal(2)?"}


def column(*texts):
    return written("n\ta\n" + "".join(f"1\t{text}\n" for text in texts), "t.tsv")


def numbers(spelt):
    return [(None if text == "null" else Decimal(text),) for text in spelt.split()]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["$2,000.25", "-$3.10", "$-4", "", "0"], "2000.25 -3.1 -4 null 0"),
        ([" $ 1,000.00 ", " $ (2.50)", "($3.00)", " $ -   "], "1000 -2.5 -3 0"),
        (["1.234,50\u00a0€", "-7,00 €", "-   €"], "1234.5 -7 0"),
        (["£5", "(£6)"], "5 -6"),
        (["R$ 1.000,10", "-R$ 0,50"], "1000.1 -0.5"),
        (["₹1,23,456.70"], "123456.7"),
        (["1,200.00", "(45.10)"], "1200 -45.1"),
        (["1.200,00", "45,10-"], "1200 -45.1"),
    ],
)
def test_amounts_in_one_currency(texts, expected):
    assert read(column(*texts), MONEY) == (numbers(expected), [])


def test_sql_reads_amounts_too():
    path = column("$1,000.50", "($0.25)")
    assert read_sql(path, "a DECIMAL(9, 2)", "SELECT sum(a) FROM t") == (numbers("1000.25"), [])


@pytest.mark.parametrize("text", ["€5", "US$5", "5$5", "$", "$(5", "(-$5)", "--$5", "$5-5"])
def test_what_is_no_amount_in_the_column_s_currency(text):
    assert "line 3, column 'a'" in refusal(column("$1", text), MONEY)


@pytest.mark.parametrize(
    ("texts", "kind", "readings"),
    [
        (["12,50 kr.", "-3 kr."], "decimal(2)", ["12.5 -3"]),
        (["CHF 1'200.50", "CHF -3"], "decimal(2)", ["1200.5 -3"]),
        (["$7", "8"], "int", ["7 8"]),
        (["7 zł"], "int", ["7"]),
        (["(212)", "5"], "int", ["-212 5"]),
        (["(2.50)", "-1.00"], "decimal(2)", ["-2.5 -1"]),
        (["12.5%", "-7 %", "100%", ".5%"], "decimal(3)", [".125 -.07 1 .005", "12.5 -7 100 .5"]),
        (["0.30000000000000004", "5.551115123125783e-17"], "decimal(2)", [".3 0"]),
        (["5.551115123125783e-17"], "decimal(2)", ["0"]),
        (["2.6750", "-2.6750", "2.67499", "9.9999"], "decimal(2)", ["2.68 -2.68 2.67 10"]),
        (["0,5", "-1,5"], "int", ["1 -2"]),
        (["1." + "9" * 40], "decimal(18)", ["2"]),
    ],
)
def test_a_refused_number_names_the_setting_that_reads_it(texts, kind, readings):
    path, types = column(*texts), {"a": kind}
    message = refusal(path, types)
    assert "column 'a'" in message
    assert follow(message, path, types) == list(map(numbers, readings))


@pytest.mark.parametrize(
    "values",
    [
        pa.array([0.1 + 0.2, 1e-7, -1e-30, None, 2.675]),
        pa.array(map(Decimal, ["0.301", "1E-7", "-0.004", "NaN", "2.675"]), from_pandas=True),
    ],
)
def test_stored_numbers_are_rounded_only_on_request(values):
    parquet.write_table(pa.table({"a": values}), "t.parquet")
    message = refusal("t.parquet", MONEY)
    assert follow(message, "t.parquet", MONEY) == [numbers(".3 0 0 null 2.68")]


def test_rounding_does_not_let_a_large_number_in():
    assert "does not fit decimal(18)" in refusal(column("9" * 20), {"a": "decimal(18)"}, round=True)


def test_a_sign_does_not_settle_the_decimal_mark():
    message = refusal(column("$1,234"), MONEY)
    assert read("t.tsv", MONEY, **advised(message)[0])[0] == numbers("1234")


def test_brackets_can_be_ruled_out():
    assert "is not a number" in refusal(column("(1.00)"), MONEY, accounting=False)


@pytest.mark.parametrize("currency", ["", "1", "-", ".", 5])
def test_a_currency_cannot_be_a_part_of_a_number(currency):
    with pytest.raises(ct.DefinitionError, match="currency must be"):
        read(column("1"), MONEY, currency=currency)


STOCK = {"count": "decimal(3)", "price": "decimal(2)"}


@pytest.mark.parametrize("early_rows", [0, 1500])
def test_another_column_s_decimal_comma_casts_doubt_on_a_point(early_rows):
    path = written("count\tprice\n" + "7\t8\n" * early_rows + "2.400\t0,75\n", "t.tsv")
    rows, note = doubted(path, STOCK)
    assert rows[-1] == (Decimal("2.4"), Decimal("0.75"))
    (rows,) = follow(note, path, STOCK)
    assert rows[-1] == (2400, Decimal("0.75"))


def test_a_column_that_is_not_declared_shows_the_decimal_mark_too():
    path, types = written('count,price\n2.400 kr,"9,5 kr"\n'), {"count": "decimal(3)"}
    _, note = doubted(path, types, currency="kr")
    assert follow(note, path, types, currency="kr") == [numbers("2400"), numbers("2.4")]


def test_the_texts_of_a_parquet_file_have_one_decimal_mark():
    parquet.write_table(pa.table({"count": ["2.400"], "price": ["0,75"]}), "t.parquet")
    _, note = doubted("t.parquet", STOCK)
    assert follow(note, "t.parquet", STOCK) == [[(2400, Decimal("0.75"))]]


@pytest.mark.parametrize(
    "rows",
    [
        "2.400\t3\tred, green\n",
        "2.400\t3.5\t1,2\n",
        "2.400\t3\t1,2\n0.125\t3\t1,2\n",
        "2.400\t3\t1,2\n7\t3\t1,2,3\n",
    ],
)
def test_a_comma_that_is_no_decimal_mark_casts_no_doubt(rows):
    found, notes = read(written(f"count\tprice\ttags\n{rows}", "t.tsv"), STOCK)
    assert (found[0][0], notes) == (Decimal("2.4"), [])


@pytest.mark.parametrize(
    "texts", [["1,204.10 DR", "7.25 CR"], ["Dr. $1,204.10", "Cr. $7.25"], ["1204.10db", "7.25cr"]]
)
def test_debits_and_credits_are_signs(texts):
    path = column(*texts, "", "0.00")
    assert follow(refusal(path, MONEY), path, MONEY) == [
        numbers("-1204.1 7.25 null 0"),
        numbers("1204.1 -7.25 null 0"),
    ]


def test_where_only_credits_are_marked_they_are_the_negative_side():
    path = column("40.00", "7.25 CR")
    assert follow(refusal(path, MONEY), path, MONEY) == [numbers("40 -7.25")]
    assert advised(refusal(path, MONEY, negative="DR")) == [{"negative": "CR"}]
    assert "both a sign and a mark" in refusal(column("-7.25 CR"), MONEY, negative="CR")


def test_no_currency_is_advised_for_a_column_of_several_units():
    message = refusal(column("4.10 S", "7.25 H"), MONEY)
    assert "more than one unit" in message
    assert "currency =" not in message


def test_a_currency_that_ends_like_a_debit():
    path = column("4100 IDR")
    assert follow(refusal(path, MONEY), path, MONEY) == [numbers("4100")]


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["5e-04", "0,25"], ["0.0005", "0.25"]),
        (["1,5e-05", "1,125"], ["0.000015", "1.125"]),
        (["1.5e-05", "1,125"], ["0.000015", "1125"]),
    ],
)
def test_only_a_mark_before_an_exponent_shows_the_column_s_mark(texts, numbers):
    path = written("n;rate\n" + "".join(f"1;{text}\n" for text in texts))
    assert read(path, {"rate": "decimal(6)"}) == ([(Decimal(number),) for number in numbers], [])


def test_an_exponent_without_a_mark_leaves_the_column_s_mark_open():
    path = written("n;rate\n1;5e-04\n2;1,125\n")
    types = {"rate": "decimal(4)"}
    as_thousands, as_places = follow(refusal(path, types), path, types)
    assert as_thousands == [(Decimal("0.0005"),), (1125,)]
    assert as_places == [(Decimal("0.0005"),), (Decimal("1.125"),)]


def test_a_lone_dash_is_zero_on_request():
    path = written("n;sum\n1; 1,234.50 \n2; -   \n")
    types = {"sum": "decimal(2)"}
    assert follow(refusal(path, types), path, types) == [[(Decimal("1234.50"),), (0,)]]
