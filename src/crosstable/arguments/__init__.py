"""One file for each argument: its constraints, beside the code that fills its helper columns."""
