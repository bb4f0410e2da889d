"""Result files."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from hybrid.formats import ctu
from hybrid.formats.documents import FORMAT, current, read_json, to_json
from hybrid.formats.files import PathLike, write_atomically
from hybrid.model.errors import located
from hybrid.model.result import Improvement, Result, Status
from hybrid.model.values import Number, choice, flag, keyed, listed, mapping, number, text, whole

Item = TypeVar("Item")
_KEYS = [field.name for field in fields(Result) if field.name != "conflict"]
_SHOP_KEYS = ("machines", "machine_states", "changeover_starts")


def write_result(result: Result, path: PathLike) -> None:
    """Write a result file. A write that fails leaves the old file as it was.

    Parameters
    ----------
    result
        The result.
    path
        The file, which gets JSON.

    Examples
    --------
    >>> hybrid.write_result(hybrid.solve(hybrid.generate(jobs=5)), "result.json")
    """
    write_atomically(path, to_json(result_data(result)))


def read_result(path: PathLike) -> Result:
    """Read a result file. It is not verified; `check` does that.

    Parameters
    ----------
    path
        JSON in the native format, or in the CTU format, of which only the starts and cost are read.

    Returns
    -------
    Result
        The result as it was saved.

    Examples
    --------
    >>> hybrid.write_result(hybrid.solve(hybrid.generate(jobs=5)), "result.json")
    >>> print(hybrid.read_result("result.json").status)
    optimal
    """
    with located(path):
        data = read_json(path)
        if "StartTimes" in data:
            starts, cost = ctu.schedule_from(data)
            return Result(Status.FEASIBLE, cost, starts=starts)
        return result_from(data)


def result_data(result: Result) -> dict[str, Any]:
    """A result as plain data."""
    trace = [vars(step) for step in result.trace]
    keys = [key for key in _KEYS if result.machines is not None or key not in _SHOP_KEYS]
    return {
        "format": FORMAT,
        **{key: getattr(result, key) for key in keys},
        "gap": result.gap,
        "trace": trace,
        "stats": dict(result.stats),
    }


def result_from(data: dict[str, Any]) -> Result:
    """A result from plain data. `run` holds how it was made, and is not part of it."""
    data = keyed(current(data), [], [*_KEYS, "gap", "run"])
    readers: dict[str, Callable[[str, Any], Any]] = {
        "status": lambda name, value: Status(choice(name, value, list(Status))),
        "starts": _each(_time),
        "ends": _each(_time),
        "changeover_starts": _each(_time),
        "states": _each(text),
        "machines": _each(lambda name, value: None if value is None else text(name, value)),
        "machine_states": _machine_states,
        "notes": _each(text),
        "trace": _each(_improvement),
        "interrupted": flag,
        "stats": _stats,
        "cost": _as_written,
        "bound": _as_written,
        "seconds": _as_written,
        "compile_seconds": _as_written,
        "load_seconds": _as_written,
        "found_by": text,
        "proved_by": text,
        "reason": text,
    }
    given = {
        key: read(key, data[key]) for key, read in readers.items() if data.get(key) is not None
    }
    given.setdefault("status", Status.FEASIBLE if "starts" in given else Status.UNKNOWN)
    return Result(**given)


def _time(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value, -(2**62))


def _machine_states(name: str, value: Any) -> dict[str, tuple[str, ...]]:
    return {
        machine: _each(text)(f"{name}: {machine}", states)
        for machine, states in mapping(name, value).items()
    }


def _stats(name: str, value: Any) -> dict[str, int]:
    return {key: whole(key, count) for key, count in mapping(name, value).items()}


def _as_written(name: str, value: Any) -> Number:
    """30.0 stays a float, so that a table made from saved results reads the same."""
    return type(value)(number(name, value))  # type: ignore[no-any-return]


def _each(read: Callable[[str, Any], Item]) -> Callable[[str, Any], tuple[Item, ...]]:
    return lambda name, values: tuple(
        read(f"{name}[{index}]", value) for index, value in enumerate(listed(name, values))
    )


def _improvement(name: str, value: Any) -> Improvement:
    with located(name):
        keyed(value, ["time", "cost", "bound", "stage"])
        cost = None if value["cost"] is None else _as_written("cost", value["cost"])
        bound = None if value["bound"] is None else _as_written("bound", value["bound"])
        time = number("time", value["time"])
        stage = text("stage", value["stage"])
        return Improvement(time=time, cost=cost, bound=bound, stage=stage)
