"""Rewrites the terms of a grouped SELECT, so that they read its groups and not its rows."""

from collections.abc import Sequence

from crosstable.sql.plan.relational_operators import Group, Operator
from crosstable.sql.plan.schema import origin_of
from crosstable.sql.plan.terms import Refusal, Term, term, variable


class Grouping:
    """Gives each key and each aggregate a variable of the table of groups.

    For example, under `GROUP BY a + 1`, the term `(a + 1) * sum(b)` becomes `key * total`.
    """

    def __init__(self, keys: Sequence[Term]) -> None:
        self._rewritten = {
            key: variable(key.type, origin_of(key), standing_for=key) for key in keys
        }
        self._keys = {new: key for key, new in self._rewritten.items()}
        self._aggregates: dict[Term, Term] = {}

    def rewrite(self, original: Term) -> Term:
        if original in self._rewritten:
            return self._rewritten[original]
        if original.op == "variable":
            raise Refusal("a column here must be in GROUP BY, or inside an aggregate")
        if original.op == "aggregate":
            result = variable(original.type, standing_for=original)
            self._aggregates[result] = original
        else:
            operands = map(self.rewrite, original.operands)
            result = term(original.op, original.type, *operands, value=original.value)
        self._rewritten[original] = result
        return result

    def groups_of(self, source: Operator) -> Group:
        """Returns the groups, with the aggregates of all terms that were rewritten so far."""
        return Group(source, self._keys, dict(self._aggregates))
