"""The DEEP codewords, which vouch for the columns' values at the out-of-domain point and the pins.

For a stack g of k columns, (g(x) - Σ x^j·f_j(u))·u/(u - x^k) is itself the stack of the columns
(f_j(y) - f_j(u))·u/(u - y). So those are combined at their own height, and then stacked.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import ZERO, Node, cell, symbol
from crosstable.kernels.columns import Columns
from crosstable.kernels.runtime import Runtime, Task
from crosstable.kernels.stacking import Stacks
from crosstable.layout.commitments import Commitment
from crosstable.layout.shard import ShardLayout, Side
from crosstable.layout.stacks import Stack
from crosstable.protocol.extension import Extension
from crosstable.prover import fri
from crosstable.prover.cosets import Cosets
from crosstable.prover.weights import Weights
from crosstable.support.arrays import Array
from crosstable.witness.compiler import Compiled

WeightsAt = dict[tuple[str | Commitment, int], Weights]
"""By the `at` of a side, and by height."""

_Shape = tuple[tuple[tuple[bool, int], ...], ...]
"""For each side and each of its stacks, whether it lies in the extension, and its column count."""


class _Term(NamedTuple):
    """The stacks of one size on one side, with their coefficients."""

    side: Side
    stacks: list[Stack]
    coefficients: list[int]


class Deep:
    def __init__(
        self,
        runtime: Runtime,
        layout: ShardLayout,
        cosets: Mapping[int, Cosets],
        weights: WeightsAt,
        values: Mapping[Node, int],
        pins: Mapping[Column, int],
    ) -> None:
        self._runtime, self._layout, self._extension = runtime, layout, layout.extension
        self._cosets, self._weights, self._claimed = cosets, weights, layout.claimed(values, pins)

    def codewords(self, coefficients: Mapping[int, Sequence[Sequence[int]]]) -> dict[int, Array]:
        """For each stacked height, the codeword on its first coset. The weights are released."""
        runtime, tasks = self._runtime, list[Task]()
        components = {
            height: [self._components(terms, tasks) for terms in self._terms(height, some)]
            for height, some in coefficients.items()
        }
        runtime.run(tasks)
        for weights in self._weights.values():
            runtime.release(weights.matrix)
        return {height: self._stacked(height, some) for height, some in components.items()}

    def _terms(self, height: int, coefficients: Sequence[Sequence[int]]) -> list[list[_Term]]:
        """By the size of their stacks, and then by side."""
        found: dict[int, dict[int, _Term]] = {}
        for number, side in enumerate(self._layout.batches[height]):
            for stack, coefficient in zip(side.stacks, coefficients[number], strict=True):
                term = found.setdefault(stack.size, {}).setdefault(number, _Term(side, [], []))
                term.stacks.append(stack)
                term.coefficients.append(coefficient)
        return [list(terms.values()) for terms in found.values()]

    def _components(self, terms: Sequence[_Term], tasks: list[Task]) -> Array:
        """The k components, one after another. It adds the tasks that fill them."""
        extension, (_, height, size) = self._extension, terms[0].stacks[0]
        shape = tuple(
            tuple((s.columns[0].extension, len(s.columns)) for s in t.stacks) for t in terms
        )
        make = partial(_compile, extension, shape, size)
        program, names = self._runtime.remember((extension, shape, size), make)
        scalars = []
        for term in terms:
            claimed = [0] * size
            for stack, coefficient in zip(term.stacks, term.coefficients, strict=True):
                for j, column in enumerate(stack.columns):
                    claimed[j] += coefficient * self._claimed[term.side.at][column]
            scalars += [*term.coefficients, *map(extension.reduce, claimed)]

        cosets, coset = self._cosets[height], self._layout.geometry.first_coset
        addresses = []
        for leaf in program.inputs:
            number, *place = leaf.column.values
            side, stacks, _ = terms[number]
            if place:
                addresses += cosets.addresses(stacks[place[0]].columns[place[1]], coset)
            else:
                addresses += Columns.of(self._weights[side.at, height].matrix).addresses.tolist()
        inputs, outputs = (
            cosets.at(addresses),
            self._runtime.matrix(size * extension.degree, height),
        )
        bound = program.bind(dict(zip(names, scalars, strict=True)))
        tasks += bound.over(self._runtime, Columns.of(outputs), inputs, inputs[:0])
        return outputs

    def _stacked(self, height: int, parts: Sequence[Array]) -> Array:
        """The sum of some codewords of this height, each of which is given as its components."""
        runtime, degree = self._runtime, self._extension.degree
        stacked = []
        for components in parts:
            if (size := len(components) // degree) > 1:
                order = [j * degree + word for word in range(degree) for j in range(size)]
                offset = self._layout.geometry.first_position(height // size)
                stacks, values = (
                    Stacks(runtime, Columns.of(components)[order], size, offset),
                    runtime.matrix(degree, height),
                )
                runtime.run(stacks.fill(values))
                runtime.release(components)
                components = values
            stacked.append(components)
        if len(stacked) == 1:
            return stacked[0]
        total = fri.combine(
            runtime, self._extension, Columns.join(list(map(Columns.of, stacked))), 1
        )
        for values in stacked:
            runtime.release(values)
        return total


def _compile(extension: Extension, shape: _Shape, size: int) -> tuple[Compiled, list[Node]]:
    """The program for the components, and its symbols: by side, coefficients and claimed values.

    It reads stand-in columns, so that all heights with the same shape can share it. A stand-in's
    `values` say what it stands for: a side's weights, or a side, a stack and a place in that.
    """
    table, outputs, names = Table("one height"), [ZERO] * size, []

    def stand_in(is_extension: bool, *place: int) -> Node:
        return cell(Column(table, "stand-in", "derived", place, extension=is_extension))

    for side, stacks in enumerate(shape):
        coefficients = [symbol("deep", f"{side} {index}") for index in range(len(stacks))]
        claimed = [symbol("deep", f"{side} value {j}") for j in range(size)]
        names += [*coefficients, *claimed]
        factor = stand_in(True, side) + 1
        for j in range(size):
            batch = ZERO
            for index, (is_extension, count) in enumerate(stacks):
                if j < count:
                    batch += coefficients[index] * stand_in(is_extension, side, index, j)
            if batch is not ZERO:
                outputs[j] += (batch - claimed[j]) * factor
    zero = 0 * names[0]  # Of the extension, so that a component without columns has all its words.
    return Compiled(extension, [zero if e is ZERO else e for e in outputs]), names
