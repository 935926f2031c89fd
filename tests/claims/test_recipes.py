"""Each recipe in the docs proves what it says, against data that holds only modulo p."""

import re
from pathlib import Path

import pytest
from commands import run
from support import ROOT, assert_proves, assert_refused, modulus

import crosstable as ct
from crosstable.files import Claims

PAGE = (ROOT / "docs" / "claims-files.md").read_text()
RECIPES = re.findall(
    "```toml\n(.*?)```", PAGE.partition("## Recipes")[2].partition("\n## ")[0], re.S
)
MOST_BITS = {"goldilocks": 62, "koalabear": 29}


def cases(name, p, top):
    """Honest columns and public values, and some that cheat by wrapping round p."""
    steps = [top] * (p // top) + [p % top]
    climb = [(7 + sum(steps[:n]) + p // 2) % p - p // 2 for n in range(len(steps) + 1)]
    return {
        "unique": [({"Id": [0, 7, top]}, {}), ({"Id": climb}, {})],
        "sum": [
            ({"x": [top - 5, 5], "total": [top - 5, top]}, {"sum": top}),
            ({"x": [7, *steps], "total": climb}, {"sum": 7}),
        ],
        "below": [({"a": [0], "b": [top]}, {}), ({"a": [p // 2], "b": [-(p // 2)]}, {})],
    }[name]


@pytest.mark.parametrize(
    ("name", "text"),
    list(zip(["unique", "sum", "below"], RECIPES, strict=True)),
    ids=lambda text: text[:8],
)
def test_a_recipe_for_claims_files(name, text, config, folder):
    bits = MOST_BITS[config.field]
    text = text.replace("[tables.t]", "[tables.t]\ncommitted = false").replace("29", str(bits))
    Path("claims.toml").write_text(f'config.field = "{config.field}"\n{text}')
    assert "modulo p" not in run("inspect claims.toml")
    claims = Claims("claims.toml")
    for judge, (columns, public) in zip(
        (assert_proves, assert_refused), cases(name, modulus(config), 2**bits - 1), strict=True
    ):
        judge(claims.system, claims.read(sources={"t": columns}), public)


@pytest.mark.parametrize("name", ["unique", "sum", "below"])
def test_a_recipe_for_python_with_ranges(name, config):
    t, bits = ct.Table("t"), MOST_BITS[config.field]
    honest, cheat = cases(name, modulus(config), 2**bits - 1)
    first, *others = t.columns(*honest[0])
    views = [t.view(first, *others)]
    if name == "unique":
        views.append(t.view(first.next - first - 1))
    elif name == "below":
        views.append(t.view(others[0] - first - 1))
    else:
        t.require(others[0] == first, on="first")
        t.require(others[0].next == others[0] + first.next)
        t.require(others[0] == ct.public("sum"), on="last")
    system = ct.System([t], [ct.RangeCheck("bounds", views, bits=bits)], config)
    assert_proves(system, {"t": honest[0]}, honest[1])
    assert_refused(system, {"t": cheat[0]}, cheat[1])


@pytest.mark.parametrize(
    ("condition", "honest", "cheat"),
    [
        (lambda a, b, c: a * (a - 1) == 0, [(1, 0, 0)], [(2, 0, 0)]),
        (lambda a, b, c: c * (a - b) == 0, [(1, 2, 0), (3, 3, 1)], [(1, 2, 1)]),
        (lambda a, b, c: (a - b) * c == 1, [(1, 2, -1)], [(2, 2, 1)]),
        (lambda a, b, c: a.next == a + 1, [(1, 0, 0), (2, 0, 0)], [(1, 0, 0), (3, 0, 0)]),
    ],
)
def test_a_recipe_for_python_with_one_constraint(condition, honest, cheat):
    t = ct.Table("t")
    t.require(condition(*t.columns("a", "b", "c")))
    assert_proves(ct.System([t]), {"t": honest})
    assert_refused(ct.System([t]), {"t": cheat})
