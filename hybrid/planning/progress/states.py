"""Each machine's state when a plan begins: as the user says, or as the facts show."""

from collections.abc import Callable
from typing import Any

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.zones import written
from hybrid.inputs.machine import MachineFile
from hybrid.inputs.previous import Span
from hybrid.inputs.working_times import gaps_between
from hybrid.model.errors import InputError, located
from hybrid.model.machine import OFF, PROC
from hybrid.model.values import choice, shown, some_of
from hybrid.planning.inputs import PlanInputs, called
from hybrid.planning.progress.history import MachineHistory
from hybrid.planning.progress.job import JobProgress, Standing
from hybrid.planning.progress.previous import machine_at
from hybrid.planning.settings import states_from


def given_states(
    value: Any, machines: dict[str, MachineFile], warn: Callable[[str], None]
) -> dict[str, str]:
    """What --state says. A machine's own state outranks its group's, and that the one for all."""
    names = MachineNames({name: machine.groups for name, machine in machines.items()})
    for_all, of_group, own = dict[str, str](), dict[str, str](), dict[str, str]()
    every = {state: None for machine in machines.values() for state in machine.machine.states}
    with located("--state"):
        for entry in states_from(value):
            name, _, state = (part.strip() for part in entry.rpartition("="))
            if entry in every or not (name and names.are_named):
                choice("state", entry, every)
                for_all = {n: entry for n, m in machines.items() if entry in m.machine.states}
                continue
            for machine in names.called(name) or [choice("machine", name, machines)]:
                with located(machine):
                    said = own if names.called(name) == [machine] else of_group
                    said[machine] = choice("state", state, machines[machine].machine.states)
    if for_all and (lacking := [name for name in machines if name not in for_all | of_group | own]):
        warn(f"--state does not hold for {some_of(lacking)}, where there is no such state")
    return for_all | of_group | own


def state_at(
    inputs: PlanInputs, name: str, jobs: list[JobProgress], history: MachineHistory, begin: int
) -> tuple[str | None, Span | None]:
    """A machine's state, if anything tells; and the transition that is under way to it, if any."""
    state = inputs.states.get(name)
    previous = inputs.previous
    begun = [job for job in jobs if job.began and job.machine == name]
    if running := [job for job in begun if job.standing == Standing.RUNNING]:
        _check_running(inputs, name, running, history)
        if not history.is_paused(running[0].order):
            return PROC, None
    if state is not None:
        if state != OFF and inputs.availability_of(name, begin, begin + 1).outages:
            raise InputError(f"--state is {state}, but {called(name)} has an outage then")
        return state, None
    if previous and name in previous.machines:
        own = inputs.availability_of(name, history.on_since(begin), begin + 1)
        # A closure that stopped a job is a breakdown, and what else it stopped is unknown.
        again = [job.span for job in jobs if job.standing == Standing.AGAIN]
        if own.outages or (own.closures and any(span and span.machine == name for span in again)):
            return OFF, None
        machine = inputs.machines[name].machine
        return machine_at(previous.machines[name], machine, previous.step, begin)
    if begun:
        return PROC if max(job.ends for job in begun) == begin else OFF, None
    return None, None


def _check_running(
    inputs: PlanInputs, machine: str, running: list[JobProgress], history: MachineHistory
) -> None:
    job, *others = running
    name = shown(job.order.name)
    state = inputs.states.get(machine)
    if others and not all(history.takes_batches(other.order) for other in running):
        raise InputError(
            f"by the job list, {some_of([job.order.name for job in running], 12)} are running at "
            f"once, but {called(machine)} runs one job at a time, unless it has a `capacity`"
        )
    if state not in (None, PROC) and not history.is_paused(job.order):
        way_out = (
            f" on {shown(machine)}; give --state {shown(f'{machine}={PROC}')}" if machine else ""
        )
        raise InputError(f"--state is {state}, but job {name} is running{way_out}")
    outages = inputs.availability_of(machine, inputs.span[0], job.ends).outages
    breaks = history.breaks(job.order)
    for first, _ in (span for span in outages if gaps_between(breaks, *span)):
        raise InputError(
            f"job {name} runs until {written(job.ends, inputs.zone)}, but {called(machine)} has "
            f"an outage from {written(first, inputs.zone)}. If it must run again, give it the "
            "status `open`; with `pauses` in the machine file, it goes on after the repair"
        )
