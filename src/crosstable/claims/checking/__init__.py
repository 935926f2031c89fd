"""Judges a claims file on its data, over the integers."""
