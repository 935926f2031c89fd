"""Notices where two stray quotes may have merged several rows into one value.

Such a file is valid CSV. The sign is that its lines are rows of the table just as well.
"""

from collections.abc import Sequence

from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.quoting import Record
from crosstable.readers.types import Types, ValueType
from crosstable.readers.values.nulls_and_bools import could_be

_NUMBER = ValueType("int", nullable=True)


def doubtful_record(
    long_records: Sequence[Record], dialect: Dialect, types: Types
) -> Record | None:
    """The first of the records of several lines that may be several rows."""
    if dialect.header.text.startswith(b'"'):  # Its writer knows about quotes.
        return None
    typed = {dialect.places[name]: kind for name, kind in types.items() if not kind.is_hashed}
    doubtful = (record for record in long_records if _reads_as_rows(record, dialect, typed))
    if typed or dialect.delimiter == "\t":
        return next(doubtful, None)
    # Texts fit any line, so one record that cannot be rows speaks for the whole file.
    found = list(doubtful)
    return found[0] if found and len(found) == len(long_records) else None


def _reads_as_rows(record: Record, dialect: Dialect, typed: dict[int, ValueType]) -> bool:
    lines = [line.decode() for line in record.text.splitlines() if line]
    if any(line.count(dialect.delimiter) != dialect.width - 1 for line in lines):
        return False
    if b'""' in record.text and record.text.count(b'"') == 2 + 2 * record.text.count(b'""'):
        return False  # Every quote within is doubled, as a writer that quotes would do.
    rows = [line.split(dialect.delimiter) for line in lines]
    numbers = {place: _NUMBER for place, text in enumerate(rows[0]) if text.isdigit()}
    kinds = (typed or numbers).items()
    return all(could_be(row[place], kind) for row in rows for place, kind in kinds)
