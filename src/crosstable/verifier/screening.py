"""Rejects what it can of a proof before its public rows are at hand.

The public rows of a proof of SQL are its answers. They come from the prover, and are costly to
parse. So the SQL verifier first screens the proof against an *outline*: a system with the real
one's tables, row counts and arguments, and with the same columns or a few less.

Screening accepts nothing. A proof that passes it is then verified in full.
"""

from collections.abc import Mapping

from crosstable.air.expressions import ONE
from crosstable.errors import DigestMismatch, RowCountMismatch
from crosstable.layout.plan import Plan
from crosstable.layout.planner import Planner
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.protocol.transcript import Reader
from crosstable.verifier.statement import checked_digests, plan_of_proof
from crosstable.verifier.verifier import receive_main_roots, table_digests


def screen_proof(
    planner: Planner,
    proof: ProofContent,
    public_rows: Mapping[str, int],
    commitments: object,
    *,
    has_same_columns: bool,
) -> None:
    """Checks a proof's row counts, its length, and whichever digests `commitments` has.

    `public_rows` has the number of rows for each public name.
    """
    definition = planner.definition
    digests = checked_digests(definition, commitments)
    counts = [public_rows[table.name] for table in definition.public_tables]
    plan = plan_of_proof(planner, proof, counts)
    _check_public_row_counts(plan)
    if len(proof.messages) < plan.least_proof_bytes:
        raise RowCountMismatch(
            f"the proof is too short for its row counts, which take at least "
            f"{plan.least_proof_bytes:,} bytes"
        )
    # The roots of later shards come after a value for each column of the first.
    if has_same_columns or len(plan.shards) == 1:
        roots = receive_main_roots(plan, Reader(plan.extension, proof.messages))
        for name, digest in table_digests(plan, roots).items():
            if name in digests and digests[name] != digest:
                raise DigestMismatch(name)


def _check_public_row_counts(plan: Plan) -> None:
    """Rejects more public rows than there are rows on the side that must equal them."""
    for argument in plan.definition.arguments:
        for view in argument.looked:
            if not view.table.is_public or view.where is not ONE or view.skips_last:
                continue
            if any(claim.kind in ("multiset", "sequence") for claim in argument.claims()):
                most = sum(plan.rows[other.table] for other in argument.looking)
                if plan.rows[view.table] > most:
                    raise RowCountMismatch(
                        f"the proof has {plan.rows[view.table]:,} public rows in "
                        f"{view.table.name!r}, but they come from a table of {most:,}"
                    )
