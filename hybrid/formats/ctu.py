"""The instance and result formats of the paper's authors."""

from typing import Any

from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.values import Number, keyed, listed, number, shown, whole

_IDLE = "idle"
_PARTS = ("Time", "PowerConsumption")
_REQUIRED = [
    *("EnergyCosts", "Jobs", "OnPowerConsumption", "IdlePowerConsumption", "OffPowerConsumption"),
    *(way + part for way in ("OffOn", "OnOff") for part in _PARTS),
]
_OPTIONAL = [
    *("MachinesCount", "LengthInterval", "Metadata", "SerializedExtendedInstance"),
    "TimeForExtendedInstance",
    *(way + part for way in ("OffIdle", "IdleOff") for part in _PARTS),
]


def is_instance(data: dict[str, Any]) -> bool:
    """Whether a file's keys are those of a CTU instance."""
    return any(key in data for key in _REQUIRED) and "prices" not in data


def instance_from(data: dict[str, Any]) -> Instance:
    """An instance from a CTU file's data. Its serialized copy is never decoded."""
    keyed(data, _REQUIRED, _OPTIONAL)
    for key in ("MachinesCount", "LengthInterval"):
        if data.get(key, 1) != 1:
            raise InputError(f"{key} is {shown(data[key])}; only 1 is supported")
    jobs = []
    for index, entry in enumerate(listed("Jobs", data["Jobs"])):
        with located(f"Jobs[{index}]"):
            keyed(entry, ["ProcessingTime"], ["Id", "MachineIdx"])
            jobs.append(Job(whole("ProcessingTime", entry["ProcessingTime"], 1)))
    prices = enumerate(listed("EnergyCosts", data["EnergyCosts"]))
    return Instance(
        [number(f"EnergyCosts[{k}]", price) for k, price in prices], _machine(data), jobs
    )


def _machine(data: dict[str, Any]) -> Machine:
    powers = listed("OffPowerConsumption", data["OffPowerConsumption"])
    names = [f"standby{k}" if k else OFF for k in range(len(powers))]
    transitions = []
    for way, awake in (("OffOn", PROC), ("OnOff", PROC), ("OffIdle", _IDLE), ("IdleOff", _IDLE)):
        times, draws = (listed(way + p, data.get(way + p, [None] * len(names))) for p in _PARTS)
        if not len(times) == len(draws) == len(names):
            raise InputError(f"the {way} lists must be as long as OffPowerConsumption")
        for index, (name, time, power) in enumerate(zip(names, times, draws, strict=True)):
            if time is not None:
                with located(f"{way}[{index}]"):
                    source, target = (name, awake) if way.startswith("Off") else (awake, name)
                    transitions.append(Transition(source, target, time, power))
    states = dict(zip(names, powers, strict=True))
    states |= {PROC: data["OnPowerConsumption"], _IDLE: data["IdlePowerConsumption"]}
    return Machine(
        states, [*transitions, Transition(PROC, _IDLE, 0, 0), Transition(_IDLE, PROC, 0, 0)]
    )


def schedule_from(data: dict[str, Any]) -> tuple[tuple[int, ...], Number | None]:
    """The start times and the claimed cost in a CTU result."""
    entries = listed("StartTimes", data["StartTimes"])
    starts = {}
    for index, entry in enumerate(entries):
        with located(f"StartTimes[{index}]"):
            keyed(entry, ["JobIndex", "StartTime"])
            job = whole("JobIndex", entry["JobIndex"], 0, len(entries) - 1)
            if job in starts:
                raise InputError(f"job {job} is listed twice")
            starts[job] = whole("StartTime", entry["StartTime"])
    cost = None if data.get("Objective") is None else number("Objective", data["Objective"])
    return tuple(starts[job] for job in range(len(entries))), cost
