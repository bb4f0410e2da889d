"""Each machine's state when a plan begins: as the user says, or as the facts show."""

from collections.abc import Callable
from typing import Any

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.zones import written
from hybrid.inputs.machine import MachineFile
from hybrid.inputs.previous import Span
from hybrid.model.errors import InputError, located
from hybrid.model.machine import OFF, PROC
from hybrid.model.values import choice, shown, some_of
from hybrid.planning.settings import states_from
from hybrid.planning.to_instance.evidence import Evidence
from hybrid.planning.to_instance.fates import Fate, Outcome
from hybrid.planning.to_instance.inputs import PlanInputs, called
from hybrid.planning.to_instance.previous import machine_at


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
    inputs: PlanInputs, name: str, fates: list[Fate], evidence: Evidence, begin: int
) -> tuple[str | None, Span | None]:
    """A machine's state, if anything tells; and the transition that is under way to it, if any."""
    state, previous = inputs.states.get(name), inputs.previous
    begun = [fate for fate in fates if fate.began and fate.machine == name]
    if running := [fate for fate in begun if fate.outcome == Outcome.RUNNING]:
        _check_running(inputs, name, running)
        return PROC, None
    if state is not None:
        if state != OFF and inputs.availability_of(name, begin, begin + 1).outages:
            raise InputError(f"--state is {state}, but {called(name)} has an outage then")
        return state, None
    if previous and name in previous.machines:
        own = inputs.availability_of(name, evidence.on_since(begin), begin + 1)
        # A closure that stopped a job is a breakdown, and what else it stopped is unknown.
        again = [fate.span for fate in fates if fate.outcome == Outcome.AGAIN]
        if own.outages or (own.closures and any(span and span.machine == name for span in again)):
            return OFF, None
        machine = inputs.machines[name].machine
        return machine_at(previous.machines[name], machine, previous.step, begin)
    if begun:
        return PROC if max(fate.ends for fate in begun) == begin else OFF, None
    return None, None


def _check_running(inputs: PlanInputs, machine: str, running: list[Fate]) -> None:
    fate, *others = running
    name, state = shown(fate.order.name), inputs.states.get(machine)
    if others:
        raise InputError(
            f"by the job list, {some_of([fate.order.name for fate in running], 12)} are running at "
            f"once, but {called(machine)} runs one job at a time"
        )
    if state not in (None, PROC):
        way_out = (
            f" on {shown(machine)}; give --state {shown(f'{machine}={PROC}')}" if machine else ""
        )
        raise InputError(f"--state is {state}, but job {name} is running{way_out}")
    for first, _ in inputs.availability_of(machine, inputs.span[0], fate.ends).outages:
        raise InputError(
            f"job {name} runs until {written(fate.ends, inputs.zone)}, but {called(machine)} has "
            f"an outage from {written(first, inputs.zone)}"
        )
