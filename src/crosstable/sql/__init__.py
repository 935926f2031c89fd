"""Proves a SQL schema's constraints, and the answers to queries. docs/sql.md is its manual."""

from crosstable.sql.database import Database, Report, Statement

__all__ = ["Database", "Report", "Statement"]
