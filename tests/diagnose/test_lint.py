import random

import pytest
from support import two_tables

import crosstable as ct


def free(report):
    return {(f.table, f.name): f.rows for f in report.failures}


def test_a_forgotten_constraint_is_found(config):
    table = ct.Table("t")
    clk, x, inverse, is_zero = table.columns("clk", "x", "inverse", "is_zero")
    table.require(clk == 0, on="first")
    table.require(clk.next == clk + 1)
    table.require(x == clk - 1)
    table.require(x * is_zero == 0)
    data = {"t": {"clk": [0, 1, 2], "x": [-1, 0, 1], "inverse": [-1, 0, 1], "is_zero": [0, 1, 0]}}
    report = ct.System([table], config=config).lint(data)
    assert free(report) == {("t", "inverse"): [0, 1, 2], ("t", "is_zero"): [1]}
    assert "t row 1: 1 could be 2" in str(report)
    table.require(x * inverse == 1 - is_zero)
    assert free(ct.System([table], config=config).lint(data)) == {("t", "inverse"): [1]}


def test_a_sound_system_is_clean_and_invalid_data_is_refused():
    system, data = two_tables(ct.CrossTableLookup, [1, 2], [2, 1])
    assert system.lint(data).ok
    with pytest.raises(ct.UnsatisfiedError):
        system.lint(data | {"b": {"c0": [2, 2]}})


def test_a_committed_table_has_no_free_cell():
    table = ct.Table("t", committed=True)
    table.column("x")
    assert ct.System([table]).lint({"t": {"x": [1]}}).ok


@pytest.mark.parametrize("seed", range(12))
def test_the_lint_agrees_with_changing_each_cell_and_checking(seed):
    rng, table, bus = random.Random(seed), ct.Table("t"), ct.Bus("bus")
    a, b, c, d, on, n = table.columns(*"abcd", "on", "n")
    bus.send(table.view(d, where=on), n, max_count=3)
    bus.receive(ct.PublicRows("sent", 1))
    arguments = [
        ct.Subset("subset", table.view(a, where=on), table.view(b)),
        ct.Subset("itself", table.view(c.next), table.view(c)),
        ct.Permutation("trivial", table.view(b), table.view(b)),
        ct.RangeCheck("range", table.view(c.next), low=0, high=2),
        ct.Evaluation("order", table.view(d * n, where=1 - on), ct.PublicRows("idle", 1)),
        bus,
    ]
    rows = [
        [0, *(rng.randrange(3) for _ in "bcd"), rng.randrange(2), rng.randrange(3)]
        for _ in range(5)
    ]
    for row in rows:
        row[0] = rng.choice(rows)[1]
    public = {
        "sent": [r[3] for r in rows for _ in range(r[4] * r[5])],
        "idle": [r[3] * r[5] for r in rows if not r[4]],
    }
    system = ct.System([table], arguments)

    def passes(row, column, value):
        trial = [list(r) for r in rows]
        trial[row][column] = value
        return value != rows[row][column] and system.check({"t": trial}, public).ok

    found = free(system.lint({"t": rows}, public))
    for column, name in enumerate([*"abcd", "on", "n"]):
        for row, cells in enumerate(rows):
            if row in found.get(("t", name), []):
                assert any(passes(row, column, value) for value in range(-2, 4))
            else:
                assert not any(
                    passes(row, column, v) for v in (cells[column] + 1, cells[column] - 1, 0)
                )
