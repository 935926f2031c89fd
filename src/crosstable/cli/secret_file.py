"""The file that holds the secret behind hiding digests, and the count of the proofs that it served.

A committed table's masks cover the openings of `proofs_per_digest` proofs. Further proofs would
open further rows of the same masked columns, and together they could give the table away.

Each proof is counted twice. A mark in the file travels with it, and a record in the user's state
folder also catches a copy that was made earlier.
"""

from __future__ import annotations

import contextlib
import os
import secrets
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from crosstable.cli.inputs import read_bytes
from crosstable.cli.subjects import Subject
from crosstable.errors import DataError
from crosstable.protocol.config import Config, format_of

if TYPE_CHECKING:
    from crosstable.prover.table_masks import TableMasks

_USED = b"\nused for a proof\n"
_MAX_BYTES = 1 << 26


def secret_file(subject: Subject, path: Path | None, *, create: bool) -> SecretFile | None:
    """None where the system has no hiding digests."""
    definition = subject.key.definition
    is_needed = definition.has_hiding_digests
    if is_needed and path is None:
        raise DataError(
            "with zero_knowledge, digests are made from the data and a secret: give --secret FILE. "
            "`commit` makes the file, and `prove` counts its proofs in it"
        )
    if path is not None and not is_needed:
        raise DataError("--secret hides committed tables, and only with zero_knowledge = true")
    return None if path is None else SecretFile(path, definition.config, create=create)


class SecretFile:
    """With `create`, a missing file is made when `save` is called."""

    def __init__(self, path: Path, config: Config, *, create: bool) -> None:
        self._path, self._config, self._is_new = path, config, create and not path.exists()
        stored = (
            secrets.token_hex(32).encode()
            if self._is_new
            else read_bytes(path, _MAX_BYTES, "a secret")
        )
        if not self._is_new and os.name == "posix" and path.stat().st_mode & 0o077:
            raise DataError(
                f"others can open {path}, so it is no secret; let `commit` make a new one"
            )
        self.secret, *self._marks = stored.split(_USED)

    def save(self) -> None:
        if self._is_new:
            with open(self._path, "xb", opener=partial(os.open, mode=0o600)) as file:
                file.write(self.secret)

    def is_spent(self, masks: TableMasks) -> bool:
        return not self._free_records(masks.name)

    def require_room(self, masks: Mapping[str, TableMasks]) -> None:
        for table, some in masks.items():
            if self.is_spent(some):
                raise self._refusal(table)

    def spend(self, masks: Mapping[str, TableMasks]) -> None:
        """Called before the proof is written. Of two provers that race for the last, one loses."""
        names = {some.name: table for table, some in masks.items()}
        are_recorded = all([self._record(name, table) for name, table in names.items()])  # noqa: C419
        try:
            with self._path.open("ab") as file:
                file.write(_USED + " ".join(names).encode())
        except OSError as error:
            if not are_recorded:
                raise DataError(
                    f"{self._path} cannot be marked as used: {error.strerror}"
                ) from None

    def _free_records(self, name: str) -> list[Path]:
        """One path for each proof that the masks of this name can still serve."""
        # In format 1 the masks follow from the secret alone, and its marks may name none.
        counts_all = format_of(self._config) == 1
        marked = sum(counts_all or name.encode() in mark for mark in self._marks)
        folder = Path(platformdirs.user_state_dir("crosstable")) / "used-secrets"
        numbers = range(marked, self._config.proofs_per_digest)
        paths = [folder / (f"{name}.{number}" if number else name) for number in numbers]
        return [path for path in paths if not os.path.exists(path)]

    def _record(self, name: str, table: str) -> bool:
        """False if the state folder cannot be written."""
        for path in self._free_records(name):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
            except OSError:
                return False
            try:
                with contextlib.suppress(FileExistsError):
                    path.touch(exist_ok=False)
                    return True
            except OSError:
                return False
        raise self._refusal(table)

    def _refusal(self, table: str) -> DataError:
        count = self._config.proofs_per_digest
        served = "a proof" if count == 1 else f"{count} proofs of table {table!r}"
        return DataError(
            f"{self._path} has been used for {served}, and another could reveal the tables. Commit "
            "again with a new file name, and publish the new digests; with a higher "
            "proofs_per_digest they serve more proofs"
        )
