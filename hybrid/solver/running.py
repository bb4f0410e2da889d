"""Shares the cores among stages that work in steps."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from hybrid.model.integers import Ints


@dataclass(eq=False)
class Activity:
    """A generator that yields between its steps, and its claim on the time.

    A step that yields False achieved nothing, which halves the claim. True doubles it.
    """

    work: Iterator[bool | None]
    share: float
    ready: Callable[[], bool] = lambda: True
    seconds: float = 0.0
    running: bool = False


def share_cores(activities: list[Activity], workers: int, stop: Ints) -> None:
    """Each worker keeps taking a step of the free activity that has had least of its share."""
    unfinished, changed = list(activities), threading.Condition()

    def take() -> Activity | None:
        with changed:
            while unfinished and not stop[0]:
                if free := [other for other in unfinished if not other.running and other.ready()]:
                    activity = min(free, key=lambda other: other.seconds / max(other.share, 1e-9))
                    activity.running = True
                    return activity
                changed.wait(0.01)
        return None

    def work(_: int) -> None:
        while activity := take():
            began = time.perf_counter()
            try:
                achieved = next(activity.work, StopIteration)
            except BaseException:
                stop[0] = 1
                raise
            with changed:
                activity.seconds += time.perf_counter() - began
                activity.running = False
                if achieved is StopIteration:
                    unfinished.remove(activity)
                elif achieved is not None:
                    activity.share *= 2 if achieved else 0.5
                changed.notify_all()

    threads = min(workers, len(activities))
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(threads)))
