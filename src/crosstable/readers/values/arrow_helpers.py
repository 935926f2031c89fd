"""Small helpers for Arrow arrays, and the error for a value that does not fit its column."""

from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

Arrow = Any
"""A pyarrow array, chunked or not."""


class BadValue(Exception):
    """A value that does not fit its column. The caller adds the file, the line and the column."""

    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


def first_true(mask: Arrow) -> int | None:
    index = int(pc.index(mask, True).as_py())
    return None if index < 0 else index


def exact_cast(values: Arrow, target: Any, problem: str) -> Arrow:
    """A cast that loses nothing. If there is none, bisection finds the first row at fault."""
    try:
        return values.cast(target)
    except pa.ArrowInvalid:
        start, stop = 0, len(values)
    while stop - start > 1:
        middle = (start + stop) // 2
        try:
            values[start:middle].cast(target)
            start = middle
        except pa.ArrowInvalid:
            stop = middle
    raise BadValue(start, problem)


def unchunked(values: Arrow) -> Arrow:
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def chunks_of(values: Arrow) -> list[Arrow]:
    return list(values.chunks) if isinstance(values, pa.ChunkedArray) else [values]


def refuse(mask: Arrow, problem: str) -> None:
    """Raises BadValue for the first row on which the mask is true."""
    if (row := first_true(mask if hasattr(mask, "null_count") else pa.array(mask))) is not None:
        raise BadValue(row, problem)


def by_distinct(texts: Arrow, parse: Callable[[list[str]], Sequence[Any]], target: Any) -> Arrow:
    """Parses each distinct text once, in Python."""
    encoded = pc.dictionary_encode(unchunked(texts))
    try:
        return pa.array(parse(encoded.dictionary.to_pylist()), target).take(encoded.indices)
    except BadValue as error:
        row = first_true(pc.equal(encoded.indices, error.row)) or 0
        raise type(error)(row, error.problem) from None
