"""The quotient: the weighted sum of a piece's constraints, divided by the vanishing polynomial."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import ZERO, Node, cell, symbol
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.runtime import Runtime, Task
from crosstable.layout.identities import coset_levels
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field
from crosstable.prover.masks import Randomness
from crosstable.prover.trace import Trace
from crosstable.support.arrays import Array
from crosstable.witness.formulas import Compiled


class Quotients:
    def __init__(
        self,
        runtime: Runtime,
        layout: ShardLayout,
        trace: Trace,
        symbols: Mapping[Node, int],
        weights: Mapping[PieceLayout, Sequence[int]],
    ) -> None:
        self._runtime, self._layout, self._trace = runtime, layout, trace
        self._symbols, self._weights = symbols, weights
        self._pieces = [piece for piece in layout.pieces if piece.chunks]

    def _evaluate(self, piece: PieceLayout, outputs: Sequence[Columns]) -> list[Task]:
        """Tasks that write the weighted constraints on coset i + 1 into output i."""
        layout, cosets = self._layout, self._trace.cosets[piece.height]
        make = partial(_compile, layout.extension, piece, layout.geometry.zero_knowledge)
        program, names, vanisher = self._runtime.remember((layout.extension, piece), make)
        if layout.geometry.zero_knowledge:
            shifts = self._trace.shifts(piece)[: piece.quotient_cosets + 1]
            key = ("guard", piece.active, piece.height, *shifts)
            cosets.adopt(
                [vanisher],
                self._runtime.remember(key, partial(_vanisher, self._runtime, piece, shifts)),
            )
        bound = program.bind(
            {**self._symbols, **dict(zip(names, self._weights[piece], strict=True))}
        )
        return [
            task
            for coset, some in enumerate(outputs, 1)
            for task in cosets.compute(program, bound, some, coset)
        ]

    def plain(self) -> None:
        """Without zero knowledge, chunk i interpolates the weighted constraints on coset i + 1.

        The divisor x^height - 1 is constant on a coset, so the verifier applies it instead.
        """
        evaluations, extensions, blowup = [], [], self._layout.blowup
        for piece in self._pieces:
            cosets, shifts = self._trace.cosets[piece.height], self._trace.shifts(piece)
            cosets.add_committed(piece.chunks)
            outputs = []
            for coset, chunk in enumerate(piece.chunks, 1):
                place = min(coset, blowup - 1)
                outputs.append(cosets.pick([chunk], place))
                extensions += cosets.extend([chunk], shifts[:blowup], place, shifts[coset])
            evaluations += self._evaluate(piece, outputs)
        self._runtime.run(evaluations)
        self._trace.release_spare()
        self._runtime.run(extensions)

    def masked(self, randomness: Randomness) -> None:
        """With zero knowledge, each chunk is a masked run of the quotient's coefficients."""
        runtime, layout, degree = self._runtime, self._layout, self._layout.extension.degree
        values = {t: runtime.matrix(degree, t.quotient_cosets * t.height) for t in self._pieces}
        windows = {
            piece: [
                Columns.of(matrix).window(at, piece.height)
                for at in range(0, matrix.shape[1], piece.height)
            ]
            for piece, matrix in values.items()
        }
        runtime.run(task for piece, some in windows.items() for task in self._evaluate(piece, some))
        self._trace.release_spare()
        runtime.run(
            task
            for piece, some in windows.items()
            for window, shift in zip(some, self._trace.shifts(piece)[1:], strict=False)
            for task in transform(runtime, [Transform(window, window, shift, inverse=True)])
        )
        tasks = []
        for number, (piece, matrix) in enumerate(values.items()):
            coefficients = self._divide(piece, matrix)
            runtime.release(matrix)
            self._split(piece, coefficients, randomness.child(f"quotient {number}"))
            runtime.release(coefficients)
            tasks += self._trace.cosets[piece.height].evaluate(
                piece.chunks, layout.geometry.shifts(piece.height)
            )
        for number, (columns, height, _) in enumerate(layout.noise):
            cosets = self._trace.cosets[height]
            cosets.add_committed(columns)
            words = enumerate(word for column in columns for word in cosets.rows(column))
            fills = (
                randomness.fill(layout.field, f"noise {number} {j}", word) for j, word in words
            )
            runtime.run(task for some in fills for task in some)
            tasks += cosets.evaluate(columns, layout.geometry.shifts(height))
        runtime.run(tasks)
        self._trace.release_spare()

    def _divide(self, piece: PieceLayout, remainders: Array) -> Array:
        """The quotient's coefficients, from the constraints' remainders modulo x^height - level."""
        runtime, layout, count = self._runtime, self._layout, piece.quotient_cosets
        make = partial(_compile_division, layout, piece)
        bound = runtime.remember(("division", layout.extension, piece), make).bind({})
        coefficients = runtime.matrix(*remainders.shape)
        inputs, outputs = (Columns.of(matrix).split(count) for matrix in (remainders, coefficients))
        parts = [slice(start, start + count) for start in range(0, len(inputs), count)]
        runtime.run(
            task
            for part in parts
            for task in bound.over(runtime, outputs[part], inputs[part], inputs[:0])
        )
        return coefficients

    def _split(self, piece: PieceLayout, coefficients: Array, randomness: Randomness) -> None:
        """Each chunk gets random top coefficients, which the next chunk subtracts at its bottom."""
        cosets, field = self._trace.cosets[piece.height], self._layout.field
        cosets.add_committed(piece.chunks)
        shape = (len(coefficients), piece.height - piece.active)
        taken, tasks = np.zeros(shape, coefficients.dtype), []
        for index, chunk in enumerate(piece.chunks):
            run, target = (
                coefficients[:, index * piece.active :][:, : piece.active],
                cosets.rows(chunk),
            )
            tasks += [
                Task(partial(np.copyto, a[: len(b)], b), len(b))
                for a, b in zip(target, run, strict=True)
            ]
            target[:, run.shape[1] :] = 0
        self._runtime.run(tasks)
        for index, chunk in enumerate(piece.chunks):
            lowest = cosets.rows(chunk)[:, : shape[1]]
            lowest[:] = np.where(lowest < taken, lowest + (field.p - taken), lowest - taken)
            if chunk is not piece.chunks[-1]:
                taken = randomness.words(field, str(index), taken.size).reshape(shape)
                cosets.rows(chunk)[:, piece.active :] = taken


def _compile(
    extension: Extension, piece: PieceLayout, zero_knowledge: bool
) -> tuple[Compiled, list[Node], Column]:
    weights = [symbol("weight", str(index)) for index in range(len(piece.constraints))]
    total = sum(
        (
            w * constraint.polynomial
            for w, constraint in zip(weights, piece.constraints, strict=True)
        ),
        ZERO,
    )
    vanisher = Column(piece.definition.table, "guard", "derived")
    return (
        Compiled(extension, [total * cell(vanisher) if zero_knowledge else total]),
        weights,
        vanisher,
    )


def _with_roots(field: Field, roots: Sequence[int]) -> list[int]:
    """The monic polynomial, lowest coefficient first."""
    product = [1]
    for root in roots:
        product = [
            (a - b * root) % field.p for a, b in zip([0, *product], [*product, 0], strict=True)
        ]
    return product


def _vanisher(runtime: Runtime, piece: PieceLayout, shifts: Sequence[int]) -> Array:
    """The polynomial that is zero on the random rows, evaluated on the cosets from 1 on."""
    field, height = runtime.field, piece.height
    product = field.vanishing(height, range(piece.active, height))
    matrix = runtime.matrix(1, len(shifts) * height, lasting=True)
    matrix[0, :height] = 0
    matrix[0, : len(product)] = np.frombuffer(field.encode(product), matrix.dtype)
    cosets = Columns.of(matrix).split(len(shifts))
    runtime.run(
        transform(
            runtime,
            [Transform(cosets[c : c + 1], cosets[:1], shifts[c]) for c in range(1, len(shifts))],
        )
    )
    return matrix


def _compile_division(layout: ShardLayout, piece: PieceLayout) -> Compiled:
    """Lagrange's interpolation in x^height, with each coset's value of x^height - 1 divided out."""
    field, levels = layout.field, coset_levels(layout, piece)
    blocks = [ZERO] * piece.quotient_cosets
    for level in levels[1:]:
        remainder, scale = cell(Column(piece.definition.table, "remainder", "derived")), 1
        for other in set(levels) - {level}:
            scale = scale * field.inverse(level - other) % field.p
        basis = _with_roots(field, [other for other in levels[1:] if other != level])
        blocks = [
            block + remainder * (c * scale % field.p)
            for block, c in zip(blocks, basis, strict=True)
        ]
    return Compiled(layout.extension, blocks)
