"""One file for each table: its columns and constraints, its views, its range checks and its trace.

Every register and memory word holds a number below 2^32, since each table that makes a value
range-checks it. The tables rely on that for their operands.
"""
