"""Loads a claims file."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.claims.system_builder import ClaimsKey, within
from crosstable.errors import DefinitionError
from crosstable.protocol.proof_bytes import MAGIC
from crosstable.readers.table_files import read_tables
from crosstable.support.shell import shell_around
from crosstable.system.system import System

if TYPE_CHECKING:
    from crosstable.readers.records import Records

MAX_CLAIMS_BYTES = 1 << 22
MAX_KEY_PARTS = 16  # tomllib takes time and memory by the square of this.

_DEEP_KEY = re.compile(rf"(?<![\w-])(?:[\w-]++[ \t]*+\.[ \t]*+){{{MAX_KEY_PARTS}}}")
_STRING_OR_COMMENT = re.compile(
    "|".join(
        [
            r'"{3}(?:\\.|[^"]|"(?!""))*+"{0,5}',
            r"'{3}.*?(?:'{3,5}|\Z)",
            r'"(?:\\.|[^"\n])*+"?',
            r"'[^'\n]*+'?",
            r"#[^\n]*+",
        ]
    ),
    re.DOTALL,
)


class Claims:
    """Reads a claims file. `system` is what it declares, and `read` gives that system's data."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = Path(path)
        with within(str(self._path)):
            if "sql" in (document := read_document(self._path)):
                raise DefinitionError("it names SQL, which crosstable.sql.Database reads")
            self._key = ClaimsKey(document)
        self.system = shell_around(System, self._key)

    def read(
        self, folder: str | PathLike[str] | None = None, sources: Mapping[str, Any] | None = None
    ) -> "dict[str, Records]":
        """Each table from its file in `folder`, which is that of the claims file by default.

        `sources` gives some tables another path, or a data frame.
        """
        return read_tables(self._key.files, folder or self._path.parent, sources or {})


def read_document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CLAIMS_BYTES + 1)
    except OSError as error:
        raise DefinitionError(f"it cannot be read: {error.strerror}") from None
    if len(data) > MAX_CLAIMS_BYTES:
        raise DefinitionError(f"it is larger than the limit of {MAX_CLAIMS_BYTES:,} bytes")
    if data.startswith(MAGIC):
        raise DefinitionError("this is a proof, where the system is expected")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
        if _DEEP_KEY.search(_STRING_OR_COMMENT.sub("s", text)):
            raise DefinitionError(f"a dotted key has more than the limit of {MAX_KEY_PARTS} parts")
        return tomllib.loads(text, parse_float=Decimal)
    except UnicodeError:
        raise DefinitionError("it is not UTF-8 text, as a claims file must be") from None
    except (ValueError, ArithmeticError) as error:
        raise DefinitionError(f"it is not valid TOML: {str(error)[:200]}") from None
    except RecursionError:
        raise DefinitionError("its brackets are nested too deeply") from None
