"""Reads expressions at a single point, in plain integers."""

import operator
from collections.abc import Mapping, Sequence

from crosstable.air.expressions import Node, walk
from crosstable.protocol.extension import SLOT_BITS, Extension

_REDUCED = 64
_PRODUCT_BITS = SLOT_BITS - 10  # Leaves room for the cross terms, and for reducing by the modulus.


class PointEvaluator:
    """Several expressions as one list of steps, ready to be evaluated many times.

    Sums and products are plain ones of packed integers. A value is reduced only where a bound on
    its coefficients says that they could carry into each other, or before it is subtracted.
    """

    def __init__(self, roots: Sequence[Node]) -> None:
        nodes = list(walk(roots))
        self.leaves = [node for node in nodes if not node.operands]
        places = {leaf: place for place, leaf in enumerate(self.leaves)}
        self._steps: list[tuple[str, int, int]] = []
        self._bounds = [1 << _REDUCED] * len(self.leaves)
        for node in nodes:
            if node.operands:
                places[node] = self._operation(node.op, places, *node.operands)
        self._roots = [self._reduced(places, root) for root in roots]

    def _step(self, op: str, left: int, right: int, bound: int) -> int:
        self._steps.append((op, left, right))
        self._bounds.append(bound)
        return len(self._bounds) - 1

    def _reduced(self, places: dict[Node, int], node: Node) -> int:
        if self._bounds[places[node]] > 1 << _REDUCED:
            places[node] = self._step("reduce", places[node], 0, 1 << _REDUCED)
        return places[node]

    def _operation(self, op: str, places: dict[Node, int], left: Node, right: Node) -> int:
        combine = operator.mul if op == "*" else operator.add
        if op == "-":
            self._reduced(places, right)
        while (
            bound := combine(self._bounds[places[left]], self._bounds[places[right]])
        ) >> _PRODUCT_BITS:
            self._reduced(places, max(left, right, key=lambda node: self._bounds[places[node]]))
        return self._step(op, places[left], places[right], bound * (8 if op == "*" else 1))

    def evaluate(self, extension: Extension, known: Mapping[Node, int]) -> list[int]:
        """`known` gives the value of each cell and symbol."""
        p, all_p, reduce = extension.field.p, extension.all_p, extension.reduce
        values = [leaf.value % p if leaf.op == "constant" else known[leaf] for leaf in self.leaves]
        for op, left, right in self._steps:
            if op == "*":
                values.append(values[left] * values[right])
            elif op == "+":
                values.append(values[left] + values[right])
            elif op == "-":
                values.append(values[left] + all_p - values[right])
            else:
                values.append(reduce(values[left]))
        return [values[root] for root in self._roots]
