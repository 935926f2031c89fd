"""One file for each table: its columns and constraints, its views and its range checks.

A table is given only what the emulator logs; the library fills the rest. Every register and memory
word is below 2^32, since each table that makes a value range-checks it, and operands rely on that.
"""
