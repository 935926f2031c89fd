"""What all arguments share: their sides, their filters, and the fingerprints of their tuples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Self

from crosstable.air.expressions import Expr, checked_name
from crosstable.air.tables import Table, View
from crosstable.errors import DefinitionError, brief, suggestion
from crosstable.layout.builder import Builder
from crosstable.protocol.fields import Field

Side = View | Sequence[View]


class Claim(NamedTuple):
    """What an argument asserts, whatever its construction. `check` and the lint read this."""

    kind: Literal["multiset", "counted multiset", "subset", "sequence", "range"]
    """In a counted multiset, the last entry of each view says how often its tuple counts."""
    looking: Sequence[View]
    looked: Sequence[View] = ()
    low: int = 0
    high: int = 0


class Argument(ABC):
    """A claim that ties views together."""

    _kind: ClassVar[str]
    _words: ClassVar[str]
    """The claim as a sentence, with places for its two sides."""
    _terms: Mapping[str, str] = MappingProxyType({})
    """Display text that a key made from a claims file holds. It is hashed, and never shown."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._name = checked_name(name, "an argument")
        self._looking, self._looked = self._side("looking", looking), self._side("looked", looked)
        self._check_widths()

    @property
    def name(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self._name!r}: {self._sentence(repr)}"

    def _sentence(self, spell: Callable[[View | Expr], str]) -> str:
        sides = ([spell(view) for view in side] for side in (self._looking, self._looked))
        return self._worded(*sides, **self._options())

    @classmethod
    def _worded(cls, looking: Sequence[str], looked: Sequence[str], **options: Any) -> str:
        """The claim about views that are spelt already."""
        return cls._words.format(
            each_looking=" and of ".join(looking),
            any_looked=" or in ".join(looked),
            all_looking=together(looking),
            all_looked=together(looked),
            **options,
        )

    @abstractmethod
    def _construct(self, builder: Builder) -> None:
        """Lowers the claim to the builder's primitives. Every filter is 0 or 1 already."""

    @abstractmethod
    def _claims(self) -> list[Claim]: ...

    def _options(self) -> dict[str, Any]:
        """What a key must hold of the argument, apart from its name and its views."""
        return {}

    @classmethod
    def _restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        return cls(name, looking, looked, **options)

    def _check_field(self, field: Field) -> None:
        """Refuses what the field is too small for."""
        return

    def _views(self) -> list[View]:
        return [*self._looking, *self._looked]

    def _lower(self, builder: Builder) -> None:
        for view in self._views():
            builder.require_bit(view, f"a filter of {self._name} is 0 or 1", view._where)
        self._construct(builder)

    def _error(self, problem: str) -> DefinitionError:
        return DefinitionError(f"argument {self._name!r}: {problem}")

    def _side(self, side: str, given: object) -> tuple[View, ...]:
        views = tuple(given) if isinstance(given, list | tuple) else (given,)
        if not views:
            raise self._error(f"{side} needs at least one view")
        for view in views:
            if not isinstance(view, View):
                hint = "; make one with table.view(...)" * isinstance(view, Table | Expr)
                raise self._error(
                    f"{side} takes a view or a list of views, not {brief(view)}{hint}"
                )
        return views

    def _check_widths(self) -> None:
        first, *others = self._views()
        for view in others:
            if len(view._entries) != len(first._entries):
                raise self._error(
                    f"all its views need one width, but {first!r} has {len(first._entries)} "
                    f"columns and {view!r} has {len(view._entries)}"
                )

    def _method(self, method: object, known: Sequence[str]) -> str:
        if not isinstance(method, str) or method not in known:
            raise self._error(f"unknown method {brief(method)}{suggestion(method, known)}")
        return method


class Fingerprints:
    """β + Σ α^j·v_j, with challenges that no other argument has."""

    def __init__(self, builder: Builder, name: str) -> None:
        self._builder = builder
        self._alpha, self._beta = (builder.challenge(f"{letter}[{name}]") for letter in "αβ")

    def of(self, view: View) -> Expr:
        self._builder.count_tuples(view._table, len(view._entries))
        total, power = self._beta + view._entries[0], self._alpha
        for entry in view._entries[1:]:
            total, power = total + power * entry, power * self._alpha
        return total


def cells_of(views: Sequence[View]) -> list[View]:
    """A view of one column for each entry of each view."""
    return [view._with(entry) for view in views for entry in view._entries]


def together(views: Sequence[str]) -> str:
    """Several views as one side. A plain "and" would read as a claim about each of them."""
    return f"({' together with '.join(views)})" if len(views) > 1 else "".join(views) or "nothing"
