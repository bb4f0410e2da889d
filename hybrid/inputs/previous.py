"""An earlier plan.json, as a record of what was to happen when."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

from hybrid.formats.documents import current, read_json
from hybrid.formats.files import PathLike
from hybrid.inputs.cells.machine_names import UNNAMED
from hybrid.inputs.jobs.order import Listed
from hybrid.inputs.tables.sheet import trim
from hybrid.inputs.working_times import Spans, gaps_between
from hybrid.model.errors import InputError, about_file, located
from hybrid.model.values import Number, keyed, listed, mapping, number, shown, text, whole


@dataclass(frozen=True)
class Span:
    """A row of a plan. `started` is when it really began, if that was before the plan did."""

    name: str
    start: int
    end: int
    kwh: Number = 0
    started: int | None = None
    listed: Listed | None = None  # of a job; older plans lack it
    machine: str | None = UNNAMED  # None if that is unknown, or is not one that is planned
    was_done: bool = False  # before the plan began
    pauses: tuple[tuple[int, int], ...] = ()

    @property
    def began(self) -> int:
        """When it began, or is to begin."""
        return self.start if self.started is None else self.started

    @property
    def pieces(self) -> Spans:
        """The times at which it works."""
        return gaps_between(list(self.pauses), self.start, self.end)

    @property
    def worked(self) -> int:
        """The seconds for which it works."""
        return sum(last - first for first, last in self.pieces)


@dataclass(frozen=True)
class MachineRecord:
    """What one machine was to do. Older plans lack its first `state` and its `states`."""

    rows: list[Span]
    state: str | None
    states: dict[str, Number] | None
    set_up_for: str | None = None  # the family, when the plan began


class PeakRise(NamedTuple):
    """A time at which the peak of one charge was to rise, and to what."""

    when: int
    power: Number
    charge: str  # its label


@dataclass(frozen=True)
class Previous:
    """A plan that was followed."""

    label: str
    step: int
    jobs: list[Span]  # first those that were done already; with the steps on other machines
    awaited: list[Span]  # jobs that others waited for, each at the latest that it can have ended
    machines: dict[str, MachineRecord]
    changeovers: list[Span]  # each with its job's row
    peaks: list[PeakRise]
    name_header: str | None  # of the column that its jobs' names came from
    data: dict[str, Any]

    @property
    def first(self) -> int:
        """When it begins."""
        return min(record.rows[0].start for record in self.machines.values())


def read_previous(path: PathLike) -> Previous:
    """Read a plan of this or any earlier release."""
    with about_file(path):
        return previous_from(read_json(path), str(path))


def previous_from(data: dict[str, Any], label: str) -> Previous:
    """A plan from its data. One without a schedule stands for the plan before it."""
    if not current(data).get("machine") and data.get("previous"):
        data = mapping("previous", data["previous"])
    if not {"jobs", "machine", "step_minutes"} <= set(data):
        raise InputError("is no plan.json of `hybrid plan`")
    default = None if "machines" in data else UNNAMED
    keys = "jobs", "machine", "done", "elsewhere", "awaited"
    jobs, rows, done, elsewhere, awaited = (_spans(key, data.get(key, []), default) for key in keys)
    described, machines = mapping("machines", data.get("machines", {UNNAMED: data})), {}
    for name, own in described.items():
        machines[name] = _record([row for row in rows if row.machine == name], mapping(name, own))
    if not machines or not all(record.rows for record in machines.values()):
        raise InputError("holds no schedule; say where the machine is with --state")
    done = [replace(span, was_done=True) for span in done]
    return Previous(
        label,
        60 * whole("step_minutes", data["step_minutes"], 1),
        [*done, *jobs, *(replace(span, machine=None) for span in elsewhere)],
        [replace(span, was_done=True) for span in awaited if span.listed],
        machines,
        _spans("changeovers", data.get("changeovers", []), default),
        _peaks(data.get("peaks", [])),
        _name_header(data.get("columns", [])),
        data,
    )


def _record(rows: list[Span], data: dict[str, Any]) -> MachineRecord:
    states = mapping("states", data["states"]) if "states" in data else None
    return MachineRecord(
        [row for row in rows if row.start < row.end],
        None if data.get("state") is None else text("state", data["state"]),
        states and {name: number(name, power) for name, power in states.items()},
        text("set_up_for", data["set_up_for"]) if "set_up_for" in data else None,
    )


def _spans(key: str, entries: Any, default_machine: str | None) -> list[Span]:
    spans = []
    for index, entry in enumerate(listed(key, entries)):
        with located(f"{key}[{index}]"):
            row = mapping("it", entry)
            start, end = (_instant(name, row.get(name)) for name in ("start", "end"))
            started = _instant("started", row["started"]) if row.get("started") else None
            name, kwh = text("name", row.get("name")), number("kwh", row.get("kwh", 0))
            own = _listed(row["listed"]) if "listed" in row else None
            machine = text("machine", row["machine"]) if "machine" in row else default_machine
            pauses = tuple(map(_pause, listed("pauses", row.get("pauses", []))))
            spans.append(Span(name, start, end, kwh, started, own, machine, pauses=pauses))
    return sorted(spans, key=lambda span: span.start)


def _pause(value: Any) -> tuple[int, int]:
    keyed(value, ["start", "end"])
    return _instant("a pause's start", value["start"]), _instant("a pause's end", value["end"])


def _peaks(entries: Any) -> list[PeakRise]:
    with located("peaks"):
        rows = [keyed(entry, ["start", "kw"], ["charge"]) for entry in listed("it", entries)]
        return [
            PeakRise(
                when=_instant("start", row["start"]),
                power=number("kw", row["kw"]),
                charge=str(row.get("charge", "")),
            )
            for row in rows
        ]


def _listed(value: Any) -> Listed:
    with located("listed"):
        data = keyed(value, ["name", "seconds"], Listed._fields)
        marks = mapping("marks", data.get("marks", {}))
        successors = listed("successors", data.get("successors", []))
        tools = listed("tools", data.get("tools", []))
        return Listed(
            name=trim(text("name", data["name"])),
            number=trim(text("number", data["number"])) if "number" in data else None,
            seconds=whole("seconds", data["seconds"]),
            deadline=whole("deadline", data["deadline"]) if "deadline" in data else None,
            marks=tuple(
                sorted((trim(str(header)), trim(str(cell))) for header, cell in marks.items())
            ),
            step=trim(text("step", data["step"])) if "step" in data else None,
            lag_after=whole("lag_after", data.get("lag_after", 0)) or None,
            successors=tuple(text("a successor", name) for name in successors) or None,
            family=text("family", data["family"]) if "family" in data else None,
            tools=tuple(text("a tool", name) for name in tools) or None,
        )


def _name_header(columns: Any) -> str | None:
    rows = (mapping("a column", row) for row in listed("columns", columns))
    return next((str(row.get("header")) for row in rows if row.get("field") == "name"), None)


def _instant(name: str, value: Any) -> int:
    try:
        moment = datetime.fromisoformat(value)
        if moment.tzinfo and 1970 < moment.year < 2200:
            return int(moment.timestamp())
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a time with its offset, not {shown(value)}")
