"""What the sequence search knows beside a shop's arrays. It prices energy at the mean price."""

from typing import NamedTuple

import numpy as np

from hybrid.jit import Floats
from hybrid.jit_records import by_reference
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF, PROC, Machine
from hybrid.shop.lists import zeros
from hybrid.shop.problem import ShopProblem
from hybrid.spaces.costs import REACHABLE
from hybrid.spaces.graph import Graph, mirror_graph
from hybrid.spaces.sweeps import space_row


@by_reference
class Terms(NamedTuple):
    """When machines can be in `proc`, and the costs that an order of jobs decides."""

    # By class, and by time as in the calendar.
    can_begin: Ints  # whether a machine can get to `proc` by then
    can_end: Ints  # whether it can still get from there to its final state

    has_choice: Ints  # by job: whether it can run on several machines
    has_limit: bool  # whether the jobs could exceed the site's limit
    energy_cost: Floats  # by mode
    changeover_cost: Floats  # by kind, with its energy
    waiting_cost: Floats  # by machine, for each interval until its last job ends


def can_be_listed(problem: ShopProblem) -> bool:
    """Whether there are jobs, and each has a machine. An optional one may be too large for all."""
    return bool(problem.shop.jobs) and bool(machines_by_job(problem).all())


def terms_of(problem: ShopProblem) -> Terms:
    """A shop's terms."""
    shop = problem.arrays
    modes = shop.modes
    price = max(0.0, float(shop.meter.price.mean()))
    graphs = [alike.graph for alike in problem.classes]
    forwards = [_reaches_proc(graph, 0, shop.horizon) for graph in graphs]
    backwards = [
        _reaches_proc(mirror_graph(graph), graph.horizon - shop.horizon, shop.horizon)[::-1]
        for graph in graphs
    ]
    energy_before = np.append(0, np.cumsum(modes.run_power * modes.run_length.astype(float)))
    changeover_energy = shop.changeovers.time.astype(float) * problem.scales.power
    powers = integers(problem.shop).powers
    waiting = [
        max(0, powers[_waiting_power(machine)] - powers[machine.states[OFF]])
        for machine in problem.shop.machines.values()
    ]
    return Terms(
        can_begin=np.concatenate(forwards),
        can_end=np.concatenate(backwards),
        has_choice=(machines_by_job(problem) > 1).astype(np.int64),
        has_limit=bool(shop.meter.headroom.min() < integers(problem.shop).most_drawn),
        energy_cost=price * np.diff(energy_before[modes.run_begin]),
        changeover_cost=price * changeover_energy + shop.changeovers.cost,
        waiting_cost=price * np.array(waiting, float),
    )


def machines_by_job(problem: ShopProblem) -> Ints:
    """On how many machines each job can run."""
    shop = problem.arrays
    by_type = zeros(len(problem.jobs_of_type))
    by_mode = np.diff(shop.classes.member_begin)[shop.modes.machine_class]
    np.add.at(by_type, shop.modes.job_type, by_mode)
    return by_type[shop.jobs.type_of]


def _reaches_proc(graph: Graph, first: int, horizon: int) -> Ints:
    cost = zeros(horizon + 1)
    space_row(graph, first, graph.start, cost, zeros(0))
    return (cost < REACHABLE).astype(np.int64)


def _waiting_power(machine: Machine) -> float:
    """The least that it draws in a state from which it can get to work again."""
    states = {PROC}
    for _ in machine.states:
        states |= {move.source for move in machine.transitions if move.target in states}
    return min(machine.states[state] for state in states)
