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


# The modules whose kernels each kind of solve needs, by how their names begin.
_MODULES = {
    Kernels.BLOCK_BOUND: ("single.bounds.block.", "spaces.sweeps"),
    Kernels.ONE_MACHINE: ("single.", "spaces."),
    Kernels.SHOP: ("shop.", "spaces.pricing", "spaces.sweeps"),
}
_SINGLE_IMPORTS = (
    "single.stages",
    "single.genetic.greedy",
    "single.genetic.annealing.search",
    "single.genetic.lns.neighbourhood",
    "single.genetic.local_search.search",
    "single.network.subgradient",
    "spaces.ties",
)
_SHOP_IMPORTS = (
    "shop.stages",
    "shop.search.annealing",
    "shop.sequence.sequencer",
)
_SLOWEST = (
    "shop.search.annealing",
    "shop.sequence.annealing",
    "single.genetic.annealing.search",
    "single.genetic.local_search.search",
    "single.bounds.lagrangian.soft_paths",
    "single.network.beam",
    "spaces.ties",
    "single.bounds.block.block_bound",
)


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
    import_genetic_algorithm()
    if shops:
        import_genetic_algorithm(shops=True)
    return seconds


def import_genetic_algorithm(shops: bool = False) -> None:
    """DEAP takes 0.1 s to import, which would be much of a short search."""
    import_module(f"hybrid.{'shop' if shops else 'single'}.genetic.algorithm")
    import_module("numpy.ma")  # which the first call of `np.unique` would import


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
    """The kernels that are needed and not cached, the slowest to compile first."""
    from hybrid.jit import load_cached

    _import_kernels(needed == Kernels.SHOP)
    missing = [
        kernel for kernel in load_cached() if _module_of(kernel).startswith(_MODULES[needed])
    ]
    rank = {module: place for place, module in enumerate(_SLOWEST)}
    return sorted(missing, key=lambda kernel: rank.get(_module_of(kernel), len(rank)))


def _module_of(kernel: Any) -> str:
    module: str = kernel.py_func.__module__
    return module.removeprefix("hybrid.")


@cache
def _import_kernels(of_shops: bool) -> None:
    """A kernel is known once its module is imported. The stages import all but the GA's."""
    for module in _SHOP_IMPORTS if of_shops else _SINGLE_IMPORTS:
        import_module(f"hybrid.{module}")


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
