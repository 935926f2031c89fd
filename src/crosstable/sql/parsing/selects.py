"""Reads one SELECT, clause by clause, into relational operators."""

from collections.abc import Callable, Sequence

from sqlglot import exp

from crosstable.sql.parsing.expressions import Expressions
from crosstable.sql.parsing.nodes import Node, at, bare, error, not_covered, only, spelt
from crosstable.sql.parsing.sources import From, Opened
from crosstable.sql.plan.operators import Filter, Group, Limit, Operator, Ordering, Project, Query
from crosstable.sql.plan.schema import folded, origin_of
from crosstable.sql.plan.terms import Refusal, Term, conjuncts, term, variable

_CLAUSES = ("with_", "expressions", "distinct", "from_", "joins", "where", "group", "having")
_CORRELATED = "a subquery that reads the outer query, but for equalities in its WHERE,"


class Select:
    """The constructor reads names and types. `query` then plans."""

    def __init__(self, node: Node, reader: Expressions, open_: Callable[[Node], Opened]) -> None:
        only(node, *_CLAUSES, "order", "limit")
        if node.args.get("distinct"):
            only(node.args["distinct"])
        self._node, self._reader, self._scope = node, reader, reader.scope
        self.sources = From(node, reader, open_)
        self._places: dict[Term, Node] = {}
        self.names, self.outputs = list[str](), list[Term]()
        for item in node.expressions:
            self._output(item)
        if not self.outputs:
            raise error(node, "a SELECT needs something to select")
        self.conditions = [*self.sources.conditions, *self._conditions("where")]
        self._keys = list(dict.fromkeys(self._group_by()))
        self._scope.yields_to_alias = lambda column: column not in self._keys
        self._having = self._conditions("having")
        self._scope.yields_to_alias = lambda column: False
        self._order = list(map(self._ordering, self._clause("order", "expressions")))
        for one in (*self.conditions, *self._keys):
            if one.has_aggregate:
                raise error(self._places[one], "WHERE and GROUP BY cannot hold an aggregate")
        later = [*self.outputs, *self._having, *(one.term for one in self._order)]
        self._is_grouped = bool(node.args.get("group") or node.args.get("having"))
        self._is_grouped |= any(one.has_aggregate for one in later)
        self.is_plain = not self._is_grouped and not node.args.get("limit")
        """Whether each row is kept or dropped whatever the other rows are."""

    def _clause(self, name: str, part: str) -> list[Node]:
        if not (clause := self._node.args.get(name)):
            return []
        only(clause, part)
        if not (found := clause.args.get(part)):
            raise error(clause, f"a syntax error: {name.upper()} is empty")
        return found if isinstance(found, list) else [found]

    def _placed(self, node: Node, found: Term) -> Term:
        self._places.setdefault(found, node)
        return found

    def _output(self, item: Node) -> None:
        star = item.this if isinstance(item, exp.Column) else item
        if isinstance(star, exp.Star):
            only(star)
            if not (columns := self._scope.of_source(item.text("table"))):
                raise error(item, f"{spelt(item)} stands for no columns")
            with at(item):
                self.outputs += [self._placed(item, column.term) for column in columns]
            self.names += [column.name for column in columns]
            return
        value = bare(item.this if isinstance(item, exp.Alias) else item)
        self.outputs.append(self._placed(item, self._reader.term(value)))
        column = isinstance(value, exp.Column) and self._scope.named(value.name, value.table)
        self.names.append(item.alias or (column.name if column else spelt(value)))
        if item.alias:
            self._scope.aliases.setdefault(folded(item.alias), []).append(self.outputs[-1])

    def _conditions(self, name: str) -> list[Term]:
        return [
            self._placed(node, one)
            for node in self._clause(name, "this")
            for one in conjuncts(self._reader.condition(node, is_filter=True))
        ]

    def _by_position(self, node: Node) -> Term | None:
        if not isinstance(node := bare(node), exp.Literal):
            return None
        if not node.is_int or len(node.name) > 9 or not 1 <= int(node.name) <= len(self.outputs):
            raise error(node, f"a position is a number from 1 to {len(self.outputs)}")
        return self.outputs[int(node.name) - 1]

    def _group_by(self) -> list[Term]:
        nodes = self._clause("group", "expressions")
        return [self._placed(e, self._by_position(e) or self._reader.term(e)) for e in nodes]

    def _ordering(self, node: Node) -> Ordering:
        """A bare name means an output before it means a column."""
        only(node, "this", "desc", "nulls_first")
        value = bare(node.this)
        found = self._by_position(value)
        if isinstance(value, exp.Column) and not value.table:
            outputs = zip(self.names, self.outputs, strict=True)
            named = {one for name, one in outputs if folded(name) == folded(value.name)}
            if len(named) > 1:
                raise error(
                    node, f"the name {value.name!r} is ambiguous: the SELECT gives it twice"
                )
            found = named.pop() if named else None
        found = self._placed(node, found or self._reader.term(value))
        return Ordering(found, bool(node.args.get("desc")), bool(node.args.get("nulls_first")))

    def require_own(self, terms: Sequence[Term]) -> None:
        for one in (*terms, *self.sources.left_conditions):
            if not one.variables <= self.sources.variables:
                raise not_covered(self._places.get(one, self._node), _CORRELATED)

    def query(self, *, is_answer: bool) -> Query:
        terms = [*self.outputs, *(one.term for one in self._order)]
        self.require_own([*self.conditions, *self._keys, *self._having, *terms])
        source = self.sources.joined(self.conditions)
        if self._is_grouped:
            source, terms = self._grouped(source, terms)
        new = {one: variable(one.type) for one in terms if one.op != "variable"}
        source, terms = (
            Project(source, {v: e for e, v in new.items()}),
            [new.get(e, e) for e in terms],
        )
        width = len(self.outputs)
        if self._node.args.get("distinct"):
            if not set(terms[width:]) <= set(terms[:width]):
                raise error(
                    self._node.args["order"], "with DISTINCT, ORDER BY takes selected values"
                )
            new = {one: variable(one.type, origin_of(one)) for one in terms}
            source, terms = (
                Group(source, {v: e for e, v in new.items()}, {}),
                [new[e] for e in terms],
            )
        order = [o._replace(term=e) for o, e in zip(self._order, terms[width:], strict=True)]
        count = self._limit()
        for one, written in zip(order, self._clause("order", "expressions"), strict=True):
            is_unseen = count is not None or (is_answer and one.term not in terms[:width])
            if one.term.type.is_hashed and is_unseen:
                message = "the order of texts sorts only an answer that shows them and has no LIMIT"
                raise error(written, message)
        source = source if count is None else Limit(source, order, count)
        return Query(source, self.names, terms[:width], order)

    def _grouped(self, source: Operator, terms: Sequence[Term]) -> tuple[Operator, list[Term]]:
        done = {key: variable(key.type, origin_of(key)) for key in self._keys}
        by, aggregates = {new: key for key, new in done.items()}, dict[Term, Term]()

        def of_groups(one: Term) -> Term:
            if one in done:
                return done[one]
            if one.op == "variable":
                raise Refusal("a column here must be in GROUP BY, or inside an aggregate")
            if one.op == "aggregate":
                done[one] = variable(one.type)
                aggregates[done[one]] = one
            else:
                done[one] = term(one.op, one.type, *map(of_groups, one.operands), value=one.value)
            return done[one]

        for one in (*terms, *self._having):
            with at(self._places[one]):
                of_groups(one)
        result: Operator = Group(source, by, aggregates)
        for one in self._having:
            result = Filter(result, done[one])
        return result, [done[one] for one in terms]

    def _limit(self) -> int | None:
        if not (clause := self._node.args.get("limit")):
            return None
        only(clause, "expression", "count", "direction", "limit_options")
        if options := clause.args.get("limit_options"):
            only(options, "rows")
        count = clause.expression or clause.args.get("count")
        if not isinstance(count, exp.Literal) or not count.is_int or len(count.name) > 20:
            raise not_covered(clause, "a LIMIT that is not a whole number")
        if not self._order and self.sources.has_order:
            raise error(clause, "a LIMIT takes no order from a subquery; repeat its ORDER BY here")
        return int(count.name)

    @property
    def has_order(self) -> bool:
        return bool(self._order) or self.sources.has_order
