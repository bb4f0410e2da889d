"""A `Milp` in SCIP: solved in the child process, or written as a file."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import compress, repeat
from pathlib import Path
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Expr, ExprCons, Model

from hybrid.mip.milp import UNBOUNDED, Milp, Task
from hybrid.model.errors import InputError
from hybrid.model.integers import Integers, Ints

LIBRARY = "pyscipopt"  # for `serve.py` to import ahead
_LAST_LINE = {".lp": b"End", ".mps": b"ENDATA"}
Send = Callable[[str, Any], None]


def serve(task: Task, send: Send) -> None:
    """Send each schedule and bound as it is found, since the process may be killed at any time."""
    began = time.perf_counter()
    milp = task.milp
    model, variables = _build(milp)
    if milp.upper is not None:
        model.setObjIntegral()
    model.setParam("misc/catchctrlc", False)
    model.setParam("randomization/randomseedshift", task.seed % 2**31)
    _tune(model, milp)
    accepted = milp.start is not None and _warm_start(model, variables, milp)
    if milp.start is not None:
        send("start", accepted)
    limit = math.inf
    if milp.cutoff is not None:
        # SCIP would throw away a warm start that is not below the limit.
        limit = milp.cutoff - milp.offset + (0.5 if accepted else -0.5)
        model.setObjlimit(limit)
    variables = variables[: milp.decisions]
    model.includeEventhdlr(_Reporter(variables, limit, send), "reporter", "")
    model.setParam("limits/time", min(1e9, max(0.01, task.seconds - (time.perf_counter() - began))))
    model.optimizeNogil()
    if model.getNSols():
        send("solution", _chosen(model, variables))
    if model.getStatus() == "infeasible":
        send("bound", limit)
    elif abs(model.getDualbound()) < model.infinity():
        send("bound", min(limit, model.getDualbound()))
    if model.getStatus() in ("optimal", "infeasible"):
        send("finished", None)
    model.freeProb()


def model_file(milp: Milp, decisions: list[str], numbers: Integers, suffix: str) -> bytes:
    """The model in the format of this suffix, with these names and in the user's units."""
    names = decisions + _numbered(milp.other_variables)
    model, _ = _build(_in_users_units(milp, numbers), names, _numbered(milp.row_kinds))
    is_void = (np.bincount(milp.row, minlength=len(milp.low)) == 0) & (milp.low <= 0)
    for row in compress(model.getConss(), is_void & (milp.high >= 0)):
        model.delCons(row)  # some solvers cannot read a row without variables
    # Solvers do not agree on how a file gives the objective a constant.
    model.addVar("constant", lb=1, ub=1, obj=float(milp.offset * numbers.unit))
    model.setProbName("ILP-SPACES")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        model.writeProblem(str(path), verbose=False)
        content = path.read_bytes()
        if not content.rstrip().endswith(_LAST_LINE[suffix]):  # SCIP reports no failed write
            raise InputError(
                f"its model could not be written whole to {path.parent.parent}; is that disk full?"
            )
        return content


def _in_users_units(milp: Milp, numbers: Integers) -> Milp:
    """Other solvers find wrong optima with powers in millionths beside costs in money."""
    cost = _times(milp.cost, numbers.unit)
    if milp.variable_in_power is None or milp.row_in_power is None:
        return replace(milp, cost=cost)
    assert milp.upper is not None and milp.is_whole is not None
    unit = numbers.power_unit
    is_power, is_row_of_power = milp.variable_in_power > 0, milp.row_in_power > 0

    def scaled(values: Ints, where: Any) -> Any:
        return np.where(where & (np.abs(values) != UNBOUNDED), _times(values, unit), values)

    return replace(
        milp,
        cost=np.where(is_power, _times(milp.cost, numbers.unit / unit), cost),
        upper=scaled(milp.upper, is_power),
        is_whole=(1 - milp.variable_in_power) * milp.is_whole,
        low=scaled(milp.low, is_row_of_power),
        high=scaled(milp.high, is_row_of_power),
        coefficient=scaled(milp.coefficient, is_row_of_power[milp.row] & ~is_power[milp.column]),
    )


def _times(values: Ints, unit: Fraction) -> Any:
    return np.array([value * unit.numerator / unit.denominator for value in values.tolist()])


def _numbered(kinds: Sequence[tuple[str, int]]) -> list[str]:
    return [f"{kind}_{number}" for kind, count in kinds for number in range(count)]


def _build(
    milp: Milp, names: Sequence[str] = (), row_names: Sequence[str] = ()
) -> tuple[Any, list[Any]]:
    model = Model()
    model.hideOutput()
    costs = milp.cost.tolist()
    kinds = ["B"] * len(costs)
    upper = [1] * len(costs)
    if milp.upper is not None and milp.is_whole is not None:
        kinds = np.where(milp.is_whole, np.where(milp.upper == 1, "B", "I"), "C").tolist()
        upper = milp.upper.tolist()
    terms = zip(names or repeat(""), kinds, upper, costs, strict=False)
    variables = [model.addVar(name, kind, ub=most, obj=cost) for name, kind, most, cost in terms]
    lows = [None if low == -UNBOUNDED else low for low in milp.low.tolist()]
    highs = [None if high == UNBOUNDED else high for high in milp.high.tolist()]
    sides = zip(row_names or repeat(""), lows, highs, strict=False)
    rows = [model.addCons(ExprCons(Expr(), lhs=low, rhs=high), name) for name, low, high in sides]
    entries = milp.row.tolist(), milp.column.tolist(), milp.coefficient.tolist()
    for row, column, coefficient in zip(*entries, strict=True):
        model.addCoefLinear(rows[row], variables[column], coefficient)
    if milp.branch_first is not None:
        for column in milp.branch_first.tolist():
            model.chgVarBranchPriority(variables[column], 1)
    if milp.priority is not None:
        for column in np.flatnonzero(milp.priority).tolist():
            model.chgVarBranchPriority(variables[column], int(milp.priority[column]))
    return model, variables


def _tune(model: Any, milp: Milp) -> None:
    """The LP bound is tight already, so cuts cost more than they bring.

    For one machine, so does presolving. A shop's best columns leave many dead ends for it.
    """
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("misc/usesymmetry", 0)
    if milp.upper is None:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
    else:
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setParam("branching/pscost/priority", 10**6)  # strong branching takes too long
        # It crawls over a peak in watts, and ignores the time limit while it does.
        model.setParam("constraints/linear/tightenboundsfreq", -1)
    if milp.needs_a_tree:
        model.setParam("numerics/epsilon", 1e-11)
        model.setParam("numerics/feastol", 1e-8)
        model.setParam("lp/pricing", "d")  # Devex takes half the time of steepest edge here
        model.setParam("lp/scaling", 2)
        # This keeps the variables to branch on. Marking them one by one makes SCIP 10 drop rows.
        model.setParam("presolving/donotmultaggr", True)
        if milp.start is not None:  # diving takes seconds, and seldom beats the GA
            model.setHeuristics(SCIP_PARAMSETTING.OFF)


def _warm_start(model: Any, variables: list[Any], milp: Milp) -> bool:
    assert milp.start is not None
    solution = model.createSol()
    values = np.ones_like(milp.start) if milp.start_values is None else milp.start_values
    for column, value in zip(milp.start.tolist(), values.tolist(), strict=True):
        model.setSolVal(solution, variables[column], value)
    # Before the solve, addSol accepts anything.
    return bool(
        model.checkSol(solution, printreason=False, original=True) and model.addSol(solution)
    )


def _chosen(model: Any, variables: list[Any]) -> Any:
    best = model.getBestSol()
    values = [round(model.getSolVal(best, variable)) for variable in variables]
    return np.repeat(np.arange(len(variables)), values)


class _Reporter(Eventhdlr):  # type: ignore[misc]
    def __init__(self, variables: list[Any], limit: float, send: Send) -> None:
        self.variables = variables
        self.limit = limit
        self.send = send
        self.reported = -math.inf

    def eventinit(self) -> None:
        for event in (
            SCIP_EVENTTYPE.BESTSOLFOUND,
            SCIP_EVENTTYPE.LPSOLVED,
            SCIP_EVENTTYPE.NODESOLVED,
        ):
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.send("solution", _chosen(self.model, self.variables))
        elif self.reported + 1 <= (bound := self.model.getDualbound()) < self.model.infinity():
            self.reported = bound
            if bound > -self.model.infinity():
                self.send("bound", min(self.limit, bound))
