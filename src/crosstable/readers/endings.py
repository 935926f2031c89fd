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

FORMATS = {
    **PREFERRED,
    **{text + codec: "delimited" for text in TEXT for codec in CODECS},
    **dict.fromkeys([".xlsx", ".xlsm"], "excel"),
}
"""For each ending, the module of `formats` whose `open_file` reads it."""

SUPPORTED = "CSV or TSV (plain, .gz, .bz2 or .zst), Parquet, Arrow, NumPy or .xlsx"


def split_name(path: Path) -> tuple[str, str]:
    """The stem, and the ending in lower case. That of a compressed file has two parts."""
    double = "".join(path.suffixes[-2:])
    ending = double if double.lower() in FORMATS else path.suffix
    return path.name.removesuffix(ending), ending.lower()
