"""A key and a proof cost the verifier work in proportion to their size, and the prover knows it."""

import json
from pathlib import Path
from unittest import mock

import pytest
from commands import run
from costs import calls_of, peak_bytes_of
from support import ROOT, two_tables

import crosstable as ct
from crosstable.layout import identities, padding, plan
from crosstable.layout.public_values import Public
from crosstable.lowering.builder import Builder
from crosstable.protocol import work_budget
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.protocol.work_budget import Budget
from crosstable.support.shell import inner

KEY_HEADER_BYTES = 12
STORED_KEYS = sorted(ROOT.glob("tests/format*/*.key"))


@pytest.fixture
def small_allowance(monkeypatch):
    """Lowers what any input may cost, so that small inputs reach the limit."""
    monkeypatch.setattr(work_budget, "FREE_STEPS", 50_000)


def key_of(system):
    return ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())


def zeros_for(system, message_bytes):
    """Returns a proof of zeros, with the row counts that the system pins."""
    definition = inner(system).definition
    rows = tuple(table.rows for table in definition.tables)
    return ProofContent(rows, bytes(message_bytes), definition.version).to_bytes()


def assert_rejected(system, message_bytes, check, **options):
    with pytest.raises(ct.VerificationError, match=check):
        key_of(system).verify(zeros_for(system, message_bytes), **options)


def edited(system, **members):
    """Returns the system's key with other members in its JSON."""
    stored = system.verifying_key().to_bytes()
    document = json.loads(stored[KEY_HEADER_BYTES:]) | members
    return stored[:KEY_HEADER_BYTES] + json.dumps(document, separators=(",", ":")).encode()


def long_sum(start, terms):
    for _ in range(terms):
        start = start + 2
    return start


def sorted_copies():
    table = ct.Table("t", rows=2**28)
    view = table.view(table.periodic("p", [0, 1]))
    arguments = [ct.Disjoint(f"d{n}", view, view) for n in range(5)]
    return ct.System([table], arguments, ct.Config(shard_rows=2**16))


def counting_tables():
    table = ct.Table("t", rows=1)
    view = table.view(table.column("x"))
    arguments = [ct.RangeCheck(f"r{n}", view, low=0, high=50_000 + n) for n in range(5)]
    return ct.System([table], arguments, ct.Config(shard_rows=2))


def constraints_alone():
    table = ct.Table("t", rows=60_000)
    table.require(table.periodic("p", [0, 0]) == 0)
    return ct.System([table], [], ct.Config(shard_rows=2))


@pytest.mark.parametrize("make", [sorted_copies, counting_tables, constraints_alone])
def test_a_short_proof_of_many_pieces_is_rejected_before_any_layout(make):
    with mock.patch.object(plan, "lay_out", wraps=plan.lay_out) as lay_out:
        assert_rejected(make(), 3_000_000, "too short for a proof with these row counts")
    assert lay_out.call_count == 0


def test_a_short_proof_stops_the_lowering_of_many_helper_columns():
    table = ct.Table("t", rows=2**30)
    view = table.view(*[table.column("x")] * 1000)
    system = ct.System([table], [ct.RangeCheck("r", view, bits=48)])
    with mock.patch.object(
        Builder, "fraction", autospec=True, side_effect=Builder.fraction
    ) as fraction:
        assert_rejected(system, 100, "too short")
    assert fraction.call_count < 30


@pytest.mark.parametrize("path", STORED_KEYS, ids=lambda path: path.stem)
def test_stored_proofs_are_longer_than_the_bound_and_far_within_the_budget(path):
    key = inner(ct.VerifyingKey.from_bytes(path.read_bytes()))
    proof = ProofContent.from_bytes(path.with_suffix(".proof").read_bytes())
    public = Public(key.definition, json.loads(path.with_suffix(".json").read_text())["public"])
    made = key.plan((*proof.rows, *public.row_counts))
    assert 0 < made.least_proof_bytes <= len(proof.messages)
    assert made.planning_steps + made.checking_steps < work_budget.FREE_STEPS / 10


@pytest.mark.compact
@pytest.mark.parametrize("shard_rows", [None, 4])
def test_the_bound_holds_for_a_proof_of_one_query(config, shard_rows):
    """Such a proof is the nearest to the bound."""
    table = ct.Table("t")
    columns = table.columns(*(f"c{n}" for n in range(200)))
    settings = ct.Config(config.field, queries=1, shard_rows=shard_rows, compact=config.compact)
    system = ct.System([table], [ct.RangeCheck("r", table.view(*columns), bits=2)], settings)
    proof = system.prove({"t": {f"c{n}": [1] * 9 for n in range(200)}})
    least = inner(system).plan((9,)).least_proof_bytes
    assert least <= len(inner(proof).messages) < 3 * least


def test_pieces_that_are_alike_are_planned_once():
    """These tables take no bytes of a proof, so no length could rule them out."""
    tables = [ct.Table(f"t{n}", rows=2000 - n) for n in range(40)]
    system = ct.System(tables, [], ct.Config(shard_rows=2))
    with mock.patch.object(padding.PieceShape, "of", wraps=padding.PieceShape.of) as shape_of:
        assert key_of(system).verify(zeros_for(system, 0)).rows["t0"] == 2000
    assert shape_of.call_count == 3 * len(tables)


@pytest.mark.parametrize("shard_rows", [2, 3, 4, 7])
def test_runs_give_each_piece_its_own_shape(shard_rows):
    table = ct.Table("t")
    x = table.column("x")
    arguments = [ct.BatchSubset("b", table.view(x, x.next, x, x, x), table.view(x), "shift")]
    definition = inner(ct.System([table], arguments, ct.Config(shard_rows=shard_rows))).definition
    for rows in range(20):
        for draft in plan.lower_arguments(definition, [rows], Budget()).tables.values():
            found = [(n, shape) for numbers, shape in padding.shape_runs(draft) for n in numbers]
            assert found == [(n, padding.PieceShape.of(draft, n)) for n in range(len(draft.cut))]


def wide_view_of_no_rows():
    table = ct.Table("t", rows=0)
    return ct.System([table], [ct.Unique("u", table.view(*[table.column("x")] * 3000))])


def expression_in_every_table():
    shared = long_sum(ct.public("n"), 500)
    tables = [ct.Table(f"t{n}", rows=1) for n in range(200)]
    for table in tables:
        table.require(table.column("x") == shared, "c")
    return ct.System(tables)


def long_period_in_every_shard():
    table = ct.Table("t", rows=2**18)
    table.require(table.column("x") == table.periodic("p", [0] * 2**13))
    return ct.System([table], [], ct.Config(shard_rows=2**13, queries=1))


def millions_of_random_rows():
    table = ct.Table("t", rows=1, committed=True)
    table.require(table.column("x") == 0)
    config = ct.Config(zero_knowledge=True, queries=4096, proofs_per_digest=256)
    return ct.System([table], [], config)


def long_name_of_a_column():
    table = ct.Table("t", rows=0)
    return ct.System([table], [ct.RangeCheck("r", table.view(*[table.column("x" * 2000)] * 1000))])


def long_name_of_an_argument():
    table = ct.Table("t", rows=0)
    return ct.System([table], [ct.RangeCheck("r" * 2000, table.view(*[table.column("x")] * 1000))])


def long_name_of_a_table():
    table = ct.Table("t" * 2000, rows=0)
    return ct.System([table], [ct.RangeCheck("r", [table.view(table.column("x"))] * 1000)])


@pytest.mark.usefixtures("small_allowance")
@pytest.mark.parametrize(
    ("make", "message_bytes", "stage"),
    [
        (wide_view_of_no_rows, 0, "lowering the arguments"),
        (long_period_in_every_shard, 80_000, "checking the shards"),
        (long_name_of_a_column, 0, "repeating the system's names"),
        (long_name_of_an_argument, 0, "repeating the system's names"),
        (long_name_of_a_table, 0, "repeating the system's names"),
    ],
    ids=["lowering", "checking", "names-column", "names-argument", "names-table"],
)
def test_work_that_the_input_does_not_pay_for_is_refused(make, message_bytes, stage):
    assert_rejected(make(), message_bytes, f"ran out while {stage}")


@pytest.mark.usefixtures("small_allowance")
def test_each_table_pays_for_an_expression_that_tables_share():
    with mock.patch.object(plan, "lay_out", wraps=plan.lay_out) as lay_out:
        assert_rejected(expression_in_every_table(), 0, "laying out the tables", public={"n": 1})
    assert lay_out.call_count == 0


def test_random_rows_are_paid_for():
    system = millions_of_random_rows()
    assert_rejected(system, 10_000, "checking the shards", commitments={"t": "0" * 64})


@pytest.mark.usefixtures("small_allowance")
def test_a_kept_plan_gives_the_same_verdict():
    system = wide_view_of_no_rows()
    assert system.estimate().shards == 1  # This keeps the plan, and has no limit.
    with pytest.raises(ct.VerificationError, match="steps of work"):
        system.verify(zeros_for(system, 0))


def test_a_kept_plan_needs_as_long_a_proof():
    system = constraints_alone()
    assert system.estimate().shards == 59_999
    with pytest.raises(ct.VerificationError, match="too short"):
        system.verify(zeros_for(system, 1000))


def test_a_public_row_outside_the_field_is_refused():
    table = ct.Table("t", rows=1)
    system = ct.System([table], [ct.Subset("s", table.view(1), ct.PublicRows("allowed", 1))])
    assert_rejected(system, 0, "outside the field", public={"allowed": [(system.field.p,)]})


def test_public_rows_pay_for_their_own_evaluation(monkeypatch):
    monkeypatch.setattr(work_budget, "FREE_STEPS", 0)
    table = ct.Table("t")
    argument = ct.Subset("s", table.view(table.column("x")), ct.PublicRows("allowed", 1))
    system = ct.System([table], [argument], ct.Config(queries=1))
    public = {"allowed": list(range(50_000))}
    assert system.verify(system.prove({"t": {"x": [7]}}, public), public).rows == {"t": 1}


def test_statements_of_the_largest_documented_sizes_are_within_the_limits():
    tall, _ = two_tables(ct.CrossTableLookup, [1], [1])
    assert len(inner(tall).planner.for_prover((2**25, 2**25)).shards) == 33
    tables = [ct.Table(f"t{n}") for n in range(1000)]
    checks = [ct.RangeCheck(t.name, t.view(t.column("x")), bits=8) for t in tables]
    many = ct.System(tables, checks, ct.Config(compact=True))
    assert len(inner(many).planner.for_prover((5,) * 1000).shards[0].layout.pieces) == 1001


def test_bytes_that_are_no_proof_fail_before_any_constraint_is_evaluated():
    system = long_period_in_every_shard()
    with mock.patch("crosstable.verifier.verifier.known_cells") as known_cells:
        assert_rejected(system, 400_000, "the proof is damaged")
    assert known_cells.call_count == 0


def test_pieces_of_one_height_share_the_product_over_their_random_rows():
    tables = [ct.Table(f"t{n}") for n in range(5)]
    for table in tables:
        table.require(table.column("x") == 1)
    system = ct.System(tables, [], ct.Config(zero_knowledge=True))
    proof = system.prove({table.name: {"x": [1]} for table in tables})
    identities._random_rows_factor.cache_clear()
    system.verify(proof)
    assert identities._random_rows_factor.cache_info().misses == 1


def test_an_expression_that_many_products_share_is_rebuilt_once():
    def calls_for(views):
        table = ct.Table("t", rows=4)
        view = table.view(long_sum(table.column("x"), 2000))
        return calls_of(ct.System([table], [ct.Permutation("p", [view] * views, view)]).estimate)

    assert calls_for(40) < 2 * calls_for(1)


# The prover


def refusal_of_proving(system, data, check):
    """Requires a DataError before the first stage of proving."""
    with pytest.raises(ct.DataError, match=check):
        system.prove(data, progress=lambda stage, share: pytest.fail("proving has begun"))


@pytest.mark.usefixtures("small_allowance")
def test_the_prover_refuses_more_work_than_a_verifier_would_do():
    check = "a verifier would refuse this proof: it takes more than"
    refusal_of_proving(wide_view_of_no_rows(), {"t": {"x": []}}, check)


def test_the_prover_refuses_a_proof_that_would_be_too_long():
    table = ct.Table("t")
    data = {repr(column): range(20_000) for column in table.columns(*map(str, range(100)))}
    system = ct.System([table], [], ct.Config(shard_rows=2))
    refusal_of_proving(system, {"t": data}, "a verifier reads at most 1,073,741,824")


def test_the_prover_does_not_lay_out_a_proof_that_cannot_be_short_enough():
    table = ct.Table("t")
    view = table.view(table.column("x"))
    arguments = [ct.RangeCheck(f"r{n}", view, low=0, high=60_000 + n) for n in range(200)]
    system = ct.System([table], arguments, ct.Config(shard_rows=2))
    with mock.patch.object(plan, "lay_out", wraps=plan.lay_out) as lay_out:
        refusal_of_proving(system, {"t": {"x": [1]}}, "even at the greatest length")
    assert lay_out.call_count == 0


def test_the_prover_checks_the_length_that_its_proof_turns_out_to_have(monkeypatch):
    system, data = two_tables(ct.Subset, [1], [1])
    length = len(system.prove(data).to_bytes())
    monkeypatch.setattr("crosstable.layout.planner.proof_bytes", lambda plan: length // 2)
    monkeypatch.setattr("crosstable.layout.planner.MAX_PROOF_BYTES", length)
    assert len(system.prove(data).to_bytes()) == length
    monkeypatch.setattr("crosstable.layout.planner.MAX_PROOF_BYTES", length - 1)
    with pytest.raises(ct.DataError, match="a verifier reads at most"):
        system.prove(data)


def test_no_key_is_written_that_is_too_long_to_read(monkeypatch):
    system, data = two_tables(ct.Subset, [1], [1])
    monkeypatch.setattr("crosstable.system.key.MAX_KEY_BYTES", 100)
    with pytest.raises(ct.DefinitionError, match="a verifier reads at most 100"):
        system.verifying_key().to_bytes()
    assert system.verify(system.prove(data)).bits == 128


# Reading a key


def test_public_columns_are_not_made_unless_the_key_could_name_them():
    stored = edited(ct.System([]), public_rows=[["p" * 5000, 5000]], nodes=[0] * 5000)

    def read():
        with pytest.raises(ct.VerificationError, match="more public columns than it could use"):
            ct.VerifyingKey.from_bytes(stored)

    assert peak_bytes_of(read) < 20 * len(stored)


def test_constants_that_could_share_a_hash_are_refused_at_once():
    stored = edited(ct.System([]), nodes=[["constant", n * (2**61 - 1)] for n in range(100)])
    with pytest.raises(ct.VerificationError, match="a constant of 65 bits is outside the field"):
        ct.VerifyingKey.from_bytes(stored)


def test_a_key_cannot_leave_the_name_of_a_constraint_to_be_spelt():
    table = ct.Table("t")
    table.require(table.column("x") == 1, "named")
    stored = ct.System([table]).verifying_key().to_bytes().replace(b'"named"', b"null")
    with pytest.raises(ct.VerificationError, match="the name of a constraint"):
        ct.VerifyingKey.from_bytes(stored)


def test_the_wording_of_an_argument_is_an_object():
    system, _ = two_tables(ct.Permutation, [1], [1])
    stored = system.verifying_key().to_bytes().replace(b"{},{}]", b'{},[[1,"a"]]]')
    with pytest.raises(ct.VerificationError, match="the wording of an argument is no object"):
        ct.VerifyingKey.from_bytes(stored)


def test_the_views_of_a_stored_bus_have_one_width():
    table = ct.Table("t")
    bus = ct.Bus("b")
    bus.send(table.view(table.column("x")))
    bus.send(table.view(table["x"]))
    stored = ct.System([table], [bus]).verifying_key().to_bytes()
    with pytest.raises(ct.VerificationError, match="all its views need one width"):
        ct.VerifyingKey.from_bytes(stored.replace(b"[0,[0,1],1]", b"[0,[0,0,1],1]", 1))


# The command `inspect`


def inspected(system, status, *arguments):
    Path("key").write_bytes(system.verifying_key().to_bytes())
    return run(["inspect", "key", *arguments], status)


def test_inspect_estimates_a_key_of_many_pieces(folder):
    assert "estimate: 8,193 shards" in inspected(sorted_copies(), 0)


def test_inspect_rejects_a_proof_as_verify_does(folder):
    Path("proof").write_bytes(zeros_for(counting_tables(), 1000))
    assert "too short" in inspected(counting_tables(), 1, "proof")


def every_count_of_shards():
    tables = [ct.Table(f"t{n}", rows=2 + n) for n in range(200)]
    for table in tables:
        table.column("x")
    return ct.System(tables, [], ct.Config(shard_rows=2))


def deep_formula_in_many_constraints():
    table = ct.Table("t", rows=4)
    deep = long_sum(table.column("x"), 1500)
    for _ in range(1500):
        table.require(deep == 0, "c")
    return ct.System([table])


def formula_in_many_entries():
    table = ct.Table("t", rows=0)
    return ct.System(
        [table], [ct.RangeCheck("r", table.view(*[long_sum(table.column("x"), 40)] * 2000))]
    )


@pytest.mark.usefixtures("small_allowance", "folder")
@pytest.mark.parametrize(
    ("make", "stage"),
    [
        (every_count_of_shards, "arranging the shards"),
        (deep_formula_in_many_constraints, "printing the constraints"),
        (formula_in_many_entries, "spelling the claims"),
    ],
    ids=["arranging", "printing", "spelling"],
)
def test_inspect_refuses_a_key_that_does_not_pay_for_its_report(make, stage):
    assert f"ran out while {stage}" in inspected(make(), 2)


def test_public_rows_of_one_name_get_short_headings():
    table = ct.Table("p")
    view = table.view(table.column("x"))
    system = ct.System([table], [ct.Subset("s", view, [ct.PublicRows("p", 1) for _ in range(60)])])
    names = list(system.explain().tables)
    assert names[:3] == ["p", "p (public)", "p (public) (public)"]
    assert (len(names), names[-1]) == (61, "p (public 60)")
