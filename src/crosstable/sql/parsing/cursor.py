"""Steps through the tokens of one statement, for the parsers beside this file."""

from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from crosstable.sql.parsing.script import Place, Script, SqlError
from crosstable.sql.parsing.syntax_tree import Name
from crosstable.sql.parsing.tokens import Kind, Token, as_written
from crosstable.support.text import brief, clipped

T = TypeVar("T")

NAME_KINDS = (Kind.WORD, Kind.QUOTED_NAME, Kind.BRACKETED_NAME)


class Cursor:
    """A position among some tokens. Keywords are given in upper case, several as "ORDER BY"."""

    def __init__(self, script: Script, tokens: Sequence[Token]) -> None:
        self.script = script
        self.tokens = tokens
        self.position = 0
        last = tokens[-1]
        self._end = Token(Kind.END, last.spelling, last.start)

    def peek(self, ahead: int = 0) -> Token:
        """Returns a token without taking it. Beyond the last one stands a token of the kind END."""
        position = self.position + ahead
        return self.tokens[position] if position < len(self.tokens) else self._end

    def take(self) -> Token:
        token = self.peek()
        if token.kind is Kind.END:
            raise self.syntax_error()
        self.position += 1
        return token

    @property
    def place(self) -> Place:
        return Place(self.script, self.peek().start)

    @property
    def is_at_end(self) -> bool:
        return self.position >= len(self.tokens)

    def sees(self, *phrases: str) -> bool:
        """Returns whether one of these phrases comes next."""
        return any(self._matches(phrase) for phrase in phrases)

    def sees_any(self, keywords: Collection[str]) -> bool:
        """Returns whether the next token is among these single keywords."""
        return self.peek().keyword in keywords

    def accept(self, *phrases: str) -> str:
        """Takes the first of these phrases that comes next and returns it, or else returns ""."""
        for phrase in phrases:
            if self._matches(phrase):
                self.position += len(phrase.split())
                return phrase
        return ""

    def _matches(self, phrase: str) -> bool:
        return all(self.peek(ahead).keyword == word for ahead, word in enumerate(phrase.split()))

    def expect(self, *phrases: str) -> str:
        accepted = self.accept(*phrases)
        if not accepted:
            raise self.syntax_error()
        return accepted

    def expect_end(self) -> None:
        if not self.is_at_end:
            raise self.syntax_error()

    def syntax_error(self) -> SqlError:
        if self.is_at_end:
            return self.place.error(f"a syntax error: more must follow {brief(self._end.spelling)}")
        return self.place.error(f"a syntax error at {brief(self.peek().spelling)}")

    def rest_not_covered(self) -> SqlError:
        """Returns the error for a clause that we do not know, which quotes its first words."""
        first_words = clipped(as_written(self.tokens[self.position : self.position + 4]), 60)
        return self.place.error(f"{first_words} ... has a syntax error, or is not covered")

    def name(self) -> Name:
        """Takes a name, in a place where nothing else could stand. So it may be any word."""
        if self.peek().kind not in (*NAME_KINDS, Kind.TEXT):
            raise self.syntax_error()
        place = self.place
        token = self.take()
        if token.kind is Kind.WORD and not token.spelling.isprintable():
            raise place.error(f"the name {brief(token.spelling)} needs quotes")
        return Name(place, token.content, is_quoted=token.kind is not Kind.WORD)

    def dotted_name(self) -> list[Name]:
        """Takes a name such as `public.orders`, and returns its parts."""
        parts = [self.name()]
        while self.accept("."):
            parts.append(self.name())
        return parts

    def separated(self, read_item: Callable[[], T], closing: Callable[[], bool]) -> list[T]:
        """Takes items with commas between them. As in DuckDB, a comma may follow the last."""
        items = [read_item()]
        while self.accept(",") and not closing():
            items.append(read_item())
        return items

    def bracketed_list(self, read_item: Callable[[], T]) -> list[T]:
        """Takes one or more items in round brackets."""
        self.expect("(")
        items = self.separated(read_item, lambda: self.sees(")"))
        self.expect(")")
        return items

    def skip_brackets(self) -> Sequence[Token]:
        """Takes a pair of round or square brackets, and returns the tokens between them."""
        self.expect("(", "[")
        start = self.position
        depth = 1
        while depth:
            keyword = self.take().keyword
            if keyword in ("(", "["):
                depth += 1
            elif keyword in (")", "]"):
                depth -= 1
        return self.tokens[start : self.position - 1]
