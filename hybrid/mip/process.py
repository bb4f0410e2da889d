"""Runs a model in a child process, which can be killed at the deadline whatever it is doing."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from hybrid.model.integers import Ints


class StageFailed(Exception):
    """The model's process died, or ran out of memory."""


class Child:
    """One process, started on first use, that solves one model after another."""

    def __init__(self, stop: Ints, memory_mb: int) -> None:
        self.stop = stop
        self.memory_mb = memory_mb
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._lock = threading.Lock()
        self._seconds = 0.0
        self._busy_since: float | None = None

    @property
    def seconds(self) -> float:
        """How long it has worked. That is not in this process's own time."""
        since = self._busy_since
        return self._seconds + (0.0 if since is None else time.perf_counter() - since)

    def run(self, module: str, task: object) -> Iterator[tuple[str, Any]]:
        """Yield what the module's `serve(task, send)` sends, until it ends or the solve does."""
        began = self._busy_since = time.perf_counter()
        try:
            yield from self._replies_to(module, task)
        finally:
            self._busy_since = None
            self._seconds += time.perf_counter() - began

    def _replies_to(self, module: str, task: object) -> Iterator[tuple[str, Any]]:
        with self._lock:
            if self.stop[0]:
                return
            process = self._process = self._process or self._start()
        assert process.stdin is not None
        with suppress(OSError, ValueError):  # a dead child shows in the replies
            pickle.dump((module, task), process.stdin)
            process.stdin.flush()
        while not self.stop[0]:
            with suppress(Empty):
                topic, content = self._replies.get(timeout=0.01)
                if topic == "done" or self.stop[0]:
                    return
                if topic == "failed":
                    self.close()
                    raise StageFailed(content)
                yield topic, content

    def close(self) -> None:
        """Kill the process and wait for it. Any thread may call this."""
        with self._lock:
            process = self._process
            self._process = None
            if process is not None and process.stdin is not None:
                process.kill()
                process.wait()
                with suppress(OSError):
                    process.stdin.close()

    def _start(self) -> "subprocess.Popen[bytes]":
        # Not multiprocessing: Dask's workers may not use it, and it imports the caller's script.
        command = [sys.executable, "-P", "-m", "hybrid.mip.serve", str(self.memory_mb)]
        paths = os.pathsep.join(str(path) or os.getcwd() for path in sys.path)
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            raise StageFailed(f"its process could not start: {error}") from None
        self._replies = SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._replies), daemon=True).start()
        return process


def _listen(pipe: IO[bytes], replies: SimpleQueue[tuple[str, Any]]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(("failed", "its process died"))
