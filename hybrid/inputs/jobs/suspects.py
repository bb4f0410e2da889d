"""Refuses columns that are not in use, but could change the plan."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hybrid.inputs.cells.moments import Calendar
from hybrid.inputs.cells.numbers import is_number, power_unit, time_unit
from hybrid.inputs.cells.stamps import Stamp, date_orders, from_number, parse_stamp, time_of_day
from hybrid.inputs.jobs import vocabulary as v
from hybrid.inputs.jobs.selection import LEFT_OUT
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.model.errors import InputError, Questions
from hybrid.model.values import shown

_RECORD_KEEPING = re.compile(
    r"creat|enter|entry|modif|chang(ed|e date)|updat|print|export|invoice|ordered|order date|"
    r"date of order|received|issued|erstellt|angelegt|geändert|(auftrags|bestell)datum|eingang"
)
_REMARKS = re.compile(r"note|comment|remark|bemerkung|kommentar|descr|text|customer$|kunde$")
_OFF_THE_MACHINE = re.compile(r"lead|labou?r|operator|actual|shelf|transit|transport|\bage\b|slack")
_WAITING = re.compile(
    r"wait|queue|cool|cur(e|ing)|dry|move|trans(it|port|fer)|liege|warte|übergang"
)
_TIMING = re.compile(r"\b(due|deadline|date|promised?|delivery$|week|cw|until)\b|termin|datum")
_PROGRESS = re.compile(
    r"\b(done|completed?|completion|progress|produced|remaining|rest|left|gutmenge|"
    r"restmenge|fortschritt|open (qty|quantity))\b"
)
_DEADLINE_WORDS = re.compile(r"due|deadline|promis|latest|\bby\b|need|required|termin|frist|fällig")
_PENALTY = re.compile(r"\b(fine|penalty|penalties|late|lateness|tardiness)\b|strafe|pönale|verzug")
_MONEY = re.compile(r"\b(cost|price|wage|eur|usd|gbp|chf)\b|kosten|preis|[€$£]")
_MACHINE_WORDS = re.compile(
    r"machine|\b(mach|mc|eqpt?|asset|cell|unit id)\b|equip|resource|work ?c(e?nt|tr)|"
    r"maschine|anlage"
)
_MACHINE_NAME = re.compile(
    r"(press|saw|oven|furnace|kiln|lathe|mill|drill|laser|cnc|line|machine|mc|m|wc|ofen|presse|"
    r"säge|maschine|linie)[ _#-]?(\d{1,3}[a-z]?|[a-d])",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(r"[^\W\d]*[ #/-]?\d+([/-]\d+)?[^\W\d]?")
_DRIFTS = re.compile(r"prio|rank|rang|^(pos|line|row|no|nr|)$|days|tage|stock|bestand|age$|slack")
_LENGTH = re.compile(r"[\d.,]+ ?(s|sec|min|h|hrs?|std)\b.{0,12}", re.IGNORECASE)
_DAY_WITHOUT_YEAR = re.compile(
    r"\d\d?\.\d\d?\.|\d\d/\d\d|\d\d?[ -](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|"
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?( .*)?|"
    r"(kw|cw|wk?|week) ?\d\d?|today|tomorrow|asap",
    re.IGNORECASE,
)


def check_unused(
    table: JobTable, unused: list[Column], fields: Mapping[str, Column], calendar: Calendar
) -> None:
    """One message names each such column, with the --map that says what it is."""
    with Questions() as questions:
        for column in unused:
            cells = table.filled(column)
            field = cells and _Suspect(table, column, cells, fields, calendar).might_be()
            if field and field not in table.mapped:
                name = shown(column.header or f"number {column.index + 1}")
                use = f"give --map {shown(f'{field}={column.header}')}; if not,"
                if field == v.STATUS:
                    use = "choose the open rows with --where; if not,"
                elif field == v.MACHINE:
                    one = shown(f"{column.header}={cells[0]}")
                    use = f"list them under `machines`, or choose one with --where {one}; if not,"
                questions.add(
                    InputError(
                        f"column {name}, with {shown(cells[0])}, may give the {field}. If so, "
                        f"{use} give --map {shown(field + '=')}"
                    )
                )


def telling_columns(
    table: JobTable, fields: Mapping[str, Column], unused: list[Column]
) -> list[Column]:
    """The columns that may tell a row from another of its name: a product, or an unknown number."""

    def is_product(column: Column) -> bool:
        return bool(re.fullmatch(v.PRODUCT_NAME, column.words)) and column != fields.get(v.NAME)

    def may_be_a_number(column: Column) -> bool:
        cells = table.filled(column)
        if (
            v.NUMBER in fields
            or column not in unused
            or column.unit
            or _DRIFTS.search(column.words)
        ):
            return False
        return len(set(cells)) == len(cells) and all(map(_IDENTIFIER.fullmatch, cells))

    found = [column for column in table.columns if is_product(column) or may_be_a_number(column)]
    return [column for column in found if not _REMARKS.search(column.words)]


@dataclass(frozen=True)
class _Suspect:
    """A column that is not in use, with the cells that it has."""

    table: JobTable
    column: Column
    cells: list[str]
    fields: Mapping[str, Column]
    calendar: Calendar

    def might_be(self) -> str | None:
        """The field that it may give, if any."""
        words, unit, fields = self.column.words, self.column.unit, self.fields
        usual = v.field_named(words)
        if usual in self.table.mapped or _RECORD_KEEPING.search(words):
            return None
        if self._mostly(lambda cell: _stamp(cell, words)):
            return self._dates_might_be()
        if usual == v.NAME or _REMARKS.search(words):
            return None
        if v.MACHINE not in fields and names_machines(self.column, self.cells):
            return v.MACHINE
        is_nonzero = re.search("[1-9]", "".join(self.cells))
        if words == v.REMAINING and is_nonzero and v.STATUS not in self.table.mapped:
            return v.REMAINING
        left_out = any(v.status_of(cell) in LEFT_OUT for cell in self.cells)
        if left_out or (_PROGRESS.search(words) and is_nonzero):
            return v.STATUS
        if _PENALTY.search(words) and self._mostly(is_number):
            return v.LATE_COST if v.DEADLINE in fields and v.LATE_COST not in fields else None
        if _MONEY.search(self.column.header.lower()):
            return None
        if usual in (v.START, v.END) and self._mostly(time_of_day):
            return v.RELEASE if usual == v.START else v.DEADLINE
        if v.DEADLINE not in fields and (
            _TIMING.search(words) or self._mostly(_DAY_WITHOUT_YEAR.fullmatch)
        ):
            return v.DEADLINE
        if power_unit(unit) or unit in ("kwh", "mwh") or self._mostly(_is_power):
            return None if v.POWER in fields else v.POWER
        if _holds_lengths(self.column, self.cells):
            if _WAITING.search(words) and self._has_links:
                return None if v.LAG in fields else v.LAG
            if usual == v.RATE or _OFF_THE_MACHINE.search(words):
                return None
            is_all_there_is = not any(field in fields for field in v.LENGTHS)
            return v.DURATION if is_all_there_is else v.SETUP
        needs_quantity = (v.PIECE in fields or v.RATE in fields) and v.QUANTITY not in fields
        return v.QUANTITY if needs_quantity and self._mostly(is_number) else None

    @property
    def _has_links(self) -> bool:
        """Whether some job may wait for another."""
        step, order = self.fields.get(v.STEP), self.fields.get(v.NUMBER) or self.fields.get(v.NAME)
        names = self.table.filled(order) if order else []
        return v.PREDECESSOR in self.fields or bool(step and len(set(names)) < len(self.table.rows))

    def _mostly(self, test: Callable[[str], object]) -> bool:
        return _mostly(self.cells, test)

    def _dates_might_be(self) -> str | None:
        mapped, fields, words = self.table.mapped, self.fields, self.column.words
        is_start = v.field_named(words) == v.START
        if v.DEADLINE not in fields and v.DEADLINE not in mapped and not is_start:
            return v.DEADLINE
        # As releases, dates before the plan begins would change nothing.
        dates, first = self._instants(self.column), (self.calendar.span or (0, 0))[0]
        if dates and max(dates.values()) <= first and not _DEADLINE_WORDS.search(words):
            return None
        all_declined = "" in (mapped.get(v.DEADLINE), mapped.get(v.RELEASE))
        may_be_release = v.RELEASE not in fields and not all_declined
        if may_be_release and not _DEADLINE_WORDS.search(words):
            return v.RELEASE
        if v.DEADLINE not in fields or v.SECOND_DEADLINE in fields or is_start:
            return None
        if all_declined and not _DEADLINE_WORDS.search(words):
            return None
        deadlines = self._instants(fields[v.DEADLINE])
        is_earlier = any(when < deadlines.get(row, when + 1) for row, when in dates.items())
        return v.SECOND_DEADLINE if is_earlier or not dates else None

    def _instants(self, column: Column) -> dict[int, int]:
        """Each row's date, as late as it can be read; nothing if they cannot be read."""
        cells = {row: self.table.sheet.cell(row, column.index) for row in self.table.rows}
        stamps = {row: stamp for row, cell in cells.items() if (stamp := _stamp(cell, "date"))}
        try:
            orders = date_orders(stamps.values(), self.calendar.date_order)
            return {
                row: max(self.calendar.when(stamp, order) for order in orders)
                for row, stamp in stamps.items()
            }
        except InputError:
            return {}


def names_machines(column: Column, cells: list[str]) -> bool:
    """Whether a column's header or its cells look like those of several machines."""
    if len({cell.casefold() for cell in cells}) < 2:
        return False
    if _MACHINE_WORDS.search(column.words) and not _holds_lengths(column, cells):
        return not column.unit
    # M8 is as often a thread as a machine.
    is_size = re.search("size|thread|gewinde", column.words)
    return not is_size and _mostly(cells, lambda cell: _MACHINE_NAME.fullmatch(cell.split(",")[0]))


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    sample = cells[:200]
    return 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)


def _holds_lengths(column: Column, cells: list[str]) -> bool:
    timed = time_unit(column.unit) in (1, 60, 3600) and column.unit != "m"
    return timed or _mostly(cells, lambda c: _LENGTH.fullmatch(c) or (":" in c and time_of_day(c)))


def _stamp(cell: str, words: str) -> Stamp | None:
    """Bare numbers are dates only under a header that speaks of time."""
    if cell.replace(".", "").isdigit() and cell.count(".") < 2 and not _TIMING.search(words):
        return None
    return parse_stamp(cell) or from_number(cell, serial=True)


def _is_power(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d.,]+ ?(kW|MW)h?", cell, re.IGNORECASE))
