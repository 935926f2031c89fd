"""Turns IR into callable machine code, and keeps that code on disk. Only this file uses LLVM."""

import contextlib
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import platformdirs
from blake3 import blake3

from crosstable.errors import Error
from crosstable.support.forking import awaited_by_forks

_CHECKSUM_BYTES = 32


def _llvm_lock() -> Any:
    """llvmlite's objects take its lock when collected, on any thread, so a fork should too.

    That lock is private. Where it has moved, our own still covers every call that we make.
    """
    try:
        lock = attrgetter("ffi.lib._lock._lock")(llvm)
    except AttributeError:
        return threading.RLock()
    return lock if isinstance(lock, type(threading.RLock())) else threading.RLock()


_lock = awaited_by_forks(_llvm_lock())
_engines: dict[tuple[str, "Target"], Any] = {}  # Code lives as long as its engine.


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str = ""
    register_bytes: int = 32
    """32 or 64. It shapes the loops, and either gives the same results on any processor."""


@cache
def host() -> Target:
    with _lock:
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
        triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
    return Target(triple, cpu, features, 64 if "+avx512f" in features else 32)


def load(name: str, variant: str, source: Callable[[], str], target: Target) -> int:
    """The address of the function `name`. `source` is called only if the cache lacks it."""
    key = blake3(repr((name, variant, target, _version())).encode()).digest()
    path = Path(platformdirs.user_cache_dir("crosstable")) / f"{name}-{key.hex()[:32]}.o"
    with _lock:
        code = _read(path, key)
        if code is None:
            target_machine = _target_machine(target)
            code = target_machine.emit_object(_module(source(), target_machine))
            _write(path, blake3(code, key=key).digest() + code)
        if (engine := _engines.get((variant, target))) is None:
            _require_executable_memory()
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine(target))
            _engines[variant, target] = engine
        if address := engine.get_function_address(name):  # Another thread was first.
            return int(address)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(name)
    if not address:
        raise RuntimeError(f"LLVM produced no code for the kernel {name}")
    return int(address)


def _require_executable_memory() -> None:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise Error(
            "this system denies executable memory, which reading data and proving need, since "
            "their kernels are compiled at run time. Lift that policy (such as SELinux's execmem, "
            "or systemd's MemoryDenyWriteExecute) for this process; verifying works without it"
        ) from error


def assembly(source: str, target: Target) -> str:
    """The code for any target, as text."""
    with _lock:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target_machine = _target_machine(target)
        return str(target_machine.emit_assembly(_module(source, target_machine)))


def _target_machine(target: Target) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(target.triple).create_target_machine(
        cpu=target.cpu, features=target.features, opt=2, jit=True
    )


def _module(source: str, target_machine: Any) -> Any:
    """Kernels are recorded in their final shape, so one pass suffices: variables to registers.

    The full pipeline is slower to run, and merges 32-bit partial products into scalar ones.
    """
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = target_machine.triple, str(target_machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(
        module, llvm.create_pass_builder(target_machine, llvm.create_pipeline_tuning_options())
    )
    return module


@cache
def _version() -> str:
    """Changes with anything that could change the code."""
    here = Path(__file__).parent
    hasher = blake3(f"{llvmlite.__version__} {llvm.llvm_version_info}".encode())
    for path in sorted([*here.glob("*.py*"), *(here.parent / "protocol").glob("*.py*")]):
        hasher.update(path.read_bytes())
    return hasher.hexdigest()


def _read(path: Path, key: bytes) -> bytes | None:
    """MCJIT crashes on a damaged object, so only one with the right checksum is returned."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[_CHECKSUM_BYTES:]
    return code if blake3(code, key=key).digest() == stored[:_CHECKSUM_BYTES] else None


def _write(path: Path, data: bytes) -> None:
    with contextlib.suppress(OSError):  # A cache that cannot be written costs only time.
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(data)
            draft.replace(path)
