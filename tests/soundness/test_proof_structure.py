"""Whatever the bytes are, the verdict is VerificationError, and reaching it costs little."""

import ast
import json
import struct
import subprocess
import sys
import tracemalloc
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path

import damage
import pytest
from dishonest import assert_caught, proof_of, run_prover
from support import table_of, two_tables

import crosstable as ct
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS
from crosstable.support.shell import inner

PUBLIC = {"out": [2, 1, 3]}


@cache
def sample(field):
    """A key, a proof with a fold and two heights, and the sizes of its messages."""
    (a, left, cells), (b, right, values) = table_of("a", [1, 2, 3]), table_of("b", range(300))
    arguments = [ct.Subset("in", left, right), ct.Permutation("io", left, ct.PublicRows("out", 1))]
    system = ct.System([a, b], arguments, ct.Config(field, queries=4))
    proof, prover = run_prover(system, {"a": cells, "b": values}, PUBLIC)
    return system.verifying_key(), proof.to_bytes(), [len(data) for _, data in prover.sent]


def with_rows(proof, *rows):
    return inner(ct.Proof.from_bytes(proof))._replace(rows=rows).to_bytes()


def cost(key, proof):
    """The verdict, the calls made and the peak of memory. Calls stand in for time."""
    calls, profiler = count(), sys.getprofile()
    tracemalloc.start()
    sys.setprofile(lambda *_: next(calls))
    try:
        return damage.verdict(key, proof, PUBLIC), next(calls), tracemalloc.get_traced_memory()[1]
    finally:
        sys.setprofile(profiler)
        tracemalloc.stop()


@pytest.mark.parametrize("kind", damage.KINDS)
def test_damage_gives_a_verification_error_and_nothing_else(config, kind):
    key, proof, sizes = sample(config.field)
    assert damage.verdict(key, proof, PUBLIC) == "accepted"
    verdicts = Counter(damage.verdict(key, d, PUBLIC) for d in damage.KINDS[kind](proof, sizes))
    assert list(verdicts) == ["rejected"]


def test_damage_is_rejected_without_assertions_too(config, tmp_path):
    damage.save(tmp_path / "sample.json", *sample(config.field), PUBLIC)
    command = [sys.executable, "-O", damage.__file__, tmp_path / "sample.json"]
    optimized, honest, verdicts = json.loads(subprocess.check_output(command))
    assert (optimized, honest, list(verdicts)) == (1, "accepted", ["rejected"])


def test_no_number_in_a_proof_sizes_the_work_or_the_memory(config):
    key, proof, sizes = sample(config.field)
    verdict, calls, memory = cost(ct.VerifyingKey.from_bytes(key.to_bytes()), proof)
    assert verdict == "accepted"
    hostile = [with_rows(proof, rows, rows) for rows in (2**16 + 1, 2**22, 2**25, 2**30, 2**64 - 1)]
    hostile += [proof[:12] + b"\xff" * 4 + proof[16:], proof[:16] + b"\xff" * 8 + proof[24:]]
    hostile += list(damage.edits(proof, sizes))[::24]
    for bytes_ in hostile:
        verdict, more_calls, more_memory = cost(key, bytes_)
        assert verdict == "rejected"
        assert more_calls < 2 * calls
        assert more_memory < 2 * memory + 2**20


@pytest.mark.parametrize(
    ("rows", "check"),
    [
        ((3,), "the system has 2 tables, not 1"),
        ((3, 300, 1), "the system has 2 tables, not 3"),
        ((3, 2**32 + 1), "the limit is 4,294,967,296"),
    ],
    ids=["list-short", "list-long", "huge"],
)
def test_row_counts_must_fit_the_system(config, rows, check):
    key, proof, _ = sample(config.field)
    with pytest.raises(ct.VerificationError, match=check):
        key.verify(with_rows(proof, *rows), PUBLIC)


def test_a_table_too_tall_for_the_field_is_refused(config):
    system, _ = two_tables(
        ct.Permutation, [1], [1], ct.Config(config.field, bits=40, blowup=8, shard_rows=2**32)
    )
    rows = 2 ** FIELDS[config.field].two_adicity // 8 + 1
    with pytest.raises(ct.VerificationError, match=f"at blow-up 8 the field {config.field} allows"):
        system.verify(proof_of((rows, 1), b""))


def test_a_row_count_that_lowers_the_level_is_refused(config):
    degree = min(FIELDS[config.field].moduli)
    system, data = two_tables(ct.Subset, [1], [1], ct.Config(config.field, 105, extension=degree))
    assert system.verify(system.prove(data)).bits == 105
    with pytest.raises(ct.VerificationError, match="105 bits cannot be reached"):
        system.verify(proof_of((2**22, 2**22), b""))


@pytest.mark.parametrize("fault", ["magic", "version", "tables", "length", "type"])
def test_each_field_of_the_header_is_checked(config, fault):
    key, proof, _ = sample(config.field)
    damaged, check = {
        "magic": (b"Y" + proof[1:], "lack its header"),
        "version": (
            proof[:8] + struct.pack("<I", 99) + proof[12:],
            "99, which this release does not know",
        ),
        "tables": (with_rows(proof, *[0] * 65_537), "it announces 65,537 tables"),
        "length": (proof[:16] + bytes(8) + proof[24:], "its header announces"),
        "type": (list(proof), "read from bytes, not from list"),
    }[fault]
    with pytest.raises(ct.VerificationError, match=check):
        key.verify(damaged, PUBLIC)


def test_a_proof_has_a_greatest_size(config, monkeypatch):
    key, proof, _ = sample(config.field)
    monkeypatch.setattr("crosstable.protocol.proof_bytes.MAX_PROOF_BYTES", len(proof) - 1)
    with pytest.raises(ct.VerificationError, match="a proof has at most"):
        key.verify(proof, PUBLIC)


@pytest.mark.parametrize("label", ["totals", "out-of-domain values", "last polynomial"])
def test_p_is_no_second_spelling_of_zero(config, label):
    def respell(_, message):
        field = FIELDS[config.field]
        assert not any(message[: field.word_bytes])
        return field.p.to_bytes(field.word_bytes, "little") + message[field.word_bytes :]

    system, data = two_tables(ct.Subset, [0] * 256, [0] * 256, config, flags=([0] * 256, None))
    assert_caught("outside the field", system, data, messages={label: respell})


@pytest.mark.parametrize("extra", [1, 32], ids=["byte", "path_node"])
def test_nothing_may_follow_the_last_path(config, extra):
    lie = {"quotient paths": lambda _, paths: paths + bytes(extra)}
    system, data = two_tables(ct.Subset, [1], [1], config)
    # In a compact proof a fold follows, which then reads its rows from the wrong place.
    assert_caught(None if config.compact else f"{extra} bytes to spare", system, data, messages=lie)


def test_a_list_that_is_cut_short_is_not_read_as_a_shorter_one(config):
    key, proof, sizes = sample(config.field)
    whole = ct.Proof.from_bytes(proof)
    for number, size in enumerate(sizes):
        short = proof_of(
            inner(whole).rows, inner(whole).messages[: sum(sizes[:number]) + size // 2]
        )
        with pytest.raises(ct.VerificationError, match="the proof ends early"):
            key.verify(short, PUBLIC)


def test_a_dot_product_does_not_stop_at_the_shorter_list(config):
    field = FIELDS[config.field]
    with pytest.raises(ValueError, match="a dot product of 2 and 1 values"):
        extension_of(field, min(field.moduli)).dot([1, 2], [3])


def nodes_on_the_way_to_a_verdict():
    package = Path(ct.__file__).parent
    folders = ("protocol", "air", "layout", "arguments", "verifier", "system")
    paths = [path for folder in folders for path in sorted((package / folder).glob("*.py"))]
    return [(path.name, n) for path in paths for n in ast.walk(ast.parse(path.read_bytes()))]


def test_every_zip_on_the_way_to_a_verdict_is_strict():
    zips = [
        (name, ast.unparse(node))
        for name, node in nodes_on_the_way_to_a_verdict()
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "zip"
    ]
    assert zips
    assert [call for call in zips if not call[1].endswith("strict=True)")] == []


def test_no_assert_pickle_or_eval_stands_on_the_way_to_a_verdict():
    banned = {"pickle", "marshal", "eval", "exec", "__debug__"}
    found = [
        (name, node.lineno)
        for name, node in nodes_on_the_way_to_a_verdict()
        if isinstance(node, ast.Assert)
        or banned & {getattr(node, part, None) for part in ("id", "name", "module")}
    ]
    assert found == []


def test_a_proof_has_the_format_version_of_its_system():
    table = ct.Table("t")
    table.column("x")
    system = ct.System([table])
    stored = system.prove({"t": {"x": [1]}}).to_bytes()
    with pytest.raises(ct.VerificationError, match="it has format version 2"):
        system.verify(stored[:8] + b"\2" + stored[9:])


def test_a_proof_below_the_verifiers_least_level_is_rejected():
    table = ct.Table("t")
    table.column("x")
    system = ct.System([table], config=ct.Config(queries=1, grinding=0))
    with pytest.raises(ct.VerificationError, match="only 0 bits"):
        system.verify(system.prove({"t": {"x": [1]}}), min_bits=1)
