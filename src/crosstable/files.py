"""Claims files and typed columns. The top-level package leaves them out, to import faster."""

from crosstable.claims.claims_file import Claims
from crosstable.claims.typed_schema import Schema

__all__ = ["Claims", "Schema"]
