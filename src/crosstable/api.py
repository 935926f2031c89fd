"""The public names, which the package `crosstable` offers as its own."""

from crosstable.air.expressions import Expr
from crosstable.declare.arguments import (
    Argument,
    BatchSubset,
    Bus,
    CrossTableLookup,
    Disjoint,
    Evaluation,
    Lookup,
    Memory,
    Permutation,
    RangeCheck,
    Subset,
    Totals,
    Unique,
)
from crosstable.declare.gadgets import inverse, is_zero, less, limbs
from crosstable.declare.tables import PublicRows, Table, View, public
from crosstable.diagnose.explanation import Explanation
from crosstable.diagnose.report import Failure, Report
from crosstable.errors import (
    ArgumentFailure,
    ConstraintFailure,
    DataError,
    DefinitionError,
    DigestMismatch,
    Error,
    FormatMismatch,
    HeaderMismatch,
    InconsistentProof,
    InsufficientSecurity,
    LowDegreeFailure,
    MalformedKey,
    MalformedProof,
    MerkleFailure,
    ProofOfWorkFailure,
    RowCountMismatch,
    StatementError,
    UnsatisfiedError,
    VerificationError,
)
from crosstable.layout.estimate import Estimate
from crosstable.protocol.config import Config
from crosstable.system.field import Field
from crosstable.system.key import VerifyingKey
from crosstable.system.proof import Proof
from crosstable.system.system import System
from crosstable.verifier.statement import Statement

__all__ = [
    "Argument",
    "ArgumentFailure",
    "BatchSubset",
    "Bus",
    "Config",
    "ConstraintFailure",
    "CrossTableLookup",
    "DataError",
    "DefinitionError",
    "DigestMismatch",
    "Disjoint",
    "Error",
    "Estimate",
    "Evaluation",
    "Explanation",
    "Expr",
    "Failure",
    "Field",
    "FormatMismatch",
    "HeaderMismatch",
    "InconsistentProof",
    "InsufficientSecurity",
    "Lookup",
    "LowDegreeFailure",
    "MalformedKey",
    "MalformedProof",
    "Memory",
    "MerkleFailure",
    "Permutation",
    "Proof",
    "ProofOfWorkFailure",
    "PublicRows",
    "RangeCheck",
    "Report",
    "RowCountMismatch",
    "Statement",
    "StatementError",
    "Subset",
    "System",
    "Table",
    "Totals",
    "Unique",
    "UnsatisfiedError",
    "VerificationError",
    "VerifyingKey",
    "View",
    "inverse",
    "is_zero",
    "less",
    "limbs",
    "public",
]
