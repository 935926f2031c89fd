"""Each line of `verify` follows from what the proof enforces."""

import json
import pickle
import re
from pathlib import Path

import pytest
from commands import edit, invoke, run

import crosstable as ct
from crosstable.files import Claims
from crosstable.support.printing import quoted

pytestmark = pytest.mark.usefixtures("folder")
P, SMALL_P = 2**64 - 2**32 + 1, 2**31 - 2**24 + 1
VERIFY = "verify claims.toml proof --commitments digests.json --public public.json"


def forced(text, public=None, **columns):
    """What `verify` prints about a proof of table t that was made without a check."""
    Path("claims.toml").write_text(text, encoding="utf-8")
    Path("public.json").write_text(json.dumps(public or {}))
    rows = zip(*columns.values(), strict=True)
    lines = [",".join(columns), *(",".join("NA" if v is None else str(v) for v in r) for r in rows)]
    Path("t.csv").write_text("\n".join(lines), encoding="utf-8")
    Path("digests.json").write_text(run("commit claims.toml"))
    claims = Claims("claims.toml")
    Path("proof").write_bytes(claims.system.prove(claims.read(), public, check=False).to_bytes())
    return run(VERIFY)


def claim_lines(printed):
    lines = printed.partition("Claims:\n")[2].splitlines()
    return [line.strip() for line in lines if line.startswith("  ") and "types:" not in line]


def table(columns, *conditions, field="goldilocks"):
    listed = ", ".join(f'"{name}" = "{kind}"' for name, kind in columns.items())
    head = f'config.field = "{field}"\n[tables.t]\n'
    return f"{head}columns = {{ {listed} }}\nrequire = {list(conditions)}\n"


def ranged(*columns, bounds="bits = 16", where=None):
    filtered = f", where = {where!r}" if where else ""
    view = f'{{ table = "t", columns = {list(columns)}{filtered} }}'
    return f"[[range_check]]\nlooking = {view}\n{bounds}\n"


PRODUCT = table({"x": "int", "y": "int", "z": "int"}, "z == x * y")


def test_a_product_that_wraps_is_false_and_its_stored_proof_says_modulo_p(folder):
    printed = forced(PRODUCT, x=[2**40], y=[2**40], z=[2**80 % P])
    assert claim_lines(printed) == ["z == x * y on every row of t, modulo p"]
    assert f"p = {P}" in printed
    assert f"{2**80 % P} is not {2**80}" in run("check claims.toml", 1)
    assert run("prove claims.toml -o other", 1) == run("check claims.toml", 1)
    claims = Claims("claims.toml")
    cells = {"t": dict(claims.read()["t"])}
    for system in (claims.system, pickle.loads(pickle.dumps(claims.system))):
        assert f"is not {2**80}" in str(system.check(cells))


def test_columns_of_the_type_field_stay_modular(folder):
    text = PRODUCT.replace('"x" = "int"', '"x" = "field"') + ranged("x", "y", bounds="bits = 41")
    printed = forced(text, x=[2**40], y=[2**40], z=[2**80 % P])
    assert all("modulo p" in line for line in claim_lines(printed))
    run("check claims.toml")
    assert "declare it as int" in run("inspect claims.toml")


@pytest.mark.parametrize(
    ("ranges", "is_exact"),
    [
        (ranged("x") + ranged("y"), True),
        (ranged("x", "y"), True),
        (ranged("x"), False),
        (ranged("x", "y", bounds="bits = 32"), False),
        (ranged("x") + ranged("y", where="f"), False),
        (ranged("x") + ranged("y", "n"), False),
        (ranged("x") + ranged("y", "next(f)"), False),
        (ranged("x") + ranged("next(y)"), False),
    ],
)
def test_only_a_range_that_covers_a_claims_rows_makes_it_exact(ranges, is_exact, folder):
    columns = {"x": "int", "y": "int", "z": "int", "f": "bool", "n": "int?"}
    printed = forced(table(columns, "z == x * y") + ranges, x=[2], y=[3], z=[6], f=[1], n=[1])
    assert (claim_lines(printed)[-1] == "z == x * y on every row of t") is is_exact


def test_a_date_bounds_nothing_since_its_cell_can_be_any_number(folder):
    text = table({"a": "date", "b": "date"}) + ranged("b - a", bounds="high = 7")
    printed = forced(text, a=["2020-01-01"], b=["2020-01-02"])
    assert "modulo p" in claim_lines(printed)[0]
    assert "valid" not in printed


@pytest.mark.parametrize("field", ["goldilocks", "koalabear"])
@pytest.mark.parametrize(
    "condition", ["z == x * y", "next(x) == x + 1", "next(d) == d + x ** 3", "x * y == 1.5 * z"]
)
def test_the_ranges_that_inspect_names_make_a_claim_exact(condition, field, folder):
    text = table({"x": "int", "y": "decimal(2)?", "z": "int", "d": "date"}, condition, field=field)
    Path("claims.toml").write_text(text)
    printed = run("inspect claims.toml")
    assert "modulo p" in printed
    advice = re.findall(r"t\((\w)\) has a range_check .*?low = (\S+) and high = ([^\s,]+)", printed)
    text += "".join(ranged(name, bounds=f"low = {a}\nhigh = {b}") for name, a, b in advice)
    Path("claims.toml").write_text(text)
    assert "modulo p" not in run("inspect claims.toml")


def test_a_public_value_is_taken_as_it_was_given(folder):
    text = table({"x": "int"}, "x == public(n)", field="koalabear")
    assert "modulo p" not in forced(text, {"n": -7}, x=[-7])
    assert "modulo p" in claim_lines(forced(text, {"n": SMALL_P - 7}, x=[-7]))[0]
    assert f"-7 is not {SMALL_P - 7}" in run("check claims.toml --public public.json", 1)


def test_a_true_claim_that_the_small_field_cannot_prove_is_an_error(folder):
    subset = '[[subset]]\nlooking = { table = "t", columns = ["2 * x"] }\n'
    subset += 'looked = { table = "t", columns = ["y"] }'
    Path("claims.toml").write_text(table({"x": "int", "y": "int"}, field="koalabear") + subset)
    Path("t.csv").write_text("x,y\n1000000000,2000000000\n")
    assert "holds, but cannot be proved over koalabear" in run("check claims.toml", 2)


def test_a_filter_that_is_1_only_modulo_p_is_false(folder):
    text = table({"x": "int", "y": "int"}) + ranged("y", where="x * 2 + 2")
    assert "modulo p" in claim_lines(forced(text, x=[P // 2], y=[1]))[0]
    assert f"the filter is {P + 1}" in run("check claims.toml", 1)


def test_numbers_too_large_to_compute_are_refused_at_once(folder):
    Path("claims.toml").write_text(table({"x": "int"}, "x == ((9 ** 999) ** 999) ** 999"))
    Path("t.csv").write_text("x\n1\n")
    assert "cannot be judged" in run("check claims.toml", 2)
    assert "modulo p" in run("inspect claims.toml")


def test_each_exemption_is_named_and_check_counts_the_nulls(folder):
    text = table({"pay": "decimal(2)", "bonus": "int?", "id": "int"})
    text += ranged("pay", "bonus", "next(id)", bounds="high = 90")
    printed = forced(text, pay=[1, 500, 600, 700], bonus=[1, None, None, 2], id=[1, 2, 3, 4])
    assert claim_lines(printed)[0].startswith(
        "each cell of t(pay) lies from 0.00 to 90.00; it covers every row but the last and passes "
        "over rows where bonus is null"
    )
    assert (
        "passes over 2 rows of table 't', where bonus is null" in invoke("check claims.toml").stderr
    )


def test_a_name_is_shown_only_as_a_name(folder):
    text = '[tables.t]\ncolumns = { x = "int", "x + 1" = "int", "х" = "int" }\n'
    text += 'require = [{ name = "x == 100\' and  y", condition = "x==x" }, "х == 100"]\n'
    printed = forced(text + ranged("x + 1"), **{"x": [-9], "x + 1": [3], "х": [100]})
    assert claim_lines(printed) == [
        "each cell of t(`x + 1`) lies from 0 to 65535 (named 'range_check 1')",
        "x == x on every row of t (named 'x == 100\\' and \\x20y')",
        "`\\u0445` == 100 on every row of t",
    ]


def test_columns_are_listed_if_one_could_be_a_cell_of_another(folder):
    text = table({"x": "bool", "x:int.1": "field", "x:int.2": "field"}, "x == 1", field="koalabear")
    printed = forced(text, **{"x": [1], "x:int.1": [5], "x:int.2": [0]})
    assert "its columns are x (bool), `x:int.1` (field), `x:int.2` (field)" in printed


def test_a_keys_display_text_is_never_shown(folder):
    forced(table({"x": "date?"}) + ranged("x - x", bounds="high = 999"), x=["2020-01-01"])
    stored = Claims("claims.toml").system.verifying_key().to_bytes()
    Path("key").write_bytes(stored.replace(b'"high":"999"', b'"high":"7"'))
    assert Path("key").read_bytes() != stored
    printed = run("inspect key --diagram d.html").partition("\n\n")[0] + Path("d.html").read_text()
    assert "from 0 to 999, modulo p" in printed
    assert "to 7" not in printed and "valid" not in printed


def lines_of_key(tables, arguments=()):
    Path("key").write_bytes(ct.System(tables, arguments).verifying_key().to_bytes())
    return [claim["claim"] for claim in json.loads(run("inspect key --json"))["claims"]]


def test_a_key_says_how_several_views_count(folder):
    t, bus = ct.Table("t"), ct.Bus("bus")
    a, b, c = (t.view(column) for column in t.columns("a", "b", "c"))
    bus.send(a, t["b"].next, max_count=3)
    t.require(t["a"].next == ct.public("a"), "a is 5", on="first")
    arguments = [
        ct.Subset("s", [a, b], [c, ct.PublicRows("t", 1)]),
        ct.Permutation("p", [a, b], c),
        bus,
    ]
    assert lines_of_key([t], arguments) == [
        "each tuple of t(a) and of t(b) occurs in t(c) or in public rows t, modulo p",
        "(t(a) together with t(b)) and t(c) hold the same tuples, equally often, modulo p",
        "what is sent by t(a) with the count b.next is received by nothing, equally often, "
        "modulo p; it covers every row but the last",
        "a.next == public(a) on the first row of t unless that is also the last, modulo p",
    ]


def test_a_polynomial_is_printed_whole_however_large(folder):
    t = ct.Table("t")
    t.require(sum(t.columns(*(f"c{n}" for n in range(300)))) == t["c0"] ** 2**64)
    first, *parts = lines_of_key([t])
    assert " + ".join(f"c{n}" for n in range(300)) in first
    assert parts and all(re.match(r"\$\d+ stands for ", part) for part in parts)


def test_a_column_that_the_key_fixes_is_not_passed_off_as_the_files(folder):
    Path("vm.py").write_text(
        "import crosstable as ct\nt = ct.Table('t', committed=True)\nt.column('x')\n"
        "t.require(t.periodic('Days', [7]) == 7)\nsystem = ct.System([t])"
    )
    Path("t.csv").write_text("x\n1\n")
    Path("digests.json").write_text(run("commit vm.py:system"))
    run("prove vm.py:system -o proof")
    printed = run("verify vm.py:system proof --commitments digests.json")
    assert "the key itself gives the values of Days" in printed


def test_the_key_and_every_public_value_are_printed_and_the_json_has_all(folder):
    text = table({"x": "int"}) + '[[subset]]\nlooking = { public = "ids", width = 1 }\n'
    ids = list(range(1000, 1500))
    printed = forced(text + 'looked = { table = "t", columns = ["x"] }', {"ids": ids}, x=ids)
    document = json.loads(run(f"{VERIFY} --json"))
    assert document["public"] == {"ids": [[n] for n in ids]}
    assert f"ids = {document['public']['ids']}" in printed
    assert repr(Claims("claims.toml").system.verifying_key()) == f"<VerifyingKey {document['key']}>"
    assert document["key"] in printed
    assert document["tables"]["t"]["digest"] == json.loads(Path("digests.json").read_text())["t"]


def test_a_low_level_gets_a_warning_or_is_rejected(folder):
    text = table({"x": "int"}, "x == 1")
    assert "Warning" not in forced(text, x=[1])
    run(f"{VERIFY} --min-bits 128")
    assert "Warning: the security level is only 99 bits" in forced(
        "config.bits = 99\n" + text, x=[1]
    )
    run(f"{VERIFY} --min-bits 99")
    assert "at least 100 are demanded" in run(f"{VERIFY} --min-bits 100", 1)
    with pytest.raises(ct.StatementError, match="min_bits"):
        Claims("claims.toml").system.verify(Path("proof").read_bytes(), min_bits=float("nan"))


def test_a_rejection_names_a_table_only_if_that_table_is_at_fault(shop):
    verify = "verify claims.toml shop.proof --commitments digests.json"
    edit("claims.toml", "high = 7", "high = 6")
    assert not re.search("products|orders|lines", run(verify, 1))
    edit("claims.toml", "high = 6", "high = 7")
    edit("lines.csv", "15.00", "15.01")
    claims = Claims("claims.toml")
    Path("shop.proof").write_bytes(claims.system.prove(claims.read(), check=False).to_bytes())
    Path("digests.json").write_text(run("commit claims.toml"))
    assert run(verify, 1) == "Rejected: the constraints of table 'lines' do not hold\n"


def test_prove_says_when_a_proof_is_not_private(shop):
    assert "This proof is not private" in run("prove claims.toml -o proof")
    edit("claims.toml", "[tables.products]", "config.zero_knowledge = true\n[tables.products]")
    run("commit claims.toml --secret secret")
    assert "private" not in run("prove claims.toml -o proof --secret secret")


def test_the_shop_is_exact_and_refuses_an_amount_that_wraps(shop):
    assert "modulo" not in run("verify claims.toml shop.proof --commitments digests.json")
    quantity = pow(124900, -1, P)
    edit("lines.csv", "1249.00,1,1249.00", f"1249.00,{min(quantity, quantity - P, key=abs)},0.01")
    claims = Claims("claims.toml")
    Path("shop.proof").write_bytes(claims.system.prove(claims.read(), check=False).to_bytes())
    Path("digests.json").write_text(run("commit claims.toml"))
    run("verify claims.toml shop.proof --commitments digests.json", 1)


def test_a_column_cannot_pass_for_a_constant():
    text = '[tables.t]\ncolumns = { x = "bool", true = "bool" }\nrequire = ["x == true"]'
    printed = forced(text, x=[0], true=[0])
    assert claim_lines(printed) == ["x == `true` on every row of t"]
    assert "its columns are x (bool), `true` (bool)" in printed


@pytest.mark.parametrize("odd", ["\ufe0f", "\ua78c", "\u3164", "\u0430", "\u0301", "\u212a"])
def test_a_look_alike_or_invisible_letter_is_escaped(odd):
    assert quoted(f"Unit Price{odd}").isascii()


def test_ordinary_names_of_any_script_stay_readable():
    for name in ("Größe in €", "Wrocław", "Việt", "цена товара", "价格", "कीमत"):
        assert quoted(name) == f"'{name}'"
    assert quoted("价格\u3164") == "'价格\\u3164'"


def test_the_types_line_names_the_numbers_that_fit_one_cell():
    text = """
        config = { field = "koalabear" }
        tables.t = { columns = { a = "int", b = "int", c = "int" }, require = ["a == b"] }
        range_check = [{ looking = { table = "t", columns = ["c"] } }]
    """
    assert "each number of t(c) is within" in forced(text, a=[5 * 10**12], b=[5 * 10**12], c=[1])


def test_a_modular_claim_about_decimals_names_its_unit():
    text = """[tables.t]
        columns = { x = "decimal(2)", y = "decimal(4)" }
        require = ["x * y == x"]
    """
    assert claim_lines(forced(text, x=[1], y=[1]))[0].endswith("modulo p units of 0.000001")


def test_a_claim_of_equality_says_which_nulls_blank_a_formula():
    text = """
        tables.t.columns = { x = "int", y = "int", z = "int?" }
        [[permutation]]
        looking = { table = "t", columns = ["x + 0*z"] }
        looked = { table = "t", columns = ["y + 0*z"] }
    """
    (line,) = claim_lines(forced(text, x=[1], y=[999], z=[None]))
    assert "has a null for each formula that reads a null z" in line
