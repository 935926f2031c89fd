"""Turns what a library raises on a damaged file into an error that names the file."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError

from crosstable.errors import DataError

# Apart from OSError, pyarrow's errors derive from these too.
_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    EOFError,
    AttributeError,
    OverflowError,
    RuntimeError,
    StopIteration,
    SyntaxError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        problem = getattr(error, "strerror", None) or str(error)[:200]
        raise DataError(f"{name} cannot be read: {problem}") from None
