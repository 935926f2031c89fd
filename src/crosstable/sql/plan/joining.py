"""Orders a FROM clause, so that each table is looked up by a key from those before it.

It reads no data and no row counts, since the verifier must come to the same plan.
"""

from collections.abc import Sequence
from typing import NamedTuple

from crosstable.sql.plan.relational_operators import Expand, Filter, Join, Operator, Pairs
from crosstable.sql.plan.schema import ForeignKey, origin_of
from crosstable.sql.plan.terms import Term, in_order, joined, unscaled, variables_of


class NoKey(Exception):
    """Its argument is the number of the source that cannot be joined."""


class Source(NamedTuple):
    number: int
    operator: Operator
    on: Sequence[Term] | None = None
    """The conditions of a left join."""


_Match = dict[Term, tuple[Term, Term]]
"""The equalities that cover a key, each with its other term and then the key's."""


def plan_joins(sources: Sequence[Source], conditions: Sequence[Term]) -> Operator:
    """`conditions` are those of the WHERE and of the inner joins."""
    taken, pending = list[Source](), list(conditions)
    for source in sources:
        known = frozenset[Term]().union(*(other.operator.variables for other in taken))
        if source.on is None or _match(source.operator, source.on, known) is not None:
            taken.append(source)
            continue
        left = _joined(taken, _take(pending, known))
        match = _match(left, source.on, source.operator.variables)
        if match is None:
            raise NoKey(source.number)
        rest = joined("and", (one for one in source.on if one not in match))
        pairs = [(own, other) for other, own in match.values()]
        taken = [Source(source.number, Expand(left, source.operator, pairs, rest))]
    return _joined(taken, pending)


def _take(conditions: list[Term], known: frozenset[Term]) -> list[Term]:
    """Removes and returns those that read only known variables."""
    ready = [one for one in conditions if one.variables <= known]
    conditions[:] = [one for one in conditions if not one.variables <= known]
    return ready


def _match(operator: Operator, conditions: Sequence[Term], known: frozenset[Term]) -> _Match | None:
    offers: dict[Term, _Match] = {}
    for one in (condition for condition in conditions if condition.op == "="):
        for other, own in (one.operands, one.operands[::-1]):
            if other.variables <= known:
                offers.setdefault(unscaled(own), {one: (other, own)})
    for key in operator.keys:
        if key <= offers.keys():
            return {one: pair for part in in_order(key) for one, pair in offers[part].items()}
    return None


def _steps(root: Source, others: Sequence[Source], conditions: Sequence[Term]) -> dict[int, _Match]:
    """The sources that can be reached from the root, by their numbers, in the order of reaching."""
    steps, known = dict[int, _Match](), root.operator.variables
    for _ in others:
        for number, operator, on in (other for other in others if other.number not in steps):
            match = _match(operator, conditions if on is None else on, known)
            if match is not None and variables_of(on or ()) <= known | operator.variables:
                steps[number], known = match, known | operator.variables
                break
        else:
            break
    return steps


def _joined(sources: Sequence[Source], conditions: Sequence[Term]) -> Operator:
    attempts = [
        (root, _steps(root, [other for other in sources if other is not root], conditions))
        for root in sources
        if root.on is None
    ]
    root, steps = max(attempts, key=lambda attempt: len(attempt[1]))
    by_number = {source.number: source for source in sources}
    if unreached := by_number.keys() - steps.keys() - {root.number}:
        raise NoKey(min(unreached))
    used = {one for n, match in steps.items() if by_number[n].on is None for one in match}
    pending = [one for one in conditions if one not in used]

    def parent_of(number: int) -> int:
        """A table whose key comes from one other is joined there, on what are mostly fewer rows."""
        read = variables_of(other for other, _ in steps[number].values())
        inner = [n for n in steps if by_number[n].on is None]
        owners = [n for n in inner if read and read <= by_number[n].operator.variables]
        return owners[0] if owners and by_number[number].on is None else root.number

    def filtered(operator: Operator, waiting: list[Term]) -> Operator:
        ready = _take(waiting, operator.variables)
        return Filter(operator, joined("and", ready)) if ready else operator

    def tree(number: int) -> Operator:
        left = filtered(by_number[number].operator, pending)
        for child in (other for other in steps if parent_of(other) == number):
            _, right, on = by_number[child]
            pairs, rest = list(steps[child].values()), None
            if on is None:
                right = tree(child)
            else:
                waiting = [one for one in on if one not in steps[child]]
                right = filtered(right, waiting)
                rest = joined("and", waiting)
            left = filtered(Join(left, right, pairs, rest, _is_foreign_key(pairs, right)), pending)
        return left

    return tree(root.number)


def _is_foreign_key(pairs: Pairs, right: Operator) -> bool:
    origins = [(origin_of(unscaled(own)), origin_of(unscaled(other))) for own, other in pairs]
    known = [(own, other) for own, other in origins if own and other and other.scan is right.scan]
    if len(known) < len(pairs) or len({own.scan for own, _ in known}) != 1:
        return False
    columns = {(own.column, other.column) for own, other in known}
    return any(
        isinstance(key, ForeignKey) and key.columns == columns
        for key in known[0][0].table.constraints
    )
