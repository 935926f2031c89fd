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
    DataError,
    DefinitionError,
    Error,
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
    "BatchSubset",
    "Bus",
    "Config",
    "CrossTableLookup",
    "DataError",
    "DefinitionError",
    "Disjoint",
    "Error",
    "Estimate",
    "Evaluation",
    "Explanation",
    "Expr",
    "Failure",
    "Field",
    "Lookup",
    "Memory",
    "Permutation",
    "Proof",
    "PublicRows",
    "RangeCheck",
    "Report",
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
