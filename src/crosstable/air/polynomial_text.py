"""Spells polynomials whole, and so that each can be read in only one way."""

import math
from collections import Counter
from collections.abc import Sequence

from crosstable.air.expressions import Node, formula, walk
from crosstable.support.printing import identifier

_LONGEST_REPEATED = 200  # A longer part that occurs twice is spelt once, under a number.


class Speller:
    """Spells some expressions. Spelt as trees, their shared parts could fill any screen."""

    def __init__(self, roots: Sequence[Node]) -> None:
        uses = Counter(roots) + Counter(part for node in walk(roots) for part in node.operands)
        self._numbers: dict[Node, str] = {}
        self._texts: dict[Node, str] = {}
        lengths: dict[Node, int] = {}
        for node in walk(roots):
            lengths[node] = len(self._atom(node) or " + ") + sum(lengths[e] for e in node.operands)
            if node.operands and uses[node] > 1 and lengths[node] > _LONGEST_REPEATED:
                self._numbers[node] = f"${len(self._numbers) + 1}"
                lengths[node] = len(self._numbers[node])

    def spell(self, root: Node) -> str:
        """Returns the expression as text. A key may repeat one many times, so it is kept."""
        if root not in self._texts:
            self._texts[root] = formula(root, math.inf, self._atom)
        return self._texts[root]

    def definitions(self) -> list[str]:
        """What each numbered part stands for."""
        return [
            f"{number} stands for {self._inside(node)}" for node, number in self._numbers.items()
        ]

    def _inside(self, root: Node) -> str:
        return formula(root, math.inf, lambda node: None if node is root else self._atom(node))

    def _atom(self, node: Node) -> str | None:
        if node.op in ("cell", "next"):
            return identifier(node.column.name) + ".next" * (node.op == "next")
        if node.op == "symbol":
            return f"public({identifier(node.symbol.name)})"
        return str(node.value) if node.op == "constant" else self._numbers.get(node)
