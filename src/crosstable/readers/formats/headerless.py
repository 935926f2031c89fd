"""Files without a header: noticing one, and finding its delimiter from its number of columns."""

import json
from collections.abc import Sequence
from itertools import islice

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.preamble import SEARCHED_RECORDS
from crosstable.readers.formats.quoting import LINE_END, fields, records, with_standard_quotes
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import Types
from crosstable.support.text import counted

_SAMPLED_BYTES = 1 << 16


def match_first_row(name: str, fields: Sequence[str], types: Types) -> dict[str, int]:
    """Returns the place of each wanted column. The error says so if the row may be no header."""
    try:
        return match_header(name, fields, types)
    except DataError as error:
        names_none = set(map(header_key, types)).isdisjoint(map(header_key, fields))
        if not (names_none or any(field.strip().isdigit() for field in fields)):
            raise
        problem = str(error) if str(error).endswith("?") else f"{error}."
        raise DataError(f"{problem} If it has no header, {advice('header = false')}") from None


def refuse_unexpected_header(name: str, unit: str, number: int, settings: Settings) -> None:
    """Refuses a first row that names the columns of a file that was said to have no header."""
    if settings.extra_rows != "keep":
        remedy = advice(f'header_line = {number} or extra_rows = "keep"')
        raise DataError(f"{name} {unit} {number} looks like a header; to skip or read it, {remedy}")


def fitting_delimiter(
    name: str,
    data: bytes,
    start: int,
    delimiters: Sequence[str],
    names: Sequence[str],
    settings: Settings,
) -> tuple[str, int]:
    """Returns the delimiter under which the rows have these columns, and a row's fields.

    A row has one more field than there are columns if it ends in a delimiter.
    """
    samples = {delimiter: _first_rows(data, start, delimiter, settings) for delimiter in delimiters}
    if not samples[delimiters[0]]:
        return delimiters[0], len(names)
    # A mark that splits only some rows is a part of their values.
    steady = [mark for mark, rows in samples.items() if len(rows[0]) > 1 and _is_steady(rows)]
    fitting = [mark for mark in steady or delimiters if _has_columns(samples[mark], len(names))]
    if len(fitting) > 1 and steady:
        remedy = advice("delimiter = " + " or ".join(map(json.dumps, fitting)))
        raise DataError(f"{name} has its columns under more than one delimiter; {remedy}")
    if fitting:
        return fitting[0], len(samples[fitting[0]][0])
    width = max(len(samples[mark][0]) for mark in steady or delimiters)
    finding = f"the first row of {name} has {counted(width, 'field')}"
    starts_with_zero = any(rows[0][0].strip() == "0" for rows in samples.values())
    raise wrong_width(finding, width, names, starts_with_zero=starts_with_zero)


def spare_field_notes(
    name: str, columns: Sequence[str], types: Types, settings: Settings
) -> list[str]:
    """Returns a note about rows that have one field too many, of which the last is empty.

    They may end in a delimiter. Or they begin with the index of pandas, and end in a null.
    """
    if settings.header is not False:
        return []  # The user has listed the file's columns.
    if columns[-1] in types and not types[columns[-1]].nullable:
        return []
    choices = [[*columns, ""], ["", *columns]]
    remedy = "header = " + " or ".join(json.dumps(names, ensure_ascii=False) for names in choices)
    finding = f"{name} has one field more than its table has columns"
    return [doubt(settings, finding, kept="the last, empty one was passed over", remedy=remedy)]


def wrong_width(
    finding: str, width: int, names: Sequence[str], *, starts_with_zero: bool = False
) -> DataError:
    """Returns the error for a file without a header whose columns are not the expected ones.

    If its first value is 0, the spare column may well be the index that pandas writes first.
    """
    unnamed = [""] * (width - len(names))
    examples = [[*names, *unnamed][:width]]
    if unnamed and starts_with_zero:
        examples.insert(0, [*unnamed, *names])
    example = " or ".join(json.dumps(header, ensure_ascii=False) for header in examples)
    return DataError(
        f"{finding}, but {counted(len(names), 'column')} should be there. To name each in the "
        f'file\'s own order, with "" for one that is not wanted, '
        f"{advice(f'header = {example} or the like')}"
    )


def _first_rows(data: bytes, start: int, delimiter: str, settings: Settings) -> list[list[str]]:
    if settings.quote == "none" or settings.escape_mark:
        line_end = LINE_END.search(data, start + _SAMPLED_BYTES)
        sample = data[start : line_end.end() if line_end else len(data)]
        data = with_standard_quotes(sample, delimiter, settings)
        start = 0
    filled = (record for record in records(data, delimiter, start) if record.text.strip())
    return [fields(record, delimiter) for record in islice(filled, SEARCHED_RECORDS)]


def _is_steady(rows: Sequence[Sequence[str]]) -> bool:
    """Returns whether most rows are as wide as the first. The others may be a footer."""
    return 2 * sum(len(row) == len(rows[0]) for row in rows) > len(rows)


def _has_columns(rows: Sequence[Sequence[str]], count: int) -> bool:
    first = rows[0]
    return len(first) == count or (len(first) == count + 1 and not first[-1])
