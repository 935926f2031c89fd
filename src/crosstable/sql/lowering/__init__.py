"""From a plan to a system of tables and arguments, and to its data.

The prover and the verifier run the same code. Each cell carries its values on all rows; the
verifier's have no rows. Values reach the system only through `Circuit.choose`.

All of this is part of the format: a change to any system that it builds needs a new version.
"""
