"""Exhaustive search straight from the problem's definition, and small random instances."""

from fractions import Fraction
from functools import cache
from itertools import permutations

from hybrid import Instance, Job, Machine, Transition


def exact(value):
    return value if isinstance(value, int) else Fraction(str(value))


def optimum(instance, order=None):
    """The least cost of any schedule, or of any with the jobs in `order`; None if there is none."""
    prices, machine, jobs = [exact(p) for p in instance.prices], instance.machine, instance.jobs
    last = len(prices) - 1
    moves = [(name, name, 1, power) for name, power in machine.states.items()]
    moves += [(t.source, t.target, t.time, t.power) for t in machine.transitions]

    def may_run(job, now):
        end = now + job.duration
        closed = any(a <= t < b for a, b in instance.closed for t in range(now, end))
        return job.release <= now and (job.deadline is None or end <= job.deadline) and not closed

    @cache
    def best(now, state, left, visited):
        """`visited` holds the states met at this very time, so that instant moves do not loop."""
        options = [0] if (now, state, left) == (last, "off", ()) else []
        steps = [(b, time, power, left) for a, b, time, power in moves if a == state]
        for k, index in enumerate(left[: 1 if order else None] if state == "proc" else ()):
            if may_run(job := jobs[index], now):
                power = machine.states["proc"] if job.power is None else job.power
                steps.append((state, job.duration, power, left[:k] + left[k + 1 :]))
        for target, time, power, rest in steps:
            if now + time <= last and (time or target not in visited):
                seen = frozenset([target]) if time else visited | {target}
                if (ahead := best(now + time, target, rest, seen)) is not None:
                    options.append(ahead + exact(power) * sum(prices[now : now + time]))
        return min(options, default=None)

    cost = best(1, "off", tuple(order or range(len(jobs))), frozenset(["off"]))
    if cost is None:
        return None
    cost += exact(machine.states["off"]) * (prices[0] + prices[-1])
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
