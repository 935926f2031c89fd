"""Checks of the names and numbers that users pass to a definition."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

from crosstable.errors import DefinitionError
from crosstable.support.text import brief, suggestion


def checked_name(name: object, owner: str) -> str:
    if not isinstance(name, str) or not name:
        raise DefinitionError(f"the name of {owner} must be some text, not {brief(name)}")
    if not name.isascii() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise DefinitionError(f"the name of {owner}, {brief(name)}, is not valid Unicode")
    return str(name)


def bounded(value: Any, what: str, low: int, high: int) -> int:
    """The value as an int, if it is an integer from `low` to `high`."""
    try:
        if not isinstance(value, bool) and low <= operator.index(value) <= high:
            return int(operator.index(value))
    except TypeError:
        pass
    raise DefinitionError(f"{what} must be an integer from {low:,} to {high:,}, not {brief(value)}")


def check_keys(
    given: object, known: Iterable[str], place: str, required: Iterable[str] = ()
) -> None:
    """Refuses a table of settings that has an unknown key, or lacks a required one."""
    if not isinstance(given, Mapping):
        raise DefinitionError(f"{place}: expected a table of keys and values, not {brief(given)}")
    known = list(known)
    for key in given:
        if key not in known:
            raise DefinitionError(f"{place}: unknown key {brief(key)}{suggestion(key, known)}")
    for key in required:
        if key not in given:
            raise DefinitionError(f"{place}: the key {key!r} is missing")
