"""Some SQL with its settings: all that the commands and `Database` do with it."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import crosstable as ct
from crosstable.readers.settings import SETTING_NAMES, Settings
from crosstable.readers.table_files import TableFile, checked_file, find_tables
from crosstable.readers.types import TypedColumns
from crosstable.sql import compiling
from crosstable.sql.binding.program import read_program
from crosstable.sql.compiling import Compiled
from crosstable.sql.lowering.committed_columns import Stored
from crosstable.sql.parsing.script import MAX_SQL_LETTERS, Script
from crosstable.sql.plan.schema import folded
from crosstable.sql.proof_file import ProofFile
from crosstable.support.definition_checks import check_keys
from crosstable.support.forking import importing
from crosstable.support.shell import inner
from crosstable.support.text import brief, suggestion

if TYPE_CHECKING:
    from crosstable.sql.reading import TableData

# The first shard has a piece of every table, and a database's tables are many and wide.
_DEFAULTS: dict[str, Any] = {"compact": True, "proofs_per_digest": 8, "shard_rows": 2**19}


class _Settings(Settings):
    is_database = True  # To a database, NA and NULL are texts like any other.


def load_script(path: Path) -> Script:
    try:
        with path.open("rb") as file:
            data = file.read(4 * MAX_SQL_LETTERS + 4)
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        decoder = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8-sig")()
        return Script(str(path), decoder.decode(data, len(data) <= 4 * MAX_SQL_LETTERS))
    except UnicodeError:
        raise ct.DefinitionError(f"{path} is not UTF-8 text, as SQL must be") from None
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", error)
        raise ct.DefinitionError(f"{path} cannot be read: {problem}") from None


class Project:
    """`config` and `tables` are what a claims file has under those names."""

    def __init__(self, scripts: Sequence[Script], config: Any, tables: Any) -> None:
        check_keys(config, [setting.name for setting in fields(ct.Config)], "[config]")
        self._config, self.must_hide = (
            ct.Config(**_DEFAULTS | dict(config)),
            config.get("zero_knowledge"),
        )
        if self._config.field != "goldilocks":
            raise ct.DefinitionError("[config]: SQL is proved over the field goldilocks only")
        self.program, self.files = read_program(scripts), dict[str, TableFile]()
        entries = self.by_table(tables, "[tables]", ct.DefinitionError)
        for table in self.program.committed:
            entry, place = entries.get(table.name, {}), f"table {table.name!r}"
            check_keys(entry, ["file", *SETTING_NAMES], place)
            types = {c.name: replace(t, nullable=c.is_nullable) for c, t in table.covered.items()}
            self.files[table.name] = TableFile(
                TypedColumns(types, inner(ct.Field()), set()),
                checked_file(entry.get("file")),
                _Settings.parse({key: entry[key] for key in entry if key != "file"}, place),
            )

    def by_table(
        self, given: Any, what: str, error: type[ct.Error] = ct.DataError
    ) -> dict[str, Any]:
        """The mapping under the tables' own names, which it may spell in any letter case."""
        if not isinstance(given, Mapping):
            raise error(f"{what}: expected a dict with the tables' names, not {brief(given)}")
        names, found = {folded(table.name): table.name for table in self.program.committed}, {}
        for name, value in given.items():
            if (own := names.get(folded(str(name)))) is None:
                raise error(
                    f"{what}: the SQL has no table {brief(name)}{suggestion(name, names.values())}"
                )
            if own in found:
                raise error(f"{what}: table {own!r} is given twice")
            found[own] = value
        return found

    def config(self, zero_knowledge: bool | None) -> ct.Config:
        """`zero_knowledge` says whether a secret is given, and is None where none is needed."""
        if None not in (zero_knowledge, self.must_hide) and zero_knowledge != self.must_hide:
            problem = "needs a secret" if self.must_hide else "leaves no use for a secret"
            raise ct.DataError(f"zero_knowledge = {str(self.must_hide).lower()} {problem}")
        return replace(self._config, zero_knowledge=bool(zero_knowledge or self.must_hide))

    def bare_tables(self, zero_knowledge: bool | None) -> ct.System:
        """A system that claims nothing. Its digests are those of any other with these tables."""
        tables = [ct.Table(table.name, committed=True) for table in self.program.committed]
        for own, table in zip(tables, self.program.committed, strict=True):
            Stored.declare(own, table)
        return ct.System(tables, [], self.config(zero_knowledge))

    def compiled(
        self, data: Mapping[str, TableData], zero_knowledge: bool | None = None
    ) -> Compiled:
        """Raises UnsatisfiedError if a constraint is broken."""
        return compiling.with_data(self.program, self.config(zero_knowledge), data)

    def sketched(self, rows: Mapping[str, int]) -> Compiled:
        """The largest system for these row counts. A table without one has 1,024 rows."""
        counts = dict.fromkeys(self.files, 1024) | self.by_table(rows, "the row counts")
        return compiling.sketched(self.program, self.config(None), list(counts.values()))

    def read(
        self, folder: Path, sources: Any, only: Iterable[str] | None = None
    ) -> dict[str, TableData]:
        with importing:
            from crosstable.sql.reading import TableData

        wanted = self.files if only is None else only
        found, data = (
            find_tables(self.files, folder, self.by_table(sources, "the data"), wanted),
            {},
        )
        for table in (table for table in self.program.committed if table.name in found):
            try:
                data[table.name] = TableData(table, self.files[table.name], found[table.name])
            except ct.DataError as error:
                raise ct.DataError(f"table {table.name!r}: {error}") from None
        failures = [failure for table_data in data.values() for failure in table_data.failures]
        compiling.require_no_failures(failures, data)
        return data

    def opened(
        self, proof: bytes, digests: Mapping[str, str] | None = None
    ) -> tuple[Compiled, ct.Proof]:
        """Returns the system that a proof claims to be of, and its STARK. Nothing is verified yet.

        With `digests`, a long answer about other data is rejected before it is parsed.
        """
        file = ProofFile(proof, most_answers=len(self.program.questions))
        if self.must_hide not in (None, file.zero_knowledge):
            raise ct.HeaderMismatch("the proof does not have the zero_knowledge of [config]")
        config = self.config(file.zero_knowledge)
        return compiling.from_header(self.program, config, file, digests or {}), file.stark

    def verify(
        self, proof: bytes, commitments: Any, min_bits: int
    ) -> tuple[Compiled, ct.Statement]:
        digests = self.by_table(commitments, "the digests", ct.StatementError)
        try:
            compiled, stark = self.opened(proof, digests)
            statement = compiled.system.verify(stark, compiled.public, digests, min_bits)
        except ct.InconsistentProof as error:
            raise type(error)(error.check, other_statement="other SQL or settings") from None
        except ct.DigestMismatch as error:
            other_cause = "that digest was made with another secret or other settings"
            raise ct.DigestMismatch(error.table, other_cause) from None
        rows = {table.name: statement.rows[table.name] for table in self.program.committed}
        return compiled, replace(statement, rows=rows)
