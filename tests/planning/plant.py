"""A simulated plant that follows its daily plans, and in which things go wrong.

Time is in whole hours from a Monday. The plant knows what has really run. Its order list reports
each mishap by at least one fact, in one of several styles, and each plan is held against the truth.
It has one machine, or is a shop of three whose orders have steps. To try seeds 0 to 999:
`python -m tests.planning.plant 1000`, with `shop` after it for the shop.
"""

import random
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from textwrap import indent

import pandas as pd

import hybrid
from tests.helpers import HOUR, MACHINE, saved

ZERO = datetime(2026, 1, 5, tzinfo=UTC)
DAYS, DAYS_AHEAD = 15, 6
SHIFTS = "shifts: [{days: Mon-Fri, from: 06:00, to: 22:00}]\n"
COLUMNS = "order no,product,duration,quantity,release,deadline,status,started,remaining"
GROUPS = {"Saw": ["Saw"], "Ovens": ["Oven 1", "Oven 2"], "Oven 1": ["Oven 1"], "": [None]}
FEW_GENERATIONS = hybrid.Params(
    bound=False, scip=False, genetic=hybrid.GeneticParams(generations=1)
)
# What a refusal must offer the planner.
WAYS_OUT = ("`remaining`", "a status", "jobs.quantities", "that are left")


def clock(hour):
    return "" if hour is None else f"{ZERO + hour * HOUR:%Y-%m-%d %H:%M}"


@dataclass
class Order:
    number: str
    product: str
    hours: int
    loads: int
    release: int
    deadline: int | None
    done: int = 0
    first_start: int | None = None
    run: tuple[int, int] | None = None  # of the load that is on the machine
    began_late: bool = False
    # In a shop, it is one step of an order.
    step: str | None = None
    where: str = ""
    before: "Order | None" = None
    machine: str | None = None  # of its latest load
    ended: int = 0

    @property
    def left(self):
        return self.loads - self.done


class Plant:
    """`style` is what the list holds: all orders with a status, the open ones, or bare rows."""

    def __init__(self, seed, folder, is_shop):
        self.is_shop = is_shop
        self.rng = rng = random.Random(seed)
        self.folder, self.events = folder, Counter()
        self.style = rng.choice(["statuses", "open orders", "bare"])
        self.has_started, self.has_remaining = rng.random() < 0.6, rng.random() < 0.6
        self.has_shifts, self.down_key = rng.random() < 0.5, rng.choice(["closures", "outages"])
        hours = pd.date_range(ZERO, periods=24 * (DAYS + DAYS_AHEAD + 4), freq="h")
        # Prices rise by the day, so that the work is not put off beyond the simulation.
        prices = [rng.randint(20, 60) + k // 2 for k in range(len(hours))]
        self.prices = hybrid.read_prices(pd.Series(prices, hours, name="EUR/MWh"))
        self.orders, self.breakdowns, self.now, self.plan = {}, defaultdict(list), 5, None

    def run(self):
        while self.now < 24 * DAYS:
            self.take_orders()
            self.make_plan()
            day = self.now // 24 + self.rng.choice([1, 1, 1, 2, 3])  # some days are skipped
            self.work_until(24 * day + self.rng.randint(6, 20))
        return self.events

    def take_orders(self):
        rng = self.rng
        for order in self.orders.values():
            if order.left and rng.random() < 0.15:
                least = order.done + 1
                order.loads = max(least, order.loads + rng.choice([-1, 1, 2]) * (order.loads > 1))
                self.events["changed quantity"] += 1
        while sum(order.left for order in self.orders.values()) < rng.randint(3, 7):
            number, is_rush = f"WO-{len(self.orders) + 1}", rng.random() < 0.3
            release = self.now + (0 if is_rush else rng.randint(0, 30))
            order = Order(
                number,
                product=rng.choice(["Gears", "Shafts", "Bolts"]),
                hours=rng.randint(1, 5),
                loads=rng.choice([1, 1, 1, 2, 3]),
                release=release,
                deadline=release + (8 if is_rush else rng.randint(20, 70)),
            )
            for step in self.route(order) if self.is_shop else [order]:
                self.orders[number, step.step] = step

    def route(self, order):
        steps, count = [], self.rng.randint(1, 3)
        for place in range(1, count + 1):
            where = self.rng.choice(["Saw", "Ovens", "Ovens", "Oven 1"])
            step = replace(order, step=f"{place}0", where=where, hours=self.rng.randint(1, 5))
            step.before = steps[-1] if steps else None
            step.loads = order.loads if len(GROUPS[where]) == 1 else 1
            steps.append(step)
        return steps

    def make_plan(self):
        try:
            made = self.planned(self.style, self.has_started, self.has_remaining)
        except hybrid.InputError as refusal:
            assert any(words in str(refusal) for words in WAYS_OUT), refusal
            self.events["refused"] += 1
            # The planner goes and looks, and then lists just what is left, with all its facts.
            for order in self.orders.values():
                order.loads, order.done, order.began_late = order.left, 0, False
                order.first_start = order.run and order.run[0]
            made = self.planned("open orders", True, True)
        self.check(made)
        self.plan = made
        self.events["planned"] += 1

    def planned(self, style, has_started, has_remaining):
        rows = [self.row(order, style, has_started, has_remaining) for order in self.listed(style)]
        columns = COLUMNS + (",step,machine" if self.is_shop else "")
        jobs = {"file": saved(self.folder / "jobs.csv", "\n".join([columns, *rows]))}
        return hybrid.plan(
            jobs | ({"quantities": "left"} if style == "open orders" else {}),
            self.prices,
            saved(self.folder / "machine.yaml", self.machine_file()),
            timezone="UTC",
            start=clock(self.now),
            end=clock(self.now + 24 * DAYS_AHEAD),
            previous=self.plan,
            map={"name": "order no"},
            late_cost=5,
            limit=230 if self.is_shop else None,
            params=FEW_GENERATIONS if self.is_shop else hybrid.Params(gap_limit=0.2),
            workers=1,
        )

    def machine_file(self):
        def down(machine):
            spans = [{"from": clock(a), "to": clock(b)} for a, b in self.breakdowns[machine]]
            return f"{self.down_key}: {spans}"

        shifts = SHIFTS if self.has_shifts else ""
        if not self.is_shop:
            return f"{MACHINE}{shifts}{down(None)}"
        oven = f"{MACHINE}group: Ovens\n"
        sheets = {"Saw": "power: 20\n", "Oven 1": oven, "Oven 2": oven}
        entries = (f" {name}:\n{indent(own + down(name), '  ')}\n" for name, own in sheets.items())
        return f"{shifts}machines:\n{''.join(entries)}"

    def listed(self, style):
        orders = self.orders.values()
        return [
            order for order in orders if (order.left if style == "open orders" else order.loads)
        ]

    def row(self, order, style, has_started, has_remaining):
        quantity, started = order.loads, order.first_start
        if style == "open orders":
            quantity, started = order.left, order.run and order.run[0]
            has_started = has_started or order.began_late  # what delayed it has left the list
        status = "open" if started is None else "in progress" if order.left else "done"
        if style == "bare":
            status, has_started = "", has_started and order.began_late
        remaining = f"{order.run[1] - self.now} h" if order.run and has_remaining else ""
        cells = [order.number, order.product, f"{order.hours} h", quantity, clock(order.release)]
        cells += [clock(order.deadline), status, clock(started) * has_started, remaining]
        cells += [order.step, order.where] if self.is_shop else []
        return ",".join(map(str, cells))

    def check(self, made):
        """The plan has each load that is left, once, and the running one keeps the machine."""
        assert made.status in ("optimal", "feasible"), made.reason
        left = {key: order.left for key, order in self.orders.items() if order.left}
        assert Counter((job.listed.number, job.listed.step) for job in made.jobs) == left
        runs, running = list(self.runs_of(made)), [o for o in self.orders.values() if o.run]
        assert all((order, order.machine, self.now, order.run[1]) in runs for order in running)
        for order, machine, first, last in runs:
            if not (order.run and first == self.now):
                assert last - first == order.hours and first >= order.release
                assert machine in GROUPS[order.where]
                assert all(first >= o.run[1] for o in running if o.machine == machine)
                assert all(first >= end for other, *_, end in runs if other is order.before)

    def runs_of(self, made):
        for job in sorted(made.jobs, key=lambda job: job.start):
            hours = [(moment - ZERO) // HOUR for moment in (job.start, job.end)]
            yield self.orders[job.listed.number, job.listed.step], job.machine, *hours

    def work_until(self, until):
        rng, catches_up = self.rng, self.rng.random() < 0.5
        free_from, downs = defaultdict(lambda: self.now), defaultdict(lambda: (until, until))
        for machine in ("Saw", "Oven 1", "Oven 2") if self.is_shop else [None]:
            if rng.random() < 0.25:
                first = rng.randrange(self.now + 1, until - 1)
                downs[machine] = first, rng.randint(first + 1, until - 1)
                self.breakdowns[machine].append(downs[machine])
        for order, machine, planned, end in list(self.runs_of(self.plan)):
            start, down, before = max(planned, free_from[machine]), downs[machine], order.before
            if before and not order.run:
                start = max(start, until if before.left else before.ended)
            has_to_heat = self.down_key == "outages" and machine != "Saw"
            is_back = down[1] + has_to_heat
            if down[0] <= start < is_back:
                start = is_back
            may_begin = start == planned or (catches_up and self.may_begin_late(order, start))
            if order.run:
                if planned > self.now:
                    continue  # its earlier load is still on the machine
                start = order.run[0]
            elif not (order.release <= start < until and may_begin):
                continue
            elif order.first_start is None and rng.random() < 0.08:
                order.release = until + rng.randint(0, 10)
                self.events["late material"] += 1
                continue
            else:
                if order.loads == 1 and rng.random() < 0.2:
                    order.hours += rng.randint(1, 4)
                    self.events["overrun"] += 1
                order.began_late, end = start > planned, start + order.hours
            order.machine = machine
            free_from[machine] = order.ended = self.process(order, (start, end), down, until)
        self.now = until

    def may_begin_late(self, order, start):
        in_shift = start // 24 % 7 < 5 and 6 <= start % 24 <= 22 - order.hours
        return order.loads == 1 and (in_shift or not self.has_shifts)

    def process(self, order, run, down, until):
        """Run a load, and return when the machine is free again."""
        order.run = None
        if run[0] < down[0] < min(run[1], until):  # the load is spoilt, and must run again
            self.events["spoilt load"] += 1
            order.first_start = order.first_start if order.done else None
            order.began_late = False
            return down[0]
        if order.first_start is None:
            order.first_start = run[0]
        if run[1] > until:
            order.run = run
        else:
            order.done += 1
            self.events["finished load"] += 1
        return run[1]


def simulate(seed, is_shop=False, has_rules=False):
    from tests.planning.plant_with_rules import PlantWithRules

    with tempfile.TemporaryDirectory() as folder:
        try:
            if has_rules:
                return PlantWithRules(seed, Path(folder)).run()
            return Plant(seed, Path(folder), is_shop).run()
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise


if __name__ == "__main__":
    from joblib import Parallel, delayed

    kind = "shop" in sys.argv, "rules" in sys.argv
    runs = (delayed(simulate)(seed, *kind) for seed in range(int(sys.argv[1])))
    print(dict(sum(Parallel(n_jobs=-1)(runs), Counter())))
