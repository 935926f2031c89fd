"""Prints users' names, texts and SQL so that two different ones never look alike.

All that `verify` prints of a claims file, a key, a Python system or SQL goes through here.
look_alikes.py decides which characters are escaped.
"""

import re

from crosstable.support.look_alikes import plain_characters

# A table or a column of such a name would read as a constant, as a formula such as `next(x)`, or
# as a word of the sentence round it.
_RESERVED = re.compile(
    "true|false|null|none|yes|no|nothing|all|any|and|or|not|where|next|public", re.IGNORECASE
)
_QUOTED_PART_OR_WORD = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|[^ (),.=]+""")


def identifier(name: str) -> str:
    """Returns the name of a table, a column or a public value: bare, or else in backticks."""
    is_bare = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and not _RESERVED.fullmatch(name)
    return name if is_bare else quoted(name, "`")


def quoted(text: str, mark: str = "'") -> str:
    """Returns the text between two marks, with a backslash before each mark within it."""
    return mark + escaped(text, also=mark + "\\") + mark


def escaped_sql(sql: str) -> str:
    """Returns SQL with its look-alikes escaped. Each name and each text is judged on its own."""
    return _QUOTED_PART_OR_WORD.sub(lambda part: escaped(part[0], also="\\"), sql)


def escaped_message(message: str) -> str:
    """Returns a message with its look-alikes escaped. Its backslashes are left as they are."""
    return _QUOTED_PART_OR_WORD.sub(lambda part: escaped(part[0], also=""), message)


def escaped(text: str, *, also: str) -> str:
    """Returns the text with escapes such as \\u0430, and a backslash before each of `also`."""
    is_simple = text.isascii() and text.isprintable() and "  " not in text
    if is_simple and not any(mark in text for mark in also):
        return text
    parts = []
    for letter, is_plain in zip(text, plain_characters(text), strict=True):
        if letter in also:
            parts.append(f"\\{letter}")
        elif is_plain:
            parts.append(letter)
        elif letter.isascii() and letter.isprintable():
            parts.append(f"\\x{ord(letter):02x}")
        else:
            parts.append(letter.encode("unicode_escape").decode())
    return "".join(parts)
