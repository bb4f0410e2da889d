"""ILP-REF: the baseline without SPACES, which decides the machine's state in every interval.

Variables, all binary: y[a, t], the machine begins at time t to stay in a state for one interval or
to make a transition; and s[j, t], job j starts at time t.

    minimise    the energy cost of all y, plus that of each job's power beyond that of `proc`
    subject to  at each time and state, the machine leaves as often as it arrives
                in each interval, at most one job runs, and only while the machine stays in `proc`
                each job starts once
"""

import numpy as np

from hybrid.mip.milp import BYTES_PER_COLUMN, Milp, MilpOutcome, Task, solve_milp
from hybrid.mip.process import Child, StageFailed
from hybrid.model.integers import Ints, integers
from hybrid.model.machine import OFF, PROC
from hybrid.single.search_state import SearchState
from hybrid.spaces.problem import Problem

_BYTES_PER_NONZERO = 300


def solve_ref(problem: Problem, state: SearchState, child: Child, seed: int) -> MilpOutcome:
    """Build the model and solve it until the deadline."""
    machine, horizon = problem.instance.machine, problem.graph.horizon
    per_interval = len(machine.powers) + len(problem.type_of)
    if (
        horizon * (per_interval * BYTES_PER_COLUMN + problem.work * _BYTES_PER_NONZERO)
        > child.memory_mb << 20
    ):
        raise StageFailed(f"its model would not fit in {child.memory_mb} MB of memory")
    milp, job, start = _model(problem)
    state.stats["columns"] = len(milp.cost)

    def to_starts(chosen: Ints) -> Ints:
        return start[chosen[job[chosen] >= 0]]

    task = Task(milp, state.remaining(), seed)
    return solve_milp(task, child, state, to_starts, problem.ceiling + 1)


def _model(problem: Problem) -> tuple[Milp, Ints, Ints]:
    """The model, and each column's job (-1 for the machine's) and time.

    Rows, in this order: for each time and state, the machine leaves as often as it arrives; for
    each interval, a job runs only in `proc`; each job starts once.
    """
    machine, graph, types = problem.instance.machine, problem.graph, problem.types
    total = np.append(0, np.cumsum(problem.meter.price))
    power, horizon = integers(problem.instance).powers, graph.horizon
    state = {name: index for index, name in enumerate(machine.states)}
    running, once = horizon * len(state), horizon * len(state) + horizon
    columns: list[Ints] = []
    entries: list[Ints] = []
    count = 0

    def add(job: int, start: Ints, time: int, draw: int, rows: list[tuple[Ints, int]]) -> None:
        nonlocal count
        cost = draw * (total[start + time] - total[start])
        columns.append(np.stack((np.full(len(start), job), start, cost)))
        index = count + np.arange(len(start))
        entries.extend(np.stack((row, index, np.full(len(row), sign))) for row, sign in rows)
        count += len(start)

    moves = [(name, name, 1, draw) for name, draw in machine.states.items()]
    moves += [(move.source, move.target, move.time, move.power) for move in machine.transitions]
    for source, target, time, draw in moves:
        start = np.arange(1, max(1, horizon - time))
        rows = [
            (start * len(state) + state[source], 1),
            ((start + time) * len(state) + state[target], -1),
        ]
        if source == target == PROC:
            rows.append((running + start, -1))
        add(-1, start, time, power[draw], rows)
    for job, job_type in enumerate(problem.type_of):
        duration = int(types.duration[job_type])
        start = problem.starts_of(job_type)[0]
        rows = [(running + start + step, 1) for step in range(duration)]
        surcharge = problem.draws[job_type].runs[0][0] - power[machine.states[PROC]]
        add(job, start, duration, surcharge, [*rows, (np.full(len(start), once + job), 1)])
    high = np.zeros(once + len(problem.type_of), np.int64)
    high[len(state) + state[OFF]], high[running - len(state) + state[OFF]], high[once:] = 1, -1, 1
    low = high.copy()
    low[running:once] = -1
    job_of, start_of, cost_of = np.concatenate(columns, axis=1)
    row, column, coefficient = np.concatenate(entries, axis=1)
    return Milp(problem.edge_cost, cost_of, row, column, coefficient, low, high), job_of, start_of
