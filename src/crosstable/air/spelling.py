"""Spells names and polynomials whole, and so that each can be read in only one way.

Whoever writes a system chooses its names, and could choose one that reads like a formula or like
the end of a sentence. What `verify` prints is therefore spelt here.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from crosstable.air.expressions import Node, formula, walk

_LONGEST_REPEATED = 200  # A longer part that occurs twice is spelt once, under a number.
_PLAIN_CATEGORIES = ("Lu", "Ll", "Lt", "Lo", "Nd", "Sc")  # Letters, digits and currency signs.


def identifier(name: str) -> str:
    """The name of a table, a column or a public value: bare if it is one ASCII word."""
    return name if re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else quoted(name, "`")


def quoted(text: str, mark: str = "'") -> str:
    """Escapes whatever could pass for the closing mark, or push text onto a line of its own."""
    letters = []
    for before, letter in pairwise(f" {text}"):
        category = unicodedata.category(letter)
        if letter in (mark, "\\"):
            letters.append(f"\\{letter}")
        elif letter == before == " ":
            letters.append("\\x20")
        elif category in _PLAIN_CATEGORIES or (category in ("Mn", "Mc") and before.isalpha()):
            letters.append(letter)
        else:
            letters.append(letter.encode("unicode_escape").decode())
    return mark + "".join(letters) + mark


class Speller:
    """Spells some expressions. Spelt as trees, their shared parts could fill any screen."""

    def __init__(self, roots: Sequence[Node]) -> None:
        uses = Counter(roots) + Counter(part for node in walk(roots) for part in node.operands)
        self._numbers: dict[Node, str] = {}
        lengths: dict[Node, int] = {}
        for node in walk(roots):
            lengths[node] = len(self._atom(node) or " + ") + sum(lengths[e] for e in node.operands)
            if node.operands and uses[node] > 1 and lengths[node] > _LONGEST_REPEATED:
                self._numbers[node] = f"${len(self._numbers) + 1}"
                lengths[node] = len(self._numbers[node])

    def spell(self, root: Node) -> str:
        return formula(root, math.inf, self._atom)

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
