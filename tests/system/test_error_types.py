"""Each way in which a proof is rejected has a type of its own."""

import pickle
import struct

import pytest

import crosstable as ct
from crosstable.sql import Database

CONFIG = ct.Config(queries=4, grinding=12)
DATA = {"left": {"x": [0, 1]}, "right": {"x": [1, 0]}}


def make_system(rows=None):
    left = ct.Table("left", rows, committed=True)
    right = ct.Table("right")
    left.require(left.column("x") * (left["x"] - 1) == 0)
    same = ct.Permutation("same", left.view(left["x"]), right.view(right.column("x")))
    return ct.System([left, right], [same], CONFIG)


SYSTEM = make_system()


def rejection(data=DATA, *, change=bytes, system=SYSTEM, committed=None, min_bits=0):
    proof = change(SYSTEM.prove(data, check=False).to_bytes())
    digests = {"left": SYSTEM.commit("left", committed or data["left"])}
    with pytest.raises(ct.VerificationError) as raised:
        system.verify(proof, commitments=digests, min_bits=min_bits)
    return raised.value


def with_version(version):
    return lambda proof: proof[:8] + struct.pack("<I", version) + proof[12:]


def with_bit_flipped(offset):
    def change(proof):
        changed = bytearray(proof)
        changed[offset] ^= 1
        return bytes(changed)

    return change


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (ct.MalformedProof, {"change": lambda proof: proof[:-1]}),
        (ct.FormatMismatch, {"change": with_version(2)}),
        (ct.FormatMismatch, {"change": with_version(99)}),
        (ct.RowCountMismatch, {"system": make_system(rows=3)}),
        (ct.InsufficientSecurity, {"min_bits": 100}),
        (ct.ProofOfWorkFailure, {"system": make_system(rows=2)}),
        (ct.MerkleFailure, {"change": with_bit_flipped(-1)}),
        (ct.DigestMismatch, {"committed": {"x": [1, 1]}}),
        (ct.ConstraintFailure, {"data": {"left": {"x": [2]}, "right": {"x": [2]}}}),
        (ct.ArgumentFailure, {"data": {"left": {"x": [0]}, "right": {"x": [1]}}}),
    ],
)
def test_the_type_tells_which_check_failed(kind, fault):
    error = rejection(**fault)
    assert type(error) is kind
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy)) == (kind, str(error))


def test_a_key_that_cannot_be_read():
    with pytest.raises(ct.MalformedKey):
        ct.VerifyingKey.from_bytes(SYSTEM.verifying_key().to_bytes()[:-1])


def test_sql_keeps_the_types_and_names_its_own_causes():
    schema = "CREATE TABLE t (x INT NOT NULL);"
    settings = {"queries": 4, "grinding": 12}
    database = Database(schema + "SELECT count(*) FROM t", settings)
    proof = database.prove({"t": {"x": [1]}})
    digests = database.commit({"t": {"x": [1]}})

    with pytest.raises(ct.DigestMismatch, match="another secret") as raised:
        database.verify(proof, database.commit({"t": {"x": [2]}}))
    assert raised.value.table == "t"
    with pytest.raises(ct.HeaderMismatch):
        Database(schema, settings).verify(proof, digests)
    with pytest.raises(ct.InconsistentProof, match="other SQL or settings"):
        Database(schema + "SELECT count(*) FROM t", settings | {"queries": 3}).verify(
            proof, digests
        )
