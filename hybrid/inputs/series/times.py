"""Decides what a table's times mean: their zone, their order of day and month, and which end."""

import re
from collections.abc import Callable
from datetime import timedelta, tzinfo
from itertools import pairwise

from hybrid.inputs.cells.moments import date_order_question
from hybrid.inputs.cells.stamps import date_orders
from hybrid.inputs.cells.zones import zone_in
from hybrid.inputs.series.layout import Layout
from hybrid.inputs.series.quantities import PRICE, Quantity
from hybrid.inputs.series.series import Hints
from hybrid.model.errors import ask
from hybrid.model.values import choice, shown

_ZONE_LIKE = re.compile(r"\b((UTC|GMT)([-+][\d:]+)?|A?[ECMP][SDP]T|[CEW]ES?T)\b")


def stated_zone(
    layout: Layout,
    asked: tzinfo | None,
    hints: Hints,
    quantity: Quantity,
    warn: Callable[[str], None],
) -> tzinfo | None:
    """The zone of times without an offset. What the file says of its times outranks the option."""
    titles = " ".join(layout.titles)
    declared = " ".join(title for title in layout.titles if re.search("zone|times", title, re.I))
    zone = zone_in(layout.time_header) or zone_in(declared)
    if all(period[0].offset is not None for period in layout.periods):
        return zone or asked
    if zone is None and asked and (named := _ZONE_LIKE.search(f"{layout.time_header} {titles}")):
        warn(f"the file mentions {named[0]}, but its times were read as {asked}")
    if zone is None and asked is None and zone_in(titles):
        zone = zone_in(titles)
        warn(f"its times were read as {zone}, since its title mentions that zone")
    if zone is None and asked and hints.timezone is None:
        flag = "--price-timezone" if quantity is PRICE else quantity.flag("timezone=ZONE")
        warn(
            f"its times name no zone, so they are assumed to be in the plan's, {asked}; if they "
            f"are in another, give {flag}"
        )
    zone = zone or asked
    if zone is None:
        raise ask(
            "the time zone of its times is in doubt: it may be one such as Europe/Berlin, or UTC+1 "
            "for a clock without summer time",
            "timezone=ZONE",
        )
    return zone


def possible_date_orders(layout: Layout, option: str | None) -> list[str]:
    """The orders to try. Holes can rule one out, but only where there are several days."""
    stamps = [period[0] for period in layout.periods]
    orders = date_orders(stamps, option)
    if len(orders) > 1 and len({stamp.date for stamp in stamps}) == 1:
        raise date_order_question(stamps[0].date)
    return orders


def stamps_are_ends(
    layout: Layout, option: str | None, quantity: Quantity, warn: Callable[[str], None]
) -> bool:
    """Whether each time marks the end of its period."""
    if option is not None:
        choice("stamps", option, ("start", "end"))
    if layout.periods[0][1] is not None:  # both ends are given
        return False
    if option is not None:
        return option == "end"
    as_ends = f"was read as the end of each period; {quantity.flag('stamps=start')} says otherwise"
    if layout.ending:
        warn(f"{shown(layout.time_header)} {as_ends}")
        return True
    clocks = [period[0].clock or timedelta() for period in layout.periods]
    if _runs_backwards(clocks):
        clocks.reverse()
    first, last = clocks[0], clocks[-1]
    step = next((clock - first for clock in clocks if clock != first), None)
    a_step_late = first == step and first <= timedelta(hours=1)
    ends_at_midnight = last in (timedelta(), timedelta(days=1))
    if quantity.is_power and a_step_late and ends_at_midnight:  # as meters write whole days
        warn(f"its times run from a step after midnight to midnight, so each {as_ends}")
        return True
    if last == timedelta(days=1):
        doubt = "the last time is 24:00, so the times may end their periods"
        raise ask(doubt, "stamps=start", "stamps=end")
    if a_step_late:
        flag = quantity.flag("stamps=end")
        warn(f"the times begin a step after midnight; if they end their periods, give {flag}")
    return False


def _runs_backwards(clocks: list[timedelta]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(clocks[:50]) if later != earlier]
    return 2 * sum(step < timedelta() for step in steps) > len(steps)
