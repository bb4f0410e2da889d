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
_NO_JOB = -1  # as the job of a column of the machine


def solve_ref(problem: Problem, state: SearchState, child: Child, seed: int) -> MilpOutcome:
    """Build the model and solve it until the deadline."""
    columns_per_interval = len(problem.instance.machine.powers) + len(problem.type_of)
    bytes_per_interval = columns_per_interval * BYTES_PER_COLUMN + problem.work * _BYTES_PER_NONZERO
    if problem.graph.horizon * bytes_per_interval > child.memory_mb << 20:
        raise StageFailed(f"its model would not fit in {child.memory_mb} MB of memory")
    milp, job, start = _model(problem)
    state.stats["columns"] = len(milp.cost)

    def to_starts(chosen: Ints) -> Ints:
        return start[chosen[job[chosen] > _NO_JOB]]

    task = Task(milp, state.remaining(), seed)
    return solve_milp(task, child, state, to_starts, problem.ceiling + 1)


def _model(problem: Problem) -> tuple[Milp, Ints, Ints]:
    """The model, and each column's job and time.

    Rows, in this order: for each time and state, the machine leaves as often as it arrives; for
    each interval, a job runs only in `proc`; each job starts once.
    """
    machine = problem.instance.machine
    horizon = problem.graph.horizon
    price_before = np.append(0, np.cumsum(problem.meter.price))
    power = integers(problem.instance).powers
    state_index = {name: index for index, name in enumerate(machine.states)}
    state_count = len(state_index)
    first_interval_row = horizon * state_count
    first_job_row = first_interval_row + horizon
    columns: list[Ints] = []
    entries: list[Ints] = []
    count = 0

    def add(job: int, start: Ints, time: int, draw: int, rows: list[tuple[Ints, int]]) -> None:
        """Add a column for each start. `rows` has the rows of their nonzeros, each with a sign."""
        nonlocal count
        cost = draw * (price_before[start + time] - price_before[start])
        columns.append(np.stack((np.full(len(start), job), start, cost)))
        index = count + np.arange(len(start))
        entries.extend(np.stack((row, index, np.full(len(row), sign))) for row, sign in rows)
        count += len(start)

    moves = [(name, name, 1, draw) for name, draw in machine.states.items()]
    moves += [(move.source, move.target, move.time, move.power) for move in machine.transitions]
    for source, target, time, draw in moves:
        start = np.arange(1, max(1, horizon - time))
        leaves = start * state_count + state_index[source]
        arrives = (start + time) * state_count + state_index[target]
        rows = [(leaves, 1), (arrives, -1)]
        if source == target == PROC:
            rows.append((first_interval_row + start, -1))
        add(_NO_JOB, start, time, power[draw], rows)
    for job, job_type in enumerate(problem.type_of):
        duration = int(problem.types.duration[job_type])
        start = problem.starts_of(job_type)[0]
        rows = [(first_interval_row + start + step, 1) for step in range(duration)]
        rows.append((np.full(len(start), first_job_row + job), 1))
        job_power = problem.draws[job_type].runs[0][0]
        extra_power = job_power - power[machine.states[PROC]]
        add(job, start, duration, extra_power, rows)
    high = np.zeros(first_job_row + len(problem.type_of), np.int64)
    high[state_count + state_index[OFF]] = 1  # the machine is off at time 1
    high[(horizon - 1) * state_count + state_index[OFF]] = -1  # and in the last interval
    high[first_job_row:] = 1
    low = high.copy()
    low[first_interval_row:first_job_row] = -1
    job_of, start_of, cost_of = np.concatenate(columns, axis=1)
    row, column, coefficient = np.concatenate(entries, axis=1)
    milp = Milp(
        offset=problem.edge_cost,
        cost=cost_of,
        row=row,
        column=column,
        coefficient=coefficient,
        low=low,
        high=high,
    )
    return milp, job_of, start_of
