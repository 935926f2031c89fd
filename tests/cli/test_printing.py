"""Two different names or texts never print alike, and ordinary ones stay readable."""

import itertools
import json
import re
import unicodedata
from pathlib import Path

import pytest
from commands import invoke, run

from crosstable.support.printing import escaped_sql, quoted


def verified(system):
    Path("digests.json").write_text(run(f"commit {system}"))
    run(f"prove {system} -o proof")
    return run(f"verify {system} proof --commitments digests.json")


@pytest.mark.parametrize(
    "text",
    [
        *("Größe in €", "Wrocław", "Nguyễn Việt", "İstanbul", "Bakı Gəncə", "Brașov", "Þórður"),
        *("цена товара", "ООО «Ромашка»", "я и ты, а он с ней", "Київ", "Москва (Moscow)"),
        *("Ελλάδα", "ΑΘΗΝΑ", "ναι", "Հայաստան", "საქართველო", "שלום עולם", "مرحبا، عالم"),
        *(
            "价格，数量。",
            "東京Tower",
            "コーヒー豆",
            "서울 특별시",
            "कीमत",
            "हिन्दी",
            "น้ำดื่ม",
            "தமிழ்",
        ),
    ],
)
def test_ordinary_text_of_any_script_is_printed_as_it_is(text):
    assert quoted(text) == f"'{text}'"


@pytest.mark.parametrize(
    ("usual", "twin"),
    [
        ("cop", "\u0441\u043e\u0440"),
        ("TAX", "\u03a4\u0391\u03a7"),
        ("Ωμέγα", "\u2126μέγα"),
        ("Kelvin", "\u212aelvin"),
        ("café", "cafe\u0301"),
        ("Йод", "И\u0306од"),
        ("한", "\u1112\u1161\u11ab"),
        ("が", "か\u3099"),
        ("豈", "\uf900"),
        ("ГОСТ", "\u0393ОСТ"),
        ("дом", "дoм"),
        ("я а ты", "я a ты"),
        ("100", "1\u0e50\u0e50"),
        ("300", "\u041700"),
        ("力", "\u30ab"),
        ("東京へ", "東京\u30d8"),
        ("ABC", "\U0001d5a0\U0001d5a1\U0001d5a2"),
        ("DAB", "\u13a0\u13aa\u13f4"),
        ("fit", "\ufb01t"),
        ("a b", "a\xa0b"),
        ("a-b", "a\u2010b"),
        ("O'Neil", "O\u2019Neil"),
        ("ab", "a\u200db"),
        ("Đa", "\xd0a"),
        ("น้ำ", "น\u0e4d้า"),
        ("कि", "किि"),
    ],
)
def test_of_two_texts_that_look_alike_only_the_usual_one_is_printed_as_it_is(usual, twin):
    assert "\\u" not in quoted(usual)
    assert "\\x" not in quoted(usual)
    assert re.search(r"\\[xuU]", quoted(twin))


def test_no_two_spellings_of_one_look_are_printed_alike():
    """Tries each way to write a text with Latin, Cyrillic and Greek letters of the same looks."""
    twins = {"A": "A\u0410\u0391", "o": "o\u043e\u03bf", "c": "c\u0441", "Γ": "Γ\u0413"}
    looks = {ord(twin): letter for letter, group in twins.items() for twin in group}
    for pattern in ("Aoc", "Ao c", "ΓAo", "ж Ac o", "Aλo cA", "AΓ of", "Aжc λo"):
        spellings = itertools.product(*(twins.get(letter, letter) for letter in pattern))
        printed = [quoted("".join(spelling)).translate(looks) for spelling in spellings]
        assert len(set(printed)) == len(printed) > 1


def test_every_character_that_is_printed_is_in_its_one_normal_form():
    for code in range(0x3100):
        letter = chr(code)
        if quoted(letter) == f"'{letter}'":
            assert unicodedata.is_normalized("NFC", letter)
            assert letter.isprintable()


def test_an_escape_in_sql_is_told_from_the_letters_that_spell_it():
    assert escaped_sql("s = 'm\u0430x'") == r"s = 'm\u0430x'"
    assert escaped_sql(r"s = 'm\u0430x'") == r"s = 'm\\u0430x'"
    assert escaped_sql("SELECT цена FROM t WHERE s = 'ООО Ромашка'").count("\\") == 0


def test_every_line_about_sql_escapes_look_alikes(folder):
    twin = "c\u043est"
    Path("q.sql").write_text(
        f"""CREATE TABLE t (cost INT, {twin} INT PRIMARY KEY CHECK ({twin} > 0), s TEXT,
          r "{twin}", UNIQUE (s, {twin}), FOREIGN KEY ({twin}) REFERENCES t);
        CREATE VIEW v AS SELECT {twin}, s FROM t WHERE s <> '{twin}!';
        SELECT *, {twin} + 1, s AS "{twin}s" FROM v""",
        encoding="utf-8",
    )
    Path("t.csv").write_text(f"cost,{twin},s\n-1,1,{twin}\n-1,2,цена\n", encoding="utf-8")
    printed = verified("q.sql") + invoke("check q.sql").output + run("inspect q.sql")
    assert "\u043e" not in printed
    assert "\u041e" not in printed
    assert r"CHECK (c\u043est > 0)" in printed
    assert "| цена" in printed
    assert json.loads(run("check q.sql --json"))["results"][0]["rows"][0][1] == twin


def test_a_failure_and_an_error_escape_look_alikes(folder):
    Path("q.sql").write_text("CREATE TABLE t (s TEXT CHECK (s = 'open'))")
    Path("t.csv").write_text("s\n\u043epen\n", encoding="utf-8")
    assert r"s = '\u043epen'" in run("check q.sql", 1)
    Path("q.sql").write_text("CREATE TABLE t (s TEXT); SELECT \u0455 FROM t", encoding="utf-8")
    assert r"there is no column '\u0455'" in run("check q.sql", 2)


@pytest.mark.parametrize("name", ["next", "public", "Next"])
def test_a_view_of_a_table_does_not_read_as_a_formula(name, folder):
    Path("c.toml").write_text(
        f'tables.{name}.columns = {{ n = "int" }}\n'
        f'range_check = [{{ looking = {{ table = "{name}", columns = ["n"] }}, bits = 8 }}]'
    )
    Path(f"{name}.csv").write_text("n\n3\n")
    assert f"each cell of `{name}`(n) lies" in verified("c.toml")


def test_no_constraint_of_a_table_without_a_digest_is_listed_as_proved(folder):
    Path("q.sql").write_text(
        "CREATE TABLE t (n INT CHECK (n > 0)); CREATE TABLE f (r REAL, CHECK (false), UNIQUE ((1)))"
    )
    Path("t.csv").write_text("n\n3\n")
    proved, _, not_proved = verified("q.sql").partition("Not covered")
    assert "t: CHECK (n > 0)" in proved
    assert "f:" not in proved
    assert "f: CHECK (FALSE)\n  f: UNIQUE ((1))" in not_proved


def test_verify_says_that_a_cast_is_not_proved_to_fit(folder):
    Path("q.sql").write_text("CREATE TABLE t (n INT); SELECT n::SMALLINT FROM t")
    Path("t.csv").write_text("n\n3\n")
    assert "fits the cast's type is not proved" in verified("q.sql")


@pytest.mark.parametrize("secret", ["", "--secret s"])
def test_prove_prints_the_answers_that_it_reveals(secret, folder):
    Path("q.sql").write_text("CREATE TABLE t (s TEXT, n INT); SELECT s FROM t WHERE n = 2")
    Path("t.csv").write_text("s,n\nhidden,1\nrevealed,2\n")
    run(f"commit q.sql {secret}")
    assert run(f"prove q.sql -o proof {secret}").endswith("  revealed\n(1 row)\n")
    document = json.loads(run(f"prove q.sql -o proof {secret} --json"))
    assert document["results"] == [{"columns": ["s"], "rows": [["revealed"]]}]
