"""What databases and their shells write: nulls, no header, underlines, footers and padding."""

import gzip
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from commands import run
from reading_files import advised, doubted, follow, read, read_sql, refusal, written

import crosstable as ct
from crosstable.readers.formats import text_file
from crosstable.sql import Database

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"id": "int", "pet": "text"}
PETS = [(1, "cat"), (22, "hamster")]
SHELLS = {
    "psql": " id |   pet   \n----+---------\n  1 | cat\n 22 | hamster\n(2 rows)\n\nTime: 0.4 ms\n",
    "psql -A": "id|pet\n1|cat\n22|hamster\n(2 rows)\n",
    "psql twice": "id|pet\n1|cat\n(1 row)\nid|pet\n22|hamster\n(1 row)\n",
    "pg_dump": "id\tpet\n1\tcat\n22\thamster\n\\.\n",
    "sqlcmd -W": "id,pet\n--,---\n1,cat\n22,hamster\n\n(2 rows affected)\n",
    "sqlcmd": "id ,pet    \n---,-------\n  1,cat    \n 22,hamster\n\n(2 rows affected)\n",
    "ssms": "id,pet\n1,cat\n22,hamster\n\n(2 row(s) affected)\n\nCompletion time: 2025-01-02\n",
    "sqlplus": (
        "\n   ID;PET\n-----;--------\n    1;cat\n"
        "\n   ID;PET\n-----;--------\n   22;hamster\n\n2 rows selected.\n\nElapsed: 00:00:00.01\n"
    ),
    "mysql": (
        "+----+---------+\n| id | pet     |\n+----+---------+\n|  1 | cat     |\n| 22 | hamster |\n"
        "+----+---------+\n2 rows in set (0.00 sec)\n"
    ),
    "markdown": "| id |   pet   |\n|----|---------|\n| 1  | cat     |\n| 22 | hamster |\n",
    "db2": "id,pet\n1,cat\n22,hamster\n\n  2 record(s) selected.\n",
    "resaved": "id,pet\n1,cat\n22,hamster\n(2 rows),\n",
    "two writers joined": '"id","pet"\n1,"cat"\nID,Pet\n22,hamster\n',
    "two files joined": "\ufeffid,pet\n1,cat\n\ufeffid,pet\n22,hamster\n",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("shell", SHELLS)
def test_a_shell_s_output_is_its_rows(shell, line_end):
    path = written(SHELLS[shell].replace("\n", line_end))
    assert read(path, TYPES) == (PETS, [])
    assert read(path, {"pet": "text"}, extra_rows="skip") == ([("cat",), ("hamster",)], [])
    assert read_sql(path, "id INT, pet TEXT NOT NULL", "SELECT * FROM t ORDER BY id") == (PETS, [])


def test_the_edge_of_a_block_may_fall_among_the_extra_lines(monkeypatch):
    path = written(SHELLS["sqlplus"])
    for size in range(80):
        monkeypatch.setattr(text_file, "BLOCK_BYTES", size)
        assert read(path, TYPES)[0] == PETS


def test_lines_keep_their_numbers():
    path = written(SHELLS["sqlplus"].replace("22", "xx"))
    assert "line 8, column 'id'" in refusal(path, TYPES)


def test_an_underline_among_texts_is_passed_over_with_a_note():
    path, types = written("pet,home\n---,----\ncat,barn\n"), {"pet": "text"}
    rows, (note,) = read(path, types)
    assert rows == [("cat",)]
    assert "line 2 looks like an underline" in note
    assert follow(note, path, types) == [[("---",), ("cat",)]]


def test_a_footer_shows_that_a_single_dash_is_an_underline():
    assert read(written("a,b\n-,-\nx,y\n\n(1 rows affected)\n"), {"a": "text"})[0] == [("x",)]


def test_dashes_for_missing_values_are_data():
    assert read(written("pet,home\n-,-\n"), {"pet": "text"}) == ([("-",)], [])
    assert "line 2" in refusal(written("id,pet\n-,-\n"), TYPES)


@pytest.mark.parametrize(
    ("content", "line", "extra"),
    [
        ("pet\ncat\n(1 row)\n", 3, "(1 row)"),
        ("pet\ncat\n\n1 row selected.\n", 4, "1 row selected."),
        ("pet\ncat\n1 row in set (0.01 sec)", 3, "1 row in set (0.01 sec)"),
        ("id,pet\n1,cat\nid,pet", 3, "pet"),
        ("pet,pay\ncat,5\nTotal,5\n", 3, "Total"),
    ],
)
def test_a_line_that_could_be_a_row_is_read_with_a_note(content, line, extra):
    path, types = written(content), {"pet": "text"}
    rows, note = doubted(path, types)
    assert rows == [("cat",), (extra,)]
    assert f"line {line} " in note
    assert follow(note, path, types) == [[("cat",)], rows]


def test_a_header_within_a_value_is_a_part_of_it():
    path = written('"id","pet"\n1,"a"\n2,"b\n""id"",""pet""\nc"\n')
    assert read(path, TYPES)[1] == []
    path = written('id,pet\n1,"x\nid,pet\n(1 row)"\n')
    assert read(path, TYPES) == ([(1, "x\nid,pet\n(1 row)")], [])


@pytest.mark.parametrize("footer", ["(2 rows)\n", "\n(2 rows affected)\n\n"])
def test_a_null_above_a_footer_is_a_row(footer):
    path = written(f"id\n1\n\n{footer}")
    assert read(path, {"id": "int?"}, blank_rows="keep")[0] == [(1,), (None,)]


def test_a_footer_that_counts_other_rows():
    path = written("id,pet\n1,cat\n22,hamster\n\n(3 rows affected)\n")
    message = refusal(path, TYPES)
    assert "2 rows, but its footer counts 3" in message
    assert follow(message, path, TYPES) == [PETS]


@pytest.mark.parametrize("footer", ["Source: the vet\n\nPrinted today\n", "Source: the vet,\n,\n"])
def test_any_other_footer_names_its_setting(footer):
    path = written(f"id,pet\n1,cat\n22,hamster\n{footer}")
    assert follow(refusal(path, TYPES), path, TYPES) == [PETS]
    assert "fewer lines" in refusal(path, TYPES, footer_lines=9)


def test_subtotals_go_with_the_total():
    path = written("team,pay\na,1\na Total,1\nTotal Oil,2\nSubtotal,2\nGrand Total,3\n")
    types = {"team": "text", "pay": "int"}
    _, note = doubted(path, types)
    assert "lines 3, 5, 6" in note
    assert follow(note, path, types)[0] == [("a", 1), ("Total Oil", 2)]
    assert read(written("team,pay\nTotal,1\na,2\n"), types) == ([("Total", 1), ("a", 2)], [])


def test_totals_that_do_not_fit():
    types = {"id": "int", "pay": "int"}
    rows, (note,) = read(written("id,team,pay\n1,a,5\nTotal,,5\n"), types)
    assert rows == [(1, 5)]
    assert "line 3 looks like a row of totals, and was passed over" in note
    path = written("id,team,pay\n1,a,5\n,Total,5\n")
    assert follow(refusal(path, types), path, types) == [[(1, 5)]]


def test_columns_that_only_spaces_divide():
    assert "export it as CSV" in refusal(written("id  pet\n--  ---\n1   cat\n"), TYPES)


@pytest.mark.parametrize(
    "content", ["1,cat\n22,hamster\n", "1\tcat\n22\thamster", '\ufeff1;"cat";\n22;hamster;\n']
)
def test_a_file_without_a_header_names_its_setting(content):
    path = written(content)
    assert follow(refusal(path, TYPES), path, TYPES) == [PETS]


def test_a_list_names_the_columns_of_a_file_without_a_header():
    path = written("1,cat,\n22,hamster,old\n")
    message = refusal(path, TYPES, header=False)
    assert "line 2 has 3 fields" in message
    assert follow(message, path, TYPES) == [PETS]
    assert read(path, {"age": "text"}, header=["", "", "age"])[0] == [("",), ("old",)]
    assert "no column 'pet'" in refusal(path, TYPES, header=["id", "x", "y"])


def test_a_list_can_replace_a_header():
    path = written("Tiere\nNr,Tier\n1,cat\n22,hamster\n")
    assert read(path, TYPES, header=["id", "pet"], header_line=2) == (PETS, [])


def test_a_header_is_not_read_as_a_row_by_mistake():
    path, types = written("pet\ncat\n"), {"pet": "text"}
    message = refusal(path, types, header=False)
    assert follow(message, path, types, header=False) == [[("cat",)], [("pet",), ("cat",)]]


def test_without_a_header_no_comma_is_guessed_at():
    path, types = written("1,5\n2,5\n"), {"a": "decimal(1)"}
    assert "2 fields" in refusal(path, types, header=False)
    assert read(path, types, header=False, decimal=",")[0] == [(Decimal("1.5"),), (Decimal("2.5"),)]
    path, types = written("1;2,5\n"), {"a": "text", "b": "text"}
    message = refusal(path, types, header=False)
    assert follow(message, path, types, header=False) == [[("1;2", "5")], [("1", "2,5")]]


def test_an_empty_file_without_a_header_has_no_rows():
    assert read(written(""), TYPES, header=False) == ([], [])


@pytest.mark.parametrize("header", ["", "id|weight|pet|\n"])
def test_a_tbl_file_has_all_the_columns_of_the_sql(header):
    written(gzip.compress(f"{header}1|4.5|cat, old|\n22|0.1||\n".encode()), "t.tbl.gz")
    database = Database("CREATE TABLE t (id INT, weight REAL, pet TEXT); SELECT id, pet FROM t")
    answer = database.check(".").results[0].to_pydict()
    assert dict(zip(*answer.values(), strict=True)) == {1: "cat, old", 22: None}


def test_text_with_an_unknown_ending():
    written("id,pet\n1,cat\n22,hamster\n", "t.out")
    assert follow(refusal("t.out", TYPES), "t.out", TYPES) == [PETS]
    Path("claims.toml").write_text('[tables.t]\ncolumns = { id = "int" }\n')
    (settings,) = advised(run("check claims.toml", 2))
    with open("claims.toml", "a") as claims:
        claims.writelines(f'{name} = "{value}"\n' for name, value in settings.items())
    assert run("check claims.toml") == "All claims hold.\n"


def pets_in_sql(path, **settings):
    rows, notes = read_sql(
        path, "id INT, pet TEXT", "SELECT id, pet FROM t ORDER BY id", **settings
    )
    return [pet for _, pet in rows], notes


def test_a_dumped_null_is_a_null_in_sql():
    path = written('"id","pet"\n1,\\N\n2,"\\N"\n3,""\n')
    pets, (note,) = pets_in_sql(path)
    assert pets == [None, "\\N", ""]
    assert pets_in_sql(path, **advised(note)[0]) == (["\\N", "\\N", ""], [])
    for settings in ({}, {"trim": True}):
        assert pets_in_sql(written('id,pet\n1,"\\N"\n'), **settings) == (["\\N"], [])


def test_a_dumped_null_breaks_not_null():
    report = Database("CREATE TABLE t (pet TEXT NOT NULL)").check({"t": written("pet\na\n\\N\n")})
    assert "t.csv line 3: pet = null" in str(report)


def test_an_empty_field_beside_a_dumped_null_may_be_a_text():
    path = written("id\tpet\n1\t\\N\n2\t\n")
    pets, (note,) = pets_in_sql(path)
    readings = [pets_in_sql(path, **choice) for choice in advised(note)]
    assert readings == [(pets, []), ([None, ""], [])]


@pytest.mark.parametrize(("word", "last"), [("NULL", "3"), ("NA", "NA"), ("None", "None")])
def test_a_word_that_may_be_a_null_stays_a_text_in_sql(word, last):
    path = written(f'id,pet\n1,{word}\n2,""\n{last},cat\n')
    pets, (note,) = pets_in_sql(path)
    assert pets == [word, "", "cat"]
    readings = [pets_in_sql(path, **choice) for choice in advised(note)]
    assert readings == [([None, "", "cat"], []), (pets, [])]


def test_a_word_that_nothing_marks_as_a_null_gets_no_note():
    assert pets_in_sql(written('id,pet\n1,NA\n2,"NULL"\n')) == (["NA", "NULL"], [])


def test_the_word_null_in_a_not_null_column():
    path = written("pet\nNULL\n")
    _, (note,) = read_sql(path, "pet TEXT NOT NULL")
    database = Database("CREATE TABLE t (pet TEXT NOT NULL)", tables={"t": advised(note)[0]})
    assert not database.check({"t": path}).ok


def test_backslashes_in_a_database_s_dump():
    path, types = written("pet\tid\na\\tb\\\\\t\\N\n"), {"pet": "text", "id": "int?"}
    rows, note = doubted(path, types)
    assert follow(note, path, types) == [[("a\tb\\", None)], rows]


@pytest.mark.parametrize(
    "codes", [["A C", "DEF", "G  "], ["Köln ", "Le Ré"], ["long", "b "], ["and so", "a", " a"]]
)
def test_padding_that_would_lose_a_join_s_rows(codes):
    path, types = written("\n".join(["code", *codes])), {"code": "text"}
    rows, note = doubted(path, types)
    assert rows == [(code,) for code in codes]
    assert follow(note, path, types) == [[(code.strip(),) for code in codes], rows]


def test_a_spreadsheet_s_serial_days():
    path, types = written("id,day\n1,45351\n2,2024-03-01\n"), {"day": "date"}
    assert follow(refusal(path, types), path, types) == [
        [(date(2024, 2, 29),), (date(2024, 3, 1),)]
    ]
    assert "line 2" in refusal(written("day\n59\n"), types, date_format="serial")


def test_a_space_in_prose_gets_no_note():
    assert read(written("remark\nsee above \nnothing to add\nnone\n"), {"remark": "text"})[1] == []


@pytest.mark.parametrize(
    "settings", [{"header": []}, {"header": "id"}, {"footer_lines": -1}, {"refuses_doubts": True}]
)
def test_a_setting_that_makes_no_sense(settings):
    with pytest.raises(ct.DefinitionError, match=next(iter(settings))):
        read(written("id,pet\n"), TYPES, **settings)


def test_a_spare_field_without_a_header_may_be_the_first_or_the_last():
    path = written("0,5,\n1,6,\n")
    types = {"a": "int", "b": "int?"}
    rows, note = doubted(path, types, header=False)
    assert follow(note, path, types, header=False) == [rows, [(5, None), (6, None)]]
    assert rows == [(0, 5), (1, 6)]


def test_an_appended_export_whose_columns_have_another_order():
    path = written("code,shelf\nA,top\nshelf,code\nlow,C\n")
    types = {"code": "text", "shelf": "text"}
    rows, note = doubted(path, types)
    assert "line 3" in note
    assert follow(note, path, types) == [rows]


@pytest.mark.parametrize(
    ("content", "types", "rows"),
    [
        ('"id"\t"pet"\n"1"\t7\t"a\nb"\n"2"\t8\t"c"\n', TYPES, [(7, "a\nb"), (8, "c")]),
        ('"pet"\n"1"\t"cat"\n"2"\t"dog"\n', {"pet": "text"}, [("cat",), ("dog",)]),
        ('"pet"\n"1" "cat"\n"2" "dog"\n', {"pet": "text"}, [("cat",), ("dog",)]),
    ],
)
def test_row_names_beside_line_breaks_or_a_lone_column(content, types, rows):
    path = written(content)
    assert follow(refusal(path, types), path, types) == [rows]


def test_the_advice_on_a_spare_column_offers_both_of_its_places():
    path = written("0,11,5\n1,12,6\n")
    types = {"a": "int", "b": "int"}
    readings = follow(refusal(path, types, header=False), path, types)
    assert readings == [[(11, 5), (12, 6)], [(0, 11), (1, 12)]]


def test_backslashes_that_protect_only_quotes():
    path = written('"id"\t"pet"\n1\t"5\\" ant"\n2\t"\\\\den\\x"\n')
    with_escapes, as_r_writes = follow(refusal(path, TYPES), path, TYPES)
    assert with_escapes == [(1, '5" ant'), (2, "\\den\\x")]
    assert as_r_writes == [(1, '5" ant'), (2, "\\\\den\\x")]


@pytest.mark.parametrize("name", ["t.csv.xz", "t.zip"])
def test_an_archive_is_to_be_unpacked(name):
    assert "unpack it" in refusal(written(b"PK", name), TYPES)
