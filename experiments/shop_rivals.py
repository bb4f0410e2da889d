"""Shops: hybrid beside HiGHS and CP-SAT, in one run and on the same cores.

    python -m experiments.shop_rivals FILE... [--ours S] [--theirs S]

The rivals get the model that SCIP would, with one flow for alike machines and one row for alike
jobs, on all its columns. They start from our first schedule, and only their solving is timed.
"""

import argparse
import math
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import sparse

import hybrid
from experiments.rivals import RIVALS, Answer
from experiments.solvers import SOLVERS, Program
from hybrid.common.options import SolverOptions
from hybrid.model.integers import integers
from hybrid.shop.ilp.ilp_spaces import ShopIlp
from hybrid.shop.stages.genetic import ShopGeneticStage
from hybrid.shop.stages.shared_flow import flow_and_columns
from hybrid.shop.state import ShopState
from hybrid.solver.kernels import cores
from hybrid.solver.lanes import run_stages


def solve_with(name, shop, seconds, workers):
    hybrid.warm_up(shops=True)
    params = hybrid.Params(cutoff=False, genetic=hybrid.GeneticParams(generations=0))
    state = ShopState(shop, SolverOptions("hybrid", params, 0, 1), time.perf_counter(), math.inf)
    run_stages([ShopGeneticStage], state)
    model = ShopIlp(*flow_and_columns(state), params, state, state.child)
    milp = model.build(None, model.max_columns).milp
    matrix = sparse.csr_array(
        (milp.coefficient, (milp.row, milp.column)), (len(milp.low), len(milp.cost))
    )
    hint = None
    if milp.start is not None:
        hint = np.zeros(len(milp.cost), np.int64)
        hint[milp.start] = milp.start_values
    program = Program(milp.cost, milp.upper, milp.is_whole, matrix, milp.low, milp.high, hint)
    values, proved, taken = SOLVERS[name](program, seconds, workers)
    if values is not None:
        state.cost = min(
            state.cost, milp.offset + int(milp.cost @ np.rint(values).astype(np.int64))
        )
    has_schedule = state.cost <= state.problem.ceiling
    return Answer(integers(shop).to_user(state.cost) if has_schedule else None, proved, taken)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--ours", type=float, default=1, help="our time limit")
    parser.add_argument("--theirs", type=float, default=60, help="each rival's")
    arguments = parser.parse_args()
    hybrid.solve(hybrid.read(arguments.files[0]), 0.5)  # neither side pays for loading
    for file in arguments.files:
        ours = hybrid.solve(shop := hybrid.read(file), arguments.ours)
        line = f"{file.stem:12} hybrid {ours.status} {ours.cost} in {ours.seconds:.2f} s"
        for name in RIVALS:
            with get_context("spawn").Pool(1) as pool:  # the two bring libraries that clash
                rival = pool.apply(solve_with, (name, shop, arguments.theirs, cores()))
            assert None in (rival.cost, ours.bound) or rival.cost >= ours.bound
            above = f"{rival.cost / ours.cost - 1:+.2%}" if rival.cost and ours.cost else rival.cost
            line += f"   {name} {above} in {rival.seconds:.1f} s{', proved' * rival.proved}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
