"""Gets the compiled kernels ready, once in a process, compiling on all cores."""

import importlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

# The slowest to compile come first, so that the cores finish together.
ALL = (
    *(
        "genetic.local_search.search",
        "bounds.lagrangian.soft_paths",
        "network.beam",
        "spaces.ties",
        "bounds.block.block_bound",
    ),
    *(
        "bounds.block.packing",
        "bounds.block.work_bound",
        "spaces.sweeps",
        "network.network",
        "network.sweeps",
        "network.subgradient",
        "network.resources",
    ),
    *(
        "network.splitting",
        "bounds.lagrangian.r_algorithm",
        "genetic.greedy",
        "spaces.costs",
        "spaces.rows",
    ),
)
BLOCK_BOUND = (
    "bounds.block.block_bound",
    "bounds.block.packing",
    "bounds.block.work_bound",
    "spaces.sweeps",
)
_MOST_PROCESSES = 6
_lock = threading.Lock()


def warm_up() -> float:
    """Load the kernels, compiling them if they are not cached; return the seconds spent compiling.

    Every solve calls this. Call it earlier to keep the wait out of the first one.
    """
    return get_ready(ALL)


def get_ready(modules: Collection[str]) -> float:
    """Load all that is cached, and compile what these modules still lack."""
    from hybrid.jit import compile_kernel

    with _lock:
        if not _missing(modules):
            return 0.0
        print("hybrid: compiling the kernels, once; this takes up to a minute", file=sys.stderr)
        began = time.perf_counter()
        with suppress(OSError), tempfile.TemporaryDirectory() as claims:
            _compile_together(claims, modules)
        for kernel in _missing(modules):  # as where no cache can be written
            compile_kernel(kernel)
        return time.perf_counter() - began


def all_ready() -> bool:
    """Whether no kernel is left to compile."""
    with _lock:
        return not _missing(ALL)


def cores() -> int:
    """The number of cores that this process may use, within a container's CPU quota."""
    from joblib import cpu_count

    return int(cpu_count())


def _missing(modules: Collection[str]) -> list[Any]:
    from hybrid.jit import load_cached

    for module in ALL:
        importlib.import_module(f"hybrid.{module}")
    kernels = load_cached()
    return [k for name in modules for k in kernels if k.py_func.__module__ == f"hybrid.{name}"]


def _compile_together(claims: str, modules: Collection[str]) -> None:
    """The other processes hand their kernels over through the cache."""
    code = f"import sys, {__name__} as k; k.compile_unclaimed(sys.argv[1], sys.argv[2:])"
    env = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(p or os.getcwd() for p in map(str, sys.path)),
    }
    helpers = []
    try:
        for _ in range(min(cores(), _MOST_PROCESSES) - 1):
            command = [sys.executable, "-P", "-c", code, claims, *modules]
            quiet = subprocess.DEVNULL
            helpers.append(
                subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=env)
            )
        compile_unclaimed(claims, modules)
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def compile_unclaimed(claims: str, modules: Collection[str]) -> None:
    """Compile each missing kernel that no other process has taken."""
    from hybrid.jit import compile_kernel

    for kernel in _missing(modules):
        with suppress(FileExistsError):
            Path(claims, f"{kernel.py_func.__module__}.{kernel.py_func.__name__}").mkdir()
            compile_kernel(kernel)
