"""Every kernel test runs in each field, compiled for each processor that this runtime can run."""

import random

import pytest

from crosstable.kernels import jit
from crosstable.kernels.kernel import targeting
from crosstable.kernels.runtime import Runtime
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS

# Both widths of register are tested on any machine.
TARGETS = {"host": (None, 0), "avx2": ("haswell", 32), "baseline": ("x86-64", 64)}


@pytest.fixture(params=TARGETS)
def target(request):
    host, (cpu, register_bytes) = jit.host(), TARGETS[request.param]
    if cpu and not host.triple.startswith("x86_64"):
        pytest.skip("this runtime is no x86-64")
    if cpu == "haswell" and "+avx2" not in host.features:
        pytest.skip("this runtime lacks AVX2")
    with targeting(jit.Target(host.triple, cpu, "", register_bytes) if cpu else host):
        yield


@pytest.fixture(params=FIELDS)
def field(request):
    return FIELDS[request.param]


@pytest.fixture(params=[0, 1], ids=["smaller", "larger"])
def extension(field, request):
    return extension_of(field, list(field.moduli)[request.param])


@pytest.fixture
def runtime(field, target):
    with Runtime(field, threads=2) as runtime:
        yield runtime


@pytest.fixture
def rng():
    return random.Random(7)
