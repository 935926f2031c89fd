"""The commands, on SQL."""

import json
from pathlib import Path

import pytest
from commands import edit, invoke, run

SQL = """CREATE TABLE Notes (
  id INTEGER PRIMARY KEY, body TEXT, weight REAL NOT NULL, at TIMESTAMP, raw BLOB);
CREATE VIEW unused AS SELECT body FROM notes;
SELECT body, id > 1 AS later, at, raw, id / 8 AS eighth FROM notes ORDER BY id LIMIT 3"""
CSV = 'id,body,at,raw\n1,"\x1b[2J|\n(9 rows)",2026-01-02 03:04:05,00ff\n2,"null",,\n3,,,\n'


@pytest.fixture
def notes(folder):
    Path("notes.sql").write_text(SQL)
    Path("NOTES.csv").write_text(CSV)


def proved(system="notes.sql", secret=""):
    Path("digests.json").write_text(run(f"commit {system} {secret}"))
    run(f"prove {system} -o notes.proof {secret}")
    return f"verify {system} notes.proof --commitments digests.json"


@pytest.mark.parametrize("secret", ["", "--secret notes.secret"])
def test_verify_prints_the_kind_of_proof_and_texts_stay_text(secret, notes):
    text = run(verify := proved(secret=secret))
    assert f"{'with' if secret else 'without'} zero knowledge" in text.splitlines()[0]
    assert "Not covered, and in no digest:\n  Notes.weight REAL NOT NULL\n" in text
    assert "the prover chose among them" in text
    assert "unused" not in text
    table = [
        "  body                 | later | at                  | raw  | eighth",
        "  ---------------------+-------+---------------------+------+---------",
        "  '\\x1b[2J|\\n(9 rows)' | false | 2026-01-02T03:04:05 | 00ff | 0.125000",
        "  'null'               | true  | null                | null | 0.250000",
        "  null                 | true  | null                | null | 0.375000",
        "(3 rows)",
    ]
    assert text.splitlines()[-6:] == run("check notes.sql").splitlines()[-6:] == table
    results = json.loads(run(f"{verify} --json"))["results"]
    assert results == json.loads(run("check notes.sql --json"))["results"]
    assert list(results[0]) == ["columns", "rows"]
    assert results[0]["rows"][0] == [
        "\x1b[2J|\n(9 rows)",
        False,
        "2026-01-02T03:04:05",
        "00ff",
        "0.125000",
    ]


@pytest.mark.parametrize("command", ["check notes.sql", "prove notes.sql -o notes.proof"])
def test_a_broken_constraint_names_its_sql_its_line_and_its_values(command, notes):
    edit("NOTES.csv", "3,,,", "1,,,")
    assert run(command, 1).splitlines()[1:] == [
        "- PRIMARY KEY (id) fails on 1 row of table 'Notes'",
        "    NOTES.csv line 5: id = 1",
        "      repeats NOTES.csv line 2",
    ]
    assert not Path("notes.proof").exists()


def test_a_claims_file_adds_settings(notes):
    Path("NOTES.csv").rename("other.txt")
    Path("more.sql").write_text("SELECT count(body) FROM notes")
    claims = (
        'sql = ["notes.sql", "more.sql"]\n[config]\nproofs_per_digest = 2\nzero_knowledge = true\n'
    )
    Path("c.toml").write_text(claims + '[tables.notes]\nfile = "other.txt"\nnulls = []\n')
    assert "needs a secret" in run("commit c.toml", 2)
    edit("c.toml", "nulls = []", 'nulls = ["", "null"]')
    verify = proved("c.toml", "--secret s")
    assert json.loads(run(f"{verify} --json"))["results"][1]["rows"] == [["1"]]
    run("prove c.toml -o second.proof --secret s")
    assert "has been used for 2 proofs" in run("prove c.toml -o third.proof --secret s", 2)
    edit("c.toml", "[config]", '[config]\nfield = "koalabear"')
    assert "goldilocks only" in run("check c.toml", 2)


def test_files_match_their_digests(notes):
    proved()
    assert "matches its digest" in run("match notes.sql notes=NOTES.csv --commitments digests.json")
    proved(secret="--secret s")
    assert "needs --opening" in run("match notes.sql --commitments digests.json", 1)
    run("disclose notes.sql notes --secret s -o notes.opening")
    match = "match notes.sql --commitments digests.json --opening notes.opening"
    assert "matches its digest" in run(match)
    edit("NOTES.csv", "00ff", "00fe")
    assert "differs" in run(match, 1)


def test_inspect_takes_row_counts_or_a_proof(notes):
    proved()
    assert (
        json.loads(run("inspect notes.sql --rows notes=5000 --json"))["tables"]["Notes"]["rows"]
        == 5000
    )
    parts = json.loads(run("inspect notes.sql notes.proof --json --diagram d.svg"))["proof"]
    assert sum(parts.values()) == Path("notes.proof").stat().st_size


def test_a_tall_table_is_cut_so_that_many_of_them_fit_in_memory(notes):
    assert "estimate: 1 shard," in run(f"inspect notes.sql --rows notes={2**19}")
    assert "estimate: 2 shards," in run("inspect notes.sql --rows notes=600000")


def test_bad_calls_get_one_message(notes):
    verify = proved()
    assert "is an input" in run("prove notes.sql -o notes.sql", 2)
    assert "is in no digest" in invoke("commit notes.sql").stderr
    assert "needs no key" in run("key notes.sql -o k", 2)
    assert "no digest is given" in run("verify notes.sql notes.proof", 2)
    assert "takes no --public" in run(f"{verify} --public digests.json", 2)
    assert "missing.sql cannot be read" in run("check missing.sql", 2)
    assert "weight REAL NOT NULL is not covered" in invoke("check notes.sql").stderr
    Path("notes.proof").write_bytes(b"XTPROOF\n" + bytes(100))
    assert "not a proof of SQL" in run(verify, 1)
    edit("notes.sql", "id > 1", "id > body")
    assert run(verify, 2).startswith("error: notes.sql line 4, column 14: the types do not fit")


def test_no_name_reads_as_a_formula_and_rounding_is_told(folder):
    Path("t.sql").write_text('CREATE TABLE t (a INT CHECK (a / 3 >= 1), "a - 9" UBIGINT)')
    Path("t.csv").write_text("a,a - 9\n5,0\n")
    text = run(proved("t.sql"))
    assert 't: CHECK ("a - 9" >= 0)' in text
    assert "Each / and avg is rounded to 6 places" in text


def test_a_reader_s_note_comes_with_a_failure_and_says_where_its_setting_goes(folder):
    Path("t.sql").write_text("CREATE TABLE t (s TEXT UNIQUE)")
    Path("t.csv").write_text("s\nNULL\nNULL\na\n")
    notes = invoke("check t.sql", 1).stderr
    assert "nulls = " in notes
    assert 'sql = "t.sql", [tables.NAME]' in notes
    Path("t.toml").write_text('sql = "t.sql"\n[tables.t]\ntext_nulls = ["NULL"]')
    assert invoke("check t.toml").stderr == ""
