"""Reads tables and their constraints. Each part of a definition is either known or refused."""

import re
from collections.abc import Sequence

from sqlglot import exp

from crosstable.readers.types import MAX_COLUMNS
from crosstable.sql.parsing.dialects import is_mysql
from crosstable.sql.parsing.expressions import Expressions
from crosstable.sql.parsing.nodes import (
    Node,
    at,
    error,
    name_of,
    not_covered,
    only,
    spelt,
    statement_of,
)
from crosstable.sql.parsing.scopes import Scope, columns_of
from crosstable.sql.parsing.types import is_unsigned, type_of
from crosstable.sql.plan.operations import equal, less, unified
from crosstable.sql.plan.operators import Scan
from crosstable.sql.plan.schema import Check, Column, ForeignKey, Table, Unique, folded
from crosstable.sql.plan.terms import INT, TRUE, Term, constant, is_null, joined, negation
from crosstable.support.text import brief, suggestion

_CLAIM_NOTHING = (
    exp.AutoIncrementColumnConstraint,
    exp.CharacterSetColumnConstraint,
    exp.CommentColumnConstraint,
    exp.DefaultColumnConstraint,
    exp.IndexColumnConstraint,
    exp.OnUpdateColumnConstraint,
)
_STORAGE = re.compile(
    "(|Engine|CharacterSet|Collate|AutoIncrement|SchemaComment|RowFormat|Strict|Temporary|Unlogged)"
    "Property"
)
_CONSTRAINT_WORDS = ("PRIMARY KEY", "UNIQUE", "CHECK", "REFERENCES")
_EXACT_COLLATIONS = ("binary", "c", "posix", "ucs_basic", "default")
_CELL_NAME = re.compile(":(int|bool|date|timestamp|text|bytes|uuid|decimal|field|present)", re.I)


class Definitions:
    """`add` takes each statement. `finish` then reads the constraints, which may look ahead."""

    def __init__(self) -> None:
        self.tables: dict[str, Table] = {}
        self._waiting: list[tuple[Table, Node, list[str]]] = []
        """Each constraint, with the column beside which it stands, if any."""
        self._unsigned: list[tuple[Table, Column]] = []

    def table(self, node: Node) -> Table:
        only(node, "this", "db", "alias", "joins", "only")
        table = self.tables.get(folded(name_of(node.this)))
        if not table or (node.db and table.qualifier not in ("", folded(node.db))):
            known = suggestion(node.name, [table.name for table in self.tables.values()])
            raise error(node, f"there is no table {brief(exp.table_name(node))}{known}")
        return table

    def add(self, tree: Node) -> None:
        before = len(self._waiting)
        if isinstance(tree, exp.Alter):
            self._alter(tree)
        elif isinstance(tree.this, exp.Index) and tree.this.args.get("table"):
            self._waiting.append((self.table(tree.this.args["table"]), tree.this, []))
        else:
            self._create(tree)
        if len(self._waiting) - before != sum(
            map(statement_of(tree).words.count, _CONSTRAINT_WORDS)
        ):
            raise error(
                tree, "a constraint in this statement has a syntax error, or is not covered"
            )

    def _create(self, tree: Node) -> None:
        if not isinstance(tree.this, exp.Schema) or tree.expression or not tree.this.expressions:
            raise not_covered(tree, "a table without a list of columns, or one made by a query,")
        only(tree, "this", "kind", "exists", "replace", "properties")
        for part in tree.args["properties"].expressions if tree.args.get("properties") else []:
            if not _STORAGE.fullmatch(type(part).__name__):
                raise not_covered(part)
        named = tree.this.this
        table = Table(name_of(named.this), folded(named.db))
        if not table.name or self.tables.setdefault(folded(table.name), table) is not table:
            raise error(named, f"the name {table.name!r} is empty, or is given to two tables")
        for part in tree.this.expressions:
            if isinstance(part, exp.ColumnDef | exp.Identifier):
                self._column(table, part)
            else:
                self._constraint(table, part, [])

    def _alter(self, tree: Node) -> None:
        only(tree, "this", "kind", "actions", "exists", "only", "not_valid")
        table = self.table(tree.this)
        for action in tree.args["actions"]:
            if isinstance(action, exp.AddConstraint):
                for part in action.expressions:
                    self._constraint(table, part, [])
            elif isinstance(action, exp.AlterColumn) and action.args.get("allow_null") is False:
                only(action, "this")
                self._named(table, action.this).is_nullable = False
            else:
                raise not_covered(action, "an ALTER TABLE that adds no constraint")

    def _column(self, table: Table, node: Node) -> None:
        declared = node.args.get("kind")
        name = name_of(node if isinstance(node, exp.Identifier) else node.this)
        if (
            not name
            or _CELL_NAME.search(name)
            or any(folded(c.name) == folded(name) for c in table.columns)
        ):
            raise error(node, f"the column name {brief(name)} is empty, reserved, or given twice")
        if len(table.columns) >= MAX_COLUMNS // 10:
            raise error(node, f"a table has at most {MAX_COLUMNS // 10:,} columns")
        kind, digits = type_of(declared)
        column = Column(name, kind, spelt(declared) if declared else "(none)", digits)
        table.columns.append(column)
        if kind and kind.is_number and is_unsigned(declared):
            self._unsigned.append((table, column))
        if isinstance(node, exp.ColumnDef):
            only(node, "this", "kind", "constraints")
        for part in node.args.get("constraints") or []:
            rule = part.args.get("kind", part) if isinstance(part, exp.ColumnConstraint) else part
            if isinstance(rule, exp.NotNullColumnConstraint):
                column.is_nullable &= bool(rule.args.get("allow_null"))
            elif isinstance(rule, exp.GeneratedAsIdentityColumnConstraint) and not rule.expression:
                column.is_nullable = False
            elif isinstance(rule, exp.CollateColumnConstraint):
                # MySQL names one for every text. `verify` says that texts are compared by bytes.
                if not is_mysql(node) and folded(rule.this.name) not in _EXACT_COLLATIONS:
                    column.collation = rule.this.name
            else:
                self._constraint(table, rule or part, [name])

    def _constraint(self, table: Table, node: Node, own: list[str]) -> None:
        kinds = (
            exp.CheckColumnConstraint,
            exp.UniqueColumnConstraint,
            exp.ForeignKey,
            exp.Reference,
        )
        if isinstance(settings := node.args.get("include"), exp.IndexParameters):
            only(settings, "include", "using", "with_storage", "tablespace")
        if isinstance(node, exp.Constraint) and node.expressions:
            for part in node.expressions:
                self._constraint(table, part, own)
        elif isinstance(node, (*kinds, exp.PrimaryKey, exp.PrimaryKeyColumnConstraint)):
            self._waiting.append((table, node, own))
        elif isinstance(
            node, exp.ComputedColumnConstraint | exp.GeneratedAsIdentityColumnConstraint
        ):
            raise not_covered(node, "a generated column")
        elif not isinstance(node, _CLAIM_NOTHING):
            raise not_covered(node)

    def finish(self) -> None:
        for table, node, own in self._waiting:
            if isinstance(node, exp.PrimaryKey | exp.PrimaryKeyColumnConstraint):
                self._primary_key(table, node, own)
        for table, column in self._unsigned:
            negative = less(_reader(table).scope.find(column.name), constant(0, INT))
            table.constraints.append(
                Check(f"CHECK ({_quoted(column.name)} >= 0)", (negation(negative),))
            )
        for table, node, own in self._waiting:
            with at(node):
                if isinstance(node, exp.CheckColumnConstraint):
                    only(node, "this", "enforced")
                    condition = _of_a_row(node, _reader(table).condition(node.this))
                    table.constraints.append(Check(f"CHECK ({spelt(node.this)})", (condition,)))
                elif isinstance(node, exp.UniqueColumnConstraint | exp.Index):
                    _unique(table, node, own)
                elif isinstance(node, exp.ForeignKey | exp.Reference):
                    self._foreign_key(table, node, own)

    def _named(self, table: Table, node: Node) -> Column:
        name = name_of(node)
        for column in table.columns:
            if folded(column.name) == folded(name):
                return column
        known = suggestion(name, [column.name for column in table.columns])
        raise error(node, f"there is no column {brief(name)}{known}")

    def _primary_key(self, table: Table, node: Node, own: list[str]) -> None:
        if table.primary_key:
            raise error(node, f"table {table.name!r} has two primary keys")
        table.primary_key = own or [self._named(table, part).name for part in node.expressions]
        with at(node):
            terms = _columns(table, table.primary_key)
        for column in table.columns:
            column.is_nullable &= column.name not in table.primary_key
        table.constraints.append(Unique(f"PRIMARY KEY {_listed(table.primary_key)}", terms))

    def _foreign_key(self, table: Table, node: Node, own: list[str]) -> None:
        reference = node if isinstance(node, exp.Reference) else node.args.get("reference")
        if reference is None:
            raise error(node, "a foreign key needs REFERENCES")
        target = reference.this
        parent = self.table(target.this if isinstance(target, exp.Schema) else target)
        names = own or [self._named(table, part).name for part in node.expressions]
        others = [
            self._named(parent, part).name for part in target.expressions
        ] or parent.primary_key
        if len(names) != len(others) or not names:
            raise error(
                node, f"{_listed(names)} needs as many columns of {parent.name!r} to refer to"
            )
        own_terms = _columns(table, names)
        pairs = [unified(pair) for pair in zip(own_terms, _columns(parent, others), strict=True)]
        sql = f"FOREIGN KEY {_listed(names)} REFERENCES {_quoted(parent.name)} {_listed(others)}"
        terms, parent_terms = zip(*pairs, strict=True)
        table.constraints.append(ForeignKey(sql, terms, parent, parent_terms))
        options = [
            str(o).upper() for part in (node, reference) for o in part.args.get("options") or []
        ]
        if "MATCH PARTIAL" in options:
            raise not_covered(node, "MATCH PARTIAL")
        if "MATCH FULL" in options:
            alike = joined("and", (equal(is_null(own_terms[0]), is_null(e)) for e in own_terms[1:]))
            table.constraints.append(Check(f"{sql} MATCH FULL", (alike,)))


def _reader(table: Table) -> Expressions:
    return Expressions(Scope(columns_of(Scan(table), table.name)))


def _columns(table: Table, names: Sequence[str]) -> tuple[Term, ...]:
    return tuple(map(_reader(table).scope.find, names))


def _quoted(name: str) -> str:
    """No name may read as a formula or a constant."""
    is_plain = re.fullmatch(r"(?!(true|false|null)$)[a-z_]\w*", name, re.ASCII | re.IGNORECASE)
    return name if is_plain else '"' + name.replace('"', '""') + '"'


def _listed(names: Sequence[str]) -> str:
    return f"({', '.join(map(_quoted, names))})"


def _of_a_row(node: Node, found: Term) -> Term:
    if found.has_aggregate:
        raise error(node, "a constraint cannot hold an aggregate")
    return found


def _unique(table: Table, node: Node, own: list[str]) -> None:
    reader, where = _reader(table), None
    if isinstance(node, exp.Index):
        if not (settings := node.args.get("params")):
            raise error(node, "an index needs columns")
        only(settings, "columns", "using", "where", "include", "with_storage", "tablespace")
        parts = [
            e.this if isinstance(e, exp.Ordered) else e for e in settings.args.get("columns") or []
        ]
        where = settings.args["where"].this if settings.args.get("where") else None
    else:
        parts = node.this.expressions if node.this else []
    if bool(own) == bool(parts):
        raise error(node, "UNIQUE stands beside one column, or has a list of columns")
    terms = [reader.scope.find(name) for name in own]
    terms += [
        reader.scope.find(e.name)
        if isinstance(e, exp.Identifier) or e.is_string
        else reader.term(e)
        for e in parts
    ]
    are_nulls_equal = bool(node.args.get("nulls"))
    listed = _listed(own) if own else f"({', '.join(map(spelt, parts))})"
    sql = f"UNIQUE {'NULLS NOT DISTINCT ' * are_nulls_equal}{listed}"
    condition = _of_a_row(node, reader.condition(where)) if where else TRUE
    sql += f" WHERE {spelt(where)}" if where else ""
    checked = tuple(_of_a_row(node, one) for one in terms)
    table.constraints.append(Unique(sql, checked, condition, are_nulls_equal))
