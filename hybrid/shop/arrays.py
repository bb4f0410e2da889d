"""A whole shop as flat arrays for the kernels."""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.shop.jobs import Jobs, Modes
from hybrid.shop.machine_classes import Classes
from hybrid.shop.rules.calendar import Calendar
from hybrid.shop.rules.peak import Peaks
from hybrid.shop.rules.precedence import Links
from hybrid.shop.rules.resources import Resources
from hybrid.spaces.costs import Meter


@by_reference
class ShopArrays(NamedTuple):
    """All that the kernels know of a shop."""

    horizon: int
    meter: Meter  # its headroom is that of all machines together
    shares_power: bool  # whether what one machine draws can change another's cost
    largest_power: int  # of one machine
    classes: Classes
    jobs: Jobs
    modes: Modes
    # Of the rules.
    calendar: Calendar
    links: Links
    resources: Resources
    peaks: Peaks


@helper
def mode_on(shop: ShopArrays, job: int, machine: int) -> int:
    """How a job runs on a machine, or `NO_MODE`."""
    row = shop.jobs.type_of[job] * shop.modes.class_count
    return int(shop.modes.of[row + shop.classes.of_machine[machine]])


@helper
def end_of(shop: ShopArrays, mode: int, start: int) -> int:
    """When a job ends that starts then."""
    return int(start + shop.modes.duration[mode])


@helper
def is_coupled(shop: ShopArrays) -> bool:
    """Whether machines that work at the same time can get in each other's way."""
    return shop.shares_power or shop.resources.kinds > 1
