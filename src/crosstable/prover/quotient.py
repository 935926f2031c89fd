"""The rules, weighted and added up on cosets outside each table's own domain."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from crosstable.air.expressions import ZERO, Expr, cell, symbol
from crosstable.air.tables import Column
from crosstable.kernels.columns import Columns
from crosstable.kernels.kernel import Array
from crosstable.kernels.machine import Machine, Task
from crosstable.kernels.ntt import Transform, transform
from crosstable.layout.identities import coset_levels
from crosstable.layout.layout import Layout
from crosstable.layout.table import TableLayout
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field
from crosstable.prover.masks import Randomness
from crosstable.prover.trace import Trace
from crosstable.witness.compiler import Compiled


class Quotients:
    def __init__(
        self,
        machine: Machine,
        layout: Layout,
        trace: Trace,
        symbols: Mapping[Expr, int],
        weights: Mapping[TableLayout, Sequence[int]],
    ) -> None:
        self._machine, self._layout, self._trace = machine, layout, trace
        self._symbols, self._weights = symbols, weights
        self._tables = [table for table in layout.tables if table.chunks]

    def _evaluate(self, table: TableLayout, outputs: Sequence[Columns]) -> list[Task]:
        """On coset 1 into the first output, and so on."""
        layout, cosets = self._layout, self._trace.cosets[table.height]
        make = partial(_compile, layout.extension, table, layout.geometry.hides)
        program, names, guard = self._machine.remember((layout.extension, table), make)
        if layout.geometry.hides:
            shifts = self._trace.shifts(table)[: table.quotient_cosets + 1]
            key = ("guard", table.active, table.height, *shifts)
            cosets.adopt(
                [guard], self._machine.remember(key, partial(_guard, self._machine, table, shifts))
            )
        bound = program.bind(
            {**self._symbols, **dict(zip(names, self._weights[table], strict=True))}
        )
        return [
            task
            for coset, some in enumerate(outputs, 1)
            for task in cosets.compute(program, bound, some, coset)
        ]

    def _release_spare(self) -> None:
        for cosets in self._trace.cosets.values():
            cosets.release_spare()

    def plain(self) -> None:
        """Chunk i is the polynomial that takes the weighted rules' values on coset i + 1.

        The divisor x^height - 1 is constant on a coset, so the verifier applies it instead.
        """
        evaluations, extensions, blowup = [], [], self._layout.blowup
        for table in self._tables:
            cosets, shifts = self._trace.cosets[table.height], self._trace.shifts(table)
            cosets.add_committed(table.chunks)
            outputs = []
            for coset, chunk in enumerate(table.chunks, 1):
                place = min(coset, blowup - 1)
                outputs.append(cosets.pick([chunk], place))
                extensions += cosets.extend([chunk], shifts[:blowup], place, shifts[coset])
            evaluations += self._evaluate(table, outputs)
        self._machine.run(evaluations)
        self._release_spare()
        self._machine.run(extensions)

    def masked(self, randomness: Randomness) -> None:
        """The quotient's coefficients in runs, each with a mask that the next one takes away."""
        machine, layout, degree = self._machine, self._layout, self._layout.extension.degree
        values = {t: machine.matrix(degree, t.quotient_cosets * t.height) for t in self._tables}
        windows = {
            table: [
                Columns.of(matrix).window(at, table.height)
                for at in range(0, matrix.shape[1], table.height)
            ]
            for table, matrix in values.items()
        }
        machine.run(task for table, some in windows.items() for task in self._evaluate(table, some))
        self._release_spare()
        machine.run(
            task
            for table, some in windows.items()
            for window, shift in zip(some, self._trace.shifts(table)[1:], strict=False)
            for task in transform(machine, [Transform(window, window, shift, inverse=True)])
        )
        tasks = []
        for number, (table, matrix) in enumerate(values.items()):
            coefficients = self._divide(table, matrix)
            machine.release(matrix)
            self._split(table, coefficients, randomness.child(f"quotient {number}"))
            machine.release(coefficients)
            tasks += self._trace.cosets[table.height].evaluate(
                table.chunks, layout.geometry.shifts(table.height)
            )
        for height, noise in layout.noise.items():
            cosets = self._trace.cosets[height]
            cosets.add_committed([noise])
            words = enumerate(cosets.rows(noise))
            machine.run(
                t
                for j, word in words
                for t in randomness.fill(layout.field, f"noise {height} {j}", word)
            )
            tasks += cosets.evaluate([noise], layout.geometry.shifts(height))
        machine.run(tasks)
        self._release_spare()

    def _divide(self, table: TableLayout, remainders: Array) -> Array:
        """The quotient's coefficients, from the weighted rules modulo x^height - level."""
        machine, layout, count = self._machine, self._layout, table.quotient_cosets
        make = partial(_compile_division, layout, table)
        bound = machine.remember(("division", layout.extension, table), make).bind({})
        coefficients = machine.matrix(*remainders.shape)
        inputs, outputs = (Columns.of(matrix).split(count) for matrix in (remainders, coefficients))
        parts = [slice(start, start + count) for start in range(0, len(inputs), count)]
        machine.run(
            task
            for part in parts
            for task in bound.over(machine, outputs[part], inputs[part], inputs[:0])
        )
        return coefficients

    def _split(self, table: TableLayout, coefficients: Array, randomness: Randomness) -> None:
        cosets, field = self._trace.cosets[table.height], self._layout.field
        cosets.add_committed(table.chunks)
        shape = (len(coefficients), table.height - table.active)
        taken, tasks = np.zeros(shape, coefficients.dtype), []
        for index, chunk in enumerate(table.chunks):
            run, target = (
                coefficients[:, index * table.active :][:, : table.active],
                cosets.rows(chunk),
            )
            tasks += [
                Task(partial(np.copyto, a[: len(b)], b), len(b))
                for a, b in zip(target, run, strict=True)
            ]
            target[:, run.shape[1] :] = 0
        self._machine.run(tasks)
        for index, chunk in enumerate(table.chunks):
            lowest = cosets.rows(chunk)[:, : shape[1]]
            lowest[:] = np.where(lowest < taken, lowest + (field.p - taken), lowest - taken)
            if chunk is not table.chunks[-1]:
                taken = randomness.words(field, str(index), taken.size).reshape(shape)
                cosets.rows(chunk)[:, table.active :] = taken


def _compile(
    extension: Extension, table: TableLayout, hides: bool
) -> tuple[Compiled, list[Expr], Column]:
    weights = [symbol("weight", str(index)) for index in range(len(table.rules))]
    total = sum((w * rule.zero for w, rule in zip(weights, table.rules, strict=True)), ZERO)
    guard = Column(table.definition.table, "guard", "derived")
    return Compiled(extension, [total * cell(guard) if hides else total]), weights, guard


def _with_roots(field: Field, roots: Sequence[int]) -> list[int]:
    """The monic polynomial, lowest coefficient first."""
    product = [1]
    for root in roots:
        product = [
            (a - b * root) % field.p for a, b in zip([0, *product], [*product, 0], strict=True)
        ]
    return product


def _guard(machine: Machine, table: TableLayout, shifts: Sequence[int]) -> Array:
    """The polynomial that is zero on the random rows, on each coset but 0."""
    field, height = machine.field, table.height
    product = field.vanishing(height, range(table.active, height))
    matrix = machine.matrix(1, len(shifts) * height, lasting=True)
    matrix[0, :height] = 0
    matrix[0, : len(product)] = np.frombuffer(field.encode(product), matrix.dtype)
    cosets = Columns.of(matrix).split(len(shifts))
    machine.run(
        transform(
            machine,
            [Transform(cosets[c : c + 1], cosets[:1], shifts[c]) for c in range(1, len(shifts))],
        )
    )
    return matrix


def _compile_division(layout: Layout, table: TableLayout) -> Compiled:
    """Lagrange's interpolation in x^height, with each coset's value of x^height - 1 divided out."""
    field, levels = layout.field, coset_levels(layout, table)
    blocks = [ZERO] * table.quotient_cosets
    for level in levels[1:]:
        remainder, scale = cell(Column(table.definition.table, "remainder", "derived")), 1
        for other in set(levels) - {level}:
            scale = scale * field.inverse(level - other) % field.p
        basis = _with_roots(field, [other for other in levels[1:] if other != level])
        blocks = [
            block + remainder * (c * scale % field.p)
            for block, c in zip(blocks, basis, strict=True)
        ]
    return Compiled(layout.extension, blocks)
