"""What a command's SYSTEM is: a claims file, SQL, a system in Python or a key."""

from __future__ import annotations

import contextlib
import json
import runpy
import sys
import traceback
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.claims.claims_file import read_document
from crosstable.claims.system_builder import ClaimsKey, within
from crosstable.claims.typed_schema import Schema
from crosstable.cli.input_files import read_bytes
from crosstable.cli.sql_wording import claims_document
from crosstable.declare.key_bytes import MAGIC, MAX_KEY_BYTES
from crosstable.errors import DataError, DefinitionError, Error
from crosstable.readers.settings import has_advice
from crosstable.readers.table_files import TableFile, checked_file, find_tables, read_tables
from crosstable.support.definition_checks import check_keys
from crosstable.support.forking import importing
from crosstable.support.shell import inner, shell_around
from crosstable.support.text import suggestion
from crosstable.system.key import Key
from crosstable.system.system import System

if TYPE_CHECKING:
    from crosstable.sql.project import Project

Tables = Mapping[str, Any]
"""Each table as it was read: its cells by name, with its `path`, `types` and `notes`."""


@dataclass
class Subject:
    """A system, and where its tables are kept."""

    system: System
    """For SQL it has only the tables, since the rest depends on the data."""
    paths: list[Path]
    tables: dict[str, TableFile]
    sql: Project | None = None

    @property
    def key(self) -> Key:
        return inner(self.system)

    @property
    def notes(self) -> list[str]:
        columns = claims_document(self.sql.program)["not_covered"] if self.sql else []
        return [f"{column} is not covered, and is in no digest" for column in columns]

    def named(self, given: Mapping[str, Any], what: str) -> Mapping[str, Any]:
        """Under the tables' own names, which in SQL may be spelt in any letter case."""
        return self.sql.by_table(given, what) if self.sql else given

    def read(self, arguments: Sequence[str], only: Iterable[str] | None = None) -> Tables:
        """`arguments` are at most one folder, and any TABLE=PATH pairs."""
        if self.sql is None:
            return read_tables(self.tables, *self._places(arguments), only)
        if self.paths[0].suffix.lower() != ".sql":
            return self.sql.read(*self._places(arguments), only)

        # A file of SQL has no place for settings, so say where they go whenever one is named.
        remedy = (
            "A table's settings go in a claims file, which you then give in place of the SQL: "
            f"its lines are sql = {json.dumps(self.paths[0].name)}, [tables.NAME] and the settings"
        )
        try:
            tables = self.sql.read(*self._places(arguments), only)
        except DataError as error:
            if has_advice(str(error)):
                raise DataError(f"{error}. {remedy}") from None
            raise
        advised = [table for table in tables.values() if any(map(has_advice, table.notes))]
        if advised:
            advised[-1].notes.append(remedy)
        return tables

    def at_hand(self, arguments: Sequence[str]) -> dict[str, Path]:
        """The file of each table that has one."""
        return find_tables(self.tables, *self._places(arguments), self.tables, optional=True)

    def _places(self, arguments: Sequence[str]) -> tuple[Path, Mapping[str, Path]]:
        folders, sources = [], {}
        for argument in arguments:
            table, equals, path = argument.partition("=")
            if Path(argument).is_dir():
                folders.append(argument)
            elif self.sql and not equals and argument.lower().endswith(".sql"):
                raise DataError(
                    'name several files of SQL in a claims file, as sql = ["a.sql", "b.sql"]'
                )
            elif not equals:
                raise DataError(f"{argument} is no folder; name a single file as TABLE={argument}")
            elif table in sources:
                raise DataError(f"table {table!r} is given twice")
            else:
                sources[table] = Path(path).expanduser()
        if len(folders) > 1:
            raise DataError("give one folder of data, or TABLE=PATH for each file")
        return Path(folders[0]) if folders else self.paths[0].parent, self.named(sources, "DATA")


def _is_key(text: str) -> bool:
    with contextlib.suppress(OSError), Path(text).open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def load_subject(text: str, zero_knowledge: bool | None = None) -> Subject:
    """Loads a SYSTEM. Only SQL heeds `zero_knowledge`, which says whether a secret was given."""
    file, colon, name = text.rpartition(":")
    if colon and file.endswith(".py"):
        system = _from_python(Path(file), name)
        definition = inner(system).definition
        tables = {
            table.name: TableFile(
                inner(Schema({c.name: "field" for c in table.declared}, system.config.field))
            )
            for table in definition.tables
            if table.declared and table.table not in definition.made_tables
        }
        return Subject(system, [Path(file)], tables)
    if text.endswith(".py"):
        raise DefinitionError(f"say which system of {text} is meant, as in {text}:system")
    if _is_key(text):
        raise DefinitionError(f"{text} is a verifying key, which serves only verify and inspect")
    path = Path(text)
    if path.suffix.lower() == ".sql":
        return _from_sql([], [path], {}, zero_knowledge)
    with within(text):
        if "sql" not in (document := read_document(path)):
            key = ClaimsKey(document)
            return Subject(shell_around(System, key), [path], key.files)
        check_keys(document, ["sql", "config", "tables"], "at the top")
        files = document["sql"] if isinstance(document["sql"], list) else [document["sql"]]
        if not files:
            raise DefinitionError('sql lists some files, as in sql = ["schema.sql"]')
        scripts = [path.parent / str(checked_file(file)) for file in files]
        return _from_sql([path], scripts, document, zero_knowledge)


def _from_sql(
    others: list[Path], paths: list[Path], document: Mapping[str, Any], zero_knowledge: bool | None
) -> Subject:
    with importing:
        from crosstable.sql.project import Project, load_script

    project = Project(
        list(map(load_script, paths)), document.get("config", {}), document.get("tables", {})
    )
    return Subject(project.bare_tables(zero_knowledge), [*others, *paths], project.files, project)


def load_verifier(text: str) -> Key | Project:
    """For the commands that need no data, and so take a key as well."""
    if not _is_key(text):
        subject = load_subject(text)
        return subject.sql or subject.key
    data = read_bytes(Path(text), MAX_KEY_BYTES, "a key")
    try:
        return Key.from_bytes(data)
    except Error as error:
        raise DataError(f"{text}: {error}") from None


def _from_python(path: Path, name: str) -> System:
    """Runs the file, as its user asked. `name` is a system, or a function that returns one."""
    if not path.is_file():
        raise DefinitionError(f"{path} is missing")
    sys.path.insert(0, str(path.parent))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            names = runpy.run_path(str(path), run_name=path.stem)
            found = names[name]() if callable(names.get(name)) else names.get(name)
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        place = f"{path} line {frames[-1].lineno}" if frames else path
        raise DefinitionError(f"{place}: {type(error).__name__}: {error}") from None
    if not isinstance(found, System):
        systems = [key for key, value in names.items() if isinstance(value, System)]
        raise DefinitionError(f"{path} has no system named {name!r}{suggestion(name, systems)}")
    return found
