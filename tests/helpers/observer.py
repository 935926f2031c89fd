"""What an eavesdropper has, and the interpolation with which it attacks."""

from collections import defaultdict
from unittest import mock

from crosstable.protocol.transcript import Reader
from crosstable.support.shell import inner


class Observer:
    """All that anyone sees who verifies a proof."""

    def __init__(self, system, proof, public=None, commitments=None):
        self.seen = defaultdict(list)
        spies = {
            name: self._spy(getattr(Reader, name))
            for name in ("receive", "challenges", "positions")
        }
        with mock.patch.multiple(Reader, **spies):
            system.verify(proof, public, commitments)
        counts = [len(rows) for rows in (public or {}).values()]
        key = inner(system)
        order = [list(public).index(table.name) for table in key.definition.public_tables]
        self.layout = key.plan((*inner(proof).rows, *(counts[n] for n in order))).shards[0].layout

    def _spy(self, method):
        def spy(reader, label, *arguments):
            self.seen[label].append(method(reader, label, *arguments))
            return self.seen[label][-1]

        return spy


def lagrange(field, height, row, x):
    at = pow(field.root(height), row, field.p)
    if x == at:
        return 1
    return (pow(x, height, field.p) - 1) * at * field.inverse(height * (x - at)) % field.p
