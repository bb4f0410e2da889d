"""A schedule for a solve to start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

START = "start"  # its label in the trace


@dataclass(frozen=True)
class Start:
    """A schedule that the search repairs if it breaks rules or lacks jobs (a start of None)."""

    starts: Sequence[int | None]
    machines: Sequence[str | None] | None = None  # of a shop
    machine_states: Mapping[str, Sequence[str]] | None = None
    changeover_starts: Sequence[int | None] | None = None
    stays_near: bool = False  # short of a proof, a shop's job moves only for a real saving

    def of_jobs(self, jobs: Sequence[int]) -> "Start":
        """This schedule, restricted to some of the jobs."""
        machines = self.machines and [self.machines[job] for job in jobs]
        starts = [self.starts[job] for job in jobs]
        begins = self.changeover_starts and [self.changeover_starts[job] for job in jobs]
        return replace(self, starts=starts, machines=machines, changeover_starts=begins)
