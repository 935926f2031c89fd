"""Removes one guard at a time from a copy of the source, and sees that its tests then fail.

    python tests/soundness/guards.py [name ...]
    python tests/soundness/guards.py --sample COUNT --seed TEXT

The table of guards is in `guards_*.toml`. Each entry has edits, as [file, exact text, replacement],
and the tests that must fail. A test's name may be followed by a space and part of its cases' ids.
The report tells forgeries that were accepted from tests that failed in another way.
"""

import argparse
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
PACKAGE = HERE.parents[1] / "src" / "crosstable"
GUARDS = {
    name: guard
    for path in sorted(HERE.glob("guards_*.toml"))
    for name, guard in tomllib.loads(path.read_text("utf-8")).items()
}


def files_with(tests):
    starts = [f"def {test.partition(' ')[0]}(" for test in tests]
    paths = sorted(HERE.parent.rglob("test_*.py"))
    return [path for path in paths if any(map(path.read_text("utf-8").__contains__, starts))]


class Outcomes:
    """A pytest plugin that keeps the chosen cases, and counts how they end."""

    def __init__(self, tests):
        self.counts, self._chosen = {test: Counter() for test in tests}, {}

    def pytest_collection_modifyitems(self, items):
        # With zero knowledge a second constraint may catch a cheat. Masks have their own tests.
        # Compact proofs have guards of their own too.
        items[:] = [i for i in items if not re.search("hiding|compact", i.name.partition("[")[2])]
        for test in self.counts:
            name, _, case = test.partition(" ")
            for item in items:
                if item.originalname == name and case in item.name.partition("[")[2]:
                    self._chosen[item.nodeid] = test
        items[:] = [item for item in items if item.nodeid in self._chosen]

    def pytest_runtest_makereport(self, item, call):
        if call.when == "call":
            error = call.excinfo and call.excinfo.value
            if error is None:
                outcome = "PASSED"
            elif isinstance(error, NameError | ImportError):
                outcome = "BROKEN"  # The edit no longer fits the source.
            elif "DID NOT RAISE" in str(error):
                outcome = "accepted"
            else:
                outcome = f"failed with {type(error).__name__}"
            self.counts[self._chosen[item.nodeid]][outcome] += 1


def run_tests(name, copy):
    """In the child process."""
    import crosstable

    if Path(crosstable.__file__).parent != copy:
        sys.exit(f"imported {crosstable.__file__}, and not the copy")
    tests = GUARDS[name]["tests"]
    outcomes = Outcomes(tests)
    options = ["--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
    pytest.main([*options, *map(str, files_with(tests))], [outcomes])
    print(f"\n{json.dumps(outcomes.counts)}")


def run_without(name, folder):
    """How each test of the guard ends, in a copy that lacks it."""
    copy, edits = folder / "src" / "crosstable", GUARDS[name]["edits"]
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(folder / "original", copy)
    for file, text, replacement in edits:
        source = (copy / file).read_text("utf-8")
        if source.count(text) != 1:
            sys.exit(f"{name}: its text occurs {source.count(text)} times in {file}")
        (copy / file).write_text(source.replace(text, replacement), "utf-8")
    # No edit outside kernels/ changes runtime code, so those copies can share theirs.
    version = folder.name + name * any(file.startswith("kernels/") for file, _, _ in edits)
    with (copy / "kernels" / "jit.py").open("a", encoding="utf-8") as jit:
        jit.write(f"\n_version = lambda: {version!r}\n")
    settings = {"PYTHONPATH": str(copy.parent), "XDG_CACHE_HOME": str(folder / "cache")}
    output = subprocess.check_output(
        [sys.executable, __file__, "--child", name, copy], env=os.environ | settings
    )
    return json.loads(output.splitlines()[-1])


def main(names):
    if unknown := [name for name in names if name not in GUARDS]:
        sys.exit(f"no such guards: {unknown}")
    unseen = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        shutil.copytree(PACKAGE, folder / "original", ignore=shutil.ignore_patterns("__pycache__"))
        for name in names:
            print(name)
            for test, counts in run_without(name, folder).items():
                summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
                print(f"    {test}: {summary or 'NOT RUN'}", flush=True)
                if not counts or "PASSED" in counts or "BROKEN" in counts:
                    unseen.append(f"{name}: {test}")
    if unseen:
        sys.exit("\n".join(["These did not fail without their guard:", *unseen]))
    print(f"Without each of {len(names)} guards, all its tests failed.")


def chosen_names():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="the guards to remove; by default all")
    parser.add_argument("--sample", type=int, help="take only so many of them, at random")
    parser.add_argument("--seed", default="", help="any text; the same one gives the same sample")
    options = parser.parse_args()
    names = options.names or list(GUARDS)
    if options.sample is None:
        return names
    return random.Random(options.seed).sample(names, min(options.sample, len(names)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        run_tests(sys.argv[2], Path(sys.argv[3]))
    else:
        main(chosen_names())
