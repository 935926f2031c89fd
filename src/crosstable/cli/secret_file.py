"""The file that holds the secret behind hiding digests.

The file is the secret, and then one mark for each proof that it has served. mask_ledger.py says
what the marks mean. A secret that lost or changed some characters would give digests that hide
less, or proofs for digests that nobody has published, so such a file is refused.
"""

from __future__ import annotations

import os
import re
import secrets
from pathlib import Path

from blake3 import blake3

from crosstable.cli.input_files import read_bytes
from crosstable.cli.running import write_atomically
from crosstable.cli.subjects import Subject
from crosstable.errors import DataError

_BEFORE_A_MARK = b"\nused for a proof\n"
_MAX_BYTES = 1 << 26
_OWNER_ONLY = 0o600

# A new secret is 64 hex digits: this tag, 192 random bits, and a checksum of those bits.
_TAG = b"5ec2e701"
_RANDOM_DIGITS = slice(8, 56)
_CHECKSUM_DIGITS = 8
_SECRET_DIGITS = 64
_LEAST_BYTES = 16
_LEAST_DISTINCT_BYTES = 6


def secret_file(subject: Subject, path: Path | None, *, create: bool) -> SecretFile | None:
    """Returns the secret at the path, or None if the system has no hiding digests."""
    is_needed = subject.key.definition.has_hiding_digests
    if is_needed and path is None:
        raise DataError(
            "with zero_knowledge, digests are made from the data and a secret: give --secret FILE. "
            "`commit` makes the file, and `prove` counts its proofs in it"
        )
    if path is not None and not is_needed:
        raise DataError("--secret hides committed tables, and only with zero_knowledge = true")
    return None if path is None else SecretFile(path, create=create)


class SecretFile:
    """A secret with its marks. With `create`, a missing file is made when `save` is called."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self.is_new = create and not path.exists()
        if self.is_new:
            stored = _with_tag_and_checksum(secrets.token_hex(24).encode())
        else:
            stored = read_bytes(path, _MAX_BYTES, "a secret")
            if os.name == "posix" and path.stat().st_mode & 0o077:
                raise DataError(
                    f"others can open {path}, so it is no secret; let `commit` make a new one"
                )
        self.secret, *marks = stored.split(_BEFORE_A_MARK)
        self.marks = [mark.decode("ascii", "replace") for mark in marks]
        if not _is_whole(self.secret):
            raise DataError(
                f"{path} is cut short or damaged, and is no usable secret. Restore it from a copy, "
                "or let `commit` make a new file and publish the new digests"
            )

    def save(self) -> None:
        """Writes a new secret whole or not at all, and never over another."""
        if self.is_new:
            write_atomically(self.path, self.secret, _OWNER_ONLY, may_replace=False)

    def add_mark(self, mark: str) -> None:
        """Appends a mark. If that fails, it leaves the file as it was and raises OSError."""
        data = _BEFORE_A_MARK + mark.encode()
        with self.path.open("ab", buffering=0) as file:
            length = file.tell()
            try:
                while data:
                    data = data[file.write(data) :]
                os.fsync(file.fileno())
            except OSError:
                file.truncate(length)
                raise


def _with_tag_and_checksum(random_digits: bytes) -> bytes:
    checksum = blake3(random_digits, derive_key_context="crosstable 3 secret checksum")
    return _TAG + random_digits + checksum.hexdigest(_CHECKSUM_DIGITS // 2).encode()


def _is_whole(secret: bytes) -> bool:
    """Returns whether the secret is as it was made, as far as its form can show that.

    There are three forms: the one with a tag and a checksum; 64 hex digits without those, as
    earlier releases made; and any random bytes that the owner supplied.
    """
    intact = _with_tag_and_checksum(secret[_RANDOM_DIGITS])
    has_checksum = secret.endswith(intact[-_CHECKSUM_DIGITS:])
    if secret.startswith(_TAG) or has_checksum:
        return secret == intact

    content = secret.strip().replace(b"\0", b"")
    if len(content) < _LEAST_BYTES or len(set(content)) < _LEAST_DISTINCT_BYTES:
        return False
    head = content[:_SECRET_DIGITS]
    is_mostly_hex = len(re.findall(b"[0-9a-f]", head)) >= 0.9 * len(head)
    if not is_mostly_hex:
        return True
    # A line end shows that shorter hex is the whole output of a program such as `openssl rand`.
    return re.fullmatch(rb"[0-9a-f]{64,}|[0-9a-f]{32,}\r?\n", secret) is not None
