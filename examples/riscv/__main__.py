"""Proves that an RV32IM program wrote an output and exited with a status."""

import argparse
import sys
from pathlib import Path

from examples.command import Unusable, proof_file, read_proof, run, write_whole
from examples.riscv import elf
from examples.riscv.emulator import MAX_CYCLES, Emulator
from examples.riscv.machine import public_values, system_for, trace


def _contents(path: Path | None) -> bytes:
    return b"" if path is None else path.read_bytes()


def prove(options: argparse.Namespace) -> None:
    program = elf.load(options.program.read_bytes())
    result = Emulator(program, _contents(options.input), options.max_cycles).run()
    public = public_values(program, result.output, result.status)
    proof = system_for(program, options.zero_knowledge).prove(trace(program, result), public)
    write_whole(options.proof, proof_file(proof, options.zero_knowledge))
    sys.stdout.buffer.write(result.output)
    sys.stdout.flush()
    sys.stderr.buffer.write(result.errors)
    steps = len(result.steps) // 4
    print(f"Proved {steps:,} instructions, with exit status {result.status}.", file=sys.stderr)


def verify(options: argparse.Namespace) -> None:
    if not 0 <= options.status <= 255:
        raise Unusable(f"an exit status is from 0 to 255, not {options.status}")
    program, output = elf.load(options.program.read_bytes()), _contents(options.output)
    proof, zero_knowledge = read_proof(options.proof.read_bytes())
    statement = system_for(program, zero_knowledge).verify(
        proof, public_values(program, output, options.status)
    )
    print(
        f"Verified at {statement.bits} bits: in {statement.rows['cpu']:,} instructions the program "
        f"wrote these {len(output):,} bytes and exited with status {options.status}."
    )


parser = argparse.ArgumentParser("python -m examples.riscv", description=__doc__)
commands = parser.add_subparsers(required=True)
proving = commands.add_parser("prove", help="run a program, print its output, and write a proof")
proving.add_argument("program", type=Path)
proving.add_argument(
    "--input", type=Path, metavar="FILE", help="its standard input; by default none"
)
proving.add_argument("-o", dest="proof", type=Path, required=True)
proving.add_argument("--max-cycles", type=int, default=MAX_CYCLES, metavar="N")
proving.add_argument("--zero-knowledge", action="store_true", help="hide all but the statement")
proving.set_defaults(command=prove)
verifying = commands.add_parser("verify", help="check a proof against a program and its output")
verifying.add_argument("program", type=Path)
verifying.add_argument("proof", type=Path)
verifying.add_argument(
    "--output", type=Path, metavar="FILE", help="what it wrote; by default nothing"
)
verifying.add_argument("--status", type=int, default=0, metavar="N")
verifying.set_defaults(command=verify)

if __name__ == "__main__":
    arguments = parser.parse_args()
    run(lambda: arguments.command(arguments))
