"""Untrusted bytes end in a ct.Error or in nothing at all.

pip install atheris
python tests/fuzzing.py TARGET -max_total_time=600 -rss_limit_mb=2048
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["crosstable", "tomllib"]):
        import crosstable.files
        import crosstable.sql

import crosstable as ct
from crosstable.files import Claims
from crosstable.sql import Database
from crosstable.sql.proof_file import read_proof
from crosstable.support.shell import inner

FOLDER = Path(__file__).parent / "format1"
_NAMES = ["whole-goldilocks", "hiding-shards-koalabear", "heights-goldilocks", "claims-koalabear"]
_SCRATCH = tempfile.TemporaryDirectory()
_COLUMNS = '{ a = "int", b = "decimal(2)?", c = "text", d = "date", e = "bool" }'


def _stored(name):
    facts = json.loads((FOLDER / f"{name}.json").read_text())
    key, proof = ((FOLDER / f"{name}.{ending}").read_bytes() for ending in ("key", "proof"))
    return key, ct.VerifyingKey.from_bytes(key), proof, facts["public"], facts["commitments"]


_CASES = list(map(_stored, _NAMES))


def proof(data):
    """The first byte picks the key. Only the stored proof may pass."""
    _, key, honest, public, digests = _CASES[sum(data[:1]) % len(_CASES)]
    with contextlib.suppress(ct.VerificationError):
        key.verify(data[1:], public, digests)
        if data[1:] != honest:
            raise RuntimeError("a changed proof was accepted")


def key(data):
    with contextlib.suppress(ct.VerificationError):
        loaded = ct.VerifyingKey.from_bytes(data)
        sentences = [repr(argument) for argument in inner(loaded).definition.arguments]
        for stored, _, honest, public, digests in _CASES:
            with contextlib.suppress(ct.VerificationError):
                loaded.verify(honest, public, digests)
                if data != stored:
                    raise RuntimeError(f"a changed key accepted a proof: {sentences}")


def claims(data):
    path = Path(_SCRATCH.name) / "claims.toml"
    path.write_bytes(data)
    with contextlib.suppress(ct.Error):
        system = Claims(path).system
        stored = system.verifying_key().to_bytes()
        try:
            ct.VerifyingKey.from_bytes(stored)
        except ct.Error as error:
            raise RuntimeError("a claims file's own key does not load") from error
        system.estimate()


def expression(data):
    text = json.dumps(data.decode("latin-1"))
    view = f'{{ table = "t", columns = [{text}] }}'
    use = (
        f"tables.t.require = [{text}]"
        if b"==" in data
        else f"[[permutation]]\nlooking = {view}\nlooked = {view}"
    )
    field = ("goldilocks", "koalabear")[len(data) % 2]
    claims(f'config.field = "{field}"\ntables.t.columns = {_COLUMNS}\n{use}'.encode())


_SQL = FOLDER.with_name("format2") / "sql"
_SCHEMA, _, _QUERIES = (_SQL / "all.sql").read_bytes().partition(b"\n\n")
_DATABASE = Database(_SQL / "all.sql", {"queries": 2, "grinding": 0})
_HEADER, _STARK = read_proof((_SQL / "plain.proof").read_bytes())
_DIGESTS = json.loads((_SQL / "plain.json").read_text())["commitments"]


def sql(data):
    """A query is read with a schema before it. Whatever is accepted is lowered too."""
    text = (data if b"CREATE TABLE" in data else _SCHEMA + data).decode("utf-8", "replace")
    with contextlib.suppress(ct.Error):
        Database(text)._project.sketched({})


def sql_header(data):
    """The header's JSON, behind a length that fits."""
    honest = _HEADER.to_bytes()
    header = honest[:12] + len(data).to_bytes(8, "little") + data
    with contextlib.suppress(ct.VerificationError):
        _DATABASE.verify(header + _STARK.to_bytes(), _DIGESTS)
        if header != honest:
            raise RuntimeError("a changed header was accepted")


TARGETS = {
    "sql": (
        sql,
        [
            _SCHEMA,
            *_QUERIES.split(b";"),
            *(p.read_bytes() for p in sorted(FOLDER.parent.glob("sql/dumps/*.sql"))),
        ],
    ),
    "sql_header": (sql_header, [_HEADER.to_bytes()[20:]]),
    "proof": (proof, [bytes([number]) + case[2] for number, case in enumerate(_CASES)]),
    "key": (key, [case[0] for case in _CASES]),
    "claims": (
        claims,
        [
            p.read_bytes()
            for p in (
                *sorted(FOLDER.glob("*.toml")),
                FOLDER.parents[1] / "examples/shop/claims.toml",
            )
        ],
    ),
    "expression": (
        expression,
        [b"next(a) ** 3 == -(b * 0.5 + `e`)", b"d - d + public('n')", b"c == next(c)"],
    ),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv[1]]
    corpus = Path(_SCRATCH.name) / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), *sys.argv[2:]], target)
    atheris.Fuzz()
