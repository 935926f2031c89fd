import random
from dataclasses import replace

import pytest
from scenes import METHODS, Scene
from support import assert_proves, modulus, table_of

import crosstable as ct


def everything(config):
    scene = Scene(random.Random(5), modulus(config))
    arguments = [scene.claim(method, method, spoil=False)[0] for method in METHODS]
    table, bus = ct.Table("täble \U0001f600", rows=3), ct.Bus("counted")
    x = table.column("x")
    table.require(x == table.fixed("f", [1, -2, 3]) * table.periodic("p", [1, -1]))
    table.require(x == ct.public("start"), on="first")
    bus.send(table.view(7), x, max_count=3)
    bus.receive(table.view(7), 2, max_count=2)
    arguments += [bus, ct.RangeCheck("range", table.view(x), low=-4, high=10**6)]
    system = ct.System([*scene.tables, table], arguments, config)
    return system, scene.data | {table.name: {"x": [1, 2, 3]}}, scene.public | {"start": 1}


def test_a_key_verifies_without_the_system(config):
    system, data, public = everything(config)
    stored = system.verifying_key().to_bytes()
    key, proof = ct.VerifyingKey.from_bytes(stored), system.prove(data, public)
    assert key.verify(proof, public) == system.verify(proof, public)
    assert key.to_bytes() == stored == everything(config)[0].verifying_key().to_bytes()
    with pytest.raises(ct.VerificationError):
        key.verify(proof, public | {"start": 2})


def test_a_damaged_key_is_refused_or_is_another_system():
    system, data, public = everything(ct.Config())
    stored, proof, rng = (
        system.verifying_key().to_bytes(),
        system.prove(data, public),
        random.Random(1),
    )
    damaged = [stored[:cut] for cut in (0, 5, 11, 12, 100, len(stored) - 1)] + [stored + b" "]
    for _ in range(150):
        at = rng.randrange(len(stored))
        damaged.append(stored[:at] + bytes([rng.choice(b'0159-"[]x')]) + stored[at + 1 :])
    for other in set(damaged) - {stored}:
        with pytest.raises(ct.VerificationError):
            ct.VerifyingKey.from_bytes(other).verify(proof, public)


def committed(rows, config, constrained=False):
    table, view, data = table_of("owned", rows, 2, committed=True)
    tables, arguments, every = [table], [], {"owned": data}
    if constrained:
        table.require(table["c0"] ** 7 * 0 == 0)
        other, looking, every["other"] = table_of("other", rows[:1] * 5000, 2)
        tables, arguments = [other, table], [ct.Subset("s", looking, view)]
    return ct.System(tables, arguments, config), every


@pytest.mark.parametrize("count", [0, 1, 256, 700])
def test_one_digest_serves_many_systems(count, config):
    rows = [(row, -row) for row in range(count)]
    plain, data = committed(rows, config)
    digests = {"owned": plain.commit("owned", data["owned"])}
    assert_proves(plain, data, commitments=digests)
    assert_proves(*committed(rows, config, constrained=True), commitments=digests)
    for other in ([*rows, *(rows[-1:] or [(0, 0)])], [(1, 1), *rows[1:]]):
        system, changed = committed(other, config)
        with pytest.raises(ct.VerificationError, match="other data than the digest"):
            system.verify(system.prove(changed), commitments=digests)


def test_a_digest_depends_on_names_values_and_config_but_not_on_the_declared_order():
    def digest(config, **columns):
        table = ct.Table("t", committed=True)
        table.columns(*columns)
        return ct.System([table], config=config).commit("t", columns)

    config = ct.Config()
    assert digest(config, a=[1], b=[2]) == digest(config, b=[2], a=[1])
    others = [replace(config, blowup=2), ct.Config("koalabear")]
    digests = [
        digest(config, a=[1], b=[2]),
        digest(config, a=[2], b=[1]),
        digest(config, a=[1], c=[2]),
    ]
    assert len({*digests, *(digest(other, a=[1], b=[2]) for other in others)}) == 5


@pytest.mark.parametrize(
    ("commitments", "message"),
    [
        (None, "pass commitments="),
        ({"owned": "12"}, "64 hex digits"),
        ({"own": "0" * 64}, "did you mean"),
    ],
)
def test_a_committed_table_needs_its_digest(commitments, message):
    system, data = committed([(1, 2)], ct.Config())
    with pytest.raises(ct.VerificationError, match=message):
        system.verify(system.prove(data), commitments=commitments)


def test_commit_checks_its_input():
    system, _ = committed([(1, 2)], ct.Config(), constrained=True)
    with pytest.raises(ct.DefinitionError, match="committed=True"):
        system.commit("other", [(1, 2)])
    with pytest.raises(ct.DataError, match="column 'c1', row 0"):
        system.commit("owned", {"c0": [1], "c1": [2**64 - 1]})
