"""The machine file: one machine's data sheet or several, with their working times and rules."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.formats.instances import machine_from
from hybrid.inputs.cells.machine_names import UNNAMED, MachineNames
from hybrid.inputs.cells.numbers import read_kilowatts
from hybrid.inputs.machine_rules import (
    RULE_KEYS,
    MachineRules,
    Resource,
    name_from,
    resources_from,
    rules_from,
    whole_seconds,
)
from hybrid.inputs.working_times import TIME_KEYS, WorkingTimes, working_times_from
from hybrid.model.errors import InputError, about_file, located
from hybrid.model.limits import MAX_MACHINES
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.values import check_size, choice, keyed, mapping, shown, some_of


@dataclass(frozen=True)
class MachineFile:
    """A machine whose transition times are in seconds, when it may work, and by which rules."""

    machine: Machine
    groups: tuple[str, ...]
    times: WorkingTimes
    rules: MachineRules


class Equipment(NamedTuple):
    """All that the file lists, by name."""

    machines: dict[str, MachineFile]
    resources: dict[str, Resource]

    @property
    def size_unit(self) -> str | None:
        """That of the first capacity which has one. All sizes are converted to it."""
        capacities = (machine.rules.capacity for machine in self.machines.values())
        return next((capacity.unit for capacity in capacities if capacity and capacity.unit), None)


def read_machines(path: PathLike, warn: Callable[[str], None]) -> Equipment:
    """Read a YAML file."""
    with about_file(path):
        data = current(read_yaml(path, keeps_spelling=True))
        resources = resources_from(str(path), data)
        data.pop("resources", None)
        if "machines" not in data:
            return Equipment({UNNAMED: _machine_file(str(path), data, (), resources)}, resources)
        shared = keyed(data, ["machines"], [*TIME_KEYS, *RULE_KEYS, "resources"])
        entries = mapping("machines", shared.pop("machines"))
        check_size("machines", len(entries), MAX_MACHINES)
        # These are read once alone, so that a fault in them is not taken for a machine's.
        working_times_from(str(path), shared)
        rules_from(shared, resources)
        machines = {}
        for key, entry in entries.items():
            name = name_from("a machine's name", key)
            with located(place := f"machine {shown(name)}"):
                if name in machines:
                    raise InputError("is listed twice")
                own = mapping("it", entry)
                groups = _groups(own.pop("group", []))
                machines[name] = _machine_file(f"{path}: {place}", shared | own, groups, resources)
        for name in {group for own in machines.values() for group in own.groups} & set(machines):
            raise InputError(f"{shown(name)} is the name of a machine and of a group")
        equipment = Equipment(machines, resources)
        for name, machine in machines.items():
            if machine.rules.capacity:
                with located(f"machine {shown(name)}: all capacities need one kind of unit"):
                    machine.rules.capacity.to(equipment.size_unit)
    for key in ("closures", "outages", "holidays", "extra_shifts"):
        if shared.get(key) and (apart := [str(n) for n, own in entries.items() if key in own]):
            warn(
                f"{path}: the {key} for all do not hold for {some_of(apart)}, which have their own"
            )
    for alike in MachineNames({name: own.groups for name, own in machines.items()}).look_alikes():
        warn(f"{path}: {some_of(alike)} count as different; if they are one, spell them alike")
    return equipment


def names_in(path: PathLike) -> dict[str, tuple[str, ...]]:
    """Each machine's groups by its name, whatever else is wrong with the file."""
    entries = mapping("machines", current(read_yaml(path, keeps_spelling=True)).get("machines", {}))
    groups = {key: mapping("it", entry).get("group", []) for key, entry in entries.items()}
    return {name_from("a machine's name", key): _groups(own) for key, own in groups.items()}


def _groups(value: Any) -> tuple[str, ...]:
    names = value if isinstance(value, list) else [value]
    return tuple(name_from("group", name) for name in names)


def _machine_file(
    place: str, data: dict[str, Any], groups: tuple[str, ...], resources: Collection[str]
) -> MachineFile:
    is_simple = "power" in data and not {"states", "transitions"} & set(data)
    keyed(data, ["power"] if is_simple else ["states", "transitions"], [*TIME_KEYS, *RULE_KEYS])
    machine = _on_or_off(data["power"]) if is_simple else _with_states(data)
    if data.get("ends_in") is not None:
        final = choice("state for ends_in", name_from("ends_in", data["ends_in"]), machine.states)
        machine = replace(machine, final=final)
    return MachineFile(
        machine, groups, working_times_from(place, data), rules_from(data, resources)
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
    return machine_from(described, whole_seconds, read_kilowatts)
