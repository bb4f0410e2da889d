"""Instance files."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hybrid.formats import ctu
from hybrid.formats.documents import FORMAT, current, read_json, to_json
from hybrid.formats.files import PathLike, write_atomically
from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance
from hybrid.model.job import Job, Mode
from hybrid.model.limits import MAX_JOBS, MAX_MACHINES
from hybrid.model.machine import CALENDAR_KEYS, Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.values import check_size, keyed, listed, mapping, shown

Reader = Callable[[Any], Any]
_JOB_DEFAULTS = vars(Job(1)) | {"duration": 0}


def read(path: PathLike) -> Instance | Shop:
    """Read an instance file.

    Parameters
    ----------
    path
        JSON in the native format, or the CTU format of the paper's authors. Its keys tell which.

    Returns
    -------
    Instance or Shop
        A file with the key `machines` is a shop.

    Examples
    --------
    >>> hybrid.write(hybrid.generate(jobs=5), "instance.json")
    >>> len(hybrid.read("instance.json").jobs)
    5
    """
    with located(path):
        data = read_json(path)
        return ctu.instance_from(data) if ctu.is_instance(data) else instance_from(current(data))


def write(instance: Instance | Shop, path: PathLike) -> None:
    """Write an instance file. A write that fails leaves the old file as it was.

    Parameters
    ----------
    instance
        An instance or a shop.
    path
        The file, which gets JSON in the native format.

    Examples
    --------
    >>> hybrid.write(hybrid.paper_instance("medium-nosby-00"), "instance.json")
    """
    write_atomically(path, to_json(instance_data(instance)))


def instance_from(data: dict[str, Any]) -> Instance | Shop:
    """An instance or a shop from the native format's data."""
    if "machines" in data:
        return _shop_from(data)
    keyed(data, ["prices", "machine", "jobs"], [*CALENDAR_KEYS, "site"])
    with located("machine"):
        machine = machine_from(data["machine"])
    return Instance(**{**data, "machine": machine, "jobs": _jobs_from(data["jobs"])})


def _shop_from(data: dict[str, Any]) -> Shop:
    keyed(data, ["prices", "machines", "jobs"], ["site"])
    entries = mapping("machines", data["machines"])
    machines = {}
    check_size("machines", len(entries), MAX_MACHINES)
    for name, entry in entries.items():
        with located(f"machine {shown(name)}"):
            given = keyed(entry, ["states", "transitions"], CALENDAR_KEYS)
            calendar = {key: given[key] for key in CALENDAR_KEYS if given.get(key) is not None}
            machine = machine_from({key: given[key] for key in ("states", "transitions")})
            machines[name] = replace(machine, **calendar)
    return Shop(**{**data, "machines": machines, "jobs": _jobs_from(data["jobs"])})


def _jobs_from(data: Any) -> list[Job]:
    entries = listed("jobs", data)
    jobs = []
    if len(entries) > MAX_JOBS:
        raise InputError(f"jobs has {len(entries):,} entries; the limit is {MAX_JOBS:,}")
    for index, entry in enumerate(entries):
        with located(f"jobs[{index}]"):
            given = keyed(entry, [], _JOB_DEFAULTS)
            if given.get("modes") is None:
                keyed(given, ["duration"], _JOB_DEFAULTS)
            else:
                modes = listed("modes", given["modes"])
                given["modes"] = [_mode_from(position, mode) for position, mode in enumerate(modes)]
            # A null stands for the default, except that `Job` must judge a null duration.
            fields = {
                key: value for key, value in given.items() if value is not None or key == "duration"
            }
            jobs.append(Job(**fields))
    return jobs


def _mode_from(index: int, entry: Any) -> Mode:
    with located(f"modes[{index}]"):
        return Mode(**keyed(entry, ["machines"], ["duration", "power"]))


def machine_from(data: Any, time: Reader = lambda v: v, power: Reader = lambda v: v) -> Machine:
    """A machine from its data; `time` and `power` read each transition's values."""
    keyed(data, ["states", "transitions"])
    transitions = []
    for index, entry in enumerate(listed("transitions", data["transitions"])):
        with located(f"transitions[{index}]"):
            keyed(entry, ["from", "to", "time", "power"], ["cost"])
            transitions.append(
                Transition(
                    source=entry["from"],
                    target=entry["to"],
                    time=time(entry["time"]),
                    power=power(entry["power"]),
                    cost=entry.get("cost", 0),
                )
            )
    return Machine(data["states"], transitions)


def instance_data(instance: Instance | Shop) -> dict[str, Any]:
    """An instance or a shop as the native format's data.

    Optional keys that are not in use are left out, which also keeps stored fingerprints valid.
    """
    data: dict[str, Any] = {"format": FORMAT, "prices": instance.prices}
    jobs = list(map(_job_data, instance.jobs))
    if isinstance(instance, Shop):
        data["machines"] = {
            name: _machine_data(machine) | _calendar_data(machine)
            for name, machine in instance.machines.items()
        }
        data["jobs"] = jobs
    else:
        data["machine"] = _machine_data(instance.machine)
        data["jobs"] = jobs
        data["closed"] = instance.closed
        data |= _calendar_data(instance)
    if instance.site:
        site = _given_fields(instance.site)
        data["site"] = {
            key: value for key, value in site.items() if value or not key.startswith("peak")
        }
    return data


def _calendar_data(owner: Instance | Machine) -> dict[str, Any]:
    return {key: value for key in CALENDAR_KEYS if (value := getattr(owner, key))}


def _machine_data(machine: Machine) -> dict[str, Any]:
    transitions = []
    for move in machine.transitions:
        entry = {"from": move.source, "to": move.target, "time": move.time, "power": move.power}
        if move.cost:
            entry["cost"] = move.cost
        transitions.append(entry)
    return {"states": dict(machine.states), "transitions": transitions}


def _job_data(job: Job) -> dict[str, Any]:
    data = {key: value for key, value in vars(job).items() if value != _JOB_DEFAULTS[key]}
    if job.modes:
        data["modes"] = [_given_fields(mode) for mode in job.modes]
    return data


def _given_fields(record: object) -> dict[str, Any]:
    return {key: value for key, value in vars(record).items() if value is not None}
