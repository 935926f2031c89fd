"""What many tests share."""

from pathlib import Path

import pytest

import crosstable as ct
from crosstable.protocol.fields import FIELDS

ROOT = Path(__file__).parents[2]


def modulus(config):
    return FIELDS[config.field].p


def assert_proves(system, data, public=None, commitments=None):
    report = system.check(data, public)
    assert report.ok, str(report)
    proof = ct.Proof.from_bytes(system.prove(data, public).to_bytes())
    return system.verify(proof, public, commitments)


def assert_refused(system, data, public=None, match=None):
    """A false claim fails in check, in prove, and in verify if it is proved regardless."""
    assert not system.check(data, public).ok
    with pytest.raises(ct.UnsatisfiedError) as raised:
        system.prove(data, public)
    proof = ct.Proof.from_bytes(system.prove(data, public, check=False).to_bytes())
    with pytest.raises(ct.VerificationError, match=match):
        system.verify(proof, public)
    return raised.value.report


def assert_verdict(holds, system, data, public=None):
    (assert_proves if holds else assert_refused)(system, data, public)


def table_of(name, rows, width=None, flags=None, **options):
    """A table with these tuples, a view of it, and its data. `flags` adds a filter column."""
    rows = [row if isinstance(row, tuple) else (row,) for row in rows]
    table, names = ct.Table(name, **options), [f"c{j}" for j in range(width or len(rows[0]))]
    data = {column: [row[j] for row in rows] for j, column in enumerate(names)}
    entries, where = table.columns(*names), 1
    if flags is not None:
        where, data["on"] = table.column("on"), list(flags)
    return table, table.view(*entries, where=where), data


def two_tables(kind, looking, looked, config=None, *, flags=(None, None), width=None, **options):
    """A system of one argument between the tables `a` and `b`, and its data."""
    a, left, left_data = table_of("a", looking, width, flags[0])
    b, right, right_data = table_of("b", looked, 1 if kind is ct.BatchSubset else width, flags[1])
    system = ct.System([a, b], [kind("claim", left, right, **options)], config or ct.Config())
    return system, {"a": left_data, "b": right_data}


def changed(data, table, column, row):
    values = list(data[table][column])
    values[row] += 1
    return data | {table: data[table] | {column: values}}
