"""Tables and columns, as identities: two are equal only if they are the same object."""

from dataclasses import dataclass
from typing import Any, Literal

from crosstable.support.text import clipped

MAX_ROWS = 2**32

Kind = Literal[
    # The prover commits to these.
    "declared",  # Filled by the user.
    "filled",  # Filled by the library from a recipe, and named in the key.
    "helper",  # Filled by an argument, before the challenges.
    "selector",  # 1 on the first `index` rows, then 0.
    "derived",  # Computed by the prover from other columns.
    "mask",  # Random cells that hide totals.
    # The verifier evaluates these for itself.
    "fixed",
    "periodic",
    "public",  # Place `index` of the verifier's public rows.
    "marker",  # 1 on row `index` alone.
    "point",  # The row's point of the domain.
]


class Table:
    def __init__(self, name: str, *, is_public: bool = False) -> None:
        self.name = name
        self.is_public = is_public
        """Whether it holds public rows, which the verifier supplies."""
        self.columns: dict[str, Column] = {}
        """Those that its author made. Helper columns belong to a plan, and are not listed."""
        self.draft: Any = None
        """Its `TableDraft`, so that a function of expressions can add columns to their table."""

    def __repr__(self) -> str:
        # A message is prepared for each column and view, so it must not grow with a long name.
        return f"table {clipped(self.name)!r}"


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    name: str
    kind: Kind
    values: tuple[int, ...] = ()
    """Those of a fixed or periodic column."""
    index: int = 0
    extension: bool = False
    """Whether its cells lie in the extension field."""

    @property
    def is_known(self) -> bool:
        """Whether the verifier evaluates it, so that nobody commits to it."""
        return self.kind not in ("declared", "filled", "helper", "selector", "derived", "mask")
