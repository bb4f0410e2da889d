"""Instance files."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from hybrid.formats import ctu
from hybrid.formats.documents import FORMAT, current, read_json, to_json
from hybrid.formats.files import PathLike, write_atomically
from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance, Job, Machine, Transition
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import keyed, listed

Reader = Callable[[Any], Any]


def read(path: PathLike) -> Instance:
    """Read an instance file in the native or the CTU format."""
    with located(path):
        data = read_json(path)
        return ctu.instance_from(data) if ctu.is_instance(data) else instance_from(current(data))


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance in the native format."""
    write_atomically(path, to_json(instance_data(instance)))


def instance_from(data: dict[str, Any]) -> Instance:
    """An instance from the native format's data."""
    keyed(data, ["prices", "machine", "jobs"], ["closed"])
    with located("machine"):
        machine = machine_from(data["machine"])
    entries, jobs = listed("jobs", data["jobs"]), []
    if len(entries) > MAX_JOBS:
        raise InputError(f"jobs has {len(entries):,} entries; the limit is {MAX_JOBS:,}")
    for index, entry in enumerate(entries):
        with located(f"jobs[{index}]"):
            given = keyed(entry, ["duration"], ["power", "release", "deadline", "name"])
            jobs.append(Job(**{**given, "release": 0} if given.get("release") is None else given))
    return Instance(data["prices"], machine, jobs, data.get("closed", ()))


def machine_from(data: Any, time: Reader = lambda v: v, power: Reader = lambda v: v) -> Machine:
    """A machine from its data; `time` and `power` read each transition's values."""
    keyed(data, ["states", "transitions"])
    transitions = []
    for index, entry in enumerate(listed("transitions", data["transitions"])):
        with located(f"transitions[{index}]"):
            keyed(entry, ["from", "to", "time", "power"])
            transitions.append(
                Transition(entry["from"], entry["to"], time(entry["time"]), power(entry["power"]))
            )
    return Machine(data["states"], transitions)


def instance_data(instance: Instance) -> dict[str, Any]:
    """An instance as the native format's data."""
    transitions = [
        {"from": move.source, "to": move.target, "time": move.time, "power": move.power}
        for move in instance.machine.transitions
    ]
    defaults = asdict(Job(1)) | {"duration": None}
    return {
        "format": FORMAT,
        "prices": instance.prices,
        "machine": {"states": dict(instance.machine.states), "transitions": transitions},
        "jobs": [{k: v for k, v in vars(job).items() if v != defaults[k]} for job in instance.jobs],
        "closed": instance.closed,
    }
