"""Proves knowledge of a file with a given SHA3-256 digest."""

import argparse
import re
from pathlib import Path

from examples.command import Unusable, proof_file, read_proof, run, write_whole
from examples.sha3.machine import public_values, system_for, trace

_LENGTH_BYTES = 8  # A proof's file starts with the length of the message, which is public.
_MAX_MESSAGE_BYTES = 1 << 23  # The trace of so long a message needs over 100 GB to prove.


def prove(options: argparse.Namespace) -> None:
    with options.file.open("rb") as file:
        message = file.read(_MAX_MESSAGE_BYTES + 1)
    if len(message) > _MAX_MESSAGE_BYTES:
        raise Unusable(f"{options.file} is longer than {_MAX_MESSAGE_BYTES:,} bytes")
    data, digest = trace(message)
    proof = system_for(options.zero_knowledge).prove(data, public_values(len(message), digest))
    write_whole(
        options.output,
        len(message).to_bytes(_LENGTH_BYTES, "little") + proof_file(proof, options.zero_knowledge),
    )
    print(digest.hex())


def verify(options: argparse.Namespace) -> None:
    if not re.fullmatch("[0-9a-fA-F]{64}", options.digest):
        raise Unusable(f"a digest is 64 hex digits, not {options.digest!r}")
    stored = options.proof.read_bytes()
    length = int.from_bytes(stored[:_LENGTH_BYTES], "little")
    proof, zero_knowledge = read_proof(stored[_LENGTH_BYTES:])
    statement = system_for(zero_knowledge).verify(
        proof, public_values(length, bytes.fromhex(options.digest))
    )
    print(f"Verified at {statement.bits} bits: a message of {length:,} bytes has this digest.")


parser = argparse.ArgumentParser("python -m examples.sha3", description=__doc__)
commands = parser.add_subparsers(required=True)
proving = commands.add_parser("prove", help="write a proof, and print the digest in hex")
proving.add_argument("file", type=Path)
proving.add_argument("-o", "--output", type=Path, required=True, metavar="PROOF")
proving.add_argument("--zero-knowledge", action="store_true", help="hide all but the statement")
proving.set_defaults(command=prove)
verifying = commands.add_parser("verify", help="check a proof against a digest")
verifying.add_argument("proof", type=Path)
verifying.add_argument("digest")
verifying.set_defaults(command=verify)

if __name__ == "__main__":
    arguments = parser.parse_args()
    run(lambda: arguments.command(arguments))
