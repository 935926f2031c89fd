"""The bytes of a proof of SQL: what the verifier needs to lower the SQL again, then the STARK.

The header is JSON, which takes dozens of times its size once it is parsed. So `ProofFile` first
checks its spelling and counts its parts where they lie, and parses them only when it is asked to.
"""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import crosstable as ct
from crosstable.sql.lowering.answers import MAX_ROWS, Row

MAGIC = b"XTSQLPF\n"
LOWERING_VERSION = 1
MAX_HEADER_BYTES = 1 << 28
_START = struct.Struct("<8sIQ")  # magic, the lowering's version, the header's length
_MAX_TABLE_ROWS = 1 << 32
_UNREADABLE = "the proof is damaged: its header cannot be read"

# These match only what `Header.to_bytes` writes. A match keeps some memory for each repeat of a
# group, so a list is matched 1,024 items at a time.
_COUNT = rb"(?:0|[1-9][0-9]{0,9})"
_VALUE = rb'(?:0|-?[1-9][0-9]{0,37}|null|"[0-9a-f]*")'
_ONE_COUNT = re.compile(_COUNT)
_ONE_VALUE = re.compile(_VALUE)
_FURTHER_COUNTS = re.compile(rb"(?:,%b){1,1024}" % _COUNT)
_FURTHER_VALUES = re.compile(rb"(?:(?:,|\],\[)%b){1,1024}" % _VALUE)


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


class StoredList(NamedTuple):
    """A list in a header that has not been parsed: its place in the file, and its size."""

    start: int
    end: int
    length: int
    """How many numbers it has or, if it is an answer, how many rows."""
    values: int
    """How many values it has in all."""


class _Scanner:
    """Steps through a header, and rejects every spelling but one. It copies nothing."""

    def __init__(self, data: bytes, start: int, end: int) -> None:
        self._data = data
        self._end = end
        self.position = start

    def accept(self, text: bytes) -> bool:
        """Steps over the text if it comes next, and returns whether it did."""
        if not self._data.startswith(text, self.position, self._end):
            return False
        self.position += len(text)
        return True

    def expect(self, text: bytes) -> None:
        if not self.accept(text):
            raise ct.MalformedProof(_UNREADABLE)

    def counts(self) -> StoredList:
        """Steps over a list of counts, such as [3,0]."""
        start = self.position
        if self.accept(b"[]"):
            return StoredList(start, self.position, length=0, values=0)
        self.expect(b"[")
        values = self._items(_ONE_COUNT, _FURTHER_COUNTS)
        self.expect(b"]")
        return StoredList(start, self.position, length=values, values=values)

    def answer(self) -> StoredList:
        """Steps over a list of rows, such as [[1,"61"],[2,null]]. No row may be empty."""
        start = self.position
        if self.accept(b"[]"):
            return StoredList(start, self.position, length=0, values=0)
        self.expect(b"[[")
        values = self._items(_ONE_VALUE, _FURTHER_VALUES)
        self.expect(b"]]")
        rows = self._data.count(b"[", start + 1, self.position)
        if rows > MAX_ROWS:
            raise ct.MalformedProof(
                f"the proof has an answer of {rows:,} rows, and the limit is {MAX_ROWS:,}"
            )
        return StoredList(start, self.position, length=rows, values=values)

    def _items(self, first: re.Pattern[bytes], further: re.Pattern[bytes]) -> int:
        """Steps over one item and all that follow it, and returns their number."""
        start = self.position
        match = first.match(self._data, start, self._end)
        if match is None:
            raise ct.MalformedProof(_UNREADABLE)
        while match is not None:
            self.position = match.end()
            match = further.match(self._data, self.position, self._end)
        return self._data.count(b",", start, self.position) + 1


class ProofFile:
    """A proof of SQL whose header has the right spelling, and has not been parsed yet.

    `most_answers` is the number of queries. Reading stops at an answer beyond that.
    """

    def __init__(self, data: bytes, most_answers: int) -> None:
        self._data = data
        self.header_bytes = _header_length(data)
        end = _START.size + self.header_bytes
        scanner = _Scanner(data, _START.size, end)
        scanner.expect(b'{"zero_knowledge":')
        self.zero_knowledge = scanner.accept(b"true")
        if not self.zero_knowledge:
            scanner.expect(b"false")
        scanner.expect(b',"rows":')
        self.rows = scanner.counts()
        scanner.expect(b',"choices":')
        self.choices = scanner.counts()
        scanner.expect(b',"answers":[')
        self.answers: list[StoredList] = []
        while not scanner.accept(b"]}"):
            if self.answers:
                scanner.expect(b",")
            self.answers.append(scanner.answer())
            if len(self.answers) > most_answers:
                raise ct.HeaderMismatch(
                    "the proof does not fit this SQL: it has other tables or queries"
                )
        if scanner.position != end:
            raise ct.MalformedProof(_UNREADABLE)
        self.stark_bytes = len(data) - end
        self.stark = ct.Proof.from_bytes(data[end:])

    def numbers(self, counts: StoredList) -> Iterator[int]:
        """Yields the numbers of `rows` or of `choices`, and parses no more than are taken."""
        for match in _ONE_COUNT.finditer(self._data, counts.start, counts.end):
            number = int(match[0])
            if number > _MAX_TABLE_ROWS:
                raise ct.MalformedProof(_UNREADABLE)
            yield number

    def header(self) -> Header:
        """Parses the whole header."""
        rows = list(self.numbers(self.rows))
        choices = list(self.numbers(self.choices))
        return Header(self.zero_knowledge, rows, choices, list(map(self._parsed, self.answers)))

    def _parsed(self, answer: StoredList) -> list[Row]:
        text = self._data[answer.start : answer.end]
        rows = json.loads(text)
        if b'"' in text:
            for row in rows:
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        row[column] = _from_hex(value)
        return list(rows)


def _header_length(data: bytes) -> int:
    """Returns the length of the header's JSON, once the bytes before it are found in order."""
    if not data.startswith(MAGIC) or len(data) < _START.size:
        raise ct.MalformedProof("these bytes are not a proof of SQL: they lack its header")
    _, version, length = _START.unpack_from(data)
    if version != LOWERING_VERSION:
        raise ct.FormatMismatch(
            f"the proof lowers SQL by version {version}, which this release does not know; "
            f"it reads up to version {LOWERING_VERSION}"
        )
    if length > MAX_HEADER_BYTES:
        raise ct.MalformedProof(
            f"the proof is damaged: it announces a header of more than {MAX_HEADER_BYTES:,} bytes"
        )
    return int(length)


def _from_hex(digits: str) -> bytes:
    if len(digits) % 2:
        raise ct.MalformedProof(_UNREADABLE)
    return bytes.fromhex(digits)


def read_proof(data: bytes) -> tuple[Header, ct.Proof]:
    """Returns the parts of a proof, without its SQL. A verifier uses `ProofFile` instead."""
    file = ProofFile(data, most_answers=len(data))
    return file.header(), file.stark
