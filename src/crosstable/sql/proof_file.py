"""The bytes of a proof of SQL: what the verifier needs to lower the SQL again, then the STARK."""

import json
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import crosstable as ct
from crosstable.sql.lowering.answers import MAX_ROWS, Row
from crosstable.sql.lowering.values import Plain

MAGIC = b"XTSQLPF\n"
LOWERING_VERSION = 1
MAX_HEADER_BYTES = 1 << 28
_START = struct.Struct("<8sIQ")  # magic, the lowering's version, the header's length
_MAX_TABLE_ROWS = 1 << 32


class Header(NamedTuple):
    zero_knowledge: bool
    rows: Sequence[int]
    """Those of each table."""
    choices: Sequence[int]
    answers: Sequence[Sequence[Row]]

    def to_bytes(self) -> bytes:
        """JSON, in which a text is the hex of its bytes."""
        text = json.dumps(self._asdict(), separators=(",", ":"), default=bytes.hex).encode()
        if len(text) > MAX_HEADER_BYTES:
            raise ct.DataError(
                f"the answers take more than the limit of {MAX_HEADER_BYTES >> 20} MiB"
            )
        return _START.pack(MAGIC, LOWERING_VERSION, len(text)) + text


def read_proof(data: bytes) -> tuple[Header, ct.Proof]:
    """A header has one spelling, and any other is rejected."""
    if not data.startswith(MAGIC) or len(data) < _START.size:
        raise ct.VerificationError("these bytes are not a proof of SQL: they lack its header")
    _, version, length = _START.unpack_from(data)
    if version != LOWERING_VERSION:
        raise ct.VerificationError(
            f"the proof lowers SQL by version {version}, which this release does not know; "
            f"it reads up to version {LOWERING_VERSION}"
        )
    end = _START.size + min(length, MAX_HEADER_BYTES)
    try:
        parts = json.loads(data[_START.size : end])
        rows, choices = ([_count(n) for n in _list(parts[name])] for name in ("rows", "choices"))
        answers = [
            [list(map(_value, _list(row))) for row in _list(a)] for a in _list(parts["answers"])
        ]
        header = Header(parts["zero_knowledge"] is True, rows, choices, answers)
        if header.to_bytes() != data[:end]:
            raise ValueError
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ct.VerificationError("the proof is damaged: its header cannot be read") from None
    return header, ct.Proof.from_bytes(data[end:])


def _list(part: Any) -> list[Any]:
    if not isinstance(part, list) or len(part) > MAX_ROWS:
        raise ValueError
    return part


def _count(part: Any) -> int:
    if type(part) is not int or not 0 <= part <= _MAX_TABLE_ROWS:
        raise ValueError
    return part


def _value(part: Any) -> Plain:
    return part if part is None or type(part) is int else bytes.fromhex(part)
