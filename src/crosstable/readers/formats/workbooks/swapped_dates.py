"""Notices and mends dates that a spreadsheet has imported with day and month in the wrong order.

A spreadsheet that expects the month first makes 2 January of 01/02/2021, and leaves 13/02/2021 a
text. So the column's date cells all have days up to 12, and its texts all have days above 12.
"""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.settings import Settings
from crosstable.readers.types import Types
from crosstable.support.text import brief, suggestion

MONTHS = 12
_NUMERIC_DATE = re.compile(r"\s*(\d\d?)[-/.](\d\d?)[-/.]\d\d")


def check_swapped_names(file: str, types: Types, settings: Settings) -> None:
    """Refuses a name in the setting swapped_dates that is no column of dates or timestamps."""
    columns = [name for name, kind in types.items() if kind.is_time]
    for name in settings.swapped_dates or ():
        if name not in columns:
            raise DataError(
                f"{file}: swapped_dates names {brief(name)}, which is no column of dates"
                + suggestion(name, columns)
            )


def swapped_date_notes(
    file: str, columns: Mapping[str, Sequence[object]], settings: Settings
) -> list[str]:
    """Returns a note if some of these columns, given as their cells' values, seem to be swapped."""
    if settings.swapped_dates is not None:
        return []
    possible = [name for name, values in columns.items() if _could_be_swapped(values)]
    likely = [name for name in possible if _has_rejected_dates(columns[name])]
    if not likely:
        return []
    # The same import may have swapped a column that has no day above 12 to show it.
    choices = dict.fromkeys(
        json.dumps(names, ensure_ascii=False) for names in (possible, likely, [])
    )
    finding = (
        f"{file}, column {likely[0]!r}: only its dates with a day above {MONTHS} are texts, "
        "so the others may have their day and month swapped"
    )
    remedy = "swapped_dates = " + " or ".join(choices)
    return [doubt(settings, finding, kept="were read as stored", remedy=remedy)]


def _could_be_swapped(values: Sequence[object]) -> bool:
    days = [value for value in values if isinstance(value, date)]
    return all(day.day <= MONTHS for day in days) and any(day.day != day.month for day in days)


def _has_rejected_dates(values: Sequence[object]) -> bool:
    """Returns whether there are dates in text, and none that could be read in the other order."""
    matches = [_NUMERIC_DATE.match(value) for value in values if isinstance(value, str)]
    larger_parts = [max(int(match[1]), int(match[2])) for match in matches if match]
    return min(larger_parts, default=0) > MONTHS
