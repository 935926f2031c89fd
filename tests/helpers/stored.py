"""The systems behind tests/format1 and tests/format2. Those files are a promise: never change one.

`python tests/helpers/stored.py` writes the files of any case that has none yet.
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


def additions(config):
    """Filled columns, the arguments of format 2, and a table that is wide enough to stack."""
    t, wide = ct.Table("t", committed=True), ct.Table("wide", committed=True)
    x, y, on = t.columns("x", "y", "on")
    t.require(t.define("z", x * y) == 0, where=ct.is_zero(y))
    t.require(ct.less(x, x.next, 3) == 1)
    bits = wide.columns(*(f"c{k}" for k in range(70)))
    for bit in bits:
        wide.require(wide.define(f"not {bit!r}", 1 - bit) * bit == 0)
    wide.require(bits[9].next == bits[9])
    lookup = ct.Lookup("lookup", t.view(x, where=on), ct.PublicRows("pairs", 2))
    arguments = [lookup, ct.Totals("totals", t.view(on, *lookup.values), t.view(on, on * y), 1)]
    for name, address_bits in (("sorted", 9), ("states", 3)):
        arguments.append(ct.Memory(name, address_bits, 3))
        arguments[-1].write(t.view(x, 0, y, where=on))
        arguments[-1].read(t.view(x, 1, on * y))
    if not config.shard_rows:  # Their counting tables would take hundreds of shards.
        arguments += [ct.Unique("one", t.view(x)), ct.Unique("two", t.view(y, x, where=on))]
        arguments.append(ct.Disjoint("apart", t.view(x, y), t.view(y, x)))
    data = {"t": [(1, -1, 1), (2, 0, 0), (5, 9, 1)], "wide": [[1] * 70] * 300}
    return ct.System([t, wide], arguments, config), data, {"pairs": [(1, -1), (5, 9)]}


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

NEWER = {
    "additions": (additions, ct.Config(**_FEW)),
    "additions-koalabear": (
        additions,
        ct.Config("koalabear", zero_knowledge=True, proofs_per_digest=2, **_FEW),
    ),
    "compact": (additions, ct.Config(compact=True, bits=30)),
    "compact-conjectured": (
        additions,
        ct.Config(compact=True, bits=40, regime="conjectured", blowup=16),
    ),
    "compact-heights": (heights, ct.Config(compact=True, extension=2, **_FEW)),
    "compact-hiding-koalabear": (
        additions,
        ct.Config("koalabear", compact=True, zero_knowledge=True, **_FEW),
    ),
    "compact-shards": (additions, ct.Config(compact=True, shard_rows=256, **_FEW)),
    "compact-hiding-shards": (
        every_argument,
        ct.Config(compact=True, zero_knowledge=True, shard_rows=4, **_FEW),
    ),
}
CASES |= NEWER


def path_of(name, ending):
    return FOLDER.with_name("format2" if name in NEWER else "format1") / f"{name}.{ending}"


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
        if not path_of(name, "proof").exists():
            system, data, public, digests, secret = build(name)
            proof = system.prove(data, public, secret=secret)
            statement = system.verify(proof, public, digests)
            facts = {"public": public, "commitments": digests, **vars(statement)}
            path_of(name, "json").write_text(json.dumps(facts, indent=1) + "\n")
            path_of(name, "key").write_bytes(system.verifying_key().to_bytes())
            path_of(name, "proof").write_bytes(proof.to_bytes())
