"""A short seeded run of the fuzzers, and proving beside other threads and processes."""

import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from fuzzing import TARGETS
from support import two_tables

import crosstable as ct

PIECES = [
    b"",
    b"0",
    b"-1",
    b"1e9",
    b"null",
    b"true",
    b"[]",
    b"{}",
    b'"',
    b"9" * 30,
    b"(",
    b"**",
    b"\0",
    b"\xff",
]


@pytest.mark.parametrize("name", TARGETS)
def test_mutated_input_raises_only_the_librarys_errors(name):
    rng, (target, seeds) = random.Random(name), TARGETS[name]
    for seed in seeds:
        assert target(seed) is None
    for _ in range(300):
        data = rng.choice(seeds)
        for _ in range(rng.randint(1, 2)):
            start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            piece = rng.choice([rng.choice(PIECES), data[other : other + rng.randrange(12)]])
            data = data[:start] + piece + data[start + rng.choice([len(piece), rng.randrange(5)]) :]
        assert target(data) is None


def test_one_system_proves_on_several_threads_at_once():
    system, _ = two_tables(ct.Subset, [0], [0])
    datasets = [{"a": {"c0": range(n, 9000)}, "b": {"c0": range(9000)}} for n in range(8)]
    with ThreadPoolExecutor(4) as pool:
        proofs = list(pool.map(system.prove, datasets))
    assert proofs == list(map(system.prove, datasets))


FORKING = """
import faulthandler, os, threading
import crosstable as ct

table = ct.Table("t")
system = ct.System([table], [ct.RangeCheck("r", table.view(table.column("x")))])
work = lambda: system.verify(system.prove({"t": {"x": range(5000)}})).bits

compiling = threading.Thread(target=work)
compiling.start()
children = []
for pause in (0.02, 0.05, 0.3, None):
    compiling.join(pause)
    if not (child := os.fork()):
        faulthandler.dump_traceback_later(60, exit=True)
        os._exit(work())
    children.append(child)
print([os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) for child in children])
"""


@pytest.mark.skipif(
    sys.platform != "linux", reason="it forks, and moves the cache by XDG_CACHE_HOME"
)
def test_processes_that_fork_while_compiling_share_an_empty_cache(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", FORKING], env=environment, timeout=300
    )
    assert printed == b"[128, 128, 128, 128]\n"
