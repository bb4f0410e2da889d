"""What a stage of a solve is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Generic, Literal, TypeVar

from hybrid.common.run_state import RunState

State = TypeVar("State", bound=RunState)
Lane = Literal["bound", "ga", "scip"]
Steps = Iterator[bool | None]


class Stage(ABC, Generic[State]):
    """One algorithm's part in a solve: whether it runs, when it may begin, and its steps.

    A stage reports to the shared state, with `state.offer` for a schedule and `state.raise_bound`
    for a bound. The solve ends when the two meet.

    Attributes
    ----------
    name
        How a note to the user calls the stage, such as "the block bound".
    lane
        The stages of one lane run one after another, and have one claim on the time:
        `bound_share`, `ga_share` or `scip_share` of the parameters.
    """

    name: ClassVar[str]
    lane: ClassVar[Lane] = "bound"

    def __init__(self, state: State) -> None:
        self.state = state

    def is_enabled(self) -> bool:
        """Whether this solve uses the stage at all. It is asked once, before any stage runs."""
        return True

    def is_ready(self) -> bool:
        """Whether the other lanes are far enough. It is asked only while lanes run side by side."""
        return True

    @abstractmethod
    def steps(self) -> Steps:
        """Do the work, and yield wherever another lane may take a turn.

        Yield True after a step that paid off, which doubles the lane's share of the time, False
        after one that did not, which halves it, and nothing to leave the share as it is. Long
        work must end soon after `state.stop[0]` turns 1.
        """
