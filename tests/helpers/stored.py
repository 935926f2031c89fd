"""The systems behind tests/format1. Those files are a promise: add cases, and never change one.

`python tests/stored.py` writes the files of any case that has none yet.
"""

import json
from pathlib import Path

import crosstable as ct
from crosstable.files import Claims
from crosstable.support.shell import inner

FOLDER = Path(__file__).parents[1] / "format1"
SECRET = bytes(range(32))
_FEW = {"queries": 3, "grinding": 2}  # Keeps the files small.


def every_argument(config):
    a, b, fixed = ct.Table("a", committed=True), ct.Table("b"), ct.Table("fixed")
    y, x, on = a.columns("y", "x", "on")
    u, v, n = b.columns("u", "v", "n")
    a.require(x == ct.public("start"), on="first")
    a.require(x.next == x + 1)
    a.require(y == x**7 * a.periodic("sign", [1, -1]))
    a.require(on == 1, on="last")
    b.require(n * (n - 2) == 0, on="all but last")
    values, bus = fixed.view(fixed.fixed("value", range(-1, 8))), ct.Bus("bus")
    bus.send(b.view(u), n, max_count=2)
    bus.send(a.view(x), on)
    bus.receive(ct.PublicRows("received", 1))
    pairs, others = a.view(x, y, where=on), b.view(u, v)
    arguments = [
        ct.CrossTableLookup("lookup", pairs, others),
        ct.Permutation("permutation", pairs, others),
        *(ct.Subset(f"subset {m}", a.view(x.next), values, m) for m in ("logup", "sorted")),
        *(
            ct.BatchSubset(f"batch {m}", b.view(u, n), values, m)
            for m in ("logup", "columns", "shift")
        ),
        ct.RangeCheck("narrow", b.view(u, n), bits=3),
        ct.RangeCheck("wide", a.view(y), low=-100_000, high=100_000),
        ct.Evaluation("order", a.view(x, where=on), ct.PublicRows("output", 1)),
        bus,
    ]
    data = {
        "a": {"x": [1, 2, 3, 4, 5], "y": [1, -128, 2187, -16384, 78125], "on": [1, 0, 1, 0, 1]},
        "b": {"u": [5, 1, 3], "v": [78125, 1, 2187], "n": [2, 0, 1]},
    }
    public = {"start": 1, "output": [1, 3, 5], "received": [5, 5, 3, 1, 3, 5]}
    if config.shard_rows:  # Its counting table would take thousands of shards.
        del arguments[-3]
    return ct.System([a, b, fixed], arguments, config), data, public


def heights(config):
    """Full tables of several heights, many fractions, and two folds."""
    tables = [ct.Table(f"t{log}") for log in (14, 13, 11, 8)]
    for table in tables:
        table.require(table.column("x").next == table["x"] + 1)
    looking = [table.view(table["x"]) for table in tables[1:]]
    looking += [tables[1].view(tables[1]["x"] + k) for k in range(1, 9)]
    subset = ct.Subset("in the tallest", looking, tables[0].view(tables[0]["x"]))
    data = {table.name: {"x": range(2 ** int(table.name[1:]))} for table in tables}
    return ct.System(tables, [subset], config), data, {}


def odd_shapes(config):
    """What the other cases leave out, such as a quotient on more cosets than are committed."""
    almost, wide, free = ct.Table("almost full"), ct.Table("wide"), ct.Table("free", committed=True)
    x, y, bit = almost.columns("x", "y", "bit")
    almost.require(((x + 1) * (y + 1)) * ((x - 1) * (y - 1)) * bit == 0 * x.next)
    cubes = wide.columns(*(f"c{k}" for k in range(40)))
    for cube in cubes:
        wide.require(cube**3 == cube)
    free.column("unread")
    bus = ct.Bus("bits")
    bus.send(almost.view(y, where=1 - bit), bit)
    arguments = [bus, ct.RangeCheck("next", almost.view(x.next, y), bits=8)]
    data = {
        "almost full": [(row, 1, row % 2) for row in range(255)],
        "wide": [[-1] * 40] * 512,
        "free": {"unread": range(2**18 if config.zero_knowledge else 2000)},
    }
    return ct.System([almost, wide, free, ct.Table("bare", rows=3)], arguments, config), data, {}


def small(config):
    table = ct.Table("t")
    check = ct.RangeCheck("digit", table.view(table.column("x")), high=9)
    return ct.System([table], [check], config), {"t": {"x": [3, 9]}}, {}


def shop(name):
    claims = Claims(FOLDER / name)
    return claims.system, claims.read(), {}


CASES = {
    "default": (small, ct.Config()),
    "conjectured": (small, ct.Config(bits=40, regime="conjectured", blowup=16, grinding=0)),
    "heights-goldilocks": (heights, ct.Config(blowup=2, **_FEW)),
    "heights-koalabear": (heights, ct.Config("koalabear", bits=24, blowup=8, extension=5)),
    "odd-goldilocks": (odd_shapes, ct.Config(blowup=2, bits=20)),
    "odd-hiding-koalabear": (
        odd_shapes,
        ct.Config("koalabear", blowup=2, bits=20, zero_knowledge=True),
    ),
    "claims-goldilocks": (shop, "goldilocks.toml"),
    "claims-koalabear": (shop, "koalabear.toml"),
}
for field, degree in (("goldilocks", 3), ("koalabear", 4)):
    for name, options in {
        "whole": {},
        "shards": {"shard_rows": 4},
        "hiding": {"zero_knowledge": True},
        "hiding-shards": {"zero_knowledge": True, "shard_rows": 4, "blowup": 2},
    }.items():
        CASES[f"{name}-{field}"] = (
            every_argument,
            ct.Config(field, extension=degree, **_FEW, **options),
        )


def build(name):
    """The system, its data, its public values, its digests, and the secret if it needs one."""
    make, setting = CASES[name]
    system, data, public = make(setting)
    secret = SECRET if system.config.zero_knowledge else None
    tables = inner(system).definition.tables
    digests = {t.name: system.commit(t.name, data[t.name], secret) for t in tables if t.committed}
    return system, data, public, digests, secret


if __name__ == "__main__":
    for name in CASES:
        if not (FOLDER / f"{name}.proof").exists():
            system, data, public, digests, secret = build(name)
            proof = system.prove(data, public, secret=secret)
            statement = system.verify(proof, public, digests)
            facts = {"public": public, "commitments": digests, **vars(statement)}
            (FOLDER / f"{name}.json").write_text(json.dumps(facts, indent=1) + "\n")
            (FOLDER / f"{name}.key").write_bytes(system.verifying_key().to_bytes())
            (FOLDER / f"{name}.proof").write_bytes(proof.to_bytes())
