"""Reads what the commands are given: systems, data, public values, digests and proofs."""

import contextlib
import json
import runpy
import sys
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.claims.file import load_claims
from crosstable.claims.schema import Schema
from crosstable.claims.table_files import TableFile, find_tables, read_tables
from crosstable.declare.key_bytes import MAGIC, MAX_KEY_BYTES
from crosstable.errors import DataError, DefinitionError, Error
from crosstable.protocol.proof import MAX_PROOF_BYTES
from crosstable.support.shell import inner, shell_around
from crosstable.support.text import suggestion
from crosstable.system.key import Key
from crosstable.system.proof import Proof
from crosstable.system.system import System

if TYPE_CHECKING:
    from crosstable.readers.records import Records

_MAX_JSON_BYTES = 1 << 28


@dataclass
class Subject:
    """A system, and where its tables are kept."""

    system: System
    path: Path
    tables: dict[str, TableFile]

    @property
    def key(self) -> Key:
        return inner(self.system)

    def read(
        self, arguments: Sequence[str], only: Iterable[str] | None = None
    ) -> "dict[str, Records]":
        """`arguments` are at most one folder, and any TABLE=PATH pairs."""
        return read_tables(self.tables, *self._places(arguments), only)

    def at_hand(self, arguments: Sequence[str]) -> dict[str, Path]:
        """The file of each table that has one."""
        return find_tables(self.tables, *self._places(arguments), self.tables, optional=True)

    def _places(self, arguments: Sequence[str]) -> tuple[Path, dict[str, Path]]:
        folders, sources = [], {}
        for argument in arguments:
            table, equals, path = argument.partition("=")
            if Path(argument).is_dir():
                folders.append(argument)
            elif not equals:
                raise DataError(f"{argument} is no folder; name a single file as TABLE={argument}")
            elif table in sources:
                raise DataError(f"table {table!r} is given twice")
            else:
                sources[table] = Path(path).expanduser()
        if len(folders) > 1:
            raise DataError("give one folder of data, or TABLE=PATH for each file")
        return Path(folders[0]) if folders else self.path.parent, sources


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size > limit or len(data := b"".join(_blocks(file, limit))) > limit:
                raise DataError(f"{path} is larger than the limit for {what}, {limit:,} bytes")
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}") from None
    return data


def _blocks(file: Any, limit: int) -> Iterable[bytes]:
    """A pipe does not say how long it is."""
    while limit >= 0 and (block := file.read(1 << 20)):
        limit -= len(block)
        yield block


def _is_key(text: str) -> bool:
    with contextlib.suppress(OSError), Path(text).open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def load_subject(text: str) -> Subject:
    file, colon, name = text.rpartition(":")
    if colon and file.endswith(".py"):
        system = _from_python(Path(file), name)
        definition = inner(system).definition
        tables = {
            table.name: TableFile(
                Schema({c.name: "field" for c in table.declared}, system.config.field)
            )
            for table in definition.tables
            if table.declared and table.table not in definition.made_tables
        }
        return Subject(system, Path(file), tables)
    if text.endswith(".py"):
        raise DefinitionError(f"say which system of {text} is meant, as in {text}:system")
    if _is_key(text):
        raise DefinitionError(f"{text} is a verifying key, which serves only verify and inspect")
    key = load_claims(Path(text))
    return Subject(shell_around(System, key), Path(text), key.files)


def load_key(text: str) -> Key:
    """For the commands that need no data, and so take a key as well."""
    if not _is_key(text):
        return load_subject(text).key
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


def load_json(path: Path | None) -> dict[str, Any]:
    if path is None:
        return {}

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("a name stands twice")
        return dict(pairs)

    try:
        document = json.loads(read_bytes(path, _MAX_JSON_BYTES, "JSON"), object_pairs_hook=distinct)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not valid JSON: {str(error)[:200]}") from None
    if not isinstance(document, dict):
        raise DataError(f'{path} must hold a JSON object, such as {{"name": ...}}')
    return document


def load_proof(path: Path) -> Proof:
    return Proof.from_bytes(read_bytes(path, MAX_PROOF_BYTES, "a proof"))
