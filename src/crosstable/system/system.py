"""Tables and arguments together: check, prove and verify.

The methods that need the kernels import them when they are called, so that verifying loads none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from crosstable.declare.arguments import Argument
from crosstable.declare.tables import Table
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.report import Displayed, Report
from crosstable.errors import DefinitionError
from crosstable.layout.estimate import Estimate, estimate
from crosstable.protocol.config import Config
from crosstable.support.forking import cached_property, importing
from crosstable.support.printing import escaped_message
from crosstable.support.shell import Shell, shell_around
from crosstable.support.text import brief, clipped, counted, shortened
from crosstable.system.field import Field
from crosstable.system.key import Key, VerifyingKey
from crosstable.system.proof import Proof
from crosstable.verifier.statement import Statement

if TYPE_CHECKING:
    from crosstable.kernels.runtime import Store

Values = Mapping[str, Any]
_DEFAULT_CONFIG = Config()


class System(Shell[Key], Displayed):
    """An immutable set of tables and of the arguments between them.

    `data` maps each table's name to its columns: a dict of lists or arrays, a 2-D array in declared
    order, a data frame, or the path of a file. `public` maps a name to an integer or to a list of
    tuples. A system keeps its last proof's buffers for the next, until it is dropped.
    """

    def __init__(
        self,
        tables: Iterable[Table],
        arguments: Iterable[Argument] = (),
        config: Config = _DEFAULT_CONFIG,
    ) -> None:
        self._inner = Key.of(tables, arguments, config)

    @property
    def config(self) -> Config:
        return self._inner.definition.config

    @property
    def field(self) -> Field:
        return Field(self.config.field)

    def complete(self, data: Values, public: Values | None = None) -> dict[str, dict[str, Any]]:
        """The data as `uint64` arrays, with every column and table that the library fills.

        Any of those that `data` has already is used as it stands, here and in all other methods.
        """
        with importing:
            from crosstable.system import check_and_prove
        return check_and_prove.complete(self._inner, data, public, self._filling)

    def check(self, data: Values, public: Values | None = None) -> Report:
        """Says which claims are false, and where."""
        with importing:
            from crosstable.system import check_and_prove

        return check_and_prove.check(self._inner, data, public)

    def prove(
        self,
        data: Values,
        public: Values | None = None,
        check: bool = True,
        threads: int | None = None,
        executor: object = None,
        progress: Callable[[str, float], object] | None = None,
        secret: bytes | None = None,
        shared_files: bool = False,
    ) -> Proof:
        """Proves the claims, or raises UnsatisfiedError with the report of `check`.

        With `check=False` a false claim gives a well-formed proof, which `verify` rejects.
        `progress` is called with the name of each stage, and roughly the share that is done.
        `executor` is a `concurrent.futures.Executor` or a Dask client, on which the shards run.
        `secret` is the one that `commit` was given. Use it for `proofs_per_digest` proofs at most.
        `shared_files` says that the executor's workers can open the data's paths themselves.
        """
        if not isinstance(shared_files, bool):
            raise DefinitionError(f"shared_files is True or False, not {brief(shared_files)}")
        if progress is not None and not callable(progress):
            raise DefinitionError(f"progress must be a function, not {brief(progress)}")
        with importing:
            from crosstable.system import check_and_prove

        options = check_and_prove.ProofOptions(
            check, threads, executor, progress, secret, shared_files
        )
        return shell_around(
            Proof,
            check_and_prove.prove(self._inner, data, public, options, self._store, self._filling),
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
        return self._inner.verify(proof, public, commitments, min_bits)

    def commit(self, name: str, columns: Any, secret: bytes | None = None) -> str:
        """The hex digest of a committed table. It serves every system that has the same columns.

        With zero knowledge it needs a fresh `secret`, which makes it hide the table.
        """
        with importing:
            from crosstable.system.committed_table import CommittedTable

        return CommittedTable(self._inner.definition, name, columns).commit(secret)

    def lint(self, data: Values, public: Values | None = None, free: Iterable[str] = ()) -> Report:
        """Given valid data, reports each column in which a single cell can change unnoticed.

        It tries a few other values for each cell, so an empty report is no proof of soundness.
        `free` names the columns that are free on purpose, such as "cpu.note".
        """
        with importing:
            from crosstable.system import analysis

        return analysis.lint(self._inner, data, public, free)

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
        if data is None:
            return explain(self._inner.assumed_plan(rows or {}), {}, {})
        if rows is not None:
            raise DefinitionError("explain takes data or rows, not both")
        with importing:
            from crosstable.system import analysis

        return analysis.explain_with_data(self._inner, data, public)

    def estimate(self, rows: Mapping[str, int] | None = None) -> Estimate:
        """The shards, memory and proof size for these row counts, as `explain` takes them."""
        return estimate(self._inner.assumed_plan(rows or {}))

    def verifying_key(self) -> VerifyingKey:
        return shell_around(VerifyingKey, self._inner)

    def __str__(self) -> str:
        definition, arguments = self._inner.definition, self._inner.definition.arguments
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
        return "\n".join(clipped(escaped_message(line)) for line in lines)

    def __getstate__(self) -> dict[str, Any]:
        return {"_inner": self._inner}

    @cached_property
    def _store(self) -> Store:
        from crosstable.kernels.runtime import Store

        return Store()

    @cached_property
    def _filling(self) -> Store:
        """Keeps the programs that fill columns. A store keeps only what its last use needed."""
        from crosstable.kernels.runtime import Store

        return Store()
