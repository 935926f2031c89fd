"""Judges the lines above a header. A title is passed over, but rows of data must not vanish."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.headers import header_key
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import listed
from crosstable.readers.types import Types
from crosstable.readers.values.nulls_and_bools import could_be

SEARCHED_RECORDS = 50
"""The header is looked for among this many."""


class Line(NamedTuple):
    number: int
    fields: Sequence[str]

    @property
    def filled(self) -> int:
        return sum(bool(field.strip()) for field in self.fields)


def check_preamble(
    name: str,
    unit: str,
    header: Line,
    readings: Sequence[Sequence[Line]],
    places: Mapping[str, int],
    types: Types,
    settings: Settings,
) -> list[str]:
    """Refuses what looks like data, and returns a note if it passes over more than one line.

    `readings` has the lines as the header's delimiter splits them, and then as others do.
    """
    above = [line for line in readings[0] if line.filled]
    suspects = {line.number for line in above if _has_the_shape_of(header, line)}
    for lines in readings:
        suspects |= {line.number for line in lines if _has_the_types(header, line, places, types)}
        suspects |= set(_under_another_header(lines, types))
    if suspects:
        place = listed(name, unit, sorted(suspects))
        raise DataError(
            f"{place} look{'s' * (len(suspects) == 1)} like data above the header, which is on "
            f"{unit} {header.number}; to pass over it, {advice(f'header_line = {header.number}')}"
        )
    if len(above) <= 1:
        return []
    note = doubt(
        settings,
        f"{name}: {len(above)} {unit}s above the header may be its title",
        kept="were passed over",
        remedy=f"header_line = {header.number}",
    )
    return [note]


def _has_the_shape_of(header: Line, line: Line) -> bool:
    is_as_wide = len(line.fields) == len(header.fields)
    return header.filled > 1 and line.filled >= header.filled and is_as_wide


def _has_the_types(header: Line, line: Line, places: Mapping[str, int], types: Types) -> bool:
    if 2 * line.filled <= header.filled or len(line.fields) <= max(places.values()):
        return False
    values = [(line.fields[at], types[name]) for name, at in places.items()]
    is_telling = any(not kind.is_hashed and could_be(text, kind.required) for text, kind in values)
    return is_telling and all(could_be(text, kind) for text, kind in values)


def _under_another_header(lines: Sequence[Line], types: Types) -> Iterator[int]:
    """The rows after a line that names some of the wanted columns."""
    wanted, is_under = set(map(header_key, types)), False
    for line in (line for line in lines if line.filled > 1):
        if is_under:
            yield line.number
        is_under |= any(header_key(field) in wanted for field in line.fields)
