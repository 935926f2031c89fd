"""Reads the control characters that psql draws as `\\r` or `\\x1B`, for `text_columns.py`.

psql does not double a text's own backslashes, so only the setting `control_escapes` can decide.
"""

import pyarrow.compute as pc

from crosstable.readers.doubts import doubt
from crosstable.readers.formats.text_file import TextFile
from crosstable.readers.formats.wrapped_rows import Drawing
from crosstable.readers.values.arrow_helpers import Arrow, first_true
from crosstable.support.text import brief

_DELETE = 0x7F
_CONTROLS = {
    rf"\x{code:02X}": chr(code)
    for code in (*range(1, ord(" ")), _DELETE)
    if chr(code) not in "\t\n\r"
} | {r"\r": "\r"}
_DRAWN_CONTROL = "|".join("\\" + spelling for spelling in _CONTROLS)
_WINDOWS_PATH = r"\b[A-Za-z]:\\"
_RETURN_AT_LINE_END = r"(?m)\\r$"


def with_drawn_controls(file: TextFile, name: str, values: Arrow) -> Arrow:
    """Returns a drawn column of texts, with its control characters if the setting asks for them.

    Without the setting, the texts stay as they are drawn, and `file` gets a note.
    """
    settings = file.settings
    if settings.control_escapes is False or settings.escape is not None:
        return values
    if not Drawing(file.dialect, file.extra.underline or b"").may_be_psql:
        return values
    suspects = values.filter(pc.match_substring_regex(values, _DRAWN_CONTROL))
    if not len(suspects):
        return values
    if settings.control_escapes:
        for spelling, control in _CONTROLS.items():
            values = pc.replace_substring(values, spelling, control)
        return values
    is_no_path = pc.invert(pc.match_substring_regex(suspects, _WINDOWS_PATH))
    row = first_true(pc.or_(is_no_path, pc.match_substring_regex(suspects, _RETURN_AT_LINE_END)))
    if row is not None:
        finding = (
            f"{file.name}, column {name!r}: a backslash in {brief(suspects[row].as_py())} may be "
            "how psql draws a control character, such as a carriage return"
        )
        remedy = "control_escapes = true or false"
        file.notes.append(doubt(settings, finding, kept="was kept", remedy=remedy))
    return values
