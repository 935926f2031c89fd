"""The public names, which the package `crosstable` offers as its own."""

from crosstable.air.expressions import Expr
from crosstable.declare.arguments import (
    Argument,
    BatchSubset,
    Bus,
    CrossTableLookup,
    Evaluation,
    Permutation,
    RangeCheck,
    Subset,
)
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
    "Error",
    "Estimate",
    "Evaluation",
    "Explanation",
    "Expr",
    "Failure",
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
    "UnsatisfiedError",
    "VerificationError",
    "VerifyingKey",
    "View",
    "public",
]
