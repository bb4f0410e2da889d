"""What the options say of how to read each file."""

from hybrid.inputs.cells.numbers import NumberReader
from hybrid.inputs.jobs.reader import JobHints
from hybrid.inputs.series.reader import Hints
from hybrid.inputs.tables.sheet import cell_text
from hybrid.model.errors import InputError, located
from hybrid.model.values import number, shown
from hybrid.planning.options import Options
from hybrid.planning.settings import pairs_from


def price_hints(options: Options) -> Hints:
    """For the price file."""
    return Hints(
        column=options.column,
        timezone=options.price_timezone,
        unit=options.unit,
        stamps=options.stamps,
        date_order=options.date_order,
        decimal=options.decimal,
        rows=options.rows,
    )


def job_hints(options: Options) -> JobHints:
    """For the job list."""
    headers = pairs_from("--map", options.map)
    for name, values in headers.items():
        if len(set(values)) != 1:
            raise InputError(f"--map must give one header for {shown(name)}")
    late_cost = None
    if options.late_cost is not None:
        with located("--late-cost"):
            amount = NumberReader(decimal=options.decimal).read(cell_text(options.late_cost))
            late_cost = number("it", amount, 0)
    return JobHints(
        map={name: values[0] for name, values in headers.items()},
        where=pairs_from("--where", options.where),
        quantity=options.quantity,
        decimal=options.decimal,
        late_cost=late_cost,
        may_be_empty=bool(options.state or options.previous or options.start == "now"),
    )
