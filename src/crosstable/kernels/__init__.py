"""Vector code, compiled at run time. It knows arrays and fields, and nothing of tables."""
