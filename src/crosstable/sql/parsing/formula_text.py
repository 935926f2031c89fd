"""Writes an expression as SQL, to name a CHECK or an answer's column that has no alias.

Programs look columns up by these names, so the spelling must not change. No key or proof depends
on it.
"""

import re
from collections.abc import Sequence

from crosstable.sql.parsing import syntax_tree as tree

_TYPE_SPELLINGS = {
    "INT": ["INTEGER", "INT4", "INT32"],
    "SMALLINT": ["INT2", "INT16", "SHORT"],
    "BIGINT": ["INT8", "INT64", "LONG"],
    "INT128": ["HUGEINT"],
    "DECIMAL": ["NUMERIC", "DEC"],
    "BOOLEAN": ["BOOL"],
    "TIMESTAMP": ["DATETIME"],
    "TEXT": ["STRING"],
    "BYTEA": ["BLOB"],
}
_USUAL_TYPE_NAMES = {other: name for name, others in _TYPE_SPELLINGS.items() for other in others}
_TRUTHS = {True: "TRUE", False: "FALSE", None: "NULL"}


def quote_name(name: str) -> str:
    """Returns the name as SQL. It takes quotes if it could read as a formula or as a constant."""
    is_plain = re.fullmatch(r"(?!(true|false|null)$)[a-z_]\w*", name, re.ASCII | re.IGNORECASE)
    return name if is_plain else _quoted(name, '"')


def formula_text(node: tree.Expression) -> str:
    """Returns SQL that parses to this expression, with keywords in upper case."""
    match node:
        case tree.ColumnName():
            return ".".join(map(_name_text, node.parts))
        case tree.NumberLiteral():
            return f"0{node.digits}" if node.digits.startswith(".") else node.digits
        case tree.TextLiteral():
            return _quoted(node.text, "'")
        case tree.BytesLiteral():
            return f"x'{node.hex_digits}'"
        case tree.TruthLiteral():
            return _TRUTHS[node.value]
        case tree.IntervalLiteral():
            return _interval_text(node.text)
        case tree.Brackets():
            return f"({formula_text(node.inner)})"
        case tree.RowValue():
            return f"({_list_text(node.items)})"
        case tree.Unary():
            operand = formula_text(node.operand)
            needs_space = node.operator == "NOT" or operand.startswith("-")
            return f"{node.operator} {operand}" if needs_space else f"{node.operator}{operand}"
        case tree.Binary():
            return f"{formula_text(node.left)} {node.operator} {formula_text(node.right)}"
        case tree.Connective():
            return f" {node.operator} ".join(map(formula_text, node.operands))
        case tree.Case():
            return _case_text(node)
        case tree.Cast():
            name = _USUAL_TYPE_NAMES.get(node.type.name, node.type.name)
            return f"CAST({formula_text(node.operand)} AS {node.type._replace(name=name)})"
        case tree.Call():
            return _call_text(node)
        case tree.Extract():
            part = _quoted(node.part.text, "'") if node.part.is_quoted else node.part.text.upper()
            return f"EXTRACT({part} FROM {formula_text(node.operand)})"
    return _predicate_text(node)


def _predicate_text(node: tree.Expression) -> str:
    match node:
        case tree.IsTest():
            operand = formula_text(node.operand)
            truth = formula_text(node.truth)
            if not node.is_negated:
                return f"{operand} IS {truth}"
            return f"{operand} IS NOT NULL" if truth == "NULL" else f"NOT {operand} IS {truth}"
        case tree.Between():
            bounds = f"{formula_text(node.low)} AND {formula_text(node.high)}"
            return f"{formula_text(node.operand)} BETWEEN {bounds}"
        case tree.InList():
            return f"{formula_text(node.operand)} IN ({_list_text(node.items)})"
        case tree.InArray():
            quantifier = "= ANY" if node.operator == "=" else "<> all"
            return f"{formula_text(node.operand)} {quantifier}(array[{_list_text(node.items)}])"
        case tree.InQuery():
            return f"{formula_text(node.operand)} IN ({node.query.sql})"
        case tree.Exists():
            return f"EXISTS({node.query.sql})"
    raise TypeError(f"{type(node).__name__} has no spelling")


def _call_text(call: tree.Call) -> str:
    arguments = _list_text(call.arguments) or "*"
    if call.function in ("year", "month", "day"):
        return f"EXTRACT({call.function.upper()} FROM {arguments})"
    function = "coalesce" if call.function in ("ifnull", "nvl") else call.function
    quantifier = "DISTINCT " if call.is_distinct else ""
    return f"{function}({quantifier}{arguments})"


def _case_text(case: tree.Case) -> str:
    parts = ["CASE"]
    if case.operand:
        parts.append(formula_text(case.operand))
    for test, result in zip(case.tests, case.results, strict=True):
        parts.append(f"WHEN {formula_text(test)} THEN {formula_text(result)}")
    if case.default:
        parts.append(f"ELSE {formula_text(case.default)}")
    return " ".join([*parts, "END"])


def _interval_text(text: str) -> str:
    """Spells an interval. The unit of one that has a single amount is put in upper case."""
    if single := re.fullmatch(r"\s*([+-]?[0-9]+)\s*([A-Za-z]+)\s*", text):
        text = f"{single[1]} {single[2].upper()}"
    return "INTERVAL " + _quoted(text, "'")


def _list_text(items: Sequence[tree.Expression]) -> str:
    return ", ".join(map(formula_text, items))


def _name_text(name: tree.Name) -> str:
    if name.is_quoted:
        return _quoted(name.text, '"')
    return quote_name(name.text) if name.text.isascii() else name.text


def _quoted(text: str, quote: str) -> str:
    return quote + text.replace(quote, quote * 2) + quote
