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
from crosstable.sql.plan.schema import Table


class Question(NamedTuple):
    query: Query
    sql: str
    place: str
    has_limit: bool


class Program(NamedTuple):
    tables: list[Table]
    questions: list[Question]
    views: list[str]
    """The SQL of those that a question uses."""

    @property
    def committed(self) -> list[Table]:
        return [table for table in self.tables if table.covered]


def read_program(scripts: Sequence[Script]) -> Program:
    definitions, views, selects = Definitions(), dict[str, NamedQuery](), []
    questions, used, tree = [], dict[str, None](), None
    try:
        for tree in (tree for script in scripts for tree in parse(script)):
            if isinstance(tree, exp.Create) and tree.kind == "VIEW":
                _add_view(views, tree)
            elif isinstance(tree, exp.Create | exp.Alter):
                definitions.add(tree)
            else:
                selects.append(tree)
        definitions.finish()
        for name in (name for name in views if name in definitions.tables):
            raise error(views[name].node, f"{name!r} is the name of a table and of a view")
        for tree in selects:
            reader = QueryReader(definitions, views)
            with at(tree):
                query = reader.answer(tree)
            trees = [tree, *(node.root() for node in reader.used.values())]
            used |= {statement_of(other).sql: None for other in trees if other is not tree}
            has_limit = any(one.find(exp.Limit, exp.Fetch) for one in trees)
            questions.append(Question(query, statement_of(tree).sql, place_of(tree), has_limit))
    except RecursionError:
        raise error(tree, "this SQL is nested too deeply") from None
    if not any(table.covered for table in definitions.tables.values()):
        place = scripts[-1].place(len(scripts[-1].text))
        raise DefinitionError(f"{place}: the SQL ends without a CREATE TABLE of a covered type")
    return Program(list(definitions.tables.values()), questions, list(used))


def _add_view(views: dict[str, NamedQuery], tree: Node) -> None:
    """A view is read only where it is used, so a dump may hold any."""
    only(tree, "this", "kind", "expression", "replace", "exists", "properties")
    named, alias = tree.this, None
    if isinstance(named, exp.Schema):
        named, alias = (
            named.this,
            exp.TableAlias(this=named.this.this.copy(), columns=named.expressions),
        )
        alias.parent = tree
    if tree.expression is None or (named.name.lower() in views and not tree.args.get("replace")):
        raise error(tree, f"the view {named.name!r} has no query, or is defined twice")
    views[named.name.lower()] = NamedQuery(tree.expression, alias, {})
