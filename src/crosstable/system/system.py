"""Tables and arguments together: check, prove and verify."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import printable
from crosstable.air.tables import Table, TableDefinition
from crosstable.arguments.base import Argument
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.report import Displayed, Report, clipped, counted, shortened
from crosstable.errors import DataError, DefinitionError, brief, suggestion
from crosstable.layout.estimate import Estimate, estimate
from crosstable.layout.public import Public
from crosstable.protocol.config import Config
from crosstable.protocol.forking import awaited_by_forks, cached_property
from crosstable.protocol.proof import Proof
from crosstable.system.key import VerifyingKey
from crosstable.system.sentences import Sentence, key_sentences
from crosstable.verifier.statement import Statement

if TYPE_CHECKING:
    from crosstable.kernels.machine import Store
    from crosstable.system.engine import CommittedTable, Job

Values = Mapping[str, Any]
_DEFAULT_CONFIG = Config()
importing = awaited_by_forks(threading.RLock())  # The kernels load when they are first needed.


class System(Displayed):
    """An immutable set of tables and of the arguments between them.

    `data` maps each table's name to its columns: a dict of lists or arrays, a 2-D array in declared
    order, or a pandas, Polars or Arrow table. `public` maps a name to an integer or to a list of
    tuples. A system keeps its last proof's buffers for the next, until it is dropped.
    """

    def __init__(
        self,
        tables: Iterable[Table],
        arguments: Iterable[Argument] = (),
        config: Config = _DEFAULT_CONFIG,
    ) -> None:
        self._key = VerifyingKey(tables, arguments, config)

    @classmethod
    def _of_key(cls, key: VerifyingKey) -> System:
        system = cls.__new__(cls)
        system._key = key
        return system

    @property
    def config(self) -> Config:
        return self._key._definition.config

    def check(self, data: Values, public: Values | None = None) -> Report:
        """Says which claims are false, and where."""
        return self._job(data, public).check()

    def prove(
        self,
        data: Values,
        public: Values | None = None,
        check: bool = True,
        threads: int | None = None,
        executor: object = None,
        progress: Callable[[str, float], object] | None = None,
        secret: bytes | None = None,
    ) -> Proof:
        """Proves the claims, or raises UnsatisfiedError with the report of `check`.

        With `check=False` a false claim gives a well-formed proof, which `verify` rejects.
        `progress` is called with the name of each stage, and roughly the share that is done.
        `executor` is a `concurrent.futures.Executor` or a Dask client, on which the shards run.
        `secret` is the one that `commit` was given. Use it for `proofs_per_digest` proofs at most.
        """
        if progress is not None and not callable(progress):
            raise DefinitionError(f"progress must be a function, not {brief(progress)}")
        return self._job(data, public).prove(
            check, threads, executor, progress or (lambda *_: None), secret, self._store
        )

    def verify(
        self,
        proof: Proof,
        public: Values | None = None,
        commitments: Mapping[str, str] | None = None,
        min_bits: int = 0,
    ) -> Statement:
        """Returns what was proved, or raises VerificationError.

        `commitments` has the digest of each committed table. A proof whose security level is
        below `min_bits` is rejected.
        """
        return self._key.verify(proof, public, commitments, min_bits)

    def commit(self, name: str, columns: Any, secret: bytes | None = None) -> str:
        """The hex digest of a committed table. It serves every system that has the same columns.

        With zero knowledge it needs a fresh `secret`, which makes it hide the table.
        """
        return self._committed_table(name, columns).commit(secret)

    def lint(self, data: Values, public: Values | None = None) -> Report:
        """Given valid data, reports each column in which a single cell can change unnoticed.

        It tries a few other values for each cell, so an empty report is no proof of soundness.
        """
        return self._job(data, public).lint()

    def explain(
        self,
        data: Values | None = None,
        public: Values | None = None,
        rows: Mapping[str, int] | None = None,
    ) -> Explanation:
        """The helper tables, columns and constraints that a proof has, and its security terms.

        With `data` it has the helpers' values too, for the challenges α = 10, β = 1 and γ = 100.
        Without, `rows` gives the counts of tables and of public rows; the default is 1,024.
        """
        if data is not None:
            if rows is not None:
                raise DefinitionError("explain takes data or rows, not both")
            return self._job(data, public).explain()
        return explain(self._key._plan(self._key._usual_rows(rows or {})), {}, {})

    def estimate(self, rows: Mapping[str, int] | None = None) -> Estimate:
        """The shards, memory and proof size for these row counts, as `explain` takes them."""
        return estimate(self._key._plan(self._key._usual_rows(rows or {})))

    def verifying_key(self) -> VerifyingKey:
        return self._key

    def __str__(self) -> str:
        definition, arguments = self._key._definition, self._key._arguments
        title = (
            f"System of {counted(len(definition.tables), 'table')} and "
            f"{counted(len(arguments), 'argument')}, over {self.config.field}"
        )
        tables = [
            f"  {'committed ' * table.committed}{table.table!r}: "
            + ("" if table.rows is None else f"{counted(table.rows, 'row')}, ")
            + f"{counted(len(table.columns), 'column')}, "
            + counted(len(table.constraints), "constraint")
            for table in definition.tables
        ]
        lines = [title, *shortened(tables, 20), *shortened([f"  {a!r}" for a in arguments], 20)]
        return "\n".join(clipped(printable(line)) for line in lines)

    def __getstate__(self) -> dict[str, Any]:
        return {"_key": self._key}

    def _sentences(self, public: Public | None, *, with_remedies: bool = False) -> list[Sentence]:
        """What a valid proof shows, for these public values."""
        return key_sentences(self._key)

    def _doubtful(self, table: TableDefinition) -> list[str]:
        """The table's columns, if its digest could also be read as that of other columns."""
        return []

    def _committed(self, name: str) -> TableDefinition:
        tables = {table.name: table for table in self._key._definition.tables}
        if not isinstance(name, str) or name not in tables:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, tables)}")
        if not tables[name].committed:
            raise DefinitionError(f"table {name!r} has no digest; declare it with committed=True")
        return tables[name]

    def _committed_table(self, name: str, columns: Any) -> CommittedTable:
        with importing:
            from crosstable.system.engine import CommittedTable

        return CommittedTable(self._key, self._committed(name), columns)

    def _job(self, data: Values, public: Values | None) -> Job:
        with importing:
            from crosstable.system.engine import Job

        return Job(self._key, data, public)

    @cached_property
    def _store(self) -> Store:
        from crosstable.kernels.machine import Store

        return Store()
