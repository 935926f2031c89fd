"""Recognizes the lines that psql prints around a query's rows: its count, tags and timings."""

import re

_MESSAGE = rb"""(?x:
      BEGIN | START\ TRANSACTION | COMMIT | ROLLBACK | SAVEPOINT | RELEASE | SET | RESET
    | PREPARE | DEALLOCATE(?:\ ALL)? | DISCARD\ (?:ALL|TEMP) | (?:DECLARE|CLOSE)\ CURSOR
    | (?:SELECT|INSERT\ 0|UPDATE|DELETE|MERGE|COPY|FETCH|MOVE)\ \d{1,18}
    | (?:CREATE|ALTER|DROP|TRUNCATE|LOCK|REFRESH)
      \ (?:TABLE|(?:MATERIALIZED\ )?VIEW|INDEX|SCHEMA|FUNCTION|SEQUENCE)
    | Time:\ \d+[.,]\d{3}\ ms(?:\ \([\d:.,\ d]+\))?
    | (?:Timing|Pager\ usage|Tuples\ only)\ is\ o(?:n|ff)\. | Output\ format\ is\ \w+\.
)"""
_MESSAGE_LINE = re.compile(_MESSAGE)
_COUNT_AT_END = re.compile(rb"[\r\n]\(\d+ \w+\)(?:\s+%s)*\s*\Z" % _MESSAGE)
_SEARCHED_BYTES = 500


def is_psql_message(line: bytes) -> bool:
    """Returns whether a whole line is a command's tag, such as COMMIT, or a like message."""
    return _MESSAGE_LINE.fullmatch(line) is not None


def ends_in_psql_count(data: bytes) -> bool:
    """Returns whether a file ends in a count such as `(3 rows)`, apart from psql's messages."""
    return _COUNT_AT_END.search(data[-_SEARCHED_BYTES:]) is not None
