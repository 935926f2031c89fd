"""Equal sequences, by evaluating a polynomial whose coefficients are the fingerprints.

Soundness: starting from 1, the last value is γ^n + Σ γ^(n-1-i)·fingerprint_i over the n selected
rows. Two such polynomials in the challenges are equal only for equal sequences; the leading 1 pins
the length.
"""

from crosstable.air.expressions import ONE
from crosstable.arguments.base import Argument, Claim, Fingerprints, Side
from crosstable.layout.builder import Builder


class Evaluation(Argument):
    """Both sides hold the same tuples in the same order. Each side is one view."""

    _kind = "evaluation"
    _words = "{looking} and {looked} hold the same tuples in the same order"

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        super().__init__(name, looking, looked)
        if len(self._views()) != 2:
            raise self._error("each side is one view, since several would have no order")

    def _claims(self) -> list[Claim]:
        return [Claim("sequence", self._looking, self._looked)]

    def _construct(self, builder: Builder) -> None:
        fingerprints, gamma = Fingerprints(builder, self.name), builder.challenge(f"γ[{self.name}]")
        totals = []
        for view in self._views():
            selected = builder.selected(view)
            factor = gamma if selected is ONE else 1 + selected * (gamma - 1)
            addend = selected * fingerprints.of(view)
            totals.append(builder.chain(view._table, f"evaluation[{self.name}]", factor, addend))
        builder.balance(self.name, totals[:1], totals[1:])
