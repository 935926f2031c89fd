"""The values of all columns, in the order of their rows, and what is computed from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from queue import SimpleQueue

import numpy as np

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.elementwise import Operation, elementwise
from crosstable.kernels.hash_join import Index, tally
from crosstable.kernels.load import load
from crosstable.kernels.runtime import Runtime, Task
from crosstable.layout.definition import Definition
from crosstable.layout.public_values import Public
from crosstable.protocol.extension import extension_of
from crosstable.readers.plain_cells import integers
from crosstable.readers.windows import ColumnCells
from crosstable.support.arrays import Array
from crosstable.witness.data import naming_bad_values, place_of
from crosstable.witness.formulas import Compiled
from crosstable.witness.sorting import rising_order

_CHUNK_CELLS = 1 << 18  # Rows are evaluated a chunk at a time, which stays in the cache.
_ROW_MULTIPLE = 64
_COUNTER_CELLS = 1 << 23  # Threads get counters of their own while all of them fit in this.

Consumer = Callable[[int, Array], None]
"""Takes a chunk's first row, and its values: one row of the matrix for each expression."""

Finder = Callable[[Array, Array], Array]
"""Takes tuples and their filter, and gives a number for each."""


class Witness:
    """Whole tables, or one shard's `rows` of them. Values come out as plain integers below p."""

    def __init__(
        self,
        runtime: Runtime,
        definition: Definition,
        columns: Mapping[Column, ColumnCells],
        rows: Mapping[Table, range],
        public: Public,
    ) -> None:
        self.runtime, self.field, self.definition = runtime, runtime.field, definition
        self.columns, self.rows, self.public = dict(columns), rows, public
        self.counter: Callable[[Sequence[View], int, Finder | None], Array] | None = None
        """Stands in for `count_matches`, where a cluster shares that work."""
        self.dtype = word_type(self.field)
        self._extension = extension_of(self.field, min(self.field.moduli))

    def count(self, table: Table) -> int:
        return len(self.rows[table])

    def source(self, column: Column, length: int) -> ColumnCells:
        """The column's integers. If they end before `length`, the last one repeats."""
        if column in self.columns:
            return self.columns[column]
        if column.kind in ("marker", "selector"):
            values = np.zeros(min(length, column.index + 2), np.uint8)
            values[column.index if column.kind == "marker" else slice(column.index)] = 1
            return values
        values = integers(
            self.public.column(column, self.rows[column.table]), self.field, place_of(column)
        )
        return (
            np.resize(values, length)
            if column.kind == "periodic"
            else self.columns.setdefault(column, values)
        )

    def run(self, tasks: Iterable[Task]) -> None:
        """Runs tasks that load the user's arrays, and names any value that they refuse."""
        with naming_bad_values(self.definition, self.columns, self.rows):
            self.runtime.run(tasks)

    def evaluate(
        self,
        expressions: Sequence[Node],
        rows: range,
        consume: Consumer,
        names: Sequence[Column] = (),
    ) -> list[Task]:
        """Tasks that hand the expressions' values to `consume`, in chunks and in any order.

        With `names`, each expression defines one of those columns, which later ones may read.
        """
        is_copied = [e.op in ("cell", "next") and not names for e in expressions]
        cells = [index for index, flag in enumerate(is_copied) if flag]
        others = [index for index, flag in enumerate(is_copied) if not flag]
        formulas = tuple(expressions[index] for index in others)
        program = self.runtime.remember((formulas, *names), partial(self._compile, formulas, names))
        bound = program.bind(self.public.values)
        direct, read = (
            [(self.source(leaf.column, rows.stop + 1), leaf.op == "next") for leaf in leaves]
            for leaves in ([expressions[index] for index in cells], program.inputs)
        )
        width = len(expressions) + len(read)
        step = max(1024, _CHUNK_CELLS // width // _ROW_MULTIPLE * _ROW_MULTIPLE)

        def run(start: int, stop: int) -> None:
            length = -(-(stop - start) // _ROW_MULTIPLE) * _ROW_MULTIPLE
            matrix = self.runtime.scratch_matrix(width, length, "chunk")
            every = Columns.of(matrix)
            words = every[len(expressions) :]
            tasks = load(self.runtime, every[cells], _slices(direct, start, stop), plain=True)
            if others:
                tasks += load(self.runtime, words, _slices(read, start, stop))
                tasks += bound.over(self.runtime, every[others], words, words[:0])
            for task in tasks:
                task.run()
            consume(start, matrix[: len(expressions), : stop - start])

        chunks = [(start, min(start + step, rows.stop)) for start in rows[::step]]
        return [Task(partial(run, a, b), 8 * width * (b - a)) for a, b in chunks]

    def _compile(self, formulas: Sequence[Node], names: Sequence[Column]) -> Compiled:
        plain = self.field.inverse(self.field.radix)
        return Compiled(
            self._extension, formulas, dict(enumerate(names)), ordered=True, scale=plain
        )

    def covered(self, view: View) -> range:
        return range(max(0, self.count(view.table) - view.skips_last))

    def values(
        self, expressions: Sequence[Node], rows: range, names: Sequence[Column] = ()
    ) -> Array:
        """The expressions on some rows, as one matrix."""
        result = np.empty((len(expressions), len(rows)), self.dtype)
        self.run(self.evaluate(expressions, rows, partial(_store, result, -rows.start), names))
        return result

    def column(self, view: View) -> Array:
        """The view's first entry on each row of its table, and 0 on a last row that it skips."""
        (values,) = self.values(view.entries[:1], self.covered(view))
        return self.by_view([view], values)[0]

    def quotients(self, tops: Array, bottoms: Array) -> Array:
        inverses = elementwise(self.field, Operation.INVERT, bottoms)
        return elementwise(self.field, Operation.MUL, tops, inverses)

    def order(self, tuples: Array, selected: Array) -> Array:
        if selected.all():
            return rising_order(list(tuples))
        rows = np.flatnonzero(selected)
        return rows[rising_order([column.take(rows) for column in tuples])]

    def read(self, views: Sequence[View]) -> tuple[Array, Array]:
        """The tuples of every row that the views cover, one view after another, and the filters."""
        total = sum(len(self.covered(view)) for view in views)
        result = np.empty((len(views[0].entries) + 1, total), self.dtype)
        tasks, offset = [], 0
        for view in views:
            rows = self.covered(view)
            tasks += self.evaluate(
                [*view.entries, view.where], rows, partial(_store, result, offset)
            )
            offset += len(rows)
        self.run(tasks)
        return result[:-1], result[-1]

    def by_view(self, views: Sequence[View], values: Array) -> list[Array]:
        """Cuts what runs along the result of `read` into a column for each view's table."""
        columns, offset = [], 0
        for view in views:
            count, rows = len(self.covered(view)), self.count(view.table)
            part = values[offset : offset + count]
            columns.append(part if count == rows else np.append(part, part.dtype.type(0)))
            offset += count
        return columns

    def in_range(self, values: Array, low: int, high: int) -> Array:
        """Which of the values stand for an integer from `low` to `high`."""
        first, last = low % self.field.p, high % self.field.p
        above, below = values >= first, values <= last
        inside: Array = above & below if first <= last else above | below
        return inside

    def index(self, tuples: Array, selected: Array) -> Index:
        return Index(self.field, tuples, selected)

    def tally(self, values: Array, selected: Array, size: int) -> Array:
        """How often each value below `size` is selected."""
        counts = np.zeros(size + 1, np.uint64)
        tally(self.field, counts, values, selected)
        return counts[:size]

    def multiplicities(self, looking: Sequence[View], looked: Sequence[View]) -> list[Array]:
        """How often each looked view's rows are looked up. The first of equal rows counts."""
        index = self.index(*self.read(looked))
        counts = (self.counter or self.count_matches)(looking, index.missing, index.find)
        return self.by_view(looked, counts)

    def histogram(self, views: Sequence[View], size: int) -> Array:
        """How often views of one column select each value below `size`."""
        return (self.counter or self.count_matches)(views, size, None)

    def distinct(self, views: Sequence[View], size: int | None) -> tuple[Array, Array]:
        """The selected tuples, and how often each occurs. With a `size`, as `histogram` counts."""
        if size is None:
            tuples, selected = self.read(views)
            counts = self.tally(self.index(tuples, selected).firsts, selected, len(selected))
        else:
            tuples, counts = np.arange(size, dtype=self.dtype)[None, :], self.histogram(views, size)
        rows = np.flatnonzero(counts)
        return tuples.take(rows, axis=1), counts[rows]

    def count_matches(self, views: Sequence[View], size: int, find: Finder | None) -> Array:
        """How often `find`, or else the one entry, gives each number below `size`."""
        copies = max(1, min(self.runtime.threads, _COUNTER_CELLS // (size + 1)))
        counters = np.zeros((copies, size + 1), np.uint64)
        idle: SimpleQueue[Array] = SimpleQueue()
        for counter in counters:
            idle.put(counter)

        def consume(start: int, chunk: Array) -> None:
            found = find(chunk[:-1], chunk[-1]) if find else chunk[0]
            counter = idle.get()
            try:
                tally(self.field, counter, found, chunk[-1])
            finally:
                idle.put(counter)

        self.run(
            task
            for view in views
            for task in self.evaluate([*view.entries, view.where], self.covered(view), consume)
        )
        total: Array = counters[:, :size].sum(axis=0)
        return total


def _slices(sources: Sequence[tuple[ColumnCells, bool]], start: int, stop: int) -> list[Array]:
    return [values[min(start + ahead, len(values) - 1) : stop + ahead] for values, ahead in sources]


def _store(result: Array, offset: int, start: int, chunk: Array) -> None:
    result[:, offset + start : offset + start + chunk.shape[1]] = chunk
