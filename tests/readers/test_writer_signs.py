"""What a file shows of its writer: whether it quotes, escapes, or spells nulls with a word."""

import pytest
from reading_files import advised, doubted, follow, read, read_sql, refusal, written

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"id": "int", "memo": "text"}


def table(delimiter, *memos, footer=""):
    lines = [f"{number}{delimiter}{memo}\n" for number, memo in enumerate(memos)]
    return written(f"id{delimiter}memo\n{''.join(lines)}{footer}")


def rows(*memos):
    return list(enumerate(memos))


def memos_in_sql(path, **settings):
    found, notes = read_sql(path, "id INT, memo TEXT", "SELECT * FROM t ORDER BY id", **settings)
    return [memo for _, memo in found], notes


@pytest.mark.parametrize(
    ("delimiter", "stored", "meant"),
    [
        ("\t", [r"up\ndown", "plain"], ["up\ndown", "plain"]),
        ("\t", [r"D:\\temp\\new", r"a\tb\r"], [r"D:\temp\new", "a\tb\r"]),
        (",", [r"either\\or"], [r"either\or"]),
    ],
)
def test_escapes_in_a_dump_without_nulls(delimiter, stored, meant):
    path = table(delimiter, *stored)
    found, note = doubted(path, TYPES)
    assert found == rows(*stored)
    assert follow(note, path, TYPES) == [rows(*meant), found]


def test_escapes_between_quotes():
    path = table(",", r'"a\\b, c\nd"')
    _, note = doubted(path, TYPES)
    assert follow(note, path, TYPES)[0] == rows("a\\b, c\nd")


@pytest.mark.parametrize(
    ("delimiter", "memos"),
    [("\t", [r"D:\temp\new"]), ("\t", [r"docs\new", r"docs\old"]), (",", [r"ends in \n"])],
)
def test_backslashes_that_no_database_wrote(delimiter, memos):
    assert read(table(delimiter, *memos), TYPES) == (rows(*memos), [])


def test_an_escape_mark_alone_leaves_the_letters_in_doubt():
    path = table("\t", r"up\ndown", r"a\\n")
    found, note = doubted(path, TYPES, escape="\\")
    assert found == rows(r"up\ndown", r"a\n")
    assert follow(note, path, TYPES, escape="\\") == [rows("up\ndown", r"a\n"), found]
    assert read(table("\t", r"a\\n"), TYPES, escape="\\") == (rows(r"a\n"), [])


def test_the_bytes_of_a_dump():
    path, types = table("\t", r"\\x00ff"), {"memo": "bytes"}
    assert follow(refusal(path, types), path, types) == [[(b"\0\xff",)]]


@pytest.mark.parametrize("other", [r"\N", r"a\tb"])
def test_any_column_shows_that_an_empty_field_may_be_a_text(other):
    path = written(f"id\tother\tmemo\n1\t{other}\t\n")
    memos, (note,) = memos_in_sql(path)
    assert memos == [None]
    assert [memos_in_sql(path, **choice) for choice in advised(note)] == [([None], []), ([""], [])]


@pytest.mark.parametrize(
    ("delimiter", "others", "footer"),
    [(",", ['a 7" disc'], ""), ("\t", ["Low tide"], ""), ("|", [], "(1 row)\n")],
)
def test_quotes_in_a_file_that_never_adds_any(delimiter, others, footer):
    path = table(delimiter, '"Blue Moon"', *others, footer=footer)
    found, note = doubted(path, TYPES)
    assert found == rows("Blue Moon", *others)
    assert follow(note, path, TYPES) == [rows('"Blue Moon"', *others), found]


def test_any_column_shows_that_a_file_never_adds_quotes():
    path = written('size,id,memo\n7",0,"Blue"\n')
    assert follow(doubted(path, TYPES)[1], path, TYPES)[0] == rows('"Blue"')
    assert read(path, {"size": "text"}) == ([('7"',)], [])


@pytest.mark.parametrize(
    ("delimiter", "memos"),
    [
        ("\t", ['"Blue"', '"Low"']),
        ("\t", ['"Blue, Moon"', "Low tide"]),
        ("|", ['"Blue Moon"', '"007"', "Low"]),
        ("|", ['"Blue"', '"a|b"', "Low"]),
        (",", ['"Blue"', "Low"]),
    ],
)
def test_quotes_that_a_writer_may_have_added_get_no_note(delimiter, memos):
    assert read(table(delimiter, *memos), TYPES) == (rows(*(m.strip('"') for m in memos)), [])


@pytest.mark.parametrize("header", ["id, memo", '"id", "memo"'])
def test_a_space_between_the_delimiter_and_the_quote(header):
    path = written(f'{header}\n0, "up"\n1,  "say ""hi"""\n2, down\n')
    meant = rows("up", 'say "hi"', "down")
    assert follow(refusal(path, TYPES), path, TYPES) == [meant]
    path = written(f'{header}\n0, "up"\n')
    found, note = doubted(path, TYPES, trim=True)
    assert follow(note, path, TYPES, trim=True) == [rows("up"), found] == [rows("up"), rows('"up"')]


def test_a_spaced_delimiter_within_quotes_stays():
    path = written('id, memo\n0, "up, down"\n')
    assert read(path, TYPES, delimiter=", ") == (rows("up, down"), [])


@pytest.mark.parametrize("word", ["NA", "<NA>", "nan"])
def test_a_program_s_null_among_texts(word):
    path = table(",", "call back", word)
    memos, (note,) = memos_in_sql(path)
    assert memos == ["call back", word]
    readings = [memos_in_sql(path, **choice) for choice in advised(note)]
    assert readings == [(["call back", None], []), (memos, [])]


@pytest.mark.parametrize("memos", [["EMEA", "NA", "APAC"], ["mild", "None"], ["yes", "N/A"]])
def test_a_word_that_belongs_in_its_column_gets_no_note(memos):
    assert memos_in_sql(table(",", *memos)) == (memos, [])
