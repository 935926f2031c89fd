"""Each way in which an owner or a prover could get a false answer or constraint verified."""

import numpy as np
import pytest
from databases import QUICK, rows_of
from dishonest_sql import forged, prove_and_verify

import crosstable as ct
from crosstable.sql import Database
from crosstable.sql.lowering import answers, matching, values
from crosstable.sql.lowering.cells import HALF, P
from crosstable.sql.lowering.digits import split, split_any
from crosstable.sql.lowering.numbers import Number, floor_divided
from crosstable.sql.proof_file import read_proof

SCHEMA = """
CREATE TABLE t (k INTEGER NOT NULL, x DECIMAL(4, 0), b BOOLEAN NOT NULL);
CREATE TABLE u (k INTEGER PRIMARY KEY, y INTEGER NOT NULL);
"""
DATA = {
    "t": {"k": [1, 1, 2, 3], "x": [5, 7, 0, None], "b": [True, False, True, True]},
    "u": {"k": [1, 2], "y": [10, 20]},
}
X, PRESENT = "x:decimal(0)?", "x:present"
JOIN = "SELECT k, y FROM t JOIN u USING (k)"
TOP = "SELECT k FROM t ORDER BY k DESC LIMIT 2"
HIDDEN_ORDER = "SELECT y FROM u ORDER BY k"


def grouped(numbers, firsts):
    """The prover sorts the rows into groups of its own."""
    return {"lowering.groups.classes": lambda *_: (np.array(numbers), np.array(firsts))}


def partnered(rows):
    return {"lowering.joins.partners": lambda *_: np.array(rows)}


def shown(change):
    """The prover changes the rows of its answer before it publishes them."""
    honest = answers._decoded
    return {"lowering.answers._decoded": lambda *given: change(honest(*given))}


def first_rows(rows):
    """Those that count for a DISTINCT, or that a LIMIT keeps."""

    def marks(sheet, _):
        return matching.marked(sheet, rows)

    return {"lowering.groups.marked": marks, "lowering.ordering.marked": marks}


REVERSED = {"lowering.answers._sorted": lambda rows, *_: list(range(len(rows)))[::-1]}
FORGERIES = {
    "a value outside its type": ("SELECT sum(x) FROM t", {"cells": {X: [5, 7, 10_000, 0]}}),
    "a value beyond its bytes": (
        "SELECT count(*) FROM t WHERE k < 300",
        {"cells": {"k": [1, 1, 2, 1000]}, "choices": {3: 0, 4: 0, 2: 0}},
    ),
    "a null with a value": ("SELECT sum(x) FROM t", {"cells": {X: [5, 7, 0, 9]}}),
    "a null flag of two": ("SELECT count(x) FROM t", {"cells": {PRESENT: [1, 1, 2, 0]}}),
    "a null said to be none": ("SELECT count(x) FROM t", {"choices": {2: 0}}),
    "a boolean of two": ("SELECT sum(b) FROM t", {"cells": {"b": [1, 0, 2, 1]}}),
    "a row left out by a filter": (
        "SELECT count(*) FROM t WHERE k < 3",
        {"columns": {"sign": [1, 1, 0, 0]}},
    ),
    "a row let in by a filter": (
        "SELECT count(*) FROM t WHERE k < 3",
        {"columns": {"sign": [1, 1, 1, 1]}},
    ),
    "a stored filter": (
        "SELECT count(*) FROM t WHERE b AND k < 3",
        {"columns": {"value": [0, 0, 1, 0]}},
    ),
    "a row dropped by a join": (JOIN, {"patches": partnered([0, -1, 1, -1])}),
    "a row dropped by EXISTS": (
        "SELECT k FROM t WHERE EXISTS (SELECT * FROM u WHERE u.k = t.k)",
        {"patches": partnered([0, 0, -1, -1])},
    ),
    "a row kept by NOT IN": (
        "SELECT k FROM t WHERE k NOT IN (SELECT k FROM u)",
        {"patches": partnered([-1, 0, 1, -1])},
    ),
    "a wrong partner": (JOIN, {"patches": partnered([0, 1, 1, -1])}),
    "an invented partner": (JOIN, {"patches": partnered([0, 0, 1, 1])}),
    "a partner for a row that is filtered out": (
        "SELECT k FROM (SELECT k FROM t WHERE b) JOIN u USING (k)",
        {"patches": partnered([0, 0, 1, -1])},
    ),
    "a value for a row without a partner": (
        "SELECT sum(y) FROM t LEFT JOIN u USING (k)",
        {"columns": {("copy", 1): [10, 10, 20, 9]}},
    ),
    "a changed row of an outer join": (
        "SELECT y, x FROM u LEFT JOIN t USING (k)",
        {"columns": {("copy", 4): lambda v: v[::-1]}},
    ),
    "a wrong sum": ("SELECT sum(k) FROM t", {"columns": {("sum", 2): [8]}}),
    "a missing group": (
        "SELECT k, count(*) FROM t GROUP BY k",
        {"patches": grouped([0, 0, 1, 1], [0, 2])},
    ),
    "a missing group whose sums are 0": (
        "SELECT sum(x) FROM t WHERE x < 6 GROUP BY k",
        {"patches": grouped([0, 0], [0])},
    ),
    "a split group": (
        "SELECT k, count(*) FROM t GROUP BY k",
        {"patches": grouped([0, 1, 2, 3], [0, 1, 2, 3])},
    ),
    "an empty group": (
        "SELECT k, count(*) FROM t WHERE k < 3 GROUP BY k",
        {"patches": grouped([0, 0, 1], [0, 2, 3])},
    ),
    "a distinct value counted twice": (
        "SELECT count(DISTINCT k) FROM t",
        {"patches": first_rows([0, 1, 2, 3])},
    ),
    "a distinct value not counted": (
        "SELECT count(DISTINCT k) FROM t",
        {"patches": first_rows([0, 2])},
    ),
    "a maximum that no row has": ("SELECT max(k) FROM t", {"columns": {("copy", 1): [9]}}),
    "a maximum that a row exceeds": ("SELECT max(k) FROM t", {"columns": {("copy", 1): [2]}}),
    "a minimum that is not the least": ("SELECT min(k) FROM t", {"columns": {("copy", 1): [-2]}}),
    "a maximum that is not the rows' bound": (
        "SELECT max(k) FROM t",
        {"columns": {("copy", 1): [2], ("copy", 2): [3] * 4}},
    ),
    "too few rows at a limit": (TOP, {"patches": first_rows([3])}),
    "all rows at a limit": (TOP, {"patches": first_rows([0, 1, 2, 3])}),
    "a later row at a limit": (TOP, {"patches": first_rows([0, 3])}),
    "a changed row": (JOIN, {"patches": shown(lambda rows: [(1, 11), *rows[1:]])}),
    "an added row": (JOIN, {"patches": shown(lambda rows: [*rows, rows[0]])}),
    "a dropped row": (JOIN, {"patches": shown(lambda rows: rows[1:])}),
    "a value plus p": (
        "SELECT count(*) FROM t",
        {
            "patches": shown(lambda rows: [(4 + P,)])
            | {"lowering.values.Shape.integers": lambda shape, value: [4]}
        },
    ),
    "a null for a zero": (
        "SELECT count(*) FROM t WHERE k > 5",
        {
            "patches": shown(lambda rows: [(None,)])
            | {"lowering.values.Shape.integers": lambda shape, value: [0]}
        },
    ),
    "rows out of order": ("SELECT y FROM u ORDER BY y", {"patches": REVERSED}),
    "rows out of an unseen order": (HIDDEN_ORDER, {"patches": REVERSED}),
    "a false next key": (
        HIDDEN_ORDER,
        {"patches": REVERSED, "columns": {("copy", 3): lambda v: np.array([900, v[1]])}},
    ),
    "a false last key": (HIDDEN_ORDER, {"columns": {("copy", 3): lambda v: v + np.array([0, 1])}}),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_false_answer_is_rejected(name):
    query, lies = FORGERIES[name]
    database, proof, digests = forged(SCHEMA + query, DATA, **lies)
    with pytest.raises(ct.VerificationError):
        database.verify(proof, digests)


def test_the_dishonest_prover_is_honest_until_told_to_lie():
    queries = dict.fromkeys(query for query, _ in FORGERIES.values())
    database, proof, digests = forged(SCHEMA + ";".join(queries), DATA)
    proved, checked = database.verify(proof, digests).results, database.check(DATA).results
    assert list(map(rows_of, proved)) == list(map(rows_of, checked))


@pytest.mark.parametrize(
    "name",
    [
        "a value outside its type",
        "a null with a value",
        "a row dropped by a join",
        "a split group",
        "an empty group",
        "a later row at a limit",
    ],
)
def test_so_it_is_with_zero_knowledge(name):
    query, lies = FORGERIES[name]
    database, proof, digests = forged(SCHEMA + query, DATA, zero_knowledge=True, **lies)
    with pytest.raises(ct.VerificationError):
        database.verify(proof, digests)


BROKEN = {
    "a repeated key": ("k INTEGER PRIMARY KEY", [2, 1, 2], {}),
    "a repeated key said to rise": ("k INTEGER PRIMARY KEY", [1, 2, 2], {1: 0}),
    "a key that rises round p": ("k INTEGER PRIMARY KEY", [0, HALF, 0], {0: 1, 1: 2}),
    "a foreign key": ("k INTEGER REFERENCES t (other)", [7, 7, 8], {}),
    "a check": ("k INTEGER CHECK (k > 0)", [1, 0, 1], {}),
    "a check that cannot hold": ("k INTEGER CHECK (1 > 2)", [1, 1, 1], {}),
    "a check that holds only modulo p": ("k INTEGER CHECK (k * k * k = -1)", [-1, 2**32, -1], {}),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_constraint_is_rejected(name):
    column, keys, choices = BROKEN[name]
    sql = f"CREATE TABLE t ({column}, other INTEGER NOT NULL)"
    database, proof, digests = forged(sql, {"t": {"k": keys, "other": [7] * 3}}, choices=choices)
    with pytest.raises(ct.VerificationError):
        database.verify(proof, digests)


def cell(sheet, value, low, high):
    return sheet.column("input", np.array([value]), low, high)


def divide(sheet):
    return floor_divided(Number.of(cell(sheet, 17, 0, 255)), 5)


SEVENTEEN_BY_FIVE = (17 * pow(5, -1, P) + HALF) % P - HALF
CONSTRUCTIONS = {
    "a bit of two": (lambda sheet: sheet.bit("bit", np.array([1])), {"bit": [2]}),
    "a long digit": (lambda sheet: split(cell(sheet, 2**16, 0, 2**40), 2), {"digit": [0]}),
    "a carry that wraps": (
        lambda sheet: split(cell(sheet, 0, 0, 2**60), 2),
        {"carry": [2**32 - 1], "digit": [0]},
    ),
    "the digits of a value plus p": (
        lambda sheet: split_any(cell(sheet, 5 - HALF, -HALF, HALF)),
        {("digit", 1): [0], ("digit", 2): [0xFFFF], ("digit", 3): [0xFFFF]},
    ),
    "a quotient too large": (divide, {"quotient": [4]}),
    "a quotient too small": (divide, {"quotient": [2]}),
    "a quotient in the field": (divide, {"quotient": [SEVENTEEN_BY_FIVE]}),
}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_a_number_has_one_spelling(name):
    build, lies = CONSTRUCTIONS[name]
    prove_and_verify(build)
    with pytest.raises(ct.VerificationError):
        prove_and_verify(build, columns=lies)


def test_a_header_cannot_change():
    """Here both choices give the very same constraints."""
    database, data = (
        Database("CREATE TABLE t (d DECIMAL(1, 0) NOT NULL); SELECT d FROM t", QUICK),
        {"t": {"d": [3]}},
    )
    header, stark = read_proof(database.prove(data))
    assert header.choices == [0, 0]
    with pytest.raises(ct.VerificationError):
        database.verify(
            header._replace(choices=[0, 1]).to_bytes() + stark.to_bytes(), database.commit(data)
        )


def test_a_choice_stays_within_its_range():
    with pytest.raises(ct.VerificationError):
        Database(SCHEMA)._project.opened(
            forged(SCHEMA, DATA, patches={"lowering.circuit.Circuit.choose": _too_large})[1]
        )


def _too_large(circuit, best, worst, **options):
    circuit.choices.append(worst + 1)
    return worst + 1


def test_an_answer_has_its_query_s_types():
    """The bytes have the digest that was proved, but are no text."""
    sql, cells = "CREATE TABLE t (s TEXT NOT NULL); SELECT s FROM t", values.digest_cells(b"\xff")
    names = ["s:text", "s:text.1", "s:text.2", "s:text.3"]
    lies = {"reading.find_texts": lambda *_: [b"\xff"], "compiling.is_valid": lambda *_: True}
    database, proof, digests = forged(
        sql, {"t": {"s": ["a"]}}, {n: [c] for n, c in zip(names, cells, strict=True)}, patches=lies
    )
    with pytest.raises(ct.VerificationError):
        database._project.verify(proof, digests, 0)
