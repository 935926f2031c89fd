"""Notes about texts whose quotes or backslashes may mean something else than they were read as.

The evidence is the whole file's, from `writer_signs.py`. A note is made only if a wanted text
depends on it.
"""

import json
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.doubts import doubt
from crosstable.readers.formats.other_quotes import SINGLE_QUOTE, only_doubles_quotes
from crosstable.readers.formats.text_file import TextFile
from crosstable.readers.values.arrow_helpers import Arrow, first_true
from crosstable.readers.values.nulls_and_bools import NULLS
from crosstable.support.text import brief

_CONTROL_LETTERS = {b"t", b"n", b"r"}


def quoting_notes(file: TextFile, stored: Mapping[str, Arrow]) -> list[str]:
    """Returns the notes about a file, whose wanted columns are `stored` before any trimming."""
    if file.is_drawn:  # A shell shows each text as it is.
        return []
    texts = {name: stored[name] for name, kind in file.types.items() if kind.kind == "text"}
    escapes = _escape_notes(file, texts)
    return escapes + (
        _spaced_quote_notes(file, texts)
        or _doubled_quote_notes(file, texts)
        or _single_quote_notes(file, texts)
        or _literal_quote_notes(file)
    )


def has_spaced_quotes(file: TextFile, values: Arrow) -> bool:
    """Returns whether a column has a value such as the second of `1, "a"`."""
    settings = file.settings
    if file.is_drawn or settings.quote == "none" or len(settings.delimiter or "") > 1:
        return False
    spaced = values.filter(pc.starts_with(values, " "))
    return bool(pc.any(pc.match_substring_regex(spaced, '^ +".*"$')).as_py())


def _spaced_quote_notes(file: TextFile, texts: Mapping[str, Arrow]) -> list[str]:
    if file.settings.delimiter is not None or b'"' not in file.data:
        return []
    delimiter = file.dialect.delimiter
    for name, values in texts.items():
        if has_spaced_quotes(file, values):
            finding = f"{file.name}, column {name!r}: its quotes follow a space"
            remedy = f"delimiter = {json.dumps(delimiter + ' ')} or {json.dumps(delimiter)}"
            return [doubt(file.settings, finding, kept="were kept in the text", remedy=remedy)]
    return []


def _doubled_quote_notes(file: TextFile, texts: Mapping[str, Arrow]) -> list[str]:
    """Returns a note if a text keeps two quotes that its writer may have made of one."""
    if file.settings.quote or not only_doubles_quotes(file.data, file.dialect.delimiter):
        return []
    for name, values in texts.items():
        row = first_true(pc.match_substring(values, '""'))
        if row is not None:
            text = brief(values[row].as_py())
            finding = f"{file.name}, column {name!r}: two quotes may stand for one in {text}"
            remedy = """quote = "doubled" or '"'"""
            return [doubt(file.settings, finding, kept="were both kept", remedy=remedy)]
    return []


def _single_quote_notes(file: TextFile, texts: Mapping[str, Arrow]) -> list[str]:
    """Returns a note if single quotes enclose all the texts of a column, or one with two within."""
    if file.settings.quote is not None or b"'" not in file.data:
        return []
    for name, values in texts.items():
        quoted = values.filter(pc.starts_with(values, "'"))
        if not pc.all(pc.match_substring_regex(quoted, r"^'(?:[^'\\]|\\.?|'')*'$")).as_py():
            continue
        nulls = pc.sum(pc.is_in(values, pa.array(NULLS, pa.large_string()))).as_py()
        has_doubled = pc.any(pc.match_substring_regex(quoted, ".''.")).as_py()
        if has_doubled or len(quoted) + nulls == len(values):
            text = brief(quoted[0].as_py())
            finding = f"{file.name}, column {name!r}: the single quotes of {text} may enclose it"
            remedy = f"""{SINGLE_QUOTE} or '"'"""
            return [doubt(file.settings, finding, kept="were kept in the text", remedy=remedy)]
    return []


def _literal_quote_notes(file: TextFile) -> list[str]:
    if file.settings.quote is not None:
        return []
    names = {place: name for name, place in file.dialect.places.items()}
    for place, text in file.signs.literal_quotes:
        if place in names and file.types[names[place]].kind == "text":
            finding = (
                f"{file.name}, column {names[place]!r}: the file seems never to add quotes, "
                f"so those of {brief(text)} may be a part of the text"
            )
            remedy = """quote = "none" or '"'"""
            return [doubt(file.settings, finding, kept="were taken off", remedy=remedy)]
    return []


def _escape_notes(file: TextFile, texts: Mapping[str, Arrow]) -> list[str]:
    settings = file.settings
    signs = file.signs
    has_controls = not signs.escaped.isdisjoint(_CONTROL_LETTERS)
    if settings.escape is None and signs.has_escaped_quotes and not signs.has_dumped_null:
        pattern = r'\\["tnr\\]' if signs.has_escapes else r'\\"'
        problem = "its backslashes may protect its quotes"
        remedy = r'escape = "\\"'
        if settings.quote != "none" and has_controls:
            remedy += f" and control_escapes = {json.dumps(signs.has_escapes)}"
        remedy += ' or escape = "none"'
    elif settings.escape is None and signs.has_escapes:
        pattern = r'\\["tnr\\]' if signs.has_escaped_quotes else r"\\[tnr\\]"
        problem = "its backslashes may be a database's escapes"
        remedy = r'escape = "\\"'
        if settings.quote is None and (signs.literal_quotes or not signs.has_quoted_fields):
            remedy += ' and quote = "none"'
        elif settings.quote != "none" and has_controls:
            remedy += " and control_escapes = true"
        remedy += ' or escape = "none"'
    elif settings.escape == "\\" and has_controls:
        if settings.reads_control_escapes or settings.control_escapes is not None:
            return []
        pattern = r"\\[tnr]"
        problem = r"its escapes such as \t and \n may stand for tabs and line breaks"
        remedy = "control_escapes = true or false"
    else:
        return []
    for name, values in texts.items():
        if first_true(pc.match_substring_regex(values, pattern)) is not None:
            finding = f"{file.name}, column {name!r}: {problem}"
            return [doubt(settings, finding, kept="were kept", remedy=remedy)]
    return []
