"""Encodes typed values as field cells. Distinct values get distinct cells; a null is all zeros."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.kernels.runtime import Runtime
from crosstable.kernels.text_hashing import hash_texts
from crosstable.protocol.fields import Field
from crosstable.readers.types import MAX_INTEGER, QUOTIENT_BITS, ValueType, digest_bits_a_cell
from crosstable.readers.values.arrow_helpers import Arrow, BadValue
from crosstable.support.arrays import Array


def encode(values: Arrow, kind: ValueType, field: Field, *, narrow: bool) -> list[Array]:
    """One array for each of the type's cell names. A `narrow` number must fit its first cell."""
    present = pc.is_valid(values).to_numpy(zero_copy_only=False)
    if kind.is_hashed:
        cells = _digest_cells(values, kind, field)
    elif kind.kind == "timestamp":
        cells = _number_cells(values.cast(pa.int64()), present, kind, field, narrow)
    elif kind.is_number:
        cells = _number_cells(values, present, kind, field, narrow)
    else:
        cells = [pc.fill_null(values.cast(pa.int32()), 0).to_numpy()]
    if values.null_count:
        cells = [np.where(present, cell, 0) for cell in cells]
    return [*cells, present] if kind.nullable else cells


def balanced(cells: Array, field: Field) -> Array:
    """The same field elements, in a type that is not uint64."""
    if cells.dtype != np.uint64:
        return cells
    return np.where(cells > field.p // 2, cells - np.uint64(field.p), cells).view(np.int64)


def _buffer(values: Arrow, index: int, dtype: type) -> Array:
    return np.frombuffer(values.buffers()[index] or b"", dtype)


def _number_cells(
    values: Arrow, present: Array, kind: ValueType, field: Field, narrow: bool
) -> list[Array]:
    limit = field.p - 1 if kind.kind == "field" else field.p // 2 if narrow else MAX_INTEGER
    if pa.types.is_integer(values.type):
        ends = [end or 0 for end in pc.min_max(values).as_py().values()]
        if kind.width(field) == 1 and max(map(abs, ends)) <= limit:
            return [pc.fill_null(values, 0).to_numpy()]
        values = values.cast(pa.decimal128(38))
    halves = _buffer(values, 1, np.uint64)[2 * values.offset :][: 2 * len(values)].reshape(-1, 2)
    low, high = halves[:, 0], halves[:, 1].view(np.int64)
    is_negative = high < 0
    size = np.where(is_negative, -low, low)
    too_large = (
        (high != -is_negative.astype(np.int64)) | (size > limit) | (is_negative & (low == 0))
    )
    for row in np.flatnonzero(too_large & present)[:1].tolist():
        where = f" in a formula or a range over {field.name}" * (limit < MAX_INTEGER and narrow)
        raise BadValue(
            row, f"does not fit {kind.required}{where}: the limit is ±{kind.show(limit)}"
        )
    if kind.kind == "field":
        return [np.where(is_negative, field.p - size, size)]
    if kind.width(field) == 1:
        return [low.astype(np.int64)]
    # Three cells: the value is first + p·quotient, where |first| < p/2.
    quotient, rest = np.divmod(low.view(np.int64) + field.p // 2, field.p)
    parts = (rest - field.p // 2, quotient % (1 << QUOTIENT_BITS), quotient >> QUOTIENT_BITS)
    return [part.astype(np.int32) for part in parts]


def _digest_cells(values: Arrow, kind: ValueType, field: Field) -> list[Array]:
    """The BLAKE3 digest of the bytes, as a little-endian number cut into cells."""
    offsets = _buffer(values, 1, np.int64)[values.offset :][: len(values) + 1]
    with Runtime(field) as runtime:
        data = _buffer(values, 2, np.uint8)
        words = hash_texts(runtime, data, offsets if len(values) else np.zeros(1, np.int64)).view(
            np.uint64
        )
    bits = digest_bits_a_cell(field)
    if bits == 64:  # Each word modulo p: below p, the subtraction wraps to a larger number.
        return [np.minimum(word, word - np.uint64(field.p)) for word in words.T]
    cells = []
    for index in range(kind.width(field)):
        word, shift = divmod(index * bits, 64)
        cell = words[:, word] >> shift
        if shift + bits > 64 and word + 1 < words.shape[1]:
            cell |= words[:, word + 1] << (64 - shift)
        cells.append((cell & (1 << bits) - 1).astype(np.uint32))
    return cells
