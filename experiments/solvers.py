"""HiGHS and CP-SAT, with the settings that suit them best here.

Each returns the variables' values or None, whether they are proved optimal, and its solving time.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hybrid.mip.milp import UNBOUNDED


class Program(NamedTuple):
    """Minimise cost · x, with 0 ≤ x ≤ upper and low ≤ matrix · x ≤ high. `hint` is a solution."""

    cost: np.ndarray
    upper: np.ndarray
    is_whole: np.ndarray
    matrix: sparse.csr_array
    low: np.ndarray
    high: np.ndarray
    hint: np.ndarray | None


def highs(program, seconds, workers):
    import highspy

    matrix, hint = program.matrix, program.hint
    solver, count = highspy.Highs(), len(program.cost)
    options = {"output_flag": False, "time_limit": float(seconds), "threads": workers}
    # It is faster on these models without presolve.
    for name, value in (options | {"presolve": "off", "mip_rel_gap": 0.0}).items():
        solver.setOptionValue(name, value)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), program.upper.astype(float))
    solver.changeColsCost(count, columns, program.cost.astype(float))
    solver.changeColsIntegrality(count, columns, program.is_whole.astype(np.uint8))
    low, high = (
        np.where(abs(side) == UNBOUNDED, np.sign(side) * 1e30, side)
        for side in (program.low, program.high)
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


def cp_sat(program, seconds, workers):
    from ortools.sat.python import cp_model

    matrix, hint = program.matrix, program.hint
    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(0, most, "") for most in program.upper.tolist()]
    for row, sides in enumerate(zip(program.low.tolist(), program.high.tolist(), strict=True)):
        span = slice(*matrix.indptr[row : row + 2])
        terms = total([variables[k] for k in matrix.indices[span]], matrix.data[span].tolist())
        model.add_linear_constraint(terms, *sides)
    model.minimize(total(variables, program.cost.tolist()))
    for variable, value in zip(variables, hint.tolist(), strict=True) if hint is not None else ():
        model.add_hint(variable, value)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    # Its default presolve would take most of ten seconds on these models.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = list(solver.response_proto.solution) if found else None
    return values, status == cp_model.OPTIMAL, solver.wall_time


SOLVERS = {"highs": highs, "cp-sat": cp_sat}
