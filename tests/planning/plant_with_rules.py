"""A simulated plant with breaks, changeovers, tools, an operator and a batch oven.

It follows each day's plan hour by hour, while presses break down and jobs overrun. It knows what
has really run and what each press is set up for, and holds each plan against that. To try seeds
0 to 999: `python -m tests.planning.plant 1000 rules`.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from textwrap import indent

import pandas as pd

import hybrid
from tests.helpers import HOUR, MACHINE, saved
from tests.planning.plant import FEW_GENERATIONS, WAYS_OUT, ZERO, clock

DAYS, DAYS_AHEAD, CAPACITY = 6, 6, 600
PRESSES = "Press 1", "Press 2"
COLUMNS = "order no,step,machine,duration,family,tool,weight (kg),deadline,status,started,remaining"


@dataclass(eq=False)
class Step:
    number: str
    step: str
    hours: int
    family: str
    weight: int
    deadline: int
    before: "Step | None" = None
    machine: str | None = None
    began: int | None = None
    left: int = 0  # the hours that it still needs, once it has begun

    @property
    def is_running(self):
        return self.began is not None and self.left > 0

    @property
    def is_done(self):
        return self.began is not None and not self.left


@dataclass
class Task:
    """A batch or a changeover of the plan, with the hours in which it works."""

    machine: str
    hours: list[int]
    family: str
    steps: list[Step] = field(default_factory=list)  # none for a changeover
    is_under_way: bool = False


def hour_of(moment):
    return (moment - ZERO) // HOUR


def hours_of(entry):
    paused = {now for pause in entry.pauses for now in range(*map(hour_of, pause))}
    return [now for now in range(hour_of(entry.start), hour_of(entry.end)) if now not in paused]


class PlantWithRules:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.folder, self.events = folder, Counter()
        self.has_statuses, self.has_remaining = rng.random() < 0.6, rng.random() < 0.6
        self.operators, self.down_key = rng.choice([1, 2]), rng.choice(["closures", "outages"])
        self.options = rng.choice([{}, {}, {"freeze": "8h"}, {"buffer": "4h"}])
        hours = pd.date_range(ZERO, periods=24 * (DAYS + DAYS_AHEAD + 2), freq="h")
        prices = [rng.randint(20, 60) + k // 2 for k in range(len(hours))]
        self.prices = hybrid.read_prices(pd.Series(prices, hours, name="EUR/MWh"))
        self.steps, self.breakdowns, self.now, self.plan = {}, defaultdict(list), 5, None
        self.set_up_for = dict.fromkeys(PRESSES, "red")

    def run(self):
        while self.now < 24 * DAYS:
            self.take_orders()
            self.make_plan()
            self.work_until(24 * (self.now // 24 + 1) + self.rng.randint(5, 23))
        return self.events

    def take_orders(self):
        rng = self.rng
        while sum(not step.is_done for step in self.steps.values()) < rng.randint(5, 9):
            terms = {
                "number": f"WO-{len(self.steps) // 2 + 1}",
                "family": rng.choice(["red", "blue", "green"]),
                "weight": rng.choice([150, 250, 400]),
                "deadline": self.now + rng.randint(20, 60),
            }
            pressing = Step(step="10", hours=rng.randint(1, 9), **terms)
            baking = Step(step="20", hours=rng.randint(2, 6), before=pressing, **terms)
            self.steps |= {(step.number, step.step): step for step in (pressing, baking)}

    def make_plan(self):
        try:
            self.plan = self.planned(self.has_statuses, self.has_remaining)
        except hybrid.InputError as refusal:
            assert any(words in str(refusal) for words in WAYS_OUT), refusal
            self.events["refused"] += 1
            self.plan = self.planned(True, True)
        assert self.plan.status in ("optimal", "feasible"), self.plan.reason
        self.check(self.tasks())
        self.events["planned"] += 1

    def planned(self, has_statuses, has_remaining):
        rows = [self.row(step, has_statuses, has_remaining) for step in self.steps.values()]
        return hybrid.plan(
            saved(self.folder / "jobs.csv", "\n".join([COLUMNS, *rows])),
            self.prices,
            saved(self.folder / "machine.yaml", self.machine_file()),
            timezone="UTC",
            start=clock(self.now),
            end=clock(self.now + 24 * DAYS_AHEAD),
            previous=self.plan,
            late_cost=5,
            params=FEW_GENERATIONS,
            workers=1,
            time_limit=1 if self.options else 10,
            **self.options,
        )

    def machine_file(self):
        def press(name):
            down = [{"from": clock(a), "to": clock(b)} for a, b in self.breakdowns[name]]
            return (
                f" {name}: {{group: Presses, power: 40, needs: operator, set_up_for: red, "
                f"changeovers: [{{time: 2 h, needs: setter}}], {self.down_key}: {down}}}\n"
            )

        oven = f"{MACHINE}capacity: {CAPACITY} kg\nunattended: true\n"
        return (
            "shifts: [{from: 06:00, to: 12:00}, {from: 13:00, to: 20:00}]\npauses: true\n"
            f"resources: {{operator: {self.operators}, setter: 1}}\n"
            f"machines:\n{''.join(map(press, PRESSES))} Oven:\n{indent(oven, '  ')}"
        )

    def row(self, step, has_statuses, has_remaining):
        is_pressing = step.before is None
        machine = (step.machine or "Presses") if is_pressing else "Oven"
        cells = [step.number, step.step, machine, f"{step.hours} h", step.family]
        cells += [f"die {step.family}" * is_pressing, step.weight, clock(step.deadline)]
        status = "done" if step.is_done else "running" if step.is_running else "open"
        remaining = f"{step.left} h" if step.is_running and has_remaining else ""
        cells += [status, clock(step.began), remaining] if has_statuses else ["", "", ""]
        return ",".join(map(str, cells))

    def tasks(self):
        tasks = [
            Task(entry.machine, hours_of(entry), entry.listed.family, [], bool(entry.started))
            for entry in self.plan.changeovers
        ]
        by_place = sorted(self.plan.jobs, key=lambda job: (job.machine, job.start))
        for _, batch in groupby(by_place, lambda job: (job.machine, job.start)):
            jobs = list(batch)
            steps = [self.steps[job.listed.number, job.listed.step] for job in jobs]
            is_under_way = bool(jobs[0].started)
            tasks.append(
                Task(jobs[0].machine, hours_of(jobs[0]), steps[0].family, steps, is_under_way)
            )
        return sorted(tasks, key=lambda task: task.hours[0])

    def is_open(self, machine, now):
        is_down = any(first <= now < last for first, last in self.breakdowns[machine])
        return machine == "Oven" or (not is_down and 6 <= now % 24 < 20 and now % 24 != 12)

    def check(self, tasks):
        planned = [step for task in tasks for step in task.steps]
        assert Counter(planned) == {step: 1 for step in self.steps.values() if not step.is_done}
        ends = {step: task.hours[-1] + 1 for task in tasks for step in task.steps}
        set_up_for = dict(self.set_up_for)
        needed = Counter()
        for task in tasks:
            assert all(self.is_open(task.machine, now) for now in task.hours)
            needed.update((task.machine, now) for now in task.hours)
            if not task.steps:
                assert task.is_under_way or len(task.hours) == 2
                set_up_for[task.machine] = task.family
                needed.update(("setter", now) for now in task.hours)
            elif task.machine in PRESSES:
                assert set_up_for[task.machine] == task.family
                if not task.is_under_way:  # two that are running may have come to share these
                    needed.update(("operator", now) for now in task.hours)
                    needed.update(
                        (task.family, now) for now in range(task.hours[0], ends[task.steps[0]])
                    )
            for step in task.steps:
                assert task.is_under_way == step.is_running and step.family == task.family
                assert step.is_running or task.hours[0] >= ends.get(step.before, 0)
                assert not step.is_running or (task.machine, len(task.hours)) == (
                    step.machine,
                    step.left,
                )
            if task.steps and not task.is_under_way:
                assert len(task.hours) == max(step.hours for step in task.steps)
                assert sum(step.weight for step in task.steps) <= CAPACITY
            self.events["batch under way"] += task.is_under_way and len(task.steps) > 1
            self.events["changeover under way"] += task.is_under_way and not task.steps
            self.events["paused now"] += task.is_under_way and task.hours[0] > self.now
        limits = {"operator": self.operators}
        assert all(count <= limits.get(name, 1) for (name, _), count in needed.items())

    def work_until(self, until):
        """A task that cannot begin on time waits for the next plan, as do a press's later ones.

        The oven goes on, since a list without statuses would have no fact to show that it had not.
        """
        rng = self.rng
        for name in PRESSES:
            if rng.random() < 0.2:
                first = rng.randrange(self.now + 1, until - 1)
                self.breakdowns[name].append(
                    (first, rng.randint(first + 1, min(first + 9, until + 3)))
                )
                self.events["breakdown"] += 1
        free_from = defaultdict(int)
        ended = defaultdict(int)
        for task in self.tasks():
            first = task.hours[0]
            is_ready = all(
                step.before is None or (step.before.is_done and ended[step.before] <= first)
                for step in task.steps
            )
            is_on_time = free_from[task.machine] <= first and self.is_open(task.machine, first)
            if not (task.is_under_way or (first < until and is_on_time and is_ready)):
                if task.machine in PRESSES:
                    free_from[task.machine] = until
            elif task.steps:
                free_from[task.machine] = self.process(task, until)
                ended |= dict.fromkeys(task.steps, free_from[task.machine])
            elif all(self.is_open(task.machine, now) for now in task.hours if now < until):
                self.set_up_for[task.machine] = task.family
            else:  # a breakdown undoes it
                free_from[task.machine] = until
                self.events["spoilt changeover"] += 1
        self.now = until

    def process(self, task, until):
        """Run a batch, and return when the machine is free again."""
        left = len(task.hours)
        if not task.is_under_way:
            if self.has_statuses and len(task.steps) == 1 and self.rng.random() < 0.15:
                task.steps[0].hours += 2
                left += 2
                self.events["overrun"] += 1
            for step in task.steps:
                step.began, step.machine = task.hours[0], task.machine
        now = self.now if task.is_under_way else task.hours[0]
        while left and now < until:
            left -= self.is_open(task.machine, now)
            now += 1
        for step in task.steps:
            step.left = left
        return now
