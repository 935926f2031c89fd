"""A secret's file is whole or is refused, and its masks are never used beyond what they cover."""

import os
import secrets
import shutil
import warnings
from pathlib import Path

import pytest
from commands import edit, invoke, run

import crosstable as ct
from crosstable.cli.mask_ledger import MaskLedger

TABLE = 'tables.t.columns = { n = "int" }\n'
SETTINGS = {"halves": (2, 42), "thirds": (3, 26), "sixths": (6, 10)}
"""Each has `proofs_per_digest` and `queries`, and they all give a column 192 random rows."""


@pytest.fixture
def files(folder):
    Path("t.csv").write_text("n\n5\n8\n")
    Path("single.toml").write_text(f"config = {{ zero_knowledge = true, queries = 4 }}\n{TABLE}")
    for name, (proofs, queries) in SETTINGS.items():
        config = f"zero_knowledge = true, proofs_per_digest = {proofs}, queries = {queries}"
        Path(f"{name}.toml").write_text(f"config = {{ {config} }}\n{TABLE}")


def write_secret(content):
    Path("secret").write_bytes(content)
    Path("secret").chmod(0o600)


def prove(name, status=0):
    return run(f"prove {name}.toml --secret secret -o proof", status)


@pytest.mark.parametrize("forgotten", [None, "the state folder", "the marks"])
def test_shares_of_the_masks_add_up_over_configs(forgotten, files):
    assert len({run(f"commit {name}.toml --secret secret") for name in SETTINGS}) == 1
    unmarked = Path("secret").read_bytes()
    prove("halves")
    prove("thirds")
    if forgotten == "the state folder":
        shutil.rmtree("state")
    elif forgotten == "the marks":
        write_secret(unmarked)
    assert "took 5/6 of the masks" in prove("thirds", 2)
    prove("sixths")
    assert "has been used" in prove("sixths", 2)


def test_of_two_provers_that_race_for_the_last_share_one_is_refused(files, monkeypatch):
    run("commit single.toml --secret secret")
    unmarked = Path("secret").read_bytes()
    prove("single")
    Path("proof").unlink()
    write_secret(unmarked)
    monkeypatch.setattr(MaskLedger, "require_room", lambda *_: None)
    assert "has been used" in prove("single", 2)
    assert not Path("proof").exists()


@pytest.mark.parametrize("place", ["file", "state folder"])
def test_the_proofs_that_an_earlier_release_noted_still_count(place, files):
    write_secret(secret := secrets.token_hex(32).encode())
    prove("halves")
    (record,) = Path("state/used-secrets").iterdir()
    masks_name = record.name.partition(".")[0]
    record.unlink()
    if place == "file":
        write_secret(secret + b"\nused for a proof\n" + masks_name.encode())
    else:
        write_secret(secret)
        record.with_name(masks_name).touch()
    prove("halves")
    assert "has been used for 2 proofs" in prove("halves", 2)


def hidden_table(**settings):
    table = ct.Table("t", committed=True)
    table.column("n")
    return ct.System([table], config=ct.Config(zero_knowledge=True, grinding=0, **settings))


def test_python_warns_when_the_shares_exceed_the_whole():
    data, secret = {"t": {"n": [5, 8]}}, secrets.token_bytes(32)
    with warnings.catch_warnings(action="error"):
        for _ in range(2):
            hidden_table(proofs_per_digest=2, queries=42).prove(data, secret=secret)
    with pytest.warns(UserWarning, match="has served"):
        hidden_table(proofs_per_digest=6, queries=10).prove(data, secret=secret)


def test_a_second_version_under_the_same_masks_gets_a_warning(files):
    for _ in range(2):
        assert invoke("commit single.toml --secret secret").stderr == ""
    edit("t.csv", "8", "9")
    assert "share their masks" in invoke("commit single.toml --secret secret").stderr
    assert "share their masks" in invoke("disclose single.toml t --secret secret -o o").stderr
    shutil.rmtree("state")
    assert "share their masks" in invoke("commit single.toml --secret secret").stderr
    assert invoke("commit halves.toml --secret secret").stderr == ""


def test_python_warns_of_a_second_version_under_the_same_masks():
    secret = secrets.token_bytes(32)
    with warnings.catch_warnings(action="error"):
        for cells in ([1], [2]):
            hidden_table().commit("t", {"n": [1]}, secret)
            hidden_table(proofs_per_digest=2).commit("t", {"n": cells}, secret)
    with pytest.warns(UserWarning, match="share their masks"):
        hidden_table().commit("t", {"n": [2]}, secret)


def test_any_cut_or_change_of_a_secret_is_refused(files):
    run("commit halves.toml --secret secret")
    whole = Path("secret").read_bytes()
    damaged = [whole[:length] for length in range(len(whole))]
    for position in range(len(whole)):
        other_digit = b"1" if whole[position : position + 1] == b"0" else b"0"
        damaged.append(whole[:position] + other_digit + whole[position + 1 :])
    for content in (*damaged, whole + b"\n", whole + b"\nused for a", bytes(64)):
        write_secret(content)
        assert "cut short or damaged" in run("commit halves.toml --secret secret", 2)
    assert "cut short or damaged" in prove("halves", 2)


def test_an_earlier_release_s_secret_serves_unless_it_is_cut_or_damaged(files):
    whole = bytes(range(32)).hex().encode()
    for content in (whole[:20], whole[:63], whole[:40] + bytes(24), whole[:9] + b"?" + whole[10:]):
        write_secret(content)
        assert "cut short or damaged" in run("commit halves.toml --secret secret", 2)
    system = hidden_table(proofs_per_digest=2, queries=42)
    for content in (whole, whole + b"\n", whole[:32] + b"\n", bytes(range(100, 132))):
        write_secret(content)
        digest = system.commit("t", {"n": [5, 8]}, content)
        assert digest in run("commit halves.toml --secret secret")


def fail_to_sync(descriptor):
    raise OSError(28, "No space left on device")


def test_a_full_disk_leaves_no_secret_and_no_half_mark(files, monkeypatch):
    before = set(Path().iterdir())
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail_to_sync)
        assert "No space left" in run("commit halves.toml --secret secret", 2)
    assert set(Path().iterdir()) == before
    run("commit halves.toml --secret secret")
    whole = Path("secret").read_bytes()
    monkeypatch.setattr(os, "fsync", fail_to_sync)
    assert "No space left" in prove("halves", 2)
    assert Path("secret").read_bytes() == whole


def test_a_secret_that_appears_meanwhile_is_not_overwritten(files, monkeypatch):
    def write_rival(ledger, masks):
        Path("secret").write_text("the rival's")
        return True

    monkeypatch.setattr(MaskLedger, "has_room", write_rival)
    assert "File exists" in run("commit halves.toml --secret secret", 2)
    assert Path("secret").read_text() == "the rival's"
