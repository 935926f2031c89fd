"""Random true and false claims for each argument, with a plain comparison that decides them."""

from collections import Counter

import crosstable as ct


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
