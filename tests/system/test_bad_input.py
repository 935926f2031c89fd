"""Each kind of mistake raises its own error, which names the place."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import assert_proves, modulus, two_tables

import crosstable as ct


def tables():
    t, u = ct.Table("t"), ct.Table("u")
    return t, u, *t.columns("a", "b"), u.column("x")


MISTAKES = {
    "no truth value": lambda t, u, a, b, x: bool(a == b),
    "`or` do not apply": lambda t, u, a, b, x: (a == 0) | (a == 1),
    "a has no truth value": lambda t, u, a, b, x: a and b,
    "table 't' and x is of table 'u'": lambda t, u, a, b, x: a + x,
    "x belongs to table 'u'": lambda t, u, a, b, x: t.require(x == 0),
    "a view of table 't'": lambda t, u, a, b, x: t.view(a, where=x),
    "is a condition": lambda t, u, a, b, x: t.view(a, where=b == 1),
    "takes a condition": lambda t, u, a, b, x: t.require(a * b),
    "not True": lambda t, u, a, b, x: t.require(True),
    "1.5 is neither": lambda t, u, a, b, x: a * 1.5,
    "polynomials": lambda t, u, a, b, x: a / b,
    "RangeCheck": lambda t, u, a, b, x: a < 5,
    "compared with ==": lambda t, u, a, b, x: a != b,
    "exponent": lambda t, u, a, b, x: a**-1,
    "next row already": lambda t, u, a, b, x: a.next.next,
    "no next row": lambda t, u, a, b, x: t.require(a.next == a, on="last"),
    "not 'every'": lambda t, u, a, b, x: t.require(a == b, on="every"),
    "column 'a' already": lambda t, u, a, b, x: t.column("a"),
    "no column 'aa'; did you mean 'a'": lambda t, u, a, b, x: t["aa"],
    "power of two": lambda t, u, a, b, x: t.periodic("p", [1, 2, 3]),
    "column 'f', row 1": lambda t, u, a, b, x: t.fixed("f", [1, 2.5]),
    "has 2 rows, but": lambda t, u, a, b, x: (t.fixed("f", [1, 2]), t.fixed("g", [1])),
    "row 1: 18446744073709551616 is outside": lambda t, u, a, b, x: (
        t.fixed("f", [0, 2**64]),
        ct.System([t]),
    ),
    "table 't': the constant": lambda t, u, a, b, x: (t.require(a == 2**64), ct.System([t])),
    "rows must be": lambda t, u, a, b, x: ct.Table("v", rows=-1),
    "not valid Unicode": lambda t, u, a, b, x: ct.public("\ud83d\ude00"),
    "must be some text": lambda t, u, a, b, x: t.columns(["c", "d"]),
    "at least one expression": lambda t, u, a, b, x: t.view(),
    "one width": lambda t, u, a, b, x: ct.CrossTableLookup("l", t.view(a, b), u.view(x)),
    "looked has one column": lambda t, u, a, b, x: ct.BatchSubset("l", u.view(x), t.view(a, b)),
    "make one with": lambda t, u, a, b, x: ct.Subset("l", a, u.view(x)),
    "at least one view": lambda t, u, a, b, x: ct.Subset("l", [], u.view(x)),
    "did you mean 'sorted'": lambda t, u, a, b, x: ct.Subset("l", t.view(a), u.view(x), "sort"),
    "each side is one view": lambda t, u, a, b, x: ct.Evaluation("l", [t.view(a)] * 2, u.view(x)),
    "either bits": lambda t, u, a, b, x: ct.RangeCheck("r", t.view(a), bits=8, high=5),
    "high must be": lambda t, u, a, b, x: ct.RangeCheck("r", t.view(a), low=5, high=4),
    "bits must be": lambda t, u, a, b, x: ct.RangeCheck("r", t.view(a), bits=64),
    "does not fit the field koalabear": lambda t, u, a, b, x: ct.System(
        [t], [ct.RangeCheck("r", t.view(a), bits=31)], ct.Config("koalabear")
    ),
    "max_count of 1": lambda t, u, a, b, x: ct.Bus("b").send(t.view(a), count=2),
    "a count: x belongs": lambda t, u, a, b, x: ct.Bus("b").send(t.view(a), count=x),
    "two tables are named 't'": lambda t, u, a, b, x: ct.System([t, ct.Table("t")]),
    "two arguments are named": lambda t, u, a, b, x: ct.System(
        [t], [ct.RangeCheck("r", t.view(a))] * 2
    ),
    "reads table 'u', which is not among": lambda t, u, a, b, x: ct.System(
        [t], [ct.Subset("l", t.view(a), u.view(x))]
    ),
    "two meanings": lambda t, u, a, b, x: ct.System(
        [t], [ct.Subset("l", t.view(ct.public("n")), ct.PublicRows("n", 1))]
    ),
    "tables must be a list": lambda t, u, a, b, x: ct.System(t),
    "must be a Config": lambda t, u, a, b, x: ct.System([t], config={"bits": 100}),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_in_a_definition(message):
    with pytest.raises(ct.DefinitionError, match=message):
        MISTAKES[message](*tables())


def pair_system(config=None, rows=None):
    table = ct.Table("t", rows)
    a, b = table.columns("a", "b")
    table.require(a + b == 0)
    return ct.System([table], config=config or ct.Config())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "lacks table 't'"),
        ([1], "maps each table"),
        ({"tt": {}}, "no table 'tt'; did you mean 't'"),
        ({"t": {"a": [1]}}, "table 't' lacks the column 'b'"),
        ({"t": {"a": [1], "b": [1], "bb": [1]}}, "no column 'bb'; did you mean 'b'"),
        ({"t": {"a": [1], "b": [1, 2]}}, "column 'a' has 1 rows, but column 'b' has 2"),
        ({"t": {"a": 1, "b": [1]}}, "column 'a': expected a list"),
        ({"t": {"a": np.zeros((1, 1), int), "b": [1]}}, "column 'a': expected one value a row"),
        ({"t": np.zeros((2, 3), int)}, "must hold 2 values"),
        ({"t": [(1, 2), (3,)]}, "must hold 2 values"),
        ({"t": [{"a": 1, "b": 2}, {"a": 1}]}, "rows as dicts, and some lack 'b'"),
        ({"t": "t.csv"}, "table 't': t.csv cannot be read"),
        ({"t": "text"}, "text cannot be read: No such file"),
        ({"t": 5}, "must be a dict of columns"),
    ],
)
def test_data_of_the_wrong_shape(data, message):
    for call in (pair_system().check, pair_system().prove):
        with pytest.raises(ct.DataError, match=message):
            call(data)


def test_a_pinned_row_count():
    with pytest.raises(ct.DataError, match="table 't' must have 3 rows, not 1"):
        pair_system(rows=3).prove({"t": [(0, 0)]})


def bad_columns(p):
    for value in (1.5, float("nan"), None, "7", p, -p, 2**70, [1], 1j):
        yield [0, 0, value]
    yield np.array([0, 0, p], np.uint64)
    yield np.array([0, 0, 0.5])
    yield np.ma.array([0, 0, 1], mask=[0, 0, 1])
    yield pd.Series([0, 0, None])
    yield pd.Series([0, 0, None], dtype="Int64")
    yield pl.Series([0, 0, None])
    yield pa.chunked_array([[0], [0, None]])


def test_nothing_is_reduced_or_rounded_silently(config):
    system = pair_system(config)
    for column in bad_columns(modulus(config)):
        for call in (system.check, system.prove, lambda data: system.prove(data, check=False)):
            with pytest.raises(ct.DataError, match="table 't', column 'b', row 2"):
                call({"t": {"a": [0, 0, 0], "b": column}})


def test_every_form_of_a_table_gives_the_same_proof_and_is_left_unchanged(config):
    system, p = pair_system(config), modulus(config)
    a, b = [1, -2, 0, 100], [-1, 2, 0, -100]
    matrix = np.array([a, b]).T
    matrix.flags.writeable = False
    forms = [
        {"b": tuple(b), "a": [1, p - 2, 0, 100 - p]},
        {"a": np.array(a, np.int8), "b": np.array(b, ">i4")},
        {"a": np.array(a, object), "b": np.repeat(b, 2)[::2]},
        matrix,
        np.ascontiguousarray(matrix),
        matrix.tolist(),
        np.rec.fromarrays([a, b], names="a,b"),
        pd.DataFrame({"b": b, "a": a}, index=[9, 3, 5, 1]),
        pl.DataFrame({"a": a, "b": b}),
        pa.table({"a": a, "b": b}),
    ]
    expected = system.prove({"t": {"a": a, "b": b}})
    for form in forms:
        before = repr(form)
        assert system.prove({"t": form}) == expected
        assert repr(form) == before


@pytest.mark.parametrize(
    ("public", "message"),
    [
        (None, "'n' is missing"),
        ({"n": 1, "rows": [], "m": 2}, "no public value 'm'"),
        ({"n": 1.0, "rows": []}, "'n': 1.0 is no integer"),
        ({"n": 2**64, "rows": []}, "outside the field"),
        ({"n": 1, "rows": 5}, "must be a list of tuples"),
        ({"n": 1, "rows": [(1, 2), (3,)]}, "'rows', row 1: expected 2 values"),
    ],
)
def test_wrong_public_values(public, message):
    table = ct.Table("t")
    claim = ct.Subset("s", ct.PublicRows("rows", 2), table.view(table.column("x"), ct.public("n")))
    system, data = ct.System([table], [claim]), {"t": {"x": [1]}}
    with pytest.raises(ct.DataError, match=message):
        system.prove(data, public)
    with pytest.raises(ct.VerificationError, match=message):
        system.verify(system.prove(data, {"n": 1, "rows": []}), public)


@pytest.mark.parametrize("junk", [b"", b"junk", bytes(100), "text", None, 5])
def test_what_is_no_proof(junk):
    for call in (ct.Proof.from_bytes, pair_system().verify):
        with pytest.raises(ct.VerificationError):
            call(junk)


def test_a_system_is_not_changed_by_later_calls_on_its_parts():
    t, _, a, b, _ = tables()
    bus = ct.Bus("bus")
    system = ct.System([t], [bus])
    t.require(a == b)
    t.column("c")
    bus.send(t.view(a))
    assert_proves(system, {"t": {"a": [1], "b": [2]}})


def test_verifying_never_loads_the_kernels(tmp_path):
    system, data = two_tables(ct.Subset, [1, 2], [2, 1, 3], method="sorted")
    (tmp_path / "both").write_bytes(pickle.dumps((system, system.prove(data).to_bytes())))
    program = """
import pickle, sys
system, proof = pickle.load(open("both", "rb"))
print(system.verify(proof).bits, [m for m in sys.modules if "llvm" in m or ".kernels" in m])
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path) == b"128 []\n"
