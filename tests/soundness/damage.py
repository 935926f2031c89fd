"""Damaged copies of a proof. It imports little and asserts nothing, so `python -O` can run it.

As a program it takes a file that `save` wrote, and prints its verdicts as JSON.
"""

import json
import random
import sys
from collections import Counter
from itertools import accumulate
from pathlib import Path

import crosstable as ct
from crosstable.support.shell import inner


def _places(proof, sizes):
    """Where the messages start, and the places at which each ends."""
    ends = list(accumulate(sizes, initial=len(proof) - sum(sizes)))
    return ends[0], sorted(set(ends))


def _with_messages(proof, messages):
    """The header announces the new length, so the verifier itself has to notice."""
    return inner(ct.Proof.from_bytes(proof))._replace(messages=messages).to_bytes()


def truncations(proof, sizes):
    start, ends = _places(proof, sizes)
    cuts = {end + step for end in ends for step in (-1, 0, 1)} | set(range(start))
    cuts |= set(random.Random(1).sample(range(len(proof)), 16))
    for cut in sorted(cut for cut in cuts if cut < len(proof)):
        yield proof[:cut]
        if cut >= start:
            yield _with_messages(proof, proof[start:cut])


def extensions(proof, sizes):
    start, ends = _places(proof, sizes)
    for end in ends:
        for extra in (b"\0", proof[end - 32 : end]):
            yield proof[:end] + extra + proof[end:]
            yield _with_messages(proof, proof[start:end] + extra + proof[end:])


def edits(proof, sizes):
    start, ends = _places(proof, sizes)
    source = random.Random(2)
    changes = [(at, mask) for at in range(start) for mask in (0x01, 0x80, 0xFF)]
    inside = [at for end in ends for at in (end - 1, end) if start <= at < len(proof)]
    inside += source.sample(range(start, len(proof)), 48)
    for at, mask in changes + [(at, source.randrange(1, 256)) for at in inside]:
        yield proof[:at] + bytes([proof[at] ^ mask]) + proof[at + 1 :]


KINDS = {kind.__name__: kind for kind in (truncations, extensions, edits)}


def verdict(key, proof, public):
    try:
        key.verify(proof, public)
    except ct.VerificationError:
        return "rejected"
    except Exception as error:
        return repr(error)
    return "accepted"


def save(path, key, proof, sizes, public):
    path.write_text(json.dumps([key.to_bytes().hex(), proof.hex(), sizes, public]))


def main(path):
    key, proof, sizes, public = json.loads(Path(path).read_text())
    key, proof = ct.VerifyingKey.from_bytes(bytes.fromhex(key)), bytes.fromhex(proof)
    damaged = (copy for kind in KINDS.values() for copy in kind(proof, sizes))
    verdicts = Counter(verdict(key, copy, public) for copy in damaged)
    print(json.dumps([sys.flags.optimize, verdict(key, proof, public), verdicts]))


if __name__ == "__main__":
    main(sys.argv[1])
