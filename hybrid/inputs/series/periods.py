"""Puts a table's periods on one even grid, and finds its holes and its times with two values."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import groupby, pairwise

from hybrid.inputs.cells.numbers import spelt
from hybrid.inputs.cells.zones import instants, steady_offset, written
from hybrid.inputs.series.quantities import Quantity
from hybrid.inputs.series.series import Flaw
from hybrid.inputs.tables.sheet import Sheet
from hybrid.model.errors import InputError, refusal
from hybrid.model.limits import MAX_INTERVALS
from hybrid.model.questions import Question

_MARKET_STEPS = (900, 1800, 3600)
_HALF_DAY, _DAY = 43_200, 86_400


@dataclass(slots=True)
class Entry:
    """One row of a price table."""

    row: int
    stamp: datetime
    end: datetime | None
    price: Decimal | None
    fault: Question | None = None  # why the cell could not be read
    when: int = 0
    length: int = 0


@dataclass(frozen=True)
class Clock:
    """How to read a table's times, and how to speak of them."""

    sheet: Sheet
    quantity: Quantity
    zone: tzinfo
    ends: bool  # a stamp is the end of its period
    warn: Callable[[str], None]
    flaws: list[Flaw] = field(default_factory=list)

    def question(self, entry: Entry, cause: str, *choices: str) -> Question:
        """One about an entry's row."""
        return Question(f"{self.sheet.place(entry.row)}: {cause}", choices)

    def fault(self, entry: Entry, cause: str, *choices: str) -> InputError:
        """The same as an error."""
        return refusal([self.question(entry, cause, *choices)])


def to_grid(entries: list[Entry], clock: Clock) -> tuple[int, int, list[Decimal], list[int]]:
    """The first instant, the step in seconds, and for each step a price and its period's minutes.

    Flaws go to `clock.flaws`. A hole is filled with the price before it.
    """
    entries = _trimmed(_in_order(entries, clock), clock)
    priced = [entry for entry in entries if entry.price is not None]
    if len(priced) == len(entries) and all(entry.end for entry in entries) and not clock.ends:
        _lengths_from_ends(priced, clock)
    else:
        _lengths_from_gaps(priced, entries, clock)
    if clock.ends:
        for entry in priced:
            entry.when -= entry.length
    blanks = [entry for entry in entries if entry.price is None]
    for entry, following in pairwise(priced):
        end = entry.when + entry.length
        if end > following.when:
            raise clock.fault(
                following,
                f"overlaps the period before it, at {written(following.when, clock.zone)}",
            )
        if end < following.when:
            clock.flaws.append(_hole(end, following, blanks, clock))
    lengths = {entry.length for entry in priced}
    step = math.gcd(*lengths)
    ends = [*(entry.when for entry in priced[1:]), priced[-1].when + priced[-1].length]
    if any((end - priced[0].when) % step for end in ends):  # a hole has shifted the times
        raise refusal([next(flaw.question for flaw in clock.flaws if flaw.is_hole)])
    if step % 60 or max(lengths) > _DAY + 3600:
        raise InputError(
            f"has periods of {spelt(max(lengths) if step % 60 == 0 else step)}; they must be whole "
            "minutes, and a day at most"
        )
    if (ends[-1] - priced[0].when) // step > MAX_INTERVALS:
        too_long = f"has more than the limit of {MAX_INTERVALS:,} intervals"
        raise refusal([clock.flaws[0].question if clock.flaws else Question(too_long)])
    if len(lengths) > 1:
        clock.warn(
            f"steps of {' and '.join(map(spelt, sorted(lengths)))} are mixed; all were put on "
            f"{spelt(step)}"
        )
    steps = [
        entry for entry, end in zip(priced, ends, strict=True) for _ in range(entry.when, end, step)
    ]
    minutes = [entry.length // 60 for entry in steps if len(lengths) > 1]
    return priced[0].when, step, [entry.price or Decimal() for entry in steps], minutes


def _in_order(entries: list[Entry], clock: Clock) -> list[Entry]:
    """Give each entry its instant. The order of the rows settles autumn's repeated hour."""
    if entries[0].stamp.replace(tzinfo=None) > entries[-1].stamp.replace(tzinfo=None):
        entries = entries[::-1]
    # Some publishers end both of autumn's hours at the time that the old clock would show.
    doubled = (stamp for stamp, count in Counter(e.stamp for e in entries).items() if count > 1)
    early = int(
        clock.ends
        and any(
            len(instants(s, clock.zone)) < len(instants(s - timedelta(0, 1), clock.zone))
            for s in doubled
        )
    )
    seen: Counter[datetime] = Counter()
    by_instant: dict[int, Entry] = {}
    repeats = 0
    for entry in entries:
        options = tuple(
            when + early for when in instants(entry.stamp - timedelta(0, early), clock.zone)
        )
        if not options and clock.ends:  # the hour before the change may end at the skipped time
            options = (int(entry.stamp.replace(tzinfo=clock.zone).timestamp()),)
        if not options:
            if entry.price is None:
                continue  # a placeholder for the hour skipped in spring
            # This is no mere flaw: the zone may be wrong, and then so are all other times.
            choices = ["timezone=ZONE"] if entry.stamp.minute else ["timezone=ZONE", "stamps=end"]
            cause = f"{entry.stamp:%Y-%m-%d %H:%M} does not exist in {clock.zone}"
            raise clock.fault(entry, cause, *choices)
        entry.when = options[0]
        if len(options) > 1:
            entry.when = options[min(1, seen[entry.stamp])]
            seen[entry.stamp] += 1
        earlier = by_instant.setdefault(entry.when, entry)
        if entry.fault:
            question = clock.question(entry, entry.fault.reason, *entry.fault.choices)
            clock.flaws.append(Flaw(entry.when - 1, entry.when + 1, question))
        if earlier.price != entry.price:
            cause = (
                f"{written(entry.when, clock.zone)} has another {clock.quantity.noun} at "
                f"{clock.sheet.place(earlier.row)}, as in a file of several series, or in a wrong "
                "time zone"
            )
            first = entry.when - 1 if clock.ends else entry.when
            question = clock.question(entry, cause, "rows=TEXT", "timezone=ZONE")
            clock.flaws.append(Flaw(first, first + 1, question))
        elif earlier is not entry:
            repeats += 1
    if repeats:
        noun = clock.quantity.noun
        clock.warn(f"rows that repeat another's time and {noun} were counted once ({repeats})")
    return [by_instant[when] for when in sorted(by_instant)]


def _trimmed(entries: list[Entry], clock: Clock) -> list[Entry]:
    priced = [index for index, entry in enumerate(entries) if entry.price is not None]
    if not priced:
        empty = Question(f"its column holds no {clock.quantity.noun}")
        raise refusal([clock.flaws[0].question if clock.flaws else empty])
    for count, where in (
        (priced[0], "before the first"),
        (len(entries) - 1 - priced[-1], "after the last"),
    ):
        if count:
            clock.warn(f"rows without a {clock.quantity.noun} {where} one were left out ({count})")
    return entries[priced[0] : priced[-1] + 1]


def _lengths_from_ends(entries: list[Entry], clock: Clock) -> None:
    """Ends are written in many ways around a clock change, so there a neighbour's length counts."""
    unsure = []
    for index, entry in enumerate(entries):
        start, end = entry.stamp, entry.end or entry.stamp
        exact = start.tzinfo is not None and end.tzinfo is not None
        span = end - start if exact else end.replace(tzinfo=None) - start.replace(tzinfo=None)
        entry.length = round(span.total_seconds())
        if entry.length % 300 in (240, 299):  # written as 00:00 to 00:59
            entry.length += -entry.length % 300
        around = (datetime.fromtimestamp(entry.when + shift, clock.zone) for shift in (-3601, 7201))
        steady = exact or steady_offset(clock.zone, entry.when // _DAY) is not None
        if not steady and len({moment.utcoffset() for moment in around}) > 1:
            unsure.append(index)
        elif entry.length <= 0:
            raise clock.fault(entry, "the period does not end after it starts")
    doubted = set(unsure)
    for index in unsure:
        sure = (
            k
            for k in (*range(index, max(-1, index - 200), -1), *range(index, len(entries)))
            if k not in doubted
        )
        entries[index].length = entries[next(sure, index)].length or 3600


def _lengths_from_gaps(priced: list[Entry], entries: list[Entry], clock: Clock) -> None:
    """A longer gap is a coarser step only if it recurs as a market's would, else a hole."""
    if len(priced) == 1:
        raise clock.fault(priced[0], f"is the only {clock.quantity.noun}, so the step is unknown")
    gaps = [later.when - earlier.when for earlier, later in pairwise(priced)]
    finest = min(later.when - earlier.when for earlier, later in pairwise(entries))
    lengths: list[int] = []
    usual = finest
    for gap, run in groupby(gaps):
        count, first = len(list(run)), len(lengths)
        at_edge = first == 0 or first + count == len(gaps)
        lasting = gap * count >= _HALF_DAY or (
            at_edge and count > 1 and len(priced) == len(entries)
        )
        whole_file = count == len(gaps) > 1
        is_usual = gap in _MARKET_STEPS and priced[first].when % 900 == 0
        is_a_meters = clock.quantity.is_power and 3600 % gap == 0 and gap * count >= _HALF_DAY
        if gap == finest or is_a_meters or (is_usual and (lasting or whole_file)):
            usual = gap
        lengths += [min(usual, gap)] * count
    lengths = [lengths[0], *lengths] if clock.ends else [*lengths, lengths[-1]]
    for entry, length in zip(priced, lengths, strict=True):
        entry.length = length


def _hole(first: int, following: Entry, blanks: list[Entry], clock: Clock) -> Flaw:
    at = bisect_left(blanks, first, key=lambda entry: entry.when)
    place = blanks[at] if at < len(blanks) and blanks[at].when < following.when else following
    before, after = (
        datetime.fromtimestamp(when, clock.zone).utcoffset()
        for when in (first - 7200, first + 7200)
    )
    changing = ", where the clocks change; check its time zone" if before != after else ""
    begins, ends = written(first, clock.zone), written(following.when, clock.zone)
    cause = (
        f"{spelt(following.when - first)} of {clock.quantity.noun}s is missing, from {begins} to "
        f"{ends} ({clock.zone}){changing}"
    )
    choices = ["timezone=ZONE"] if changing else []
    return Flaw(first, following.when, clock.question(place, cause, *choices), is_hole=True)
