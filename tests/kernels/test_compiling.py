import os
import re
import subprocess
import sys

import pytest

import crosstable.readers.records
import crosstable.system.check_and_prove  # noqa: F401  (between them, they import every kernel)
from crosstable.kernels import jit
from crosstable.kernels.kernel import KERNELS
from crosstable.protocol.extension import extension_of

ARM = jit.Target("aarch64-unknown-linux-gnu", "neoverse-n1")
SCALAR = {"deal", "gather", "match", "tally", "spread"}


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel.name)
def test_each_kernel_compiles_for_aarch64_with_neon(kernel, field):
    over = extension_of(field, max(field.moduli)) if kernel.needs_extension else field
    code = jit.assembly(kernel.source(over, ARM), ARM)
    assert f"{kernel.name}:" in code
    assert not re.search(r"^\s+bl\s", code, re.MULTILINE), "a kernel may call no library"
    if kernel.name not in SCALAR:
        assert re.search(r"v\d+\.(2d|4s)", code)
        assert not re.search(r"^\s+umulh\s", code, re.MULTILINE), "a product fell back to scalars"


PROGRAM = """
from crosstable.kernels.twiddles import points
from crosstable.protocol.fields import GOLDILOCKS
print(points(GOLDILOCKS, 64).tolist() == [GOLDILOCKS.point(i) for i in range(64)])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cache is moved through XDG_CACHE_HOME")
def test_a_damaged_or_unwritable_cache_costs_only_time(tmp_path):
    def run(cache):
        environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)

    assert run(tmp_path) == "True\n"
    (path,) = tmp_path.glob("crosstable/*")
    good = path.read_bytes()
    for damaged in (good[: len(good) // 2], b"", good[:200] + bytes(100) + good[300:]):
        path.write_bytes(damaged)
        assert run(tmp_path) == "True\n"
        assert path.read_bytes() == good
    assert run(path) == "True\n"  # A file stands where the folder would be made.
