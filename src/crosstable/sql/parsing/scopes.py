"""Which column a name stands for. Names match in any letter case."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from crosstable.sql.plan.operators import Scan
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import Refusal, Term
from crosstable.support.text import brief, suggestion


@dataclass
class Named:
    """A column of a source in FROM."""

    source: str
    name: str
    meaning: Term | str
    """A text says why the column cannot be used."""
    is_merged: bool = False
    """Whether USING has merged it into another, so that only its source's name reaches it."""

    @property
    def term(self) -> Term:
        if isinstance(self.meaning, str):
            raise Refusal(f"column {self.name!r} {self.meaning}")
        return self.meaning


def columns_of(scan: Scan, source: str) -> list[Named]:
    named = []
    for column in scan.table.columns:
        problem = f"the collation {column.collation}" if column.collation else ""
        problem = problem if column.type else f"the type {column.spelt_type}"
        meaning = f"has {problem}, which is not covered" if problem else scan.columns[column]
        named.append(Named(source, column.name, meaning))
    return named


@dataclass
class Scope:
    columns: list[Named] = field(default_factory=list)
    outer: Scope | None = None
    aliases: dict[str, list[Term]] = field(default_factory=dict)
    """The names in the SELECT list. A column of the same name comes first."""
    yields_to_alias: Callable[[Term], bool] = lambda column: False

    def of_source(self, source: str) -> list[Named]:
        """What `source.*` gives, or `*` if the source is empty."""
        if not source:
            return [column for column in self.columns if not column.is_merged]
        return [column for column in self.columns if folded(column.source) == folded(source)]

    def named(self, name: str, source: str = "") -> Named | None:
        found = [c for c in self.of_source(source) if folded(c.name) == folded(name)]
        if len(found) > 1:
            raise Refusal(f"the name {name!r} is ambiguous; put its table before it")
        return found[0] if found else None

    def alias(self, name: str) -> Term | None:
        terms = self.aliases.get(folded(name), [])
        if len(set(terms)) > 1:
            raise Refusal(f"the name {name!r} is ambiguous: the SELECT gives it twice")
        return terms[0] if terms else None

    def find(self, name: str, source: str = "") -> Term:
        column, has_alias = self.named(name, source), not source and folded(name) in self.aliases
        if column and not (has_alias and self.yields_to_alias(column.term)):
            return column.term
        outer = self.outer
        while outer and not outer.named(name, source):
            if not source and not has_alias and folded(name) in outer.aliases:
                raise Refusal(f"the name {name!r} is an alias of an outer query; use its formula")
            outer = outer.outer
        if has_alias and outer and not column:
            raise Refusal(f"the name {name!r} is ambiguous: it is an alias and an outer column")
        if has_alias and (alias := self.alias(name)):
            return alias
        if outer and not (source and self.of_source(source)):
            return outer.find(name, source)
        if source and not self.of_source(source):
            known = dict.fromkeys(column.source for column in self.columns)
            raise Refusal(f"there is no table {brief(source)} here{suggestion(source, known)}")
        known = dict.fromkeys(column.name for column in self.of_source(source))
        raise Refusal(f"there is no column {brief(name)}{suggestion(name, known)}")
