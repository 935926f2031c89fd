"""What a proof shows, in sentences that are made from the polynomials of its key.

A key may come from anyone. Its names and its display text are not enforced, so a name is shown
only as a name, and display text never.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from crosstable.air.expressions import ONE, Node
from crosstable.air.polynomial_text import Speller
from crosstable.air.table_definition import Constraint, TableDefinition
from crosstable.air.views import View
from crosstable.layout.definition import Definition
from crosstable.support.printing import identifier, quoted

# How `Schema` names the constraints that keep an encoding whole. Such a name promises too much.
_ENCODING_RULE = re.compile(r".* (is a valid \S+( or null)?|fits the field \w+)", re.DOTALL)


@dataclass(frozen=True)
class Sentence:
    text: str
    name: str | None = None
    """What the system's author called the claim."""
    is_modular: bool = False
    """Whether the claim is proved only modulo p. The text says so too."""
    remedy: str | None = None
    """What would make such a claim exact."""

    def __str__(self) -> str:
        return self.text if self.name is None else f"{self.text} (named {quoted(self.name)})"


def sentence(
    claim: str, name: str | None, is_modular: bool, exemptions: Sequence[str] = (), places: int = 0
) -> Sentence:
    """Decimals are counted in units of their last place, so they wrap round p such units."""
    modulus = ", modulo p" + f" units of 0.{1:0{places}}" * bool(places)
    is_said = not is_modular or claim.endswith(modulus)
    return Sentence("; ".join([claim + modulus * (not is_said), *exemptions]), name, is_modular)


def rows_of(constraint: Constraint, table: str) -> str:
    """The rows on which a constraint is enforced."""
    if constraint.on == "all":
        return f"on every row of {identifier(table)}" + " but the last" * constraint.skips_last
    rows = f"on the {constraint.on} row of {identifier(table)}"
    rows += ", if it has rows" * constraint.allows_no_rows
    return rows + " unless that is also the last" * constraint.skips_last


def exemptions_of(views: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Given each view as it is spelt, with the rows that it leaves out."""
    return list(
        dict.fromkeys(
            f"{view if len(views) > 1 else 'it'} {' and '.join(clauses)}"
            for view, clauses in views
            if clauses
        )
    )


def last_row_clause(view: View) -> list[str]:
    return ["covers every row but the last"] * view.skips_last


def key_sentences(definition: Definition) -> list[Sentence]:
    equations = [c.equation for table in definition.tables for c in table.constraints]
    views = [view for argument in definition.arguments for view in argument.views()]
    speller = Speller(
        [side for equation in equations for side in (equation.left, equation.right)]
        + [part for view in views for part in (*view.entries, view.where)]
    )
    spell = partial(_spelt, speller)
    sentences = []
    for argument in definition.arguments:
        exemptions = exemptions_of([(spell(v), last_row_clause(v)) for v in argument.views()])
        sentences.append(sentence(argument.sentence(spell), argument.name, True, exemptions))
    for table in definition.tables:
        sentences += _constraint_sentences(speller, table)
    return sentences + [Sentence(text) for text in speller.definitions()]


def _spelt(speller: Speller, part: View | Node) -> str:
    if isinstance(part, Node):
        return speller.spell(part)
    name = "public rows " * part.table.is_public + identifier(part.table.name)
    if part.table.is_public and part.is_whole_table:
        return name
    where = "" if part.where is ONE else f" where {speller.spell(part.where)}"
    return f"{name}({', '.join(map(speller.spell, part.entries))}){where}"


def _constraint_sentences(speller: Speller, table: TableDefinition) -> Iterator[Sentence]:
    encodings: dict[str, list[str]] = {}
    for constraint in table.constraints:
        equation, rows = constraint.equation, rows_of(constraint, table.name)
        text = f"{speller.spell(equation.left)} == {speller.spell(equation.right)}"
        if _ENCODING_RULE.fullmatch(constraint.name):
            encodings.setdefault(rows, []).append(text)
        else:
            name = None if constraint.name == repr(equation) else constraint.name
            yield sentence(f"{text} {rows}", name, True)
    for rows, texts in encodings.items():
        yield sentence(f"{' and '.join(dict.fromkeys(texts))} {rows}", None, True)
