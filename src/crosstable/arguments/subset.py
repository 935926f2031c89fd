"""The subset claim, and the choice between its constructions."""

from collections.abc import Sequence
from typing import Any

from crosstable.air.views import View
from crosstable.arguments.logup_subset import logup_subset
from crosstable.arguments.sorted_subset import sorted_subset
from crosstable.lowering.argument import Argument, Claim
from crosstable.lowering.builder import Builder

_METHODS = {"logup": logup_subset, "sorted": sorted_subset}


class Subset(Argument):
    kind = "subset"
    wording = "each tuple of {each_looking} occurs in {any_looked}"

    def __init__(
        self, name: str, looking: Sequence[View], looked: Sequence[View], method: str = "logup"
    ) -> None:
        super().__init__(name, looking, looked)
        self.method = self._checked_method(method, list(_METHODS))

    def options(self) -> dict[str, Any]:
        return {"method": self.method}

    def claims(self) -> list[Claim]:
        claims = [Claim("subset", self.looking, self.looked)]
        for recipe in self.recipes:  # Of a Lookup. A report on its keys alone is the clearer one.
            asking, *offering = recipe.inputs
            keys = [view.with_entries(*view.entries[: len(asking.entries)]) for view in offering]
            claims.append(Claim("subset", [asking], keys))
        return claims

    def _construct(self, builder: Builder) -> None:
        _METHODS[self.method](builder, self.name, self.looking, self.looked)
