"""Keeps the verifier's work in proportion to the size of its input.

A few bytes of a key, or one row count of a proof, can stand for millions of columns or pieces. So
each stage of planning and verifying says what it will cost before it starts, and a `Budget` refuses
it once the input no longer pays for the total. `layout/work_prices.py` has the stages' prices.

Work is counted in *steps*, each about a microsecond of Python and 50 bytes of memory. The count
follows from the statement alone, so every machine gives the same verdict. Soundness rests on none
of this: a budget can only turn a proof away.
"""

import math

from crosstable.errors import DataError

FREE_STEPS = 4_000_000
"""What any input may cost, however small it is."""
STEPS_PER_BYTE = 12
"""What each byte of the key, the proof and the public rows adds to that."""
_TOLERATED_SHORTFALL = 1 << 16
"""A proof that lacks fewer bytes is left to the reader, which says in which message it ends."""


class OverBudget(DataError):
    """A statement needs more work, or a longer proof, than its input provides for."""


class Budget:
    """The work that one statement may cause. Without arguments, it has no limits.

    `proof_bytes` is the length of the proof's messages, and `input_bytes` that of all the input.
    """

    def __init__(self, input_bytes: float = math.inf, proof_bytes: float = math.inf) -> None:
        self._input_bytes = input_bytes
        self._proof_bytes = proof_bytes
        self._allowed = FREE_STEPS + STEPS_PER_BYTE * input_bytes
        self.spent = 0

    def spend(self, steps: int, purpose: str) -> None:
        """Counts work that is about to be done, or raises OverBudget."""
        self.spent += steps
        if self.spent > self._allowed:
            raise OverBudget(
                f"it takes more than the {self._allowed:,.0f} steps of work that a verifier allows "
                f"for {self._input_bytes:,.0f} bytes of input, and ran out while {purpose}"
            )

    def require_proof_bytes(self, least: int) -> None:
        """Raises OverBudget if the proof is far shorter than any valid one could be."""
        if least > self._proof_bytes + _TOLERATED_SHORTFALL:
            raise OverBudget(
                f"{self._proof_bytes:,.0f} bytes are too short for a proof with these row counts, "
                f"which takes at least {least:,}"
            )
