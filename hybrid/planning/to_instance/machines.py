"""The machines in intervals, with their changeovers and capacities."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.tables.sheet import folded
from hybrid.inputs.working_times import Spans, joined
from hybrid.model.changeover import Changeover
from hybrid.model.errors import InputError
from hybrid.model.machine import OFF, PROC, Machine, Transition, quickest_switch
from hybrid.model.values import number, shown, some_of
from hybrid.planning.inputs import called
from hybrid.planning.progress.pauses import end_after
from hybrid.planning.progress.resolve import Progress
from hybrid.planning.progress.set_ups import NO_FAMILY, UNKNOWN_FAMILY, family_of
from hybrid.planning.to_instance.rounding import Rounding
from hybrid.planning.to_instance.under_way import with_remainder


def machine_on(
    rounding: Rounding, progress: Progress, name: str
) -> tuple[Machine, Transition | None]:
    """A machine, and the remainder of the transition that is under way on it, if any."""
    inputs = rounding.inputs
    file = inputs.machines[name]
    availability = inputs.availability[name]
    orders = [order for order in progress.orders if name in order.machines]
    of = f" of {shown(name)}" if name else ""
    transitions = [
        replace(
            move,
            time=rounding.length(f"the transition {move.label}{of}", move.time),
            cost=rounding.amount(move.cost),
        )
        for move in file.machine.transitions
    ]
    no_start = _with_time_to_set_up(rounding, availability.no_start, orders, name)
    changeovers = _changeovers(rounding, orders, name)
    family = progress.set_up_for.get(name)
    if family is None and any(order.changeover for order in orders):
        family = UNKNOWN_FAMILY
    is_running = any(order.started for order in orders)  # that job needs no changeover
    capacity = inputs.capacity_of(name)
    machine = Machine(
        file.machine.states,
        transitions,
        closed=rounding.spans("a closed time", availability.closed),
        no_start=rounding.spans("a time off shift", no_start),
        outages=rounding.spans("an outage", availability.outages),
        initial=progress.states.get(name),
        final=file.machine.final,
        changeovers=changeovers,
        initial_family=family if changeovers and not is_running else None,
        capacity=number("capacity", capacity) if capacity else None,
    )
    if (under_way := progress.transitions.get(name)) is None:
        return machine, None
    count = -(-(under_way.end - rounding.grid.first) // rounding.grid.step)
    if count >= rounding.grid.count:
        raise InputError(
            f"the plan would end before {under_way.name} does; see --to and --forecast"
        )
    move = next(move for move in transitions if move.label == under_way.name)
    return with_remainder(machine, move, count)


def with_running_job(machine: Machine, duration: int, pauses: Spans) -> tuple[Machine, int]:
    """The machine, open for a job that has begun but for its pauses; and when that job ends.

    A pause lasts for as long as the machine needs to cool down for an outage, and to heat again.
    """
    heating = quickest_switch(machine, OFF, PROC)
    cooling = quickest_switch(machine, PROC, OFF)
    if pauses:
        outages = [(max(0, first - cooling), last + heating) for first, last in machine.outages]
        until_hot = 0, quickest_switch(machine, machine.initial or OFF, PROC)
        pauses = joined([*pauses, *outages, until_hot])
    end = end_after(pauses, 0, duration)
    closed = [span for span in pauses if span[0] < end] + _from(end, machine.closed)
    return replace(machine, closed=closed, no_start=_from(end, machine.no_start)), end


def _from(first: int, spans: Sequence[tuple[int, int]]) -> Spans:
    return [(max(begin, first), end) for begin, end in spans if end > first]


def _with_time_to_set_up(
    rounding: Rounding, no_start: Spans, orders: list[Order], name: str
) -> Spans:
    """An unattended machine's last job of a shift must start early enough for its set-up."""
    setups = {order.setup for order in orders if not order.started}
    if not (no_start and any(setups)):
        return no_start
    if len(setups) > 1:
        rounding.notes.append(
            f"no job starts on {called(name)} in the last {spelt(max(setups))} of a shift, which "
            "its longest set-up takes"
        )
    step = rounding.grid.step
    earlier = (max(setups) - 1) // step * step  # a start in a shift's last step has that step
    return [(begin - earlier, end) for begin, end in no_start]


def _changeovers(rounding: Rounding, orders: list[Order], name: str) -> list[Changeover]:
    """The list's set-up times stand before the machine's entries for any change."""
    entries = [
        replace(
            entry,
            source=entry.source and folded(entry.source),
            target=entry.target and folded(entry.target),
        )
        for entry in rounding.inputs.machines[name].rules.changeovers
    ]
    general = next((k for k, e in enumerate(entries) if not (e.source or e.target)), len(entries))
    times = defaultdict[str, set[int]](set)
    for order in (order for order in orders if order.changeover):
        times[family_of(order.listed)].add(order.changeover)
    if uneven := [family for family, own in times.items() if len(own) > 1]:
        rounding.notes.append(f"of several set-up times, the longest counts for {some_of(uneven)}")
    if general == len(entries) > 0:
        named = {family for entry in entries for family in (entry.source, entry.target)}
        families = dict.fromkeys(family_of(order.listed) for order in orders)
        if unnamed := [own for own in families if own not in {*named, *times, NO_FAMILY}]:
            rounding.notes.append(f"no changeover of {called(name)} names {some_of(unnamed)}")
    usual = [*entries, Changeover()][general]
    entries[general:general] = [
        replace(usual, target=family, time=max(own)) for family, own in times.items()
    ]
    return [
        replace(
            entry,
            time=rounding.length(f"a changeover of {called(name)}", entry.time),
            cost=rounding.amount(entry.cost),
        )
        for entry in entries
    ]
