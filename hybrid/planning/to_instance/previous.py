"""What an earlier plan says of the machine, and whether it was made for this one."""

from datetime import tzinfo

from hybrid.inputs.cells.zones import written
from hybrid.inputs.previous import Previous, Span
from hybrid.model.errors import InputError
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.timeline import JOBS, NO_JOB
from hybrid.model.values import shown


def check_previous(previous: Previous, machine: Machine, now: int, zone: tzinfo) -> None:
    """Refuse a plan for a later time, or for another machine."""
    if (first := previous.machine[0].start) > now:
        raise InputError(
            f"{previous.label}: is for a later time: it begins at {written(first, zone)}, and this "
            f"plan at {written(now, zone)}; check --from"
        )
    if fault := _difference(previous, machine):
        raise InputError(
            f"{previous.label}: is a plan for another machine: {fault}. If the machine file has "
            "changed, give --state and a `started` column in place of --previous"
        )


def _difference(previous: Previous, machine: Machine) -> str | None:
    if previous.states is not None and previous.states != machine.states:
        return f"its states are {shown(previous.states)}"
    if previous.state not in (None, *machine.states):
        return f"it has {shown(previous.state)}"
    powers, moves = machine.powers | {NO_JOB: machine.states[PROC]}, _moves(machine)
    for span in previous.machine:
        if span.name == JOBS:
            continue
        if span.name not in powers:
            return f"it has {shown(span.name)}"
        if abs(powers[span.name] * (span.end - span.start) / 3600 - span.kwh) > 0.011:
            return f"its {shown(span.name)} does not draw {powers[span.name]} kW"
        if span.name in moves and span.started is None:
            length = _length(moves[span.name], previous)
            if not length or (span.end - span.start) % length:
                return f"its {shown(span.name)} takes another time"
    return None


def machine_at(previous: Previous, machine: Machine, now: int) -> tuple[str, Span | None]:
    """The machine's state; or the one that it is heading for, with the transition under way.

    A switch that is due at this very instant has not been made.
    """
    span = next((s for s in previous.machine if now <= s.end), None)
    if span is None:
        return OFF, None
    move = _moves(machine).get(span.name)
    if now == span.start and span.started is None and (previous.state or move):
        return previous.state or (move.source if move else OFF), None
    if move is None:
        return PROC if span.name in (JOBS, NO_JOB) else span.name, None
    # Older plans have one row for a transition that is taken several times in a row.
    length = span.end - span.began if span.started else _length(move, previous)
    left = (span.end - now) % length
    return move.target, Span(span.name, now + left - length, now + left) if left else None


def _moves(machine: Machine) -> dict[str, Transition]:
    return {move.label: move for move in machine.transitions}


def _length(move: Transition, previous: Previous) -> int:
    return move.time + -move.time % previous.step
