"""What the options say of how to read each file."""

from typing import Any

from hybrid.inputs.cells.machine_names import MachineNames
from hybrid.inputs.cells.numbers import NumberReader
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.series.series import Hints
from hybrid.inputs.tables.sheet import cell_text
from hybrid.model.errors import InputError, located
from hybrid.model.values import Number, number, shown
from hybrid.planning.options import Options
from hybrid.planning.settings import pairs_from
from hybrid.planning.sources import SHORT_FORMS

# The keys of the job list that its reader does not need.
_OF_PROGRESS = ("quantities", "unsure", "unlisted")


def series_hints(options: Options, option: str, keys: dict[str, Any]) -> Hints:
    """For one series. Its keys outrank the options that are short for them."""
    short = {
        key: getattr(options, name)
        for name, (file_option, key) in SHORT_FORMS.items()
        if file_option == option
    }
    return Hints(**_for_all(options) | short | keys)


def job_hints(options: Options, keys: dict[str, Any], machines: MachineNames) -> JobHints:
    """For the job list."""
    for_reader = {key: value for key, value in keys.items() if key not in _OF_PROGRESS}
    for_reader |= _columns(keys, options.map, options.where)
    return JobHints(
        **_for_all(options) | for_reader,
        machines=machines,
        quantity=options.quantity,
        late_cost=amount("--late-cost", options.late_cost, options),
        may_be_empty=bool(options.state or options.previous or options.start == "now"),
    )


def product_hints(options: Options, keys: dict[str, Any], machines: MachineNames) -> JobHints:
    """For the table of products."""
    return JobHints(**_for_all(options) | keys | _columns(keys), machines=machines)


def amount(flag: str, value: Any, options: Options) -> Number | None:
    """An amount of money, if it is given."""
    if value is None:
        return None
    with located(flag):
        return number("it", NumberReader(decimal=options.decimal).read(cell_text(value)), 0)


def _for_all(options: Options) -> dict[str, Any]:
    return {"decimal": options.decimal, "date_order": options.date_order}


def _columns(keys: dict[str, Any], more_map: Any = None, more_where: Any = None) -> dict[str, Any]:
    headers = pairs_from("map", keys.get("map")) | pairs_from("--map", more_map)
    for name, values in headers.items():
        if len(set(values)) != 1:
            raise InputError(f"--map must give one header for {shown(name)}")
    where = pairs_from("where", keys.get("where")) | pairs_from("--where", more_where)
    return {"map": {name: values[0] for name, values in headers.items()}, "where": where}
