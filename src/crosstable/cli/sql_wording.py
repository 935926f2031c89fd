"""What the commands print about SQL: its constraints, its limits and its answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from crosstable.support.printing import escaped, escaped_sql, identifier, quoted
from crosstable.support.text import counted

if TYPE_CHECKING:
    from crosstable.sql.binding.program import Program
    from crosstable.sql.results import Result

_TYPES = (
    "Texts are compared byte for byte. Lengths of texts, widths of integers and precisions of "
    "times are not proved, nor is the type of a column that no constraint or query reads."
)
_TIES = "Where rows tie at a LIMIT, the prover chose among them."
_DIVISION = (
    "Each / and avg is rounded to 6 places before it is used. A division by zero is null, which a "
    "CHECK lets pass."
)
_CASTS = "A cast leaves its value as it is. That the value fits the cast's type is not proved."
_WIDEST_PADDING = 60


def claims_document(program: Program) -> dict[str, Any]:
    """Returns what a proof shows of the tables, and what it leaves out.

    A table with no covered column has no digest. So nothing is proved of it, not even a
    constraint that reads no column.
    """
    claims = []
    not_covered = []
    for table in program.tables:
        name = identifier(table.name)
        rules = [escaped_sql(constraint.sql) for constraint in table.constraints]
        required = [identifier(column.name) for column in table.covered if not column.is_nullable]
        if required:
            rules.insert(0, f"NOT NULL ({', '.join(required)})")
        for column in table.columns:
            if not column.type:
                nullability = "" if column.is_nullable else " NOT NULL"
                written = f"{escaped_sql(column.spelt_type)}{nullability}"
                not_covered.append(f"{name}.{identifier(column.name)} {written}")
        for rule in rules:
            if table.covered:
                claims.append({"name": None, "claim": f"{name}: {rule}", "modular": False})
            else:
                not_covered.append(f"{name}: {rule}")
    limits = [_TYPES]
    if program.has_limit:
        limits.append(_TIES)
    if program.has_division:
        limits.append(_DIVISION)
    if program.cast_tests:
        limits.append(_CASTS)
    return {"claims": claims, "not_covered": not_covered, "limits": limits}


def claims_lines(document: Mapping[str, Any]) -> list[str]:
    lines = ["Constraints:" if document["claims"] else "Constraints: none"]
    lines += [f"  {claim['claim']}" for claim in document["claims"]]
    if document["not_covered"]:
        lines.append("Not covered, and in no digest:")
        lines += [f"  {entry}" for entry in document["not_covered"]]
    return [*lines, *document["limits"]]


def answers_document(program: Program, results: Sequence[Result]) -> dict[str, Any]:
    return {
        "views": program.views,
        "queries": [result.sql for result in results],
        "results": [{"columns": list(r.columns), "rows": r.spelt_rows()} for r in results],
    }


def answers_lines(document: Mapping[str, Any]) -> list[str]:
    """Returns each view that is used, and then each query with its answer as a table."""
    lines = []
    for view in document["views"]:
        lines += ["", escaped_sql(view)]
    for sql, result in zip(document["queries"], document["results"], strict=True):
        lines += ["", escaped_sql(sql)]
        lines += [f"  {line}" for line in _table_lines(result["columns"], result["rows"])]
        lines.append(f"({counted(len(result['rows']), 'row')})")
    return lines


def _table_lines(columns: Sequence[str], rows: Sequence[Sequence[str | bool | None]]) -> list[str]:
    grid = [list(map(_cell_text, row)) for row in (columns, *rows)]
    widths = [min(max(map(len, column)), _WIDEST_PADDING) for column in zip(*grid, strict=True)]
    head, *body = (" | ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
    rule = "-+-".join("-" * width for width in widths)
    return [head, rule, *body]


def _cell_text(value: str | bool | None) -> str:
    """Returns a value as it is printed. A text takes quotes if it could pass for anything else."""
    if not isinstance(value, str):
        return {None: "null", True: "true", False: "false"}[value]
    could_pass_for_another = value != value.strip() or value.lower() in ("", "null")
    if could_pass_for_another or value.startswith("'") or escaped(value, also="|\\") != value:
        return quoted(value)
    return value
