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
from hybrid.exact.milp import UNBOUNDED
from hybrid.model.instance import integers
from hybrid.shop.ilp import ShopIlp
from hybrid.solver.kernels import cores
from hybrid.solver.options import SolverOptions
from hybrid.solver.running import run_stages
from hybrid.solver.shop_stages import ShopGeneticStage
from hybrid.solver.shop_state import ShopState


def solve_with(name, shop, seconds, workers):
    hybrid.warm_up(shops=True)
    params = hybrid.Params(cutoff=False, genetic=hybrid.GeneticParams(generations=0))
    state = ShopState(shop, SolverOptions("hybrid", params, 0, 1), time.perf_counter(), math.inf)
    run_stages([ShopGeneticStage], state)
    model = ShopIlp(state.flow, state.flow.all_columns(state.stop), params, state, state.child)
    milp = model.build(None, model.max_columns).milp
    matrix = sparse.csr_array(
        (milp.coefficient, (milp.row, milp.column)), (len(milp.low), len(milp.cost))
    )
    hint = np.zeros(len(milp.cost), np.int64)
    if milp.start is not None:
        hint[milp.start] = milp.start_values
    solver = highs if name == "highs" else cp_sat
    values, proved, taken = solver(milp, matrix, hint if hint.any() else None, seconds, workers)
    if values is not None:
        state.cost = min(
            state.cost, milp.offset + int(milp.cost @ np.rint(values).astype(np.int64))
        )
    has_schedule = state.cost <= state.problem.ceiling
    return Answer(integers(shop).to_user(state.cost) if has_schedule else None, proved, taken)


def highs(milp, matrix, hint, seconds, workers):
    import highspy

    solver, count = highspy.Highs(), len(milp.cost)
    options = {"output_flag": False, "time_limit": seconds, "threads": workers, "mip_rel_gap": 0.0}
    # Without presolve, as for one machine.
    for name, value in (options | {"presolve": "off"}).items():
        solver.setOptionValue(name, value)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), milp.upper.astype(float))
    solver.changeColsCost(count, columns, milp.cost.astype(float))
    solver.changeColsIntegrality(count, columns, milp.is_whole.astype(np.uint8))
    low, high = (
        np.where(abs(side) == UNBOUNDED, np.sign(side) * 1e30, side)
        for side in (milp.low, milp.high)
    )
    solver.addRows(len(low), low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    if hint is not None:
        solver.setSolution(count, columns, hint.astype(float))
    began = time.perf_counter()
    solver.run()
    taken = time.perf_counter() - began
    found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getSolution().col_value if found else None, proved, taken


def cp_sat(milp, matrix, hint, seconds, workers):
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(0, most, "") for most in milp.upper.tolist()]
    for row, sides in enumerate(zip(milp.low.tolist(), milp.high.tolist(), strict=True)):
        span = slice(*matrix.indptr[row : row + 2])
        terms = total([variables[k] for k in matrix.indices[span]], matrix.data[span].tolist())
        model.add_linear_constraint(terms, *sides)
    model.minimize(total(variables, milp.cost.tolist()))
    for variable, value in zip(variables, hint.tolist(), strict=True) if hint is not None else ():
        model.add_hint(variable, value)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.max_presolve_iterations = 1  # as for one machine
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = list(solver.response_proto.solution) if found else None
    return values, status == cp_model.OPTIMAL, solver.wall_time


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
