"""Counts the share of each hiding digest's masks that proofs have used.

A committed table's masks cover the openings of `proofs_per_digest` proofs, so each proof uses one
such part of them. Two Configs can have the same masks: 2 proofs of 166 queries need as many random
rows as 4 proofs of 80. So it is the shares that are added up, and not the proofs. Beyond the whole,
further proofs would open the same masked columns at so many points that they give the table away.

Each use is noted twice. A mark in the secret's file travels with the secret, and an empty file in
the user's state folder also catches a copy that was made earlier. Both have the form
`MASKS.1-of-8.NONCE`. Earlier releases wrote `MASKS` and `MASKS.NUMBER`, with no share.
"""

from __future__ import annotations

import contextlib
import re
import secrets
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from crosstable.cli.secret_file import SecretFile
from crosstable.errors import DataError
from crosstable.protocol.config import Config, format_of

if TYPE_CHECKING:
    from crosstable.prover.table_masks import TableMasks

_USE = re.compile(r"(?P<masks>[0-9a-f]+)\.1-of-(?P<proofs>[1-9][0-9]{0,2})\.[0-9a-f]+")


class MaskLedger:
    def __init__(self, file: SecretFile, config: Config) -> None:
        self._file = file
        self._config = config
        self._share = Fraction(1, config.proofs_per_digest)
        self._folder = Path(platformdirs.user_state_dir("crosstable")) / "used-secrets"

    def has_room(self, masks: TableMasks) -> bool:
        """Returns whether the masks can serve one more proof with this Config."""
        return self._used_share(masks.name) + self._share <= 1

    def require_room(self, masks: Mapping[str, TableMasks]) -> None:
        for table, table_masks in masks.items():
            if not self.has_room(table_masks):
                raise self._refusal(table, self._used_share(table_masks.name))

    def spend(self, masks: Mapping[str, TableMasks]) -> None:
        """Notes one proof, which has not been written yet, or raises DataError.

        The use is recorded first and the total is checked afterwards. So of two provers that race
        for the last share, at least one is refused.
        """
        tables = {table_masks.name: table for table, table_masks in masks.items()}
        ending = f"1-of-{self._config.proofs_per_digest}.{secrets.token_hex(8)}"
        uses = [f"{name}.{ending}" for name in tables]
        is_recorded = self._record(uses)
        if is_recorded:
            for name, table in tables.items():
                used = self._used_share(name)
                if used > 1:
                    self._forget(uses)
                    raise self._refusal(table, used - self._share)
        try:
            self._file.add_mark(" ".join(uses))
        except OSError as error:
            if not is_recorded:
                raise DataError(
                    f"{self._file.path} cannot be marked as used: {error.strerror}"
                ) from None

    def has_other_version(self, masks: TableMasks, digest: str) -> bool:
        """Returns whether these masks may also hide other rows than those behind this digest.

        That happens only in format 1, whose masks follow from the secret and the table's name.
        With no record here, a secret that is not new may have been used on another machine.
        """
        if format_of(self._config) > 1 or self._file.is_new or not masks.seeds:
            return False
        return self._records(masks.version_name) != [f"{masks.version_name}.{digest}"]

    def note_version(self, masks: TableMasks, digest: str) -> None:
        if format_of(self._config) == 1:
            self._record([f"{masks.version_name}.{digest}"])

    def _used_share(self, name: str) -> Fraction:
        """Returns the share of the masks of this name that all known proofs have used."""
        records = self._records(name)
        marked = [word for mark in self._file.marks for word in mark.split()]
        uses = filter(None, map(_USE.fullmatch, {*records, *marked}))
        shares = [Fraction(1, int(use["proofs"])) for use in uses if use["masks"] == name]
        return sum(shares, self._share * self._proofs_without_share(name, records))

    def _proofs_without_share(self, name: str, records: Iterable[str]) -> int:
        """Returns how many proofs an earlier release noted. Each counts as one of this Config."""
        old_marks = [mark for mark in self._file.marks if not _USE.match(mark)]
        # In format 1 the masks follow from the secret alone, and the oldest marks name none.
        if format_of(self._config) > 1:
            old_marks = [mark for mark in old_marks if name in mark]
        numbers = set(range(len(old_marks)))
        for record in records:
            if numbered := re.fullmatch(rf"{name}(?:\.([0-9]+))?", record):
                numbers.add(int(numbered[1] or 0))
        return len(numbers)

    def _records(self, name: str) -> list[str]:
        try:
            return [path.name for path in self._folder.glob(f"{name}*")]
        except OSError:
            return []

    def _record(self, names: list[str]) -> bool:
        """Makes the records, and returns False if the state folder cannot be written."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            for name in names:
                (self._folder / name).touch()
        except OSError:
            self._forget(names)
            return False
        return True

    def _forget(self, names: list[str]) -> None:
        for name in names:
            with contextlib.suppress(OSError):
                (self._folder / name).unlink()

    def _refusal(self, table: str, used: Fraction) -> DataError:
        count = self._config.proofs_per_digest
        if used != 1:
            served = f"proofs with other settings, which took {used} of the masks of {table!r}"
        elif count == 1:
            served = "a proof"
        else:
            served = f"{count} proofs of table {table!r}, or as much with other settings"
        return DataError(
            f"{self._file.path} has been used for {served}, and another could reveal the tables. "
            "Commit again with a new file name, and publish the new digests; with a higher "
            "proofs_per_digest they serve more proofs"
        )
