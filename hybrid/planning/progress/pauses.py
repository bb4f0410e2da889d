"""When a job that may pause works, and when it ends. Times are instants, or intervals."""

from hybrid.inputs.jobs.order import Order
from hybrid.inputs.machine_rules import ANY_BREAK, MachineRules
from hybrid.inputs.working_times import Spans, joined, within


def longest_pause(order: Order, rules: MachineRules) -> int:
    """In seconds. The list's word outranks the machine's key."""
    if order.may_pause is None:
        return rules.longest_pause
    return ANY_BREAK if order.may_pause else 0


def short_breaks(closed: Spans, longest: int) -> Spans:
    """The unbroken closed times that a job may pause over, in time order."""
    return [(first, last) for first, last in joined(closed) if last - first <= longest]


def end_after(breaks: Spans, start: int, work: int) -> int:
    """When so much work is done, with a pause for each of some breaks in time order."""
    now = start
    for first, last in breaks:
        if now + work <= first:
            break
        if last > now:
            work -= max(0, first - now)
            now = last
    return now + work


def worked_between(breaks: Spans, first: int, last: int) -> int:
    """The time that some breaks, which do not overlap, leave."""
    return last - first - sum(end - begin for begin, end in within(breaks, first, last))
