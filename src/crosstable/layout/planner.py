"""Makes a system's plans within the verifier's limits, and keeps the latest ones.

The verifier and the prover both get their plans here, so that they apply the same limits.
"""

from crosstable.errors import DataError
from crosstable.layout.definition import Definition
from crosstable.layout.estimate import proof_bytes
from crosstable.layout.plan import Plan
from crosstable.protocol.proof_bytes import MAX_PROOF_BYTES, stored_bytes
from crosstable.protocol.work_budget import Budget, OverBudget
from crosstable.support.collector import collector_paused

_KEPT_PLANS = 4
_PUBLIC_VALUE_BYTES = 8


class Planner:
    """`key_bytes` is the length of the system's key, which pays for some of the work."""

    def __init__(self, definition: Definition, key_bytes: int) -> None:
        self.definition = definition
        self.key_bytes = key_bytes
        self._plans: dict[tuple[int, ...], Plan] = {}

    def plan(self, rows: tuple[int, ...], budget: Budget) -> Plan:
        """Returns the plan for the row counts of the tables, followed by those of the public rows.

        A plan that was kept is charged again, so that no verdict depends on earlier calls.
        """
        plan = self._plans.get(rows)
        if plan is not None:
            budget.require_proof_bytes(plan.least_proof_bytes)
            budget.spend(plan.planning_steps, "planning")
            return plan
        with collector_paused():
            plan = Plan(self.definition, rows, budget)
        plans = [*self._plans.items(), (rows, plan)]
        self._plans = dict(plans[-_KEPT_PLANS:])  # A new dict, for other threads' sake.
        return plan

    def budget(self, rows: tuple[int, ...], message_bytes: int) -> Budget:
        """Returns what a verifier allows for a proof whose messages have this length."""
        public_rows = rows[len(self.definition.tables) :]
        tables = zip(self.definition.public_tables, public_rows, strict=True)
        # Several public tables may have one name, and so the same rows. Those count once.
        values = {table.name: len(table.columns) * count for table, count in tables}
        public_bytes = _PUBLIC_VALUE_BYTES * sum(values.values())
        return Budget(self.key_bytes + public_bytes + message_bytes, message_bytes)

    def for_verifier(self, rows: tuple[int, ...], message_bytes: int) -> Plan:
        """Returns the plan, or raises OverBudget if a proof of this length cannot pay for it."""
        budget = self.budget(rows, message_bytes)
        plan = self.plan(rows, budget)
        budget.spend(plan.checking_steps, "checking the shards")
        return plan

    def for_prover(self, rows: tuple[int, ...]) -> Plan:
        """Returns the plan, or raises DataError if its proof would be over a verifier's limit.

        The proof's length is not known yet, so this goes by the average.
        """
        try:
            plan = self.plan(rows, self.budget(rows, MAX_PROOF_BYTES))
        except OverBudget as error:
            raise DataError(
                f"a verifier would refuse this proof, even at the greatest length: {error}. "
                "Raise shard_rows"
            ) from None
        self.require_verifiable(rows, proof_bytes(plan))
        return plan

    def require_verifiable(self, rows: tuple[int, ...], message_bytes: int) -> None:
        """Raises DataError if a verifier would refuse a proof of this length for a limit."""
        if stored_bytes(len(self.definition.tables), message_bytes) > MAX_PROOF_BYTES:
            raise DataError(
                f"the proof would take about {message_bytes:,} bytes, and a verifier reads at most "
                f"{MAX_PROOF_BYTES:,}. Raise shard_rows, or make the proof compact"
            )
        try:
            self.for_verifier(rows, message_bytes)
        except OverBudget as error:
            raise DataError(
                f"a verifier would refuse this proof: {error}. Raise shard_rows, or keep the "
                "results of long expressions in columns"
            ) from None
