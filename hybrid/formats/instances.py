"""Instance files."""

from collections.abc import Callable
from typing import Any

from hybrid.formats import ctu
from hybrid.formats.documents import FORMAT, current, read_json, to_json
from hybrid.formats.files import PathLike, write_atomically
from hybrid.model.errors import InputError, located
from hybrid.model.instance import SPAN_KEYS, Instance, Job
from hybrid.model.limits import MAX_JOBS
from hybrid.model.machine import Machine, Transition
from hybrid.model.values import keyed, listed

Reader = Callable[[Any], Any]
_JOB_DEFAULTS = {key: value for key, value in vars(Job(1)).items() if key != "duration"}


def read(path: PathLike) -> Instance:
    """Read an instance file.

    Parameters
    ----------
    path
        JSON in our own format or in the CTU format of the paper's authors. The content tells which.

    Returns
    -------
    Instance
        The instance.

    Examples
    --------
    >>> hybrid.write(hybrid.generate(jobs=5), "instance.json")
    >>> len(hybrid.read("instance.json").jobs)
    5
    """
    with located(path):
        data = read_json(path)
        return ctu.instance_from(data) if ctu.is_instance(data) else instance_from(current(data))


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance file. A write that fails leaves the old file as it was.

    Parameters
    ----------
    instance
        The instance.
    path
        The file, which gets JSON in our own format.

    Examples
    --------
    >>> hybrid.write(hybrid.paper_instance("medium-nosby-00"), "instance.json")
    """
    write_atomically(path, to_json(instance_data(instance)))


def instance_from(data: dict[str, Any]) -> Instance:
    """An instance from the native format's data."""
    keyed(data, ["prices", "machine", "jobs"], [*SPAN_KEYS, "initial", "final", "site"])
    with located("machine"):
        machine = machine_from(data["machine"])
    entries, jobs = listed("jobs", data["jobs"]), []
    if len(entries) > MAX_JOBS:
        raise InputError(f"jobs has {len(entries):,} entries; the limit is {MAX_JOBS:,}")
    for index, entry in enumerate(entries):
        with located(f"jobs[{index}]"):
            given = keyed(entry, ["duration"], _JOB_DEFAULTS)
            jobs.append(Job(**{k: v for k, v in given.items() if v is not None or k == "duration"}))
    return Instance(**{**data, "machine": machine, "jobs": jobs})


def machine_from(data: Any, time: Reader = lambda v: v, power: Reader = lambda v: v) -> Machine:
    """A machine from its data; `time` and `power` read each transition's values."""
    keyed(data, ["states", "transitions"])
    transitions = []
    for index, entry in enumerate(listed("transitions", data["transitions"])):
        with located(f"transitions[{index}]"):
            keyed(entry, ["from", "to", "time", "power"], ["cost"])
            transitions.append(
                Transition(
                    entry["from"],
                    entry["to"],
                    time(entry["time"]),
                    power(entry["power"]),
                    entry.get("cost", 0),
                )
            )
    return Machine(data["states"], transitions)


def instance_data(instance: Instance) -> dict[str, Any]:
    """An instance as the native format's data.

    Optional keys that are not in use are left out, which also keeps stored fingerprints valid.
    """
    transitions = [
        {"from": move.source, "to": move.target, "time": move.time, "power": move.power}
        | ({"cost": move.cost} if move.cost else {})
        for move in instance.machine.transitions
    ]
    site = instance.site and {k: v for k, v in vars(instance.site).items() if v is not None}
    optional: dict[str, Any] = {"initial": instance.initial, "final": instance.final, "site": site}
    optional |= {"outages": instance.outages, "no_start": instance.no_start}
    return {
        "format": FORMAT,
        "prices": instance.prices,
        "machine": {"states": dict(instance.machine.states), "transitions": transitions},
        "jobs": [
            {k: v for k, v in vars(job).items() if v != _JOB_DEFAULTS.get(k)}
            for job in instance.jobs
        ],
        "closed": instance.closed,
        **{key: value for key, value in optional.items() if value},
    }
