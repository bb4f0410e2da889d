"""What a saving is measured against: every job as early as the limit and the sequence allow."""

from dataclasses import replace

from hybrid.model.instance import Instance
from hybrid.model.result import Result
from hybrid.model.shop import Shop


def baseline_of(problem: Instance | Shop, result: Result) -> Result | None:
    """The most urgent job goes first. If that misses a deadline, the result's order is used."""
    early = (
        _of_instance(problem, result)
        if isinstance(problem, Instance)
        else _of_shop(problem, result)
    )
    return early and replace(early, found_by="first")


def _of_instance(instance: Instance, result: Result) -> Result | None:
    from hybrid.solver.preprocessing import Spaces

    spaces, starts = Spaces(instance), result.starts or ()
    for order in (None, sorted(range(len(starts)), key=starts.__getitem__)):
        if (early := spaces.earliest(order)).starts is not None:
            return early
    return None


def _of_shop(shop: Shop, result: Result) -> Result | None:
    from hybrid.shop.earliest import in_order, most_urgent_first
    from hybrid.shop.problem import ShopProblem
    from hybrid.shop.state import result_of

    problem = ShopProblem(shop)
    timetable = most_urgent_first(problem)
    if timetable is None and result.starts is not None:
        machines = list(map(problem.names.index, result.machines or ()))
        timetable = in_order(problem, machines, result.starts)
    return timetable and result_of(problem, timetable)
