"""What a rule of a shop is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats
from hybrid.mip.builder import MilpBuilder
from hybrid.model.integers import Ints
from hybrid.model.shop import Shop
from hybrid.shop.columns import SPACE, Columns, JobSets, Profiles, Rows, jobs_run_by
from hybrid.shop.lists import ranges
from hybrid.shop.rules.resource_table import POWER as POWER
from hybrid.shop.rules.resource_table import Resource as Resource
from hybrid.shop.rules.resource_table import ResourceTable


class Link(NamedTuple):
    """The job at position `later` starts from `lag` to `max_lag` intervals after `earlier` ends."""

    earlier: int
    later: int
    lag: int = 0
    max_lag: int | None = None


class Scales(NamedTuple):
    """A usual job's length and power, a usual price, and the number of machines; for guesses."""

    length: int
    power: float
    price: float
    machines: int
    fees: float  # what is at stake for a usual job beside its energy

    @property
    def cost(self) -> float:
        """What a usual job costs."""
        return self.length * self.power * self.price + self.fees


class Multipliers(ABC):
    """Some Lagrange multipliers. They put prices on resources, which the machines then pay.

    Their `position` is in units of cost, so that all multipliers have about the same scale.

    Attributes
    ----------
    spread
        For each multiplier, a guess at how far it has to move to change the gradient.
    """

    spread: Floats

    @abstractmethod
    def add_prices(self, position: Floats, prices: Floats) -> None:
        """Add to `prices`, by resource and interval, what the machines pay at a position."""

    @abstractmethod
    def value(self, position: Floats) -> float:
        """What these multipliers add to the bound, beside the machines' shortest paths."""

    @abstractmethod
    def smoothed(self, position: Floats, temperature: float, usage: Floats) -> tuple[float, Floats]:
        """A smooth version of `value`, and the bound's gradient if the paths have this `usage`."""

    def end_round(self) -> None:  # noqa: B027
        """Called each time that the temperature falls."""


@dataclass
class ColumnModel:
    """ILP-SPACES while it is being built. Variable k says how many machines take column k."""

    builder: MilpBuilder
    columns: Columns
    known: Ints  # by column: its value in the schedule that SCIP starts from
    profiles: Profiles
    rows: Rows
    job_sets: JobSets
    type_of: Ints  # by job
    power_prices: Ints  # by interval: what the objective charges the columns for power
    most_coefficients: int  # in one kind of row
    site_power: Sequence[Ints] = ()  # the variables that add up to the power in each interval

    def columns_of(self, jobs: Ints) -> tuple[Ints, Ints]:
        """Each k, with each column that runs jobs[k] or a job of its type, or leaves it out."""
        column, entry = jobs_run_by(self.columns, self.job_sets)
        order = np.argsort(self.job_sets.job_type[entry], kind="stable")
        types = self.job_sets.job_type[entry[order]]
        first = np.searchsorted(types, self.type_of[jobs])
        last = np.searchsorted(types, self.type_of[jobs], side="right")
        which, position = ranges(first, last, self.most_coefficients)
        return which, column[order[position]]

    def usage(self, resource: int) -> tuple[Ints, Ints, Ints]:
        """Each column, interval and amount in which a column uses a resource."""
        profiles = self.profiles
        rows = self.rows
        column, run = self._runs
        is_wanted = (rows.resource[profiles.row] == resource) & (profiles.amount != 0)
        column, run = column[is_wanted[run]], run[is_wanted[run]]
        start = self.columns.tick[column]
        most = self.most_coefficients
        which, tick = ranges(start + profiles.first[run], start + profiles.last[run], most)
        column, run = column[which], run[which]
        first, last = tick.copy(), tick + 1
        pausing = np.flatnonzero(profiles.row[run] >= rows.plain)
        cell = profiles.row[run[pausing]] - rows.plain, tick[pausing]
        first[pausing], last[pausing] = rows.first[cell], rows.last[cell]
        which, time = ranges(first, last, most)
        return column[which], time, profiles.amount[run[which]]

    @cached_property
    def _runs(self) -> tuple[Ints, Ints]:
        """Each column, with each run of its profile."""
        column = np.flatnonzero(self.columns.profile != SPACE)
        profile = self.columns.profile[column]
        which, run = ranges(self.profiles.run_begin[profile], self.profiles.run_begin[profile + 1])
        return column[which], run

    def known_usage(self, resource: int) -> Ints:
        """What the schedule that SCIP starts from uses of a resource, in each interval."""
        column, time, amount = self.usage(resource)
        total = np.zeros(len(self.power_prices), np.int64)
        np.add.at(total, time, amount * self.known[column])
        return total


class Rule:
    """One rule of a shop.

    Most rules need only say what they mean in terms of resources or links. The search, the bound
    and the ILP then keep them with no more code. A rule that is neither can have multipliers and
    rows of its own, and the search calls its helpers.

    Attributes
    ----------
    fields
        The fields of the model that it answers for, by class. A test asks that each has a home.
    all_resources, all_links
        What all rules together have stated.
    """

    fields: Mapping[type, set[str]] = {}

    @staticmethod
    def resources(shop: Shop) -> Iterable[Resource]:
        """The resources that keep this rule."""
        return ()

    @staticmethod
    def links(shop: Shop) -> Iterable[Link]:
        """The links that keep this rule. All links together must form no cycle."""
        return ()

    def __init__(self, shop: Shop, all_resources: ResourceTable, all_links: list[Link]) -> None:
        self.shop = shop
        self.all_resources = all_resources
        self.all_links = all_links

    def multipliers(self, scales: Scales) -> Iterable[Multipliers]:
        """What the Lagrangian bound sees of this rule. Without any, the bound is still valid."""
        return ()

    def add_rows(self, model: ColumnModel) -> None:
        """Add this rule's variables and rows to ILP-SPACES."""
