from itertools import count

import numpy as np
import pytest
from blake3 import blake3

from crosstable.kernels import merkle
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.hash_join import Index, tally
from crosstable.kernels.hashing import grind
from crosstable.protocol.shapes import TreeShape
from crosstable.protocol.transcript import is_valid_nonce


def random_matrix(field, width, size):
    return np.random.default_rng(width).integers(0, field.p, (width, size), word_type(field))


def plain_levels(shape, matrices):
    """Every digest of the tree, by the blake3 package."""
    levels = []
    for level in range(len(shape.widths)):
        nodes = shape.leaves >> level
        matrix = matrices.get(nodes * shape.stripes)
        digests = []
        for node in range(nodes):
            children = b"".join(levels[-1][2 * node : 2 * node + 2]) if level else b""
            row = b"" if matrix is None else matrix[:, node::nodes].tobytes()
            digests.append(blake3(children + row).digest())
        levels.append(digests)
    return levels


def tree_of(runtime, shape, matrices):
    return merkle.Tree(runtime, shape, {size: [Columns.of(m)] for size, m in matrices.items()})


def test_rows_of_every_width_hash_as_in_the_blake3_package(runtime):
    """Every length of last block, every number of blocks, and both sides of each chunk's end."""
    field = runtime.field
    block, chunk = 64 // field.word_bytes, 1024 // field.word_bytes
    widths = {*range(1, 2 * chunk + block), *range(block, 3001, block), 3000}
    widths |= {end + d for end in range(chunk, 3001, chunk) for d in (-block - 1, 1 - block, -1, 1)}
    whole = random_matrix(field, 3000, 32)
    for width in sorted(widths):
        # The second matrix follows two children, which moves every boundary by a block.
        shape = TreeShape(32, 1, (width, width, 0, 0, 0, 0))
        matrices = {32: whole[:width], 16: whole[-width:, :16]}
        assert tree_of(runtime, shape, matrices).root == plain_levels(shape, matrices)[-1][0], width


@pytest.mark.parametrize("kept_leaves", [64, 1024, 1 << 15])
@pytest.mark.parametrize("widths", [{4096: 1}, {4096: 3, 2048: 2, 512: 4}, {4096: 9, 1024: 200}])
def test_trees_of_mixed_heights_open_as_plain_ones(runtime, rng, widths, kept_leaves, monkeypatch):
    monkeypatch.setattr(merkle, "_KEPT_LEAVES", kept_leaves)
    shape = TreeShape.over(widths, runtime.field.word_bytes)
    matrices = {size: random_matrix(runtime.field, width, size) for size, width in widths.items()}
    tree, levels = tree_of(runtime, shape, matrices), plain_levels(shape, matrices)
    assert tree.root == levels[-1][0]
    positions = [0, 1, 4095, *rng.sample(range(4096), 30)]
    paths = shape.paths(positions)
    rows = [
        matrix[:, node :: size // shape.stripes].tobytes()
        for size, matrix in matrices.items()
        for node in paths[shape.level_of(size)][0]
    ]
    siblings = [levels[level][node] for level, (_, lacking) in enumerate(paths) for node in lacking]
    assert tree.open(positions) == (b"".join(rows), b"".join(siblings))


@pytest.mark.parametrize("bits", [1, 5, 12])
def test_grinding_finds_the_least_nonce(runtime, bits, monkeypatch):
    monkeypatch.setattr("crosstable.kernels.hashing._NONCES_A_TASK", 256)
    seed = blake3(bytes([bits])).digest()
    nonces = (number.to_bytes(8, "little") for number in count())
    assert grind(runtime, seed, bits) == next(n for n in nonces if is_valid_nonce(seed, n, bits))


@pytest.mark.parametrize(
    ("rows", "width", "spread"), [(0, 2, 3), (1, 1, 2), (999, 3, 6), (5000, 1, 4000)]
)
def test_matching_agrees_with_a_dict(runtime, rows, width, spread):
    field, random = runtime.field, np.random.default_rng(rows)
    stored, probes = random.integers(field.p - spread, field.p, (2, width, rows), word_type(field))
    offered, asked = random.integers(0, 2, (2, rows), word_type(field))
    firsts = {}
    for row in np.flatnonzero(offered):
        firsts.setdefault(tuple(stored[:, row]), row)
    index = Index(field, stored, offered)
    found = index.find(probes, asked)
    for result, tuples, flags in ((index.firsts, stored, offered), (found, probes, asked)):
        expected = [
            firsts.get(tuple(tuples[:, r]), rows) if flags[r] else rows for r in range(rows)
        ]
        assert result.tolist() == expected
    counts = np.zeros(rows + 1, np.uint64)
    tally(field, counts, found, asked)
    assert (counts == np.bincount(found[asked == 1].astype(int), minlength=rows + 1)).all()
