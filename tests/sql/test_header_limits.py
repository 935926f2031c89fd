"""The header of a proof of SQL is checked before it is parsed, which takes far more memory."""

import struct
from functools import cache

import pytest
from costs import peak_bytes_of

import crosstable as ct
from crosstable.sql import Database, compiling
from crosstable.sql.lowering.answers import _ranks
from crosstable.sql.proof_file import MAGIC, read_proof
from crosstable.support.shell import inner

SCHEMA = "CREATE TABLE t (n INTEGER NOT NULL, s TEXT);"
PLAIN = "SELECT n FROM t"
SORTED_BY_A_HIDDEN_VALUE = "SELECT n FROM t ORDER BY -n"
DATA = {"t": {"n": [1, 2, 3], "s": ["a", None, "c"]}}
MANY = 100_000


@cache
def proved(query):
    """Returns the database, its digests, and the header and the STARK of an honest proof."""
    database = Database(SCHEMA + query, {"queries": 2, "grinding": 0})
    return database, database.commit(DATA), *read_proof(database.prove(DATA))


def repeated(item, count=MANY):
    return b"[" + b",".join([item] * count) + b"]"


def file_with(stark=None, query=PLAIN, **members):
    """Returns an honest proof with other JSON for some members of its header, or another STARK."""
    _, _, header, honest_stark = proved(query)
    parts = {
        "zero_knowledge": b"false",
        "rows": b"[3]",
        "choices": str(header.choices).replace(" ", "").encode(),
        "answers": b"[[[1],[2],[3]]]",
    }
    pairs = (b'"%b":%b' % (name.encode(), text) for name, text in (parts | members).items())
    text = b"{" + b",".join(pairs) + b"}"
    start = struct.pack("<8sIQ", MAGIC, 1, len(text))
    return start + text + (honest_stark.to_bytes() if stark is None else stark)


def stark_for(rows, messages=None):
    """Returns the honest STARK with another row count for the table, and perhaps other messages."""
    content = inner(proved(PLAIN)[3])
    content = content._replace(rows=(rows, *content.rows[1:]))
    return (content if messages is None else content._replace(messages=messages)).to_bytes()


def assert_rejected(proof, check, query=PLAIN):
    database, digests, _, _ = proved(query)
    with pytest.raises(ct.VerificationError, match=check):
        database.verify(proof, digests)


def test_the_helper_writes_an_honest_proof_unless_it_is_told_otherwise():
    database, digests, _, _ = proved(PLAIN)
    assert database.verify(file_with(), digests).results[0]["n"].to_pylist() == [1, 2, 3]


LONG_ANSWER = b"[" + repeated(b"[1]") + b"]"
TALL = b"[%d]" % MANY
HOSTILE = {
    "empty-rows": (lambda: file_with(answers=b"[" + repeated(b"[]") + b"]"), "cannot be read"),
    "nesting": (lambda: file_with(answers=b"[" * MANY + b"]" * MANY), "cannot be read"),
    "objects": (lambda: file_with(answers=b"[[" + repeated(b"{}") + b"]]"), "cannot be read"),
    "long-integer": (lambda: file_with(answers=b"[[[" + b"9" * MANY + b"]]]"), "cannot be read"),
    "another-member": (lambda: file_with(more=repeated(b"[]")), "cannot be read"),
    "long-row": (lambda: file_with(answers=b"[[" + repeated(b"1") + b"]]"), "other columns"),
    "many-answers": (lambda: file_with(answers=repeated(b"[]")), "other tables or queries"),
    "many-tables": (lambda: file_with(rows=repeated(b"999")), "other tables or queries"),
    "many-choices": (lambda: file_with(choices=repeated(b"0")), "choices to spare"),
    "no-stark": (lambda: file_with(b"", answers=LONG_ANSWER), "lack its header"),
    "beyond-the-table": (lambda: file_with(answers=LONG_ANSWER), "come from a table of 3"),
    "other-row-counts": (lambda: file_with(rows=TALL, answers=LONG_ANSWER), "must have 100,000"),
    "tiny-stark": (
        lambda: file_with(stark_for(MANY, bytes(500)), rows=TALL, answers=LONG_ANSWER),
        "too short",
    ),
    "other-data": (
        lambda: file_with(stark_for(MANY), rows=TALL, answers=LONG_ANSWER),
        "other data than the digest",
    ),
    "padded-stark": (
        lambda: file_with(stark_for(3, bytes(len(LONG_ANSWER) + 1000)), answers=LONG_ANSWER),
        "come from a table of 3",
    ),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_long_header_is_rejected_in_little_memory(kind):
    make, check = HOSTILE[kind]
    proof = make()
    assert peak_bytes_of(lambda: assert_rejected(proof, check)) < 3 * len(proof) + 500_000


def test_an_answer_in_a_hidden_order_is_no_longer_than_its_table():
    proof = file_with(query=SORTED_BY_A_HIDDEN_VALUE, answers=LONG_ANSWER)
    assert_rejected(proof, "come from a table of 3", SORTED_BY_A_HIDDEN_VALUE)


@pytest.mark.parametrize(
    "answer",
    [
        b"[[1], [2],[3]]",
        b"[[01],[2],[3]]",
        b"[[-0],[2],[3]]",
        b"[[1.0],[2],[3]]",
        b"[[true],[2],[3]]",
        b'[["6A"],[2],[3]]',
        b'[["616"],[2],[3]]',
        b"[[1],[2],[3],]",
    ],
)
def test_a_header_has_one_spelling(answer):
    assert_rejected(file_with(answers=b"[" + answer + b"]"), "its header cannot be read")


def test_nothing_follows_the_json_of_a_header():
    assert_rejected(file_with(answers=b"[[[1],[2],[3]]]} "), "its header cannot be read")


def test_a_count_is_at_most_the_rows_of_a_table():
    assert_rejected(file_with(rows=b"[4294967297]"), "its header cannot be read")


def test_an_answer_has_a_greatest_length(monkeypatch):
    proof = file_with()
    monkeypatch.setattr("crosstable.sql.proof_file.MAX_ROWS", 2)
    assert_rejected(proof, "an answer of 3 rows, and the limit is 2")


def test_a_header_has_a_greatest_length(monkeypatch):
    proof = file_with()
    monkeypatch.setattr("crosstable.sql.proof_file.MAX_HEADER_BYTES", 20)
    assert_rejected(proof, "a header of more than 20 bytes")


@pytest.mark.parametrize("secret", [None, bytes(range(32))], ids=["plain", "hidden"])
@pytest.mark.parametrize("shard_rows", [2**15, 2**19])
@pytest.mark.parametrize(
    "queries",
    [
        "SELECT s, n FROM t; SELECT s, count(*) FROM t GROUP BY s; SELECT n FROM t WHERE n < 0",
        "SELECT s, n FROM t ORDER BY n > 7, -n; SELECT s FROM t ORDER BY n LIMIT 2",
    ],
    ids=["shown", "ranked"],
)
def test_honest_proofs_pass_the_screening(queries, shard_rows, secret, monkeypatch):
    monkeypatch.setattr(compiling, "_LONG_HEADER_BYTES", 0)
    database = Database(SCHEMA + queries, {"queries": 2, "grinding": 0, "shard_rows": shard_rows})
    data = {"t": {"n": range(300), "s": ["a", None, "c"] * 100}}
    statement = database.verify(database.prove(data, secret), database.commit(data, secret))
    assert len(statement.results[0]) == 300


def test_a_long_ranked_answer_of_a_table_in_two_pieces_passes_the_screening():
    """Its ranks take more columns than the outline's, which moves the second piece's root."""
    config = {"queries": 2, "grinding": 0, "shard_rows": 2**14}
    database = Database(SCHEMA + SORTED_BY_A_HIDDEN_VALUE, config)
    data = {"t": {"n": range(10**6, 10**6 + 30_000), "s": [None] * 30_000}}
    statement = database.verify(database.prove(data), database.commit(data))
    assert statement.results[0]["n"][0].as_py() == 1_029_999


def test_the_values_of_an_answer_are_ranked_without_hashing_them():
    """A prover could choose integers whose hashes all collide."""

    class Unhashable(int):
        __hash__ = None

    values = [Unhashable(7), None, Unhashable(-2), Unhashable(7)]
    assert _ranks(values) == [2, 3, 1, 2]
    assert _ranks(values, is_descending=True, are_nulls_first=True) == [1, 0, 2, 1]
