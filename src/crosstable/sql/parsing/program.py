"""Reads all the statements of some scripts."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlglot import exp

from crosstable.errors import DefinitionError
from crosstable.sql.parsing.definitions import Definitions
from crosstable.sql.parsing.nodes import Node, Script, at, error, only, place_of, statement_of
from crosstable.sql.parsing.queries import NamedQuery, QueryReader
from crosstable.sql.parsing.statements import parse
from crosstable.sql.plan.operators import Query
from crosstable.sql.plan.schema import Table, folded


class Question(NamedTuple):
    query: Query
    sql: str
    place: str


class Program(NamedTuple):
    tables: list[Table]
    questions: list[Question]
    views: list[str]
    """The SQL of those that a question uses."""
    has_limit: bool
    has_division: bool

    @property
    def committed(self) -> list[Table]:
        return [table for table in self.tables if table.covered]


def read_program(scripts: Sequence[Script]) -> Program:
    definitions, views, selects = Definitions(), dict[str, NamedQuery](), list[Node]()
    questions, used, trees, tree = [], dict[str, Node](), list[Node](), None
    try:
        for script in scripts:
            trees += parse(script, trees)
        for tree in trees:
            if isinstance(tree, exp.Create) and tree.kind == "VIEW":
                _add_view(views, tree, may_replace=not selects)
            elif isinstance(tree, exp.Create | exp.Alter):
                definitions.add(tree)
            else:
                selects.append(tree)
        definitions.finish()
        if not any(table.covered for table in definitions.tables.values()):
            place = scripts[-1].place(len(scripts[-1].text))
            raise DefinitionError(f"{place}: the SQL ends without a CREATE TABLE of a covered type")
        for name in (name for name in views if name in definitions.tables):
            raise error(views[name].node, f"{name!r} is the name of a table and of a view")
        for tree in selects:
            reader = QueryReader(definitions, views)
            with at(tree):
                query = reader.answer(tree)
            others = [node.root() for node in reader.used.values() if node.root() is not tree]
            used |= {statement_of(other).sql: other for other in others}
            questions.append(Question(query, statement_of(tree).sql, place_of(tree)))
    except RecursionError:
        raise error(tree, "this SQL is nested too deeply") from None
    read = [*used.values(), *(tree for tree in trees if tree.args.get("kind") != "VIEW")]
    has_limit, has_division = (
        any(tree.find(*kinds) for tree in read)
        for kinds in ((exp.Limit, exp.Fetch), (exp.Div, exp.Avg))
    )
    return Program(
        list(definitions.tables.values()), questions, list(used), has_limit, has_division
    )


def _add_view(views: dict[str, NamedQuery], tree: Node, *, may_replace: bool) -> None:
    """A view is read only where it is used, so a dump may hold any."""
    only(tree, "this", "kind", "expression", "replace", "exists", "properties")
    named, alias = tree.this, None
    if isinstance(named, exp.Schema):
        named, alias = (
            named.this,
            exp.TableAlias(this=named.this.this.copy(), columns=named.expressions),
        )
        alias.parent = tree
    if tree.expression is None or (
        folded(named.name) in views and not (may_replace and tree.args.get("replace"))
    ):
        raise error(tree, f"the view {named.name!r} has no query, or is defined twice")
    views[folded(named.name)] = NamedQuery(tree.expression, alias, {})
