"""Columns, expressions, constraints and views: the algebraic description of a table (its AIR)."""
