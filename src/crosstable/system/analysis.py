"""What a system tells of itself on some data: its free cells, and its helpers' values."""

from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.lint import free_columns, named_columns
from crosstable.diagnose.report import Report
from crosstable.errors import UnsatisfiedError
from crosstable.prover.tasks import prover_for
from crosstable.prover.walkthrough import walk_through
from crosstable.system.committed_table import masks_of
from crosstable.system.coordinator import Coordinator
from crosstable.system.key import Key
from crosstable.witness.inputs import Inputs


def lint(key: Key, data: object, public: object, free: object) -> Report:
    exempt = named_columns(key.definition, free)
    inputs = Inputs(key.definition, data, public).fill()
    with inputs.witness() as witness:
        checker = key.checker(inputs, witness)
        if not (report := checker.report()).ok:
            raise UnsatisfiedError(report)
        return free_columns(witness, checker.wording, exempt)


def explain_with_data(key: Key, data: object, public: object) -> Explanation:
    inputs = Inputs(key.definition, data, public).fill()
    plan = key.plan(inputs.all_rows)
    with inputs.witness() as witness:
        coordinator = Coordinator(plan, key.digest, witness, False, masks_of(inputs, b""))
        coordinator.fill_helpers()
        task = coordinator.task(plan.shards[0], [])
        # Use neutral masks, so that the explanation shows the unmasked totals: a running product's
        # mask is a factor, and any other is added.
        totals = plan.shards[0].layout.totals
        task.secrets.masks = [int(total.symbol.kind == "total") for total in totals]
        prover = prover_for(witness.runtime, plan, key.digest, inputs.public, task)
        return explain(plan, *walk_through(prover))
