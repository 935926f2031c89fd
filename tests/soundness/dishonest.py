"""A prover that lies in one place and keeps all else consistent.

No other file in this folder touches the prover's internals. Cells are given as data is, by table
and column, and may name helper tables and helper columns. A list may run on into the padding; where
it stops short, its last value repeats.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

import numpy as np
import pytest

import crosstable as ct
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.hashing import grind
from crosstable.kernels.merkle import Tree
from crosstable.kernels.runtime import Runtime
from crosstable.lowering.builder import Builder
from crosstable.protocol.fields import log2, reverse_bits
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.protocol.transcript import Reader, Writer
from crosstable.prover.shard_prover import ShardProver
from crosstable.prover.tasks import prover_for, run_task
from crosstable.support.shell import inner, shell_around
from crosstable.system.committed_table import masks_of
from crosstable.system.coordinator import Coordinator
from crosstable.verifier.fri import Fri
from crosstable.witness.inputs import Inputs

SUMS = "the running sums of the lookups do not add up to zero"
SIDES = "the two sides of argument 'claim' differ"
WORK = "the proof of work is wrong"
LAST_POLYNOMIAL = "the low-degree test fails at its last polynomial"
RUNNING_SUM = "(running sum)"


SECRET = bytes(range(32))


def _secret(system):
    return SECRET if system.config.zero_knowledge else None


def commit(system, name, columns):
    return system.commit(name, columns, _secret(system))


def prove_committed(system, data):
    return system.prove(data, secret=_secret(system))


def constraints_of(table):
    return re.escape(f"the constraints of table {table!r} do not hold")


@dataclass
class Lies:
    columns: Mapping = field(default_factory=dict)
    """Cells that replace the honest ones. Whatever is computed later is computed from them."""
    committed: Mapping = field(default_factory=dict)
    """Cells that are committed to, while every other column still follows from the honest ones."""
    loaded: Callable | None = None
    """Called with the prover before it commits to the trace."""
    accumulated: Callable | None = None
    """Called with the prover before it commits to the accumulators and their totals."""
    openings: Mapping = field(default_factory=dict)
    """For (table, column) or (table, column, "next"), what to make of its out-of-domain value."""
    messages: Mapping = field(default_factory=dict)
    """By label or by number, a function of the prover and the message. Its result is absorbed."""
    challenges: Mapping = field(default_factory=dict)
    """By label, a function of the prover and what was drawn. The prover goes on with its result."""
    rows: tuple | None = None
    """The row counts to claim."""
    shard: int = 0
    """Where the lies that are told while proving are told."""
    masks: Callable | None = None
    """Called with the whole proof's state, once its masks are dealt."""
    arrange: Callable | None = None
    """What to make of the list of the shards' messages."""


class DishonestProver(ShardProver):
    def __init__(self, lies, *arguments):
        super().__init__(*arguments)
        self.lies, self._honest = lies, {}
        self.sent, self.drawn = [], []
        """Pairs of label and message, and triples of messages sent, label and challenges."""
        transcript = self.transcript
        transcript.send = partial(self._send, transcript.send)
        for method in ("challenges", "positions", "seed"):
            setattr(transcript, method, partial(self._draw, getattr(transcript, method)))

    def read(self, table, name):
        """A column in the order of its rows, padding included."""
        words, order, codec = self._place(table, name)
        return list(codec.decode(words[:, order].T.tobytes()))

    def write(self, table, name, values):
        words, order, codec = self._place(table, name)
        values = [value % self.layout.field.p if value < 0 else value for value in values]
        values += values[-1:] * (len(order) - len(values))
        words[:, order] = np.frombuffer(codec.encode(values), words.dtype).reshape(len(order), -1).T

    def names(self, table):
        """Those of the columns that are committed before the quotient."""
        return [column.name for column in (*self._table(table).main, *self._table(table).auxiliary)]

    def total(self, table, name):
        return self.values[self._total(table, name)]

    def claim_total(self, table, name, value):
        self.values[self._total(table, name)] = value

    def last_drawn(self, label):
        return next(values for _, other, values in reversed(self.drawn) if other == label)

    def load(self):
        super().load()
        for table, name, values in _flat(self.lies.committed):
            self._honest.setdefault(table, {})[name] = self.read(table, name)
            self.write(table, name, values)
        if self.lies.loaded:
            self.lies.loaded(self)

    def accumulate(self):
        for cells in _flat(self._honest):
            self.write(*cells)
        super().accumulate()
        for cells in _flat(self.lies.committed):
            self.write(*cells)
        if self.lies.accumulated:
            self.lies.accumulated(self)

    def open_at_point(self):
        super().open_at_point()
        for (table, name, *is_next), change in self.lies.openings.items():
            column = self._column(table, name)
            opened = self.layout.openings[self._table(table).height][len(is_next)]
            (leaf,) = (leaf for leaf in opened if leaf.column is column)
            self.values[leaf] = self.extension.reduce(change(self.values[leaf]))

    def _send(self, send, label, data):
        if change := self.lies.messages.get(label) or self.lies.messages.get(len(self.sent)):
            data = change(self, data)
        self.sent.append((label, data))
        send(label, data)

    def _draw(self, draw, label, *arguments):
        values = draw(label, *arguments)
        if change := self.lies.challenges.get(label):
            values = change(self, values)
        self.drawn.append((len(self.sent), label, values))
        return values

    def _table(self, name):
        (table,) = (table for table in self.layout.pieces if table.definition.name == name)
        return table

    def _column(self, table, name):
        owner = self._table(table)
        every = {*owner.definition.columns, *owner.main, *owner.auxiliary, *owner.chunks}
        (column,) = (column for column in every if column.name == name)
        return column

    def _total(self, table, name):
        (total,) = (a.total for a in self._table(table).accumulators if a.column.name == name)
        return total

    def _place(self, table, name):
        column, height = self._column(table, name), self._table(table).height
        order = [reverse_bits(row, log2(height)) for row in range(height)]
        codec = self.extension if column.extension else self.layout.field
        return self.trace.cosets[height].rows(column), order, codec


def _flat(cells):
    return [(table, name, values) for table, some in cells.items() for name, values in some.items()]


def fill_with_lies(coordinator, lies):
    """Each fill sees the replaced columns, and cannot undo them."""
    plan, columns = coordinator.plan, coordinator.witness.columns
    every = {
        c
        for shard in plan.shards
        for table in shard.layout.pieces
        for c in (*table.loaded, *table.definition.columns)
    }
    named = {(column.table.name, column.name): column for column in every}
    replaced = {
        named[table, name]: np.array(
            [value % plan.definition.field.p for value in values], np.uint64
        )
        for table, name, values in _flat(lies.columns)
    }
    columns |= replaced
    for fill in plan.fills:
        columns |= {
            leaf.column: values for leaf, values in fill(coordinator.witness).items()
        } | replaced
    return replaced


def run_prover(system, data, public=None, *, checks=False, **lies):
    """The proof, and the lying prover for its `sent` and `drawn`. `lies` are fields of `Lies`."""
    lies, key = Lies(**lies), inner(system)
    inputs = Inputs(key.definition, data, public).fill()
    inputs.rows = inputs.rows if lies.rows is None else lies.rows
    with inputs.witness(threads=1) as witness:
        plan = key.plan(inputs.all_rows)
        coordinator = Coordinator(plan, key.digest, witness, checks, masks_of(inputs, SECRET))
        replaced = fill_with_lies(coordinator, lies)
        if lies.masks:
            lies.masks(coordinator)

        def make(shard, roots):
            task = coordinator.task(shard, roots)
            kind = partial(DishonestProver, lies if shard.number == lies.shard else Lies())
            prover = prover_for(witness.runtime, plan, key.digest, inputs.public, task, kind)
            if len(plan.shards) == 1:  # Whole, so that a column may run on into the padding.
                prover.trace._witness.columns |= witness.columns | replaced
            return run_task(prover, task), prover

        roots = [make(shard, None)[0].roots for shard in plan.shards] if plan.shards[1:] else [None]
        results = [make(shard, roots) for shard in plan.shards]
    provers = [prover for _, prover in results]
    shared = [b"".join(p.transcript.messages[: p._shared_messages]) for p in provers]
    parts = (lies.arrange or list)([result.messages for result, _ in results])
    messages = b"".join([shared[lies.shard], *parts])
    return proof_of(inputs.rows, messages, key.definition.version), provers[lies.shard]


def proof_of(rows, messages, version=1):
    return shell_around(ct.Proof, ProofContent(rows, messages, version))


def forge(system, data, public=None, **lies):
    return run_prover(system, data, public, **lies)[0]


def assert_caught(check, system, data, public=None, commitments=None, **lies):
    """The proof is made without complaint, and the verifier's `check` rejects it."""
    proof = forge(system, data, public, **lies)
    with pytest.raises(ct.VerificationError, match=check):
        system.verify(proof.to_bytes(), public, commitments)


def forge_without_count_limits(system, data):
    key = ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())  # It has its own plans.
    with mock.patch.object(Builder, "limit_count"):
        return forge(key, data)


def statement_challenge(system, data, public=None):
    """A challenge that is drawn before any message."""
    key = inner(system)
    inputs = Inputs(key.definition, data, public).fill()
    with inputs.witness(threads=1) as witness:
        plan = key.plan(inputs.all_rows)
        coordinator = Coordinator(plan, key.digest, witness, False, masks_of(inputs, SECRET))
        coordinator.fill_helpers()
        task = coordinator.task(plan.shards[0], None)
        prover = prover_for(witness.runtime, plan, key.digest, inputs.public, task)
        return prover.transcript.challenge("first")


def layout_of(system, *rows):
    return inner(system).plan(rows).shards[0].layout


def fold_and_verify(layout, words, sent):
    """Runs the low-degree test alone, on a layout with one fold.

    `words` has, for each height, any number of coefficients in the base field. They are folded
    honestly, and the first `sent` coefficients of the result go out as the last polynomial.
    """
    extension, field, (fold,) = layout.extension, layout.field, layout.folds
    size, writer = fold.height * layout.blowup, Writer(layout.extension)
    parts = [words[h][j :: h // fold.height] for h in fold.inputs for j in range(h // fold.height)]
    matrix = np.zeros((len(parts) * extension.degree, size), word_type(field))
    for row, part in zip(matrix[:: extension.degree], parts, strict=True):
        row[:] = np.frombuffer(field.encode(_evaluate(field, part, size)), matrix.dtype)
    with Runtime(field, 1) as runtime:
        tree = Tree(runtime, layout.fold_shape(fold), {size: [Columns.of(matrix)]})
        writer.send("folded word root", tree.root)
        powers = extension.powers(writer.challenge("folding"), len(parts))
        padded = [(part + [0] * sent)[:sent] for part in parts]
        last = [extension.dot(some, powers) for some in zip(*padded, strict=True)]
        writer.send_elements("last polynomial", last)
        writer.send("nonce", grind(runtime, writer.seed("grinding"), layout.parameters.grinding))
        top = layout.heights[0]
        queries = writer.positions("queries", layout.parameters.queries, top * layout.blowup)
        unsent = [
            j * extension.degree + w for j in layout.left_out(fold) for w in range(extension.degree)
        ]
        opened = tree.open([query * fold.height // top for query in queries], unsent)
    fri = Fri(layout, Reader(extension, b"".join([*writer.messages, *opened])))
    values = {h: _evaluate(field, word, h * layout.blowup) for h, word in words.items()}
    fri.check({h: [values[h][position] for position in fri.positions(h)] for h in words})


def _evaluate(field, coefficients, size):
    """On the domain of this size, where x and -x stand side by side."""
    if size == 1 or len(coefficients) <= 1:
        return [sum(coefficients) % field.p] * size
    even, odd = (_evaluate(field, coefficients[parity::2], size // 2) for parity in (0, 1))
    odd = [field.point(2 * index) * value for index, value in enumerate(odd)]
    return [(e + sign * o) % field.p for e, o in zip(even, odd, strict=True) for sign in (1, -1)]
