"""On seeded random inputs, each method gives the verdict of a plain comparison."""

import random
from collections import Counter

import pytest
from scenes import METHODS, Scene
from support import assert_verdict, modulus

import crosstable as ct

pytestmark = pytest.mark.hiding


@pytest.mark.parametrize("method", METHODS)
def test_each_method_agrees_with_a_plain_comparison(method, config):
    verdicts = Counter()
    for seed in range(8 if config.zero_knowledge else 24):
        scene = Scene(random.Random(f"{method} {seed}"), modulus(config))
        argument, holds = scene.claim("claim", method, spoil=seed % 2)
        assert_verdict(holds, ct.System(scene.tables, [argument], config), scene.data, scene.public)
        verdicts[holds] += 1
    assert min(verdicts[True], verdicts[False]) >= verdicts.total() // 4


@pytest.mark.parametrize("spoilt", [None, *METHODS])
def test_all_methods_mix_in_one_proof(spoilt, config):
    scene = Scene(random.Random(f"mixed {spoilt}"), modulus(config))
    claims = {method: scene.claim(method, method, method == spoilt) for method in METHODS}
    system = ct.System(scene.tables, [argument for argument, _ in claims.values()], config)
    false = {method for method, (_, holds) in claims.items() if not holds}
    assert_verdict(not false, system, scene.data, scene.public)
    assert {f.name for f in system.check(scene.data, scene.public).failures} == false


@pytest.mark.parametrize("seed", range(30))
def test_range_checks_agree_with_a_plain_comparison(seed, config):
    rng, p = random.Random(seed), modulus(config)
    widest = p.bit_length() - 1
    size = rng.choice(
        [1, 2, 3, 256, 1000, 2**16, 2**16 + 1, 2**17, 10**9, 2**widest - 1, 2**widest]
    )
    low = rng.choice([0, 0, 1, -5, -size, 77])
    high = low + size - 1
    values = [low, high, *(rng.randint(low, high) for _ in range(rng.choice([0, 20])))]
    table = ct.Table("t")
    x, y, on = table.columns("x", "y", "on")
    check = ct.RangeCheck("range", table.view(x, y, where=on), low=low, high=high)
    system = ct.System([table], [check], config)
    stray = [low - 1, high + 1, low + (p + size) // 2][seed % 3] % p
    for flag in (0, 1):
        data = {"x": [*values, low], "y": [*values[::-1], stray], "on": [1] * len(values) + [flag]}
        assert_verdict(not flag, system, {"t": data})


@pytest.mark.parametrize("seed", range(16))
def test_a_bus_with_counts_agrees_with_a_counter(seed, config):
    rng, bus, tables, data = random.Random(seed), ct.Bus("bus"), [], {}
    bound = rng.choice([1, 2, 7, 70_000])
    sent = [(rng.randrange(4), rng.randint(0, bound)) for _ in range(rng.choice([1, 30]))]
    received = [(value, part) for value, n in sent for part in (n // 2, n - n // 2)]
    if seed % 2:
        received[0] = (received[0][0], rng.choice([received[0][1] + 1, bound + 1]))
    for name, add, rows in (("a", bus.send, sent), ("b", bus.receive, received)):
        tables.append(ct.Table(name))
        value, count, on = tables[-1].columns("value", "count", "on")
        add(tables[-1].view(value, where=on), count, max_count=bound)
        data[name] = [*((v, n, 1) for v, n in rows), (1, -3, 0)]
    assert_verdict(seed % 2 == 0, ct.System(tables, [bus], config), data)
