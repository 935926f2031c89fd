import numpy as np
import pytest
from support import assert_refused, table_of, two_tables

import crosstable as ct


def facts(report):
    return [(f.name, f.table, f.count, f.rows) for f in report.failures]


def test_a_constraint_gives_its_name_rows_formula_and_cells(config):
    table = ct.Table("cpu")
    clk, step = table.columns("clk", "step")
    table.require(clk.next == clk + step * ct.public("speed"), name="the clock ticks")
    table.require(clk == 0, on="first")
    table.require(step == -1, on="last")
    data = {"cpu": {"clk": [1, 3, 9, 11, 0], "step": [1, 1, 1, 1, -2]}}
    report = assert_refused(ct.System([table], config=config), data, {"speed": 2})
    assert facts(report) == [
        ("the clock ticks", "cpu", 2, [1, 3]),
        ("clk == 0", "cpu", 1, [0]),
        ("step == -1", "cpu", 1, [4]),
    ]
    assert "clk.next == clk + step*speed" in str(report)
    assert "cpu row 1: 9 is not 5, with clk.next = 9, clk = 3, step = 1, speed = 2" in str(report)
    assert "cpu row 4: -2 is not -1" in str(report)


@pytest.mark.parametrize("kind", [ct.CrossTableLookup, ct.Permutation])
def test_an_unmatched_tuple_comes_with_its_counts_and_its_nearest_partner(kind):
    looking, looked = [(1, 2), (5, 6), (1, 2), (1, 2)], [(5, 7), (1, 2), (8, 8)]
    report = two_tables(kind, looking, looked)[0].check(two_tables(kind, looking, looked)[1])
    assert facts(report) == [("claim", "a", 3, [1, 2, 3]), ("claim", "b", 2, [0, 2])]
    assert "occurs 3 times in a (rows 0, 2, 3), and once in b (row 1)" in str(report)
    assert "nearest on the other side: b row 0: c0 = 5, c1 = 7 (differs in c1)" in str(report)


@pytest.mark.parametrize("method", ["logup", "sorted"])
def test_a_subset_counts_the_looking_rows_with_no_match(method):
    system, data = two_tables(
        ct.Subset, [7, 1, 7, 9, 7], [1, 8, 9], flags=([1, 1, 1, 1, 0], [1, 1, 0]), method=method
    )
    assert facts(system.check(data)) == [("claim", "a", 3, [0, 2, 3])]


def test_a_row_with_several_bad_cells_counts_once():
    system, data = two_tables(ct.BatchSubset, [(1, 1), (5, 6), (1, 7)], [1])
    assert facts(system.check(data)) == [("claim", "a", 2, [1, 2])]
    table, view, cells = table_of("t", [(256, -1), (255, 0), (0, 300)])
    report = ct.System([table], [ct.RangeCheck("bytes", view, bits=8)]).check({"t": cells})
    assert facts(report) == [("bytes", "t", 2, [0, 2])]
    assert "outside 0 to 255" in str(report)


def test_sequences_are_compared_place_by_place():
    system, data = two_tables(ct.Evaluation, [4, 5, 6], [4, 6, 6, 7])
    report = system.check(data)
    assert facts(report) == [("claim", "a", 1, [1]), ("claim", "b", 1, [3])]
    assert "tuple 1 of the other side is b row 1: c0 = 6" in str(report)


def test_a_bus_reports_counts_and_bounds():
    table, bus = ct.Table("t"), ct.Bus("bus")
    x, n = table.columns("x", "n")
    bus.send(table.view(x), n, max_count=3)
    bus.receive(ct.PublicRows("out", 1))
    system = ct.System([table], [bus])
    report = system.check({"t": [(5, 2), (6, 1), (5, 1)]}, {"out": [5, 5, 6, 6]})
    assert facts(report) == [("bus", "t", 1, [2]), ("bus", "out", 1, [3])]
    assert "occurs 3 times in t (rows 0, 2)" in str(report)
    assert facts(system.check({"t": [(5, 4)]}, {"out": [5] * 4})) == [("bus", "t", 1, [0])]


def test_a_filter_of_two_is_named():
    system, data = two_tables(ct.Subset, [1, 1], [1], flags=([1, 2], None))
    report = assert_refused(system, data)
    assert facts(report) == [("claim", "a", 1, [1])]
    assert "its filter on must be 0 or 1\n    a row 1: the filter is 2" in str(report)


def test_a_match_that_is_not_selected_is_pointed_out():
    system, data = two_tables(ct.Subset, [2], [1, 2], flags=(None, [1, 0]))
    assert "but not selected there: b row 1: c0 = 2" in str(system.check(data))


def test_a_million_failures_print_as_one_screen():
    table, other = ct.Table("t"), ct.Table("u")
    x, y = table.column("x"), other.column("y")
    for k in range(50):
        table.require(x == -k - 1)
    system = ct.System([table, other], [ct.CrossTableLookup("l", table.view(x), other.view(y))])
    report = system.check({"t": {"x": np.arange(10**6)}, "u": {"y": [-1]}})
    assert [failure.count for failure in report.failures] == [10**6] * 51 + [1]
    assert report.failures[0].rows == list(range(10))
    assert len(str(report).splitlines()) <= 24


def test_names_stay_text_in_a_terminal_and_in_a_notebook():
    table = ct.Table("<b>\x1b[31m")
    table.require(table.column("<script>\n") == 1)
    system, data = ct.System([table]), {table.name: [(0,)]}
    for shown in (system, system.check(data), system.explain(data)):
        assert "\x1b" not in repr(shown)
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<script" not in shown._repr_html_()


def test_explain_lists_helpers_degrees_and_values():
    system, data = two_tables(ct.Subset, [4, 4, 2], [2, 3, 4])
    looked = system.explain(data).tables["b"]
    assert looked.helpers == ["multiplicity[claim]", "first(3)", "(running sum)"]
    assert looked.values["multiplicity[claim]"] == [1, 0, 2]
    assert "total of (running sum): -11/15" in str(looked)  # -(1/3 + 2/5)
    assert max(degree for _, _, degree in looked.constraints) == looked.degree == 2
    bare = system.explain(rows={"a": 2**20})
    assert (bare.tables["a"].helpers, bare.tables["a"].cells) == (["(running sum)"], 7 * 2**20)
    assert bare.bits == 128 == int(min(bare.terms.values()))


def test_explain_steps_round_a_fingerprint_of_zero():
    system, data = two_tables(ct.CrossTableLookup, [-1], [-1])
    assert "1/1008" in str(system.explain(data))


def test_each_method_is_its_own_construction():
    def helpers(kind, method):
        system, _ = two_tables(kind, [(1, 1)], [(1, 1)], method=method)
        return {name: table.helpers for name, table in system.explain().tables.items()}

    assert {"mask[claim]", "product[claim]"} <= set(helpers(ct.Subset, "sorted")["b"])
    assert helpers(ct.BatchSubset, "columns")["a"] == [
        "partial 0[claim]",
        "partial 1[claim]",
        "product[claim]",
    ]
    assert helpers(ct.BatchSubset, "shift")["shift[claim]"][:3] == ["cell 0", "cell 1", "live"]
    assert list(helpers(ct.BatchSubset, "logup")) == ["a", "b"]


def test_a_negative_count_is_reported_as_one():
    table, bus = ct.Table("t"), ct.Bus("bus")
    bus.send(table.view(table.column("x")), table.column("n"), max_count=3)
    report = str(ct.System([table], [bus]).check({"t": [(5, -1), (5, -1)]}))
    assert "occurs -2 times" in report
    assert "18,446" not in report
