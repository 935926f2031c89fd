"""Settles what is claimed before any of the proof is believed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crosstable.errors import (
    DataError,
    DefinitionError,
    FormatMismatch,
    InsufficientSecurity,
    RowCountMismatch,
    StatementError,
)
from crosstable.layout.definition import Definition
from crosstable.layout.plan import Plan
from crosstable.layout.planner import Planner
from crosstable.layout.public_values import Public, absorb_statement
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.protocol.transcript import Reader
from crosstable.support.text import brief, suggestion
from crosstable.verifier.verifier import verify


@dataclass(frozen=True)
class Statement:
    """What a valid proof showed: the claims hold for tables of these `rows`, at this level."""

    rows: dict[str, int]
    bits: int


def verify_statement(
    planner: Planner,
    digest: bytes,
    proof: ProofContent,
    public: object,
    commitments: object,
    min_bits: int = 0,
    sizes: dict[str, int] | None = None,
) -> Statement:
    """Returns what the proof shows, or raises VerificationError. `digest` is that of the key."""
    definition = planner.definition
    try:
        values = Public(definition, public)
    except DataError as error:
        raise StatementError(str(error)) from None
    if isinstance(min_bits, bool) or not isinstance(min_bits, int | float) or not min_bits >= 0:
        raise StatementError(f"min_bits must be a number from 0 up, not {brief(min_bits)}")
    digests = checked_digests(definition, {} if commitments is None else commitments)
    for name in (table.name for table in definition.tables if table.committed):
        if name not in digests:
            raise StatementError(
                f"table {name!r} is committed, so verifying needs the digest that its owner "
                f"published: pass commitments={{{name!r}: digest}}"
            )
    if proof.version != definition.version:
        raise FormatMismatch(
            f"the proof does not fit the system: it has format version {proof.version}, "
            f"and the system has version {definition.version}"
        )
    plan = plan_of_proof(planner, proof, values.row_counts)
    if plan.parameters.bits < min_bits:
        raise InsufficientSecurity(
            f"the proof has only {plan.parameters.bits} bits of security, "
            f"and at least {min_bits} are demanded"
        )
    for table in definition.tables:
        if table.needs_a_row and not plan.rows[table.table]:
            raise RowCountMismatch(f"{table.table!r} has no row for its first or last constraints")
    reader = Reader(plan.extension, proof.messages, sizes)
    absorb_statement(reader, digest, plan.parameters, proof.rows, values)
    verify(plan, reader, values, digests)
    rows = {table.name: plan.rows[table.table] for table in definition.tables}
    return Statement(rows, plan.parameters.bits)


def plan_of_proof(planner: Planner, proof: ProofContent, public_rows: Sequence[int]) -> Plan:
    """Returns the plan for a proof's row counts, if the input pays for making and checking it."""
    # The row counts are all that the prover chooses. Nothing is allocated by their size.
    try:
        planner.definition.check_rows(proof.rows)
        return planner.for_verifier((*proof.rows, *public_rows), len(proof.messages))
    except (DataError, DefinitionError) as error:
        raise RowCountMismatch(f"the proof does not fit the system: {error}") from None


def checked_digests(definition: Definition, given: object) -> dict[str, str]:
    """Digests of committed tables, in lower case. Some tables may lack one."""
    if not isinstance(given, Mapping):
        raise StatementError(f"commitments maps tables to digests, and cannot be {brief(given)}")
    names = dict.fromkeys(table.name for table in definition.committed)
    for name, digest in given.items():
        if name not in names:
            hint = suggestion(name, names)
            raise StatementError(
                f"there is a digest for {brief(name)}, which is no committed table{hint}"
            )
        if not isinstance(digest, str) or not re.fullmatch("[0-9a-fA-F]{64}", digest):
            raise StatementError(
                f"the digest of table {name!r} is not 64 hex digits: {brief(digest)}"
            )
    return {name: digest.lower() for name, digest in given.items()}
