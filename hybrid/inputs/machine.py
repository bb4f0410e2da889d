"""The machine file: one machine's data sheet or several, with shifts, closures and outages."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import chain
from typing import Any, NamedTuple

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.formats.instances import machine_from
from hybrid.inputs.cells.holidays import holidays_from
from hybrid.inputs.cells.machine_names import UNNAMED, MachineNames
from hybrid.inputs.cells.moments import Calendar, stamp_from
from hybrid.inputs.cells.numbers import read_kilowatts, read_seconds
from hybrid.inputs.cells.stamps import Stamp
from hybrid.inputs.cells.weekly import WEEKLY_KEYS, Weekly, days_around, weekly_from
from hybrid.inputs.cells.zones import find_zone
from hybrid.inputs.tables.sheet import trim
from hybrid.model.errors import InputError, about_file, located
from hybrid.model.limits import MAX_MACHINES
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.values import (
    as_written,
    check_size,
    flag,
    keyed,
    listed,
    mapping,
    shown,
    some_of,
    text,
)

Spans = list[tuple[int, int]]  # between instants
_CALENDAR_KEYS = ["shifts", "closures", "outages", "timezone", "holidays", "unattended"]


class Availability(NamedTuple):
    """When a machine is kept from working, and how."""

    off_shift: Spans  # with the holidays
    closures: Spans
    outages: Spans
    unattended: bool

    @property
    def closed(self) -> Spans:
        """When no job may run, outages aside."""
        return self.closures if self.unattended else self.off_shift + self.closures

    @property
    def no_start(self) -> Spans:
        """When a job may run on, but not start."""
        return self.off_shift if self.unattended else []


@dataclass(frozen=True)
class MachineFile:
    """A machine whose transition times are in seconds, and when it may work."""

    place: str  # how messages call it
    machine: Machine
    groups: tuple[str, ...]
    zone: tzinfo | None
    shifts: list[Weekly]
    closures: list[tuple[Stamp, Stamp]]
    outages: list[tuple[Stamp, Stamp]]
    holidays: Container[date]
    unattended: bool

    def availability(self, first: int, last: int, calendar: Calendar) -> Availability:
        """That between two instants, by the shop's own clock."""
        calendar = replace(calendar, zone=self.zone or calendar.zone)

        def cut(spans: Spans) -> Spans:
            within = ((max(first, begin), min(last, end)) for begin, end in spans)
            return [(begin, end) for begin, end in within if begin < end]

        return Availability(
            cut(self._off_shift(first, last, calendar.zone)),
            cut(self._dated("closures", self.closures, calendar)),
            cut(self._dated("outages", self.outages, calendar)),
            self.unattended,
        )

    def _off_shift(self, first: int, last: int, zone: tzinfo) -> Spans:
        spans = [
            (_midnight(day, zone), _midnight(day + timedelta(1), zone))
            for day in days_around(first, last, zone)
            if day in self.holidays
        ]
        if self.shifts:
            now = first
            worked = (
                shift.spans(first, last, zone, without=self.holidays) for shift in self.shifts
            )
            for begin, end in sorted(chain(*worked)):
                spans.append((now, begin))
                now = max(now, end)
            spans.append((now, last))
        return spans

    def _dated(self, key: str, entries: list[tuple[Stamp, Stamp]], calendar: Calendar) -> Spans:
        spans = []
        for index, (opens, closes) in enumerate(entries):
            with located(f"{self.place}: {key}[{index}]"):
                order = calendar.order_for([opens, closes])
                begin, end = (
                    calendar.when(opens, order),
                    calendar.when(closes, order, whole_day=True),
                )
                if end <= begin:
                    raise InputError("ends before it begins; a single entry must be a whole day")
            spans.append((begin, end))
        return spans


def read_machines(path: PathLike, warn: Callable[[str], None]) -> dict[str, MachineFile]:
    """Each machine of a YAML file, by its name."""
    with about_file(path):
        data = current(read_yaml(path, keeps_spelling=True))
        if "machines" not in data:
            return {UNNAMED: _machine_file(str(path), data, ())}
        shared = keyed(data, ["machines"], _CALENDAR_KEYS)
        entries, machines = mapping("machines", shared.pop("machines")), {}
        check_size("machines", len(entries), MAX_MACHINES)
        _machine_file(str(path), shared | {"power": 0}, ())  # so that a fault is not a machine's
        for key, entry in entries.items():
            name = _name("a machine's name", key)
            with located(place := f"machine {shown(name)}"):
                if name in machines:
                    raise InputError("is listed twice")
                own = mapping("it", entry)
                groups = _groups(own.pop("group", []))
                machines[name] = _machine_file(f"{path}: {place}", shared | own, groups)
        for name in {group for own in machines.values() for group in own.groups} & set(machines):
            raise InputError(f"{shown(name)} is the name of a machine and of a group")
    for key in ("closures", "outages", "holidays"):
        if shared.get(key) and (apart := [str(n) for n, own in entries.items() if key in own]):
            warn(
                f"{path}: the {key} for all do not hold for {some_of(apart)}, which have their own"
            )
    for alike in MachineNames({name: own.groups for name, own in machines.items()}).look_alikes():
        warn(f"{path}: {some_of(alike)} count as different; if they are one, spell them alike")
    return machines


def names_in(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Each machine's groups by its name, whatever else is wrong with the file."""
    entries = mapping("machines", current(read_yaml(path, keeps_spelling=True)).get("machines", {}))
    groups = {key: mapping("it", entry).get("group", []) for key, entry in entries.items()}
    return {_name("a machine's name", key): _groups(own) for key, own in groups.items()}


def _name(what: str, value: Any) -> str:
    """A work centre is often a number."""
    return trim(text(what, as_written(value)))


def _groups(value: Any) -> tuple[str, ...]:
    return tuple(_name("group", name) for name in (value if isinstance(value, list) else [value]))


def _machine_file(place: str, data: dict[str, Any], groups: tuple[str, ...]) -> MachineFile:
    is_simple = "power" in data and not {"states", "transitions"} & set(data)
    keyed(data, ["power"] if is_simple else ["states", "transitions"], _CALENDAR_KEYS)
    shifts = []
    for index, entry in enumerate(listed("shifts", data.get("shifts", []))):
        with located(f"shifts[{index}]"):
            shifts.append(weekly_from(keyed(entry, [], WEEKLY_KEYS)))
    return MachineFile(
        place,
        _on_or_off(data["power"]) if is_simple else _with_states(data),
        groups,
        find_zone(data["timezone"]) if "timezone" in data else None,
        shifts,
        _dated_entries("closures", data),
        _dated_entries("outages", data),
        holidays_from(data.get("holidays", [])),
        flag("unattended", data.get("unattended", False)),
    )


def _on_or_off(power: Any) -> Machine:
    with located("power"):
        states = {OFF: 0, PROC: read_kilowatts(power)}
    return Machine(states, [Transition(OFF, PROC, 0, 0), Transition(PROC, OFF, 0, 0)])


def _with_states(data: dict[str, Any]) -> Machine:
    states = mapping("states", data["states"])
    for name, power in states.items():
        with located(f"states: {name}"):
            states[name] = read_kilowatts(power)
    described = {"states": states, "transitions": data["transitions"]}
    return machine_from(described, _whole_seconds, read_kilowatts)


def _dated_entries(key: str, data: dict[str, Any]) -> list[tuple[Stamp, Stamp]]:
    entries = []
    for index, entry in enumerate(listed(key, data.get(key, []))):
        with located(f"{key}[{index}]"):
            ends = entry if isinstance(entry, dict) else {"from": entry, "to": entry}
            keyed(ends, ["from", "to"])
            entries.append((stamp_from(ends["from"]), stamp_from(ends["to"])))
    return entries


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


def _whole_seconds(value: Any) -> int:
    return -(-read_seconds(value) // 1)
