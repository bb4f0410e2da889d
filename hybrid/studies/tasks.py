"""What a pool takes and gives, wherever its workers are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from hybrid.model.errors import InputError
from hybrid.solver.kernels import all_ready

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Say = Callable[[str], object]  # tells the user something while the work goes on


@dataclass(frozen=True)
class Failure:
    """Stands in for the answer of a task that raised, or that no worker could finish."""

    message: str


class Pool(Protocol):
    """Takes tasks while `open_pool` lasts."""

    @property
    def slots(self) -> int:
        """How many tasks run at once."""

    def map(
        self, work: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | Failure]]:
        """Yield each task's index and answer, as they finish."""


def guarded(work: Callable[[Task], Answer], index: int, task: Task) -> tuple[int, Answer | Failure]:
    """Do one task in a worker."""
    try:
        all_ready()  # first, so that loading the kernels is not timed with the run
        return index, work(task)
    except Exception as error:
        known = isinstance(error, InputError)
        return index, Failure(str(error) if known else f"{type(error).__name__}: {error}")
