"""Exhaustive search straight from the problem's definition, and small random instances."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import permutations

from hybrid import Instance, Job, Machine, Site, Transition


def exact(value):
    return value if isinstance(value, int) else Fraction(str(value))


def optimum(instance, order=None):
    """The least cost of any schedule, or of any with the jobs in `order`; None if there is none."""
    prices, machine, jobs = [exact(p) for p in instance.prices], instance.machine, instance.jobs
    first, last = int(instance.initial is None), len(prices) - (instance.final is None)
    initial, final, site = (
        instance.initial or "off",
        instance.final or "off",
        instance.site or Site(),
    )
    moves = [(name, name, [power], 0) for name, power in machine.states.items()]
    moves += [(t.source, t.target, [t.power] * t.time, exact(t.cost)) for t in machine.transitions]

    def at(value, now):
        return exact(value[now] if isinstance(value, tuple) else value)

    @cache
    def added(power, now):
        """The bill with the machine less the bill without it; None past the limit."""
        load, power = at(site.load, now), exact(power)
        over = site.limit is not None and load + power > at(site.limit, now)
        if over and power > exact(machine.states["off"]):
            return None
        bills = [
            n * (prices[now] if n > 0 else at(site.sell_price, now)) for n in (load + power, load)
        ]
        return bills[0] - bills[1]

    def may_run(job, now):
        end = now + job.duration
        closed = any(a <= t < b for a, b in instance.closed for t in range(now, end))
        closed = closed or any(a <= now < b for a, b in instance.no_start)
        return job.release <= now and (job.deadline is None or end <= job.deadline) and not closed

    def meets_outage(now, length):
        return any(a <= t < b for a, b in instance.outages for t in range(now, now + length))

    @cache
    def best(now, state, left, visited):
        """`visited` holds the states met at this very time, so that instant moves do not loop."""
        options = [0] if (now, state, left) == (last, final, ()) else []
        steps = [
            (b, powers, fee, left)
            for a, b, powers, fee in moves
            if a == state and (a == b == "off" or not meets_outage(now, len(powers)))
        ]
        for k, index in enumerate(left[: 1 if order else None] if state == "proc" else ()):
            if may_run(job := jobs[index], now) and not meets_outage(now, job.duration):
                power = machine.states["proc"] if job.power is None else job.power
                powers = power if isinstance(power, tuple) else [power] * job.duration
                late = 0 if job.due is None else max(0, now + job.duration - job.due)
                fee = late * exact(job.late_cost)
                fee += 0 if job.planned_start in (None, now) else exact(job.move_cost)
                steps.append((state, powers, fee, left[:k] + left[k + 1 :]))
        for target, powers, fee, rest in steps:
            if now + len(powers) <= last and (powers or target not in visited):
                seen = frozenset([target]) if powers else visited | {target}
                costs = [added(power, time) for time, power in enumerate(powers, now)]
                if (
                    None not in costs
                    and (ahead := best(now + len(powers), target, rest, seen)) is not None
                ):
                    options.append(ahead + fee + sum(costs))
        return min(options, default=None)

    cost = best(first, initial, tuple(order or range(len(jobs))), frozenset([initial]))
    if cost is None:
        return None
    cost += sum(added(machine.states["off"], t) for t in (*range(first), *range(last, len(prices))))
    return cost if isinstance(cost, int) else float(cost)


def random_instance(rng):
    names = ["off", "proc", *["idle", "warm"][: rng.randint(0, 2)]]
    states = {name: rng.randint(0, 9) for name in names}
    states["off"] = rng.choice([0, 0, 1, 4])
    transitions = [
        Transition(a, b, rng.choice([0, 0, 1, 1, 2, 3]), rng.randint(0, 12))
        for a, b in permutations(names, 2)
        if rng.random() < (0.95 if {a, b} == {"off", "proc"} else 0.5)
    ]
    durations = [rng.randint(1, rng.choice([2, 5])) for _ in range(rng.randint(1, 5))]
    switching = sum(t.time for t in transitions if {t.source, t.target} == {"off", "proc"})
    horizon = sum(durations) + 2 + switching + rng.choice([0, 1, 3, 6, 9, 12])
    powers, windows, closed = (rng.random() < 0.4 for _ in range(3))
    jobs = []
    for duration in durations:
        release = rng.randint(0, horizon // 2) if windows and rng.random() < 0.5 else 0
        deadline = release + duration + rng.randint(0, horizon)
        power = rng.choice([0, 2, 7, 12, 15]) if powers else None
        jobs.append(
            Job(duration, power, release, deadline if windows and rng.random() < 0.6 else None)
        )
    firsts = [rng.randint(0, horizon) for _ in range(2 * closed)]
    draw = rng.choice(
        [
            lambda: rng.randint(1, 10),
            lambda: rng.randint(-8, 10),
            lambda: rng.randint(-1, 1),
            lambda: rng.randint(-300, 900) / 100,
            lambda: 10**10 + rng.randint(0, 9),
            lambda: rng.randint(-(10**10), 3 * 10**10),
        ]
    )
    spans = [(first, first + rng.randint(0, 3)) for first in firsts]
    return Instance([draw() for _ in range(horizon)], Machine(states, transitions), jobs, spans)


def rich_instance(rng):
    """A random instance with some of the features that go beyond powers, windows and shifts."""
    plain = random_instance(rng)
    ends, fees, late, curves, site = (rng.random() < 0.55 for _ in range(5))
    horizon, names = plain.horizon, list(plain.machine.states)
    size = max(1, int(max(map(abs, plain.prices)) // 10))
    amounts = [0, size, 7 * size, 40 * size, *[2.5] * (size == 1)]

    def series(draw):
        return draw() if rng.random() < 0.3 else [draw() for _ in range(horizon)]

    moves = [replace(t, cost=rng.choice(amounts) * fees) for t in plain.machine.transitions]
    jobs = list(plain.jobs)
    for index, job in enumerate(jobs):
        if late and rng.random() < 0.7:
            job = replace(job, due=rng.randint(-2, horizon), late_cost=rng.choice(amounts))
        if curves and rng.random() < 0.7:
            job = replace(job, power=[rng.choice([0, 3, 3, 8, 14]) for _ in range(job.duration)])
        jobs[index] = job
    around = Site(
        series(lambda: rng.choice([rng.randint(-12, 4), rng.randint(-12, 4), -2.5])),
        series(lambda: size * rng.randint(-4, 14)),
        series(lambda: rng.choice([2, 8.5, 11, 13, 20, 20, 20])) if rng.random() < 0.6 else None,
    )
    initial, final = (rng.choice([None, *names]) if ends else None for _ in range(2))
    machine = Machine(plain.machine.states, moves)
    jobs = [] if initial and rng.random() < 0.03 else jobs
    rich = Instance(
        plain.prices, machine, jobs, plain.closed, initial, final, around if site else None
    )
    outages, no_start, moves_cost = (rng.random() < 0.3 for _ in range(3))

    def spans(count, longest):
        firsts = [rng.randint(0, horizon) for _ in range(count)]
        return [(first, first + rng.randint(0, longest)) for first in firsts]

    def planned(job):
        return replace(job, planned_start=rng.randint(0, horizon), move_cost=rng.choice(amounts))

    return replace(
        rich,
        outages=spans(rng.randint(1, 2), 2) if outages else (),
        no_start=spans(3, 4) if no_start else (),
        jobs=[planned(job) if moves_cost and rng.random() < 0.7 else job for job in jobs],
    )
