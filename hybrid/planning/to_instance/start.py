"""The previous plan, as the schedule that the search starts from and stays near."""

from hybrid.inputs.previous import MachineRecord
from hybrid.inputs.working_times import joined
from hybrid.model.machine import OFF, PROC
from hybrid.model.start import Start
from hybrid.model.timeline import IN_PROC
from hybrid.planning.progress.pauses import end_after
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.rounding import in_shop


def start_from_previous(discrete: Discretisation) -> Start | None:
    """None if it has none of the jobs that are still to begin."""
    previous = discrete.inputs.previous
    progress = discrete.progress
    if not previous or not any(progress.planned):
        return None
    starts = list(discrete.planned)
    machines: list[str | None] = []
    begins = {
        (span.listed, span.name): (span.start - discrete.grid.first) // discrete.grid.step
        for span in previous.changeovers
        if span.start >= discrete.grid.first
    }
    changeover_starts = [
        begins.get((span.listed, span.name)) if span else None for span in progress.planned
    ]
    for index, (order, span) in enumerate(zip(progress.orders, progress.planned, strict=True)):
        machine = span.machine if span else None
        if order.started:
            machine = order.machines[0]
            closed = list(discrete.shop.machines[in_shop(machine)].closed)
            starts[index] = end_after(joined(closed), 0, 1) - 1
        machines.append(None if machine is None else in_shop(machine))
    records = {in_shop(name): record for name, record in previous.machines.items()}
    states = {name: _states_on_grid(discrete, record) for name, record in records.items()}
    for name, remainder in discrete.remainders.items():
        states[name][: remainder.time] = [remainder.label] * remainder.time
    return Start(starts, machines, states, changeover_starts, stays_near=True)


def _states_on_grid(discrete: Discretisation, record: MachineRecord) -> list[str]:
    grid = discrete.grid
    states = [OFF] * grid.count
    for row in record.rows:
        first, last = (max(0, (when - grid.first) // grid.step) for when in (row.start, row.end))
        for now in range(first, min(last, grid.count)):
            states[now] = PROC if row.name in IN_PROC else row.name
    return states
