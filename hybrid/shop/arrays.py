"""A whole shop as flat arrays for the kernels."""

from typing import NamedTuple

from hybrid.jit import helper
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints
from hybrid.shop.jobs import Jobs, Modes, mode_of
from hybrid.shop.machine_classes import Classes
from hybrid.shop.rules.batches import Batches, leader_of
from hybrid.shop.rules.calendar import Calendar
from hybrid.shop.rules.changeovers import Changeovers, changeover_between
from hybrid.shop.rules.pauses import Pauses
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
    pauses: Pauses
    changeovers: Changeovers
    batches: Batches


def machines_interact(shop: ShopArrays) -> bool:
    """Whether the machines share power or resources, or wait for each other."""
    return shop.shares_power or shop.resources.kinds > 1 or len(shop.links.later) > 0


@helper
def mode_on(shop: ShopArrays, job: int, machine: int) -> int:
    """How a job runs on a machine, or `NO_MODE`."""
    return mode_of(shop.jobs, shop.modes, job, shop.classes.of_machine[machine])


@helper
def leader_on(shop: ShopArrays, next_member: Ints, job: int, machine: int) -> int:
    """The leader of a job's ring on a machine, or `NO_JOB` if they cannot run there together."""
    machine_class = shop.classes.of_machine[machine]
    return leader_of(shop.batches, shop.jobs, shop.modes, next_member, job, machine_class)


@helper
def changeover_on(shop: ShopArrays, machine: int, before: int, after: int) -> int:
    """The kind of changeover that a machine needs from one family to another."""
    return changeover_between(shop.changeovers, shop.classes.of_machine[machine], before, after)


@helper
def is_coupled(shop: ShopArrays) -> bool:
    """Whether machines that work at the same time can get in each other's way."""
    return shop.shares_power or shop.resources.kinds > 1
