"""CP-SPACES: prepares the tables of the model with floating spaces, and collects its answers."""

import numpy as np

from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints
from hybrid.model.params import Params
from hybrid.single.ilp.columns import fitting_ends, space_costs
from hybrid.single.ilp.cp_sat import CpTask, IntervalGroup
from hybrid.single.search_state import SearchState
from hybrid.spaces.costs import INFINITE, REACHABLE
from hybrid.spaces.problem import Problem

_BYTES_PER_LITERAL = 1500  # the model has one for each start of each job and space


def solve_cp(
    problem: Problem, params: Params, state: SearchState, child: Child, seed: int, workers: int
) -> None:
    """Build the model and solve it until the deadline."""
    horizon = problem.graph.horizon
    types = problem.types
    job_count = len(problem.type_of)
    idle = horizon - 2 - problem.work
    most_spaces = {length: min(idle // length, job_count + 1) for length in range(1, idle + 1)}
    literals = (sum(most_spaces.values()) + job_count) * horizon
    if literals * _BYTES_PER_LITERAL > child.memory_mb << 20:
        raise StageFailed(f"its model would not fit in {child.memory_mb} MB of memory")
    jobs = []
    for job_type, duration in enumerate(types.duration):
        start, cost = problem.starts_of(job_type)
        count = int(types.counts[job_type])
        jobs.append(IntervalGroup(length=int(duration), count=count, start=start, cost=cost))
    by_length = _spaces_by_length(problem, params, state, idle)
    spaces = []
    for length, count in most_spaces.items():
        start = np.flatnonzero(by_length[length] < REACHABLE)
        if len(start):
            cost = by_length[length, start]
            spaces.append(IntervalGroup(length=length, count=count, start=start, cost=cost))
    task = CpTask(
        jobs=jobs, spaces=spaces, idle=idle, seconds=state.remaining(), seed=seed, workers=workers
    )
    order = np.repeat(np.arange(len(types.counts)), types.counts)
    for topic, content in child.run("hybrid.single.ilp.cp_sat", task):
        if topic == "solution":
            state.offer(problem.by_job(order, np.array(content)), "cp-sat")
        else:
            bound = INFINITE if content is None else content + problem.edge_cost
            state.raise_bound(bound, "cp-sat")


def _spaces_by_length(problem: Problem, params: Params, state: SearchState, idle: int) -> Ints:
    """[length, first interval]: a space's cost, or INFINITE where PC.1 or PC.2 rules it out."""
    horizon = problem.graph.horizon
    table = np.full((idle + 1, horizon), INFINITE)
    for origin in (0, *range(max(2, problem.earliest), problem.latest + 1)):
        if state.stop[0]:
            break
        head = fitting_ends(problem, params, origin, state.stats)
        start = max(1, origin)
        length = np.minimum(head, horizon - 1) - start
        cost, _ = space_costs(problem, origin, head)
        fits = length <= idle
        # If two spaces end at the last interval, the later entry, to off, is the right one.
        table[length[fits], start] = cost[fits]
    return table
