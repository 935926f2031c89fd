"""Finds and reads the files of a whole system."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.errors import DataError, DefinitionError
from crosstable.readers.settings import Settings
from crosstable.readers.types import TypedColumns
from crosstable.support.forking import importing
from crosstable.support.text import brief, suggestion

if TYPE_CHECKING:
    from crosstable.readers.records import Records


@dataclass
class TableFile:
    columns: TypedColumns
    file: str | None = None
    settings: Settings = field(default_factory=Settings)


def checked_file(file: object) -> str | None:
    """A table's `file` setting."""
    if file is not None and (not isinstance(file, str) or not file or "\0" in file):
        raise DefinitionError(f"file is a path in quotes, not {brief(file)}")
    return file


def find_tables(
    tables: Mapping[str, TableFile],
    folder: str | PathLike[str],
    sources: Mapping[str, Any],
    wanted: Iterable[str],
    *,
    optional: bool = False,
) -> dict[str, Any]:
    """The source of each wanted table. An `optional` one without a file is left out."""
    with importing:
        from crosstable.readers.finding import MissingFile, find_file

    for name in sources:
        if name not in tables:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, tables)}")
    found = {}
    for name in wanted:
        file = tables[name].file
        try:
            found[name] = (
                sources[name]
                if name in sources
                else find_file(Path(folder), file or name, exact=bool(file))
            )
        except DataError as error:
            if not (optional and isinstance(error, MissingFile)):
                raise DataError(f"table {name!r}: {error}") from None
    return found


def read_tables(
    tables: Mapping[str, TableFile],
    folder: str | PathLike[str],
    sources: Mapping[str, Any],
    only: Iterable[str] | None = None,
) -> dict[str, "Records"]:
    """Every file is found before any is read."""
    found = find_tables(tables, folder, sources, tables if only is None else only)
    with importing:
        from crosstable.readers.records import Records

    records = {}
    for name, source in found.items():
        try:
            records[name] = Records(source, tables[name].columns, tables[name].settings)
        except DataError as error:
            raise DataError(f"table {name!r}: {error}") from None
    return records
