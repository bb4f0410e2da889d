"""A plan's options: from keywords, from flags, or from a settings file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from hybrid.formats.documents import current, read_yaml
from hybrid.formats.files import PathLike
from hybrid.inputs.cells.numbers import NumberReader
from hybrid.inputs.jobs.reader import JobHints
from hybrid.inputs.previous import Previous
from hybrid.inputs.series.reader import Hints
from hybrid.inputs.tables.sheet import cell_text
from hybrid.model.errors import InputError, located
from hybrid.model.values import keyed, listed, mapping, number, shown, text

Pairs = Mapping[str, Any] | list[str] | tuple[str, ...] | str
HISTORY = "history"
_FILES = (
    "jobs",
    "prices",
    "machine",
    "tariff",
    "previous",
    "forecast",
    "load",
    "solar",
    "params",
    "out",
)
_SOLVING = ("time_limit", "gap_limit", "seed", "workers")
_KEYWORDS = {"from": "start", "to": "end"}


@dataclass(frozen=True)
class Settings:
    """What to plan, and how to read it. docs/planning.md explains each."""

    jobs: Any
    prices: Any
    machine: PathLike
    tariff: PathLike | None = None
    start: str | datetime | None = None
    end: str | datetime | None = None
    step: str | None = None
    timezone: str | None = None
    price_timezone: str | None = None
    column: str | int | None = None
    unit: str | None = None
    stamps: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    rows: str | None = None
    map: Pairs | None = None
    where: Pairs | None = None
    quantity: str | None = None
    state: str | None = None
    previous: PathLike | Previous | None = None
    late_cost: float | str | None = None
    forecast: Any = None
    load: Any = None
    solar: Any = None
    load_column: str | int | None = None
    solar_column: str | int | None = None
    limit: float | str | None = None

    def price_hints(self) -> Hints:
        """What the options say of the price file."""
        return Hints(
            self.column,
            self.price_timezone,
            self.unit,
            self.stamps,
            self.date_order,
            self.decimal,
            self.rows,
        )

    def job_hints(self) -> JobHints:
        """What the options say of the job list."""
        headers = pairs_from("--map", self.map)
        for name, values in headers.items():
            if len(set(values)) != 1:
                raise InputError(f"--map must give one header for {shown(name)}")
        mapped = {name: values[0] for name, values in headers.items()}
        where, late_cost = pairs_from("--where", self.where), None
        if self.late_cost is not None:
            with located("--late-cost"):
                amount = NumberReader(decimal=self.decimal).read(cell_text(self.late_cost))
                late_cost = number("it", amount, 0)
        under_way = bool(self.state or self.previous or self.start == "now")
        return JobHints(mapped, where, self.quantity, self.decimal, late_cost, under_way)


SETTINGS = [field.name for field in fields(Settings)]


def pairs_from(option: str, given: Pairs | None) -> dict[str, list[str]]:
    """Texts such as `KEY=VALUE`, or a mapping to one value or several, as each key's values."""
    pairs: dict[str, list[str]] = {}
    if isinstance(given, Mapping):
        for key, values in given.items():
            several = values if isinstance(values, list | tuple | set) else [values]
            pairs[str(key)] = ["" if value is None else str(value) for value in several] or [""]
        return pairs
    for pair in listed(option, [given] if isinstance(given, str) else given or []):
        key, sign, value = text(option, pair).partition("=")
        if not sign or not key.strip():
            raise InputError(f"{option} {shown(pair)} must have the form NAME=VALUE")
        pairs.setdefault(key.strip(), []).append(value.strip())
    return pairs


def read_settings(path: PathLike) -> dict[str, Any]:
    """A settings file's options by their keywords, with its paths made relative to it."""
    options: dict[str, Any] = {}
    with located(path):
        for key, value in mapping("the file", current(read_yaml(path))).items():
            name = _KEYWORDS.get(key, str(key).replace("-", "_"))
            keyed({name: value}, [], [*_KEYWORDS, *SETTINGS, *_FILES, *_SOLVING])
            if name in options:
                raise InputError(f"{shown(key)} is given twice")
            if value is not None:
                options[name] = _setting(name, value, Path(path).parent)
    return options


def _setting(name: str, value: Any, folder: Path) -> Any:
    if name in _FILES and (name, value) != ("forecast", HISTORY):
        return str(folder / os.path.expanduser(text(name, value)))
    if name in ("map", "where"):
        return pairs_from(name, value)
    if name in (*_SOLVING, "late_cost"):
        return float("inf") if value == "inf" else value
    return text(name, str(value) if isinstance(value, int | float) else value)
