"""The instance and result formats of the paper's authors."""

from typing import Any

from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance
from hybrid.model.job import Job
from hybrid.model.machine import OFF, PROC, Machine, Transition
from hybrid.model.values import Number, keyed, listed, number, shown, whole

_IDLE = "idle"
_REQUIRED = [
    "EnergyCosts",
    "Jobs",
    "OnPowerConsumption",
    "IdlePowerConsumption",
    "OffPowerConsumption",
    "OffOnTime",
    "OffOnPowerConsumption",
    "OnOffTime",
    "OnOffPowerConsumption",
]
_OPTIONAL = [
    "MachinesCount",
    "LengthInterval",
    "Metadata",
    "SerializedExtendedInstance",
    "TimeForExtendedInstance",
    "OffIdleTime",
    "OffIdlePowerConsumption",
    "IdleOffTime",
    "IdleOffPowerConsumption",
]
# Each kind of switch leads between the off and standby states and this state.
_SWITCHES = {"OffOn": PROC, "OnOff": PROC, "OffIdle": _IDLE, "IdleOff": _IDLE}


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
    entries = listed("EnergyCosts", data["EnergyCosts"])
    prices = [number(f"EnergyCosts[{index}]", price) for index, price in enumerate(entries)]
    return Instance(prices, _machine(data), jobs)


def _machine(data: dict[str, Any]) -> Machine:
    powers = listed("OffPowerConsumption", data["OffPowerConsumption"])
    names = [f"standby{k}" if k else OFF for k in range(len(powers))]
    transitions = []
    absent = [None] * len(names)
    for switch, awake in _SWITCHES.items():
        time_key = f"{switch}Time"
        power_key = f"{switch}PowerConsumption"
        times = listed(time_key, data.get(time_key, absent))
        draws = listed(power_key, data.get(power_key, absent))
        if not len(times) == len(draws) == len(names):
            raise InputError(f"the {switch} lists must be as long as OffPowerConsumption")
        for index, (name, time, power) in enumerate(zip(names, times, draws, strict=True)):
            if time is not None:
                with located(f"{switch}[{index}]"):
                    source, target = (name, awake) if switch.startswith("Off") else (awake, name)
                    transitions.append(Transition(source, target, time, power))
    states = dict(zip(names, powers, strict=True))
    states |= {PROC: data["OnPowerConsumption"], _IDLE: data["IdlePowerConsumption"]}
    transitions.append(Transition(PROC, _IDLE, time=0, power=0))
    transitions.append(Transition(_IDLE, PROC, time=0, power=0))
    return Machine(states, transitions)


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
