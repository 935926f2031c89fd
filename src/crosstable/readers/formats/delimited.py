"""Opens CSV, TSV and other delimited text as a table."""

from pathlib import Path

from crosstable.readers.endings import split_name
from crosstable.readers.formats.data_rows import DataRows
from crosstable.readers.formats.text_bytes import read_text_bytes
from crosstable.readers.formats.text_columns import TextColumns
from crosstable.readers.formats.text_file import TextFile
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    """Returns the wanted columns as text, with the nulls of the text columns marked."""
    file = TextFile(path.name, read_text_bytes(path), types, settings, split_name(path)[1])
    columns = TextColumns(file, DataRows(file).columns).columns
    rows = len(next(iter(columns.values())))

    def read(start: int, stop: int) -> dict[str, Arrow]:
        return {column: values[start:stop] for column, values in columns.items()}

    return Source(
        path.name,
        rows,
        read,
        lines=file.lines,
        delimiter=file.dialect.delimiter,
        notes=file.notes,
        hint=file.hint,
        sample=file.sample,
    )
