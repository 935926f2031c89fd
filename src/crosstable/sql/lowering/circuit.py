"""The system that is being built, with its data and its public choices."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any

import crosstable as ct
from crosstable.support.arrays import Array


class Circuit:
    """The prover's has data. The verifier's has none, and is `given` the prover's choices."""

    def __init__(self, zero_knowledge: bool, given: Iterable[int] | None = None) -> None:
        self.zero_knowledge, self.has_data = zero_knowledge, given is None
        self._given: Iterator[int] = iter(given or ())
        self.choices: list[int] = []
        self.tables: list[ct.Table] = []
        self.data: dict[str, dict[str, Array]] = {}
        self.public: dict[str, Any] = {}
        self._claims: list[tuple[str, Callable[[str], ct.Argument]]] = []
        self._numbers = count(1)

    def name(self, label: str) -> str:
        """A new one. No table has it, and no column of a digest, since those are in lower case."""
        name = f"{label.capitalize()} {next(self._numbers)}"
        return self.name(label) if name in self.data else name

    def claim(self, label: str, make: Callable[[str], ct.Argument]) -> None:
        """`make` gets the argument's name, once the whole circuit stands."""
        self._claims.append((self.name(label), make))

    def choose(self, best: Callable[[], int], worst: int, *, is_public: bool = False) -> int:
        """A number from 0 to `worst` that shapes the system, such as a helper table's rows.

        Any of them must give a sound system. With zero knowledge it is `worst`, which fits all
        data, unless the answer tells the number anyway.
        """
        if self.zero_knowledge and not is_public:
            return worst
        choice = min(int(best()), worst) if self.has_data else self._next(worst)
        self.choices.append(choice)
        return choice

    def _next(self, worst: int) -> int:
        if not 0 <= (choice := next(self._given, -1)) <= worst:
            raise ct.HeaderMismatch(
                f"the proof does not fit this SQL: choice {len(self.choices) + 1} in its header "
                f"is missing or greater than {worst}"
            )
        return choice

    def system(self, config: ct.Config) -> ct.System:
        return ct.System(self.tables, [make(name) for name, make in self._claims], config)


class Sketch(Circuit):
    """With neither data nor a proof, it takes the worst case."""

    def _next(self, worst: int) -> int:
        return worst
