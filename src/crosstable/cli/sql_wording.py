"""What the commands print about SQL: its constraints, its limits and its answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from crosstable.air.spelling import identifier, quoted
from crosstable.support.text import counted

if TYPE_CHECKING:
    from crosstable.sql.binding.program import Program
    from crosstable.sql.results import Result

_TYPES = (
    "Texts are compared byte for byte. Lengths of texts and widths of integers are not proved, "
    "nor is the type of a column that no constraint or query reads."
)
_TIES = "Where rows tie at a LIMIT, the prover chose among them."
_DIVISION = (
    "Each / and avg is rounded to 6 places before it is used. A division by zero is null, which a "
    "CHECK lets pass."
)
_WIDEST_PADDING = 60


def claims_document(program: Program) -> dict[str, Any]:
    claims, not_covered = [], []
    for table in program.tables:
        name = identifier(table.name)
        required = [identifier(c.name) for c in table.covered if not c.is_nullable]
        rules = [f"NOT NULL ({', '.join(required)})"] * bool(required)
        rules += [constraint.sql for constraint in table.constraints]
        claims += [{"name": None, "claim": f"{name}: {rule}", "modular": False} for rule in rules]
        not_covered += [
            f"{name}.{identifier(c.name)} {c.spelt_type}{' NOT NULL' * (not c.is_nullable)}"
            for c in table.columns
            if not c.type
        ]
    limits = [_TYPES, *[_TIES] * program.has_limit, *[_DIVISION] * program.has_division]
    return {"claims": claims, "not_covered": not_covered, "limits": limits}


def claims_lines(document: Mapping[str, Any]) -> list[str]:
    lines = ["Constraints:" if document["claims"] else "Constraints: none"]
    lines += [f"  {claim['claim']}" for claim in document["claims"]]
    lines += ["Not covered, and in no digest:"] * bool(document["not_covered"])
    return [*lines, *(f"  {column}" for column in document["not_covered"]), *document["limits"]]


def answers_document(program: Program, results: Sequence[Result]) -> dict[str, Any]:
    return {
        "views": program.views,
        "queries": [result.sql for result in results],
        "results": [{"columns": list(r.columns), "rows": r.spelt_rows()} for r in results],
    }


def answers_lines(document: Mapping[str, Any]) -> list[str]:
    lines = [line for view in document["views"] for line in ("", view)]
    for sql, result in zip(document["queries"], document["results"], strict=True):
        grid = [list(map(_shown, row)) for row in (result["columns"], *result["rows"])]
        widths = [min(max(map(len, column)), _WIDEST_PADDING) for column in zip(*grid, strict=True)]
        head, *body = (" | ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
        rule = "-+-".join("-" * width for width in widths)
        lines += ["", sql, *(f"  {line}" for line in (head, rule, *body))]
        lines.append(f"({counted(len(body), 'row')})")
    return lines


def _shown(value: str | bool | None) -> str:
    """A text takes quotes if it could pass for a null, another text or several cells."""
    if not isinstance(value, str):
        return {None: "null", True: "true", False: "false"}[value]
    is_plain = value == value.strip() and value.lower() not in ("", "null")
    is_plain &= not value.startswith("'") and quoted(value, "|") == f"|{value}|"
    return value if is_plain else quoted(value)
