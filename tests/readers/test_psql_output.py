"""What psql prints around its rows, and how it changes their texts."""

import pytest
from reading_files import doubted, follow, read, written

pytestmark = pytest.mark.usefixtures("folder")
LONE = {"city": "text"}
TYPES = {"n": "int", "memo": "text"}
CITIES = [("Oslo",), ("Rome",)]


@pytest.mark.parametrize(
    "ending", ["(2 rows)\nCOMMIT\n", "COMMIT\n", "Time: 1.250 ms\n", "Time: 1.250 ms\nROLLBACK\n"]
)
def test_messages_after_the_rows(ending):
    path = written(f"BEGIN\ncity\nOslo\nRome\n{ending}")
    rows, note = doubted(path, LONE)
    assert follow(note, path, LONE) == [CITIES, rows]
    assert read(written(f"n,memo\n1,a\n{ending.replace('2 rows', '1 row')}"), TYPES)[0] == [
        (1, "a")
    ]


def test_messages_before_rows_without_a_header():
    path = written("BEGIN\nSET\nOslo\nRome\n")
    rows, note = doubted(path, LONE, header=False)
    assert follow(note, path, LONE, header=False) == [CITIES, rows]


@pytest.mark.parametrize("text", [" city \n------\n COMMIT\n", "city\n------\nCOMMIT\n"])
def test_a_drawn_value_is_no_message(text):
    assert read(written(text), LONE)[0] == [("COMMIT",)]


def test_line_ends_at_the_ends_of_a_drawn_text():
    path = written(" n | memo \n---+------\n 1 | up  +\n   | \n 2 |     +\n   | do\n(2 rows)\n")
    assert read(path, TYPES, extra_rows="skip") == ([(1, "up\n"), (2, "\ndo")], [])
    assert read(path, TYPES, trim=True)[0] == [(1, "up"), (2, "do")]


def test_a_drawn_carriage_return():
    path = written(" n | memo \n---+------\n 1 | up\\r+\n   | do\n")
    rows, note = doubted(path, TYPES)
    assert follow(note, path, TYPES) == [[(1, "up\r\ndo")], rows]
    path = written(" n |  memo   \n---+---------\n 1 | C:\\root\n")
    assert read(path, TYPES) == ([(1, "C:\\root")], [])


def test_an_empty_line_among_unaligned_rows():
    path = written("n|memo\n1|up\n\n2|do\n(2 rows)\n")
    rows, note = doubted(path, TYPES)
    assert follow(note, path, TYPES) == [rows]


@pytest.mark.parametrize("memo", ['"yes"', '"a ""b"" c"'])
@pytest.mark.parametrize("ending", ["", "COMMIT\n"])
def test_a_count_shows_that_no_quotes_were_added(memo, ending):
    path = written(f"n,memo\n1,{memo}\n(1 row)\n{ending}")
    rows, note = doubted(path, TYPES)
    assert follow(note, path, TYPES) == [[(1, memo)], rows]


@pytest.mark.parametrize(
    ("drawing", "types", "rows"),
    [
        (
            " 1 | Quay 4+| 10\n   | Cork   |   \n 2 | C++    |  7\n\n",
            {"n": "int?", "memo": "text", "size": "int?"},
            [(1, "Quay 4\nCork", 10), (2, "C++", 7)],
        ),
        (
            " 1 | Quay 4+\n   | Cork\n 2 | C++\n\n",
            {"n": "int?", "memo": "text"},
            [(1, "Quay 4\nCork"), (2, "C++")],
        ),
        (" Quay 4\n C++\n Go\n\n", {"memo": "text?"}, [("Quay 4",), ("C++",), ("Go",)]),
        (" 1 | C++\n 2 | Go\n\n", TYPES, [(1, "C++"), (2, "Go")]),
    ],
)
def test_rows_that_are_drawn_without_a_header(drawing, types, rows):
    assert read(written(drawing), types, header=False) == (rows, [])


def test_a_plus_that_ends_the_longest_value_of_a_lone_column_without_a_header():
    path = written(" Quay 4+\n Cork\n\n")
    rows, note = doubted(path, LONE, header=False)
    assert rows == [("Quay 4+",), ("Cork",)]
    assert follow(note, path, LONE, header=False) == [[("Quay 4\nCork",)], rows]
