"""Solves a `Milp` with SCIP, in the child process."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Expr, ExprCons, Model

from hybrid.exact.milp import UNBOUNDED, Milp, Task

LIBRARY = "pyscipopt"  # for `serve.py` to import ahead
Send = Callable[[str, Any], None]


def serve(task: Task, send: Send) -> None:
    """Send each schedule and bound as it is found, since the process may be killed at any time."""
    began, milp = time.perf_counter(), task.milp
    model, variables = _build(milp)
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


def _build(milp: Milp) -> tuple[Any, list[Any]]:
    model = Model()
    model.hideOutput()
    if milp.upper is None or milp.is_whole is None:
        variables = [model.addVar(vtype="B", obj=cost) for cost in milp.cost.tolist()]
    else:
        kinds = np.where(milp.is_whole, np.where(milp.upper == 1, "B", "I"), "C").tolist()
        terms = zip(kinds, milp.upper.tolist(), milp.cost.tolist(), strict=True)
        variables = [model.addVar(vtype=kind, ub=most, obj=cost) for kind, most, cost in terms]
        model.setObjIntegral()
    lows = [None if low == -UNBOUNDED else low for low in milp.low.tolist()]
    highs = [None if high == UNBOUNDED else high for high in milp.high.tolist()]
    sides = zip(lows, highs, strict=True)
    rows = [model.addCons(ExprCons(Expr(), lhs=low, rhs=high)) for low, high in sides]
    entries = milp.row.tolist(), milp.column.tolist(), milp.coefficient.tolist()
    for row, column, coefficient in zip(*entries, strict=True):
        model.addCoefLinear(rows[row], variables[column], coefficient)
    for column in () if milp.branch_first is None else milp.branch_first.tolist():
        model.chgVarBranchPriority(variables[column], 1)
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
        self.variables, self.limit, self.send = variables, limit, send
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
