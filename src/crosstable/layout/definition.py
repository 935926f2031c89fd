"""A system as a checked, frozen whole, and the row counts that it allows."""

import copy
from collections.abc import Iterator, Sequence

from crosstable.air.columns import MAX_ROWS, Table
from crosstable.air.expressions import Node, leaves, walk
from crosstable.air.recipes import Copy, Hint, Recipe, in_order
from crosstable.air.table_definition import TableDefinition, TableDraft
from crosstable.errors import DataError, DefinitionError
from crosstable.lowering.argument import Argument
from crosstable.protocol.config import Config, format_of
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.proof_bytes import MAX_TABLES
from crosstable.support.text import brief, suggestion


class Definition:
    """Tables, arguments and a Config that are known to fit together."""

    def __init__(
        self, tables: Sequence[TableDraft], arguments: Sequence[Argument], config: Config
    ) -> None:
        # Both are snapshots, so that a later require() or send() cannot change a system.
        brought = [recipe for argument in arguments for recipe in argument.recipes]
        self.tables = tuple(table.snapshot(brought) for table in tables)
        self.arguments = tuple(map(copy.copy, arguments))
        self.config = config
        self.version = max(
            format_of(config),
            *(argument.version for argument in arguments),
            2 if any(table.is_of_format_2 for table in self.tables) else 1,
        )
        """The format of the system's key and proofs: 1, unless it uses something newer."""
        self.geometry = Geometry(config)
        self.field = self.geometry.field
        if len(tables) > MAX_TABLES:
            raise DefinitionError(f"a system has at most {MAX_TABLES:,} tables")
        _distinct("tables", [table.name for table in self.tables])
        _distinct("arguments", [argument.name for argument in arguments])
        self.public_tables = self._find_public_tables()
        """One for each `PublicRows`, in the order of their first use."""
        self.public_values: dict[str, Node] = {}
        self.recipes = in_order([*(r for table in tables for r in table.recipes), *brought])
        """How to fill columns, each after those that it reads. A key from bytes has none."""
        self._columns = {c for t in (*self.tables, *self.public_tables) for c in t.columns}
        self.letters_in_expressions = 0
        """The lengths of the names of columns and public values, added up over all their uses."""
        seen: set[Node] = set()
        for place, roots in self._expressions():
            self._collect_leaves(place, roots, seen)
        self.public_widths: dict[str, int] = {}
        for table in self.public_tables:
            width = self.public_widths.setdefault(table.name, len(table.columns))
            if width != len(table.columns) or table.name in self.public_values:
                raise DefinitionError(f"the public name {table.name!r} has two meanings")
        for table in self.tables:
            self._check_table(table)
        for argument in self.arguments:
            argument.check_field(self.field)
        for recipe in self.recipes:
            self._check_recipe(recipe)
        for draft in tables:
            self._check_widths(draft)

    def _find_public_tables(self) -> tuple[TableDefinition, ...]:
        own = {table.table for table in self.tables}
        found: dict[Table, TableDefinition] = {}
        for argument in self.arguments:
            for view in argument.views():
                table = view.table
                if table in own or table in found:
                    continue
                if not table.is_public:
                    raise DefinitionError(
                        f"argument {argument.name!r} reads {table!r}, which is not among the "
                        "system's tables"
                    )
                found[table] = TableDraft(table).snapshot()
        return tuple(found.values())

    def _expressions(self) -> Iterator[tuple[str, list[Node]]]:
        for table in self.tables:
            yield repr(table.table), [c.equation.difference for c in table.constraints]
        for argument in self.arguments:
            views = argument.views()
            yield f"argument {argument.name!r}", [e for v in views for e in (*v.entries, v.where)]

    def _collect_leaves(self, place: str, roots: list[Node], seen: set[Node]) -> None:
        """Notes the public values, and refuses a constant that lies outside the field."""
        used = list(roots)
        for node in walk(roots, skip=seen):
            seen.add(node)
            if node.operands:
                used += node.operands
            elif node.op == "symbol":
                self.public_values[node.symbol.name] = node
            elif node.op in ("cell", "next") and node.column not in self._columns:
                raise DefinitionError(_absent(place, node))
            elif node.op == "constant" and node.value not in self.field.accepted:
                raise DefinitionError(f"{place}: the constant {self.field.outside(node.value)}")
        self.letters_in_expressions += _letters_of(used)

    def _check_table(self, table: TableDefinition) -> None:
        if table.rows == 0 and table.needs_a_row:
            raise DefinitionError(f"{table.table!r} has no rows, but a first or last constraint")
        if table.committed and not table.declared:
            raise DefinitionError(f"{table.table!r} is committed, but has no columns to commit")
        if table.rows is None and not table.declared:
            raise DefinitionError(f"{table.table!r} has no columns to fill, so it needs rows=")
        for column in table.columns:
            if (worst := max(column.values, key=abs, default=0)) not in self.field.accepted:
                place = f"{table.table!r}, column {column.name!r}, row {column.values.index(worst)}"
                raise DefinitionError(f"{place}: {self.field.outside(worst)}")

    def _check_recipe(self, recipe: Recipe) -> None:
        place = f"{recipe.table!r}, column {recipe.outputs[0].name!r}"
        if isinstance(recipe, Hint):  # What any other recipe reads stands in the key as well.
            for leaf in leaves(recipe.expressions, "cell", "next", "symbol", "constant"):
                if leaf.op == "constant" and leaf.value not in self.field.accepted:
                    raise DefinitionError(f"{place}: the constant {self.field.outside(leaf.value)}")
                if leaf.table is not None and leaf.column not in self._columns:
                    raise DefinitionError(_absent(place, leaf))
                if leaf.op == "symbol" and leaf.symbol.name not in self.public_values:
                    raise DefinitionError(f"{place}: no constraint or argument reads {leaf!r}")
        if isinstance(recipe, Copy):
            table, place = self.table(recipe.table.name), f"{recipe.table!r} is filled by a lookup"
            for column in (c for c in table.declared if c not in recipe.outputs):
                raise DefinitionError(
                    f"{place} whose view lacks the column {column.name!r}; list it there, or make "
                    "it with define or hint"
                )
            if table.committed:
                raise DefinitionError(f"{place}, so it has no columns to commit")
            if self.config.zero_knowledge and not recipe.has_filter:
                raise DefinitionError(
                    f"{place}. With zero knowledge its height must not tell how many rows were "
                    "selected, so its view needs a filter: view(..., where=table.column('used'))"
                )

    def _check_widths(self, draft: TableDraft) -> None:
        for name, bits in draft.widths.items():
            if 1 << bits > self.field.p:
                raise DefinitionError(
                    f"{draft.table!r}, column {name!r}: it needs numbers of {bits} bits, which "
                    f"could wrap round the field {self.field.name}; use fewer bits"
                )

    def table(self, name: object) -> TableDefinition:
        """The table of a name that a user gave."""
        tables = {table.name: table for table in self.tables}
        if not isinstance(name, str) or name not in tables:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, tables)}")
        return tables[name]

    def committed_table(self, name: object) -> TableDefinition:
        if not (table := self.table(name)).committed:
            raise DefinitionError(f"table {name!r} has no digest; declare it with committed=True")
        return table

    @property
    def made_tables(self) -> set[Table]:
        """Those that a cross-table lookup fills, so that the data may leave them out."""
        return {recipe.table for recipe in self.recipes if isinstance(recipe, Copy)}

    @property
    def committed(self) -> list[TableDefinition]:
        return [table for table in self.tables if table.committed]

    @property
    def has_hiding_digests(self) -> bool:
        return self.config.zero_knowledge and bool(self.committed)

    def check_rows(self, rows: Sequence[int]) -> None:
        if len(rows) != len(self.tables):
            raise DataError(f"the system has {len(self.tables)} tables, not {len(rows)}")
        for table, count in zip(self.tables, rows, strict=True):
            check_row_count(table, count)


def _letters_of(nodes: list[Node]) -> int:
    """Returns the total length of the names of the cells and public values among these nodes."""
    letters = 0
    for node in nodes:
        if node.op == "symbol":
            letters += len(node.symbol.name)
        elif node.op in ("cell", "next"):
            letters += len(node.column.name)
    return letters


def _absent(place: str, leaf: Node) -> str:
    return f"{place} reads {leaf!r}, a value of a Lookup that is not among the system's arguments"


def check_row_count(table: TableDefinition, count: int) -> None:
    if table.rows not in (None, count):
        raise DataError(f"{table.table!r} must have {table.rows:,} rows, not {count:,}")
    if count > MAX_ROWS:
        raise DataError(f"{table.table!r} has {count:,} rows; the limit is {MAX_ROWS:,}")


def _distinct(what: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise DefinitionError(f"two {what} are named {name!r}")
        seen.add(name)
