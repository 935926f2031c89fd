"""Reads the columns of a text file that hold texts or bytes: their padding and their nulls.

In other columns, `values/conversion.py` finds the nulls, since no number is spelt like one.
"""

import json
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError
from crosstable.readers.formats.drawn_controls import with_drawn_controls
from crosstable.readers.formats.quoting import raw_fields
from crosstable.readers.formats.quoting_notes import has_spaced_quotes, quoting_notes
from crosstable.readers.formats.text_doubts import null_word_note, padding_notes
from crosstable.readers.formats.text_file import TextFile
from crosstable.readers.settings import advice, toml_list
from crosstable.readers.values.arrow_helpers import Arrow, first_true
from crosstable.readers.values.nulls_and_bools import (
    DUMPED_NULL,
    NULL_WORDS,
    NULLS,
    PROGRAM_NULLS,
    TEXT_NULLS,
)

_SAMPLED_VALUES = 1000


class TextColumns:
    """`columns` has all the wanted columns, with the texts and bytes read. Notes go to `file`."""

    def __init__(self, file: TextFile, columns: dict[str, Arrow]) -> None:
        self._file = file
        self._settings = file.settings
        self._stored = columns
        self._typed = [columns[name] for name, kind in file.types.items() if not kind.is_hashed]
        # Spellings, each with the first column in which it was read in that way.
        self._read_as_null: dict[str, str] = {}
        self._read_as_text: dict[str, str] = {}
        self.columns = dict(columns)
        for name, kind in file.types.items():
            if kind.is_hashed:
                values = self._trimmed(name, columns[name])
                if file.is_drawn and kind.kind == "text":
                    values = with_drawn_controls(file, name, values)
                self.columns[name] = self._with_nulls(name, values)
        self._note_nulls()
        file.notes += quoting_notes(file, columns)

    def _place(self, name: str) -> str:
        return f"{self._file.name}, column {name!r}"

    def _trimmed(self, name: str, values: Arrow) -> Arrow:
        """Returns the values, trimmed if the settings ask for that."""
        if self._file.trims_padding and self._file.has_marked_wraps:
            return pc.utf8_trim(values, " ")
        trimmed = pc.utf8_trim_whitespace(values)
        if self._settings.trim is not None:
            return trimmed if self._settings.trim else values
        is_filled = pc.not_equal(trimmed, "")
        padded = values.filter(pc.and_(is_filled, pc.not_equal(trimmed, values)))
        is_usual = 2 * len(padded) > (pc.sum(is_filled).as_py() or 0)
        # Spaces round a value or two may be chance, unless their header has them too.
        if is_usual and (len(padded) > 2 or name in self._file.dialect.padded_names):
            if has_spaced_quotes(self._file, values):
                remedy = advice(f"delimiter = {json.dumps(self._file.dialect.delimiter + ' ')}")
                raise DataError(f"{self._place(name)}: its quotes follow a space; {remedy}")
            remedy = advice("trim = true or false")
            raise DataError(f"{self._place(name)}: most values have spaces around them; {remedy}")
        if self._file.types[name].kind == "text":
            self._file.notes += padding_notes(self._place(name), values, padded, self._settings)
        return values

    def _with_nulls(self, name: str, values: Arrow) -> Arrow:
        settings = self._settings
        is_nullable = self._file.types[name].nullable
        if settings.text_nulls is None and settings.nulls is None:
            if not (is_nullable or settings.is_database):
                return values
            is_null = self._usual_nulls(name, values)
        elif not is_nullable:
            return values
        elif settings.text_nulls is not None:
            is_null = self._spelt_nulls(name, values, settings.text_nulls)
        else:
            is_null = _is_in(values, settings.nulls or ())
        return values if is_null is None else pc.if_else(is_null, None, values)

    def _usual_nulls(self, name: str, values: Arrow) -> Arrow | None:
        """Returns the mask of a column's nulls where no setting lists them, if it may have any."""
        found = pc.unique(values.filter(_is_in(values, NULLS))).to_pylist()
        spellings = list(TEXT_NULLS)
        if self._settings.is_database:
            spellings = [""]
            if DUMPED_NULL in found and self._has_unquoted(name, DUMPED_NULL):
                spellings.append(DUMPED_NULL)
        for word in found:
            is_suspect = word not in spellings and self._may_be_null(word, values)
            if is_suspect and self._has_unquoted(name, word):
                self._read_as_text.setdefault(word, name)
        if not self._file.types[name].nullable:
            # SQL answers this null by reading the column again, as one that may have nulls.
            return _is_in(values, [DUMPED_NULL]) if DUMPED_NULL in spellings else None
        if set(found).isdisjoint(spellings):
            return None
        is_null = self._spelt_nulls(name, values, spellings)
        for word in pc.unique(values.filter(is_null)).to_pylist():
            self._read_as_null.setdefault(word, name)
        return is_null

    def _may_be_null(self, word: str, values: Arrow) -> bool:
        """Returns whether the file suggests that its writer spells nulls with this word."""
        quotes_texts = self._file.dialect.header.text.startswith(b'"')
        if word in NULL_WORDS or quotes_texts or self._is_typed_null(word):
            return True
        if word not in PROGRAM_NULLS or (word == "NA" and _holds_codes(values)):
            return False
        # A writer has one spelling for its nulls, and an empty number shows which.
        return not self._is_typed_null("")

    def _is_typed_null(self, word: str) -> bool:
        """Returns whether the word stands in a column of numbers, times or bools."""
        return any(pc.any(pc.equal(values, word)).as_py() for values in self._typed)

    def _has_unquoted(self, name: str, word: str) -> bool:
        """Returns whether the word stands in a column without quotes, even before trimming."""
        stored = self._stored[name]
        spellings = [word]
        if self._settings.trim:
            is_word = pc.equal(pc.utf8_trim_whitespace(stored), word)
            spellings = pc.unique(stored.filter(is_word)).to_pylist()
        return bool(pc.any(self._file.unquoted(name, stored, spellings)).as_py())

    def _spelt_nulls(self, name: str, values: Arrow, spellings: Sequence[str]) -> Arrow:
        """Returns a mask of the nulls. Quotes mark text, unless the writer quotes nulls too."""
        file = self._file
        looks_null = _is_in(values, spellings)
        if self._settings.trim or not pc.any(looks_null).as_py():
            return looks_null
        is_bare = file.unquoted(name, values, spellings)
        if pc.any(is_bare).as_py():
            return is_bare
        if not file.dialect.header.text.startswith(b'"'):
            # A program that quotes sparingly still quotes an empty row, to keep it.
            return looks_null if file.dialect.width == 1 else is_bare
        first = raw_fields(next(file.rows()), file.dialect.delimiter)
        numbers = [first[at] for n, at in file.dialect.places.items() if file.types[n].is_number]
        if any(field.startswith(b'"') and field.strip(b'"').isdigit() for field in numbers):
            return looks_null
        if self._settings.text_nulls is not None:
            return is_bare
        (line,) = file.lines([first_true(looks_null) or 0])
        bare = self._bare_nulls()
        quoted = pc.unique(values.filter(looks_null)).to_pylist()
        remedy = advice(f"text_nulls = {toml_list(bare)} or nulls = {toml_list({*bare, *quoted})}")
        raise DataError(
            f"{file.name} line {line}, column {name!r}: this quoted value may be text or a null; "
            f"to read it as the one or the other, {remedy}"
        )

    def _bare_nulls(self) -> set[str]:
        """Returns the spellings with which the wanted columns seem to write their nulls."""
        spellings = {""}
        for name, stored in self._stored.items():
            values = pc.utf8_trim_whitespace(stored)
            for word in pc.unique(values.filter(_is_in(values, NULLS))).to_pylist():
                if not self._file.types[name].is_hashed or self._has_unquoted(name, word):
                    spellings.add(word)
        return spellings

    def _is_dump(self) -> bool:
        """Returns whether the file seems to be in the text format of MySQL or PostgreSQL."""
        signs = self._file.signs
        has_tabs = self._file.dialect.delimiter == "\t"
        return signs.has_dumped_null or (
            has_tabs and signs.has_escapes and self._settings.escape != "none"
        )

    def _note_nulls(self) -> None:
        """Makes one note for the whole table, since one setting decides for all its columns."""
        nulls = self._read_as_null
        certain = {"", DUMPED_NULL} & {"", *nulls}
        if "" in nulls and (DUMPED_NULL in nulls or self._is_dump()):
            # A database that writes \N for a null writes an empty text as an empty field.
            certain = {DUMPED_NULL}
        doubtful = {word: name for word, name in nulls.items() if word not in certain}
        doubtful |= self._read_as_text
        if doubtful:
            word, name = next(iter(doubtful.items()))
            kept = f"{word!r} was read as {'text' if word in self._read_as_text else 'a null'}"
            note = null_word_note(self._place(name), kept, certain, doubtful, self._settings)
            self._file.notes.append(note)
        elif DUMPED_NULL in nulls:
            remedy = advice(f"text_nulls = {toml_list([''])}")
            self._file.notes.append(
                f"{self._place(nulls[DUMPED_NULL])}: {DUMPED_NULL} was read as a null; "
                f"if it is text, {remedy}"
            )


def _holds_codes(values: Arrow) -> bool:
    """Returns whether a column's other values are mostly codes such as EMEA, as NA may be."""
    others = pc.unique(values.filter(pc.not_equal(values, "NA"))[:_SAMPLED_VALUES])
    codes = others.filter(pc.match_substring_regex(others, "^[A-Z]{1,5}$"))
    return 2 * len(codes) > len(others.filter(pc.not_equal(others, "")))


def _is_in(values: Arrow, spellings: Sequence[str]) -> Arrow:
    return pc.is_in(values, pa.array(spellings, pa.large_string()))
