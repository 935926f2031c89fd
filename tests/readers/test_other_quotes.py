"""Quotes that are single, only doubled or escaped, and the quoted empty texts of R."""

import csv
import io

import pytest
from reading_files import advised, doubted, follow, read, read_sql, refusal, written

import crosstable as ct

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"id": "int", "memo": "text"}


def exported(memos, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([list(TYPES), *enumerate(memos)])
    return written(text.getvalue())


def test_quotes_that_are_only_doubled():
    path = written('id\tmemo\n0\ta 7"" disc\n1\tplain\n')
    found, note = doubted(path, TYPES)
    assert found == [(0, 'a 7"" disc'), (1, "plain")]
    assert follow(note, path, TYPES) == [[(0, 'a 7" disc'), (1, "plain")], found]


def test_doubled_quotes_that_begin_a_field():
    path = written('id\tmemo\n0\t""Blue"" moon\n')
    readings = follow(refusal(path, TYPES), path, TYPES)
    assert readings == [[(0, '"Blue" moon')], [(0, '""Blue"" moon')]]


@pytest.mark.parametrize(
    "memos", [["", "a"], ['a""b'], ['say \\"hi\\"'], ["'tis", "it's"], ["'Blue'", "Low"], ["a\\"]]
)
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_standard_quotes_get_no_note(memos, quoting):
    assert read(exported(memos, quoting=quoting), TYPES) == (list(enumerate(memos)), [])


@pytest.mark.parametrize("dialect", [{"doublequote": False}, {"quoting": csv.QUOTE_NONE}])
@pytest.mark.parametrize("memos", [['a 7" disc'], ['"Blue"', "up\\new"]])
def test_a_backslash_before_each_quote(memos, dialect):
    path = exported(memos, escapechar="\\", **dialect)
    found, note = doubted(path, TYPES)
    assert follow(note, path, TYPES) == [list(enumerate(memos)), found]


def test_single_quotes_round_every_text():
    path = written("id,memo\n0,'up'\n1,'d''Arc'\n")
    found, note = doubted(path, TYPES)
    assert follow(note, path, TYPES) == [[(0, "up"), (1, "d'Arc")], found]


@pytest.mark.parametrize("memo", ["a, b", "up\ndown"])
def test_single_quotes_round_a_delimiter_or_a_line_break(memo):
    path = exported(["plain", memo], quotechar="'")
    assert follow(refusal(path, TYPES), path, TYPES) == [[(0, "plain"), (1, memo)]]


def test_single_quotes_round_the_names():
    path = exported(["up"], quotechar="'", quoting=csv.QUOTE_ALL)
    assert follow(refusal(path, TYPES), path, TYPES) == [[(0, "up")]]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("escape", [None, "\\"])
def test_any_text_in_single_quotes(quoting, delimiter, escape):
    memos = ['"Blue"', "'a'", "d''Arc", "a,'b';c", 'x,"y', "up\ndown", "a\\b", '""', "a|'b'|c"]
    dialect = {"delimiter": delimiter, "escapechar": escape, "doublequote": escape is None}
    path = exported(memos, quotechar="'", quoting=quoting, **dialect)
    rows, _ = read(path, TYPES, quote="'", escape=escape)
    assert rows == list(enumerate(memos))


def test_a_single_quote_that_is_not_closed():
    path = written("id,memo\n0,'tis\n")
    assert follow(refusal(path, TYPES, quote="'"), path, TYPES) == [[(0, "'tis")]]
    with pytest.raises(ct.DefinitionError, match="must differ"):
        read(path, TYPES, quote="'", delimiter="'")


def test_an_empty_text_beside_the_nulls_of_r():
    path = written('"n","memo"\n1,""\nNA,"up"\n')
    types = {"n": "int?", "memo": "text?"}
    meant = [[(1, ""), (None, "up")], [(1, None), (None, "up")]]
    message = refusal(path, types)
    assert follow(message, path, types) == meant
    for choice, rows in zip(advised(message), meant, strict=True):
        found, notes = read_sql(path, "n INT, memo TEXT", **choice)
        assert (set(found), notes) == (set(rows), [])
