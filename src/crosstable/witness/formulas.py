"""Formulas over rows, and their programs. Formulas of one shape are compiled only once."""

from collections.abc import Mapping, Sequence

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, expression, walk
from crosstable.air.point_evaluation import leaf_values
from crosstable.kernels.interpreter import Bound
from crosstable.protocol.extension import Extension
from crosstable.witness.compiler import Shape

_TWO = expression(2)


class Compiled:
    """A program that writes one column for each output.

    `named` gives the columns of some outputs, so that later outputs can read them. Rows are in
    bit-reversed order unless `ordered`; then each `.next` cell is an input that the caller shifts.
    Each output is written times `scale`.
    """

    def __init__(
        self,
        extension: Extension,
        outputs: Sequence[Node],
        named: Mapping[int, Column] | None = None,
        *,
        ordered: bool = False,
        scale: int = 1,
    ) -> None:
        self._extension, self._ordered, self._shape = extension, ordered, Shape()
        self._numbers: dict[Node, int] = {}
        self._scalars: list[Node] = []
        self.inputs: list[Node] = []
        self.next_inputs: list[Node] = []
        for index, output in enumerate(outputs):
            number = self._number(output)
            self._shape.output(self._number(output * scale))
            if named and index in named:
                self._numbers[cell(named[index])] = number
        self._routine = self._shape.compiled(extension)
        del self._shape, self._numbers

    def _number(self, root: Node) -> int:
        numbers, step = self._numbers, self._shape.step
        for node in walk([root], skip=numbers):
            if operands := node.operands:
                numbers[node] = step(node.op, numbers[operands[0]], numbers[operands[-1]])
            elif node.degree:
                is_next = node.op == "next" and not self._ordered
                (self.next_inputs if is_next else self.inputs).append(node)
                numbers[node] = step("next" if is_next else "cell", node.is_extension)
            else:
                self._scalars.append(node)
                numbers[node] = step("scalar", node.is_extension, node is _TWO)
        return numbers[root]

    def bind(self, symbols: Mapping[Node, int]) -> Bound:
        return self._routine.bind(leaf_values(self._scalars, symbols, self._extension.field.p))
