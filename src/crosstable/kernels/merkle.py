"""Merkle trees over columns, and over stacks of columns, which are made while they are hashed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.hashing import LANES
from crosstable.kernels.load import gather
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.kernels.stacking import LEAST_ROWS, Stacks, run_jobs
from crosstable.kernels.tree_hashing import TILE, hash_tiles, plan_levels, tile_cost
from crosstable.protocol.fields import Field, log2
from crosstable.protocol.shapes import TreeShape
from crosstable.support.arrays import Array

_KEPT_LEAVES = 1 << 14  # Levels with more nodes than this are recomputed for the queries,
_MAX_DROPPED = 5  # as far as one tile reaches.
_RUN_LEAVES = 8 * TILE  # Stacks are made for this many leaves at a time.
_STAGGER_WORDS = 144


@dataclass(frozen=True)
class TwoParts:
    """Columns whose first coset is hashed, and may then be overwritten to make the others."""

    first: Columns
    rest: Columns
    gather_first: Callable[[Array], Array]
    """Gives the first coset's rows at some positions, at any time."""

    def __len__(self) -> int:
        return len(self.first)

    @property
    def length(self) -> int:
        return self.first.length + self.rest.length

    def gather(self, field: Field, positions: Sequence[int] | Array) -> Array:
        places = np.asarray(positions, np.int64) - self.first.length
        rows = gather(field, self.rest, np.maximum(places, 0))
        if (early := np.flatnonzero(places < 0)).size:
            rows[:, early] = self.gather_first(places[early] + self.first.length)
        return rows


Part = Columns | Stacks | TwoParts
Matrix = Sequence[Part]
"""The parts of a level's rows, side by side."""


def can_hash_first_coset_alone(shape: TreeShape, size: int, first_leaves: int) -> bool:
    """Whether a domain of this size may be given as `TwoParts`."""
    is_in_tiles = TILE >> shape.level_of(size) >= LANES
    return shape.stripes == 1 and first_leaves % TILE == 0 and is_in_tiles


def _run_tiles(
    runtime: Runtime, run: Callable[[range], None], tiles: range, cost: int, multiple: int
) -> None:
    ranges = task_ranges(len(tiles), cost, multiple=multiple)
    runtime.run(Task(partial(run, tiles[a:b]), cost * (b - a)) for a, b in ranges)


class _Levels:
    """The digests of the lowest `len(widths)` levels above some leaves."""

    def __init__(
        self,
        runtime: Runtime,
        leaves: int,
        widths: tuple[int, ...],
        matrices: Mapping[int, Matrix],
        dropped: int,
        make_rest: Callable[[], None] | None = None,
    ) -> None:
        self._runtime, field = runtime, runtime.field
        self._stacks: list[tuple[int, int, Stacks]] = []
        """Each with its level, and the number of its first column."""
        addresses, later, first_leaves = list[int](), dict[int, Array](), 0
        for level, width in enumerate(widths):
            parts = matrices.get(level, ())
            if sum(map(len, parts)) != width or any(p.length != leaves >> level for p in parts):
                raise ValueError("a matrix does not fit its level")
            if width and (leaves >> level) % LANES:
                raise ValueError("a matrix must fill whole vectors")
            for part in parts:
                if isinstance(part, Stacks):
                    self._stacks.append((level, len(addresses), part))
                    addresses += [0] * len(part)
                elif isinstance(part, TwoParts):
                    rest, rows = (
                        part.rest.expect(field, part.rest.length, len(part)),
                        part.first.length,
                    )
                    later[len(addresses)], first_leaves = (
                        rest - rows * field.word_bytes,
                        rows << level,
                    )
                    addresses += part.first.expect(field, rows).tolist()
                else:
                    addresses += part.expect(field, part.length).tolist()
        plan = plan_levels(leaves, widths, dropped, field.word_bytes)
        self._addresses, self._offsets = np.array(addresses, np.int64), plan.offsets
        self._words = runtime.buffer(4 * plan.offsets[-1]).view(np.uint32)
        for phase, (steps, tiles) in enumerate(plan.phases):
            has_stacks, cost, done = self._stacks and phase == 0, tile_cost(steps), 0
            run = partial(self._stack_and_hash if has_stacks else self._hash, steps)
            multiple = _RUN_LEAVES // TILE if has_stacks else 1
            if make_rest and phase == 0:
                _run_tiles(runtime, run, range(done := first_leaves // TILE), cost, multiple)
                make_rest()
                for column, some in later.items():
                    self._addresses[column : column + len(some)] = some
            _run_tiles(runtime, run, range(done, tiles), cost, multiple)

    def _hash(self, steps: Array, tiles: range) -> None:
        hash_tiles(self._runtime, steps, self._addresses, self._words, tiles)

    def _stack_and_hash(self, steps: Array, tiles: range) -> None:
        runtime, word = self._runtime, self._runtime.field.word_bytes
        strides = [(_RUN_LEAVES >> level) + _STAGGER_WORDS for level, _, _ in self._stacks]
        words = sum(
            len(part) * stride for (*_, part), stride in zip(self._stacks, strides, strict=True)
        )
        scratch, addresses = runtime.scratch(words * word, "stacks"), self._addresses.copy()
        for first in range(tiles.start * TILE, tiles.stop * TILE, _RUN_LEAVES):
            jobs, place = [], scratch.ctypes.data
            for (level, column, part), stride in zip(self._stacks, strides, strict=True):
                start, end = first >> level, place + len(part) * stride * word
                jobs.append(part.job(place, stride, start, start + (_RUN_LEAVES >> level)))
                addresses[column : column + len(part)] = (
                    np.arange(place, end, stride * word) - start * word
                )
                place = end
            run_jobs(runtime, jobs, _RUN_LEAVES)
            some = range(first // TILE, (first + _RUN_LEAVES) // TILE)
            hash_tiles(runtime, steps, addresses, self._words, some)

    def digests(self, level: int, nodes: Sequence[int] | Array) -> bytes:
        if not len(nodes):
            return b""
        groups = self._words[self._offsets[level] : self._offsets[level + 1]].reshape(-1, 8, LANES)
        group, lane = np.divmod(np.asarray(nodes, np.int64), LANES)
        return groups[group, :, lane].tobytes()


class Tree:
    """A commitment to matrices, given by the size of their domains.

    `make_rest` is called when the first coset of any `TwoParts` is hashed.
    """

    def __init__(
        self,
        runtime: Runtime,
        shape: TreeShape,
        matrices: Mapping[int, Matrix],
        make_rest: Callable[[], None] | None = None,
    ) -> None:
        self._runtime, self._shape, tasks = runtime, shape, list[Task]()
        self._matrices = {
            shape.level_of(size): [self._ready(part, shape.level_of(size), tasks) for part in parts]
            for size, parts in sorted(matrices.items(), reverse=True)
        }
        runtime.run(tasks)
        self._dropped = min(_MAX_DROPPED, max(0, log2(shape.leaves) - log2(_KEPT_LEAVES)))
        self._levels = _Levels(
            runtime, shape.leaves, shape.widths, self._matrices, self._dropped, make_rest
        )
        self.root = self._levels.digests(len(shape.widths) - 1, [0])

    def _ready(self, part: Part, level: int, tasks: list[Task]) -> Part:
        """Stacks are stored where a run of leaves would cover too few of their rows."""
        shape = self._shape
        if isinstance(part, TwoParts):
            return part
        if isinstance(part, Columns):
            return part.split(shape.stripes)
        has_whole_runs = shape.leaves >= _RUN_LEAVES >= LEAST_ROWS * part.size << level
        if has_whole_runs and shape.stripes == 1 and level <= _MAX_DROPPED:
            return part
        stored = self._runtime.matrix(len(part), part.length)
        tasks += part.fill(stored)
        return Columns.of(stored).split(shape.stripes)

    def _rows(self, level: int, nodes: Sequence[int] | Array) -> list[Array]:
        field, rows = self._runtime.field, []
        for part in self._matrices[level]:
            if isinstance(part, Columns):
                rows.append(gather(field, part, nodes))
            else:
                rows.append(
                    part.gather(nodes) if isinstance(part, Stacks) else part.gather(field, nodes)
                )
        return rows

    def open(self, positions: Sequence[int], unsent: Sequence[int] = ()) -> tuple[bytes, bytes]:
        """The rows above these positions and the missing siblings, each from the leaves up.

        The `unsent` words of each row are left out.
        """
        paths, dropped = self._shape.paths(positions), self._dropped
        matrices = (np.concatenate(self._rows(level, paths[level][0])) for level in self._matrices)
        rows = [np.delete(matrix, list(unsent), axis=0).T.tobytes() for matrix in matrices]
        siblings = self._recompute(np.array(paths[dropped][0]), paths[:dropped]) if dropped else []
        siblings += [self._levels.digests(n, paths[n][1]) for n in range(dropped, len(paths))]
        return b"".join(rows), b"".join(siblings)

    def _recompute(self, tops: Array, paths: Sequence[tuple[list[int], list[int]]]) -> list[bytes]:
        """The siblings in the dropped levels, from the small subtrees under the nodes `tops`."""
        dropped = self._dropped
        # Padded to a power of two, so that later proofs find a buffer of the same size.
        padded = np.resize(tops, max(LANES, 2 << log2(len(tops))))[:, None]
        matrices = {}
        for level in self._matrices:
            if level < dropped:
                span = 1 << dropped - level
                rows = self._rows(level, (padded * span + np.arange(span)).ravel())
                matrices[level] = list(map(Columns.of, rows))
        widths = self._shape.widths[:dropped]
        levels = _Levels(self._runtime, len(padded) << dropped, widths, matrices, 0)
        siblings = []
        for level, (_, missing) in enumerate(paths):
            span = 1 << dropped - level
            top, within = np.divmod(np.array(missing, np.int64), span)
            siblings.append(levels.digests(level, np.searchsorted(tops, top) * span + within))
        return siblings
