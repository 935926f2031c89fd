"""What all arguments share: their sides, their filters, and the fingerprints of their tuples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Self

from crosstable.air.expressions import Node
from crosstable.air.recipes import Recipe
from crosstable.air.views import View
from crosstable.errors import DefinitionError
from crosstable.lowering.builder import Builder
from crosstable.protocol.fields import Field
from crosstable.support.definition_checks import checked_name
from crosstable.support.text import brief, suggestion

ClaimKind = Literal[
    "multiset",
    "counted multiset",
    "subset",
    "sequence",
    "range",
    "unique",
    "disjoint",
    "totals",
    "memory",
]


class Claim(NamedTuple):
    """What an argument asserts, whatever its construction. `check` and the lint read this."""

    kind: ClaimKind
    """In a counted multiset, the last entry of each view says how often its tuple counts. In a
    memory, the looking views read and the looked views write."""
    looking: Sequence[View]
    looked: Sequence[View] = ()
    low: int = 0
    high: int = 0
    keys: int = 0
    """Of totals: how many entries are the key."""


class Argument(ABC):
    """A claim that ties views together, and the construction that proves it."""

    kind: ClassVar[str]
    """Its name in a key."""
    wording: ClassVar[str]
    """The claim as a sentence, with the places that `worded` fills."""
    sides: ClassVar[tuple[str, ...]] = ("looking", "looked")
    """The sides that must have a view from the start."""
    version: ClassVar[int] = 1
    """The first format that has it."""
    recipes: Sequence[Recipe] = ()
    """How to fill the columns that it brings. A key holds none."""
    display_text: Mapping[str, str] = MappingProxyType({})
    """Text that a key made from a claims file holds. It is hashed with the key, and never shown."""

    def __init__(self, name: str, looking: Sequence[View], looked: Sequence[View]) -> None:
        self.name = checked_name(name, "an argument")
        self.looking, self.looked = tuple(looking), tuple(looked)
        for side in self.sides:
            if not getattr(self, side):
                raise self.error(f"{side} needs at least one view")
        self._check_widths()

    @classmethod
    def restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        """The argument from what a key holds of it."""
        return cls(name, looking, looked, **options)

    def options(self) -> dict[str, Any]:
        """What a key must hold of the argument, apart from its name and its views."""
        return {}

    def views(self) -> list[View]:
        return [*self.looking, *self.looked]

    def check_field(self, field: Field) -> None:
        """Refuses what the field is too small for."""
        return

    @abstractmethod
    def claims(self) -> list[Claim]: ...

    def lower(self, builder: Builder) -> None:
        """Asks the builder for the columns and constraints that prove the claim."""
        for view in self.views():
            builder.require_bit(view, f"a filter of {self.name} is 0 or 1", view.where)
        self._construct(builder)

    @abstractmethod
    def _construct(self, builder: Builder) -> None:
        """The argument's own part of `lower`. It may rely on every filter being 0 or 1."""

    def sentence(self, spell: Callable[[View | Node], str]) -> str:
        """The claim in words. `spell` gives the text of a view or of an expression."""
        sides = ([spell(view) for view in side] for side in (self.looking, self.looked))
        return self.worded(*sides, **self.options())

    @classmethod
    def worded(cls, looking: Sequence[str], looked: Sequence[str], **options: Any) -> str:
        """The claim about views that are spelt already."""
        return cls.wording.format(
            each_looking=" and of ".join(looking),
            any_looked=" or in ".join(looked),
            all_looking=together(looking),
            all_looked=together(looked),
            **options,
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self.name!r}: {self.sentence(repr)}"

    def error(self, problem: str) -> DefinitionError:
        return DefinitionError(f"argument {self.name!r}: {problem}")

    def _check_widths(self) -> None:
        for first, view in pairwise(self.views()):
            if len(view.entries) != len(first.entries):
                raise self.error(
                    f"all its views need one width, but {first!r} has {len(first.entries)} "
                    f"columns and {view!r} has {len(view.entries)}"
                )

    def _checked_method(self, method: object, known: Sequence[str]) -> str:
        if not isinstance(method, str) or method not in known:
            raise self.error(f"unknown method {brief(method)}{suggestion(method, known)}")
        return method


class Fingerprints:
    """Compresses a tuple v into β + Σ α^j·v_j. Each instance draws its own α and β."""

    def __init__(self, builder: Builder, name: str) -> None:
        self._builder = builder
        self._alpha, self._beta = (builder.challenge(f"{letter}[{name}]") for letter in "αβ")

    def of(self, view: View) -> Node:
        self._builder.count_tuples(view.table, len(view.entries))
        total, power = self._beta + view.entries[0], self._alpha
        for entry in view.entries[1:]:
            total, power = total + power * entry, power * self._alpha
        return total


def cells_of(views: Sequence[View]) -> list[View]:
    """A view of one column for each entry of each view."""
    return [view.with_entries(entry) for view in views for entry in view.entries]


def together(views: Sequence[str]) -> str:
    """Several views as one side. A plain "and" would read as a claim about each of them."""
    return f"({' together with '.join(views)})" if len(views) > 1 else "".join(views) or "nothing"
