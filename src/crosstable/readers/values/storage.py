"""Sees through the many ways in which Arrow stores one kind of value."""

import uuid
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.limits import check_expansion
from crosstable.readers.types import ValueType
from crosstable.readers.values.arrow_helpers import Arrow, chunks_of
from crosstable.support.arrays import Array

PERIOD = "pandas.period"


class Distinct(NamedTuple):
    """A column as its file's dictionary has it, so that a repeated value is converted once."""

    values: Arrow
    places: Array | None = None
    """For each row, its place among the values. None where each row has a value of its own."""

    def place_of(self, row: int) -> int:
        return row if self.places is None else int(self.places[row])

    def first_row(self, place: int) -> int:
        return place if self.places is None else int(np.argmax(self.places == place))


def distinct(stored: Arrow, kind: ValueType) -> Distinct:
    """The values in a plain type. Of a dictionary, only those that some row uses."""
    if not (pa.types.is_dictionary(stored.type) or pa.types.is_run_end_encoded(stored.type)):
        return Distinct(plain(stored, kind))
    parts, places, count = [], [np.empty(0, np.intp)], 0
    for dictionary, indices in _dictionaries(stored):
        with_null = pa.concat_arrays([dictionary, pa.nulls(1, dictionary.type)])
        is_used = np.zeros(len(with_null), bool)
        is_used[indices] = True
        parts += chunks_of(plain(with_null, kind).filter(pa.array(is_used)))
        places.append((np.cumsum(is_used) + (count - 1))[indices])
        count += int(is_used.sum())
    return Distinct(pa.chunked_array(parts) if parts else pa.nulls(0), np.concatenate(places))


def _dictionaries(stored: Arrow) -> Iterator[tuple[Arrow, Array]]:
    """Each dictionary, with the indices into it. A null has the index just beyond its end."""
    if pa.types.is_run_end_encoded(stored.type):
        for chunk in chunks_of(stored):
            rows = np.arange(chunk.offset, chunk.offset + len(chunk))
            yield chunk.values, np.searchsorted(chunk.run_ends.to_numpy(), rows, side="right")
        return
    for _, group in groupby(chunks_of(stored), lambda chunk: _identity(chunk.dictionary)):
        chunks = list(group)
        indices = pa.chunked_array([chunk.indices for chunk in chunks]).cast(pa.int64())
        yield chunks[0].dictionary, indices.fill_null(len(chunks[0].dictionary)).to_numpy()


def _identity(array: Arrow) -> tuple[Any, ...]:
    return array.offset, len(array), *(buffer and buffer.address for buffer in array.buffers())


def plain(values: Arrow, kind: ValueType) -> Arrow:
    """One type for all texts and one for all bytes, no extension types, and nulls for NaN."""
    stored = values.type
    if isinstance(stored, pa.BaseExtensionType):
        return _of_extension(values, kind)
    if pa.types.is_dictionary(stored):
        return plain(values.cast(stored.value_type), kind)
    if pa.types.is_floating(stored):
        if pa.types.is_float16(stored):  # Few kernels take these. Widening them loses nothing.
            return _half_floats(values)
        return pc.if_else(pc.is_nan(values), None, values)
    if pa.types.is_string_view(stored) or pa.types.is_binary_view(stored):
        _check_views(values)
    words = str(stored).partition("[")[0].split("_")
    if "string" in words or "binary" in words:
        return values.cast(pa.large_string() if "string" in words else pa.large_binary())
    return values


def _half_floats(values: Arrow) -> Arrow:
    """Beyond 2048, a 16-bit float no longer holds each integer, so it is made to be refused."""
    wide = values.cast(pa.float32())
    wide = pc.if_else(pc.less(pc.abs(wide), 2048), wide, pc.multiply(wide, np.float32("inf")))
    return pc.if_else(pc.is_nan(wide), None, wide)


def _check_views(values: Arrow) -> None:
    """Many views may share one long value."""
    expanded = 0
    for chunk in chunks_of(values):
        views = np.frombuffer(chunk.buffers()[1] or b"", np.uint32)[4 * chunk.offset :: 4]
        is_valid = chunk.is_valid().to_numpy(zero_copy_only=False)
        expanded += int(views[: len(chunk)][is_valid].sum(dtype=np.uint64))
    check_expansion("it", values.get_total_buffer_size(), expanded)


def extension_name(stored: Any) -> str | None:
    """Returns the name of an extension type, or of the type for which an opaque one stands."""
    if not isinstance(stored, pa.BaseExtensionType):
        return None
    return str(getattr(stored, "type_name", stored.extension_name))


def storage_of(values: Arrow) -> Arrow:
    """Returns the plain values in which an extension type is stored."""
    chunks = [chunk.storage for chunk in chunks_of(values)]
    return pa.chunked_array(chunks, values.type.storage_type)


def _of_extension(values: Arrow, kind: ValueType) -> Arrow:
    stored = values.type
    storage = storage_of(values)
    name = extension_name(stored)
    if name == "arrow.uuid" and kind.kind == "text":
        return _spelt(storage, lambda raw: uuid.UUID(bytes=raw))
    if name in ("hugeint", "uhugeint"):
        return _spelt(storage, lambda raw: int.from_bytes(raw, "little", signed=name == "hugeint"))
    if name == "arrow.bool8":
        return pc.not_equal(storage, 0)
    # A period is stored as a count, and an opaque value as its vendor's own bytes.
    is_disguised = name == PERIOD or stored.extension_name == "arrow.opaque"
    return values if is_disguised and kind.kind != "bytes" else plain(storage, kind)


def _spelt(storage: Arrow, value_of: Callable[[bytes], object]) -> Arrow:
    texts = [None if raw is None else str(value_of(raw)) for raw in storage.to_pylist()]
    return pa.array(texts, pa.large_string())
