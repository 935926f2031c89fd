"""Gives syntax trees their meaning: it resolves names, checks types, and builds the plan.

A verifier relies on all of it. The rules are DuckDB's, and a name that DuckDB could resolve in
another way is refused.
"""
