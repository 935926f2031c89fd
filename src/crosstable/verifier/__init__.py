"""Checks a proof in plain integers. It never loads the kernels."""
