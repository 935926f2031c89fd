"""Binds the constraints of all tables, once every table is known."""

from collections.abc import Sequence

from crosstable.sql.binding.catalog import Catalog
from crosstable.sql.binding.expression_binder import ExpressionBinder
from crosstable.sql.binding.refusals import refusals_at
from crosstable.sql.binding.scopes import Scope, columns_of
from crosstable.sql.parsing import definition_tree as written
from crosstable.sql.parsing.formula_text import formula_text, quote_name
from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.syntax_tree import Name
from crosstable.sql.plan.relational_operators import CastTest, Scan
from crosstable.sql.plan.schema import Check, Column, ForeignKey, Table, Unique, folded
from crosstable.sql.plan.terms import INT, TRUE, Term, constant, is_null, joined, negation
from crosstable.sql.plan.type_rules import equal, less, unified
from crosstable.support.text import brief, suggestion


class ConstraintBinder:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._binders: list[tuple[Scan, ExpressionBinder]] = []

    def bind_all(self, constraints: Sequence[tuple[Table, written.Constraint]]) -> None:
        """Adds each constraint to its table.

        Primary keys come first, since a foreign key may refer to one that is written later. The
        order of a table's constraints is part of the lowering, and must not change.
        """
        for table, constraint in constraints:
            if isinstance(constraint, written.NotNull):
                _column_named(table, constraint.column).is_nullable = False
            elif isinstance(constraint, written.PrimaryKey):
                self._primary_key(table, constraint)
        for table in self._catalog.tables.values():
            for column in table.columns:
                if column.is_unsigned:
                    self._not_negative(table, column)
        for table, constraint in constraints:
            with refusals_at(constraint.place):
                if isinstance(constraint, written.Check):
                    self._check(table, constraint)
                elif isinstance(constraint, written.Unique):
                    self._unique(table, constraint)
                elif isinstance(constraint, written.ForeignKey):
                    self._foreign_key(table, constraint)

    @property
    def cast_tests(self) -> list[CastTest]:
        return [cast.test_on(scan) for scan, binder in self._binders for cast in binder.casts]

    def _binder(self, table: Table) -> ExpressionBinder:
        """Returns a binder that sees the columns of one table."""
        scan = Scan(table)
        scope = Scope(columns_of(scan, table.name))
        binder = ExpressionBinder(scope, self._catalog.redefinitions, self._catalog.findings)
        self._binders.append((scan, binder))
        return binder

    def _column_terms(self, table: Table, names: Sequence[str]) -> tuple[Term, ...]:
        return tuple(map(self._binder(table).scope.find, names))

    def _primary_key(self, table: Table, key: written.PrimaryKey) -> None:
        if table.primary_key:
            raise key.place.error(f"table {table.name!r} has two primary keys")
        columns = [_column_named(table, name) for name in key.columns]
        table.primary_key = [column.name for column in columns]
        for column in columns:
            column.is_nullable = False
        with refusals_at(key.place):
            terms = self._column_terms(table, table.primary_key)
        table.constraints.append(Unique(f"PRIMARY KEY {_listed(table.primary_key)}", terms))

    def _not_negative(self, table: Table, column: Column) -> None:
        (value,) = self._column_terms(table, [column.name])
        condition = negation(less(value, constant(0, INT)))
        table.constraints.append(Check(f"CHECK ({quote_name(column.name)} >= 0)", (condition,)))

    def _check(self, table: Table, check: written.Check) -> None:
        condition = self._binder(table).condition(check.condition)
        _require_no_aggregate(check.place, [condition])
        table.constraints.append(Check(f"CHECK ({formula_text(check.condition)})", (condition,)))

    def _unique(self, table: Table, key: written.Unique) -> None:
        binder = self._binder(table)
        terms = tuple(map(binder.term, key.values))
        where = binder.condition(key.where) if key.where else TRUE
        _require_no_aggregate(key.place, [*terms, where])
        sql = "UNIQUE NULLS NOT DISTINCT" if key.are_nulls_equal else "UNIQUE"
        sql += f" ({', '.join(map(formula_text, key.values))})"
        if key.where:
            sql += f" WHERE {formula_text(key.where)}"
        table.constraints.append(Unique(sql, terms, where, key.are_nulls_equal))

    def _foreign_key(self, table: Table, key: written.ForeignKey) -> None:
        """Adds a foreign key. MATCH FULL adds a check that all or none of its columns are null."""
        parent = self._catalog.table(key.parent)
        names = [_column_named(table, name).name for name in key.columns]
        parent_names = [_column_named(parent, name).name for name in key.parent_columns]
        parent_names = parent_names or parent.primary_key
        if len(names) != len(parent_names):
            raise key.place.error(
                f"{_listed(names)} needs as many columns of {parent.name!r} to refer to"
            )
        columns = self._column_terms(table, names)
        parent_columns = self._column_terms(parent, parent_names)
        pairs = [unified(pair) for pair in zip(columns, parent_columns, strict=True)]
        terms, parent_terms = zip(*pairs, strict=True)
        target = f"{quote_name(parent.name)} {_listed(parent_names)}"
        sql = f"FOREIGN KEY {_listed(names)} REFERENCES {target}"
        table.constraints.append(ForeignKey(sql, terms, parent, parent_terms))
        if key.is_match_full:
            first, *others = map(is_null, columns)
            are_alike = joined("and", (equal(first, other) for other in others))
            table.constraints.append(Check(f"{sql} MATCH FULL", (are_alike,)))


def _column_named(table: Table, name: Name) -> Column:
    for column in table.columns:
        if folded(column.name) == folded(name.text):
            return column
    known = suggestion(name.text, [column.name for column in table.columns])
    raise name.place.error(f"there is no column {brief(name.text)}{known}")


def _listed(names: Sequence[str]) -> str:
    return f"({', '.join(map(quote_name, names))})"


def _require_no_aggregate(place: Place, terms: Sequence[Term]) -> None:
    if any(one.has_aggregate for one in terms):
        raise place.error("a constraint cannot hold an aggregate")
