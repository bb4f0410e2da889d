"""What a saving is measured against: every job as early as the rules allow."""

from dataclasses import replace

import numpy as np

from hybrid.model.result import Result, all_starts
from hybrid.model.shop import Shop
from hybrid.solver.fast_path import as_instance, in_shop_form, takes_fast_path


def baseline_of(shop: Shop, result: Result) -> Result | None:
    """The most urgent job goes first. If that misses a deadline, the result's order is used."""
    early = _on_one_machine(shop, result) if takes_fast_path(shop) else _in_general(shop, result)
    return early and replace(early, found_by="first")


def _on_one_machine(shop: Shop, result: Result) -> Result | None:
    from hybrid.solver.preprocessing import Spaces

    spaces = Spaces(as_instance(shop))
    early = spaces.earliest()
    if early.starts is None and result.starts is not None:
        early = spaces.earliest(np.argsort(all_starts(result)).tolist())
    return None if early.starts is None else in_shop_form(shop, early)


def _in_general(shop: Shop, result: Result) -> Result | None:
    from hybrid.shop.earliest import in_order, most_urgent_first
    from hybrid.shop.problem import ShopProblem
    from hybrid.shop.state import result_of

    problem = ShopProblem(shop)
    timetable = most_urgent_first(problem)
    if timetable is None and result.starts is not None:
        machines = [problem.names.index(name) for name in result.machines or () if name]
        timetable = in_order(problem, machines, all_starts(result))
    return timetable and result_of(problem, timetable)
