"""A schedule for a solve to start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

START = "start"  # its label in the trace


@dataclass(frozen=True)
class Start:
    """It may break rules, and lack some jobs, whose start is None. The search then repairs it."""

    starts: Sequence[int | None]
    machines: Sequence[str | None] | None = None  # of a shop
    machine_states: Mapping[str, Sequence[str]] | None = None
    stays_near: bool = False  # short of a proof, a shop's job moves only for a real saving

    def of_jobs(self, jobs: Sequence[int]) -> "Start":
        """The part that is about some of the jobs."""
        machines = self.machines and [self.machines[job] for job in jobs]
        starts = [self.starts[job] for job in jobs]
        return Start(starts, machines, self.machine_states, self.stays_near)
