"""Reads the files that commands are given: public values, digests and proofs."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from crosstable.errors import DataError
from crosstable.protocol.proof_bytes import MAX_PROOF_BYTES

_MAX_JSON_BYTES = 1 << 28


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size > limit or len(data := b"".join(_blocks(file, limit))) > limit:
                raise DataError(f"{path} is larger than the limit for {what}, {limit:,} bytes")
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}") from None
    return data


def _blocks(file: Any, limit: int) -> Iterable[bytes]:
    """A pipe does not say how long it is."""
    while limit >= 0 and (block := file.read(1 << 20)):
        limit -= len(block)
        yield block


def load_json(path: Path | None) -> dict[str, Any]:
    if path is None:
        return {}

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("a name stands twice")
        return dict(pairs)

    try:
        document = json.loads(read_bytes(path, _MAX_JSON_BYTES, "JSON"), object_pairs_hook=distinct)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not valid JSON: {str(error)[:200]}") from None
    if not isinstance(document, dict):
        raise DataError(f'{path} must hold a JSON object, such as {{"name": ...}}')
    return document


def public_values(path: Path | None, *, is_sql: bool) -> Mapping[str, Any]:
    if is_sql and path is not None:
        raise DataError("SQL takes no --public values: write them in its queries")
    return load_json(path)


def load_proof(path: Path) -> bytes:
    return read_bytes(path, MAX_PROOF_BYTES, "a proof")
