"""Lists the files of a folder that hold its table's rows, in the order of those rows.

The order is that of their paths, in which a run of digits counts as a number: part-2 comes before
part-10. A log counts whether it stands in the folder, below it, or in the table of which the
folder is a partition.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pyarrow import parquet

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.endings import PARQUET
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.lakes.delta_lake import delta_log
from crosstable.readers.formats.lakes.iceberg import iceberg_log, is_iceberg_table
from crosstable.readers.formats.lakes.spark_logs import databricks_log, stream_log
from crosstable.readers.formats.lakes.table_log import TableLog, UnknownParts
from crosstable.readers.settings import Settings, advice
from crosstable.support.text import counted

_READ_ALL = 'parts = "all"'


class Listing(NamedTuple):
    parts: list[Path]
    notes: list[str]


def list_parts(folder: Path, settings: Settings) -> Listing:
    """Returns the current parts of a folder, and notes about the files that are not current."""
    files = list(_files(folder, frozenset()))
    notes: list[str] = []
    if settings.parts != "all":
        try:
            files, notes = _by_logs(folder, files, settings)
        except UnknownParts as reason:
            raise DataError(
                f"the files in {folder} need not be its table's rows: {reason}. Export the table "
                f"as plain Parquet; or, to read every file, {advice(_READ_ALL)}"
            ) from None
        files, summary_notes = _by_summary(folder, files, settings)
        notes += summary_notes
    for file in files:
        with naming_damage(str(file)), file.open("rb") as stream:
            if file.suffix.lower() not in PARQUET and stream.read(4) != b"PAR1":
                raise DataError(f"{file} is not Parquet, as each file in a table's folder must be")
    # A Delta table is empty once all its rows are deleted, whether or not its files are gone.
    if not files and not (folder / "_delta_log").is_dir():
        raise DataError("; ".join([f"the folder {folder} holds no Parquet file to read", *notes]))
    if files and settings.parts != "all":
        notes += _layout_notes(folder, files, settings)
    return Listing(files, notes)


def lone_part_notes(file: Path, settings: Settings) -> list[str]:
    """Returns a note if a file that is named by itself may be a stale part of some table."""
    if settings.parts == "all":
        return []
    part = file.parent.resolve() / file.name
    try:
        logs = [*_logs_above(part.parent), *_logs_in(part.parent)]
        reasons = [f"{log.name} does not list it" for log in logs if not log.is_current(part)]
    except UnknownParts as reason:
        reasons = [str(reason)]
    if not reasons:
        return []
    finding = f"{file.name} may hold stale rows, since {reasons[0]}"
    return [doubt(settings, finding, kept="was read as it is", remedy=_READ_ALL)]


def _layout_notes(folder: Path, files: Sequence[Path], settings: Settings) -> list[str]:
    """Returns a note if the parts are partitioned in several ways, as two writes leave them."""
    layouts: dict[tuple[str, ...], list[Path]] = {}
    for file in files:
        folders = file.parts[len(folder.parts) : -1]
        keys = tuple(name.partition("=")[0] for name in folders if "=" in name)
        layouts.setdefault(keys, []).append(file)
    if len(layouts) == 1:
        return []
    root = folder.resolve()
    if _logs_in(root) or list(_logs_above(root)):
        return []  # A log vouches for its parts, and a table may change its partitions.
    firsts = [next(filter(_may_have_rows, parts), None) for parts in layouts.values()]
    names = [part.relative_to(folder).as_posix() for part in firsts if part is not None]
    if len(names) <= 1:
        return []
    finding = (
        f"{folder.name} may hold its rows twice, since {names[0]} and {names[1]} are partitioned "
        "in different ways"
    )
    kept = "all parts were read (remove any that are stale)"
    return [doubt(settings, finding, kept=kept, remedy=_READ_ALL)]


def _may_have_rows(part: Path) -> bool:
    """Returns whether a part has rows, or cannot be asked. Reading it will then say why."""
    try:
        return bool(parquet.read_metadata(part).num_rows)
    except (OSError, ValueError, NotImplementedError):
        return True


def _natural(name: str) -> tuple[list[str | int], str]:
    runs = re.split("([0-9]+)", name)
    return [int(run) if number % 2 else run for number, run in enumerate(runs)], name


def _files(folder: Path, above: frozenset[str]) -> Iterator[Path]:
    """Yields the files below a folder, except a writer's own records."""
    real = os.path.realpath(folder)
    if real in above:
        raise DataError(f"{folder} is a link to a folder above it")
    for name in sorted(os.listdir(folder), key=_natural):
        is_hidden = name.startswith(("_", ".")) and "=" not in name
        if is_hidden or (name == "metadata" and is_iceberg_table(folder)):
            continue
        if (folder / name).is_dir():
            yield from _files(folder / name, above | {real})
        else:
            yield folder / name


def _by_logs(folder: Path, files: Sequence[Path], settings: Settings) -> Listing:
    """Leaves out the files that some log does not count as current."""
    root = folder.resolve()
    logs = {root: [*_logs_above(root), *_logs_in(root)]}

    def logs_over(inner: Path) -> list[TableLog]:
        if inner not in logs:
            logs[inner] = [*logs_over(inner.parent), *_logs_in(inner)]
        return logs[inner]

    current = []
    stale = []
    for file in files:
        part = root / file.relative_to(folder)
        against = [log for log in logs_over(part.parent) if not log.is_current(part)]
        if against:
            stale.append((file, against[0]))
        else:
            current.append(file)
    for log in {id(log): log for found in logs.values() for log in found}.values():
        for part in log.required:
            if part.is_relative_to(root) and not part.exists():
                raise UnknownParts(f"{log.name} lists {part.name}, which is missing")
    if not stale or settings.parts == "listed":
        return Listing(current, [])
    first, log = stale[0]
    note = (
        f"{folder.name}: {log.name} rules out {counted(len(stale), 'file')}; to read every file, "
        f"{advice(_READ_ALL)}. The first is {first.name}"
    )
    return Listing(current, [note])


def _logs_above(folder: Path) -> Iterator[TableLog]:
    """Yields the logs of the table of which a folder is a partition, if it is one."""
    is_partition = True
    for inner in (folder, *folder.parents)[:-1]:
        outer = inner.parent
        is_partition = is_partition and "=" in inner.name
        if is_partition:
            yield from _logs_in(outer)
        elif inner.name == "data" and is_iceberg_table(outer):
            with _reading_logs():
                yield iceberg_log(outer)
        elif os.path.exists(outer / ".hoodie"):  # Hudi's partitions may have any name.
            yield from _logs_in(outer)
        if outer.name == "_temporary" and inner.name.isdigit():  # The number of an attempt.
            raise UnknownParts("it lies in the _temporary folder of an unfinished write")


def _logs_in(folder: Path) -> list[TableLog]:
    """Returns the logs that stand in the folder itself."""
    try:
        names = set(os.listdir(folder))
    except PermissionError:  # A file may be readable in a folder that cannot be listed.
        return []
    if names & {".hoodie", ".hoodie_partition_metadata"}:
        raise UnknownParts("Hudi keeps old versions of its files, and its log is not read")
    logs = []
    with _reading_logs():
        if "_delta_log" in names:
            return [delta_log(folder)]
        if "metadata" in names and is_iceberg_table(folder):
            return [iceberg_log(folder)]
        if "_spark_metadata" in names:
            logs.append(stream_log(folder))
        if any(name.startswith(("_started_", "_committed_")) for name in names):
            logs.append(databricks_log(folder, names))
    if "_temporary" in names:
        raise UnknownParts("a _temporary folder shows that a write is unfinished")
    return logs


@contextmanager
def _reading_logs() -> Iterator[None]:
    """Turns the error of a damaged log into UnknownParts."""
    try:
        with naming_damage("the log of Delta Lake, Iceberg, Spark or Databricks"):
            yield
    except DataError as error:
        raise UnknownParts(str(error)) from None


def _by_summary(folder: Path, files: list[Path], settings: Settings) -> Listing:
    """Compares the files with the `_metadata` file that Dask and pyarrow may write.

    Not every writer that appends brings this summary up to date, so it only raises a doubt.
    """
    try:
        summary = parquet.read_metadata(folder / "_metadata")
        groups = map(summary.row_group, range(summary.num_row_groups))
        listed = {folder / group.column(0).file_path for group in groups}
    except (OSError, ValueError, LookupError, TypeError):
        return Listing(files, [])
    if listed.isdisjoint(files):
        return Listing(files, [])
    if settings.parts == "listed":
        return Listing([file for file in files if file in listed], [])
    for file in files:
        with naming_damage(str(file)):
            # A part without rows has no row group by which the summary could list it.
            if file not in listed and parquet.read_metadata(file).num_rows:
                finding = f"{folder.name}/_metadata does not list {file.name}, which may be stale"
                remedy = 'parts = "listed" or "all"'
                return Listing(files, [doubt(settings, finding, kept="was read", remedy=remedy)])
    return Listing(files, [])
