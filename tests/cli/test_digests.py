"""Matching files against digests, and what a hiding digest gives away to whom."""

import json
import os
import shutil
import struct
from pathlib import Path

import flint
import numpy as np
import pytest
from commands import edit, invoke, run
from observer import Observer, lagrange
from support import table_of

import crosstable as ct
from crosstable.prover.masks import Randomness
from crosstable.support.shell import inner
from crosstable.system.committed_table import CommittedTable

SECRET = bytes(range(32))
MATCH = "match claims.toml --commitments digests.json"


def hide(extra=""):
    edit(
        "claims.toml",
        "[tables.products]",
        f"[config]\nzero_knowledge = true\n{extra}\n[tables.products]",
    )
    Path("digests.json").write_text(run("commit claims.toml --secret secret"))


def test_one_file_is_enough_to_match(shop):
    for name in ("orders", "products"):
        Path(f"{name}.csv").unlink()
    printed = run(MATCH)
    assert "lines.csv matches its digest, which covers 6 rows of Order, Code," in printed
    assert "orders: not compared, since no file was seen" in printed
    edit("lines.csv", "15.00", "15.01")
    assert "lines.csv differs from its digest" in run(MATCH, 1)
    assert json.loads(run(f"{MATCH} --json", 1))["tables"]["lines"]["matches"] is False
    assert "cannot be read" in run(f"{MATCH} orders=gone.csv", 2)
    Path("lines.csv").unlink()
    assert "nothing was compared" in run(MATCH, 2)


@pytest.mark.parametrize("extra", ["", "proofs_per_digest = 3\nshard_rows = 3"])
def test_a_hiding_digest_is_matched_with_its_own_opening(extra, shop):
    hide(extra)
    assert "no opening is given for table 'lines'" in run(MATCH, 2)
    for name in ("lines", "orders"):
        run(f"disclose claims.toml {name} --secret secret -o {name}.opening")
    assert os.name != "posix" or Path("lines.opening").stat().st_mode & 0o777 == 0o600
    assert Path("secret").read_text() not in Path("lines.opening").read_text()
    assert "orders: not compared, since no opening" in run(f"{MATCH} --opening lines.opening")
    assert run(f"{MATCH} --opening lines.opening --opening orders.opening").count("matches") == 2
    edit("lines.csv", "15.00", "15.01")
    run(f"{MATCH} --opening lines.opening", 1)
    run("disclose claims.toml lines --secret secret -o lines.opening")
    assert "made for another digest" in run(f"{MATCH} --opening lines.opening", 1)
    assert "is no opening" in run(f"{MATCH} --opening digests.json", 2)
    for output in ("secret", "orders.csv"):
        assert "would be lost" in run(f"disclose claims.toml lines --secret secret -o {output}", 2)


def test_the_command_counts_the_proofs_of_a_digest(shop):
    hide("proofs_per_digest = 2")
    shutil.copy("secret", "copy")
    for number in range(2):
        edit("claims.toml", "high = 99", "high = 19")  # Another question about the same digests.
        run(f"prove claims.toml -o {number} --secret secret")
        run(f"verify claims.toml {number} --commitments digests.json")
    assert "has been used for 2 proofs" in run("prove claims.toml -o 2 --secret copy", 2)
    shutil.rmtree("state")
    assert "has been used for 2 proofs" in run("prove claims.toml -o 2 --secret secret", 2)
    assert "has been used" in invoke("commit claims.toml --secret secret").stderr


def hidden(names, rows, **settings):
    tables = [table_of(name, rows, committed=True) for name in names]
    config = ct.Config(zero_knowledge=True, grinding=0, **settings)
    data = {table.name: columns for table, _, columns in tables}
    return ct.System([table for table, _, _ in tables], config=config), data


def openings(system, data, secret=SECRET):
    """What one proof shows of the first table's column, by point, and that table's layout."""
    digests = {name: system.commit(name, data[name], secret) for name in data}
    observer = Observer(system, system.prove(data, secret=secret), commitments=digests)
    layout, rows = observer.layout, observer.seen["committed table rows"][0]
    first = layout.geometry.first_position(layout.pieces[0].height)
    points = [layout.field.point(first + query) for query in observer.seen["queries"][0]]
    cells = [cell for cell, _ in struct.iter_unpack("<Q16s", rows)]
    return dict(zip(points, cells, strict=True)), layout


def solve(opened, layout, masks=None):
    """The table's rows, if the openings determine them. Unless given, the masks are unknowns."""
    field, table = layout.field, layout.pieces[0]
    equations = []
    for x, cell in opened.items():
        basis = [lagrange(field, table.height, row, x) for row in range(table.height)]
        real = [*basis[: table.rows - 1], sum(basis[table.rows - 1 : table.active])]
        random = basis[table.active :]
        if masks is not None:
            cell, random = cell - sum(map(int.__mul__, random, masks)), []
        equations.append([value % field.p for value in (*random, *real, cell)])
    reduced, rank = flint.nmod_mat(equations, field.p).rref()
    if rank != len(equations[0]) - 1:
        return None
    return [int(row[-1]) for row in reduced.tolist()[rank - table.rows : rank]]


def test_the_secret_opens_every_table_and_an_opening_only_its_own(folder):
    rows = [1000 + 7 * row for row in range(12)]
    Path("claims.toml").write_text(
        "config = { zero_knowledge = true, grinding = 0, queries = 20 }\n"
        + "".join(f'tables.{name}.columns.c0 = "int"\n' for name in "ab")
    )
    for name in "ab":
        Path(f"{name}.csv").write_text("\n".join(map(str, ["c0", *rows])))
    run("commit claims.toml --secret secret")
    opened, layout = openings(*hidden("ab", rows, queries=20), Path("secret").read_bytes())
    count, recovered = layout.pieces[0].height - layout.pieces[0].active, {}
    for name in "ab":  # Whoever has the secret can make both openings.
        run(f"disclose claims.toml {name} --secret secret -o opening")
        (seed,) = json.loads(Path("opening").read_text())["seeds"]
        masks = Randomness(bytes.fromhex(seed)).words(layout.field, "rows 0", count).tolist()
        recovered[name] = solve(opened, layout, masks)
    assert recovered == {"a": rows, "b": None}


@pytest.mark.filterwarnings("ignore:this secret has served")
@pytest.mark.parametrize("proofs", [1, 4])
def test_a_digest_hides_its_table_from_so_many_proofs_and_no_more(proofs):
    rows = [271828, 31415, 16180]
    system, data = hidden("a", rows, queries=8, proofs_per_digest=proofs)
    opened = {}
    for _ in range(proofs):
        some, layout = openings(system, data)
        opened |= some
    assert solve(opened, layout) is None
    # A constraint on the next row shows that row too, and two points of the extension show 3 each.
    field, table = layout.field, layout.pieces[0]
    points = {x * step % field.p for x in opened for step in (1, field.root(table.height))}
    points |= set(range(1100, 1100 + 6 * proofs))
    masks = [
        [lagrange(field, table.height, r, x) for r in range(table.active, table.height)]
        for x in points
    ]
    assert flint.nmod_mat(masks, field.p).rank() == len(points)
    for _ in range(5 * proofs):
        opened |= openings(system, data)[0]
    assert solve(opened, layout) == rows


def test_two_versions_of_a_table_share_no_masks_in_format_2():
    def seeds(rows, name="a", **settings):
        system, data = hidden(name, rows, **{"proofs_per_digest": 2, "shard_rows": 2} | settings)
        return CommittedTable(inner(system).definition, name, data[name]).masks(SECRET).seeds

    versions = [
        seeds([1, 2, 3]),
        seeds([1, 2, 4]),
        seeds([1, 2, 3], "b"),
        seeds([1, 2, 3], blowup=8),
        seeds([1, 2, 3], proofs_per_digest=3),
    ]
    assert len({seed for some in versions for seed in some}) == 2 * len(versions)


def test_a_hiding_digest_does_not_depend_on_an_arrays_type(config):
    system, _ = hidden("a", [0], field=config.field, proofs_per_digest=2)
    p = inner(system).definition.field.p
    spellings = ([-1, 5], np.array([-1, 5], np.int8), np.array([p - 1, 5], np.uint64))
    assert len({system.commit("a", {"c0": cells}, SECRET) for cells in spellings}) == 1


def test_python_warns_of_one_proof_too_many(recwarn):
    system, data = hidden("a", [5], proofs_per_digest=2)
    for _ in range(2):
        system.prove(data, secret=b"for two proofs only")
    assert not recwarn.list
    with pytest.warns(UserWarning, match="has served 2 proofs already"):
        system.prove(data, secret=b"for two proofs only")


def test_the_most_proofs_a_digest_can_serve(config):
    a, looking, left = table_of("a", [1, 2], committed=True)
    b, looked, right = table_of("b", [2, 1, 3])
    settings = ct.Config(config.field, zero_knowledge=True, proofs_per_digest=256)
    system = ct.System([a, b], [ct.Subset("claim", looking, looked)], settings)
    proof, digest = (
        system.prove({"a": left, "b": right}, secret=SECRET),
        system.commit("a", left, SECRET),
    )
    key = ct.VerifyingKey.from_bytes(system.verifying_key().to_bytes())
    assert key.verify(proof.to_bytes(), commitments={"a": digest}).bits == 128
    assert [stored[8] for stored in (key.to_bytes(), proof.to_bytes())] == [2, 2]
    assert system.explain().tables["b"].height == 2048
    with pytest.raises(ct.DefinitionError, match="proofs_per_digest"):
        ct.Config(proofs_per_digest=257)
