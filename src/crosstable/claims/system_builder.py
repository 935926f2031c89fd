"""Builds a system from the TOML of a claims file, and keeps what the file meant by it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import ZERO
from crosstable.air.table_definition import TableDefinition
from crosstable.claims.claim_kinds import KINDS, ArgumentReader
from crosstable.claims.parser import parse_condition
from crosstable.claims.proved.claim_sentences import claim_sentences
from crosstable.claims.stated import Stated, StatedCondition
from crosstable.claims.typed_expressions import Scope
from crosstable.claims.typed_schema import Schema
from crosstable.declare.tables import Table
from crosstable.errors import DefinitionError
from crosstable.layout.definition import Definition
from crosstable.layout.public_values import Public
from crosstable.protocol.config import Config
from crosstable.protocol.fields import FIELDS
from crosstable.readers.settings import SETTING_NAMES, Settings
from crosstable.readers.table_files import TableFile, checked_file
from crosstable.support.definition_checks import check_keys
from crosstable.support.forking import importing
from crosstable.support.printing import identifier
from crosstable.support.shell import inner
from crosstable.support.text import brief
from crosstable.system.key import Key
from crosstable.system.sentences import Sentence

if TYPE_CHECKING:
    from crosstable.diagnose.check import Checker
    from crosstable.witness.inputs import Inputs
    from crosstable.witness.witness import Witness


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts the place before the message of any DefinitionError."""
    try:
        yield
    except DefinitionError as error:
        raise DefinitionError(f"{place}: {error}") from None


class ClaimsKey(Key):
    """It knows its columns' types, so it checks and words its claims over the integers."""

    def __init__(self, document: dict[str, Any]) -> None:
        check_keys(document, ["tables", "config", *KINDS], "at the top", required=["tables"])
        options = document.get("config", {})
        check_keys(options, [setting.name for setting in fields(Config)], "[config]")
        config = Config(**options)
        if not isinstance(document["tables"], dict) or not document["tables"]:
            raise DefinitionError("declare each table in a section such as [tables.invoice]")
        self._document, self._stated = document, Stated()
        self.files: dict[str, TableFile] = {}
        for name, entry in document["tables"].items():
            self._stated.scopes[name] = self._table(name, entry, config)
        reader = ArgumentReader(self._stated.scopes, FIELDS[config.field])
        for kind in (key for key in document if key in KINDS):
            if not isinstance(document[kind], list):
                raise DefinitionError(f"each {kind} is a section with double brackets: [[{kind}]]")
            for number, entry in enumerate(document[kind], 1):
                name = entry.get("name", number) if isinstance(entry, dict) else number
                with within(f"[[{kind}]] {brief(name)}"):
                    self._stated.arguments += reader.arguments(kind, entry, f"{kind} {number}")
        tables = [inner(scope.declared) for scope in self._stated.scopes.values()]
        arguments = [stated.argument for stated in self._stated.arguments]
        super().__init__(Definition(tables, arguments, config))

    def __reduce__(self) -> tuple[Any, ...]:
        return ClaimsKey, (self._document,)

    def sentences(self, public: Public | None, *, with_remedies: bool = False) -> list[Sentence]:
        field = self.definition.field
        return claim_sentences(self._stated, field, public, with_remedies=with_remedies)

    def listed_columns(self, table: TableDefinition) -> list[str]:
        """An odd name could pass for a constant, another column, or a cell such as `x:int.1`."""
        types = self._stated.scopes[table.name].types
        if all(identifier(name) == name for name in types):
            return []
        return [f"{identifier(name)} ({kind})" for name, kind in types.items()]

    def checker(self, inputs: Inputs, witness: Witness) -> Checker:
        with importing:
            from crosstable.claims.checking.checker import ClaimsChecker

        return ClaimsChecker(self._stated, inputs, witness)

    def _table(self, name: str, entry: Any, config: Config) -> Scope:
        place = f"table {name!r}"
        own = ["file", "columns", "require", "rows", "committed"]
        check_keys(entry, [*own, *SETTING_NAMES], place, required=["columns"])
        settings = Settings.parse({key: entry[key] for key in entry if key not in own}, place)
        table = Table(name, entry.get("rows"), entry.get("committed", True))
        with within(place):
            file, conditions = checked_file(entry.get("file")), entry.get("require", [])
            schema = Schema(entry["columns"], config.field)
            scope = Scope(table, schema)
            for condition in conditions if isinstance(conditions, list) else [conditions]:
                self._require(
                    scope, condition if isinstance(condition, dict) else {"condition": condition}
                )
        self.files[name] = TableFile(inner(schema), file, settings)
        return scope

    def _require(self, scope: Scope, entry: dict[str, Any]) -> None:
        """A row on which the condition reads a null is passed over."""
        check_keys(entry, ["condition", "name", "on"], "require", required=["condition"])
        text = entry["condition"]
        left, right = terms = parse_condition(scope, text)
        with within(f"in the expression {brief(text)}"):
            pairs = scope.equal(left, right)
        for a, b in pairs:
            for flag in dict.fromkeys([*left.flags, *right.flags]):
                a, b = flag * (a - b), ZERO
            scope.declared.require(a == b, entry.get("name", text), entry.get("on", "all"))
        constraints = inner(scope.declared).constraints[-len(pairs) :]
        self._stated.conditions.append(StatedCondition(scope, text, terms, constraints))
