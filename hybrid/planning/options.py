"""Every option of a plan, declared once for the command line, the settings file and Python."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from datetime import datetime
from enum import Enum, auto
from typing import Any, TypeVar

from hybrid.model.params import Params

Function = TypeVar("Function", bound=Callable[..., Any])
HISTORY = "history"
_SERIES = "Or a pandas Series with times as its index."
_DOC_WIDTH = 88


class Form(Enum):
    """How an option is written in a flag or a settings file."""

    TEXT = auto()
    FILE = auto()  # in a settings file, relative to that file
    INPUT = auto()  # a file, or a mapping with `file` and the keys that say how to read it
    SERIES = auto()  # the same, or several of them, or a pattern
    PAIRS = auto()  # a repeated NAME=VALUE, or a mapping
    STATES = auto()  # a repeated STATE or MACHINE=STATE, or a mapping
    AMOUNT = auto()  # a number, or text that spells one
    WHOLE = auto()
    REAL = auto()


@dataclass(frozen=True)
class Declaration:
    """What the help, the flag and the settings file need to know of one option."""

    help: str
    metavar: str | None
    form: Form
    choices: tuple[str, ...] | None
    spelling: str | None  # of the flag and the key, where Python cannot use that word
    in_python: str  # what else the keyword takes


def _option(
    help: str,
    metavar: str | None = None,
    form: Form = Form.TEXT,
    *,
    default: Any = None,
    choices: tuple[str, ...] | None = None,
    spelling: str | None = None,
    in_python: str = "",
) -> Any:
    declaration = Declaration(help, metavar, form, choices, spelling, in_python)
    return field(default=default, metadata={"declaration": declaration})


def _file(help: str, metavar: str = "FILE", in_python: str = "") -> Any:
    return _option(help, metavar, Form.INPUT, in_python=in_python)


def _series(help: str, metavar: str = "FILE", in_python: str = _SERIES) -> Any:
    return _option(help, metavar, Form.SERIES, in_python=in_python)


@dataclass(frozen=True)
class Options:
    """What to plan, how to read it, and how to solve it."""

    # The files.
    jobs: Any = _file("the job list, as CSV or a workbook", in_python="Or a pandas DataFrame.")
    prices: Any = _series(
        "a price download, or several: repeated, as a folder or as a quoted pattern",
        in_python="Or a pandas Series, what `read_prices` returned, or None with a tariff.",
    )
    machine: Any = _file("the states, transitions and shifts of one machine or several, as YAML")
    tariff: Any = _file("a weekly table, fee, tax and peak price, with or without a price file")
    forecast: Any = _series(
        "prices for after the known ones end; `history` forecasts from those",
        "FILE|history",
    )
    load: Any = _series("the site's other loads over time; several meters are added up")
    solar: Any = _series("the site's own generation over time; several are added up")
    sell_prices: Any = _series("what a surplus earns over time, in place of the tariff's figure")
    products: Any = _file(
        "a table of each product's duration, power, set-up time or machines",
        in_python="Or a pandas DataFrame.",
    )

    # The time to plan, and where things stand when it begins.
    start: str | datetime | None = _option(
        "when the plan begins: '2026-03-09 06:00', or now", "TIME", spelling="from"
    )
    end: str | datetime | None = _option("when the plan ends", "TIME", spelling="to")
    step: str | None = _option(
        "the length of an interval (default: the largest that fits)", "15min"
    )
    timezone: str | None = _option(
        "the zone of times that name none, such as Europe/Berlin", "ZONE"
    )
    state: Any = _option(
        "a machine's state when the plan begins; without a name, that of all",
        "[MACHINE=]STATE",
        Form.STATES,
        in_python="Or a list of those, or a mapping from machines to states.",
    )
    peak_so_far: float | str | None = _option("the billing period's peak until now", "400kW")
    previous: Any = _file(
        "the plan that was followed until this one begins",
        "plan.json",
        in_python="Or that plan itself.",
    )

    # The rules.
    late_cost: float | str | None = _option(
        "deadlines may be missed, at this much an hour", "AMOUNT", Form.AMOUNT
    )
    move_cost: float | str | None = _option(
        "a job of the previous plan moves only to save more than this", "AMOUNT", Form.AMOUNT
    )
    limit: float | str | None = _option("the most that the site may draw", "400kW")

    # How to read the job list.
    map: Any = _option(
        "which column is a field; FIELD= says that none is",
        "FIELD=HEADER",
        Form.PAIRS,
        in_python="A mapping from fields to headers.",
    )
    where: Any = _option(
        "plan only the rows with this value",
        "HEADER=VALUE",
        Form.PAIRS,
        in_python="A mapping from headers to one value or several.",
    )
    quantity: str | None = _option("what a quantity counts", choices=("jobs", "pieces", "ignore"))

    # How to read the prices and the other series.
    column: str | int | None = _option(
        "the price column: a header, part of one, or a position from 1", "NAME"
    )
    price_timezone: str | None = _option("the prices' zone, where it is not the plan's", "ZONE")
    unit: str | None = _option("the prices' unit", "EUR/MWh")
    stamps: str | None = _option("which end of its period a time marks", choices=("start", "end"))
    date_order: str | None = _option("how to read 03/04/2026", choices=("dmy", "mdy"))
    decimal: str | None = _option("how to read 1.234", choices=("point", "comma"))
    rows: str | None = _option("use only the price rows with this cell, such as an area", "TEXT")
    load_column: str | int | None = _option("the load's column, if its file has several", "NAME")
    solar_column: str | int | None = _option("the solar column, if its file has several", "NAME")

    # How to solve.
    time_limit: float | None = _option(
        "seconds for the search, or inf (default 10; in a replay, 2 for each day)",
        "S",
        Form.REAL,
        default=10,
    )
    gap_limit: float | None = _option("stop at this gap; 0.01 is 1%", "X", Form.REAL)
    seed: int = _option("seeds every random choice (default 0)", "N", Form.WHOLE, default=0)
    workers: int | None = _option("the cores to use (default: all)", "N", Form.WHOLE)
    params: Params | None = _option(
        "the solver's parameters as YAML, such as a study's best.yaml",
        "FILE",
        Form.FILE,
        in_python="Or a `Params`.",
    )

    # Calm plans, and what a saving is counted from.
    freeze: str | None = _option(
        "jobs that the previous plan starts within this time stay as they are", "8h"
    )
    buffer: str | None = _option("orders aim to end this long before their deadline", "4h")
    baseline: str | None = _option(
        "count the saving from the earliest starts, or from the list's own",
        choices=("earliest", "list"),
    )


DECLARATIONS: dict[str, Declaration] = {
    option.name: option.metadata["declaration"] for option in fields(Options)
}


def takes_options(function: Function) -> Function:
    """Show a function's `**options` one by one, in its signature and under its parameters."""
    signature = inspect.signature(function)
    explicit = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
    keywords = [
        inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
        for option in fields(Options)
        if option.name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=[*explicit, *keywords])  # type: ignore[attr-defined]
    entries = []
    for name, declared in DECLARATIONS.items():
        choices = f": {', '.join(declared.choices)}" if declared.choices else ""
        description = (
            f"{declared.help[0].upper()}{declared.help[1:]}{choices}. {declared.in_python}"
        )
        entries += [name, textwrap.indent(textwrap.fill(description, _DOC_WIDTH), "    ")]
    function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", "\n".join(entries))
    return function
