"""What the machines did in a replay: each plan is followed until the next is made."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order, Variant
from hybrid.inputs.previous import previous_from
from hybrid.model.checker import checked
from hybrid.model.result import Result, Status, all_starts
from hybrid.model.values import number
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.forecast import from_history
from hybrid.planning.to_instance.rates import with_tariff
from hybrid.planning.to_instance.rounding import in_shop
from hybrid.planning.to_plan.output import plan_data
from hybrid.planning.to_plan.plan import Plan

PUBLISHED = time(13)  # the next day's prices, by the market's clock


def market_time(inputs: PlanInputs, when: int) -> datetime:
    """An instant by the market's clock."""
    return datetime.fromtimestamp(when, (inputs.market or inputs.prices).start.tzinfo or UTC)


class ReplayHistory:
    """The schedule that has been run so far, and the plan that is being followed.

    `whole` is the problem of the replay's whole time. States and starts are on its grid.
    """

    def __init__(self, whole: Discretisation) -> None:
        self.whole = whole
        self.plan: Plan | None = None
        self.states: dict[str, list[str]] = {name: [] for name in whole.inputs.machines}
        self.placements: dict[str, tuple[str, int]] = {}  # each job's machine and start, by name
        self.notes: list[str] = []
        self.plan_count = 0
        self.unproved_count = 0  # of the plans, those that were not proved optimal

    def as_known_at(self, now: int) -> PlanInputs:
        """The inputs of a plan that is made `now`: the published prices, and then a forecast."""
        grid = self.whole.grid
        inputs = replace(self.whole.inputs, end=grid.last, step=grid.step)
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
        days_known = 2 if moment.time() >= PUBLISHED else 1  # counting today
        first_unknown_day = moment.date() + timedelta(days=days_known)
        firm_until = int(datetime.combine(first_unknown_day, time(), moment.tzinfo).timestamp())
        known_count = (firm_until - market.span[0]) // (60 * market.step_minutes)
        market = replace(market, prices=market.prices[:known_count])
        if market.span[1] < grid.last:
            market = from_history(market, grid.last)
        tariff = inputs.tariff
        prices = with_tariff(tariff, market, inputs.zone) if tariff else market
        return replace(inputs, market=market, prices=prices, firm_until=firm_until)

    def follow(self, today: Discretisation, plan: Plan, now: int) -> None:
        """From now on, do as this plan says."""
        result = plan.result
        grid = self.whole.grid
        if result.interrupted:
            raise KeyboardInterrupt
        if result.starts is None:
            self.notes.append(f"no plan was found at {written(now, grid.zone)}; the last one stood")
            return
        plan_start = int(plan.scale.moment(0).timestamp())
        replay_start = int(self.whole.scale.moment(0).timestamp())
        offset = (plan_start - replay_start) // grid.step
        for name, schedule in today.by_machine(result).items():
            remainder = today.remainders.get(in_shop(name))
            # A transition that is under way stays as the plan before has recorded it.
            kept = remainder.time if remainder and self.plan else 0
            self.states[name][offset + kept :] = (schedule.states or ())[kept:]
        placed = zip(
            today.progress.orders, today.machines_in(result), all_starts(result), strict=True
        )
        for order, machine, start in placed:
            if not (order.started and self.plan):
                self.placements[order.name] = machine, offset + start
        self.plan = plan
        self.plan_count += 1
        if result.status != Status.OPTIMAL:
            self.unproved_count += 1

    def as_result(self) -> Result:
        """What was run, checked and priced at the real prices."""
        placements = [self.placements[order.name] for order in self.whole.progress.orders]
        starts = tuple(start for _, start in placements)
        machines = tuple(in_shop(machine) for machine, _ in placements)
        states = {in_shop(name): tuple(labels) for name, labels in self.states.items()}
        ran = Result(Status.FEASIBLE, starts=starts, machines=machines, machine_states=states)
        return checked(self.whole.shop, ran)


def _as_not_begun(order: Order, step: int) -> Order:
    """The order without what the list said of its progress, which held only at the start.

    Its lags are rounded up to whole steps, as in the whole problem, so that no later plan makes
    them shorter.
    """
    if order.remaining and not order.started:
        rests = {
            name: Variant(order.on(name).remaining or own.seconds, own.power)
            for name, own in order.variants.items()
        }
        order = replace(order, seconds=order.remaining, variants=rests)
    precedences = tuple(
        precedence._replace(seconds=precedence.seconds + -precedence.seconds % step)
        for precedence in order.waits
    )
    return replace(order, status=None, started=None, remaining=None, waits=precedences)
