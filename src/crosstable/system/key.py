"""All that a verifier needs of a system."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from blake3 import blake3

from crosstable.air.tables import MAX_ROWS, Table, bounded
from crosstable.arguments.base import Argument
from crosstable.errors import DataError, DefinitionError, StatementError, brief, suggestion
from crosstable.layout.definition import Definition
from crosstable.layout.plan import Plan
from crosstable.protocol.config import Config
from crosstable.protocol.forking import cached_property
from crosstable.protocol.proof import Proof
from crosstable.system.encoding import decode, encode
from crosstable.verifier.statement import Statement, verify_statement

T = TypeVar("T")
_KEPT_PLANS = 4
_USUAL_ROWS = 1024


class VerifyingKey:
    """A system's definition, which verifies proofs without its author's code.

    `System.verifying_key` and `from_bytes` make one. It must come from a source that you trust,
    since it decides what a proof shows and at which level.
    """

    def __init__(
        self, tables: Iterable[Table], arguments: Iterable[Argument], config: Config
    ) -> None:
        if not isinstance(config, Config):
            raise DefinitionError(f"config must be a Config, not {brief(config)}")
        # Copies, so that a later bus.send() cannot change a system.
        self._arguments: tuple[Argument, ...] = tuple(
            map(copy.copy, _listed(arguments, Argument, "arguments"))
        )
        self._definition = Definition(_listed(tables, Table, "tables"), self._arguments, config)
        self._plans: dict[tuple[int, ...], Plan] = {}

    def verify(
        self,
        proof: Proof,
        public: Mapping[str, Any] | None = None,
        commitments: Mapping[str, str] | None = None,
        min_bits: int = 0,
    ) -> Statement:
        """Returns what was proved, or raises VerificationError, as `System.verify` does."""
        if not isinstance(proof, Proof):
            proof = Proof.from_bytes(proof)
        return verify_statement(
            self._definition, self._digest, self._plan, proof, public, commitments, min_bits
        )

    def to_bytes(self) -> bytes:
        return encode(self._definition, self._arguments)

    @classmethod
    def from_bytes(cls, data: bytes) -> "VerifyingKey":
        if not isinstance(data, bytes | bytearray | memoryview):
            raise StatementError(f"a key is read from bytes, not from {type(data).__name__}")
        try:
            key = cls(*decode(bytes(data)))
        except DefinitionError as error:
            raise StatementError(f"the verifying key is damaged: {error}") from None
        if key.to_bytes() != bytes(data):
            raise StatementError("the verifying key is damaged: it is not in its canonical form")
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return VerifyingKey.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<VerifyingKey {self._digest.hex()}>"

    @cached_property
    def _digest(self) -> bytes:
        return blake3(self.to_bytes()).digest()

    def _usual_rows(self, given: Mapping[str, int]) -> tuple[int, ...]:
        """Row counts to lay the system out for, where there is neither data nor a proof."""
        definition = self._definition
        tables = [*definition.tables, *definition.public_tables]
        for name in set(given) - (names := {table.name for table in tables}):
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, names)}")
        counts = [given.get(t.name, _USUAL_ROWS if t.rows is None else t.rows) for t in tables]
        counts = [bounded(count, "a row count", 0, MAX_ROWS) for count in counts]
        definition.check_rows(counts[: len(definition.tables)])
        return tuple(counts)

    def _plan(self, rows: tuple[int, ...]) -> Plan:
        if (plan := self._plans.get(rows)) is None:
            plan = Plan(self._definition, rows)
            self._plans = {**dict(list(self._plans.items())[1 - _KEPT_PLANS :]), rows: plan}
        return plan


def _listed(given: object, kind: type[T] | Any, what: str) -> list[T]:
    if not isinstance(given, Iterable) or isinstance(given, str | set | frozenset | Mapping):
        raise DefinitionError(f"{what} must be a list, not {brief(given)}")
    items = list(given)
    for item in items:
        if not isinstance(item, kind):
            raise DefinitionError(f"{what} cannot hold {brief(item)}")
    return items
