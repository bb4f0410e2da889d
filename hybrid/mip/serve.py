"""The child's side of `process.py`. It ends when its parent does, or when it grows too large."""

import importlib
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn


def main(memory_mb: int) -> NoReturn:
    """Answer tasks from standard input on standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    output = os.fdopen(os.dup(1), "wb")
    lock = threading.Lock()
    os.dup2(2, 1)  # whatever a solver prints must not land among the replies
    tasks: SimpleQueue[tuple[str, object]] = SimpleQueue()

    def send(topic: str, content: Any = None) -> None:
        with lock:
            pickle.dump((topic, content), output)
            output.flush()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the pipe closes when the parent dies

    def watch_memory() -> None:
        with suppress(OSError):  # without /proc, the estimate of the model's size has to do
            while (
                int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
                < memory_mb << 20
            ):
                time.sleep(0.05)
            send("failed", f"it outgrew {memory_mb} MB of memory")

    # On Windows, importing a library can hang while another thread waits on standard input. So the
    # first task, which names the only solver that this process will use, is read before any does.
    tasks.put(first := pickle.load(sys.stdin.buffer))
    with suppress(ImportError):  # the task then fails with that cause
        importlib.import_module(importlib.import_module(first[0]).LIBRARY)
    for watcher in (listen, watch_memory):
        threading.Thread(target=watcher, daemon=True).start()
    while True:
        module, task = tasks.get()
        try:
            importlib.import_module(module).serve(task, send)
            send("done")
        except Exception as error:
            send("failed", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
