"""Claims files and table files. This package loads pyarrow, so the top level does not import it."""

from crosstable.files.claims import Claims
from crosstable.files.schema import Schema

__all__ = ["Claims", "Schema"]
