"""All that a verifier needs of a system."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from blake3 import blake3

from crosstable.air.columns import MAX_ROWS
from crosstable.air.recipes import Copy
from crosstable.air.table_definition import TableDefinition, TableDraft
from crosstable.arguments.range_check import RangeCheck
from crosstable.declare.arguments import Argument
from crosstable.declare.key_bytes import MAX_KEY_BYTES, decode, encode
from crosstable.declare.pickling import packed, unpacked
from crosstable.declare.tables import Table
from crosstable.errors import DataError, DefinitionError
from crosstable.layout.definition import Definition
from crosstable.layout.plan import Plan
from crosstable.layout.planner import Planner
from crosstable.layout.public_values import Public
from crosstable.lowering import argument
from crosstable.protocol.config import Config
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.protocol.work_budget import Budget
from crosstable.support.collector import collector_paused
from crosstable.support.definition_checks import bounded
from crosstable.support.forking import cached_property, importing
from crosstable.support.shell import Shell, inner, shell_around
from crosstable.support.text import brief, suggestion
from crosstable.system.proof import Proof
from crosstable.system.sentences import Sentence, key_sentences
from crosstable.verifier.screening import screen_proof
from crosstable.verifier.statement import Statement, verify_statement

if TYPE_CHECKING:
    from crosstable.diagnose.check import Checker
    from crosstable.witness.inputs import Inputs
    from crosstable.witness.witness import Witness

T = TypeVar("T")
_ASSUMED_ROWS = 1024


class _Prepared(NamedTuple):
    """What follows from a key's bytes, which take a while to write."""

    digest: bytes
    planner: Planner


class Key:
    """A definition with its digest and its latest plans. `System` and `VerifyingKey` hold one.

    It reads its claims modulo p. A claims file overrides `sentences`, `listed_columns` and
    `checker`, to read them in the types of its columns.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.is_from_bytes = False
        """Whether it was read from a key, which may come from anyone."""

    @staticmethod
    def of(tables: Iterable[Table], arguments: Iterable[Argument], config: Config) -> Key:
        if not isinstance(config, Config):
            raise DefinitionError(f"config must be a Config, not {brief(config)}")
        claims = [inner(claim) for claim in _listed(arguments, Argument, "arguments")]
        drafts = [inner(table) for table in _listed(tables, Table, "tables")]
        return Key(Definition(drafts, [*claims, *_brought_checks(drafts, claims)], config))

    def to_bytes(self) -> bytes:
        """Returns the key's bytes, unless they are more than `from_bytes` accepts."""
        stored = self._encoded()
        if len(stored) > MAX_KEY_BYTES:
            raise DefinitionError(
                f"this system's key takes {len(stored):,} bytes, and a verifier reads at most "
                f"{MAX_KEY_BYTES:,}. Put its fixed columns in a committed table"
            )
        return stored

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        key = cls(decode(data))
        key.is_from_bytes = True
        key._prepared = key._prepare(bytes(data))  # `decode` has shown that these are its bytes.
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, packed(self.definition)

    @property
    def digest(self) -> bytes:
        return self._prepared.digest

    @property
    def planner(self) -> Planner:
        return self._prepared.planner

    @cached_property
    def _prepared(self) -> _Prepared:
        return self._prepare(self._encoded())

    def _prepare(self, stored: bytes) -> _Prepared:
        return _Prepared(blake3(stored).digest(), Planner(self.definition, len(stored)))

    def _encoded(self) -> bytes:
        with collector_paused():
            return encode(self.definition)

    def plan(self, rows: tuple[int, ...]) -> Plan:
        """Returns the plan, whatever it costs. `rows` counts the tables, then the public rows."""
        return self.planner.plan(rows, Budget())

    def assumed_plan(self, rows: Mapping[str, int], budget: Budget | None = None) -> Plan:
        """Where there is neither data nor a proof. A table that `rows` leaves open has 1,024."""
        tables = [*self.definition.tables, *self.definition.public_tables]
        names = {table.name for table in tables}
        for name in set(rows) - names:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, names)}")
        counts = [rows.get(t.name, _ASSUMED_ROWS if t.rows is None else t.rows) for t in tables]
        counts = [bounded(count, "a row count", 0, MAX_ROWS) for count in counts]
        for recipe in self.definition.recipes:  # A filled table has as many rows as it could.
            if isinstance(recipe, Copy) and recipe.table.name not in rows:
                places = {table.table: number for number, table in enumerate(tables)}
                covered = (max(0, counts[places[v.table]] - v.skips_last) for v in recipe.inputs)
                if tables[places[recipe.table]].rows is None:
                    counts[places[recipe.table]] = sum(covered)
        self.definition.check_rows(counts[: len(self.definition.tables)])
        return self.planner.plan(tuple(counts), budget or Budget())

    def verify(
        self,
        proof: Proof,
        public: object,
        commitments: object,
        min_bits: int = 0,
        sizes: dict[str, int] | None = None,
    ) -> Statement:
        """`sizes` is filled with the bytes of each part of the proof, as far as it is read."""
        content = inner(proof) if isinstance(proof, Proof) else ProofContent.from_bytes(proof)
        return verify_statement(
            self.planner, self.digest, content, public, commitments, min_bits, sizes
        )

    def screen(
        self,
        proof: Proof,
        public_rows: Mapping[str, int],
        commitments: object,
        *,
        has_same_columns: bool,
    ) -> None:
        """Rejects a proof that no public rows of these counts could make valid.

        This key may be an outline of the real one, as `verifier/screening.py` describes.
        """
        screen_proof(
            self.planner, inner(proof), public_rows, commitments, has_same_columns=has_same_columns
        )

    def sentences(self, public: Public | None, *, with_remedies: bool = False) -> list[Sentence]:
        """What a valid proof shows for these public values, the arguments first."""
        return key_sentences(self.definition)

    def listed_columns(self, table: TableDefinition) -> list[str]:
        """The table's columns, if `verify` must list them to say how its digest is read."""
        return []

    def checker(self, inputs: Inputs, witness: Witness) -> Checker:
        with importing:
            from crosstable.diagnose.check import Checker

        return Checker(inputs, witness)


class VerifyingKey(Shell[Key]):
    """A system's definition, which verifies proofs without its author's code.

    `System.verifying_key` and `from_bytes` make one. It must come from a source that you trust,
    since it decides what a proof shows and at which level.
    """

    def __init__(
        self, tables: Iterable[Table], arguments: Iterable[Argument], config: Config
    ) -> None:
        self._inner = Key.of(tables, arguments, config)

    def verify(
        self,
        proof: Proof,
        public: Mapping[str, Any] | None = None,
        commitments: Mapping[str, str] | None = None,
        min_bits: int = 0,
    ) -> Statement:
        """Returns what was proved, or raises VerificationError, as `System.verify` does."""
        return self._inner.verify(proof, public, commitments, min_bits)

    def to_bytes(self) -> bytes:
        return self._inner.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> VerifyingKey:
        return shell_around(cls, Key.from_bytes(data))

    def __reduce__(self) -> tuple[Any, ...]:
        return VerifyingKey.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<VerifyingKey {self._inner.digest.hex()}>"


def _unpickled(*parts: Any) -> Key:
    return Key(unpacked(*parts))


def _brought_checks(
    drafts: Sequence[TableDraft], claims: Sequence[argument.Argument]
) -> Iterator[RangeCheck]:
    """The range checks that come with filled columns, under names that no other argument has."""
    taken = {claim.name for claim in claims}
    for draft in drafts:
        for label, view, bits in draft.ranges:
            name = f"{draft.table.name}: {label}"
            while name in taken:
                name += "'"
            taken.add(name)
            yield RangeCheck(name, [view], bits)


def _listed(given: object, kind: type[T], what: str) -> list[T]:
    if not isinstance(given, Iterable) or isinstance(given, str | set | frozenset | Mapping):
        raise DefinitionError(f"{what} must be a list, not {brief(given)}")
    items = list(given)
    for item in items:
        if not isinstance(item, kind):
            raise DefinitionError(f"{what} cannot hold {brief(item)}")
    return items
