"""Which rows of an order list the user has chosen, and what it says of their progress."""

import re
from collections.abc import Mapping

from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.columns import Columns
from hybrid.inputs.jobs.order import LEFT_OUT, OrderStatus
from hybrid.inputs.jobs.status_words import BLOCKED, SCRAPPED, status_of, ticked
from hybrid.inputs.jobs.table import Column, JobTable
from hybrid.inputs.tables.sheet import folded
from hybrid.model.errors import InputError, Questions, ask
from hybrid.model.values import choice, shown, some_of

_MEANINGS = {
    "open": OrderStatus.OPEN,
    "running": OrderStatus.RUNNING,
    "done": OrderStatus.FINISHED,
    "on hold": OrderStatus.ON_HOLD,
    "cancelled": OrderStatus.CANCELLED,
}
_OF_THE_ORDER = r"\b(order|job|wo|mo)\b|auftrag"
_MOST_WORDS = 12  # that one refusal asks about


def rows_where(table: JobTable, where: Mapping[Column, list[str]]) -> JobTable:
    """The rows that have one of the values in each of these columns."""
    for column, values in where.items():
        cells = {row: table.cell(row, column) for row in table.rows}
        table = table.only(row for row in cells if folded(cells[row]) in map(folded, values))
        if cells and not table.rows:
            raise InputError(
                f"where: {shown(f'{column.header}={values[0]}')} matches no row; that column has "
                f"{some_of(cells.values())}"
            )
    return table


class Statuses:
    """Each row's status, which is None if its cells are blank.

    If the user has `chosen` values of a status column, those rows are planned whatever they say,
    and the others are not.
    """

    def __init__(
        self,
        table: JobTable,
        columns: Columns,
        chosen: Mapping[Column, list[str]],
        said: Mapping[str, list[str]],
        questions: Questions,
    ) -> None:
        self.table = table
        self.questions = questions
        self.has_links = bool(columns.first(f.STEP, f.PREDECESSOR, f.PARENT, f.SUCCESSOR))
        self.said = {
            folded(word): status_of(name) or _MEANINGS[choice("status", name, _MEANINGS)]
            for name, words in said.items()
            for word in words
        }
        self.of_row = dict[int, OrderStatus | None].fromkeys(table.rows)
        self.source: dict[int, Column] = {}  # of each row's status
        self.unknown: set[int] = set()  # rows that were not chosen, with a word that is unknown
        # An order is in progress while any of its steps is, so a step's own column comes last.
        for column in sorted(columns.taken.get(f.STATUS, ()), key=is_of_the_order, reverse=True):
            self._read(column, chosen.get(column))
        for rows in table.rows_by(columns.first(f.NUMBER, f.NAME)).values():
            source = self.source.get(rows[0])
            if source and is_of_the_order(source) and self.of_row[rows[0]] in LEFT_OUT:
                blank = [row for row in rows if not table.cell(row, source)]
                self.of_row |= dict.fromkeys(blank, self.of_row[rows[0]])

    def _read(self, column: Column, wanted: list[str] | None) -> None:
        chosen = set(rows_where(self.table, {column: wanted}).rows) if wanted else None
        unknown: dict[str, int] = {}
        for row in (row for row in self.table.rows if self.of_row[row] not in LEFT_OUT):
            cell = self.table.cell(row, column)
            status = self._meaning(cell, column) if cell else None
            if chosen is None and cell and status is None:
                unknown.setdefault(folded(cell), row)
            elif chosen and row in chosen and status in LEFT_OUT:
                status = OrderStatus.OPEN
            elif chosen and row not in chosen and status not in LEFT_OUT:
                self.unknown |= {row} if cell and status is None else set()
                status = OrderStatus.ON_HOLD
            if cell or status:
                self.of_row[row] = status
                self.source[row] = column
        for row in list(unknown.values())[:_MOST_WORDS]:
            self.ask_about(row)

    def _meaning(self, cell: str, column: Column) -> OrderStatus | None:
        if folded(cell) in self.said:
            return self.said[folded(cell)]
        of_header = status_of(column.words.removeprefix("is "))
        if of_header in LEFT_OUT and ticked(cell) is not None:
            return of_header if ticked(cell) else OrderStatus.OPEN
        return None if self.has_links and re.fullmatch(BLOCKED, folded(cell)) else status_of(cell)

    def ask_about(self, row: int) -> None:
        """What a row's status means."""
        word = self.table.cell(row, self.source[row])
        reason = f"column {shown(self.source[row].header)}: what does {shown(word)} mean?"
        self.questions.add(ask(reason, *(f"statuses.{name}={word}" for name in _MEANINGS)))

    def ends_the_order(self, row: int, later: list[int]) -> bool:
        """Whether a cancelled step takes the later, open ones with it. If in doubt, it is asked."""
        source = self.source[row]
        word = self.table.cell(row, source)
        if folded(word) in self.said or is_of_the_order(source):
            return True
        if re.search(SCRAPPED, f"{folded(word)} {source.words}") or None in map(
            self.of_row.get, later
        ):
            reason = (
                f"column {shown(source.header)}: after a step that is {shown(word)}, are the "
                "order's later steps cancelled too, or is only that step done with?"
            )
            self.questions.add(ask(reason, f"statuses.cancelled={word}", f"statuses.done={word}"))
        return False


def is_of_the_order(column: Column) -> bool:
    """Whether a status is that of a whole order, and not of one step."""
    return bool(re.search(_OF_THE_ORDER, column.words))
