"""Attacks that read an ordinary proof, and learn nothing from a zero-knowledge one."""

import random
from dataclasses import replace

import flint
import numpy as np
import pytest
from blake3 import blake3
from observer import Observer, lagrange
from scenes import METHODS, Scene
from support import modulus, table_of, two_tables

import crosstable as ct
from crosstable.kernels.load import gather
from crosstable.prover import merkle_commit

pytestmark = pytest.mark.compact
MODES = pytest.mark.parametrize("zero_knowledge", [False, True], ids=["ordinary", "hiding"])
PRIVATE = 271828


@MODES
@pytest.mark.parametrize("kind", [ct.CrossTableLookup, ct.Permutation, ct.Evaluation])
def test_recovering_a_value_from_the_published_total(kind, zero_knowledge, config):
    system, data = two_tables(
        kind, [PRIVATE], [PRIVATE], replace(config, zero_knowledge=zero_knowledge)
    )
    observer = Observer(system, system.prove(data))
    e, (_, beta, *gamma) = observer.layout.extension, observer.seen["argument challenges"][0]
    total = e.decode(observer.seen["totals"][0])[0]
    fingerprint = e.inverse(total) if kind is ct.CrossTableLookup else e.sub(total, sum(gamma))
    assert (e.sub(fingerprint, beta) == PRIVATE) is not zero_knowledge


def lone_column(config, values):
    table = ct.Table("t")
    table.column("x")
    system = ct.System([table], config=config)
    return Observer(system, system.prove({"t": {"x": values}}))


@MODES
def test_interpolating_a_short_column_from_its_openings(zero_knowledge, config):
    values = [PRIVATE, 31415, 16180]
    observer = lone_column(replace(config, zero_knowledge=zero_knowledge), values)
    layout, shape = observer.layout, observer.layout.shapes[observer.layout.main[0]]
    field, (height,), positions = layout.field, layout.heights, observer.seen["queries"][0]
    leaves, size = shape.paths(positions)[0][0], shape.widths[0] * field.word_bytes
    rows, points, opened = observer.seen["trace rows"][0], [], []
    for number, leaf in enumerate(leaves):
        cells = field.decode(rows[number * size :][: shape.stripes * field.word_bytes])
        first = layout.geometry.first_position(height) + leaf
        points += [field.point(first + stripe * shape.leaves) for stripe in range(shape.stripes)]
        opened += cells

    def equations(unknown_rows):
        return flint.nmod_mat(
            [[lagrange(field, height, r, x) for r in unknown_rows] for x in points], field.p
        )

    # The padding repeats the last row, so the column is that row's value plus two differences.
    known = flint.nmod_mat(
        [[1, *map(int, row)] for row in equations([0, 1]).tolist()[-3:]], field.p
    )
    last, *steps = known.solve(flint.nmod_mat([[v] for v in opened[-3:]], field.p)).entries()
    assert ([int(last + steps[0]), int(last + steps[1]), int(last)] == values) is not zero_knowledge
    if zero_knowledge:  # The random rows alone could have given any values at all of these points.
        assert equations(range(layout.pieces[0].active, height)).rank() == len(points)


@MODES
def test_testing_a_guessed_row_against_a_merkle_leaf(zero_knowledge, config, monkeypatch):
    """The guesser is even told every row of the committed word."""
    words, real = [], merkle_commit.Tree

    def noting(runtime, shape, matrices, make_rest):
        ((columns, *_),) = matrices.values()

        words.append(gather(runtime.field, columns, np.arange(columns.length))[0])
        return real(runtime, shape, matrices, make_rest)

    monkeypatch.setattr(merkle_commit, "Tree", noting)
    observer = lone_column(replace(config, zero_knowledge=zero_knowledge), [PRIVATE] * 2000)
    leaves, paths = (
        observer.layout.shapes[observer.layout.main[0]].leaves,
        observer.seen["trace paths"][0],
    )
    guesses = {blake3(words[0][leaf::leaves].tobytes()).digest() for leaf in range(leaves)}
    assert (
        any(paths[at : at + 32] in guesses for at in range(0, len(paths), 32)) is not zero_knowledge
    )


@pytest.mark.parametrize("shard_rows", [None, 200])
def test_two_proofs_of_the_same_data_share_nothing(shard_rows, config):
    scene = Scene(random.Random(3), modulus(config))
    arguments = [scene.claim(method, method, spoil=False, counts=[4])[0] for method in METHODS]
    config = replace(config, zero_knowledge=True, shard_rows=shard_rows)
    system = ct.System(scene.tables, arguments, config)
    first, second = (
        Observer(system, system.prove(scene.data, scene.public), scene.public) for _ in range(2)
    )
    for label, messages in first.seen.items():
        if isinstance(messages[0], bytes) and label != "nonce":
            pieces = [
                {m[at : at + 12] for m in seen[label] for at in range(0, len(m) - 11, 4)}
                for seen in (first.seen, second.seen)
            ]
            assert pieces[0] and not pieces[0] & pieces[1], label


@pytest.mark.parametrize(
    ("kind", "method"),
    [(ct.Subset, "sorted"), (ct.BatchSubset, "shift"), (ct.BatchSubset, "columns")],
)
def test_proofs_of_different_data_have_the_same_shape(kind, method, config):
    """Only the opened rows and paths vary in length, with where the queries happen to fall."""
    shapes = []
    for flags, looking in (([1] * 5, range(5)), ([0] * 5, [9] * 5)):
        config = replace(config, zero_knowledge=True)
        system, data = two_tables(
            kind, looking, range(5), config, flags=(flags, None), method=method
        )
        seen = Observer(system, system.prove(data)).seen
        varies = ("rows", "paths", "queries")
        shapes.append(
            {label: [label.endswith(varies) or len(m) for m in seen[label]] for label in seen}
        )
    assert shapes[0] == shapes[1]


@pytest.mark.parametrize("rows", [0, 3, 2**18])
def test_a_hiding_digest_comes_from_the_data_and_the_secret(rows, config):
    table, _, columns = table_of("t", range(rows), 1, committed=True)
    system, secret = ct.System([table], config=replace(config, zero_knowledge=True)), bytes(32)
    digests = {"t": system.commit("t", columns, secret=secret)}
    table.require(table["c0"].next == table["c0"] + 1)
    other = ct.System([table], config=system.config)
    other.verify(other.prove({"t": columns}, secret=secret), commitments=digests)
    assert not rows or system.commit("t", columns, secret=b"x" * 32) != digests["t"]


def test_a_secret_is_needed_exactly_where_it_hides_something():
    table, _, columns = table_of("t", [1], committed=True)
    hiding, plain = (ct.System([table], config=ct.Config(zero_knowledge=z)) for z in (True, False))
    for system, secret in (
        (hiding, None),
        (hiding, b"short"),
        (hiding, "text" * 9),
        (plain, bytes(32)),
    ):
        with pytest.raises(ct.DataError, match="secret"):
            system.commit("t", columns, secret=secret)
        with pytest.raises(ct.DataError, match="secret"):
            system.prove({"t": columns}, secret=secret)


def test_explain_shows_the_masks_and_plain_totals():
    system, data = two_tables(ct.CrossTableLookup, [4], [4], ct.Config(zero_knowledge=True))
    table = system.explain(data).tables["a"]
    assert "(mask)" in table.helpers
    assert "total of (running sum): 1/5" in str(table)


def test_a_second_use_of_a_secret_warns():
    table, _, columns = table_of("t", [1], committed=True)
    system, secret = ct.System([table], config=ct.Config(zero_knowledge=True)), b"used twice here.."
    system.prove({"t": columns}, secret=secret)
    with pytest.warns(UserWarning, match="has served a proof already"):
        system.prove({"t": columns}, secret=secret)


@pytest.mark.parametrize("rows", [2**16 - 5, 2**16, 2**18])
def test_the_default_cut_leaves_room_for_the_random_rows_in_the_small_field(rows):
    config = ct.Config("koalabear", bits=80, blowup=128, zero_knowledge=True)
    system, _ = two_tables(ct.Subset, [1], [1], config)
    assert system.estimate({"a": rows}).shards == rows // 2**16 + 1 + (rows < 2**16)
