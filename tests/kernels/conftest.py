"""Every kernel test runs in each field, compiled for each processor that this machine can run."""

import random

import pytest

from crosstable.kernels import jit
from crosstable.kernels.kernel import targeting
from crosstable.kernels.machine import Machine
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS

TARGETS = {"host": None, "avx2": "haswell", "baseline": "x86-64"}


@pytest.fixture(params=TARGETS)
def target(request):
    host, cpu = jit.host(), TARGETS[request.param]
    if cpu and not host.triple.startswith("x86_64"):
        pytest.skip("this machine is no x86-64")
    if cpu == "haswell" and "+avx2" not in host.features:
        pytest.skip("this machine lacks AVX2")
    with targeting(jit.Target(host.triple, cpu) if cpu else host):
        yield


@pytest.fixture(params=FIELDS)
def field(request):
    return FIELDS[request.param]


@pytest.fixture(params=[0, 1], ids=["smaller", "larger"])
def extension(field, request):
    return extension_of(field, list(field.moduli)[request.param])


@pytest.fixture
def machine(field, target):
    with Machine(field, threads=2) as machine:
        yield machine


@pytest.fixture
def rng():
    return random.Random(7)
