"""Runs tasks on a Dask cluster.

joblib's Dask backend waits for ever for a task that failed, and works in the driver if the cluster
has one thread. So each task goes to one worker by name, and counts as lost if that worker is gone.
"""

import importlib
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from hybrid import __version__
from hybrid.model.errors import InputError
from hybrid.studies.tasks import Answer, Failure, Say, Task, guarded

PATIENCE = 60  # seconds without a worker
_MOST_DEATHS = 3  # a task fails after losing so many workers, since it may be what kills them
_POLL = 0.2  # seconds between checks on the workers


def connect(address: str) -> Any:
    """A Dask client."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install the extra `dask`, or `pip install distributed`"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address}: {error}") from None


class Cluster:
    """A `Pool` of the workers that have this version of hybrid."""

    def __init__(self, client: Any, most: int | None, say: Say) -> None:
        self.client = client
        self.most = most  # tasks at once; None for as many as there are threads
        self.say = say
        self.address = client.scheduler.address
        # For each worker that has been seen: why it cannot be used, or None if it can.
        self.faults: dict[str, str | None] = {}

    @property
    def slots(self) -> int:
        """How many tasks run at once."""
        return self.most or max(1, self._await_threads().total())

    def map(
        self, work: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | Failure]]:
        """Yield each task's index and answer, as they finish."""
        try:
            yield from self._map(work, tasks)
        except InputError:
            raise
        except Exception:  # Dask has no one class for a closed connection
            self._threads()  # raises, if that is the cause
            raise

    def _map(
        self, work: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | Failure]]:
        from distributed import CancelledError, wait

        waiting = deque(range(len(tasks)))
        deaths = Counter[int]()
        running: dict[Any, tuple[int, str]] = {}  # each future's task and worker
        while waiting or running:
            threads = self._threads() if running else self._await_threads()
            if not threads and not running:
                cause = f"no worker can run it: {next(iter(self.faults.values()))}"
                yield from ((index, Failure(cause)) for index in waiting)
                return
            for future, (index, worker) in list(running.items()):
                if future.done() or worker not in threads:
                    del running[future]
                    answer = _answer(future)
                    if answer is not None:
                        yield index, answer[1]
                    elif deaths[index] + 1 < _MOST_DEATHS:
                        deaths[index] += 1
                        waiting.append(index)
                        self.say(f"the worker {worker} was lost; its run will be tried again")
                    else:
                        yield index, Failure(f"its worker died {_MOST_DEATHS} times")
            busy_threads = Counter(worker for _, worker in running.values())
            for worker in (threads - busy_threads).elements():
                if waiting and len(running) < (self.most or len(tasks)):
                    index = waiting.popleft()
                    call = partial(guarded, work, index, tasks[index])
                    running[self._submit(call, worker)] = index, worker
            with suppress(TimeoutError, CancelledError), self.client.as_current():
                if running:
                    wait(list(running), _POLL, "FIRST_COMPLETED")

    def _submit(self, call: Callable[[], object], worker: str) -> Any:
        # A lambda travels by value, and the call as bytes, so the scheduler needs no hybrid.
        return self.client.submit(
            lambda sent: pickle.loads(sent)(), pickle.dumps(call), workers=[worker], pure=False
        )

    def _await_threads(self) -> Counter[str]:
        """Wait for usable threads. Empty only if there are workers, and none has been usable."""
        deadline = time.monotonic() + PATIENCE
        said = False
        while True:
            threads = self._threads()
            all_unusable = self.faults and all(self.faults.values())
            if threads or all_unusable:
                return threads
            if time.monotonic() > deadline:
                raise InputError(f"scheduler: no worker joined {self.address} within {PATIENCE} s")
            if not said:
                self.say(f"waiting up to {PATIENCE} s for a worker to join {self.address}")
                said = True
            time.sleep(_POLL)

    def _threads(self) -> Counter[str]:
        """The threads of each worker with this version. Another might ignore some of a problem."""
        try:
            threads = self.client.nthreads()
        except Exception:  # Dask has no one class for a closed connection
            raise InputError(f"scheduler: the connection to {self.address} was lost") from None
        for worker in threads.keys() - self.faults.keys():
            found = self.client.run(
                lambda: importlib.import_module("hybrid").__version__,
                workers=[worker],
                on_error="return",
            ).get(worker, OSError())
            if isinstance(found, OSError):
                continue  # it has just gone
            fault = _fault(worker, found)
            self.faults[worker] = fault
            if fault:
                self.say(f"{fault}, and is left out")
        usable = {worker for worker, fault in self.faults.items() if not fault}
        return Counter({worker: count for worker, count in threads.items() if worker in usable})


def _fault(worker: str, version: object) -> str | None:
    if isinstance(version, BaseException):
        return f"the worker {worker} cannot import hybrid ({version})"
    if version != __version__:
        return f"the worker {worker} has hybrid {version}, not {__version__}"
    return None


def _answer(future: Any) -> tuple[object, Any] | None:
    """What `guarded` returned, or None if it was lost with its worker."""
    from distributed import CancelledError, KilledWorker

    try:
        answer: tuple[object, Any] | None = future.result(timeout=10) if future.done() else None
    except (CancelledError, KilledWorker, TimeoutError):
        answer = None
    except Exception as error:  # such as a library that the worker lacks
        answer = None, Failure(f"its worker failed: {type(error).__name__}: {error}")
    future.release()
    return answer
