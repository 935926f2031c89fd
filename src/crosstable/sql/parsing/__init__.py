"""Turns the text of SQL into syntax trees. A verifier relies on all of it.

There is one grammar. It is the part of DuckDB's that we cover, together with those spellings of
PostgreSQL, MySQL and SQLite to which DuckDB gives no meaning. Whatever lies outside it is refused,
so no word of a query is ever passed over unread.
"""
