"""Columns that keep no copy of their rows give the same proof, in less memory."""

import numpy as np
import pytest

import crosstable as ct
from crosstable.prover import trace


def padded_tables(config, committed):
    """Cubic constraints, a selector, negative cells, and a column that an argument reads again."""
    tables, data = [ct.Table("tall", committed=committed), ct.Table("short")], {}
    for table, rows in zip(tables, (13_000, 5_000), strict=True):
        key, x, *others = table.columns("key", "x", *(f"c{j}" for j in range(20)))
        table.require(key.next == key + 1)
        table.require(x * x * x == others[0])
        xs = np.arange(rows) % 199 - 99
        data[table.name] = np.column_stack([np.arange(rows), xs, *[xs**3] * 20])
    tall, short = (table.view(table["key"]) for table in tables)
    return ct.System(tables, [ct.Subset("keys", short, tall)], config), data


@pytest.mark.parametrize("field", ["goldilocks", "koalabear"])
@pytest.mark.parametrize("blowup", [2, 4, 8])
@pytest.mark.parametrize("committed", [False, True])
def test_lending_changes_no_byte(field, blowup, committed, monkeypatch):
    config = ct.Config(field=field, blowup=blowup, queries=20, grinding=0)
    lending, data = padded_tables(config, committed)
    proof = lending.prove(data)
    digests = {"tall": lending.commit("tall", data["tall"])} if committed else {}
    lending.verify(proof, commitments=digests)
    monkeypatch.setattr(trace, "_lent_columns", lambda layout: set())
    keeping, _ = padded_tables(config, committed)
    assert keeping.prove(data) == proof
    assert lending._store.held_bytes() < keeping._store.held_bytes()
