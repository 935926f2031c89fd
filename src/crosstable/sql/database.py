"""The Python API of SQL."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import crosstable as ct
from crosstable.sql.parsing.script import Script
from crosstable.sql.project import Project, load_script
from crosstable.support.text import brief

if TYPE_CHECKING:
    from crosstable.sql.reading import TableData

Data = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class Report(ct.Report):
    """If all constraints hold, `results` has the answer to each SELECT as an Arrow table."""

    results: list[Any] = field(default_factory=list)


@dataclass(frozen=True)
class Statement(ct.Statement):
    """What a valid proof showed. `results` has the answer to each SELECT as an Arrow table."""

    zero_knowledge: bool
    results: list[Any]


class Database:
    """The tables, constraints and queries of some SQL, given as text or as `Path`s of files.

    `config` has settings of `Config`, and `tables` maps a table's name to its reader's settings.
    `data` is a folder, or maps each table's name to a path, a data frame or a dict of columns.
    A `secret` turns zero knowledge on.
    """

    def __init__(
        self,
        text: str | PathLike[str] | Sequence[str | PathLike[str]],
        config: Mapping[str, Any] | None = None,
        tables: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        parts: list[Any] = list(text) if isinstance(text, list | tuple) else [text]
        if not parts or not all(isinstance(part, str | PathLike) for part in parts):
            raise ct.DefinitionError(f"a Database takes SQL as text or as paths, not {brief(text)}")
        if any(isinstance(part, str) and re.fullmatch(r"\S+\.sql", part) for part in parts):
            raise ct.DefinitionError("a text is read as SQL; give a file as a pathlib.Path")
        scripts = [Script("", p) if isinstance(p, str) else load_script(Path(p)) for p in parts]
        self._project = Project(
            scripts, {} if config is None else config, {} if tables is None else tables
        )

    def check(self, data: Data) -> Report:
        """Says which constraints are broken, and where. If none is, it answers the queries."""
        try:
            compiled = self._project.compiled(tables := self._found(data))
        except ct.UnsatisfiedError as error:
            return Report(error.report.failures, error.report.notes)
        notes = [note for table in tables.values() for note in table.notes]
        return Report([], notes, results=[result.table() for result in compiled.results])

    def commit(self, data: Data, secret: bytes | None = None) -> dict[str, str]:
        """Each table's digest."""
        system = self._project.bare_tables(secret is not None)
        return {
            name: system.commit(name, cells, secret) for name, cells in self._read(data).items()
        }

    def prove(
        self,
        data: Data,
        secret: bytes | None = None,
        threads: int | None = None,
        executor: object = None,
        progress: Callable[[str, float], object] | None = None,
    ) -> bytes:
        """The bytes of a proof file. A broken constraint raises UnsatisfiedError."""
        system, cells, public, header, _ = self._project.compiled(
            self._read(data), secret is not None
        )
        proof = system.prove(cells, public, True, threads, executor, progress, secret)
        return header.to_bytes() + proof.to_bytes()

    def verify(self, proof: bytes, commitments: Mapping[str, str], min_bits: int = 0) -> Statement:
        """Returns what was proved of the tables behind the digests, or raises VerificationError."""
        if not isinstance(proof, bytes | bytearray | memoryview):
            raise ct.MalformedProof(f"a proof is read from bytes, not from {type(proof).__name__}")
        compiled, statement = self._project.verify(bytes(proof), commitments, min_bits)
        results = [result.table() for result in compiled.results]
        return Statement(statement.rows, statement.bits, compiled.header.zero_knowledge, results)

    def _read(self, data: Data) -> dict[str, TableData]:
        tables = self._found(data)
        for note in (note for table in tables.values() for note in table.notes):
            warnings.warn(note, stacklevel=3)
        return tables

    def _found(self, data: Data) -> dict[str, TableData]:
        if isinstance(data, str | PathLike):
            return self._project.read(Path(data), {})
        given = self._project.by_table(data, "the data")
        for name in (name for name in self._project.files if name not in given):
            raise ct.DataError(f"the data lacks table {name!r}")
        return self._project.read(Path(), given)
