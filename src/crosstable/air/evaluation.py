"""Reads expressions at a single point, in plain integers."""

from collections.abc import Mapping, Sequence

from crosstable.air.expressions import Node, walk
from crosstable.protocol.extension import Extension


class PointEvaluator:
    """Several expressions as one list of steps, ready to be evaluated many times."""

    def __init__(self, roots: Sequence[Node]) -> None:
        nodes = sorted(walk(roots), key=lambda node: bool(node.operands))
        number = {node: index for index, node in enumerate(nodes)}
        self.leaves = [node for node in nodes if not node.operands]
        self._steps = [
            (node.op, number[node.operands[0]], number[node.operands[1]])
            for node in nodes[len(self.leaves) :]
        ]
        self._roots = [number[root] for root in roots]

    def evaluate(self, extension: Extension, known: Mapping[Node, int]) -> list[int]:
        """`known` gives the value of each cell and symbol."""
        p = extension.field.p
        values = [leaf.value % p if leaf.op == "constant" else known[leaf] for leaf in self.leaves]
        operations = {"+": extension.add, "-": extension.sub, "*": extension.mul}
        for op, left, right in self._steps:
            values.append(operations[op](values[left], values[right]))
        return [values[root] for root in self._roots]
