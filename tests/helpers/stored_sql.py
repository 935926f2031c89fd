"""The proofs of SQL in tests/format2/sql. Those files are a promise: never change one.

`python tests/helpers/stored_sql.py` writes the files of any case that has none yet.
"""

import json
from pathlib import Path

from databases import SECRET

from crosstable.sql import Database

FOLDER = Path(__file__).parents[1] / "format2" / "sql"
CASES = {"plain": None, "hiding": SECRET}


def database():
    return Database(FOLDER / "all.sql", {"queries": 2, "grinding": 0})


def facts_of(proof, digests):
    statement = database().verify(proof, digests)
    results = [[list(map(str, row.values())) for row in t.to_pylist()] for t in statement.results]
    return {"commitments": digests, "rows": statement.rows, "results": results}


if __name__ == "__main__":
    for name, secret in CASES.items():
        if not (path := FOLDER / f"{name}.proof").exists():
            path.write_bytes(proof := database().prove(FOLDER, secret))
            facts = facts_of(proof, database().commit(FOLDER, secret))
            path.with_suffix(".json").write_text(json.dumps(facts) + "\n")
