"""What users stored, and what they wrote against, keeps working."""

import inspect
import json
import struct

import pytest
import stored_sql
from stored import CASES, FOLDER, build, path_of
from typer.main import get_command

import crosstable as ct
from crosstable import files, sql
from crosstable.cli.app import app


@pytest.mark.parametrize("name", CASES)
def test_stored_proofs_keys_and_digests_still_hold(name):
    facts = json.loads(path_of(name, "json").read_text())
    stored, proof = (path_of(name, ending).read_bytes() for ending in ("key", "proof"))
    system, _, _, digests, _ = build(name)
    assert digests == facts["commitments"]
    assert system.verifying_key().to_bytes() == stored
    statement = ct.VerifyingKey.from_bytes(stored).verify(
        ct.Proof.from_bytes(proof), facts["public"], digests
    )
    assert (statement.rows, statement.bits) == (facts["rows"], facts["bits"])


@pytest.mark.parametrize("name", stored_sql.CASES)
def test_stored_proofs_of_sql_still_hold(name):
    folder = stored_sql.FOLDER
    facts, proof = (
        json.loads((folder / f"{name}.json").read_text()),
        (folder / f"{name}.proof").read_bytes(),
    )
    assert (
        stored_sql.facts_of(proof, stored_sql.database().commit(folder, stored_sql.CASES[name]))
        == facts
    )
    with pytest.raises(ct.VerificationError, match="version 2, which this release does not know"):
        stored_sql.facts_of(proof[:8] + struct.pack("<I", 2) + proof[12:], facts["commitments"])


@pytest.mark.parametrize(("ending", "kind"), [("key", ct.VerifyingKey), ("proof", ct.Proof)])
def test_a_file_of_an_unknown_version_says_so(ending, kind):
    stored = (FOLDER / f"default.{ending}").read_bytes()
    with pytest.raises(
        ct.VerificationError, match="format version 3, which this release does not know"
    ):
        kind.from_bytes(stored[:8] + struct.pack("<I", 3) + stored[12:])


def _call(name, function):
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
    ]
    shown = [str(p).replace(repr(ct.Config()), "Config()") for p in parameters if p.name != "self"]
    return f"{name}({', '.join(shown)})"


def public_surface():
    made_by_the_library = {
        ct.Expr,
        ct.View,
        ct.Argument,
        ct.Proof,
        ct.VerifyingKey,
        ct.Report,
        ct.Failure,
        ct.Statement,
        ct.Estimate,
        ct.Explanation,
        sql.Report,
        sql.Statement,
    }
    for module in (ct, files, sql):
        for name in module.__all__:
            item, name = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            yield name if is_error or item in made_by_the_library else _call(name, item)
            members = (
                {*dir(item), *getattr(item, "__dataclass_fields__", ())}
                if inspect.isclass(item)
                else ()
            )
            for member in sorted(m for m in members if not m.startswith("_") and not is_error):
                value = getattr(item, member, None)
                yield _call(f"{name}.{member}", value) if callable(value) else f"{name}.{member}"
    for name, command in get_command(app).commands.items():
        yield from (f"crosstable {name} {option}" for p in command.params for option in p.opts)


def test_the_public_api_is_the_pinned_one():
    """A line of this file may gain optional arguments, and may never go."""
    assert list(public_surface()) == (FOLDER.parent / "public_api.txt").read_text().splitlines()
