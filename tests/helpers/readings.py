"""Reads a sentence that `verify` printed, and judges it on plain rows in exact fractions.

It knows nothing of the claims file, so it judges what a reader of the sentence would understand.
"""

import re
from collections import Counter
from fractions import Fraction


class Null(Exception):
    pass


def value(formula, rows, row, public):
    """None if the formula reads a null."""

    def cell(name, ahead):
        if rows[row + ahead][name] is None:
            raise Null
        return Fraction(rows[row + ahead][name])

    def python(match):
        function, name, column, number = match.groups()
        if function:
            return f"cell({name!r}, 1)" if function == "next" else f"public[{name!r}]"
        return f"cell({column!r}, 0)" if column else f"Fraction({number!r})"

    code = re.sub(r"(next|public)\((\w+)\)|([a-z]\w*)|([0-9.]+)", python, formula)
    try:
        return eval(code, {"cell": cell, "public": public, "Fraction": Fraction})
    except Null:
        return None


def _kept(rows, numbers, clauses, public):
    """Without the rows that the clauses leave out."""
    if "but the last" in clauses:
        numbers = [row for row in numbers if row < len(rows) - 1]
    for cells in re.findall("passes over rows where (.*) is null", clauses):
        for name in cells.split(" or "):
            numbers = [row for row in numbers if value(name, rows, row, public) is not None]
    return numbers


def _tuples(view, clauses, tables, public):
    """None if a filter is neither 0 nor 1."""
    if match := re.fullmatch(r"public rows (\w+)", view):
        return [tuple(row) for row in public[match[1]]]
    table, terms, where = re.fullmatch(r"(\w+)\((.*?)\)(?: where (.*))?", view).groups()
    rows = tables[table]
    own = "; ".join(c for c in clauses if re.match(rf"(it|{re.escape(view)}) (covers|passes)", c))
    numbers = _kept(rows, range(len(rows)), own, public)
    filters = [value(where or "1", rows, row, public) for row in numbers]
    if not set(filters) <= {0, 1}:
        return None
    selected = [row for row, on in zip(numbers, filters, strict=True) if on]
    return [tuple(value(t, rows, row, public) for t in terms.split(", ")) for row in selected]


def is_true(sentence, tables, public):
    """`tables` has a list of dicts for each table. The sentence is read over the rationals."""
    claim, *clauses = re.sub(r", modulo p( units of [0-9.]+)?", "", sentence).split("; ")
    if match := re.fullmatch(r"(.*) == (.*) on (every|the first|the last) row of (\w+)(.*)", claim):
        left, right, place, table, rest = match.groups()
        rows = tables[table]
        every = list(range(len(rows) - bool(rest)))
        numbers = {"every": every, "the first": every[:1], "the last": every[-1:]}[place]
        sides = [
            [value(side, rows, row, public) for side in (left, right)]
            for row in _kept(rows, numbers, "; ".join(clauses), public)
        ]
        return all(a == b and a is not None for a, b in sides)
    if match := re.fullmatch("each cell of (.*) lies from (.*) to (.*)", claim):
        tuples, (low, high) = (
            _tuples(match[1], clauses, tables, public),
            map(Fraction, match.groups()[1:]),
        )
        cells = [cell for row in tuples or () for cell in row]
        return tuples is not None and all(c is not None and low <= c <= high for c in cells)
    match = re.fullmatch("each (tuple|cell) of (.*) occurs in (.*)", claim)
    match = match or re.fullmatch("()(.*) and (.*) hold the same tuples.*", claim)
    looking, looked = (_tuples(view, clauses, tables, public) for view in match.groups()[1:])
    if looking is None or looked is None:
        return False
    if match[1] == "cell":
        looking = [(cell,) for row in looking for cell in row]
    if match[1]:
        return all(row in looked and None not in row for row in looking)
    return looking == looked if "same order" in claim else Counter(looking) == Counter(looked)
