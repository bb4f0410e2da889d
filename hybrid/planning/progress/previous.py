"""What an earlier plan says of each machine, and whether it was made for these."""

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo

from hybrid.inputs.cells.machine_names import UNNAMED, MachineNames
from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.machine import MachineFile
from hybrid.inputs.previous import MachineRecord, Previous, Span
from hybrid.model.errors import InputError, ask, located, options_for
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.timeline import CHANGEOVER, IN_PROC, JOBS, NO_JOB
from hybrid.model.values import choice, shown, some_of
from hybrid.planning.inputs import called

_WAY_OUT = "Or give --state and a `started` column in place of --previous"


def with_names(
    previous: Previous, machines: dict[str, MachineFile], orders: list[Order], said: str | None
) -> Previous:
    """A plan for one machine without a name, as a plan for the one of these that it fits."""
    record = previous.machines.get(UNNAMED)
    if record is None or UNNAMED in machines:
        # Earlier releases wrote the machine `0100` as `100`.
        known = MachineNames(dict.fromkeys(machines, ()))
        lost = {old: known.called(old) for old in previous.machines if old not in machines}
        return _renamed(
            previous,
            {old: new[0] for old, new in lost.items() if new and new[0] not in previous.machines},
        )
    if said is None:
        fitting = [
            name
            for name, own in machines.items()
            if not _difference(record, own.machine, previous.step)
        ]
        planned = {span.listed.name if span.listed else span.name for span in previous.jobs}
        listed = [order for order in orders if order.listed.name in planned]
        named = [name for name in fitting if any(order.machines == (name,) for order in listed)]
        if len(found := fitting if len(fitting) == 1 else named) != 1:
            choices = options_for("previous.machine", found or fitting or machines)
            raise ask(f"{previous.label}: is a plan for one machine, but for which?", *choices)
        said = found[0]
    with located("previous"):
        return _renamed(previous, {UNNAMED: choice("machine", said, machines)})


def _renamed(previous: Previous, names: dict[str, str]) -> Previous:
    jobs = [
        replace(s, machine=names[s.machine]) if s.machine in names else s for s in previous.jobs
    ]
    records = {names.get(name, name): record for name, record in previous.machines.items()}
    return replace(previous, jobs=jobs, machines=records)


def check_previous(
    previous: Previous,
    machines: dict[str, MachineFile],
    now: int,
    zone: tzinfo,
    warn: Callable[[str], None],
) -> None:
    """Refuse a plan for a later time, or for other machines. Powers and times may have changed."""
    if previous.first > now:
        raise InputError(
            f"{previous.label}: is for a later time: it begins at {written(previous.first, zone)}, "
            f"and this plan at {written(now, zone)}; check --from"
        )
    has_run = [span.machine for span in previous.jobs if span.began < now and not span.was_done]
    if lost := [name for name in previous.machines if name in has_run and name not in machines]:
        raise InputError(
            f"{previous.label}: has jobs on {some_of(lost)}, which the machine file lacks. Keep "
            f"a machine that is out of use in that file, with an outage. {_WAY_OUT}"
        )
    for name in filter(machines.__contains__, previous.machines):
        record = previous.machines[name]
        machine = machines[name].machine
        current = [row.name for row in record.rows if row.start <= now <= row.end]
        if now == record.rows[0].start and record.state:
            current.append(record.state)
        if lacking := set(current) - {*machine.powers, *_moves(machine), *IN_PROC}:
            raise InputError(
                f"{previous.label}: is a plan for another machine: it has {called(name)} in "
                f"{some_of(lacking)} by now. Keep that in the machine file. {_WAY_OUT}"
            )
        if change := _difference(record, machine, previous.step):
            warn(f"the previous plan was made with other data for {called(name)}: {change}")


def _difference(record: MachineRecord, machine: Machine, step: int) -> str | None:
    if record.states is not None and record.states != machine.states:
        return f"its states are {shown(record.states)}"
    if record.state not in (None, *machine.states):
        return f"it has {shown(record.state)}"
    powers = machine.powers | {NO_JOB: machine.states[PROC]}
    moves = _moves(machine)
    for span in record.rows:
        if span.name in (JOBS, CHANGEOVER):
            continue
        if span.name not in powers:
            return f"it has {shown(span.name)}"
        if abs(powers[span.name] * (span.end - span.start) / 3600 - span.kwh) > 0.011:
            return f"its {shown(span.name)} does not draw {powers[span.name]} kW"
        if span.name in moves and span.started is None:
            length = _length(moves[span.name], step)
            if not length or (span.end - span.start) % length:
                return f"its {shown(span.name)} takes another time"
    return None


def machine_at(
    record: MachineRecord, machine: Machine, step: int, now: int
) -> tuple[str, Span | None]:
    """The machine's state; or the one that it is heading for, with the transition under way.

    A switch that is due at this very instant has not been made.
    """
    span = next((s for s in record.rows if now <= s.end), None)
    if span is None:
        return machine.final or OFF, None
    move = _moves(machine).get(span.name)
    if now == span.start and span.started is None and (record.state or move):
        return record.state or (move.source if move else OFF), None
    if move is None:
        return PROC if span.name in IN_PROC else span.name, None
    # Older plans have one row for a transition that is taken several times in a row.
    length = _length(move, step)
    if span.started or not length or (span.end - span.start) % length:
        length = span.end - span.began
    left = (span.end - now) % length
    return move.target, Span(span.name, now + left - length, now + left) if left else None


def _moves(machine: Machine) -> dict[str, Transition]:
    return {move.label: move for move in machine.transitions}


def _length(move: Transition, step: int) -> int:
    return move.time + -move.time % step
