"""An earlier plan.json, as a record of what was to happen when."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from hybrid.formats.documents import current, read_json
from hybrid.formats.files import PathLike
from hybrid.inputs.jobs.order import Listed
from hybrid.model.errors import InputError, located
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

    @property
    def began(self) -> int:
        """When it began, or is to begin."""
        return self.start if self.started is None else self.started


@dataclass(frozen=True)
class Previous:
    """`done` ended before the plan began. Older plans have neither that, `state` nor `states`."""

    label: str
    step: int
    jobs: list[Span]
    machine: list[Span]
    done: list[Span]
    state: str | None
    states: dict[str, Number] | None
    name_header: str | None  # of the column that its jobs' names came from
    data: dict[str, Any]


def read_previous(path: PathLike) -> Previous:
    """Read a plan of this or any earlier release."""
    with located(path):
        return previous_from(read_json(path), str(path))


def previous_from(data: dict[str, Any], label: str) -> Previous:
    """A plan from its data. One without a schedule stands for the plan before it."""
    if not current(data).get("machine") and data.get("previous"):
        data = mapping("previous", data["previous"])
    if not {"jobs", "machine", "step_minutes"} <= set(data):
        raise InputError("is no plan.json of `hybrid plan`")
    jobs, machine, done = (_spans(key, data.get(key, [])) for key in ("jobs", "machine", "done"))
    if not (machine := [span for span in machine if span.start < span.end]):
        raise InputError("holds no schedule; say where the machine is with --state")
    states = mapping("states", data["states"]) if "states" in data else None
    return Previous(
        label,
        60 * whole("step_minutes", data["step_minutes"], 1),
        jobs,
        machine,
        done,
        None if data.get("state") is None else text("state", data["state"]),
        states and {name: number(name, power) for name, power in states.items()},
        _name_header(data.get("columns", [])),
        data,
    )


def _spans(key: str, entries: Any) -> list[Span]:
    spans = []
    for index, entry in enumerate(listed(key, entries)):
        with located(f"{key}[{index}]"):
            row = mapping("it", entry)
            start, end = (_instant(name, row.get(name)) for name in ("start", "end"))
            started = _instant("started", row["started"]) if row.get("started") else None
            kwh = number("kwh", row.get("kwh", 0))
            own = _listed(row["listed"]) if "listed" in row else None
            spans.append(Span(text("name", row.get("name")), start, end, kwh, started, own))
    return sorted(spans, key=lambda span: span.start)


def _listed(value: Any) -> Listed:
    with located("listed"):
        data = keyed(value, ["name", "seconds"], ["number", "deadline", "marks"])
        marks = mapping("marks", data.get("marks", {}))
        return Listed(
            text("name", data["name"]),
            text("number", data["number"]) if "number" in data else None,
            whole("seconds", data["seconds"]),
            whole("deadline", data["deadline"]) if "deadline" in data else None,
            tuple(sorted((str(header), str(cell)) for header, cell in marks.items())),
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
