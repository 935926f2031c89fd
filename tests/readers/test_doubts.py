"""A reading that goes ahead with a note names the setting that decides, and can be refused."""

import pytest
from reading_files import doubted, follow, written

pytestmark = pytest.mark.usefixtures("folder")


def test_an_inferred_encoding():
    path, types = written("a\ncafé\n".encode("cp1252")), {"a": "text"}
    rows, note = doubted(path, types)
    assert [rows] == follow(note, path, types) == [[("café",)]]


def test_a_title_of_several_lines():
    path, types = written("Staff\nMarch\nname\nclerk\n"), {"name": "text"}
    rows, note = doubted(path, types)
    assert [rows] == follow(note, path, types) == [[("clerk",)]]


def test_a_line_break_in_a_lone_text_column():
    path, types = written('size\n"wide\n3"\n'), {"size": "text"}
    rows, note = doubted(path, types)
    assert rows == [("wide\n3",)]
    assert follow(note, path, types) == [rows, [('"wide',), ('3"',)]]


def test_a_word_that_is_read_as_a_null():
    path, types = written("country,n\nNA,1\n"), {"country": "text?"}
    rows, note = doubted(path, types)
    assert rows == [(None,)]
    assert [("NA",)] in follow(note, path, types)
