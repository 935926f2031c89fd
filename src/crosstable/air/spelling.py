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
# Unicode counts these as letters or marks, but they are not drawn.
_INVISIBLE = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u3164\ufe00-\ufe0f\uffa0\U000e0100-\U000e01ef]"
)
# A column of such a name would read as a constant, or as a word of the sentence round it.
_RESERVED = re.compile("true|false|null|none|yes|no|nothing|all|any|and|or|not|where", re.I)


def identifier(name: str) -> str:
    """The name of a table, a column or a public value: bare if it is one ordinary ASCII word."""
    is_bare = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and not _RESERVED.fullmatch(name)
    return name if is_bare else quoted(name, "`")


def quoted(text: str, mark: str = "'") -> str:
    """Escapes whatever could pass for the closing mark or for another letter, or cannot be seen."""
    is_latin = re.search("[A-Za-z]", text) is not None
    letters = []
    for before, letter in pairwise(f" {text}"):
        if letter in (mark, "\\"):
            letters.append(f"\\{letter}")
        elif letter == before == " ":
            letters.append("\\x20")
        elif _is_latin(letter) if is_latin else _is_plain(before, letter):
            letters.append(letter)
        else:
            letters.append(letter.encode("unicode_escape").decode())
    return mark + "".join(letters) + mark


def _is_latin(letter: str) -> bool:
    """Among Latin letters, those of other scripts and loose accents could be look-alikes."""
    base = unicodedata.normalize("NFD", letter)
    is_accented = len(base) > 1 and base[0].isascii()
    is_european = "\xc0" <= letter <= "\u017e" or letter in "£¥€"
    return (is_accented or is_european) and unicodedata.category(letter) in _PLAIN_CATEGORIES


def _is_plain(before: str, letter: str) -> bool:
    category = unicodedata.category(letter)
    is_vowel_sign = category in ("Mn", "Mc") and before.isalpha()
    return (category in _PLAIN_CATEGORIES or is_vowel_sign) and not _INVISIBLE.match(letter)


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
