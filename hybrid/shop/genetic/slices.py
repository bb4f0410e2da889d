"""The GA works in slices of time. After each, it offers its best and shares out the cores again."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

SLICE = 0.03  # seconds


def side_by_side(tasks: Sequence[Callable[[], None]], cores: int, pool: ThreadPoolExecutor) -> None:
    """Do some tasks, the first in this thread. Those beyond the cores run here after it."""
    others = [pool.submit(task) for task in tasks[1:cores]]
    for task in (tasks[0], *tasks[cores:]):
        task()
    for other in others:
        other.result()
