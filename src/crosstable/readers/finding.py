"""Finds a table's file in a folder."""

import json
import os
from pathlib import Path

from crosstable.errors import DataError
from crosstable.readers.endings import FORMATS, LAST_RESORTS, PREFERRED, SUPPORTED, split_name
from crosstable.readers.settings import advice

# Files that stand beside tables, and may share a name with one.
_NO_TABLES = (".toml", ".sql", ".py", ".md", ".proof", ".key", ".secret", ".opening", ".svg")


class MissingFile(DataError):
    """No file stands where a table is looked for."""


def unreadable(path: Path, error: Exception) -> DataError:
    if isinstance(error, FileNotFoundError) and path.is_symlink():
        return DataError(f"{path} cannot be read: it is a link that leads nowhere")
    problem = getattr(error, "strerror", None) or str(error)[:200]
    return DataError(f"{path} cannot be read: {problem}")


def find_file(folder: Path, name: str, *, exact: bool) -> Path:
    """The file of this name, or else the only one with its stem and a known ending."""
    path = folder / name
    if exact and os.path.lexists(path):
        return path
    stem = split_name(path)[0] if exact else path.name
    try:
        entries = sorted(path.parent.iterdir())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise MissingFile(f"{path} is missing, and so is its folder") from None
    except OSError as error:
        raise unreadable(path.parent, error) from None

    related = [e for e in entries if f"{e.name}.".casefold().startswith(f"{stem}.".casefold())]
    named = [e for e in related if split_name(e)[0].casefold() == stem.casefold()]
    found = [e for e in named if split_name(e)[1] in PREFERRED]
    known = [e for e in named if split_name(e)[1] in FORMATS]
    found = found or [e for e in known if split_name(e)[1] not in LAST_RESORTS]
    found = found or [e for e in related if len(e.name) == len(stem) and os.path.isdir(e)]
    found = found or known
    found = [e for e in found if split_name(e)[0] == stem] or found
    if len(found) > 1:
        raise DataError(f"both {found[0]} and {found[1]} could be meant; name one as TABLE=PATH")
    if found:
        return found[0]
    for entry in related:
        if split_name(entry)[1] not in (*_NO_TABLES, *FORMATS):
            remedy = advice(f'file = {json.dumps(entry.name)} and delimiter = "," or the like')
            raise DataError(
                f"{entry} cannot be read as a table; a table's file is {SUPPORTED}. "
                f"If it is delimited text, {remedy}"
            )
    wanted = path if exact else f"{path}.csv, or a file of that name with another known ending,"
    raise MissingFile(f"{wanted} is missing")
