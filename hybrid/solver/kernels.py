"""Gets the compiled kernels ready, once in a process, compiling on all cores."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_MOST_PROCESSES = 6  # more would wait for the slowest kernel anyway
_lock = threading.Lock()


class Kernels(Enum):
    """Which kernels a solve needs."""

    BLOCK_BOUND = auto()
    ONE_MACHINE = auto()
    SHOP = auto()


@dataclass
class Wait:
    """The seconds that a solve waited for its code, and those of them spent compiling."""

    seconds: float = 0.0
    compiling: float = 0.0

    @property
    def loading(self) -> float:
        """The others."""
        return self.seconds - self.compiling


@contextmanager
def loading() -> Iterator[Wait]:
    """Time a block that gets code ready, so that it can be kept out of the time limit."""
    wait = Wait()
    began = time.perf_counter()
    yield wait
    wait.seconds = time.perf_counter() - began


def warm_up(shops: bool = False) -> float:
    """Load the solver's compiled code, compiling it first if it is not cached.

    Every solve does this by itself. Call it earlier if the first solve must return on time too.

    Parameters
    ----------
    shops
        Whether to get the code for several machines ready too.

    Returns
    -------
    float
        The seconds spent compiling, which are 0 if all was cached.

    Examples
    --------
    >>> seconds = hybrid.warm_up()
    >>> hybrid.warm_up()
    0.0
    """
    seconds = get_ready(Kernels.ONE_MACHINE) + (get_ready(Kernels.SHOP) if shops else 0.0)
    import_genetic_algorithm(shops)
    return seconds


def import_genetic_algorithm(shops: bool = False) -> None:
    """DEAP takes 0.1 s to import, which would be much of a short search."""
    import_module("hybrid.single.genetic.algorithm")
    import_module("numpy.ma")  # which the first call of `np.unique` would import
    if shops:
        import_module("hybrid.shop.genetic.algorithm")


def get_ready(needed: Kernels) -> float:
    """Load all that is cached, and compile the rest of those that are needed."""
    from hybrid.jit import compile_kernel

    with _lock:
        if not _missing(needed):
            return 0.0
        print("hybrid: compiling the kernels, once; this takes a minute or so", file=sys.stderr)
        began = time.perf_counter()
        with suppress(OSError), tempfile.TemporaryDirectory() as claims:
            _compile_together(claims, needed)
        for kernel in _missing(needed):  # as where no cache can be written
            compile_kernel(kernel)
        return time.perf_counter() - began


def all_ready() -> bool:
    """Load the kernels that are cached, and say whether none is left to compile."""
    with _lock:
        return not _missing(Kernels.ONE_MACHINE)


def cores() -> int:
    """The number of cores that this process may use, within a container's CPU quota."""
    from joblib import cpu_count

    return int(cpu_count())


def _missing(needed: Kernels) -> list[Any]:
    """The kernels that are not cached, the slowest to compile first."""
    from hybrid.jit import load_cached

    slowest, only = _import_shop_kernels() if needed == Kernels.SHOP else _import_kernels()
    kernels = load_cached()
    if needed == Kernels.ONE_MACHINE:
        kernels = [
            kernel for kernel in kernels if not kernel.py_func.__module__.startswith("hybrid.shop.")
        ]
    else:
        kernels = [kernel for kernel in kernels if kernel.py_func.__module__ in only]
    rank = {module: place for place, module in enumerate(slowest)}
    return sorted(kernels, key=lambda kernel: rank.get(kernel.py_func.__module__, len(rank)))


@cache
def _import_kernels() -> tuple[list[str], list[str]]:
    """Make all kernels known; return the modules that compile slowest, and the block bound's.

    A kernel is known once its module is imported. Importing the stages covers all but those that
    are imported late, which are named here.
    """
    from hybrid.single import stages  # noqa: F401
    from hybrid.single.bounds.block import block_bound, packing, work_bound
    from hybrid.single.bounds.lagrangian import soft_paths
    from hybrid.single.genetic import greedy  # noqa: F401
    from hybrid.single.genetic.annealing import search as annealing
    from hybrid.single.genetic.lns import neighbourhood  # noqa: F401
    from hybrid.single.genetic.local_search import search as local_search
    from hybrid.single.network import beam, subgradient  # noqa: F401
    from hybrid.spaces import sweeps, ties

    return (
        [
            module.__name__
            for module in (annealing, local_search, soft_paths, beam, ties, block_bound)
        ],
        [module.__name__ for module in (block_bound, packing, work_bound, sweeps)],
    )


@cache
def _import_shop_kernels() -> tuple[list[str], list[str]]:
    """The same for a shop: the module that compiles slowest, and all that it needs."""
    from hybrid.shop import builder
    from hybrid.shop.bound import paths
    from hybrid.shop.search import annealing, solution, validity
    from hybrid.spaces import pricing, sweeps

    modules = [
        module.__name__
        for module in (annealing, solution, validity, paths, builder, pricing, sweeps)
    ]
    return modules[:1], modules


def _compile_together(claims: str, needed: Kernels) -> None:
    """Compile here and in helper processes, which hand their kernels over through the cache."""
    code = f"import sys, {__name__} as k; k.compile_unclaimed(sys.argv[1], k.{needed})"
    command = [sys.executable, "-P", "-c", code, claims]
    paths = os.pathsep.join(str(path) or os.getcwd() for path in sys.path)
    env = {**os.environ, "PYTHONPATH": paths}
    quiet = subprocess.DEVNULL
    helpers = []
    try:
        for _ in range(min(cores(), _MOST_PROCESSES) - 1):
            helpers.append(
                subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=env)
            )
        compile_unclaimed(claims, needed)
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def compile_unclaimed(claims: str, needed: Kernels) -> None:
    """Compile each missing kernel that no other process has claimed by a folder in `claims`."""
    from hybrid.jit import compile_kernel

    for kernel in _missing(needed):
        with suppress(FileExistsError):
            Path(claims, f"{kernel.py_func.__module__}.{kernel.py_func.__name__}").mkdir()
            compile_kernel(kernel)
