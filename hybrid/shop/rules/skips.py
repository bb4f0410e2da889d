"""Jobs that may be left out, at their skip costs.

In the search, such a job pays that cost while it is unplaced. A link from it to a job that runs is
broken, by as many intervals as it is long.

In the bound and the ILP, each such job type has a small flow of its own, with one unit for each
job. A unit takes either a column that stands for a job and pays the skip cost, or one that is free.
"""

from typing import NamedTuple

import numpy as np

from hybrid.model.integers import Ints, integers
from hybrid.model.job import Job
from hybrid.model.shop import Shop
from hybrid.shop.columns import NO_JOBS, Columns
from hybrid.shop.jobs import MANDATORY
from hybrid.shop.lists import ints, zeros
from hybrid.shop.rules.precedence import Links, in_topological_order
from hybrid.shop.rules.rule import Rule


class SkipRule(Rule):
    """A job with a skip cost need not run, unless one that follows it does."""

    fields = {Job: {"skip_cost"}}


def skip_costs(shop: Shop, links: Links) -> Ints:
    """Each job's, or `MANDATORY` if it or a job that follows it has none."""
    amounts = integers(shop).amounts
    costs = ints(MANDATORY if j.skip_cost is None else amounts[j.skip_cost] for j in shop.jobs)
    for link in reversed(in_topological_order(links)):
        if costs[links.later[link]] == MANDATORY:
            costs[links.earlier[link]] = MANDATORY
    return costs


class SkipFlows(NamedTuple):
    """The optional job types, with their skip costs and the two nodes of each one's flow."""

    job_type: Ints
    cost: Ints
    source: Ints
    sink: Ints


def skip_flows(cost_by_type: Ints, first_node: int) -> SkipFlows:
    """The flows, on the nodes from `first_node` on."""
    job_type = np.flatnonzero(cost_by_type != MANDATORY)
    source = first_node + 2 * np.arange(len(job_type))
    return SkipFlows(job_type, cost_by_type[job_type], source, source + 1)


def skip_columns(flows: SkipFlows, profile: int) -> Columns:
    """First each flow's column that leaves a job out, and then each one's free column."""
    count = len(flows.job_type)
    return Columns(
        tail=np.tile(flows.source, 2),
        head=np.tile(flows.sink, 2),
        start=zeros(2 * count),
        end=zeros(2 * count),
        tick=zeros(2 * count),
        profile=np.full(2 * count, profile),
        job_set=np.append(flows.job_type, np.full(count, NO_JOBS)),
        fixed=np.append(flows.cost, zeros(count)),
    )
