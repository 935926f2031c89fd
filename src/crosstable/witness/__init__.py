"""The data of one proof, and expressions evaluated over its rows by the kernels."""
