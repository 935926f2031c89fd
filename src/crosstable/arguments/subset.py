"""The subset claim, and the choice between its constructions."""

from typing import Any

from crosstable.arguments.base import Argument, Claim, Side
from crosstable.arguments.logup_subset import logup_subset
from crosstable.arguments.sorted_subset import sorted_subset
from crosstable.layout.builder import Builder

_METHODS = {"logup": logup_subset, "sorted": sorted_subset}


class Subset(Argument):
    """Each looking tuple occurs in `looked`. The `method` is "logup" or "sorted"."""

    _kind = "subset"
    _words = "each tuple of {each_looking} occurs in {any_looked}"

    def __init__(self, name: str, looking: Side, looked: Side, method: str = "logup") -> None:
        super().__init__(name, looking, looked)
        self._construction = self._method(method, list(_METHODS))

    def _options(self) -> dict[str, Any]:
        return {"method": self._construction}

    def _claims(self) -> list[Claim]:
        return [Claim("subset", self._looking, self._looked)]

    def _construct(self, builder: Builder) -> None:
        _METHODS[self._construction](builder, self.name, self._looking, self._looked)
