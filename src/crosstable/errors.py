"""Defines every error that the library raises on purpose.

A rejected proof raises a subclass of `VerificationError` that tells which check has failed, so no
caller needs to read a message. docs/api.md lists them.
"""

from typing import Any


class Error(Exception):
    """The base of all of crosstable's errors."""


class DefinitionError(Error):
    """A table, argument, system or configuration is wrong in itself."""


class DataError(Error):
    """The data or the public values do not fit the system."""


class UnsatisfiedError(Error):
    """The data is well formed, but a claim about it is false. `report` says where."""

    def __init__(self, report: Any) -> None:
        super().__init__(report)
        self.report = report


class VerificationError(Error):
    """The bytes are no proof of this statement."""


class StatementError(VerificationError, DataError):
    """The verifier's own key, public values or digests are unusable, whatever the proof holds."""


class MalformedKey(StatementError):
    """The bytes are not those of a verifying key that this release can read."""


class MalformedProof(VerificationError):
    """The bytes are not laid out as a proof is, or they exceed a limit."""


class FormatMismatch(VerificationError):
    """The proof has another format version than the verifier's system, or an unknown one."""


class RowCountMismatch(VerificationError):
    """The system does not allow the proof's row counts, or the proof is too short for them."""


class HeaderMismatch(VerificationError):
    """The header of a proof of SQL, which holds the answers, cannot belong to this SQL."""


class InsufficientSecurity(VerificationError):
    """The proof's security level is below the one that the verifier demands."""


class DigestMismatch(VerificationError):
    """The proof is about other data than the digest of `table` stands for."""

    def __init__(self, table: str, other_cause: str = "") -> None:
        super().__init__(table, other_cause)
        self.table = table
        self.other_cause = other_cause

    def __str__(self) -> str:
        message = f"the proof is about other data than the digest given for table {self.table!r}"
        return f"{message}; or {self.other_cause}" if self.other_cause else message


class ConstraintFailure(VerificationError):
    """The proof was made for this statement, but a table's constraints do not hold."""


class ArgumentFailure(VerificationError):
    """The proof was made for this statement, but its tables or shards do not agree."""


class InconsistentProof(VerificationError):
    """The proof's messages do not fit together, as `check` says.

    Every challenge depends on the statement, so an honest proof of `other_statement` fails in
    just the same way as a damaged one.
    """

    def __init__(
        self, check: str, other_statement: str = "another system, Config or public values"
    ) -> None:
        super().__init__(check, other_statement)
        self.check = check
        self.other_statement = other_statement

    def __str__(self) -> str:
        return f"the proof is damaged, or was made for {self.other_statement}: {self.check}"


class ProofOfWorkFailure(InconsistentProof):
    """The nonce does not give a hash with enough bits of zero."""


class MerkleFailure(InconsistentProof):
    """The rows that the proof opens do not hash to the root that it has committed to."""


class LowDegreeFailure(InconsistentProof):
    """FRI rejects, so the commitments are not those of polynomials with the claimed values."""
