"""Gives each expression its typed term, or refuses it by name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from crosstable.sql.binding.casts import NarrowingCast, bind_cast, guard_casts
from crosstable.sql.binding.redefinitions import Redefinitions
from crosstable.sql.binding.refusals import refusals_at
from crosstable.sql.binding.scopes import Scope
from crosstable.sql.binding.widths import Measured, Widths
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.syntax_tree import Expression, unbracketed
from crosstable.sql.plan import literals, type_rules
from crosstable.sql.plan.terms import (
    BOOL,
    BYTES,
    INT,
    NULL,
    TEXT,
    Refusal,
    Term,
    constant,
    is_null,
    joined,
    negation,
    term,
)
from crosstable.sql.plan.type_rules import equal, is_not_true, less, not_distinct, unified

_BINARY: dict[str, Callable[[Term, Term], Term]] = {
    "=": equal,
    "<>": lambda a, b: negation(equal(a, b)),
    "<": less,
    ">": lambda a, b: less(b, a),
    "<=": lambda a, b: negation(less(b, a)),
    ">=": lambda a, b: negation(less(a, b)),
    "IS NOT DISTINCT FROM": not_distinct,
    "IS DISTINCT FROM": lambda a, b: negation(not_distinct(a, b)),
    "+": lambda a, b: type_rules.sum_of("+", a, b),
    "-": lambda a, b: type_rules.sum_of("-", a, b),
    "*": type_rules.product,
    "/": type_rules.quotient,
}
_AGGREGATES = ("count", "sum", "min", "max", "avg")
_DATE_PARTS = ("year", "month", "day")
_ARGUMENT_COUNTS = {"nullif": (2,), "date_part": (2,), "round": (1, 2)}
_COALESCE = ("coalesce", "ifnull", "nvl")

SubqueryBinder = Callable[[tree.Select, "ExpressionBinder", Sequence[Measured], bool], Term]
"""Takes a query, the binder round it, the values before its IN, and whether only truth matters."""


@dataclass
class Findings:
    """What the queries and the constraints of some SQL turn out to use."""

    has_limit: bool = False
    has_division: bool = False
    has_zones: bool = False
    """Whether a column, or a cast that has been bound so far, is of the type TIMESTAMPTZ."""
    widths: Widths = field(default_factory=Widths)


@dataclass
class ExpressionBinder:
    """Binds the expressions of one SELECT, or of one table's constraint."""

    scope: Scope
    redefinitions: Redefinitions
    findings: Findings
    bind_subquery: SubqueryBinder | None = None
    casts: list[NarrowingCast] = field(default_factory=list)
    """The casts met so far whose values might not fit their types."""

    def condition(self, node: Expression, *, is_filter: bool = False) -> Term:
        """Returns the term of a boolean. To a filter, null and false are the same."""
        node = unbracketed(node)
        with refusals_at(node.place):
            if isinstance(node, tree.Connective):
                return self._connective(node, is_filter=is_filter)
            if isinstance(node, tree.InQuery):
                return self._in_query(node, is_filter=is_filter)
            if isinstance(node, tree.InList):
                return self._in_list(node, is_filter=is_filter)
            return type_rules.converted(self.term(node), BOOL)

    def term(self, node: Expression) -> Term:
        node = unbracketed(node)
        with refusals_at(node.place):
            if isinstance(node, tree.ColumnName):
                return self._column(node)
            result = self._constant(node) or self._predicate(node) or self._computation(node)
            self.findings.widths.note(node, result)
        return result

    def take_casts(self, start: int = 0) -> list[NarrowingCast]:
        """Removes and returns the casts that have been met, from that one on."""
        taken = self.casts[start:]
        del self.casts[start:]
        return taken

    def _column(self, node: tree.ColumnName) -> Term:
        column = self.scope.resolve(node.name, node.source)
        if len(node.parts) == 3 and (self.scope.knows(node.parts[0].text) or not column.has_schema):
            raise node.place.error("a name of three parts is a schema, a table and a column")
        self.findings.widths.note_column(node, column)
        return column.term

    def _constant(self, node: Expression) -> Term | None:
        match node:
            case tree.TextLiteral():
                return constant(node.text.encode(), TEXT)
            case tree.NumberLiteral():
                return literals.number(node.digits)
            case tree.BytesLiteral():
                return constant(bytes.fromhex(node.hex_digits), BYTES)
            case tree.TruthLiteral():
                return NULL if node.value is None else constant(int(node.value), BOOL)
        return None

    def _predicate(self, node: Expression) -> Term | None:
        """Returns the term of a condition other than a plain comparison, if the node is one."""
        match node:
            case tree.Connective() | tree.InQuery() | tree.InList():
                return self.condition(node)
            case tree.Unary(operator="NOT"):
                return negation(self.condition(node.operand))
            case tree.Exists():
                return self._subquery(node, node.query, [], is_filter=True)
            case tree.IsTest():
                operand = self.term(node.operand)
                if node.truth.value is None:
                    result = is_null(operand)
                else:
                    truth = self.term(node.truth)
                    result = not_distinct(type_rules.converted(operand, BOOL), truth)
                return negation(result) if node.is_negated else result
            case tree.Between():
                operand, low, high = unified(self._terms([node.operand, node.low, node.high]))
                return joined("and", [negation(less(operand, low)), negation(less(high, operand))])
            case tree.InArray():
                self.redefinitions.require_built_in(node.place, "in")
                operand = self.term(node.operand)
                # DuckDB makes a subquery of the array, and resolves its names from there.
                in_subquery = replace(self, scope=Scope(outer=self.scope))
                items = type_rules.array_items([in_subquery.term(item) for item in node.items])
                if any(item.has_aggregate for item in items):
                    raise node.place.not_covered("an aggregate in an array")
                self.findings.widths.common_width([*node.items, node.operand])
                comparisons = (_BINARY[node.operator](operand, item) for item in items)
                return joined("or" if node.operator == "=" else "and", comparisons)
        return None

    def _computation(self, node: Expression) -> Term:
        match node:
            case tree.Binary():
                return self._binary(node)
            case tree.Unary():
                operand = self.term(node.operand)
                if node.operator == "+":
                    return type_rules.as_number(operand)
                return type_rules.negative(operand)
            case tree.Case():
                return self._case(node)
            case tree.Call():
                return self._call(node)
            case tree.Cast() if not _interval_text(node):
                result, narrowing = bind_cast(node, self.term(node.operand), self.redefinitions)
                if node.type.name == "TIMESTAMPTZ":
                    self.findings.has_zones = True
                if narrowing:
                    self.casts.append(narrowing)
                return result
            case tree.Extract():
                self.redefinitions.require_built_in(node.place, "extract")
                return self._date_part(node, node.part.text, node.operand)
            case tree.RowValue():
                raise node.place.not_covered("a row of values, other than before IN (SELECT ...),")
        raise node.place.not_covered("an interval that is not added to a time")

    def _terms(self, nodes: Sequence[Expression]) -> list[Term]:
        return [self.term(node) for node in nodes]

    def _each_with_casts(
        self, nodes: Sequence[Expression], bind: Callable[[Expression], Term]
    ) -> tuple[list[Term], list[list[NarrowingCast]]]:
        """Returns the term of each node, and the narrowing casts within each node."""
        terms = []
        casts = []
        for node in nodes:
            start = len(self.casts)
            terms.append(bind(node))
            casts.append(self.casts[start:])
        return terms, casts

    def _connective(self, node: tree.Connective, *, is_filter: bool) -> Term:
        """Binds an AND or an OR. A cast in one operand counts unless another settles the result."""
        operands, casts = self._each_with_casts(
            node.operands, lambda operand: self.condition(operand, is_filter=is_filter)
        )
        for position, own_casts in enumerate(casts):
            if own_casts:
                others = [
                    operand
                    for other, operand in enumerate(operands)
                    if other < position or (other > position and not casts[other])
                ]
                settling = others if node.operator == "OR" else list(map(negation, others))
                guard_casts(own_casts, list(map(is_not_true, settling)))
        return joined(node.operator.lower(), operands)

    def _binary(self, node: tree.Binary) -> Term:
        left, right = node.left, node.right
        if node.operator == "+" and _interval_text(left):
            left, right = right, left
        interval_text = _interval_text(right)
        if interval_text and node.operator in ("+", "-"):
            self.redefinitions.require_built_in(right.place, "interval")
            sign = 1 if node.operator == "+" else -1
            return self._shifted(self.term(left), literals.interval(interval_text), sign)
        if node.operator == "/":
            self.findings.has_division = True
        return _BINARY[node.operator](self.term(left), self.term(right))

    def _shifted(self, moment: Term, interval: literals.Interval, sign: int) -> Term:
        """Adds an interval, months first. For a TIMESTAMPTZ, DuckDB may begin with the hours."""
        days = interval.microseconds - interval.clock_seconds * 10**6
        goes_back = any(sign * part < 0 for part in (interval.months, days, interval.clock_seconds))
        if self.findings.has_zones and interval.months and interval.clock_seconds and goes_back:
            raise Refusal(
                "databases differ on going back by an interval that has both months and hours; "
                "write two intervals"
            )
        return type_rules.shifted(moment, interval, sign)

    def _in_list(self, node: tree.InList, *, is_filter: bool) -> Term:
        """Binds `a IN (...)`.

        DuckDB reads `IN ()` and `IN [...]` as a search of a list. That can be null where IN is
        false, or false where IN is null, which makes no difference to a filter.
        """
        operand, *items = self._terms([node.operand, *node.items])
        if node.has_square_brackets:
            items = type_rules.array_items(items)
        operand, *items = unified([operand, *items])
        if node.has_square_brackets or not items:
            self.redefinitions.require_built_in(node.place, "in")
            self.findings.widths.common_width([*node.items, node.operand])
            has_no_null = all(item.op == "constant" and item.value is not None for item in items)
            if not is_filter and not (items and has_no_null):
                raise node.place.error("databases differ on nulls in IN () and in IN [...]")
        return joined("or", (equal(operand, item) for item in items))

    def _in_query(self, node: tree.InQuery, *, is_filter: bool) -> Term:
        if not isinstance(node.operand, tree.RowValue):
            items: Sequence[Expression] = [node.operand]
        elif is_filter:
            items = node.operand.items
        else:
            raise node.place.not_covered("a row of values before NOT IN, or before IN as a value,")
        sought = [Measured(self.term(item), self.findings.widths.of(item)) for item in items]
        return self._subquery(node, node.query, sought, is_filter=is_filter)

    def _subquery(
        self, node: Expression, query: tree.Select, sought: Sequence[Measured], *, is_filter: bool
    ) -> Term:
        if self.bind_subquery is None:
            raise node.place.not_covered("a subquery in a constraint")
        return self.bind_subquery(query, self, sought, is_filter)

    def _case(self, node: tree.Case) -> Term:
        if node.operand:
            operand = self.term(node.operand)
            tests, casts_of_tests = self._each_with_casts(node.tests, self.term)
            conditions = type_rules.equal_to_each(operand, tests)
        else:
            conditions, casts_of_tests = self._each_with_casts(node.tests, self.condition)
        default = node.default or tree.TruthLiteral(node.place, None)
        results, casts_of_results = self._each_with_casts([*node.results, default], self.term)

        # A branch is reached only if no earlier condition is true.
        for position, casts in enumerate(casts_of_tests):
            if casts:
                guard_casts(casts, list(map(is_not_true, conditions[:position])))
        for position, casts in enumerate(casts_of_results):
            if casts:
                earlier = map(is_not_true, conditions[:position])
                guard_casts(casts, [*earlier, *conditions[position : position + 1]])
        return type_rules.case(conditions, results[:-1], results[-1])

    def _call(self, node: tree.Call) -> Term:
        function = node.function
        arguments = node.arguments
        self.redefinitions.require_built_in(node.place, function)
        if function in _AGGREGATES:
            return self._aggregate(node)
        if node.is_distinct:
            raise node.place.error(f"{function} is no aggregate, and takes no DISTINCT")
        if function in _COALESCE:
            return self._coalesce(arguments)
        counts = _ARGUMENT_COUNTS.get(function, (1,))
        if len(arguments) not in counts:
            raise node.place.error(f"{function} takes {' or '.join(map(str, counts))} value(s)")

        if function == "nullif":
            value, other = self._terms(arguments)
            return type_rules.case([equal(value, other)], [NULL], value)
        if function == "isnull":
            return is_null(self.term(arguments[0]))
        if function == "round":
            places = self.term(arguments[1]) if len(arguments) == 2 else constant(0, INT)
            return type_rules.rounded(self.term(arguments[0]), places)
        if function == "date_part":
            part = unbracketed(arguments[0])
            if isinstance(part, tree.Cast) and part.type.name == "TEXT":  # pg_dump adds this.
                part = part.operand
            if not isinstance(part, tree.TextLiteral):
                raise node.place.not_covered("date_part of a part that is not a constant")
            return self._date_part(node, part.text, arguments[1])
        return self._date_part(node, function, arguments[0])

    def _coalesce(self, arguments: Sequence[Expression]) -> Term:
        values, casts = self._each_with_casts(arguments, self.term)
        for position, own_casts in enumerate(casts):
            if own_casts:
                guard_casts(own_casts, list(map(is_null, values[:position])))
        return type_rules.coalesce(values)

    def _date_part(self, node: Expression, part: str, operand: Expression) -> Term:
        if part.lower() not in _DATE_PARTS:
            raise node.place.not_covered(f"EXTRACT({part.upper()} ...)")
        return term(part.lower(), INT, type_rules.day_of(self.term(operand)))

    def _aggregate(self, node: tree.Call) -> Term:
        """Binds an aggregate. Within it, a column always comes before an alias of its name."""
        if not node.arguments:
            return type_rules.aggregate("count", constant(1, INT), is_distinct=False)
        if len(node.arguments) > 1:
            raise node.place.error(f"{node.function} takes one value")
        if node.function == "avg":
            self.findings.has_division = True
        of_rows = replace(self, scope=replace(self.scope, group_keys=None, is_in_aggregate=True))
        (operand,), (casts,) = self._each_with_casts(node.arguments, of_rows.term)
        for cast in casts:
            cast.is_in_aggregate = True
        return type_rules.aggregate(node.function, operand, node.is_distinct)


def _interval_text(node: Expression) -> str | None:
    """Returns the text of `INTERVAL '1 day'` or `'1 day'::INTERVAL`, if the node is such."""
    node = unbracketed(node)
    if isinstance(node, tree.IntervalLiteral):
        return node.text
    if isinstance(node, tree.Cast) and str(node.type) == "INTERVAL":
        return node.operand.text if isinstance(node.operand, tree.TextLiteral) else None
    return None
