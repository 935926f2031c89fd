"""Finds the declared columns among those that a table has."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from crosstable.errors import DataError
from crosstable.support.text import brief, suggestion

_LONGEST_NAME = 10_000


def header_key(name: str) -> str:
    """Headers match whatever their case, spaces and underscores."""
    if len(name) > _LONGEST_NAME:  # It can match only as it stands.
        return name
    return re.sub(r"[\s_\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold()


def match_header(file: str, header: Sequence[str], wanted: Iterable[str]) -> dict[str, int]:
    """The place of each wanted column."""
    wanted, exact_places = list(wanted), {name: index for index, name in enumerate(header)}
    if len(exact_places) == len(header) and all(name in exact_places for name in wanted):
        return {name: exact_places[name] for name in wanted}
    places: dict[str, list[int]] = {}
    for index, name in enumerate(header):
        places.setdefault(header_key(name), []).append(index)
    found: dict[str, int] = {}
    for name in wanted:
        similar = places.get(header_key(name), [])
        exact = [index for index in similar if header[index].strip() == name] or similar
        if not exact:
            names = [clean for other in header if (clean := other.strip()[:60])]
            raise DataError(f"{file} has no column {name!r}{suggestion(name, names)}")
        if len(exact) > 1 or exact[0] in found.values():
            raise DataError(
                f"{file}: it is unclear which of its columns is {name!r}; "
                f"rename {brief(header[exact[-1]])}"
            )
        found[name] = exact[0]
    return found
