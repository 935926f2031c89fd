"""Merkle openings, and the digests of committed tables."""

from itertools import count

import pytest
from blake3 import blake3
from dishonest import assert_caught, commit, forge, run_prover
from support import table_of

import crosstable as ct
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS
from crosstable.protocol.shapes import TreeShape
from crosstable.protocol.transcript import Reader
from crosstable.verifier.merkle import open_tree

pytestmark = pytest.mark.hiding

OTHER_DATA = "the proof is about other data than the digest given for table 'b'"
MISMATCH = "do not match its Merkle root"


def looking_into_committed(config, looking, looked):
    a, left, cells = table_of("a", looking, 1)
    b, right, values = table_of("b", looked, 1, committed=True)
    return ct.System([a, b], [ct.Subset("claim", left, right)], config), {"a": cells, "b": values}


def digest_of(system, values):
    return {"b": commit(system, "b", {"c0": values})}


@pytest.mark.parametrize("tree", ["committed table", "trace", "helpers", "quotient", "folded word"])
def test_a_false_sibling_is_caught_in_every_tree(config, tree):
    system, data = looking_into_committed(config, [1, 2], range(2048))
    lie = {f"{tree} paths": lambda _, paths: bytes(32) + paths[32:]}
    digest = digest_of(system, range(2048))
    assert_caught(f"of the {tree} {MISMATCH}", system, data, commitments=digest, messages=lie)


def test_a_published_root_cannot_be_opened_to_other_rows(config):
    system, published = looking_into_committed(config, [1], [1, 2])
    root = dict(run_prover(system, published)[1].sent)["committed table root"]
    assert_caught(
        f"of the committed table {MISMATCH}",
        *looking_into_committed(config, [9], [1, 9]),
        commitments=digest_of(system, [1, 2]),
        messages={"committed table root": lambda *_: root},
    )


@pytest.mark.parametrize(
    "used", [[1, 9, 3], [1, 2, 3, 3], []], ids=["other_cell", "same_root", "empty"]
)
def test_a_digest_binds_the_cells_and_the_row_count(config, used):
    system, data = looking_into_committed(config, [], used)
    assert_caught(OTHER_DATA, system, data, commitments=digest_of(system, [1, 2, 3]))


def test_a_digest_binds_the_names_of_the_columns(config):
    other = ct.Table("b", committed=True)
    other.column("price")
    digest = commit(ct.System([other], [], config), "b", {"price": [1, 2]})
    system, data = looking_into_committed(config, [1], [1, 2])
    assert_caught(OTHER_DATA, system, data, commitments={"b": digest})


@pytest.mark.parametrize("fault", ["missing", "unknown", "malformed", "no_mapping"])
def test_unusable_digests_are_refused(config, fault):
    system, data = looking_into_committed(config, [1], [1, 2])
    digest = digest_of(system, [1, 2])
    given, check = {
        "missing": ({}, "verifying needs the digest"),
        "unknown": (digest | {"a": digest["b"]}, "which is no committed table"),
        "malformed": ({"b": None}, "is not 64 hex digits"),
        "no_mapping": (["b"], "commitments maps tables to digests"),
    }[fault]
    proof = forge(system, data)
    with pytest.raises(ct.VerificationError, match=check):
        system.verify(proof, commitments=given)


def hashed(*parts):
    return blake3(b"".join(parts)).digest()


def opened(field, width, leaves, root, positions, *data):
    shape = TreeShape(leaves, 1, (width, *[0] * (leaves.bit_length() - 1)))
    reader = Reader(extension_of(field, min(field.moduli)), b"".join(data))
    return [list(row) for row in open_tree(reader, "tree", shape, root, positions)[0]]


def test_a_value_cannot_move_across_a_row_boundary(config):
    field = FIELDS[config.field]
    words = field.encode([1, 2, 3, 4])

    def root(split):
        return hashed(*map(hashed, (words[:split], words[split:])))

    assert opened(field, 2, 2, root(2 * field.word_bytes), [0, 1], words) == [[1, 2], [3, 4]]
    with pytest.raises(ct.VerificationError, match=MISMATCH):
        opened(field, 2, 2, root(3 * field.word_bytes), [0, 1], words)


def test_an_inner_node_is_no_leaf(config):
    """Rows are as long as two digests, and each digest happens to consist of field elements."""
    field = FIELDS[config.field]
    size, width = field.word_bytes, 64 // field.word_bytes
    row = next(
        row
        for row in (field.encode([number] * width) for number in count())
        if all(
            int.from_bytes(hashed(row)[at : at + size], "little") < field.p
            for at in range(0, 32, size)
        )
    )
    leaf = hashed(row)
    inner = hashed(leaf, leaf)
    root = hashed(inner, inner)
    assert opened(field, width, 4, root, [0], row, leaf, inner) == [list(field.decode(row))]
    with pytest.raises(ct.VerificationError, match=MISMATCH):
        opened(field, width, 4, root, [0], leaf + leaf, inner, inner)


def test_one_position_cannot_have_two_values(config):
    field = FIELDS[config.field]
    true, false, sibling = field.encode([1]), field.encode([9]), hashed(field.encode([2]))
    root = hashed(hashed(true), sibling)
    with pytest.raises(ct.VerificationError, match=MISMATCH):
        opened(field, 1, 2, root, [0, 0], false, true, sibling, sibling)
    assert opened(field, 1, 2, root, [0, 0], true, sibling) == [[1], [1]]


def test_a_committed_row_cannot_hold_p_for_zero(config):
    field = FIELDS[config.field]
    row = field.p.to_bytes(field.word_bytes, "little")
    with pytest.raises(ct.VerificationError, match="outside the field"):
        opened(field, 1, 1, hashed(row), [0], row)
