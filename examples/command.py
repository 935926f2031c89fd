"""What the examples' commands share: exit statuses, and files that are never half written."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import crosstable as ct


class Unusable(Exception):
    """An input with which there is nothing to prove or verify."""


def run(command: Callable[[], None]) -> NoReturn:
    """Exits with 0, with 1 for a rejected proof, or with 2 for an unusable input."""
    try:
        command()
    except ct.VerificationError as error:
        _stop(1, f"rejected: {error}")
    except (Unusable, ct.Error, OSError) as error:
        _stop(2, f"error: {error}")
    except MemoryError:
        _stop(2, "error: there is not enough memory")
    except KeyboardInterrupt:
        _stop(130, "interrupted")
    sys.exit(0)


def _stop(status: int, message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)


def proof_file(proof: ct.Proof, zero_knowledge: bool) -> bytes:
    """One byte says which of the two systems made the proof. Both are sound at the same level."""
    return bytes([zero_knowledge]) + proof.to_bytes()


def read_proof(stored: bytes) -> tuple[ct.Proof, bool]:
    if stored[:1] not in (b"\0", b"\1"):
        raise ct.VerificationError("this is not a proof of the example")
    return ct.Proof.from_bytes(stored[1:]), stored[0] == 1


def write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise Unusable(f"{path} cannot be written: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
