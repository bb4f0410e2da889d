"""What a file of values over time is read into, and what the user may say of such a file."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import written
from hybrid.inputs.tables.opening import TableHints
from hybrid.model.questions import Question
from hybrid.model.values import shown


class Flaw(NamedTuple):
    """A time for which a file has no value, or two. Its series holds a stand-in there."""

    first: int
    last: int
    question: Question
    is_hole: bool = False


@dataclass(frozen=True)
class Prices:
    """One price for each step from `start` on. `start` carries the time zone."""

    start: datetime
    step_minutes: int
    unit: str
    prices: tuple[Decimal, ...] = field(repr=False)
    column: str
    notes: tuple[str, ...] = ()
    flaws: tuple[Flaw, ...] = field(default=(), repr=False)  # they matter only in the planned time
    periods: tuple[int, ...] = field(default=(), repr=False)  # in minutes, by step, if they differ

    @property
    def end(self) -> datetime:
        """When the last price ends."""
        span = timedelta(minutes=self.step_minutes * len(self.prices))
        return (self.start.astimezone(UTC) + span).astimezone(self.start.tzinfo)

    @property
    def span(self) -> tuple[int, int]:
        """The start and the end, in seconds since 1970."""
        return int(self.start.timestamp()), int(self.end.timestamp())

    def describe(self) -> str:
        """How the prices were read, in one line."""
        zone = self.start.tzinfo or UTC
        first, last = (written(when, zone) for when in self.span)
        step = spelt(60 * self.step_minutes)
        return (
            f"{shown(self.column)} in {self.unit}: {len(self.prices)} steps of {step} from {first} "
            f"to {last}, time zone {zone}"
        )


@dataclass(frozen=True, kw_only=True)
class Hints(TableHints):
    """What the user says of a series. `assumed_zone` is that of the plan."""

    column: str | int | None = None
    timezone: str | None = None
    unit: str | None = None
    stamps: str | None = None
    rows: str | None = None
    sign: str | None = None  # of a meter's consumption, or of generation: "plus" or "minus"
    values: str | None = None  # whether energies are those of "periods", or running "totals"
    factor: str | None = None  # that a meter's values are to be multiplied by
    assumed_zone: tzinfo | None = None
    borrowed: bool = False  # all this was said of another file, so it holds only where it is needed
