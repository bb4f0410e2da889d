"""Instance files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from hybrid.formats import ctu
from hybrid.formats.documents import FORMAT, current, read_json, to_json
from hybrid.formats.files import PathLike, write_atomically
from hybrid.model.amounts import Amounts
from hybrid.model.changeover import Changeover
from hybrid.model.errors import InputError, located
from hybrid.model.instance import ONLY_A_SHOP, Instance
from hybrid.model.job import Job, Mode
from hybrid.model.limits import MAX_CHANGEOVERS, MAX_JOBS, MAX_MACHINES
from hybrid.model.machine import CALENDAR_KEYS, Machine, Transition
from hybrid.model.shop import Shop
from hybrid.model.site import Peak
from hybrid.model.values import check_size, keyed, listed, mapping, shown

Reader = Callable[[Any], Any]
_JOB_DEFAULTS = vars(Job(1)) | {"duration": 0}
_MACHINE_KEYS = [field.name for field in fields(Machine)][2:]  # beside its states and transitions
_CHANGEOVER_FIELDS = {"from": "source", "to": "target"} | {
    key: key for key in ("time", "power", "cost", "uses")
}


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
    if "resources" in data:
        raise InputError(f"it has `resources`, but {ONLY_A_SHOP}")
    keyed(data, ["prices", "machine", "jobs"], [*CALENDAR_KEYS, "site"])
    with located("machine"):
        machine = _whole_machine_from(data["machine"])
    return Instance(**{**_with_peaks(data), "machine": machine, "jobs": _jobs_from(data["jobs"])})


def _shop_from(data: dict[str, Any]) -> Shop:
    keyed(data, ["prices", "machines", "jobs"], ["site", "resources"])
    entries = mapping("machines", data["machines"])
    machines = {}
    check_size("machines", len(entries), MAX_MACHINES)
    for name, entry in entries.items():
        with located(f"machine {shown(name)}"):
            machines[name] = _whole_machine_from(entry)
    return Shop(**{**_with_peaks(data), "machines": machines, "jobs": _jobs_from(data["jobs"])})


def _whole_machine_from(entry: Any) -> Machine:
    given = keyed(entry, ["states", "transitions"], _MACHINE_KEYS)
    machine = machine_from({key: given.pop(key) for key in ("states", "transitions")})
    given = _without_nulls(given)
    changeovers = listed("changeovers", given.get("changeovers", ()))
    if changeovers:
        check_size("changeovers", len(changeovers), MAX_CHANGEOVERS)
    given["changeovers"] = [_changeover_from(k, entry) for k, entry in enumerate(changeovers)]
    return replace(machine, **given)


def _changeover_from(index: int, entry: Any) -> Changeover:
    with located(f"changeovers[{index}]"):
        given = _without_nulls(keyed(entry, [], _CHANGEOVER_FIELDS))
        return Changeover(**{_CHANGEOVER_FIELDS[key]: value for key, value in given.items()})


def _with_peaks(data: dict[str, Any]) -> dict[str, Any]:
    """The data, with the site's peak charges read."""
    site = data.get("site")
    if not (isinstance(site, dict) and "peaks" in site):
        return data
    peaks = []
    with located("site"):
        for index, entry in enumerate(listed("peaks", site["peaks"] or ())):
            with located(f"peaks[{index}]"):
                given = keyed(entry, ["price"], ["so_far", "spans", "mean_of"])
                peaks.append(Peak(given.pop("price"), **_without_nulls(given)))
    return {**data, "site": {**site, "peaks": peaks}}


def _without_nulls(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value is not None}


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
            jobs.append(Job(**{"duration": given.get("duration"), **_without_nulls(given)}))
    return jobs


def _mode_from(index: int, entry: Any) -> Mode:
    with located(f"modes[{index}]"):
        return Mode(**keyed(entry, ["machines"], [field.name for field in fields(Mode)]))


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
            name: _machine_data(machine) for name, machine in instance.machines.items()
        }
        data["jobs"] = jobs
        if instance.resources:
            data["resources"] = dict(instance.resources)
    else:
        data["machine"] = _machine_data(instance.machine)
        data["jobs"] = jobs
        data["closed"] = instance.closed
        data |= _keys_in_use(instance, CALENDAR_KEYS)
    if instance.site:
        site = _given_fields(instance.site)
        site["peaks"] = list(map(_given_fields, instance.site.peaks))
        data["site"] = {
            key: value for key, value in site.items() if value or not key.startswith("peak")
        }
    return data


def _keys_in_use(owner: Instance | Machine, keys: Sequence[str]) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(owner, key))}


def _machine_data(machine: Machine) -> dict[str, Any]:
    transitions = []
    for move in machine.transitions:
        entry = {"from": move.source, "to": move.target, "time": move.time, "power": move.power}
        if move.cost:
            entry["cost"] = move.cost
        transitions.append(entry)
    data: dict[str, Any] = {"states": dict(machine.states), "transitions": transitions}
    data |= _keys_in_use(machine, _MACHINE_KEYS)
    if machine.changeovers:
        data["changeovers"] = list(map(_changeover_data, machine.changeovers))
    return data


def _changeover_data(changeover: Changeover) -> dict[str, Any]:
    given = _given_fields(changeover)
    if not changeover.cost:
        del given["cost"]
    return {key: given[name] for key, name in _CHANGEOVER_FIELDS.items() if name in given}


def _job_data(job: Job) -> dict[str, Any]:
    data = {key: value for key, value in _given_fields(job).items() if value != _JOB_DEFAULTS[key]}
    if job.modes:
        data["modes"] = [_given_fields(mode) for mode in job.modes]
    return data


def _given_fields(record: object) -> dict[str, Any]:
    given = _without_nulls(vars(record))
    return {key: dict(v) if isinstance(v, Amounts) else v for key, v in given.items()}
