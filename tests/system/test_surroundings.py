"""Machines that deny, limit or interrupt us."""

import subprocess
import sys
import threading

import pytest
from distributed import Client, LocalCluster
from support import two_tables

import crosstable as ct
from crosstable.support import cgroups

PROVE = """
import crosstable as ct
table = ct.Table("t")
table.column("x")
try:
    print(ct.System([table]).prove({"t": {"x": [1]}}))
except ct.Error as error:
    print(error)
"""


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_denied_executable_memory_is_an_error():
    deny = """
import llvmlite.binding
def deny():
    raise OSError(13, "denied")
llvmlite.binding.check_jit_execution = deny
"""
    assert "denies executable memory" in python(deny + PROVE).stdout


def test_llvmlite_s_private_lock_may_move():
    move = """
import contextlib
from llvmlite.binding import ffi
ffi.lib._lock = contextlib.nullcontext()
"""
    assert python(move + PROVE).stdout.startswith("<Proof of")


def test_ctrl_c_during_the_imports():
    result = python("""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
from crosstable.__main__ import main
main()
""")
    assert (result.returncode, result.stderr) == (130, "interrupted\n")


def test_a_cluster_without_workers_says_so_and_can_be_closed():
    system, data = two_tables(ct.CrossTableLookup, [1], [1])
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        closing = threading.Timer(4, client.close)
        closing.start()
        with pytest.warns(match="no workers"), pytest.raises(ct.Error, match="was closed"):
            system.prove(data, executor=client)
        closing.join()


VERSIONS = {
    "0::/outer/inner": {
        "outer/memory.max": "1000",
        "outer/memory.stat": "file 500\nanon 300",
        "outer/inner/memory.max": "max",
        "outer/inner/memory.stat": "anon 200",
        "outer/cpu.max": "250000 100000",
        "outer/inner/cpu.max": "max 100000",
    },
    "2:cpu,cpuacct:/not/mounted\n1:memory:/job": {
        "memory/job/memory.limit_in_bytes": "1000",
        "memory/job/memory.stat": "rss 5\ntotal_rss 300",
        "cpu/cpu.cfs_quota_us": "250000",
        "cpu/cpu.cfs_period_us": "100000",
    },
}


@pytest.mark.parametrize("membership", VERSIONS, ids=["v2", "v1"])
def test_control_groups_limit_memory_and_cores(membership, tmp_path, monkeypatch):
    for name, text in {"membership": membership, **VERSIONS[membership]}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert (cgroups.free_memory(), cgroups.usable_cores()) == (700, 3)
