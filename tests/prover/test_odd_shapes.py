"""Valid inputs that other provers refused or crashed on, each beside a false claim of its shape."""

from dataclasses import replace

import numpy as np
import pytest
from support import assert_proves, assert_refused, changed, modulus, table_of, two_tables

import crosstable as ct

pytestmark = pytest.mark.hiding

ROW_COUNTS = [1, 2, 3, 7, 16, 127, 254, 255, 256, 257, 511, 512, 1000]


@pytest.mark.parametrize("rows", ROW_COUNTS)
def test_constraints_speak_of_the_real_rows_only(rows, config):
    table, p = ct.Table("fibonacci"), modulus(config)
    a, b, nonzero = table.columns("a", "b", "nonzero")
    table.require(a == 1, on="first")
    table.require(a.next == b)
    table.require(b.next == a + b)
    table.require(b == ct.public("result"), on="last")
    table.require(nonzero * nonzero == 4)
    values = [1, 1]
    while len(values) <= rows:
        values.append((values[-1] + values[-2]) % p)
    data = {"fibonacci": {"a": values[:-1], "b": values[1:], "nonzero": [-2] * rows}}
    system, public = ct.System([table], config=config), {"result": values[-1]}
    assert assert_proves(system, data, public).rows == {"fibonacci": rows}
    assert_refused(system, data, {"result": values[-1] - 1})
    for column, row in [("a", 0), ("a", rows - 1), ("nonzero", rows - 1), ("b", rows // 2)]:
        assert_refused(system, changed(data, "fibonacci", column, row), public)


@pytest.mark.parametrize("rows", [2, 255, 256])
def test_a_constraint_on_all_rows_but_the_last(rows, config):
    table = ct.Table("t")
    table.require(table.column("x") == 0, on="all but last")
    system, data = ct.System([table], config=config), {"t": {"x": [0] * (rows - 1) + [9]}}
    key = ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())
    assert key.verify(system.prove(data)) == assert_proves(system, data)
    assert_refused(system, changed(data, "t", "x", rows - 2))


@pytest.mark.parametrize("rows", ROW_COUNTS)
def test_fixed_and_periodic_columns(rows, config):
    table = ct.Table("t")
    fixed = table.fixed("fixed", [-row * row for row in range(rows)])
    short, long = table.periodic("short", [3, 1, 4, 1]), table.periodic("long", range(2048))
    one, x, y = table.periodic("one", [6]), *table.columns("x", "y")
    table.require(x == fixed + short * long + one)
    table.require(y == fixed.next + short.next)
    pattern = [3, 1, 4, 1] * rows
    data = {
        "t": {
            "x": [-row * row + pattern[row] * row + 6 for row in range(rows)],
            "y": [-((row + 1) ** 2) + pattern[row + 1] for row in range(rows - 1)] + [99],
        }
    }
    system = ct.System([table], config=config)
    assert_proves(system, data)
    assert_refused(system, changed(data, "t", "x", rows - 1))


def test_a_table_of_fixed_columns_needs_no_data(config):
    squares = ct.Table("squares")
    offered = squares.view(
        squares.fixed("n", range(10)), squares.fixed("square", np.arange(10) ** 2)
    )
    table, view, data = table_of("t", [(3, 9), (0, 0), (3, 9)])
    system = ct.System([squares, table], [ct.Subset("square", view, offered)], config)
    assert assert_proves(system, {"t": data}).rows == {"squares": 10, "t": 3}
    assert_refused(system, changed({"t": data}, "t", "c1", 2))


def test_tables_without_rows(config):
    table = ct.Table("t")
    table.require(table.column("x") * 0 == 1)
    assert assert_proves(ct.System([table], config=config), {"t": {"x": []}}).rows == {"t": 0}
    assert assert_proves(ct.System([], config=config), {}).rows == {}
    for kind in (ct.CrossTableLookup, ct.Subset, ct.Permutation, ct.Evaluation):
        assert_proves(*two_tables(kind, [], [], config, width=2))
        assert_refused(*two_tables(kind, [(0, 0)], [], config, width=2))


@pytest.mark.parametrize("on", ["first", "last"])
def test_a_table_with_a_boundary_constraint_cannot_be_dropped(on, config):
    table = ct.Table("t")
    table.require(table.column("x") == 5, on=on)
    assert_refused(ct.System([table], config=config), {"t": {"x": []}}, match="has no row")


def test_heights_2_and_a_million_in_one_proof(config):
    tall, short = ct.Table("tall"), ct.Table("short")
    claim = ct.Subset("bits", tall.view(tall.column("x")), short.view(short.column("x")))
    system = ct.System([short, tall], [claim], config)
    data = {"tall": {"x": np.arange(2**20) % 2}, "short": {"x": [1, 0]}}
    assert assert_proves(system, data).rows == {"short": 2, "tall": 2**20}


def test_every_height_joins_the_folding(config):
    tables, data = [ct.Table(f"t{log}") for log in range(16)], {}
    for log, table in enumerate(tables):
        table.require(table.column("x").next == table["x"] + 1)
        data[table.name] = {"x": np.arange(2**log)}
    assert_proves(ct.System(tables, config=config), data)


def test_tables_that_nothing_constrains(config):
    table, _, data = table_of("t", [(5, 5)] * 300)
    bare = ct.Table("bare", rows=4)
    assert assert_proves(ct.System([table, bare], config=config), {"t": data}).rows["bare"] == 4


@pytest.mark.parametrize("degree", [1, 2, 3, 7, 19, 1000])
@pytest.mark.parametrize("rows", [5, 256])
def test_any_degree_at_the_lowest_blowup(degree, rows, config):
    table, p = ct.Table("t"), modulus(config)
    x, y, z = table.columns("x", "y", "z")
    table.require(y == x**degree)
    table.require(z.next == (x + x.next) ** degree)
    table.require(x**degree == pow(2, degree, p), on="first")
    linear, looked, linear_data = table_of(
        "linear", [pow(v, degree, p) for v in range(2, rows + 2)]
    )
    lookup = ct.CrossTableLookup("powers", table.view(x**degree), looked)
    system = ct.System([table, linear], [lookup], replace(config, blowup=2))
    xs = list(range(2, rows + 2))
    zs = [0, *(pow(2 * v + 1, degree, p) for v in xs[:-1])]
    data = {"t": {"x": xs, "y": linear_data["c0"], "z": zs}, "linear": linear_data}
    assert_proves(system, data)
    assert_refused(system, changed(data, "t", "z", rows - 1))


@pytest.mark.parametrize("count", range(1, 10))
@pytest.mark.parametrize("blowup", [2, 4])
def test_many_views_of_one_table(count, blowup, config):
    wide, _, wide_data = table_of("wide", [tuple(range(row, row + count)) for row in range(20)])
    narrow, looked, narrow_data = table_of("narrow", [v for c in wide_data.values() for v in c])
    lookup = ct.CrossTableLookup("all", [wide.view(wide[name]) for name in wide_data], looked)
    system = ct.System([wide, narrow], [lookup], replace(config, blowup=blowup))
    data = {"wide": wide_data, "narrow": narrow_data}
    assert_proves(system, data)
    assert_refused(system, changed(data, "wide", f"c{count - 1}", 3))


def test_looking_tables_listed_a_b_a_and_a_table_that_looks_into_itself(config):
    a, _, a_data = table_of("a", [(1, 2, 6), (3, 4, 5)])
    b, b_view, b_data = table_of("b", [5, 6])
    looking = [a.view(a["c0"]), b_view, a.view(a["c1"])]
    looked = [a.view(a["c1"] - 1), a.view(a["c2"]), a.view(a["c0"] + 1)]
    system = ct.System([a, b], [ct.CrossTableLookup("aba", looking, looked)], config)
    assert_proves(system, {"a": a_data, "b": b_data})
    assert_refused(system, changed({"a": a_data, "b": b_data}, "b", "c0", 0))


def test_an_argument_with_no_selected_rows(config):
    for kind in (ct.CrossTableLookup, ct.Subset):
        assert_proves(*two_tables(kind, [1, 2], [3], config, flags=([0, 0], [0])))


@pytest.mark.parametrize("rows", [[], [(1, 2)], [(1, 2), (0, 0), (1, 2)]])
def test_two_sets_of_public_rows(rows, config):
    table, view, data = table_of("t", [*rows, (8, 9)])
    first, second = ct.PublicRows("first", 2), ct.PublicRows("second", 2)
    arguments = [ct.CrossTableLookup("io", view, [first, second]), ct.Subset("in", first, view)]
    system = ct.System([table], arguments, config)
    assert_proves(system, {"t": data}, {"first": rows, "second": [(8, 9)]})
    assert_refused(system, {"t": data}, {"first": rows, "second": [(9, 8)]})


@pytest.mark.parametrize("blowup", [2, 4, 8, 16, 64])
@pytest.mark.parametrize(
    ("bits", "regime"), [(1, "proven"), (80, "proven"), (100, "conjectured"), (128, "proven")]
)
def test_every_blowup_and_level(blowup, bits, regime, config):
    config = replace(config, blowup=blowup, bits=bits, regime=regime)
    assert (
        assert_proves(*two_tables(ct.CrossTableLookup, range(600), range(600), config)).bits >= bits
    )


def test_a_sum_of_many_terms_needs_no_recursion(config):
    table = ct.Table("t")
    x, y = table.columns("x", "y")
    table.require(sum(k * x for k in range(3000)).next == y)
    assert_proves(ct.System([table], config=config), {"t": {"x": [5, 1], "y": [2999 * 1500, 0]}})


@pytest.mark.plain
def test_a_proof_does_not_depend_on_threads_or_on_earlier_proofs(config):
    system, data = two_tables(ct.Subset, range(40_000), range(50_000), config)
    first = system.prove(data, threads=1)
    system.prove({"a": {"c0": range(1, 40_001)}, "b": data["b"]})
    assert system.prove(data, threads=5) == first
