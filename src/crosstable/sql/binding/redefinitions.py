"""Keeps the names of the functions and the types that a file defines for itself.

Their definitions are passed over. But DuckDB would prefer them to its own of the same names, so
whatever could reach one of them is refused.
"""

import re
from dataclasses import dataclass, field

from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.statements import NameDefinition
from crosstable.sql.parsing.syntax_tree import TypeName
from crosstable.support.text import brief

# DuckDB rewrites these constructs into calls of functions, which it then looks up by name.
_CALLED_BY = {
    "count": "count_star",
    "extract": "date_part",
    "year": "date_part",
    "month": "date_part",
    "day": "date_part",
    "interval": r"trunc|to_[a-z]+s",
    "in": "contains|unnest|list_value|row",
}
# The parser takes these for syntax: operators, and MySQL's CONVERT(a, type) and _utf8'text'.
_IS_SYNTAX = {
    "FUNCTION": re.compile(r"([-+*/<>=~!@#%^&|`?]+|convert)$"),
    "TYPE": re.compile("_utf8"),
}


@dataclass
class Redefinitions:
    functions: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)

    def add(self, definition: NameDefinition) -> None:
        """Notes a definition, or refuses one whose uses could not be told from our own syntax."""
        name = definition.name.lower()
        if _IS_SYNTAX[definition.kind].match(name):
            raise definition.place.not_covered(
                f"the {definition.kind.lower()} {brief(name)}, which this SQL defines,"
            )
        names = self.types if definition.kind == "TYPE" else self.functions
        names.add(name)

    def has_type(self, written: TypeName) -> bool:
        return written.name.lower() in self.types

    def require_built_in(self, place: Place, construct: str) -> None:
        """Refuses a function or a form such as "interval" that the file redefines."""
        implied = _CALLED_BY.get(construct)
        for function in sorted(self.functions):
            if function == construct or (implied and re.fullmatch(implied, function)):
                raise place.not_covered(f"the function {brief(function)}, which this SQL defines,")
