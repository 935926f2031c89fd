"""The file that holds the secret behind hiding digests, and the record that it has been used.

A committed table's masks cover one proof's openings. A second proof would open further rows of the
same masked columns, and together they could give the table away.
"""

import contextlib
import os
import secrets
from pathlib import Path

import platformdirs
from blake3 import blake3

from crosstable.cli.inputs import read_bytes
from crosstable.errors import DataError

_USED = b"\nused for a proof\n"
_MAX_BYTES = 4096


class SecretFile:
    """With `create`, a missing file is made when `save` is called."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self._path, self._is_new = path, create and not path.exists()
        stored = (
            secrets.token_hex(32).encode()
            if self._is_new
            else read_bytes(path, _MAX_BYTES, "a secret")
        )
        if not self._is_new and os.name == "posix" and path.stat().st_mode & 0o077:
            raise DataError(
                f"others can open {path}, so it is no secret; let `commit` make a new one"
            )
        self.secret, mark, _ = stored.partition(_USED)
        # The file's own mark travels with it. The user's record also catches a copy made earlier.
        name = blake3(self.secret, derive_key_context="crosstable 1 used secret").hexdigest()
        self._record = Path(platformdirs.user_state_dir("crosstable")) / "used-secrets" / name
        self.is_used = bool(mark) or os.path.exists(self._record)

    def save(self) -> None:
        if self._is_new:
            with open(
                self._path, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)
            ) as file:
                file.write(self.secret)

    def require_unused(self) -> None:
        if self.is_used:
            raise DataError(
                f"{self._path} has been used for a proof, and a second could reveal the tables. "
                "Commit again with a new file name, and publish the new digests"
            )

    def spend(self) -> None:
        """Called before the proof is written. Of two provers that race, one is refused."""
        with contextlib.suppress(OSError):
            self._record.parent.mkdir(parents=True, exist_ok=True)
            try:
                self._record.touch(exist_ok=False)
            except FileExistsError:
                self.is_used = True
        self.require_unused()
        try:
            with self._path.open("ab") as file:
                file.write(_USED)
        except OSError as error:
            if not os.path.exists(self._record):
                raise DataError(
                    f"{self._path} cannot be marked as used: {error.strerror}"
                ) from None
