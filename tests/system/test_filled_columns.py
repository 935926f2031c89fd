"""Columns and tables that the library fills."""

import copy
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import assert_proves, assert_refused, modulus

import crosstable as ct

hiding = pytest.mark.hiding


def edges(p, count, seed=0):
    rng = random.Random(seed)
    return [
        (rng.choice([0, p // 2, rng.randrange(p)]) + rng.randint(-1, 1)) % p for _ in range(count)
    ]


def filled(system, data, *columns):
    cells = system.complete(data)["t"]
    return [cells[repr(column).partition(" + 0*")[0]].tolist() for column in columns]


@hiding
@pytest.mark.parametrize("rows", [0, 1, 300])
def test_the_functions_agree_with_plain_integers(rows, config):
    p, table, rng = modulus(config), ct.Table("t"), random.Random(rows)
    bits = p.bit_length() - 2
    x, a, b, on = table.columns("x", "a", "b", "on")
    xs, flags = edges(p, rows), [rng.randrange(2) for _ in range(rows)]
    left, right = (
        [rng.choice([0, 1, 2**bits - 1, 2**bits - 2]) if f else p - 1 for f in flags] for _ in "ab"
    )
    cube = table.define("cube", x**3 - 1)
    columns = [cube, ct.inverse(cube), ct.is_zero(x), ct.less(a, b, bits, where=on)]
    columns += [ct.is_zero(on.next - on), *ct.limbs(a, (bits + 1) // 3, 3, where=on)]
    system = ct.System([table], config=config)
    data = {"t": {"x": xs, "a": left, "b": right, "on": flags}}
    cubes, size = [(v**3 - 1) % p for v in xs], 2 ** ((bits + 1) // 3)
    assert filled(system, data, *columns) == [
        cubes,
        [pow(v, p - 2, p) for v in cubes],
        [v == 0 for v in xs],
        [f and u < v for u, v, f in zip(left, right, flags, strict=True)],
        [flags[row + 1 : row + 2] == [f] for row, f in enumerate(flags)],
        *([f * v // size**j % size for v, f in zip(left, flags, strict=True)] for j in range(3)),
    ]
    assert_proves(system, data)
    assert system.lint(data, free=["t.a", "t.b", "t.on"]).ok


def test_a_comparison_with_the_next_row_covers_all_rows_but_the_last():
    table = ct.Table("t")
    x = table.column("x")
    table.require(ct.less(x, x.next, 8) == 1)
    system = ct.System([table])
    assert_proves(system, {"t": {"x": [1, 5, 255]}})
    assert_refused(system, {"t": {"x": [1, 5, 5]}})
    assert_refused(system, {"t": {"x": [1, 5, 256]}})


def machine(config):
    cpu, mul = ct.Table("cpu", committed=True), ct.Table("mul")
    on, a, b = cpu.columns("on", "a", "b")
    x, y, z, used = mul.columns("x", "y", "z", "used")
    mul.require(x * y == z, where=used)
    mul.require(mul.hint("double", np.add, z, z) == 2 * z)
    asked = cpu.view(a, b, cpu.define("product", a * b), where=on)
    lookup = ct.CrossTableLookup("mul", asked, mul.view(x, y, z, where=used), fill=True)
    data = {"cpu": [(row % 3 == 0, row, 2) for row in range(500)]}
    return ct.System([cpu, mul], [lookup], config), data


@hiding
def test_a_filled_table_beside_a_committed_one_on_an_executor(config):
    system, data = machine(replace(config, shard_rows=200))
    secret, plain = bytes(32) if config.zero_knowledge else None, ct.Table("cpu", committed=True)
    plain.columns("on", "a", "b")
    digests = {"cpu": ct.System([plain], config=system.config).commit("cpu", data["cpu"], secret)}
    assert system.commit("cpu", system.complete(data)["cpu"], secret) == digests["cpu"]
    with ThreadPoolExecutor(2) as executor:
        proof = pickle.loads(pickle.dumps(system)).prove(data, executor=executor, secret=secret)
    key = ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())
    rows = key.verify(proof, commitments=digests).rows
    assert rows == {"cpu": 500, "mul": 500 if config.zero_knowledge else 167}
    assert system.estimate({"cpu": 500}).shards == 3


def test_explain_shows_filled_columns():
    system, data = machine(ct.Config())
    assert system.explain(data).tables["mul"].values["double"][:2] == [0, 12]


def test_a_hint_is_called_once_and_cannot_change_the_data():
    table, calls, given = ct.Table("t"), [], np.array([1, 2], np.uint64)

    def hint(values):
        calls.append(values.tolist())
        values += 1
        return values

    x = table.column("x")
    table.require(table.hint("y", hint, x) == x)
    with pytest.raises(ct.UnsatisfiedError):
        ct.System([table]).prove({"t": {"x": given}})
    assert (calls, given.tolist()) == ([[1, 2]], [1, 2])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: 1 / 0, "its hint raised ZeroDivisionError"),
        (lambda x: x[:1], "must return 2 values, one a row, not 1"),
        (lambda x: {0: 1, 1: 2}, "not a dict"),
        (lambda x: 7, "must return 2 values"),
        (lambda x: [0, 0.5], "row 1: 0.5 is no integer"),
        (lambda x: ~x, "row 0: .* is outside the field"),
    ],
)
def test_a_bad_hint(function, message):
    table = ct.Table("t")
    table.hint("y", function, table.column("x"))
    with pytest.raises(ct.DataError, match=f"table 't', column 'y'.*{message}"):
        ct.System([table]).check({"t": {"x": [1, 2]}})


def test_a_circle_of_columns():
    a, b = ct.Table("a"), ct.Table("b")
    x, y = a.column("x"), b.column("y")
    lookup = ct.Lookup("ask", a.view(x), b.view(y, y))
    copy = ct.CrossTableLookup("copy", a.view(*lookup.values), b.view(y), fill=True)
    with pytest.raises(ct.DefinitionError, match=r"circle: .*table 'a', column 'ask.y' needs"):
        ct.System([a, b], [lookup, copy])


def test_a_lookup_s_columns_need_their_argument():
    table = ct.Table("t")
    x = table.column("x")
    (value,) = ct.Lookup("ask", table.view(x), ct.PublicRows("rows", 2)).values
    assert list(ct.System([table]).complete({"t": [[1]]})["t"]) == ["x"]
    table.require(value == 1)
    with pytest.raises(ct.DefinitionError, match="a Lookup that is not among"):
        ct.System([table])


def test_reports_name_the_table_the_column_and_the_row():
    table = ct.Table("t")
    x, y = table.columns("x", "y")
    ct.limbs(x, 4, 2)
    ct.less(y, 3, bits=4)
    lookup = ct.Lookup("ask", table.view(y), ct.PublicRows("rows", 2))
    report = ct.System([table], [lookup]).check({"t": [(1, 1), (256, 16)]}, {"rows": [(1, 5)]})
    assert [(f.table, f.rows) for f in report.failures] == [("t", [1])] * 3
    for text in (
        "x = 256",
        "t row 1: y = 16\n      occurs once in t (row 1), and never",
        "0 to 15",
    ):
        assert text in str(report)


@pytest.mark.parametrize(
    "make",
    [
        lambda t, x: ct.less(x, x + 1, 30),
        lambda t, x: ct.less(x, 16, 4),
        lambda t, x: ct.limbs(x, 31, 1),
        lambda t, x: ct.limbs(x, 16, 4),
        lambda t, x: ct.is_zero(ct.public("n")),
        lambda t, x: t.define("y", x.next),
        lambda t, x: t.hint("y", 5, x),
        lambda t, x: t.hint("y", abs, ct.public("n")),
        lambda t, x: t.hint("y", abs, x + 2**70),
        lambda t, x: ct.Memory("m"),
        lambda t, x: ct.Memory("m", 8, 8).read(t.view(x, x)),
        lambda t, x: ct.Totals("s", t.view(x), t.view(x), keys=1),
        lambda t, x: ct.Lookup("s", t.view(x), t.view(x)),
        lambda t, x: ct.CrossTableLookup("s", ct.PublicRows("r", 1), t.view(2 * x), fill=True),
        lambda t, x: ct.CrossTableLookup("s", ct.PublicRows("r", 1), t.view(x), fill=True),
    ],
)
def test_what_is_refused_over_the_small_field_with_zero_knowledge(make):
    table = ct.Table("t")
    with pytest.raises(ct.DefinitionError):
        made = make(table, table.column("x"))
        arguments = [made] * isinstance(made, ct.Argument)
        ct.System([table], arguments, ct.Config("koalabear", zero_knowledge=True))


def test_the_lint_sees_hints_free_columns_and_last_rows():
    table = ct.Table("t")
    a, b, c, _ = table.columns("a", "b", "c", "note")
    table.hint("loose", abs, a)
    table.require(b * (a.next - a) + (1 - b) * c == 0, "either")
    table.require(b * (a.next - a) == 0, "harmless")
    system = ct.System([table], [ct.RangeCheck("later", table.view(a.next, where=b))])
    free = ["t.a", "t.b", "t.c", "t.note"]
    report = system.lint({"t": [(1, 1, 0, 0), (1, 0, 5, 0)]}, free=free)
    assert [failure.name for failure in report.failures] == ["loose"]
    assert [note.split(" is ")[0] for note in report.notes] == ["t row 1: constraint 'either'"]
    report = system.lint({"t": [(1, 1, 0, 0), (1, 1, 0, 0)]}, free=[*free, "t.loose"])
    assert report.ok
    assert [note.split(" sel")[0] for note in report.notes] == ["t row 1: argument 'later'"]
    with pytest.raises(ct.DefinitionError, match=r"did you mean 't.note'"):
        system.lint({"t": []}, free=["t.notes"])


@pytest.mark.parametrize("count", [0, 1, 37, 5000])
def test_field_arrays_agree_with_plain_integers(count, config):
    field = ct.Field(config.field)
    p, xs, ys = field.p, edges(field.p, count), [y or 1 for y in edges(field.p, count, 1)]
    x, y = field.array(xs), field.array(np.array(ys, np.uint64))
    result = (3 - x * y + x**5) / y - (-x) ** 0 + np.full(count, -2) * y**-2
    assert np.asarray(result).tolist() == [
        ((3 - a * b + a**5) * pow(b, -1, p) - 1 - 2 * pow(b, -2, p)) % p
        for a, b in zip(xs, ys, strict=True)
    ]


def test_a_field_array_indexes_and_serves_as_a_column(config):
    table = ct.Table("t")
    x, y = table.columns("x", "y")
    table.require(x * y == 1)
    system = ct.System([table], config=config)
    values = system.field.array([-1, 2, 0])
    assert int(values[0] * values[0]) == 1
    assert_proves(system, {"t": {"x": values[:2], "y": 1 / values[:2]}})
    for wrong in (lambda: 1 / values, lambda: values + 0.5, lambda: values + values[:2]):
        with pytest.raises(ct.DataError):
            wrong()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copied_table_goes_on_as_its_original_would(duplicate):
    def finished(table, x, step):
        table.require(ct.is_zero(x.next - x - step) == 1)
        table.require(copy.copy(x) == 0, on="first")
        return ct.System([table], [ct.RangeCheck("small", table.view(x), bits=8)])

    table = ct.Table("t")
    x, step = table.column("x"), 2 * ct.public("half") + 1
    table.require(ct.less(x, x.next, 8) * (x.next - x) == step)
    copied, original = finished(*duplicate((table, x, step))), finished(table, x, step)
    assert copied.verifying_key().to_bytes() == original.verifying_key().to_bytes()
    original.verify(copied.prove({"t": {"x": [0, 3, 6]}}, {"half": 1}), {"half": 1})
