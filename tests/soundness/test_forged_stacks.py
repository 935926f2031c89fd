"""Compact proofs: pins, and columns that share a stack."""

from unittest import mock

import numpy as np
import pytest
from dishonest import assert_caught, forge, run_prover

import crosstable as ct
from crosstable.kernels.column_pointers import Columns
from crosstable.protocol.transcript import Reader
from crosstable.prover import merkle_commit
from crosstable.support.shell import inner
from crosstable.verifier.verifier import receive_main_roots, table_digests

LOW_DEGREE, ROOT, FIELDS = (
    "the low-degree test fails",
    "committed table root",
    ["goldilocks", "koalabear"],
)
pytestmark = pytest.mark.parametrize("field", FIELDS)


def wide(field, committed=True, **settings):
    """Nothing constrains its columns, so only their commitment can give a lie away."""
    table, other = ct.Table("t", committed=committed), ct.Table("other", rows=1)
    table.columns(*(f"c{j:03}" for j in range(256)))
    other.require(ct.public("nonce") * 0 == 0)
    system = ct.System([table, other], config=ct.Config(field, compact=True, **settings))
    assert inner(system).plan((2, 1)).shards[0].layout.main[0].every_stack[0].size >= 2
    return system


def rows(first, count=2):
    return {"t": np.arange(first, first + 256 * count).reshape(count, 256)}


def own_digests(system, proof):
    """Those that an owner with a program of their own would publish."""
    plan = inner(system).plan(inner(proof).rows)
    roots = receive_main_roots(plan, Reader(plan.extension, inner(proof).messages))
    return table_digests(plan, roots)


def false_pin(extension, message):
    first, *others = extension.decode(message[32:])
    return message[:32] + extension.encode([extension.add(first, 1), *others])


def test_a_pinned_value_is_true(field):
    system, public = wide(field), {"nonce": 0}
    proof = forge(
        system,
        rows(0),
        public,
        messages={ROOT: lambda prover, sent: false_pin(prover.extension, sent)},
    )
    with pytest.raises(ct.VerificationError, match=LOW_DEGREE):
        system.verify(proof, public, own_digests(system, proof))


def test_a_shard_s_pinned_value_is_true(field):
    table = ct.Table("t")
    table.column("x")
    system = ct.System([table], config=ct.Config(field, compact=True, shard_rows=2))
    honest = merkle_commit.Committed.message

    def message(made):
        return false_pin(made._extension, honest(made)) if made.pins else honest(made)

    with mock.patch.object(merkle_commit.Committed, "message", message):
        assert_caught(LOW_DEGREE, system, {"t": {"x": [1, 2, 3]}})


def stacked_values(system, data):
    seen, real = [], merkle_commit.Tree

    def noting(runtime, shape, matrices, make_rest):
        ((stacks,),) = matrices.values()
        seen.append(stacks.gather(range(stacks.length)))
        return real(runtime, shape, matrices, make_rest)

    with mock.patch.object(merkle_commit, "Tree", noting):
        system.commit("t", data["t"])
    return seen[0]


def committing_to(values):
    """The table's tree is over these values, whatever its columns are."""
    real = merkle_commit.Tree

    def tree(runtime, shape, matrices, make_rest):
        forged = {values.shape[1]: [Columns.of(values)]}
        return real(
            runtime, shape, forged if shape.widths[0] == len(values) else matrices, make_rest
        )

    return mock.patch.object(merkle_commit, "Tree", tree)


def test_a_word_that_is_half_one_table_s_and_half_another_s_stands_for_one(field):
    """With two queries, a prover can try until both fall into the half that suits it."""
    system = wide(field, queries=2, grinding=0)
    left, right = (np.hsplit(stacked_values(system, rows(first)), 2) for first in (0, 1))
    mixed = np.hstack([left[0], right[1]])

    def lucky(half, **lies):
        for nonce in range(200):
            with committing_to(mixed):
                proof, prover = run_prover(system, rows(half), {"nonce": nonce}, **lies)
            if {2 * query // mixed.shape[1] for query in prover.last_drawn("queries")} == {half}:
                return proof, {"nonce": nonce}, dict(prover.sent)[ROOT]
        raise RuntimeError("no luck")

    proof, public, published = lucky(0)
    digests = own_digests(system, proof)
    system.verify(proof, public, digests)
    for lies, check in (({ROOT: lambda *_: published}, LOW_DEGREE), ({}, "about other data")):
        proof, public, sent = lucky(1, messages=lies)
        assert sent[:32] == published[:32]
        with pytest.raises(ct.VerificationError, match=check):
            system.verify(proof, public, digests)


def test_a_stacked_column_cannot_have_too_high_a_degree(field):
    """Column 0 gains y·(y^256 - 1), which is 0 on its rows. Its claimed values are true."""
    system, public = wide(field), {"nonce": 0}
    layout = inner(system).plan((2, 1)).shards[0].layout
    values, base, extension = stacked_values(system, rows(0)), layout.field, layout.extension
    size = layout.main[0].every_stack[0].size
    ys = [base.point(position // size) for position in range(values.shape[1])]
    raised = zip(base.decode(values[0].tobytes()), ys, strict=True)
    words = base.encode([(value + pow(y, 257, base.p) - y) % base.p for value, y in raised])
    values[0] = np.frombuffer(words, values.dtype)

    def true_value(point, value):
        return extension.add(value, extension.sub(extension.power(point, 257), point))

    def pinned(prover, message):
        first, *others = extension.decode(message[32:])
        first = true_value(merkle_commit.pin_point(extension, message[:32]), first)
        return message[:32] + extension.encode([first, *others])

    def opened(prover, message):
        first, *others = extension.decode(message)
        (point,) = prover.last_drawn("out-of-domain point")
        return extension.encode([true_value(point, first), *others])

    with committing_to(values):
        proof = forge(
            system, rows(0), public, messages={ROOT: pinned, "out-of-domain values": opened}
        )
    with pytest.raises(ct.VerificationError, match=LOW_DEGREE):
        system.verify(proof, public, own_digests(system, proof))


@pytest.mark.parametrize("other", ["c001", "c064"], ids=["one stack", "two stacks"])
def test_errors_in_stacked_columns_do_not_cancel(other, field):
    system, p = wide(field, committed=False), ct.Field(field).p
    lies = {("t", "c000"): lambda value: value + 1, ("t", other): lambda value: value + p - 1}
    assert_caught(LOW_DEGREE, system, rows(0), {"nonce": 0}, openings=lies)
