"""The `crosstable` command."""
