"""What the machines did in a replay: each plan is followed until the next is made."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order
from hybrid.inputs.previous import previous_from
from hybrid.model.checker import check
from hybrid.model.result import Result, Status
from hybrid.model.values import number
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.forecast import from_history
from hybrid.planning.to_instance.inputs import PlanInputs
from hybrid.planning.to_instance.rates import with_tariff
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.output import plan_data
from hybrid.planning.to_plan.plan import Plan

PUBLISHED = time(13)  # the next day's prices, by the market's clock


def market_time(inputs: PlanInputs, when: int) -> datetime:
    """An instant by the market's clock."""
    return datetime.fromtimestamp(when, (inputs.market or inputs.prices).start.tzinfo or UTC)


class ReplayHistory:
    """The schedule so far, for the problem of the whole time, and the plan that is followed."""

    def __init__(self, whole: Discretisation) -> None:
        self.whole = whole
        self.plan: Plan | None = None
        self.states: dict[str, list[str]] = {name: [] for name in whole.inputs.machines}
        self.places: dict[str, tuple[str, int]] = {}  # each job's machine and start, by its name
        self.notes: list[str] = []
        self.count = self.unproved = 0

    def as_known_at(self, now: int) -> PlanInputs:
        """The situation with only the prices that are published, and a forecast from those."""
        inputs, grid = self.whole.inputs, self.whole.grid
        inputs = replace(inputs, end=grid.last, step=grid.step)
        if self.plan:
            reached = [power for when, power in self.plan.peaks if when.timestamp() < now]
            inputs = replace(
                inputs,
                start=now,
                previous=previous_from(plan_data(self.plan), "the plan before"),
                orders=[_as_not_begun(order, grid.step) for order in self.whole.progress.orders],
                left_out=[],
                states={},
                peak_so_far=number("the peak", max(reached, default=0)),
            )
        if (market := inputs.market) is None:
            return inputs
        moment = market_time(inputs, now)
        days = timedelta(1 + (moment.time() >= PUBLISHED))
        known = int(datetime.combine(moment.date() + days, time(), moment.tzinfo).timestamp())
        count = (known - market.span[0]) // (60 * market.step_minutes)
        market = replace(market, prices=market.prices[:count])
        if market.span[1] < grid.last:
            market = from_history(market, grid.last)
        tariff = inputs.tariff
        prices = with_tariff(tariff, market, inputs.zone) if tariff else market
        return replace(inputs, market=market, prices=prices, firm_until=known)

    def follow(self, today: Discretisation, plan: Plan, now: int) -> None:
        """From now on, do as this plan says."""
        result, grid = plan.result, self.whole.grid
        if result.interrupted:
            raise KeyboardInterrupt
        if result.starts is None:
            self.notes.append(f"no plan was found at {written(now, grid.zone)}; the last one stood")
            return
        begins, origin = (int(s.moment(0).timestamp()) for s in (plan.scale, self.whole.scale))
        offset = (begins - origin) // grid.step
        for name, (_, own) in today.by_machine(result).items():
            rest = today.rests.get(in_shop(name))
            known = rest.time if rest and self.plan else 0  # the plan before has that transition
            self.states[name][offset + known :] = (own.states or ())[known:]
        placed = zip(today.progress.orders, today.machines_in(result), result.starts, strict=True)
        for order, machine, start in placed:
            if not (order.started and self.plan):
                self.places[order.name] = machine, offset + start
        self.plan, self.count = plan, self.count + 1
        self.unproved += result.status != Status.OPTIMAL

    def as_result(self) -> Result:
        """What was run, checked and priced at the real prices."""
        problem = self.whole.shop
        places = [self.places[order.name] for order in self.whole.progress.orders]
        starts = tuple(start for _, start in places)
        states = {in_shop(name): tuple(own) for name, own in self.states.items()}
        machines = tuple(in_shop(machine) for machine, _ in places)
        cost = check(problem, starts, None, machines, states)
        return Result(
            Status.FEASIBLE, cost, starts=starts, machines=machines, machine_states=states
        )


def _as_not_begun(order: Order, step: int) -> Order:
    """The order without what the list said of its progress, which held only at the start.

    Its waits are as long as the whole problem has them, so that no later plan rounds them less.
    """
    if order.remaining and not order.started:
        order = replace(order, seconds=order.remaining)
    waits = tuple(
        wait._replace(seconds=wait.seconds + -wait.seconds % step) for wait in order.waits
    )
    return replace(order, status=None, started=None, remaining=None, waits=waits)
