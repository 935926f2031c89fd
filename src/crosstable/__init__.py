"""STARK proofs that several tables agree with each other. The code is unaudited."""

from crosstable.air.expressions import Expr, public
from crosstable.air.tables import PublicRows, Table, View
from crosstable.arguments.base import Argument
from crosstable.arguments.batch_subset import BatchSubset
from crosstable.arguments.bus import Bus
from crosstable.arguments.cross_table_lookup import CrossTableLookup
from crosstable.arguments.evaluation import Evaluation
from crosstable.arguments.permutation import Permutation
from crosstable.arguments.range_check import RangeCheck
from crosstable.arguments.subset import Subset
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
from crosstable.protocol.proof import Proof
from crosstable.system.key import VerifyingKey
from crosstable.system.system import System
from crosstable.verifier.statement import Statement

__version__ = "0.1.0"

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
