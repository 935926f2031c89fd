from datetime import date

import pytest
from support import assert_refused

import crosstable as ct
from crosstable.files import Claims, Schema


@pytest.fixture
def claims(tmp_path, config):
    def load(text):
        (tmp_path / "claims.toml").write_text(f'config.field = "{config.field}"\n{text}')
        return Claims(tmp_path / "claims.toml")

    return load


def holds(claims, public=None, **tables):
    """The verdict of check, once prove and verify have agreed with it."""
    system, data = claims.system, claims.read(sources=tables)
    digests = {name: system.commit(name, data[name]) for name in data}
    proof, verdict = system.prove(data, public, check=False), system.check(data, public).ok
    key = ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())
    if verdict:
        key.verify(proof, public, digests)
    else:
        with pytest.raises(ct.VerificationError):
            key.verify(proof, public, digests)
    return verdict


def between(kind, left, right, extra="", columns='["x"]'):
    return f"""
tables.a.columns = {{ x = "{left}" }}
tables.b.columns = {{ x = "{right}" }}
[[{kind}]]
looking = {{ table = "a", columns = {columns} }}
looked = {{ table = "b", columns = ["x"] }}
{extra}
"""


SAMPLES = {
    "int": (0, -7),
    "text": ("", "é"),
    "decimal(2)": ("0", "1.5"),
    "date": (date(1970, 1, 1), date(2020, 1, 1)),
    "bool": (False, True),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_nulls_behave_as_in_sql(kind, claims):
    zero, other = SAMPLES[kind]
    for argument in ("subset", "batch_subset"):
        subset = claims(between(argument, f"{kind}?", f"{kind}?"))
        assert holds(subset, a={"x": [None, other]}, b={"x": [other]})
        assert not holds(subset, a={"x": [zero]}, b={"x": [None]})
    for argument in ("cross_table_lookup", "permutation", "evaluation"):
        equal = claims(between(argument, f"{kind}?", f"{kind}?"))
        assert holds(equal, a={"x": [None, other]}, b={"x": [None, other]})
        assert not holds(equal, a={"x": [None]}, b={"x": [zero]})
    assert not holds(
        claims(between("permutation", f"{kind}?", kind)), a={"x": [None]}, b={"x": [zero]}
    )


@pytest.mark.parametrize(
    ("kind", "method"),
    [("subset", "sorted"), ("batch_subset", "columns"), ("batch_subset", "shift")],
)
def test_methods_and_formulas(kind, method, claims):
    subset = claims(between(kind, "int?", "int", f'method = "{method}"', '["2 * next(x) - x"]'))
    assert holds(subset, a={"x": [1, 3, None, 9]}, b={"x": [5]})
    assert not holds(subset, a={"x": [1, 4, None, 9]}, b={"x": [5]})


def test_wide_integers_match_only_themselves(claims):
    subset, p = claims(between("subset", "int", "int")), 2**31 - 2**24 + 1
    assert holds(subset, a={"x": [2**62, -(2**40)]}, b={"x": [-(2**40), 2**62]})
    assert not holds(subset, a={"x": [5]}, b={"x": [5 + p]})


def test_a_wide_integer_in_a_formula_over_the_small_field_is_refused_by_name(tmp_path):
    (tmp_path / "c.toml").write_text(
        'config.field = "koalabear"\n'
        'tables.t = { columns = { x = "int" }, require = ["x + 1 == 6"] }'
    )
    loaded, wide = Claims(tmp_path / "c.toml"), {"x": [5 + 2**31 - 2**24 + 1]}
    with pytest.raises(ct.DataError, match=r"column 'x'.*in a formula or a range over koalabear"):
        loaded.read(sources={"t": wide})
    forged = {"t": Schema({"x": "int"}, "koalabear").read(wide)}
    assert [f.name for f in loaded.system.check(forged).failures] == ["x fits the field koalabear"]


def test_constraints_know_decimal_places_and_pass_over_nulls(claims):
    loaded = claims("""
[tables.t]
columns = { "unit price" = "decimal(2)?", n = "int", total = "decimal(3)", a = "text", b = "text?" }
require = [
    "total == `unit price` * n - 0.5",
    "a == b",
    { condition = "n == public(start)", on = "first" },
]
""")
    rows = {
        "unit price": ["1.25", None],
        "n": [2, 3],
        "total": ["2", "77"],
        "a": ["x", "y"],
        "b": ["x", None],
    }
    assert holds(loaded, {"start": 2}, t=rows)
    assert not holds(loaded, {"start": 3}, t=rows)
    data = loaded.read(sources={"t": rows | {"total": ["2.001", "0"], "b": ["z", None]}})
    report = loaded.system.check(data, {"start": 2})
    assert [failure.name for failure in report.failures] == [
        "total == `unit price` * n - 0.5",
        "a == b",
    ]
    assert "row 1: total = 2.001, unit price = 1.25, n = 2" in str(report)
    assert "a = 'x', b = 'z'" in str(report)


def test_ranges_are_in_the_columns_own_units(claims):
    loaded = claims("""
tables.t.columns = { price = "decimal(2)?", n = "int", day = "date", on = "bool?" }
[[range_check]]
looking = { table = "t", columns = ["price", "n"], where = "on" }
low = -1
high = 25
[[range_check]]
looking = { table = "t", columns = ["day"] }
low = 2020-01-01
high = "2020-12-31"
""")
    rows = {
        "price": ["25.00", None, "99"],
        "n": [-1, 99, 99],
        "day": ["2020-12-31"] * 3,
        "on": [True, True, None],
    }
    assert holds(loaded, t=rows)
    assert not holds(loaded, t=rows | {"n": [26, 0, 0]})
    changed = rows | {"price": ["25.01", None, "0"], "day": ["2021-01-01"] * 3}
    report = str(loaded.system.check(loaded.read(sources={"t": changed})))
    for expected in (
        "outside -1.00 to 25.00",
        "price = 25.01",
        "outside 2020-01-01 to 2020-12-31",
        "day = 2021-01-01",
    ):
        assert expected in report


def test_public_rows(claims):
    loaded = claims(
        'tables.t.columns = { x = "int" }\n[[evaluation]]\n'
        'looking = { table = "t", columns = ["x", 1] }\nlooked = { public = "out", width = 2 }'
    )
    assert holds(loaded, {"out": [[4, 1], [-5, 1]]}, t={"x": [4, -5]})
    assert not holds(loaded, {"out": [[-5, 1], [4, 1]]}, t={"x": [4, -5]})


def test_a_digest_cannot_be_passed_off_under_another_type(claims):
    digests = set()
    for kind, value in [
        ("int", "150"),
        ("decimal(2)", "1.50"),
        ("decimal(3)", "0.150"),
        ("date", "1970-05-31"),
    ]:
        loaded = claims(f'tables.t.columns = {{ x = "{kind}" }}')
        digests.add(loaded.system.commit("t", loaded.read(sources={"t": {"x": [value]}})["t"]))
    assert len(digests) == 4


@pytest.mark.parametrize(
    ("kind", "cells"), [("bool", [2]), ("bool?", [1, 0]), ("date?", [0, 2]), ("date?", [5, 0])]
)
def test_a_prover_cannot_invent_values_outside_a_type(kind, cells, config):
    table = ct.Table("t")
    Schema({"x": kind}, config.field).declare(table)
    assert_refused(ct.System([table], config=config), {"t": [cells]})


def requiring(condition):
    columns = '{ x = "int", s = "text", d = "date" }'
    return f'tables.t = {{ columns = {columns}, require = ["{condition}"] }}'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tables = [", "not valid TOML"),
        ("", "'tables' is missing"),
        ("x = " + "[" * 5000, "nested too deeply|not valid TOML"),
        (between("subsets", "int", "int"), "unknown key 'subsets'; did you mean 'subset'"),
        (between("subset", "int", "int", "metod = 1"), "did you mean 'method'"),
        (between("subset", "integer", "int"), "table 'a': column 'x': unknown type 'integer'"),
        (between("subset", "decimal(2)", "int"), "declare both with one type"),
        (between("subset", "text", "int"), "declare both with one type"),
        (between("subset", "date", "int"), "declare both with one type"),
        (between("subset", "int", "int", columns='["x", "x"]'), "equally many columns"),
        (between("subset", "int", "int", columns='["xx"]'), "no column 'xx'; did you mean 'x'"),
        (between("batch_subset", "text", "text", 'method = "shift"'), "several cells"),
        ("config.blowups = 2\n" + requiring("x == 1"), "did you mean 'blowup'"),
        ('tables.t = { columns = { x = "int" }, decimal = ";" }', "decimal must be"),
        (requiring("x + == 1"), "found '==' at character 5"),
        (requiring("x = 1"), "write =="),
        (requiring("x >= 1"), "range_check"),
        (requiring("x"), "expected '=='"),
        (requiring("__import__('os').getcwd() == 1"), "unknown function"),
        (requiring("x.real == 1"), "found '.'"),
        (requiring("s + 1 == 1"), "is text"),
        (requiring("d == 1"), "compares date with int"),
        (requiring("next(next(x)) == 1"), "inside next"),
        (requiring("9 ** 9999 == x"), "limit on degree"),
        (requiring("(x ** 1000) ** 1000 == x"), "degree is above"),
        (requiring("(" * 500 + "x" + ")" * 500 + " == 1"), "nested deeper"),
        (requiring("9" * 9000 + " == x"), "does not fit"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_mistake_in_a_claims_file(text, message, claims):
    with pytest.raises(ct.DefinitionError, match=f"claims.toml: .*({message})"):
        claims(text)


def test_timestamps_have_ranges_and_differences(tmp_path):
    (tmp_path / "claims.toml").write_text("""
        tables.t.columns = { start = "timestamp", end = "timestamp" }
        [[range_check]]
        looking = { table = "t", columns = ["start", "end"] }
        low = 2024-01-01
        high = 2024-01-02T01:00:00+01:00
        [[range_check]]
        looking = { table = "t", columns = ["end - start"] }
        high = 1_000_000
    """)
    claims = Claims(tmp_path / "claims.toml")

    def report(start, end):
        return claims.system.check(claims.read(sources={"t": {"start": [start], "end": [end]}}))

    assert report("2024-01-01 23:59:59", "2024-01-02").ok
    assert "1000001" in str(report("2024-01-01", "2024-01-01 00:00:01.000001"))
    late = report("2024-01-02", "2024-01-02 00:00:01")
    assert "outside 2024-01-01T00:00:00 to 2024-01-02T00:00:00" in str(late)
