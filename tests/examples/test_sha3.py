import hashlib
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, assert_proves, assert_refused

import crosstable as ct
from examples.sha3 import sponge
from examples.sha3.keccak import KeccakTable
from examples.sha3.machine import public_values, system_for, trace, trace_blocks

system = system_for()


def test_the_published_digests(public_data):
    """A sample, unless CROSSTABLE_TEST_ALL asks for all 137 short and the first 10 long ones."""
    short, long = (
        re.findall(
            r"Len = (\d+)\s+Msg = (\w+)\s+MD = (\w+)", (public_data / "sha3" / name).read_text()
        )
        for name in ("SHA3_256ShortMsg.rsp", "SHA3_256LongMsg.rsp")
    )
    assert len(short) == 137
    sample = [*(short[n] for n in (0, 1, 134, 135, 136)), long[1]]
    for bits, text, published in (
        short + long[:10] if "CROSSTABLE_TEST_ALL" in os.environ else sample
    ):
        message, digest = bytes.fromhex(text)[: int(bits) // 8], bytes.fromhex(published)
        public = public_values(len(message), digest)
        assert system.verify(system.prove(trace(message)[0], public), public).bits == 128


@pytest.mark.parametrize("flags", [[], ["--zero-knowledge"]])
def test_the_commands(flags, tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "examples.sha3", *words]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    digest, proof = (
        hashlib.sha3_256((ROOT / "LICENSE").read_bytes()).hexdigest(),
        tmp_path / "proof",
    )
    assert run("prove", "LICENSE", "-o", proof, *flags).stdout == digest + "\n"
    assert run("verify", proof, digest).returncode == 0
    assert run("verify", proof, digest[::-1]).returncode == 1
    assert run("verify", proof, "xyz").returncode == 2


def test_no_cell_is_free():
    data, digest = trace(bytes(range(140)))
    assert system.lint(data, public_values(140, digest)).ok


def failing(data, length, digest):
    return {f.name for f in assert_refused(system, data, public_values(length, digest)).failures}


@pytest.mark.parametrize(("place", "byte"), [(3, 0x01), (50, 1), (135, 0)])
def test_a_wrong_padding_byte_fails(place, byte):
    blocks = sponge.padded(b"abc")
    blocks[0, place] = byte
    data, digest = trace_blocks(blocks, 3)
    assert failing(data, 3, digest) == {"the padding is that of SHA-3"}


def test_a_wrong_length_or_digest_fails():
    data, digest = trace(b"abc")
    assert failing(data, 4, digest) == {"the message has the public length"}
    assert failing(data, 3, digest[:-1] + b"x") == {"the digest is the public one"}


def test_a_byte_above_255_fails():
    data, digest = trace(b"\0\1")
    data["sponge"] |= {"byte0": [256], "byte1": [0]}
    assert failing(data, 2, digest) == {"message bytes"}


def test_a_permutation_cannot_answer_for_another():
    (data, _), (other, digest) = trace(b"abc"), trace(b"abd")
    data["sponge"] |= {name: v for name, v in other["sponge"].items() if name.startswith("after")}
    assert failing(data, 3, digest) == {"permutation outputs"}
    spliced = {
        n: np.concatenate([v[:23], other["keccak"][n][23:]]) for n, v in data["keccak"].items()
    }
    assert failing(data | {"keccak": spliced}, 3, digest) == {"rounds are chained"}


def test_the_keccak_table_over_the_small_field():
    keccak = KeccakTable(limb_bits=30)
    small = ct.System([keccak.table], config=ct.Config("koalabear"))
    data = keccak.trace(np.random.default_rng(1).integers(0, 2**64, (2, 25), np.uint64))
    assert_proves(small, {"keccak": data})
    data["state77"][30] ^= 1
    assert_refused(small, {"keccak": data})
