"""A plant's rules in the machine file: pauses, changeovers, batches, people and speeds."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from hybrid.inputs.cells.measures import Measured, read_measured
from hybrid.inputs.cells.numbers import NumberReader, is_number, read_kilowatts, read_seconds
from hybrid.inputs.tables.sheet import folded, trim
from hybrid.inputs.working_times import WorkingTimes, working_times_from
from hybrid.model.changeover import Changeover
from hybrid.model.errors import InputError, located
from hybrid.model.values import as_written, keyed, mapping, number, positive, shown, some_of, text

RULE_KEYS = ["pauses", "changeovers", "set_up_for", "capacity", "needs", "speed", "ends_in"]
ANY_BREAK = 10**10  # seconds; as the longest pause
Needs = Mapping[str, float]  # amounts, by the resource
_OF_A_RESOURCE = ["count", "shifts", "extra_shifts", "closures", "holidays"]
_COUNTED = re.compile(r"([\d.,]+) *[x×]? +(.+)|(.+?) *(?::| [x×]) *([\d.,]+)")


class Resource(NamedTuple):
    """People or tools that the machines share."""

    amount: float
    times: WorkingTimes


@dataclass(frozen=True)
class MachineRules:
    """Lengths of time are in seconds."""

    longest_pause: int = 0
    changeovers: tuple[Changeover, ...] = ()
    set_up_for: str | None = None
    capacity: Measured | None = None
    needs: Needs = field(default_factory=dict)
    speed: Fraction = Fraction(1)


def rules_from(data: dict[str, Any], resources: Collection[str]) -> MachineRules:
    """Read one machine's keys."""
    readers: dict[str, Callable[[Any], object]] = {
        "pauses": _longest_pause,
        "changeovers": lambda value: _changeovers(value, resources),
        "set_up_for": lambda value: name_from("it", value),
        "capacity": _capacity,
        "needs": lambda value: needs_from(value, resources),
        "speed": lambda value: Fraction(str(positive("it", value))),
    }
    read: dict[str, Any] = {}
    for key in (key for key in readers if data.get(key) is not None):
        with located(key):
            read["longest_pause" if key == "pauses" else key] = readers[key](data[key])
    return MachineRules(**read)


def resources_from(place: str, data: dict[str, Any]) -> dict[str, Resource]:
    """Each has the file's time zone. One that has shifts has the file's holidays too."""
    resources = {}
    for key, entry in mapping("resources", data.get("resources", {})).items():
        name = name_from("a resource's name", key)
        with located(label := f"resource {shown(name)}"):
            given = keyed(
                entry if isinstance(entry, dict) else {"count": entry}, [], _OF_A_RESOURCE
            )
            inherited = ["timezone", "holidays"] if "shifts" in given else ["timezone"]
            keys = {key: data[key] for key in inherited if key in data} | given
            times = working_times_from(f"{place}: {label}", keys)
            resources[name] = Resource(number("count", given.get("count", 1), 0), times)
    return resources


def needs_from(value: Any, resources: Collection[str]) -> dict[str, float]:
    """From a mapping, or from text such as `operator` or `3 fitter, crane`."""
    known = {folded(name): name for name in resources}
    amounts: list[tuple[str, Any]] = []
    if isinstance(value, dict):
        amounts += [(str(name), amount) for name, amount in value.items()]
    else:
        for entry in value if isinstance(value, list) else [value]:
            parts = re.split(r"[;+\n]|,(?!\d)| and ", name_from("it", entry))
            amounts += [_counted(part.strip(), known) for part in parts if part.strip()]
    needs: dict[str, float] = {}
    for name, amount in amounts:
        resource = known.get(folded(name)) or known.get(folded(name).removesuffix("s"))
        if resource is None:
            listed = f"only {some_of(resources, 12)}" if resources else "none"
            raise InputError(f"{shown(name)} is needed, but `resources` lists {listed}")
        needs[resource] = needs.get(resource, 0) + number(f"the amount of {name}", amount, 0)
    return needs


def name_from(what: str, value: Any) -> str:
    """A name, which is often a number."""
    return trim(text(what, as_written(value)))


def whole_seconds(value: Any) -> int:
    """A length of time, rounded up."""
    return math.ceil(read_seconds(value))


def _counted(part: str, known: Collection[str]) -> tuple[str, Any]:
    found = None if folded(part) in known else _COUNTED.fullmatch(part)
    if found is None or not is_number(amount := found[1] or found[4]):
        return part, 1
    return found[2] or found[3], NumberReader().read(amount)


def _longest_pause(value: Any) -> int:
    if isinstance(value, bool) or value in ("yes", "no"):
        return ANY_BREAK if value in (True, "yes") else 0
    return whole_seconds(value)


def _capacity(value: Any) -> Measured:
    capacity = read_measured(str(value), None, NumberReader())
    positive("it", capacity.amount)
    return capacity


def _changeovers(value: Any, resources: Collection[str]) -> tuple[Changeover, ...]:
    if not isinstance(value, list | dict):
        return (Changeover(time=whole_seconds(value)),)
    changeovers = []
    for index, entry in enumerate(value if isinstance(value, list) else [value]):
        with located(f"entry {index + 1}"):
            keyed(entry, [], ["from", "to", "time", "power", "cost", "needs"])
            changeover = Changeover(
                source=name_from("from", entry["from"]) if "from" in entry else None,
                target=name_from("to", entry["to"]) if "to" in entry else None,
                time=whole_seconds(entry.get("time", 0)),
                power=read_kilowatts(entry["power"]) if "power" in entry else None,
                cost=entry.get("cost", 0),
                uses=needs_from(entry.get("needs", []), resources),
            )
        changeovers.append(changeover)
    return tuple(changeovers)
