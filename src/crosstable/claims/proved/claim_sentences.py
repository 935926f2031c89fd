"""What a proof of a claims file shows, in the file's own formulas.

Each sentence has the formula as it was parsed, each row that the claim leaves out, and "modulo p"
unless the ranges that are proved with it rule out wrapping.
"""

from collections.abc import Sequence
from dataclasses import replace

from crosstable.air.expressions import Node, cell
from crosstable.claims.intervals import Interval
from crosstable.claims.proved.remedies import Remedies
from crosstable.claims.proved.wrapping import Claim, Wrapping
from crosstable.claims.stated import Encoded, Selection, Stated, StatedArgument, StatedCondition
from crosstable.layout.public_values import Public
from crosstable.protocol.fields import Field
from crosstable.support.printing import identifier
from crosstable.system.sentences import Sentence, exemptions_of, last_row_clause, rows_of, sentence


def claim_sentences(
    stated: Stated, field: Field, public: Public | None, *, with_remedies: bool = False
) -> list[Sentence]:
    """Without `public`, each public value is taken to lie between -p/2 and p/2."""
    wrapping = Wrapping(stated, field.p, public_intervals(public) if public else {})
    remedies, sentences = Remedies(stated, wrapping, field), []
    claims: list[Claim] = [*stated.arguments, *stated.conditions]
    for claim in claims:
        is_modular = wrapping.may_wrap(claim)
        if isinstance(claim, StatedArgument):
            sentences.append(_argument(claim, is_modular))
        else:
            sentences.append(_condition(claim, is_modular))
        if is_modular and with_remedies:
            sentences[-1] = replace(sentences[-1], remedy=remedies.of(claim))
    return [*sentences, Sentence(_encodings(stated, field))]


def public_intervals(public: Public) -> dict[Node, Interval]:
    found = {leaf: Interval(value, value) for leaf, value in public.integers.items()}
    for table, rows in zip(public.definition.public_tables, public.row_counts, strict=True):
        for column in table.columns:
            values = public.column(column, range(rows)) or [0]
            found[cell(column)] = Interval(min(values), max(values))
    return found


def null_clause(cells: Sequence[str]) -> list[str]:
    return [f"passes over rows where {' or '.join(cells)} is null"] if cells else []


def _condition(claim: StatedCondition, is_modular: bool) -> Sentence:
    constraint, (left, right) = claim.constraints[0], claim.sides
    text = f"{left.spelling} == {right.spelling} {rows_of(constraint, claim.scope.table.name)}"
    exemptions = exemptions_of([(text, null_clause(claim.scope.nullable(claim.sides)))])
    name = None if constraint.name == claim.text else constraint.name
    return sentence(text, name, is_modular, exemptions, max(left.type.places, right.type.places))


def _argument(claim: StatedArgument, is_modular: bool) -> Sentence:
    looking, looked = _spelt_side(claim.looking), _spelt_side(claim.looked)
    bounds = {}
    if claim.bounds:
        kind, low, high = claim.bounds
        bounds = {"low": kind.show(low), "high": kind.show(high)}
    text = claim.kind.worded([view for view, _ in looking], [view for view, _ in looked], **bounds)
    places = max(part.type.places for encoded in claim.views for part in encoded.parts)
    exemptions = exemptions_of([*looking, *looked])
    return sentence(text, claim.argument.name, is_modular, exemptions, places)


def _spelt_side(side: Sequence[Encoded]) -> list[tuple[str, list[str]]]:
    """Each selection with the terms that this argument takes of it, and what it leaves out."""
    by_selection: dict[Selection, list[Encoded]] = {}
    for encoded in side:
        by_selection.setdefault(encoded.selection, []).append(encoded)
    spelt = []
    for selection, some in by_selection.items():
        table, scope, where = identifier(selection.table.name), selection.scope, selection.where
        if scope is None:
            spelt.append((f"public rows {table}", list[str]()))
            continue
        terms = ", ".join(part.term.spelling for encoded in some for part in encoded.parts)
        clauses = last_row_clause(some[0].view) + null_clause(scope.nullable(selection.exempting))
        formulas = [term for term in selection.terms if not term.is_column]
        if not selection.skips_nulls and (cells := scope.nullable(formulas)):
            clauses.append(f"has a null for each formula that reads a null {' or '.join(cells)}")
        spelt.append((f"{table}({terms})" + (f" where {where.spelling}" if where else ""), clauses))
    return spelt


def _encodings(stated: Stated, field: Field) -> str:
    """The constraints that `Schema.declare` and `Scope.number` add, all in one line."""
    rules = ["each bool is true or false"] * bool(stated.cells_of_type("bool"))
    rules += ["each optional value is present or absent"] * bool(stated.flags())
    if narrow := [
        f"{identifier(table)}({', '.join(map(identifier, scope.narrow_numbers))})"
        for table, scope in stated.scopes.items()
        if scope.narrow_numbers
    ]:
        rules.append(f"each number of {' and of '.join(narrow)} is within ±{field.p // 2} units")
    if not rules:
        return "types: nothing is proved about them"
    return f"types: {', and '.join(rules)}; nothing else is proved about them"
