"""Reads expressions at a single point, in plain integers."""

from collections.abc import Iterable, Mapping, Sequence

from crosstable.air.expressions import Node, walk
from crosstable.protocol.extension import SLOT_BITS, Extension

_REDUCED = 1 << 64
_TOO_LARGE = (
    1 << SLOT_BITS - 10
)  # Leaves room for the cross terms, and for reducing by the modulus.


class Steps:
    """Arithmetic on numbered values, of which the first `given` come from the caller.

    Sums and products are plain ones of packed integers. A value is reduced only where a bound on
    its coefficients says that they could carry into each other, or before it is subtracted.
    """

    def __init__(self, given: int) -> None:
        self._steps: list[tuple[str, int, int]] = []
        self._bounds = [_REDUCED] * given
        self._reductions: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self._bounds)

    def _step(self, op: str, left: int, right: int, bound: int) -> int:
        self._steps.append((op, left, right))
        self._bounds.append(bound)
        return len(self._bounds) - 1

    def reduced(self, value: int) -> int:
        if self._bounds[value] <= _REDUCED:
            return value
        if value not in self._reductions:
            self._reductions[value] = self._step("reduce", value, 0, _REDUCED)
        return self._reductions[value]

    def operation(self, op: str, left: int, right: int) -> int:
        bounds, left = self._bounds, self._reductions.get(left, left)
        right = self.reduced(right) if op == "-" else self._reductions.get(right, right)
        bound = bounds[left] * bounds[right] if op == "*" else bounds[left] + bounds[right]
        if bound < _TOO_LARGE:
            return self._step(op, left, right, bound * 8 if op == "*" else bound)
        self.reduced(left if bounds[left] >= bounds[right] else right)
        return self.operation(op, left, right)

    def run(self, extension: Extension, given: Iterable[int], wanted: Iterable[int]) -> list[int]:
        all_p, reduce, values = extension.all_p, extension.reduce, list(given)
        for op, left, right in self._steps:
            if op == "*":
                values.append(values[left] * values[right])
            elif op == "+":
                values.append(values[left] + values[right])
            elif op == "-":
                values.append(values[left] + all_p - values[right])
            else:
                values.append(reduce(values[left]))
        return [values[number] for number in wanted]


def leaf_values(leaves: Iterable[Node], known: Mapping[Node, int], p: int) -> list[int]:
    """`known` gives the value of each cell and symbol."""
    return [leaf.value % p if leaf.op == "constant" else known[leaf] for leaf in leaves]


class PointEvaluator:
    """Several expressions, ready to be evaluated many times."""

    def __init__(self, roots: Sequence[Node]) -> None:
        nodes = list(walk(roots))
        self.leaves = [node for node in nodes if not node.operands]
        numbers = {leaf: number for number, leaf in enumerate(self.leaves)}
        self._steps = steps = Steps(len(self.leaves))
        for node in nodes:
            if node.operands:
                left, right = node.operands
                numbers[node] = steps.operation(node.op, numbers[left], numbers[right])
        self._roots = [steps.reduced(numbers[root]) for root in roots]

    def __len__(self) -> int:
        """Returns how many values one evaluation reads or computes."""
        return len(self._steps)

    def evaluate(self, extension: Extension, known: Mapping[Node, int]) -> list[int]:
        given = leaf_values(self.leaves, known, extension.field.p)
        return self._steps.run(extension, given, self._roots)
