"""Hashes the levels of a Merkle tree, with one node in each lane.

A tile of nodes goes through a list of steps, each of which compresses one block of every node's
message. So a wide matrix is read a few columns at a time, in long runs, and the lowest levels of a
tree never leave the cache. Digests are stored in groups: 8 words of 16 lanes.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import gcd
from typing import NamedTuple

import numpy as np

from crosstable.kernels import hashing
from crosstable.kernels.hashing import BLOCK_BYTES, CHUNK_BLOCKS, LANES
from crosstable.kernels.ir import Pointer, Value, Variables, cases, loop, shuffle, when
from crosstable.kernels.kernel import Addresses, Ints, Longs, kernel
from crosstable.kernels.lanes import Lanes
from crosstable.kernels.runtime import Runtime
from crosstable.protocol.fields import log2
from crosstable.support.arrays import Array

TILE = 512
_DIGEST_WORDS = 8
_BUFFER = _DIGEST_WORDS * TILE  # The words of a tile's digests.
_BUFFERS = 32  # Zeros, two levels, and one for each depth of BLAKE3's own tree of chunks.
_COLUMNS, _CHILDREN, _PAIR = range(3)


class _Place(NamedTuple):
    """Where a tile's digests are: in the tree, `advance` further for each tile, or in scratch."""

    offset: int
    advance: int = 0


class _Block(NamedTuple):
    """Part of a message: `second` columns from `first`, the children at a place, or two buffers."""

    kind: int
    first: int
    second: int
    length: int = BLOCK_BYTES


_OWN_WORDS = 10  # A block, and what `_message_steps` adds to it.
_STEP_WORDS = _OWN_WORDS + 4


def _evens_and_odds(first: Value, second: Value) -> list[Value]:
    return [shuffle(first, second, range(parity, 2 * first.lanes, 2)) for parity in (0, 1)]


def _column_words(columns: Sequence[Pointer], node: Value, lanes: int) -> list[Value]:
    words = []
    for column in columns:
        if column.bits == 32:
            words.append(column.load(node, lanes))
        else:
            cells = (column + node).cast(32)
            words += _evens_and_odds(cells.load(0, lanes), cells.load(lanes, lanes))
    return words


def _children_words(children: Pointer, node: Value, lanes: int) -> list[Value]:
    runs = [_digest(children, child, lanes) for child in (2 * node, 2 * node + lanes)]
    pairs = list(map(_evens_and_odds, *runs))
    return [pair[side] for side in (0, 1) for pair in pairs]


def _first_word(digests: Pointer, node: Value) -> Pointer:
    lane = node & LANES - 1
    return digests + (_DIGEST_WORDS * (node - lane) + lane)


def _digest(digests: Pointer, node: Value, lanes: int) -> list[Value]:
    first = _first_word(digests, node)
    return [first.load(word * LANES, lanes) for word in range(_DIGEST_WORDS)]


def _block_columns(
    f: Lanes, columns: Pointer, zeros: Pointer, first: Value, count: Value, start: Value
) -> list[Pointer]:
    """Those that fill one block, from a row on. Zeros stand in for any that it lacks."""
    found = []
    for index in range(8 * BLOCK_BYTES // f.bits):
        present = count >= index + 1
        column = columns.follow((first + index) * present.resize(64), f.bits)
        found.append(zeros.cast(f.bits).unless(present, column + start))
    return found


@kernel
def _hash_tiles(
    f: Lanes,
    steps: Longs,
    step_count: Value,
    columns: Addresses,
    tree: Ints,
    scratch: Ints,
    first_tile: Value,
    end_tile: Value,
) -> None:
    lanes = f.register_bytes // 4
    initial = hashing.initial_value(lanes)
    message, chaining = Variables(*initial * 2), Variables(*initial)
    for zero in loop(_BUFFER):
        scratch[zero] = 0
    for tile in loop(end_tile, start=first_tile):
        for at in loop(_STEP_WORDS * step_count, step=_STEP_WORDS):
            step = [steps[at + item] for item in range(_STEP_WORDS)]
            kind, first, second, length, nodes, earlier, offset, advance, counter, flags = step[
                :_OWN_WORDS
            ]
            target = (scratch + offset).unless(advance.differs(0), tree + offset + tile * advance)
            children = (scratch + first).unless(second.differs(0), tree + first + tile * second)
            sources = _block_columns(
                f, columns, scratch, first, second * kind.equals(_COLUMNS).resize(64), tile * nodes
            )
            next_first, next_count, next_nodes, next_tile = step[_OWN_WORDS:]
            ahead = _block_columns(
                f, columns, scratch, next_first, next_count, (tile + next_tile) * next_nodes
            )
            for node in loop(nodes, step=lanes):
                for column in ahead:
                    for line in range(0, lanes, f.count):
                        column.prefetch(node + line)
                for case in cases(kind, 3):
                    if case == _COLUMNS:
                        message.set(*_column_words(sources, node, lanes))
                    elif case == _CHILDREN:
                        message.set(*_children_words(children, node, lanes))
                    else:
                        left, right = (_digest(scratch + at, node, lanes) for at in (first, second))
                        message.set(*left, *right)
                chaining.set(*initial)
                with when(earlier.differs(0)):
                    chaining.set(*_digest(scratch + earlier, node, lanes))
                result = hashing.compress(chaining.get(), message.get(), counter, length, flags)
                place = _first_word(target, node)
                for word, value in enumerate(result):
                    place[word * LANES] = value


def _message_steps(
    blocks: Sequence[_Block], nodes: int, target: _Place, chunk: int = 0, depth: int = 0
) -> list[tuple[int, ...]]:
    """The steps that hash a message, or the subtree of its chunks that begins at `chunk`."""
    root, work = hashing.ROOT * (depth == 0), (3 + depth) * _BUFFER
    if len(blocks) <= CHUNK_BLOCKS:
        steps: list[tuple[int, ...]] = []
        for index, block in enumerate(blocks):
            is_last = index == len(blocks) - 1
            flags = hashing.CHUNK_START * (index == 0) | (hashing.CHUNK_END | root) * is_last
            place = target if is_last else _Place(work)
            steps.append((*block, nodes, work * (index > 0), *place, chunk, flags))
        return steps
    left = 1 << log2((len(blocks) - 1) // CHUNK_BLOCKS)
    split, right = left * CHUNK_BLOCKS, work + _BUFFER
    return [
        *_message_steps(blocks[:split], nodes, _Place(work), chunk, depth + 1),
        *_message_steps(blocks[split:], nodes, _Place(right), chunk + left, depth + 1),
        (*_Block(_PAIR, work, right), nodes, 0, *target, 0, hashing.PARENT | root),
    ]


def _with_lookahead(steps: Sequence[tuple[int, ...]]) -> Array:
    """Each step that reads columns fetches those of the next, which may be in the next tile."""
    reading = [at for at, step in enumerate(steps) if step[0] == _COLUMNS]
    table = [(*step, 0, 0, 0, 0) for step in steps]
    for at, following in zip(reading, [*reading[1:], *reading[:1]], strict=True):
        _, first, count, _, nodes, *_ = steps[following]
        table[at] = (*steps[at], first, count, nodes, following <= at)
    return np.array(table, np.int64)


class Plan(NamedTuple):
    offsets: list[int]
    """Where each level starts in the tree, and then where the last one ends."""
    phases: list[tuple[Array, int]]
    """Steps, and the number of tiles that take them. Each phase needs the whole of the last."""


@lru_cache(maxsize=256)
def plan_levels(leaves: int, widths: tuple[int, ...], dropped: int, word_bytes: int) -> Plan:
    """Where each level is stored, and the steps that hash the levels.

    The lowest `dropped` levels are not stored: they pass through two scratch buffers in turn. In a
    phase, each tile climbs alone for as long as it fills a vector; the next phase joins the tiles.
    """
    sizes = [
        _DIGEST_WORDS * max(leaves >> level, 2 * LANES) * (level >= dropped)
        for level in range(len(widths))
    ]
    offsets, first_columns = [0, *accumulate(sizes)], [0, *accumulate(widths)]
    block_words, level, phases = BLOCK_BYTES // word_bytes, 0, []
    while level < len(widths):
        nodes = gcd(TILE, leaves >> level)  # Those of one tile.
        tiles, steps = (leaves >> level) // nodes, []
        below = _Place(offsets[level - 1], 2 * _DIGEST_WORDS * nodes)  # Leaves never read this.
        while level < len(widths) and (nodes >= LANES or tiles == 1):
            blocks = [_Block(_CHILDREN, *below)] if level else []
            for start in range(0, widths[level], block_words):
                count = min(block_words, widths[level] - start)
                blocks.append(
                    _Block(_COLUMNS, first_columns[level] + start, count, count * word_bytes)
                )
            kept = _Place(offsets[level], _DIGEST_WORDS * nodes)
            below = kept if level >= dropped else _Place((1 + level % 2) * _BUFFER)
            steps += _message_steps(blocks, nodes, below)
            level, nodes = level + 1, nodes // 2
        phases.append((_with_lookahead(steps), tiles))
    return Plan(offsets, phases)


def hash_tiles(runtime: Runtime, steps: Array, columns: Array, tree: Array, tiles: range) -> None:
    """`columns` has the address that each column's first node would have."""
    scratch = runtime.scratch(4 * _BUFFERS * _BUFFER).view(np.uint32)
    _hash_tiles(runtime.field, steps, len(steps), columns, tree, scratch, tiles.start, tiles.stop)


def tile_cost(steps: Array) -> int:
    return 16 * int(steps[:, len(_Block._fields)].sum())
