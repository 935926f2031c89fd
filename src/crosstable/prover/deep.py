"""The DEEP codewords, which vouch for the columns' values at the out-of-domain point and the pins.

For a stack g of k columns, (g(x) - Σ x^j·f_j(u))·u/(u - x^k) is itself the stack of the columns
(f_j(y) - f_j(u))·u/(u - y). So those are combined at their own height, and then stacked.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.runtime import Runtime, Task
from crosstable.kernels.stacking import Stacks
from crosstable.layout.merkle_layout import Commitment
from crosstable.layout.shard import ShardLayout, Side
from crosstable.layout.stacks import Stack
from crosstable.protocol.extension import Extension
from crosstable.prover import fri
from crosstable.prover.barycentric import Weights
from crosstable.prover.cosets import READ_COSET, Cosets
from crosstable.support.arrays import Array
from crosstable.witness.compiler import Routine, Shape

WeightsAt = dict[tuple[str | Commitment, int], Weights]
"""By the `at` of a side, and by height. Those of "cell" are those of "next", at the next row."""

_Sides = tuple[tuple[bool, tuple[tuple[bool, int], ...]], ...]
"""For each side, whether it is "cell", and its stacks: is each in the extension, and how wide."""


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
        """For each stacked height, the codeword on `READ_COSET`. The weights are released."""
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
            (t.side.at == "cell", tuple((s.columns[0].extension, len(s.columns)) for s in t.stacks))
            for t in terms
        )
        routine = self._runtime.remember(
            (extension, shape, size), partial(_compile, extension, shape, size)
        )
        cosets, coset = self._cosets[height], READ_COSET
        scalars, addresses, next_addresses = [1, 0], list[int](), list[int]()
        for side, stacks, coefficients in terms:
            scalars += coefficients
            at, read = ("next", next_addresses) if side.at == "cell" else (side.at, addresses)
            read += Columns.of(self._weights[at, height].matrix).addresses.tolist()
            values = self._claimed[side.at]
            for j in range(max(len(stack.columns) for stack in stacks)):
                pairs = [
                    (s.columns[j], c)
                    for s, c in zip(stacks, coefficients, strict=True)
                    if j < len(s.columns)
                ]
                scalars.append(extension.reduce(sum(values[column] * c for column, c in pairs)))
                addresses += [
                    word for column, _ in pairs for word in cosets.addresses(column, coset)
                ]
        outputs = self._runtime.matrix(size * extension.degree, height)
        inputs = cosets.at(addresses), cosets.at(next_addresses)
        tasks += routine.bind(scalars).over(self._runtime, Columns.of(outputs), *inputs)
        return outputs

    def _stacked(self, height: int, parts: Sequence[Array]) -> Array:
        """The sum of some codewords of this height, each of which is given as its components."""
        runtime, degree = self._runtime, self._extension.degree
        stacked = []
        for components in parts:
            if (size := len(components) // degree) > 1:
                order = [j * degree + word for word in range(degree) for j in range(size)]
                offset = self._layout.geometry.position(height // size, READ_COSET)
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


def _compile(extension: Extension, sides: _Sides, size: int) -> Routine:
    """Component j is the sum over the sides of (Σ coefficient·column j - claimed)·(weight + 1).

    After 1 and 0 it takes each side's coefficients, weights, and for each j its claim and columns.
    """
    step = (shape := Shape()).step
    one, zero = step("scalar", False), step("scalar", True)
    outputs = [zero] * size
    for reads_next, stacks in sides:
        coefficients = [step("scalar", True) for _ in stacks]
        factor = step("+", step("next" if reads_next else "cell", True), one)
        for j in range(max(count for _, count in stacks)):
            batch = step("-", zero, step("scalar", True))
            for coefficient, (is_extension, count) in zip(coefficients, stacks, strict=True):
                if j < count:
                    batch = step("+", batch, step("*", coefficient, step("cell", is_extension)))
            term = step("*", batch, factor)
            outputs[j] = term if outputs[j] == zero else step("+", outputs[j], term)
    for output in outputs:
        shape.output(output)
    return shape.compiled(extension)
