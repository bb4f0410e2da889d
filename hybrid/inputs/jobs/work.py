"""How long a row's jobs take, how many there are, and what they draw."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from hybrid.inputs.cells.measures import in_units_of_rate, measure_named, measure_of_rate
from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.cells import Cells
from hybrid.inputs.jobs.fields import Field
from hybrid.inputs.jobs.hints import JobHints
from hybrid.inputs.jobs.order import Curve
from hybrid.inputs.jobs.table import holds_a_value
from hybrid.model.errors import InputError, ask, options_for
from hybrid.model.limits import MAX_JOBS
from hybrid.model.values import Number, number, shown

QUANTITIES = {
    "jobs": "that many separate jobs",
    "pieces": "pieces of one job, which each take the time",
    "ignore": "not used: the duration is the whole order's",
}
_DAY = 86_400
# A row of the list, and then that of its product, if any. The first that has a value gives it.
Sources = list[tuple[Cells, int]]


class Work(NamedTuple):
    """`use` is the one of `QUANTITIES` that the row's quantity was read as."""

    running: Fraction  # the seconds of each load
    setup: Fraction = Fraction()
    loads: int = 1
    use: str = "ignore"

    @property
    def seconds(self) -> Fraction:
        """Of each load, with its set-up."""
        return self.running + self.setup


def work_of(sources: Sources, hints: JobHints) -> Work:
    """That of the whole order, whatever has been made of it."""
    cells, row = sources[0]
    _check_not_merged(cells, row)
    start, end = cells.value(row, f.START), cells.value(row, f.END)
    if start and end:  # with the set-up and all pieces
        elapsed = end.when - start.when
        if not (start.text or end.text):  # times of day, and the end may be past midnight
            elapsed %= _DAY
        if elapsed <= 0 or bool(start.text) != bool(end.text):
            raise InputError("it does not end after it starts")
        return Work(Fraction(elapsed))

    timed = [source for source in sources if _times(*source) != (None, None)]
    if not timed:
        raise ask(
            "the duration is missing. Fill it in, unless the row is no job",
            f"skip={cells.table.sheet.numbers[row]}",
        )
    whole, each = _times(*timed[0])
    setup = value_in(sources, f.SETUP) or Fraction()
    efficiency = value_in(sources, f.EFFICIENCY) or 1
    count = cells.value(row, f.QUANTITY)
    count = Fraction(1) if count is None else count
    if each is not None and (each or not whole):
        running = each * in_units_of_rate(count, _measure(cells, row), _rate_measure(*timed[0]))
        if whole and min(abs(whole - running), abs(whole - running - setup)) > 60:
            columns = timed[0][0].columns
            rivals = filter(None, (columns.first(f.DURATION), columns.first(f.PIECE, f.RATE)))
            reason = f"the duration is {spelt(whole)}, but the pieces take {spelt(running)}"
            raise ask(reason, *map(columns.to_ignore, rivals))
        return Work(running / efficiency, setup, int(count > 0), "pieces")
    running = (whole or Fraction()) / efficiency
    if hints.quantity == "ignore":
        return Work(running, setup)
    if hints.quantity == "pieces":
        return Work(running * count, setup, int(count > 0), "pieces")
    if count not in (0, 1):
        _check_counts_jobs(cells, row, count, hints)
    return Work(running, setup, int(count), "jobs")


def power_of(sources: Sources, work: Work) -> Number | Curve | None:
    """As it is given, or from the job's energy."""
    for cells, row in sources:
        if isinstance(power := cells.value(row, f.POWER), tuple):
            return _fitted(power, work.seconds)
        if power is not None:
            return number("a power", power)
        if (energy := cells.value(row, f.ENERGY)) is not None and work.seconds:
            if cells.columns.taken[f.ENERGY][0].words.endswith("piece") and work.use != "jobs":
                energy *= sources[0][0].value(sources[0][1], f.QUANTITY) or 1
            return number("a power", round(float(energy * 3600 / work.seconds), 3))
    return None


def share_done(cells: Cells, row: int, hints: JobHints) -> Fraction:
    """How much of an order has been made, unless its quantity counts only what is left."""
    done = cells.value(row, f.DONE)
    quantity = cells.columns.first(f.QUANTITY)
    if not done:
        return Fraction()
    column = cells.columns.taken[f.DONE][0]
    cell = cells.text(row, f.DONE)
    if "%" in column.unit + cell + getattr(cell, "unit", "") or "percent" in column.words:
        return min(Fraction(1), Fraction(done / 100))
    if quantity is None:
        reason = f"column {shown(column.header)} needs a quantity beside it, or the unit %"
        raise ask(reason, "map.quantity=HEADER", f"map.{f.DONE.name}={column.header} (%)")
    if hints.quantities == "left" or re.search(f.LEFT_TO_MAKE, quantity.words):
        return Fraction()
    return min(Fraction(1), Fraction(done / (cells.value(row, f.QUANTITY) or 1)))


def text_in(sources: Sources, field: Field) -> str | None:
    """The first cell of a field that holds a value."""
    cells = (cell for source, row in sources for cell in source.texts(row, field))
    return next(filter(holds_a_value, cells), None)


def value_in(sources: Sources, field: Field) -> Any:
    """The first value of a field."""
    values = (cells.value(row, field) for cells, row in sources)
    return next((value for value in values if value is not None), None)


def _times(cells: Cells, row: int) -> tuple[Fraction | None, Fraction | None]:
    """The duration, and the time per piece."""
    each = cells.value(row, f.PIECE)
    if each is None:
        return cells.value(row, f.DURATION), cells.value(row, f.RATE)
    return cells.value(row, f.DURATION), each / (cells.value(row, f.BASE) or 1)


def _measure(cells: Cells, row: int) -> str | None:
    """The unit of a quantity, if its header or the next column names one."""
    if (column := cells.columns.first(f.QUANTITY)) is None:
        return None
    beside = cells.table.sheet.cell(row, column.index + 1)
    return measure_named(column.unit) or measure_named(beside)


def _rate_measure(cells: Cells, row: int) -> str | None:
    if cells.text(row, f.PIECE) or not (cell := cells.text(row, f.RATE)):
        return None
    return measure_of_rate(cell) or measure_of_rate(cells.columns.taken[f.RATE][0].header)


def _fitted(curve: Curve, seconds: Fraction) -> Curve:
    """Its last power fills the rest of a job's time."""
    total = sum(length or 0 for _, length in curve)
    last_power, last_length = curve[-1]
    if total >= seconds if last_length is None else total != round(seconds):
        raise InputError(
            f"the curve's times add up to {spelt(total)}, but the job takes {spelt(seconds)}; "
            "a last power without a time fills the rest"
        )
    return *curve[:-1], (last_power, None)


def _check_not_merged(cells: Cells, row: int) -> None:
    sheet = cells.table.sheet
    for column in filter(None, map(cells.columns.first, (f.DURATION, f.QUANTITY, f.SETUP))):
        if (sheet.numbers[row], column.index) in sheet.merged:
            raise InputError(
                f"column {shown(column.header)} is merged with the row above, so it may be each "
                "row's or their total; unmerge it"
            )


def _check_counts_jobs(cells: Cells, row: int, count: Fraction, hints: JobHints) -> None:
    column = cells.columns.taken[f.QUANTITY][0]
    is_possible = count.denominator == 1 and count <= MAX_JOBS
    is_usual = re.fullmatch(f.USUAL_QUANTITY, column.words) and not cells.columns.first(
        f.PIECE, f.DONE
    )
    has_own_time = cells.text(row, f.DURATION)  # a product's time is as often for one piece
    has_word = cells.text(row, f.QUANTITY)[-1].isalpha() or measure_named(column.unit)
    if not is_possible or not (hints.quantity or (is_usual and has_own_time and not has_word)):
        uses = [use for use in QUANTITIES if is_possible or use != "jobs"]
        meanings = "; ".join(f"{use}: {QUANTITIES[use]}" for use in uses)
        cell = shown(cells.text(row, f.QUANTITY))
        reason = f"what does {cell} in column {shown(column.header)} count ({meanings})?"
        raise ask(reason, *options_for("quantity", uses))
