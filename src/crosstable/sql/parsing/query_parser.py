"""Parses a SELECT, clause by clause."""

from collections.abc import Sequence
from functools import cache, partial

from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.cursor import NAME_KINDS, Cursor
from crosstable.sql.parsing.expression_parser import ExpressionParser
from crosstable.sql.parsing.keywords import (
    CLAUSE_WORDS,
    JOIN_WORDS,
    LATER_CLAUSE_WORDS,
    NEVER_NAMES,
)
from crosstable.sql.parsing.script import Script
from crosstable.sql.parsing.tokens import Kind, Token, as_written

_MAX_LIMIT_DIGITS = 20
_OTHER_QUERIES = frozenset(
    {"TABLE", "DESCRIBE", "DESC", "SHOW", "SUMMARIZE"}
    | {"PIVOT", "UNPIVOT", "PIVOT_WIDER", "PIVOT_LONGER"}
)
"""In brackets, each of these words begins a query to DuckDB, and so is no table's name."""
_UNCOVERED_CLAUSES = {
    "UNION": "UNION",
    "EXCEPT": "EXCEPT",
    "INTERSECT": "INTERSECT",
    "OFFSET": "OFFSET",
    "WINDOW": "a window function",
    "QUALIFY": "QUALIFY",
    "INTO": "SELECT INTO",
}


def parse_query(script: Script, tokens: Sequence[Token]) -> tree.Select:
    """Returns the query that consists of exactly these tokens."""
    cursor = Cursor(script, tokens)
    query = QueryParser(cursor).query()
    if not cursor.is_at_end:
        raise cursor.rest_not_covered()
    return query


def parse_table_name(cursor: Cursor) -> tree.TableName:
    """Takes the name of a table or a view, which that of a schema may precede."""
    place = cursor.place
    *qualifiers, name = cursor.dotted_name()
    # A dot within one quoted name must not pass for the dot between a database and its schema.
    parts = [f'"{part.text}"' if "." in part.text else part.text for part in qualifiers]
    return tree.TableName(place, name.text, ".".join(parts))


class QueryParser:
    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self.expression = ExpressionParser(cursor, self._subquery).expression

    def _subquery(self) -> tree.Select:
        self._cursor.expect("(")
        query = self.query()
        if not self._cursor.accept(")"):
            raise self._cursor.rest_not_covered()
        return query

    def query(self) -> tree.Select:
        """Takes a query, which may stand in brackets."""
        cursor = self._cursor
        query = self._subquery() if cursor.sees("(") else self._select()
        if cursor.sees_any(_UNCOVERED_CLAUSES):
            raise cursor.place.not_covered(_UNCOVERED_CLAUSES[cursor.peek().keyword])
        return query

    def _select(self) -> tree.Select:
        """Takes the clauses of one SELECT. As in DuckDB, its FROM may come first."""
        cursor = self._cursor
        place = cursor.place
        start = cursor.position
        definitions = self._with_clause()
        sources = self._from_clause()
        cursor.expect("SELECT")
        if cursor.sees("DISTINCT ON"):
            raise cursor.place.not_covered("DISTINCT ON")
        quantifier = cursor.accept("DISTINCT", "ALL")
        if cursor.peek(1).spelling.startswith("`"):  # Elsewhere, DuckDB takes this for a name.
            quantifier = quantifier or cursor.accept("DISTINCTROW")
        outputs = cursor.separated(self._output, self._sees_end_of_list)
        sources = sources or self._from_clause()
        where = self.expression() if cursor.accept("WHERE") else None
        group_by = self._group_by()
        having = self.expression() if cursor.accept("HAVING") else None
        order_by = self._order_by()
        limit = self._limit()
        return tree.Select(
            place=place,
            sql=as_written(cursor.tokens[start : cursor.position]),
            definitions=definitions,
            is_distinct=quantifier.startswith("DISTINCT"),
            outputs=outputs,
            sources=sources,
            where=where,
            group_by=group_by,
            having=having,
            order_by=order_by,
            limit=limit,
        )

    def _sees_clause(self) -> bool:
        """Returns whether the next word begins a clause, where a name could stand as well."""
        cursor = self._cursor
        if cursor.sees_any(LATER_CLAUSE_WORDS):
            # With nothing after it that could belong to such a clause, the word is a name.
            following = cursor.peek(1)
            is_alone = following.kind is Kind.END or following.keyword in (",", ")", "AS", "FROM")
            return not is_alone
        return cursor.sees_any(CLAUSE_WORDS) or cursor.sees("GROUP BY", "ORDER BY")

    def _sees_end_of_list(self) -> bool:
        return self._cursor.is_at_end or self._cursor.sees(")") or self._sees_clause()

    def _with_clause(self) -> list[tree.QueryDefinition]:
        cursor = self._cursor
        if cursor.sees("WITH RECURSIVE"):
            raise cursor.place.not_covered("recursion")
        if not cursor.accept("WITH"):
            return []
        return cursor.separated(self._query_definition, lambda: cursor.sees("SELECT", "FROM"))

    def _query_definition(self) -> tree.QueryDefinition:
        cursor = self._cursor
        alias = self._alias_with_columns(cursor.name())
        cursor.expect("AS")
        cursor.accept("MATERIALIZED", "NOT MATERIALIZED")
        start = cursor.position
        if not cursor.sees("("):
            raise cursor.syntax_error()
        cursor.skip_brackets()
        body = cursor.tokens[start : cursor.position]
        parse = cache(partial(parse_query, cursor.script, body))
        first_word = next((token.keyword for token in body if token.keyword != "("), "")
        if first_word not in ("SELECT", "FROM", "VALUES"):
            parse()  # DuckDB would run a DELETE or the like here, even if nothing used it.
        return tree.QueryDefinition(alias, parse)

    def _output(self) -> tree.Output | tree.Star:
        """Takes one item of the list after SELECT."""
        cursor = self._cursor
        place = cursor.place
        ahead = 0
        while cursor.peek(ahead).kind in NAME_KINDS and cursor.peek(ahead + 1).keyword == ".":
            ahead += 2
        if cursor.peek(ahead).keyword == "*":
            source = cursor.peek(ahead - 2).content if ahead else ""
            cursor.position += ahead + 1
            if not cursor.sees(",") and not self._sees_end_of_list():
                raise cursor.rest_not_covered()
            return tree.Star(place, source)

        value = self.expression()
        # MySQL allows a text as an alias. After another text, DuckDB would join the two instead.
        has_text_alias = cursor.peek().kind is Kind.TEXT and cursor.peek(-1).keyword == ")"
        if cursor.accept("AS") or has_text_alias or self._sees_bare_alias():
            return tree.Output(value, cursor.name())
        return tree.Output(value, None)

    def _sees_bare_alias(self) -> bool:
        """Returns whether an alias without AS comes next."""
        cursor = self._cursor
        token = cursor.peek()
        if token.kind is Kind.BRACKETED_NAME and token.start == cursor.peek(-1).end:
            return False  # To DuckDB, `a[b]` is an index.
        if token.kind not in NAME_KINDS:
            return False
        return not cursor.sees_any(NEVER_NAMES) and not self._sees_clause()

    def _from_clause(self) -> list[tree.FromItem]:
        return self._joined_sources() if self._cursor.accept("FROM") else []

    def _joined_sources(self) -> list[tree.FromItem]:
        """Takes sources with commas and JOINs between them, and returns them from left to right."""
        cursor = self._cursor
        items = self._source()
        while True:
            if cursor.accept(","):
                if self._sees_end_of_list():
                    return items
                items.append(self._single_source())
            elif cursor.sees("JOIN") or cursor.sees_any(JOIN_WORDS):
                items.append(self._join())
            else:
                return items

    def _join(self) -> tree.FromItem:
        cursor = self._cursor
        kind = cursor.accept("JOIN", "INNER JOIN", "CROSS JOIN", "LEFT JOIN", "LEFT OUTER JOIN")
        if not kind:
            raise cursor.place.not_covered(f"{cursor.peek().keyword} JOIN")
        item = self._single_source()._replace(is_left_join=kind.startswith("LEFT"))
        if cursor.accept("ON"):
            return item._replace(on=self.expression())
        if cursor.sees("USING (") and cursor.accept("USING"):
            return item._replace(using=cursor.bracketed_list(cursor.name))
        return item

    def _single_source(self) -> tree.FromItem:
        place = self._cursor.place
        item, *joined = self._source()
        if joined:
            raise place.not_covered("a join in brackets on the right of another")
        return item

    def _source(self) -> list[tree.FromItem]:
        """Takes a table or a subquery, or several that are joined in brackets, as dumps write."""
        cursor = self._cursor
        place = cursor.place
        if cursor.sees("LATERAL", "VALUES (", "( VALUES"):
            raise place.not_covered("LATERAL" if cursor.sees("LATERAL") else "VALUES")
        if cursor.sees("(") and cursor.peek(1).keyword in _OTHER_QUERIES:
            raise place.not_covered(cursor.peek(1).keyword)
        if cursor.sees("( SELECT", "( WITH", "( FROM"):
            return [tree.FromItem(place, self._subquery(), self._table_alias())]
        if cursor.accept("("):
            items = self._joined_sources()
            if not cursor.accept(")"):
                raise cursor.rest_not_covered()
            alias = self._table_alias()
            if alias is None:
                return items
            if len(items) > 1 or items[0].alias:
                raise alias.name.place.not_covered("an alias for a join in brackets")
            return [items[0]._replace(alias=alias)]

        if cursor.sees_any(NEVER_NAMES):
            raise cursor.syntax_error()
        if cursor.sees("ONLY") and cursor.peek(1).kind in NAME_KINDS:
            cursor.take()  # PostgreSQL leaves out inheriting tables, and we have none.
        name = parse_table_name(cursor)
        if cursor.sees("("):
            raise place.not_covered(f"the table function {name}")
        return [tree.FromItem(place, name, self._table_alias())]

    def _table_alias(self) -> tree.Alias | None:
        cursor = self._cursor
        has_bare_alias = self._sees_bare_alias() and not cursor.sees_any(JOIN_WORDS)
        if cursor.accept("AS") or has_bare_alias:
            return self._alias_with_columns(cursor.name())
        return None

    def _alias_with_columns(self, name: tree.Name) -> tree.Alias:
        if self._cursor.sees("("):
            return tree.Alias(name, self._cursor.bracketed_list(self._cursor.name))
        return tree.Alias(name)

    def _group_by(self) -> list[tree.Expression]:
        cursor = self._cursor
        if not cursor.accept("GROUP BY"):
            return []
        if cursor.sees("ALL", "*", "( )", "ROLLUP (", "CUBE (", "GROUPING SETS"):
            raise cursor.place.not_covered("this kind of GROUP BY")
        return cursor.separated(self.expression, self._sees_end_of_list)

    def _order_by(self) -> list[tree.OrderItem]:
        cursor = self._cursor
        if not cursor.accept("ORDER BY"):
            return []
        if cursor.sees("ALL"):
            return [self._order_item(is_all=True)]
        return cursor.separated(partial(self._order_item, is_all=False), self._sees_end_of_list)

    def _order_item(self, *, is_all: bool) -> tree.OrderItem:
        """Takes one item of ORDER BY. Nulls sort last unless the item says otherwise."""
        cursor = self._cursor
        place = cursor.place
        value = None
        if is_all:
            cursor.expect("ALL")
        else:
            value = self.expression()
        is_descending = cursor.accept("ASC", "DESC") == "DESC"
        are_nulls_first = cursor.accept("NULLS FIRST", "NULLS LAST") == "NULLS FIRST"
        return tree.OrderItem(place, value, is_descending, are_nulls_first)

    def _limit(self) -> tree.Limit | None:
        """Takes `LIMIT n` or `FETCH FIRST n ROWS ONLY`, if one comes next."""
        cursor = self._cursor
        place = cursor.place
        form = cursor.accept("LIMIT", "FETCH FIRST", "FETCH NEXT")
        if not form:
            return None
        digits = cursor.take().spelling.replace("_", "")
        is_whole_number = digits.isascii() and digits.isdigit() and len(digits) <= _MAX_LIMIT_DIGITS
        if not is_whole_number or cursor.sees("%", "PERCENT", "+", "-", "*", "/", "::"):
            raise place.not_covered("a LIMIT that is not a whole number")
        if cursor.sees(","):
            raise place.not_covered("OFFSET")
        if form != "LIMIT":
            cursor.expect("ROW", "ROWS")
            if cursor.sees("WITH TIES"):
                raise cursor.place.not_covered("WITH TIES")
            cursor.accept("ONLY")
        return tree.Limit(place, int(digits))
