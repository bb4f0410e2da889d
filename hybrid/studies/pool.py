"""Runs tasks through joblib, in this process or in local ones, or else on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hybrid.model.errors import InputError
from hybrid.model.values import text, whole
from hybrid.solver.kernels import cores, warm_up
from hybrid.studies.cluster import Cluster, connect
from hybrid.studies.tasks import Answer, Failure, Pool, Say, Task, guarded

PLACEMENT_KEYS = ["workers", "parallel", "scheduler"]
# After so many crashes with no progress, one task goes alone, to find the one at fault.
_CRASHES_BEFORE_ISOLATING = 2


@dataclass(frozen=True)
class Placement:
    """How many runs go at once, with how many cores each, and where."""

    workers: int
    parallel: int | None  # None: as many as the cluster has threads
    scheduler: str | None
    note: str | None = None


def placement_from(config: dict[str, Any], default_workers: int | None = None) -> Placement:
    """Read a config's keys, and keep timed runs from sharing a core."""
    workers = _optional_count(config, "workers")
    parallel = _optional_count(config, "parallel")
    if config.get("scheduler") is not None:
        scheduler = text("scheduler", config["scheduler"])
        return Placement(workers=workers or 1, parallel=parallel, scheduler=scheduler)
    even_share = max(1, cores() // (parallel or 1))
    each = min(cores(), workers or default_workers or even_share)
    at_once = min(parallel or cores(), cores() // each)
    note = None
    if each < (workers or 0) or at_once < (parallel or 0):
        note = f"this machine has {cores()} cores, so {at_once} runs go at once, with {each} each"
    return Placement(workers=each, parallel=at_once, scheduler=None, note=note)


def _optional_count(config: dict[str, Any], key: str) -> int | None:
    return None if config.get(key) is None else whole(key, config[key], least=1)


@dataclass(frozen=True)
class LocalPool:
    """Runs tasks in this process if there is one slot, else in one other process for each slot."""

    slots: int

    def map(
        self, work: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | Failure]]:
        """Yield each task's index and answer, as they finish."""
        from joblib import Parallel, delayed

        waiting = dict(enumerate(tasks))
        crashes = 0
        options: dict[str, Any] = {"n_jobs": self.slots}
        if self.slots > 1:
            options |= {"initializer": _follow_parent, "initargs": (os.getpid(),)}
        while waiting:
            batch = list(waiting.items())
            if crashes >= _CRASHES_BEFORE_ISOLATING:
                batch = batch[:1]
            parallel = Parallel(return_as="generator_unordered", batch_size=1, **options)
            try:
                for index, answer in parallel(delayed(guarded)(work, *item) for item in batch):
                    del waiting[index]
                    crashes = 0
                    yield index, answer
            except Exception as error:
                if type(error).__name__ != "TerminatedWorkerError":
                    raise InputError(
                        f"the workers failed: {type(error).__name__}: {error}"
                    ) from None
                crashes += 1
                if crashes > _CRASHES_BEFORE_ISOLATING:
                    index, _ = batch[0]
                    del waiting[index]
                    crashes = 0
                    yield index, Failure("its process died")


@contextmanager
def open_pool(placement: Placement, say: Say) -> Iterator[Pool]:
    """Connect to the cluster, if there is one."""
    if placement.scheduler is not None:
        with connect(placement.scheduler) as client:
            yield Cluster(client, placement.parallel, say)
        return
    with warnings.catch_warnings():
        # joblib replaces a worker that has grown, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        slots = placement.parallel or 1
        if slots > 1:
            warm_up()  # here, so that the kernels are compiled once and not in every worker
        yield LocalPool(slots)


def _follow_parent(parent: int) -> None:
    """Make a worker end when its parent is killed, and leave Ctrl-C to the parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere the parent's number tells nothing, and idle workers time out
        threading.Thread(target=watch, daemon=True).start()
