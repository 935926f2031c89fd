"""A claims file: a system written as TOML, about tables that are kept in files."""

import codecs
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import ZERO
from crosstable.air.spelling import identifier
from crosstable.air.tables import Table, TableDefinition
from crosstable.errors import DefinitionError, brief
from crosstable.files.dataset import TableFile, read_tables
from crosstable.files.formulas import parse_condition
from crosstable.files.relations import KINDS, Relations
from crosstable.files.schema import Schema
from crosstable.files.sentences import claim_sentences
from crosstable.files.settings import SETTING_NAMES, Settings, check_keys
from crosstable.files.stated import Stated, StatedCondition
from crosstable.files.terms import Scope
from crosstable.layout.public import Public
from crosstable.protocol.config import Config
from crosstable.protocol.fields import FIELDS
from crosstable.protocol.proof import MAGIC
from crosstable.system.sentences import Sentence
from crosstable.system.system import System, importing

if TYPE_CHECKING:
    from crosstable.files.records import Records
    from crosstable.system.engine import Job

MAX_CLAIMS_BYTES = 1 << 22


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except DefinitionError as error:
        raise DefinitionError(f"{place}: {error}") from None


class Claims:
    """Reads a claims file. `system` is what it declares, and `read` gives that system's data."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = Path(path)
        with _within(str(path)):
            self.system = ClaimsSystem(_document(self._path))

    def read(
        self, folder: str | PathLike[str] | None = None, sources: Mapping[str, Any] | None = None
    ) -> "dict[str, Records]":
        """Each table from its file in `folder`, which is that of the claims file by default.

        `sources` gives some tables another path, or a data frame.
        """
        return read_tables(self.system._files, folder or self._path.parent, sources or {})


class ClaimsSystem(System):
    """A system that remembers its columns' types, and so checks its claims over the integers."""

    def __init__(self, document: dict[str, Any]) -> None:
        check_keys(document, ["tables", "config", *KINDS], "at the top", required=["tables"])
        options = document.get("config", {})
        check_keys(options, [setting.name for setting in fields(Config)], "[config]")
        config = Config(**options)
        if not isinstance(document["tables"], dict) or not document["tables"]:
            raise DefinitionError("declare each table in a section such as [tables.invoice]")
        self._document, self._stated, self._files = document, Stated(), dict[str, TableFile]()
        for name, entry in document["tables"].items():
            self._stated.scopes[name] = self._table(name, entry, config)
        relations = Relations(self._stated.scopes, FIELDS[config.field])
        for kind in (key for key in document if key in KINDS):
            if not isinstance(document[kind], list):
                raise DefinitionError(f"each {kind} is a section with double brackets: [[{kind}]]")
            for number, entry in enumerate(document[kind], 1):
                name = entry.get("name", number) if isinstance(entry, dict) else number
                with _within(f"[[{kind}]] {brief(name)}"):
                    self._stated.arguments += relations.arguments(kind, entry, f"{kind} {number}")
        tables = [scope.table for scope in self._stated.scopes.values()]
        super().__init__(tables, [stated.argument for stated in self._stated.arguments], config)

    def __reduce__(self) -> tuple[Any, ...]:
        return ClaimsSystem, (self._document,)

    def _sentences(self, public: Public | None, *, with_remedies: bool = False) -> list[Sentence]:
        field = FIELDS[self.config.field]
        return claim_sentences(self._stated, field, public, with_remedies=with_remedies)

    def _doubtful(self, table: TableDefinition) -> list[str]:
        """A name with a colon could be that of a cell of another column, such as `x:int.1`."""
        types = self._stated.scopes[table.name].schema._types
        if not any(":" in name for name in types):
            return []
        return [f"{identifier(name)} ({kind})" for name, kind in types.items()]

    def _job(self, data: Mapping[str, Any], public: Mapping[str, Any] | None) -> "Job":
        with importing:
            from crosstable.files.checker import ClaimsChecker
            from crosstable.system.engine import Job

        return Job(self._key, data, public, partial(ClaimsChecker, self._stated))

    def _table(self, name: str, entry: Any, config: Config) -> Scope:
        place = f"table {name!r}"
        own = ["file", "columns", "require", "rows", "committed"]
        check_keys(entry, [*own, *SETTING_NAMES], place, required=["columns"])
        settings = {key: value for key, value in entry.items() if key not in own}
        Settings.parse(settings, place)
        table = Table(name, entry.get("rows"), entry.get("committed", True))
        with _within(place):
            file, conditions = entry.get("file"), entry.get("require", [])
            if file is not None and (not isinstance(file, str) or not file or "\0" in file):
                raise DefinitionError(f"file is a path in quotes, not {brief(file)}")
            scope = Scope(table, Schema(entry["columns"], config.field))
            for condition in conditions if isinstance(conditions, list) else [conditions]:
                self._require(
                    scope, condition if isinstance(condition, dict) else {"condition": condition}
                )
        self._files[name] = TableFile(scope.schema, file, settings)
        return scope

    def _require(self, scope: Scope, entry: dict[str, Any]) -> None:
        """A row on which the condition reads a null is passed over."""
        check_keys(entry, ["condition", "name", "on"], "require", required=["condition"])
        text = entry["condition"]
        left, right = terms = parse_condition(scope, text)
        with _within(f"in the expression {brief(text)}"):
            pairs = scope.equal(left, right)
        for a, b in pairs:
            for flag in dict.fromkeys([*left.flags, *right.flags]):
                a, b = flag * (a - b), ZERO
            scope.table.require(a == b, entry.get("name", text), entry.get("on", "all"))
        constraints = scope.table._constraints[-len(pairs) :]
        self._stated.conditions.append(StatedCondition(scope, text, terms, constraints))


def _document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CLAIMS_BYTES + 1)
    except OSError as error:
        raise DefinitionError(f"it cannot be read: {error.strerror}") from None
    if len(data) > MAX_CLAIMS_BYTES:
        raise DefinitionError(f"it is larger than the limit of {MAX_CLAIMS_BYTES:,} bytes")
    if data.startswith(MAGIC):
        raise DefinitionError("this is a proof, where the system is expected")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig"), parse_float=Decimal)
    except UnicodeError:
        raise DefinitionError("it is not UTF-8 text, as a claims file must be") from None
    except (ValueError, ArithmeticError) as error:
        raise DefinitionError(f"it is not valid TOML: {str(error)[:200]}") from None
    except RecursionError:
        raise DefinitionError("its brackets are nested too deeply") from None
