"""Unique, Disjoint, Totals, Memory and Lookup agree with plain Python, near 0, p/2 and p."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scenes import Scene
from support import assert_verdict, modulus, table_of

import crosstable as ct

pytestmark = pytest.mark.hiding


def near_the_edges(rng, p):
    return (rng.choice([0, 0, p // 2, 2**32, 2**24]) + rng.randint(-2, 2)) % p


def some_tuples(rng, p, width, count):
    """Many agree in their first cells."""
    stem = [near_the_edges(rng, p) for _ in range(width)]
    cuts = [rng.randrange(width) for _ in range(count)]
    return [(*stem[:cut], *(near_the_edges(rng, p) for _ in range(width - cut))) for cut in cuts]


def unique(scene, spoil):
    rng, width = scene.rng, scene.rng.randint(1, 4)
    rows = list(set(some_tuples(rng, scene.p, width, rng.choice([0, 1, 2, 30, 600]))))
    rows += rng.choices(rows, k=spoil and bool(rows))
    rng.shuffle(rows)
    return ct.Unique("claim", scene.views(rows, width, 3)), len(set(rows)) == len(rows)


def disjoint(scene, spoil):
    rng, width = scene.rng, scene.rng.randint(1, 4)
    left, right = (some_tuples(rng, scene.p, width, rng.choice([0, 3, 300])) for _ in range(2))
    right = [row for row in right if row not in left] + rng.choices(left, k=spoil and bool(left))
    sides = [scene.views(rows, width, 3) for rows in (left, right)]
    return ct.Disjoint("claim", *sides), not set(left) & set(right)


def sums_of(rows, keys, p):
    sums = Counter()
    for row in rows:
        for place, value in enumerate(row[keys:]):
            sums[row[:keys], place] = (sums[row[:keys], place] + value) % p
    return +sums


def totals(scene, spoil):
    rng, p, keys = scene.rng, scene.p, scene.rng.randint(0, 2)
    width = keys + rng.randint(1, 3)
    left = some_tuples(rng, p, width, rng.choice([1, 5, 300]))
    sums = sums_of(left, keys, p)
    right = [(*k, *(sums[k, j] for j in range(width - keys))) for k in {row[:keys] for row in left}]
    if spoil:
        right[0] = some_tuples(rng, p, width, 1)[0]
    sides = [scene.views(rows, width, 3) for rows in (left, right)]
    return ct.Totals("claim", *sides, keys=keys), sums == sums_of(right, keys, p)


def is_a_memory(accesses, address_bits, time_bits):
    state, touched = {}, {access[:2] for access, _ in accesses}
    for (address, time, *value), is_write in sorted(accesses):
        if address >> address_bits or time >> time_bits:
            return False
        if not is_write and value != state.get(address, [0] * len(value)):
            return False
        state[address] = value
    return len(touched) == len(accesses)


def memory(scene, spoil):
    rng, most, width = scene.rng, scene.p.bit_length() - 2, scene.rng.randint(1, 2)
    bits = rng.choice([0, 3, 9, most]), rng.choice([9, 20, most])
    addresses, times = (
        [0, 1, 2**b - 1, *(rng.getrandbits(b) for _ in range(n))]
        for b, n in zip(bits, (2, 99), strict=True)
    )
    places = {
        (rng.choice(addresses) % 2 ** bits[0], rng.choice(times))
        for _ in range(rng.choice([1, 9, 400]))
    }
    accesses, state = [], {}
    for address, time in sorted(places):
        if is_write := rng.random() < 0.5:
            state[address] = some_tuples(rng, scene.p, width, 1)[0]
        accesses.append(((address, time, *state.get(address, (0,) * width)), is_write))
    rng.shuffle(accesses)
    if spoil:
        (address, time, *value), _ = accesses[0]
        wrong = [
            (address, time, *value),
            (2 ** bits[0], time, *[0] * width),
            (address, rng.choice([2 ** bits[1], scene.p - 1]), *[0] * width),
            (address, time ^ 1, *[77] * width),
        ]
        accesses.append((rng.choice(wrong), False))
    argument = ct.Memory("claim", *bits)
    for add, side in ((argument.read, False), (argument.write, True)):
        for view in scene.views([a for a, is_write in accesses if is_write == side], width + 2, 3):
            add(view)
    return argument, is_a_memory(accesses, *bits)


@pytest.mark.parametrize("make", [unique, disjoint, totals, memory])
def test_it_agrees_with_plain_python(make, config):
    verdicts = Counter()
    for seed in range(4 if config.zero_knowledge else 14):
        scene = Scene(random.Random(f"{make.__name__} {seed}"), modulus(config))
        argument, holds = make(scene, spoil=seed % 2)
        system = ct.System(scene.tables, [argument], config)
        assert_verdict(holds, system, scene.data, scene.public)
        verdicts[holds] += 1
    assert min(verdicts[True], verdicts[False]) >= verdicts.total() // 4


@pytest.mark.parametrize("spoilt", [None, "unique", "disjoint", "sorted memory", "registers"])
def test_they_hold_across_shards(spoilt, config):
    """The wrong cell stands just after a cut."""
    table, rows = ct.Table("t"), 2**14 + 99
    x, y, time = table.columns("x", "y", "time")
    data = {name: np.arange(rows) for name in ("x", "y", "time")}
    arguments = [
        ct.Unique("unique", table.view(x, 7)),
        ct.Disjoint("disjoint", table.view(y), ct.PublicRows("absent", 1)),
        ct.Totals("totals", table.view(x), table.view(x)),
    ]
    for name, bits in (("sorted memory", 20), ("registers", 2)):
        arguments.append(ct.Memory(name, bits, 16))
        arguments[-1].write(table.view(3, 2 * time, time))
        arguments[-1].read(table.view(3, 2 * time + 1, table.column(name)))
        data[name] = np.arange(rows)
    if spoilt:
        data[{"unique": "x", "disjoint": "y"}.get(spoilt, spoilt)][2**14] -= 1
    public = {"absent": [2**14 - 1 if spoilt == "disjoint" else -1]}
    system = ct.System([table], arguments, replace(config, shard_rows=2**14))
    assert_verdict(spoilt is None, system, {"t": data}, public)


@pytest.mark.parametrize("seed", range(6))
def test_a_lookup_agrees_with_a_dict(seed, config):
    rng, p = random.Random(seed), modulus(config)
    known = {row[:2]: row[2:] for row in some_tuples(rng, p, 4, 40)}
    asked = [*rng.choices(list(known), k=20), (9, 9)]
    flags = [*(rng.randrange(2) for _ in range(20)), seed % 2]
    scene = Scene(rng, p)
    table, view, data = table_of("asking", asked, flags=flags)
    lookup = ct.Lookup("claim", view, scene.views([k + v for k, v in known.items()], 4, 3))
    system = ct.System([table, *scene.tables], [lookup], config)
    data = scene.data | {"asking": data}
    filled = system.complete(data, scene.public)["asking"]
    found = zip(*(filled[repr(value)].tolist() for value in lookup.values), strict=True)
    pairs = zip(asked, flags, strict=True)
    assert list(found) == [known.get(key, (0, 0)) if on else (0, 0) for key, on in pairs]
    assert_verdict(seed % 2 == 0, system, data, scene.public)


@pytest.mark.plain
@pytest.mark.parametrize("make", [unique, disjoint, totals, memory])
def test_the_lint_calls_free_only_what_can_change(make, config):
    findings = 0
    for seed in range(4):
        scene = Scene(random.Random(seed), modulus(config))
        argument, _ = make(scene, spoil=False)
        system = ct.System(scene.tables, [argument], config)
        for finding in system.lint(scene.data, scene.public).failures:
            for row, (example,) in zip(finding.rows, finding.examples, strict=False):
                column = list(scene.data[finding.table][finding.name])
                column[row] = int(example.rpartition(" ")[2])
                table = scene.data[finding.table] | {finding.name: column}
                assert system.check(scene.data | {finding.table: table}, scene.public).ok
                findings += 1
    assert findings
