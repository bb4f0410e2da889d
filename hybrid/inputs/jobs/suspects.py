"""Refuses columns that are not in use, but could change the plan."""

import re
from collections.abc import Callable, Collection

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import is_number, power_unit, time_unit
from hybrid.inputs.cells.stamps import Stamp, date_orders, from_number, parse_stamp, time_of_day
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import shown

_RECORD_KEEPING = re.compile(
    r"creat|enter|entry|modif|chang(ed|e date)|updat|print|export|invoice|ordered|order date|"
    r"date of order|received|issued|erstellt|angelegt|geändert|(auftrags|bestell)datum|eingang"
)
_REMARKS = re.compile(r"note|comment|remark|bemerkung|kommentar|descr|text|customer$|kunde$")
_OFF_THE_MACHINE = re.compile(r"lead|labou?r|operator|actual|shelf|transit|transport|\bage\b|slack")
_TIMING = re.compile(r"\b(due|deadline|date|promised?|delivery$|week|cw|until)\b|termin|datum")
_PROGRESS = re.compile(
    r"\b(done|completed?|completion|progress|produced|remaining|rest|left|gutmenge|"
    r"restmenge|fortschritt|open (qty|quantity))\b"
)
_LENGTH = re.compile(r"[\d.,]+ ?(s|sec|min|h|hrs?|std)\b.{0,12}", re.IGNORECASE)
_DAY_WITHOUT_YEAR = re.compile(
    r"\d\d?\.\d\d?\.|\d\d/\d\d|\d\d?[ -](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|"
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?( .*)?|"
    r"(kw|cw|wk?|week) ?\d\d?|today|tomorrow|asap",
    re.IGNORECASE,
)


def check_unused(
    table: JobTable, unused: list[Column], fields: Collection[str], calendar: Calendar
) -> None:
    """One message names each such column, with the --map that settles it."""
    with Questions() as questions:
        for column in unused:
            cells = table.filled(column)
            field = cells and _might_be(column, cells, fields, table.mapped, calendar)
            if field and field not in table.mapped:
                name = shown(column.header or f"number {column.index + 1}")
                use = f"give --map {shown(f'{field}={column.header}')}; if not,"
                if field == v.STATUS:
                    use = "choose the open rows with --where; if not,"
                elif field == v.PREDECESSOR:
                    use = "note that hybrid keeps no order among jobs; to plan without,"
                questions.add(
                    InputError(
                        f"column {name}, with {shown(cells[0])}, may give the {field}. If so, "
                        f"{use} give --map {shown(field + '=')}"
                    )
                )


def _might_be(
    column: Column,
    cells: list[str],
    fields: Collection[str],
    mapped: dict[str, str],
    calendar: Calendar,
) -> str | None:
    words, usual = column.words, v.field_named(column.words)

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells[:200]) >= len(cells[:200])

    if usual == v.PREDECESSOR:
        return usual
    if usual in mapped or _RECORD_KEEPING.search(words):
        return None
    if mostly(lambda cell: _stamp(cell, words)):
        return _dates_might_be(cells, words, fields, mapped, calendar)
    if usual == v.NAME or _REMARKS.search(words):
        return None
    finished = any(v.status_of(cell) == "finished" for cell in cells)
    if finished or (_PROGRESS.search(words) and re.search("[1-9]", "".join(cells))):
        return v.STATUS
    if v.DEADLINE not in fields and (_TIMING.search(words) or mostly(_DAY_WITHOUT_YEAR.fullmatch)):
        return v.DEADLINE
    if power_unit(column.unit) or column.unit in ("kwh", "mwh") or mostly(_is_power):
        return None if v.POWER in fields else v.POWER
    timed = time_unit(column.unit) in (1, 60, 3600) and column.unit != "m"
    if timed or mostly(_LENGTH.fullmatch) or mostly(lambda c: ":" in c and time_of_day(c)):
        return None if _OFF_THE_MACHINE.search(words) else v.SETUP
    if v.PIECE in fields and v.QUANTITY not in fields and mostly(is_number):
        return v.QUANTITY
    return None


def _dates_might_be(
    cells: list[str],
    words: str,
    fields: Collection[str],
    mapped: dict[str, str],
    calendar: Calendar,
) -> str | None:
    if "" in (mapped.get(v.DEADLINE), mapped.get(v.RELEASE)) and (
        v.DEADLINE in fields or v.DEADLINE in mapped
    ):
        return None
    if v.DEADLINE not in fields:
        return v.DEADLINE
    # As releases, dates before the plan begins would change nothing.
    stamps = [stamp for cell in cells if (stamp := _stamp(cell, words))]
    try:
        orders = date_orders(stamps, calendar.date_order)
        latest = max(calendar.when(stamp, order) for stamp in stamps for order in orders)
    except InputError:
        return None if v.RELEASE in fields else v.RELEASE
    past = calendar.span is not None and latest <= calendar.span[0]
    return None if past or v.RELEASE in fields else v.RELEASE


def _stamp(cell: str, words: str) -> Stamp | None:
    """Bare numbers are dates only under a header that speaks of time."""
    if cell.replace(".", "").isdigit() and cell.count(".") < 2 and not _TIMING.search(words):
        return None
    return parse_stamp(cell) or from_number(cell, serial=True)


def _is_power(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d.,]+ ?(kW|MW)h?", cell, re.IGNORECASE))
