"""What the options say of how to read each file."""

from collections.abc import Callable
from typing import Any

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.numbers import NumberReader
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.hints import ON_CHANGE, JobHints
from hybrid.inputs.jobs.plant import Plant
from hybrid.inputs.machine import Equipment
from hybrid.inputs.series.series import Hints
from hybrid.inputs.tables.sheet import cell_text
from hybrid.model.errors import located
from hybrid.model.values import Number, number
from hybrid.planning.options import Options
from hybrid.planning.sources import SHORT_FORMS, adds_to, pairs_from

# The keys of the job list that its reader does not need.
_OF_PROGRESS = ("unsure", "unlisted")


def series_hints(options: Options, option: str, keys: dict[str, Any]) -> Hints:
    """For one series. Its keys outrank the options that are short for them."""
    short = {
        key: getattr(options, name)
        for name, (file_option, key) in SHORT_FORMS.items()
        if file_option == option
    }
    return Hints(**_for_all(options) | short | keys)


def table_hints(
    options: Options,
    option: str,
    keys: dict[str, Any],
    machines: MachineNames,
    plant: Plant,
    on_columns: Callable[[Columns], object],
) -> JobHints:
    """For the job list, or the table of products."""
    said = _for_all(options) | {key: keys[key] for key in keys.keys() - _OF_PROGRESS}
    said |= {key: pairs_from(key, keys.get(key)) for key in ("map", "where", "statuses")}
    if option == "jobs":
        said["map"] = adds_to(said["map"], pairs_from("--map", options.map))
        said["where"] |= pairs_from("--where", options.where)
        said["quantity"] = options.quantity or keys.get("quantity")
        said["late_cost"] = amount("--late-cost", options.late_cost, options)
        said["may_be_empty"] = bool(options.state or options.previous or options.start == "now")
    return JobHints(**said, machines=machines, plant=plant, on_columns=on_columns)


def plant_of(options: Options, keys: dict[str, Any], equipment: Equipment | None) -> Plant:
    """The rules that columns may be for. `keys` are those of the job list."""
    rules = {name: own.rules for name, own in equipment.machines.items()} if equipment else {}
    has_batches = any(own.capacity for own in rules.values())
    has_changeovers = any(own.changeovers for own in rules.values())
    return Plant(
        has_families=has_batches or has_changeovers or keys.get("setup") == ON_CHANGE,
        has_batches=has_batches,
        size_unit=equipment.size_unit if equipment else None,
        resources=equipment.resources if equipment else (),
        speeds={name: own.speed for name, own in rules.items() if own.speed != 1},
        has_late_cost=options.late_cost is not None,
        needs_start=options.baseline == "list",
    )


def amount(flag: str, value: Any, options: Options) -> Number | None:
    """An amount of money, if it is given."""
    if value is None:
        return None
    with located(flag):
        return number("it", NumberReader(decimal=options.decimal).read(cell_text(value)), 0)


def _for_all(options: Options) -> dict[str, Any]:
    return {"decimal": options.decimal, "date_order": options.date_order}
