"""Which format a file's name stands for. A new format is one more entry here."""

from pathlib import Path

TEXT = [".csv", ".tsv", ".tab", ".txt"]
PARQUET = [".parquet", ".pq"]
CODECS = {".gz": "gzip", ".bz2": "bz2", ".zst": "zstd", ".zstd": "zstd"}

PREFERRED = {
    **dict.fromkeys(TEXT, "delimited"),
    **dict.fromkeys(PARQUET, "parquet"),
    **dict.fromkeys([".arrow", ".feather", ".ipc", ".arrows"], "arrow"),
    **dict.fromkeys([".npy", ".npz"], "numpy_files"),
}
"""Where a folder is searched for a table, any other ending counts only if none of these matches."""

LAST_RESORTS = [text + codec for text in (".tbl", ".psv", ".dat") for codec in ("", *CODECS)]
"""Endings of delimited text that count only if nothing else matches, not even a folder."""

FORMATS = {
    **PREFERRED,
    **dict.fromkeys(LAST_RESORTS, "delimited"),
    **{text + codec: "delimited" for text in TEXT for codec in CODECS},
    **dict.fromkeys([".xlsx", ".xlsm"], "excel"),
}
"""For each ending, the module of `formats` whose `open_file` reads it."""

SUPPORTED = "CSV, TSV or .tbl (plain, .gz, .bz2 or .zst), Parquet, Arrow, NumPy or .xlsx"


def split_name(path: Path) -> tuple[str, str]:
    """The stem, and the ending in lower case. That of a compressed file has two parts."""
    double = "".join(path.suffixes[-2:])
    ending = double if double.lower() in FORMATS else path.suffix
    return path.name.removesuffix(ending), ending.lower()
