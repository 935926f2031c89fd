"""Adds the line and the column to what the plan refuses."""

from collections.abc import Iterator
from contextlib import contextmanager

from crosstable.sql.parsing.script import Place
from crosstable.sql.plan.terms import Refusal


@contextmanager
def refusals_at(place: Place) -> Iterator[None]:
    """Turns a `Refusal`, which knows no place, into an error at this one."""
    try:
        yield
    except Refusal as refusal:
        raise place.error(str(refusal)) from None
    except RecursionError:
        raise place.error("this SQL is nested too deeply") from None
