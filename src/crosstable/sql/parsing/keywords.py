"""The words to which the grammar of queries gives a meaning.

DuckDB reserves further words, and so refuses a query that uses one as a name. We take those as
names, since nothing else could be meant.
"""

CLAUSE_WORDS = frozenset(
    {"FROM", "WHERE", "HAVING", "LIMIT", "FETCH", "UNION", "EXCEPT", "INTERSECT", "INTO", "FOR"}
)
"""Each begins a clause wherever it stands. GROUP and ORDER do so only before BY."""

LATER_CLAUSE_WORDS = frozenset({"OFFSET", "WINDOW", "QUALIFY"})
"""Each begins a clause that we do not cover, unless it is evidently a name."""

NEVER_NAMES = CLAUSE_WORDS | frozenset(
    {"SELECT", "DISTINCT", "WITH", "AS", "ON", "JOIN", "USING"}
    | {"AND", "OR", "NOT", "IN", "IS", "BETWEEN", "LIKE", "ILIKE"}
    | {"CASE", "WHEN", "THEN", "ELSE", "NULL", "TRUE", "FALSE"}
)
"""These name a column only in quotes, or after a dot or an AS."""

UNCOVERED_OPERATORS = {
    "%": "the operator %",
    "||": "the operator ||",
    "LIKE": "LIKE",
    "ILIKE": "ILIKE",
    "GLOB": "GLOB",
    "SIMILAR": "SIMILAR TO",
    "REGEXP": "REGEXP",
    "COLLATE": "COLLATE",
    "AT TIME": "AT TIME ZONE",
    "OVER": "a window function",
    "FILTER (": "FILTER",
    "WITHIN GROUP": "WITHIN GROUP",
    "EXPORT_STATE": "EXPORT_STATE",
    "[": "an index in brackets",
} | {
    symbol: f"the operator {symbol}"
    for symbol in ("//", "**", "^", "&", "|", "&&", "<<", ">>", "~", "->", "->>", "<->")
}
"""What can follow a value and is not covered, each with its name in the refusal."""

JOIN_WORDS = frozenset(
    {"LEFT", "RIGHT", "FULL", "INNER", "OUTER", "CROSS", "NATURAL", "STRAIGHT_JOIN"}
    | {"POSITIONAL", "ASOF", "SEMI", "ANTI", "NEAREST", "LATERAL"}
)
"""These say what kind of join follows, so none is a table's alias without AS."""

INTERVAL_UNITS = frozenset(
    {"YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR", "MINUTE", "SECOND"}
    | {"YEARS", "QUARTERS", "MONTHS", "WEEKS", "DAYS", "HOURS", "MINUTES", "SECONDS"}
    | {"MILLISECOND", "MICROSECOND", "DECADE", "CENTURY", "MILLENNIUM"}
    | {"MILLISECONDS", "MICROSECONDS", "DECADES", "CENTURIES", "MILLENNIA"}
)
"""After an interval's amount, DuckDB reads these as its unit, and any other word as an alias."""

FUNCTIONS = frozenset(
    {"count", "sum", "min", "max", "avg"}
    | {"coalesce", "ifnull", "nvl", "nullif", "isnull", "round"}
    | {"year", "month", "day", "date_part"}
)
"""The functions that are covered."""
