"""Gives each of sqlglot's expressions its typed term, or refuses it by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from crosstable.readers.types import ValueType
from crosstable.sql.parsing.dialects import is_mysql
from crosstable.sql.parsing.nodes import (
    Node,
    at,
    bare,
    error,
    not_covered,
    only,
    spelt,
    statement_of,
)
from crosstable.sql.parsing.scopes import Scope
from crosstable.sql.parsing.types import is_unsigned, type_of
from crosstable.sql.plan import literals, operations
from crosstable.sql.plan.operations import equal, less, not_distinct, unified
from crosstable.sql.plan.terms import (
    BOOL,
    BYTES,
    INT,
    NULL,
    TEXT,
    Term,
    constant,
    is_null,
    joined,
    negation,
    term,
)

_BINARY: dict[type, Callable[[Term, Term], Term]] = {
    exp.EQ: equal,
    exp.NEQ: lambda a, b: negation(equal(a, b)),
    exp.LT: less,
    exp.GT: lambda a, b: less(b, a),
    exp.LTE: lambda a, b: negation(less(b, a)),
    exp.GTE: lambda a, b: negation(less(a, b)),
    exp.NullSafeEQ: not_distinct,
    exp.NullSafeNEQ: lambda a, b: negation(not_distinct(a, b)),
    exp.Add: lambda a, b: operations.sum_of("+", a, b),
    exp.Sub: lambda a, b: operations.sum_of("-", a, b),
    exp.Mul: operations.product,
    exp.Div: operations.quotient,
    exp.Nullif: lambda a, b: operations.case([equal(a, b)], [NULL], a),
}
_AGGREGATES = (exp.Count, exp.Sum, exp.Min, exp.Max, exp.Avg)
_DATE_PARTS = ("year", "month", "day")


@dataclass
class Expressions:
    """`subquery` takes a SELECT, the terms before its IN, and whether only truth matters."""

    scope: Scope
    subquery: Callable[[Node, Scope, Sequence[Term], bool], Term] | None = None

    def condition(self, node: Node, *, is_filter: bool = False) -> Term:
        """To a filter, null and false are the same."""
        node = bare(node)
        with at(node):
            if isinstance(node, exp.And | exp.Or):
                parts = node.flatten(unnest=False)
                return joined(node.key, (self.condition(e, is_filter=is_filter) for e in parts))
            found = self._in(node, is_filter) if isinstance(node, exp.In) else self.term(node)
            return operations.converted(found, BOOL)

    def term(self, node: Node) -> Term:
        node = bare(node)
        with at(node):
            if type(node) in _BINARY:
                return self._binary(node)
            if isinstance(node, _AGGREGATES):
                return self._aggregate(node)
            return self._leaf(node) or self._predicate(node) or self._function(node)

    def _leaf(self, node: Node) -> Term | None:
        match node:
            case exp.Column(this=exp.Identifier()):
                only(node, "this", "table", "db")
                return self.scope.find(node.name, node.table)
            case exp.Literal() if node.is_string:
                text, place = statement_of(node).script.text, node.meta
                if "\\" in text[place.get("start", 0) : place.get("end", 0)] and is_mysql(node):
                    raise error(node, "databases differ on a backslash in a text")
                return constant(node.name.encode(), TEXT)
            case exp.Literal():
                return literals.number(node.name)
            case exp.Introducer() if node.name.lower().startswith("_utf8"):
                return self.term(node.expression)
            case exp.HexString() if len(node.name) % 2 == 0 and not node.args.get("is_integer"):
                return literals.of_text("".join(f"\\x{a}{b}" for a, b in _twos(node.name)), BYTES)
            case exp.Boolean():
                return constant(int(node.this), BOOL)
            case exp.Null():
                return NULL
        return None

    def _operand(self, node: Node) -> Term:
        """Databases differ from sqlglot, and from each other, in how `a = b IS NULL` binds."""
        inner = node.this if isinstance(node, exp.Not) else node
        is_comparison = isinstance(inner, exp.Predicate) and not isinstance(
            inner, exp.SubqueryPredicate
        )
        if is_comparison or inner is not node:
            raise error(node, "put brackets round a condition that is itself compared")
        return self.term(node)

    def _binary(self, node: Node) -> Term:
        only(node, "this", "expression", "typed", "safe")
        left, right = node.this, node.expression
        if isinstance(node, exp.Add) and _interval(left):
            left, right = right, left
        if isinstance(node, exp.Add | exp.Sub) and (interval := _interval(right)):
            return operations.shifted(self._operand(left), interval, 1 - 2 * (node.key == "sub"))
        if items := _array(node):
            own, compare = self._operand(left), _BINARY[type(node)]
            parts = (compare(own, self.term(item)) for item in items)
            return joined("or" if isinstance(node, exp.EQ) else "and", parts)
        read = self.term if isinstance(node, exp.Nullif) else self._operand
        return _BINARY[type(node)](read(left), read(right))

    def _predicate(self, node: Node) -> Term | None:
        match node:
            case exp.And() | exp.Or():
                return self.condition(node)
            case exp.Not():
                return negation(self.condition(node.this))
            case exp.In():
                return self._in(node, is_filter=False)
            case exp.Exists() if self.subquery:
                only(node, "this")
                return self.subquery(node.this, self.scope, [], True)
            case exp.Is(expression=exp.Null() | exp.Boolean()):
                only(node, "this", "expression", "negate")
                own, other = self._operand(node.this), self.term(node.expression)
                result = is_null(own) if other is NULL else not_distinct(own, other)
                return negation(result) if node.args.get("negate") else result
            case exp.Between():
                only(node, "this", "low", "high")
                own, low, high = unified(
                    [self._operand(node.args[n]) for n in ("this", "low", "high")]
                )
                return joined("and", [negation(less(own, low)), negation(less(high, own))])
        return None

    def _in(self, node: Node, is_filter: bool) -> Term:
        only(node, "this", "expressions", "query")
        if not (query := node.args.get("query")):
            own, *items = unified([self._operand(node.this), *map(self.term, node.expressions)])
            return joined("or", (equal(own, item) for item in items))
        if self.subquery is None:
            raise not_covered(node, "a subquery in a constraint")
        if not isinstance(node.this, exp.Tuple):
            return self.subquery(query, self.scope, [self._operand(node.this)], is_filter)
        if not is_filter or not node.this.expressions:
            raise not_covered(node, "a row of values before NOT IN, or before IN as a value,")
        return self.subquery(query, self.scope, list(map(self.term, node.this.expressions)), True)

    def _function(self, node: Node) -> Term:
        match node:
            case exp.Neg():
                return operations.negative(self._operand(node.this))
            case exp.Case():
                only(node, "this", "ifs", "default")
                branches, default = node.args["ifs"], node.args.get("default")
                if node.this:
                    own, *items = unified([self.term(e.this) for e in (node, *branches)])
                    conditions = [equal(own, item) for item in items]
                else:
                    conditions = [self.condition(branch.this) for branch in branches]
                results = [self.term(branch.args["true"]) for branch in branches]
                return operations.case(conditions, results, self.term(default) if default else NULL)
            case exp.Round():
                only(node, "this", "decimals")
                places = (
                    self.term(node.args["decimals"])
                    if node.args.get("decimals")
                    else constant(0, INT)
                )
                return operations.rounded(self.term(node.this), places)
            case exp.Coalesce():
                return operations.coalesce([self.term(e) for e in (node.this, *node.expressions)])
            case exp.Cast() if type(node) is exp.Cast:
                kind = _cast_type(node)
                return operations.cast(self.term(node.this), kind)
            case exp.Extract() if node.name.lower() in _DATE_PARTS:
                return term(node.name.lower(), INT, operations.day_of(self.term(node.expression)))
            case exp.Extract():
                raise not_covered(node, f"EXTRACT({node.name} ...)")
            case exp.Year() | exp.Month() | exp.Day():
                only(node, "this")
                return term(node.key, INT, operations.day_of(self.term(node.this)))
        raise not_covered(node)

    def _aggregate(self, node: Node) -> Term:
        only(node, "this", "big_int")
        operand, is_distinct = node.this, isinstance(node.this, exp.Distinct)
        if is_distinct:
            only(operand, "expressions")
            operand = operand.expressions[0] if len(operand.expressions) == 1 else None
        if operand is None:
            raise error(node, f"{node.key} takes one value")
        if isinstance(node, exp.Count) and isinstance(operand, exp.Star) and not is_distinct:
            only(operand)
            return operations.aggregate("count", constant(1, INT), False)
        rows = replace(self, scope=replace(self.scope, yields_to_alias=lambda column: False))
        return operations.aggregate(node.key, rows.term(operand), is_distinct)


def _twos(digits: str) -> list[tuple[str, str]]:
    return list(zip(digits[::2], digits[1::2], strict=True))


def _interval(node: Node) -> literals.Interval | None:
    node = bare(node)
    if isinstance(node, exp.Cast) and node.to.is_type("interval") and node.this.is_string:
        return literals.interval(node.this.name)
    if not isinstance(node, exp.Interval):
        return None
    only(node, "this", "unit")
    amount, unit = bare(node.this), node.args.get("unit")
    sign, amount = ("-", amount.this) if isinstance(amount, exp.Neg) else ("", amount)
    if not isinstance(amount, exp.Literal) or not isinstance(unit, exp.Var | None):
        raise not_covered(node, "an interval that is not a constant")
    return literals.interval(f"{sign}{amount.name} {unit.name if unit else ''}")


def _array(node: Node) -> list[Node]:
    """The items of `= ANY (ARRAY[...])` or `<> ALL (ARRAY[...])`, which pg_dump writes for IN."""
    right = node.expression
    is_all = isinstance(right, exp.All) or (
        isinstance(right, exp.Anonymous) and right.name.upper() == "ALL"
    )
    if not (
        isinstance(right, exp.Any)
        if isinstance(node, exp.EQ)
        else is_all and isinstance(node, exp.NEQ)
    ):
        return []
    array = bare(right.expressions[0] if len(right.expressions) == 1 else right.this)
    if isinstance(array, exp.Cast) and spelt(array.to).upper() == "TEXT[]":
        array = bare(array.this)
    return list(array.expressions) if isinstance(array, exp.Array) else []


def _cast_type(node: exp.Cast) -> ValueType:
    """Refuses a cast that would change a value in some database, since here none does."""
    only(node, "this", "to")
    if not (kind := type_of(node.to, literals.MAX_DIGITS)[0]):
        raise not_covered(node, f"the type {spelt(node.to)}")
    sizes = [part.name for part in node.to.expressions]
    if kind.is_time and sizes not in ([], ["6"]):
        raise not_covered(node, "a cast that rounds a time")
    if kind.kind in ("text", "bytes") and (sizes or node.to.is_type("char", "nchar")):
        raise not_covered(node, "a cast that sets a length")
    if is_unsigned(node.to):
        raise not_covered(node, "a cast to an unsigned type")
    return kind
