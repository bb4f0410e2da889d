"""What the machines did in a replay: each plan is followed until the next is made."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

from hybrid.inputs.cells.zones import written
from hybrid.inputs.jobs.order import Order, Variant
from hybrid.inputs.previous import previous_from
from hybrid.model.checker import checked
from hybrid.model.job import Job
from hybrid.model.result import Result, Status, all_starts
from hybrid.planning.inputs import PlanInputs
from hybrid.planning.to_instance.discretisation import Discretisation
from hybrid.planning.to_instance.forecast import from_history
from hybrid.planning.to_instance.pins import only_on, with_pins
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
        self.changeover_starts: dict[str, int | None] = {}  # likewise
        self.notes: list[str] = []
        self.plan_count = 0
        self.unproved_count = 0  # of the plans, those that were not proved optimal

    def as_known_at(self, now: int) -> PlanInputs:
        """The inputs of a plan that is made `now`: the published prices, and then a forecast."""
        grid = self.whole.grid
        inputs = replace(self.whole.inputs, end=grid.last, step=grid.step)
        if self.plan:
            orders = [order for batch in self.whole.progress.members for order, _ in batch]
            inputs = replace(
                inputs,
                start=now,
                previous=previous_from(plan_data(self.plan), "the plan before"),
                orders=[_as_not_begun(order, grid.step) for order in orders],
                left_out=[],
                states={},
                peak_so_far=None,  # the plan before has it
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

    def with_set_ups_kept(self, today: Discretisation) -> Discretisation:
        """A batch whose changeover has begun stays as it was planned, and is its machine's next.

        Otherwise that changeover would be for no job, which one schedule of the whole cannot hold.
        """
        shop = today.shop
        jobs = list(shop.jobs)
        machines = dict(shop.machines)
        starts = {}
        for index in self._set_up_jobs(today):
            span = today.progress.planned[index]
            start = today.planned[index]
            assert span and start is not None
            name = in_shop(span.machine or "")
            busy_until = max([0, *(j.deadline or 0 for j in _running_on(today, span.machine))])
            machines[name] = replace(
                machines[name], no_start=[*machines[name].no_start, (min(busy_until, start), start)]
            )
            jobs[index] = replace(only_on(jobs[index], name), release=start)
            starts[index] = start
        if not starts:
            return today
        shop, pinned = with_pins(replace(shop, machines=machines, jobs=jobs), starts)
        return replace(today, shop=shop, pinned=today.pinned | pinned)

    def _set_up_jobs(self, today: Discretisation) -> list[int]:
        now = (today.grid.first - self.whole.grid.first) // today.grid.step
        return [
            index
            for index, batch in enumerate(today.progress.members)
            if batch
            and batch[0].planned
            and (begin := self.changeover_starts.get(batch[0].order.name)) is not None
            and begin < now
        ]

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
        machines = today.machines_in(result)
        begins = result.changeover_starts or [None] * len(machines)
        set_up = self._set_up_jobs(today)
        for index, start in enumerate(all_starts(result)):
            begin = begins[index]
            for order, _ in today.progress.members[index]:
                if order.started and self.plan:
                    continue
                self.placements[order.name] = machines[index], offset + start
                if index not in set_up:
                    self.changeover_starts[order.name] = None if begin is None else offset + begin
        self.plan = plan
        self.plan_count += 1
        if result.status != Status.OPTIMAL:
            self.unproved_count += 1

    def as_result(self) -> Result:
        """What was run, checked and priced at the real prices."""
        orders = self.whole.progress.orders
        names = [batch[0].order.name if batch else None for batch in self.whole.progress.members]
        placements = [
            self.placements[name] if name else (order.machines[0], 0)
            for name, order in zip(names, orders, strict=True)
        ]
        starts = tuple(start for _, start in placements)
        machines = tuple(in_shop(machine) for machine, _ in placements)
        states = {in_shop(name): tuple(labels) for name, labels in self.states.items()}
        ran = Result(Status.FEASIBLE, starts=starts, machines=machines, machine_states=states)
        begins = tuple(self.changeover_starts.get(name or "") for name in names)
        return checked(self.whole.shop, replace(ran, changeover_starts=begins))


def _running_on(today: Discretisation, machine: str | None) -> list[Job]:
    pairs = zip(today.progress.orders, today.shop.jobs, strict=True)
    return [job for order, job in pairs if order.started and order.machines == (machine,)]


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
    return replace(order, status=None, started=None, remaining=None, pauses=(), waits=precedences)
