"""Reads small files as claims files and SQL do, and follows the advice in their messages."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import crosstable as ct
from crosstable.files import Schema
from crosstable.readers.records import Records
from crosstable.readers.settings import Settings
from crosstable.sql import Database
from crosstable.support.shell import inner

_VALUE = r"""(?:"(?:[^"\\]|\\.)*"|'[^']*'|\[[^]]*\]|true|false|[0-9]+)"""


def written(content, name="t.csv"):
    """Writes a text or bytes to the working folder, and returns the file's name."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def rows_of(table):
    """Returns the rows of an Arrow table as tuples."""
    return [tuple(row.values()) for row in table.to_pylist()]


def read(path, types, **settings):
    """Returns the rows of a file, and the reader's notes."""
    records = Schema(types).read(path, **settings)
    return rows_of(records.table), records.notes


def read_sql(path, columns, query="SELECT * FROM t", **settings):
    """Returns the answer to a query about a table `t` with these columns, and the notes."""
    database = Database(f"CREATE TABLE t ({columns}); {query}", tables={"t": settings})
    report = database.check({"t": path})
    assert report.ok, report
    return rows_of(report.results[0]), report.notes


def refusal(path, types, **settings):
    """Returns the message with which a file is refused."""
    with pytest.raises(ct.DataError) as raised:
        Schema(types).read(path, **settings)
    return str(raised.value)


def advised(message):
    """Returns the settings of each choice that a message offers, as TOML reads them."""
    offer = re.search("set (.*) for this table", message)[1]
    choices = []
    for joiner, name, value in re.findall(rf"(^| or | and )(?:(\w+) = )?({_VALUE})", offer):
        setting = tomllib.loads(f"{name or next(iter(choices[-1]))} = {value}")
        if joiner == " and ":
            choices[-1] |= setting
        else:
            choices.append(setting)
    return choices


def follow(message, path, types, **settings):
    """Returns the rows under each choice that a message offers. Each must leave no note."""
    readings = [read(path, types, **settings | choice) for choice in advised(message)]
    assert [notes for _, notes in readings] == [[]] * len(readings)
    return [rows for rows, _ in readings]


def doubted(path, types, **settings):
    """Returns the rows of a doubtful file and its one note, which must be fit to be a refusal."""
    rows, (note,) = read(path, types, **settings)
    strict = replace(Settings(**settings), refuses_doubts=True)
    with pytest.raises(ct.DataError) as raised:
        Records(path, inner(Schema(types)), strict)
    assert advised(str(raised.value)) == advised(note)
    return rows, note
