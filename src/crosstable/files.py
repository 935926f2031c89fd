"""Claims files and typed columns. The top-level package leaves them out, to import faster."""

from crosstable.claims.file import Claims
from crosstable.claims.schema import Schema

__all__ = ["Claims", "Schema"]
