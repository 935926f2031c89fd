"""On seeded random inputs, each method gives the verdict of a plain comparison."""

import random
from collections import Counter

import pytest
from support import assert_verdict, modulus

import crosstable as ct

pytestmark = pytest.mark.hiding


def make_bus(name, looking, looked):
    bus = ct.Bus(name)
    for add, views in ((bus.send, looking), (bus.receive, looked)):
        for view in views:
            add(view)
    return bus


def with_method(kind, method):
    return lambda *arguments: kind(*arguments, method=method)


def equally_often(left, right):
    return Counter(left) == Counter(right)


def tuples_occur(left, right):
    return set(left) <= set(right)


def cells_occur(left, right):
    return {(value,) for row in left for value in row} <= set(right)


def same_order(left, right):
    return left == right


METHODS = {
    "lookup": (ct.CrossTableLookup, equally_often),
    "permutation": (ct.Permutation, equally_often),
    "bus": (make_bus, equally_often),
    "subset": (ct.Subset, tuples_occur),
    "sorted": (with_method(ct.Subset, "sorted"), tuples_occur),
    "batch": (ct.BatchSubset, cells_occur),
    "columns": (with_method(ct.BatchSubset, "columns"), cells_occur),
    "shift": (with_method(ct.BatchSubset, "shift"), cells_occur),
    "evaluation": (ct.Evaluation, same_order),
}


class Scene:
    """Spreads given tuples over tables, behind random filters, formulas and next-row cells."""

    def __init__(self, rng, p):
        self.rng, self.p = rng, p
        self.tables, self.data, self.public = [], {}, {}

    def some_tuple(self, width):
        if self.rng.random() < 0.2:
            return (0,) * width
        return tuple(self.rng.choice([0, 1, 2, 3, self.p - 1]) for _ in range(width))

    def views(self, tuples, width, most):
        cuts = sorted(self.rng.randint(0, len(tuples)) for _ in range(self.rng.randrange(most)))
        ends = zip([0, *cuts], [*cuts, len(tuples)], strict=True)
        return [self.view(tuples[start:stop], width) for start, stop in ends]

    def view(self, tuples, width):
        rng, name = self.rng, f"t{len(self.tables) + len(self.public)}"
        style = rng.choice(["plain", "filter", "product", "formula", "next", "public"])
        if style == "public":
            self.public[name] = tuples
            return ct.PublicRows(name, width)
        rows = [(*row, 1, 1) for row in tuples]
        if style in ("filter", "product", "formula"):
            idle = rng.choice([0, 1, 5, max(0, 256 - len(rows))])
            for _ in range(idle):
                flags = rng.choice([(0, 0), (0, 1), (1, 0)] if style == "product" else [(0, 1)])
                rows.insert(rng.randint(0, len(rows)), (*self.some_tuple(width), *flags))
        table, names = ct.Table(name), [*(f"c{j}" for j in range(width)), "f", "g"]
        *entries, f, g = table.columns(*names)
        where = {"filter": f, "product": f * g, "formula": f**3}.get(style, 1)
        if style == "formula":
            entries = [entry * g * g - 1 for entry in entries]
            rows = [(*((v + 1) % self.p for v in row[:-2]), *row[-2:]) for row in rows]
        if style == "next":
            entries, rows = [entry.next for entry in entries], [(7,) * len(names), *rows]
        self.tables.append(table)
        self.data[name] = {column: [row[j] for row in rows] for j, column in enumerate(names)}
        return table.view(*entries, where=where)

    def claim(self, name, method, spoil, counts=(0, 1, 2, 3, 9, 40, 255, 256, 257)):
        """An argument, and whether a plain comparison says that it holds."""
        rng, (make, compare) = self.rng, METHODS[method]
        width, count = rng.randint(1, 8), rng.choice(counts)
        left = [self.some_tuple(width) for _ in range(count)]
        right, right_width = list(left), 1 if compare is cells_occur else width
        if compare is cells_occur:
            right = sorted({(value,) for row in left for value in row})
        if compare in (cells_occur, tuples_occur):
            right = sorted(set(right))
            right += rng.choices(right, k=min(3, len(right))) + [
                (9,) * right_width
            ] * rng.randrange(2)
        if compare is not same_order:
            rng.shuffle(right)
        if spoil:
            self.spoil(left, right, width)
        most = 1 if compare is same_order else 3
        argument = make(name, self.views(left, width, most), self.views(right, right_width, most))
        return argument, compare(left, right)

    def spoil(self, left, right, width):
        rng, how = self.rng, self.rng.choice(["change", "add", "drop", "swap"])
        if how == "add" or not left:
            left.insert(rng.randint(0, len(left)), rng.choice([(0,) * width, (8,) * width]))
        elif how == "drop":
            victim = rng.choice(right)
            right[:] = [row for row in right if row != victim]
        elif how == "swap":
            left[0], left[-1] = left[-1][::-1], left[0]
        else:
            row, column = rng.randrange(len(left)), rng.randrange(width)
            left[row] = (*left[row][:column], 5, *left[row][column + 1 :])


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
