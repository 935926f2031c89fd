"""A reading that goes ahead with a note names the setting that decides, and can be refused."""

import pytest
from reading_files import doubted, follow, read, written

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


def test_ctrl_z_after_the_last_text():
    path, types = written("n,pet\r\n4,cat\x1a"), {"n": "int", "pet": "text"}
    rows, note = doubted(path, types)
    assert rows == [(4, "cat\x1a")]
    assert follow(note, path, types) == [[(4, "cat")], rows]


@pytest.mark.parametrize("content", ["pet,n\r\ncat,4\x1a", 'n,pet\r\n4,"cat"\x1a'])
def test_ctrl_z_that_can_be_no_part_of_a_value(content):
    assert read(written(content), {"n": "int", "pet": "text"}) == ([(4, "cat")], [])


def test_a_field_of_one_zero_byte_is_no_sign_of_utf_16():
    path = written(b"7,\0\r\n8,\0\r\n")
    assert read(path, {"n": "int"}, header=["n", ""]) == ([(7,), (8,)], [])
