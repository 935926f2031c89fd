"""Finds the signs of how a text file's writer treats quotes, backslashes and nulls.

One program wrote the whole file, so a sign in any column, wanted or not, speaks for all of them.
Each search begins with a quick look for a quote or a backslash, and reads only a sample of them.
"""

import re
from itertools import islice
from typing import NamedTuple

from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.quoting import lines_before, raw_fields, records
from crosstable.readers.settings import Settings
from crosstable.readers.values.nulls_and_bools import NULLS

_SAMPLED_QUOTES = 1000
_SAMPLED_ROWS = 50
_SAMPLED_BYTES = 1 << 20
_FOOTER_BYTES = 100
# Among tabs or bars, the end of COPY's data shows a format that has no quotes.
_END_OF_COPY = re.compile(rb"[\r\n]\\\.\s*\Z")
_WINDOWS_PATH = re.compile(rb"\b[A-Z]:\\(?!\\)")


class QuotedField(NamedTuple):
    place: int
    text: str
    """With its quotes."""


class WriterSigns:
    """The signs in the body of a file, as it was before any setting was applied to it."""

    def __init__(
        self, data: bytes, dialect: Dialect, settings: Settings, *, has_psql_count: bool
    ) -> None:
        self.has_psql_count = has_psql_count
        """Whether psql has counted the rows, which it does only in formats without quotes."""
        self._dialect = dialect
        self._delimiter = dialect.delimiter.encode()
        self._in_field = rb"[^%s\r\n]" % re.escape(self._delimiter)

        self.has_dumped_null = False
        """Whether some field is \\N, as MySQL and PostgreSQL write a null."""
        self.escaped: set[bytes] = set()
        """The characters that follow a backslash."""
        self.has_escapes = False
        """Whether the backslashes seem to be a database's escapes."""
        self.has_escaped_quotes = False
        """Whether some quotes have a backslash before them, and all others may enclose a field."""
        first_backslash = data.find(b"\\", dialect.header.end)
        if first_backslash >= 0:
            self._read_backslashes(data, first_backslash)

        self.has_quoted_fields = b'"' in dialect.header.text
        self.literal_quotes: list[QuotedField] = []
        """The fields in quotes, if the writer evidently never adds quotes of its own."""
        first_quote = data.find(b'"', dialect.header.end)
        escapes_quotes = settings.escape_mark is not None and b'"' in self.escaped
        if escapes_quotes:
            self.has_quoted_fields = True
        if first_quote >= 0 and not self.has_quoted_fields:
            self._read_quotes(data, first_quote)

    def _read_backslashes(self, data: bytes, first: int) -> None:
        null = re.compile(rb"\\N(?<!%s..)(?!%s)" % (self._in_field, self._in_field))
        self.has_dumped_null = null.search(data, first) is not None
        sample = data[max(0, first - len("\tC:")) : first + _SAMPLED_BYTES]
        self.escaped = set(re.findall(rb"\\(.)", sample, re.DOTALL))
        if b'"' in self.escaped:
            unescaped = re.sub(rb"\\.", b"_", sample, flags=re.DOTALL)
            inner_quote = rb'"(?<=%s")(?=%s)' % (self._in_field, self._in_field)
            self.has_escaped_quotes = re.search(inner_quote, unescaped) is None
        known = b'tnrbfv0N.\\"\r\n' + self._delimiter
        # A writer that escapes would have doubled any other backslash.
        is_consistent = all(letter in known for letter in self.escaped)
        if not is_consistent or _WINDOWS_PATH.search(sample):
            self.has_escapes = self.has_dumped_null
        else:
            # Databases write tabs by default. Among commas, \n is usually meant as it stands.
            is_likely = self._delimiter == b"\t" or b"\\" in self.escaped
            self.has_escapes = self.has_dumped_null or is_likely

    def _read_quotes(self, data: bytes, first: int) -> None:
        """Looks whether any field needs its quotes, and else for signs that no field gets any."""
        quote = re.compile(rb'"(?:(?<!%s")([^"]*+(?:""[^"]*+)*+)")?' % self._in_field)
        has_bare_quote = False
        found = []
        for match in islice(quote.finditer(data, first), _SAMPLED_QUOTES):
            if match[1] is None:
                has_bare_quote = True
                continue
            self.has_quoted_fields = True
            if any(mark in match[1] for mark in (b"\r", b"\n", self._delimiter)):
                return
            if b'"' in match[1] and not self.has_psql_count:
                return
            before = next(lines_before(data, self._dialect.header.end, match.start() + 1))
            found.append(QuotedField(before.text.count(self._delimiter), match[0].decode()))
        never_quotes = has_bare_quote or self.has_psql_count
        if self._delimiter in (b"\t", b"|") and found and not never_quotes:
            has_footer = _END_OF_COPY.search(data[-_FOOTER_BYTES:]) is not None
            never_quotes = has_footer or self._has_needless_quotes(data, found)
        if never_quotes:
            self.literal_quotes = found

    def _has_needless_quotes(self, data: bytes, quoted: list[QuotedField]) -> bool:
        """Returns whether a text has quotes although one like it in its column has none."""
        delimiter = self._dialect.delimiter
        bare: dict[int, set[frozenset[str]]] = {}
        for record in islice(records(data, delimiter, self._dialect.header.end), _SAMPLED_ROWS):
            for place, field in enumerate(map(bytes.decode, raw_fields(record, delimiter))):
                if not field.startswith('"') and _is_words(field):
                    bare.setdefault(place, set()).add(_special_characters(field))
        for place, text in quoted:
            value = text[1:-1]
            special = _special_characters(value)
            if _is_words(value) and any(special <= others for others in bare.get(place, ())):
                return True
        return False


def _is_words(text: str) -> bool:
    """Returns whether a text could not be mistaken for a number or a null, or lose its padding."""
    return text[:1].isalpha() and text == text.strip() and text not in NULLS


def _special_characters(text: str) -> frozenset[str]:
    """Returns the characters for which some writer may quote a text."""
    return frozenset(re.sub("[0-9A-Za-z]", "", text))
