"""Random small shops with every feature. All fractions in them are halves, so floats are exact."""

import random
from dataclasses import replace

from hybrid import Changeover, InputError, Job, Machine, Mode, Peak, Shop, Site, Transition

PLANT_RULES = ("peaks", "lags", "skips", "resources", "pauses", "changeovers", "batches")
FAMILIES = (None, "a", "b")


def plain_shop(rng):
    count, fraction = rng.choice([1, 2, 2, 2, 3]), rng.choice([1, 1, 1, 0.5])
    horizon = rng.randint(4, {1: 9, 2: 7, 3: 5}[count])  # the search grows fast with the machines

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def spans(chance):
        first = rng.randrange(horizon)
        return sometimes(chance, [(first, first + rng.randint(1, 2))], [])

    def machine():
        states = {"off": sometimes(0.15, 1, 0), "proc": rng.randint(1, 5)}
        states |= sometimes(0.4, {"idle": rng.randint(0, 2) * fraction}, {})
        pairs = [(a, b) for a in states for b in states if a != b]
        moves = [
            Transition(
                a,
                b,
                rng.choice([0, 0, 1, 2] if b == "proc" else [0, 0, 0, 1]),
                rng.randint(0, 6),
                sometimes(0.2, 3, 0),
            )
            for a, b in pairs
            if "idle" not in (a, b) or rng.random() < 0.7
        ]
        initial, final = (sometimes(0.6, rng.choice(["off", *states])) for _ in range(2))
        return Machine(states, moves, spans(0.25), initial, final, spans(0.1), spans(0.1))

    machines = [machine()]
    for _ in range(count - 1):
        machines.append(sometimes(0.35, machines[-1], machine()))
    names = [f"m{k}" for k in range(len(machines))]

    def power(duration):
        curve = [rng.randint(0, 6) for _ in range(duration)]
        return rng.choice([None, rng.randint(0, 6) * fraction, curve])

    def job(index):
        duration, other = rng.choice([1, 1, 2, 2, 3]), rng.randint(1, 2)
        chosen = rng.sample(names, rng.randint(1, len(names)))
        modes = [
            Mode(chosen[:1], other, power(other) or 2),
            *([Mode(chosen[1:])] if chosen[1:] else []),
        ]
        after = [k for k in range(index) if rng.random() < 0.15]
        return Job(
            duration,
            power(duration),
            release=sometimes(0.2, rng.randint(1, 3), 0),
            deadline=sometimes(0.2, rng.randint(3, horizon + 1)),
            due=sometimes(0.25, rng.randint(0, horizon)),
            late_cost=rng.randint(1, 5) * fraction,
            planned_start=sometimes(0.1, rng.randrange(horizon)),
            move_cost=4,
            modes=sometimes(0.6, modes),
            after=after,
            lag=sometimes(0.5, [rng.randint(0, 2) for _ in after], sometimes(0.3, 1, 0)),
        )

    jobs = [job(0)]
    for index in range(1, rng.randint(1, 3 + (len(names) == 2))):
        jobs.append(sometimes(0.25, jobs[-1], job(index)))

    def series(low, high):
        return [rng.randint(low, high) * fraction for _ in range(horizon)]

    site = Site(
        load=sometimes(0.7, series(-5, 4), 0),
        sell_price=sometimes(0.6, series(-1, 6), 0),
        limit=sometimes(0.6, rng.choice([rng.randint(5, 12), series(5, 24)])),
        peak_price=sometimes(0.4, rng.randint(1, 9) * fraction, 0),
        peak_so_far=rng.randint(0, 8),
    )
    prices = series(sometimes(0.3, -4, 0), 9)
    return Shop(prices, dict(zip(names, machines, strict=True)), jobs, sometimes(0.65, site))


def random_shop(seed, rules=PLANT_RULES):
    """A quarter have none of a plant's rules, and the others each with a chance of a half."""
    rng = random.Random(seed)
    while True:
        shop = plain_shop(rng)
        if not seed % 4:
            return shop
        try:
            for rule in rules:
                shop = ADD[rule](shop, rng) if rng.random() < 0.5 or len(rules) == 1 else shop
        except InputError:  # such as lags that contradict each other
            continue
        return shop


def with_jobs(shop, change, **others):
    return replace(shop, jobs=[replace(job, **change(job)) for job in shop.jobs], **others)


def with_machines(shop, change):
    """Machines that were alike stay so."""
    changed = {machine: replace(machine, **change(machine)) for machine in shop.machines.values()}
    return replace(shop, machines={name: changed[m] for name, m in shop.machines.items()})


def with_a_mode(job, rng, **terms):
    """Some terms for a job, or for its first mode."""
    if job.modes and rng.random() < 0.4:
        return {"modes": [replace(job.modes[0], **terms), *job.modes[1:]]}
    return terms


def add_peaks(shop, rng):
    def peak():
        length = rng.randint(1, 3)
        first = rng.randint(0, shop.horizon - length)
        last = first + length * rng.randint(1, (shop.horizon - first) // length)
        spans = [(first, last), *[(0, length)] * (length <= first)]
        whole = shop.horizon % length == 0 and rng.random() < 0.5
        return Peak(rng.randint(1, 9), rng.randint(0, 5), None if whole else spans, length)

    peaks = [peak() for _ in range(rng.randint(1, 2))]
    return replace(shop, site=replace(shop.site or Site(), peaks=peaks))


def add_lags(shop, rng):
    def linked(index, job):
        after = [k for k in range(index) if rng.random() < 0.5]
        lags = [rng.randint(-3, 1) for _ in after]
        most = [rng.choice([None, lag, lag + 1, lag + 2]) for lag in lags]
        return replace(job, after=after, lag=lags, max_lag=most)

    return replace(shop, jobs=[linked(*pair) for pair in enumerate(shop.jobs)])


def add_skips(shop, rng):
    return with_jobs(shop, lambda _: {"skip_cost": rng.choice([None, 0, 7.5, 30, 90])})


def add_resources(shop, rng):
    crew = rng.choice([1, 1.5, [rng.choice([0, 1, 2, 2]) for _ in shop.prices]])

    def needs(job):
        uses = rng.choice([None, {"crew": 1}, {"crew": 0.5, "tool": 1}])
        holds = rng.choice([None, {"tool": 1}, {"crew": 0.5}])
        return with_a_mode(job, rng, uses=uses, holds=holds)

    return with_jobs(shop, needs, resources={"crew": crew, "tool": rng.choice([1, 1, 2])})


def add_pauses(shop, rng):
    def breaks(_):
        firsts = rng.sample(range(1, shop.horizon - 1), rng.randint(1, 2))
        return {"closed": [(first, first + rng.choice([1, 1, 2])) for first in firsts]}

    shop = with_machines(shop, breaks)
    return with_jobs(
        shop, lambda job: with_a_mode(job, rng, longest_pause=rng.choice([0, 1, 2, 9]))
    )


def add_changeovers(shop, rng):
    def entry():
        return Changeover(
            *(rng.choice([None, None, "a", "b", "c"]) for _ in range(2)),
            time=rng.choice([0, 1, 1, 2]),
            power=rng.choice([None, 0, 2.5, 7]),
            cost=rng.choice([0, 0, 4]),
            uses=rng.choice([None, {"crew": 1}]) if shop.resources else None,
        )

    def table(_):
        entries = [entry() for _ in range(rng.randint(1, 4))]
        return {"changeovers": entries, "initial_family": rng.choice([None, "a", "c"])}

    return with_jobs(with_machines(shop, table), lambda _: {"family": rng.choice(FAMILIES)})


def add_batches(shop, rng):
    shop = with_machines(shop, lambda _: {"capacity": rng.choice([None, 2, 2.5, 3])})
    shop = with_jobs(shop, lambda _: {"size": rng.choice([None, 0.5, 1, 1, 1.5, 3])})
    return with_jobs(shop, lambda _: {"family": rng.choice(["a", "a", "a", None])})


ADD = {
    "peaks": add_peaks,
    "lags": add_lags,
    "skips": add_skips,
    "resources": add_resources,
    "pauses": add_pauses,
    "changeovers": add_changeovers,
    "batches": add_batches,
}
