"""The notes on what was assumed of the jobs' progress."""

from collections.abc import Callable

from hybrid.inputs.working_times import gaps_between, within
from hybrid.model.values import shown
from hybrid.planning.inputs import called
from hybrid.planning.progress.facts import Situation
from hybrid.planning.progress.job import JobProgress, Standing

_NAMED = 12


def listing(names: list[str]) -> str:
    """Some names for a note."""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(shown, names[:_NAMED])) + more


def tell(jobs: list[JobProgress], situation: Situation, warn: Callable[[str], None]) -> None:
    """Say what was taken as done, as still to run, and as running."""
    now = situation.written(situation.now)
    if done := [f.order.name for f in jobs if f.standing == Standing.DONE and f.began]:
        warn(f"taken as done by {now}: {listing(done)}")
    if again := [job.order.name for job in jobs if job.standing == Standing.AGAIN]:
        warn(f"planned again, though the previous plan has them begun or done: {listing(again)}")
    for job in (job for job in jobs if job.standing == Standing.RUNNING):
        name = shown(job.order.name)
        machine = called(job.machine)
        if not job.is_listed:
            warn(
                f"job {name} has left the list, but should still be running, so it keeps "
                f"{machine}; if it does not, give the machine's --state"
            )
        elif job.has_facts and len(job.order.machines) > 1:
            warn(f"job {name} was taken to be running on {machine}; if not, name its machine")
        history = situation.history[job.machine]
        if history.is_paused(job.order) and not (history.state or situation.inputs.previous):
            warn(f"job {name} is in a pause, and {machine} was taken to be off; see --state")
        closed = situation.inputs.availability[job.machine or ""].closed
        breaks = history.breaks(job.order)
        working = gaps_between(breaks, situation.now, job.ends)
        if any(within(closed, *piece) for piece in working):
            warn(
                f"job {name} runs on until {situation.written(job.ends)}, though {machine} is "
                "closed before that; with `pauses`, it stops"
            )
