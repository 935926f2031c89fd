"""Random claims files on data that is made to hold modulo p, and often holds only so."""

import json
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from commands import run
from readings import is_true, value
from support import modulus

import crosstable as ct
from crosstable.files import Claims

PLACES = {"a": 0, "b": 2, "c": 0}
FORMULAS = {
    "a": 0,
    "a * c": 0,
    "a + c + 1": 0,
    "a - c": 0,
    "next(a) - a - 1": 0,
    "a ** 3": 0,
    "-a * 1000": 0,
    "a + public(n)": 0,
    "b": 2,
    "a * b": 2,
    "b - a": 2,
    "next(b) + b * 3": 2,
    "(a - 0.5) * next(c)": 1,
    "b * b": 4,
}
KINDS = ["require", "range_check", "subset", "batch_subset", "permutation", "evaluation", "public"]


def decimal(units, places):
    return Decimal(f"{units}e-{places}")


class Case:
    """Table t has a formula, and its column z has the formula's value modulo p."""

    def __init__(self, rng, p):
        self.rng, self.p, half = rng, p, p // 2
        self.formula, self.places = rng.choice(list(FORMULAS.items()))
        self.limits = {name: rng.choice([9, 10**4, 2**29, half, half]) for name in PLACES}
        self.nullable = {name for name in [*PLACES, "f"] if rng.random() < 0.3}
        self.public = {"n": rng.choice([3, half, p - 1, 1 - p])} if "(n)" in self.formula else {}
        self.rows = [self._row() for _ in range(rng.randint(1, 4))]
        self.kind, self.claims = rng.choice(KINDS), []
        for number, row in enumerate(self.rows):
            row["z"] = self._residue(number)
        self._state()
        for name in PLACES:
            if self.limits[name] < half and rng.random() < 0.8:
                self._bound(name)

    def _row(self):
        rng, row = self.rng, {"f": self.rng.randrange(2)}
        for name, limit in self.limits.items():
            units = rng.choice([0, 1, -1, limit, -limit, limit - 1, rng.randint(-limit, limit)])
            row[name] = decimal(units, PLACES[name])
        return row | {name: None for name in sorted(self.nullable) if rng.random() < 0.3}

    def _residue(self, number):
        if "next" in self.formula and number == len(self.rows) - 1:
            return decimal(0, self.places)
        if (exact := value(self.formula, self.rows, number, self.public)) is None:
            return None
        units = int(exact * 10**self.places) + (self.rng.random() < 0.05)
        return decimal((units + self.p // 2) % self.p - self.p // 2, self.places)

    def _view(self, *columns, where=None):
        return (
            f'{{ table = "t", columns = {list(columns)}{f", where = {where!r}" if where else ""} }}'
        )

    def _bound(self, name):
        """A true range, which may leave rows out and so bound nothing there."""
        others = self.rng.choice([[], [], [], ["0 * next(a)"], ["0 * c"]])
        where, limit = (
            self.rng.choice([None, None, None, "f"]),
            decimal(self.limits[name], PLACES[name]),
        )
        if 2 * self.limits[name] >= self.p // 2:
            return
        if limit % 1 == 0 or not others:
            view = self._view(name, *others, where=where)
            self.claims.append(
                f"[[range_check]]\nlooking = {view}\nlow = {-limit:f}\nhigh = {limit:f}"
            )
        for row in self.rows:
            if row["f"] != 1 and where and self.rng.random() < 0.5:
                row[name] = decimal(self.p // 2, PLACES[name])
        for number, row in enumerate(self.rows):
            row["z"] = self._residue(number)

    def _state(self):
        rng, formula, self.require = self.rng, self.formula, "[]"
        where = rng.choice([None, None, "f", "1 - f", "f * f"])
        if self.kind == "require":
            on = rng.choice(["all", "first", "all but last"])
            self.require = f'[{{ condition = "z == {formula}", on = "{on}" }}]'
        elif self.kind == "range_check":
            centre = next((row["z"] for row in self.rows if row["z"] is not None), 0)
            low = int(Fraction(centre) * 10**self.places) - rng.choice([0, 5, self.p // 4])
            low += self.p * (low < -1 and rng.random() < 0.3)
            high = min(low + rng.choice([5, self.p // 2 - 1]), self.p - 1)
            bounds = f"low = {decimal(low, self.places):f}\nhigh = {decimal(high, self.places):f}"
            self.claims.append(
                f"[[range_check]]\nlooking = {self._view(formula, where=where)}\n{bounds}"
            )
        elif self.kind == "public":
            cells = [int(row["a"]) for row in self.rows if row["a"] is not None]
            self.public = {"ids": [[c - self.p * (c > 0 and rng.random() < 0.3)] for c in cells]}
            self.formula = "a"
            self.claims.append(
                f'[[subset]]\nlooking = {{ public = "ids", width = 1 }}\nlooked = {self._view("a")}'
            )
        else:
            extra = ["0 * next(f)"] * (
                "next" in formula and self.kind in ("permutation", "evaluation")
            )
            sides = (self._view(term, *extra, where=where) for term in (formula, "z"))
            self.claims.append("[[{}]]\nlooking = {}\nlooked = {}".format(self.kind, *sides))

    def text(self, field):
        types = {
            name: f"decimal({n})" if n else "int"
            for name, n in (PLACES | {"z": self.places}).items()
        }
        columns = ", ".join(
            f'{name} = "{kind}{"?" * (name in self.nullable or name == "z")}"'
            for name, kind in (types | {"f": "bool"}).items()
        )
        head = f'config = {{ field = "{field}", queries = 2, grinding = 0 }}'
        table = f"[tables.t]\ncolumns = {{ {columns} }}\nrequire = {self.require}"
        return "\n".join([head, table, *self.claims])

    def columns(self):
        return {
            name: [None if row[name] is None else f"{Decimal(row[name]):f}" for row in self.rows]
            for name in self.rows[0]
        }


def judge(case, field):
    """Checks one case, and says what kind it was."""
    Path("claims.toml").write_text(case.text(field))
    Path("public.json").write_text(json.dumps(case.public))
    claims = Claims("claims.toml")
    system, data = claims.system, claims.read(sources={"t": case.columns()})
    digests = {"t": system.commit("t", data["t"])}
    stated = json.loads(run("inspect claims.toml --public public.json --json"))["claims"][:-1]
    truths = [is_true(claim["claim"], {"t": case.rows}, case.public) for claim in stated]
    assert system.check(data, case.public).ok == all(truths), stated
    if not all(truths):
        with pytest.raises(ct.UnsatisfiedError):
            system.prove(data, case.public)
    proof = system.prove(data, case.public, check=all(truths))
    try:
        system.verify(proof, case.public, digests)
    except ct.VerificationError:
        assert not all(truths)
        return "false"
    Path("proof").write_bytes(proof.to_bytes())
    Path("digests.json").write_text(json.dumps(digests))
    printed = run("verify claims.toml proof --public public.json --commitments digests.json")
    for claim, truth in zip(stated, truths, strict=True):
        assert claim["claim"] in printed
        assert truth or "modulo p" in claim["claim"], claim
    if not all(truths):
        return "wraps"
    return "marked" if any(claim["modular"] for claim in stated) else "exact"


def test_check_agrees_with_fractions_and_verify_prints_only_the_truth(config, folder):
    rng = random.Random(config.field)
    kinds = Counter(judge(Case(rng, modulus(config)), config.field) for _ in range(100))
    assert set(kinds) == {"false", "wraps", "marked", "exact"}, kinds
