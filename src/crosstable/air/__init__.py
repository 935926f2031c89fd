"""Expressions, tables and views: what a user writes down."""
