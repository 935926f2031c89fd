"""Values that a drawn table spreads over several lines."""

import pytest
from reading_files import doubted, follow, read, refusal, written

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"n": "int?", "memo": "text"}
PSQL = {
    "plain": """\
 n |  memo \x20
---+--------
 1 | up    +
   |       +
   | down
 2 | C/C+++
 3 | 東京  +
   | x
(3 rows)
""",
    "box": """\
+---+--------+
| n |  memo  |
+---+--------+
| 1 | up    +|
|   |       +|
|   | down   |
| 2 | C/C+++ |
| 3 | 東京  +|
|   | x      |
+---+--------+
""",
    "text first": """\
  memo  | n\x20
--------+---
 up    +| 1
       +|\x20
 down   |\x20
 C/C+++ | 2
 東京  +| 3
 x      |\x20
""",
}
LONG = "Ten crates of apples and nine of pears went out on Monday, a" + "nd none came back"


@pytest.mark.parametrize("style", PSQL)
def test_psql_s_line_breaks_are_joined(style):
    path = written(PSQL[style])
    assert read(path, TYPES) == ([(1, "up\n\ndown"), (2, "C/C+++"), (3, "東京\nx")], [])
    assert read(path, {"n": "int"}) == ([(1,), (2,), (3,)], [])


def test_psql_s_wrapped_lines_are_joined():
    path = written(" n | memo  \n---+-------\n 1 | abcd .\n   |.efghi.\n   |.j\n 2 | done.\n")
    assert read(path, TYPES) == ([(1, "abcd efghij"), (2, "done.")], [])


def test_psql_s_line_breaks_in_a_lone_column():
    path = written(" memo \n------\n a, b+\n c\n d\n(2 rows)\n")
    assert read(path, {"memo": "text"}, extra_rows="skip") == ([("a, b\nc",), ("d",)], [])


def test_a_null_below_a_plus_is_a_row():
    path = written(" n | memo \n---+------\n 1 | AAA+\n   | B\n")
    assert read(path, TYPES) == ([(1, "AAA+"), (None, "B")], [])


def test_rows_keep_their_lines_after_a_join():
    assert "line 6, column 'n'" in refusal(written(PSQL["plain"].replace("2", "x")), TYPES)


def drawn(*lines, rule="|"):
    """Writes a table as SQLite draws it. A line that is None is a rule."""
    border = f"{rule}---{rule}{'-' * 62}{rule}\n"
    header = f"| n | {'memo':^60} |\n"
    body = [border if line is None else f"| {line[0]:1} | {line[1]:60} |\n" for line in lines]
    return written("".join([border if rule == "+" else "", header, border, *body]))


@pytest.mark.parametrize(
    ("first", "rest", "meant"), [(LONG[:60], LONG[60:], LONG), ("up", "down", "up\ndown")]
)
def test_markdown_has_no_marks_so_a_setting_decides(first, rest, meant):
    path = drawn((1, first), ("", rest), (2, "ok"))
    rows, note = doubted(path, TYPES)
    assert rows == [(1, first), (None, rest), (2, "ok")]
    assert follow(note, path, TYPES) == [[(1, meant), (2, "ok")], rows]
    required = TYPES | {"n": "int"}
    assert follow(refusal(path, required), path, required) == [[(1, meant), (2, "ok")]]


def test_a_box_with_rules_between_its_rows():
    path = drawn((1, LONG[:60]), ("", LONG[60:]), None, (2, "ok"), None, rule="+")
    assert follow(refusal(path, TYPES), path, TYPES)[0] == [(1, LONG), (2, "ok")]
    path = drawn((1, "a"), None, ("", "b"), None, rule="+")
    assert read(path, TYPES) == ([(1, "a"), (None, "b")], [])


def test_ordinary_nulls_in_drawn_tables_get_no_note():
    assert read(drawn((1, LONG[:60]), (2, "")), TYPES) == ([(1, LONG[:60]), (2, "")], [])
    path = drawn((1, "a"), ("", "b"), None, rule="+")
    assert read(path, TYPES) == ([(1, "a"), (None, "b")], [])


def test_a_line_break_or_a_bar_that_breaks_the_drawing():
    for memo, cause in (("up\ndown", "a line break"), ("a|b", "a '|'")):
        message = refusal(drawn((1, "ok"), (2, memo), None, rule="+"), TYPES)
        assert f"A value may hold {cause}" in message
        assert "for this table" not in message


def test_a_bar_that_markdown_escapes():
    path = drawn((1, r"a\|b"))
    assert follow(refusal(path, TYPES), path, TYPES) == [[(1, "a|b")]]


TABULATED = {
    "presto": "   n | memo\n-----+--------\n   1 | upward\n     | do\n   2 | ok\n",
    "orgtbl": """\
|   n | memo   |
|-----+--------|
|   1 | upward |
|     | do     |
|   2 | ok     |
""",
    "psql": """\
+-----+--------+
|   n | memo   |
|-----+--------|
|   1 | upward |
|     | do     |
|   2 | ok     |
+-----+--------+
""",
    "pretty": """\
+---+--------+
| n |  memo  |
+---+--------+
| 1 | upward |
|   |   do   |
| 2 |   ok   |
+---+--------+
""",
}


@pytest.mark.parametrize("style", TABULATED)
def test_tabulate_has_no_marks_so_a_setting_decides(style):
    path = written(TABULATED[style])
    rows, note = doubted(path, TYPES)
    assert rows == [(1, "upward"), (None, "do"), (2, "ok")]
    assert follow(note, path, TYPES) == [[(1, "upward\ndo"), (2, "ok")], rows]
