"""The table that `guards.py` runs still fits the source and the tests."""

import re
from pathlib import Path

from guards import GUARDS, HERE, PACKAGE


def names_in(paths):
    return {name for p in paths for name in re.findall(r"def (test_\w+)", p.read_text("utf-8"))}


def test_the_text_of_each_guard_occurs_once_in_its_file():
    stale = [
        name
        for name, guard in GUARDS.items()
        for file, text, _ in guard["edits"]
        if (PACKAGE / file).read_text("utf-8").count(text) != 1
    ]
    assert stale == []


def test_each_test_has_a_guard_and_each_guard_has_its_tests():
    listed = {test.partition(" ")[0] for guard in GUARDS.values() for test in guard["tests"]}
    assert listed - names_in(HERE.parent.rglob("test_*.py")) == set()
    own = names_in(set(HERE.glob("test_*.py")) - {Path(__file__).resolve()})
    assert own - listed == {"test_the_dishonest_prover_is_honest_until_told_to_lie"}
